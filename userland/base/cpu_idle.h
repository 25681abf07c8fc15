/* SPDX-License-Identifier: GPL-2.0-only */
/* Limits the CPUs' idle states, whose exit time adds to every latency. */
#ifndef UTS_BASE_CPU_IDLE_H
#define UTS_BASE_CPU_IDLE_H

/*
 * Keeps the CPUs out of deep idle states while the returned descriptor is open.
 * Returns -1 if that is not permitted.
 */
int cpu_idle_disable_deep_states(void);

#endif
