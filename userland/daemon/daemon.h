/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Runs a system in its directory, with ttys, a mount, a control socket and
 * telnet.
 */
#ifndef UTS_DAEMON_DAEMON_H
#define UTS_DAEMON_DAEMON_H

#include "userland/daemon/remote.h"
#include "userland/daemon/telnet.h"
#include "userland/daemon/web/web.h"

#define STOP_SIGNAL_COUNT 3

struct daemon {
	struct system system;
	uv_loop_t loop;
	char *dir, *mount_dir; /* absolute */
	int dir_fd;
	bool was_accessible; /* to other users, before start-up */

	uv_pipe_t control;
	uv_signal_t signals[STOP_SIGNAL_COUNT];
	struct telnet_server telnet;
	struct remote_server remote;
	struct web_server *web; /* or NULL */
	struct tree *tree;
	struct mount *mount;
	/* why mount=auto continued without a mount */
	struct error mount_error;
};

/*
 * Starts the system in @dir; @daemon must be zeroed. Returns 0 or -errno. Call
 * daemon_destroy() even if this fails.
 */
int daemon_start(struct daemon *daemon, const char *dir,
		 const struct system_settings *settings, struct error *error);

/* Prints the paths and addresses of the started @daemon on @stream. */
void daemon_describe(const struct daemon *daemon, FILE *stream);

/* Stops the system if necessary, and frees the resources of @daemon. */
void daemon_destroy(struct daemon *daemon);

#endif
