// SPDX-License-Identifier: GPL-2.0-only
/* The location counter, the literal pools, and the object module. */
#include <string.h>

#include "hw/sigma2/sigma2.h"
#include "userland/rbm/xsymbol/assembler.h"

void xs_check_word(struct xs_assembler *as, struct xs_value value)
{
	if (value.number < INT16_MIN || value.number > UINT16_MAX)
		xs_report_error(as, "%jd does not fit in a word",
				(intmax_t)value.number);
	else if (value.relocation && value.relocation != 1)
		xs_report_error(as,
				"the value is neither a number nor an address");
}

void xs_set_location(struct xs_assembler *as, struct xs_value location)
{
	if (location.number < 0 || location.number >= SIGMA2_MEMORY_WORDS ||
	    location.external ||
	    (location.relocation && location.relocation != 1)) {
		xs_report_error(as, "the location is outside the memory");
		return;
	}
	as->pass.location = location;
	as->pass.location.is_unknown = false;
	if (location.relocation)
		as->pass.size = MAX(as->pass.size, location.number);
}

void xs_emit_word(struct xs_assembler *as, struct xs_value value)
{
	struct xs_value location = as->pass.location;

	xs_check_word(as, value);
	xs_count_steps(as, 1);
	if (as->pass.has_bare_output && !xs_is_absolute(value))
		xs_report_error(as, "after SOCW every word must be absolute");
	if (as->pass.words.count == SIGMA2_MEMORY_WORDS) {
		xs_report_error(as, "a module has at most %u words",
				SIGMA2_MEMORY_WORDS);
		return;
	}
	arena_push(&as->arena, as->pass.words,
		   (struct xs_word){ location, value });
	location.number++;
	xs_set_location(as, location);
}

void xs_emit_bits(struct xs_assembler *as, uint16_t bits)
{
	xs_emit_word(as, (struct xs_value){ .number = bits });
}

struct xs_value xs_add_literal(struct xs_assembler *as, struct xs_value value)
{
	size_t pool_index = as->pass.layout.pool_addresses.count, index = 0;
	struct xs_value address = as->pass.location;

	xs_check_word(as, value);
	value.number = (uint16_t)value.number;
	array_for_each(literal, as->pass.literals) {
		if (xs_is_same_section(*literal, value) &&
		    literal->number == value.number)
			break;
		index++;
	}
	xs_count_steps(as, index / XS_WORD_BITS);
	if (index == as->pass.literals.count)
		arena_push(&as->arena, as->pass.literals, value);
	if (pool_index < as->previous_layout.pool_addresses.count)
		address = as->previous_layout.pool_addresses.items[pool_index];
	address.number += index;
	return address;
}

void xs_emit_pool(struct xs_assembler *as)
{
	arena_push(&as->arena, as->pass.layout.pool_addresses,
		   as->pass.location);
	xs_hash_value(as, as->pass.location);
	array_for_each(literal, as->pass.literals)
		xs_emit_word(as, *literal);
	as->pass.literals.count = 0;
}

/* Writes an item whose first word is @address.  Only 8 characters of a name count. */
static void write_address_item(struct rbm_object_writer *writer,
			       enum object_item_type type,
			       struct xs_value address, const char *name)
{
	uint16_t word = address.number;
	struct object_item item = { .type = type,
				    .subtype = address.relocation ?
						       0 :
						       OBJECT_ABSOLUTE,
				    .word_count = 1,
				    .words = &word };

	memcpy(item.name, name, strnlen(name, OBJECT_NAME_MAX));
	object_write_item(writer, &item);
}

/* Each word that refers to an external name holds the address of the last such. */
static void link_external_words(struct xs_assembler *as)
{
	array_for_each(word, as->pass.words) {
		struct xs_symbol *external = word->value.external;

		if (!external)
			continue;
		word->value = external->chain;
		external->chain = word->address;
	}
}

static bool is_next_word(const struct xs_word *word,
			 const struct xs_word *previous)
{
	return xs_is_same_section(word->address, previous->address) &&
	       word->address.number == previous->address.number + 1;
}

static void write_words(struct xs_assembler *as,
			struct rbm_object_writer *writer)
{
	const struct xs_word *words = as->pass.words.items;

	for (size_t i = 0; i < as->pass.words.count;) {
		uint16_t data[OBJECT_ITEM_WORDS_MAX];
		int relocation = words[i].value.relocation;
		struct object_item item = {
			.type = relocation ? OBJECT_RELOCATED_DATA :
					     OBJECT_DATA,
			.words = data,
		};

		if (!i || !is_next_word(&words[i], &words[i - 1]))
			write_address_item(writer, OBJECT_ORIGIN,
					   words[i].address, "");
		do
			data[item.word_count++] = words[i++].value.number;
		while (i < as->pass.words.count &&
		       item.word_count < ARRAY_SIZE(data) &&
		       words[i].value.relocation == relocation &&
		       is_next_word(&words[i], &words[i - 1]));
		object_write_item(writer, &item);
	}
}

static void write_symbols(struct xs_assembler *as,
			  struct rbm_object_writer *writer)
{
	array_for_each(pointer, as->symbols) {
		const struct xs_symbol *symbol = *pointer;

		if (symbol->pass != as->pass_number)
			continue;
		if (symbol->is_exported)
			write_address_item(writer, OBJECT_DEFINITION,
					   symbol->value, symbol->name);
		else if (symbol->kind >= XS_REFERENCE)
			write_address_item(writer,
					   symbol->kind == XS_REFERENCE ?
						   OBJECT_REFERENCE :
						   OBJECT_SECONDARY_REFERENCE,
					   symbol->chain, symbol->name);
	}
}

static void write_bare_words(struct xs_assembler *as, struct buf *records)
{
	array_for_each(word, as->pass.words)
		buf_add_be(records, (uint16_t)word->value.number,
			   DISK_WORD_SIZE);
	buf_fill(records, 0,
		 roundup(records->len, OBJECT_RECORD_SIZE) - records->len);
}

void xs_write_module(struct xs_assembler *as, struct buf *records)
{
	const struct xs_pass *pass = &as->pass;
	const uint16_t common_size = 0,
		       end_words[] = { pass->entry.number, 0, pass->size };
	struct object_item start = { .type = OBJECT_START,
				     .word_count = 1,
				     .words = &common_size };
	struct object_item end = { .type = OBJECT_END,
				   .subtype = pass->entry.relocation ?
						      0 :
						      OBJECT_ABSOLUTE,
				   .word_count = ARRAY_SIZE(end_words),
				   .words = end_words };
	struct rbm_object_writer writer = { .records = records };

	if (pass->has_bare_output) {
		write_bare_words(as, records);
		return;
	}
	memcpy(start.name, pass->name, sizeof(start.name));
	object_write_item(&writer, &start);
	link_external_words(as);
	write_words(as, &writer);
	write_symbols(as, &writer);
	object_write_item(&writer, &end);
}
