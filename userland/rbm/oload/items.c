// SPDX-License-Identifier: GPL-2.0-only
/* Executes the load items of a module, once every name has its address. */
#include <string.h>

#include "hw/sigma2/sigma2.h"
#include "userland/rbm/oload/loader.h"

/* The words of an item of labelled COMMON. */
enum {
	BLOCK_INDEX,
	BLOCK_OFFSET,
	BLOCK_HEADER_WORDS,
};

struct item_loader {
	struct oload *loader;
	struct oload_segment *segment;
	const struct oload_module *module;
	uint32_t location, chain_base, repeat_count;
	/* Bounds the work of a module that loads the same words repeatedly. */
	uint32_t remaining_stores;
	ARRAY_OF(const struct oload_symbol *) blocks; /* by index, from 1 */
};

#define STORES_MAX (8 * SIGMA2_MEMORY_WORDS)

uint16_t oload_relocate(const struct oload_module *module,
			const struct object_item *item)
{
	return item->words[0] +
	       (item->subtype & OBJECT_ABSOLUTE ? 0 : module->base);
}

uint32_t oload_get_absolute_end(const struct object_module *module)
{
	uint64_t location = 0, end = 0, repeat_count = 1;
	bool is_absolute = false;

	array_for_each(item, module->items) {
		if (item->type == OBJECT_ORIGIN) {
			is_absolute = item->subtype & OBJECT_ABSOLUTE;
			location = item->words[0];
		} else if (is_absolute && item->type >= OBJECT_DATA &&
			   item->type <= OBJECT_COMMON_DATA) {
			location += repeat_count * item->word_count;
			end = MAX(end, location);
		}
		repeat_count = item->type == OBJECT_CONTROL ? item->words[0] :
							      1;
	}
	return MIN(end, SIGMA2_MEMORY_WORDS);
}

uint16_t *oload_find_word(const struct oload_segment *segment, uint32_t address)
{
	for (; segment; segment = segment->parent)
		if (address >= segment->start && address < segment->end)
			return &segment->words[address - segment->start];
	return nullptr;
}

/* Returns the word at @address for a store, or NULL with a message. */
static uint16_t *get_target_word(struct item_loader *state, uint32_t address)
{
	uint16_t *word = oload_find_word(state->segment, address);

	if (!word)
		error_format(state->loader->error,
			     "address +%X is outside the segment, +%X to +%X",
			     address, state->segment->start,
			     state->segment->end - 1);
	else if (!state->remaining_stores--)
		error_format(
			state->loader->error,
			"a chain is circular, or the module loads over %u words",
			STORES_MAX);
	else
		return word;
	return nullptr;
}

static int store_words(struct item_loader *state, uint32_t *location,
		       const uint16_t *words, size_t count, uint16_t bias)
{
	for (size_t i = 0; i < count; i++) {
		uint16_t *word = get_target_word(state, (*location)++);

		if (!word)
			return -EINVAL;
		*word = words[i] + bias;
	}
	return 0;
}

static int load_data(struct item_loader *state, const struct object_item *item,
		     uint16_t bias)
{
	int err = 0;

	for (uint32_t i = 0;
	     !err && item->word_count && i < state->repeat_count; i++)
		err = store_words(state, &state->location, item->words,
				  item->word_count, bias);
	state->repeat_count = 1;
	return err;
}

static int resolve_address_chain(struct item_loader *state, uint16_t address,
				 uint16_t value)
{
	while (address) {
		uint16_t *word = get_target_word(state, address);

		if (!word)
			return -EINVAL;
		address = *word;
		*word = value;
	}
	return 0;
}

static int resolve_displacement_chain(struct item_loader *state,
				      const struct object_item *item)
{
	uint16_t target = oload_relocate(state->module, item);

	for (uint16_t offset = item->words[1]; offset;) {
		uint32_t address = state->chain_base + offset;
		uint16_t *word = get_target_word(state, address);
		int64_t distance = (int64_t)target - address;

		if (!word)
			return -EINVAL;
		if (!sigma2_is_in_range(distance))
			return oload_fail(
				state->loader,
				"+%X is out of range of the instruction at +%X",
				target, address);
		offset = *word & SIGMA2_DISPLACEMENT;
		*word = (*word & ~SIGMA2_DISTANCE) |
			(distance & SIGMA2_DISTANCE) |
			(item->subtype & OBJECT_INDIRECT_CHAIN ?
				 SIGMA2_INDIRECT :
				 0);
	}
	return 0;
}

static int resolve_chain(struct item_loader *state,
			 const struct object_item *item)
{
	uint16_t bias =
		item->subtype & OBJECT_ABSOLUTE_CHAIN ? 0 : state->module->base;

	if (item->subtype >= OBJECT_DIRECT_CHAIN)
		return resolve_displacement_chain(state, item);
	return resolve_address_chain(state, item->words[1] + bias,
				     oload_relocate(state->module, item));
}

static void add_undefined_name(struct buf *names, const char *name)
{
	char *word = xasprintf(" %s,", name);

	if (!strstr(buf_get_string(names), word))
		buf_add_string(names, word);
	free(word);
}

/* A name that is secondary or excluded may be undefined, and is then 0. */
static int resolve_reference(struct item_loader *state,
			     const struct object_item *item)
{
	const struct oload_symbol *symbol =
		oload_find_symbol(state->loader, state->segment, item->name);

	if (!symbol && item->type == OBJECT_REFERENCE &&
	    !oload_get_entry(&state->segment->excluded_names, item->name))
		add_undefined_name(state->loader->undefined_names, item->name);
	return resolve_address_chain(state, oload_relocate(state->module, item),
				     symbol ? symbol->address : 0);
}

static int load_labelled_common(struct item_loader *state,
				const struct object_item *item)
{
	size_t index = item->words[BLOCK_INDEX];
	size_t count = item->word_count - BLOCK_HEADER_WORDS;
	const uint16_t *words = item->words + BLOCK_HEADER_WORDS;
	const struct oload_symbol *block;
	uint32_t location;

	if (item->subtype == OBJECT_BLOCK_DEFINITION) {
		arena_push(state->loader->arena, state->blocks,
			   oload_find_block(state->segment, item->name));
		return index == state->blocks.count ?
			       0 :
			       oload_fail(
				       state->loader,
				       "COMMON block %s has the index %zu, and %zu is expected",
				       item->name, index, state->blocks.count);
	}
	if (!index && item->subtype == OBJECT_BLOCK_REFERENCES)
		return store_words(state, &state->location, words, count,
				   state->loader->common_base);
	if (!index || index > state->blocks.count)
		return oload_fail(state->loader,
				  "no COMMON block has the index %zu", index);
	block = state->blocks.items[index - 1];
	if (item->subtype == OBJECT_BLOCK_REFERENCES)
		return store_words(state, &state->location, words, count,
				   block->address);
	if (item->words[BLOCK_OFFSET] + count > block->common_size)
		return oload_fail(state->loader,
				  "data overruns COMMON block %s", block->name);
	location = block->address + item->words[BLOCK_OFFSET];
	return store_words(state, &location, words, count, 0);
}

static int load_item(struct item_loader *state, const struct object_item *item)
{
	switch (item->type) {
	case OBJECT_CONTROL:
		state->repeat_count = item->words[0];
		return 0;
	case OBJECT_DATA:
		return load_data(state, item, 0);
	case OBJECT_RELOCATED_DATA:
		return load_data(state, item, state->module->base);
	case OBJECT_COMMON_DATA:
		return load_data(state, item, state->loader->common_base);
	case OBJECT_END:
		state->segment->entry = oload_relocate(state->module, item) ?:
						state->segment->entry;
		return 0;
	case OBJECT_ORIGIN:
		state->location = oload_relocate(state->module, item);
		return 0;
	case OBJECT_CHAIN_BASE:
		state->chain_base = oload_relocate(state->module, item);
		return 0;
	case OBJECT_REFERENCE:
	case OBJECT_SECONDARY_REFERENCE:
		return resolve_reference(state, item);
	case OBJECT_CHAIN:
		return resolve_chain(state, item);
	case OBJECT_LABELLED_COMMON:
		return load_labelled_common(state, item);
	default:
		return 0;
	}
}

int oload_load_module(struct oload *loader, struct oload_segment *segment,
		      const struct oload_module *module)
{
	struct item_loader state = { .loader = loader,
				     .segment = segment,
				     .module = module,
				     .location = module->base,
				     .chain_base = module->base,
				     .repeat_count = 1,
				     .remaining_stores = STORES_MAX };

	array_for_each(item, module->object.items)
		if (load_item(&state, item))
			return oload_fail(loader, "card %u, in module %s: %s",
					  item->card_number,
					  module->object.name,
					  loader->error->text);
	return 0;
}
