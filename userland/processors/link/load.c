// SPDX-License-Identifier: GPL-2.0-only
/* Applies the objects' load items to the segments' memory images. */
#include <endian.h>
#include <string.h>

#include "hw/cpu/opcodes.h"
#include "userland/processors/link/internal.h"

#define OVERLAY_ROUTINE "S:OVRLY"
#define STUB_SEGMENT_SHIFT 20
#define TARGET_FIELDS (CPU_INDIRECT | CPU_X_FIELD | CPU_ADDRESS_FIELD)
#define CALL_SEGMENT_LOAD CPU_INSTRUCTION(CPU_CAL1, 8, 0, 0)
#define FPT_SEGMENT_LOAD 0x01000000
#define FPT_HAS_INSTRUCTION 0x00800000

/*
 * Returns the image memory for @size bytes at the byte @address, in @segment or
 * an ancestor, or NULL.
 */
static uint8_t *find_bytes(struct linker *linker, unsigned int segment,
			   int64_t address, size_t size)
{
	const struct segment_layout *layout = &linker->segments[segment];

	for (int area = 0; area < MODULE_AREA_COUNT; area++) {
		int64_t offset = address - (int64_t)layout->areas[area].origin *
						   MODULE_WORD_SIZE;

		if (offset < 0 ||
		    offset + (int64_t)size > (int64_t)layout->areas[area].size *
						     MODULE_WORD_SIZE)
			continue;
		linker->lowest_loaded_address =
			MIN(linker->lowest_loaded_address,
			    address / MODULE_WORD_SIZE);
		return layout->images[area] + offset;
	}
	return segment ? find_bytes(linker, layout->parent, address, size) :
			 nullptr;
}

void link_store_word(struct linker *linker, uint32_t address, uint32_t word)
{
	uint8_t *bytes = find_bytes(linker, ROOT,
				    (int64_t)address * MODULE_WORD_SIZE,
				    sizeof(word));

	word = htobe32(word);
	if (bytes)
		memcpy(bytes, &word, sizeof(word));
}

static uint8_t *require_bytes(struct linker *linker,
			      const struct link_unit *unit, int64_t address,
			      size_t size)
{
	uint8_t *bytes = find_bytes(linker, unit->segment, address, size);

	if (!bytes)
		link_fail(linker, "%s LOADS WORD X'%X', OUTSIDE THE PROGRAM",
			  name_to_text(&unit->file).text,
			  (uint32_t)(address / MODULE_WORD_SIZE));
	return bytes;
}

/* Appends a stub with the two words, and returns its address. */
static uint32_t add_stub(struct linker *linker, uint32_t first_word,
			 uint32_t second_word)
{
	uint32_t address = linker->areas[AREA_PROCEDURE].origin +
			   link_count_tree_words(linker) +
			   STUB_WORDS * linker->stub_count;

	if (linker->stub_count++ < linker->stub_capacity) {
		link_store_word(linker, address, first_word);
		link_store_word(linker, address + 1, second_word);
	}
	return address;
}

static uint32_t get_tree_entry_address(const struct linker *linker,
				       unsigned int segment)
{
	return linker->areas[AREA_PROCEDURE].origin + 1 +
	       segment * TREE_ENTRY_WORDS;
}

/*
 * Returns the address of the stub with the words @first_word and @second_word, and adds
 * it if it is new.
 */
static uint32_t get_stub_address(struct linker *linker, uint32_t first_word,
				 uint32_t second_word)
{
	uint64_t words = (uint64_t)first_word << 32 | second_word;
	uint32_t *address;
	struct name key;

	name_from_bytes(&key, &words, sizeof(words));
	address = name_table_get(&linker->stub_addresses, &key);
	if (address)
		return *address;
	address = arena_alloc(linker->arena, 1, sizeof(*address));
	*address = add_stub(linker, first_word, second_word);
	name_table_put(linker->arena, &linker->stub_addresses, &key, address);
	return *address;
}

/*
 * A stub fetches an overlay and goes on to @target.  It calls S:OVRLY if the
 * program has that routine, and otherwise the monitor.
 */
static uint32_t get_overlay_stub(struct linker *linker, unsigned int segment,
				 uint32_t target)
{
	struct name name = name_from_literal(OVERLAY_ROUTINE);
	struct link_binding *routine =
		link_find_definition(linker, &name, ROOT);
	uint32_t entry = get_tree_entry_address(linker, segment);
	struct link_value address;

	if (!routine)
		return get_stub_address(
			linker,
			CALL_SEGMENT_LOAD |
				get_stub_address(linker, FPT_SEGMENT_LOAD,
						 entry),
			CPU_INSTRUCTION(CPU_BCR, 0, 0, 0) | target);
	address = value_to_resolution(link_get_value(linker, routine),
				      RESOLUTION_WORD);
	return get_stub_address(linker,
				CPU_INSTRUCTION(CPU_BAL, 0, 0,
						address.number &
							CPU_ADDRESS_FIELD),
				segment << STUB_SEGMENT_SHIFT | target);
}

static bool is_branch(uint32_t word)
{
	uint32_t opcode = cpu_get_opcode(word);

	return opcode == CPU_BCR || opcode == CPU_BCS || opcode == CPU_BAL ||
	       opcode == CPU_BDR || opcode == CPU_BIR;
}

/*
 * Returns the call that replaces @instruction at @address. It fetches @segment,
 * after which the monitor executes the instruction from the FPT.
 */
static uint32_t make_reference_call(struct linker *linker, unsigned int segment,
				    uint32_t instruction, uint32_t address)
{
	uint32_t fpt = add_stub(linker, FPT_SEGMENT_LOAD | FPT_HAS_INSTRUCTION,
				get_tree_entry_address(linker, segment));

	add_stub(linker, instruction,
		 CPU_INSTRUCTION(CPU_BCR, 0, 0, 0) | (address + 1));
	return CALL_SEGMENT_LOAD | fpt;
}

/* The word before @location has just been given an address in @segment. */
static void redirect_reference(struct linker *linker,
			       const struct link_unit *unit, int64_t location,
			       unsigned int segment)
{
	uint32_t word;
	uint8_t *bytes = find_bytes(linker, unit->segment,
				    location - MODULE_WORD_SIZE, sizeof(word));

	if (!bytes || location % MODULE_WORD_SIZE)
		return;
	memcpy(&word, bytes, sizeof(word));
	word = be32toh(word);
	if (linker->request->load_on_reference)
		word = make_reference_call(linker, segment, word,
					   location / MODULE_WORD_SIZE - 1);
	else if (linker->request->load_on_branch && is_branch(word))
		word = (word & ~TARGET_FIELDS) |
		       get_overlay_stub(linker, segment, word & TARGET_FIELDS);
	word = htobe32(word);
	memcpy(bytes, &word, sizeof(word));
}

/* Adds @number to @width bits that end @shift bits from the right of @last. */
static void add_bits(uint8_t *last, unsigned int shift, unsigned int width,
		     int32_t number)
{
	unsigned int carry = 0;

	for (unsigned int i = shift; i < shift + width; i++, number >>= 1) {
		uint8_t *byte = last - i / 8;
		unsigned int sum = (*byte >> i % 8 & 1) + (number & 1) + carry;

		*byte = (*byte & ~(1U << i % 8)) | (sum & 1) << i % 8;
		carry = sum >> 1;
	}
}

static void load_field(struct linker *linker, struct link_unit *unit,
		       const struct load_item *load, int64_t location)
{
	struct link_value value =
		link_evaluate_expression(linker, unit, load->value);
	unsigned int shift = load->bit_offset % 8;
	int size = DIV_ROUND_UP(shift + load->width, 8);
	uint8_t *bytes = require_bytes(
		linker, unit, location - load->bit_offset / 8 - size, size);

	if (!bytes)
		return;
	add_bits(bytes + size - 1, shift, load->width, value.number);
	if (!load->bit_offset &&
	    load->width == get_address_bits(RESOLUTION_WORD) &&
	    value_is_address(value) &&
	    !link_is_on_path(linker, value.segment, unit->segment))
		redirect_reference(linker, unit, location, value.segment);
}

/* Returns the new location. */
static int64_t load_data(struct linker *linker, struct link_unit *unit,
			 const struct load_item *load, int64_t location)
{
	for (unsigned int i = 0; i < load->repeat_count && !linker->failed;
	     i++) {
		uint8_t *bytes = load->size ?
					 require_bytes(linker, unit, location,
						       load->size) :
					 nullptr;

		if (bytes)
			memcpy(bytes, &unit->object->bytes.items[load->offset],
			       load->size);
		location += load->size;
		if (load->width)
			load_field(linker, unit, load, location);
		arena_yield(linker->arena);
	}
	return location;
}

static void load_unit(struct linker *linker, struct link_unit *unit)
{
	const struct object *object = unit->object;
	int64_t location =
		(int64_t)unit->bindings->value.number * MODULE_WORD_SIZE;

	array_for_each(load, object->loads) {
		if (load->is_origin)
			location = value_to_resolution(link_evaluate_expression(
							       linker, unit,
							       load->value),
						       RESOLUTION_BYTE)
					   .number;
		else
			location = load_data(linker, unit, load, location);
	}
	if (object->has_start && unit->segment == ROOT &&
	    !(unit->is_member && linker->start))
		linker->start = value_to_resolution(
					link_evaluate_expression(linker, unit,
								 object->start),
					RESOLUTION_WORD)
					.number &
				CPU_ADDRESS_FIELD;
}

void link_load_images(struct linker *linker)
{
	linker->start = 0;
	linker->stub_count = 0;
	linker->stub_addresses = (struct name_table){};
	for (size_t i = 0; i < linker->segment_count; i++) {
		struct segment_layout *segment = &linker->segments[i];

		for (int area = 0; area < MODULE_AREA_COUNT; area++)
			segment->images[area] = arena_alloc(
				linker->arena, segment->areas[area].size,
				MODULE_WORD_SIZE);
		array_for_each(unit, segment->units)
			load_unit(linker, *unit);
	}
}
