/* SPDX-License-Identifier: GPL-2.0-only */
/* The declarations shared by the files of `uts cable` and `uts hw capture`. */
#ifndef UTS_TOOLS_HW_CABLE_H
#define UTS_TOOLS_HW_CABLE_H

#include "hw/coc.h"
#include "tools/uts/command.h"
#include "userland/machine/hwctl.h"

#define CABLE_DEVICE "/dev/utscable"
#define CABLE_ENDS_MAX 26 /* one for each letter */
#define CABLE_SETTINGS_MAX 32

struct cable_end_options {
	const char *link;
	struct coc_format format;
	const char *settings[CABLE_SETTINGS_MAX +
			     1]; /* of hwctl_line; ends with NULL */
};

struct cable_options {
	bool is_bus, uses_module;
	const char *capture_path; /* or NULL */
	char **command; /* or NULL */
	uint32_t end_count;
	struct cable_end_options ends[CABLE_ENDS_MAX];
};

/*
 * Parses the command line of `uts cable` into the zeroed @options.  Returns 0,
 * or -EINVAL with @error set.
 */
int cable_parse_options(struct invocation *invocation,
			struct cable_options *options, struct error *error);

/* Applies @end's options to @line, but for its speed and its stop bits. */
void cable_configure_line(const struct cable_end_options *end,
			  struct coc_line *line);

/*
 * Captures the cable or bus of the module's @line in the file @path, until a
 * signal.  Returns 0, or a negative errno with @error set.
 */
int cable_capture_line(uint32_t line, const char *path, struct error *error);

#endif
