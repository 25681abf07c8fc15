// SPDX-License-Identifier: GPL-2.0-only
/* Maintains the sliding window of the load meter. */
#include <string.h>

#include "userland/monitor/stats/stats.h"

static struct load_step *get_current_step(struct load_meter *load)
{
	return &load->steps[load->now / LOAD_STEP % LOAD_STEPS];
}

void load_advance(struct load_meter *load, uint64_t now, double running_count,
		  double waiting_count)
{
	const uint64_t window_length = (LOAD_STEPS + 1) * LOAD_STEP;

	load->now = MAX(load->now, now - MIN(now, window_length));
	while (load->now < now) {
		uint64_t step_end = (load->now / LOAD_STEP + 1) * LOAD_STEP;
		uint64_t duration = MIN(now, step_end) - load->now;
		struct load_step *step = get_current_step(load);

		step->run_time += (double)duration * running_count;
		step->wait_time += (double)duration * waiting_count;
		load->now += duration;
		if (load->now == step_end)
			memset(get_current_step(load), 0, sizeof(*step));
	}
}

void load_record_response(struct load_meter *load, uint64_t response_time)
{
	histogram_add(&get_current_step(load)->responses, response_time);
}

/* Less than a millisecond of running is too little to divide by. */
double compute_time_factor(double run_time, double wait_time)
{
	return 1 + wait_time / MAX(run_time, (double)NSEC_PER_MSEC);
}

double load_get_time_factor(const struct load_meter *load)
{
	double run_time = 0, wait_time = 0;

	for (size_t i = 0; i < LOAD_STEPS; i++) {
		run_time += load->steps[i].run_time;
		wait_time += load->steps[i].wait_time;
	}
	return compute_time_factor(run_time, wait_time);
}

uint64_t load_get_response_90(const struct load_meter *load)
{
	struct histogram merged = {};

	for (size_t i = 0; i < LOAD_STEPS; i++)
		histogram_merge(&merged, &load->steps[i].responses);
	return histogram_get_percentile_90(&merged);
}
