// SPDX-License-Identifier: GPL-2.0-only
/* Keeps a device's free granules in a bit map and a stack. */
#include "userland/store/pool.h"

#include <assert.h>
#include <string.h>

#include "userland/base/alloc.h"

void pool_reset(struct granule_pool *pool, uint32_t total)
{
	free(pool->map);
	*pool = (struct granule_pool){
		.total = total,
		.map_free_count = total,
		.map = xcalloc(DIV_ROUND_UP(total, 8), 1),
	};
}

void pool_destroy(struct granule_pool *pool)
{
	free(pool->map);
}

static void allocate_from_map(struct granule_pool *pool, uint32_t granule)
{
	assert(granule < pool->total);
	assert(pool->map_free_count && !map_test_bit(pool->map, granule));
	map_assign_bit(pool->map, granule, true);
	pool->map_free_count--;
}

static void release_to_map(struct granule_pool *pool, uint32_t granule)
{
	pool->map_free_count += map_test_bit(pool->map, granule);
	map_assign_bit(pool->map, granule, false);
	pool->search_start = MIN(pool->search_start, granule);
}

void pool_load(struct granule_pool *pool, uint32_t first_granule,
	       const uint8_t *bits, size_t size)
{
	for (; size && first_granule < pool->total;
	     size--, bits++, first_granule += 8) {
		uint8_t byte = *bits &
			       ((1 << MIN(pool->total - first_granule, 8)) - 1);

		pool->map[first_granule / 8] = byte;
		pool->map_free_count -= __builtin_popcount(byte);
	}
}

/* Returns the first free granule from @granule on, or @pool->total. */
static uint32_t find_next_free(const struct granule_pool *pool,
			       uint32_t granule)
{
	while (granule < pool->total && map_test_bit(pool->map, granule))
		granule += pool->map[granule / 8] == UINT8_MAX ?
				   8 - granule % 8 :
				   1;
	return MIN(granule, pool->total);
}

bool pool_needs_adjustment(const struct granule_pool *pool)
{
	return (pool->stack_depth < STACK_THRESHOLD && pool->map_free_count) ||
	       STACK_CAPACITY - pool->stack_depth < STACK_THRESHOLD;
}

/* FILLIT: new granules go to the bottom, so the old ones are pulled first. */
static void fill_stack(struct granule_pool *pool, uint32_t depth)
{
	uint32_t added_count =
		MIN(depth - pool->stack_depth, pool->map_free_count);

	assert(pool->stack_depth <= depth && depth <= STACK_CAPACITY);
	memmove(pool->stack + added_count, pool->stack,
		pool->stack_depth * sizeof(*pool->stack));
	pool->stack_depth += added_count;
	while (added_count--) {
		pool->search_start = find_next_free(pool, pool->search_start);
		allocate_from_map(pool, pool->search_start);
		pool->stack[added_count] = pool->search_start;
	}
}

/* Releases granules to the map until the stack has @depth (EMPTYIT). */
static void drain_stack(struct granule_pool *pool, uint32_t depth)
{
	while (pool->stack_depth > depth)
		release_to_map(pool, pool->stack[--pool->stack_depth]);
}

/* The new depth overshoots the optimum, against the way the stack was going. */
void pool_adjust_stack(struct granule_pool *pool)
{
	uint32_t old_depth = pool->stack_depth;

	if (pool->stack_depth < STACK_OPTIMUM)
		fill_stack(pool, STACK_OPTIMUM + STACK_THRESHOLD);
	else if (pool->stack_depth > STACK_OPTIMUM + STACK_THRESHOLD)
		drain_stack(pool, STACK_OPTIMUM - STACK_THRESHOLD);
	pool->refill_count += pool->stack_depth != old_depth;
}

struct granule_extent pool_pop_extent(struct granule_pool *pool,
				      uint32_t max_count)
{
	assert(pool->stack_depth);

	struct granule_extent extent = { pool->stack[--pool->stack_depth], 1 };

	while (extent.count < max_count && pool->stack_depth &&
	       pool->stack[pool->stack_depth - 1] ==
		       extent.start + extent.count) {
		pool->stack_depth--;
		extent.count++;
	}
	return extent;
}

static struct granule_extent find_free_run(const struct granule_pool *pool,
					   uint32_t count)
{
	uint32_t start = find_next_free(pool, pool->search_start), end = start;

	while (end < pool->total && end - start < count) {
		if (map_test_bit(pool->map, end))
			start = end = find_next_free(pool, end);
		else
			end++;
	}
	return (struct granule_extent){ start,
					end - start == count ? count : 0 };
}

struct granule_extent pool_allocate_contiguous(struct granule_pool *pool,
					       uint32_t count)
{
	struct granule_extent run = find_free_run(pool, count);

	if (!run.count) {
		drain_stack(pool, 0);
		run = find_free_run(pool, count);
	}
	for (uint32_t i = 0; i < run.count; i++)
		allocate_from_map(pool, run.start + i);
	return run;
}

void pool_release(struct granule_pool *pool, struct granule_extent extent)
{
	bool fits_on_stack = extent.count <= STACK_CAPACITY - pool->stack_depth;

	assert(extent.start + extent.count <= pool->total);
	while (extent.count--) {
		uint32_t granule = extent.start + extent.count;

		if (fits_on_stack && map_test_bit(pool->map, granule))
			pool->stack[pool->stack_depth++] = granule;
		else
			release_to_map(pool, granule);
	}
}
