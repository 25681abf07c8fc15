// SPDX-License-Identifier: GPL-2.0-only
/* Loads and writes back the fixed-record files of area SD. */
#include "userland/rbm/log/record_file.h"

#include <assert.h>

#define CAPACITY_MIN 8

static int read_records(struct record_file *record_file)
{
	size_t size = record_file->kind->record_size;
	ssize_t bytes_read;
	int err;

	if (disk_file_get_entry(record_file->disk_file)->eof == DISK_NO_EOF)
		return 0;
	err = disk_file_read_ahead(record_file->disk_file);
	if (err)
		return err;
	while ((bytes_read = disk_file_read(
			record_file->disk_file,
			buf_extend(&record_file->records, size), size)) >= 0)
		record_file->count++;
	record_file->records.len -= size;
	record_file->clean_count = record_file->count;
	return bytes_read == -ENODATA ? 0 : bytes_read;
}

int record_file_open(struct record_file *record_file, struct disk *disk,
		     const struct record_file_kind *kind, bool writable,
		     struct error *error)
{
	struct disk_path path = { "SD", kind->name, DISK_SYSTEM };
	struct disk_entry prototype = { .format = kind->format,
					.record_size = kind->record_size,
					.protection = DISK_SYSTEM };
	const struct disk_entry *entry;
	int err;

	*record_file = (struct record_file){ .kind = kind };
	if (writable)
		err = disk_file_open_or_create(&record_file->disk_file, disk,
					       &path, &prototype,
					       kind->default_capacity, error);
	else
		err = disk_file_open(&record_file->disk_file, disk, &path,
				     error);
	if (err)
		return err == -ENOENT && !writable ? 0 : err;
	entry = disk_file_get_entry(record_file->disk_file);
	record_file->capacity = entry_get_capacity(entry);
	if (entry->format != kind->format ||
	    entry->record_size != kind->record_size ||
	    record_file->capacity < CAPACITY_MIN)
		return error_set(error, EUCLEAN,
				 "SD,%s must be a %s file of %u-byte records",
				 kind->name, disk_get_format_name(kind->format),
				 kind->record_size);
	err = writable ? disk_file_acquire_write_lock(record_file->disk_file,
						      true) :
			 0;
	if (!err)
		err = read_records(record_file);
	if (err)
		error_format(error, "%s",
			     disk_file_get_error(record_file->disk_file));
	return err;
}

static int write_records(struct record_file *record_file)
{
	struct disk_file *file = record_file->disk_file;
	int err = disk_file_rewind(file);

	if (!err)
		err = disk_file_skip(file, record_file->clean_count);
	for (uint32_t i = record_file->clean_count;
	     !err && i < record_file->count; i++)
		err = disk_file_write(file, record_file_get(record_file, i),
				      record_file->kind->record_size);
	return err ?: disk_file_write_eof(file);
}

int record_file_close(struct record_file *record_file, int err,
		      struct error *error)
{
	if (!err && record_file->dirty) {
		err = write_records(record_file);
		if (err)
			error_format(
				error, "%s",
				disk_file_get_error(record_file->disk_file));
	}
	disk_file_close(record_file->disk_file, nullptr);
	buf_free(&record_file->records);
	return err;
}

const uint8_t *record_file_get(const struct record_file *record_file,
			       uint32_t index)
{
	return record_file->records.data +
	       (size_t)index * record_file->kind->record_size;
}

uint8_t *record_file_modify(struct record_file *record_file, uint32_t index)
{
	assert(index <= record_file->count);
	if (index == record_file->count) {
		buf_fill(&record_file->records, 0,
			 record_file->kind->record_size);
		record_file->count++;
	}
	record_file->dirty = true;
	record_file->clean_count = MIN(record_file->clean_count, index);
	return record_file->records.data +
	       (size_t)index * record_file->kind->record_size;
}

void record_file_clear(struct record_file *record_file)
{
	record_file->records.len = 0;
	record_file->count = 0;
	record_file->clean_count = 0;
	record_file->dirty = true;
}
