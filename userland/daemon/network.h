/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * TCP listeners, the scope of their addresses, and the password policy for
 * them.
 */
#ifndef UTS_DAEMON_NETWORK_H
#define UTS_DAEMON_NETWORK_H

#include <uv.h>

#include "userland/monitor/task/task.h"

/*
 * Returns the scope and the text of @address. One IPv6 host controls a whole
 * /64, so the prefix is used as its address.
 */
struct origin network_get_origin(const struct sockaddr *address);

/*
 * Returns 0, -EPERM if @address is not loopback and a user has no password, or
 * another -errno if the store fails.
 */
int network_check_listener(struct store *store, const struct sockaddr *address,
			   struct error *error);

struct tcp_listener {
	union {
		uv_handle_t handle;
		uv_stream_t stream;
		uv_tcp_t tcp;
	} uv;
	char address[INET6_ADDRSTRLEN + 8]; /* ADDRESS:PORT, as bound */
};

/*
 * Initialises @tcp_listener for @address. The caller must later close its handle.
 */
void listener_init(struct tcp_listener *listener, uv_loop_t *loop,
		   const struct sockaddr *address);

/* Binds @tcp_listener to @address and listens. Returns 0 or -errno. */
int listener_start(struct tcp_listener *listener,
		   const struct sockaddr *address,
		   uv_connection_cb on_connection, struct error *error);
/* Prefixes @error with "@setting=ADDRESS:PORT". */
void listener_prefix_error(const struct tcp_listener *listener,
			   const char *setting, struct error *error);
/*
 * Accepts a connection into @tcp and stores its @origin. Returns 0 or -errno;
 * @tcp is initialised either way.
 */
int listener_accept(struct tcp_listener *listener, uv_tcp_t *tcp,
		    struct origin *origin);

#endif
