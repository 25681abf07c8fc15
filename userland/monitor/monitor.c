// SPDX-License-Identifier: GPL-2.0-only
/* The monitor's creation, destruction and main loop. */
#include "userland/base/alloc.h"
#include "userland/base/text.h"
#include "userland/machine/backend.h"
#include "userland/monitor/cpus/cpus.h"
#include "userland/monitor/internal.h"
#include "userland/monitor/operator/operator.h"
#include "userland/monitor/pack/pack.h"
#include "userland/monitor/report/report.h"
#include "userland/monitor/request/request.h"
#include "userland/monitor/service/service.h"
#include "userland/monitor/step/step.h"
#include "userland/monitor/tape/tape.h"
#include "userland/monitor/task/user.h"

/* How long users run before interrupts are taken again. */
constexpr uint64_t SLICE_DURATION = 250 * NSEC_PER_USEC;
#define VIRTUAL_SLICE_INSTRUCTIONS 4096

static void on_software_check(struct sched *sched, struct sched_user *lost_user,
			      const char *reason)
{
	struct monitor *monitor = container_of(sched, struct monitor, sched);
	struct user *user = lost_user ? sched_to_user(lost_user) : nullptr;
	struct error cause;

	error_format(&cause, "SOFTWARE CHECK 0: %s", reason);
	if (user)
		user_log_console(user, "%s; user removed", cause.text);
	else
		monitor_log_console(monitor, "%s", cause.text);
	instrument_record(sched, lost_user, RECORD_CHECK, 0, 0);
	error_log_add(monitor, ERROR_CHECK, user, "MONITOR", "%s", cause.text);
	dump_capture(monitor, user, cause.text);
	monitor_wake(monitor);
}

static struct user_identity identify_user(const struct sched_user *sched)
{
	const struct user *user = container_of(sched, struct user, sched);

	return (struct user_identity){
		.id = user->jit.id,
		.account = &user->jit.account,
		.name = &user->jit.name,
		.program_name = user->task ? user->task->name : "",
		.is_logged_on = user->jit.logged_on,
		.is_ghost = user->ghost,
		.has_line = user->line,
	};
}

struct monitor *monitor_create(const struct monitor_config *config)
{
	struct monitor *monitor = xcalloc(1, sizeof(*monitor));

	monitor->config = *config;
	monitor->start_ghost = ghost_start_program;
	sched_init(&monitor->sched, config->machine, &config->policy);
	monitor->sched.on_software_check = on_software_check;
	monitor->sched.get_conditions = user_get_conditions;
	cpus_create(monitor);
	monitor->watch = instrument_attach(&monitor->sched, identify_user);
	list_init(&monitor->reports);
	report_add_builtin(monitor);
	error_log_create(monitor);
	monitor->accounting = xcalloc(1, sizeof(*monitor->accounting));
	monitor->drives = xcalloc(TAPE_DRIVES, sizeof(*monitor->drives));
	pack_table_create(monitor);
	monitor->swapper = xcalloc(1, sizeof(*monitor->swapper));
	monitor->core = xcalloc(1, sizeof(*monitor->core));
	list_init(&monitor->offload_queue);
	list_init(&monitor->users);
	list_init(&monitor->shared_processors);
	list_init(&monitor->locks);
	core_init(monitor->core, config->machine, config->core_pages);
	low_core_init(&monitor->low_core);
	monitor->line_count = machine_get_line_count(config->machine);
	monitor->lines = xcalloc(monitor->line_count, sizeof(struct line *));
	monitor->online_max = monitor->line_count;
	logon_guard_create(monitor);
	monitor->start_time = machine_get_time(config->machine);
	monitor->last_tick_time = monitor->start_time;
	monitor->alarm_time = MACHINE_NEVER;
	monitor->allocat_requested = true;
	machine_set_handlers(config->machine, &monitor_interrupts, monitor);
	return monitor;
}

void monitor_destroy(struct monitor *monitor)
{
	for (unsigned int i = 0; i < monitor->line_count; i++)
		if (monitor->lines[i])
			line_destroy(monitor, monitor->lines[i]);
	for (size_t i = 0; i < TAPE_DRIVES; i++)
		drive_unload(&monitor->drives[i], nullptr);
	pack_table_destroy(monitor);
	shared_purge_unused(monitor, true);
	swapper_destroy(monitor->swapper);
	core_destroy(monitor->core);
	error_log_destroy(monitor);
	logon_guard_destroy(monitor);
	report_remove_all(monitor);
	instrument_detach(&monitor->sched);
	sched_destroy(&monitor->sched);
	cpus_destroy(monitor);
	free(monitor->accounting);
	free(monitor->drives);
	free(monitor->swapper);
	free(monitor->core);
	free(monitor->lines);
	free(monitor);
}

/* A user whose pages are being swapped is removed after the swap finishes. */
static void remove_lost_users(struct monitor *monitor)
{
	struct sched_user *lost_user, *tmp;

	list_for_each_entry_safe(lost_user, tmp,
				 &monitor->sched.queues[USER_LOST], queue) {
		struct user *user = sched_to_user(lost_user);

		if (user->memory->set.swap_in_progress)
			continue;
		user_notify(user, user->exit_message ? user->exit_message :
						       "SOFTWARE CHECK 0");
		user_notify(user, "YOU ARE LOGGED OFF");
		user_destroy(user);
	}
}

static void site_announce_shutdown(struct monitor *monitor)
{
	for (size_t i = 0; i < TAPE_DRIVES; i++) {
		const struct drive *drive = &monitor->drives[i];

		if (drive->path)
			monitor_log_console(
				monitor, "%s DISMOUNT AND SAVE REEL %s",
				drive_get_name(monitor, drive).text,
				name_to_text(drive_get_serial(drive)).text);
	}
	monitor_log_console(monitor, "THAT'S ALL, FOLKS!!");
}

/*
 * ALLOCAT is destroyed last, because a user that is logging off may still wait
 * for it.
 */
static void stop_allocat(struct monitor *monitor)
{
	struct list_head *users = &monitor->users;
	struct user *user = list_first_entry(users, struct user, link);

	if (!list_empty(users) && users->next == users->prev &&
	    user->ghost == &allocat_ghost) {
		user_destroy(user);
		site_announce_shutdown(monitor);
	}
}

/* The virtual machine knows when its next interrupt will come. */
static uint64_t compute_slice_end(const struct monitor_config *config)
{
	uint64_t now = machine_get_time(config->machine);

	if (!config->instruction_time)
		return now + SLICE_DURATION;
	return MIN(now + VIRTUAL_SLICE_INSTRUCTIONS * config->instruction_time,
		   MAX(machine_virtual_get_next_deadline(config->machine),
		       now + 1));
}

/* Returns whether the main loop has work although no user can run. */
static bool has_deferred_work(const struct monitor *monitor)
{
	return monitor->accounting->checkpoints_due ||
	       (sched_get_first_user(&monitor->sched, USER_LOST) &&
		!monitor->swapper->incoming_user);
}

bool monitor_run(struct monitor *monitor)
{
	struct machine *machine = monitor->config.machine;

	monitor->slice_end_time = compute_slice_end(&monitor->config);
	monitor->cpus->is_new_slice = true;
	do {
		struct user *next_user;

		error_log_write_pending(monitor);
		if (monitor->accounting->checkpoints_due)
			accounting_save_checkpoints(monitor);
		remove_lost_users(monitor);
		if (monitor->stopping)
			stop_allocat(monitor);
		if ((monitor->allocat_requested ||
		     allocat_is_purge_due(monitor)) &&
		    !(monitor->stopping && list_empty(&monitor->users)))
			monitor_wake_ghost(monitor, &allocat_ghost);
		sched_preempt_expired(&monitor->sched);
		swap_schedule(monitor);
		sched_dispatch(&monitor->sched);
		next_user = cpus_admit_user(monitor);
		if (!next_user && cpus_advance_clock(monitor))
			continue;
		if (!next_user)
			return has_deferred_work(monitor);
		clock_request_tick(monitor);
		step_run(next_user);
	} while (machine_get_time(machine) < monitor->slice_end_time);
	return true;
}

bool monitor_is_stopped(const struct monitor *monitor)
{
	return monitor->stopping && list_empty(&monitor->users) &&
	       !monitor->pending_work_count;
}

bool monitor_has_sessions(const struct monitor *monitor)
{
	for (unsigned int i = 0; i < monitor->line_count; i++)
		if (monitor->lines[i])
			return true;
	return false;
}
