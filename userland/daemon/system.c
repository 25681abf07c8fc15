// SPDX-License-Identifier: GPL-2.0-only
/* Creates, runs and destroys the store, machine and monitor of a system. */
#include "userland/daemon/system.h"

#include <time.h>

#include "userland/base/alloc.h"
#include "userland/batch/batch.h"
#include "userland/control/seed.h"
#include "userland/daemon/control.h"
#include "userland/daemon/rbm_report.h"
#include "userland/daemon/session.h"
#include "userland/daemon/state_directory.h"
#include "userland/machine/machine.h"
#include "userland/monitor/monitor.h"
#include "userland/processors/edit/edit.h"
#include "userland/processors/pcl/pcl.h"
#include "userland/processors/tel/tel.h"

#define LINES_DEFAULT 64
constexpr uint64_t SHUTDOWN_TIMEOUT = NSEC_PER_SEC;

/* The idle handle is active only while there is work, so the loop can sleep. */
static void on_idle(uv_idle_t *idle)
{
	struct system *system = container_of(idle, struct system, run_idle);
	bool has_work = monitor_run(system->monitor);

	if (!store_purge_stage(system->store) && !has_work)
		uv_idle_stop(idle);
	sessions_run_pending(system);
	control_run_pending(system);
	if (monitor_is_stopped(system->monitor))
		uv_stop(system->loop);
}

void system_wake(struct system *system)
{
	uv_idle_start(&system->run_idle, on_idle);
}

static void on_wake(void *context)
{
	system_wake(context);
}

static void on_wake_async(uv_async_t *async)
{
	system_wake(container_of(async, struct system, wake_async));
}

static void wake_from_thread(void *context)
{
	uv_async_send(&((struct system *)context)->wake_async);
}

static void log_console_message(void *context, const char *text)
{
	struct system *system = context;

	log_file_append(&system->console, machine_get_date(system->machine),
			text);
}

/* The store is opened, and seeded, before there is a machine. */
static int64_t get_current_date(void *context)
{
	const struct system *system = context;

	return system->machine ? machine_get_date(system->machine) :
				 time(nullptr);
}

static void wake_purger(void *context)
{
	struct system *system = context;

	if (system->monitor)
		system_wake(system);
}

static void wake_allocat(void *context)
{
	const struct system *system = context;

	if (system->monitor)
		monitor_wake_allocat(system->monitor);
}

int system_open_store(struct system *system, const char *dir,
		      const struct system_settings *settings,
		      struct error *error)
{
	const struct store_options options = {
		.dir = dir,
		.create = true,
		.file_granules = settings->file_granules,
		.symbiont_granules = settings->symbiont_granules,
		.get_time = get_current_date,
		.wake_allocat = wake_allocat,
		.wake_purger = wake_purger,
		.context = system,
	};

	if (*settings->encoding && text_set_encoding(settings->encoding, error))
		return -EINVAL;
	return open_seeded_store(&system->store, &options, error);
}

/* The lines have ttys only if @link_dir is given. */
static int create_machine(struct system *system, const char *link_dir,
			  const struct system_settings *settings,
			  struct error *error)
{
	const struct machine_config config = {
		.link_dir = link_dir,
		.line_count = settings->lines == SETTING_UNSET ?
				      LINES_DEFAULT :
				      settings->lines,
		.paced = settings->timing == TIMING_AUTHENTIC,
		.swap_pack = settings_get_swap_pack(settings),
	};

	if (config.swap_pack.model && settings->hw == HW_KERNEL) {
		error_format(
			error,
			"swapper=pack is not available with hw=kernel, because uts.ko has no disk pack; use hw=embedded");
		return -EINVAL;
	}
	if (link_dir && settings->hw != HW_EMBEDDED &&
	    !config.swap_pack.model) {
		int err = machine_kernel_create(system->loop, &config,
						&system->machine, error);

		if (!err || settings->hw == HW_KERNEL)
			return err;
		if (err != -ENOENT)
			system->fallback_reason = *error;
	}
	return machine_embedded_create(system->loop, &config, link_dir,
				       &system->machine, error);
}

static void start_batch(struct system *system,
			const struct system_settings *settings)
{
	struct batch_config config = {
		.account = name_from_literal(GUEST_ACCOUNT),
		.name = name_from_literal(GUEST_NAME),
		.max_running_jobs = settings->batch_jobs,
		.is_paced = settings->timing == TIMING_AUTHENTIC,
		.input_slots = settings->input_slots,
		.output_slots = settings->output_slots,
	};

	settings_choose_allocator(settings, &config);
	system->batch = batch_create(system->monitor, &config);
}

int system_start(struct system *system, uv_loop_t *loop, const char *dir,
		 const struct system_settings *settings, struct error *error)
{
	struct monitor_config config = {
		.store = system->store,
		.logon = &logon_processor,
		.command = &tel_processor,
		.logoff = &logoff_processor,
		.unattended = !dir,
		.wake = on_wake,
		.wake_from_thread = wake_from_thread,
		.write_console = log_console_message,
		.context = system,
	};
	char *link_dir = dir ? xasprintf("%s/" DEVICE_DIRECTORY_NAME, dir) :
			       nullptr;
	int err;

	system->loop = loop;
	list_init(&system->sessions);
	list_init(&system->tracked_sessions);
	list_init(&system->connections);
	if (link_dir)
		remove_line_links(link_dir);
	err = link_dir ? create_directories(link_dir, error) : 0;
	if (!err)
		err = create_machine(system, link_dir, settings, error);
	free(link_dir);
	if (err)
		return err;
	settings_apply(settings, &config);
	config.machine = system->machine;
	system->monitor = monitor_create(&config);
	if (settings->max_users != SETTING_UNSET)
		monitor_set_parameter(system->monitor, PARAMETER_MAX_USERS,
				      settings->max_users);
	uv_idle_init(loop, &system->run_idle);
	uv_async_init(loop, &system->wake_async, on_wake_async);
	uv_timer_init(loop, &system->probe_timer);
	start_batch(system, settings);
	if (dir)
		monitor_restore_parameters(system->monitor);
	if (dir)
		report_add_rbm(system->monitor, dir);
	fill_resume_requests(system->monitor);
	accounting_recover(system->monitor);
	system_wake(system);
	return 0;
}

void system_run(struct system *system)
{
	uint64_t deadline;

	while (!monitor_is_stopped(system->monitor))
		uv_run(system->loop, UV_RUN_ONCE);

	/* Allow the terminals time to receive their accounting lines. */
	deadline = machine_get_time(system->machine) + SHUTDOWN_TIMEOUT;
	while (monitor_has_sessions(system->monitor) &&
	       machine_get_time(system->machine) < deadline) {
		uv_run(system->loop, UV_RUN_NOWAIT);
		uv_sleep(1);
	}
}

void system_destroy(struct system *system)
{
	if (system->monitor) {
		monitor_stop(system->monitor);
		control_close_connections(system);
		while (!monitor_is_stopped(system->monitor) ||
		       system->requests_pending)
			uv_run(system->loop, UV_RUN_ONCE);
		batch_destroy(system->batch);
		machine_destroy(system->machine);
		monitor_destroy(system->monitor);
		system->machine = nullptr;
		system->monitor = nullptr;
		uv_close((uv_handle_t *)&system->run_idle, nullptr);
		uv_close((uv_handle_t *)&system->wake_async, nullptr);
		uv_close((uv_handle_t *)&system->probe_timer, nullptr);
	}
	if (system->loop)
		uv_run(system->loop, UV_RUN_DEFAULT);
	if (system->store)
		store_close(system->store);
}
