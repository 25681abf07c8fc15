// SPDX-License-Identifier: GPL-2.0-only
/* Converts between a RAD file and the bytes of a host file. */
#include <stdio.h>
#include <string.h>

#include "userland/base/alloc.h"
#include "userland/base/ebcdic.h"
#include "userland/formats/lines.h"
#include "userland/rbm/disk/copy.h"
#include "userland/rbm/disk/file.h"
#include "userland/rbm/disk/records.h"

static void add_line(struct buf *content, const uint8_t *record, size_t size)
{
	while (size && record[size - 1] == EBCDIC_BLANK)
		size--;
	record_to_text(content, record, size);
	buf_add_byte(content, '\n');
}

static int read_all_records(struct disk_file *file, struct buf *content)
{
	const struct disk_entry *entry = disk_file_get_entry(file);
	uint8_t *record = xcalloc(1, DISK_RECORD_MAX + DISK_SECTOR_SIZE);
	size_t size = entry->format == DISK_RANDOM ? entry_get_stride(entry) :
						     DISK_RECORD_MAX;
	ssize_t bytes_read;

	while ((bytes_read = disk_file_read(file, record, size)) >= 0)
		if (entry->format == DISK_COMPRESSED)
			add_line(content, record, bytes_read);
		else
			buf_add(content, record, bytes_read);
	free(record);
	return bytes_read == -ENODATA || bytes_read == -ENOSPC ? 0 : bytes_read;
}

int disk_get_content(struct disk *disk, const struct disk_path *path,
		     struct buf *content, struct error *error)
{
	struct disk_file *file;
	uint32_t size;
	int err = disk_file_open(&file, disk, path, error);

	if (err)
		return err;
	err = disk_file_get_size(file, &size);
	if (!err && size)
		err = disk_file_read_ahead(file) ?:
			      read_all_records(file, content);
	if (err)
		error_format(error, "%s", disk_file_get_error(file));
	disk_file_close(file, nullptr);
	return err;
}

/* Computes the file's data size, reading at most its last record. */
static int get_records_size(struct disk_file *file, uint32_t *size)
{
	const struct disk_entry *entry = disk_file_get_entry(file);
	ssize_t last_size = entry->record_size;
	uint32_t count;
	int err = disk_file_get_size(file, size);

	if (err || !*size || entry->format == DISK_RANDOM)
		return err;
	count = MIN(entry_count_records(entry), entry_get_capacity(entry));
	if (count && entry->short_record) {
		err = disk_file_skip_to_end(file) ?: disk_file_skip(file, -1);
		last_size = err ?: disk_file_read(file, nullptr, 0);
	}
	*size = count ? (count - 1) * entry->record_size + last_size : 0;
	return MIN(last_size, 0);
}

uint32_t disk_get_content_size(struct disk *disk, const struct disk_path *path)
{
	struct buf text = {};
	struct disk_file *file;
	uint32_t size = 0;

	if (disk_file_open(&file, disk, path, nullptr))
		return 0;
	if (disk_file_get_entry(file)->format == DISK_COMPRESSED)
		size = disk_get_content(disk, path, &text, nullptr) ? 0 :
								      text.len;
	else if (get_records_size(file, &size))
		size = 0;
	disk_file_close(file, nullptr);
	buf_free(&text);
	return size;
}

static int pack_line(struct file_copy *copy, const struct record *line,
		     struct error *error)
{
	uint8_t words[COMPRESSED_BUFFER_SIZE];
	int size;

	if (line->size > copy->entry.record_size)
		return error_set(
			error, EMSGSIZE,
			"its length of %u bytes exceeds the record size of %u",
			line->size, copy->entry.record_size);
	size = compress_record(words, line->data, line->size, error);
	if (size < 0)
		return size;
	buf_add(&copy->sectors, words, size);
	return 0;
}

static int pack_text(struct file_copy *copy, const struct buf *content,
		     struct error *error)
{
	struct file_image lines = {};
	int err = text_to_records(&lines, content->data, content->len, error);

	for (size_t i = 0; !err && i < lines.record_count; i++) {
		err = pack_line(copy, &lines.records[i], error);
		if (err && error)
			error_format(error, "line %zu: %s", i + 1, error->text);
	}
	file_image_free(&lines);
	if (copy->sectors.len % DISK_SECTOR_SIZE)
		put_word(buf_extend(&copy->sectors, DISK_WORD_SIZE), 0,
			 COMPRESSED_END_OF_SECTOR);
	return err;
}

static int pack_records(struct file_copy *copy, const struct buf *content,
			struct error *error)
{
	struct disk_entry *entry = &copy->entry;
	uint32_t stride = entry_get_stride(entry);
	uint32_t capacity = entry->format == DISK_RANDOM ? stride :
							   entry->record_size;
	size_t record_count = DIV_ROUND_UP(content->len, capacity);

	if (entry_records_to_sectors(entry, record_count) > DISK_SECTORS_MAX ||
	    record_count > DISK_RECORDS_MAX)
		return error_set(
			error, EFBIG,
			"%zu records of %u bytes exceed the maximum file size",
			record_count, capacity);
	for (size_t offset = 0; offset < content->len; offset += capacity) {
		uint8_t *record = buf_extend(&copy->sectors, stride);
		size_t size = MIN(capacity, content->len - offset);

		memset(record, 0, stride);
		memcpy(record, content->data + offset, size);
		entry->short_record = size < capacity &&
				      entry->format <= DISK_BLOCKED;
		if (entry->short_record)
			short_record_mark(record, capacity, size);
	}
	entry->eof = record_count;
	return 0;
}

/* Packs @content into @copy, whose entry must start at sector 0. */
static int pack_content(struct file_copy *copy, const struct buf *content,
			struct error *error)
{
	struct disk_entry *entry = &copy->entry;
	struct buf *sectors = &copy->sectors;
	int err;

	sectors->len = 0;
	entry->short_record = false;
	if (entry->format == DISK_COMPRESSED)
		err = pack_text(copy, content, error);
	else
		err = pack_records(copy, content, error);
	if (err)
		return err;
	buf_fill(sectors, 0,
		 roundup(sectors->len, DISK_SECTOR_SIZE) - sectors->len);
	entry->end = MAX(entry->end, sectors->len / DISK_SECTOR_SIZE);
	if (!entry_has_record_eof(entry))
		entry->eof = sectors->len / DISK_SECTOR_SIZE;
	return 0;
}

static int pack_new_file(struct file_copy *copy, const char *name,
			 const struct buf *content, struct error *error)
{
	struct disk_entry *entry = &copy->entry;

	*entry = (struct disk_entry){ .format = DISK_COMPRESSED,
				      .record_size = DISK_COMPRESSED_MAX,
				      .end = 1 };
	snprintf(entry->name, sizeof(entry->name), "%s", name);
	if (!pack_content(copy, content, nullptr))
		return 0;
	entry->format = DISK_BLOCKED;
	entry->record_size = DISK_SECTOR_SIZE;
	return pack_content(copy, content, error);
}

int disk_put_content(struct disk *disk, const struct disk_path *path,
		     const struct buf *content, struct error *error)
{
	struct file_copy copy = {};
	int err = check_file_name(path->name, error);

	if (err || !disk_find_area(disk, path->area, error))
		return err ?: -ENOENT;
	snprintf(copy.area, sizeof(copy.area), "%s", path->area);
	err = disk_find_file(disk, path, &copy.entry, error);
	if (!err) {
		entry_move(&copy.entry, 0);
		err = pack_content(&copy, content, error);
	} else if (err == -ENOENT) {
		err = pack_new_file(&copy, path->name, content, error);
	}
	if (!err)
		err = disk_store_file(disk, &copy, path->writer, error);
	buf_free(&copy.sectors);
	return err;
}
