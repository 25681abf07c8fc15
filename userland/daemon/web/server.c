// SPDX-License-Identifier: GPL-2.0-only
/* Accepts web connections, and runs libwebsockets on the daemon's loop. */
#include <fcntl.h>
#include <unistd.h>

#include "userland/base/alloc.h"
#include "userland/daemon/web/internal.h"
#include "userland/monitor/job/job.h"

constexpr unsigned int CONNECTIONS_MAX = 1024;
constexpr unsigned int SPARE_DESCRIPTORS = 16;
constexpr int HANDSHAKE_TIMEOUT_SECONDS = 10;

static void free_connection(struct web_connection *connection)
{
	web_terminal_detach(connection);
	connection->server->connection_count--;
	list_del(&connection->link);
	buf_free(&connection->input);
	buf_free(&connection->output);
	free(connection);
}

static int on_socket_event(struct lws *socket, enum lws_callback_reasons reason,
			   void *, void *data, size_t size)
{
	struct web_connection *connection =
		socket ? lws_get_opaque_user_data(socket) : nullptr;

	switch (reason) {
	case LWS_CALLBACK_HTTP:
		return connection ? web_serve_http(connection, data) : -1;
	case LWS_CALLBACK_HTTP_CONFIRM_UPGRADE:
		return connection && web_accept_upgrade(connection, data) ? 0 :
									    -1;
	case LWS_CALLBACK_ESTABLISHED:
		lws_set_timeout(socket, PENDING_TIMEOUT_USER_OK,
				HANDSHAKE_TIMEOUT_SECONDS);
		return 0;
	case LWS_CALLBACK_RECEIVE:
		return connection ?
			       web_receive_fragment(connection, data, size) :
			       -1;
	case LWS_CALLBACK_SERVER_WRITEABLE:
		return connection ? web_send_next_message(connection) : -1;
	case LWS_CALLBACK_CLOSED:
	case LWS_CALLBACK_WSI_DESTROY:
		if (connection) {
			lws_set_opaque_user_data(socket, nullptr);
			free_connection(connection);
		}
		return 0;
	default:
		return 0;
	}
}

/* libwebsockets takes over @fd, and closes it on failure. */
static void adopt_socket(struct web_server *server, int fd,
			 const struct origin *origin)
{
	struct lws *socket = lws_adopt_socket_vhost(server->vhost, fd);
	struct web_connection *connection;

	if (!socket)
		return;
	connection = xcalloc(1, sizeof(*connection));
	connection->server = server;
	connection->socket = socket;
	connection->origin = *origin;
	list_add_tail(&connection->link, &server->connections);
	server->connection_count++;
	lws_set_opaque_user_data(socket, connection);
	/* The library arms its timeouts only after an event of its own. */
	lws_cancel_service(server->context);
}

static void free_handle(uv_handle_t *handle)
{
	free(handle);
}

static void on_connection(uv_stream_t *listener, int status)
{
	struct web_server *server =
		container_of(listener, struct web_server, listener.uv.stream);
	struct origin origin;
	uv_tcp_t *tcp;
	int fd = -1;

	if (status)
		return;
	tcp = xcalloc(1, sizeof(*tcp));
	if (!listener_accept(&server->listener, tcp, &origin) &&
	    server->connection_count < CONNECTIONS_MAX &&
	    !uv_fileno((uv_handle_t *)tcp, &fd))
		fd = fcntl(fd, F_DUPFD_CLOEXEC, 0);
	uv_close((uv_handle_t *)tcp, free_handle);
	if (fd >= 0)
		adopt_socket(server, fd, &origin);
}

static int create_context(struct web_server *server,
			  const struct system_settings *settings,
			  struct error *error)
{
	static const struct lws_protocols protocols[] = {
		{ .name = "uts", .callback = on_socket_event },
		{},
	};
	static const lws_retry_bo_t idle_policy = {
		.secs_since_valid_ping = 30,
		.secs_since_valid_hangup = 60,
	};
	void *loops[] = { server->system->loop };
	struct lws_context_creation_info info = {
		.port = CONTEXT_PORT_NO_LISTEN_SERVER,
		.protocols = protocols,
		.options = LWS_SERVER_OPTION_LIBUV |
			   LWS_SERVER_OPTION_EXPLICIT_VHOSTS,
		.foreign_loops = loops,
		.pcontext = &server->context,
		.fd_limit_per_thread = CONNECTIONS_MAX + SPARE_DESCRIPTORS,
		.timeout_secs = HANDSHAKE_TIMEOUT_SECONDS,
		.max_http_header_data = 16384,
		.retry_and_idle_policy = &idle_policy,
		.alpn = "http/1.1",
		.uid = -1,
		.gid = -1,
	};

	if (server->has_tls) {
		info.options |= LWS_SERVER_OPTION_DO_SSL_GLOBAL_INIT;
		info.ssl_cert_filepath = settings->web_certificate;
		info.ssl_private_key_filepath = settings->web_key;
	}
	lws_set_log_level(0, nullptr);
	server->context = lws_create_context(&info);
	if (!server->context)
		return error_set(
			error, ELIBACC,
			"libwebsockets cannot start; install its libuv plugin, libwebsockets-evlib-uv");
	server->vhost = lws_create_vhost(server->context, &info);
	if (!server->vhost)
		return error_set(
			error, EINVAL,
			"web_certificate and web_key must be a PEM certificate and its unencrypted key");
	return 0;
}

/* Behind a proxy, other hosts can reach even a loopback address. */
static int check_exposure(struct web_server *server,
			  const struct system_settings *settings,
			  struct error *error)
{
	static const union socket_address any_address = { .v4.sin_family =
								  AF_INET };
	const struct sockaddr *address = server->has_proxy ?
						 &any_address.generic :
						 &settings->web.generic;

	if (!*settings->web_certificate != !*settings->web_key)
		return error_set(error, EINVAL,
				 "give both web_certificate and web_key");
	if (network_get_origin(address).scope == ORIGIN_LOOPBACK)
		return 0;
	if (!server->has_tls && !server->has_proxy)
		return error_set(
			error, EPERM,
			"other hosts can reach it, so it needs TLS; give web_certificate and web_key, or web_proxy=on if a proxy provides TLS");
	server->system->monitor->logon_guard->on_network = true;
	return network_check_listener(server->system->store, address, error);
}

int web_start(struct web_server **server_out, struct system *system,
	      const struct system_settings *settings, struct error *error)
{
	struct web_server *server = xcalloc(1, sizeof(*server));
	const struct sockaddr *address = &settings->web.generic;
	int err;

	*server_out = server;
	server->system = system;
	server->has_tls = *settings->web_certificate;
	server->has_proxy = settings->web_proxy;
	memcpy(server->host_name, settings->web_host, HOST_NAME_SIZE);
	list_init(&server->connections);
	list_init(&server->terminals);
	listener_init(&server->listener, system->loop, address);
	err = check_exposure(server, settings, error);
	if (!err)
		err = create_context(server, settings, error);
	if (!err)
		err = listener_start(&server->listener, address, on_connection,
				     error);
	if (err)
		listener_prefix_error(&server->listener, "web", error);
	return err;
}

void web_print_url(const struct web_server *server, FILE *stream)
{
	fprintf(stream, "%s://%s/", server->has_tls ? "https" : "http",
		server->listener.address);
}

void web_stop(struct web_server *server)
{
	if (!server)
		return;
	uv_close(&server->listener.uv.handle, nullptr);
	while (!list_empty(&server->terminals))
		web_terminal_close(container_of(server->terminals.next,
						struct web_terminal, link));
	lws_context_destroy(server->context);
}

/* On a foreign loop, the second lws_context_destroy() frees the context. */
void web_free(struct web_server *server)
{
	if (!server)
		return;
	lws_context_destroy(server->context);
	web_snapshot_clear(&server->snapshot);
	free(server);
}
