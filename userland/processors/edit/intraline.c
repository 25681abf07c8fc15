// SPDX-License-Identifier: GPL-2.0-only
/* Finds, replaces and shifts text inside one line. */
#include "userland/processors/edit/intraline.h"

#include <string.h>

#include "userland/base/alloc.h"
#include "userland/base/ebcdic.h"
#include "userland/base/text.h"
#include "userland/formats/file.h"

#define NOT_FOUND SIZE_MAX
#define YIELD_THRESHOLD 1024 /* columns */

struct line_edit {
	struct text_line *line;
	struct line_options options;
	struct line_result result;
};

static uint32_t get_column(const struct text_line *line, size_t offset)
{
	return offset < line->len ? line->columns[offset] : EBCDIC_BLANK;
}

static void append_character(struct text_line *line, uint32_t character)
{
	line->columns = xgrow(line->columns, &line->capacity, line->len,
			      sizeof(*line->columns));
	line->columns[line->len++] = character;
}

void line_from_record(struct text_line *line, const uint8_t *data, size_t size)
{
	line->len = 0;
	for (size_t offset = 0; offset < size;) {
		uint8_t utf8[sizeof(uint32_t)];
		size_t len = MIN(size - offset, sizeof(utf8));
		uint32_t code, character = 0;

		ebcdic_to_ascii(utf8, data + offset, len);
		for (len = utf8_decode(utf8, len, &code) ?: 1; len; len--)
			character = character << 8 | data[offset++];
		append_character(line, character);
	}
}

void line_to_record(struct buf *record, const struct text_line *line,
		    struct column_range columns)
{
	for (size_t offset = columns.first;
	     offset < MIN(columns.end, line->len); offset++) {
		uint32_t character = line->columns[offset];

		for (int shift = 24; shift >= 0; shift -= 8)
			if (character >> shift || !shift)
				buf_add_byte(record, character >> shift);
	}
}

void line_free(struct text_line *line)
{
	free(line->columns);
	*line = (struct text_line){};
}

void line_trim(struct text_line *line)
{
	while (line->len && line->columns[line->len - 1] == EBCDIC_BLANK)
		line->len--;
}

void line_pad(struct text_line *line, size_t len)
{
	while (line->len < len)
		append_character(line, EBCDIC_BLANK);
}

void line_squeeze_blanks(struct text_line *line)
{
	size_t new_len = 0;

	for (size_t offset = 0; offset < line->len; offset++)
		if (line->columns[offset] != EBCDIC_BLANK || !new_len ||
		    line->columns[new_len - 1] != EBCDIC_BLANK)
			line->columns[new_len++] = line->columns[offset];
	line->len = new_len;
}

/* A match may extend into the blanks after the line, but not start there. */
static size_t find_text(const struct text_line *line,
			const struct text_line *text,
			struct column_range bounds)
{
	for (size_t offset = bounds.first;
	     offset < line->len && offset + text->len <= bounds.end; offset++) {
		size_t match_length = 0;

		while (match_length < text->len &&
		       get_column(line, offset + match_length) ==
			       text->columns[match_length])
			match_length++;
		if (match_length == text->len)
			return offset;
	}
	return NOT_FOUND;
}

bool line_contains(const struct text_line *line, const struct text_line *text,
		   struct column_range bounds)
{
	return find_text(line, text, bounds) != NOT_FOUND;
}

/*
 * Returns the end of the run of blanks, or of non-blanks, that starts at
 * @offset.
 */
static size_t find_run_end(const struct text_line *line, size_t offset,
			   bool blanks)
{
	while (offset < line->len &&
	       (line->columns[offset] == EBCDIC_BLANK) == blanks)
		offset++;
	return offset;
}

static void insert_blanks(struct text_line *line, size_t offset, size_t count)
{
	size_t len = line->len;

	if (offset >= len)
		return;
	line_pad(line, len + count);
	memmove(line->columns + offset + count, line->columns + offset,
		(len - offset) * sizeof(*line->columns));
	while (count--)
		line->columns[offset + count] = EBCDIC_BLANK;
}

static void remove_columns(struct text_line *line, size_t offset, size_t count)
{
	if (offset >= line->len)
		return;
	count = MIN(count, line->len - offset);
	line->len -= count;
	memmove(line->columns + offset, line->columns + offset + count,
		(line->len - offset) * sizeof(*line->columns));
}

/* Inserts @count columns before @offset. */
static void open_gap(struct line_edit *state, size_t offset, size_t count)
{
	struct text_line *line = state->line;

	insert_blanks(line, offset, count);
	offset += count;
	while (!state->options.preserve_blanks && count && offset < line->len) {
		size_t gap = find_run_end(line, offset, false);
		size_t end = find_run_end(line, gap, true);
		size_t removed_count = end > gap ? MIN(count, end - gap - 1) :
						   0;

		remove_columns(line, gap, removed_count);
		count -= removed_count;
		offset = end - removed_count;
	}
}

/* Moves the word that starts at @offset left by @count columns. */
static void close_gap(struct line_edit *state, size_t offset, size_t count)
{
	size_t lost_count = count > offset ? count - offset : 0;
	size_t word_end = find_run_end(state->line, offset, false);

	/* Only the start of that word can be shifted off the left end. */
	if (lost_count) {
		state->result.underflow = true;
		count = offset + MIN(lost_count, word_end - offset);
		offset = count;
	}
	if (!state->options.preserve_blanks)
		insert_blanks(state->line, word_end, count);
	remove_columns(state->line, offset - count, count);
}

static void overwrite_columns(struct text_line *line, size_t offset,
			      const struct text_line *text)
{
	line_pad(line, offset + text->len);
	for (size_t i = 0; i < text->len; i++)
		line->columns[offset + i] = text->columns[i];
}

/* Replaces the @width columns at @offset with @text. */
static void replace_columns(struct line_edit *state, size_t offset,
			    size_t width, const struct text_line *text)
{
	if (text->len > width)
		open_gap(state, offset + width, text->len - width);
	else
		close_gap(state, offset + width, width - text->len);
	overwrite_columns(state->line, offset, text);
}

static void clear_columns(struct text_line *line, struct column_range columns)
{
	for (size_t offset = columns.first;
	     offset < MIN(columns.end, line->len); offset++)
		line->columns[offset] = EBCDIC_BLANK;
}

/*
 * Applies @change to the @width columns at @offset. Returns where the search
 * continues, or NOT_FOUND.
 */
static size_t apply_action(struct line_edit *state,
			   const struct line_change *change, size_t offset,
			   size_t width, size_t limit)
{
	const struct text_line *new_text = &change->new_text;

	state->result.change_count++;
	switch (change->action) {
	case LINE_SUBSTITUTE:
	case LINE_DELETE:
		replace_columns(state, offset, width, new_text);
		return offset + new_text->len;
	case LINE_PRECEDE:
		replace_columns(state, offset, 0, new_text);
		return offset + new_text->len + width;
	case LINE_FOLLOW:
		replace_columns(state, offset + width, 0, new_text);
		return offset + width + new_text->len;
	case LINE_OVERWRITE:
		overwrite_columns(state->line, offset, new_text);
		return offset + MAX(width, new_text->len);
	case LINE_EXTEND:
		clear_columns(state->line,
			      (struct column_range){ offset, limit });
		overwrite_columns(state->line, offset, new_text);
		break;
	case LINE_RIGHT:
		open_gap(state, find_run_end(state->line, offset, true),
			 change->shift);
		break;
	case LINE_LEFT:
		close_gap(state, find_run_end(state->line, offset, true),
			  change->shift);
		break;
	}
	return NOT_FOUND;
}

/*
 * Yields in a long line, since each change may move the whole tail. Returns
 * false on an error.
 */
static bool yield_if_long_line(struct line_edit *state)
{
	const struct line_options *options = &state->options;

	if (options->yield && state->line->len > YIELD_THRESHOLD)
		state->result.err = options->yield(options->context);
	return !state->result.err;
}

/* Returns the columns added by one application of a repeatable change. */
static size_t get_growth(const struct line_change *change)
{
	const size_t old_len = change->old_text.len,
		     new_len = change->new_text.len;

	if (change->action == LINE_SUBSTITUTE)
		return new_len - MIN(old_len, new_len);
	return change->action == LINE_PRECEDE || change->action == LINE_FOLLOW ?
		       new_len :
		       0;
}

/*
 * The occurrences are counted first, since a change may push later ones out of
 * @bounds, or pad the line with blanks that would then match.
 */
static void apply_to_all_occurrences(struct line_edit *state,
				     const struct line_change *change,
				     struct column_range bounds)
{
	size_t width = change->old_text.len, limit = bounds.end,
	       match_count = 0, offset;

	for (struct column_range remaining = bounds;
	     (offset = find_text(state->line, &change->old_text, remaining)) !=
	     NOT_FOUND;
	     match_count++)
		remaining.first = offset + width;
	if ((uint64_t)match_count * get_growth(change) > RECORD_SIZE_MAX) {
		state->result.err = -EFBIG;
		return;
	}
	while (match_count-- && yield_if_long_line(state) &&
	       (offset = find_text(state->line, &change->old_text, bounds)) !=
		       NOT_FOUND) {
		bounds.first =
			apply_action(state, change, offset, width, limit);
		bounds.end = SIZE_MAX;
		state->result.all_ignored = bounds.first == NOT_FOUND;
	}
}

struct line_result line_apply_change(struct text_line *line,
				     const struct line_change *change,
				     struct column_range bounds,
				     struct line_options options)
{
	struct line_edit state = { line, options, {} };
	size_t offset = change->column, width = change->old_text.len ?: 1;

	if (!yield_if_long_line(&state))
		return state.result;
	if (change->old_text.len && change->occurrence == EVERY_OCCURRENCE) {
		apply_to_all_occurrences(&state, change, bounds);
		return state.result;
	}
	for (size_t n = 0; change->old_text.len && n < change->occurrence;
	     n++) {
		offset = find_text(line, &change->old_text, bounds);
		if (offset == NOT_FOUND)
			return state.result;
		bounds.first = offset + width;
	}
	apply_action(&state, change, offset, width, bounds.end);
	return state.result;
}
