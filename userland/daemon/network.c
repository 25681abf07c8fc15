// SPDX-License-Identifier: GPL-2.0-only
/* Implements the TCP listeners, and classifies peer addresses. */
#include "userland/daemon/network.h"

#include <arpa/inet.h>
#include <string.h>

#include "userland/base/buf.h"

#define PREFIX_BYTES 8
#define MAPPED_V4_OFFSET 12 /* where ::ffff:a.b.c.d has its IPv4 address */
#define NAMES_PRINT_MAX 5
#define BACKLOG 512
#define KEEPALIVE_SECONDS 60

static struct origin ipv4_to_origin(const uint8_t *bytes)
{
	struct origin origin = { .scope = bytes[0] == IN_LOOPBACKNET ?
						  ORIGIN_LOOPBACK :
						  ORIGIN_NETWORK };

	/* A local client may use any address of 127/8. */
	if (origin.scope == ORIGIN_LOOPBACK)
		bytes = (const uint8_t *)"\177\0\0\1";
	inet_ntop(AF_INET, bytes, origin.address, sizeof(origin.address));
	return origin;
}

static struct origin ipv6_to_origin(struct in6_addr address)
{
	struct origin origin = { .scope = ORIGIN_LOOPBACK };

	if (IN6_IS_ADDR_V4MAPPED(&address))
		return ipv4_to_origin(address.s6_addr + MAPPED_V4_OFFSET);
	if (!IN6_IS_ADDR_LOOPBACK(&address)) {
		origin.scope = ORIGIN_NETWORK;
		memset(address.s6_addr + PREFIX_BYTES, 0,
		       sizeof(address) - PREFIX_BYTES);
	}
	inet_ntop(AF_INET6, &address, origin.address, sizeof(origin.address));
	return origin;
}

struct origin network_get_origin(const struct sockaddr *address)
{
	const struct sockaddr_in6 *v6 = (const void *)address;
	const struct sockaddr_in *v4 = (const void *)address;

	if (address->sa_family == AF_INET)
		return ipv4_to_origin((const uint8_t *)&v4->sin_addr);
	if (address->sa_family == AF_INET6)
		return ipv6_to_origin(v6->sin6_addr);
	return (struct origin){ ORIGIN_NETWORK, "unknown" };
}

int network_check_listener(struct store *store, const struct sockaddr *address,
			   struct error *error)
{
	struct store_user user = {};
	struct buf names = {};
	enum store_result result;
	unsigned int count = 0;
	int err = 0;

	if (network_get_origin(address).scope == ORIGIN_LOOPBACK)
		return 0;
	while (!(result = store_get_next_user(store, &user)))
		if (!*user.password_hash && count++ < NAMES_PRINT_MAX)
			buf_printf(&names, " %s,%s",
				   name_to_text(&user.account).text,
				   name_to_text(&user.name).text);
	if (result != STORE_NO_NEXT_FILE)
		err = error_set(error, -store_result_to_errno(result), "%s",
				store_explain_result(store, result));
	else if (count)
		err = error_set(
			error, EPERM,
			"other hosts can reach it, and these users have no password:%s%s; give each one with `uts user modify --password ACCOUNT,NAME`, or remove them",
			buf_get_string(&names),
			count > NAMES_PRINT_MAX ? " ..." : "");
	buf_free(&names);
	return err;
}

static void format_address(struct tcp_listener *listener,
			   const struct sockaddr *address)
{
	bool v6 = address->sa_family == AF_INET6;
	char host[INET6_ADDRSTRLEN] = "";

	uv_ip_name(address, host, sizeof(host));
	snprintf(listener->address, sizeof(listener->address),
		 v6 ? "[%s]:%u" : "%s:%u", host,
		 ntohs(v6 ? ((const struct sockaddr_in6 *)address)->sin6_port :
			    ((const struct sockaddr_in *)address)->sin_port));
}

void listener_init(struct tcp_listener *listener, uv_loop_t *loop,
		   const struct sockaddr *address)
{
	uv_tcp_init(loop, &listener->uv.tcp);
	format_address(listener, address);
}

int listener_start(struct tcp_listener *listener,
		   const struct sockaddr *address,
		   uv_connection_cb on_connection, struct error *error)
{
	struct sockaddr_storage bound_address = {};
	int size = sizeof(bound_address);
	int err = uv_tcp_bind(&listener->uv.tcp, address, 0);

	if (!err)
		err = uv_listen(&listener->uv.stream, BACKLOG, on_connection);
	if (!err)
		err = uv_tcp_getsockname(&listener->uv.tcp,
					 (struct sockaddr *)&bound_address,
					 &size);
	if (err)
		return error_set(error, -err,
				 "%s; choose another address or port",
				 uv_strerror(err));
	format_address(listener, (struct sockaddr *)&bound_address);
	return 0;
}

void listener_prefix_error(const struct tcp_listener *listener,
			   const char *setting, struct error *error)
{
	struct error context;

	error_format(&context, "%s=%s", setting, listener->address);
	error_prefix(error, context.text);
}

int listener_accept(struct tcp_listener *listener, uv_tcp_t *tcp,
		    struct origin *origin)
{
	struct sockaddr_storage peer = {};
	int size = sizeof(peer);
	int err;

	uv_tcp_init(listener->uv.handle.loop, tcp);
	err = uv_accept(&listener->uv.stream, (uv_stream_t *)tcp);
	uv_tcp_nodelay(tcp, true);
	uv_tcp_keepalive(tcp, true, KEEPALIVE_SECONDS);
	uv_tcp_getpeername(tcp, (struct sockaddr *)&peer, &size);
	*origin = network_get_origin((struct sockaddr *)&peer);
	return err;
}
