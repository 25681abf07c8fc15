// SPDX-License-Identifier: GPL-2.0-only
/* Connects a browser to a line, and keeps the line while the browser is away. */
#include <string.h>

#include "userland/base/alloc.h"
#include "userland/daemon/web/internal.h"

constexpr size_t HISTORY_SIZE = 64 << 10;
constexpr size_t UNSENT_MAX = 32 << 10;
constexpr uint64_t RESUME_TIMEOUT_MS = 120'000;
constexpr int CLOSE_TIMEOUT_SECONDS = 10;

void web_terminal_flush(struct web_terminal *terminal)
{
	struct buf *history = &terminal->history;
	size_t excess_size = history->len - MIN(history->len, HISTORY_SIZE);

	if (!terminal->unsent_size)
		return;
	web_queue_message(terminal->connection, nullptr,
			  history->data + history->len - terminal->unsent_size,
			  terminal->unsent_size);
	terminal->unsent_size = 0;
	buf_consume(history, excess_size);
	terminal->history_offset += excess_size;
	if (terminal->session.throttled)
		session_throttle_output(&terminal->session, false);
}

/* Tells the page to close the connection, and not to resume it. */
static void dismiss_connection(struct web_terminal *terminal)
{
	struct web_connection *connection = terminal->connection;

	if (!connection)
		return;
	terminal->connection = nullptr;
	connection->terminal = nullptr;
	connection->is_closing = true;
	lws_set_timeout(connection->socket, PENDING_TIMEOUT_USER_OK,
			CLOSE_TIMEOUT_SECONDS);
	web_queue_message(connection, json_pack("{sb}", "ended", true), nullptr,
			  0);
}

static void free_terminal(uv_handle_t *timer)
{
	struct web_terminal *terminal = timer->data;

	buf_free(&terminal->history);
	free(terminal);
}

void web_terminal_close(struct web_terminal *terminal)
{
	session_close(&terminal->session);
	if (terminal->connection)
		web_terminal_flush(terminal);
	dismiss_connection(terminal);
	if (terminal->submission)
		submission_release(terminal->submission);
	list_del(&terminal->link);
	uv_close((uv_handle_t *)&terminal->resume_timer, free_terminal);
}

static void on_resume_timeout(uv_timer_t *timer)
{
	web_terminal_close(timer->data);
}

void web_terminal_detach(struct web_connection *connection)
{
	struct web_terminal *terminal = connection->terminal;

	if (!terminal)
		return;
	connection->terminal = nullptr;
	terminal->connection = nullptr;
	if (session_is_logged_on(&terminal->session))
		uv_timer_start(&terminal->resume_timer, on_resume_timeout,
			       RESUME_TIMEOUT_MS, 0);
	else
		web_terminal_close(terminal);
}

/*
 * A line with pending output cannot be hung up, so a client that does not read
 * before logon is dropped.
 */
static void on_output(struct session *session, const uint8_t *bytes,
		      size_t size)
{
	struct web_terminal *terminal =
		container_of(session, struct web_terminal, session);

	buf_add(&terminal->history, bytes, size);
	terminal->unsent_size += size;
	if (terminal->connection)
		lws_callback_on_writable(terminal->connection->socket);
	if (terminal->unsent_size < UNSENT_MAX)
		return;
	session_throttle_output(session, true);
	if (!session_is_logged_on(session))
		uv_timer_start(&terminal->resume_timer, on_resume_timeout, 0,
			       0);
}

static void on_ended(struct session *session)
{
	web_terminal_close(container_of(session, struct web_terminal, session));
}

/* The socket is always read, and the page retries input that did not fit. */
static void ignore_event(struct session *)
{
}

static int open_terminal(struct web_request *request,
			 struct web_terminal **terminal_out)
{
	static const struct session_handlers handlers = {
		on_output, ignore_event, on_ended, ignore_event
	};
	struct web_server *server = request->connection->server;
	const struct session_options options = {
		.origin = request->connection->origin
	};
	struct web_terminal *terminal = xcalloc(1, sizeof(*terminal));

	if (session_open(&terminal->session, server->system, &options,
			 &handlers)) {
		free(terminal);
		return error_set(&request->error, EBUSY, "ALL LINES ARE BUSY");
	}
	terminal->server = server;
	for (size_t i = 0; i < WEB_TOKEN_LEN; i++)
		terminal->token[i] = "0123456789abcdef"[arc4random_uniform(16)];
	uv_timer_init(server->system->loop, &terminal->resume_timer);
	terminal->resume_timer.data = terminal;
	list_add_tail(&terminal->link, &server->terminals);
	*terminal_out = terminal;
	return 0;
}

static struct web_terminal *find_terminal(struct web_server *server,
					  const char *token)
{
	struct web_terminal *terminal;

	if (!token || strlen(token) != WEB_TOKEN_LEN)
		return nullptr;
	list_for_each_entry(terminal, &server->terminals, link)
		if (!lws_timingsafe_bcmp(terminal->token, token, WEB_TOKEN_LEN))
			return terminal;
	return nullptr;
}

int web_connect_terminal(struct web_request *request)
{
	struct web_connection *connection = request->connection;
	struct web_terminal *terminal = find_terminal(
		connection->server, message_get_text(&request->input, "token"));
	uint64_t offset =
		terminal ? message_get_number(&request->input, "offset") : 0;
	int err = terminal ? 0 : open_terminal(request, &terminal);
	uint64_t end_offset;

	if (err || !terminal)
		return err;
	dismiss_connection(terminal);
	uv_timer_stop(&terminal->resume_timer);
	terminal->connection = connection;
	connection->terminal = terminal;
	lws_set_timeout(connection->socket, NO_PENDING_TIMEOUT, 0);

	end_offset = terminal->history_offset + terminal->history.len;
	offset = MAX(offset, terminal->history_offset);
	offset = MIN(offset, end_offset);
	terminal->unsent_size = end_offset - offset;
	if (!terminal->unsent_size)
		session_throttle_output(&terminal->session, false);
	return json_object_update_new(request->output.header,
				      json_pack("{ss si sI}", "token",
						terminal->token, "line",
						terminal->session.line,
						"offset", (json_int_t)offset));
}

int web_type_input(struct web_request *request)
{
	struct session *session = &request->connection->terminal->session;

	if (session_is_full(session))
		return error_set(&request->error, EAGAIN,
				 "The line's input queue is full.");
	session_send_input(session, request->input.data.data,
			   request->input.data.len);
	return 0;
}

int web_send_break(struct web_request *request)
{
	session_send_break(&request->connection->terminal->session);
	return 0;
}
