// SPDX-License-Identifier: GPL-2.0-only
/*
 * Manages the sections and their location counters, and emits bits into them.
 */
#include <string.h>

#include "userland/base/ebcdic.h"
#include "userland/processors/asm/internal.h"

#define SECTION_BYTES_MAX (MODULE_ADDRESS_END * MODULE_WORD_SIZE)

/* The limit over all sections. With ORG, one word can be loaded repeatedly. */
#define LOADED_BYTES_MAX ((size_t)2 * SECTION_BYTES_MAX)

/* A dummy section uses two of the object module's declaration numbers. */
#define DECLARATIONS_MAX (OBJECT_DECLARATIONS_MAX / 2)

uint32_t asm_add_declaration(struct assembler *as,
			     struct declaration declaration)
{
	if (as->object->declarations.count == DECLARATIONS_MAX) {
		asm_abort_at_limit(
			as, "THERE ARE OVER 32766 SECTIONS AND EXTERNAL NAMES");
		return 0;
	}
	arena_push(as->arena, as->locations, 0);
	return object_declare(as->arena, as->object, declaration);
}

/*
 * An address inside a word keeps its byte offset, for references by byte
 * address.
 */
struct expression asm_make_object_expression(struct assembler *as,
					     const struct asm_value *value)
{
	struct asm_value exact_value =
		value->byte_offset ?
			asm_scale_address(*value, RESOLUTION_BYTE) :
			*value;
	struct term terms[VALUE_TERMS_MAX + 1];
	size_t count = exact_value.term_count;

	memcpy(terms, exact_value.terms, sizeof(exact_value.terms));
	if (exact_value.number || !count)
		terms[count++] = (struct term){ .kind = TERM_CONSTANT,
						.operand = exact_value.number };
	return object_add_expression(as->arena, as->object, terms, count);
}

uint32_t asm_get_location(const struct assembler *as)
{
	return as->locations.items[as->pass.section];
}

static void advance_location(struct assembler *as, int64_t location)
{
	struct declaration *section =
		&as->object->declarations.items[as->pass.section];

	if (location < 0 || location > SECTION_BYTES_MAX) {
		asm_set_error(
			as,
			"THE LOCATION IS OUTSIDE THE SECTION (0 TO 131072 WORDS)");
		return;
	}
	as->locations.items[as->pass.section] = location;
	section->size = MAX(section->size, location);
}

void asm_set_location(struct assembler *as, int64_t location)
{
	as->pass.origin_set &= location == asm_get_location(as);
	advance_location(as, location);
}

void asm_use_section(struct assembler *as, uint32_t section)
{
	flush_field_group(as);
	as->pass.section = section;
	as->pass.origin_set = false;
}

void asm_align_location(struct assembler *as, uint32_t bytes)
{
	asm_set_location(as, DIV_ROUND_UP(asm_get_location(as), bytes) * bytes);
}

void asm_define_location_label(struct assembler *as)
{
	as->pass.statement_address =
		asm_make_address(as->pass.section, asm_get_location(as));
	asm_define_label(as, SYMBOL_FIXED, as->pass.statement_address);
}

void asm_start_word(struct assembler *as)
{
	asm_align_location(as, MODULE_WORD_SIZE);
	asm_define_location_label(as);
}

void emit_origin(struct assembler *as)
{
	struct asm_value origin = asm_scale_address(
		asm_make_address(as->pass.section, asm_get_location(as)),
		RESOLUTION_BYTE);

	if (!as->pass.origin_set)
		object_set_origin(as->arena, as->object,
				  asm_make_object_expression(as, &origin));
	as->pass.origin_set = true;
}

void flush_field_group(struct assembler *as)
{
	struct field_group *group = &as->pass.group;
	size_t size = DIV_ROUND_UP(group->bit_count, 8);

	if (!size)
		return;
	if (group->bit_count % 8)
		asm_set_error(as, "THE FIELDS DO NOT ADD UP TO WHOLE BYTES");
	if (as->object->bytes.count > LOADED_BYTES_MAX)
		asm_abort_at_limit(as, "THE PROGRAM IS LARGER THAN MEMORY");
	list_data(as, group->bytes, size, group->field_count);
	emit_origin(as);
	object_add_bytes(as->arena, as->object, group->bytes, size);
	for (size_t i = 0; i < group->field_count; i++)
		object_add_field(as->arena, as->object, group->fields[i].width,
				 8 * size - group->fields[i].end,
				 group->fields[i].value);
	advance_location(as, asm_get_location(as) + size);
	memset(group->bytes, 0, sizeof(group->bytes));
	group->bit_count = group->field_count = 0;
}

bool asm_can_fit(int64_t number, unsigned int width)
{
	if (width == FIELD_BITS_MAX)
		return true;
	if (width < WORD_BITS && number > INT32_MAX && number <= UINT32_MAX)
		number = (int32_t)number;
	return number >> width == 0 || number >> (width - 1) == -1;
}

void emit_field(struct assembler *as, unsigned int width,
		struct asm_value value)
{
	struct field_group *group = &as->pass.group;

	if (group->bit_count + width > GROUP_BITS_MAX) {
		asm_set_error(as,
			      "NO FIELD ENDS ON A WORD BOUNDARY WITHIN %d BITS",
			      GROUP_BITS_MAX);
		return;
	}
	if (!value.term_count && !asm_can_fit(value.number, width))
		asm_set_error(as, "%lld (X'%llX') DOES NOT FIT IN %u BITS",
			      (long long)value.number, (long long)value.number,
			      width);
	for (unsigned int bit = width; bit--; group->bit_count++)
		group->bytes[group->bit_count / 8] |=
			(value.number >> bit & 1) << (7 - group->bit_count % 8);
	if (value.term_count) {
		group->fields[group->field_count].width = width;
		group->fields[group->field_count].end = group->bit_count;
		group->fields[group->field_count++].value =
			object_add_expression(as->arena, as->object,
					      value.terms, value.term_count);
	}
	if (group->bit_count % WORD_BITS == 0)
		flush_field_group(as);
}

void emit_number(struct assembler *as, unsigned int width, int64_t number)
{
	emit_field(as, width, (struct asm_value){ .number = number });
}

void emit_operand(struct assembler *as, uint32_t bits,
		  struct asm_operand operand)
{
	unsigned int width = get_address_bits(RESOLUTION_WORD);

	emit_number(as, 1, operand.indirect);
	emit_number(as, WORD_BITS - 1 - width, bits >> width);
	emit_field(as, width,
		   asm_scale_address(operand.value, RESOLUTION_WORD));
}

void emit_text(struct assembler *as, const struct asm_text *text,
	       bool with_count)
{
	if (with_count)
		emit_number(as, 8, text->len);
	for (size_t i = 0; i < text->len; i++)
		emit_number(as, 8, text->bytes[i]);
	for (size_t i = text->len + with_count; i % MODULE_WORD_SIZE; i++)
		emit_number(as, 8, EBCDIC_BLANK);
}

/* Equal values have equal keys. */
static struct name make_literal_key(const struct asm_value *value)
{
	uint32_t words[1 + VALUE_TERMS_MAX] = { value->number };
	struct name key;

	for (size_t i = 0; i < value->term_count; i++) {
		const struct term *term = &value->terms[i];

		words[1 + i] =
			(term->operand * RESOLUTION_COUNT + term->resolution) *
				2 +
			term->negative;
	}
	name_from_bytes(&key, words, (1 + value->term_count) * sizeof(*words));
	return key;
}

/* Literals have their own section, so their addresses are known immediately. */
struct asm_value asm_add_literal(struct assembler *as, struct asm_value value)
{
	struct asm_pass *pass = &as->pass;
	struct name key = make_literal_key(&value);
	uint32_t *offset = name_table_get(&pass->literal_offsets, &key);

	if (!value.term_count && !asm_can_fit(value.number, WORD_BITS)) {
		asm_set_error(as, "A LITERAL HAS ONE WORD; USE DATA,8 FOR TWO");
		value.number = 0;
	}
	if (!pass->literal_section)
		pass->literal_section =
			asm_add_declaration(as, (struct declaration){});
	if (as->literals.count == MODULE_ADDRESS_END)
		asm_abort_at_limit(as, "THE PROGRAM IS LARGER THAN MEMORY");
	if (!offset) {
		offset = arena_alloc(as->pass_arena, 1, sizeof(*offset));
		*offset = as->literals.count * MODULE_WORD_SIZE;
		name_table_put(as->pass_arena, &pass->literal_offsets, &key,
			       offset);
		arena_push(as->arena, as->literals, value);
	}
	return asm_make_address(pass->literal_section, *offset);
}

void emit_literals(struct assembler *as)
{
	asm_use_section(as, as->pass.literal_section);
	array_for_each(literal, as->literals) {
		emit_field(as, WORD_BITS, *literal);
		arena_yield(as->arena);
	}
}
