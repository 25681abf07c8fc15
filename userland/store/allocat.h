/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * ALLOCAT.  Each device has a bit map of its granules and a short stack of
 * free ones.  Files pull from the stack and push to it; when it is nearly
 * empty or nearly full, wake_allocat() asks the ghost job to adjust it.
 */
#ifndef UTS_STORE_ALLOCAT_H
#define UTS_STORE_ALLOCAT_H

#include "userland/store/store.h"

enum store_device {
	STORE_FILE_SPACE, /* PFA */
	STORE_SYMBIONT_SPACE, /* PER */
	STORE_DEVICE_COUNT,
};

#define STORE_GRANULES_MAX (UINT32_C(1) << 26)

struct store_space_stats {
	uint32_t total, free; /* granules; @free includes the stack */
	uint32_t stack_depth;
	uint64_t refill_count, wait_count; /* since the store was opened */
};

/* Returns "file space" or "symbiont space". */
const char *store_get_device_name(enum store_device device);

/* Returns the granule counts and ALLOCAT statistics of @device. */
struct store_space_stats store_get_space(const struct store *store,
					 enum store_device device);

/*
 * Does the ghost job's work: brings every stack to its optimum depth, without
 * I/O. wake_allocat() is called from inside other store calls, so it must only
 * record the request; it is not called again until this function has run.
 */
void store_refill_stacks(struct store *store);

#endif
