// SPDX-License-Identifier: GPL-2.0-only
/* Frames messages as RFC 6455 does, so that one driver times every transport. */
#include "tools/bench/websocket.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "userland/base/util.h"

constexpr uint8_t FINAL_BINARY_FRAME = 0x82;
constexpr uint8_t MASKED = 0x80;
/* Above the first, the size follows in 2 bytes; at the second, in 8. */
constexpr size_t SHORT_SIZE_MAX = 125;
constexpr size_t LONG_SIZE_MARK = 127;
constexpr size_t MASK_SIZE = 4;

bool websocket_connect(int fd, uint16_t port)
{
	char response[BUFSIZ] = "";

	dprintf(fd,
		"GET /socket HTTP/1.1\r\nHost: 127.0.0.1:%u\r\nOrigin: http://127.0.0.1:%u\r\n"
		"Upgrade: websocket\r\nConnection: Upgrade\r\nSec-WebSocket-Version: 13\r\n"
		"Sec-WebSocket-Key: AAAAAAAAAAAAAAAAAAAAAA==\r\n\r\n",
		port, port);
	if (read(fd, response, sizeof(response) - 1) < 0)
		return false;
	errno = EPROTO;
	return strstr(response, "HTTP/1.1 101") &&
	       !websocket_send(fd, "{\"do\":\"connect\"}", "", 0);
}

/* The mask is zero, which leaves the payload as it is. */
ssize_t websocket_send(int fd, const char *header, const char *data,
		       size_t size)
{
	size_t header_size = strlen(header) + 1;
	struct buf frame = {};
	bool is_sent;

	size = MIN(size, SHORT_SIZE_MAX - header_size);
	buf_add_byte(&frame, FINAL_BINARY_FRAME);
	buf_add_byte(&frame, MASKED | (header_size + size));
	buf_fill(&frame, 0, MASK_SIZE);
	buf_printf(&frame, "%s\n", header);
	buf_add(&frame, data, size);
	is_sent = write(fd, frame.data, frame.len) == (ssize_t)frame.len;
	buf_free(&frame);
	return is_sent ? (ssize_t)size : -1;
}

/* Returns the offset of the first frame's payload, or 0 if the frame is incomplete. */
static size_t find_payload(const struct buf *input, size_t *size)
{
	size_t offset = 2;

	if (input->len < offset)
		return 0;
	*size = input->data[1];
	if (*size > SHORT_SIZE_MAX) {
		offset += *size == LONG_SIZE_MARK ? sizeof(uint64_t) :
						    sizeof(uint16_t);
		*size = 0;
		for (size_t i = 2; i < MIN(offset, input->len); i++)
			*size = *size << 8 | input->data[i];
	}
	return input->len >= offset + *size ? offset : 0;
}

size_t websocket_decode(struct buf *input, struct buf *output)
{
	size_t reply_count = 0, offset, size;

	while ((offset = find_payload(input, &size))) {
		if (size && input->data[offset] == '\n')
			buf_add(output, input->data + offset + 1, size - 1);
		else
			reply_count += input->data[0] == FINAL_BINARY_FRAME;
		buf_consume(input, offset + size);
	}
	return reply_count;
}
