// SPDX-License-Identifier: GPL-2.0-only
/*
 * The swapper's I/O (T:SIO): command lists, write checking and retries.  Each
 * list advances all pages at the earliest stage by one stage.
 */
#include <assert.h>
#include <stdlib.h>
#include <string.h>

#include "userland/base/alloc.h"
#include "userland/machine/machine.h"
#include "userland/monitor/memory/internal.h"
#include "userland/monitor/task/task.h"

/* The sectors that pass between sensing the RAD and starting it (SDLAY). */
#define START_DELAY 2

#define for_each_move(move, swapper)                                    \
	for (struct swap_transfer *transfer_ =                          \
		     (swapper)->transfers + (swapper)->list_begin;      \
	     transfer_ < (swapper)->transfers + (swapper)->list_end;    \
	     transfer_++)                                               \
		for ((move) = transfer_->moves;                         \
		     (move) < transfer_->moves + transfer_->move_count; \
		     (move)++)

static uint32_t get_first_sector(const struct swap_transfer *transfer)
{
	return transfer->move_count ? transfer->moves->page->sector : 0;
}

/*
 * DPSIO's order: writes by descending cylinder (OU); reads of processors by
 * ascending cylinder (IP), and then the read of the user.
 */
static int compare_pack_transfers(const void *left_element,
				  const void *right_element, void *context)
{
	const struct swap_transfer *left = left_element, *right = right_element;
	const struct swapper *swapper = context;
	int difference =
		(int)get_first_sector(left) - (int)get_first_sector(right);

	if (swapper->writing)
		return -difference;
	return (!left->shared - !right->shared) ?: difference;
}

/*
 * Greedily selects the transfer that starts soonest after the previous one ends
 * (OSAC, CCLO).
 */
static void sort_rad_transfers(struct monitor *monitor)
{
	struct swapper *swapper = monitor->swapper;
	struct swap_transfer *transfers = swapper->transfers;
	unsigned int track_sectors = monitor->core->track_sectors,
		     head_position;
	struct uts_rad_sense rad;

	if (machine_rad_sense(monitor->config.machine, &rad))
		return;
	head_position = rad.position + START_DELAY;
	for (size_t next = 0; next < swapper->transfer_count; next++) {
		unsigned int min_delay = track_sectors;
		struct swap_transfer selected;
		size_t best = next;

		for (size_t i = next; i < swapper->transfer_count; i++) {
			unsigned int delay;

			if (!transfers[i].move_count)
				continue;
			delay = (transfers[i].moves->page->sector +
				 track_sectors -
				 head_position % track_sectors) %
				track_sectors;
			if (delay < min_delay) {
				min_delay = delay;
				best = i;
			}
		}
		selected = transfers[best];
		transfers[best] = transfers[next];
		transfers[next] = selected;
		if (selected.move_count)
			head_position = selected.moves[selected.move_count - 1]
						.page->sector +
					PAGE_SECTORS;
	}
}

void swap_io_sort_transfers(struct monitor *monitor)
{
	struct swapper *swapper = monitor->swapper;

	if (swapper->transfer_count < 2)
		return;
	if (monitor->core->swaps_to_pack)
		qsort_r(swapper->transfers, swapper->transfer_count,
			sizeof(*swapper->transfers), compare_pack_transfers,
			swapper);
	else
		sort_rad_transfers(monitor);
}

/*
 * Selects the transfers and the stage of the next command list.  On a pack, one
 * set is written and checked before the arm moves to the next.  Returns false
 * if all moves are done.
 */
static bool select_transfers(struct swapper *swapper, const struct core *core)
{
	size_t batch_size = core->swaps_to_pack && swapper->writing ?
				    1 :
				    swapper->transfer_count;
	const struct page_move *move;

	swapper->stage = MOVE_DONE;
	swapper->list_end = 0;
	while (swapper->stage == MOVE_DONE &&
	       swapper->list_end < swapper->transfer_count) {
		swapper->list_begin = swapper->list_end;
		swapper->list_end += batch_size;
		for_each_move(move, swapper)
			swapper->stage = MIN(swapper->stage, move->stage);
	}
	return swapper->stage != MOVE_DONE;
}

static void add_command(struct swapper *swapper, struct rad_command command)
{
	swapper->commands = xgrow(swapper->commands, &swapper->command_capacity,
				  swapper->command_count, sizeof(command));
	command.flags = UTS_RAD_COMMAND_CHAIN;
	swapper->commands[swapper->command_count++] = command;
}

/* Returns false if no move has anything left to do. */
static bool build_command_list(struct swapper *swapper, const struct core *core)
{
	static const uint8_t orders[] = {
		[MOVE_WRITE] = UTS_RAD_WRITE,
		[MOVE_CHECK] = UTS_RAD_CHECK_WRITE,
		[MOVE_READ] = UTS_RAD_READ,
	};
	uint32_t address = RAD_NO_SECTOR;
	struct page_move *move;

	if (!select_transfers(swapper, core))
		return false;

	swapper->command_count = 0;
	for_each_move(move, swapper) {
		const struct page *page = move->page;

		if (move->stage != swapper->stage)
			continue;
		assert(page->frame);
		if (page->sector != address ||
		    (core->swaps_to_pack && address % core->group_sectors == 0))
			add_command(swapper, (struct rad_command){
						     .order = UTS_RAD_SEEK,
						     .target = page->sector });
		move->command_index = swapper->command_count;
		add_command(swapper,
			    (struct rad_command){
				    .order = orders[move->stage],
				    .byte_count = CPU_PAGE_BYTES,
				    .data = (uint8_t *)page->frame->word,
			    });
		address = page->sector + PAGE_SECTORS;
	}
	swapper->commands[swapper->command_count - 1].flags = 0;
	return true;
}

static void advance_move(struct swapper *swapper, struct page_move *move)
{
	struct swap_counts *counts = &swapper->counts;

	counts->pages_written += move->stage == MOVE_WRITE;
	counts->pages_checked += move->stage == MOVE_CHECK;
	counts->pages_read += move->stage == MOVE_READ;
	move->stage = move->stage == MOVE_WRITE ? MOVE_CHECK : MOVE_DONE;
}

/* A page that fails its check is written again. */
static void handle_move_error(struct monitor *monitor, struct page_move *move,
			      const char *reason)
{
	const char *operation = move->stage == MOVE_READ ? "read" : "write";
	struct swapper *swapper = monitor->swapper;

	error_log_add(monitor, ERROR_RAD, nullptr, "SWAP RAD",
		      "cannot %s sector %u: %s (try %u)", operation,
		      move->page->sector, reason, move->failure_count + 1);
	if (++move->failure_count <= SWAP_RETRIES) {
		swapper->counts.retries++;
		if (move->stage == MOVE_CHECK)
			move->stage = MOVE_WRITE;
		return;
	}
	monitor_log_console(monitor, "RAD ERROR: cannot %s sector %u: %s",
			    operation, move->page->sector, reason);
	swapper->counts.pages_failed++;
	move->stage = MOVE_DONE;
}

/*
 * Updates the moves of a list that stopped at @command_index, where it failed
 * unless @error_message is NULL.
 */
static void process_results(struct monitor *monitor, size_t command_index,
			    const char *error_message)
{
	struct swapper *swapper = monitor->swapper;
	struct page_move *move;

	for_each_move(move, swapper) {
		if (move->stage != swapper->stage)
			continue;
		if (error_message && move->command_index >= command_index) {
			handle_move_error(monitor, move, error_message);
			return;
		}
		advance_move(swapper, move);
	}
}

bool swap_io_start(struct monitor *monitor)
{
	struct swapper *swapper = monitor->swapper;

	while (build_command_list(swapper, monitor->core)) {
		int err = machine_rad_start(monitor->config.machine,
					    swapper->commands,
					    swapper->command_count);

		if (!err) {
			swapper->counts.command_lists++;
			return true;
		}
		process_results(monitor, 0, strerror(-err));
	}
	return false;
}

void swap_io_handle_completion(struct monitor *monitor,
			       const struct uts_rad_result *result)
{
	static const char *const error_messages[] = {
		[UTS_RAD_BAD_ADDRESS] = "bad address",
		[UTS_RAD_PROTECTED] = "write protected",
		[UTS_RAD_DATA_ERROR] = "data error",
		[UTS_RAD_MISMATCH] = "the check-write differs",
		[UTS_RAD_HALTED] = "halted",
	};

	process_results(monitor, result->command,
			error_messages[MIN(result->status, UTS_RAD_HALTED)]);
}
