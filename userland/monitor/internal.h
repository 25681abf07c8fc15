/* SPDX-License-Identifier: GPL-2.0-only */
/* Declarations that are private to monitor/. */
#ifndef UTS_MONITOR_INTERNAL_H
#define UTS_MONITOR_INTERNAL_H

#include "userland/machine/machine.h"
#include "userland/monitor/monitor.h"

/*
 * Handles the clock interrupt: wakes sleepers, expires timeouts and schedules
 * the next interrupt.
 */
void clock_handle_interrupt(struct monitor *monitor);
/* Schedules the next load-meter tick, because a user has run. */
void clock_request_tick(struct monitor *monitor);

/* The machine's interrupt handlers; their context is the monitor. */
extern const struct machine_handlers monitor_interrupts;

#endif
