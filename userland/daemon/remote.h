/* SPDX-License-Identifier: GPL-2.0-only */
/* Connects work stations that arrive over TCP to remote batch lines. */
#ifndef UTS_DAEMON_REMOTE_H
#define UTS_DAEMON_REMOTE_H

#include "userland/daemon/network.h"
#include "userland/daemon/system.h"

struct remote_server {
	struct tcp_listener listener;
	struct system *system; /* NULL until it is started */
	struct list_head connections;
};

/*
 * Listens on @address. Returns 0 or -errno: -EPERM if it is not loopback and a
 * station has no password. Call remote_stop() even if this fails.
 */
int remote_start(struct remote_server *server, struct system *system,
		 const struct sockaddr *address, struct error *error);

/*
 * Closes the listener and all connections. @server must remain valid until the
 * loop has run again.
 */
void remote_stop(struct remote_server *server);

#endif
