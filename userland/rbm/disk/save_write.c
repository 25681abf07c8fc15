// SPDX-License-Identifier: GPL-2.0-only
/* Encodes files and areas as a SAVE tape image. */
#include <string.h>
#include <time.h>

#include "userland/formats/tape/tape.h"
#include "userland/rbm/disk/save.h"
#include "userland/rbm/disk/save_record.h"

#define BOOT_RECORD_SIZE 128
#define MODEL_7232 3
#define DATE_SIZE ((SAVE_AREA_WORDS - SAVE_DATE) * DISK_WORD_SIZE)
#define RECORD_BYTES ((size_t)SAVE_RECORD_SECTORS * DISK_SECTOR_SIZE)

static void add_record(struct save_writer *writer, enum save_type type,
		       const uint8_t *words, size_t size)
{
	struct buf record = {};
	size_t count = size / DISK_WORD_SIZE;

	buf_add_be(&record, type << SAVE_TYPE_SHIFT | count, DISK_WORD_SIZE);
	buf_add_be(&record, writer->sequence++, DISK_WORD_SIZE);
	buf_add_be(&record, sum_words(words, count), DISK_WORD_SIZE);
	buf_add(&record, words, size);
	reel_write(&writer->image, record.data, record.len);
	buf_free(&record);
}

/* The records of the bootstrap and the restore program are written as zeros. */
void save_begin(struct save_writer *writer)
{
	static const uint8_t empty_boot_record[BOOT_RECORD_SIZE];

	if (!writer->saves_areas)
		reel_write(&writer->image, SAVE_FIRST_REEL,
			   sizeof(SAVE_FIRST_REEL) - 1);
	for (int i = 0; writer->saves_areas && i < SAVE_BOOT_RECORDS; i++)
		reel_write(&writer->image, empty_boot_record,
			   sizeof(empty_boot_record));
}

void save_add_file(struct save_writer *writer, const struct file_copy *copy)
{
	uint8_t definition[SAVE_FILE_DEFINITION_SIZE];
	size_t len = copy->sectors.len;

	put_text(definition, DISK_AREA_NAME_LEN, copy->area);
	entry_encode(definition + DISK_AREA_NAME_LEN, &copy->entry);
	writer->sequence = 0;
	add_record(writer, len ? SAVE_FILE_CONTINUED : SAVE_FILE_LAST,
		   definition, sizeof(definition));
	for (size_t offset = 0; offset < len; offset += RECORD_BYTES)
		add_record(writer,
			   len - offset > RECORD_BYTES ? SAVE_FILE_CONTINUED :
							 SAVE_FILE_LAST,
			   copy->sectors.data + offset,
			   MIN(len - offset, RECORD_BYTES));
}

static void put_date(uint8_t *field, time_t date)
{
	char text[DATE_SIZE + 1] = "";
	struct tm local_time;

	if (localtime_r(&date, &local_time))
		strftime(text, sizeof(text), "%Y%m%d%H%M%S", &local_time);
	put_text(field, DATE_SIZE, text);
}

void save_add_area(struct save_writer *writer, const struct disk_area *area,
		   const struct buf *sectors)
{
	for (size_t offset = 0; offset < sectors->len; offset += RECORD_BYTES) {
		uint8_t words[SAVE_AREA_WORDS * DISK_WORD_SIZE] = {};
		size_t size = MIN(sectors->len - offset, RECORD_BYTES);

		put_word(words, SAVE_SECTORS_AND_DEVICE,
			 size / DISK_SECTOR_SIZE << CHAR_BIT | DISK_DEVICE);
		put_word(words, SAVE_DATA_WORDS, size / DISK_WORD_SIZE);
		put_word(words, SAVE_FIRST_SECTOR,
			 area->start + offset / DISK_SECTOR_SIZE);
		put_word(words, SAVE_MODEL_AND_CHANNEL, MODEL_7232 << CHAR_BIT);
		if (!offset)
			put_text(words + SAVE_AREA_NAME * DISK_WORD_SIZE,
				 DISK_AREA_NAME_LEN, area->name);
		if (!writer->sequence)
			put_date(words + SAVE_DATE * DISK_WORD_SIZE,
				 writer->date);
		add_record(writer, SAVE_AREA_DEFINITION, words,
			   writer->sequence ? SAVE_DATE * DISK_WORD_SIZE :
					      sizeof(words));
		add_record(writer, SAVE_AREA_DATA, sectors->data + offset,
			   size);
	}
}

void save_end(struct save_writer *writer)
{
	if (writer->saves_areas)
		add_record(writer, SAVE_AREAS_END, nullptr, 0);
	reel_write_mark(&writer->image);
	reel_write_mark(&writer->image);
}
