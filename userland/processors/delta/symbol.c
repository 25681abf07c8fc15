// SPDX-License-Identifier: GPL-2.0-only
/*
 * Symbols are read directly from the running program's load module, so they
 * follow its overlays and M:LINK. User-defined symbols are searched first, then
 * the object files' internal symbols, and then the global symbols.
 */
#include <string.h>

#include "userland/processors/delta/internal.h"

#define OFFSET_MAX 0xff /* the largest offset printed after a symbol */
/* in one search, whatever the module's size */
#define SYMBOLS_VISITED_MAX 65536
#define USER_SYMBOLS_MAX 256

struct symbol_iterator {
	const struct delta *delta;
	struct debuggee program;
	enum {
		WALK_DEFINED,
		WALK_INTERNAL,
		WALK_GLOBAL,
		WALK_DONE
	} stage;
	size_t record; /* or segment */
	struct record table;
	size_t index, visited_count;
};

static struct record buffer_to_table(const struct buf *entries)
{
	return (struct record){ .size = entries->len, .data = entries->data };
}

static struct symbol_iterator create_iterator(const struct delta *delta)
{
	return (struct symbol_iterator){ delta, svc_get_debuggee(delta->user),
					 .table = buffer_to_table(
						 delta->user_symbols) };
}

static const struct record *
get_internal_table(const struct symbol_iterator *iterator)
{
	const struct record *table =
		&iterator->program.file->records[iterator->record];
	const struct name *selected_key = &iterator->delta->selected_table;
	const struct name *key = &table->key;

	if (selected_key->len)
		return name_equal(key, selected_key) ? table : nullptr;
	/* A paged module's key for a page has a zero, which no name has. */
	if (!key->len || memchr(key->bytes, 0, key->len))
		return nullptr;
	return key->bytes[key->len - 1] == KEY_INTERNAL_SYMBOLS ? table :
								  nullptr;
}

static const struct record *
get_global_table(const struct symbol_iterator *iterator)
{
	const struct debuggee *program = &iterator->program;
	struct name key = module_make_key(
		&program->module->segments[iterator->record].name,
		KEY_GLOBAL_SYMBOLS);

	return program->segment_loaded[iterator->record] ?
		       file_image_find_record(program->file, &key) :
		       nullptr;
}

static void advance_table(struct symbol_iterator *iterator)
{
	const size_t counts[WALK_DONE] = {
		[WALK_INTERNAL] = iterator->program.file->record_count,
		[WALK_GLOBAL] = iterator->program.module->segment_count,
	};
	const struct record *table = nullptr;

	if (iterator->record == counts[iterator->stage]) {
		iterator->stage++;
		iterator->record = 0;
	} else {
		table = iterator->stage == WALK_INTERNAL ?
				get_internal_table(iterator) :
				get_global_table(iterator);
		iterator->record++;
	}
	iterator->table = table ? *table : (struct record){};
	iterator->index = 0;
}

static bool get_next_symbol(struct symbol_iterator *iterator,
			    struct debug_symbol *symbol)
{
	while (iterator->stage != WALK_DONE &&
	       iterator->visited_count++ < SYMBOLS_VISITED_MAX) {
		if (symbols_get(&iterator->table, iterator->index++, symbol))
			return true;
		advance_table(iterator);
	}
	return false;
}

static bool has_symbol_prefix(const struct name *name,
			      const struct debug_symbol *symbol)
{
	return MIN(name->len, SYMBOL_NAME_STORED_LEN) == symbol->name.len &&
	       !memcmp(name->bytes, symbol->name.bytes, symbol->name.len);
}

/* Returns the byte offset of @name in the user table @entries, or -1. */
static ssize_t find_user_entry(const struct buf *entries,
			       const struct name *name)
{
	struct record table = buffer_to_table(entries);
	struct debug_symbol symbol;

	for (size_t i = 0; symbols_get(&table, i, &symbol); i++)
		if (name_equal(&symbol.name, name))
			return (ssize_t)i * SYMBOL_ENTRY_SIZE;
	return -1;
}

static bool is_hidden(const struct symbol_iterator *iterator,
		      const struct debug_symbol *symbol)
{
	return iterator->stage != WALK_DEFINED &&
	       find_user_entry(iterator->delta->hidden_symbols,
			       &symbol->name) >= 0;
}

/*
 * A table keeps only the start of a long name, and its length.  Returns how many
 * values the name has in the first table that has it, counting up to two.
 */
static int count_matching_values(const struct delta *delta,
				 const struct name *name, bool allow_prefix,
				 struct debug_symbol *symbol)
{
	struct symbol_iterator iterator = create_iterator(delta);
	const uint8_t *table = nullptr;
	struct debug_symbol next;

	while (get_next_symbol(&iterator, &next) &&
	       (!table || table == iterator.table.data)) {
		if (!has_symbol_prefix(name, &next) ||
		    is_hidden(&iterator, &next) ||
		    (name->len != next.length && !allow_prefix))
			continue;
		if (table && next.value != symbol->value)
			return 2;
		*symbol = next;
		table = iterator.table.data;
		if (next.length <= SYMBOL_NAME_STORED_LEN)
			break;
	}
	return table != nullptr;
}

/*
 * A long name may be abbreviated to its stored prefix, unless that prefix is
 * itself a name.
 */
const char *symbol_find_by_name(const struct delta *delta,
				const struct name *name,
				struct debug_symbol *symbol)
{
	struct name upper = name_to_upper(name);
	int count = 0;

	for (int allow_prefix = 0;
	     !count && allow_prefix <= (name->len == SYMBOL_NAME_STORED_LEN);
	     allow_prefix++)
		count = count_matching_values(delta, name, allow_prefix, symbol) ?:
				count_matching_values(delta, &upper,
						      allow_prefix, symbol);
	if (count > 1)
		return "TWO SYMBOLS HAVE THOSE FIRST 7 CHARACTERS";
	return count ? nullptr : "NO SUCH SYMBOL";
}

bool symbol_find_nearest(const struct delta *delta, uint32_t address,
			 struct debug_symbol *symbol)
{
	struct symbol_iterator iterator = create_iterator(delta);
	uint32_t min_offset = OFFSET_MAX + 1;
	struct debug_symbol next;

	while (min_offset && get_next_symbol(&iterator, &next)) {
		if (next.is_address && next.name.len &&
		    next.value >= CPU_PAGE_WORDS &&
		    address - next.value < min_offset &&
		    !is_hidden(&iterator, &next)) {
			min_offset = address - next.value;
			*symbol = next;
		}
	}
	return min_offset <= OFFSET_MAX;
}

/* Hides every symbol that has the same stored prefix as @name. */
static bool hide_name(struct delta *delta, struct scan *scan, struct name name)
{
	struct buf *user_symbols = delta->user_symbols;
	ssize_t offset;

	name.len = MIN(name.len, SYMBOL_NAME_STORED_LEN);
	offset = find_user_entry(user_symbols, &name);
	if (offset >= 0) {
		user_symbols->len -= SYMBOL_ENTRY_SIZE;
		memmove(user_symbols->data + offset,
			user_symbols->data + user_symbols->len,
			SYMBOL_ENTRY_SIZE);
	}
	if (find_user_entry(delta->hidden_symbols, &name) >= 0)
		return true;
	if (delta->hidden_symbols->len ==
	    (size_t)USER_SYMBOLS_MAX * SYMBOL_ENTRY_SIZE)
		return delta_set_error(scan,
				       "256 NAMES ARE DEFINED OR FORGOTTEN");
	symbols_add(delta->hidden_symbols,
		    &(struct debug_symbol){ .name = name });
	return true;
}

bool symbol_define(struct delta *delta, struct scan *scan, uint32_t value)
{
	struct debug_symbol symbol = { .is_address = value < CPU_WORDS,
				       .type = SYMBOL_TYPE_PLAIN,
				       .value = value };

	if (!delta_parse_symbol_name(scan, &symbol.name) || !scan_end(scan))
		return delta_set_error(scan, "NOT A NAME");
	symbol.name = name_to_upper(&symbol.name);
	if (!hide_name(delta, scan, symbol.name))
		return false;
	symbols_add(delta->user_symbols, &symbol);
	return true;
}

bool symbol_hide(struct delta *delta, struct scan *scan)
{
	struct debug_symbol symbol = {};
	struct name name;

	if (delta_parse_symbol_name(scan, &name) && scan_end(scan))
		symbol_find_by_name(delta, &name, &symbol);
	if (!symbol.length)
		return delta_set_error(scan, "NO SUCH SYMBOL");
	return hide_name(delta, scan, symbol.name);
}

bool symbol_select_table(struct delta *delta, struct scan *scan)
{
	const struct file_image *file = svc_get_debuggee(delta->user).file;
	struct name name, key = {};

	if (!scan_end(scan)) {
		name_from_ascii(&name, scan_remainder(scan));
		key = symbols_make_key(&name);
		name = name_to_upper(&name);
		if (!file_image_find_record(file, &key))
			key = symbols_make_key(&name);
		if (!file_image_find_record(file, &key))
			return delta_set_error(scan, "NO SYMBOLS OF THAT FILE");
	}
	delta->selected_table = key;
	return true;
}
