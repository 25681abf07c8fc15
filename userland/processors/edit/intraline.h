/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * EDIT's operations inside one line.
 *
 * EDIT was designed for programs on cards, whose fields must stay in their
 * columns. So unless blanks are preserved, text that grows consumes the blanks
 * that follow it, leaving one between words, and a word that shrinks is padded.
 */
#ifndef UTS_PROCESSORS_EDIT_INTRALINE_H
#define UTS_PROCESSORS_EDIT_INTRALINE_H

#include "userland/base/buf.h"

/*
 * A column holds one character: its EBCDIC byte or, if EBCDIC lacks it, up to
 * four bytes. Columns after the last read as blanks. A zeroed line is empty.
 */
struct text_line {
	uint32_t *columns;
	size_t len, capacity;
};

/* From @first up to but not including @end, counted from 0. */
struct column_range {
	size_t first, end;
};

#define ALL_COLUMNS ((struct column_range){ 0, SIZE_MAX })

/* Each value is the letter of the command. */
enum line_action {
	LINE_SUBSTITUTE = 'S',
	LINE_DELETE = 'D',
	LINE_PRECEDE = 'P',
	LINE_FOLLOW = 'F',
	LINE_OVERWRITE = 'O',
	LINE_EXTEND = 'E', /* overwrite, and blank out the rest */
	LINE_RIGHT = 'R',
	LINE_LEFT = 'L',
};

#define EVERY_OCCURRENCE 0

struct line_change {
	enum line_action action;
	struct text_line old_text; /* if empty, the change applies at @column */
	size_t occurrence; /* from 1 */
	size_t column;
	struct text_line new_text;
	size_t shift;
};

struct line_options {
	bool preserve_blanks;
	/*
	 * Called often for a long line; an error aborts the change. May be
	 * NULL.
	 */
	int (*yield)(void *context);
	void *context;
};

struct line_result {
	int err; /* from @yield, or -EFBIG; the line is then invalid */
	size_t change_count;
	bool all_ignored; /* the action applies to one occurrence only */
	bool underflow; /* characters were shifted off the left end */
};

/* Replaces the contents of @line with the @size EBCDIC bytes at @data. */
void line_from_record(struct text_line *line, const uint8_t *data, size_t size);

/* Appends to @record the bytes of those @column_range that exist in @line. */
void line_to_record(struct buf *record, const struct text_line *line,
		    struct column_range columns);

/* Frees the memory of @line, and leaves it empty. */
void line_free(struct text_line *line);

/* Removes the trailing blanks of @line. */
void line_trim(struct text_line *line);

/* Appends blanks until @line has @len columns. */
void line_pad(struct text_line *line, size_t len);

/* Replaces each run of blanks in @line with one blank. */
void line_squeeze_blanks(struct text_line *line);

/* Returns whether @text occurs in the columns @bounds of @line. */
bool line_contains(const struct text_line *line, const struct text_line *text,
		   struct column_range bounds);

/*
 * Applies @change to @line. Only strings inside the columns @bounds match. A
 * change that would add more than a record can hold fails with -EFBIG before it
 * modifies @line.
 */
struct line_result line_apply_change(struct text_line *line,
				     const struct line_change *change,
				     struct column_range bounds,
				     struct line_options options);

#endif
