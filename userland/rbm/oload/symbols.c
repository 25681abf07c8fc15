// SPDX-License-Identifier: GPL-2.0-only
/* The segments' symbol tables, and the search of the libraries. */
#include <stdio.h>
#include <string.h>

#include "userland/rbm/oload/loader.h"

void *oload_get_entry(const struct name_table *table, const char *name)
{
	struct name key;

	return name_from_ascii(&key, name) ? name_table_get(table, &key) :
					     nullptr;
}

void oload_put_entry(struct oload *loader, struct name_table *table,
		     const char *name, void *value)
{
	struct name key = name_from_literal(name);

	name_table_put(loader->arena, table, &key, value);
}

static bool is_descendant(const struct oload_segment *segment,
			  const struct oload_segment *ancestor)
{
	while (segment && segment != ancestor)
		segment = segment->parent;
	return segment;
}

struct oload_symbol *oload_find_symbol(const struct oload *loader,
				       const struct oload_segment *segment,
				       const char *name)
{
	struct oload_symbol *symbol;

	for (auto owner = segment; owner; owner = owner->parent) {
		symbol = oload_get_entry(&owner->symbols, name);
		if (symbol && (owner == segment || !symbol->source))
			return symbol;
	}
	array_for_each(owner, loader->segments) {
		symbol = oload_get_entry(&(*owner)->symbols, name);
		if (symbol && !symbol->source && is_descendant(*owner, segment))
			return symbol;
	}
	return nullptr;
}

struct oload_symbol *oload_find_block(const struct oload_segment *segment,
				      const char *name)
{
	struct oload_symbol *block = nullptr;

	for (; segment && !block; segment = segment->parent)
		block = oload_get_entry(&segment->common_blocks, name);
	return block;
}

static struct oload_symbol *add_symbol(struct oload *loader,
				       struct oload_segment *segment,
				       const char *name)
{
	struct oload_symbol *symbol =
		arena_alloc(loader->arena, 1, sizeof(*symbol));

	snprintf(symbol->name, sizeof(symbol->name), "%s", name);
	oload_put_entry(loader, &segment->symbols, name, symbol);
	return symbol;
}

int oload_declare_names(struct oload *loader, struct oload_segment *segment,
			const struct oload_module *module)
{
	array_for_each(item, module->object.items) {
		const struct oload_symbol *old_symbol;

		if (!object_is_definition(item))
			continue;
		old_symbol = oload_get_entry(&segment->symbols, item->name);
		if (old_symbol && !old_symbol->source)
			return oload_fail(
				loader,
				"%s is defined twice in segment %u, again by module %s",
				item->name, segment->number,
				module->object.name);
		add_symbol(loader, segment, item->name)->kind = module->kind;
	}
	return 0;
}

/* Returns false if @address is 0, which means that @source lacks the name. */
static bool add_resident_name(struct oload *loader,
			      struct oload_segment *segment, const char *name,
			      uint16_t address, const char *source)
{
	struct oload_symbol *symbol;

	if (!address)
		return false;
	symbol = add_symbol(loader, segment, name);
	symbol->address = address;
	symbol->source = source;
	arena_push(loader->arena, segment->unowned_symbols, symbol);
	return true;
}

static bool is_usable_kind(unsigned int kind, enum library_kind mode)
{
	return kind == mode || kind == LIBRARY_MAIN;
}

static uint16_t find_public_name(struct oload *loader, const char *name,
				 enum library_kind mode)
{
	const struct load_module *library = &loader->public_library;
	size_t count = library->header[HEADER_SYMBOL_COUNT];
	const uint8_t *entry = load_module_get_words(
		library, library->header[HEADER_SYMBOL_SECTOR],
		count * PUBLIC_SYMBOL_SIZE / DISK_WORD_SIZE);

	for (; entry && count; count--, entry += PUBLIC_SYMBOL_SIZE) {
		if (strncmp((const char *)entry, name, OBJECT_NAME_MAX) != 0 ||
		    !is_usable_kind(get_word(entry + OBJECT_NAME_MAX, 1), mode))
			continue;
		loader->uses_public_library = true;
		return get_word(entry + OBJECT_NAME_MAX, 0);
	}
	return 0;
}

static const struct library_entry *
find_library_entry(const struct object_library *library, const char *name,
		   enum library_kind mode)
{
	array_for_each(entry, library->entries) {
		if (!is_usable_kind(entry->kind, mode))
			continue;
		array_for_each(item, entry->module.items)
			if (object_is_definition(item) &&
			    !strcmp(item->name, name))
				return entry;
	}
	return nullptr;
}

/* The resident FORTRAN routines come after the system library's own modules. */
static int search_disk_libraries(struct oload *loader,
				 struct oload_segment *segment,
				 const char *name)
{
	enum library_kind mode = segment->search.mode;

	for (const char *letter = segment->search.order; *letter; letter++) {
		const struct library_entry *entry = find_library_entry(
			*letter == 'S' ? &loader->system_library :
					 &loader->user_library,
			name, mode);

		if (entry) {
			struct oload_module module = { entry->module,
						       entry->kind, *letter,
						       0 };

			arena_push(loader->arena, segment->modules, module);
			return oload_declare_names(loader, segment, &module);
		}
		if (*letter == 'S' &&
		    add_resident_name(loader, segment, name,
				      loader->host->find_routine(
					      name, mode == LIBRARY_EXTENDED),
				      "FORTRAN"))
			break;
	}
	return 0;
}

static int search_name(struct oload *loader, struct oload_segment *segment,
		       const char *name, bool is_primary)
{
	if (oload_find_symbol(loader, segment, name) ||
	    oload_get_entry(&segment->excluded_names, name) ||
	    add_resident_name(loader, segment, name,
			      loader->host->find_service(name), "MONITOR") ||
	    add_resident_name(loader, segment, name,
			      find_public_name(loader, name,
					       segment->search.mode),
			      "PUBLIC"))
		return 0;
	return is_primary ? search_disk_libraries(loader, segment, name) : 0;
}

/* A module that the search adds is at the end of the list, so is searched too. */
int oload_search_libraries(struct oload *loader, struct oload_segment *segment)
{
	int err = 0;

	array_for_each(name, segment->included_names) {
		err = search_name(loader, segment, *name, true);
		if (err || !oload_find_symbol(loader, segment, *name))
			return err   ?:
				       oload_fail(
					       loader,
					       "no library has %s, which !$INCLUDE names",
					       *name);
	}
	for (size_t i = 0; !err && i < segment->modules.count; i++) {
		struct object_module module = segment->modules.items[i].object;

		array_for_each(item, module.items)
			if (!err && (item->type == OBJECT_REFERENCE ||
				     item->type == OBJECT_SECONDARY_REFERENCE))
				err = search_name(loader, segment, item->name,
						  item->type ==
							  OBJECT_REFERENCE);
	}
	return err;
}
