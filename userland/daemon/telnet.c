// SPDX-License-Identifier: GPL-2.0-only
/* Implements the telnet server with libtelnet. */
#include "userland/daemon/telnet.h"

#include <libtelnet.h>
#include <poll.h>
#include <string.h>
#include <sys/socket.h>

#include "userland/base/alloc.h"
#include "userland/daemon/session.h"
#include "userland/daemon/stream.h"

struct telnet_connection {
	struct socket_stream stream;
	struct session session;
	telnet_t *protocol;
	struct list_head link;
	bool remote_echo; /* the client accepted the server's ECHO option */
	bool sends_go_ahead; /* the client refused SUPPRESS-GO-AHEAD */
	bool needs_go_ahead; /* data has passed since the last one */
	bool is_discarding_input; /* until the Data Mark of a Synch */
	bool is_discarding_output; /* after Abort Output */
	uint8_t last_input, last_output;
	uint8_t command; /* IAC or a verb, while its next byte is due; else 0 */
};

/* The server echoes and suppresses go-ahead: character-at-a-time mode. */
static const telnet_telopt_t options[] = {
	{ TELNET_TELOPT_ECHO, TELNET_WILL, TELNET_DONT },
	{ TELNET_TELOPT_SGA, TELNET_WILL, TELNET_DO },
	{ -1, 0, 0 },
};

static int get_socket(const struct telnet_connection *connection)
{
	int fd = -1;

	uv_fileno(&connection->stream.uv.handle, &fd);
	return fd;
}

/* TCP's urgent notification starts a Synch. */
static void check_urgent_data(struct telnet_connection *connection)
{
	struct pollfd request = { .fd = get_socket(connection),
				  .events = POLLPRI };

	if (poll(&request, 1, 0) > 0 && request.revents & POLLPRI)
		connection->is_discarding_input = true;
}

/* The commands before a Data Mark are read even if the session is full. */
static void update_flow_control(struct telnet_connection *connection)
{
	stream_pause(&connection->stream,
		     (session_is_full(&connection->session) &&
		      !connection->is_discarding_input) ||
			     connection->stream.congested);
}

/*
 * A telnet client's Backspace key sends RUBOUT, which is meant to erase. CR NUL
 * stands for a bare CR.
 */
static void send_keys(struct telnet_connection *connection, const char *keys,
		      size_t size)
{
	struct buf translated_keys = {};

	if (connection->is_discarding_input)
		return;
	for (size_t i = 0; i < size; i++) {
		if (keys[i] == KEY_RUBOUT && connection->remote_echo)
			buf_add_byte(&translated_keys, '\b');
		else if (keys[i] || connection->last_input != '\r')
			buf_add_byte(&translated_keys, keys[i]);
		connection->last_input = keys[i];
	}
	connection->is_discarding_output = false;
	session_send_input(&connection->session, translated_keys.data,
			   translated_keys.len);
	connection->needs_go_ahead = true;
	buf_free(&translated_keys);
}

static void on_reading(struct session *session)
{
	struct telnet_connection *connection =
		container_of(session, struct telnet_connection, session);

	connection->is_discarding_output = false;
	if (!connection->sends_go_ahead || !connection->needs_go_ahead)
		return;
	connection->needs_go_ahead = false;
	telnet_iac(connection->protocol, TELNET_GA);
}

/* Discards output until the next read, and sends a Synch. */
static void abort_output(struct telnet_connection *connection)
{
	static const uint8_t data_mark[] = { TELNET_IAC, TELNET_DM };
	ssize_t sent_size = 0;

	connection->is_discarding_output = true;
	session_watch_reads(&connection->session, on_reading);
	/* Urgent data must not overtake the stream's queue. */
	if (!stream_has_queued_output(&connection->stream))
		sent_size = send(get_socket(connection), data_mark,
				 sizeof(data_mark),
				 MSG_OOB | MSG_DONTWAIT | MSG_NOSIGNAL);
	sent_size = MAX(sent_size, 0);
	if ((size_t)sent_size < sizeof(data_mark))
		stream_write(&connection->stream, data_mark + sent_size,
			     sizeof(data_mark) - sent_size);
}

/* Applies the client's DO or DONT for one of the server's options. */
static void set_option(struct telnet_connection *connection, uint8_t option,
		       bool is_enabled)
{
	if (option == TELNET_TELOPT_ECHO) {
		connection->remote_echo = is_enabled;
		session_set_local_echo(&connection->session, !is_enabled);
	} else if (option == TELNET_TELOPT_SGA) {
		connection->sends_go_ahead = !is_enabled;
		if (!is_enabled)
			session_watch_reads(&connection->session, on_reading);
	}
}

static void execute_command(struct telnet_connection *connection,
			    unsigned char command)
{
	switch (command) {
	case TELNET_BREAK:
	case TELNET_IP:
		session_send_break(&connection->session);
		break;
	case TELNET_EC:
		send_keys(connection, "\b", 1);
		break;
	case TELNET_EL:
		send_keys(connection, "\033X", 2);
		break;
	case TELNET_AYT:
		if (!session_is_full(&connection->session))
			session_send_input(&connection->session, "\033Q", 2);
		break;
	case TELNET_AO:
		abort_output(connection);
		break;
	case TELNET_DM:
		connection->is_discarding_input = false;
		check_urgent_data(connection);
		break;
	default:
		break;
	}
}

/*
 * Drops a client that does not read before logon: LOGON prints little, and a
 * line with pending output cannot be hung up.
 */
static void send_to_client(struct telnet_connection *connection,
			   const char *bytes, size_t size)
{
	stream_write(&connection->stream, bytes, size);
	if (stream_has_queued_output(&connection->stream) &&
	    !session_is_logged_on(&connection->session))
		stream_abort(&connection->stream);
}

static void on_protocol(telnet_t *, telnet_event_t *event, void *context)
{
	struct telnet_connection *connection = context;

	switch (event->type) {
	case TELNET_EV_DATA:
		send_keys(connection, event->data.buffer, event->data.size);
		break;
	case TELNET_EV_SEND:
		send_to_client(connection, event->data.buffer,
			       event->data.size);
		break;
	case TELNET_EV_IAC:
		execute_command(connection, event->iac.cmd);
		break;
	case TELNET_EV_DO:
		set_option(connection, event->neg.telopt, true);
		break;
	case TELNET_EV_COMPRESS: /* never agreed to */
	case TELNET_EV_ERROR:
		stream_abort(&connection->stream);
		break;
	default:
		break;
	}
}

/* A CR that no LF follows is sent as CR NUL. */
static void on_output(struct session *session, const uint8_t *bytes,
		      size_t size)
{
	struct telnet_connection *connection =
		container_of(session, struct telnet_connection, session);
	struct buf text = {};

	if (connection->is_discarding_output || !size)
		return;
	for (size_t i = 0; i < size; i++) {
		if (connection->last_output == '\r' && bytes[i] != '\n')
			buf_add_byte(&text, '\0');
		buf_add_byte(&text, bytes[i]);
		connection->last_output = bytes[i];
	}
	connection->needs_go_ahead = true;
	telnet_send(connection->protocol, (const char *)text.data, text.len);
	buf_free(&text);
}

static void on_writable(struct session *session)
{
	update_flow_control(
		container_of(session, struct telnet_connection, session));
}

static void on_ended(struct session *session)
{
	stream_finish(&container_of(session, struct telnet_connection, session)
			       ->stream);
}

static void on_probe(struct session *session)
{
	struct telnet_connection *connection =
		container_of(session, struct telnet_connection, session);

	telnet_iac(connection->protocol, TELNET_NOP);
	check_urgent_data(connection);
	update_flow_control(connection);
}

/*
 * Returns whether @byte is the option of a DONT. libtelnet has no event for a
 * DONT that refuses the server's own offer.
 */
static bool is_refused_option(struct telnet_connection *connection,
			      uint8_t byte)
{
	uint8_t command = connection->command;
	bool is_verb = byte >= TELNET_WILL && byte <= TELNET_DONT;

	if (command == TELNET_IAC ? is_verb : !command && byte == TELNET_IAC)
		connection->command = byte;
	else
		connection->command = 0;
	return command == TELNET_DONT;
}

static void on_received(struct socket_stream *stream, const uint8_t *bytes,
			size_t size)
{
	struct telnet_connection *connection =
		container_of(stream, struct telnet_connection, stream);
	size_t start = 0;

	check_urgent_data(connection);
	for (size_t i = 0; i < size; i++) {
		if (!is_refused_option(connection, bytes[i]))
			continue;
		telnet_recv(connection->protocol, (const char *)bytes + start,
			    i + 1 - start);
		set_option(connection, bytes[i], false);
		start = i + 1;
	}
	telnet_recv(connection->protocol, (const char *)bytes + start,
		    size - start);
	update_flow_control(connection);
}

/*
 * TCP does not distinguish a closed peer from one that has only finished
 * sending, as nc does. The next write or probe detects the former.
 */
static void on_input_ended(struct socket_stream *stream)
{
	struct telnet_connection *connection =
		container_of(stream, struct telnet_connection, stream);

	session_end_input(&connection->session);
}

static void on_congested(struct socket_stream *stream, bool congested)
{
	struct telnet_connection *connection =
		container_of(stream, struct telnet_connection, stream);

	session_throttle_output(&connection->session, congested);
	update_flow_control(connection);
}

static void on_closed(struct socket_stream *stream)
{
	struct telnet_connection *connection =
		container_of(stream, struct telnet_connection, stream);

	session_close(&connection->session);
	if (connection->protocol)
		telnet_free(connection->protocol);
	list_del(&connection->link);
	free(connection);
}

static void accept_connection(uv_idle_t *idle)
{
	static const struct stream_handlers stream_handlers = {
		on_received, on_input_ended, on_congested, on_closed
	};
	static const struct session_handlers session_handlers = {
		on_output, on_writable, on_ended, on_probe
	};
	static const char busy_message[] = "ALL LINES ARE BUSY\r\n";
	struct telnet_server *server =
		container_of(idle, struct telnet_server, accept_idle);
	struct telnet_connection *connection;
	struct session_options session_options = {};
	int status;

	uv_idle_stop(idle);
	connection = xcalloc(1, sizeof(*connection));
	list_add_tail(&connection->link, &server->connections);
	status = listener_accept(&server->listener, &connection->stream.uv.tcp,
				 &session_options.origin);
	stream_start(&connection->stream, &stream_handlers);
	connection->protocol = telnet_init(options, on_protocol, 0, connection);
	if (status || !connection->protocol ||
	    session_open(&connection->session, server->system, &session_options,
			 &session_handlers)) {
		stream_write(&connection->stream, busy_message,
			     strlen(busy_message));
		stream_finish(&connection->stream);
		return;
	}
	/* Otherwise the kernel removes a Data Mark from the stream. */
	setsockopt(get_socket(connection), SOL_SOCKET, SO_OOBINLINE,
		   &(int){ 1 }, sizeof(int));
	telnet_negotiate(connection->protocol, TELNET_WILL, TELNET_TELOPT_ECHO);
	telnet_negotiate(connection->protocol, TELNET_WILL, TELNET_TELOPT_SGA);
}

/*
 * libuv reports no other connection until this one is accepted. So one is
 * accepted per loop iteration, and a burst of them does not delay logged-on
 * users.
 */
static void on_connection(uv_stream_t *listener, int status)
{
	struct telnet_server *server = container_of(
		listener, struct telnet_server, listener.uv.stream);

	if (!status)
		uv_idle_start(&server->accept_idle, accept_connection);
}

int telnet_start(struct telnet_server *server, struct system *system,
		 const struct sockaddr *address, struct error *error)
{
	int err;

	server->system = system;
	list_init(&server->connections);
	uv_idle_init(system->loop, &server->accept_idle);
	listener_init(&server->listener, system->loop, address);
	err = network_check_listener(system->store, address, error);
	if (!err)
		err = listener_start(&server->listener, address, on_connection,
				     error);
	if (err)
		listener_prefix_error(&server->listener, "telnet", error);
	system->monitor->logon_guard->on_network =
		network_get_origin(address).scope == ORIGIN_NETWORK;
	return err;
}

void telnet_stop(struct telnet_server *server)
{
	struct telnet_connection *connection;

	if (!server->system)
		return;
	uv_close(&server->listener.uv.handle, nullptr);
	uv_close((uv_handle_t *)&server->accept_idle, nullptr);
	list_for_each_entry(connection, &server->connections, link) {
		session_close(&connection->session);
		stream_abort(&connection->stream);
	}
}
