/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The overlay loader, and the load modules that it makes.  Calls that can fail
 * return 0 or -errno, and fill in @error.
 */
#ifndef UTS_RBM_OLOAD_OLOAD_H
#define UTS_RBM_OLOAD_OLOAD_H

#include "userland/rbm/object/object.h"

/* The layout of the 16-bit memory.  Stored load modules depend on it. */
#define PUBLIC_LIBRARY_ORIGIN 0x0400
#define BACKGROUND_ORIGIN 0x2000

#define PUBLIC_LIBRARY_AREA "SP"
#define PUBLIC_LIBRARY_FILE "PUBLIB"
#define OLOAD_LABELS_MAX 10

/* image.c: load modules */

/* The words of a load module's first sector. */
enum load_header_word {
	HEADER_LOAD_ADDRESS,
	HEADER_ROOT_SIZE, /* with the top bit set, for the background */
	HEADER_TASK_SIZE,
	HEADER_ENTRY,
	HEADER_STACK_START,
	HEADER_STACK_END,
	HEADER_COMMON_BASE,
	HEADER_BUFFER_COUNT,
	HEADER_LABEL_COUNT,
	HEADER_LABELS,
	HEADER_SIGNATURE = HEADER_LABELS + OLOAD_LABELS_MAX,
	HEADER_VERSION,
	HEADER_SECTOR_COUNT,
	HEADER_CHECKSUM, /* of all the sectors, with this word as 0 */
	HEADER_SEGMENT_TABLE, /* the address of OV:LOAD, or 0 */
	HEADER_MEMORY_END,
	HEADER_PUBLIC_CHECKSUM, /* of the public library, if it is used; or 0 */
	HEADER_SYMBOL_SECTOR, /* these two: in the public library */
	HEADER_SYMBOL_COUNT,
	HEADER_WORD_COUNT,
};

/* OV:LOAD is a count, and these words for each segment. */
enum segment_table_word {
	SEGMENT_NUMBER,
	SEGMENT_ADDRESS,
	SEGMENT_BYTES,
	SEGMENT_SECTOR,
	SEGMENT_ENTRY,
	SEGMENT_WORD_COUNT,
};

#define LOAD_ROOT_SECTOR 1
#define LOAD_SEGMENT_WORDS_MAX 0x7fff

/* A checked load module.  It borrows its @sectors. */
struct load_module {
	uint16_t header[HEADER_WORD_COUNT];
	struct span sectors;
};

/*
 * Returns the sector count that the @first_sector of a load module gives, or
 * -ENOEXEC if it is not one.
 */
int load_module_count_sectors(struct span first_sector, struct error *error);

/* Checks @image, and sets @module.  Returns -ENOEXEC or -EUCLEAN if it is bad. */
int load_module_open(struct load_module *module, struct span image,
		     struct error *error);

/*
 * Returns the @word_count big-endian words at @sector of @module, or NULL if
 * they are not all within it.
 */
const uint8_t *load_module_get_words(const struct load_module *module,
				     size_t sector, size_t word_count);

/*
 * Opens the public library of @disk, which may be NULL, in memory from @arena.
 * If there is none, zeroes @module and returns 0.
 */
int load_module_open_public(struct load_module *module, struct arena *arena,
			    struct disk *disk, struct error *error);

/* cards.c: the loader */

struct oload_host {
	/* Reads the next module of @label, as object_read_module() does. */
	int (*read_module)(void *context, const char *label,
			   struct object_module *module, struct arena *arena,
			   struct error *error);
	void *context;
	/* Returns the entry of the monitor's service @name, or 0. */
	uint16_t (*find_service)(const char *name);
	/* Returns the entry of the resident FORTRAN routine @name, or 0. */
	uint16_t (*find_routine)(const char *name, bool is_extended);
	struct disk *disk; /* has the libraries; may be NULL */
};

struct oload_result {
	struct buf *image; /* whole sectors */
	struct buf *map; /* lines of text, if a card asked for them */
	bool is_public_library;
};

struct oload;

/*
 * Begins a load with the @parameters of an !OLOAD card, and sets *@loader.  All
 * its memory is in @arena, and @host must outlive it.
 */
int oload_create(struct oload **loader, struct arena *arena,
		 const struct oload_host *host, const char *parameters,
		 struct error *error);

/* Executes @card, which begins with !$.  Returns 1 if it is !$END. */
int oload_execute_card(struct oload *loader, const char *card);

/*
 * Searches the libraries, links the program and sets @result.  The map is set
 * even if a name is undefined.
 */
int oload_link(struct oload *loader, struct oload_result *result);

/*
 * Parses @text, a decimal number or + and a hexadecimal one, of at most 16 bits.
 * Returns false if it is not one.
 */
bool oload_parse_number(const char *text, uint16_t *value);

#endif
