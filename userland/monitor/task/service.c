// SPDX-License-Identifier: GPL-2.0-only
/*
 * Services that concern the job itself, and the blocking primitives that all
 * services use.
 */
#include <limits.h>
#include <stdio.h>

#include "userland/base/alloc.h"
#include "userland/base/coroutine.h"
#include "userland/machine/machine.h"
#include "userland/monitor/task/user.h"
#include "userland/store/allocat.h"

/*
 * The rate limit of one job's console messages, which are also written to the
 * host's disk.
 */
#define MESSAGE_BURST_MAX 500
constexpr uint64_t MESSAGE_INTERVAL = 100 * NSEC_PER_MSEC;

struct jit *svc_get_jit(struct user *user)
{
	return &user->jit;
}

void svc_exit(struct user *user, const struct processor *next)
{
	user->task->exited = true;
	user->task->successor = next;
	coroutine_yield(user->task->coroutine);
	abort(); /* a task that has exited is never resumed */
}

void svc_abort(struct user *user, unsigned int code)
{
	struct error reason, location = {};

	user->jit.abort_code = code;
	reason = svc_format_abort(user);
	if (user->jit.abort_address)
		error_format(&location, "%s AT %05X", user->task->name,
			     user->jit.abort_address);
	user->jit.abort_address = 0;
	error_prefix(&reason,
		     *location.text ? location.text : user->task->name);
	svc_fail_step(user, reason.text);
	svc_exit(user, nullptr);
}

void step_set_abort_detail(struct user *user, const char *format, ...)
{
	va_list args;

	va_start(args, format);
	vsnprintf(user->jit.abort_detail, sizeof(user->jit.abort_detail),
		  format, args);
	va_end(args);
}

struct error svc_format_abort(struct user *user)
{
	const struct jit *jit = &user->jit;
	struct error text = svc_format_error(user, jit->abort_code),
		     detailed_text = text;

	if (*jit->abort_detail)
		error_format(&detailed_text, "%s (%s)", text.text,
			     jit->abort_detail);
	return detailed_text;
}

void svc_fail_step(struct user *user, const char *reason)
{
	const struct monitor_config *config = &user->monitor->config;

	if (config->on_step_failed)
		config->on_step_failed(config->context, reason);
	user->jit.failed_step_count++;
}

const struct processor *svc_get_suspended(struct user *user)
{
	return user->suspended ? user->suspended->processor : nullptr;
}

void svc_resume(struct user *user)
{
	user->task->resume_suspended = user->suspended;
	if (user->suspended)
		safepoint_cancel_suspend(user->suspended);
	svc_exit(user, nullptr);
}

void svc_discard_suspended(struct user *user)
{
	step_run_down(user, &user->suspended);
}

void svc_catch_break(struct user *user, bool enable)
{
	user->task->catches_break = enable;
}

void svc_yield_to_higher_priority(struct user *user)
{
	if (user->monitor->sched.urgent_count)
		task_wait(user, EVENT_QUANTUM_END);
}

void svc_sleep(struct user *user, uint64_t duration)
{
	uint64_t deadline = svc_get_time(user) + duration;

	while (svc_get_time(user) < deadline && !user->task->break_pending) {
		user->sched.wake_time = deadline;
		clock_schedule_interrupt(user->monitor, deadline);
		task_wait(user, EVENT_SLEEP);
	}
	task_leave_service(user);
}

uint64_t svc_get_time(struct user *user)
{
	return machine_get_time(user->monitor->config.machine);
}

int64_t svc_get_date(struct user *user)
{
	return machine_get_date(user->monitor->config.machine);
}

uint64_t svc_get_cpu_time(struct user *user)
{
	return sched_get_cpu_time(&user->monitor->sched, &user->sched);
}

struct system_load svc_get_system_load(struct user *user)
{
	struct monitor *monitor = user->monitor;
	struct store *store = monitor->config.store;
	struct system_load load = {
		.time_factor = load_get_time_factor(&monitor->watch->load),
		.response_time_p90 =
			load_get_response_90(&monitor->watch->load),
		.available_granules =
			store_get_space(store, STORE_FILE_SPACE).free,
	};
	struct store_user record;
	struct user *other;

	list_for_each_entry(other, &monitor->users, link)
		load.user_count += other->jit.logged_on && !other->ghost;
	if (!store_get_user(store, &user->jit.account, &user->jit.name,
			    &record) &&
	    record.granule_limit) {
		uint32_t used_granules =
			MIN(record.granules_used, record.granule_limit);

		load.available_granules =
			MIN(load.available_granules,
			    record.granule_limit - used_granules);
	}
	task_leave_service(user);
	return load;
}

int svc_find_line(struct user *user, const struct name *account,
		  const struct name *name)
{
	unsigned int lowest_line = UINT_MAX;
	struct user *other;

	list_for_each_entry(other, &user->monitor->users, link)
		if (other->line && other->jit.logged_on &&
		    name_equal(&other->jit.account, account) &&
		    name_equal(&other->jit.name, name))
			lowest_line = MIN(lowest_line, other->jit.line);
	return lowest_line == UINT_MAX ? -1 : (int)lowest_line;
}

void svc_send_operator_message(struct user *user, const char *text)
{
	struct job_account *job = &user->jit.accounting;
	uint64_t now = svc_get_time(user);
	uint64_t burst_end = now + MESSAGE_BURST_MAX * MESSAGE_INTERVAL;

	user_log_console(user, "%s", text);
	if (job->is_open)
		job->console_busy_until =
			MAX(job->console_busy_until, now) + MESSAGE_INTERVAL;
	svc_sleep(user, job->console_busy_until -
				MIN(job->console_busy_until, burst_end));
}

struct monitor *svc_get_monitor(struct user *user)
{
	return user->monitor;
}

enum sched_state user_get_state(const struct user *user)
{
	return user->sched.state;
}

void svc_schedule_as_batch(struct user *user)
{
	user->sched.flags |= FLAG_BATCH;
}

void svc_wait_for_allocation(struct user *user)
{
	user->requested_reel.len = 0;
	task_wait(user, EVENT_AWAIT_MOUNT);
}
