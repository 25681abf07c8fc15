// SPDX-License-Identifier: GPL-2.0-only
/* Implements the growable byte buffer. */
#include "userland/base/buf.h"

#include <assert.h>
#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "userland/base/alloc.h"
#include "userland/base/scratch.h"

#define READ_SIZE 65536

/* Ensures capacity for @size more bytes and a NUL. */
static void reserve_space(struct buf *buf, size_t size)
{
	if (buf->data && buf->capacity - buf->len > size)
		return;
	if (buf->data && buf->consumed_size) {
		buf->data = memmove(buf->data - buf->consumed_size, buf->data,
				    buf->len);
		buf->capacity += buf->consumed_size;
		buf->consumed_size = 0;
	}
	buf->capacity = MAX(buf->capacity, buf->len * 2 + size + 64);
	buf->data = xreallocarray(buf->data, buf->capacity, 1);
}

uint8_t *buf_extend(struct buf *buf, size_t size)
{
	reserve_space(buf, size);
	buf->len += size;
	return buf->data + buf->len - size;
}

void buf_add(struct buf *buf, const void *data, size_t size)
{
	if (size)
		memcpy(buf_extend(buf, size), data, size);
}

void buf_add_byte(struct buf *buf, uint8_t byte)
{
	*buf_extend(buf, 1) = byte;
}

void buf_add_string(struct buf *buf, const char *text)
{
	buf_add(buf, text, strlen(text));
}

void buf_fill(struct buf *buf, uint8_t byte, size_t count)
{
	memset(buf_extend(buf, count), byte, count);
}

void buf_vprintf(struct buf *buf, const char *format, va_list args)
{
	va_list args_copy;
	int size;

	va_copy(args_copy, args);
	size = vsnprintf(nullptr, 0, format, args);
	if (size > 0)
		vsnprintf((char *)buf_extend(buf, size), (size_t)size + 1,
			  format, args_copy);
	va_end(args_copy);
}

void buf_printf(struct buf *buf, const char *format, ...)
{
	va_list args;

	va_start(args, format);
	buf_vprintf(buf, format, args);
	va_end(args);
}

char *buf_get_string(struct buf *buf)
{
	*buf_extend(buf, 0) = '\0';
	return (char *)buf->data;
}

void buf_consume(struct buf *buf, size_t size)
{
	assert(size <= buf->len);
	if (!size)
		return;
	buf->data += size;
	buf->len -= size;
	buf->capacity -= size;
	buf->consumed_size += size;
}

static int read_to_eof(struct buf *buf, int fd, size_t limit)
{
	for (;;) {
		ssize_t bytes_read;

		reserve_space(buf, READ_SIZE);
		bytes_read = read(fd, buf->data + buf->len, READ_SIZE);
		if (bytes_read < 0 && errno == EINTR)
			continue;
		if (bytes_read <= 0)
			return bytes_read ? -errno : 0;
		buf->len += bytes_read;
		if (buf->len > limit)
			return -EFBIG;
	}
}

/* Copies the rest of @fd to @spill_file, and rewinds @spill_file. */
static int spill_to_file(FILE *spill_file, int fd, size_t limit)
{
	struct buf chunk = {};
	size_t total = 0;
	int err;

	do {
		chunk.len = 0;
		err = read_to_eof(&chunk, fd, READ_SIZE);
		total += chunk.len;
		if (fwrite(chunk.data, 1, chunk.len, spill_file) < chunk.len)
			err = -errno;
	} while (err == -EFBIG && total <= limit);
	buf_free(&chunk);
	if (total > limit)
		return -EFBIG;
	return err ?: fseek(spill_file, 0, SEEK_SET) ? -errno : 0;
}

/* A pipe's length is unknown until EOF, so its data is staged in a file. */
static int read_long_pipe(struct buf *buf, int fd, size_t limit)
{
	FILE *spill_file = scratch_open_file();
	int err;

	if (!spill_file)
		return read_to_eof(buf, fd, limit);
	err = spill_to_file(spill_file, fd, limit - buf->len) ?:
		      read_to_eof(buf, fileno(spill_file), limit);
	fclose(spill_file);
	return err;
}

int buf_read_fd(struct buf *buf, int fd, size_t limit)
{
	struct stat status;
	int err;

	if (!fstat(fd, &status) && S_ISREG(status.st_mode)) {
		off_t remaining = status.st_size - lseek(fd, 0, SEEK_CUR);

		if (remaining > 0 && (size_t)remaining > limit)
			return -EFBIG;
		return read_to_eof(buf, fd, limit);
	}
	err = read_to_eof(buf, fd, MIN(limit, BUF_SPILL_THRESHOLD));
	if (err == -EFBIG && buf->len <= limit)
		err = read_long_pipe(buf, fd, limit);
	return err;
}

void buf_free(struct buf *buf)
{
	if (buf->data)
		free(buf->data - buf->consumed_size);
	*buf = (struct buf){};
}
