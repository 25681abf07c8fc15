/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The store's SQLite connection.
 *
 * An SQLite error is sticky: after one, queries find nothing and change
 * nothing, until db_finish_read() or the outermost db_end_transaction() returns
 * it instead of the caller's own result. So a sequence of queries needs one
 * check, at its end.
 */
#ifndef UTS_STORE_DB_H
#define UTS_STORE_DB_H

#include <sqlite3.h>
#include <string.h>

#include "userland/store/store.h"

/*
 * This VFS keeps the WAL index in memory: no lock calls, and no file to extend.
 */
#define DB_VFS "unix-excl"
#define DB_BUSY_TIMEOUT_MS 10000
#define DB_PAGE_SIZE 4096
/* An estimate of the bytes that a record's row uses besides its data. */
#define DB_ROW_OVERHEAD 24

struct db {
	sqlite3 *connection;
	struct wal *wal; /* NULL in memory */
	struct db_statement *statements;
	size_t statement_count, statement_capacity;
	unsigned int transaction_depth; /* 0 outside a transaction */
	enum store_result sticky_error;
	bool hit_full_disk; /* the host has refused a write; the reserve clears it */
	enum store_result explained_result; /* the result that @reason explains */
	struct error reason;
	void (*on_error)(void *context, const char *reason); /* may be NULL */
	void *error_context;
};

struct db_value {
	const void *data; /* NULL for a number */
	int64_t number; /* or the size of @data */
};

/* Returns @number as a query parameter. */
static inline struct db_value db_wrap_int(int64_t number)
{
	return (struct db_value){ nullptr, number };
}

/* Returns @size bytes at @data, which are not copied, as a query parameter. */
static inline struct db_value db_wrap_blob(const void *data, size_t size)
{
	return (struct db_value){ size ? data : "", size };
}

/* Returns the bytes of @text as a blob parameter. */
static inline struct db_value db_wrap_text(const char *text)
{
	return db_wrap_blob(text, strlen(text));
}

/* Returns the EBCDIC bytes of @name as a blob parameter. */
static inline struct db_value db_wrap_name(const struct name *name)
{
	return db_wrap_blob(name->bytes, name->len);
}

/*
 * Opens the database at @path, or one in memory if @path is NULL. Call
 * db_close() even after a failure.
 */
enum store_result db_open(struct db *db, const char *path);

/*
 * Finalizes the statements, stops the checkpoint thread and closes the
 * connection.
 */
void db_close(struct db *db);

/*
 * Implements db_query(). Parameter N is @values[N], from 1. The statement is
 * cached by the address of @sql.
 */
sqlite3_stmt *db_query_values(struct db *db, const char *sql,
			      const struct db_value *values);

/*
 * Runs the string literal @sql with a struct db_value for each '?'.  Returns
 * its first row or NULL.  The row lasts until @sql is run again or the call or
 * transaction ends.
 */
#define db_query(db, sql, ...)      \
	db_query_values(db, "" sql, \
			(const struct db_value[]){ {}, ##__VA_ARGS__ })

/* Steps to the row after @row and returns it, or NULL. */
sqlite3_stmt *db_next_row(struct db *db, sqlite3_stmt *row);

/* Returns the first column of @row, or 0 if @row is NULL. */
int64_t db_get_integer(sqlite3_stmt *row);

/* Returns @column of @row as a name, truncated to NAME_LEN_MAX bytes. */
struct name db_get_name(sqlite3_stmt *row, int column);

/* Returns @column of @row as a blob, which is valid as long as the row. */
struct db_value db_get_blob(sqlite3_stmt *row, int column);
/* Copies @column of @row to @text as a C string, truncated to fit @size. */
void db_get_text(sqlite3_stmt *row, int column, char *text, size_t size);

/* Returns the size of the database's free pages. */
uint64_t db_get_free_bytes(struct db *db);

/* Makes STORE_FULL the sticky error, as a write to a full host disk does. */
void db_fail_disk_full(struct db *db);

/* Runs the statements in @sql without caching them. */
void db_run_script(struct db *db, const char *sql);

/*
 * Resets all statements at the end of a read-only call. Returns the sticky
 * error, if any, else @result.
 */
enum store_result db_finish_read(struct db *db, enum store_result result);

/* Begins a transaction. Transactions nest. */
void db_begin_transaction(struct db *db);

/*
 * Ends the innermost transaction, and returns the sticky error or else @result.
 * Rolls back unless that is STORE_OK.
 */
enum store_result db_end_transaction(struct db *db, enum store_result result);

/*
 * Formats the cause of @result for store_explain_result(). Returns the sticky error,
 * if any, else @result.
 */
[[gnu::format(printf, 3, 4)]]
enum store_result db_set_error(struct db *db, enum store_result result,
			       const char *format, ...);

#endif
