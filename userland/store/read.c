// SPDX-License-Identifier: GPL-2.0-only
/* Reads and positions an open file. */
#include <assert.h>
#include <string.h>

#include "userland/base/alloc.h"
#include "userland/store/internal.h"

#define SELECT_RECORD "SELECT key, data FROM records WHERE file = ? AND "

/* Read-ahead stops at either of these limits. */
#define READ_AHEAD_RECORDS 64
#define READ_AHEAD_BYTES ((size_t)2 * GRANULE_SIZE)

static enum store_result begin_read(struct store_file *file, bool org_matches)
{
	if (file->mode == STORE_OUT || file->mode == STORE_APPEND)
		return STORE_WRITE_ONLY;
	if (!org_matches)
		return STORE_INCONSISTENT;
	file->just_read = false;
	return file_flush(file);
}

static bool has_organisation(const struct store_file *file, enum file_org org)
{
	return file->entry.stat.attrs.org == org;
}

/* The nearest record in one direction from the position, or NULL. */
static sqlite3_stmt *find_adjacent_record(struct store_file *file,
					  bool forwards)
{
	struct db_value serial = db_wrap_int(file->entry.stat.serial);
	struct db_value key = has_organisation(file, FILE_KEYED) ?
				      db_wrap_name(&file->key) :
				      db_wrap_int(file->next_record);
	bool after_key = has_organisation(file, FILE_KEYED) && file->after_key;
	struct db *db = &file->store->db;

	if (forwards && after_key)
		return db_query(db, SELECT_RECORD "key > ? ORDER BY key",
				serial, key);
	if (forwards)
		return db_query(db, SELECT_RECORD "key >= ? ORDER BY key",
				serial, key);
	if (after_key)
		return db_query(db, SELECT_RECORD "key <= ? ORDER BY key DESC",
				serial, key);
	return db_query(db, SELECT_RECORD "key < ? ORDER BY key DESC", serial,
			key);
}

/* Copies the record in @row to @record, and moves past it. */
static void consume_row(struct store_file *file, sqlite3_stmt *row,
			bool forwards, struct record *record)
{
	struct db_value data = db_get_blob(row, 1);

	free(file->data);
	file->data = xmemdup(data.data, data.number);
	if (has_organisation(file, FILE_KEYED)) {
		file->key = db_get_name(row, 0);
		file->after_key = forwards;
		file->just_read = true;
		record->key = file->key;
	} else {
		file->next_record = db_get_integer(row) + forwards;
	}
	record->size = data.number;
	record->data = file->data;
}

static void save_read_ahead_position(struct store_file *file)
{
	file->read_ahead.change_count = file->store->change_count;
	file->read_ahead.next_record = file->next_record;
	file->read_ahead.key = file->key;
}

/* Whether nothing has changed or moved since the last record was read forwards. */
static bool is_in_sequence(const struct store_file *file)
{
	const struct read_ahead *read_ahead = &file->read_ahead;

	if (read_ahead->change_count != file->store->change_count)
		return false;
	if (has_organisation(file, FILE_KEYED))
		return file->after_key &&
		       name_equal(&file->key, &read_ahead->key);
	return file->next_record == read_ahead->next_record;
}

/*
 * Prefetches up to @count records after @row, since a query costs many times
 * what a row does. The caller doubles @count while all are used. An error in a
 * prefetched row is left for the read that reaches it.
 */
static void prefetch_records(struct store_file *file, sqlite3_stmt *row,
			     size_t count)
{
	const bool keyed = has_organisation(file, FILE_KEYED);
	struct file_image *prefetched = &file->read_ahead.prefetched;
	size_t bytes = 0;

	file_image_free(prefetched);
	file->read_ahead.consumed_count = 0;
	while (prefetched->record_count < count && bytes < READ_AHEAD_BYTES &&
	       sqlite3_step(row) == SQLITE_ROW &&
	       (keyed ||
		(uint64_t)db_get_integer(row) ==
			file->next_record + prefetched->record_count)) {
		struct name key = keyed ? db_get_name(row, 0) : (struct name){};
		struct db_value data = db_get_blob(row, 1);

		file_image_add_record(prefetched, &key, data.data, data.number);
		bytes += data.number;
	}
	save_read_ahead_position(file);
}

static void consume_prefetched(struct store_file *file, struct record *record)
{
	assert(file->read_ahead.consumed_count <
	       file->read_ahead.prefetched.record_count);
	*record = file->read_ahead.prefetched
			  .records[file->read_ahead.consumed_count++];
	if (has_organisation(file, FILE_KEYED)) {
		file->key = record->key;
		file->just_read = true;
	} else {
		file->next_record++;
	}
	save_read_ahead_position(file);
}

static enum store_result read_adjacent_record(struct store_file *file,
					      bool forwards,
					      struct record *record)
{
	enum store_result result =
		begin_read(file, !has_organisation(file, FILE_RANDOM));
	const struct read_ahead *read_ahead = &file->read_ahead;
	bool in_sequence = forwards && is_in_sequence(file);
	sqlite3_stmt *row;

	*record = (struct record){};
	if (result)
		return result;
	if (in_sequence &&
	    read_ahead->consumed_count < read_ahead->prefetched.record_count) {
		consume_prefetched(file, record);
		return STORE_OK;
	}
	row = find_adjacent_record(file, forwards);
	if (row)
		consume_row(file, row, forwards, record);
	else
		result = forwards ? STORE_END_OF_FILE : STORE_START_OF_FILE;
	if (row && forwards && !file->store->db.transaction_depth)
		prefetch_records(file, row,
				 in_sequence ?
					 MIN(2 * read_ahead->consumed_count + 1,
					     READ_AHEAD_RECORDS) :
					 0);
	return db_finish_read(&file->store->db, result);
}

enum store_result store_read_next(struct store_file *file,
				  struct record *record)
{
	return read_adjacent_record(file, true, record);
}

enum store_result store_read_previous(struct store_file *file,
				      struct record *record)
{
	return read_adjacent_record(file, false, record);
}

enum store_result store_read_key(struct store_file *file,
				 const struct name *key, struct record *record)
{
	struct name search_key = *key; /* which may be @record's own */
	enum store_result result =
		begin_read(file, has_organisation(file, FILE_KEYED));
	sqlite3_stmt *row;

	*record = (struct record){};
	if (result)
		return result;
	if (!search_key.len || search_key.len > file->entry.stat.attrs.key_max)
		return STORE_BAD_KEY;
	store_seek_key(file, &search_key);
	row = find_adjacent_record(file, true);
	if (row)
		record->key = db_get_name(row, 0);
	if (name_equal(&record->key, &search_key))
		consume_row(file, row, true, record);
	else
		result = STORE_NO_KEY;
	return db_finish_read(&file->store->db, result);
}

void store_seek_key(struct store_file *file, const struct name *key)
{
	file->key = *key;
	file->after_key = false;
	file->just_read = false;
}

void store_seek_start(struct store_file *file)
{
	store_seek_key(file, &(struct name){});
	file->next_record = 0;
}

void store_seek_end(struct store_file *file)
{
	struct name max_key = { .len = NAME_LEN_MAX };

	memset(max_key.bytes, UINT8_MAX, sizeof(max_key.bytes));
	store_seek_key(file, &max_key);
	file->after_key = true;
	file->next_record = file->entry.stat.record_count;
}

enum store_result store_read_granules(struct store_file *file,
				      uint32_t first_granule, void *data,
				      size_t size)
{
	enum store_result result =
		begin_read(file, has_organisation(file, FILE_RANDOM));
	uint64_t end =
		first_granule + DIV_ROUND_UP((uint64_t)size, GRANULE_SIZE);
	struct db *db = &file->store->db;
	sqlite3_stmt *row;

	if (result)
		return result;
	if (first_granule >= file->entry.stat.record_count ||
	    end > file->entry.stat.record_count)
		return STORE_BAD_KEY;
	memset(data, 0, size);
	for (row = db_query(db, SELECT_RECORD "key >= ? AND key < ?",
			    db_wrap_int(file->entry.stat.serial),
			    db_wrap_int(first_granule), db_wrap_int(end));
	     row; row = db_next_row(db, row)) {
		size_t offset =
			(db_get_integer(row) - first_granule) * GRANULE_SIZE;
		struct db_value granule = db_get_blob(row, 1);

		memcpy((uint8_t *)data + offset, granule.data,
		       MIN((size_t)granule.number, size - offset));
	}
	return db_finish_read(db, STORE_OK);
}
