// SPDX-License-Identifier: GPL-2.0-only
/* Reads whole files, at once or in stages. */
#include <string.h>

#include "userland/store/internal.h"

/* Queries the records after @cursor. Numbers sort before all keys. */
static sqlite3_stmt *query_next_rows(struct store *store,
				     const struct store_cursor *cursor)
{
	return db_query(
		&store->db,
		"SELECT key, data FROM records WHERE file = ? AND key > ? ORDER BY key",
		db_wrap_int(cursor->serial),
		cursor->last_key.len ?
			db_wrap_name(&cursor->last_key) :
			db_wrap_int((int64_t)cursor->record_count - 1));
}

/* Adds the record in @row to @image, and returns the next row. */
static sqlite3_stmt *add_record(struct store *store, sqlite3_stmt *row,
				struct store_cursor *cursor,
				struct file_image *image)
{
	struct db_value data = db_get_blob(row, 1);

	if (image->attrs.org == FILE_KEYED)
		cursor->last_key = db_get_name(row, 0);
	file_image_add_record(image, &cursor->last_key, data.data, data.number);
	return db_next_row(&store->db, row);
}

/* Adds a granule as add_record() does. One that was never written has no row. */
static sqlite3_stmt *add_granule(struct store *store, sqlite3_stmt *row,
				 const struct store_cursor *cursor,
				 struct file_image *image)
{
	uint8_t granule[GRANULE_SIZE] = {};

	if (row && (uint64_t)db_get_integer(row) == cursor->record_count) {
		struct db_value data = db_get_blob(row, 1);

		memcpy(granule, data.data, MIN(data.number, GRANULE_SIZE));
		row = db_next_row(&store->db, row);
	}
	file_image_add_record(image, nullptr, granule, sizeof(granule));
	return row;
}

static void add_stage(struct store *store, const struct store_stat *stat,
		      struct store_cursor *cursor, struct file_image *image)
{
	bool is_random = stat->attrs.org == FILE_RANDOM;
	sqlite3_stmt *row = query_next_rows(store, cursor);
	size_t byte_count = 0;

	for (size_t count = 0;; count++, cursor->record_count++) {
		cursor->is_complete = is_random ? cursor->record_count >=
							  stat->record_count :
						  !row;
		if (cursor->is_complete || count == STORE_STAGE_RECORDS ||
		    byte_count >= STORE_STAGE_BYTES)
			return;
		row = is_random ? add_granule(store, row, cursor, image) :
				  add_record(store, row, cursor, image);
		byte_count += image->records[image->record_count - 1].size;
	}
}

static enum store_result start_reading(struct store *store,
				       const struct file_entry *entry,
				       struct store_cursor *cursor)
{
	if (granules_get_required(&entry->stat) > BULK_GRANULES_MAX)
		return db_set_error(
			&store->db, STORE_RECORD_TOO_LONG,
			"a file of more than %d granules cannot be read whole",
			BULK_GRANULES_MAX);
	cursor->serial = entry->stat.serial;
	cursor->version = entry->stat.version;
	return STORE_OK;
}

/* Appends the next stage to @image, which is freed on failure. */
static enum store_result read_stage(struct store *store,
				    const struct store_caller *caller,
				    const struct file_id *id,
				    struct store_cursor *cursor,
				    struct file_image *image)
{
	struct file_entry entry;
	enum store_result result =
		access_find_with_right(store, caller, id, RIGHT_READ, &entry);

	if (!result && !cursor->serial)
		result = start_reading(store, &entry, cursor);
	if (!result && (cursor->serial != entry.stat.serial ||
			cursor->version != entry.stat.version))
		result = STORE_BUSY;
	image->attrs = entry.stat.attrs;
	image->password = entry.stat.password;
	image->host = entry.stat.host;
	if (!result)
		add_stage(store, &entry.stat, cursor, image);
	result = db_finish_read(&store->db, result);
	if (result)
		file_image_free(image);
	return result;
}

enum store_result store_get_file_part(struct store *store,
				      const struct store_caller *caller,
				      const struct file_id *id,
				      struct store_cursor *cursor,
				      struct file_image *part)
{
	*part = (struct file_image){};
	return read_stage(store, caller, id, cursor, part);
}

static enum store_result read_file(struct store *store,
				   const struct store_caller *caller,
				   const struct file_id *id, bool can_yield,
				   struct file_image *image)
{
	struct store_cursor cursor = {};
	enum store_result result;

	*image = (struct file_image){};
	while (!(result = read_stage(store, caller, id, &cursor, image)) &&
	       !cursor.is_complete)
		if (can_yield && caller->yield)
			caller->yield(caller->context);
	return result;
}

/* A file that changes between stages is read again without yielding. */
enum store_result store_get_file(struct store *store,
				 const struct store_caller *caller,
				 const struct file_id *id,
				 struct file_image *image)
{
	enum store_result result = read_file(store, caller, id, true, image);

	return result == STORE_BUSY ?
		       read_file(store, caller, id, false, image) :
		       result;
}
