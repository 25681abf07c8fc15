/* SPDX-License-Identifier: GPL-2.0-only */
/* Record encodings: the codes of a compressed file, and short records. */
#ifndef UTS_RBM_DISK_RECORDS_H
#define UTS_RBM_DISK_RECORDS_H

#include "userland/rbm/disk/layout.h"

#define COMPRESSED_END_OF_SECTOR 0x2600
#define COMPRESSED_BUFFER_SIZE (DISK_COMPRESSED_MAX + DISK_WORD_SIZE)

/*
 * Compresses a record of at most DISK_COMPRESSED_MAX bytes into @words, which
 * holds COMPRESSED_BUFFER_SIZE bytes, and appends the end-of-record code.
 * Returns the compressed size, or -EILSEQ.
 */
int compress_record(uint8_t *words, const uint8_t *record, size_t size,
		    struct error *error);

/* A record that is being expanded.  Start it with a @size of 0. */
struct expansion {
	size_t size;
	uint8_t bytes[DISK_COMPRESSED_MAX];
};

enum expand_result {
	EXPANDED_PART,
	EXPANDED_RECORD,
	EXPANDED_SECTOR, /* the rest of the sector is not used */
	EXPANDED_OVERFLOW,
};

/*
 * Expands one compressed @word onto @record, and returns what the word meant.
 */
enum expand_result expand_word(struct expansion *record, uint16_t word);

/*
 * Stores the padding length in the last byte or two of @record, which has
 * @capacity bytes: @size of data, and then zeros.
 */
void short_record_mark(uint8_t *record, size_t capacity, size_t size);
/*
 * Removes the padding length from @record. Returns the data size, or -EUCLEAN.
 */
int short_record_unmark(uint8_t *record, size_t capacity);

#endif
