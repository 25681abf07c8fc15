// SPDX-License-Identifier: GPL-2.0-only
/* A file's directory entry, and the arithmetic of its records. */
#include "userland/rbm/disk/layout.h"

enum directory_entry_word {
	ENTRY_FLAGS = 4,
	ENTRY_RECORD_WORDS,
	ENTRY_BOT,
	ENTRY_EOF,
	ENTRY_EOT,
};

#define FORMAT_SHIFT 13 /* bits 0 to 2 */
#define PROTECTION_SHIFT 11 /* bits 3 and 4 */
#define FLAG_CYLINDER 0x0400
#define FLAG_TRACK 0x0200
#define FLAG_RESIDENT 0x0080
#define FLAG_SHORT_RECORD 0x0001

const char *disk_get_format_name(enum disk_format format)
{
	static const char *const names[DISK_FORMAT_COUNT] = {
		"unblocked", "blocked", "compressed", "packed", "random",
	};

	return names[format];
}

const char *disk_get_writer_name(enum disk_writer writer)
{
	static const char *const names[DISK_WRITER_COUNT] = { "NO", "BG", "FG",
							      "SY" };

	return names[writer];
}

int check_write_access(const char *name, enum disk_writer protection,
		       enum disk_writer writer, struct error *error)
{
	if (disk_can_write(protection, writer))
		return 0;
	return error_set(error, EACCES, "%s is write-protected (%s)", name,
			 disk_get_writer_name(protection));
}

bool entry_has_record_eof(const struct disk_entry *entry)
{
	return entry->format == DISK_BLOCKED || entry->format == DISK_PACKED;
}

uint32_t entry_get_stride(const struct disk_entry *entry)
{
	if (entry->format == DISK_COMPRESSED)
		return entry->record_size + DISK_WORD_SIZE;
	if (entry_has_record_eof(entry))
		return entry->record_size;
	return roundup(entry->record_size, DISK_SECTOR_SIZE);
}

uint64_t entry_records_to_sectors(const struct disk_entry *entry,
				  uint64_t record_count)
{
	return DIV_ROUND_UP(record_count * entry_get_stride(entry),
			    DISK_SECTOR_SIZE);
}

uint32_t entry_get_capacity(const struct disk_entry *entry)
{
	return MIN((entry->end - entry->start) * DISK_SECTOR_SIZE /
			   entry_get_stride(entry),
		   DISK_RECORDS_MAX);
}

uint32_t entry_count_used_sectors(const struct disk_entry *entry)
{
	if (entry->eof == DISK_NO_EOF)
		return entry->end - entry->start;
	if (entry_has_record_eof(entry))
		return entry_records_to_sectors(entry, entry->eof);
	return entry->eof - entry->start;
}

uint32_t entry_count_records(const struct disk_entry *entry)
{
	if (entry->eof == DISK_NO_EOF)
		return entry_get_capacity(entry);
	if (entry_has_record_eof(entry))
		return entry->eof;
	return DIV_ROUND_UP(entry_count_used_sectors(entry) * DISK_SECTOR_SIZE,
			    entry_get_stride(entry));
}

void entry_move(struct disk_entry *entry, uint32_t start)
{
	if (entry->eof != DISK_NO_EOF && !entry_has_record_eof(entry))
		entry->eof = entry->eof - entry->start + start;
	entry->end = entry->end - entry->start + start;
	entry->start = start;
}

int entry_check_format(const struct disk_entry *entry, struct error *error)
{
	uint32_t max_size = entry->format == DISK_COMPRESSED ?
				    DISK_COMPRESSED_MAX :
				    DISK_RECORD_MAX;

	if (entry->format >= DISK_FORMAT_COUNT)
		return error_set(error, EINVAL, "invalid format %u",
				 entry->format);
	if (!entry->record_size || entry->record_size % DISK_WORD_SIZE ||
	    entry->record_size > max_size)
		return error_set(
			error, EINVAL,
			"a %s file's record size is even and from 2 to %u bytes, not %u",
			disk_get_format_name(entry->format), max_size,
			entry->record_size);
	return 0;
}

int entry_set_capacity(struct disk_entry *entry, uint32_t record_count,
		       struct error *error)
{
	int err = entry_check_format(entry, error);

	if (err)
		return err;
	if (entry_has_record_eof(entry) && record_count > DISK_RECORDS_MAX)
		return error_set(error, EFBIG,
				 "a %s file has at most %d records",
				 disk_get_format_name(entry->format),
				 DISK_RECORDS_MAX);
	if (entry_records_to_sectors(entry, record_count) > DISK_SECTORS_MAX)
		return error_set(error, ENOSPC,
				 "%u records exceed the maximum disk size",
				 record_count);
	entry->short_record = false;
	entry->eof = DISK_NO_EOF;
	entry->start = 0;
	entry->end = entry_records_to_sectors(entry, MAX(record_count, 1));
	return 0;
}

int check_file_name(const char *name, struct error *error)
{
	if (is_disk_name(name, DISK_FILE_NAME_MIN, DISK_FILE_NAME_MAX))
		return 0;
	return error_set(
		error, EINVAL,
		"invalid file name '%s': expected %d to %d of A-Z 0-9 $ # @ : . _ -",
		name, DISK_FILE_NAME_MIN, DISK_FILE_NAME_MAX);
}

static bool has_valid_eof(const struct disk_entry *entry)
{
	if (entry->eof == DISK_NO_EOF)
		return true;
	if (entry_has_record_eof(entry))
		return entry->eof <= entry_get_capacity(entry);
	return entry->eof >= entry->start && entry->eof <= entry->end;
}

int entry_check(const struct disk_entry *entry, struct error *error)
{
	int err = check_file_name(entry->name, error);

	if (err)
		return err;
	err = entry_check_format(entry, error);
	if (!err &&
	    (entry->end <= entry->start || entry->end > DISK_SECTORS_MAX))
		err = error_set(error, EINVAL,
				"invalid extent from sector %u to %u",
				entry->start, entry->end);
	if (!err && !has_valid_eof(entry))
		err = error_set(error, EINVAL,
				"the end-of-file mark, %u, is outside the file",
				entry->eof);
	if (err)
		error_prefix(error, entry->name);
	return err;
}

void entry_encode(uint8_t *bytes, const struct disk_entry *entry)
{
	put_text(bytes, DISK_FILE_NAME_MAX, entry->name);
	put_word(bytes, ENTRY_FLAGS,
		 entry->format << FORMAT_SHIFT |
			 entry->protection << PROTECTION_SHIFT |
			 (entry->on_cylinder ? FLAG_CYLINDER : 0) |
			 (entry->on_track ? FLAG_TRACK : 0) |
			 (entry->resident ? FLAG_RESIDENT : 0) |
			 (entry->short_record ? FLAG_SHORT_RECORD : 0));
	put_word(bytes, ENTRY_RECORD_WORDS,
		 entry->record_size / DISK_WORD_SIZE);
	put_word(bytes, ENTRY_BOT, entry->start);
	put_word(bytes, ENTRY_EOF, entry->eof);
	put_word(bytes, ENTRY_EOT, entry->end);
}

int entry_decode(struct disk_entry *entry, const uint8_t *bytes,
		 struct error *error)
{
	uint16_t flags = get_word(bytes, ENTRY_FLAGS);

	*entry = (struct disk_entry){
		.format = flags >> FORMAT_SHIFT,
		.protection = (flags >> PROTECTION_SHIFT) % DISK_WRITER_COUNT,
		.on_cylinder = flags & FLAG_CYLINDER,
		.on_track = flags & FLAG_TRACK,
		.resident = flags & FLAG_RESIDENT,
		.short_record = flags & FLAG_SHORT_RECORD,
		.record_size =
			get_word(bytes, ENTRY_RECORD_WORDS) * DISK_WORD_SIZE,
		.start = get_word(bytes, ENTRY_BOT),
		.eof = get_word(bytes, ENTRY_EOF),
		.end = get_word(bytes, ENTRY_EOT),
	};
	get_text(entry->name, bytes, DISK_FILE_NAME_MAX);
	return entry_check(entry, error) ? -EUCLEAN : 0;
}
