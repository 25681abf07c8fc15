// SPDX-License-Identifier: GPL-2.0-only
/* A seeded pseudo-random number generator. */
#include "selftests/lib/seed.h"

#include <stdio.h>
#include <stdlib.h>

struct seed seed_create(void)
{
	const char *seed_text = getenv("UTS_SEED");
	struct seed seed = { seed_text ? strtoull(seed_text, nullptr, 0) :
					 1972 };

	fprintf(stderr, "# UTS_SEED=%llu\n", (unsigned long long)seed.state);
	return seed;
}

/* SplitMix64. */
uint64_t seed_get_random(struct seed *seed)
{
	uint64_t z = seed->state += 0x9e3779b97f4a7c15;

	z = (z ^ z >> 30) * 0xbf58476d1ce4e5b9;
	z = (z ^ z >> 27) * 0x94d049bb133111eb;
	return z ^ z >> 31;
}

uint32_t seed_get_random_below(struct seed *seed, uint32_t bound)
{
	return seed_get_random(seed) % bound;
}
