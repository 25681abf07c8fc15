// SPDX-License-Identifier: GPL-2.0-only
/* Splits the source into statements, and each statement into its fields. */
#include <ctype.h>
#include <stdio.h>
#include <string.h>

#include "userland/base/ebcdic.h"
#include "userland/base/text.h"
#include "userland/formats/card_text.h"
#include "userland/processors/asm/internal.h"

#define CONTINUATION ';'
#define COMMENT '*'

/* This many blanks after the command mean that there is no argument. */
#define COMMENT_GAP 16

/* A line longer than this is either a comment or an oversized statement. */
#define LINE_READ_MAX (2 * ASM_STATEMENT_MAX)

struct statement_splitter {
	struct assembler *as;
	struct asm_statement *statement;
	struct buf *line, *fields;
	const char *cursor;
};

void asm_append_source_line(const struct assembler *as, size_t line,
			    struct buf *out)
{
	const struct record *record = &as->source->records[line];
	size_t start = out->len;
	size_t len = MIN(record->size, LINE_READ_MAX);
	uint8_t *text = buf_extend(out, len);

	for (size_t i = 0; i < len; i++)
		text[i] = ebcdic_to_ascii_table[record->data[i]] ?: '?';
	while (out->len > start && isspace(out->data[out->len - 1]))
		out->len--;
}

/* Text that was pasted from a page often has no-break spaces. */
static size_t get_blank_size(const char *text)
{
	if (!strncmp(text, NO_BREAK_SPACE, strlen(NO_BREAK_SPACE)))
		return strlen(NO_BREAK_SPACE);
	return isspace((unsigned char)*text) != 0;
}

/* Returns the number of blanks skipped. */
static size_t skip_blanks(struct statement_splitter *splitter)
{
	size_t count = 0;

	for (; get_blank_size(splitter->cursor); count++)
		splitter->cursor += get_blank_size(splitter->cursor);
	return count;
}

static bool read_next_line(struct statement_splitter *splitter)
{
	struct asm_statement *statement = splitter->statement;
	size_t line = statement->line + statement->line_count;

	if (line == splitter->as->source->record_count)
		return false;
	statement->line_count++;
	splitter->line->len = 0;
	asm_append_source_line(splitter->as, line, splitter->line);
	splitter->cursor = buf_get_string(splitter->line);
	arena_yield(splitter->as->arena);
	return true;
}

static void continue_field(struct statement_splitter *splitter)
{
	do {
		if (!read_next_line(splitter)) {
			splitter->statement->error_message =
				"THE CONTINUATION LINE AFTER ; IS MISSING";
			splitter->cursor = "";
		}
	} while (*splitter->cursor == COMMENT);
	skip_blanks(splitter);
}

/*
 * A field ends at a blank outside quotes. Text outside quotes is converted to
 * upper case.
 */
static void parse_field(struct statement_splitter *splitter, bool may_continue)
{
	bool quoted = false;

	while (*splitter->cursor &&
	       (quoted || !get_blank_size(splitter->cursor))) {
		unsigned char c = *splitter->cursor++;

		if (c == CONTINUATION && !quoted && may_continue) {
			continue_field(splitter);
			continue;
		}
		quoted ^= c == '\'';
		buf_add_byte(splitter->fields, quoted ? c : toupper(c));
	}
	buf_add_byte(splitter->fields, '\0');
}

/* A leading ; has no field to continue, so it starts a comment. */
static bool is_comment(struct statement_splitter line)
{
	skip_blanks(&line);
	return *line.cursor == COMMENT || *line.cursor == CONTINUATION;
}

/*
 * After a command with no argument, a ; in the comment is not a continuation.
 */
static bool has_argument(const char *command)
{
	char name[NAME_LEN_MAX + 1];
	struct asm_statement statement = { .command = name };

	snprintf(name, sizeof(name), "%.*s", (int)strcspn(command, ","),
		 command);
	asm_identify_command(&statement);
	return !statement.directive ||
	       !(statement.directive->flags & IGNORES_ARGUMENT);
}

static void parse_fields(struct statement_splitter *splitter)
{
	struct buf *fields = splitter->fields;
	size_t command_offset;

	if (is_comment(*splitter))
		splitter->cursor = "";
	parse_field(splitter, true);
	command_offset = fields->len;
	if (skip_blanks(splitter) + command_offset > SEQUENCE_COLUMN ||
	    *splitter->cursor == COMMENT)
		splitter->cursor = "";
	parse_field(splitter, true);
	if (skip_blanks(splitter) >= COMMENT_GAP)
		splitter->cursor = "";
	parse_field(splitter, strchr(splitter->cursor, CONTINUATION) &&
				      has_argument(buf_get_string(fields) +
						   command_offset));
}

static void split_statement(struct statement_splitter *splitter)
{
	struct asm_statement *statement = splitter->statement;
	struct buf *fields = splitter->fields;
	char *label, *command, *comma;

	fields->len = 0;
	parse_fields(splitter);
	if (fields->len > ASM_STATEMENT_MAX) {
		statement->error_message =
			"A STATEMENT MAY HAVE 1024 CHARACTERS AT MOST";
		fields->len = 0;
		buf_fill(fields, '\0', 3);
	}
	label = arena_alloc(splitter->as->arena, 1, fields->len);
	memcpy(label, fields->data, fields->len);
	command = label + strlen(label) + 1;
	comma = strchrnul(command, ',');
	statement->label = label;
	statement->command = command;
	statement->argument = command + strlen(command) + 1;
	statement->modifier = *comma ? comma + 1 : "";
	if (*comma && !comma[1])
		statement->error_message = "NO BLANK MAY FOLLOW THE COMMA";
	*comma = '\0';
}

void asm_identify_command(struct asm_statement *statement)
{
	find_directive(statement);
	if (!statement->directive)
		find_call(statement);
	if (!statement->directive)
		find_instruction(statement);
}

void asm_read_source(struct assembler *as)
{
	struct asm_statement statement = {};
	struct statement_splitter splitter = { as, &statement,
					       arena_alloc_buf(as->arena),
					       arena_alloc_buf(as->arena),
					       nullptr };

	while (as->statements.count <= ASM_STATEMENTS_MAX &&
	       read_next_line(&splitter)) {
		split_statement(&splitter);
		asm_identify_command(&statement);
		arena_push(as->arena, as->statements, statement);
		statement =
			(struct asm_statement){ .line = statement.line +
							statement.line_count };
	}
}
