/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * BATCH's preprocessing of a deck: words are replaced as the command and the
 * deck's DEFAULT cards specify, and EXEC cards include other files.
 */
#ifndef UTS_PROCESSORS_TEL_DECK_EDIT_H
#define UTS_PROCESSORS_TEL_DECK_EDIT_H

#include "userland/processors/lib/file_processor.h"

struct replacement {
	const struct buf *old_text, *new_text; /* ASCII */
	bool matches_substring; /* not only a whole field */
	unsigned int
		default_card_number; /* which of the file's DEFAULT cards gave it */
};

struct replacements {
	ARRAY_OF(struct replacement) list;
};

struct deck_edit {
	struct file_processor *processor;
	bool expand_exec; /* EXEC cards are expanded */
	bool print_changes; /* each card that differs is typed */

	struct file_image *deck; /* the result */
	unsigned int depth;
	size_t allocation_count; /* files, replacements and changed cards so far */
};

/*
 * Parses an optional OLD=NEW[,OLD=NEW]..., which must end the line, and appends
 * to @replacements. Returns false on a syntax error.
 */
bool deck_scan_replacements(struct deck_edit *edit, struct scan *scan,
			    struct replacements *replacements);

/*
 * Appends the cards of the file @id to @edit->deck, with @replacements applied,
 * or fails the step.
 */
void deck_edit_file(struct deck_edit *edit, struct file_id *id,
		    struct replacements overrides);

#endif
