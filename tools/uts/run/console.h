/* SPDX-License-Identifier: GPL-2.0-only */
/* Connects the user's program to standard input and standard output. */
#ifndef UTS_TOOLS_RUN_CONSOLE_H
#define UTS_TOOLS_RUN_CONSOLE_H

#include "tools/uts/run/diagnostics.h"
#include "tools/uts/run/session.h"

/* The console of a compiled program. */
extern struct step_console standard_console;

/* Ends an unfinished last line of standard output, if that is a terminal. */
void standard_console_finish(void);

/*
 * Runs @diagnostics->source under its interpreter, with @setup for the
 * interpreter's own.  Prints the errors, and returns whether there were none.
 */
bool interpret_source(struct run_session *session,
		      struct diagnostics *diagnostics, const char *setup);

#endif
