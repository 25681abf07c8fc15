/* SPDX-License-Identifier: GPL-2.0-only */
/* Joins standard input and output to a line: for `uts tty` and `uts exec`. */
#ifndef UTS_TOOLS_ATTACH_H
#define UTS_TOOLS_ATTACH_H

#include "userland/control/client.h"
#include "userland/control/session.h"

/*
 * Relays standard input and output to a new session on @control_client, and fills
 * @outcome when the session ends. Input that is not a terminal is treated as a
 * script, regardless of @options. Returns 0 or -errno.
 */
int attach_terminal(struct control_client *client,
		    const struct session_options *options,
		    struct session_outcome *outcome, struct error *error);

#endif
