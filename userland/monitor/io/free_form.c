// SPDX-License-Identifier: GPL-2.0-only
/*
 * A tape as a device (free form): blocks and tape marks, with labels not
 * interpreted. The DCB holds the drive while it is open. Closing it writes the
 * changes to the tape image, and the reel keeps its position for the next open.
 */
#include "userland/formats/tape/tape.h"
#include "userland/monitor/io/internal.h"
#include "userland/monitor/tape/tape.h"
#include "userland/monitor/task/user.h"

#define DEVICE_NINE_TRACK 0x8800

/* Block access would bypass the passwords of the files on a labelled tape. */
static bool can_access_blocks(struct dcb *dcb, const struct tape *tape)
{
	struct store_caller caller = svc_get_caller(dcb_get_user(dcb));

	return !tape->is_labelled || caller.privileged ||
	       name_equal(&tape->volume.account, &caller.account);
}

unsigned int free_form_mount(struct dcb *dcb, const struct name *serial)
{
	struct user *user = dcb_get_user(dcb);
	int code = svc_mount_any(user, serial, &dcb->drive);

	if (code)
		return code < 0 ? IO_INTERRUPTED : code;
	if (!can_access_blocks(dcb, &dcb->drive->tape))
		code = STORE_DENIED;
	else if (dcb_get(dcb, DCB_FUNCTION) > STORE_IN &&
		 !dcb->drive->write_ring)
		code = TAPE_NO_RING;
	else
		code = svc_read_blocks(user, dcb->drive);
	if (code)
		svc_dismount(user, dcb->drive);
	dcb->needs_tape_mark = false;
	return code;
}

static unsigned int open_reel(struct dcb *dcb, const struct open_request *)
{
	struct name serial = list_get_serial(dcb_get_list(dcb));

	if (!serial.len)
		serial = name_from_literal(SCRATCH_SERIAL);
	return free_form_mount(dcb, &serial);
}

/*
 * Moves the reel over one block or tape mark, and returns the completion code.
 */
static unsigned int move_over_block(struct drive *drive, bool backwards,
				    struct span *block)
{
	int item_type = raw_tape_read(&drive->blocks, backwards, block);

	if (item_type < 0)
		return STORE_READ_ERROR;
	if (item_type == REEL_BLOCK)
		return 0;
	if (item_type == REEL_MARK)
		return IO_END_OF_DATA;
	if (backwards)
		return IO_START_OF_TAPE;
	return drive->tape.index.error_count ? STORE_READ_ERROR :
					       IO_END_OF_TAPE;
}

/*
 * Writes @block, or a tape mark if it is NULL, and truncates the tape after it.
 */
static unsigned int append_block(struct drive *drive,
				 const struct record *block)
{
	return raw_tape_write(&drive->blocks, block ? block->data : nullptr,
			      block ? block->size : 0) ?
		       TAPE_WRITE_FAULT :
		       0;
}

static unsigned int write_mark(struct dcb *dcb)
{
	if (dcb->drive->blocks.position > REEL_BYTES)
		return TAPE_FULL;
	dcb->needs_tape_mark = false;
	return append_block(dcb->drive, nullptr);
}

/*
 * After a write, ends the data with two tape marks and positions the reel
 * between them.
 */
static void write_closing_marks(struct dcb *dcb)
{
	struct span skipped_block;

	if (!dcb->needs_tape_mark)
		return;
	dcb->needs_tape_mark = false;
	append_block(dcb->drive, nullptr);
	append_block(dcb->drive, nullptr);
	move_over_block(dcb->drive, true, &skipped_block);
}

static unsigned int read_block(struct dcb *dcb, struct io_transfer *transfer)
{
	struct span block = {};
	unsigned int code;

	write_closing_marks(dcb);
	code = move_over_block(dcb->drive, transfer->backwards, &block);
	transfer->record.data = (uint8_t *)block.data;
	transfer->record.size = block.len;
	return code;
}

static unsigned int write_block(struct dcb *dcb, struct io_transfer *transfer)
{
	if (!transfer->record.size)
		return 0;
	if (dcb->drive->blocks.position > REEL_BYTES)
		return TAPE_FULL;
	dcb->needs_tape_mark = true;
	return append_block(dcb->drive, &transfer->record);
}

static unsigned int skip_blocks(struct dcb *dcb, bool backwards,
				uint32_t *count)
{
	unsigned int code = 0;
	struct span block;

	write_closing_marks(dcb);
	while (*count &&
	       !(code = move_over_block(dcb->drive, backwards, &block)))
		--*count;
	return code;
}

/* M:PFIL stops just beyond the next mark. */
static void skip_file(struct dcb *dcb, bool forwards)
{
	uint32_t unlimited_count = UINT32_MAX;

	skip_blocks(dcb, !forwards, &unlimited_count);
}

static void rewind_reel(struct dcb *dcb)
{
	write_closing_marks(dcb);
	dcb->drive->blocks.position = 0;
}

static unsigned int close_reel(struct dcb *dcb,
			       const struct close_request *options)
{
	struct drive *drive = dcb->drive;
	unsigned int code = 0;

	write_closing_marks(dcb);
	if (options->rewind)
		drive->blocks.position = 0;
	if (drive->blocks.is_dirty)
		code = svc_save_blocks(dcb_get_user(dcb), drive);
	svc_dismount(dcb_get_user(dcb), drive);
	return code;
}

const struct io_medium free_form_medium = {
	.device = DEVICE_NINE_TRACK,
	.open = open_reel,
	.close = close_reel,
	.read = read_block,
	.write = write_block,
	.skip = skip_blocks,
	.seek = skip_file,
	.rewind = rewind_reel,
	.write_mark = write_mark,
};
