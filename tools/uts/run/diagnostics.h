/* SPDX-License-Identifier: GPL-2.0-only */
/* Rewrites a processor's messages as "FILE:LINE: MESSAGE" on standard error. */
#ifndef UTS_TOOLS_RUN_DIAGNOSTICS_H
#define UTS_TOOLS_RUN_DIAGNOSTICS_H

#include <regex.h>

#include "tools/uts/run/source.h"

struct diagnostics {
	const char *path; /* that the messages name */
	const struct run_source *source; /* NULL if they have no lines */
	const struct output_rule *rules;
	size_t host_line; /* of the last location, or 0 */
	size_t unit_start; /* the cards before the current program unit */
	unsigned int message_count, error_count;
};

/* Returns the initial state for the messages of the processor of @source. */
struct diagnostics diagnostics_create(const struct run_source *source);

/* Returns the extended regular expression @pattern, compiled in @arena. */
const regex_t *compile_pattern(struct arena *arena, const char *pattern);

/* Applies @diagnostics->rules to each line of @output, and empties it. */
void diagnostics_scan_output(struct diagnostics *diagnostics,
			     struct buf *output);

/* Prints one message, at the last location. */
[[gnu::format(printf, 2, 3)]]
void diagnostics_print_message(struct diagnostics *diagnostics,
			       const char *format, ...);

#endif
