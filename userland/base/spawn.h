/* SPDX-License-Identifier: GPL-2.0-only */
/* Runs a host program as a filter, without a shell.  Thread-safe. */
#ifndef UTS_BASE_SPAWN_H
#define UTS_BASE_SPAWN_H

#include "userland/base/error.h"

#define FILTER_TEXT_MAX 4096

/*
 * All texts are C strings.  The structure has no pointers, so it may be copied.
 */
struct filter {
	char path[FILTER_TEXT_MAX];
	char input[FILTER_TEXT_MAX];
	unsigned int timeout_ms;

	char output[FILTER_TEXT_MAX], stderr_text[FILTER_TEXT_MAX];
	int status; /* the exit status, if filter_run() returned 0 */
};

/*
 * Runs @filter->path with @filter->input, and captures its output.  Returns 0
 * once the program has exited, or a negative errno with @error set if it cannot
 * start, is killed by a signal, exceeds the output limit or times out.  In the
 * last two cases it is killed with its process group.
 */
int filter_run(struct filter *filter, struct error *error);

#endif
