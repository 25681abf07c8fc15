// SPDX-License-Identifier: GPL-2.0-only
/* Implements the arena as a linked list of separately allocated blocks. */
#include "userland/base/arena.h"

#include <stdckdint.h>

#define STEPS_PER_YIELD 128
#define INITIAL_CAPACITY 4

struct arena_block {
	struct arena_block *next;
	/* the pointer that refers to this block */
	struct arena_block **link;
	void (*destructor)(void *object);
	max_align_t data[];
};

static void *link_block(struct arena_block *block)
{
	*block->link = block;
	if (block->next)
		block->next->link = &block->next;
	return block->data;
}

static size_t get_block_size(size_t count, size_t size)
{
	size_t total;

	if (ckd_mul(&total, count, size) ||
	    ckd_add(&total, total, sizeof(struct arena_block)))
		abort();
	return total;
}

void *arena_alloc(struct arena *arena, size_t count, size_t size)
{
	struct arena_block *block = xcalloc(1, get_block_size(count, size));

	block->next = arena->blocks;
	block->link = &arena->blocks;
	return link_block(block);
}

void *arena_alloc_object(struct arena *arena, size_t size,
			 void (*destructor)(void *object))
{
	void *object = arena_alloc(arena, 1, size);

	arena->blocks->destructor = destructor;
	return object;
}

static void destroy_buf(void *buf)
{
	buf_free(buf);
}

struct buf *arena_alloc_buf(struct arena *arena)
{
	return arena_alloc_object(arena, sizeof(struct buf), destroy_buf);
}

void *arena_grow_array(struct arena *arena, void *array, size_t *capacity,
		       size_t count, size_t size)
{
	if (array && count < *capacity)
		return array;
	*capacity = MAX(2 * count, INITIAL_CAPACITY);
	if (!array)
		return arena_alloc(arena, *capacity, size);
	return link_block(
		xreallocarray(container_of(array, struct arena_block, data), 1,
			      get_block_size(*capacity, size)));
}

void arena_yield(struct arena *arena)
{
	if (++arena->step_count % STEPS_PER_YIELD == 0 && arena->yield)
		arena->yield(arena->context);
}

void arena_free(void *memory)
{
	struct arena_block *block;

	if (!memory)
		return;
	block = container_of(memory, struct arena_block, data);
	*block->link = block->next;
	if (block->next)
		block->next->link = block->link;
	if (block->destructor)
		block->destructor(block->data);
	free(block);
}

void arena_free_all(struct arena *arena)
{
	struct arena_block *next;

	for (struct arena_block *block = arena->blocks; block; block = next) {
		next = block->next;
		if (block->destructor)
			block->destructor(block->data);
		free(block);
	}
	arena->blocks = nullptr;
}
