/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A byte buffer that grows at its end and can be consumed from its front.  A
 * zeroed buffer is empty.
 */
#ifndef UTS_BASE_BUF_H
#define UTS_BASE_BUF_H

#include <stdarg.h>

#include "userland/base/util.h"

struct buf {
	uint8_t *data; /* the first byte; NULL until something is added */
	size_t len;
	size_t capacity; /* bytes allocated from @data on */
	size_t consumed_size; /* bytes allocated before @data */
};

/* Appends @size uninitialized bytes, and returns a pointer to them. */
uint8_t *buf_extend(struct buf *buf, size_t size);

/* Appends the @size bytes at @data. */
void buf_add(struct buf *buf, const void *data, size_t size);

/* Appends @byte. */
void buf_add_byte(struct buf *buf, uint8_t byte);

/* Appends the string @text, without its NUL. */
void buf_add_string(struct buf *buf, const char *text);

/* Appends @count copies of @byte. */
void buf_fill(struct buf *buf, uint8_t byte, size_t count);

/* Appends text formatted as by printf(), without a NUL. */
[[gnu::format(printf, 2, 3)]]
void buf_printf(struct buf *buf, const char *format, ...);

/* Appends text formatted as by vprintf(), without a NUL. */
[[gnu::format(printf, 2, 0)]]
void buf_vprintf(struct buf *buf, const char *format, va_list args);

/*
 * Returns the contents as a C string, which is valid until @buf next changes.
 */
char *buf_get_string(struct buf *buf);

/* Removes the first @size bytes, at most @buf->len, in constant time. */
void buf_consume(struct buf *buf, size_t size);

/*
 * Input of unknown length beyond this size is spilled to a temporary file until
 * it is known to be within its limit.
 */
#define BUF_SPILL_THRESHOLD ((size_t)32 << 20)

/*
 * Appends the rest of @fd.  Returns 0, -EFBIG if there are more than @limit
 * bytes, or another negative errno.
 */
int buf_read_fd(struct buf *buf, int fd, size_t limit);

/* Frees the memory, and leaves an empty buffer. */
void buf_free(struct buf *buf);

#endif
