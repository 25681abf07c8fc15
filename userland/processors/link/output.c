// SPDX-License-Identifier: GPL-2.0-only
/* Fills in the linker's own tables, and makes the load module's records. */
#include "userland/base/ebcdic.h"
#include "userland/formats/bytes.h"
#include "userland/formats/object/object.h"
#include "userland/processors/link/internal.h"

/*
 * The TCB has a stack pointer doubleword, the addresses and sizes of two tables
 * for a library's error handling, those tables, and the stack.
 */
enum tcb_word {
	TCB_STACK_TOP,
	TCB_STACK_COUNTS,
	TCB_ERROR_STACK_TOP = 6,
	TCB_ERROR_STACK_COUNTS,
	TCB_ERROR_TABLE,
	TCB_ERROR_STACK_BASE,
	TCB_FIXED_WORDS = 0x10,
};

/* In a word that has a table's size and its address. */
#define SIZE_SHIFT 17

/* A debugger reads the symbol tables to just below here. */
#define SYMBOLS_END 0x1c000
#define SYMBOLS_MAX 10000

#define NAME_WORDS 3

static uint32_t pack_halfwords(uint32_t high, uint32_t low)
{
	return high << 16 | low;
}

static uint32_t encode_extent(struct word_extent extent)
{
	return pack_halfwords(extent.size / 2, extent.origin / 2);
}

static uint32_t get_stack_words(const struct link_request *request)
{
	return request->stack_words ?: LINK_STACK_WORDS;
}

static uint32_t get_error_stack_words(const struct link_request *request)
{
	return request->error_stack_words ?: LINK_ERROR_WORDS;
}

static uint32_t get_error_table_words(const struct link_request *request)
{
	return request->error_table_words ?: LINK_ERROR_WORDS;
}

static uint32_t get_stack_offset(const struct link_request *request)
{
	return TCB_FIXED_WORDS + get_error_stack_words(request) +
	       get_error_table_words(request);
}

uint32_t count_tcb_words(const struct link_request *request)
{
	return request->no_tcb ?
		       0 :
		       get_stack_offset(request) + get_stack_words(request);
}

static void store_tcb(struct linker *linker)
{
	uint32_t tcb = linker->tcb, tables = tcb + TCB_FIXED_WORDS;
	uint32_t error_stack_words = get_error_stack_words(linker->request);
	const uint32_t words[] = {
		[TCB_STACK_TOP] = tcb + get_stack_offset(linker->request) - 1,
		[TCB_STACK_COUNTS] =
			pack_halfwords(get_stack_words(linker->request), 0),
		[TCB_ERROR_STACK_TOP] = tables,
		[TCB_ERROR_STACK_COUNTS] = pack_halfwords(error_stack_words, 0),
		[TCB_ERROR_TABLE] = get_error_table_words(linker->request)
					    << SIZE_SHIFT |
				    (tables + error_stack_words),
		[TCB_ERROR_STACK_BASE] = (error_stack_words - 2) << SIZE_SHIFT |
					 (tables + 1),
		[TCB_DCB_TABLE] = linker->areas[AREA_DCBS].origin,
		[TCB_TREE] = linker->areas[AREA_PROCEDURE].origin,
	};

	for (size_t i = 0; tcb && i < ARRAY_SIZE(words); i++)
		link_store_word(linker, tcb + i, words[i]);
}

static void store_words(struct linker *linker, uint32_t address,
			const struct buf *words)
{
	struct span span = span_create(words->data, words->len);

	while (span.len)
		link_store_word(linker, address++,
				span_read_be(&span, MODULE_WORD_SIZE));
}

static void add_word(struct buf *out, uint32_t word)
{
	buf_add_be(out, word, MODULE_WORD_SIZE);
}

static void add_padded_name(struct buf *out, const struct name *name,
			    size_t words)
{
	buf_add_name(out, name);
	buf_fill(out, EBCDIC_BLANK, words * MODULE_WORD_SIZE - 1 - name->len);
}

/* A DCB's first byte is its length, which the program need not have set. */
static void store_dcb_table(struct linker *linker)
{
	uint32_t origin = linker->areas[AREA_DCBS].origin;
	uint8_t *image = linker->segments[ROOT].images[AREA_DCBS];
	struct buf *entries = arena_alloc_buf(linker->arena);

	if (!linker->areas[AREA_DCBS].size)
		return;
	array_for_each(entry, linker->dcbs) {
		const struct link_binding *dcb = *entry;
		const struct name *name = &dcb->declaration->name;

		add_padded_name(entries, name, count_name_words(name));
		add_word(entries, dcb->value.number);
		if (dcb->size && !dcb->unit->is_builtin)
			image[(dcb->value.number - origin) * MODULE_WORD_SIZE] =
				MIN(dcb->size, UINT8_MAX);
	}
	link_store_word(linker, origin,
			origin + 1 + entries->len / MODULE_WORD_SIZE);
	store_words(linker, origin + 1, entries);
}

/*
 * Returns the tree offset of the first child of @parent at or after index
 * @start, or 0.
 */
static uint32_t find_child_link(const struct linker *linker,
				unsigned int parent, size_t start)
{
	for (size_t i = start; i < linker->segment_count; i++)
		if (linker->segments[i].parent == parent)
			return i * TREE_ENTRY_WORDS;
	return 0;
}

static void add_tree_entry(struct linker *linker, struct buf *out, size_t index)
{
	const struct segment_layout *segment = &linker->segments[index];
	const uint32_t words[TREE_ENTRY_WORDS] = {
		[TREE_PARENT] = segment->parent * TREE_ENTRY_WORDS,
		[TREE_CHILD_SIBLING] = pack_halfwords(
			find_child_link(linker, index, index + 1),
			index ? find_child_link(linker, segment->parent,
						index + 1) :
				0),
		[TREE_DATA] = encode_extent(segment->areas[AREA_DATA]),
		[TREE_SYMBOLS] = pack_halfwords(segment->definition_words, 0),
		[TREE_PROCEDURE] =
			encode_extent(segment->areas[AREA_PROCEDURE]),
		[TREE_DCBS] = encode_extent(segment->areas[AREA_DCBS]),
	};

	add_padded_name(out, &segment->name, NAME_WORDS);
	for (size_t i = NAME_WORDS; i < TREE_ENTRY_WORDS; i++)
		add_word(out, words[i]);
}

static void add_record(struct linker *linker, struct name key,
		       const struct buf *data)
{
	file_image_add_record(linker->result.module, &key, data->data,
			      data->len);
}

/* Adds the root's REF/DEF stack, from which DEFCOM makes a module of definitions. */
static void add_definitions(struct linker *linker)
{
	struct segment_layout *root = &linker->segments[ROOT];
	struct buf *stack = arena_alloc_buf(linker->arena);

	array_for_each(entry, linker->definitions) {
		struct link_value value = value_to_resolution(
			link_get_value(linker, *entry), RESOLUTION_BYTE);

		if ((*entry)->unit->segment == ROOT)
			library_write_definition(stack, (*entry)->declaration,
						 value.number,
						 value_is_address(value));
	}
	/* TREE has a halfword for the size; DEFCOM reports a missing stack. */
	if (!stack->len || stack->len / MODULE_WORD_SIZE > INT16_MAX)
		return;
	root->definition_words = stack->len / MODULE_WORD_SIZE;
	add_record(linker, module_make_key(&root->name, KEY_SYMBOLS), stack);
}

static void add_tree(struct linker *linker)
{
	struct buf *tree = arena_alloc_buf(linker->arena);

	add_word(tree, link_count_tree_words(linker));
	for (size_t i = 0; i < linker->segment_count; i++)
		add_tree_entry(linker, tree, i);
	store_words(linker, linker->areas[AREA_PROCEDURE].origin, tree);
	add_record(linker, name_from_literal("TREE"), tree);
}

static void add_images(struct linker *linker,
		       const struct segment_layout *segment)
{
	for (int area = 0; area < MODULE_AREA_COUNT; area++) {
		struct name key =
			module_make_key(&segment->name, KEY_IMAGE + 2 * area);
		size_t words = segment->areas[area].size;

		if (words)
			file_image_add_record(linker->result.module, &key,
					      segment->images[area],
					      words * MODULE_WORD_SIZE);
	}
}

/*
 * Blank common is omitted from the file, unless something was loaded into it.
 */
static void trim_common(struct linker *linker)
{
	struct segment_layout *root = &linker->segments[ROOT];
	uint32_t words = (linker->lowest_loaded_address & ~1U) -
			 root->areas[AREA_DATA].origin;

	root->images[AREA_DATA] += words * MODULE_WORD_SIZE;
	root->areas[AREA_DATA].origin += words;
	root->areas[AREA_DATA].size -= words;
	linker->areas[AREA_DATA].origin += words;
	linker->areas[AREA_DATA].size -= words;
}

static void add_symbol(struct buf *table, const struct name *name, uint8_t type,
		       struct link_value value)
{
	struct debug_symbol symbol = {
		.name = *name,
		.is_address = value_is_address(value),
		.type = type,
		.value = value_to_resolution(value, RESOLUTION_WORD).number,
	};

	if (table->len < (size_t)SYMBOLS_MAX * SYMBOL_ENTRY_SIZE)
		symbols_add(table, &symbol);
}

/*
 * Returns the table's size in words. add_internal_symbols() returns that of its
 * largest table.
 */
static uint32_t add_global_symbols(struct linker *linker)
{
	struct buf *table = arena_alloc_buf(linker->arena);

	array_for_each(entry, linker->definitions)
		add_symbol(table, &(*entry)->declaration->name,
			   SYMBOL_TYPE_PLAIN, link_get_value(linker, *entry));
	if (table->len)
		add_record(linker,
			   module_make_key(&linker->segments[ROOT].name,
					   KEY_GLOBAL_SYMBOLS),
			   table);
	return table->len / MODULE_WORD_SIZE;
}

/* The modules of one file share a table. */
struct internal_table {
	struct name key;
	struct buf *entries;
};

struct internal_tables {
	ARRAY_OF(struct internal_table) list;
	struct name_table by_key;
};

static void collect_internal_symbols(struct linker *linker,
				     struct internal_tables *tables,
				     struct link_unit *unit)
{
	struct name key = symbols_make_key(&unit->file);
	struct buf *entries = name_table_get(&tables->by_key, &key);

	if (!entries && unit->object->symbols.count) {
		entries = arena_alloc_buf(linker->arena);
		name_table_put(linker->arena, &tables->by_key, &key, entries);
		arena_push(linker->arena, tables->list, { key, entries });
	}
	array_for_each(symbol, unit->object->symbols)
		add_symbol(entries, &symbol->name, symbol->type,
			   link_evaluate_expression(linker, unit,
						    symbol->value));
}

static uint32_t add_internal_symbols(struct linker *linker)
{
	struct internal_tables tables = {};
	size_t max_size = 0;

	for (size_t i = 0; i < linker->segment_count; i++)
		array_for_each(unit, linker->segments[i].units)
			collect_internal_symbols(linker, &tables, *unit);
	array_for_each(table, tables.list) {
		add_record(linker, table->key, table->entries);
		max_size = MAX(max_size, table->entries->len);
	}
	return max_size / MODULE_WORD_SIZE;
}

/* The code of the shared library :P1 is in the file :P11, and so on. */
static struct name get_library_code_name(const struct name *shared)
{
	return module_make_key(shared, shared->bytes[shared->len - 1]);
}

static void add_head(struct linker *linker, uint32_t global_words,
		     uint32_t internal_words)
{
	struct buf *head = arena_alloc_buf(linker->arena);
	const uint32_t words[HEAD_LIBRARY] = {
		[HEAD_TYPE] = (uint32_t)MODULE_LOAD << 24 | HEAD_SIGNATURE,
		[HEAD_START] = HEAD_ABSOLUTE | (linker->tcb ? 0 : HEAD_NO_TCB) |
			       linker->result.severity << HEAD_SEVERITY_SHIFT |
			       linker->start,
		[HEAD_TCB_BIAS] =
			pack_halfwords(linker->tcb / 2, linker->bias / 2),
		[HEAD_DATA] = encode_extent(linker->areas[AREA_DATA]),
		[HEAD_PROCEDURE] = encode_extent(linker->areas[AREA_PROCEDURE]),
		[HEAD_TREE_LENGTH] =
			pack_halfwords(linker->segments[ROOT].definition_words,
				       link_count_tree_words(linker)),
		[HEAD_DCBS] = encode_extent(linker->areas[AREA_DCBS]),
		[HEAD_GLOBAL_SYMBOLS] =
			global_words << SIZE_SHIFT |
			(SYMBOLS_END - internal_words - global_words),
		[HEAD_INTERNAL_SYMBOLS] = internal_words << SIZE_SHIFT |
					  (SYMBOLS_END - internal_words),
	};

	for (size_t i = 0; i < ARRAY_SIZE(words); i++)
		add_word(head, words[i]);
	if (linker->result.shared_library.len) {
		struct name code =
			get_library_code_name(&linker->result.shared_library);

		add_padded_name(head, &code, NAME_WORDS);
	} else {
		buf_fill(head, 0, (size_t)NAME_WORDS * MODULE_WORD_SIZE);
	}
	add_record(linker, name_from_literal("HEAD"), head);
}

static int compare_records(const void *a, const void *b)
{
	return name_compare(&((const struct record *)a)->key,
			    &((const struct record *)b)->key);
}

void link_write_module(struct linker *linker)
{
	const struct link_request *request = linker->request;
	struct file_image *module = arena_alloc_file(linker->arena);
	uint32_t global_words = 0, internal_words = 0;

	linker->result.module = module;
	module->attrs.org = FILE_KEYED;
	module->attrs.key_max = MODULE_KEY_MAX;
	if (!linker->start && linker->tcb)
		link_report_error(
			linker, SEVERITY_ERROR,
			"THERE IS NO START ADDRESS: NO MAIN PROGRAM, OR NO LABEL AFTER END");
	trim_common(linker);
	store_tcb(linker);
	store_dcb_table(linker);
	add_definitions(linker);
	add_tree(linker);
	for (size_t i = 0; i < linker->segment_count; i++)
		add_images(linker, &linker->segments[i]);
	if (request->keep_global_symbols ||
	    (!request->no_symbols && !request->no_global_symbols))
		global_words = add_global_symbols(linker);
	if (!request->no_symbols)
		internal_words = add_internal_symbols(linker);
	add_head(linker, global_words, internal_words);
	qsort(module->records, module->record_count, sizeof(*module->records),
	      compare_records);
}
