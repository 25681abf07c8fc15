// SPDX-License-Identifier: GPL-2.0-only
/* Manages the pages of each user, and reserves those of native processors. */
#include <assert.h>

#include "userland/base/alloc.h"
#include "userland/monitor/memory/internal.h"
#include "userland/monitor/task/user.h"

/* A native processor's pages hold nothing, but are swapped like any others. */
struct page_reservation {
	struct cleanup cleanup;
	struct shared_reference share;
	unsigned int count;
	struct page *pages[];
};

struct user_memory *memory_init(void)
{
	struct user_memory *memory = xcalloc(1, sizeof(*memory));

	memory->resident = true;
	page_set_init(&memory->set);
	list_init(&memory->shares);
	list_init(&memory->spaces);
	return memory;
}

static void wake_swap_space_waiters(struct monitor *monitor)
{
	if (sched_get_first_user(&monitor->sched, USER_WAIT_SWAP_SPACE))
		sched_report_event(&monitor->sched, nullptr,
				   EVENT_SWAP_SPACE_FREE);
}

void memory_destroy(struct user *user)
{
	assert(list_empty(&user->memory->shares));
	assert(list_empty(&user->memory->spaces));
	page_set_destroy(user->monitor->core, &user->memory->set);
	free(user->memory);
	wake_swap_space_waiters(user->monitor);
}

void memory_free_page(struct user *user, struct page *page)
{
	page_destroy(user->monitor->core, page);
	wake_swap_space_waiters(user->monitor);
}

/* A shared processor that @user references twice counts once. */
static bool is_first_use(const struct user *user,
			 const struct shared_reference *share)
{
	const struct shared_reference *first;

	list_for_each_entry(first, &user->memory->shares, link)
		if (first->shared == share->shared)
			break;
	return first == share;
}

unsigned int memory_count_pages(const struct user *user)
{
	unsigned int size = user->memory->set.page_count;
	const struct shared_reference *share;

	list_for_each_entry(share, &user->memory->shares, link)
		if (is_first_use(user, share))
			size += share->shared->set.page_count;
	return size;
}

unsigned int memory_count_missing_frames(const struct user *user)
{
	unsigned int missing_count =
		memory_count_pages(user) - user->memory->set.resident_count;
	const struct shared_reference *share;

	list_for_each_entry(share, &user->memory->shares, link)
		if (is_first_use(user, share))
			missing_count -= share->shared->set.resident_count;
	return missing_count;
}

void memory_set_resident(struct user *user, bool resident)
{
	struct shared_reference *share;

	list_for_each_entry(share, &user->memory->shares, link)
		share->shared->resident_user_count +=
			resident - user->memory->resident;
	user->memory->resident = resident;
}

void memory_alloc_frames(struct user *user)
{
	struct core *core = user->monitor->core;
	struct shared_reference *share;
	struct address_space *space;

	page_set_alloc_frames(core, &user->memory->set);
	list_for_each_entry(share, &user->memory->shares, link)
		page_set_alloc_frames(core, &share->shared->set);
	list_for_each_entry(space, &user->memory->spaces, link)
		space_load_map(space);
}

int memory_ensure_capacity(struct user *user, struct page_set *set,
			   unsigned int count, bool may_wait)
{
	struct monitor *monitor = user->monitor;
	unsigned int reserved_pages = user->task->is_program ? COMMAND_PAGES :
							       0;

	for (;;) {
		if (memory_count_pages(user) + count + reserved_pages >
		    monitor->core->frame_count)
			return -ENOMEM;
		if (!page_set_can_grow(monitor->core, set, count))
			shared_purge_unused(monitor, false);
		if (page_set_can_grow(monitor->core, set, count))
			return 0;
		if (!may_wait)
			return -ENOSPC;
		task_wait(user, EVENT_NO_SWAP_SPACE);
	}
}

/* Returns whether the free frames suffice, without the swapper. */
static bool can_allocate_without_swap(const struct user *user)
{
	const struct shared_reference *share;

	list_for_each_entry(share, &user->memory->shares, link)
		if (share->shared->set.swap_in_progress ||
		    share->shared->damaged ||
		    page_set_needs_reading(&share->shared->set))
			return false;
	return memory_count_missing_frames(user) <=
	       core_count_free_frames(user->monitor->core);
}

void memory_wait_for_frames(struct user *user)
{
	if (can_allocate_without_swap(user))
		memory_alloc_frames(user);
	else
		task_block(user, EVENT_NO_CORE);
}

static void release_reservation(struct user *user, struct cleanup *cleanup)
{
	struct page_reservation *reservation =
		container_of(cleanup, struct page_reservation, cleanup);

	while (reservation->count)
		memory_free_page(user,
				 reservation->pages[--reservation->count]);
	shared_detach(user, &reservation->share);
	list_del(&cleanup->link);
	free(reservation);
}

static int alloc_context_pages(struct user *user)
{
	struct user_memory *memory = user->memory;
	struct core *core = user->monitor->core;
	int err =
		memory_ensure_capacity(user, &memory->set, CONTEXT_PAGES, true);

	for (int i = 0; i < CONTEXT_PAGES && !err; i++)
		memory->jit = page_create(core, &memory->set, PAGE_CONTEXT);
	return err;
}

static int reserve_pages(struct user *user, const struct processor *processor)
{
	const struct shared_key key = { .native = processor };
	struct name name = name_from_literal(processor->name);
	struct page_set *set = &user->memory->set;
	struct page_reservation *reservation;
	int err = 0;

	if (!user->memory->jit)
		err = alloc_context_pages(user);
	reservation = xcalloc(1, sizeof(*reservation) +
					 processor->data_pages *
						 sizeof(struct page *));
	task_add_cleanup(user, &reservation->cleanup, release_reservation);
	if (!err && processor->procedure_pages)
		err = shared_attach(user, &reservation->share, &name, &key,
				    processor->procedure_pages);
	if (!err)
		err = memory_ensure_capacity(user, set, processor->data_pages,
					     true);
	while (!err && reservation->count < processor->data_pages)
		reservation->pages[reservation->count++] =
			page_create(user->monitor->core, set, PAGE_DATA);
	return err;
}

/* A processor that declares no pages never waits; ALLOCAT depends on that. */
void memory_reserve_native(struct user *user)
{
	const struct processor *processor = user->task->processor;
	int err;

	if (!processor->procedure_pages && !processor->data_pages)
		return;
	err = reserve_pages(user, processor);
	memory_wait_for_frames(user);
	if (err)
		svc_abort(user, ABORT_TOO_LARGE);
}
