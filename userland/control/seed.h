/* SPDX-License-Identifier: GPL-2.0-only */
/* Opens a store, and gives a new one its initial contents. */
#ifndef UTS_CONTROL_SEED_H
#define UTS_CONTROL_SEED_H

#include "userland/store/store.h"

#define GUEST_ACCOUNT "DEMO"
#define GUEST_NAME "GUEST"

/*
 * Calls store_open(), and adds the initial users and examples to a new store.
 * Returns 0 or -errno.
 */
int open_seeded_store(struct store **store, const struct store_options *options,
		      struct error *error);

#endif
