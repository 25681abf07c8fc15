// SPDX-License-Identifier: GPL-2.0-only
/* Derives the performance metrics from the meters' totals. */
#include <strings.h>

#include "userland/monitor/stats/stats.h"

#define NSEC_PER_MINUTE_DOUBLE (60.0 * NSEC_PER_SEC)

static double compute_ratio(double numerator, double denominator)
{
	return denominator > 0 ? numerator / denominator : 0;
}

static double compute_mean_users(const struct meters *meters, int)
{
	return compute_ratio(meters->connect_time, meters->elapsed);
}

static double compute_etmf(const struct meters *meters, int)
{
	const double *cpu_time = meters->cpu_time;

	return compute_time_factor(cpu_time[USE_ON_LINE] + cpu_time[USE_BATCH] +
					   cpu_time[USE_GHOST],
				   meters->wait_time);
}

static double compute_percentile_90_ms(const struct meters *meters, int span)
{
	return (double)histogram_get_percentile_90(&meters->spans[span]) /
	       NSEC_PER_MSEC;
}

static double compute_mean_ms(const struct meters *meters, int span)
{
	return (double)histogram_get_mean(&meters->spans[span]) / NSEC_PER_MSEC;
}

static double compute_mean_seconds(const struct meters *meters, int span)
{
	return (double)histogram_get_mean(&meters->spans[span]) / NSEC_PER_SEC;
}

static double compute_rate_per_minute(const struct meters *meters, int span)
{
	return compute_ratio((double)meters->spans[span].count,
			     meters->elapsed / NSEC_PER_MINUTE_DOUBLE);
}

static double compute_swap_rate(const struct meters *meters, int)
{
	return compute_ratio((double)meters->swap_count,
			     meters->elapsed / NSEC_PER_SEC);
}

static double compute_preemption_rate(const struct meters *meters, int)
{
	return compute_ratio((double)meters->preemption_count,
			     meters->elapsed / NSEC_PER_SEC);
}

static double compute_cpu_percent(const struct meters *meters, int usage_kind)
{
	double total = 0;

	for (size_t i = 0; i < CPU_USAGE_KINDS; i++)
		total += meters->cpu_time[i];
	return 100 * compute_ratio(meters->cpu_time[usage_kind], total);
}

/* clang-format off */
const struct metric meter_metrics[METRIC_COUNT] = {
	{ "users", "USERS", "users on line", compute_mean_users, 0 },
	{ "etmf", "ETMF", "execution time multiplication factor", compute_etmf, 0 },
	{ "response_90_ms", "RESP", "90% response time, ms",
	  compute_percentile_90_ms, SPAN_RESPONSE },
	{ "turnaround_90_ms", "TURN", "90% turnaround time, ms",
	  compute_percentile_90_ms, SPAN_TURNAROUND },
	{ "interactions_per_min", "INTS", "interactions a minute",
	  compute_rate_per_minute, SPAN_TURNAROUND },
	{ "swaps_per_s", "SWAPS", "users swapped in a second", compute_swap_rate, 0 },
	{ "on_line_pct", "ONLINE", "processor time to on-line users, %",
	  compute_cpu_percent, USE_ON_LINE },
	{ "batch_pct", "BATCH", "processor time to batch jobs, %",
	  compute_cpu_percent, USE_BATCH },
	{ "swap_wait_pct", "WAIT", "processor waiting for a swap, %",
	  compute_cpu_percent, USE_SWAP_WAIT },
	{ "idle_pct", "IDLE", "processor idle, %", compute_cpu_percent, USE_IDLE },
	{ "ghost_pct", "GHOST", "processor time to ghost jobs, %",
	  compute_cpu_percent, USE_GHOST },
	{ "turnaround_ms", "MEAN", "mean turnaround time, ms",
	  compute_mean_ms, SPAN_TURNAROUND },
	{ "compute_ms", "CPU", "mean processor time of an interaction, ms",
	  compute_mean_ms, SPAN_COMPUTE },
	{ "think_s", "THINK", "mean thinking and typing time, s",
	  compute_mean_seconds, SPAN_THINK },
	{ "preemptions_per_s", "CUTS", "turns cut short a second",
	  compute_preemption_rate, 0 },
};
/* clang-format on */

const struct metric *metric_find(const char *name)
{
	for (size_t i = 0; i < METRIC_COUNT; i++)
		if (!strcasecmp(name, meter_metrics[i].key) ||
		    !strcasecmp(name, meter_metrics[i].heading))
			return &meter_metrics[i];
	return nullptr;
}

double metric_compute(const struct metric *metric, const struct meters *meters)
{
	return metric->compute(meters, metric->selector);
}

json_t *meters_to_json(const struct meters *meters)
{
	json_t *object = json_object();

	for (size_t i = 0; i < METRIC_COUNT; i++)
		json_object_set_new(
			object, meter_metrics[i].key,
			json_real(metric_compute(&meter_metrics[i], meters)));
	return object;
}

void meters_subtract(struct meters *meters, const struct meters *baseline)
{
	meters->elapsed -= baseline->elapsed;
	meters->wait_time -= baseline->wait_time;
	meters->connect_time -= baseline->connect_time;
	meters->preemption_count -= baseline->preemption_count;
	meters->swap_count -= baseline->swap_count;
	for (size_t i = 0; i < CPU_USAGE_KINDS; i++)
		meters->cpu_time[i] -= baseline->cpu_time[i];
	for (size_t i = 0; i < SPAN_COUNT; i++)
		histogram_subtract(&meters->spans[i], &baseline->spans[i]);
}
