// SPDX-License-Identifier: GPL-2.0-only
/* Implements flow-controlled sockets over libuv streams. */
#include "userland/daemon/stream.h"

#include <string.h>

#include "userland/base/alloc.h"

#define READ_SIZE 65536
#define CONGESTION_THRESHOLD ((size_t)64 * 1024)

struct pending_write {
	uv_write_t request;
	char bytes[];
};

static struct socket_stream *handle_to_stream(void *handle)
{
	return container_of(handle, struct socket_stream, uv);
}

static bool is_open(const struct socket_stream *stream)
{
	return !stream->finishing && !uv_is_closing(&stream->uv.handle);
}

static void on_close(uv_handle_t *handle)
{
	handle_to_stream(handle)->handlers->closed(handle_to_stream(handle));
}

void stream_abort(struct socket_stream *stream)
{
	if (!uv_is_closing(&stream->uv.handle))
		uv_close(&stream->uv.handle, on_close);
}

static void on_shutdown(uv_shutdown_t *request, int)
{
	stream_abort(container_of(request, struct socket_stream, shutdown));
}

void stream_finish(struct socket_stream *stream)
{
	if (!is_open(stream))
		return;
	stream_pause(stream, false); /* unread input would reset a socket */
	stream->finishing = true;
	if (uv_shutdown(&stream->shutdown, &stream->uv.stream, on_shutdown))
		stream_abort(stream);
}

static void on_alloc(uv_handle_t *, size_t, uv_buf_t *buffer)
{
	*buffer = uv_buf_init(xreallocarray(nullptr, READ_SIZE, 1), READ_SIZE);
}

static void on_read(uv_stream_t *handle, ssize_t size, const uv_buf_t *buffer)
{
	struct socket_stream *stream = handle_to_stream(handle);

	if (size == UV_EOF) {
		stream->input_ended = true;
		if (is_open(stream))
			stream->handlers->input_ended(stream);
	} else if (size < 0) {
		stream_abort(stream);
	} else if (size && is_open(stream)) {
		stream->handlers->received(stream, (uint8_t *)buffer->base,
					   size);
	}
	free(buffer->base);
}

void stream_pause(struct socket_stream *stream, bool pause)
{
	if (!is_open(stream) || stream->input_ended)
		return;
	if (pause)
		uv_read_stop(&stream->uv.stream);
	else
		uv_read_start(&stream->uv.stream, on_alloc, on_read);
}

void stream_start(struct socket_stream *stream,
		  const struct stream_handlers *handlers)
{
	stream->handlers = handlers;
	stream_pause(stream, false);
}

bool stream_has_queued_output(const struct socket_stream *stream)
{
	return uv_stream_get_write_queue_size(&stream->uv.stream);
}

static void update_congestion(struct socket_stream *stream)
{
	bool congested = uv_stream_get_write_queue_size(&stream->uv.stream) >=
			 CONGESTION_THRESHOLD;

	if (congested == stream->congested || !is_open(stream))
		return;
	stream->congested = congested;
	stream->handlers->congested(stream, congested);
}

static void on_written(uv_write_t *request, int status)
{
	struct socket_stream *stream = handle_to_stream(request->handle);

	free(container_of(request, struct pending_write, request));
	if (status)
		stream_abort(stream);
	else
		update_congestion(stream);
}

void stream_write(struct socket_stream *stream, const void *bytes, size_t size)
{
	struct pending_write *write;
	uv_buf_t buffer;

	if (!is_open(stream))
		return;
	write = xreallocarray(nullptr, sizeof(*write) + size, 1);
	buffer = uv_buf_init(memcpy(write->bytes, bytes, size), size);
	if (uv_write(&write->request, &stream->uv.stream, &buffer, 1,
		     on_written)) {
		free(write);
		stream_abort(stream);
	}
	update_congestion(stream);
}
