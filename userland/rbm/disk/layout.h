/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The label, the bad track list and the file directories of an RBM disk, as
 * structures and as sectors.  docs/rbm-disks.md draws them.  Names are ASCII
 * here and EBCDIC there.  Decoders trust nothing, and fail with -EUCLEAN.
 */
#ifndef UTS_RBM_DISK_LAYOUT_H
#define UTS_RBM_DISK_LAYOUT_H

#include "userland/rbm/disk/medium.h"

#define DISK_WORD_SIZE 2 /* bytes */
#define DISK_SECTORS_MAX 0x7fff
#define DISK_7212_TRACK_SECTORS 82 /* sectors */
#define DISK_7232_TRACK_SECTORS 12
#define DISK_7212_SECTORS (64 * DISK_7212_TRACK_SECTORS)
#define DISK_7232_SECTORS (512 * DISK_7232_TRACK_SECTORS)
#define DISK_DEVICE 0x90 /* the address that maps and save files give it */
#define DISK_LABEL_SECTOR 1
#define DISK_BAD_TRACK_SECTOR 2
#define DISK_FIRST_AREA_SECTOR 3
#define AREA_DIRECTORY 1 /* these two are counted from an area's start */
#define AREA_FIRST_FILE 2
#define DISK_AREAS_MAX 16
#define DISK_ALTERNATES_MAX 32
#define DISK_SERIAL_MAX 8
#define DISK_AREA_NAME_LEN 2
#define DISK_FILE_NAME_MIN 3
#define DISK_FILE_NAME_MAX 8
#define DISK_RECORD_MAX 32766 /* bytes */
#define DISK_COMPRESSED_MAX 2046
#define DISK_RECORDS_MAX 0xfffe /* in a blocked or a packed file */
#define DISK_NO_EOF 0xffff
#define DISK_ENTRY_SIZE 18 /* bytes (K:FDSIZE) */
#define DISK_ALTERNATE_NEW 0xffff
#define DISK_ALTERNATE_FREED 0xfffe

enum disk_format {
	DISK_UNBLOCKED, /* each record starts a sector */
	DISK_BLOCKED, /* records of one size, end to end */
	DISK_COMPRESSED, /* EBCDIC text, with runs of blanks taken out */
	DISK_PACKED, /* as blocked, and can be addressed by record */
	DISK_RANDOM, /* any number of bytes, addressed by granule */
	DISK_FORMAT_COUNT,
};

/* The protection of a file or area, and the write privilege of a caller. */
enum disk_writer {
	DISK_ANYONE,
	DISK_BACKGROUND,
	DISK_FOREGROUND,
	DISK_SYSTEM, /* RBM, or anyone after the SY key-in: may write all */
	DISK_WRITER_COUNT,
};

/* An entry of the master dictionary. */
struct disk_area {
	char name[DISK_AREA_NAME_LEN + 1];
	enum disk_writer protection;
	uint32_t start, end; /* BOT, and EOT: the last sector plus one */
};

struct disk_label {
	char serial[DISK_SERIAL_MAX + 1];
	uint32_t track_count, sectors_per_track;
	uint32_t alternate_count; /* the last tracks, which replace bad ones */
	/* the bad track that each alternate replaces */
	uint16_t replaced_tracks[DISK_ALTERNATES_MAX];
	unsigned int area_count;
	struct disk_area areas[DISK_AREAS_MAX];
};

/* An entry of a file directory. */
struct disk_entry {
	char name[DISK_FILE_NAME_MAX + 1];
	enum disk_format format;
	enum disk_writer protection;
	bool on_cylinder, on_track; /* C, T: it starts a track */
	bool resident; /* RF */
	bool short_record; /* SR: its last record is short */
	uint32_t record_size; /* bytes, and even */
	uint32_t start, end; /* BOT, EOT */
	uint32_t eof; /* records if blocked or packed, else a sector */
};

/* Returns the big-endian 16-bit word at @index of @words. */
static inline uint16_t get_word(const uint8_t *words, size_t index)
{
	return words[index * DISK_WORD_SIZE] << 8 |
	       words[index * DISK_WORD_SIZE + 1];
}

/* Stores @word big-endian at @index of @words. */
static inline void put_word(uint8_t *words, size_t index, uint16_t word)
{
	words[index * DISK_WORD_SIZE] = word >> 8;
	words[index * DISK_WORD_SIZE + 1] = word;
}

/* Returns the 32-bit value in the words at @index and @index + 1. */
static inline uint32_t get_double_word(const uint8_t *words, size_t index)
{
	return (uint32_t)get_word(words, index) << 16 |
	       get_word(words, index + 1);
}

/* Stores @value in the words at @index and @index + 1. */
static inline void put_double_word(uint8_t *words, size_t index, uint32_t value)
{
	put_word(words, index, value >> 16);
	put_word(words, index + 1, value);
}

/* Converts ASCII @text to a blank-padded EBCDIC @field of @size bytes. */
void put_text(uint8_t *field, size_t size, const char *text);

/*
 * Converts an EBCDIC @field to @text, which holds @size + 1 bytes. Trailing
 * blanks are dropped, and unprintable characters become '?'.
 */
void get_text(char *text, const uint8_t *field, size_t size);

/*
 * Returns true if @text is a valid volume, area or file name of @min to @max
 * characters.
 */
bool is_disk_name(const char *text, size_t min, size_t max);

/* Returns true if all @size bytes are zero. */
bool is_all_zeros(const uint8_t *bytes, size_t size);

/* Returns the sum of @count words, with end-around carry. */
uint16_t sum_words(const uint8_t *words, size_t count);

/* Returns the lower-case name of @format, such as "unblocked". */
const char *disk_get_format_name(enum disk_format format);

/* Returns "NO", "BG", "FG" or "SY" for @writer. */
const char *disk_get_writer_name(enum disk_writer writer);

/* Returns true if @writer may write an object that has @protection. */
static inline bool disk_can_write(enum disk_writer protection,
				  enum disk_writer writer)
{
	return !protection || writer == protection || writer == DISK_SYSTEM;
}

/* Returns 0 if disk_can_write(), or -EACCES with a message that names @name. */
int check_write_access(const char *name, enum disk_writer protection,
		       enum disk_writer writer, struct error *error);

/* Returns true for BT and CP, which are scratch space and have no directory. */
bool area_is_temporary(const struct disk_area *area);

/*
 * Sets the geometry of @label to that of a RAD of @sector_count sectors, with
 * no bad tracks.
 */
void label_set_geometry(struct disk_label *label, uint32_t sector_count);
/* Returns the first sector after those that areas may occupy. */
uint32_t label_get_end_sector(const struct disk_label *label);
/*
 * Validates @label for a medium of @sector_count sectors. Returns 0 or -EINVAL.
 */
int label_check(const struct disk_label *label, uint32_t sector_count,
		struct error *error);

/* Encodes @label into @sector. */
void label_encode(uint8_t *sector, const struct disk_label *label);
/*
 * Decodes @sector into @label. Returns 0, -EUCLEAN, or -EMEDIUMTYPE if @sector
 * is not a label.
 */
int label_decode(struct disk_label *label, const uint8_t *sector,
		 uint32_t sector_count, struct error *error);

/* Encodes the bad track list of @label into @sector. */
void bad_tracks_encode(uint8_t *sector, const struct disk_label *label);

/* Decodes the bad track list in @sector into @label. Returns 0 or -EUCLEAN. */
int bad_tracks_decode(struct disk_label *label, const uint8_t *sector,
		      struct error *error);

/*
 * Returns true if @entry->eof is a record count, and false if it is a sector.
 */
bool entry_has_record_eof(const struct disk_entry *entry);
/* Returns the number of bytes from the start of one record to the next. */
uint32_t entry_get_stride(const struct disk_entry *entry);
/*
 * Returns the sectors that @record_count records need, in the worst case if
 * compressed.
 */
uint64_t entry_records_to_sectors(const struct disk_entry *entry,
				  uint64_t record_count);
/* Returns the capacity in records of a file that is not compressed. */
uint32_t entry_get_capacity(const struct disk_entry *entry);
/*
 * Returns the number of sectors before the end-of-file mark, or all if there is
 * no mark.
 */
uint32_t entry_count_used_sectors(const struct disk_entry *entry);
/*
 * Returns the number of records before the end-of-file mark, or the capacity if
 * there is no mark. The file must not be compressed.
 */
uint32_t entry_count_records(const struct disk_entry *entry);
/*
 * Makes @entry an empty file at sector 0 with space for @record_count records,
 * and at least one. Returns 0, -EINVAL, -EFBIG or -ENOSPC.
 */
int entry_set_capacity(struct disk_entry *entry, uint32_t record_count,
		       struct error *error);
/* Relocates @entry so that its first sector is @start. */
void entry_move(struct disk_entry *entry, uint32_t start);
/* Validates the file name @name. Returns 0 or -EINVAL. */
int check_file_name(const char *name, struct error *error);

/* Validates the format and record size of @entry. Returns 0 or -EINVAL. */
int entry_check_format(const struct disk_entry *entry, struct error *error);

/* Validates every field of @entry. Returns 0 or -EINVAL. */
int entry_check(const struct disk_entry *entry, struct error *error);

/* Encodes @entry into DISK_ENTRY_SIZE @bytes. */
void entry_encode(uint8_t *bytes, const struct disk_entry *entry);

/* Decodes and validates DISK_ENTRY_SIZE @bytes. Returns 0 or -EUCLEAN. */
int entry_decode(struct disk_entry *entry, const uint8_t *bytes,
		 struct error *error);

#endif
