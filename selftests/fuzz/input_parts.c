// SPDX-License-Identifier: GPL-2.0-only
/*
 * Splits fuzz inputs into parts, and converts parts to and from files and
 * tapes.
 */
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "selftests/fuzz/fuzz.h"
#include "userland/base/replace.h"
#include "userland/formats/card.h"
#include "userland/formats/object/object.h"
#include "userland/formats/tape/tape.h"

void append_part(struct buf *seed, const void *data, size_t size)
{
	buf_add(seed, data, size);
	buf_add_string(seed, PART_SEPARATOR);
}

static bool consume_until(struct span *input, const char *separator,
			  struct span *token)
{
	const uint8_t *end;

	if (!input->len)
		return false;
	end = memmem(input->data, input->len, separator, strlen(separator));
	*token = span_create(input->data,
			     end ? (size_t)(end - input->data) : input->len);
	span_read(input, token->len + (end ? strlen(separator) : 0));
	return true;
}

bool consume_part(struct span *input, struct span *part)
{
	return consume_until(input, PART_SEPARATOR, part);
}

bool consume_line(struct span *input, struct span *line)
{
	return consume_until(input, "\n", line);
}

bool consume_prefix(struct span *input, const char *prefix)
{
	return input->len && *input->data == (uint8_t)*prefix &&
	       span_read(input, 1);
}

struct buf *span_copy(struct arena *arena, struct span span)
{
	struct buf *copy = arena_alloc_buf(arena);

	buf_add(copy, span.data, span.len);
	return copy;
}

void append_file_parts(struct buf *seed, const struct file_image *file)
{
	for (size_t i = 0; i < file->record_count; i++) {
		const struct record *record = &file->records[i];
		const struct binary_card *card = record_to_card(record);

		if (record->key.len)
			buf_add_name(seed, &record->key);
		append_part(seed, record->data,
			    card && !record->key.len ? card->byte_count :
						       record->size);
	}
}

static int compare_keys(const void *left, const void *right)
{
	const struct record *a = left, *b = right;

	return name_compare(&a->key, &b->key);
}

struct file_image *parts_to_keyed_file(struct arena *arena, struct span input)
{
	struct file_image *file = arena_alloc_file(arena);
	struct span part;

	file->attrs.org = FILE_KEYED;
	file->attrs.key_max = NAME_LEN_MAX;
	while (consume_part(&input, &part)) {
		struct name key = span_read_name(&part);

		if (part.overrun || !key.len ||
		    file_image_find_record(file, &key))
			continue;
		file_image_add_record(file, &key, part.data, part.len);
		qsort(file->records, file->record_count, sizeof(*file->records),
		      compare_keys);
	}
	return file;
}

static void fix_card_checksum(struct record *record)
{
	struct binary_card *card = (struct binary_card *)record->data;
	uint8_t sum = 0;

	card->byte_count = record->size;
	card->checksum = 0;
	for (size_t i = 0; i < record->size; i++)
		sum += record->data[i];
	card->checksum = sum;
}

struct file_image *parts_to_cards(struct arena *arena, struct span input)
{
	struct file_image *deck = arena_alloc_file(arena);
	struct span part;

	deck->attrs.org = FILE_CONSECUTIVE;
	while (consume_part(&input, &part)) {
		file_image_add_record(deck, nullptr, part.data,
				      MIN(part.len, UINT8_MAX));
		if (part.len >= sizeof(struct binary_card))
			fix_card_checksum(
				&deck->records[deck->record_count - 1]);
	}
	return deck;
}

void append_reel_parts(struct buf *seed, const struct buf *image)
{
	struct reel reel = reel_load(span_create(image->data, image->len));
	struct span block;
	int item_type;

	while ((item_type = reel_read(&reel, &block, nullptr)) > REEL_END)
		if (item_type == REEL_BLOCK)
			append_part(seed, block.data, block.len);
		else
			append_part(seed, "", 0);
}

struct span parts_to_reel(struct arena *arena, struct span input,
			  void (*fix_checksum)(struct buf *block))
{
	struct buf *image = arena_alloc_buf(arena);
	struct span part;

	while (consume_part(&input, &part)) {
		struct buf *block = span_copy(arena, part);

		if (fix_checksum)
			fix_checksum(block);
		if (block->len)
			reel_write(image, block->data, block->len);
		else
			reel_write_mark(image);
	}
	return span_create(image->data, image->len);
}

struct memory_file {
	int fd;
	char path[sizeof("/proc/self/fd/2147483647")];
};

static void close_memory_file(void *file)
{
	close(((struct memory_file *)file)->fd);
}

const char *create_memory_file(struct arena *arena, struct span bytes)
{
	struct memory_file *file =
		arena_alloc_object(arena, sizeof(*file), close_memory_file);

	file->fd = memfd_create("input", MFD_CLOEXEC);
	REQUIRE(file->fd >= 0 && !write_fully(file->fd, bytes.data, bytes.len));
	snprintf(file->path, sizeof(file->path), "/proc/self/fd/%d", file->fd);
	return file->path;
}
