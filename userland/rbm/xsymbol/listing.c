// SPDX-License-Identifier: GPL-2.0-only
/* The listing of a module's lines and symbols. */
#include <string.h>

#include "userland/rbm/xsymbol/assembler.h"

#define WORD_COLUMNS 13

static char get_value_flag(struct xs_value value)
{
	if (value.external)
		return 'E';
	return value.relocation ? 'R' : 'A';
}

static void write_word(struct buf *listing, const struct xs_word *word)
{
	buf_printf(listing, "  %04X %04X %c", (uint16_t)word->address.number,
		   (uint16_t)word->value.number, get_value_flag(word->value));
}

static void write_statement(struct xs_assembler *as, struct buf *listing,
			    const struct xs_statement *statement)
{
	buf_printf(listing, "%5u", statement->line_number);
	if (statement->word_count)
		write_word(listing,
			   &as->pass.words.items[statement->first_word]);
	else
		buf_fill(listing, ' ', WORD_COLUMNS);
	buf_add_string(listing, "  ");
	for (size_t i = 0, column = 0; statement->text[i]; i++) {
		bool is_tab = statement->text[i] == '\t';
		size_t width = is_tab ? 8 - column % 8 : 1;

		buf_fill(listing, is_tab ? ' ' : statement->text[i], width);
		column += width;
	}
	buf_add_byte(listing, '\n');
	for (size_t i = 1; i < statement->word_count; i++) {
		buf_add_string(listing, "     ");
		write_word(listing,
			   &as->pass.words.items[statement->first_word + i]);
		buf_add_byte(listing, '\n');
	}
}

static int compare_symbols(const void *a, const void *b)
{
	const struct xs_symbol *first = *(struct xs_symbol *const *)a;
	const struct xs_symbol *second = *(struct xs_symbol *const *)b;

	return strcmp(first->name, second->name) ?:
		       (int)(first->line_number - second->line_number);
}

static void write_symbols(struct xs_assembler *as, struct buf *listing)
{
	qsort(as->symbols.items, as->symbols.count, sizeof(*as->symbols.items),
	      compare_symbols);
	array_for_each(pointer, as->symbols) {
		const struct xs_symbol *symbol = *pointer;

		if (symbol->pass != as->pass_number)
			continue;
		buf_printf(listing, "%-8s  %04X %c  LINE %u", symbol->name,
			   (uint16_t)symbol->value.number,
			   get_value_flag(symbol->value), symbol->line_number);
		if (symbol->reference_lines.count)
			buf_add_string(listing, "  USED AT");
		array_for_each(line_number, symbol->reference_lines)
			buf_printf(listing, " %u", *line_number);
		buf_add_byte(listing, '\n');
	}
}

void xs_write_listing(struct xs_assembler *as, struct buf *listing)
{
	if (as->options->list_source)
		array_for_each(statement, as->statements)
			write_statement(as, listing, statement);
	if (as->symbols.count &&
	    (as->options->list_symbols || as->options->list_references))
		write_symbols(as, listing);
}
