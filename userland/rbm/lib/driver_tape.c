// SPDX-License-Identifier: GPL-2.0-only
/*
 * The driver for magnetic tape on a .tap image.  The position is in the device's
 * table entry, so all labels and programs share it, as they share the drive.
 */
#include <fcntl.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "userland/base/replace.h"
#include "userland/formats/tape/tape.h"
#include "userland/rbm/lib/program.h"

#define LENGTH_SIZE 4
#define LENGTH_MASK 0x00ffffff
#define END_OF_TAPE_OFFSET (40 << 20) /* about 2,400 feet at 1,600 bpi */
#define NOISE_RECORD_MAX 7 /* bytes */

/* Only the request that has the device's channel uses the offset. */
static uint64_t *get_offset(const struct fg_file *file)
{
	return &file->rbm->tables->devices[file->label.device].tape_offset;
}

static int open_tape(struct fg_file *file)
{
	int err = fg_open_path(file, O_RDWR | O_CREAT);

	return err == -EACCES || err == -EROFS ? fg_open_path(file, O_RDONLY) :
						 err;
}

/* Reads up to @size bytes at @offset into @file->input, and returns them. */
static struct span read_window(struct fg_file *file, uint64_t offset,
			       size_t size)
{
	ssize_t bytes_read;

	file->input.len = 0;
	bytes_read =
		pread(file->fd, buf_extend(&file->input, size), size, offset);
	return span_create(file->input.data, MAX(bytes_read, 0));
}

/* Returns the image's bytes for the block or mark with a length at @offset. */
static size_t read_frame_size(struct fg_file *file, uint64_t offset)
{
	struct span window = read_window(file, offset, LENGTH_SIZE);
	size_t length = span_read_le(&window, LENGTH_SIZE) & LENGTH_MASK;

	return length ? length + length % 2 + 2 * (size_t)LENGTH_SIZE :
			LENGTH_SIZE;
}

/*
 * Moves past a block or a mark, and returns as reel_read() does.  After damage
 * that cannot be skipped the position stays.
 */
static int move_forward(struct fg_file *file, struct span *block)
{
	uint64_t *offset = get_offset(file);
	size_t size = read_frame_size(file, *offset);
	struct reel reel = { .image = read_window(file, *offset, size) };
	int status = reel_read(&reel, block, fg_get_error());

	*offset += reel.offset;
	if (status == REEL_END)
		return fg_fail(ENOSPC, "the end of the tape's data");
	return status < 0 && !reel.offset ? -EUCLEAN : status;
}

static int move_backward(struct fg_file *file)
{
	uint64_t *offset = get_offset(file);
	size_t size;

	if (!*offset)
		return fg_fail(ERANGE, "the beginning of the tape");
	size = read_frame_size(file, *offset - LENGTH_SIZE);
	if (size > *offset)
		return fg_fail(EUCLEAN,
			       "the image is damaged before byte %" PRIu64,
			       *offset);
	*offset -= size;
	return size == LENGTH_SIZE ? REEL_MARK : REEL_BLOCK;
}

/* A block with a read error is spaced over like any other. */
static int space_once(struct fg_file *file, bool is_backward)
{
	struct span block;
	int status = is_backward ? move_backward(file) :
				   move_forward(file, &block);

	return status == -EBADMSG ? REEL_BLOCK : status;
}

static int space_records(struct fg_file *file, int64_t count)
{
	int status = REEL_BLOCK;

	for (int64_t i = llabs(count); i && status == REEL_BLOCK; i--)
		status = space_once(file, count < 0);
	return status == REEL_MARK ? fg_fail(ENODATA, "a tape mark") :
				     MIN(status, 0);
}

static int space_files(struct fg_file *file, int64_t count)
{
	int status = 0;

	for (int64_t i = llabs(count); i && status >= 0;
	     i -= status == REEL_MARK)
		status = space_once(file, count < 0);
	return MIN(status, 0);
}

/*
 * After a read error the tape is backspaced for the retry.  Error recovery skips
 * a noise record instead.
 */
static ssize_t read_block(struct fg_file *file, struct fg_transfer *transfer)
{
	struct span block = {};
	int status;

	do
		status = move_forward(file, &block);
	while (status == -EBADMSG && block.len <= NOISE_RECORD_MAX &&
	       !(transfer->flags & RBM_NO_RETRY));
	if (status == -EBADMSG)
		return MIN(move_backward(file), 0) ?: -EIO;
	if (status != REEL_BLOCK)
		return status < 0 ? status : fg_fail(ENODATA, "end of file");
	memcpy(transfer->data, block.data, MIN(block.len, transfer->size));
	fg_decode_record(file, transfer, block.len);
	return block.len;
}

/* Writes @frame at the position.  As on a real tape, what followed is lost. */
static int write_frame(struct fg_file *file, const struct buf *frame)
{
	uint64_t *offset = get_offset(file);
	int err;

	if ((fcntl(file->fd, F_GETFL) & O_ACCMODE) == O_RDONLY)
		return fg_fail(EROFS, "the tape is write-protected");
	if (ftruncate(file->fd, *offset) ||
	    lseek(file->fd, *offset, SEEK_SET) < 0)
		return fg_fail(errno, "%s: %m", file->device->path);
	err = write_fully(file->fd, frame->data, frame->len);
	if (err)
		return fg_fail(-err, "%s: %s", file->device->path,
			       strerror(-err));
	*offset += frame->len;
	return 0;
}

static ssize_t write_block(struct fg_file *file,
			   const struct fg_transfer *transfer)
{
	struct buf block = {}, frame = {};
	int err;

	if (!transfer->size)
		return fg_fail(EINVAL, "a tape's record cannot be empty");
	if (*get_offset(file) >= END_OF_TAPE_OFFSET &&
	    !(transfer->flags & RBM_NO_RETRY))
		return fg_fail(ENOSPC, "the end of the tape");
	fg_encode_record(&block, file, transfer);
	reel_write(&frame, block.data, block.len);
	err = write_frame(file, &frame);
	buf_free(&block);
	buf_free(&frame);
	return err ?: (ssize_t)transfer->size;
}

static int write_mark(struct fg_file *file)
{
	struct buf frame = {};
	int err;

	reel_write_mark(&frame);
	err = write_frame(file, &frame);
	buf_free(&frame);
	return err;
}

static ssize_t step_tape(struct fg_file *file, struct fg_transfer *transfer)
{
	switch (transfer->order) {
	case FG_READ:
		return read_block(file, transfer);
	case FG_WRITE:
		return write_block(file, transfer);
	case RBM_REWIND:
		*get_offset(file) = 0;
		return 0;
	case RBM_SKIP_RECORDS:
		return space_records(file, transfer->argument);
	case RBM_SKIP_FILE:
		return space_files(file, transfer->argument ?: 1);
	case RBM_WRITE_EOF:
		return write_mark(file);
	case RBM_SYNC:
		return fdatasync(file->fd) ? fg_handle_host_error(file, 0) : 0;
	default:
		return fg_fail_unsupported(file);
	}
}

const struct fg_driver fg_tape_driver = {
	.open = open_tape,
	.step = step_tape,
};
