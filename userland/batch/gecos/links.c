// SPDX-License-Identifier: GPL-2.0-only
/* Allocates strings of links from the table of one storage unit. */
#include "userland/batch/gecos/links.h"

#include <assert.h>
#include <stdlib.h>
#include <string.h>

#include "userland/base/sorted.h"

#define THRESHOLD_DIVISOR 8

void links_init(struct link_table *table, uint32_t size)
{
	*table = (struct link_table){ .size = size,
				      .threshold = size / THRESHOLD_DIVISOR,
				      .strings = { { 0, size } },
				      .string_count = 1,
				      .free_little_mask = UINT64_MAX };
}

void links_destroy(struct link_table *table)
{
	buf_free(&table->dropped_strings);
}

static uint32_t count_links(const struct link_string *strings, size_t count)
{
	uint32_t link_count = 0;

	while (count--)
		link_count += strings[count].count;
	return link_count;
}

uint32_t links_count_available(const struct link_table *table)
{
	return count_links(table->strings, table->string_count);
}

uint32_t links_count_dropped(const struct link_table *table)
{
	return count_links((const void *)table->dropped_strings.data,
			   table->dropped_strings.len /
				   sizeof(struct link_string));
}

static struct link_string remove_string(struct link_table *table, size_t index)
{
	struct link_string *entry = &table->strings[index], string = *entry;

	assert(index < table->string_count);
	memmove(entry, entry + 1,
		(--table->string_count - index) * sizeof(*entry));
	return string;
}

static bool allocate_exact_string(struct link_table *table, uint32_t count,
				  struct link_string *allocated)
{
	for (size_t i = 0; i < table->string_count; i++) {
		if (table->strings[i].count != count)
			continue;
		*allocated = remove_string(table, i);
		return true;
	}
	return false;
}

static bool split_larger_string(struct link_table *table, uint32_t count,
				struct link_string *allocated)
{
	for (size_t i = 0; i < table->string_count; i++) {
		struct link_string *entry = &table->strings[i];

		if (entry->count <= count)
			continue;
		*allocated = (struct link_string){ entry->first, count };
		entry->first += count;
		entry->count -= count;
		return true;
	}
	return false;
}

static bool allocate_string(struct link_table *table, uint32_t count,
			    struct link_string *allocated)
{
	return allocate_exact_string(table, count, allocated) ||
	       split_larger_string(table, count, allocated);
}

/*
 * Returns the index of the first largest string if @sign is 1, or smallest if
 * -1.
 */
static size_t find_extreme_string(const struct link_table *table, int sign)
{
	size_t best_index = 0;

	for (size_t i = 1; i < table->string_count; i++)
		if (COMPARE_VALUES(table->strings[i].count,
				   table->strings[best_index].count) == sign)
			best_index = i;
	return best_index;
}

size_t links_allocate(struct link_table *table, uint32_t count,
		      enum link_purpose purpose,
		      struct link_string allocated[2])
{
	uint32_t available = links_count_available(table);

	if (!count || count > available)
		return 0;
	if (available - count < table->threshold && purpose != LINKS_TO_EXTEND)
		return 0;
	if (allocate_string(table, count, &allocated[0]))
		return 1;
	if (purpose == LINKS_CONTIGUOUS)
		return 0;
	allocated[0] = remove_string(table, find_extreme_string(table, 1));
	if (allocate_string(table, count - allocated[0].count, &allocated[1]))
		return 2;
	links_release(table, allocated[0]);
	return 0;
}

static size_t find_insertion_index(const struct link_table *table,
				   uint32_t first)
{
	size_t index = 0;

	while (index < table->string_count &&
	       table->strings[index].first < first)
		index++;
	return index;
}

static bool are_adjacent(struct link_string low, struct link_string high)
{
	return low.first + low.count == high.first;
}

/* Removes the neighbours of @string from the table, and merges them into it. */
static void merge_neighbours(struct link_table *table,
			     struct link_string *string)
{
	size_t index = find_insertion_index(table, string->first);

	if (index < table->string_count &&
	    are_adjacent(*string, table->strings[index]))
		string->count += remove_string(table, index).count;
	if (index && are_adjacent(table->strings[index - 1], *string)) {
		string->first = table->strings[index - 1].first;
		string->count += remove_string(table, index - 1).count;
	}
}

/* Drops the smallest string.  Returns false if that is @string itself. */
static bool drop_smallest_string(struct link_table *table,
				 struct link_string string)
{
	size_t smallest_index = find_extreme_string(table, -1);
	bool keeps_string = string.count >=
			    table->strings[smallest_index].count;

	if (keeps_string)
		string = remove_string(table, smallest_index);
	buf_add(&table->dropped_strings, &string, sizeof(string));
	return keeps_string;
}

void links_release(struct link_table *table, struct link_string string)
{
	size_t index;

	merge_neighbours(table, &string);
	if (table->string_count == LINK_TABLE_SIZE &&
	    !drop_smallest_string(table, string))
		return;
	index = find_insertion_index(table, string.first);
	memmove(&table->strings[index + 1], &table->strings[index],
		(table->string_count++ - index) * sizeof(string));
	table->strings[index] = string;
}

static int compare_strings(const void *a, const void *b)
{
	return COMPARE_VALUES(((const struct link_string *)a)->first,
			      ((const struct link_string *)b)->first);
}

void links_reclaim(struct link_table *table)
{
	struct buf free_strings = table->dropped_strings;
	struct link_string *strings;
	size_t count;

	if (!free_strings.len)
		return;
	buf_add(&free_strings, table->strings,
		table->string_count * sizeof(*strings));
	table->dropped_strings = (struct buf){};
	table->string_count = 0;
	strings = (void *)free_strings.data;
	count = free_strings.len / sizeof(*strings);
	qsort(strings, count, sizeof(*strings), compare_strings);
	for (size_t i = 0; i < count;) {
		struct link_string merged = strings[i++];

		while (i < count && are_adjacent(merged, strings[i]))
			merged.count += strings[i++].count;
		links_release(table, merged);
	}
	buf_free(&free_strings);
}

uint64_t links_allocate_little(struct link_table *table)
{
	uint64_t bit = table->free_little_mask & -table->free_little_mask;

	table->free_little_mask &= ~bit;
	return bit;
}

void links_release_little(struct link_table *table, uint64_t bits)
{
	assert(!(table->free_little_mask & bits));
	table->free_little_mask |= bits;
}
