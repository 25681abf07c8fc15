// SPDX-License-Identifier: GPL-2.0-only
/* Decodes and validates the tape images that SAVE writes. */
#include <stdio.h>
#include <string.h>

#include "userland/formats/tape/tape.h"
#include "userland/rbm/disk/directory.h"
#include "userland/rbm/disk/save.h"
#include "userland/rbm/disk/save_record.h"

struct save_reader {
	struct decoded_save *save;
	struct reel reel;
	struct error *error;
	unsigned int record_number; /* of the last record read, from 1 */
	uint16_t sequence; /* expected in the next record */
	enum save_type type;
	struct span words; /* after the header */
	/* What is being read, for messages: a file or an area, and its sector. */
	char name[DISK_AREA_NAME_LEN + DISK_FILE_NAME_MAX + 2];
	uint32_t sector;
};

#define report_damage(reader, ...) \
	error_set((reader)->error, EUCLEAN, __VA_ARGS__)

/* Returns REEL_BLOCK or REEL_MARK, or fails. */
static int read_block(struct save_reader *reader, struct span *block)
{
	int item_kind = reel_read(&reader->reel, block, reader->error);

	reader->record_number++;
	if (item_kind == REEL_END)
		return report_damage(reader, "the save is truncated");
	return item_kind < 0 ? -EUCLEAN : item_kind;
}

static int decode_record(struct save_reader *reader, struct span block)
{
	uint16_t type_and_count = span_read_be(&block, DISK_WORD_SIZE);
	uint16_t sequence = span_read_be(&block, DISK_WORD_SIZE);
	uint16_t sum = span_read_be(&block, DISK_WORD_SIZE);
	size_t count = type_and_count & SAVE_COUNT_MASK;

	if (block.overrun || block.len != count * DISK_WORD_SIZE)
		return report_damage(
			reader,
			"its length does not match its word count of %zu",
			count);
	if (sequence != reader->sequence)
		return report_damage(reader,
				     "its sequence number is %u, not %u",
				     sequence, reader->sequence);
	if (sum != sum_words(block.data, count))
		return report_damage(reader, "its checksum is %04X, not %04X",
				     sum, sum_words(block.data, count));
	reader->sequence++;
	reader->type = type_and_count >> SAVE_TYPE_SHIFT;
	reader->words = block;
	return 0;
}

static int expect_type(struct save_reader *reader, enum save_type expected_type,
		       enum save_type alternative_type)
{
	if (reader->type == expected_type || reader->type == alternative_type)
		return 0;
	return report_damage(reader, "unexpected record type %X", reader->type);
}

static int read_record(struct save_reader *reader, enum save_type expected_type,
		       enum save_type alternative_type)
{
	struct span block;
	int err = read_block(reader, &block);

	if (err != REEL_BLOCK)
		return err < 0 ? err :
				 report_damage(reader, "unexpected tape mark");
	return decode_record(reader, block) ?:
		       expect_type(reader, expected_type, alternative_type);
}

static struct file_copy *add_file(struct decoded_save *save, const char *area,
				  const struct disk_entry *entry)
{
	struct file_copy copy = { .entry = *entry };

	snprintf(copy.area, sizeof(copy.area), "%s", area);
	arena_push(&save->arena, save->files, copy);
	return &save->files.items[save->files.count - 1];
}

static int read_file_data(struct save_reader *reader, struct file_copy *copy)
{
	size_t expected_size = (size_t)entry_count_used_sectors(&copy->entry) *
			       DISK_SECTOR_SIZE;
	struct buf *data = &copy->sectors;

	while (reader->type == SAVE_FILE_CONTINUED) {
		int err;

		reader->sector =
			copy->entry.start + data->len / DISK_SECTOR_SIZE;
		err = read_record(reader, SAVE_FILE_CONTINUED, SAVE_FILE_LAST);
		if (err)
			return err;
		if (data->len + reader->words.len > expected_size)
			return report_damage(
				reader,
				"the data extends past the end of the file");
		buf_add(data, reader->words.data, reader->words.len);
	}
	if (data->len < expected_size &&
	    (data->len || copy->entry.eof != DISK_NO_EOF))
		return report_damage(reader,
				     "the file lacks its last %zu bytes",
				     expected_size - data->len);
	return 0;
}

static int read_file(struct save_reader *reader, struct span first_block)
{
	char area[DISK_AREA_NAME_LEN + 1];
	struct disk_entry entry;
	int err = decode_record(reader, first_block);

	if (!err)
		err = expect_type(reader, SAVE_FILE_CONTINUED, SAVE_FILE_LAST);
	if (err)
		return err;
	if (reader->words.len != SAVE_FILE_DEFINITION_SIZE)
		return report_damage(reader, "expected a file definition");
	get_text(area, reader->words.data, DISK_AREA_NAME_LEN);
	err = entry_decode(&entry, reader->words.data + DISK_AREA_NAME_LEN,
			   reader->error);
	if (err)
		return err;
	snprintf(reader->name, sizeof(reader->name), "%s,%s", area, entry.name);
	reader->sector = entry.start;
	return read_file_data(reader, add_file(reader->save, area, &entry));
}

/* Requires the second tape mark, so that damage is not mistaken for the end. */
static int read_mark(struct save_reader *reader)
{
	struct span block;
	int item_kind = read_block(reader, &block);

	if (item_kind == REEL_BLOCK)
		return report_damage(
			reader, "unexpected record after the end of the save");
	return MIN(item_kind, 0);
}

static int read_files(struct save_reader *reader)
{
	for (;;) {
		struct span block;
		int err;

		reader->sequence = 0;
		*reader->name = '\0';
		err = read_block(reader, &block);
		if (err != REEL_BLOCK)
			return err < 0 ? err : read_mark(reader);
		err = read_file(reader, block);
		if (err)
			return err;
	}
}

/* Extracts the files of an area that has been read. */
static int unpack_area(struct save_reader *reader, const struct disk_area *area,
		       const struct buf *sectors)
{
	struct area_directory directory;
	int err;

	*reader->name = '\0';
	if (area->end < area->start + AREA_FIRST_FILE)
		return report_damage(reader, "area %s has no directory",
				     area->name);
	err = directory_decode(&directory, area, sectors->data, reader->error);
	for (size_t i = 0; !err && i < directory.files.count; i++) {
		const struct disk_entry *entry =
			&directory.files.items[i].entry;

		buf_add(&add_file(reader->save, area->name, entry)->sectors,
			sectors->data +
				(entry->start - area->start) * DISK_SECTOR_SIZE,
			(entry->end - entry->start) * DISK_SECTOR_SIZE);
	}
	directory_close(&directory);
	arena_push(&reader->save->arena, reader->save->areas, *area);
	return err;
}

static bool is_definition(const struct save_reader *reader)
{
	return reader->type == SAVE_AREA_DEFINITION &&
	       reader->words.len >= SAVE_DATE * DISK_WORD_SIZE;
}

/* Reads the data record that the current definition record describes. */
static int read_area_chunk(struct save_reader *reader, struct disk_area *area,
			   struct buf *sectors)
{
	const uint8_t *words = reader->words.data;
	size_t count = get_word(words, SAVE_SECTORS_AND_DEVICE) >> CHAR_BIT;
	int err;

	if (get_word(words, SAVE_FIRST_SECTOR) != area->end)
		return report_damage(reader,
				     "unexpected definition of sector %u",
				     get_word(words, SAVE_FIRST_SECTOR));
	err = read_record(reader, SAVE_AREA_DATA, SAVE_AREA_DATA);
	if (err)
		return err;
	if (reader->words.len != count * DISK_SECTOR_SIZE)
		return report_damage(reader, "expected %zu sectors of data",
				     count);
	buf_add(sectors, reader->words.data, reader->words.len);
	area->end += count;
	reader->sector = area->end;
	return read_record(reader, SAVE_AREA_DEFINITION, SAVE_AREAS_END);
}

/* Reads an area from its first definition to the record that follows it. */
static int read_area(struct save_reader *reader)
{
	struct buf *sectors = arena_alloc_buf(&reader->save->arena);
	struct disk_area area = {};
	int err;

	if (!is_definition(reader))
		return report_damage(reader, "expected an area definition");
	get_text(area.name,
		 reader->words.data + SAVE_AREA_NAME * DISK_WORD_SIZE,
		 DISK_AREA_NAME_LEN);
	area.start = get_word(reader->words.data, SAVE_FIRST_SECTOR);
	area.end = area.start;
	reader->sector = area.start;
	snprintf(reader->name, sizeof(reader->name), "%s", area.name);
	do
		err = read_area_chunk(reader, &area, sectors);
	while (!err && is_definition(reader) &&
	       !get_word(reader->words.data, SAVE_AREA_NAME));
	return err ?: unpack_area(reader, &area, sectors);
}

static int read_areas(struct save_reader *reader)
{
	struct span block;
	int err = read_block(reader, &block);

	if (err >= 0)
		err = read_record(reader, SAVE_AREA_DEFINITION, SAVE_AREAS_END);
	while (!err && reader->type != SAVE_AREAS_END)
		err = read_area(reader);
	return err ?: read_mark(reader);
}

static int read_save(struct save_reader *reader)
{
	struct span block;

	if (read_block(reader, &block) != REEL_BLOCK)
		return report_damage(reader, "not a SAVE image");
	if (block.len == sizeof(SAVE_FIRST_REEL) - 1 &&
	    !memcmp(block.data, SAVE_FIRST_REEL, block.len))
		return read_files(reader);
	return read_areas(reader);
}

int save_decode(struct decoded_save *save, struct span image,
		struct error *error)
{
	struct error cause;
	struct save_reader reader = { .save = save,
				      .reel = { .image = image },
				      .error = &cause };

	*save = (struct decoded_save){};
	if (!read_save(&reader))
		return 0;
	if (*reader.name)
		return error_set(error, EUCLEAN,
				 "record %u, for sector %u in %s: %s",
				 reader.record_number, reader.sector,
				 reader.name, cause.text);
	return error_set(error, EUCLEAN, "record %u: %s", reader.record_number,
			 cause.text);
}

void save_free(struct decoded_save *save)
{
	array_for_each(copy, save->files)
		buf_free(&copy->sectors);
	arena_free_all(&save->arena);
}
