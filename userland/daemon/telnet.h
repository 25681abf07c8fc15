/* SPDX-License-Identifier: GPL-2.0-only */
/* Connects each telnet client to a free line. */
#ifndef UTS_DAEMON_TELNET_H
#define UTS_DAEMON_TELNET_H

#include "userland/daemon/network.h"
#include "userland/daemon/system.h"

struct telnet_server {
	struct tcp_listener listener;
	/* active while a connection waits to be accepted */
	uv_idle_t accept_idle;
	struct system *system; /* NULL until it is started */
	struct list_head connections;
};

/*
 * Listens on @address. Returns 0 or -errno: -EPERM if it is not loopback and a
 * user has no password. Call telnet_stop() even if this fails.
 */
int telnet_start(struct telnet_server *server, struct system *system,
		 const struct sockaddr *address, struct error *error);

/*
 * Closes the listener and all connections. @server must remain valid until the
 * loop has run again.
 */
void telnet_stop(struct telnet_server *server);

#endif
