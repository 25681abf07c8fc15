/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The standard object language of the 16-bit machines, the cards that carry it,
 * and libraries of its modules.  Calls that can fail return 0 or -errno, and
 * fill in @error.
 */
#ifndef UTS_RBM_OBJECT_OBJECT_H
#define UTS_RBM_OBJECT_OBJECT_H

#include "userland/base/arena.h"
#include "userland/formats/bytes.h"
#include "userland/rbm/disk/disk.h"

#define OBJECT_RECORD_SIZE 120 /* bytes: the 80 columns of a binary card */
#define OBJECT_HEADER_WORDS 3
#define OBJECT_ACTIVE_WORDS_MAX 51
#define OBJECT_ITEM_WORDS_MAX (OBJECT_ACTIVE_WORDS_MAX - 1)
#define OBJECT_MODULE_RECORDS_MAX 8192
#define OBJECT_NAME_MAX 8
#define OBJECT_RECORD_CONTINUED 0xff
#define OBJECT_RECORD_LAST 0x9f

enum object_item_type {
	OBJECT_CONTROL = 0x0, /* padding, or a repeat count */
	OBJECT_DATA = 0x1,
	OBJECT_RELOCATED_DATA = 0x2,
	OBJECT_COMMON_DATA = 0x3,
	OBJECT_START = 0x4,
	OBJECT_END = 0x5,
	OBJECT_ORIGIN = 0x7,
	OBJECT_CHAIN_BASE = 0x8,
	OBJECT_DEFINITION = 0x9,
	OBJECT_REFERENCE = 0xa,
	OBJECT_SECONDARY_REFERENCE = 0xb,
	OBJECT_CHAIN = 0xc,
	OBJECT_LABELLED_COMMON = 0xd,
	OBJECT_TYPE_COUNT = 0x10,
};

/* Subtypes, and their bits. */
enum {
	OBJECT_REPEAT = 1, /* of OBJECT_CONTROL */
	OBJECT_ABSOLUTE = 1, /* the item's first word is not relocated */
	OBJECT_DECLARATION =
		2, /* of OBJECT_DEFINITION: it has no address yet */
	OBJECT_ABSOLUTE_CHAIN = 2, /* this and the next two: of OBJECT_CHAIN */
	OBJECT_DIRECT_CHAIN = 4,
	OBJECT_INDIRECT_CHAIN = 8,
	OBJECT_BLOCK_DEFINITION =
		0, /* these three: of OBJECT_LABELLED_COMMON */
	OBJECT_BLOCK_REFERENCES = 1,
	OBJECT_BLOCK_DATA = 2,
};

struct object_item {
	enum object_item_type type;
	uint8_t subtype;
	uint8_t word_count;
	const uint16_t *words;
	char name[OBJECT_NAME_MAX + 1]; /* ASCII, if the item has one */
	unsigned int card_number;
};

struct object_module {
	char name[OBJECT_NAME_MAX + 1]; /* may be empty */
	uint16_t size, common_size; /* in words */
	uint16_t severity;
	ARRAY_OF(struct object_item) items; /* from the start to the end item */
	struct buf *records;
};

/* reader.c */

struct object_source {
	/*
	 * Reads the next record and its number.  Returns 0, -ENODATA at the
	 * end, or another -errno.
	 */
	int (*read_record)(void *context, uint8_t record[OBJECT_RECORD_SIZE],
			   unsigned int *card_number, struct error *error);
	/* Is told of a reversed card, which is then used.  May be NULL. */
	void (*on_reversed_card)(void *context, unsigned int card_number);
	void *context;
};

/* The state of a source that reads from memory. */
struct object_span {
	struct span remaining;
	unsigned int record_count;
};

/* Returns a source of the records in @span, which must outlive it. */
struct object_source object_open_span(struct object_span *span);

/*
 * Reads the next module of @source into @module, whose memory is in @arena.
 * Returns -ENODATA if @source ends before the module's first record, and
 * -EBADMSG, with the card's number in the message, for a bad card.
 */
int object_read_module(struct object_module *module, struct arena *arena,
		       const struct object_source *source, struct error *error);

/* Returns true if @item gives a name its address. */
static inline bool object_is_definition(const struct object_item *item)
{
	return item->type == OBJECT_DEFINITION &&
	       !(item->subtype & OBJECT_DECLARATION);
}

/* writer.c */

/* A writer is ready once @records is set and the rest is zero. */
struct rbm_object_writer {
	struct buf *records;
	uint16_t sequence, word_count;
	uint16_t words[OBJECT_ACTIVE_WORDS_MAX];
};

/* Returns the sum of the @word_count big-endian @words, with end-around carry. */
uint16_t object_compute_checksum(const uint8_t *words, size_t word_count);

/*
 * Appends @item, followed by its name if it has one.  An end item completes the
 * module, and @writer can then begin another.
 */
void object_write_item(struct rbm_object_writer *writer,
		       const struct object_item *item);

/*
 * cards.c: a deck is text.  A binary card is a line of 240 hexadecimal digits.
 */

/* Reverses the order of the 80 columns of the binary @card. */
void object_reverse_card(uint8_t card[OBJECT_RECORD_SIZE]);

/* Appends the binary @card to @text as a line without its LF. */
void object_format_card(struct buf *text,
			const uint8_t card[OBJECT_RECORD_SIZE]);

/* Returns true, and fills in @card, if the @length bytes of @line are one. */
bool object_parse_card(uint8_t card[OBJECT_RECORD_SIZE], const char *line,
		       size_t length);

/*
 * If @image is a deck of column-binary cards that begins with a control card,
 * appends a line for each card to @text and returns true.
 */
bool object_decode_deck(struct buf *text, struct span image);

/*
 * real.c: a standard real is two words, in the Sigma 5's short hexadecimal form.
 * An extended real is a fraction of two words, and then a binary exponent.
 */

#define REAL_WORDS_MAX 3

/* The value @fraction * 2 ** @exponent, whose range exceeds that of a double. */
struct real {
	double fraction;
	int exponent;
};

/* Returns the number of words in a real. */
static inline size_t real_get_word_count(bool is_extended)
{
	return is_extended ? REAL_WORDS_MAX : 2;
}

/* Returns @value as a real. */
static inline struct real real_from_double(double value)
{
	return (struct real){ value, 0 };
}

/* Returns the value of the real in @words. */
struct real real_decode(const uint16_t *words, bool is_extended);

/*
 * Rounds @value to the nearest real and stores that in @words.  An underflow gives
 * zero.  Returns false if @value is too large, or not a number.
 */
bool real_encode(uint16_t *words, struct real value, bool is_extended);

/* library.c */

#define LIBRARY_FILE "MODULE"

enum library_kind {
	LIBRARY_DELETED,
	LIBRARY_BASIC,
	LIBRARY_EXTENDED,
	LIBRARY_MAIN, /* serves both of the other modes */
};

struct library_entry {
	enum library_kind kind;
	unsigned int record_number; /* of the module, in the library's file */
	struct object_module module;
};

/* A zeroed library is empty. */
struct object_library {
	ARRAY_OF(struct library_entry) entries;
};

/* Parses B, E or M into *@kind.  Returns false for any other @text. */
bool library_parse_kind(const char *text, enum library_kind *kind);

/* Returns the letter of @kind. */
char library_get_kind_letter(enum library_kind kind);

/* Decodes @content, a library's file, into the empty @library in @arena. */
int library_decode(struct object_library *library, struct arena *arena,
		   struct span content, struct error *error);

/* Appends the file of @library to @content. */
void library_encode(const struct object_library *library, struct buf *content);

/*
 * Reads the library in @area of @disk into the empty @library in @arena.  An
 * area without a library's file has an empty library.
 */
int library_read(struct object_library *library, struct arena *arena,
		 struct disk *disk, const char *area, struct error *error);

/* Replaces the library in @area of @disk with @library. */
int library_write(const struct object_library *library, struct disk *disk,
		  const char *area, enum disk_writer writer,
		  struct error *error);

#endif
