// SPDX-License-Identifier: GPL-2.0-only
/*
 * Changes an open file. Each call is a transaction, except that records added
 * to the end of a new file are buffered until one needs another granule, as in
 * the monitor's blocking buffer.
 */
#include <assert.h>

#include "userland/store/internal.h"

/*
 * Starts a transaction on @entry, a copy that replaces the file's entry at
 * commit.
 */
static void begin_write(struct store_file *file, struct file_entry *entry)
{
	const struct file_image *buffered = &file->buffered_records;
	uint64_t first_index =
		file->entry.stat.record_count - buffered->record_count;

	assert(!buffered->record_count || file_is_new(file));
	*entry = file->entry;
	store_begin_transaction(file->store);
	for (size_t i = 0; i < buffered->record_count; i++)
		entry_put_record(file->store, entry, first_index + i,
				 &buffered->records[i]);
}

/* Each handle on a shared file has its own copy of the counts. */
void file_set_entry(struct store_file *file, const struct file_entry *entry)
{
	struct store_file *other;

	file->entry = *entry;
	if (!file->shared)
		return;
	list_for_each_entry(other, &file->store->open_files, link)
		if (other->entry.stat.serial == entry->stat.serial)
			other->entry = *entry;
}

static enum store_result end_write(struct store_file *file,
				   struct file_entry *entry,
				   enum store_result result)
{
	struct store *store = file->store;
	bool can_wait = file->caller.can_wait;

	if (!result)
		result = file_is_new(file) ?
				 granules_extend(store, entry, can_wait) :
				 granules_resize(store, entry, can_wait);
	if (!result) {
		entry_mark_modified(store, entry);
		entry_update(store, entry);
	}
	result = store_end_transaction(store, result);
	if (!result) {
		file_set_entry(file, entry);
		file_image_free(&file->buffered_records);
	}
	return result;
}

enum store_result file_flush(struct store_file *file)
{
	struct file_entry entry;

	if (!file->buffered_records.record_count)
		return STORE_OK;
	begin_write(file, &entry);
	return end_write(file, &entry, STORE_OK);
}

/*
 * Buffers @record as the file's last, if it needs no new granule. Returns
 * whether it did.
 */
static bool buffer_record(struct store_file *file, const struct record *record)
{
	struct store_stat *stat = &file->entry.stat;

	if (!file_is_new(file) ||
	    file->buffered_records.record_count >= STORE_STAGE_RECORDS)
		return false;
	entry_count_record(&file->entry, record);
	if (granules_get_required(stat) <= stat->granule_count) {
		file_image_add_record(&file->buffered_records, &record->key,
				      record->data, record->size);
		return true;
	}
	entry_uncount_record(&file->entry, record);
	return false;
}

static void put_record(struct store_file *file, struct file_entry *entry,
		       const struct record *record)
{
	entry_put_record(file->store, entry, entry->stat.record_count, record);
	entry_count_record(entry, record);
}

/* Subtracts from the counts of @entry the record whose key and data are in @row. */
static void uncount_row(struct file_entry *entry, sqlite3_stmt *row)
{
	struct db_value data = db_get_blob(row, 1);
	struct record record = { .size = data.number,
				 .data = (uint8_t *)data.data };

	if (entry->stat.attrs.org == FILE_KEYED)
		record.key = db_get_name(row, 0);
	entry_uncount_record(entry, &record);
}

/* Returns whether there was a record with @key, which is a name or a number. */
static bool delete_row(struct store_file *file, struct file_entry *entry,
		       struct db_value key)
{
	struct db_value serial = db_wrap_int(entry->stat.serial);
	struct db *db = &file->store->db;
	sqlite3_stmt *row = db_query(
		db, "SELECT key, data FROM records WHERE file = ? AND key = ?",
		serial, key);

	if (!row)
		return false;
	uncount_row(entry, row);
	db_query(db, "DELETE FROM records WHERE file = ? AND key = ?", serial,
		 key);
	return true;
}

/* Deletes the records whose key, or number, is above @key. */
static void delete_rows_after(struct store_file *file, struct file_entry *entry,
			      struct db_value key)
{
	struct db_value serial = db_wrap_int(entry->stat.serial);
	struct db *db = &file->store->db;

	for (sqlite3_stmt *row = db_query(
		     db,
		     "SELECT key, data FROM records WHERE file = ? AND key > ?",
		     serial, key);
	     row; row = db_next_row(db, row))
		uncount_row(entry, row);
	db_query(db, "DELETE FROM records WHERE file = ? AND key > ?", serial,
		 key);
}

static void delete_later_records(struct store_file *file,
				 struct file_entry *entry)
{
	if (entry->stat.attrs.org != FILE_KEYED) {
		delete_rows_after(file, entry,
				  db_wrap_int((int64_t)file->next_record - 1));
		return;
	}
	if (!file->after_key)
		delete_row(file, entry, db_wrap_name(&file->key));
	delete_rows_after(file, entry, db_wrap_name(&file->key));
}

static enum store_result write_consecutive(struct store_file *file,
					   const struct record *record)
{
	bool at_end = file->next_record == file->entry.stat.record_count;
	enum store_result result = STORE_OK;
	struct file_entry entry;

	if (!at_end || !buffer_record(file, record)) {
		begin_write(file, &entry);
		if (!at_end)
			delete_later_records(file, &entry);
		put_record(file, &entry, record);
		result = end_write(file, &entry, STORE_OK);
	}
	if (!result)
		file->next_record++;
	return result;
}

static enum store_result put_keyed_record(struct store_file *file,
					  const struct record *record,
					  enum store_write_mode mode)
{
	enum store_result result = STORE_OK;
	struct file_entry entry;
	bool existed;

	begin_write(file, &entry);
	existed = delete_row(file, &entry, db_wrap_name(&record->key));
	if (existed && mode == STORE_NEW_KEY)
		result = STORE_KEY_EXISTS;
	else if (!existed && mode == STORE_REPLACE_KEY)
		result = file->mode == STORE_OUT ? STORE_NEW_KEY_NEEDED :
						   STORE_NO_KEY_TO_CHANGE;
	else
		put_record(file, &entry, record);
	return end_write(file, &entry, result);
}

static bool is_valid_key(const struct store_file *file, const struct name *key)
{
	return key->len && key->len <= file->entry.stat.attrs.key_max;
}

static void seek_past_key(struct store_file *file, const struct name *key)
{
	store_seek_key(file, key);
	file->after_key = true;
}

static enum store_result check_write(const struct store_file *file,
				     enum file_org org, size_t size)
{
	if (file->mode == STORE_IN)
		return STORE_READ_ONLY;
	if (file->entry.stat.attrs.org != org)
		return STORE_INCONSISTENT;
	return size > RECORD_SIZE_MAX ? STORE_RECORD_TOO_LONG : STORE_OK;
}

enum store_result store_write_key(struct store_file *file,
				  const struct name *key,
				  enum store_write_mode mode, const void *data,
				  size_t size)
{
	struct record record = { *key, size, (uint8_t *)data };
	enum store_result result = check_write(file, FILE_KEYED, size);
	int order = name_compare(key, &file->max_key);

	if (result)
		return result;
	if (!is_valid_key(file, key))
		return STORE_BAD_KEY;
	if (file->ascending && order < 0)
		return STORE_KEY_OUT_OF_ORDER;
	if (order <= 0 || mode == STORE_REPLACE_KEY ||
	    !buffer_record(file, &record))
		result = put_keyed_record(file, &record, mode);
	if (result)
		return result;
	if (order > 0)
		file->max_key = record.key;
	seek_past_key(file, &record.key);
	return STORE_OK;
}

enum store_result store_write_next(struct store_file *file, const void *data,
				   size_t size)
{
	struct record record = { .size = size, .data = (uint8_t *)data };
	bool keyed = file->entry.stat.attrs.org == FILE_KEYED;
	enum store_result result =
		check_write(file, keyed ? FILE_KEYED : FILE_CONSECUTIVE, size);

	if (result)
		return result;
	if (!keyed)
		return write_consecutive(file, &record);
	if (!file->just_read)
		return file->mode == STORE_OUT ? STORE_NEW_KEY_NEEDED :
						 STORE_OUT_OF_SEQUENCE;
	return store_write_key(file, &file->key, STORE_REPLACE_KEY, data, size);
}

enum store_result store_delete_record(struct store_file *file,
				      const struct name *key)
{
	enum store_result result = check_write(file, FILE_KEYED, 0);
	struct name target_key = key ? *key : file->key;
	struct file_entry entry;

	if (result == STORE_READ_ONLY || (!result && !key && !file->just_read))
		return STORE_OUT_OF_SEQUENCE;
	if (result)
		return result;
	if (!is_valid_key(file, &target_key))
		return STORE_BAD_KEY;
	begin_write(file, &entry);
	if (!delete_row(file, &entry, db_wrap_name(&target_key)))
		result = STORE_NO_KEY_TO_CHANGE;
	result = end_write(file, &entry, result);
	if (!result)
		seek_past_key(file, &target_key);
	return result;
}

/* The numbers are negated first, so that no two are ever equal. */
static void move_records_up(struct store_file *file)
{
	struct db_value serial = db_wrap_int(file->entry.stat.serial);
	struct db *db = &file->store->db;

	db_query(db,
		 "UPDATE records SET key = -key WHERE file = ? AND key >= ?",
		 serial, db_wrap_int(file->next_record));
	db_query(db,
		 "UPDATE records SET key = -key - 1 WHERE file = ? AND key < 0",
		 serial);
}

enum store_result store_delete_previous(struct store_file *file)
{
	enum store_result result = check_write(file, FILE_CONSECUTIVE, 0);
	struct file_entry entry;

	if (result || !file->next_record)
		return result ?: STORE_OUT_OF_SEQUENCE;
	begin_write(file, &entry);
	delete_row(file, &entry, db_wrap_int(file->next_record - 1));
	move_records_up(file);
	result = end_write(file, &entry, STORE_OK);
	if (!result)
		file->next_record--;
	return result;
}

enum store_result store_truncate(struct store_file *file)
{
	bool keyed = file->entry.stat.attrs.org == FILE_KEYED;
	enum store_result result =
		check_write(file, keyed ? FILE_KEYED : FILE_CONSECUTIVE, 0);
	struct file_entry entry;

	if (result)
		return result;
	begin_write(file, &entry);
	delete_later_records(file, &entry);
	result = end_write(file, &entry, STORE_OK);
	if (!result && name_compare(&file->max_key, &file->key) > 0)
		file->max_key = file->key;
	return result;
}

static enum store_result change_record(struct store_file *file,
				       struct file_entry *entry,
				       const struct record *change)
{
	enum store_result result = check_write(file, FILE_KEYED, change->size);

	if (result || !is_valid_key(file, &change->key))
		return result ?: STORE_BAD_KEY;
	if (!delete_row(file, entry, db_wrap_name(&change->key)) &&
	    !change->data)
		return STORE_NO_KEY_TO_CHANGE;
	if (change->data)
		put_record(file, entry, change);
	return STORE_OK;
}

enum store_result store_change_records(struct store_file *file,
				       const struct record *changes,
				       size_t count)
{
	enum store_result result = STORE_OK;
	struct file_entry entry;

	if (file->mode != STORE_INOUT)
		return STORE_INCONSISTENT;
	begin_write(file, &entry);
	for (size_t i = 0; i < count && !result; i++)
		result = change_record(file, &entry, &changes[i]);
	return end_write(file, &entry,
			 result ?: granules_resize(file->store, &entry, false));
}

enum store_result store_write_granules(struct store_file *file,
				       uint32_t first_index, const void *data,
				       size_t size)
{
	enum store_result result = check_write(file, FILE_RANDOM, 0);
	uint64_t end = first_index + DIV_ROUND_UP((uint64_t)size, GRANULE_SIZE);
	struct file_entry entry;

	if (result)
		return result;
	if (first_index >= file->entry.stat.record_count ||
	    end > file->entry.stat.record_count)
		return STORE_BAD_KEY;
	begin_write(file, &entry);
	for (size_t offset = 0; offset < size; offset += GRANULE_SIZE) {
		struct record granule = {
			.size = MIN(size - offset, GRANULE_SIZE),
			.data = (uint8_t *)data + offset,
		};

		entry_put_record(file->store, &entry, first_index++, &granule);
	}
	return end_write(file, &entry, STORE_OK);
}
