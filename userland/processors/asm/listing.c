// SPDX-License-Identifier: GPL-2.0-only
/* Formats the listing and the error messages. */
#include "userland/base/text.h"
#include "userland/processors/asm/internal.h"

#define NUMBER_WIDTH 8
#define CODE_WIDTH 22 /* "00 00000.1 00000000 R" */
#define TAB_WIDTH 8
#define LISTING_MAX (16 << 20)

static bool is_listing_enabled(const struct assembler *as)
{
	return as->listing_requested && as->pass.number > 1;
}

/* The lines of an EDIT file are identified by their keys. */
static void add_line_number(const struct assembler *as, struct buf *out,
			    size_t line, int width)
{
	uint32_t number = key_to_line_number(&as->source->records[line].key);

	if (!file_has_line_numbers(&as->source->attrs))
		buf_printf(out, "%*zu", width, line + 1);
	else if (number % LINE_ONE)
		buf_printf(out, "%*.3f", width, (double)number / LINE_ONE);
	else
		buf_printf(out, "%*u", width, number / LINE_ONE);
}

static void add_source(const struct assembler *as, struct buf *out, size_t line)
{
	struct buf text = {};
	size_t start = out->len;

	asm_append_source_line(as, line, &text);
	for (size_t i = 0; i < MIN(text.len, ASM_STATEMENT_MAX); i++) {
		if (text.data[i] == '\t')
			buf_fill(out, ' ',
				 TAB_WIDTH - (out->len - start) % TAB_WIDTH);
		else
			buf_add_byte(out, text.data[i]);
	}
	text_sanitize(buf_get_string(out) + start);
	buf_free(&text);
}

static void end_line(struct buf *out)
{
	while (out->len && out->data[out->len - 1] == ' ')
		out->len--;
	buf_add_byte(out, '\n');
}

/* The statement's text is listed beside the first code that it generates. */
static void list_line(struct assembler *as, const char *code)
{
	struct buf *out = as->result.listing;

	if (out->len > LISTING_MAX)
		asm_abort_at_limit(as, "THE LISTING IS LARGER THAN 16 MIB");
	if (as->pass.is_listed) {
		buf_printf(out, "%*s  %s", NUMBER_WIDTH, "", code);
		end_line(out);
		return;
	}
	for (size_t i = 0; i < as->statement->line_count; i++) {
		add_line_number(as, out, as->statement->line + i, NUMBER_WIDTH);
		buf_printf(out, "  %-*s ", CODE_WIDTH, i ? "" : code);
		add_source(as, out, as->statement->line + i);
		end_line(out);
	}
	as->pass.is_listed = true;
}

/* Appends the section number, the word offset and any byte offset. */
static void add_address(struct buf *out, uint32_t section, uint32_t offset)
{
	buf_printf(out, "%02X %05X", section,
		   offset / MODULE_WORD_SIZE % MODULE_ADDRESS_END);
	if (offset % MODULE_WORD_SIZE)
		buf_printf(out, ".%u ", offset % MODULE_WORD_SIZE);
	else
		buf_add_string(out, "   ");
}

static void add_value(struct buf *out, const struct asm_value *value)
{
	if (asm_is_address(value))
		add_address(out, value->terms->operand,
			    asm_scale_address(*value, RESOLUTION_BYTE).number);
	else
		buf_printf(out, "%11s%08X%s", "", (uint32_t)value->number,
			   value->term_count ? " R" : "");
}

void list_data(struct assembler *as, const uint8_t *bytes, size_t size,
	       bool relocated)
{
	struct buf code = {};

	for (size_t offset = 0; is_listing_enabled(as) && offset < size;) {
		code.len = 0;
		add_address(&code, as->pass.section,
			    asm_get_location(as) + offset);
		do {
			buf_printf(&code, "%02X", bytes[offset++]);
		} while (offset < size && offset % MODULE_WORD_SIZE);
		buf_add_string(&code, relocated ? " R" : "");
		list_line(as, buf_get_string(&code));
	}
	buf_free(&code);
}

void list_value(struct assembler *as, const struct asm_value *value)
{
	struct buf code = {};

	if (!is_listing_enabled(as))
		return;
	add_value(&code, value);
	list_line(as, buf_get_string(&code));
	buf_free(&code);
}

/* A statement in a loop is reported once. */
static void report_error(struct assembler *as)
{
	size_t index = as->statement - as->statements.items;
	struct asm_statement *statement = &as->statements.items[index];
	struct buf *out = as->result.messages;

	if (statement->error_pass == as->pass.number)
		return;
	statement->error_pass = as->pass.number;
	if (++as->result.error_count > ASM_ERRORS_PRINT_MAX)
		return;
	buf_add_string(out, "LINE ");
	add_line_number(as, out, statement->line, 0);
	buf_printf(out, ": %s\n  ", as->pass.error.text);
	add_source(as, out, statement->line);
	end_line(out);
}

void list_statement(struct assembler *as)
{
	if (is_listing_enabled(as) && !as->pass.is_listed)
		list_line(as, "");
	if (!asm_has_error(as))
		return;
	if (is_listing_enabled(as))
		buf_printf(as->result.listing, "**** %s\n",
			   as->pass.error.text);
	report_error(as);
	*as->pass.error.text = '\0';
}

static int compare_symbols(const void *a, const void *b)
{
	return name_compare(&(*(struct asm_symbol *const *)a)->name,
			    &(*(struct asm_symbol *const *)b)->name);
}

static void list_symbol(struct assembler *as, const struct asm_symbol *symbol)
{
	struct buf *out = as->result.listing;
	size_t start = out->len + NUMBER_WIDTH + 2;

	buf_fill(out, ' ', NUMBER_WIDTH + 2);
	if (symbol->kind != SYMBOL_EXTERNAL)
		add_value(out, &symbol->value);
	buf_printf(out, "%*s %s%s\n", (int)(start + CODE_WIDTH - out->len), "",
		   name_to_text(&symbol->name).text,
		   symbol->kind == SYMBOL_EXTERNAL	  ? " (REF)" :
		   symbol->export_pass == as->pass.number ? " (DEF)" :
							    "");
}

void list_symbols(struct assembler *as)
{
	struct buf *out = as->result.listing;

	if (!is_listing_enabled(as))
		return;
	buf_add_byte(out, '\n');
	array_for_each(declaration, as->object->declarations)
		if (declaration->kind <= DECLARE_DUMMY && declaration->size)
			buf_printf(
				out,
				"SECTION %02zX: X'%X' WORDS, PROTECTION %d\n",
				declaration - as->object->declarations.items,
				DIV_ROUND_UP(declaration->size,
					     MODULE_WORD_SIZE),
				declaration->area);
	if (!as->pass.defined_count)
		return;
	buf_add_string(out, "\nSYMBOLS:\n");
	qsort(as->all_symbols.items, as->all_symbols.count,
	      sizeof(struct asm_symbol *), compare_symbols);
	array_for_each(symbol, as->all_symbols) {
		if ((*symbol)->pass == as->pass.number)
			list_symbol(as, *symbol);
		arena_yield(as->arena);
	}
}
