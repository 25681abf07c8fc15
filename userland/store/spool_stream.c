// SPDX-License-Identifier: GPL-2.0-only
/*
 * The records of a symbiont file. Each has a control code and three bytes of
 * size, high byte first, and then its data. A block is stored when one of its
 * records needs another granule, so space for buffered records is always
 * allocated.
 */
#include "userland/store/internal.h"
#include "userland/store/spool.h"

#define HEADER_SIZE 4

/*
 * A position has the block number in its high bits, and the record's offset in
 * the low.
 */
#define OFFSET_BITS 16
#define OFFSET_MASK ((1 << OFFSET_BITS) - 1)

uint64_t spool_estimate_granules(uint64_t record_count, uint64_t byte_count)
{
	return DIV_ROUND_UP(byte_count + record_count * (HEADER_SIZE +
							 CONSECUTIVE_OVERHEAD),
			    GRANULE_SIZE);
}

static void create_file(struct store *store, struct file_entry *file,
			struct spool_entry *entry)
{
	*file = (struct file_entry){ .stat.attrs.org = FILE_CONSECUTIVE,
				     .stat.attrs.creation_time =
					     store_get_time(store),
				     .device = STORE_SYMBIONT_SPACE };
	entry_create(store, file);
	db_query(&store->db, "UPDATE files SET place = ? WHERE id = ?",
		 db_wrap_int(FILE_SCOPE_SPOOL), db_wrap_int(file->stat.serial));
	entry->serial = file->stat.serial;
	entry->creation_time = file->stat.attrs.creation_time;
	(void)spool_update(store, entry); /* its error is sticky */
}

static void add_block(struct store *store, struct file_entry *file,
		      uint8_t *data, size_t size)
{
	entry_put_record(store, file, file->stat.record_count++,
			 &(struct record){ .size = size, .data = data });
	file->stat.byte_count += size;
}

static size_t get_block_capacity(const struct store_stat *stat)
{
	uint64_t allocated_bytes = (uint64_t)stat->granule_count * GRANULE_SIZE;
	uint64_t used_bytes = stat->byte_count +
			      (stat->record_count + 1) * CONSECUTIVE_OVERHEAD;

	return allocated_bytes - MIN(used_bytes, allocated_bytes);
}

static enum store_result store_block(struct store *store,
				     struct spool_writer *writer)
{
	struct spool_entry entry = writer->entry;
	enum store_result result;
	struct file_entry file;

	store_begin_transaction(store);
	if (!entry.serial)
		create_file(store, &file, &entry);
	else if (!entry_load(store, entry.serial, &file))
		return store_end_transaction(store, STORE_NO_FILE);
	add_block(store, &file, writer->block.data, writer->block.len);
	result = granules_resize(store, &file, writer->can_wait);
	entry_update(store, &file);
	result = store_end_transaction(store, result);
	if (result)
		return result;
	writer->entry = entry;
	writer->entry.granule_count = file.stat.granule_count;
	writer->capacity = get_block_capacity(&file.stat);
	writer->block.len = 0;
	return STORE_OK;
}

enum store_result spool_write(struct store *store, struct spool_writer *writer,
			      enum spool_code code, const void *data,
			      size_t size)
{
	const uint8_t header[HEADER_SIZE] = { code, size >> 16, size >> 8,
					      size };
	size_t old_length = writer->block.len;
	enum store_result result;

	if (size > RECORD_SIZE_MAX)
		return STORE_RECORD_TOO_LONG;
	buf_add(&writer->block, header, sizeof(header));
	buf_add(&writer->block, data, size);
	if (writer->block.len <= writer->capacity)
		return STORE_OK;
	result = store_block(store, writer);
	if (result)
		writer->block.len = old_length;
	return result;
}

enum store_result spool_flush(struct store *store, struct spool_writer *writer)
{
	return writer->block.len ? store_block(store, writer) : STORE_OK;
}

enum store_result spool_finish(struct store *store, struct spool_writer *writer)
{
	enum store_result result;

	store_begin_transaction(store);
	result = spool_flush(store, writer);
	if (!result && writer->entry.serial)
		result = spool_update(store, &writer->entry);
	buf_free(&writer->block);
	writer->capacity = 0;
	return store_end_transaction(store, result);
}

static enum store_result load_block(struct store *store,
				    struct spool_reader *reader)
{
	sqlite3_stmt *row = db_query(
		&store->db,
		"SELECT data FROM records WHERE file = ? AND key = ?",
		db_wrap_int(reader->serial), db_wrap_int(reader->block_number));

	if (row) {
		struct db_value block = db_get_blob(row, 0);

		buf_add(&reader->block, block.data, block.number);
	}
	return db_finish_read(&store->db, row ? STORE_OK : STORE_END_OF_FILE);
}

enum store_result spool_read(struct store *store, struct spool_reader *reader,
			     struct spool_record *record)
{
	enum store_result result = STORE_OK;
	const uint8_t *header;

	spool_set_position(reader, spool_get_position(reader));
	if (!reader->block.len)
		result = load_block(store, reader);
	if (result)
		return result;
	if (reader->offset + HEADER_SIZE > reader->block.len)
		return STORE_DAMAGED;
	header = reader->block.data + reader->offset;
	*record = (struct spool_record){
		.code = header[0],
		.data = header + HEADER_SIZE,
		.size = header[1] << 16 | header[2] << 8 | header[3],
	};
	if (reader->offset + HEADER_SIZE + record->size > reader->block.len)
		return STORE_DAMAGED;
	reader->offset += HEADER_SIZE + record->size;
	return STORE_OK;
}

uint64_t spool_get_position(const struct spool_reader *reader)
{
	if (reader->block.len && reader->offset == reader->block.len)
		return (reader->block_number + 1) << OFFSET_BITS;
	return reader->block_number << OFFSET_BITS | reader->offset;
}

void spool_set_position(struct spool_reader *reader, uint64_t position)
{
	if (reader->block_number != position >> OFFSET_BITS)
		reader->block.len = 0;
	reader->block_number = position >> OFFSET_BITS;
	reader->offset = position & OFFSET_MASK;
}

void spool_reader_free(struct spool_reader *reader)
{
	buf_free(&reader->block);
}

/*
 * @reader is at the truncation point, and has its block loaded if part of that
 * remains.
 */
static enum store_result truncate_blocks(struct store *store,
					 struct file_entry *file,
					 const struct spool_reader *reader)
{
	struct db_value serial = db_wrap_int(reader->serial);
	enum store_result result;

	db_query(&store->db, "DELETE FROM records WHERE file = ? AND key >= ?",
		 serial, db_wrap_int(reader->block_number));
	file->stat.record_count =
		MIN(file->stat.record_count, reader->block_number);
	file->stat.byte_count = db_get_integer(
		db_query(&store->db,
			 "SELECT sum(length(data)) FROM records WHERE file = ?",
			 serial));
	if (reader->block.len)
		add_block(store, file, reader->block.data,
			  MIN(reader->offset, reader->block.len));
	result = granules_resize(store, file, false);
	entry_update(store, file);
	return result;
}

enum store_result spool_truncate(struct store *store, struct spool_entry *entry,
				 uint64_t position)
{
	struct spool_reader reader = { .serial = entry->serial };
	enum store_result result = STORE_OK;
	struct file_entry file;

	store_begin_transaction(store);
	spool_set_position(&reader, position);
	if (!entry_load(store, entry->serial, &file))
		result = STORE_NO_FILE;
	if (!result && reader.offset)
		result = load_block(store, &reader);
	if (!result)
		result = truncate_blocks(store, &file, &reader);
	spool_reader_free(&reader);
	result = store_end_transaction(store, result);
	if (!result)
		entry->granule_count = file.stat.granule_count;
	return result;
}
