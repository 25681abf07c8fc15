// SPDX-License-Identifier: GPL-2.0-only
/* Opens and locks tape images, and serves them as volumes. */
#include "userland/formats/tape/tape.h"

#include <ctype.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/file.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#include "userland/base/alloc.h"
#include "userland/base/replace.h"
#include "userland/formats/card_text.h"
#include "userland/formats/tape/image.h"
#include "userland/formats/tape/reader.h"
#include "userland/formats/view.h"

#define BLANK_BYTES_MAX 4096

static void split_into_cards(struct file_image *file)
{
	struct file_image cards = { .attrs = file->attrs };

	for (size_t i = 0; i < file->record_count; i++) {
		struct span block = span_create(file->records[i].data,
						file->records[i].size);

		/* Some drives left a zero at the end of each block. */
		if (block.len % CARD_COLUMNS == 1 && !block.data[block.len - 1])
			block.len--;
		while (block.len) {
			size_t len = MIN(block.len, CARD_COLUMNS);

			file_image_add_record(&cards, nullptr,
					      span_read(&block, len), len);
		}
	}
	file_image_free(file);
	*file = cards;
}

static int read_records(struct volume *volume, const struct volume_file *file,
			struct file_image *image, struct error *error)
{
	const struct tape *tape = container_of(volume, struct tape, index);
	struct tape_cursor cursor;
	struct record record;
	int status;

	tape_cursor_open(&cursor, tape, file);
	while ((status = tape_cursor_read(&cursor, &record, error)) > 0)
		file_image_add_record(image, &record.key, record.data,
				      record.size);
	tape_cursor_close(&cursor);
	if (tape->flags & TAPE_SPLIT_CARDS &&
	    file->location & LOCATION_UNLABELLED &&
	    file_detect_kind(image) == KIND_TEXT)
		split_into_cards(image);
	return status;
}

static void close_volume(struct volume *volume)
{
	struct tape *tape = container_of(volume, struct tape, index);

	tape_close(tape);
	free(tape);
}

static const struct volume_ops tape_ops = { read_records, close_volume };

static void describe_tape(struct tape *tape)
{
	const struct tape_volume *volume = &tape->volume;
	struct volume *index = &tape->index;

	index->write_date = volume->write_date;
	if (tape->is_labelled)
		snprintf(index->description, sizeof(index->description),
			 "%s tape %.12s, account %.24s",
			 volume->is_fsave ? "FSAVE" : "Labelled",
			 name_to_text(&volume->serial).text,
			 name_to_text(&volume->account).text);
	else
		snprintf(index->description, sizeof(index->description),
			 "Unlabelled tape");
}

static bool is_blank(const struct tape *tape)
{
	static const uint8_t zeros[BLANK_BYTES_MAX];
	uint8_t bytes[BLANK_BYTES_MAX];
	size_t size = tape->index.size;

	return size <= sizeof(bytes) &&
	       pread(tape->fd, bytes, size, 0) == (ssize_t)size &&
	       !memcmp(bytes, zeros, size);
}

int tape_open_fd(struct tape *tape, int fd, unsigned int flags,
		 struct error *error)
{
	struct unpacked_image image;
	int err = image_unpack(&image, fd, error);

	*tape = (struct tape){};
	if (err)
		return err;
	*tape = (struct tape){
		.index = { .ops = &tape_ops,
			   .size = lseek(image.fd, 0, SEEK_END) },
		.flags = flags,
		.fd = image.fd,
		.is_copy = image.is_copy,
	};
	if (*image.damage.text)
		volume_add_error(&tape->index, image.damage.text);
	tzset();
	if (!(flags & TAPE_ALLOW_BLANK) || !is_blank(tape))
		err = tape_build_index(tape, flags, error);
	if (err && *image.damage.text)
		error_format(error, "%s", image.damage.text);
	if (err) {
		tape_close(tape);
		return err;
	}
	volume_sort(&tape->index);
	describe_tape(tape);
	return 0;
}

int tape_open_with_flags(struct tape *tape, const char *path,
			 unsigned int flags, struct error *error)
{
	int fd = open(path, O_RDONLY | O_CLOEXEC);
	int err;

	*tape = (struct tape){};
	err = fd < 0 ? error_set(error, errno, "%m") :
		       tape_open_fd(tape, fd, flags, error);
	if (err)
		error_prefix(error, path);
	for (size_t i = 0; i < tape->index.error_count; i++)
		error_prefix(&tape->index.errors[i], path);
	return err;
}

int tape_parse(struct tape *tape, const void *data, size_t size,
	       struct error *error)
{
	int fd = memfd_create("tape", MFD_CLOEXEC | MFD_ALLOW_SEALING);
	int err = fd < 0 ? -errno : write_fully(fd, data, size);

	*tape = (struct tape){};
	if (err) {
		close(fd);
		return error_set(error, -err, "%s", strerror(-err));
	}
	err = tape_open_fd(tape, fd, 0, error);
	tape->is_writable = !err;
	return err;
}

int tape_volume_open(struct volume **volume, const char *path,
		     unsigned int flags, struct error *error)
{
	struct tape *tape = xcalloc(1, sizeof(*tape));
	int err = tape_open_with_flags(tape, path, flags, error);

	if (err)
		free(tape);
	else
		*volume = &tape->index;
	return err;
}

int tape_duplicate(struct tape *copy, const struct tape *tape)
{
	struct volume *index = &copy->index;

	*copy = *tape;
	copy->fd = fcntl(tape->fd, F_DUPFD_CLOEXEC, 0);
	if (copy->fd < 0)
		return -errno;
	index->files = xmemdup(index->files,
			       index->file_count * sizeof(*index->files));
	index->file_capacity = index->file_count;
	index->sorted_files = nullptr;
	volume_sort(index);
	return 0;
}

void tape_close(struct tape *tape)
{
	if (tape->index.ops)
		close(tape->fd);
	volume_free_index(&tape->index);
	*tape = (struct tape){};
}

int tape_lock_image(const char *path, struct error *error)
{
	int fd = open(path, O_RDWR | O_CLOEXEC | O_NONBLOCK), err;

	if (fd < 0)
		return error_set(error, errno, "%s cannot be written: %m",
				 path);
	if (!flock(fd, LOCK_EX | LOCK_NB))
		return fd;
	err = errno == EWOULDBLOCK ?
		      error_set(error, EBUSY,
				"%s is on a drive for writing; unload it first",
				path) :
		      error_set(error, errno, "%s cannot be locked: %m", path);
	close(fd);
	return err;
}

static bool is_same_host_file(int fd, int other_fd)
{
	struct stat status, other_status;

	return !fstat(fd, &status) && !fstat(other_fd, &other_status) &&
	       status.st_dev == other_status.st_dev &&
	       status.st_ino == other_status.st_ino;
}

int tape_enable_writing(struct tape *tape, const char *path,
			struct error *error)
{
	int fd;

	if (tape->index.error_count)
		return error_set(error, EIO,
				 "%s; a damaged tape may only be read",
				 tape->index.errors[0].text);
	if (tape->is_writable)
		return 0;
	if (tape->is_copy || tape->is_unpadded ||
	    tape->container != CONTAINER_TAP)
		return error_set(
			error, EROFS,
			"%s: a drive writes only an uncompressed SIMH image; unpack it, or load it without --write",
			path);
	fd = tape_lock_image(path, error);
	if (fd < 0)
		return fd;
	if (!is_same_host_file(fd, tape->fd) ||
	    lseek(fd, 0, SEEK_END) != (off_t)tape->index.size) {
		close(fd);
		return error_set(error, EAGAIN,
				 "%s changed while it was read; load it again",
				 path);
	}
	close(tape->fd);
	tape->fd = fd;
	tape->is_writable = true;
	return 0;
}

struct name tape_path_to_serial(const char *path)
{
	char serial[TAPE_SERIAL_LEN + 1] = "";
	size_t len = 0;

	for (const char *cursor = basename(path); *cursor && *cursor != '.';
	     cursor++)
		if (isalnum((unsigned char)*cursor) && len < TAPE_SERIAL_LEN)
			serial[len++] = (char)toupper((unsigned char)*cursor);
	return name_from_literal(len ? serial : "TAPE");
}
