/* SPDX-License-Identifier: GPL-2.0-only */
/* A connected socket on the loop, with flow control in both directions. */
#ifndef UTS_DAEMON_STREAM_H
#define UTS_DAEMON_STREAM_H

#include <uv.h>

#include "userland/base/util.h"

struct socket_stream;

struct stream_handlers {
	void (*received)(struct socket_stream *stream, const uint8_t *bytes,
			 size_t size);
	/* The peer has finished sending, but may still be listening. */
	void (*input_ended)(struct socket_stream *stream);
	/*
	 * Called when the queued output crosses the limit, in either direction.
	 */
	void (*congested)(struct socket_stream *stream, bool congested);
	/* The last callback, from the loop; it may free the stream. */
	void (*closed)(struct socket_stream *stream);
};

/* Embed it zeroed, initialise and connect its handle, and stream_start(). */
struct socket_stream {
	union {
		uv_handle_t handle;
		uv_stream_t stream;
		uv_pipe_t pipe;
		uv_tcp_t tcp;
	} uv;
	const struct stream_handlers *handlers;
	uv_shutdown_t shutdown;
	bool congested, input_ended, finishing;
};

/* Starts reading from the connected @socket_stream, and sets its @handlers. */
void stream_start(struct socket_stream *stream,
		  const struct stream_handlers *handlers);

/* Stops reading from @socket_stream if @pause is true, and otherwise resumes. */
void stream_pause(struct socket_stream *stream, bool pause);

/* Queues a copy of @bytes for sending. A write error aborts @socket_stream. */
void stream_write(struct socket_stream *stream, const void *bytes, size_t size);
/* Returns whether output is queued because the socket's buffer is full. */
bool stream_has_queued_output(const struct socket_stream *stream);

/* Closes @socket_stream after its queued output has been sent. */
void stream_finish(struct socket_stream *stream);

/*
 * Closes @socket_stream immediately. The `closed` handler runs later, from the loop.
 */
void stream_abort(struct socket_stream *stream);

#endif
