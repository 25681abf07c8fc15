// SPDX-License-Identifier: GPL-2.0-only
/* The directives that define symbols, generate data and set the location. */
#include <string.h>

#include "userland/base/ebcdic.h"
#include "userland/rbm/xsymbol/assembler.h"

#define VALUE_BITS_MAX 64

static void define_label(struct xs_assembler *as, uint16_t kind)
{
	if (!*as->statement->label)
		xs_report_error(as, "%s needs a label", as->statement->command);
	xs_define_symbol(as, as->statement->label, kind,
			 xs_parse_expression(as));
}

static void export_names(struct xs_assembler *as, uint16_t)
{
	char name[XS_NAME_MAX + 1];

	while (xs_parse_name(as, name)) {
		struct xs_value value = xs_get_symbol_value(as, name);

		xs_check_word(as, value);
		if (value.external)
			xs_report_error(
				as, "%s is external, so cannot be defined here",
				name);
		xs_get_symbol(as, name)->is_exported = true;
		if (!xs_accept_char(as, ','))
			break;
	}
}

static void import_names(struct xs_assembler *as, uint16_t kind)
{
	char name[XS_NAME_MAX + 1];

	while (xs_parse_name(as, name)) {
		xs_define_symbol(as, name, kind,
				 (struct xs_value){
					 .external = xs_get_symbol(as, name) });
		if (!xs_accept_char(as, ','))
			break;
	}
}

/* Returns the low @bit_count bits of @value, which must be a number that fits. */
static uint64_t get_field_bits(struct xs_assembler *as, struct xs_value value,
			       unsigned int bit_count)
{
	int64_t high_bits = value.number >> (bit_count - 1);

	if (!xs_is_absolute(value))
		xs_report_error(as,
				"an address needs a field of one whole word");
	else if (high_bits < -1 || high_bits > 1)
		xs_report_error(as, "%jd does not fit in %u bits",
				(intmax_t)value.number, bit_count);
	return value.number & UINT64_MAX >> (VALUE_BITS_MAX - bit_count);
}

/* Words that are being filled from the left. */
struct xs_bit_writer {
	uint16_t bits;
	unsigned int bit_count;
};

static void emit_field(struct xs_assembler *as, struct xs_bit_writer *writer,
		       struct xs_value value, unsigned int bit_count)
{
	uint64_t bits;

	if (bit_count == XS_WORD_BITS && !writer->bit_count) {
		xs_emit_word(as, value);
		return;
	}
	bits = get_field_bits(as, value, bit_count);
	while (bit_count--) {
		writer->bits = writer->bits << 1 | (bits >> bit_count & 1);
		writer->bit_count = (writer->bit_count + 1) % XS_WORD_BITS;
		if (!writer->bit_count)
			xs_emit_bits(as, writer->bits);
	}
}

/* Parses the command field's numbers, each from 1 to @max, and returns the count. */
static size_t parse_widths(struct xs_assembler *as,
			   unsigned int widths[XS_FIELDS_MAX], unsigned int max)
{
	size_t count = 0;

	as->cursor = as->statement->command_fields;
	while (*as->cursor && count < XS_FIELDS_MAX &&
	       (!count || xs_accept_char(as, ',')))
		widths[count++] = xs_parse_number(as, 1, max);
	if (*as->cursor)
		xs_report_expected(as, "the end of the widths");
	as->cursor = as->statement->argument;
	return count;
}

static void generate_data(struct xs_assembler *as, uint16_t)
{
	unsigned int word_counts[XS_FIELDS_MAX] = { 1 };
	struct xs_bit_writer writer = {};

	if (parse_widths(as, word_counts, VALUE_BITS_MAX / XS_WORD_BITS) > 1)
		xs_report_error(as, "DATA takes one width");
	do
		emit_field(as, &writer, xs_parse_expression(as),
			   word_counts[0] * XS_WORD_BITS);
	while (xs_accept_char(as, ','));
}

static void generate_fields(struct xs_assembler *as, uint16_t)
{
	unsigned int widths[XS_FIELDS_MAX];
	size_t count = parse_widths(as, widths, VALUE_BITS_MAX);
	struct xs_bit_writer writer = {};

	for (size_t i = 0; i < count; i++) {
		if (i && !xs_accept_char(as, ','))
			xs_report_expected(as, "a value for each width");
		emit_field(as, &writer, xs_parse_expression(as), widths[i]);
	}
	if (!count || writer.bit_count)
		xs_report_error(as,
				"the widths of GEN must add up to whole words");
}

static void generate_address(struct xs_assembler *as, uint16_t)
{
	struct xs_word word = { as->pass.location, xs_parse_expression(as) };

	arena_push(&as->arena, as->pass.layout.address_words, word);
	xs_hash_value(as, word.address);
	xs_hash_value(as, word.value);
	xs_emit_word(as, word.value);
}

static void generate_text(struct xs_assembler *as, uint16_t)
{
	uint8_t text[XS_LINE_MAX];
	size_t length = xs_parse_text(as, text);

	text[length] = EBCDIC_BLANK;
	for (size_t i = 0; i < DIV_ROUND_UP(length, DISK_WORD_SIZE); i++)
		xs_emit_bits(as, get_word(text, i));
}

static void generate_pool(struct xs_assembler *as, uint16_t)
{
	xs_emit_pool(as);
}

static void reserve_words(struct xs_assembler *as, uint16_t)
{
	struct xs_value location = as->pass.location;

	location.number += xs_parse_number(as, -UINT16_MAX, UINT16_MAX);
	xs_set_location(as, location);
}

static void set_origin(struct xs_assembler *as, uint16_t)
{
	xs_set_location(as, xs_parse_expression(as));
	xs_define_symbol(as, as->statement->label, XS_LABEL, as->pass.location);
}

static void set_section(struct xs_assembler *as, uint16_t relocation)
{
	xs_set_location(
		as, (struct xs_value){ .number = relocation ? as->pass.size : 0,
				       .relocation = relocation });
	xs_define_symbol(as, as->statement->label, XS_LABEL, as->pass.location);
}

static void suppress_object_control(struct xs_assembler *as, uint16_t)
{
	if (as->pass.words.count)
		xs_report_error(as, "SOCW must come before the first word");
	as->pass.has_bare_output = true;
	set_section(as, 0);
}

static void set_base(struct xs_assembler *as, uint16_t)
{
	as->pass.has_base = *as->cursor;
	if (as->pass.has_base)
		as->pass.base = xs_parse_expression(as);
}

static void set_module_name(struct xs_assembler *as, uint16_t)
{
	uint8_t text[XS_LINE_MAX];
	size_t length = xs_parse_text(as, text);

	memset(as->pass.name, 0, sizeof(as->pass.name));
	ebcdic_to_ascii(as->pass.name, text, MIN(length, OBJECT_NAME_MAX));
	for (size_t i = 0; i < length; i++)
		if (i == OBJECT_NAME_MAX || as->pass.name[i] < ' ' ||
		    as->pass.name[i] > '~') {
			xs_report_error(
				as,
				"a module's name has up to %d printable characters",
				OBJECT_NAME_MAX);
			return;
		}
}

static void end_module(struct xs_assembler *as, uint16_t)
{
	if (*as->cursor)
		as->pass.entry = xs_parse_expression(as);
	xs_check_word(as, as->pass.entry);
	if (as->pass.entry.external)
		xs_report_error(as, "the start address cannot be external");
	xs_emit_pool(as);
	as->pass.has_ended = true;
}

/* The listing has no pages, and the records no sequence field. */
static void accept_listing_control(struct xs_assembler *, uint16_t)
{
}

const struct xs_command xs_directives[] = {
	{ "EQU", define_label, XS_LABEL, XS_OWN_LABEL },
	{ "SET", define_label, XS_VARIABLE, XS_OWN_LABEL },
	{ "DEF", export_names, 0, 0 },
	{ "REF", import_names, XS_REFERENCE, 0 },
	{ "SREF", import_names, XS_SECONDARY_REFERENCE, 0 },
	{ "DATA", generate_data, 0, XS_COMMAND_FIELDS },
	{ "GEN", generate_fields, 0, XS_COMMAND_FIELDS },
	{ "ADRL", generate_address, 0, 0 },
	{ "TEXT", generate_text, 0, 0 },
	{ "LPOOL", generate_pool, 0, XS_NO_ARGUMENT },
	{ "RES", reserve_words, 0, 0 },
	{ "ORG", set_origin, 0, XS_OWN_LABEL },
	{ "ASECT", set_section, 0, XS_OWN_LABEL | XS_NO_ARGUMENT },
	{ "CSECT", set_section, 1, XS_OWN_LABEL | XS_NO_ARGUMENT },
	{ "SOCW", suppress_object_control, 0, XS_OWN_LABEL | XS_NO_ARGUMENT },
	{ "BASE", set_base, 0, 0 },
	{ "IDNT", set_module_name, 0, 0 },
	{ "END", end_module, 0, 0 },
	{ "LBL", accept_listing_control, 0, XS_NO_ARGUMENT },
	{ "PAGE", accept_listing_control, 0, XS_NO_ARGUMENT },
	{ "PCC", accept_listing_control, 0, XS_NO_ARGUMENT },
	{ "SPACE", accept_listing_control, 0, XS_NO_ARGUMENT },
	{ "TITLE", accept_listing_control, 0, XS_NO_ARGUMENT },
	{},
};
