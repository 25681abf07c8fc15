// SPDX-License-Identifier: GPL-2.0-only
/* Allocates temporary storage to jobs across the storage units. */
#include "userland/batch/gecos/storage.h"

#include <assert.h>

#include "userland/base/alloc.h"

#define ALL_UNITS ((1U << STORAGE_UNITS) - 1)

void storage_init(struct storage *storage, uint32_t link_count)
{
	for (size_t i = 0; i < STORAGE_UNITS; i++) {
		links_init(&storage->units[i].table, link_count);
		storage->units[i].file_count = 0;
	}
}

void storage_destroy(struct storage *storage)
{
	for (size_t i = 0; i < STORAGE_UNITS; i++)
		links_destroy(&storage->units[i].table);
}

uint64_t storage_count_free_granules(const struct storage *storage)
{
	uint64_t granules = 0;

	for (size_t i = 0; i < STORAGE_UNITS; i++) {
		const struct link_table *table = &storage->units[i].table;
		uint64_t link_count = links_count_available(table) +
				      links_count_dropped(table);

		granules += link_count * LINK_GRANULES +
			    __builtin_popcountll(table->free_little_mask);
	}
	return granules;
}

uint32_t allotment_count_little_links(const struct allotment *allotment)
{
	uint32_t count = 0;

	for (size_t i = 0; i < STORAGE_UNITS; i++)
		count += __builtin_popcountll(allotment->little_masks[i]);
	return count;
}

uint64_t allotment_count_granules(const struct allotment *allotment)
{
	return (uint64_t)allotment->link_count * LINK_GRANULES +
	       allotment_count_little_links(allotment);
}

/*
 * Removes the unit with the fewest files from *@untried_mask, and returns its
 * index.
 */
static size_t pick_least_used_unit(const struct storage *storage,
				   unsigned int *untried_mask)
{
	size_t best_index = __builtin_ctz(*untried_mask);

	for (size_t i = best_index + 1; i < STORAGE_UNITS; i++)
		if (*untried_mask & 1U << i &&
		    storage->units[i].file_count <
			    storage->units[best_index].file_count)
			best_index = i;
	*untried_mask &= ~(1U << best_index);
	return best_index;
}

static struct link_extent *get_last_extent(const struct allotment *allotment)
{
	return allotment->extent_count ?
		       &allotment->extents[allotment->extent_count - 1] :
		       nullptr;
}

static void add_extent(struct allotment *allotment, struct link_extent extent)
{
	struct link_extent *last_extent = get_last_extent(allotment);

	allotment->link_count += extent.string.count;
	extent.unit->file_count += extent.begins_file;
	if (last_extent && !extent.begins_file &&
	    last_extent->string.first + last_extent->string.count ==
		    extent.string.first) {
		last_extent->string.count += extent.string.count;
		return;
	}
	allotment->extents = xgrow(allotment->extents,
				   &allotment->extent_capacity,
				   allotment->extent_count, sizeof(extent));
	allotment->extents[allotment->extent_count++] = extent;
}

static bool add_links_on_unit(struct storage_unit *unit,
			      struct allotment *allotment, uint32_t count,
			      enum link_purpose purpose)
{
	const struct link_extent *last_extent = get_last_extent(allotment);
	bool is_new = purpose != LINKS_TO_EXTEND || !last_extent ||
		      last_extent->unit != unit;
	struct link_string allocated[2];
	size_t string_count =
		links_allocate(&unit->table, count, purpose, allocated);

	if (!string_count && unit->table.dropped_strings.len) {
		links_reclaim(&unit->table);
		string_count =
			links_allocate(&unit->table, count, purpose, allocated);
	}
	for (size_t i = 0; i < string_count; i++)
		add_extent(allotment, (struct link_extent){ unit, allocated[i],
							    is_new && !i });
	return string_count;
}

/* A file grows on its own unit, while it can. */
static bool add_chunk(struct storage *storage, struct allotment *allotment,
		      uint32_t count, enum link_purpose purpose)
{
	const struct link_extent *last_extent = get_last_extent(allotment);

	if (purpose == LINKS_TO_EXTEND && last_extent &&
	    add_links_on_unit(last_extent->unit, allotment, count, purpose))
		return true;
	for (unsigned int untried_mask = ALL_UNITS; untried_mask;)
		if (add_links_on_unit(&storage->units[pick_least_used_unit(
					      storage, &untried_mask)],
				      allotment, count, purpose))
			return true;
	return false;
}

/* A request that exceeds any one unit's capacity is made in chunks. */
bool storage_add_links(struct storage *storage, struct allotment *allotment,
		       uint32_t count, enum link_purpose purpose)
{
	const struct link_table *first_table = &storage->units->table;
	uint32_t previous_link_count = allotment->link_count;

	while (count) {
		uint32_t chunk_links =
			MIN(count, first_table->size - first_table->threshold);

		if (!add_chunk(storage, allotment, chunk_links, purpose)) {
			storage_shrink_allotment(storage, allotment,
						 previous_link_count,
						 UINT32_MAX);
			return false;
		}
		count -= chunk_links;
	}
	return true;
}

bool storage_add_little_links(struct storage *storage,
			      struct allotment *allotment, uint32_t count)
{
	uint32_t available = 0;

	for (size_t i = 0; i < STORAGE_UNITS; i++)
		available += __builtin_popcountll(
			storage->units[i].table.free_little_mask);
	if (count > available)
		return false;
	for (unsigned int untried_mask = ALL_UNITS; count && untried_mask;) {
		size_t i = pick_least_used_unit(storage, &untried_mask);
		struct link_table *table = &storage->units[i].table;

		for (; count && table->free_little_mask; count--)
			allotment->little_masks[i] |=
				links_allocate_little(table);
	}
	return true;
}

/* A job that needs less than a link gets little links. */
bool storage_reserve_granules(struct storage *storage,
			      struct allotment *allotment, uint64_t granules)
{
	uint64_t allocated_granules = allotment_count_granules(allotment);
	uint32_t max_links = UINT32_MAX;

	if (granules <= allocated_granules)
		return true;
	if (granules - allocated_granules >
	    storage_count_free_granules(storage))
		return false;
	if (granules < LINK_GRANULES &&
	    storage_add_little_links(storage, allotment,
				     granules - allocated_granules))
		return true;
	while (max_links && (allocated_granules = allotment_count_granules(
				     allotment)) < granules) {
		max_links = MIN(max_links,
				DIV_ROUND_UP(granules - allocated_granules,
					     LINK_GRANULES));
		if (!storage_add_links(storage, allotment, max_links,
				       LINKS_TO_EXTEND))
			max_links /= 2;
	}
	return allocated_granules >= granules ||
	       storage_add_little_links(storage, allotment,
					granules - allocated_granules);
}

static void shrink_last_extent(struct allotment *allotment, uint32_t max_links)
{
	struct link_extent *last_extent = get_last_extent(allotment);
	struct storage_unit *unit = last_extent->unit;
	uint32_t count = MIN(max_links, last_extent->string.count);

	assert(allotment->link_count >= count);
	allotment->link_count -= count;
	last_extent->string.count -= count;
	links_release(&unit->table,
		      (struct link_string){ last_extent->string.first +
						    last_extent->string.count,
					    count });
	if (last_extent->string.count)
		return;
	allotment->extent_count--;
	unit->file_count -= last_extent->begins_file;
	if (!unit->file_count)
		links_reclaim(&unit->table);
}

void storage_shrink_allotment(struct storage *storage,
			      struct allotment *allotment, uint32_t link_count,
			      uint32_t little_link_count)
{
	while (allotment->link_count > link_count)
		shrink_last_extent(allotment,
				   allotment->link_count - link_count);
	for (size_t i = 0; i < STORAGE_UNITS; i++) {
		while (allotment->little_masks[i] &&
		       allotment_count_little_links(allotment) >
			       little_link_count) {
			uint64_t bit = allotment->little_masks[i] &
				       -allotment->little_masks[i];

			allotment->little_masks[i] &= ~bit;
			links_release_little(&storage->units[i].table, bit);
		}
	}
	if (allotment->extent_count)
		return;
	free(allotment->extents);
	allotment->extents = nullptr;
	allotment->extent_capacity = 0;
}

void storage_trim_allotment(struct storage *storage,
			    struct allotment *allotment, uint64_t granules)
{
	uint64_t excess_granules =
		granules -
		MIN(granules, allotment_count_little_links(allotment));
	uint64_t link_count = MIN(allotment->link_count,
				  DIV_ROUND_UP(excess_granules, LINK_GRANULES));

	granules -= MIN(granules, link_count * LINK_GRANULES);
	storage_shrink_allotment(storage, allotment, link_count,
				 MIN(granules, UINT32_MAX));
}
