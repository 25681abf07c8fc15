// SPDX-License-Identifier: GPL-2.0-only
/* Writes the standard object language. */
#include <string.h>

#include "userland/formats/card.h"
#include "userland/formats/object/code.h"

#define CARD_SIZE 108
#define CARD_DATA_MAX (CARD_SIZE - sizeof(struct binary_card))

struct object_writer {
	const struct object *object;
	struct buf *out;
	uint32_t *numbers; /* by index in the declarations */
	/* the numbers of each kind assigned so far */
	uint32_t declaration_count, forward_count;
};

static bool is_forward(const struct object_writer *writer, uint32_t index)
{
	return writer->object->declarations.items[index].kind ==
	       DECLARE_FORWARD;
}

static void put_number(struct object_writer *writer, uint32_t index)
{
	bool is_wide = is_forward(writer, index) ||
		       writer->declaration_count > ONE_BYTE_NUMBER_COUNT;

	buf_add_be(writer->out, writer->numbers[index], is_wide ? 2 : 1);
}

static void put_size(struct object_writer *writer,
		     const struct declaration *section)
{
	buf_add_be(writer->out,
		   section->area << SECTION_AREA_SHIFT | section->size,
		   SECTION_SIZE_BYTES);
}

static void put_term(struct object_writer *writer, const struct term *term)
{
	static const uint8_t codes[][2] = {
		[TERM_DECLARATION] = { CODE_ADD, CODE_SUBTRACT },
		[TERM_ABSOLUTE] = { CODE_ADD_ABSOLUTE, CODE_SUBTRACT_ABSOLUTE },
		[TERM_CONVERT] = { CODE_CONVERT, CODE_CONVERT },
	};
	uint8_t code = codes[term->kind][term->negative] + term->resolution;

	if (term->kind == TERM_CONSTANT) {
		buf_add_byte(writer->out, CODE_CONSTANT);
		buf_add_be(writer->out, term->operand, MODULE_WORD_SIZE);
		return;
	}
	if (term->kind == TERM_DECLARATION && is_forward(writer, term->operand))
		code += CODE_ADD_FORWARD - CODE_ADD;
	buf_add_byte(writer->out, code);
	if (term->kind == TERM_DECLARATION)
		put_number(writer, term->operand);
}

static void put_expression(struct object_writer *writer,
			   struct expression expression)
{
	for (uint32_t i = 0; i < expression.term_count; i++)
		put_term(writer, &writer->object->terms
					  .items[expression.first_term + i]);
	buf_add_byte(writer->out, CODE_END);
}

static void put_declaration(struct object_writer *writer, uint32_t index)
{
	static const uint8_t codes[] = {
		[DECLARE_DUMMY] = ITEM_DEF,
		[DECLARE_DEF] = ITEM_DEF,
		[DECLARE_REF] = ITEM_REF,
		[DECLARE_SREF] = ITEM_SREF,
	};
	const struct declaration *declaration =
		&writer->object->declarations.items[index];
	struct buf *out = writer->out;

	if (declaration->kind == DECLARE_FORWARD) {
		writer->numbers[index] = writer->forward_count++;
		return;
	}
	if (declaration->kind == DECLARE_SECTION) {
		buf_add_byte(out, !index ? ITEM_STANDARD_SECTION :
				  declaration->page_aligned ?
					   ITEM_PAGED_SECTION :
					   ITEM_SECTION);
		put_size(writer, declaration);
	} else {
		buf_add_byte(out, codes[declaration->kind]);
		buf_add_name(out, &declaration->name);
	}
	writer->numbers[index] = writer->declaration_count++;
	if (declaration->kind == DECLARE_DUMMY) {
		buf_add_byte(out, ITEM_DUMMY_SECTION);
		put_number(writer, index);
		put_size(writer, declaration);
		writer->numbers[index] = writer->declaration_count++;
	}
}

/*
 * Writes the shortest form, because CP-V's LINK rejects a needlessly long
 * number.
 */
static void put_word_code(struct object_writer *writer, const struct term *term)
{
	uint32_t number = writer->numbers[term->operand];
	bool forward = is_forward(writer, term->operand);
	uint8_t code =
		ITEM_WORD + term->resolution + (forward ? WORD_FORWARD : 0);

	if (term->resolution == RESOLUTION_WORD &&
	    number < SHORT_WORD_FORWARD) {
		buf_add_byte(writer->out,
			     ITEM_SHORT_WORD + number +
				     (forward ? SHORT_WORD_FORWARD : 0));
	} else if (number < ONE_BYTE_NUMBER_COUNT) {
		buf_add_byte(writer->out, code + WORD_ONE_BYTE_NUMBER);
		buf_add_byte(writer->out, number);
	} else {
		buf_add_byte(writer->out, code);
		buf_add_be(writer->out, number, 2);
	}
}

/* Writes the short form, for a word whose address field has one term added. */
static bool put_relocated_word(struct object_writer *writer,
			       const struct load_item *load)
{
	const struct object *object = writer->object;
	const struct term *term;

	if (load->size != MODULE_WORD_SIZE || load->value.term_count != 1 ||
	    load->bit_offset)
		return false;
	term = &object->terms.items[load->value.first_term];
	if (term->kind != TERM_DECLARATION || term->negative ||
	    load->width != get_address_bits(term->resolution))
		return false;
	put_word_code(writer, term);
	buf_add(writer->out, &object->bytes.items[load->offset], load->size);
	return true;
}

static void put_data(struct object_writer *writer, const struct load_item *load)
{
	struct buf *out = writer->out;

	if (put_relocated_word(writer, load))
		return;
	for (uint32_t offset = 0; offset < load->size;
	     offset += ITEM_BYTES_MAX) {
		size_t size = MIN(load->size - offset, ITEM_BYTES_MAX);

		buf_add_byte(out, ITEM_BYTES + size % ITEM_BYTES_MAX);
		buf_add(out,
			&writer->object->bytes.items[load->offset + offset],
			size);
	}
	if (load->width) {
		buf_add_byte(out, ITEM_FIELD);
		buf_add_byte(out, UINT8_MAX - load->bit_offset);
		buf_add_byte(out, load->width);
		put_expression(writer, load->value);
	}
}

static void put_load(struct object_writer *writer, const struct load_item *load)
{
	if (load->is_origin) {
		buf_add_byte(writer->out, ITEM_ORIGIN);
		put_expression(writer, load->value);
	}
	for (unsigned int i = 0; i < load->repeat_count; i++)
		put_data(writer, load);
}

static void put_definition(struct object_writer *writer, uint32_t index)
{
	const struct declaration *declaration =
		&writer->object->declarations.items[index];

	if (!declaration->defined)
		return;
	buf_add_byte(writer->out, is_forward(writer, index) ?
					  ITEM_HOLD_FORWARD :
					  ITEM_DEFINE);
	put_number(writer, index);
	put_expression(writer, declaration->value);
}

static void put_symbol(struct object_writer *writer,
		       const struct object_symbol *symbol)
{
	buf_add_byte(writer->out, ITEM_SYMBOL);
	buf_add_byte(writer->out, symbol->type);
	buf_add_name(writer->out, &symbol->name);
	put_expression(writer, symbol->value);
}

static void punch_cards(struct file_image *deck, const struct buf *stream)
{
	for (size_t offset = 0; offset < stream->len; offset += CARD_DATA_MAX) {
		size_t size = MIN(stream->len - offset, CARD_DATA_MAX);
		uint8_t bytes[CARD_SIZE] = {}, sum = 0;
		struct binary_card *card = (struct binary_card *)bytes;

		card->type = offset + size < stream->len ?
				     CARD_OBJECT :
				     CARD_OBJECT & ~CARD_CONTINUED;
		card->sequence = offset / CARD_DATA_MAX;
		card->byte_count = sizeof(*card) + size;
		memcpy(card->data, stream->data + offset, size);
		for (size_t i = 0; i < sizeof(bytes); i++)
			sum += bytes[i];
		card->checksum = sum;
		file_image_add_record(deck, nullptr, bytes, sizeof(bytes));
	}
}

void object_write(struct arena *arena, const struct object *object,
		  struct file_image *deck)
{
	size_t count = object->declarations.count;
	struct object_writer writer = {
		.object = object,
		.out = arena_alloc_buf(arena),
		.numbers = arena_alloc(arena, count, sizeof(uint32_t)),
	};

	for (uint32_t i = 0; i < count; i++)
		put_declaration(&writer, i);
	for (uint32_t i = 0; i < count; i++)
		put_definition(&writer, i);
	array_for_each(load, object->loads) {
		put_load(&writer, load);
		arena_yield(arena);
	}
	array_for_each(symbol, object->symbols)
		put_symbol(&writer, symbol);
	if (object->has_start) {
		buf_add_byte(writer.out, ITEM_START);
		put_expression(&writer, object->start);
	}
	buf_add_byte(writer.out, ITEM_END);
	buf_add_byte(writer.out, object->severity);
	deck->attrs.org = FILE_CONSECUTIVE;
	punch_cards(deck, writer.out);
}
