// SPDX-License-Identifier: GPL-2.0-only
/* Frames WebSocket messages, enforces their limits, and dispatches requests. */
#include <string.h>

#include "userland/base/text.h"
#include "userland/daemon/web/internal.h"

/* The limit of a header, and of any message before logon. */
constexpr size_t SMALL_MESSAGE_MAX = 4096;
constexpr size_t ANONYMOUS_BACKLOG_MAX = 128 << 10;

enum web_access {
	ACCESS_WITHOUT_LINE,
	ACCESS_WITH_LINE,
	ACCESS_LOGGED_ON,
};

static const struct web_request_type {
	const char *name;
	enum web_access access;
	int (*run)(struct web_request *request);
} request_types[] = {
	{ "connect", ACCESS_WITHOUT_LINE, web_connect_terminal },
	{ "type", ACCESS_WITH_LINE, web_type_input },
	{ "break", ACCESS_WITH_LINE, web_send_break },
	{ "files", ACCESS_LOGGED_ON, web_list_files },
	{ "download", ACCESS_LOGGED_ON, web_download_file },
	{ "upload", ACCESS_LOGGED_ON, web_upload_file },
	{ "submit", ACCESS_LOGGED_ON, web_submit_deck },
	{ "submission", ACCESS_LOGGED_ON, web_poll_submission },
	{ "jobs", ACCESS_LOGGED_ON, web_list_jobs },
	{ "listing", ACCESS_LOGGED_ON, web_read_listing },
	{ "room", ACCESS_LOGGED_ON, web_get_room },
};

static struct user *find_user(const struct web_connection *connection)
{
	const struct web_terminal *terminal = connection->terminal;

	if (!terminal || !session_is_logged_on(&terminal->session))
		return nullptr;
	return line_get_user(connection->server->system->monitor,
			     terminal->session.line);
}

void web_queue_message(struct web_connection *connection, json_t *header,
		       const void *data, size_t size)
{
	char *text = header ? json_dumps(header, JSON_COMPACT) : nullptr;
	size_t message_size = (text ? strlen(text) : 0) + 1 + size;

	buf_add(&connection->output, &message_size, sizeof(message_size));
	buf_fill(&connection->output, 0, LWS_PRE);
	buf_printf(&connection->output, "%s\n", text ?: "");
	buf_add(&connection->output, data, size);
	free(text);
	json_decref(header);
	lws_callback_on_writable(connection->socket);
}

static int close_with_status(struct web_connection *connection,
			     enum lws_close_status status)
{
	lws_close_reason(connection->socket, status, nullptr, 0);
	return -1;
}

int web_send_next_message(struct web_connection *connection)
{
	struct buf *output = &connection->output;
	size_t size;

	if (!output->len && connection->terminal)
		web_terminal_flush(connection->terminal);
	if (!output->len)
		return 0;
	memcpy(&size, output->data, sizeof(size));
	if (lws_write(connection->socket, output->data + sizeof(size) + LWS_PRE,
		      size, LWS_WRITE_BINARY) < 0)
		return -1;
	buf_consume(output, sizeof(size) + LWS_PRE + size);
	if (!output->len)
		buf_free(output);
	if (output->len ||
	    (connection->terminal && connection->terminal->unsent_size))
		lws_callback_on_writable(connection->socket);
	return 0;
}

static int run_request(struct web_request *request)
{
	const char *name = message_get_text(&request->input, "do") ?: "";
	bool has_line = request->connection->terminal;

	for (size_t i = 0; i < ARRAY_SIZE(request_types); i++) {
		const struct web_request_type *type = &request_types[i];

		if (strcmp(type->name, name) != 0)
			continue;
		if (type->access == ACCESS_LOGGED_ON && !request->user)
			return error_set(&request->error, EACCES,
					 "Log on at the terminal first.");
		if (has_line == (type->access == ACCESS_WITHOUT_LINE))
			return error_set(
				&request->error, EPROTO,
				"connect must be sent first, and once");
		return type->run(request);
	}
	return error_set(&request->error, ENOSYS, "unknown request");
}

static void answer_request(struct web_request *request)
{
	struct control_message *output = &request->output;
	int err;

	output->header = json_object();
	err = run_request(request);
	if (err) {
		message_free(output);
		text_sanitize(request->error.text);
		output->header = json_pack("{ss ss}", "code",
					   strerrorname_np(-err) ?: "EIO",
					   "error", request->error.text);
	}
	web_queue_message(request->connection, json_incref(output->header),
			  output->data.data, output->data.len);
}

/* Returns false if the complete message in the input buffer is malformed. */
static bool process_message(struct web_connection *connection)
{
	struct web_request request = { .connection = connection,
				       .system = connection->server->system,
				       .user = find_user(connection),
				       .input.data = connection->input };
	struct buf *data = &request.input.data;
	size_t header_size = strcspn(buf_get_string(data), "\n");
	bool is_valid = header_size < MIN(data->len, SMALL_MESSAGE_MAX) &&
			data->data[header_size] == '\n';

	connection->input = (struct buf){};
	if (is_valid && header_size) {
		request.input.header = json_loadb((const char *)data->data,
						  header_size, 0, nullptr);
		is_valid = json_is_object(request.input.header);
	}
	if (is_valid)
		buf_consume(data, header_size + 1);
	if (is_valid && header_size)
		answer_request(&request);
	else if (is_valid && connection->terminal && web_type_input(&request))
		web_queue_message(connection,
				  json_pack("{ss}", "notice",
					    request.error.text),
				  nullptr, 0);
	message_free(&request.input);
	message_free(&request.output);
	return is_valid;
}

int web_receive_fragment(struct web_connection *connection, const void *data,
			 size_t size)
{
	bool is_logged_on = find_user(connection);
	size_t message_max =
		SMALL_MESSAGE_MAX + (is_logged_on ? WEB_UPLOAD_MAX : 0);
	size_t backlog_max = is_logged_on ? 2 * WEB_DOWNLOAD_MAX :
					    ANONYMOUS_BACKLOG_MAX;

	if (connection->is_closing)
		return 0;
	if (connection->input.len + size > message_max)
		return close_with_status(connection,
					 LWS_CLOSE_STATUS_MESSAGE_TOO_LARGE);
	if (connection->output.len > backlog_max)
		return close_with_status(connection,
					 LWS_CLOSE_STATUS_POLICY_VIOLATION);
	buf_add(&connection->input, data, size);
	if (!lws_is_final_fragment(connection->socket) ||
	    process_message(connection))
		return 0;
	return close_with_status(connection, LWS_CLOSE_STATUS_PROTOCOL_ERR);
}
