// SPDX-License-Identifier: GPL-2.0-only
/* A tape as blocks and marks, in a temporary .tap copy of its image. */
#include <fcntl.h>
#include <string.h>
#include <unistd.h>

#include "userland/base/replace.h"
#include "userland/base/scratch.h"
#include "userland/formats/tape/tape.h"

static constexpr size_t COPY_SIZE = 64 << 10;

/* Copies the rest of @source to @fd from *@size on, and advances *@size. */
static int copy_items(int fd, size_t *size, struct reel *source)
{
	struct buf items = {};
	int err = 0;

	while (!err && !source->at_end) {
		while (items.len < COPY_SIZE && reel_copy_item(&items, source))
			continue;
		err = write_fully_at(fd, items.data, items.len, *size);
		*size += items.len;
		items.len = 0;
	}
	buf_free(&items);
	return err;
}

int raw_tape_load(struct raw_tape *raw, int image_fd)
{
	struct reel_file image = { .fd = image_fd,
				   .size = lseek(image_fd, 0, SEEK_END) };
	int fd = scratch_open_fd(), err;
	struct reel source;

	if (fd < 0)
		return fd;
	source = reel_load_file(&image);
	*raw = (struct raw_tape){ .is_loaded = true, .copy.fd = fd };
	err = copy_items(fd, &raw->copy.size, &source);
	reel_file_free(&image);
	if (err)
		raw_tape_free(raw);
	return err;
}

int raw_tape_read(struct raw_tape *raw, bool backwards, struct span *block)
{
	struct reel reel = { .file = &raw->copy, .offset = raw->position };
	int status = backwards ? reel_read_backward(&reel, block) :
				 reel_read(&reel, block, nullptr);

	raw->position = reel.offset;
	return status;
}

int raw_tape_write_items(struct raw_tape *raw, const struct buf *items)
{
	int err = write_fully_at(raw->copy.fd, items->data, items->len,
				 raw->position);

	raw->saved_size = raw->is_dirty ? MIN(raw->saved_size, raw->position) :
					  raw->position;
	raw->is_dirty = true;
	raw->position += err ? 0 : items->len;
	raw->copy.size = raw->position;
	raw->copy.window.len = 0;
	return err;
}

int raw_tape_write(struct raw_tape *raw, const void *block, size_t size)
{
	struct buf item = {};
	int err;

	if (size)
		reel_write(&item, block, size);
	else
		reel_write_mark(&item);
	err = raw_tape_write_items(raw, &item);
	buf_free(&item);
	return err;
}

int raw_tape_save(const struct raw_tape *raw, int image_fd)
{
	struct reel_file copy = { .fd = raw->copy.fd, .size = raw->copy.size };
	struct reel_file image = { .fd = image_fd,
				   .size = lseek(image_fd, 0, SEEK_END) };
	struct reel source = { .file = &copy }, target = { .file = &image };
	struct span block;
	int err;

	/* The offsets differ if the image has gaps, so items are counted. */
	while (source.offset < raw->saved_size && !source.at_end) {
		reel_read(&source, &block, nullptr);
		reel_read(&target, &block, nullptr);
	}
	if (source.at_end || target.at_end)
		err = -EIO;
	else if (ftruncate(image_fd, (off_t)target.offset))
		err = -errno;
	else
		err = copy_items(image_fd, &target.offset, &source);
	if (!err && fdatasync(image_fd))
		err = -errno;
	reel_file_free(&copy);
	reel_file_free(&image);
	return err;
}

void raw_tape_free(struct raw_tape *raw)
{
	if (raw->is_loaded)
		close(raw->copy.fd);
	reel_file_free(&raw->copy);
	*raw = (struct raw_tape){};
}
