// SPDX-License-Identifier: GPL-2.0-only
/* Compresses and expands records, and encodes the length of a short record. */
#include "userland/rbm/disk/records.h"

#include <assert.h>
#include <string.h>

#include "userland/base/ebcdic.h"

#define BLANKS 0x4040
#define END_OF_RECORD 0xec00
#define BLANK_RUN 0xdc00 /* with minus the number of words */
#define BLANK_RUN_COUNT 0x03ff
/* Version C00 of RBM wrote the following codes. */
#define OLD_END_OF_RECORD 0x2500
#define OLD_BLANK_RUN 0x2700 /* with the number of words */
#define OLD_BLANK_RUN_COUNT 0x007f

#define PADDING_CONTINUED 0x80 /* the byte before has the count's upper bits */

static bool is_end_of_record(uint16_t word)
{
	return word == END_OF_RECORD || word == OLD_END_OF_RECORD;
}

/*
 * Returns the number of blank words that @word encodes, or -1 if it is not a
 * blank run code.
 */
static int decode_blank_run(uint16_t word)
{
	if ((word & ~BLANK_RUN_COUNT) == BLANK_RUN)
		return BLANK_RUN_COUNT + 1 - (word & BLANK_RUN_COUNT);
	if ((word & ~OLD_BLANK_RUN_COUNT) == OLD_BLANK_RUN)
		return word & OLD_BLANK_RUN_COUNT;
	return -1;
}

int compress_record(uint8_t *words, const uint8_t *record, size_t size,
		    struct error *error)
{
	size_t count = 0, run_length = 0;

	for (size_t offset = 0; offset < size; offset += DISK_WORD_SIZE) {
		uint16_t word =
			record[offset] << 8 |
			(offset + 1 < size ? record[offset + 1] : EBCDIC_BLANK);

		if (word == COMPRESSED_END_OF_SECTOR ||
		    is_end_of_record(word) || decode_blank_run(word) >= 0)
			return error_set(
				error, EILSEQ,
				"byte %zu is X'%02X', which is a control code in a compressed file",
				offset + 1, record[offset]);
		run_length = word == BLANKS ? run_length + 1 : 0;
		if (run_length > 1)
			count--;
		put_word(words, count++,
			 run_length ?
				 BLANK_RUN | (-run_length & BLANK_RUN_COUNT) :
				 word);
	}
	put_word(words, count++, END_OF_RECORD);
	return count * DISK_WORD_SIZE;
}

enum expand_result expand_word(struct expansion *record, uint16_t word)
{
	int run_length = decode_blank_run(word);
	size_t size = (run_length < 0 ? 1 : run_length) * DISK_WORD_SIZE;

	if (word == COMPRESSED_END_OF_SECTOR)
		return EXPANDED_SECTOR;
	if (is_end_of_record(word))
		return EXPANDED_RECORD;
	if (record->size + size > sizeof(record->bytes))
		return EXPANDED_OVERFLOW;
	if (run_length < 0)
		put_word(record->bytes + record->size, 0, word);
	else
		memset(record->bytes + record->size, EBCDIC_BLANK, size);
	record->size += size;
	return EXPANDED_PART;
}

void short_record_mark(uint8_t *record, size_t capacity, size_t size)
{
	size_t padding = capacity - size;

	assert(size < capacity);
	record[capacity - 1] = padding % PADDING_CONTINUED;
	if (padding >= PADDING_CONTINUED) {
		record[capacity - 1] |= PADDING_CONTINUED;
		record[capacity - 2] = padding / PADDING_CONTINUED;
	}
}

int short_record_unmark(uint8_t *record, size_t capacity)
{
	size_t padding = record[capacity - 1] % PADDING_CONTINUED;

	if (record[capacity - 1] & PADDING_CONTINUED)
		padding += record[capacity - 2] * PADDING_CONTINUED;
	if (!padding || padding > capacity)
		return -EUCLEAN;
	memset(record + capacity - padding, 0, padding);
	return capacity - padding;
}
