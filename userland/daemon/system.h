/* SPDX-License-Identifier: GPL-2.0-only */
/* A store, a machine and a monitor, wired together on an event loop. */
#ifndef UTS_DAEMON_SYSTEM_H
#define UTS_DAEMON_SYSTEM_H

#include <uv.h>

#include "userland/base/log_file.h"
#include "userland/daemon/settings.h"
#include "userland/machine/backend.h"

struct system {
	uv_loop_t *loop;
	struct store *store;
	struct machine *machine;
	struct monitor *monitor;
	struct batch *batch;
	struct error
		fallback_reason; /* why hw=auto did not use a loaded module */
	struct log_file console; /* the operator's messages; need not be open */

	struct list_head sessions; /* of struct session */
	/* those that track their line's status */
	struct list_head tracked_sessions;
	struct list_head connections; /* to the control socket */
	unsigned int requests_pending; /* on a worker thread */
	uv_idle_t run_idle;
	uv_async_t wake_async; /* signalled by the other CPUs' threads */
	uv_timer_t probe_timer; /* detects disconnected clients */
};

/*
 * Opens the store of the zeroed @system, which takes the directory's lock. With
 * a NULL @dir the system is temporary: its store is in memory, its lines have
 * no ttys, and it has no operator. Returns 0 or -errno.
 */
int system_open_store(struct system *system, const char *dir,
		      const struct system_settings *settings,
		      struct error *error);

/*
 * Creates the machine, the monitor and batch on @loop, after
 * system_open_store() with the same @dir. Returns 0 or -errno.
 */
int system_start(struct system *system, uv_loop_t *loop, const char *dir,
		 const struct system_settings *settings, struct error *error);

/*
 * Runs the loop until monitor_stop() has been called and all users have left.
 */
void system_run(struct system *system);

/*
 * Stops @system if necessary and frees its resources, even if it never started.
 */
void system_destroy(struct system *system);

/* Schedules the monitor and the sessions to run on the next loop iteration. */
void system_wake(struct system *system);

#endif
