/* SPDX-License-Identifier: GPL-2.0-only */
/* Declares what the tape commands share with other subcommands. */
#ifndef UTS_TOOLS_UTS_TAPE_TAPE_H
#define UTS_TOOLS_UTS_TAPE_TAPE_H

#include "tools/uts/command.h"
#include "userland/formats/tape/tape.h"

/* "ACCOUNT/NAME", in the host names that a mount uses. */
struct file_path {
	char text[2 * sizeof(struct host_name)];
};

/* Returns the path of the file @attrs. */
struct file_path format_file_path(const struct file_attrs *attrs);

/* A subcommand with the actions ls, extract and restore on one kind of medium. */
struct volume_command {
	const char *noun; /* "tape" */
	const char *option_letters; /* of the options that it accepts at all */
	bool can_write;
	/* Returns how many of the leading @operands are images. NULL means 1. */
	size_t (*count_images)(char **operands, size_t count);
	/* Opens the @count images at @paths. @flags are enum tape_flags. */
	int (*open)(struct volume **volume, char **paths, size_t count,
		    unsigned int flags, struct error *error);
};

/* Parses and runs @invocation as @command. Returns the exit status. */
int run_volume_action(struct invocation *invocation,
		      const struct volume_command *command);

#endif
