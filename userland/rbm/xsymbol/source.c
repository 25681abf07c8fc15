// SPDX-License-Identifier: GPL-2.0-only
/* Splits source lines into fields, and applies update cards. */
#include <ctype.h>
#include <stdio.h>
#include <string.h>

#include "userland/base/text.h"
#include "userland/formats/card_text.h"
#include "userland/rbm/xsymbol/assembler.h"

#define BLANKS " \t"
#define ARGUMENT_GAP_MAX 10 /* after more blanks, there is only a comment */

static char *copy_text(struct arena *arena, const char *text, size_t length)
{
	return memcpy(arena_alloc(arena, length + 1, 1), text, length);
}

/*
 * Ends the field at *@cursor, and converts it to upper case outside quotes.
 * Moves to the next field, and sets *@gap to the number of blanks before it.
 */
static char *split_field(char **cursor, size_t *gap)
{
	char *field = *cursor, *end = field;

	for (bool is_quoted = false;
	     *end && (is_quoted || !strchr(BLANKS, *end)); end++) {
		is_quoted ^= *end == '\'';
		if (!is_quoted)
			*end = toupper((unsigned char)*end);
	}
	*gap = strspn(end, BLANKS);
	*cursor = end + *gap;
	*end = '\0';
	return field;
}

static void split_statement(struct xs_statement *statement, char *cursor)
{
	size_t gap, label_length;
	char *command;

	statement->label = split_field(&cursor, &gap);
	command = split_field(&cursor, &gap);
	statement->command = strsep(&command, ",");
	statement->command_fields = command ?: "";
	if (gap <= ARGUMENT_GAP_MAX)
		statement->argument = split_field(&cursor, &gap);
	label_length = strlen(statement->label);
	if (label_length &&
	    (assembly_get_word_length(statement->label) != label_length ||
	     strspn(statement->label, "0123456789") == label_length ||
	     label_length > XS_NAME_MAX))
		statement->syntax_error =
			"the label is not a name of up to 24 characters";
	else if (!*statement->command)
		statement->syntax_error =
			"the line has no command; a command cannot start in column 1";
}

static struct xs_statement parse_line(struct arena *arena, const char *line,
				      size_t length)
{
	struct xs_statement statement = {
		.text = copy_text(arena, line, MIN(length, XS_LINE_MAX)),
		.label = "",
		.command = "",
		.command_fields = "",
		.argument = "",
	};
	size_t indent = strspn(statement.text, BLANKS);

	if (length >= XS_LINE_MAX) {
		statement.syntax_error = "a line has at most 1,023 bytes";
		return statement;
	}
	length = card_get_text_length(line, length);
	if (indent < MIN(length, SEQUENCE_COLUMN) && line[indent] != '*')
		split_statement(&statement, copy_text(arena, line, length));
	return statement;
}

/* Returns the length of the line at *@text, and moves to the next. */
static size_t skip_line(const char **text)
{
	size_t length = strcspn(*text, "\n");

	*text += length + !!(*text)[length];
	return length;
}

bool xs_read_module(struct xs_assembler *as, const char **source,
		    unsigned int *line_number)
{
	bool has_statement = false;

	while (**source) {
		const char *line = *source;
		struct xs_statement statement =
			parse_line(&as->arena, line, skip_line(source));

		statement.line_number = ++*line_number;
		arena_push(&as->arena, as->statements, statement);
		has_statement |= *statement.command || statement.syntax_error;
		if (!strcmp(statement.command, "END"))
			break;
	}
	return has_statement;
}

/* Parses n or n,m as the number of lines to keep, and the last line to drop. */
static bool parse_update(const char *card, uint64_t *kept_count,
			 uint64_t *last_line)
{
	char field[XS_NAME_MAX], *last = field;

	snprintf(field, sizeof(field), "%.*s", (int)strcspn(card, BLANKS "\n"),
		 card);
	strsep(&last, ",");
	if (!text_parse_decimal(field, !!last, UINT32_MAX, kept_count))
		return false;
	*last_line = *kept_count;
	return !last ||
	       text_parse_decimal(last, (*kept_count)--, UINT32_MAX, last_line);
}

int xsymbol_apply_updates(struct buf *result, const char *source,
			  const char *updates, struct error *error)
{
	uint64_t line_count = 0, kept_count, last_line;

	while (*updates && strncasecmp(updates, "+END", strlen("+END")) != 0) {
		const char *card = updates;
		int length = skip_line(&updates);

		if (*card != '+') {
			buf_printf(result, "%.*s\n", length, card);
			continue;
		}
		if (!parse_update(card + 1, &kept_count, &last_line) ||
		    kept_count < line_count)
			return error_set(
				error, EINVAL,
				"the update %.*s is malformed or out of order",
				MIN(length, 20), card);
		for (; line_count < last_line && *source; line_count++) {
			const char *line = source;
			int line_length = skip_line(&source);

			if (line_count < kept_count)
				buf_printf(result, "%.*s\n", line_length, line);
		}
		if (line_count < last_line)
			return error_set(
				error, EINVAL,
				"the update %.*s is beyond the source's end",
				MIN(length, 20), card);
	}
	buf_add_string(result, source);
	return 0;
}
