/* SPDX-License-Identifier: GPL-2.0-only */
/* Schedules jobs that have fixed arrival and run times, as textbooks do. */
#ifndef UTS_TOOLS_UTS_SIMULATE_JOB_LIST_H
#define UTS_TOOLS_UTS_SIMULATE_JOB_LIST_H

#include "tools/uts/simulate/sweep.h"

/* The times of one job, in nanoseconds from the start. */
struct job_result {
	uint64_t first_run_time, end_time;
};

struct job_schedule {
	struct job_result results[WORKLOAD_GROUPS_MAX];
	ARRAY_OF(struct gantt_bar) bars;
};

/*
 * Runs the jobs of @sweep's workload through the scheduler, under @settings, and fills the
 * zeroed @schedule.  Returns 0 or -errno.
 */
int job_list_run(struct sweep *sweep, const struct system_settings *settings,
		 struct job_schedule *schedule, struct error *error);

/* Appends each job's times under each series to @out, in @sweep->format. */
void job_list_add_results(struct buf *out, const struct sweep *sweep,
			  const struct job_schedule *schedules);

/* Appends a Gantt chart of each series to @out, as SVG. */
void job_list_add_svg(struct buf *out, const struct sweep *sweep,
		      const struct job_schedule *schedules);

#endif
