// SPDX-License-Identifier: GPL-2.0-only
/* Implements the name table with open addressing and linear probing. */
#include "userland/base/name_table.h"

#include <assert.h>
#include <zlib.h>

#define INITIAL_CAPACITY 32

struct name_slot {
	struct name name;
	void *value;
};

/* Returns the slot that holds @name, or the free slot in which to insert it. */
static struct name_slot *find_slot(const struct name_table *table,
				   const struct name *name)
{
	for (size_t i = crc32(0, name->bytes, name->len);; i++) {
		struct name_slot *slot =
			&table->slots[i & (table->capacity - 1)];

		if (!slot->value || name_equal(&slot->name, name))
			return slot;
	}
}

void *name_table_get(const struct name_table *table, const struct name *name)
{
	return table->count ? find_slot(table, name)->value : nullptr;
}

static void grow_table(struct arena *arena, struct name_table *table)
{
	struct name_table old_table = *table;

	table->capacity = MAX(2 * old_table.capacity, INITIAL_CAPACITY);
	table->slots =
		arena_alloc(arena, table->capacity, sizeof(*table->slots));
	for (size_t i = 0; i < old_table.capacity; i++)
		if (old_table.slots[i].value)
			*find_slot(table, &old_table.slots[i].name) =
				old_table.slots[i];
}

void name_table_put(struct arena *arena, struct name_table *table,
		    const struct name *name, void *value)
{
	struct name_slot *slot;

	assert(value);
	if (2 * table->count >= table->capacity)
		grow_table(arena, table);
	slot = find_slot(table, name);
	table->count += !slot->value;
	*slot = (struct name_slot){ *name, value };
}
