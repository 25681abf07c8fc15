// SPDX-License-Identifier: GPL-2.0-only
/* DELTA's command table, and the handlers of its small commands. */
#include <stdio.h>
#include <string.h>

#include "userland/processors/delta/internal.h"

#define CC_MAX 15
#define OPTIONS_MAX 3
#define REGISTERS_PER_LINE 4

struct delta_command {
	const char *name; /* a key, or ";" and a letter */
	const char *usage, *summary; /* for ;H */
	bool (*run)(struct delta *delta, struct scan *scan);
	/* Used instead of @run if option letters may follow the name. */
	bool (*run_with_options)(struct delta *delta, struct scan *scan,
				 const char *options);
};

static bool evaluate_word(struct delta *delta, struct scan *scan)
{
	enum word_format format = FORMAT_HEXADECIMAL;

	if (!scan_end(scan) && scan->text[scan->offset] != '(' &&
	    !delta_parse_word(delta, scan, &delta->last_value))
		return false;
	if (!delta_parse_format(scan, &format))
		return false;
	delta_printf(delta, "  %s  ",
		     delta_format_word(delta, delta->last_value, format).text);
	return true;
}

/* Leaves *@value as it is if there is no expression. */
static bool parse_optional_expression(struct delta *delta, struct scan *scan,
				      uint32_t *value)
{
	return scan_end(scan) ||
	       (delta_parse_expression(delta, scan, value) && scan_end(scan));
}

static bool step_instructions(struct delta *delta, struct scan *scan)
{
	uint32_t count = 1;

	if (!parse_optional_expression(delta, scan, &count))
		return false;
	if (!count)
		return delta_set_error(scan, "OUT OF RANGE");
	delta->remaining_steps = count;
	breakpoint_prepare_resume(delta);
	return true;
}

static bool set_program_counter(struct delta *delta, struct scan *scan)
{
	uint32_t address;

	if (!delta_parse_address(delta, scan, &address) || !scan_end(scan))
		return false;
	delta_get_cpu(delta)->pc = address;
	return true;
}

static bool resume_program(struct delta *delta, struct scan *scan)
{
	if (!scan_end(scan) && !set_program_counter(delta, scan))
		return false;
	breakpoint_prepare_resume(delta);
	return true;
}

static bool proceed_from_breakpoint(struct delta *delta, struct scan *scan)
{
	uint32_t ignore_count = 0;

	if (!parse_optional_expression(delta, scan, &ignore_count))
		return false;
	if (ignore_count && !delta->current_breakpoint)
		return delta_set_error(scan, "NOT AT A BREAKPOINT");
	if (ignore_count)
		delta->current_breakpoint->ignore_count = ignore_count;
	breakpoint_prepare_resume(delta);
	return true;
}

static bool set_condition_codes(struct delta *delta, struct scan *scan)
{
	uint32_t cc;

	if (!delta_parse_expression(delta, scan, &cc) || !scan_end(scan))
		return false;
	if (cc > CC_MAX)
		return delta_set_error(scan, "OUT OF RANGE");
	delta_get_cpu(delta)->cc = cc;
	return true;
}

static bool set_mask(struct delta *delta, struct scan *scan)
{
	uint32_t mask = UINT32_MAX;

	if (!parse_optional_expression(delta, scan, &mask))
		return false;
	delta->mask = mask;
	return true;
}

static bool use_numbers(struct delta *delta, struct scan *scan)
{
	delta->absolute |= scan_end(scan);
	return scan_end(scan);
}

static bool use_symbols(struct delta *delta, struct scan *scan)
{
	delta->absolute &= !scan_end(scan);
	return scan_end(scan);
}

static bool end_debugging(struct delta *delta, struct scan *scan)
{
	delta->is_resuming = scan_end(scan);
	delta->verdict = DEBUG_END;
	return delta->is_resuming;
}

static bool print_registers(struct delta *delta, struct scan *scan)
{
	const struct cpu *cpu = delta_get_cpu(delta);

	if (!scan_end(scan))
		return false;
	for (unsigned int i = 0; i < CPU_REGISTER_COUNT; i++)
		delta_printf(delta, "R%-2u %08X%s", i, cpu->r[i],
			     (i + 1) % REGISTERS_PER_LINE ? "   " : "\n");
	delta_printf(delta, "CC  %04b       PC  %s\n", cpu->cc,
		     delta_format_address(delta, cpu->pc).text);
	return true;
}

static bool define_location_symbol(struct delta *delta, struct scan *scan)
{
	return symbol_define(delta, scan, delta->location);
}

static bool define_value_symbol(struct delta *delta, struct scan *scan)
{
	uint32_t value;

	return delta_parse_word(delta, scan, &value) && scan_char(scan, '<') &&
	       symbol_define(delta, scan, value);
}

static bool print_help(struct delta *delta, struct scan *scan);

static const struct delta_command commands[] = {
	{ "/", "A[,LAST][(F]/", "SHOW WORDS, IN FORMAT X, I, C, S, R OR A",
	  .run = cell_open },
	{ "\\", "A\\", "OPEN A WORD WITHOUT SHOWING IT",
	  .run = cell_open_silently },
	{ "\r", "[WORD] RETURN", "STORE INTO THE OPEN WORD, AND CLOSE IT",
	  .run = cell_close },
	{ "\n", "[WORD] LINE FEED", "LIKEWISE, AND SHOW THE NEXT",
	  .run = cell_open_next },
	{ "^", "[WORD]^", "LIKEWISE, AND SHOW THE ONE BEFORE",
	  .run = cell_open_previous },
	{ "\t", "[WORD] TAB", "LIKEWISE, AND SHOW THE ONE THAT IT ADDRESSES",
	  .run = cell_follow_address },
	{ "=", "WORD[(F]=", "EVALUATE; ;I= IS THE PROGRAM COUNTER",
	  .run = evaluate_word },
	{ ")", "[COUNT])", "EXECUTE AN INSTRUCTION, AND SHOW THE NEXT",
	  .run = step_instructions },
	{ ";G", "[A];G", "GO, FROM A OR FROM WHERE IT STOPPED",
	  .run = resume_program },
	{ ";P", "[COUNT];P", "PROCEED, AND PASS THIS BREAKPOINT COUNT TIMES",
	  .run = proceed_from_breakpoint },
	{ ";B", "A[,N[,SHOW]];B[T]",
	  "STOP AT A, OR TRACE; ;B LISTS, N;B REMOVES",
	  .run_with_options = breakpoint_set_code },
	{ ";D", "A[,N[,VALUE]];D[T]",
	  "LIKEWISE WHEN A CHANGES; ADD EQ NQ LS LQ GR GQ",
	  .run_with_options = breakpoint_set_data },
	{ ";V", ";V", "VIEW THE REGISTERS, CONDITION CODES AND PROGRAM COUNTER",
	  .run = print_registers },
	{ ";I", "A;I", "SET THE PROGRAM COUNTER", .run = set_program_counter },
	{ ";C", "VALUE;C", "SET THE CONDITION CODES",
	  .run = set_condition_codes },
	{ ";Z", "A,LAST[,WORD];Z", "FILL WORDS", .run = cell_fill },
	{ ";W", "WORD;W", "FIND THE WORDS THAT MATCH",
	  .run = cell_find_matches },
	{ ";N", "WORD;N", "FIND THOSE THAT DO NOT",
	  .run = cell_find_mismatches },
	{ ";L", "A,LAST;L", "SET THE LIMITS OF A SEARCH",
	  .run = cell_limit_search },
	{ ";M", "[MASK];M", "SET THE BITS THAT IT COMPARES", .run = set_mask },
	{ ";S", "[OBJECT];S", "USE ONE OBJECT FILE'S OWN SYMBOLS, OR ALL",
	  .run = symbol_select_table },
	{ "!", "NAME!", "NAME THE LAST WORD OPENED",
	  .run = define_location_symbol },
	{ ">", "WORD<NAME>", "NAME A VALUE", .run = define_value_symbol },
	{ ";K", "NAME;K", "FORGET A SYMBOL", .run = symbol_hide },
	{ ";A", ";A", "SHOW ADDRESSES AS NUMBERS", .run = use_numbers },
	{ ";R", ";R", "SHOW THEM AS SYMBOLS", .run = use_symbols },
	{ ";H", ";H", "LIST THE COMMANDS", .run = print_help },
	{ ";E", ";E", "END THE PROGRAM, AND GO TO TEL", .run = end_debugging },
};

static bool print_help(struct delta *delta, struct scan *scan)
{
	for (size_t i = 0; scan_end(scan) && i < ARRAY_SIZE(commands); i++)
		delta_printf(delta, "%-20s%s\n", commands[i].usage,
			     commands[i].summary);
	return scan_end(scan);
}

/*
 * Returns the offset of the command name in a line ended by Return, or the
 * line's length if it has none.
 */
static size_t find_verb(const char *line)
{
	size_t len = strlen(line), verb = len;
	bool quoted = false;

	for (size_t offset = 0; offset < len; offset++) {
		quoted ^= line[offset] == '\'';
		if (!quoted && strchr(";!>", line[offset]))
			verb = offset;
	}
	return verb;
}

static const struct delta_command *find_command(const char *verb)
{
	for (size_t i = 0; i < ARRAY_SIZE(commands); i++) {
		size_t len = strlen(commands[i].name);

		if (!strncasecmp(verb, commands[i].name, len) &&
		    (commands[i].run_with_options || !verb[len]))
			return &commands[i];
	}
	return nullptr;
}

/*
 * Removes the command name from @delta->line, which leaves the command's
 * arguments, and copies any letters after the name to @options.
 */
static const struct delta_command *split_verb(struct delta *delta,
					      struct scan *scan,
					      char options[OPTIONS_MAX + 1])
{
	char *line = buf_get_string(delta->line), *verb;
	const struct delta_command *command;

	for (size_t len = strlen(line); len && line[len - 1] == ' ';)
		line[--len] = '\0';
	verb = line + find_verb(line);
	if (!*verb)
		return find_command("\r");
	command = find_command(verb);
	if (!command || strlen(verb) > strlen(command->name) + OPTIONS_MAX) {
		scan->offset = verb - line;
		return nullptr;
	}
	snprintf(options, OPTIONS_MAX + 1, "%s", verb + strlen(command->name));
	*verb = '\0';
	return command;
}

bool delta_execute_command(struct delta *delta, struct scan *scan, char key)
{
	char options[OPTIONS_MAX + 1] = "";
	const struct delta_command *command =
		key == '\r' ? split_verb(delta, scan, options) :
			      find_command((char[]){ key, '\0' });

	if (!command)
		return delta_set_error(scan, "NO SUCH COMMAND; ;H LISTS THEM");
	if (*command->name == ';')
		delta->is_open = false;
	return command->run ? command->run(delta, scan) :
			      command->run_with_options(delta, scan, options);
}
