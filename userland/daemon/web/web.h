/* SPDX-License-Identifier: GPL-2.0-only */
/* The web listener: a terminal, files, listings and the machine room. */
#ifndef UTS_DAEMON_WEB_WEB_H
#define UTS_DAEMON_WEB_WEB_H

#include "userland/daemon/system.h"

struct web_server;

/*
 * Creates *@server_out and listens as @settings say. Returns 0 or -errno. Call
 * web_stop() and web_free() even if this fails.
 */
int web_start(struct web_server **server_out, struct system *system,
	      const struct system_settings *settings, struct error *error);

/* Prints the URL of the started @server on @stream. */
void web_print_url(const struct web_server *server, FILE *stream);

/* Hangs up the terminals of @server, which may be NULL, and stops listening. */
void web_stop(struct web_server *server);

/* Frees @server, which may be NULL, once the loop has drained after web_stop(). */
void web_free(struct web_server *server);

#endif
