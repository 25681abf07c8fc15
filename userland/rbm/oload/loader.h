/* SPDX-License-Identifier: GPL-2.0-only */
/* The loader's tables.  Its functions return 0, or -errno with a message. */
#ifndef UTS_RBM_OLOAD_LOADER_H
#define UTS_RBM_OLOAD_LOADER_H

#include "userland/base/name_table.h"
#include "userland/rbm/oload/oload.h"

#define OLOAD_SEGMENTS_MAX 255
#define OLOAD_RECORDS_MAX 65536 /* of all the modules that cards name */
#define LOAD_SIGNATURE 0xd6e5 /* "OV" */
#define LOAD_VERSION 1
#define LOAD_BACKGROUND_FLAG 0x8000
/* A public symbol is its name in ASCII, its address and its kind. */
#define PUBLIC_SYMBOL_SIZE (OBJECT_NAME_MAX + 2 * DISK_WORD_SIZE)

#define oload_fail(loader, ...) error_set((loader)->error, EINVAL, __VA_ARGS__)

enum oload_map {
	MAP_NONE,
	MAP_SHORT, /* the segments */
	MAP_PROGRAM, /* also the program's modules and their names */
	MAP_LONG, /* also those of the libraries */
};

struct library_search {
	enum library_kind mode;
	char order[3]; /* S and U */
};

struct oload_module {
	struct object_module object;
	enum library_kind kind; /* in the public library that is being built */
	char library; /* S or U if a search loaded it, or else 0 */
	uint16_t base;
};

struct oload_symbol {
	char name[OBJECT_NAME_MAX + 1];
	uint16_t address;
	uint16_t common_size; /* of a block of labelled COMMON */
	enum library_kind kind;
	const char *source; /* of a resident name, for the map; or NULL */
};

struct oload_patch {
	const char *location;
	ARRAY_OF(const char *) values;
};

struct oload_segment {
	struct oload_segment *parent;
	uint16_t number, entry, sector;
	struct library_search search;
	ARRAY_OF(struct oload_module) modules;
	ARRAY_OF(const char *) included_names;
	ARRAY_OF(struct oload_patch) patches;
	struct name_table excluded_names;
	struct name_table symbols, common_blocks; /* of struct oload_symbol */
	ARRAY_OF(struct oload_symbol *)
	unowned_symbols; /* resident or COMMON */
	uint32_t start, end;
	uint16_t *words;
};

struct oload {
	struct arena *arena;
	const struct oload_host *host;
	struct error *error;
	uint16_t max_segments, stack_size, origin, common_size;
	bool has_common_size;
	enum oload_map map;
	struct library_search default_search;
	enum library_kind public_kind; /* not LIBRARY_DELETED after !$PUBLIB */
	ARRAY_OF(uint16_t) blocked_labels;
	ARRAY_OF(struct oload_segment *) segments; /* a parent comes first */
	size_t record_count;

	struct object_library system_library, user_library;
	struct load_module public_library;
	bool uses_public_library;
	uint16_t segment_table, common_base, memory_end;
	uint32_t program_end;
	struct buf *undefined_names;
};

/* symbols.c */

/* Returns the entry for @name in @table, or NULL. */
void *oload_get_entry(const struct name_table *table, const char *name);

/* Sets the entry for @name in @table. */
void oload_put_entry(struct oload *loader, struct name_table *table,
		     const char *name, void *value);

/* Returns the symbol @name of @segment, an ancestor or a descendant; or NULL. */
struct oload_symbol *oload_find_symbol(const struct oload *loader,
				       const struct oload_segment *segment,
				       const char *name);

/* Returns the labelled COMMON @name of @segment or an ancestor, or NULL. */
struct oload_symbol *oload_find_block(const struct oload_segment *segment,
				      const char *name);

/* Enters the names that @module defines in @segment, without addresses. */
int oload_declare_names(struct oload *loader, struct oload_segment *segment,
			const struct oload_module *module);

/* Adds library modules and resident names to @segment until it needs no more. */
int oload_search_libraries(struct oload *loader, struct oload_segment *segment);

/* items.c */

/* Returns the first word of @item, relocated unless it is absolute. */
uint16_t oload_relocate(const struct oload_module *module,
			const struct object_item *item);

/* Returns the address after the last word that @module loads absolutely, or 0. */
uint32_t oload_get_absolute_end(const struct object_module *module);

/* Returns the word at @address in @segment or an ancestor, or NULL. */
uint16_t *oload_find_word(const struct oload_segment *segment,
			  uint32_t address);

/* Executes the load items of @module, which belongs to @segment. */
int oload_load_module(struct oload *loader, struct oload_segment *segment,
		      const struct oload_module *module);

/* image.c */

/* Sets the header's signature and checksum, and stores it at the start of @image. */
void load_module_seal(struct buf *image, uint16_t header[HEADER_WORD_COUNT]);

/* map.c */

/* Appends the map of the linked program to @map. */
void oload_write_map(const struct oload *loader, struct buf *map);

#endif
