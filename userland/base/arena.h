/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * An arena allocator with destructors and a yield hook, for a long computation
 * that its caller may abandon at any yield.  The computation keeps all its
 * memory in the arena, so that one call frees it.  A zeroed arena is ready for
 * use.
 */
#ifndef UTS_BASE_ARENA_H
#define UTS_BASE_ARENA_H

#include "userland/base/alloc.h"
#include "userland/base/buf.h"

struct arena {
	void (*yield)(void *context); /* may be NULL, and need not return */
	void *context;
	unsigned int step_count;
	struct arena_block *blocks;
};

/* Returns a zeroed array of @count elements of @size bytes, owned by @arena. */
[[nodiscard, gnu::returns_nonnull]]
void *arena_alloc(struct arena *arena, size_t count, size_t size);
/*
 * Returns a zeroed object of @size bytes.  arena_free_all() calls @destructor
 * on it before freeing it.
 */
[[nodiscard, gnu::returns_nonnull]]
void *arena_alloc_object(struct arena *arena, size_t size,
			 void (*destructor)(void *object));

/* Returns an empty buffer whose contents are freed with @arena. */
[[nodiscard, gnu::returns_nonnull]]
struct buf *arena_alloc_buf(struct arena *arena);

/*
 * Returns @array, which is NULL or from @arena, reallocated if necessary so
 * that index @count is valid.  *@capacity is its length, and is updated.
 */
[[nodiscard, gnu::returns_nonnull]]
void *arena_grow_array(struct arena *arena, void *array, size_t *capacity,
		       size_t count, size_t size);

/* A dynamic array in an arena.  A zeroed array is empty. */
#define ARRAY_OF(type)                  \
	struct {                        \
		type *items;            \
		size_t count, capacity; \
	}

#define array_for_each(pos, array)                          \
	for (typeof(*(array).items) *(pos) = (array).items; \
	     (pos) && (pos) < (array).items + (array).count; (pos)++)

/* Appends the value that follows @array.  The items may move. */
#define arena_push(arena, array, ...)                                    \
	do {                                                             \
		typeof(*(array).items) item_ = __VA_ARGS__;              \
                                                                         \
		(array).items = arena_grow_array((arena), (array).items, \
						 &(array).capacity,      \
						 (array).count,          \
						 sizeof(typeof(item_))); \
		(array).items[(array).count++] = item_;                  \
	} while (0)

/* Frees one allocation of an arena early.  @memory may be NULL. */
void arena_free(void *memory);

/*
 * Counts one small step of the computation, and periodically calls the yield
 * hook.
 */
void arena_yield(struct arena *arena);

/*
 * Runs the destructors and frees every allocation, newest first.  @arena can be
 * used again.
 */
void arena_free_all(struct arena *arena);

#endif
