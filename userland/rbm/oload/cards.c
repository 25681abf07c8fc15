// SPDX-License-Identifier: GPL-2.0-only
/* The loader's control cards, which collect each segment's modules and options. */
#include <ctype.h>
#include <string.h>

#include "userland/base/ebcdic.h"
#include "userland/base/text.h"
#include "userland/rbm/oload/loader.h"

#define BLANKS " \t"
#define FIELDS_MAX 32
#define DEFAULT_STACK_SIZE 0x100
#define DEFAULT_INPUT "GO"

/* A card's operand in upper case.  The fields beyond @count are empty. */
struct oload_fields {
	const char *texts[FIELDS_MAX];
	size_t count;
};

bool oload_parse_number(const char *text, uint16_t *value)
{
	uint64_t number;

	if (*text == '+' ? !text_parse_hex(text + 1, strlen(text + 1),
					   UINT16_MAX, &number) :
			   !text_parse_decimal(text, 0, UINT16_MAX, &number))
		return false;
	*value = number;
	return true;
}

/* Leaves *@value unchanged if @text is empty. */
static int parse_optional_number(struct oload *loader, const char *text,
				 uint16_t *value)
{
	if (*text && !oload_parse_number(text, value))
		return oload_fail(
			loader,
			"'%.20s' is not a number from 0 to 65535, or +hexadecimal",
			text);
	return 0;
}

/* Text after the operand's first blank is a comment. */
static int split_fields(struct oload *loader, struct oload_fields *fields,
			const char *text, size_t max_count)
{
	size_t length;
	char *operand;

	text += strspn(text, BLANKS);
	length = max_count ? strcspn(text, BLANKS) : 0;
	operand = arena_alloc(loader->arena, length + 1, 1);
	for (size_t i = 0; i < length; i++)
		operand[i] = toupper((unsigned char)text[i]);
	fields->count = 0;
	for (size_t i = 0; i < FIELDS_MAX; i++)
		fields->texts[i] = "";
	while (length && operand) {
		if (fields->count == max_count)
			return oload_fail(loader,
					  "the card has at most %zu fields",
					  max_count);
		fields->texts[fields->count++] = strsep(&operand, ",");
	}
	return 0;
}

static struct oload_segment *get_last_segment(const struct oload *loader)
{
	return loader->segments.items[loader->segments.count - 1];
}

static struct oload_segment *find_segment(const struct oload *loader,
					  uint16_t number)
{
	array_for_each(segment, loader->segments)
		if ((*segment)->number == number)
			return *segment;
	return nullptr;
}

static void add_segment(struct oload *loader, uint16_t number,
			struct oload_segment *parent)
{
	struct oload_segment *segment =
		arena_alloc(loader->arena, 1, sizeof(*segment));

	segment->number = number;
	segment->parent = parent;
	segment->search = loader->default_search;
	arena_push(loader->arena, loader->segments, segment);
}

static int read_module(struct oload *loader, const char *label)
{
	struct oload_segment *segment = get_last_segment(loader);
	struct oload_module module = { .kind = loader->public_kind };
	int err = loader->host->read_module(loader->host->context, label,
					    &module.object, loader->arena,
					    loader->error);

	if (err)
		return err;
	loader->record_count += module.object.records->len / OBJECT_RECORD_SIZE;
	if (loader->record_count > OLOAD_RECORDS_MAX)
		return oload_fail(loader, "a load has at most %d records",
				  OLOAD_RECORDS_MAX);
	arena_push(loader->arena, segment->modules, module);
	return oload_declare_names(loader, segment, &module);
}

/* @fields are a label and a count.  Without a count, reads to the end of file. */
static int read_modules(struct oload *loader, const char *const *fields)
{
	const char *label = *fields[0] ? fields[0] : DEFAULT_INPUT;
	uint16_t count = UINT16_MAX, read_count = 0;
	int err = parse_optional_number(loader, fields[1], &count);

	while (!err && read_count < count &&
	       !(err = read_module(loader, label)))
		read_count++;
	if (err != -ENODATA)
		return err;
	if (*fields[1])
		return oload_fail(loader, "%s has only %u of the %u modules",
				  label, read_count, count);
	return read_count ? 0 : oload_fail(loader, "%s has no module", label);
}

static int execute_root(struct oload *loader, const struct oload_fields *fields)
{
	int err;

	if (loader->segments.count)
		return oload_fail(loader, "the load has a root already");
	err = parse_optional_number(loader, fields->texts[0], &loader->stack_size) ?:
		      parse_optional_number(loader, fields->texts[1],
					    &loader->origin);
	if (err)
		return err;
	if (loader->origin < BACKGROUND_ORIGIN)
		return oload_fail(
			loader,
			"the origin +%X is below the background, at +%X",
			loader->origin, BACKGROUND_ORIGIN);
	add_segment(loader, 0, nullptr);
	return read_modules(loader, fields->texts + 2);
}

static int execute_segment(struct oload *loader,
			   const struct oload_fields *fields)
{
	uint16_t number = 0, parent_number = 0;
	struct oload_segment *parent;
	int err = parse_optional_number(loader, fields->texts[0], &number) ?:
			  parse_optional_number(loader, fields->texts[1],
						&parent_number);

	if (err)
		return err;
	parent = find_segment(loader, parent_number);
	if (loader->public_kind)
		return oload_fail(loader, "the public library has no segments");
	if (find_segment(loader, number))
		return oload_fail(loader, "there is a segment %u already",
				  number);
	if (!parent)
		return oload_fail(loader,
				  "the parent, segment %u, must come first",
				  parent_number);
	if (loader->segments.count > loader->max_segments)
		return oload_fail(loader,
				  "the !OLOAD card allows only %u segments",
				  loader->max_segments);
	add_segment(loader, number, parent);
	return read_modules(loader, fields->texts + 2);
}

static int execute_public_library(struct oload *loader,
				  const struct oload_fields *fields)
{
	if (loader->segments.count && !loader->public_kind)
		return oload_fail(
			loader,
			"a load has a root or the public library, not both");
	if (!library_parse_kind(fields->texts[0], &loader->public_kind))
		return oload_fail(loader, "the mode must be B, E or M");
	if (!loader->segments.count)
		add_segment(loader, 0, nullptr);
	if (loader->public_kind != LIBRARY_MAIN)
		get_last_segment(loader)->search.mode = loader->public_kind;
	loader->origin = PUBLIC_LIBRARY_ORIGIN;
	loader->stack_size = 0;
	return read_modules(loader, fields->texts + 1);
}

static int execute_load(struct oload *loader, const struct oload_fields *fields)
{
	return read_modules(loader, fields->texts);
}

static int parse_search(struct oload *loader, struct library_search *search,
			const struct oload_fields *fields)
{
	*search = (struct library_search){ LIBRARY_BASIC, "S" };
	if (*fields->texts[0] &&
	    (!library_parse_kind(fields->texts[0], &search->mode) ||
	     search->mode == LIBRARY_MAIN))
		return oload_fail(loader, "the mode must be B or E");
	for (size_t i = 1; i < fields->count; i++) {
		const char *letter = fields->texts[i];

		if (strlen(letter) != 1 || !strchr("SU", *letter))
			return oload_fail(loader, "a library must be S or U");
		search->order[i - 1] = *letter;
	}
	return 0;
}

static int execute_default_search(struct oload *loader,
				  const struct oload_fields *fields)
{
	int err = parse_search(loader, &loader->default_search, fields);

	if (!err && loader->segments.count)
		get_last_segment(loader)->search = loader->default_search;
	return err;
}

static int execute_segment_search(struct oload *loader,
				  const struct oload_fields *fields)
{
	return parse_search(loader, &get_last_segment(loader)->search, fields);
}

static int check_names(struct oload *loader, const struct oload_fields *fields)
{
	for (size_t i = 0; i < MAX(fields->count, 1); i++)
		if (!*fields->texts[i] ||
		    strlen(fields->texts[i]) > OBJECT_NAME_MAX)
			return oload_fail(loader,
					  "a name has 1 to %d characters",
					  OBJECT_NAME_MAX);
	return 0;
}

static int execute_include(struct oload *loader,
			   const struct oload_fields *fields)
{
	struct oload_segment *segment = get_last_segment(loader);
	int err = check_names(loader, fields);

	for (size_t i = 0; !err && i < fields->count; i++)
		arena_push(loader->arena, segment->included_names,
			   fields->texts[i]);
	return err;
}

static int execute_exclude(struct oload *loader,
			   const struct oload_fields *fields)
{
	struct oload_segment *segment = get_last_segment(loader);
	int err = check_names(loader, fields);

	for (size_t i = 0; !err && i < fields->count; i++)
		oload_put_entry(loader, &segment->excluded_names,
				fields->texts[i], segment);
	return err;
}

static int execute_modify(struct oload *loader,
			  const struct oload_fields *fields)
{
	struct oload_segment *segment = get_last_segment(loader);
	struct oload_patch patch = { .location = fields->texts[0] };

	if (fields->count < 2)
		return oload_fail(loader, "it takes location,value...");
	for (size_t i = 1; i < fields->count; i++)
		arena_push(loader->arena, patch.values, fields->texts[i]);
	arena_push(loader->arena, segment->patches, patch);
	return 0;
}

/* A label is stored as two EBCDIC characters, and a FORTRAN unit as its number. */
static int execute_block(struct oload *loader,
			 const struct oload_fields *fields)
{
	for (size_t i = 0; i < fields->count; i++) {
		const char *text = fields->texts[i];
		uint8_t characters[DISK_WORD_SIZE];
		uint16_t label;

		if (!strcmp(text, "ALL"))
			continue;
		if (!oload_parse_number(text + (strncmp(text, "F:", 2) ? 0 : 2),
					&label)) {
			if (strlen(text) != sizeof(characters))
				return oload_fail(
					loader, "'%.20s' is not a label", text);
			ascii_to_ebcdic(characters, text, sizeof(characters));
			label = get_word(characters, 0);
		}
		if (loader->blocked_labels.count == OLOAD_LABELS_MAX)
			return oload_fail(loader,
					  "a program names at most %d labels",
					  OLOAD_LABELS_MAX);
		arena_push(loader->arena, loader->blocked_labels, label);
	}
	return 0;
}

static int refuse_foreground(struct oload *loader, const struct oload_fields *)
{
	return oload_fail(loader, "16-bit programs run only in the background");
}

static const struct oload_card_type {
	const char *name;
	int (*handler)(struct oload *loader, const struct oload_fields *fields);
	size_t max_fields;
	bool needs_segment;
	enum oload_map map;
} card_types[] = {
	{ "ROOT", execute_root, 4, false, MAP_NONE },
	{ "SEG", execute_segment, 4, true, MAP_NONE },
	{ "PUBLIB", execute_public_library, 3, false, MAP_NONE },
	{ "LD", execute_load, 2, true, MAP_NONE },
	{ "LIB", execute_default_search, 3, false, MAP_NONE },
	{ "LB", execute_segment_search, 3, true, MAP_NONE },
	{ "INCLUDE", execute_include, FIELDS_MAX, true, MAP_NONE },
	{ "EXCLUDE", execute_exclude, FIELDS_MAX, true, MAP_NONE },
	{ "MD", execute_modify, FIELDS_MAX, true, MAP_NONE },
	{ "BLOCK", execute_block, FIELDS_MAX, false, MAP_NONE },
	{ "TCB", refuse_foreground, 0, false, MAP_NONE },
	{ "MS", nullptr, 0, false, MAP_SHORT },
	{ "MP", nullptr, 0, false, MAP_PROGRAM },
	{ "ML", nullptr, 0, false, MAP_LONG },
	{ "END", nullptr, 0, false, MAP_NONE },
};

static int execute_typed_card(struct oload *loader,
			      const struct oload_card_type *type,
			      const char *operand)
{
	struct oload_fields fields;

	if (type->map)
		loader->map = type->map;
	if (!type->handler)
		return !type->map;
	if (type->needs_segment && !loader->segments.count)
		return oload_fail(loader, "!$ROOT or !$PUBLIB must come first");
	return split_fields(loader, &fields, operand, type->max_fields) ?:
		       type->handler(loader, &fields);
}

int oload_execute_card(struct oload *loader, const char *card)
{
	const char *name = card + strspn(card, "!$");
	size_t length = strcspn(name, BLANKS);

	for (size_t i = 0; i < ARRAY_SIZE(card_types); i++)
		if (strlen(card_types[i].name) == length &&
		    !strncasecmp(card_types[i].name, name, length))
			return execute_typed_card(loader, &card_types[i],
						  name + length);
	return oload_fail(loader, "OLOAD has no card !$%.*s",
			  (int)MIN(length, 20), name);
}

/* After the mode, D and X are options for the debugger, which is not provided. */
static int parse_options(struct oload *loader,
			 const struct oload_fields *fields)
{
	const char *mode = fields->texts[1];
	int err = parse_optional_number(loader, fields->texts[0],
					&loader->max_segments);

	if (!err && loader->max_segments > OLOAD_SEGMENTS_MAX)
		return oload_fail(loader, "a program has at most %d segments",
				  OLOAD_SEGMENTS_MAX);
	if (!strcmp(mode, "F"))
		return refuse_foreground(loader, fields);
	if (*mode && strcmp(mode, "B") != 0)
		return oload_fail(loader, "the mode must be B");
	for (size_t i = 2; !err && i < fields->count; i++) {
		const char *text = fields->texts[i];

		if (!*text || !strcmp(text, "D") || !strcmp(text, "X"))
			continue;
		err = parse_optional_number(loader, text, &loader->common_size);
		loader->has_common_size = true;
	}
	return err;
}

int oload_create(struct oload **loader, struct arena *arena,
		 const struct oload_host *host, const char *parameters,
		 struct error *error)
{
	struct oload_fields fields;

	*loader = arena_alloc(arena, 1, sizeof(**loader));
	**loader = (struct oload){ .arena = arena,
				   .host = host,
				   .error = error,
				   .stack_size = DEFAULT_STACK_SIZE,
				   .origin = BACKGROUND_ORIGIN,
				   .default_search = { LIBRARY_BASIC, "S" },
				   .undefined_names = arena_alloc_buf(arena) };
	return split_fields(*loader, &fields, parameters, 6) ?:
		       parse_options(*loader, &fields);
}
