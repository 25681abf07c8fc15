// SPDX-License-Identifier: GPL-2.0-only
/* Reads and writes the numbers and names of binary formats. */
#include "userland/formats/bytes.h"

const uint8_t *span_read(struct span *span, size_t size)
{
	const uint8_t *start = span->data;

	if (span->overrun || size > span->len) {
		span->overrun = true;
		span->len = 0;
		return nullptr;
	}
	if (size)
		span->data += size;
	span->len -= size;
	return start;
}

uint64_t span_read_be(struct span *span, size_t size)
{
	const uint8_t *bytes = span_read(span, size);
	uint64_t value = 0;

	for (size_t i = 0; bytes && i < size; i++)
		value = value << 8 | bytes[i];
	return value;
}

uint64_t span_read_le(struct span *span, size_t size)
{
	const uint8_t *bytes = span_read(span, size);
	uint64_t value = 0;

	while (bytes && size--)
		value = value << 8 | bytes[size];
	return value;
}

void buf_add_be(struct buf *buf, uint64_t value, size_t size)
{
	uint8_t *bytes = buf_extend(buf, size);

	for (; size--; value >>= 8)
		bytes[size] = value;
}

void buf_add_le(struct buf *buf, uint64_t value, size_t size)
{
	uint8_t *bytes = buf_extend(buf, size);

	for (size_t i = 0; i < size; i++, value >>= 8)
		bytes[i] = value;
}

struct name span_read_name(struct span *span)
{
	size_t len = span_read_be(span, 1);
	const uint8_t *bytes = span_read(span, len);
	struct name name = {};

	if (bytes && !name_from_bytes(&name, bytes, len))
		span->overrun = true;
	return name;
}

void buf_add_name(struct buf *buf, const struct name *name)
{
	buf_add_byte(buf, name->len);
	buf_add(buf, name->bytes, name->len);
}
