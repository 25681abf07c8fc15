/* SPDX-License-Identifier: GPL-2.0-only */
/* The command loop of the processors that manage the system. */
#ifndef UTS_PROCESSORS_LIB_COMMAND_LOOP_H
#define UTS_PROCESSORS_LIB_COMMAND_LOOP_H

#include "userland/base/util.h"
#include "userland/processors/lib/scan.h"

struct command_loop {
	struct user *user;
	const struct command_loop_type *type;
	struct scan scan; /* just past the command's name */
};

struct loop_command {
	/* the full name first; "" matches any other line */
	const char *names;
	const char *arguments, *summary;
	/* Returns false for a syntax error. */
	bool (*run)(struct command_loop *loop);
};

struct command_loop_type {
	const char *name;
	uint8_t privilege; /* the minimum needed to run the processor */
	/* Ends with a zeroed row. HELP and END are built in. */
	const struct loop_command *commands;
	void (*print_extra_help)(struct user *user); /* may be NULL */
};

/*
 * Returns whether @user has at least @privilege. If not, prints that the
 * processor @name is not allowed.
 */
bool command_loop_check_privilege(struct user *user, const char *name,
				  uint8_t privilege);

/*
 * Executes commands until END or the end of input. If TEL's command line has
 * text after the processor's name, that text is the only command.
 */
void command_loop_run(struct user *user, const struct command_loop_type *type);

/*
 * Prints an error message and marks the step as failed. Returns true, since the
 * error is not a syntax error.
 */
[[gnu::format(printf, 2, 3)]]
bool command_loop_fail(struct command_loop *loop, const char *format, ...);

/*
 * Reports @result if it is a monitor error; otherwise waits until the store is
 * synced. Returns true.
 */
bool command_loop_commit(struct command_loop *loop, enum store_result result);

#endif
