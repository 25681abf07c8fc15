/* SPDX-License-Identifier: GPL-2.0-only */
/* The public interface to load modules, object modules and their libraries. */
#ifndef UTS_FORMATS_OBJECT_OBJECT_H
#define UTS_FORMATS_OBJECT_OBJECT_H

#include "userland/base/arena.h"
#include "userland/base/buf.h"
#include "userland/base/name_table.h"
#include "userland/formats/file.h"

/*
 * A load module: a keyed file with a program's memory images, described by
 * the records HEAD and TREE.  Addresses and sizes here count words.
 */

#define MODULE_WORD_SIZE 4
#define MODULE_PAGE_WORDS 512
#define MODULE_ADDRESS_END 0x20000
#define MODULE_SEGMENTS_MAX 256
#define MODULE_DCBS_MAX 1024
#define SEGMENT_NAME_LEN_MAX 11

/*
 * A program's procedure area starts with a copy of TREE: a length word, then
 * an entry for each segment.  The monitor keeps TREE_IN_MEMORY up to date.
 */
#define TREE_ENTRY_WORDS 11
#define TREE_IN_MEMORY 0x80000000 /* in the word TREE_PARENT */

enum tree_word {
	TREE_PARENT = 3,
	TREE_CHILD_SIBLING,
	TREE_DATA,
	TREE_SYMBOLS,
	TREE_PROCEDURE,
	TREE_EXPRESSIONS,
	TREE_DCBS,
};

enum head_word {
	HEAD_TYPE,
	HEAD_START,
	HEAD_TCB_BIAS,
	HEAD_DATA,
	HEAD_PROCEDURE,
	HEAD_TREE_LENGTH,
	HEAD_DCBS,
	HEAD_GLOBAL_SYMBOLS,
	HEAD_INTERNAL_SYMBOLS,
	HEAD_LIBRARY, /* TEXTC, in three words */
	HEAD_WORDS = HEAD_LIBRARY + 3,
};

#define HEAD_SIGNATURE 0x00ff30 /* after the type */
#define HEAD_ABSOLUTE 0x80000000
#define HEAD_NO_TCB 0x40000000
#define HEAD_SEVERITY_SHIFT 24

/* Words of the task control block, whose address a program gets in R0. */
#define TCB_DCB_TABLE 10
#define TCB_TREE 11

/* The last byte of a key that starts with a segment's name. */
enum module_key_kind {
	KEY_SYMBOLS, /* the REF/DEF stack */
	KEY_EXPRESSIONS,
	KEY_RELOCATION, /* plus twice the area */
	KEY_IMAGE, /* plus twice the area */
	KEY_GLOBAL_SYMBOLS = 0x09, /* for the debugger */
	KEY_INTERNAL_SYMBOLS = 0x10,
};

/* The monitor's error code and subcode for a module that it rejects. */
enum module_error {
	MODULE_BAD_DCBS = 0xa630,
	MODULE_BAD_HEAD,
	MODULE_BIAS_UNALIGNED,
	MODULE_PROCEDURE_UNALIGNED,
	MODULE_DCBS_UNALIGNED,
	MODULE_SHORT_HEAD,
	MODULE_BAD_TREE,
	MODULE_TOO_BIG = 0xa638,
	MODULE_NOT_KEYED,
	MODULE_BAD_DCB_LINKS,
	MODULE_RECORD_MISSING = 0xa643, /* the read's own code: no such key */
};

enum module_type {
	MODULE_LOAD = 0x80, /* free pages lie above the procedure */
	MODULE_TABLE, /* of system generation; not a program */
	MODULE_MEMBER, /* of a library */
	MODULE_DEFINITIONS, /* of a shared library; not a program */
	MODULE_LINK, /* free pages lie between the data and the DCBs */
	MODULE_PAGED, /* as MODULE_LOAD, with a record for each page */
};

/* The values are the protection types. */
enum module_area {
	AREA_DATA, /* read, write, execute */
	AREA_PROCEDURE, /* read, execute */
	AREA_DCBS, /* read */
	MODULE_AREA_COUNT,
};

struct word_extent {
	uint32_t origin;
	uint32_t size;
};

/* Big-endian words to put in memory. Memory that no chunk covers is zero. */
struct module_chunk {
	struct word_extent extent;
	const uint8_t *data;
};

struct module_segment {
	struct name name;
	unsigned int parent; /* an index below its own; 0 for the root too */
	struct word_extent
		areas[MODULE_AREA_COUNT]; /* each within the module's */
	struct module_chunk *chunks; /* each within one of @areas */
	size_t chunk_count;
};

struct module_dcb {
	struct name name;
	uint32_t address; /* in the DCB area */
};

struct module {
	enum module_type type;
	unsigned int severity; /* of the worst error when it was linked */
	uint32_t start; /* 0 if it has none, as a shared library's code */
	uint32_t tcb; /* or 0 */
	uint32_t tree; /* its copy in memory, or 0 */
	uint32_t dcb_table; /* or 0 */

	/* The lowest address.  From here to the data's origin is data too. */
	uint32_t bias;

	/* For the longest overlay path.  No two have a page in common. */
	struct word_extent areas[MODULE_AREA_COUNT];

	struct name library; /* the shared library's code (:P11), or empty */
	uint32_t library_data_words; /* MODULE_DEFINITIONS: the size of its data */

	struct module_segment *segments; /* the root first */
	size_t segment_count;
	struct module_dcb *dcbs; /* the DCB name table, in order */
	size_t dcb_count;
};

/*
 * Parses @image into @module. Returns 0, or an enum module_error and nothing to
 * free. The chunks point into @image, which must outlive @module. Every address
 * is checked against MODULE_ADDRESS_END; the caller must check where a program
 * may lie.
 */
int module_parse(struct module *module, const struct file_image *image,
		 struct error *error);

/* Frees the segments and DCBs of @module, and zeroes it. */
void module_free(struct module *module);

/*
 * Returns false for tables and definitions, which have a HEAD but no areas or
 * chunks.
 */
bool module_has_memory(const struct module *module);

/* Returns the index of the segment @name, or -1. */
int module_find_segment(const struct module *module, const struct name *name);

/*
 * Returns the word at @address of the root segment as loaded, or 0 if no chunk
 * has it.
 */
uint32_t module_get_word(const struct module *module, uint32_t address);

/*
 * Returns the key of one of the records of @segment. @kind is an enum
 * module_key_kind.
 */
struct name module_make_key(const struct name *segment, unsigned int kind);

/* Returns word @index of @record, or 0 past its end. */
uint32_t record_get_word(const struct record *record, size_t index);

/*
 * Decodes a "size : origin" word of HEAD or TREE, whose halves count
 * doublewords.
 */
struct word_extent word_to_extent(uint32_t word);

/* Returns the address just after @word_extent. */
static inline uint32_t extent_get_end(struct word_extent extent)
{
	return extent.origin + extent.size;
}

/* Returns whether @address lies in @word_extent. */
static inline bool extent_contains(struct word_extent extent, uint32_t address)
{
	return address - extent.origin < extent.size;
}

/*
 * A load module's tables for the debugger.  The global one has the key
 * module_key(segment, KEY_GLOBAL_SYMBOLS); an object file's own symbols have
 * symbols_make_key(file).
 */

#define SYMBOL_ENTRY_SIZE 12
#define SYMBOL_NAME_STORED_LEN 7
#define MODULE_KEY_MAX 15

/* Five bits of data type, which 0 leaves open, and word resolution. */
#define SYMBOL_TYPE_PLAIN 0x02

struct debug_symbol {
	struct name name; /* a table stores only a prefix */
	uint8_t length; /* of the whole name */
	bool is_address; /* a word address; else a constant */
	uint8_t type;
	uint32_t value;
};

/*
 * Returns the key of the table of internal symbols for the object file @file.
 */
struct name symbols_make_key(const struct name *file);

/*
 * Reads entry @index of @table into @symbol. Returns false past the table's
 * end.
 */
bool symbols_get(const struct record *table, size_t index,
		 struct debug_symbol *symbol);
/* Appends @symbol to @table. The stored length is that of @symbol->name. */
void symbols_add(struct buf *table, const struct debug_symbol *symbol);

/*
 * An object module: what a compiler makes and the linker reads.  On file it is
 * a deck of binary cards in the standard object language (a ROM), or a member
 * of a library.  All its memory belongs to a struct arena.
 */

#define OBJECT_DECLARATIONS_MAX 0xffff

/* The first byte of an item of the object language. */
enum item_code {
	ITEM_PADDING = 0x00,
	ITEM_DEF = 0x03,
	ITEM_ORIGIN,
	ITEM_REF,
	ITEM_SREF,
	ITEM_FIELD,
	ITEM_DEFINE_FORWARD,
	ITEM_DUMMY_SECTION,
	ITEM_DEFINE,
	ITEM_STANDARD_SECTION,
	ITEM_SECTION,
	ITEM_START,
	ITEM_END,
	ITEM_REPEAT,
	ITEM_HOLD_FORWARD,
	ITEM_SYMBOL_TYPE,
	ITEM_SYMBOL,
	ITEM_UNDEFINED_SYMBOL,
	ITEM_OTHER_DUMMY_SECTION = 0x19,
	ITEM_PAGED_SECTION = 0x1e,
	ITEM_BYTES = 0x40, /* plus their number; none means ITEM_BYTES_MAX */
	ITEM_WORD = 0x50, /* plus a resolution and the two flags below */
	ITEM_SHORT_WORD = 0x80, /* plus the flag below and a number */
};

/* What an address counts.  The values are shifts. */
enum resolution {
	RESOLUTION_BYTE,
	RESOLUTION_HALFWORD,
	RESOLUTION_WORD,
	RESOLUTION_DOUBLEWORD,
	RESOLUTION_COUNT,
};

enum term_kind {
	TERM_CONSTANT,
	TERM_DECLARATION, /* its value, at the term's resolution */
	TERM_ABSOLUTE, /* address 0, which makes an address of a number */
	TERM_CONVERT, /* changes the resolution of the sum so far */
};

struct term {
	enum term_kind kind;
	enum resolution resolution;
	bool negative;
	uint32_t operand; /* a constant, or an index in @declarations */
};

/* A sum: a run of the object's terms. */
struct expression {
	uint32_t first_term, term_count;
};

enum declaration_kind {
	DECLARE_SECTION,
	DECLARE_DUMMY, /* a named section, which all that name it share */
	DECLARE_DEF,
	DECLARE_REF,
	DECLARE_SREF, /* may stay undefined */
	DECLARE_FORWARD, /* a value that the compiler did not know yet */
};

struct declaration {
	enum declaration_kind kind;
	struct name name;

	enum module_area area;
	uint32_t size; /* in bytes */
	bool page_aligned;

	bool defined; /* a DEF or a forward reference has a @value */
	struct expression value;
};

/*
 * Returns whether @declaration gives its name a value that other modules can
 * use.
 */
static inline bool
declaration_defines_name(const struct declaration *declaration)
{
	return declaration->kind == DECLARE_DUMMY ||
	       (declaration->kind == DECLARE_DEF && declaration->defined);
}

/*
 * One step of loading. Either @value is the new location, a byte address; or
 * @size bytes go to the location, which advances, and then @value is added to a
 * field of @width bits that ends @bit_offset bits before the location.
 */
struct load_item {
	bool is_origin;
	uint8_t width, bit_offset;
	uint16_t repeat_count;
	uint32_t offset, size; /* in the object's @bytes */
	struct expression value;
};

/* A symbol of the program's own, for the debugger. */
struct object_symbol {
	struct name name;
	uint8_t type;
	struct expression value;
};

struct object {
	/* The first is a section: the standard control section. */
	ARRAY_OF(struct declaration) declarations;
	ARRAY_OF(struct term) terms;
	ARRAY_OF(struct load_item) loads;
	ARRAY_OF(struct object_symbol) symbols;
	ARRAY_OF(uint8_t) bytes;
	bool has_start;
	struct expression start;
	unsigned int severity;
	struct object *next; /* in the same file */
};

/* Returns a new object in @arena, with only the standard control section. */
struct object *object_create(struct arena *arena);
/* Appends @declaration to @object, and returns its index. */
uint32_t object_declare(struct arena *arena, struct object *object,
			struct declaration declaration);

/*
 * Appends @count @terms to @object, and returns the expression that sums them.
 */
struct expression object_add_expression(struct arena *arena,
					struct object *object,
					const struct term *terms, size_t count);

/* Appends a load item that sets the location to @origin. */
void object_set_origin(struct arena *arena, struct object *object,
		       struct expression origin);

/* Appends a load item that loads a copy of @size @bytes at the location. */
void object_add_bytes(struct arena *arena, struct object *object,
		      const uint8_t *bytes, size_t size);

/*
 * Adds @value to the field of @width bits that ends @bit_offset bits before the
 * location.
 */
void object_add_field(struct arena *arena, struct object *object,
		      unsigned int width, unsigned int bit_offset,
		      struct expression value);

/* Returns the number of bits in an address at @resolution. */
unsigned int get_address_bits(enum resolution resolution);

/* Returns an empty file, which is freed with @arena. */
struct file_image *arena_alloc_file(struct arena *arena);

/*
 * Reads all the modules of @deck, as a list at *@list_head. Returns 0 or
 * -EINVAL.
 */
int object_read(struct arena *arena, const struct file_image *deck,
		struct object **list_head, struct error *error);

/*
 * Appends the cards of @object to @deck. A dummy section counts twice against
 * OBJECT_DECLARATIONS_MAX.
 */
void object_write(struct arena *arena, const struct object *object,
		  struct file_image *deck);

/*
 * Libraries of object modules.  One is either a keyed file of relocatable load
 * modules with a dictionary (:LIB), or a deck of object modules (:BLIB).  A
 * shared library has no members, only the definitions of its symbols (:P1).
 */

/* A dictionary entry: a member's name as TEXTC, blanks, and a zero. */
#define LIBRARY_ENTRY_SIZE 12
#define MEMBER_NAME_LEN_MAX (LIBRARY_ENTRY_SIZE - 2)

struct library {
	const struct file_image *file;
	bool indexed;
	struct name_table index; /* a deck's symbols, or a keyed file's members */
};

/*
 * Sets *@member to the module that defines @symbol, the same one each time, or
 * to NULL. Returns 0, or -EINVAL for a damaged file.
 */
int library_find_symbol(struct arena *arena, struct library *library,
			const struct name *symbol, struct object **member,
			struct error *error);

/*
 * Sets *@object to the member @name of the keyed library @file, or to NULL.
 * Returns 0, or -EINVAL for a damaged file.
 */
int library_read_member(struct arena *arena, const struct file_image *file,
			const struct name *name, struct object **object,
			struct error *error);

/*
 * Reads the module of definitions @file into *@object, which has only DEFs, and
 * its data size into *@data_words. Returns 0 or -EINVAL.
 */
int library_read_definitions(struct arena *arena, const struct file_image *file,
			     struct object **object, uint32_t *data_words,
			     struct error *error);

/*
 * Appends to the REF/DEF @stack a DEF or a dummy section, @declaration, with
 * @value, which is a byte address if @is_address and otherwise a constant.
 */
void library_write_definition(struct buf *stack,
			      const struct declaration *declaration,
			      uint32_t value, bool is_address);

/* Returns the key of the dictionary entry for @symbol in a keyed library. */
struct name library_make_entry_key(const struct name *symbol);

/* Returns the key of card @number of @member in a keyed library. */
struct name library_make_card_key(const struct name *member, size_t number);

/* The records of a new member, which is kept as cards.  It starts zeroed. */
struct new_member {
	struct name name;
	ARRAY_OF(struct record) records;
	size_t card_count;
	struct name_table symbols;
};

/*
 * Adds all the modules of @deck, which must outlive @member. Returns 0 or
 * -EINVAL.
 */
int library_add_deck(struct arena *arena, struct new_member *member,
		     const struct file_image *deck, struct error *error);
/*
 * Returns whether @record is part of @member, or a dictionary entry that names
 * it.
 */
bool library_is_member_record(const struct record *record,
			      const struct name *member);

#endif
