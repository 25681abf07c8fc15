/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Measures an interrupt level of uts.ko as cyclictest measures a timer: from
 * the time that each signal was due until the real-time thread that it wakes
 * runs.  Several threads take the signals in turn.  The memory that a run uses
 * does not grow with its length.
 */
#ifndef UTS_MACHINE_LATENCY_H
#define UTS_MACHINE_LATENCY_H

#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>

#include "userland/base/error.h"
#include "userland/base/log_histogram.h"

#define LATENCY_PRIORITY 80
#define LATENCY_THREADS_MAX CPU_SETSIZE
#define LATENCY_BINS_MAX 1000000

struct latency_thread {
	struct latency_run *run;
	pthread_t handle;
	int cpu; /* or -1 */
	struct log_histogram histogram;
	/* Bin N counts latencies of N whole microseconds; the last, longer ones. */
	uint64_t *bins;
};

struct latency_run {
	/* The caller zeroes the structure, and sets these fields. */
	uint32_t level;
	uint64_t target_count; /* of all threads together */
	int priority; /* SCHED_FIFO; becomes 0 if that is not allowed */
	uint32_t thread_count;
	cpu_set_t cpus; /* for the threads in turn; empty for no affinity */
	uint32_t bin_count; /* without the last one */
	uint64_t break_latency; /* above it, ftrace and the run stop; or 0 */

	/* These fields may be read during the run. */
	_Atomic uint64_t sample_count, max_latency, missed_count;
	_Atomic bool is_finished, has_stopped_trace;

	struct log_histogram
		histogram; /* of all threads; set by latency_stop() */
	struct latency_thread *threads;
	int fd, power_fd, trace_marker_fd, tracing_on_fd;
};

/* Returns the counter, from 1 to 4, that signals @level, or 0 if none does. */
unsigned int latency_get_counter(uint32_t level);

/*
 * Connects the level and starts the measuring threads.  Returns 0, or a negative
 * errno with @error set and nothing to stop or free.
 */
int latency_start(struct latency_run *run, struct error *error);

/* Ends @run, either @immediately or after its target count of samples. */
void latency_stop(struct latency_run *run, bool immediately);

/* Frees the results of the stopped @run. */
void latency_free(struct latency_run *run);

#endif
