// SPDX-License-Identifier: GPL-2.0-only
/* Converts source as people type it today to what a 1976 compiler expects. */
#include "tools/uts/run/source.h"

#include <ctype.h>
#include <string.h>

#include "userland/formats/encoding.h"

constexpr size_t TAB_WIDTH = 8;
constexpr size_t SEQUENCE_COLUMNS = 8;

/* A literal may continue on the next card. */
struct literal_state {
	char quote; /* that will end it, or 0 */
	size_t hollerith_remaining;
};

/*
 * In FORTRAN, a tab in the label field skips to the statement, or to the
 * continuation column if a digit follows.
 */
static size_t get_tab_stop(const struct source_format *format, size_t column,
			   char next)
{
	if (column >= format->continuation_column)
		return (column / TAB_WIDTH + 1) * TAB_WIDTH;
	return format->continuation_column - (next >= '1' && next <= '9');
}

static void expand_tabs(struct buf *card, const char *line,
			const struct source_format *format)
{
	for (; *line; line++)
		if (*line == '\t')
			buf_fill(card, ' ',
				 get_tab_stop(format, card->len, line[1]) -
					 card->len);
		else
			buf_add_byte(card, *line);
	while (card->len && card->data[card->len - 1] == ' ')
		card->len--;
}

static bool has_mark(const char *card, unsigned int column, const char *marks)
{
	return column && strlen(card) >= column &&
	       strchr(marks, card[column - 1]);
}

static bool is_continuation(const char *card,
			    const struct source_format *format)
{
	unsigned int column = format->continuation_column;

	return column && strlen(card) >= column &&
	       !has_mark(card, column, " 0");
}

/* Returns the count of the Hollerith constant whose H is at @letter, or 0. */
static size_t get_hollerith_count(const char *card, const char *letter)
{
	const char *digits = letter;

	while (digits > card && isdigit((uint8_t)digits[-1]))
		digits--;
	if (*letter != 'H' || digits == letter ||
	    (digits > card && isalpha((uint8_t)digits[-1]) &&
	     digits[-1] != 'X'))
		return 0;
	return strtoul(digits, nullptr, 10);
}

/*
 * Converts @text to upper case outside its literals.  Returns the length that
 * precedes any comment field.
 */
static size_t fold_case(char *text, const struct source_format *format,
			struct literal_state *literal)
{
	unsigned int field_count = 0;
	char *cursor;

	for (cursor = text; *cursor; cursor++) {
		if (literal->hollerith_remaining) {
			literal->hollerith_remaining--;
		} else if (literal->quote) {
			if (*cursor == literal->quote)
				literal->quote = 0;
		} else if (strchr(format->quotes, *cursor)) {
			literal->quote = *cursor;
		} else if (*cursor == ' ' &&
			   (cursor == text || cursor[-1] != ' ')) {
			if (++field_count == format->field_count)
				break;
		} else {
			*cursor = (char)toupper((uint8_t)*cursor);
			if (format->has_hollerith)
				literal->hollerith_remaining =
					get_hollerith_count(text, cursor);
		}
	}
	return cursor - text;
}

/* A sequence number is letters, and then digits up to column 80 at most. */
static bool is_sequence_number(const char *text)
{
	size_t len = strlen(text);

	return len <= SEQUENCE_COLUMNS && len >= SEQUENCE_COLUMNS / 2 &&
	       isdigit((uint8_t)text[len - 1]) &&
	       isdigit((uint8_t)text[len - 2]) && !strpbrk(text, "+*/(),='");
}

/* Returns false if the compiler would drop part of a statement. */
static bool normalize_card(char *card, const struct source_format *format,
			   struct literal_state *literal)
{
	size_t last = format->last_column ?: SIZE_MAX;
	size_t first = 0, statement_end;

	if (has_mark(card, format->comment_column, format->comment_marks)) {
		card[format->comment_column - 1] = (char)toupper(
			(uint8_t)card[format->comment_column - 1]);
		card[strnlen(card, last)] = '\0';
		return true;
	}
	if (strlen(card) > last && is_sequence_number(card + last))
		card[last] = '\0';
	if (is_continuation(card, format))
		first = format->continuation_column;
	else
		*literal = (struct literal_state){};
	statement_end = first + fold_case(card + first, format, literal);
	card[strnlen(card, last)] = '\0';
	/* The blanks that pad a card to its last column are part of a literal. */
	literal->hollerith_remaining -=
		MIN(literal->hollerith_remaining, last - strlen(card));
	return statement_end <= last;
}

static int add_line(struct run_source *source, struct arena *arena,
		    const char *line, size_t host_line,
		    struct literal_state *literal, struct error *error)
{
	const struct source_format *format = &source->language->format;
	struct buf *card = arena_alloc_buf(arena);

	if (format->is_verbatim) {
		buf_add_string(card, line);
	} else {
		expand_tabs(card, line, format);
		if (!card->len)
			return 0;
		if (!normalize_card(buf_get_string(card), format, literal))
			return error_set(
				error, E2BIG,
				"%s:%zu: the compiler reads only %u columns, and this line has %zu; continue it on the next line",
				source->path, host_line, format->last_column,
				card->len);
	}
	arena_push(arena, source->cards,
		   (struct source_card){ buf_get_string(card), host_line });
	return 0;
}

int source_parse(struct run_source *source, struct arena *arena,
		 const struct buf *bytes, struct error *error)
{
	struct buf *text = arena_alloc_buf(arena);
	int err = text_normalize(text, bytes->data, bytes->len, error);
	struct literal_state literal = {};
	char *rest = buf_get_string(text);

	if (err)
		error_prefix(error, source->path);
	for (size_t host_line = 1; !err && rest && *rest; host_line++) {
		const char *line = strsep(&rest, "\n");

		if (host_line > 1 || strncmp(line, "#!", 2) != 0)
			err = add_line(source, arena, line, host_line, &literal,
				       error);
	}
	if (!err && !source->cards.count)
		return error_set(error, ENODATA, "%s: the file is empty",
				 source->path);
	return err;
}

size_t source_find_host_line(const struct run_source *source, size_t number)
{
	const struct source_card *cards = source->cards.items;
	size_t count = source->cards.count;

	if (!source->language->numbers_are_labels)
		return number ? cards[MIN(number, count) - 1].host_line : 0;
	/* Of two lines with one label, the later replaces the earlier. */
	while (number && count--)
		if (strtoul(cards[count].text, nullptr, 10) == number)
			return cards[count].host_line;
	return 0;
}
