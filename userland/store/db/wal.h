/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The write-ahead log's slow work, kept off the store's thread.  A commit only
 * writes to the log.  wal_sync() puts the log on disk, and a thread copies it
 * into the database when it has grown.  A store in memory has a NULL @wal.
 */
#ifndef UTS_STORE_WAL_H
#define UTS_STORE_WAL_H

#include <sqlite3.h>
#include <stdint.h>

struct wal;

/*
 * Sets *@wal_out to manage the log of @connection, which has written to the
 * database at @path. Returns 0 or -errno.
 */
int wal_start(struct wal **wal_out, sqlite3 *connection, const char *path);

/* Joins the checkpoint thread and frees @wal, which may be NULL. */
void wal_stop(struct wal *wal);

/*
 * Marks the start of a write transaction. Blocks only while the log is being
 * restarted, or is at its limit and a checkpoint can proceed.
 */
void wal_begin_write(struct wal *wal);

/* Marks the end of the transaction of wal_begin_write(). */
void wal_end_write(struct wal *wal);

/* Wakes the checkpoint thread, and starts it if necessary. */
void wal_request_checkpoint(struct wal *wal);

/*
 * Copies the log into the database on the store's own @connection, and frees
 * its disk space. It does nothing during wal_copy_database().
 */
void wal_truncate(struct wal *wal, sqlite3 *connection);

/* Returns the size of the pages in the log. */
uint64_t wal_get_size(const struct wal *wal);

/*
 * Syncs the log to disk. Any thread may call it. Returns 0 or -errno; a failure
 * is sticky.
 */
int wal_sync(struct wal *wal);

/*
 * Copies what has been committed into the empty file @path, and syncs that.  Any
 * thread may call it, but not with a NULL @wal.  Returns SQLite's result code.
 */
int wal_copy_database(struct wal *wal, const char *path);

#endif
