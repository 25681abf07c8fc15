// SPDX-License-Identifier: GPL-2.0-only
/* Reads the standard object language.  Items run on from card to card. */
#include <stdio.h>
#include <string.h>
#include <zlib.h>

#include "userland/base/ebcdic.h"
#include "userland/formats/card.h"
#include "userland/formats/object/code.h"

struct forward_reference {
	const struct object *object; /* else the number is free */
	uint32_t index;
};

struct object_reader {
	struct arena *arena;
	struct span in;
	const char *error_message;
	struct object *object;
	bool at_end;
	uint16_t repeat_count; /* for the next item */

	/* From the module's numbers to indices in its declarations. */
	ARRAY_OF(uint32_t) declaration_indices;
	ARRAY_OF(struct forward_reference) forwards;
};

bool decode_term(struct term *term, uint8_t code)
{
	unsigned int family = code - code % RESOLUTION_COUNT;

	*term = (struct term){
		.resolution = code % RESOLUTION_COUNT,
		.negative = family == CODE_SUBTRACT ||
			    family == CODE_SUBTRACT_FORWARD ||
			    family == CODE_SUBTRACT_ABSOLUTE,
	};
	if (code == CODE_CONSTANT)
		term->kind = TERM_CONSTANT;
	else if (family < CODE_ADD || family > CODE_SUBTRACT_ABSOLUTE)
		return false;
	else if (family < CODE_CONVERT)
		term->kind = TERM_DECLARATION;
	else
		term->kind = family == CODE_CONVERT ? TERM_CONVERT :
						      TERM_ABSOLUTE;
	return true;
}

static uint32_t read_integer(struct object_reader *reader, size_t size)
{
	return span_read_be(&reader->in, size);
}

static uint32_t get_declaration_index(struct object_reader *reader,
				      uint32_t number)
{
	if (number < reader->declaration_indices.count)
		return reader->declaration_indices.items[number];
	reader->error_message =
		"an item refers to an undeclared name or section";
	return 0;
}

static uint32_t read_declaration_index(struct object_reader *reader)
{
	bool is_wide = reader->declaration_indices.count >
		       ONE_BYTE_NUMBER_COUNT;

	return get_declaration_index(reader,
				     read_integer(reader, is_wide ? 2 : 1));
}

static struct declaration *get_declaration(struct object_reader *reader,
					   uint32_t index)
{
	return &reader->object->declarations.items[index];
}

static uint32_t get_forward_index(struct object_reader *reader, uint16_t number)
{
	struct forward_reference *reference;

	while (reader->forwards.count <= number)
		arena_push(reader->arena, reader->forwards, {});
	reference = &reader->forwards.items[number];
	if (reference->object != reader->object) {
		reference->object = reader->object;
		reference->index = object_declare(
			reader->arena, reader->object,
			(struct declaration){ .kind = DECLARE_FORWARD });
	}
	return reference->index;
}

static struct expression read_expression(struct object_reader *reader)
{
	struct object *object = reader->object;
	struct expression expression = { object->terms.count, 0 };

	for (;;) {
		uint8_t code = read_integer(reader, 1);
		struct term term;

		if (code == CODE_END || reader->in.overrun)
			return expression;
		if (code == CODE_PAD)
			continue;
		if (!decode_term(&term, code)) {
			reader->error_message =
				"an expression has an invalid code";
			return expression;
		}
		if (term.kind == TERM_CONSTANT)
			term.operand = read_integer(reader, MODULE_WORD_SIZE);
		else if (term.kind == TERM_DECLARATION)
			term.operand =
				code & (CODE_ADD_FORWARD - CODE_ADD) ?
					get_forward_index(reader,
							  read_integer(reader,
								       2)) :
					read_declaration_index(reader);
		arena_push(reader->arena, object->terms, term);
		expression.term_count++;
		arena_yield(reader->arena);
	}
}

static void add_declaration(struct object_reader *reader,
			    struct declaration declaration)
{
	arena_push(reader->arena, reader->declaration_indices,
		   object_declare(reader->arena, reader->object, declaration));
}

/* The end of a long name is replaced by a digest, which keeps it distinct. */
static struct name read_name(struct object_reader *reader)
{
	size_t len = read_integer(reader, 1);
	const uint8_t *bytes = span_read(&reader->in, len);
	char digest[sizeof("~12345678")];
	struct name name = {};

	if (!bytes || name_from_bytes(&name, bytes, len))
		return name;
	name_from_bytes(&name, bytes, NAME_LEN_MAX);
	snprintf(digest, sizeof(digest), "~%08X",
		 (uint32_t)crc32(0, bytes, len));
	ascii_to_ebcdic(name.bytes + NAME_LEN_MAX - strlen(digest), digest,
			strlen(digest));
	return name;
}

static void declare_name(struct object_reader *reader,
			 enum declaration_kind kind)
{
	add_declaration(reader,
			(struct declaration){ .kind = kind,
					      .name = read_name(reader) });
}

static void read_section_size(struct object_reader *reader,
			      struct declaration *section)
{
	uint32_t size = read_integer(reader, SECTION_SIZE_BYTES);

	section->area = MIN(size >> SECTION_AREA_SHIFT, AREA_DCBS);
	section->size = MAX(section->size, size & SECTION_LENGTH_MASK);
}

static void declare_section(struct object_reader *reader, bool page_aligned)
{
	struct declaration declaration = { .page_aligned = page_aligned };

	read_section_size(reader, &declaration);
	add_declaration(reader, declaration);
}

/* The name's number and the new one both stand for the section. */
static void declare_dummy(struct object_reader *reader)
{
	uint32_t index = read_declaration_index(reader);
	struct declaration *name = get_declaration(reader, index);

	if (!name->name.len)
		reader->error_message = "a dummy section has no name";
	name->kind = DECLARE_DUMMY;
	read_section_size(reader, name);
	arena_push(reader->arena, reader->declaration_indices, index);
}

static void define_value(struct object_reader *reader, uint32_t index,
			 struct expression value)
{
	get_declaration(reader, index)->value = value;
	get_declaration(reader, index)->defined = true;
}

static void define_name(struct object_reader *reader)
{
	uint32_t index = read_declaration_index(reader);

	define_value(reader, index, read_expression(reader));
}

static void define_forward(struct object_reader *reader, bool keep_number)
{
	uint16_t number = read_integer(reader, 2);
	struct expression value = read_expression(reader);

	if (get_declaration(reader, get_forward_index(reader, number))->defined)
		reader->forwards.items[number].object = nullptr;
	define_value(reader, get_forward_index(reader, number), value);
	if (!keep_number)
		reader->forwards.items[number].object = nullptr;
}

static void load_bytes(struct object_reader *reader, size_t size)
{
	const uint8_t *bytes = span_read(&reader->in, size);

	object_add_bytes(reader->arena, reader->object, bytes,
			 bytes ? size : 0);
}

static void load_word(struct object_reader *reader, bool is_forward,
		      uint32_t number, enum resolution resolution)
{
	struct term term = { TERM_DECLARATION, resolution, false,
			     is_forward ?
				     get_forward_index(reader, number) :
				     get_declaration_index(reader, number) };

	load_bytes(reader, MODULE_WORD_SIZE);
	object_add_field(
		reader->arena, reader->object, get_address_bits(resolution), 0,
		object_add_expression(reader->arena, reader->object, &term, 1));
}

static void load_data(struct object_reader *reader, uint8_t code,
		      uint16_t repeat_count)
{
	struct object *object = reader->object;

	if (code >= ITEM_SHORT_WORD)
		load_word(reader, code & SHORT_WORD_FORWARD,
			  code % SHORT_WORD_FORWARD, RESOLUTION_WORD);
	else if (code >= ITEM_WORD)
		load_word(reader, code & WORD_FORWARD,
			  read_integer(reader,
				       code & WORD_ONE_BYTE_NUMBER ? 1 : 2),
			  code % RESOLUTION_COUNT);
	else
		load_bytes(reader, code - ITEM_BYTES ?: ITEM_BYTES_MAX);
	object->loads.items[object->loads.count - 1].repeat_count =
		repeat_count;
}

static void load_field(struct object_reader *reader)
{
	uint8_t bit_offset = UINT8_MAX - read_integer(reader, 1);
	uint8_t width = read_integer(reader, 1);

	object_add_field(reader->arena, reader->object, width, bit_offset,
			 read_expression(reader));
}

static void read_symbol(struct object_reader *reader)
{
	struct object_symbol symbol = { .type = read_integer(reader, 1) };

	symbol.name = read_name(reader);
	symbol.value = read_expression(reader);
	arena_push(reader->arena, reader->object->symbols, symbol);
}

static void read_control_item(struct object_reader *reader, uint8_t code)
{
	struct object *object = reader->object;

	switch (code) {
	case ITEM_DEF:
		return declare_name(reader, DECLARE_DEF);
	case ITEM_REF:
		return declare_name(reader, DECLARE_REF);
	case ITEM_SREF:
		return declare_name(reader, DECLARE_SREF);
	case ITEM_STANDARD_SECTION:
		return read_section_size(reader, get_declaration(reader, 0));
	case ITEM_SECTION:
	case ITEM_PAGED_SECTION:
		return declare_section(reader, code == ITEM_PAGED_SECTION);
	case ITEM_DUMMY_SECTION:
	case ITEM_OTHER_DUMMY_SECTION:
		return declare_dummy(reader);
	case ITEM_DEFINE:
		return define_name(reader);
	case ITEM_DEFINE_FORWARD:
	case ITEM_HOLD_FORWARD:
		return define_forward(reader, code == ITEM_HOLD_FORWARD);
	case ITEM_ORIGIN:
		return object_set_origin(reader->arena, object,
					 read_expression(reader));
	case ITEM_FIELD:
		return load_field(reader);
	case ITEM_SYMBOL:
		return read_symbol(reader);
	case ITEM_SYMBOL_TYPE:
		read_integer(reader, 1);
		read_declaration_index(reader);
		break;
	case ITEM_UNDEFINED_SYMBOL:
		span_read(&reader->in, read_integer(reader, 1) + 2);
		break;
	case ITEM_REPEAT:
		reader->repeat_count = read_integer(reader, 2);
		break;
	case ITEM_START:
		object->start = read_expression(reader);
		object->has_start = true;
		break;
	case ITEM_END:
		object->severity = read_integer(reader, 1);
		reader->at_end = true;
		break;
	default:
		reader->error_message = "an item has an invalid code";
	}
}

static void read_item(struct object_reader *reader)
{
	uint8_t code = read_integer(reader, 1);
	uint16_t repeat_count = reader->repeat_count;

	if (code == ITEM_PADDING)
		return;
	reader->repeat_count = 1;
	if (code >= ITEM_SHORT_WORD ||
	    (code >= ITEM_BYTES && code < ITEM_WORD + ITEM_BYTES_MAX))
		load_data(reader, code, repeat_count);
	else if (repeat_count != 1)
		reader->error_message =
			"a repeat applies to an item that loads no data";
	else
		read_control_item(reader, code);
}

static void read_module(struct object_reader *reader, const struct buf *stream)
{
	reader->in = span_create(stream->data, stream->len);
	reader->object = object_create(reader->arena);
	reader->at_end = false;
	reader->repeat_count = 1;
	reader->declaration_indices.count = 0;
	arena_push(reader->arena, reader->declaration_indices, 0);
	while (!reader->at_end && !reader->error_message) {
		arena_yield(reader->arena);
		read_item(reader);
		if (reader->in.overrun && !reader->error_message)
			reader->error_message = "the end item is missing";
	}
}

static const char *get_card_error(const struct binary_card *card,
				  uint8_t sequence)
{
	if (!card)
		return "its checksum or length is wrong";
	if ((card->type | CARD_CONTINUED) != CARD_OBJECT)
		return "it is not object code";
	return card->sequence == sequence ? nullptr : "it is out of sequence";
}

int object_read(struct arena *arena, const struct file_image *deck,
		struct object **list_head, struct error *error)
{
	struct object_reader reader = { .arena = arena };
	struct buf *stream = arena_alloc_buf(arena);
	size_t start = 0;

	if (!deck->record_count || !deck->records->size ||
	    (*deck->records->data | CARD_CONTINUED) != CARD_OBJECT)
		return error_set(error, EINVAL, "it is not an object module");
	for (size_t i = 0; i < deck->record_count; i++) {
		const struct binary_card *card =
			record_to_card(&deck->records[i]);
		const char *error_message = get_card_error(card, i - start);

		if (error_message)
			return error_set(error, EINVAL, "record %zu: %s", i + 1,
					 error_message);
		buf_add(stream, card->data, card->byte_count - sizeof(*card));
		arena_yield(arena);
		if (card->type & CARD_CONTINUED)
			continue;
		read_module(&reader, stream);
		if (reader.error_message)
			return error_set(error, EINVAL,
					 "the module at record %zu: %s",
					 start + 1, reader.error_message);
		*list_head = reader.object;
		list_head = &reader.object->next;
		stream->len = 0;
		start = i + 1;
	}
	if (start < deck->record_count)
		return error_set(error, EINVAL, "its last card is missing");
	return 0;
}
