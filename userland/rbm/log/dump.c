// SPDX-License-Identifier: GPL-2.0-only
/* Builds, encodes, decodes, writes and reads SYSERR dumps. */
#include "userland/rbm/log/dump.h"

#include <stdio.h>
#include <string.h>

#include "hw/uapi.h"
#include "userland/base/ebcdic.h"
#include "userland/base/text.h"

#define VERSION "L1"
#define FIRST_BLOCK 1 /* the word that word 0 points to */
#define BLOCK_SIZE_MAX (UINT8_MAX * DISK_WORD_SIZE)

enum system_word {
	SYSTEM_VERSION,
	SYSTEM_CODE = 3,
	SYSTEM_SECTORS = 6,
	SYSTEM_WORDS,
};

void dump_add_row(struct syserr_dump *dump, enum dump_key key)
{
	struct dump_row row = { .key = key };

	for (size_t i = 0; i < ARRAY_SIZE(row.values); i++)
		row.values[i] = "";
	arena_push(&dump->arena, dump->rows, row);
}

void dump_set_value(struct syserr_dump *dump, unsigned int column,
		    const char *format, ...)
{
	char *text = arena_alloc(&dump->arena, DUMP_TEXT_MAX + 1, 1);
	va_list args;

	va_start(args, format);
	vsnprintf(text, DUMP_TEXT_MAX + 1, format, args);
	va_end(args);
	text_sanitize(text);
	dump->rows.items[dump->rows.count - 1].values[column] = text;
}

static size_t get_level_word_index(uint32_t level, enum dump_group_word word)
{
	return (MAX(uts_level_group(level), 1) - 1) * DUMP_GROUP_WORDS + word;
}

void dump_mark_level(struct syserr_dump *dump, uint32_t level,
		     enum dump_group_word word)
{
	size_t index = get_level_word_index(level, word);

	put_word(dump->levels, index,
		 get_word(dump->levels, index) | uts_level_bit(level));
}

bool dump_has_level(const struct syserr_dump *dump, uint32_t level,
		    enum dump_group_word word)
{
	return get_word(dump->levels, get_level_word_index(level, word)) &
	       uts_level_bit(level);
}

void dump_free(struct syserr_dump *dump)
{
	arena_free_all(&dump->arena);
}

static void add_block(struct buf *image, enum dump_key key, const void *words,
		      size_t size)
{
	buf_add_byte(image, key);
	buf_add_byte(image, DIV_ROUND_UP(size, DISK_WORD_SIZE));
	buf_add(image, words, size);
	buf_fill(image, 0, size % DISK_WORD_SIZE);
}

/* Each value is a length and that many bytes of EBCDIC. */
static void add_row(struct buf *image, const struct dump_row *row)
{
	uint8_t block[BLOCK_SIZE_MAX];
	size_t size = 0, used_size = 0;

	for (size_t i = 0; i < ARRAY_SIZE(row->values) && size < sizeof(block);
	     i++) {
		size_t len = strnlen(row->values[i], sizeof(block) - size - 1);

		block[size++] = len;
		ascii_to_ebcdic(block + size, row->values[i], len);
		size += len;
		used_size = len ? size : used_size;
	}
	add_block(image, row->key, block, used_size);
}

void dump_encode(const struct syserr_dump *dump, struct buf *image)
{
	uint8_t system_block[SYSTEM_WORDS * DISK_WORD_SIZE] = {},
					    sum[DISK_WORD_SIZE];
	size_t sector_count;

	put_text(system_block + SYSTEM_VERSION * DISK_WORD_SIZE, DISK_WORD_SIZE,
		 VERSION);
	put_text(system_block + SYSTEM_CODE * DISK_WORD_SIZE, DUMP_CODE_LEN,
		 dump->code);
	buf_add_be(image, FIRST_BLOCK, DISK_WORD_SIZE);
	add_block(image, DUMP_SYSTEM, system_block, sizeof(system_block));
	add_block(image, DUMP_INTERRUPTS, dump->levels, sizeof(dump->levels));
	array_for_each(row, dump->rows)
		add_row(image, row);
	/* Three words follow: the checksum's two, and the last key. */
	sector_count =
		DIV_ROUND_UP(image->len + 3 * DISK_WORD_SIZE, DISK_SECTOR_SIZE);
	put_word(image->data, FIRST_BLOCK + 1 + SYSTEM_SECTORS, sector_count);
	put_word(sum, 0, sum_words(image->data, image->len / DISK_WORD_SIZE));
	add_block(image, DUMP_CHECKSUM, sum, sizeof(sum));
	add_block(image, DUMP_LAST, nullptr, 0);
	buf_fill(image, 0, sector_count * DISK_SECTOR_SIZE - image->len);
}

static bool decode_row(struct syserr_dump *dump, enum dump_key key,
		       struct span block)
{
	dump_add_row(dump, key);
	for (unsigned int i = 0; i < DUMP_COLUMNS_MAX && block.len; i++) {
		size_t len = span_read_be(&block, 1);
		const uint8_t *bytes = span_read(&block, len);
		char text[UINT8_MAX + 1] = "";

		if (block.overrun)
			return false;
		ebcdic_to_ascii(text, bytes, len);
		dump_set_value(dump, i, "%s", text);
	}
	return true;
}

/*
 * Returns the reason why the block is invalid, or NULL. Unknown blocks are
 * skipped.
 */
static const char *decode_block(struct syserr_dump *dump, uint8_t key,
				struct span block)
{
	if (key == DUMP_SYSTEM) {
		char version[sizeof(VERSION)];

		if (block.len < SYSTEM_WORDS * DISK_WORD_SIZE)
			return "the first block is too short";
		get_text(version, block.data, DISK_WORD_SIZE);
		if (strcmp(version, VERSION) != 0)
			return "the dump's version is not supported";
		get_text(dump->code, block.data + SYSTEM_CODE * DISK_WORD_SIZE,
			 DUMP_CODE_LEN);
	} else if (key == DUMP_INTERRUPTS) {
		memcpy(dump->levels, block.data,
		       MIN(block.len, sizeof(dump->levels)));
	} else if (key >= DUMP_SUMMARY && key <= DUMP_CORE &&
		   !decode_row(dump, key, block)) {
		return "a value extends past its block";
	}
	return nullptr;
}

int dump_decode(struct syserr_dump *dump, struct span image,
		struct error *error)
{
	struct span remaining = image;
	uint16_t first_block = span_read_be(&remaining, DISK_WORD_SIZE);
	const char *reason = first_block == FIRST_BLOCK ?
				     nullptr :
				     "word 0 is not a valid pointer";
	size_t offset = 0;

	*dump = (struct syserr_dump){};
	if (!first_block)
		return error_set(error, ENOENT, "area CP holds no SYSERR dump");
	while (!reason) {
		uint8_t key;
		struct span block;

		offset = image.len - remaining.len;
		key = span_read_be(&remaining, 1);
		block.len = span_read_be(&remaining, 1) * DISK_WORD_SIZE;
		block = span_create(span_read(&remaining, block.len),
				    block.len);
		if (remaining.overrun || !key || key == DUMP_LAST)
			reason = "the dump is truncated";
		else if (key != DUMP_CHECKSUM)
			reason = decode_block(dump, key, block);
		else if (span_read_be(&block, DISK_WORD_SIZE) !=
			 sum_words(image.data, offset / DISK_WORD_SIZE))
			reason = "the checksum is wrong";
		else
			return 0;
	}
	return error_set(error, EUCLEAN, "sector %zu of area CP: %s",
			 offset / DISK_SECTOR_SIZE, reason);
}

/*
 * The first word marks the dump as present, so its sector is zeroed first and
 * written last.
 */
int dump_write(const struct syserr_dump *dump, struct disk *disk,
	       struct error *error)
{
	const struct disk_area *area = disk_find_area(disk, "CP", error);
	struct buf image = {};
	uint32_t sector_count;
	int err;

	if (!area)
		return -ENOENT;
	dump_encode(dump, &image);
	sector_count = image.len / DISK_SECTOR_SIZE;
	if (sector_count > area->end - area->start)
		err = error_set(error, ENOSPC, "area CP needs %u sectors",
				sector_count);
	else
		err = disk_zero_sectors(disk, area->start, 1, error);
	if (!err)
		err = disk_write(disk, area->start + 1, sector_count - 1,
				 image.data + DISK_SECTOR_SIZE, error);
	if (!err)
		err = disk_commit_sector(disk, area->start, image.data, error);
	buf_free(&image);
	return err;
}

int dump_read(struct syserr_dump *dump, struct disk *disk, struct error *error)
{
	const struct disk_area *area = disk_find_area(disk, "CP", error);
	struct buf image = {};
	uint32_t sector_count;
	int err;

	*dump = (struct syserr_dump){};
	if (!area)
		return -ENOENT;
	sector_count = area->end - area->start;
	err = disk_read(disk, area->start, sector_count,
			buf_extend(&image,
				   (size_t)sector_count * DISK_SECTOR_SIZE),
			error);
	if (!err)
		err = dump_decode(dump, span_create(image.data, image.len),
				  error);
	buf_free(&image);
	return err;
}
