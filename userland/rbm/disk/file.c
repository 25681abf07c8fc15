// SPDX-License-Identifier: GPL-2.0-only
/*
 * Record I/O in the five file formats. Records have a fixed stride unless
 * compressed.
 */
#include <string.h>

#include "userland/rbm/disk/open_file.h"
#include "userland/rbm/disk/records.h"

static bool is_compressed(const struct disk_file *file)
{
	return file->entry.format == DISK_COMPRESSED;
}

static bool is_addressable(const struct disk_file *file)
{
	return file->entry.format == DISK_PACKED ||
	       file->entry.format == DISK_RANDOM;
}

static uint32_t get_capacity(const struct disk_file *file)
{
	return (file->entry.end - file->entry.start) * DISK_SECTOR_SIZE;
}

static int fail_at_eof(struct disk_file *file)
{
	return error_set(&file->error, ENODATA, "end of file");
}

static int fail_at_eot(struct disk_file *file)
{
	return error_set(&file->error, ENOSPC,
			 "end of the file's space (%u sectors)",
			 file->entry.end - file->entry.start);
}

static bool is_past_eof(const struct disk_file *file, uint32_t record)
{
	return file->entry.eof != DISK_NO_EOF &&
	       record >= entry_count_records(&file->entry);
}

/* Sets the end-of-file mark after the first @size bytes. */
static void set_eof_mark(struct disk_file *file, uint32_t size,
			 bool short_record)
{
	struct disk_entry *entry = &file->entry;
	uint32_t eof =
		entry_has_record_eof(entry) ?
			size / entry->record_size :
			entry->start + DIV_ROUND_UP(size, DISK_SECTOR_SIZE);

	file->entry_dirty |= eof != entry->eof ||
			     short_record != entry->short_record;
	entry->eof = eof;
	entry->short_record = short_record;
}

/* An incomplete last record is treated as the end of the file. */
static int expand_next_record(struct disk_file *file, struct expansion *record)
{
	uint32_t end =
		entry_count_used_sectors(&file->entry) * DISK_SECTOR_SIZE;

	record->size = 0;
	if (file->entry.eof == DISK_NO_EOF)
		return fail_at_eof(file);
	for (uint32_t offset = file->offset; offset < end;) {
		uint8_t word[DISK_WORD_SIZE];
		int err = file_read_bytes(file, offset, word, sizeof(word));

		if (err)
			return err;
		offset += DISK_WORD_SIZE;
		switch (expand_word(record, get_word(word, 0))) {
		case EXPANDED_PART:
			break;
		case EXPANDED_SECTOR:
			offset = roundup(offset, DISK_SECTOR_SIZE);
			break;
		case EXPANDED_RECORD:
			file->offset = offset;
			file->record++;
			return 0;
		case EXPANDED_OVERFLOW:
			return error_set(
				&file->error, EUCLEAN,
				"sector %u, in %s: record %u is longer than %d bytes",
				file->entry.start +
					(offset - 1) / DISK_SECTOR_SIZE,
				file->entry.name, file->record + 1,
				DISK_COMPRESSED_MAX);
		}
	}
	return fail_at_eof(file);
}

static ssize_t read_compressed_record(struct disk_file *file, void *data,
				      size_t size)
{
	struct expansion record;
	int err = expand_next_record(file, &record);

	if (err == -ENODATA)
		err = file_refresh(file) ?: expand_next_record(file, &record);
	if (err)
		return err;
	if (size)
		memcpy(data, record.bytes, MIN(size, record.size));
	return record.size;
}

/*
 * Writes the end-of-sector code after the last record; the next record
 * overwrites it.
 */
static int terminate_compressed_file(struct disk_file *file)
{
	uint8_t word[DISK_WORD_SIZE];
	int err = 0;

	put_word(word, 0, COMPRESSED_END_OF_SECTOR);
	if (file->offset % DISK_SECTOR_SIZE)
		err = file_write_bytes(file, file->offset, word, sizeof(word));
	if (!err)
		set_eof_mark(file, file->offset, false);
	return err;
}

static int write_compressed_record(struct disk_file *file, const void *data,
				   size_t size)
{
	uint8_t words[COMPRESSED_BUFFER_SIZE];
	int len = compress_record(words, data, size, &file->error), err;

	if (len < 0)
		return len;
	if (file->offset + len > get_capacity(file))
		return fail_at_eot(file);
	err = file_write_bytes(file, file->offset, words, len);
	if (err)
		return err;
	file->offset += len;
	file->record++;
	return terminate_compressed_file(file);
}

static bool is_short_record(const struct disk_file *file, uint32_t record)
{
	return file->entry.short_record && !is_addressable(file) &&
	       file->entry.eof != DISK_NO_EOF &&
	       record + 1 == entry_count_records(&file->entry);
}

/* Reads @record into the scratch buffer. Returns its length or -errno. */
static int load_record(struct disk_file *file, uint32_t record)
{
	uint32_t offset = record * entry_get_stride(&file->entry);
	int size = file->entry.record_size, err;

	if (record >= entry_get_capacity(&file->entry))
		return fail_at_eot(file);
	err = file_read_bytes(file, offset, file->scratch, size);
	if (err)
		return err;
	if (is_short_record(file, record))
		size = short_record_unmark(file->scratch, size);
	if (size < 0)
		return error_set(
			&file->error, EUCLEAN,
			"sector %u, in %s: the short record has no length",
			file->entry.start + offset / DISK_SECTOR_SIZE,
			file->entry.name);
	return size;
}

/* Reads @size bytes from @granule, but not beyond the byte offset @end. */
static ssize_t read_granules(struct disk_file *file, uint32_t granule,
			     void *data, size_t size, uint32_t end)
{
	uint32_t stride = entry_get_stride(&file->entry);
	uint64_t offset = (uint64_t)granule * stride;
	int err;

	if (offset >= end)
		return fail_at_eot(file);
	size = MIN(size, end - offset);
	err = file_read_bytes(file, offset, data, size);
	if (err)
		return err;
	file->record = granule + DIV_ROUND_UP(size, stride);
	return size;
}

static ssize_t read_fixed_record(struct disk_file *file, uint32_t record,
				 void *data, size_t size)
{
	int len = load_record(file, record);

	if (len < 0)
		return len;
	if (size)
		memcpy(data, file->scratch, MIN(size, (size_t)len));
	file->record = record + 1;
	return len;
}

ssize_t disk_file_read(struct disk_file *file, void *data, size_t size)
{
	int err = 0;

	if (is_compressed(file))
		return read_compressed_record(file, data, size);
	if (is_past_eof(file, file->record))
		err = file_refresh(file);
	if (err || is_past_eof(file, file->record))
		return err ?: fail_at_eof(file);
	if (file->entry.format == DISK_RANDOM)
		return read_granules(file, file->record, data, size,
				     entry_count_used_sectors(&file->entry) *
					     DISK_SECTOR_SIZE);
	return read_fixed_record(file, file->record, data, size);
}

/*
 * Drops the blocking buffer, because other processes may be updating the file.
 */
static int begin_direct_access(struct disk_file *file)
{
	if (!is_addressable(file))
		return error_set(&file->error, EOPNOTSUPP,
				 "a %s file allows only sequential access",
				 disk_get_format_name(file->entry.format));
	return file_drop_block(file);
}

ssize_t disk_file_read_at(struct disk_file *file, uint32_t record, void *data,
			  size_t size)
{
	int err = begin_direct_access(file);

	if (err)
		return err;
	if (file->entry.format == DISK_RANDOM)
		return read_granules(file, record, data, size,
				     get_capacity(file));
	return read_fixed_record(file, record, data, size);
}

static int check_write(struct disk_file *file, size_t size)
{
	const struct disk_entry *entry = &file->entry;

	if (disk_is_read_only(file->disk))
		return error_set(&file->error, EROFS, "the disk is read-only");
	if (entry->format != DISK_RANDOM && size > entry->record_size)
		return error_set(
			&file->error, EMSGSIZE,
			"a record of %zu bytes is longer than the file's %u",
			size, entry->record_size);
	return check_write_access(entry->name, entry->protection, file->writer,
				  &file->error);
}

static int write_granules(struct disk_file *file, uint32_t granule,
			  const void *data, size_t size)
{
	uint32_t stride = entry_get_stride(&file->entry);
	uint64_t offset = (uint64_t)granule * stride;
	int err;

	if (size > get_capacity(file) ||
	    offset + MAX(size, 1) > get_capacity(file))
		return fail_at_eot(file);
	if (!size)
		return 0;
	err = file_drop_block(file) ?:
				      file_write_bytes(file, offset, data, size);
	if (!err)
		err = file_drop_block(file);
	if (err)
		return err;
	file->record = granule + DIV_ROUND_UP(size, stride);
	if (file->entry.eof != DISK_NO_EOF &&
	    offset + size >
		    entry_count_used_sectors(&file->entry) * DISK_SECTOR_SIZE)
		set_eof_mark(file, offset + size, false);
	return 0;
}

/* Pads a short record that is no longer the last to full length. */
static int pad_short_record(struct disk_file *file, uint32_t record)
{
	int err = load_record(file, record);

	if (err < 0)
		return err;
	return file_write_bytes(file, record * entry_get_stride(&file->entry),
				file->scratch, file->entry.record_size);
}

static int write_fixed_record(struct disk_file *file, uint32_t record,
			      const void *data, size_t size, bool keep_size)
{
	uint32_t stride = entry_get_stride(&file->entry);
	int err = 0;

	if (file->entry.format == DISK_RANDOM)
		return write_granules(file, record, data, size);
	if (record >= entry_get_capacity(&file->entry))
		return fail_at_eot(file);
	if (record && is_short_record(file, record - 1))
		err = pad_short_record(file, record - 1);
	keep_size &= size < file->entry.record_size && !is_addressable(file);
	memset(file->scratch, 0, stride);
	if (size)
		memcpy(file->scratch, data, size);
	if (keep_size)
		short_record_mark(file->scratch, file->entry.record_size, size);
	if (!err)
		err = file_write_bytes(file, record * stride, file->scratch,
				       stride);
	if (err)
		return err;
	file->record = record + 1;
	if (!is_addressable(file) || is_past_eof(file, record))
		set_eof_mark(file, file->record * stride, keep_size);
	return 0;
}

static int write_next_record(struct disk_file *file, const void *data,
			     size_t size, bool keep_size)
{
	int err = check_write(file, size);

	if (err)
		return err;
	if (is_compressed(file))
		return write_compressed_record(file, data, size);
	return write_fixed_record(file, file->record, data, size, keep_size);
}

int disk_file_write(struct disk_file *file, const void *data, size_t size)
{
	return write_next_record(file, data, size, false);
}

int disk_file_write_short(struct disk_file *file, const void *data, size_t size)
{
	return write_next_record(file, data, size, true);
}

int disk_file_write_at(struct disk_file *file, uint32_t record,
		       const void *data, size_t size)
{
	int err = begin_direct_access(file) ?: check_write(file, size);

	if (!err)
		err = write_fixed_record(file, record, data, size, false);
	return err ?: file_drop_block(file);
}

int disk_file_write_eof(struct disk_file *file)
{
	uint32_t size = file->record * entry_get_stride(&file->entry);
	int err = check_write(file, 0);

	if (!err && is_compressed(file))
		err = terminate_compressed_file(file);
	else if (!err)
		set_eof_mark(file, MIN(size, get_capacity(file)),
			     is_short_record(file, file->record - 1));
	return err ?: disk_file_flush(file);
}

int disk_file_rewind(struct disk_file *file)
{
	file->record = 0;
	file->offset = 0;
	return disk_file_flush(file) ?: file_refresh(file);
}

static int skip_forward(struct disk_file *file, uint32_t count)
{
	for (; count; count--) {
		ssize_t bytes_read = disk_file_read(file, file->scratch,
						    file->entry.record_size);

		if (bytes_read < 0)
			return bytes_read;
	}
	return 0;
}

int disk_file_skip(struct disk_file *file, int32_t record_count)
{
	int64_t target_record = (int64_t)file->record + record_count;
	int err;

	if (record_count >= 0)
		return skip_forward(file, record_count);
	err = disk_file_rewind(file);
	if (!err && target_record < 0)
		return error_set(&file->error, ERANGE, "start of file");
	if (err || is_compressed(file))
		return err ?: skip_forward(file, target_record);
	file->record = target_record;
	return 0;
}

int disk_file_get_size(struct disk_file *file, uint32_t *size)
{
	*size = entry_count_used_sectors(&file->entry) * DISK_SECTOR_SIZE;
	if (file->entry.eof != DISK_NO_EOF)
		return 0;
	for (uint32_t offset = 0; offset < *size && !is_compressed(file);
	     offset += DISK_SECTOR_SIZE) {
		uint8_t sector[DISK_SECTOR_SIZE];
		int err = file_read_bytes(file, offset, sector, sizeof(sector));

		if (err || !is_all_zeros(sector, sizeof(sector)))
			return err;
		if (!is_addressable(file))
			break;
	}
	*size = 0;
	return 0;
}

int disk_file_skip_to_end(struct disk_file *file)
{
	uint32_t size;
	int err = file_refresh(file);

	if (!err && is_compressed(file)) {
		err = skip_forward(file, UINT32_MAX);
		return err == -ENODATA ? 0 : err;
	}
	if (!err)
		err = disk_file_get_size(file, &size);
	if (!err)
		file->record = size ? entry_count_records(&file->entry) : 0;
	return err;
}
