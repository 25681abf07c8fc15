// SPDX-License-Identifier: GPL-2.0-only
/* Runs cached SQLite statements and nested transactions, with sticky errors. */
#include "userland/store/db/db.h"

#include <assert.h>
#include <string.h>

#include "userland/base/alloc.h"
#include "userland/base/buf.h"
#include "userland/store/db/wal.h"

struct db_statement {
	const char *sql;
	sqlite3_stmt *prepared;
	bool is_active;
};

enum store_result db_set_error(struct db *db, enum store_result result,
			       const char *format, ...)
{
	struct buf reason = {};
	va_list args;

	if (db->sticky_error)
		return db->sticky_error;
	va_start(args, format);
	buf_vprintf(&reason, format, args);
	va_end(args);
	error_format(&db->reason, "%s", buf_get_string(&reason));
	db->explained_result = result;
	buf_free(&reason);
	return result;
}

static bool is_disk_full(int code, int saved_errno)
{
	return code == SQLITE_FULL ||
	       ((code == SQLITE_IOERR || code == SQLITE_CANTOPEN) &&
		(saved_errno == ENOSPC || saved_errno == EDQUOT ||
		 saved_errno == EFBIG));
}

void db_fail_disk_full(struct db *db)
{
	if (db->sticky_error)
		return;
	db->sticky_error =
		db_set_error(db, STORE_FULL, "the host's disk is full");
	if (db->on_error)
		db->on_error(db->error_context, db->reason.text);
}

/* Call directly after SQLite has failed, while errno still holds the cause. */
static void record_sqlite_error(struct db *db)
{
	int saved_errno = errno;
	int code = sqlite3_errcode(db->connection);

	if (is_disk_full(code, saved_errno)) {
		db->hit_full_disk = true;
		db_fail_disk_full(db);
		return;
	}
	if (code == SQLITE_CORRUPT || code == SQLITE_NOTADB) {
		db->sticky_error = db_set_error(db, STORE_DAMAGED,
						"the store is damaged: %s",
						sqlite3_errmsg(db->connection));
	} else {
		db->sticky_error =
			db_set_error(db,
				     db->transaction_depth ? STORE_WRITE_ERROR :
							     STORE_READ_ERROR,
				     "the store's database failed: %s",
				     sqlite3_errmsg(db->connection));
	}
	if (db->on_error)
		db->on_error(db->error_context, db->reason.text);
}

enum store_result db_open(struct db *db, const char *path)
{
	if (sqlite3_open_v2(path ? path : ":memory:", &db->connection,
			    SQLITE_OPEN_READWRITE | SQLITE_OPEN_NOMUTEX,
			    DB_VFS))
		record_sqlite_error(db);
	else
		sqlite3_busy_timeout(db->connection, DB_BUSY_TIMEOUT_MS);
	return db_finish_read(db, STORE_OK);
}

void db_close(struct db *db)
{
	for (size_t i = 0; i < db->statement_count; i++)
		sqlite3_finalize(db->statements[i].prepared);
	free(db->statements);
	wal_stop(db->wal);
	/* Closing copies the log and deletes it, even after a failed start. */
	sqlite3_exec(db->connection, "PRAGMA synchronous = NORMAL", nullptr,
		     nullptr, nullptr);
	sqlite3_close(db->connection);
}

/* Statements are cached by the address of their string literal. */
static struct db_statement *prepare_statement(struct db *db, const char *sql)
{
	sqlite3_stmt *prepared;

	for (size_t i = 0; i < db->statement_count; i++)
		if (db->statements[i].sql == sql)
			return &db->statements[i];
	if (sqlite3_prepare_v3(db->connection, sql, -1,
			       SQLITE_PREPARE_PERSISTENT, &prepared, nullptr)) {
		record_sqlite_error(db);
		return nullptr;
	}
	db->statements = xgrow(db->statements, &db->statement_capacity,
			       db->statement_count, sizeof(*db->statements));
	db->statements[db->statement_count] =
		(struct db_statement){ sql, prepared, false };
	return &db->statements[db->statement_count++];
}

static int bind_parameter(sqlite3_stmt *prepared, int index,
			  const struct db_value *value)
{
	if (!value->data)
		return sqlite3_bind_int64(prepared, index, value->number);
	return sqlite3_bind_blob64(prepared, index, value->data, value->number,
				   SQLITE_TRANSIENT);
}

sqlite3_stmt *db_query_values(struct db *db, const char *sql,
			      const struct db_value *values)
{
	struct db_statement *statement =
		db->sticky_error ? nullptr : prepare_statement(db, sql);
	sqlite3_stmt *prepared;

	if (!statement)
		return nullptr;
	prepared = statement->prepared;
	sqlite3_reset(prepared);
	for (int i = sqlite3_bind_parameter_count(prepared); i; i--)
		/* NOLINTNEXTLINE: the analyser cannot count the parameters in @sql */
		if (bind_parameter(prepared, i, &values[i]))
			record_sqlite_error(db);
	statement->is_active = true;
	return db_next_row(db, prepared);
}

sqlite3_stmt *db_next_row(struct db *db, sqlite3_stmt *row)
{
	int code = db->sticky_error ? SQLITE_DONE : sqlite3_step(row);

	if (code != SQLITE_ROW && code != SQLITE_DONE)
		record_sqlite_error(db);
	return code == SQLITE_ROW ? row : nullptr;
}

int64_t db_get_integer(sqlite3_stmt *row)
{
	return row ? sqlite3_column_int64(row, 0) : 0;
}

struct db_value db_get_blob(sqlite3_stmt *row, int column)
{
	const void *data = sqlite3_column_blob(row, column);

	return db_wrap_blob(data, sqlite3_column_bytes(row, column));
}

void db_get_text(sqlite3_stmt *row, int column, char *text, size_t size)
{
	struct db_value blob = db_get_blob(row, column);
	size_t len = MIN((size_t)blob.number, size - 1);

	memcpy(text, blob.data, len);
	text[len] = '\0';
}

struct name db_get_name(sqlite3_stmt *row, int column)
{
	struct db_value blob = db_get_blob(row, column);
	struct name name;

	name_from_bytes(&name, blob.data, MIN(blob.number, NAME_LEN_MAX));
	return name;
}

uint64_t db_get_free_bytes(struct db *db)
{
	sqlite3_stmt *row = db_query(db, "PRAGMA freelist_count");
	uint64_t page_count = db_get_integer(row);

	sqlite3_reset(row);
	return page_count * DB_PAGE_SIZE;
}

void db_run_script(struct db *db, const char *sql)
{
	if (!db->sticky_error &&
	    sqlite3_exec(db->connection, sql, nullptr, nullptr, nullptr))
		record_sqlite_error(db);
}

/* A statement left on a row would keep the log from being restarted. */
static void reset_statements(struct db *db)
{
	for (size_t i = 0; i < db->statement_count; i++) {
		if (db->statements[i].is_active)
			sqlite3_reset(db->statements[i].prepared);
		db->statements[i].is_active = false;
	}
}

enum store_result db_finish_read(struct db *db, enum store_result result)
{
	reset_statements(db);
	if (db->sticky_error)
		result = db->sticky_error;
	if (!db->transaction_depth)
		db->sticky_error = STORE_OK;
	return result;
}

void db_begin_transaction(struct db *db)
{
	if (db->transaction_depth++) {
		db_query(db, "SAVEPOINT step");
		return;
	}
	db->explained_result = STORE_OK;
	wal_begin_write(db->wal);
	db_query(db, "BEGIN IMMEDIATE");
}

static void end_outermost_transaction(struct db *db, enum store_result result)
{
	if (!result)
		db_query(db, "COMMIT");
	if (!sqlite3_get_autocommit(db->connection))
		sqlite3_exec(db->connection, "ROLLBACK", nullptr, nullptr,
			     nullptr);
	wal_end_write(db->wal);
}

enum store_result db_end_transaction(struct db *db, enum store_result result)
{
	assert(db->transaction_depth);
	reset_statements(db);
	if (db->transaction_depth == 1) {
		end_outermost_transaction(db, result);
	} else {
		if (result)
			db_query(db, "ROLLBACK TO step");
		db_query(db, "RELEASE step");
	}
	db->transaction_depth--;
	return db_finish_read(db, result);
}
