// SPDX-License-Identifier: GPL-2.0-only
/* Stores and reads the error log. */
#include "userland/store/errors.h"

#include "userland/store/internal.h"

/* The columns of the table error_log. */
enum error_log_column {
	ERROR_COLUMN_SERIAL,
	ERROR_COLUMN_DATE,
	ERROR_COLUMN_KIND,
	ERROR_COLUMN_JOB,
	ERROR_COLUMN_ACCOUNT,
	ERROR_COLUMN_SOURCE,
	ERROR_COLUMN_TEXT
};

const char *error_kind_to_string(enum error_kind kind)
{
	static const char *const names[ERROR_KIND_COUNT] = {
		[ERROR_RAD] = "RAD",	 [ERROR_SWAP] = "SWAP",
		[ERROR_TAPE] = "TAPE",	 [ERROR_STORE] = "STORE",
		[ERROR_CHECK] = "CHECK", [ERROR_CALL] = "CALL",
		[ERROR_LINE] = "LINE",
	};

	return names[kind];
}

static void log_error(struct db *db, const struct error_record *record)
{
	db_query(db, "INSERT INTO error_log VALUES (NULL, ?, ?, ?, ?, ?, ?)",
		 db_wrap_int(record->date), db_wrap_int(record->kind),
		 db_wrap_int(record->job), db_wrap_name(&record->account),
		 db_wrap_text(record->source), db_wrap_text(record->text));
	db_query(
		db,
		"DELETE FROM error_log WHERE serial IN (SELECT serial FROM error_log WHERE kind = ? ORDER BY serial DESC LIMIT -1 OFFSET ?)",
		db_wrap_int(record->kind), db_wrap_int(ERROR_LOG_MAX_PER_KIND));
}

enum store_result store_log_errors(struct store *store,
				   const struct error_record *records,
				   size_t count)
{
	store_begin_transaction(store);
	for (size_t i = 0; i < count; i++)
		log_error(&store->db, &records[i]);
	return store_end_transaction(store, STORE_OK);
}

enum store_result store_get_next_error(struct store *store,
				       struct error_record *record)
{
	sqlite3_stmt *row = db_query(
		&store->db,
		"SELECT * FROM error_log WHERE serial > ? AND kind BETWEEN 0 AND ? ORDER BY serial",
		db_wrap_int(record->serial), db_wrap_int(ERROR_KIND_COUNT - 1));

	if (!row)
		return db_finish_read(&store->db, STORE_END_OF_FILE);
	*record = (struct error_record){
		.serial = sqlite3_column_int64(row, ERROR_COLUMN_SERIAL),
		.date = sqlite3_column_int64(row, ERROR_COLUMN_DATE),
		.kind = sqlite3_column_int(row, ERROR_COLUMN_KIND),
		.job = sqlite3_column_int64(row, ERROR_COLUMN_JOB),
		.account = db_get_name(row, ERROR_COLUMN_ACCOUNT),
	};
	db_get_text(row, ERROR_COLUMN_SOURCE, record->source,
		    sizeof(record->source));
	db_get_text(row, ERROR_COLUMN_TEXT, record->text, sizeof(record->text));
	return db_finish_read(&store->db, STORE_OK);
}

void store_set_error_handler(struct store *store,
			     void (*handler)(void *context, const char *reason),
			     void *context)
{
	store->db.on_error = handler;
	store->db.error_context = context;
}
