// SPDX-License-Identifier: GPL-2.0-only
/* The reports on the performance meters and the event recorder. */
#include "userland/monitor/report/report.h"
#include "userland/monitor/task/task.h"

static json_t *generate_performance(void *monitor)
{
	struct meters meters;

	instrument_get_meters(monitor, &meters);
	return meters_to_json(&meters);
}

static json_t *generate_usage(void *monitor)
{
	struct meters meters;
	const double *cpu_time = meters.cpu_time;

	instrument_get_meters(monitor, &meters);
	return json_pack("{sf sf sf sf sf sf sf}", "elapsed_ms",
			 meters.elapsed / NSEC_PER_MSEC, "on_line_ms",
			 cpu_time[USE_ON_LINE] / NSEC_PER_MSEC, "batch_ms",
			 cpu_time[USE_BATCH] / NSEC_PER_MSEC, "ghost_ms",
			 cpu_time[USE_GHOST] / NSEC_PER_MSEC, "swap_wait_ms",
			 cpu_time[USE_SWAP_WAIT] / NSEC_PER_MSEC, "idle_ms",
			 cpu_time[USE_IDLE] / NSEC_PER_MSEC, "waited_ms",
			 meters.wait_time / NSEC_PER_MSEC);
}

/* A row for each power of ten from a millisecond, and one for the rest. */
static json_t *generate_interactions(void *monitor)
{
	const uint64_t max_limit = 100 * NSEC_PER_SEC;
	json_int_t cumulative[SPAN_COUNT] = {};
	json_t *rows = json_array();
	struct meters meters;

	instrument_get_meters(monitor, &meters);
	for (uint64_t limit = NSEC_PER_MSEC; limit <= 10 * max_limit;
	     limit *= 10) {
		json_int_t counts[SPAN_COUNT];

		for (size_t i = 0; i < SPAN_COUNT; i++) {
			uint64_t count = meters.spans[i].count;

			if (limit <= max_limit)
				count = histogram_count_under(&meters.spans[i],
							      limit);
			counts[i] = (json_int_t)count - cumulative[i];
			cumulative[i] += counts[i];
		}
		json_array_append_new(
			rows,
			json_pack("{so sI sI sI sI}", "under_ms",
				  limit > max_limit ?
					  json_null() :
					  json_integer(
						  (json_int_t)(limit /
							       NSEC_PER_MSEC)),
				  "response", counts[SPAN_RESPONSE],
				  "turnaround", counts[SPAN_TURNAROUND],
				  "compute", counts[SPAN_COMPUTE], "think",
				  counts[SPAN_THINK]));
	}
	return rows;
}

static json_t *generate_programs(void *context)
{
	struct monitor *monitor = context;
	const struct instrumentation *instrumentation = monitor->watch;
	json_t *rows = json_array();

	instrument_get_load(&monitor->sched);
	for (size_t i = 0; i < instrumentation->program_count; i++) {
		const struct program_meter *program =
			&instrumentation->programs[i];

		json_array_append_new(
			rows,
			json_pack("{ss sf sI}", "program", program->name,
				  "cpu_ms",
				  (double)program->cpu_time / NSEC_PER_MSEC,
				  "interactions",
				  (json_int_t)program->interaction_count));
	}
	return rows;
}

static json_t *generate_recorder(void *context)
{
	const struct monitor *monitor = context;
	json_t *rows = json_array();

	for (size_t type = 0; type < RECORDER_TYPES; type++)
		json_array_append_new(
			rows,
			json_pack("{ss si}", "type", recorder_types[type].name,
				  "selected",
				  recorder_is_enabled(&monitor->watch->recorder,
						      type)));
	return rows;
}

const struct report instrument_reports[] = {
	{ "performance", nullptr, generate_performance },
	{ "usage", nullptr, generate_usage },
	{ "interactions", "under_ms response turnaround compute think",
	  generate_interactions },
	{ "programs", "program cpu_ms interactions", generate_programs },
	{ "recorder", "type selected", generate_recorder },
	{},
};
