// SPDX-License-Identifier: GPL-2.0-only
/*
 * Reads libraries.
 *
 * A member of a keyed library was linked once already, as far as it could be.
 * It has a memory image, a digit for each word that says how to relocate it, a
 * stack of its names (REF/DEF), and a stack of the expressions that are left.
 * Here it is turned back into an object with one section.
 */
#include "userland/formats/object/object.h"

#include "userland/base/ebcdic.h"
#include "userland/formats/bytes.h"
#include "userland/formats/object/code.h"

#define NOT_RELOCATED 0xe

/* An entry of either stack has its length in byte 0 and flags in byte 1. */
enum stack_entry_word {
	ENTRY_HEAD,
	ENTRY_VALUE,
	ENTRY_RESOLUTION,
	ENTRY_NAME
};

enum stack_entry_kind {
	ENTRY_DEF,
	ENTRY_SREF,
	ENTRY_REF,
	ENTRY_DUMMY,
	ENTRY_FORWARD = 5,
	ENTRY_SECTION,
	ENTRY_FILLER,
};

#define ENTRY_KIND_MASK 0x07
#define ENTRY_DEFINED 0x10
#define ENTRY_SIZE_MASK 0xffff
#define EXPRESSION_OF_FIELD 0x40
#define EXPRESSION_OPERANDS_MASK 0x3f

/* A name's value leads through all the words of expressions that use it. */
#define CHAIN_LINK 0x80000000

struct member_reader {
	struct arena *arena;
	const struct file_image *file;
	struct name name;
	struct object *object;
	struct word_extent extent;
	const struct record *expressions;
	/* the declaration that each word of @expressions refers to */
	uint32_t *word_declarations;
};

static const struct record *find_record(const struct member_reader *member,
					const char *suffix, unsigned int kind)
{
	static const struct record empty_record;
	struct name key = member->name;

	if (!suffix)
		key = module_make_key(&key, kind);
	for (; suffix && *suffix; suffix++)
		key = module_make_key(&key,
				      ascii_to_ebcdic_table[(uint8_t)*suffix]);
	return file_image_find_record(member->file, &key) ?: &empty_record;
}

/*
 * Reads the stack's next entry. Returns false at the end, or if it is
 * truncated.
 */
static bool read_next_entry(struct span *stack, struct record *entry)
{
	entry->size = stack->len ? *stack->data * MODULE_WORD_SIZE : 0;
	entry->data = (uint8_t *)span_read(stack, entry->size);
	return entry->size && entry->data;
}

static struct name get_entry_name(const struct record *entry)
{
	struct span span = span_create(entry->data, entry->size);

	span_read(&span, (size_t)ENTRY_NAME * MODULE_WORD_SIZE);
	return span_read_name(&span);
}

/* Returns the member's own address plus @offset, both at @resolution. */
static struct expression make_member_address(struct member_reader *member,
					     enum resolution resolution,
					     uint32_t offset)
{
	struct term terms[] = { { TERM_DECLARATION, resolution, false, 0 },
				{ .kind = TERM_CONSTANT, .operand = offset } };

	return object_add_expression(member->arena, member->object, terms,
				     ARRAY_SIZE(terms));
}

static bool load_image(struct member_reader *member, enum module_area area)
{
	const struct record *image =
		find_record(member, nullptr, KEY_IMAGE + 2 * area);
	const struct record *digits =
		find_record(member, nullptr, KEY_RELOCATION + 2 * area);
	uint32_t origin = member->extent.origin * MODULE_WORD_SIZE;
	size_t word_count = member->extent.size;

	if (image->size < word_count * MODULE_WORD_SIZE ||
	    digits->size < word_count / 2)
		return false;
	object_set_origin(member->arena, member->object,
			  make_member_address(member, RESOLUTION_BYTE, 0));
	for (size_t i = 0; i < word_count; i++) {
		unsigned int digit = digits->data[i / 2] >> (i % 2 ? 0 : 4) &
				     0xf;

		object_add_bytes(member->arena, member->object,
				 image->data + i * MODULE_WORD_SIZE,
				 MODULE_WORD_SIZE);
		if (digit < RESOLUTION_COUNT)
			object_add_field(
				member->arena, member->object,
				get_address_bits(digit), 0,
				make_member_address(member, digit,
						    -(origin >> digit)));
		else if (digit != NOT_RELOCATED)
			return false;
		arena_yield(member->arena);
	}
	return true;
}

static bool read_image(struct member_reader *member)
{
	const struct record *tree = find_record(member, "TREE", 0);
	struct word_extent data =
		word_to_extent(record_get_word(tree, 1 + TREE_DATA));
	struct word_extent procedure =
		word_to_extent(record_get_word(tree, 1 + TREE_PROCEDURE));
	struct declaration *section = member->object->declarations.items;

	member->extent = data.size ? data : procedure;
	section->area = data.size ? AREA_DATA : AREA_PROCEDURE;
	section->size = member->extent.size * MODULE_WORD_SIZE;
	return tree->size && !(data.size && procedure.size) &&
	       load_image(member, section->area);
}

static bool follow_chain(struct member_reader *member, uint32_t link,
			 uint32_t index)
{
	while (link & CHAIN_LINK) {
		link &= ~CHAIN_LINK;
		if (link >= member->expressions->size / MODULE_WORD_SIZE ||
		    member->word_declarations[link])
			return false;
		member->word_declarations[link] = index;
		link = record_get_word(member->expressions, link);
	}
	return true;
}

/* The sections lie in the image in the order of their entries. */
static bool read_names(struct member_reader *member)
{
	static const enum declaration_kind kinds[ENTRY_KIND_MASK + 1] = {
		[ENTRY_DEF] = DECLARE_DEF,
		[ENTRY_SREF] = DECLARE_SREF,
		[ENTRY_REF] = DECLARE_REF,
		[ENTRY_DUMMY] = DECLARE_DEF,
	};
	const struct record *record = find_record(member, nullptr, KEY_SYMBOLS);
	struct span stack = span_create(record->data, record->size);
	struct record entry;
	uint32_t offset = 0;

	while (read_next_entry(&stack, &entry)) {
		enum stack_entry_kind kind = entry.data[1] & ENTRY_KIND_MASK;
		struct declaration declaration = { .kind = DECLARE_FORWARD };

		if (kind <= ENTRY_DUMMY)
			declaration = (struct declaration){
				.kind = kinds[kind],
				.name = get_entry_name(&entry)
			};
		if (kind == ENTRY_DUMMY || kind == ENTRY_SECTION) {
			declaration.defined = true;
			declaration.value = make_member_address(
				member, RESOLUTION_WORD, offset);
			offset += 2 * (record_get_word(&entry, ENTRY_HEAD) &
				       ENTRY_SIZE_MASK);
		}
		if (kind != ENTRY_FILLER &&
		    !follow_chain(member, record_get_word(&entry, ENTRY_VALUE),
				  object_declare(member->arena, member->object,
						 declaration)))
			return false;
		arena_yield(member->arena);
	}
	return !stack.overrun;
}

/* The codes come first; their operands are the words from @operand_index on. */
static bool read_terms(struct member_reader *member, const struct record *entry,
		       size_t operand_index, const uint32_t *word_declarations,
		       struct expression *value)
{
	*value = (struct expression){ member->object->terms.count, 0 };
	for (size_t i = 2; i < entry->size; i++) {
		struct term term;

		if (!decode_term(&term, entry->data[i]))
			return entry->data[i] == CODE_END;
		if (term.kind <= TERM_DECLARATION) {
			if (operand_index >= entry->size / MODULE_WORD_SIZE)
				return false;
			term.operand =
				term.kind == TERM_CONSTANT ?
					record_get_word(entry, operand_index) :
					word_declarations[operand_index];
			operand_index++;
		}
		arena_push(member->arena, member->object->terms, term);
		value->term_count++;
	}
	return false;
}

/* @field has a width in byte 0, the last bit's number, and a word address. */
static void add_field(struct member_reader *member, uint32_t field,
		      struct expression value)
{
	uint32_t word = field % MODULE_ADDRESS_END - member->extent.origin;
	unsigned int last_bit = field / MODULE_ADDRESS_END % 32;

	object_set_origin(member->arena, member->object,
			  make_member_address(member, RESOLUTION_BYTE,
					      (word + 1) * MODULE_WORD_SIZE));
	object_add_field(member->arena, member->object, field >> 24,
			 31 - last_bit, value);
}

static bool read_expressions(struct member_reader *member)
{
	const struct record *record = member->expressions;
	struct span stack = span_create(record->data, record->size);
	struct record entry;

	while (read_next_entry(&stack, &entry)) {
		const uint32_t *word_declarations =
			member->word_declarations +
			(entry.data - record->data) / MODULE_WORD_SIZE;
		size_t operand_index = entry.data[1] & EXPRESSION_OPERANDS_MASK;
		size_t destination = operand_index - 2;
		struct declaration *declaration;
		struct expression value;

		if (destination >= entry.size / MODULE_WORD_SIZE ||
		    !read_terms(member, &entry, operand_index,
				word_declarations, &value))
			return false;
		arena_yield(member->arena);
		if (entry.data[1] & EXPRESSION_OF_FIELD) {
			add_field(member, record_get_word(&entry, destination),
				  value);
			continue;
		}
		declaration = &member->object->declarations
				       .items[word_declarations[destination]];
		declaration->defined = true;
		declaration->value = value;
	}
	return !stack.overrun;
}

struct name library_make_card_key(const struct name *member, size_t number)
{
	struct name key_prefix = module_make_key(member, number >> 8);

	return module_make_key(&key_prefix, number);
}

/* A member may also be kept as cards, each keyed by its number. */
static int read_cards(struct member_reader *member, struct object **object,
		      struct error *error)
{
	struct file_image *deck = arena_alloc_file(member->arena);

	while (deck->record_count <= UINT16_MAX) {
		struct name key = library_make_card_key(&member->name,
							deck->record_count);
		const struct record *card =
			file_image_find_record(member->file, &key);

		if (!card)
			break;
		file_image_add_record(deck, nullptr, card->data, card->size);
	}
	return deck->record_count ?
		       object_read(member->arena, deck, object, error) :
		       0;
}

int library_read_member(struct arena *arena, const struct file_image *file,
			const struct name *name, struct object **object,
			struct error *error)
{
	struct member_reader member = { .arena = arena,
					.file = file,
					.name = *name };
	const struct record *head = find_record(&member, "HEAD", 0);

	*object = nullptr;
	if (!head->size)
		return read_cards(&member, object, error);
	member.object = object_create(arena);
	member.expressions = find_record(&member, nullptr, KEY_EXPRESSIONS);
	member.word_declarations =
		arena_alloc(arena, member.expressions->size / MODULE_WORD_SIZE,
			    sizeof(*member.word_declarations));
	if (*head->data != MODULE_MEMBER || !read_image(&member) ||
	    !read_names(&member) || !read_expressions(&member))
		return error_set(error, EINVAL, "its member %s is damaged",
				 name_to_text(name).text);
	*object = member.object;
	return 0;
}

struct name library_make_entry_key(const struct name *symbol)
{
	struct name key = { 1, { EBCDIC_BLANK } };

	for (size_t i = 0; i < symbol->len; i++)
		key = module_make_key(&key, symbol->bytes[i]);
	return key;
}

static int find_in_dictionary(struct arena *arena, struct library *library,
			      const struct name *symbol, struct object **member,
			      struct error *error)
{
	struct name key = library_make_entry_key(symbol), name;
	const struct record *entry =
		file_image_find_record(library->file, &key);
	struct span span;
	int err;

	if (!entry)
		return 0;
	span = span_create(entry->data, entry->size);
	name = span_read_name(&span);
	*member = name_table_get(&library->index, &name);
	if (*member)
		return 0;
	err = library_read_member(arena, library->file, &name, member, error);
	if (!err && *member)
		name_table_put(arena, &library->index, &name, *member);
	return err;
}

/* Each module is a member by itself, and the first definition counts. */
static int index_deck(struct arena *arena, struct library *library,
		      struct error *error)
{
	struct object *object = nullptr, *next;
	int err = object_read(arena, library->file, &object, error);

	for (; !err && object; object = next) {
		next = object->next;
		object->next = nullptr;
		array_for_each(declaration, object->declarations) {
			if (declaration_defines_name(declaration) &&
			    !name_table_get(&library->index,
					    &declaration->name))
				name_table_put(arena, &library->index,
					       &declaration->name, object);
			arena_yield(arena);
		}
	}
	library->indexed = true;
	return err;
}

int library_find_symbol(struct arena *arena, struct library *library,
			const struct name *symbol, struct object **member,
			struct error *error)
{
	int err = 0;

	*member = nullptr;
	if (library->file->attrs.org == FILE_KEYED &&
	    !file_has_line_numbers(&library->file->attrs))
		return find_in_dictionary(arena, library, symbol, member,
					  error);
	if (!library->indexed)
		err = index_deck(arena, library, error);
	*member = name_table_get(&library->index, symbol);
	return err;
}

/* The resolution word has a counter for each resolution, a byte each. */
static void add_definition(struct member_reader *member,
			   const struct record *entry)
{
	uint32_t counters = record_get_word(entry, ENTRY_RESOLUTION);
	struct term terms[] = { { .kind = TERM_CONSTANT,
				  .operand =
					  record_get_word(entry, ENTRY_VALUE) },
				{ .kind = TERM_ABSOLUTE } };
	struct declaration declaration = { .kind = DECLARE_DEF,
					   .name = get_entry_name(entry),
					   .defined = true };
	size_t count = 1;

	for (int i = 0; i < RESOLUTION_COUNT; i++) {
		if (counters == 1U << 8 * (RESOLUTION_COUNT - 1 - i)) {
			terms[1].resolution = i;
			count = 2;
		}
	}
	declaration.value = object_add_expression(member->arena, member->object,
						  terms, count);
	object_declare(member->arena, member->object, declaration);
}

int library_read_definitions(struct arena *arena, const struct file_image *file,
			     struct object **object, uint32_t *data_words,
			     struct error *error)
{
	struct member_reader member = { .arena = arena, .file = file };
	const struct record *record;
	struct module module;
	struct record entry;
	struct span stack;
	bool has_definitions;

	if (module_parse(&module, file, error))
		return -EINVAL;
	has_definitions = module.type == MODULE_DEFINITIONS;
	member.name = module.segments->name;
	*data_words = module.library_data_words;
	module_free(&module);
	if (!has_definitions)
		return error_set(error, EINVAL,
				 "it is a load module, not an object module");

	*object = member.object = object_create(arena);
	record = find_record(&member, nullptr, KEY_SYMBOLS);
	stack = span_create(record->data, record->size);
	while (read_next_entry(&stack, &entry)) {
		if (entry.data[1] & ENTRY_DEFINED &&
		    (entry.data[1] & ENTRY_KIND_MASK) == ENTRY_DEF)
			add_definition(&member, &entry);
		arena_yield(arena);
	}
	if (stack.overrun || !record->size)
		return error_set(error, EINVAL, "its definitions are damaged");
	return 0;
}

void library_write_definition(struct buf *stack,
			      const struct declaration *declaration,
			      uint32_t value, bool is_address)
{
	const struct name *name = &declaration->name;
	unsigned int flags =
		ENTRY_DEFINED |
		(declaration->kind == DECLARE_DUMMY ? ENTRY_DUMMY : ENTRY_DEF);
	size_t word_count = ENTRY_NAME + name->len / MODULE_WORD_SIZE + 1;
	size_t end = stack->len + word_count * MODULE_WORD_SIZE;

	buf_add_be(stack, word_count << 24 | flags << 16, MODULE_WORD_SIZE);
	buf_add_be(stack, value, MODULE_WORD_SIZE);
	buf_add_be(stack, (uint32_t)is_address << 24, MODULE_WORD_SIZE);
	buf_add_name(stack, name);
	buf_fill(stack, EBCDIC_BLANK, end - stack->len);
}
