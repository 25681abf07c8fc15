// SPDX-License-Identifier: GPL-2.0-only
/* Gives the segments their addresses, loads them, and builds the load module. */
#include <stdio.h>
#include <string.h>

#include "userland/rbm/oload/loader.h"

#define SEGMENT_TABLE_NAME "OV:LOAD"
#define SECTOR_WORDS (DISK_SECTOR_SIZE / DISK_WORD_SIZE)
/* Programs compare addresses as signed numbers, so the lower end is preferred. */
#define SMALL_MEMORY_END 0x7fff
#define LARGE_MEMORY_END 0xffff

static int read_libraries(struct oload *loader)
{
	struct disk *disk = loader->host->disk;
	int err;

	if (!disk)
		return 0;
	err = library_read(&loader->system_library, loader->arena, disk, "SL", loader->error) ?:
		      library_read(&loader->user_library, loader->arena, disk,
				   "UL", loader->error);
	if (err || loader->public_kind)
		return err;
	return load_module_open_public(&loader->public_library, loader->arena,
				       disk, loader->error);
}

/* A block belongs to the first segment on the path that names it. */
static int allocate_block(struct oload *loader, struct oload_segment *segment,
			  const struct object_item *item)
{
	struct oload_symbol *block = oload_find_block(segment, item->name);
	uint16_t size = item->words[1];

	if (block && size > block->common_size)
		return oload_fail(
			loader,
			"card %u: COMMON block %s has %u words here, but only %u in an earlier module",
			item->card_number, item->name, size,
			block->common_size);
	if (block)
		return 0;
	block = arena_alloc(loader->arena, 1, sizeof(*block));
	*block = (struct oload_symbol){ .address = segment->end,
					.common_size = size,
					.source = "COMMON" };
	memcpy(block->name, item->name, sizeof(block->name));
	oload_put_entry(loader, &segment->common_blocks, item->name, block);
	arena_push(loader->arena, segment->unowned_symbols, block);
	segment->end += size;
	return 0;
}

static int check_module(struct oload *loader,
			const struct object_module *module)
{
	if (module->severity)
		return oload_fail(loader,
				  "module %s has errors, of severity %u",
				  module->name, module->severity);
	if (module->common_size > loader->common_size &&
	    loader->has_common_size)
		return oload_fail(
			loader,
			"module %s needs +%X words of COMMON, and the !OLOAD card gives +%X",
			module->name, module->common_size, loader->common_size);
	loader->common_size = MAX(loader->common_size, module->common_size);
	return 0;
}

static int check_segment_size(struct oload *loader,
			      const struct oload_segment *segment)
{
	uint32_t end = loader->public_kind ? BACKGROUND_ORIGIN :
					     LARGE_MEMORY_END;

	if (segment->end > end)
		return oload_fail(loader, "segment %u does not fit below +%X",
				  segment->number, end);
	if (segment->end - segment->start > LOAD_SEGMENT_WORDS_MAX)
		return oload_fail(loader, "segment %u exceeds %d words",
				  segment->number, LOAD_SEGMENT_WORDS_MAX);
	return 0;
}

static int allocate_module(struct oload *loader, struct oload_segment *segment,
			   struct oload_module *module)
{
	int err = check_module(loader, &module->object);

	module->base = segment->end;
	segment->end = MAX(segment->end + module->object.size,
			   oload_get_absolute_end(&module->object));
	array_for_each(item, module->object.items) {
		if (object_is_definition(item))
			oload_find_symbol(loader, segment, item->name)->address =
				oload_relocate(module, item);
		if (!err && item->type == OBJECT_LABELLED_COMMON &&
		    item->subtype == OBJECT_BLOCK_DEFINITION)
			err = allocate_block(loader, segment, item) ?:
				      check_segment_size(loader, segment);
	}
	return err ?: check_segment_size(loader, segment);
}

static int allocate_modules(struct oload *loader, struct oload_segment *segment,
			    size_t first_index)
{
	int err = 0;

	for (size_t i = first_index; !err && i < segment->modules.count; i++)
		err = allocate_module(loader, segment,
				      &segment->modules.items[i]);
	return err;
}

static void allocate_segment_table(struct oload *loader,
				   struct oload_segment *root)
{
	struct oload_symbol *symbol =
		arena_alloc(loader->arena, 1, sizeof(*symbol));
	size_t count = loader->segments.count - 1;

	if (count) {
		loader->segment_table = root->end;
		root->end += 1 + count * SEGMENT_WORD_COUNT;
	}
	*symbol = (struct oload_symbol){ .name = SEGMENT_TABLE_NAME,
					 .address = loader->segment_table };
	if (!oload_get_entry(&root->symbols, symbol->name))
		oload_put_entry(loader, &root->symbols, symbol->name, symbol);
}

static int allocate_segment(struct oload *loader, struct oload_segment *segment)
{
	size_t program_module_count = segment->modules.count;
	int err;

	segment->start = segment->parent ?
				 segment->parent->end :
				 (uint32_t)loader->origin + loader->stack_size;
	segment->end = segment->start;
	err = allocate_modules(loader, segment, 0);
	if (err)
		return err;
	if (!segment->parent)
		allocate_segment_table(loader, segment);
	err = oload_search_libraries(loader, segment)			      ?:
		      allocate_modules(loader, segment, program_module_count) ?:
		      check_segment_size(loader, segment);
	if (err)
		return err;
	segment->words = arena_alloc(loader->arena,
				     segment->end - segment->start,
				     sizeof(*segment->words));
	loader->program_end = MAX(loader->program_end, segment->end);
	return 0;
}

static int allocate_common(struct oload *loader)
{
	uint32_t size = loader->program_end + loader->common_size;

	if (loader->public_kind && loader->common_size)
		return oload_fail(loader,
				  "the public library cannot use blank COMMON");
	if (size > LARGE_MEMORY_END)
		return oload_fail(
			loader,
			"the program and its COMMON end at +%X, beyond the memory",
			size);
	loader->memory_end = size > SMALL_MEMORY_END ? LARGE_MEMORY_END :
						       SMALL_MEMORY_END;
	loader->common_base = loader->memory_end - loader->common_size;
	return 0;
}

/* @text is a number, or a name that + and a hexadecimal offset may follow. */
static int evaluate_patch_field(struct oload *loader,
				const struct oload_segment *segment,
				const char *text, uint16_t *value)
{
	const char *offset = strchrnul(text, '+');
	const struct oload_symbol *symbol;
	char name[NAME_LEN_MAX + 1];

	if (oload_parse_number(text, value))
		return 0;
	*value = 0;
	snprintf(name, sizeof(name), "%.*s", (int)(offset - text), text);
	symbol = oload_find_symbol(loader, segment, name);
	if (!symbol || (*offset && !oload_parse_number(offset, value)))
		return oload_fail(
			loader,
			"!$MD: '%.20s' is not a number or a defined name",
			text);
	*value += symbol->address;
	return 0;
}

static int apply_patch(struct oload *loader, struct oload_segment *segment,
		       const struct oload_patch *patch)
{
	uint16_t address;
	int err = evaluate_patch_field(loader, segment, patch->location,
				       &address);

	for (size_t i = 0; !err && i < patch->values.count; i++) {
		uint16_t *word = oload_find_word(segment, address + i);

		if (!word)
			return oload_fail(
				loader,
				"!$MD: address +%zX is outside the segment",
				address + i);
		err = evaluate_patch_field(loader, segment,
					   patch->values.items[i], word);
	}
	return err;
}

static int load_segment(struct oload *loader, struct oload_segment *segment)
{
	int err = 0;

	array_for_each(module, segment->modules)
		err = err ?: oload_load_module(loader, segment, module);
	array_for_each(patch, segment->patches)
		err = err ?: apply_patch(loader, segment, patch);
	return err;
}

static void fill_segment_table(struct oload *loader)
{
	uint16_t *word = oload_find_word(loader->segments.items[0],
					 loader->segment_table);
	uint16_t sector = LOAD_ROOT_SECTOR;

	if (loader->segment_table)
		*word++ = loader->segments.count - 1;
	array_for_each(pointer, loader->segments) {
		struct oload_segment *segment = *pointer;
		uint32_t size = segment->end - segment->start;

		segment->sector = sector;
		sector += DIV_ROUND_UP(size, SECTOR_WORDS);
		if (!segment->parent)
			continue;
		word[SEGMENT_NUMBER] = segment->number;
		word[SEGMENT_ADDRESS] = segment->start;
		word[SEGMENT_BYTES] = size * DISK_WORD_SIZE;
		word[SEGMENT_SECTOR] = segment->sector;
		word[SEGMENT_ENTRY] = segment->entry;
		word += SEGMENT_WORD_COUNT;
	}
}

static void pad_to_sector(struct buf *image)
{
	buf_fill(image, 0, roundup(image->len, DISK_SECTOR_SIZE) - image->len);
}

static void add_public_symbols(const struct oload *loader, struct buf *image,
			       uint16_t *header)
{
	header[HEADER_SYMBOL_SECTOR] = image->len / DISK_SECTOR_SIZE;
	array_for_each(module, loader->segments.items[0]->modules) {
		array_for_each(item, module->object.items) {
			if (!object_is_definition(item))
				continue;
			buf_add_string(image, item->name);
			buf_fill(image, 0,
				 OBJECT_NAME_MAX - strlen(item->name));
			buf_add_be(image, oload_relocate(module, item),
				   DISK_WORD_SIZE);
			buf_add_be(image, module->kind, DISK_WORD_SIZE);
			header[HEADER_SYMBOL_COUNT]++;
		}
	}
	pad_to_sector(image);
}

static void build_image(const struct oload *loader, struct buf *image)
{
	const struct oload_segment *root = loader->segments.items[0];
	uint16_t header[HEADER_WORD_COUNT] = {
		[HEADER_LOAD_ADDRESS] = root->start,
		[HEADER_ROOT_SIZE] = LOAD_BACKGROUND_FLAG |
				     (root->end - root->start),
		[HEADER_TASK_SIZE] = loader->program_end - loader->origin +
				     loader->common_size,
		[HEADER_ENTRY] = root->entry,
		[HEADER_STACK_START] = loader->origin,
		[HEADER_STACK_END] = root->start,
		[HEADER_COMMON_BASE] = loader->common_base,
		[HEADER_BUFFER_COUNT] =
			(loader->common_base - loader->program_end) /
			SECTOR_WORDS,
		[HEADER_LABEL_COUNT] = loader->blocked_labels.count,
		[HEADER_SEGMENT_TABLE] = loader->segment_table,
		[HEADER_MEMORY_END] = loader->memory_end,
	};

	for (size_t i = 0; i < loader->blocked_labels.count; i++)
		header[HEADER_LABELS + i] = loader->blocked_labels.items[i];
	if (loader->uses_public_library)
		header[HEADER_PUBLIC_CHECKSUM] =
			loader->public_library.header[HEADER_CHECKSUM];
	buf_fill(image, 0, DISK_SECTOR_SIZE);
	array_for_each(segment, loader->segments) {
		for (uint32_t i = 0; i < (*segment)->end - (*segment)->start;
		     i++)
			buf_add_be(image, (*segment)->words[i], DISK_WORD_SIZE);
		pad_to_sector(image);
	}
	if (loader->public_kind)
		add_public_symbols(loader, image, header);
	load_module_seal(image, header);
}

static int check_program(struct oload *loader)
{
	struct buf *names = loader->undefined_names;

	if (names->len)
		return oload_fail(loader, "undefined names:%.*s",
				  (int)names->len - 1, names->data);
	if (!loader->public_kind && !loader->segments.items[0]->entry)
		return oload_fail(
			loader,
			"the root has no start address; name one on an END line");
	return 0;
}

int oload_link(struct oload *loader, struct oload_result *result)
{
	int err = loader->segments.count ?
			  read_libraries(loader) :
			  oload_fail(loader, "the load has no !$ROOT card");

	*result =
		(struct oload_result){ arena_alloc_buf(loader->arena),
				       arena_alloc_buf(loader->arena),
				       loader->public_kind != LIBRARY_DELETED };
	array_for_each(segment, loader->segments)
		err = err ?: allocate_segment(loader, *segment);
	err = err ?: allocate_common(loader);
	array_for_each(segment, loader->segments)
		err = err ?: load_segment(loader, *segment);
	if (err)
		return err;
	fill_segment_table(loader);
	oload_write_map(loader, result->map);
	err = check_program(loader);
	if (!err)
		build_image(loader, result->image);
	return err;
}
