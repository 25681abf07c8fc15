/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Declares the subcommand table of `uts`, option parsing and error reporting.
 */
#ifndef UTS_TOOLS_COMMAND_H
#define UTS_TOOLS_COMMAND_H

#include <getopt.h>
#include <stdio.h>
#include <stdlib.h>

#include "userland/base/error.h"

#define EXIT_USAGE 2

struct invocation {
	const struct subcommand *command;
	int argc; /* argv[0] is the subcommand's name */
	char **argv;
	/* the system's directory: -d, $UTS_DIR or the default */
	const char *dir;
};

struct subcommand {
	const char *name;
	const char *summary; /* one line for `uts --help` */
	const char *help; /* "usage: uts NAME ...", a blank line, the rest */
	/* prints generated help text; may be NULL */
	void (*print_extra_help)(FILE *stream);
	int (*run)(struct invocation *invocation); /* returns the exit status */
};

/* Adds a struct subcommand to the table that the linker assembles. */
#define UTS_COMMAND(definition)                                  \
	static const struct subcommand *const definition##_entry \
		__attribute__((used, section("uts_commands"))) = &(definition)

/*
 * Returns the subcommand's next option, as getopt_long() does; @long_options
 * may be NULL. Handles -d itself, and exits after --help or an invalid option.
 */
int command_next_option(struct invocation *invocation,
			const char *short_options,
			const struct option *long_options);

/*
 * Runs the subcommand of @invocation and flushes standard output.  Returns the
 * exit status.
 */
int command_run(struct invocation *invocation);

/* Prints "uts NAME: MESSAGE" on standard error. */
[[gnu::format(printf, 2, 3)]]
void command_warn(const struct invocation *invocation, const char *format, ...);
/* Prints a message as command_warn() does, and returns EXIT_FAILURE. */
[[gnu::format(printf, 2, 3)]]
int command_fail(const struct invocation *invocation, const char *format, ...);
/* Prints a message and the usage line, and returns EXIT_USAGE. */
[[gnu::format(printf, 2, 3)]]
int command_usage_error(const struct invocation *invocation, const char *format,
			...);

/*
 * Returns the path of @program in the directory of the running executable. The
 * caller frees it.
 */
char *command_get_sibling_path(const char *program);

#endif
