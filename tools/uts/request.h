/* SPDX-License-Identifier: GPL-2.0-only */
/* Helpers for the subcommands that send a single request to a system. */
#ifndef UTS_TOOLS_UTS_REQUEST_H
#define UTS_TOOLS_UTS_REQUEST_H

#include "tools/uts/command.h"
#include "userland/control/client.h"

/*
 * Sends @header, whose reference it consumes, and @text, which may be NULL.
 * Stores the response in @reply or, if that is NULL, prints its data. Reports
 * any failure, and returns the exit status.
 */
int command_send_request(const struct invocation *invocation,
			 enum client_mode mode, json_t *header,
			 const char *text, struct control_message *reply);

/*
 * Sends a key-in made of @prefix and the arguments from index @first_argument
 * on. Returns the exit status.
 */
int command_send_keyin(struct invocation *invocation, const char *prefix,
		       int first_argument);

#endif
