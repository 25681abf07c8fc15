/* SPDX-License-Identifier: GPL-2.0-only */
/* Measures the CPU time and memory that a process has used. */
#ifndef UTS_TOOLS_BENCH_USAGE_H
#define UTS_TOOLS_BENCH_USAGE_H

#include <sys/types.h>

#include "tools/bench/bench.h"

/* Ten times the load may cost twelve times as much. */
#define GROWTH_FACTOR 10
#define GROWTH_LIMIT 12

struct process_usage {
	double cpu_seconds; /* of all its threads */
	double resident_kb, peak_kb;
};

/* Fills @process_usage for process @pid. Returns 0, or -EIO with bench->error set. */
int read_process_usage(struct bench *bench, pid_t pid,
		       struct process_usage *usage);

/*
 * Reports the peak memory of @large_usage, and its ratio to that of
 * @small_usage, under the name @description.
 */
void usage_report_peak(struct bench *bench, const char *description,
		       const struct process_usage *large_usage,
		       const struct process_usage *small_usage);

/* Trims this process's heap and resets its peak resident size. */
void usage_reset_peak(void);

/* Returns the CPU seconds of the children that have been waited for. */
double get_children_cpu_seconds(void);

#endif
