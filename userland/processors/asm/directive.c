// SPDX-License-Identifier: GPL-2.0-only
/* The commands that are neither instructions nor monitor calls. */
#include <string.h>

#include "userland/processors/asm/internal.h"

#define SECTION_WORDS_MAX MODULE_ADDRESS_END

/*
 * Rejects "LW,1 PAGE" in column 1, which would parse as a labelled directive.
 */
static void ignore_directive(struct assembler *as)
{
	asm_check_indent(as);
}

/* Unlike a comment, a title may be continued. */
static void assemble_title(struct assembler *as)
{
	asm_check_indent(as);
	as->cursor = "";
}

static void assemble_label_only(struct assembler *as)
{
	asm_check_indent(as);
	asm_define_location_label(as);
}

static void reject_unsupported(struct assembler *as)
{
	asm_set_error(as, "ASM HAS NO %s; AP AND META-SYMBOL HAVE",
		      as->statement->command);
}

static void assemble_system(struct assembler *as)
{
	if (strncmp(as->cursor, "SIG", strlen("SIG")) != 0 &&
	    !asm_accept_word(as, "BPM") && !asm_accept_word(as, "UTS"))
		asm_set_error(as, "ONLY THE SYSTEMS SIG7 AND BPM ARE BUILT IN");
}

static void define_equate(struct assembler *as, enum symbol_kind kind)
{
	struct asm_value value = asm_parse_expression(as);
	struct name name;

	if (!asm_parse_label(as, &name))
		asm_set_error(as, "%s NEEDS A LABEL", as->statement->command);
	if (asm_has_error(as))
		return;
	asm_define_symbol(as, &name, kind, value);
	list_value(as, &value);
}

static void assemble_equ(struct assembler *as)
{
	define_equate(as, SYMBOL_FIXED);
}

static void assemble_set(struct assembler *as)
{
	define_equate(as, SYMBOL_VARIABLE);
}

static void assemble_data(struct assembler *as)
{
	unsigned int size =
		asm_parse_modifier(as, 1, FIELD_BITS_MAX / 8, MODULE_WORD_SIZE);

	asm_define_location_label(as);
	do {
		emit_field(as, 8 * size, asm_parse_expression(as));
	} while (asm_accept_char(as, ','));
}

/* An omitted value is zero. */
static void assemble_gen(struct assembler *as)
{
	const char *widths = as->statement->modifier, *values = as->cursor;
	bool has_more;

	asm_define_location_label(as);
	if (!*widths)
		asm_set_error(as,
			      "GEN NEEDS THE WIDTHS OF ITS FIELDS: GEN,8,24");
	do {
		struct asm_value value = {};
		unsigned int width;

		as->cursor = widths;
		width = asm_parse_number(as, 1, FIELD_BITS_MAX);
		has_more = asm_accept_char(as, ',');
		if (!has_more)
			asm_expect_end(as);
		widths = as->cursor;

		as->cursor = values;
		if (*values && *values != ',')
			value = asm_parse_expression(as);
		if (has_more && *as->cursor)
			asm_expect_char(as, ',');
		values = as->cursor;
		emit_field(as, width, value);
	} while (has_more);
}

/* Several strings are concatenated. */
static void assemble_strings(struct assembler *as, bool with_count)
{
	struct asm_text text = {}, part;

	asm_start_word(as);
	do {
		asm_expect_text(as, &part, ASM_TEXT_MAX - text.len);
		memcpy(text.bytes + text.len, part.bytes, part.len);
		text.len += part.len;
	} while (asm_accept_comma(as));
	if (with_count && text.len > UINT8_MAX)
		asm_set_error(as, "TEXTC HOLDS %d CHARACTERS AT MOST",
			      UINT8_MAX);
	emit_text(as, &text, with_count);
}

static void assemble_plain_text(struct assembler *as)
{
	assemble_strings(as, false);
}

static void assemble_textc(struct assembler *as)
{
	assemble_strings(as, true);
}

static void assemble_res(struct assembler *as)
{
	int64_t unit =
		asm_parse_modifier(as, 1, SECTION_WORDS_MAX, MODULE_WORD_SIZE);
	int64_t max_count =
		(int64_t)SECTION_WORDS_MAX * MODULE_WORD_SIZE / unit;

	asm_define_location_label(as);
	list_value(as, &as->pass.statement_address);
	asm_set_location(as, asm_get_location(as) +
				     unit * asm_parse_number(as, -max_count,
							     max_count));
}

/* The linker aligns a section to a doubleword, or a PSECT to a page. */
static void assemble_bound(struct assembler *as)
{
	struct declaration *section =
		&as->object->declarations.items[as->pass.section];
	bool page_aligned = section->page_aligned;
	uint32_t bytes =
		asm_parse_number(as, 1, MODULE_PAGE_WORDS * MODULE_WORD_SIZE);

	if (bytes & (bytes - 1))
		asm_set_error(as, "A BOUND IS A POWER OF TWO");
	else if (bytes > 1 << RESOLUTION_DOUBLEWORD && !page_aligned)
		asm_set_error(as, "A BOUND ABOVE 8 NEEDS A PSECT");
	asm_align_location(as, bytes);
	asm_define_location_label(as);
}

static void enter_address_section(struct assembler *as,
				  const struct asm_value *address)
{
	uint32_t index = address->terms->operand;

	if (asm_is_address(address) && as->object->declarations.count > index &&
	    as->object->declarations.items[index].kind <= DECLARE_DUMMY)
		asm_use_section(as, index);
	else
		asm_set_error(as, "%s IS NOT AN ADDRESS IN A DECLARED SECTION",
			      as->statement->argument);
}

/* A number counts words from the start of the current section. */
static void assemble_org(struct assembler *as)
{
	struct asm_value origin = asm_parse_expression(as);

	if (origin.term_count)
		enter_address_section(as, &origin);
	else
		origin.number = (uint64_t)origin.number * MODULE_WORD_SIZE;
	if (!asm_has_error(as))
		asm_set_location(
			as, asm_scale_address(origin, RESOLUTION_BYTE).number);
	asm_define_location_label(as);
	list_value(as, &as->pass.statement_address);
}

static void assemble_usect(struct assembler *as)
{
	struct asm_value address = asm_parse_expression(as);

	enter_address_section(as, &address);
	asm_define_location_label(as);
	list_value(as, &as->pass.statement_address);
}

/* Protection 3 maps to the strictest protection that a load module supports. */
static enum module_area parse_protection(struct assembler *as)
{
	int64_t type = *as->cursor ? asm_parse_number(as, 0, PROTECTION_MAX) :
				     AREA_DATA;

	return MIN(type, AREA_DCBS);
}

static void open_section(struct assembler *as, bool page_aligned)
{
	struct declaration section = { .area = parse_protection(as),
				       .page_aligned = page_aligned };

	asm_use_section(as, asm_add_declaration(as, section));
	asm_define_location_label(as);
	list_value(as, &as->pass.statement_address);
}

static void assemble_csect(struct assembler *as)
{
	open_section(as, false);
}

static void assemble_psect(struct assembler *as)
{
	open_section(as, true);
}

void asm_open_dummy_section(struct assembler *as, enum module_area area)
{
	struct declaration section = { .kind = DECLARE_DUMMY, .area = area };

	if (!asm_parse_label(as, &section.name)) {
		asm_set_error(as, "%s NEEDS A LABEL", as->statement->command);
		return;
	}
	asm_use_section(as, asm_add_declaration(as, section));
	as->pass.statement_address = asm_make_address(as->pass.section, 0);
	asm_define_symbol(as, &section.name, SYMBOL_DUMMY,
			  as->pass.statement_address);
	list_value(as, &as->pass.statement_address);
}

static void assemble_dsect(struct assembler *as)
{
	asm_open_dummy_section(as, parse_protection(as));
}

static void declare_names(struct assembler *as, enum declaration_kind kind)
{
	do {
		struct name name;

		if (!asm_accept_name(as, &name))
			asm_report_expected(as, "A NAME");
		else if (kind == DECLARE_DEF)
			asm_export_symbol(as, &name);
		else
			asm_import_symbol(as, &name, kind);
	} while (asm_accept_char(as, ','));
}

static void assemble_def(struct assembler *as)
{
	declare_names(as, DECLARE_DEF);
}

static void assemble_ref(struct assembler *as)
{
	declare_names(as, DECLARE_REF);
}

static void assemble_sref(struct assembler *as)
{
	declare_names(as, DECLARE_SREF);
}

static void assemble_do(struct assembler *as)
{
	as->pass.iteration_count = asm_parse_number(as, INT32_MIN, INT32_MAX);
	asm_define_label(as, SYMBOL_VARIABLE, (struct asm_value){});
}

static void assemble_do1(struct assembler *as)
{
	as->pass.iteration_count = asm_parse_number(as, INT32_MIN, INT32_MAX);
	asm_define_location_label(as);
}

/* ERROR,severity,condition 'text'.  Any severity but 0 is an error. */
static void assemble_error(struct assembler *as)
{
	bool should_report = true;
	struct asm_text text;

	as->cursor = as->statement->modifier;
	if (*as->cursor) {
		do {
			should_report &=
				asm_parse_number(as, INT32_MIN, INT32_MAX) > 0;
		} while (asm_accept_comma(as));
	}
	asm_expect_end(as);
	as->cursor = as->statement->argument;
	asm_expect_text(as, &text, ASM_TEXT_MAX);
	if (should_report)
		asm_set_error(as, "%s", as->statement->argument);
}

static void assemble_end(struct assembler *as)
{
	struct asm_value start;

	asm_define_location_label(as);
	as->pass.has_ended = true;
	if (!*as->cursor)
		return;
	start = asm_parse_expression(as);
	if (!asm_is_address(&start))
		asm_set_error(as,
			      "END NAMES THE ADDRESS WHERE THE PROGRAM STARTS");
	as->object->start = asm_make_object_expression(as, &start);
	as->object->has_start = true;
	list_value(as, &start);
}

#define ANY_SYNTAX (ACCEPTS_MODIFIER | IGNORES_ARGUMENT)

/* Sorted by name, for bsearch(). */
static const struct directive directives[] = {
	{ "", assemble_label_only, 0 },
	{ "ASECT", reject_unsupported, ANY_SYNTAX },
	{ "BOUND", assemble_bound, 0 },
	{ "CLOSE", reject_unsupported, ANY_SYNTAX },
	{ "CNAME", reject_unsupported, ANY_SYNTAX },
	{ "COM", reject_unsupported, ANY_SYNTAX },
	{ "CSECT", assemble_csect, 0 },
	{ "DATA", assemble_data, ACCEPTS_MODIFIER },
	{ "DEF", assemble_def, 0 },
	{ "DO", assemble_do, 0 },
	{ "DO1", assemble_do1, 0 },
	{ "DSECT", assemble_dsect, 0 },
	{ "ELSE", ignore_directive, IGNORES_ARGUMENT },
	{ "END", assemble_end, 0 },
	{ "EQU", assemble_equ, 0 },
	{ "ERROR", assemble_error, ACCEPTS_MODIFIER },
	{ "FIN", ignore_directive, IGNORES_ARGUMENT },
	{ "FNAME", reject_unsupported, ANY_SYNTAX },
	{ "GEN", assemble_gen, ACCEPTS_MODIFIER },
	{ "GOTO", reject_unsupported, ANY_SYNTAX },
	{ "LIST", ignore_directive, IGNORES_ARGUMENT },
	{ "LOC", reject_unsupported, ANY_SYNTAX },
	{ "LOCAL", reject_unsupported, ANY_SYNTAX },
	{ "OPEN", reject_unsupported, ANY_SYNTAX },
	{ "ORG", assemble_org, 0 },
	{ "PAGE", ignore_directive, IGNORES_ARGUMENT },
	{ "PCC", ignore_directive, IGNORES_ARGUMENT },
	{ "PEND", reject_unsupported, ANY_SYNTAX },
	{ "PROC", reject_unsupported, ANY_SYNTAX },
	{ "PSECT", assemble_psect, 0 },
	{ "PSR", ignore_directive, IGNORES_ARGUMENT },
	{ "PSYS", ignore_directive, IGNORES_ARGUMENT },
	{ "REF", assemble_ref, 0 },
	{ "RES", assemble_res, ACCEPTS_MODIFIER },
	{ "SET", assemble_set, 0 },
	{ "SPACE", ignore_directive, IGNORES_ARGUMENT },
	{ "SREF", assemble_sref, 0 },
	{ "SYSTEM", assemble_system, IGNORES_ARGUMENT },
	{ "TEXT", assemble_plain_text, 0 },
	{ "TEXTC", assemble_textc, 0 },
	{ "TITLE", assemble_title, 0 },
	{ "USECT", assemble_usect, 0 },
};

static int compare_name(const void *name, const void *directive)
{
	return strcmp(name, ((const struct directive *)directive)->name);
}

void find_directive(struct asm_statement *statement)
{
	statement->directive = bsearch(statement->command, directives,
				       ARRAY_SIZE(directives),
				       sizeof(*directives), compare_name);
}
