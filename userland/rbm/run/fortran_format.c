// SPDX-License-Identifier: GPL-2.0-only
/* Interprets a FORMAT, which is EBCDIC text in the program's memory. */
#include <ctype.h>
#include <string.h>

#include "userland/base/ebcdic.h"
#include "userland/rbm/run/machine.h"

#define NUMBER_MAX 32767
#define ITEM_LETTERS "ADEFGIZ"

static char load_character(const struct run_machine *machine)
{
	return ebcdic_to_ascii_table[run_load_byte(machine,
						   machine->transfer.cursor)];
}

/* Skips blanks, and returns the next character without consuming it. */
static char peek_character(struct run_machine *machine)
{
	while (load_character(machine) == ' ' && run_charge(machine, 1))
		machine->transfer.cursor++;
	return load_character(machine);
}

static bool accept_character(struct run_machine *machine, char c)
{
	bool is_match = peek_character(machine) == c;

	machine->transfer.cursor += is_match;
	return is_match;
}

static unsigned int parse_number(struct run_machine *machine,
				 unsigned int default_value)
{
	unsigned int number = 0;

	if (!isdigit((unsigned char)peek_character(machine)))
		return default_value;
	for (; isdigit((unsigned char)peek_character(machine)) &&
	       run_charge(machine, 1);
	     machine->transfer.cursor++)
		number = MIN(number * 10 + load_character(machine) - '0',
			     NUMBER_MAX);
	return number;
}

/* Moves over @width columns of the line and returns them, or aborts and returns NULL. */
static char *take_columns(struct run_machine *machine, size_t width)
{
	struct fortran_transfer *transfer = &machine->transfer;

	if (width > FORTRAN_LINE_MAX - transfer->column) {
		run_abort(machine,
			  "a formatted record has at most %d characters",
			  FORTRAN_LINE_MAX);
		return nullptr;
	}
	transfer->column += width;
	transfer->line_length = MAX(transfer->line_length, transfer->column);
	return transfer->line + transfer->column - width;
}

/* On input, the record's character replaces the format's. */
static void transfer_literal_character(struct run_machine *machine)
{
	struct fortran_transfer *transfer = &machine->transfer;
	char *column = take_columns(machine, 1);
	uint8_t word[DISK_WORD_SIZE];

	if (column && transfer->is_input) {
		run_load_bytes(machine, word, transfer->cursor / 2,
			       sizeof(word));
		ascii_to_ebcdic(&word[transfer->cursor % 2], column, 1);
		run_store_bytes(machine, transfer->cursor / 2, word,
				sizeof(word));
	} else if (column) {
		*column = load_character(machine);
	}
	transfer->cursor++;
}

static void transfer_quoted_text(struct run_machine *machine)
{
	while (!machine->has_ended) {
		if (load_character(machine) == '\'') {
			machine->transfer.cursor++;
			if (load_character(machine) != '\'')
				return;
		}
		transfer_literal_character(machine);
	}
}

static void open_group(struct run_machine *machine, unsigned int count,
		       uint32_t start)
{
	struct fortran_transfer *transfer = &machine->transfer;

	if (transfer->depth == FORTRAN_GROUPS_MAX) {
		run_abort(machine, "a format's groups are nested over %d deep",
			  FORTRAN_GROUPS_MAX);
		return;
	}
	if (!transfer->depth)
		transfer->reversion = start;
	transfer->groups[transfer->depth++] =
		(struct fortran_group){ transfer->cursor, MAX(count, 1) };
}

/* Returns false at the end of the format. */
static bool close_group(struct fortran_transfer *transfer)
{
	if (!transfer->depth)
		return false;
	if (--transfer->groups[transfer->depth - 1].remaining_count)
		transfer->cursor = transfer->groups[transfer->depth - 1].start;
	else
		transfer->depth--;
	return true;
}

static void parse_item_descriptor(struct run_machine *machine, char letter,
				  unsigned int count)
{
	struct fortran_descriptor descriptor = { .letter = letter,
						 .remaining_count = count };

	if (!letter || !strchr(ITEM_LETTERS, letter)) {
		run_abort(
			machine,
			"the format has the character +%02X, which is no descriptor",
			ascii_to_ebcdic_table[(uint8_t)letter]);
		return;
	}
	descriptor.width = parse_number(machine, 0);
	if (accept_character(machine, '.'))
		descriptor.precision = parse_number(machine, 0);
	if (!descriptor.width || descriptor.precision > descriptor.width)
		run_abort(machine, "the descriptor %c%u.%u is too narrow",
			  letter, descriptor.width, descriptor.precision);
	machine->transfer.descriptor = descriptor;
}

/* Executes one element of the format.  Returns false if it was the last parenthesis. */
static bool execute_element(struct run_machine *machine)
{
	struct fortran_transfer *transfer = &machine->transfer;
	uint32_t start = transfer->cursor;
	int sign = accept_character(machine, '-') ? -1 : 1;
	unsigned int count = parse_number(machine, 1);
	char letter = peek_character(machine);

	transfer->cursor++;
	switch (letter) {
	case ',':
		break;
	case '(':
		open_group(machine, count, start);
		break;
	case ')':
		return close_group(transfer);
	case '/':
		while (count-- && !machine->has_ended)
			fortran_advance_record(machine);
		break;
	case 'H':
		while (count-- && !machine->has_ended)
			transfer_literal_character(machine);
		break;
	case '\'':
		transfer_quoted_text(machine);
		break;
	case 'P':
		transfer->scale = sign * (int)count;
		break;
	case 'T':
		count = parse_number(machine, 1);
		transfer->column = 0;
		take_columns(machine, count - 1);
		break;
	case 'X':
		take_columns(machine, count);
		break;
	default:
		parse_item_descriptor(machine, letter, count);
	}
	return true;
}

/* Returns false if the format or the program ends before another item's descriptor. */
static bool find_item_descriptor(struct run_machine *machine)
{
	while (run_charge(machine, 1)) {
		if (machine->transfer.descriptor.remaining_count)
			return true;
		if (!execute_element(machine))
			break;
	}
	return false;
}

void fortran_begin_format(struct run_machine *machine, uint16_t address)
{
	machine->transfer.cursor = 2 * address;
	if (!accept_character(machine, '('))
		run_abort(
			machine,
			"the format at +%04X does not begin with a parenthesis",
			address);
	machine->transfer.reversion = machine->transfer.cursor;
}

/* At the format's end, a new record begins at its last outermost group. */
void fortran_format_item(struct run_machine *machine, uint16_t address,
			 bool is_real)
{
	struct fortran_transfer *transfer = &machine->transfer;
	char *field;

	if (!find_item_descriptor(machine)) {
		fortran_advance_record(machine);
		transfer->cursor = transfer->reversion;
		if (!find_item_descriptor(machine)) {
			run_abort(machine,
				  "the format has no descriptor for an item");
			return;
		}
	}
	transfer->descriptor.remaining_count--;
	field = take_columns(machine, transfer->descriptor.width);
	if (field && !transfer->exit_address)
		fortran_convert_field(machine, field, address, is_real);
}

void fortran_finish_format(struct run_machine *machine)
{
	find_item_descriptor(machine);
}
