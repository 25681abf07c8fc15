/* SPDX-License-Identifier: GPL-2.0-only */
/* A host source file, and the cards that its compiler reads in its place. */
#ifndef UTS_TOOLS_RUN_SOURCE_H
#define UTS_TOOLS_RUN_SOURCE_H

#include "tools/uts/run/language.h"
#include "userland/base/arena.h"
#include "userland/base/error.h"

struct source_card {
	char *text; /* UTF-8, without a line end */
	size_t host_line; /* from 1 */
};

struct run_source {
	const char *path;
	const struct language *language;
	ARRAY_OF(struct source_card) cards;
};

/*
 * Fills @source->cards, in @arena, from the contents @bytes of its file.  Returns 0,
 * or -errno with a message that starts with the path.
 */
int source_parse(struct run_source *source, struct arena *arena,
		 const struct buf *bytes, struct error *error);

/*
 * Returns the host line that the processor calls @number, which is a card's
 * position or its label as the language has it; or 0 if there is none.
 */
size_t source_find_host_line(const struct run_source *source, size_t number);

#endif
