/* SPDX-License-Identifier: GPL-2.0-only */
/* A hash table from names to pointers.  A zeroed table is empty. */
#ifndef UTS_BASE_NAME_TABLE_H
#define UTS_BASE_NAME_TABLE_H

#include "userland/base/arena.h"
#include "userland/base/name.h"

struct name_table {
	struct name_slot *slots;
	size_t count, capacity;
};

/* Returns the value stored for @name, or NULL if there is none. */
void *name_table_get(const struct name_table *table, const struct name *name);

/*
 * Stores @value, which must not be NULL, for @name, replacing any old value.
 * The table's memory is allocated from @arena.
 */
void name_table_put(struct arena *arena, struct name_table *table,
		    const struct name *name, void *value);

#endif
