/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The daemon's end of the control socket. A connection alternates requests and
 * replies until the request "call" makes it a terminal session. From then on,
 * messages with no header carry characters, the client's "end" marks the end of
 * its input, and the daemon's last message has the outcome.
 */
#ifndef UTS_DAEMON_CONTROL_H
#define UTS_DAEMON_CONTROL_H

#include "userland/daemon/system.h"

/* Serves the connected socket @fd, and takes ownership of it. */
void control_adopt_socket(struct system *system, int fd);

/*
 * Listens in the directory @dir_fd, replacing a dead daemon's socket; the
 * caller holds the directory's lock. Returns 0 or -errno. Close @listener even
 * if this fails.
 */
int control_listen(struct system *system, uv_pipe_t *listener, int dir_fd,
		   struct error *error);

/*
 * Retries each request that returned -EINPROGRESS, and replies if it has
 * finished.
 */
void control_run_pending(struct system *system);

/* Closes every control connection of @system, and its session. */
void control_close_connections(struct system *system);

#endif
