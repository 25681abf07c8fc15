// SPDX-License-Identifier: GPL-2.0-only
/* Lays out a file or a file directory in new granules, as CP-V does. */
#include <string.h>

#include "userland/base/ebcdic.h"
#include "userland/formats/disk/internal.h"

constexpr uint32_t DIRECTORY_IS_EMPTY = 0x80000000; /* at BLOCK_TRAILER */

/*
 * Writes a doubly linked chain. The first block is written last, because its
 * FIT describes the rest. After a failure, @err is set and nothing is written.
 */
struct chain_writer {
	const struct disk_set *disk;
	struct granule_allocator *allocator;
	struct error *error;
	int err;
	uint32_t granule_count;

	struct granule first_block, later_block, *block;
	uint32_t first_address, address;
	size_t used_size; /* of @block */
};

static uint32_t allocate_granules(struct chain_writer *writer, uint32_t count)
{
	struct granule_allocator *allocator = writer->allocator;
	uint32_t address = writer->err ? 0 :
					 allocator->allocate(allocator, count);

	if (!address && !writer->err)
		writer->err =
			error_set(writer->error, ENOSPC, "the pack is full");
	writer->granule_count += count;
	return address;
}

static void write_granule(struct chain_writer *writer, uint32_t address,
			  const struct granule *granule)
{
	if (!writer->err)
		writer->err = disk_write_granule(writer->disk, address, granule,
						 writer->error);
}

static void start_chain(struct chain_writer *writer)
{
	writer->block = &writer->first_block;
	writer->address = writer->first_address = allocate_granules(writer, 1);
	writer->used_size = BLOCK_ENTRIES;
}

static void flush_later_block(struct chain_writer *writer)
{
	if (writer->block != &writer->first_block)
		write_granule(writer, writer->address, writer->block);
}

static void extend_chain(struct chain_writer *writer)
{
	uint32_t next_address = allocate_granules(writer, 1);

	field_set(writer->block->bytes + BLOCK_NEXT, 4, next_address);
	flush_later_block(writer);
	writer->block = &writer->later_block;
	*writer->block = (struct granule){};
	field_set(writer->block->bytes + BLOCK_PREVIOUS, 4, writer->address);
	writer->address = next_address;
	writer->used_size = BLOCK_ENTRIES;
}

static uint32_t get_spare_granules(const struct chain_writer *writer)
{
	struct granule_allocator *allocator = writer->allocator;

	return allocator->get_spare ? allocator->get_spare(allocator) : 0;
}

static void set_index_header(struct chain_writer *writer, size_t key_size)
{
	uint8_t *bytes = writer->block->bytes;

	field_set(bytes + BLOCK_USED_SIZE, 2, writer->used_size);
	bytes[BLOCK_FLAGS] |= BLOCK_IS_GRANULE;
	bytes[BLOCK_KEY_SIZE] = key_size;
}

/* Appends an index entry of @entry_size bytes with @key, and returns it. */
static uint8_t *add_index_entry(struct chain_writer *writer,
				const struct name *key, size_t key_size,
				size_t entry_size)
{
	bool has_fit = writer->block->bytes[BLOCK_FLAGS] & BLOCK_HAS_FIT;
	uint8_t *entry;

	if (writer->used_size + entry_size >
	    (has_fit ? FIT_OFFSET_INDEXED : BLOCK_TRAILER))
		extend_chain(writer);
	entry = writer->block->bytes + writer->used_size;
	writer->used_size += entry_size;
	set_index_header(writer, key_size);
	entry[0] = key->len;
	memcpy(entry + 1, key->bytes, key->len);
	return entry;
}

/* The data granule of a keyed file that is being filled. */
struct data_granule {
	struct granule granule;
	uint32_t address;
	size_t used_size;
};

static void flush_data(struct chain_writer *writer, struct data_granule *data)
{
	if (data->address)
		write_granule(writer, data->address, &data->granule);
}

/* Stores as much of @rest as fits in one piece, and describes it in @fields. */
static void add_keyed_piece(struct chain_writer *writer,
			    struct data_granule *data, struct span *rest,
			    uint8_t *fields)
{
	size_t length, capacity;

	if (!data->address || data->used_size == GRANULE_SIZE) {
		flush_data(writer, data);
		*data = (struct data_granule){ .address = allocate_granules(
						       writer, 1) };
	}
	length = MIN(rest->len, GRANULE_SIZE - data->used_size);
	capacity = DIV_ROUND_UP(length, DISK_WORD_SIZE) * DISK_WORD_SIZE;
	if (length)
		memcpy(data->granule.bytes + data->used_size,
		       span_read(rest, length), length);
	field_set(fields + PIECE_OFFSET, 2, data->used_size);
	field_set(fields + PIECE_CAPACITY, 2, capacity);
	field_set(fields + PIECE_ADDRESS, 4, data->address);
	field_set(fields + PIECE_LENGTH, 2, length);
	fields[PIECE_FLAGS] = rest->len ? ENTRY_IS_CONTINUED : 0;
	data->used_size += capacity;
}

static void write_keyed_file(struct chain_writer *writer,
			     const struct file_image *file, struct fit *fit)
{
	size_t key_size = file->attrs.key_max + 1;
	struct data_granule data = {};
	uint8_t *fields = nullptr;

	writer->first_block.bytes[BLOCK_FLAGS] = BLOCK_HAS_FIT;
	set_index_header(writer, key_size);
	for (size_t i = 0; !writer->err && i < file->record_count; i++) {
		const struct record *record = &file->records[i];
		struct span rest = span_create(record->data, record->size);
		uint8_t flags = ENTRY_IS_FIRST_PIECE;

		do {
			fields = add_index_entry(writer, &record->key, key_size,
						 key_size + PIECE_ENTRY_SIZE) +
				 key_size;
			add_keyed_piece(writer, &data, &rest, fields);
			fields[PIECE_FLAGS] |= flags;
			flags = 0;
		} while (rest.len);
	}
	if (fields)
		fields[PIECE_FLAGS] |= ENTRY_IS_LAST;
	flush_data(writer, &data);
	fit->words[FIT_DATA_OFFSET] = data.used_size << 16 | 1;
	fit->words[FIT_DATA_ADDRESS] = data.address;
}

/*
 * Appends a piece of @length bytes to a consecutive file's granule, and returns
 * the address of its data. *@last_index is that of the latest control word.
 */
static uint8_t *add_control_word(struct chain_writer *writer, uint32_t flags,
				 size_t length, uint32_t *last_index)
{
	uint8_t *control = writer->block->bytes + writer->used_size;

	field_set(control, 4, flags | length << 16 | *last_index);
	*last_index = writer->used_size / DISK_WORD_SIZE;
	writer->used_size +=
		(1 + DIV_ROUND_UP(length, DISK_WORD_SIZE)) * DISK_WORD_SIZE;
	return control + DISK_WORD_SIZE;
}

static bool is_segment_full(const struct chain_writer *writer)
{
	return writer->used_size + 2 * DISK_WORD_SIZE > GRANULE_SIZE;
}

/* In a granule that is not full, the first free word locates the last piece. */
static void finish_segment(struct chain_writer *writer, uint32_t last_index)
{
	uint8_t *bytes = writer->block->bytes;

	if (is_segment_full(writer)) {
		field_set(bytes + BLOCK_USED_SIZE, 4,
			  SEGMENT_IS_FULL | last_index);
	} else {
		field_set(bytes + BLOCK_USED_SIZE, 4,
			  writer->used_size / DISK_WORD_SIZE);
		field_set(bytes + writer->used_size, 4, last_index);
	}
}

/* The format has no empty records, so an empty line becomes one blank. */
static void add_consecutive_record(struct chain_writer *writer,
				   const struct record *record,
				   uint32_t *last_index)
{
	static const uint8_t blank = EBCDIC_BLANK;
	struct span rest = record->size ?
				   span_create(record->data, record->size) :
				   span_create(&blank, sizeof(blank));

	for (uint32_t flags = CONTROL_IS_FIRST_PIECE; rest.len; flags = 0) {
		const uint8_t *bytes;
		size_t length;

		if (is_segment_full(writer)) {
			finish_segment(writer, *last_index);
			extend_chain(writer);
			*last_index = 0;
		}
		length = MIN(rest.len,
			     GRANULE_SIZE - DISK_WORD_SIZE - writer->used_size);
		bytes = span_read(&rest, length);
		flags |= rest.len ? CONTROL_IS_CONTINUED : 0;
		memcpy(add_control_word(writer, flags, length, last_index),
		       bytes, length);
	}
}

/* The FIT poses as a piece that belongs to no record. */
static void write_consecutive_file(struct chain_writer *writer,
				   const struct file_image *file,
				   struct fit *fit)
{
	uint32_t last_index = 0;

	add_control_word(writer, 0, FIT_SIZE, &last_index);
	for (size_t i = 0; !writer->err && i < file->record_count; i++)
		add_consecutive_record(writer, &file->records[i], &last_index);
	finish_segment(writer, last_index);
	fit->words[FIT_COUNT] = fit->words[FIT_POSITION] = file->record_count;
}

static void write_random_file(struct chain_writer *writer,
			      const struct file_image *file, struct fit *fit)
{
	struct granule_allocator *allocator = writer->allocator;
	uint32_t count =
		allocator->unit_size *
		DIV_ROUND_UP(file->record_count ?: 1, allocator->unit_size);
	uint32_t address = allocate_granules(writer, count);
	struct disk_location location = disk_locate(writer->disk, address);

	writer->allocator = allocator->fit_allocator ?: allocator;
	start_chain(writer);
	writer->first_block.bytes[BLOCK_FLAGS] = BLOCK_HAS_FIT |
						 BLOCK_IS_GRANULE;
	for (size_t i = 0; !writer->err && i < count; i++) {
		struct granule granule = {};

		if (i < file->record_count && file->records[i].size)
			memcpy(granule.bytes, file->records[i].data,
			       MIN(file->records[i].size, GRANULE_SIZE));
		write_granule(writer,
			      address_encode(writer->disk->form, location),
			      &granule);
		location.sector += GRANULE_SECTORS;
	}
	fit->words[FIT_FIRST_ADDRESS] = address;
	fit->words[FIT_COUNT] = fit->words[FIT_POSITION] = count;
	fit->granule_count = count;
	fit->words[FIT_DATA_ADDRESS] = writer->first_address;
}

static void write_chained_file(struct chain_writer *writer,
			       const struct file_image *file, struct fit *fit)
{
	start_chain(writer);
	if (file->attrs.org == FILE_KEYED)
		write_keyed_file(writer, file, fit);
	else
		write_consecutive_file(writer, file, fit);
	flush_later_block(writer);
	fit->words[FIT_FIRST_ADDRESS] = writer->first_address |
					(file->record_count ? 0 : FIT_IS_EMPTY);
	fit->words[FIT_SPARE_GRANULES] = get_spare_granules(writer);
	fit->words[FIT_LAST_ADDRESS] = writer->address;
	fit->granule_count =
		writer->granule_count + (fit->words[FIT_SPARE_GRANULES] >> 24);
}

int layout_write_file(const struct disk_set *disk,
		      struct granule_allocator *allocator,
		      const struct file_image *file, uint16_t synonym_count,
		      uint32_t *fit_address, struct error *error)
{
	struct chain_writer writer = { .disk = disk,
				       .allocator = allocator,
				       .error = error };
	struct fit fit = {
		.file = { .attrs = file->attrs, .password = file->password },
		.synonym_count = synonym_count,
	};

	if (file->attrs.org == FILE_RANDOM)
		write_random_file(&writer, file, &fit);
	else
		write_chained_file(&writer, file, &fit);
	if (!writer.err)
		writer.err = fit_store(&fit, &writer.first_block, error);
	write_granule(&writer, writer.first_address, &writer.first_block);
	*fit_address = writer.first_address;
	return writer.err;
}

int layout_write_directory(const struct disk_set *disk,
			   struct granule_allocator *allocator,
			   const struct directory_entry *entries, size_t count,
			   uint32_t *address, struct error *error)
{
	struct chain_writer writer = { .disk = disk,
				       .allocator = allocator,
				       .error = error };
	uint8_t *first_bytes = writer.first_block.bytes;

	start_chain(&writer);
	set_index_header(&writer, FILE_ENTRY_KEY_SIZE);
	for (size_t i = 0; i < count; i++) {
		uint8_t *entry = add_index_entry(&writer, &entries[i].name,
						 FILE_ENTRY_KEY_SIZE,
						 FILE_ENTRY_SIZE);

		field_set(entry + FILE_ENTRY_FIT, 4, entries[i].fit_address);
		entry[FILE_ENTRY_FLAGS] = ENTRY_IS_FIRST_PIECE |
					  (i + 1 == count ? ENTRY_IS_LAST : 0);
	}
	flush_later_block(&writer);
	field_set(first_bytes + BLOCK_TRAILER, 4,
		  count ? 0 : DIRECTORY_IS_EMPTY);
	field_set(first_bytes + BLOCK_SPARE_GRANULES, 4,
		  get_spare_granules(&writer));
	write_granule(&writer, writer.first_address, &writer.first_block);
	*address = writer.first_address;
	return writer.err;
}
