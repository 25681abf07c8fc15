/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Repeatable random numbers for property tests.  $UTS_SEED selects the
 * sequence.
 */
#ifndef UTS_SELFTESTS_SEED_H
#define UTS_SELFTESTS_SEED_H

#include <stdint.h>

struct seed {
	uint64_t state;
};

/*
 * Returns the initial generator state, and prints it as a TAP comment so that a
 * failure can be reproduced.
 */
struct seed seed_create(void);

/* Returns the next 64-bit random number. */
uint64_t seed_get_random(struct seed *seed);
/* Returns a random number from 0 to @bound - 1. */
uint32_t seed_get_random_below(struct seed *seed, uint32_t bound);

#endif
