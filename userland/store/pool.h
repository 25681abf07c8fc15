/* SPDX-License-Identifier: GPL-2.0-only */
/* One device's free granules, in memory: the bit map (HGP) and the stack. */
#ifndef UTS_STORE_POOL_H
#define UTS_STORE_POOL_H

#include "userland/base/util.h"

#define STACK_CAPACITY 512
#define STACK_OPTIMUM 256 /* BUFSOPT */
#define STACK_THRESHOLD 64 /* BUFTHRSH */

struct granule_extent {
	uint32_t start, count;
};

struct granule_pool {
	uint32_t total;
	uint32_t map_free_count; /* how many of the map's bits are clear */
	uint32_t search_start; /* no granule below it is free in the map */
	uint8_t *map; /* a bit is set if a file or the stack has the granule */
	uint32_t stack_depth;
	uint32_t stack[STACK_CAPACITY];
	uint64_t refill_count, wait_count;
};

/* Returns the bit of @granule in @map. */
static inline bool map_test_bit(const uint8_t *map, uint32_t granule)
{
	return map[granule / 8] >> granule % 8 & 1;
}

/* Sets the bit of @granule in @map to @value. */
static inline void map_assign_bit(uint8_t *map, uint32_t granule, bool value)
{
	map[granule / 8] &= ~(1 << granule % 8);
	map[granule / 8] |= value << granule % 8;
}

/* Returns the number of free granules, in the map and on the stack. */
static inline uint32_t pool_get_free_count(const struct granule_pool *pool)
{
	return pool->map_free_count + pool->stack_depth;
}

/*
 * Reinitializes a zeroed or used @pool with @total granules, all free and in
 * the map.
 */
void pool_reset(struct granule_pool *pool, uint32_t total);

/* Frees the map of @pool. */
void pool_destroy(struct granule_pool *pool);

/*
 * Marks as in use the granules set in the @size bytes of @bits, which start at
 * @first_granule. Call it before the first pool_adjust_stack().
 */
void pool_load(struct granule_pool *pool, uint32_t first_granule,
	       const uint8_t *bits, size_t size);

/* Returns whether the stack has passed a threshold that ALLOCAT can correct. */
bool pool_needs_adjustment(const struct granule_pool *pool);

/*
 * Moves granules between the map and the stack, to bring the stack near its
 * optimum depth.
 */
void pool_adjust_stack(struct granule_pool *pool);

/*
 * Pops 1 to @max_count adjacent granules off the stack, which must not be
 * empty.
 */
struct granule_extent pool_pop_extent(struct granule_pool *pool,
				      uint32_t max_count);

/*
 * Allocates @count adjacent granules (GNBG). Returns an empty extent if there
 * are none.
 */
struct granule_extent pool_allocate_contiguous(struct granule_pool *pool,
					       uint32_t count);

/*
 * Pushes the granules of @extent if they fit on the stack, and else releases
 * them to the map.
 */
void pool_release(struct granule_pool *pool, struct granule_extent extent);

#endif
