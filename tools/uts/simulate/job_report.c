// SPDX-License-Identifier: GPL-2.0-only
/* Formats the schedules of a job list as a table, CSV, JSON or a Gantt chart. */
#include "tools/uts/simulate/job_list.h"

enum job_column {
	COLUMN_ARRIVAL,
	COLUMN_RUN,
	COLUMN_END,
	COLUMN_RESPONSE,
	COLUMN_TURNAROUND,
	COLUMN_WAIT,
	JOB_COLUMN_COUNT
};

static const char *const column_keys[JOB_COLUMN_COUNT] = {
	"arrival_ms",  "run_ms",	"end_ms",
	"response_ms", "turnaround_ms", "wait_ms"
};

static void compute_times(double times[JOB_COLUMN_COUNT],
			  const struct workload_group *job,
			  const struct job_result *result)
{
	const uint64_t nanoseconds[JOB_COLUMN_COUNT] = {
		[COLUMN_ARRIVAL] = job->arrival,
		[COLUMN_RUN] = job->run,
		[COLUMN_END] = result->end_time,
		[COLUMN_RESPONSE] = result->first_run_time - job->arrival,
		[COLUMN_TURNAROUND] = result->end_time - job->arrival,
		[COLUMN_WAIT] = result->end_time - job->arrival - job->run,
	};

	for (size_t i = 0; i < JOB_COLUMN_COUNT; i++)
		times[i] = (double)nanoseconds[i] / NSEC_PER_MSEC;
}

static json_t *make_row(const char *settings, const char *job,
			const double times[JOB_COLUMN_COUNT])
{
	json_t *row = json_pack("{ss ss}", "settings", settings, "job", job);

	for (size_t i = 0; i < JOB_COLUMN_COUNT; i++)
		json_object_set_new(row, column_keys[i], json_real(times[i]));
	return row;
}

/* The means are a row only where a person reads them. */
static void add_rows(json_t *rows, const struct sweep *sweep,
		     const char *settings, const struct job_schedule *schedule)
{
	const struct workload *workload = &sweep->workload;
	double times[JOB_COLUMN_COUNT], means[JOB_COLUMN_COUNT] = {};

	for (size_t job = 0; job < workload->group_count; job++) {
		compute_times(times, &workload->groups[job],
			      &schedule->results[job]);
		json_array_append_new(rows, make_row(settings,
						     workload->groups[job].name,
						     times));
		for (size_t i = 0; i < JOB_COLUMN_COUNT; i++)
			means[i] += times[i] / (double)workload->group_count;
	}
	if (sweep->format == SWEEP_TABLE)
		json_array_append_new(rows,
				      make_row(settings, "(mean)", means));
}

void job_list_add_results(struct buf *out, const struct sweep *sweep,
			  const struct job_schedule *schedules)
{
	json_t *rows = json_array();

	for (size_t i = 0; i < sweep->series_count; i++)
		add_rows(rows, sweep, sweep->series[i].label, &schedules[i]);
	if (sweep->format == SWEEP_JSON)
		report_add_json(out, rows);
	else if (sweep->format == SWEEP_CSV)
		sweep_add_csv_rows(out, rows);
	else
		report_format_text(
			out,
			"settings job arrival_ms run_ms end_ms response_ms turnaround_ms wait_ms",
			rows);
	json_decref(rows);
}

void job_list_add_svg(struct buf *out, const struct sweep *sweep,
		      const struct job_schedule *schedules)
{
	struct gantt_panel panels[PLOT_SERIES_MAX];
	const char *names[WORKLOAD_GROUPS_MAX];

	for (size_t i = 0; i < sweep->workload.group_count; i++)
		names[i] = sweep->workload.groups[i].name;
	for (size_t i = 0; i < sweep->series_count; i++)
		panels[i] = (struct gantt_panel){ sweep->series[i].label,
						  schedules[i].bars.items,
						  schedules[i].bars.count };
	gantt_write(out, &(struct gantt_chart){ sweep->title, names,
						sweep->workload.group_count,
						panels, sweep->series_count });
}
