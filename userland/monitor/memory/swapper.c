// SPDX-License-Identifier: GPL-2.0-only
/*
 * The swapper: writes out all victims (SWAPOUT), and then reads the incoming
 * user (SWAPIN).
 */
#include <assert.h>

#include "hw/uapi.h"
#include "userland/base/alloc.h"
#include "userland/monitor/memory/internal.h"
#include "userland/monitor/task/user.h"

static struct swap_transfer *add_transfer(struct swapper *swapper,
					  struct page_set *set)
{
	struct swap_transfer *transfer;

	swapper->transfers = xgrow(swapper->transfers,
				   &swapper->transfer_capacity,
				   swapper->transfer_count, sizeof(*transfer));
	transfer = &swapper->transfers[swapper->transfer_count++];
	*transfer = (struct swap_transfer){
		.set = set,
		.moves = xcalloc(set->page_count, sizeof(*transfer->moves)),
	};
	set->swap_in_progress = true;
	return transfer;
}

static void add_move(struct swap_transfer *transfer, struct page *page,
		     enum move_stage stage)
{
	transfer->moves[transfer->move_count++] =
		(struct page_move){ .page = page, .stage = stage };
}

/* A page that has never had a frame is all zeros, and needs no writing. */
static struct swap_transfer *plan_writes(struct monitor *monitor,
					 struct page_set *set)
{
	struct swapper *swapper = monitor->swapper;
	struct swap_transfer *transfer = add_transfer(swapper, set);
	unsigned int index = 0;
	struct page *page;

	for_each_page(page, set) {
		uint32_t sector =
			page_set_get_sector(monitor->core, set, index++);

		if (page->frame && page->is_clean) {
			swapper->counts.pages_not_rewritten++;
		} else if (page->frame) {
			page->sector = sector;
			page->on_rad = true;
			page->is_clean = page->kind == PAGE_PURE;
			add_move(transfer, page, MOVE_WRITE);
		}
	}
	return transfer;
}

static struct swap_transfer *plan_reads(struct swapper *swapper,
					struct page_set *set)
{
	struct swap_transfer *transfer = add_transfer(swapper, set);
	struct page *page;

	for_each_page(page, set)
		if (!page->frame && page->on_rad)
			add_move(transfer, page, MOVE_READ);
	return transfer;
}

void swapper_evict_user(struct monitor *monitor, struct user *user)
{
	memory_set_resident(user, false);
	assert(!user->memory->set.swap_in_progress &&
	       !(user->sched.flags & FLAG_EXECUTING));
	user_report_event(user, EVENT_KICK_OUT);
	plan_writes(monitor, &user->memory->set)->user = user;
	monitor->swapper->counts.users_out++;
}

void swapper_evict_shared(struct monitor *monitor,
			  struct shared_processor *shared)
{
	plan_writes(monitor, &shared->set)->shared = shared;
	monitor->swapper->counts.processors_evicted++;
}

static void mark_user_lost(struct user *user, const char *reason)
{
	if (user->sched.state == USER_LOST)
		return;
	user_log_console(user, "SYSTEM SWAPPING ERROR: %s; user removed",
			 reason);
	user->exit_message = "SYSTEM SWAPPING ERROR";
	sched_change_state(&user->monitor->sched, &user->sched, USER_LOST);
}

/*
 * A user whose context cannot be read is removed.  After any other failure the
 * user is notified and continues.  A shared load module that fails is not used
 * again.
 */
static void handle_failed_moves(struct monitor *monitor,
				const struct swap_transfer *transfer)
{
	for (size_t i = 0; i < transfer->move_count; i++) {
		const struct page_move *move = &transfer->moves[i];

		if (move->failure_count <= SWAP_RETRIES)
			continue;
		move->page->is_clean = false;
		/* Its sector may still hold another user's page. */
		if (monitor->swapper->writing)
			move->page->on_rad = false;
		error_log_add(
			monitor, ERROR_SWAP,
			transfer->shared ? nullptr : transfer->user, "SWAPPER",
			"a page of %s was lost in swapping %s",
			transfer->shared ?
				name_to_text(&transfer->shared->name).text :
				"the user's",
			monitor->swapper->writing ? "out" : "in");
		if (transfer->shared)
			transfer->shared->damaged =
				!transfer->shared->key.native;
		else if (move->page->kind == PAGE_CONTEXT &&
			 !monitor->swapper->writing)
			mark_user_lost(transfer->user,
				       "its context cannot be read");
		else
			transfer->user->memory->swap_error = true;
	}
}

static void end_transfers(struct monitor *monitor)
{
	struct swapper *swapper = monitor->swapper;

	for (size_t i = 0; i < swapper->transfer_count; i++) {
		struct swap_transfer *transfer = &swapper->transfers[i];

		handle_failed_moves(monitor, transfer);
		if (swapper->writing)
			page_set_free_frames(monitor->core, transfer->set);
		transfer->set->swap_in_progress = false;
		free(transfer->moves);
	}
	swapper->transfer_count = 0;
}

static void begin_swap_in(struct monitor *monitor)
{
	struct swapper *swapper = monitor->swapper;
	struct user *user = swapper->incoming_user;
	struct shared_reference *share;

	swapper->writing = false;
	list_for_each_entry(share, &user->memory->shares, link) {
		struct shared_processor *shared = share->shared;

		if (!shared->set.swap_in_progress &&
		    page_set_needs_reading(&shared->set))
			plan_reads(swapper, &shared->set)->shared = shared;
	}
	plan_reads(swapper, &user->memory->set)->user = user;
	monitor->core->reserved_frames = 0;
	memory_alloc_frames(user);
	swap_io_sort_transfers(monitor);
}

static void end_swap_in(struct monitor *monitor)
{
	struct user *user = monitor->swapper->incoming_user;
	const struct shared_reference *share;

	instrument_record(&monitor->sched, &user->sched, RECORD_SWAP_END, 0, 0);
	monitor->swapper->incoming_user = nullptr;
	monitor->swapper->counts.users_in++;
	monitor->sched.counts.state_changes++;
	/*
	 * With a zero quantum, two users would evict each other indefinitely.
	 */
	user->memory->swappable_cpu_time =
		user->sched.cpu_time + MAX(monitor->config.swap_quantum, 1);
	list_for_each_entry(share, &user->memory->shares, link)
		if (share->shared->damaged)
			mark_user_lost(user, "its shared processor is damaged");
	if (user->sched.state != USER_LOST)
		user_report_event(user, EVENT_SWAPPED_IN);
}

/* Continues until a command list is running or the swap is complete. */
static void continue_swap(struct monitor *monitor)
{
	while (monitor->swapper->incoming_user && !swap_io_start(monitor)) {
		end_transfers(monitor);
		if (monitor->swapper->writing)
			begin_swap_in(monitor);
		else
			end_swap_in(monitor);
	}
}

void swapper_start(struct monitor *monitor, struct user *incoming_user)
{
	instrument_record(&monitor->sched, &incoming_user->sched,
			  RECORD_SWAP_BEGIN, monitor->core->reserved_frames,
			  monitor->swapper->transfer_count);
	monitor->swapper->incoming_user = incoming_user;
	monitor->swapper->writing = true;
	incoming_user->memory->set.swap_in_progress = true;
	swap_io_sort_transfers(monitor);
	continue_swap(monitor);
}

void swapper_handle_rad_interrupt(struct monitor *monitor,
				  const struct uts_rad_result *result)
{
	swap_io_handle_completion(monitor, result);
	continue_swap(monitor);
}

void swapper_destroy(struct swapper *swapper)
{
	free(swapper->transfers);
	free(swapper->commands);
}
