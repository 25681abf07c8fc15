// SPDX-License-Identifier: GPL-2.0-only
/* Reads a load module, with the checks of the monitor's FETCH. */
#include "userland/formats/object/object.h"

#include "userland/base/alloc.h"
#include "userland/formats/bytes.h"

#define ADDRESS_MASK (MODULE_ADDRESS_END - 1)
#define HALF_MASK 0xffff
#define SEVERITY_MASK 0xf

#define reject_module(error, fault, ...) \
	(error_format((error), __VA_ARGS__), (fault))

static const enum head_word head_words[] = { HEAD_DATA, HEAD_PROCEDURE,
					     HEAD_DCBS };
static const enum tree_word tree_words[] = { TREE_DATA, TREE_PROCEDURE,
					     TREE_DCBS };

uint32_t record_get_word(const struct record *record, size_t index)
{
	struct span span = span_create(record->data, record->size);

	span_read(&span, index * MODULE_WORD_SIZE);
	return span_read_be(&span, MODULE_WORD_SIZE);
}

struct word_extent word_to_extent(uint32_t word)
{
	return (struct word_extent){ 2 * (word & HALF_MASK), 2 * (word >> 16) };
}

struct name module_make_key(const struct name *segment, unsigned int kind)
{
	struct name key = *segment;

	key.len = MIN(key.len, NAME_LEN_MAX - 1);
	key.bytes[key.len++] = kind;
	return key;
}

bool module_has_memory(const struct module *module)
{
	return module->type != MODULE_TABLE &&
	       module->type != MODULE_DEFINITIONS;
}

int module_find_segment(const struct module *module, const struct name *name)
{
	for (size_t i = 0; i < module->segment_count; i++)
		if (name_equal(&module->segments[i].name, name))
			return (int)i;
	return -1;
}

uint32_t module_get_word(const struct module *module, uint32_t address)
{
	const struct module_segment *root = module->segments;

	for (size_t i = 0; i < root->chunk_count; i++) {
		const struct module_chunk *chunk = &root->chunks[i];
		struct record chunk_record = { .data = (uint8_t *)chunk->data,
					       .size = chunk->extent.size *
						       MODULE_WORD_SIZE };

		if (extent_contains(chunk->extent, address))
			return record_get_word(&chunk_record,
					       address - chunk->extent.origin);
	}
	return 0;
}

/* Returns the TEXTC name at word @index, or an empty name if it is invalid. */
static struct name read_name(const struct record *record, size_t index)
{
	struct span span = span_create(record->data, record->size);
	struct name name;

	span_read(&span, index * MODULE_WORD_SIZE);
	name = span_read_name(&span);
	return name.len > SEGMENT_NAME_LEN_MAX ? (struct name){} : name;
}

static bool is_within(struct word_extent inner, struct word_extent outer)
{
	return !inner.size || (inner.origin >= outer.origin &&
			       extent_get_end(inner) <= extent_get_end(outer));
}

/* Both start on a page boundary, so this is whether they share a page. */
static bool has_overlap(struct word_extent a, struct word_extent b)
{
	return a.size && b.size && a.origin < extent_get_end(b) &&
	       b.origin < extent_get_end(a);
}

static bool is_unaligned(struct word_extent area)
{
	return area.size && area.origin % MODULE_PAGE_WORDS;
}

static int check_areas(const struct module *module, struct error *error)
{
	struct word_extent data = module->areas[AREA_DATA];
	struct word_extent procedure = module->areas[AREA_PROCEDURE];
	struct word_extent dcbs = module->areas[AREA_DCBS];

	if (module->bias % MODULE_PAGE_WORDS)
		return reject_module(error, MODULE_BIAS_UNALIGNED,
				     "its bias is not on a page boundary");
	if (is_unaligned(procedure))
		return reject_module(error, MODULE_PROCEDURE_UNALIGNED,
				     "its procedure is not on a page boundary");
	if (is_unaligned(dcbs))
		return reject_module(error, MODULE_DCBS_UNALIGNED,
				     "its DCBs are not on a page boundary");
	for (int i = 0; i < MODULE_AREA_COUNT; i++) {
		if (extent_get_end(module->areas[i]) > MODULE_ADDRESS_END)
			return reject_module(error, MODULE_TOO_BIG,
					     "it runs past the end of memory");
		if (module->areas[i].size &&
		    module->areas[i].origin < module->bias)
			return reject_module(
				error, MODULE_BAD_HEAD,
				"its HEAD puts an area below the bias");
	}
	data = (struct word_extent){ module->bias,
				     extent_get_end(data) - module->bias };
	if (has_overlap(data, procedure) || has_overlap(data, dcbs) ||
	    has_overlap(procedure, dcbs))
		return reject_module(error, MODULE_BAD_HEAD,
				     "the areas in its HEAD overlap");
	return 0;
}

static int read_head(struct module *module, const struct record *head,
		     struct error *error)
{
	uint32_t start = record_get_word(head, HEAD_START);
	struct word_extent tcb_bias =
		word_to_extent(record_get_word(head, HEAD_TCB_BIAS));
	struct word_extent *data = &module->areas[AREA_DATA];

	if (head->size < HEAD_WORDS * MODULE_WORD_SIZE)
		return reject_module(error, MODULE_SHORT_HEAD,
				     "its HEAD is too short");
	module->type = head->data[0];
	if (module->type < MODULE_LOAD || module->type > MODULE_PAGED ||
	    record_get_word(head, HEAD_TYPE) << 8 != HEAD_SIGNATURE << 8)
		return reject_module(error, MODULE_BAD_HEAD,
				     "its HEAD is not a load module's");

	module->severity = start >> HEAD_SEVERITY_SHIFT & SEVERITY_MASK;
	module->bias = tcb_bias.origin;
	module->library = read_name(head, HEAD_LIBRARY);
	if (module->type == MODULE_DEFINITIONS)
		module->library_data_words = DIV_ROUND_UP(
			record_get_word(head, HEAD_GLOBAL_SYMBOLS) %
				(MODULE_ADDRESS_END * MODULE_WORD_SIZE),
			MODULE_WORD_SIZE);
	if (!module_has_memory(module))
		return 0;

	module->start = start & ADDRESS_MASK;
	module->tcb = start & HEAD_NO_TCB ? 0 : tcb_bias.size;
	for (int i = 0; i < MODULE_AREA_COUNT; i++)
		module->areas[i] =
			word_to_extent(record_get_word(head, head_words[i]));
	if (!data->size && data->origin < module->bias)
		data->origin = module->bias;
	if (module->tcb && !extent_contains(*data, module->tcb + TCB_TREE))
		return reject_module(error, MODULE_BAD_HEAD,
				     "its TCB is outside its data");
	return check_areas(module, error);
}

static void add_chunk(struct module_segment *segment, struct word_extent extent,
		      const struct record *record)
{
	extent.size = MIN(extent.size, record->size / MODULE_WORD_SIZE);
	if (!extent.size)
		return;
	segment->chunks = xreallocarray(segment->chunks,
					segment->chunk_count + 1,
					sizeof(*segment->chunks));
	segment->chunks[segment->chunk_count++] =
		(struct module_chunk){ extent, record->data };
}

/* A page that nothing was loaded into has no record. */
static void find_pages(struct module_segment *segment, size_t index,
		       struct word_extent area, const struct file_image *image)
{
	while (area.size) {
		uint32_t page = area.origin / MODULE_PAGE_WORDS;
		uint32_t words_to_page_end =
			(page + 1) * MODULE_PAGE_WORDS - area.origin;
		struct word_extent extent = {
			area.origin, MIN(area.size, words_to_page_end)
		};
		struct name key = { 3, { index, 0, page } };
		const struct record *record =
			file_image_find_record(image, &key);

		if (record)
			add_chunk(segment, extent, record);
		area.origin += extent.size;
		area.size -= extent.size;
	}
}

static int find_image(struct module_segment *segment, enum module_area area,
		      const struct file_image *image, struct error *error)
{
	struct name key = module_make_key(&segment->name, KEY_IMAGE + 2 * area);
	const struct record *record = file_image_find_record(image, &key);
	struct word_extent extent = segment->areas[area];

	/* LINK rounds a size up to a doubleword, but not the record. */
	if (extent.size &&
	    (!record || record->size / MODULE_WORD_SIZE + 1 < extent.size))
		return reject_module(error, MODULE_RECORD_MISSING,
				     "segment %s is missing or truncated",
				     name_to_text(&segment->name).text);
	if (record)
		add_chunk(segment, extent, record);
	return 0;
}

static int read_segment(struct module *module, size_t index,
			const struct record *tree,
			const struct file_image *image, struct error *error)
{
	struct module_segment *segment = &module->segments[index];
	size_t entry = 1 + index * TREE_ENTRY_WORDS;
	uint32_t link = record_get_word(tree, entry + TREE_PARENT) & HALF_MASK;
	int err = 0;

	segment->name = read_name(tree, entry);
	if (!segment->name.len)
		return reject_module(error, MODULE_BAD_TREE,
				     "a segment in its TREE has no name");
	if (!module_has_memory(module))
		return 0;
	segment->parent = index ? link / TREE_ENTRY_WORDS : 0;
	if (index && (link % TREE_ENTRY_WORDS || segment->parent >= index))
		return reject_module(error, MODULE_BAD_TREE,
				     "the links in its TREE are bad");

	for (int i = 0; !err && i < MODULE_AREA_COUNT; i++) {
		struct word_extent area = word_to_extent(
			record_get_word(tree, entry + tree_words[i]));

		if (!is_within(area, module->areas[i]))
			return reject_module(
				error, MODULE_BAD_TREE,
				"its TREE does not agree with its HEAD");
		segment->areas[i] = area;
		if (module->type == MODULE_PAGED)
			find_pages(segment, index, area, image);
		else
			err = find_image(segment, i, image, error);
	}
	return err;
}

static int read_tree(struct module *module, const struct file_image *image,
		     struct error *error)
{
	struct name key = name_from_literal("TREE");
	const struct record *tree = file_image_find_record(image, &key);
	uint32_t word_count = tree ? record_get_word(tree, 0) : 0;
	size_t count = word_count / TREE_ENTRY_WORDS;
	struct word_extent procedure;
	int err = 0;

	if (!count || count > MODULE_SEGMENTS_MAX ||
	    word_count % TREE_ENTRY_WORDS != 1 ||
	    word_count > tree->size / MODULE_WORD_SIZE)
		return reject_module(error, MODULE_BAD_TREE,
				     "its TREE is missing or incomplete");
	module->segments = xcalloc(count, sizeof(*module->segments));
	module->segment_count = count;
	for (size_t i = 0; !err && i < count; i++)
		err = read_segment(module, i, tree, image, error);

	/* A monitor (M:MON) has overlays, but no procedure area in its root. */
	procedure = module->segments->areas[AREA_PROCEDURE];
	if (module->type != MODULE_LINK && procedure.size >= word_count)
		module->tree = procedure.origin;
	return err;
}

/* Reads the entry at *@address, and steps over it. */
static bool read_dcb(struct module *module, uint32_t *address)
{
	struct word_extent area = module->areas[AREA_DCBS];
	size_t word_count = (module_get_word(module, *address) >> 24) / 4 + 1;
	struct module_dcb dcb;
	struct buf text = {};
	struct span span;

	for (size_t i = 0; i < word_count; i++)
		buf_add_be(&text, module_get_word(module, (*address)++),
			   MODULE_WORD_SIZE);
	span = span_create(text.data, text.len);
	dcb.name = span_read_name(&span);
	buf_free(&text);
	dcb.address = module_get_word(module, (*address)++) & ADDRESS_MASK;
	if (!dcb.name.len || !extent_contains(area, dcb.address) ||
	    module->dcb_count == MODULE_DCBS_MAX)
		return false;
	module->dcbs =
		xreallocarray(module->dcbs, module->dcb_count + 1, sizeof(dcb));
	module->dcbs[module->dcb_count++] = dcb;
	return true;
}

/* A block's first word points to its last, which leads to the next block. */
static uint32_t read_link(const struct module *module, uint32_t address)
{
	return module_get_word(module, address) & ADDRESS_MASK;
}

static bool has_valid_dcb_links(const struct module *module)
{
	struct word_extent area = module->areas[AREA_DCBS];
	uint32_t block = module->dcb_table;

	for (int count = 0; count < MODULE_DCBS_MAX; count++) {
		uint32_t last_address = read_link(module, block);

		if (!extent_contains(area, block) ||
		    !extent_contains(area, last_address) ||
		    last_address <= block)
			return false;
		block = read_link(module, last_address);
		if (!block)
			return true;
	}
	return false;
}

static int read_dcb_table(struct module *module, struct error *error)
{
	uint32_t block = module->areas[AREA_DCBS].origin;

	if (!module->areas[AREA_DCBS].size)
		return 0;
	if (module->tcb)
		block = read_link(module, module->tcb + TCB_DCB_TABLE);
	module->dcb_table = block;
	if (block && !has_valid_dcb_links(module))
		return reject_module(error, MODULE_BAD_DCB_LINKS,
				     "the links of its DCB table are bad");
	while (block) {
		uint32_t cursor = block + 1,
			 last_address = read_link(module, block);

		while (cursor < last_address)
			if (!read_dcb(module, &cursor) || cursor > last_address)
				return reject_module(
					error, MODULE_BAD_DCBS,
					"its DCB table is damaged");
		block = read_link(module, last_address);
	}
	return 0;
}

int module_parse(struct module *module, const struct file_image *image,
		 struct error *error)
{
	struct name key = name_from_literal("HEAD");
	const struct record *head = file_image_find_record(image, &key);
	int err;

	*module = (struct module){};
	if (!head)
		return reject_module(error, MODULE_NOT_KEYED,
				     "it is not a load module");
	err = read_head(module, head, error);
	if (!err)
		err = read_tree(module, image, error);
	if (!err)
		err = read_dcb_table(module, error);
	if (err)
		module_free(module);
	return err;
}

void module_free(struct module *module)
{
	for (size_t i = 0; i < module->segment_count; i++)
		free(module->segments[i].chunks);
	free(module->segments);
	free(module->dcbs);
	*module = (struct module){};
}
