// SPDX-License-Identifier: GPL-2.0-only
/* Implements the TCP server for remote batch. */
#include "userland/daemon/remote.h"

#include "userland/base/alloc.h"
#include "userland/batch/remote/remote.h"
#include "userland/daemon/stream.h"
#include "userland/store/stations.h"

struct station_connection {
	struct socket_stream stream;
	struct list_head link;
	struct remote_link remote;
	struct remote_line *line; /* NULL once either end has hung up */
};

static struct station_connection *
stream_to_connection(struct socket_stream *stream)
{
	return container_of(stream, struct station_connection, stream);
}

static void disconnect_line(struct station_connection *connection)
{
	if (connection->line)
		remote_hang_up(connection->line);
	connection->line = nullptr;
}

static void on_received(struct socket_stream *stream, const uint8_t *bytes,
			size_t size)
{
	if (stream_to_connection(stream)->line)
		remote_receive(stream_to_connection(stream)->line, bytes, size);
}

/*
 * A work station acknowledges each block, so congestion is a protocol
 * violation.
 */
static void on_congested(struct socket_stream *stream, bool congested)
{
	if (congested)
		stream_abort(stream);
}

static void on_closed(struct socket_stream *stream)
{
	struct station_connection *connection = stream_to_connection(stream);

	disconnect_line(connection);
	list_del(&connection->link);
	free(connection);
}

static void on_send(struct remote_link *link, const void *bytes, size_t size)
{
	stream_write(
		&container_of(link, struct station_connection, remote)->stream,
		bytes, size);
}

static void on_dropped(struct remote_link *link)
{
	struct station_connection *connection =
		container_of(link, struct station_connection, remote);

	connection->line = nullptr;
	stream_abort(&connection->stream);
}

static void on_connection(uv_stream_t *listener, int status)
{
	static const struct stream_handlers handlers = {
		on_received, stream_abort, on_congested, on_closed
	};
	struct remote_server *server = container_of(
		listener, struct remote_server, listener.uv.stream);
	struct station_connection *connection;
	struct origin origin;

	if (status)
		return;
	connection = xcalloc(1, sizeof(*connection));
	list_add_tail(&connection->link, &server->connections);
	status = listener_accept(&server->listener, &connection->stream.uv.tcp,
				 &origin);
	stream_start(&connection->stream, &handlers);
	connection->remote =
		(struct remote_link){ on_send, on_dropped,
				      origin.scope == ORIGIN_LOOPBACK };
	if (!status)
		connection->line = remote_connect(
			batch_from_monitor(server->system->monitor),
			&connection->remote);
	if (!connection->line)
		stream_abort(&connection->stream);
}

static int check_passwords(struct store *store, struct error *error)
{
	struct station_record station = {};

	while (!store_get_next_station(store, &station))
		if (!*station.password_hash)
			return error_set(
				error, EPERM,
				"other hosts can reach it, and the work station %s has no password; give it one with `uts station add --password`, or remove it",
				name_to_text(&station.name).text);
	return 0;
}

int remote_start(struct remote_server *server, struct system *system,
		 const struct sockaddr *address, struct error *error)
{
	int err = 0;

	server->system = system;
	list_init(&server->connections);
	listener_init(&server->listener, system->loop, address);
	if (network_get_origin(address).scope != ORIGIN_LOOPBACK)
		err = check_passwords(system->store, error);
	if (!err)
		err = listener_start(&server->listener, address, on_connection,
				     error);
	if (err)
		listener_prefix_error(&server->listener, "remote", error);
	return err;
}

void remote_stop(struct remote_server *server)
{
	struct station_connection *connection;

	if (!server->system)
		return;
	uv_close(&server->listener.uv.handle, nullptr);
	list_for_each_entry(connection, &server->connections, link) {
		disconnect_line(connection);
		stream_abort(&connection->stream);
	}
}
