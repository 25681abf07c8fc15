// SPDX-License-Identifier: GPL-2.0-only
/* Serves requests and terminal sessions on the control socket. */
#include "userland/daemon/control.h"

#include <assert.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "userland/base/alloc.h"
#include "userland/control/request.h"
#include "userland/daemon/session.h"
#include "userland/daemon/stream.h"

#define BACKLOG 512

struct control_connection {
	struct socket_stream stream;
	struct system *system;
	struct list_head link;
	struct buf receive_buffer;

	struct control_request request;
	uv_work_t work;
	bool on_worker; /* the request is on a worker thread */
	bool retry_pending; /* the request returned -EINPROGRESS */
	bool closed; /* the stream has closed */

	bool has_session;
	struct session session;
};

static void process_messages(struct control_connection *connection);

static void send_message(struct control_connection *connection, json_t *header,
			 const void *data, size_t size)
{
	struct buf out = {};

	wire_encode(&out, header, data, size);
	stream_write(&connection->stream, out.data, out.len);
	buf_free(&out);
	json_decref(header);
}

/* A client's next request is deferred until it has read the previous reply. */
static bool can_process_messages(const struct control_connection *connection)
{
	return !connection->on_worker && !connection->retry_pending &&
	       (connection->has_session || !connection->stream.congested);
}

/*
 * A client with a pending request is read until it sends more, to detect a
 * disconnect.
 */
static void update_flow_control(struct control_connection *connection)
{
	bool has_backlog = !can_process_messages(connection) &&
			   connection->receive_buffer.len;

	stream_pause(&connection->stream,
		     connection->on_worker || has_backlog ||
			     session_is_full(&connection->session));
}

static void on_output(struct session *session, const uint8_t *bytes,
		      size_t size)
{
	send_message(container_of(session, struct control_connection, session),
		     nullptr, bytes, size);
}

static void on_writable(struct session *session)
{
	update_flow_control(
		container_of(session, struct control_connection, session));
}

/* The client closes first, since it may still be sending. */
static void on_ended(struct session *session)
{
	struct control_connection *connection =
		container_of(session, struct control_connection, session);

	send_message(connection,
		     json_pack("{sb sb si}", "logon_refused",
			       session->outcome.logon_rejected, "logon_wrong",
			       session->outcome.logon_invalid, "failed_steps",
			       session->outcome.failed_step_count),
		     nullptr, 0);
	update_flow_control(connection);
}

static void on_probe(struct session *session)
{
	on_output(session, nullptr, 0);
}

static void open_session(struct control_connection *connection,
			 const struct control_message *message)
{
	static const struct session_handlers handlers = { on_output,
							  on_writable, on_ended,
							  on_probe };
	const struct session_options options = {
		.logon = message_get_text(message, "logon"),
		.command = message_get_text(message, "command"),
		.hide_logon = message_get_flag(message, "hide_logon"),
		.scripted = message_get_flag(message, "scripted"),
		.one_command = message_get_flag(message, "one_command"),
	};
	json_t *response;

	connection->has_session = !session_open(
		&connection->session, connection->system, &options, &handlers);
	if (connection->has_session)
		response = json_pack("{si}", "line", connection->session.line);
	else
		response = json_pack(
			"{si ss}", "errno", EBUSY, "error",
			"no line is free; try later, or start the system with more lines");
	send_message(connection, response, nullptr, 0);
}

static void finish_request(struct control_connection *connection)
{
	struct control_request *request = &connection->request;

	connection->retry_pending = !request_finish(request);
	if (connection->retry_pending)
		return;
	if (!connection->closed)
		send_message(connection, json_incref(request->output.header),
			     request->output.data.data,
			     request->output.data.len);
	message_free(&request->output);
}

static void prepare_on_worker(uv_work_t *work)
{
	request_prepare(
		&container_of(work, struct control_connection, work)->request);
}

static void on_prepared(uv_work_t *work, int)
{
	struct control_connection *connection =
		container_of(work, struct control_connection, work);

	assert(connection->on_worker && connection->system->requests_pending);
	connection->on_worker = false;
	connection->system->requests_pending--;
	finish_request(connection);
	if (connection->closed && connection->retry_pending)
		request_abandon(&connection->request);
	if (connection->closed)
		free(connection);
	else
		process_messages(connection);
}

/* Takes ownership of the contents of @control_message. */
static void start_request(struct control_connection *connection,
			  struct control_message *message)
{
	struct system *system = connection->system;
	struct control_request *request = &connection->request;

	assert(!connection->on_worker && !connection->retry_pending);
	request->store = system->store;
	request->monitor = system->monitor;
	request->input = *message;
	*message = (struct control_message){};
	request_begin(request);
	if (request->err || !request->type->prepare) {
		finish_request(connection);
		return;
	}
	connection->on_worker = true;
	system->requests_pending++;
	uv_queue_work(system->loop, &connection->work, prepare_on_worker,
		      on_prepared);
}

static void process_messages(struct control_connection *connection)
{
	struct control_message message;
	int result = 0;

	while (can_process_messages(connection) &&
	       (result = wire_decode(&connection->receive_buffer, &message)) >
		       0) {
		const char *name = message_get_text(&message, "do");

		if (connection->has_session && message.header)
			session_end_input(&connection->session);
		else if (connection->has_session)
			session_send_input(&connection->session,
					   message.data.data, message.data.len);
		else if (name && !strcmp(name, "call"))
			open_session(connection, &message);
		else
			start_request(connection, &message);
		message_free(&message);
	}
	if (result < 0)
		stream_abort(&connection->stream);
	if (!connection->receive_buffer.len)
		/* a whole file may have enlarged it */
		buf_free(&connection->receive_buffer);
	update_flow_control(connection);
}

static void on_received(struct socket_stream *stream, const uint8_t *bytes,
			size_t size)
{
	struct control_connection *connection =
		container_of(stream, struct control_connection, stream);

	buf_add(&connection->receive_buffer, bytes, size);
	process_messages(connection);
}

static void on_congested(struct socket_stream *stream, bool congested)
{
	struct control_connection *connection =
		container_of(stream, struct control_connection, stream);

	session_throttle_output(&connection->session, congested);
	if (!congested)
		process_messages(connection);
}

static void on_closed(struct socket_stream *stream)
{
	struct control_connection *connection =
		container_of(stream, struct control_connection, stream);
	struct system *system = connection->system;

	session_close(&connection->session);
	list_del(&connection->link);
	buf_free(&connection->receive_buffer);
	connection->closed = true;
	if (connection->retry_pending)
		request_abandon(&connection->request);
	request_close(&connection->request);
	if (!connection->on_worker)
		free(connection);
	/* A temporary system exists only for its one client. */
	if (system->monitor && system->monitor->config.unattended)
		monitor_stop(system->monitor);
}

static struct control_connection *create_connection(struct system *system)
{
	struct control_connection *connection = xcalloc(1, sizeof(*connection));

	connection->system = system;
	list_add_tail(&connection->link, &system->connections);
	uv_pipe_init(system->loop, &connection->stream.uv.pipe, false);
	return connection;
}

static void start_connection(struct control_connection *connection, int err)
{
	static const struct stream_handlers handlers = {
		on_received, stream_abort, on_congested, on_closed
	};

	stream_start(&connection->stream, &handlers);
	if (err)
		stream_abort(&connection->stream);
}

void control_adopt_socket(struct system *system, int fd)
{
	struct control_connection *connection = create_connection(system);

	start_connection(connection,
			 uv_pipe_open(&connection->stream.uv.pipe, fd));
}

static void on_connection(uv_stream_t *listener, int status)
{
	struct control_connection *connection;

	if (status)
		return;
	connection = create_connection(listener->data);
	start_connection(connection,
			 uv_accept(listener, &connection->stream.uv.stream));
}

int control_listen(struct system *system, uv_pipe_t *listener, int dir_fd,
		   struct error *error)
{
	struct sockaddr_un address = control_make_address(dir_fd);
	int err;

	uv_pipe_init(system->loop, listener, false);
	listener->data = system;
	unlinkat(dir_fd, CONTROL_SOCKET, 0);
	err = uv_pipe_bind(listener, address.sun_path);
	if (!err && chmod(address.sun_path, S_IRUSR | S_IWUSR))
		err = -errno;
	if (!err)
		err = uv_listen((uv_stream_t *)listener, BACKLOG,
				on_connection);
	if (err)
		error_format(error, "cannot create the control socket: %s",
			     uv_strerror(err));
	return err;
}

void control_run_pending(struct system *system)
{
	struct control_connection *connection;

	list_for_each_entry(connection, &system->connections, link) {
		if (!connection->retry_pending)
			continue;
		finish_request(connection);
		process_messages(connection);
	}
}

void control_close_connections(struct system *system)
{
	struct control_connection *connection;

	list_for_each_entry(connection, &system->connections, link) {
		session_close(&connection->session);
		request_close(&connection->request);
		stream_abort(&connection->stream);
	}
}
