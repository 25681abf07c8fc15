// SPDX-License-Identifier: GPL-2.0-only
/* The random times of one simulated user. */
#include <math.h>

#include "tools/uts/simulate/workload.h"

void typist_init(struct simulated_typist *typist,
		 const struct workload *workload, uint32_t seed, size_t group,
		 unsigned int index)
{
	const uint64_t golden_ratio = 0x9e3779b97f4a7c15;
	uint64_t bits = ((uint64_t)seed << 32 | group << 16 | index) + 1;

	typist->group = &workload->groups[group];
	for (int round = 0; round < 3; round++)
		bits = (bits ^ bits >> 31) * golden_ratio;
	for (size_t i = 0; i < ARRAY_SIZE(typist->random_state); i++)
		typist->random_state[i] = bits >> 16 * (i + 1);
}

static uint64_t sample_exponential(struct simulated_typist *typist,
				   uint64_t mean)
{
	return (uint64_t)(-log(1 - erand48(typist->random_state)) *
			  (double)mean);
}

uint64_t typist_draw_think_time(struct simulated_typist *typist)
{
	return sample_exponential(typist, typist->group->think);
}

uint64_t typist_draw_compute_time(struct simulated_typist *typist)
{
	return sample_exponential(typist, typist->group->compute);
}
