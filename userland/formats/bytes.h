/* SPDX-License-Identifier: GPL-2.0-only */
/* Parses binary formats with bounds checks, and builds them. */
#ifndef UTS_FORMATS_BYTES_H
#define UTS_FORMATS_BYTES_H

#include "userland/base/buf.h"
#include "userland/base/name.h"

/*
 * A read cursor over borrowed bytes. Reading more than remains yields NULL or
 * zero and sets @overrun, so a parser need check only once, at its end.
 */
struct span {
	const uint8_t *data;
	size_t len;
	bool overrun;
};

/* Returns a span over the @len bytes at @data. */
static inline struct span span_create(const void *data, size_t len)
{
	return (struct span){ .data = data, .len = len };
}

/* Consumes @size bytes and returns their address, or NULL on overrun. */
const uint8_t *span_read(struct span *span, size_t size);

/*
 * Consumes a big-endian number of @size bytes and returns it, or 0 on overrun.
 */
uint64_t span_read_be(struct span *span, size_t size);

/*
 * Consumes a little-endian number of @size bytes and returns it, or 0 on
 * overrun.
 */
uint64_t span_read_le(struct span *span, size_t size);

/* Appends @value to @buf as a big-endian number of @size bytes. */
void buf_add_be(struct buf *buf, uint64_t value, size_t size);

/* Appends @value to @buf as a little-endian number of @size bytes. */
void buf_add_le(struct buf *buf, uint64_t value, size_t size);

/*
 * Consumes a length byte and that many bytes (TEXTC). A length above
 * NAME_LEN_MAX is an overrun.
 */
struct name span_read_name(struct span *span);

/* Appends @name to @buf as a length byte and that many bytes (TEXTC). */
void buf_add_name(struct buf *buf, const struct name *name);

#endif
