/* SPDX-License-Identifier: GPL-2.0-only */
/* The monitor, as its host sees it.  One thread owns it, and runs its users. */
#ifndef UTS_MONITOR_MONITOR_H
#define UTS_MONITOR_MONITOR_H

#include "userland/monitor/task/task.h"

/*
 * Creates a monitor from a copy of @config, and installs the machine's
 * interrupt handlers.
 */
struct monitor *monitor_create(const struct monitor_config *config);

/* Frees @monitor.  monitor_is_stopped() must be true. */
void monitor_destroy(struct monitor *monitor);

/*
 * Runs users for a fraction of a millisecond.  Returns true if work remains, in
 * which case the host delivers interrupts and calls it again.
 */
bool monitor_run(struct monitor *monitor);

/*
 * Returns whether monitor_stop() has completed: no user or pending work
 * remains.
 */
bool monitor_is_stopped(const struct monitor *monitor);

/* Returns whether any line still has a terminal session. */
bool monitor_has_sessions(const struct monitor *monitor);

#endif
