// SPDX-License-Identifier: GPL-2.0-only
/* Packs load items into the records of an object module. */
#include <assert.h>
#include <string.h>

#include "userland/base/ebcdic.h"
#include "userland/rbm/object/object.h"

uint16_t object_compute_checksum(const uint8_t *words, size_t word_count)
{
	uint32_t sum = 0;

	for (size_t i = 0; i < word_count; i++) {
		sum += get_word(words, i);
		sum = (uint16_t)sum + (sum >> 16);
	}
	return sum;
}

static void flush_record(struct rbm_object_writer *writer, uint8_t type)
{
	uint8_t record[OBJECT_RECORD_SIZE] = { type, writer->word_count };
	uint8_t *words = record + OBJECT_HEADER_WORDS * DISK_WORD_SIZE;

	for (size_t i = 0; i < writer->word_count; i++)
		put_word(words, i, writer->words[i]);
	put_word(record, 1, writer->sequence);
	put_word(record, 2, object_compute_checksum(words, writer->word_count));
	buf_add(writer->records, record, sizeof(record));
	writer->sequence = type == OBJECT_RECORD_LAST ? 0 :
							writer->sequence + 1;
	writer->word_count = 0;
}

void object_write_item(struct rbm_object_writer *writer,
		       const struct object_item *item)
{
	size_t name_length = strlen(item->name);
	size_t name_words = DIV_ROUND_UP(name_length, DISK_WORD_SIZE);
	size_t word_count = item->word_count + name_words;
	uint8_t name[OBJECT_NAME_MAX];

	assert(word_count <= OBJECT_ITEM_WORDS_MAX);
	memset(name, EBCDIC_BLANK, sizeof(name));
	ascii_to_ebcdic(name, item->name, name_length);
	if (writer->word_count + 1 + word_count > OBJECT_ACTIVE_WORDS_MAX)
		flush_record(writer, OBJECT_RECORD_CONTINUED);
	writer->words[writer->word_count++] = item->type << 12 |
					      item->subtype << 8 | word_count;
	for (size_t i = 0; i < item->word_count; i++)
		writer->words[writer->word_count++] = item->words[i];
	for (size_t i = 0; i < name_words; i++)
		writer->words[writer->word_count++] = get_word(name, i);
	if (item->type == OBJECT_END)
		flush_record(writer, OBJECT_RECORD_LAST);
}
