// SPDX-License-Identifier: GPL-2.0-only
/*
 * Parses a line of EDIT commands. The whole line is checked before any command
 * runs.
 */
#include <ctype.h>
#include <string.h>

#include "userland/base/alloc.h"
#include "userland/base/ebcdic.h"
#include "userland/processors/edit/internal.h"
#include "userland/processors/lib/scan.h"

#define COLUMN_MAX 9999

struct edit_parser {
	struct edit *edit;
	struct scan scan;
	struct edit_command *command;
	unsigned int parameter; /* from 1; 0 while at the verb */
};

/*
 * Prints @message after the position of the command, the parameter or both, as
 * in "-C2P1:".
 */
static int report_syntax_error(struct edit_parser *parser, const char *message)
{
	unsigned int position = parser->command->position;

	if (!parser->parameter)
		return edit_fail(parser->edit, "-C%u:%s", position, message);
	if (position == 1)
		return edit_fail(parser->edit, "-P%u:%s", parser->parameter,
				 message);
	return edit_fail(parser->edit, "-C%uP%u:%s", position,
			 parser->parameter, message);
}

/* Skips blanks and returns the next character. */
static uint8_t peek_char(struct edit_parser *parser)
{
	struct scan *scan = &parser->scan;

	scan->offset += strspn(scan->text + scan->offset, " ");
	return scan->text[scan->offset];
}

static bool is_at_number(struct edit_parser *parser)
{
	return isdigit(peek_char(parser)) || peek_char(parser) == '.';
}

static bool is_at_command_end(struct edit_parser *parser)
{
	return !peek_char(parser) || peek_char(parser) == ';';
}

/*
 * Consumes a run of letters, and returns its first NAME_LEN_MAX in upper case.
 */
static struct host_name parse_letters(struct edit_parser *parser)
{
	struct scan *scan = &parser->scan;
	struct host_name word = { "" };

	peek_char(parser);
	for (size_t len = 0; isalpha((uint8_t)scan->text[scan->offset]);
	     scan->offset++)
		if (len < NAME_LEN_MAX)
			word.text[len++] =
				(char)toupper(scan->text[scan->offset]);
	return word;
}

static int parse_line_number(struct edit_parser *parser, uint64_t *number)
{
	uint32_t value;

	if (!is_at_number(parser))
		return report_syntax_error(parser, "NOT SEQ #");
	if (!scan_line_number(&parser->scan, &value))
		return report_syntax_error(parser, "ILGL SEQ #");
	*number = value;
	return 0;
}

static int parse_range(struct edit_parser *parser, struct edit_range *range,
		       bool is_single_line)
{
	int err = parse_line_number(parser, &range->first);

	range->last = range->first;
	if (err || is_single_line || !scan_char(&parser->scan, '-'))
		return err;
	if (!is_at_number(parser))
		return report_syntax_error(parser, "ILGL SEQ #");
	err = parse_line_number(parser, &range->last);
	if (!err && range->last < range->first)
		return report_syntax_error(parser, "SEQ2<SEQ1");
	return err;
}

static int parse_step(struct edit_parser *parser)
{
	uint64_t step = 0;
	int err = parse_line_number(parser, &step);

	parser->command->step = step;
	return err || step ? err : report_syntax_error(parser, "ILGL SEQ #");
}

static int parse_count(struct edit_parser *parser, size_t *count,
		       const char *message)
{
	uint32_t value;

	if (!scan_number(&parser->scan, COLUMN_MAX, &value))
		return report_syntax_error(parser, message);
	*count = value;
	return 0;
}

static int parse_column(struct edit_parser *parser, char letter)
{
	struct column_range *columns = &parser->command->columns;
	size_t column = 0;
	int err = parse_count(parser, &column, "NOT COL #");

	if (err)
		return err;
	if (letter == 'C' && !column)
		return report_syntax_error(parser, "COL ERROR");
	if (column <= columns->first)
		return edit_fail(parser->edit, "-BAD COL. NO. PAIR");
	if (letter == 'e')
		columns->end = column;
	else
		columns->first = column - 1;
	return 0;
}

/* Parses a string between slashes, in which two slashes stand for one. */
static int parse_string(struct edit_parser *parser, struct text_line *string)
{
	struct buf *bytes = &parser->edit->record;
	struct scan *scan = &parser->scan;

	if (!scan_char(scan, '/'))
		return report_syntax_error(parser, "NOT STRG");
	for (bytes->len = 0;; scan->offset++) {
		uint8_t c = scan->text[scan->offset];

		if (!c)
			return report_syntax_error(parser, "ILGL STRG");
		if (c == '/' && scan->text[++scan->offset] != '/')
			break;
		buf_add_byte(bytes, ascii_to_ebcdic_table[c]);
	}
	line_from_record(string, bytes->data, bytes->len);
	return bytes->len ? 0 : report_syntax_error(parser, "NULL STRG");
}

/*
 * A new file keeps its name as typed; an existing file may be found in upper
 * case.
 */
static int parse_file(struct edit_parser *parser, struct file_id *id,
		      bool is_new)
{
	if (!scan_file_id(&parser->scan, id))
		return report_syntax_error(parser, "BAD FID");
	if (is_new)
		resolve_account_name(parser->edit->user, &id->account);
	else
		resolve_file_id(parser->edit->user, id);
	return 0;
}

static int parse_target_file(struct edit_parser *parser, bool is_merge)
{
	struct edit_command *command = parser->command;

	command->overwrite = !is_merge && scan_keyword(&parser->scan, "OVER");
	if (!command->overwrite &&
	    !scan_keyword(&parser->scan, is_merge ? "INTO" : "ON TO")) {
		parser->parameter = 0;
		return report_syntax_error(parser, "ILGL SYNTAX");
	}
	parser->parameter++;
	return parse_file(parser, &command->target_file,
			  !is_merge && !command->overwrite);
}

/*
 * Parses the parameter that @letter describes. In a verb's list, '?' makes the
 * next letter optional.
 */
static int parse_parameter(struct edit_parser *parser, char letter)
{
	struct edit_command *command = parser->command;

	switch (letter) {
	case 'r': /* a range */
	case 'n': /* one line */
		command->has_range = true;
		return parse_range(parser, &command->range, letter == 'n');
	case 't': /* the range that is the target */
	case 'T': /* the line that is the target */
		return parse_range(parser, &command->target, letter == 'T');
	case 'i': /* an increment */
		return parse_step(parser);
	case 'c': /* the first column */
	case 'e': /* the last column */
	case 'C': /* a single column */
		return parse_column(parser, letter);
	case 's':
		return parse_string(parser, &command->change.old_text);
	case 'f': /* a file */
	case 'F': /* a new file */
		return parse_file(parser, &command->file, letter == 'F');
	case 'O': /* ON or OVER a file */
	case 'I': /* INTO a file */
		return parse_target_file(parser, letter == 'I');
	default: /* a word */
		command->word = name_from_literal(parse_letters(parser).text);
		return command->word.len ?
			       0 :
			       report_syntax_error(parser, "ILGL SYNTAX");
	}
}

static int parse_parameters(struct edit_parser *parser, const char *letters)
{
	int err = 0;

	for (; *letters && !err; letters++) {
		bool optional = *letters == '?', is_present;

		letters += optional;
		if (*letters == 'O' || *letters == 'I')
			is_present = !optional || isalpha(peek_char(parser));
		else if (parser->parameter)
			is_present = scan_char(&parser->scan, ',');
		else
			is_present = !optional || is_at_number(parser);
		if (!is_present && optional)
			continue;
		parser->parameter++;
		err = is_present ? parse_parameter(parser, *letters) :
				   report_syntax_error(parser, "PARAM MISSING");
	}
	return err;
}

/* Parses [occurrence]/string/ or a column number. */
static int parse_change_position(struct edit_parser *parser,
				 struct line_change *change)
{
	size_t number = 1;
	int err = 0;

	parser->parameter = 1;
	if (isdigit(peek_char(parser)))
		err = parse_count(parser, &number, "COL ERROR");
	if (err)
		return err;
	if (peek_char(parser) == '/') {
		change->occurrence = number;
		return parse_string(parser, &change->old_text);
	}
	change->column = number - 1;
	return number ? 0 : report_syntax_error(parser, "COL ERROR");
}

static int parse_change(struct edit_parser *parser)
{
	struct line_change *change = &parser->command->change;
	int err = parse_change_position(parser, change);
	struct host_name word;

	if (err)
		return err;
	parser->command->verb = edit_find_verb("/");
	parser->parameter = 0;
	word = parse_letters(parser);
	if (!word.text[0])
		return report_syntax_error(parser, "ILGL SYNTAX");
	if (word.text[1] || !strchr("SDPFOERL", word.text[0]))
		return report_syntax_error(parser, "UNKN CMND");
	change->action = (uint8_t)word.text[0];

	parser->parameter = 1;
	if (strchr("SD", word.text[0]) && !change->old_text.len)
		return report_syntax_error(parser, "NOT STRG");
	if (change->action == LINE_DELETE)
		return 0;
	parser->parameter = 2;
	if (change->action == LINE_RIGHT || change->action == LINE_LEFT)
		return parse_count(parser, &change->shift, "NOT CNT");
	return parse_string(parser, &change->new_text);
}

static int parse_command(struct edit_parser *parser)
{
	struct edit_command *command = parser->command;
	struct host_name word;
	int err;

	if (isdigit(peek_char(parser)) || peek_char(parser) == '/') {
		err = parse_change(parser);
	} else {
		word = parse_letters(parser);
		command->verb = edit_find_verb(word.text);
		if (!command->verb)
			return report_syntax_error(
				parser,
				word.text[0] ? "UNKN CMND" : "ILGL SYNTAX");
		err = parse_parameters(parser, command->verb->parameters);
	}
	return err || is_at_command_end(parser) ?
		       err :
		       report_syntax_error(parser, "ILGL SYNTAX");
}

bool edit_is_selection_command(const struct edit_command *command)
{
	return command->verb->run_on_line && !command->has_range;
}

/*
 * Only selection commands may follow SE or each other, or run while stepping.
 */
static int check_command_position(struct edit_parser *parser)
{
	const struct edit_command *command = parser->command;
	const struct edit_command *first = parser->edit->commands;
	bool is_stepping = parser->edit->is_stepping;

	parser->parameter = 0;
	if (command != first && !edit_is_selection_command(first) &&
	    first->verb->run != edit_select_lines)
		return report_syntax_error(parser, "CMND CAN'T BE COMPOUNDED");
	if (((command != first || is_stepping) &&
	     !edit_is_selection_command(command)) ||
	    (command->verb->run_on_line == edit_jump_to_line && !is_stepping))
		return report_syntax_error(parser, "CMND ILGL HERE");
	return 0;
}

static int check_requirement(struct edit *edit, const struct edit_verb *verb)
{
	if (verb->requirement != NEEDS_NOTHING && !edit->file.handle)
		return edit_fail(edit, "-NO FILE NAMED");
	if (verb->requirement == NEEDS_UPDATE && !edit->file.writable)
		return edit_fail(edit, CANNOT_UPDATE);
	return 0;
}

void edit_clear_commands(struct edit *edit)
{
	for (; edit->command_count; edit->command_count--) {
		line_free(&edit->commands[edit->command_count - 1]
				   .change.old_text);
		line_free(&edit->commands[edit->command_count - 1]
				   .change.new_text);
	}
}

int edit_parse_commands(struct edit *edit, const char *text)
{
	struct edit_parser parser = { .edit = edit, .scan.text = text };
	int err = 0;

	edit_clear_commands(edit);
	edit->counts = (struct edit_counts){ .jump_target = NO_LINE };
	while (!err && peek_char(&parser)) {
		edit->commands = xgrow(edit->commands, &edit->command_capacity,
				       edit->command_count,
				       sizeof(*edit->commands));
		parser.command = &edit->commands[edit->command_count++];
		parser.parameter = 0;
		*parser.command = (struct edit_command){
			.position = edit->command_count,
			.columns = ALL_COLUMNS,
		};
		err = parse_command(&parser) ?: check_command_position(&parser);
		scan_char(&parser.scan, ';');
	}
	for (size_t i = 0; !err && i < edit->command_count; i++)
		err = check_requirement(edit, edit->commands[i].verb);
	return err;
}
