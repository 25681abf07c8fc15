/* SPDX-License-Identifier: GPL-2.0-only */
/* The client's side of the web listener's protocol, on a socket that the caller polls. */
#ifndef UTS_TOOLS_BENCH_WEBSOCKET_H
#define UTS_TOOLS_BENCH_WEBSOCKET_H

#include <sys/types.h>

#include "userland/base/buf.h"

/* Upgrades the blocking socket @fd, which is connected to @port, and asks for a line.  Returns false on failure. */
bool websocket_connect(int fd, uint16_t port);

/*
 * Sends one message: the JSON @header, which is empty for keys, and as much of
 * @data as fits a short frame.  Returns the number of bytes of @data, or -1.
 */
ssize_t websocket_send(int fd, const char *header, const char *data,
		       size_t size);

/*
 * Consumes the complete frames of @input, and appends the terminal's text to @output.
 * Returns the number of other messages, which are replies.
 */
size_t websocket_decode(struct buf *input, struct buf *output);

#endif
