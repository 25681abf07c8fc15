/* SPDX-License-Identifier: GPL-2.0-only */
/* Declarations that are private to monitor/memory/. */
#ifndef UTS_MONITOR_MEMORY_INTERNAL_H
#define UTS_MONITOR_MEMORY_INTERNAL_H

#include "userland/monitor/memory/memory.h"

#define PAGE_SECTORS 2
#define GROUP_SECTORS (GROUP_PAGES * PAGE_SECTORS)

/* Returns the number of frames that are neither used nor reserved. */
static inline unsigned int core_count_free_frames(const struct core *core)
{
	return core->frame_count -
	       MIN(core->frame_count,
		   core->used_frames + core->reserved_frames);
}

/* Initializes @set as empty. */
void page_set_init(struct page_set *set);
/* Frees the remaining pages of @set, and their swap space. */
void page_set_destroy(struct core *core, struct page_set *set);
/* Returns whether the system has the capacity for @count more pages in @set. */
bool page_set_can_grow(const struct core *core, const struct page_set *set,
		       unsigned int count);
/* Allocates a zeroed frame for every page of @set that has none. */
void page_set_alloc_frames(struct core *core, struct page_set *set);

/* Frees the frames of all pages of @set. */
void page_set_free_frames(struct core *core, struct page_set *set);
/* Returns whether a page of @set without a frame has contents on the RAD. */
bool page_set_needs_reading(const struct page_set *set);
/* Returns the RAD sector of page @index of @set, counting through all kinds. */
uint32_t page_set_get_sector(const struct core *core,
			     const struct page_set *set, unsigned int index);

/*
 * Adds a page of @kind, without a frame, to @set.  page_set_can_grow() must be
 * true.
 */
struct page *page_create(struct core *core, struct page_set *set,
			 enum page_kind kind);

/* Removes @page from its set, and frees it with its frame and swap space. */
void page_destroy(struct core *core, struct page *page);

/* Returns how many of @user's pages, including shared pages, have no frame. */
unsigned int memory_count_missing_frames(const struct user *user);
/*
 * Marks @user as @resident or not, and updates the counts of its shared
 * processors.
 */
void memory_set_resident(struct user *user, bool resident);
/*
 * Allocates frames for all of @user's pages that have none; enough must be
 * free.
 */
void memory_alloc_frames(struct user *user);

/* Frees @page, and wakes users that wait for swap space. */
void memory_free_page(struct user *user, struct page *page);

/* Loads the CPU's map from @address_space->map (T:XMMC). */
void space_load_map(struct address_space *space);

/*
 * Swapping.  The swap scheduler (swap_sched.c) selects the user to swap in and
 * the victims; the swapper (swapper.c) performs one swap at a time; and
 * swap_io.c drives the RAD.
 */

#define SWAP_RETRIES 3

/* Adds @user to the sets that the next swapper_start() swaps out. */
void swapper_evict_user(struct monitor *monitor, struct user *user);

/*
 * Adds the unused processor @shared_processor to the sets that the next swapper_start()
 * swaps out.
 */
void swapper_evict_shared(struct monitor *monitor,
			  struct shared_processor *shared);

/* Starts swapping out the evicted sets, and then swapping in @incoming_user. */
void swapper_start(struct monitor *monitor, struct user *incoming_user);

/* Sorts the transfers to minimize rotational delay. */
void swap_io_sort_transfers(struct monitor *monitor);
/*
 * Starts the next command list.  Returns false if every move has completed or
 * failed.
 */
bool swap_io_start(struct monitor *monitor);

/* Advances or retries the moves of the command list that ended with @result. */
void swap_io_handle_completion(struct monitor *monitor,
			       const struct uts_rad_result *result);

#endif
