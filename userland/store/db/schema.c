// SPDX-License-Identifier: GPL-2.0-only
/* The tables, as the migrations from each format of the store to the next. */
#include "userland/store/db/schema.h"

#include <stdio.h>

#include "userland/base/util.h"

#define APPLICATION_ID 0x55545321 /* "UTS!" */

#define STRINGIFY(text) #text
#define STRINGIFY_VALUE(macro) STRINGIFY(macro)

/* Names and keys are EBCDIC blobs, which SQLite sorts as the monitor does. */
static const char format_1[] =
	"CREATE TABLE system ("
	" epoch INTEGER NOT NULL," /* changed just to make a write */
	" last_job INTEGER NOT NULL);"
	"INSERT INTO system VALUES (0, 0);"

	"CREATE TABLE accounts ("
	" name BLOB PRIMARY KEY,"
	" changed INTEGER NOT NULL) WITHOUT ROWID;"

	"CREATE TABLE users ("
	" id INTEGER PRIMARY KEY AUTOINCREMENT,"
	" account BLOB NOT NULL, name BLOB NOT NULL,"
	" password_hash BLOB NOT NULL, privilege INTEGER NOT NULL,"
	" granule_limit INTEGER NOT NULL, granules_used INTEGER NOT NULL,"
	" UNIQUE (account, name));"

	/*
	 * enum file_scope (the column place) says what job, account and name
	 * mean.
	 */
	"CREATE TABLE files ("
	" id INTEGER PRIMARY KEY AUTOINCREMENT,"
	" place INTEGER NOT NULL, job INTEGER, account BLOB, name BLOB,"
	" device INTEGER, owner INTEGER, version INTEGER,"
	" org INTEGER, key_max INTEGER, verbatim INTEGER, synonym_of BLOB,"
	" records INTEGER, bytes INTEGER, granules INTEGER,"
	" password BLOB, readers BLOB, writers BLOB, executors BLOB,"
	" created INTEGER, modified INTEGER, accessed INTEGER,"
	" backed_up INTEGER, expires INTEGER,"
	" UNIQUE (place, job, account, name));"

	/* Unless the file is keyed, key is the record's number from 0. */
	"CREATE TABLE records ("
	" file INTEGER, key, data BLOB NOT NULL,"
	" PRIMARY KEY (file, key)) WITHOUT ROWID;"

	"CREATE TABLE devices ("
	" id INTEGER PRIMARY KEY, granules INTEGER NOT NULL);"

	"CREATE TABLE extents ("
	" file INTEGER, start INTEGER, count INTEGER NOT NULL,"
	" PRIMARY KEY (file, start)) WITHOUT ROWID;"

	/* A bit is set while a file owns the granule. */
	"CREATE TABLE maps ("
	" device INTEGER, chunk INTEGER, bits BLOB NOT NULL,"
	" PRIMARY KEY (device, chunk)) WITHOUT ROWID;";

#define JOB_RECORD                                                             \
	"(serial INTEGER PRIMARY KEY AUTOINCREMENT,"                           \
	" job INTEGER, mode INTEGER, account BLOB, name BLOB, note BLOB,"      \
	" started INTEGER, ended INTEGER, rate_class INTEGER,"                 \
	" failed_steps INTEGER, recovered INTEGER, peak_pages INTEGER,"        \
	" charge INTEGER,"                                                     \
	" cpu_ms INTEGER, core_page_seconds INTEGER, connect_seconds INTEGER," \
	" interactions INTEGER, calls INTEGER, tapes INTEGER,"                 \
	" cards_read INTEGER, cards_punched INTEGER, processor_pages INTEGER," \
	" user_pages INTEGER, diagnostic_pages INTEGER);"

static const char format_2[] =
	"ALTER TABLE users ADD batch_privilege INTEGER NOT NULL DEFAULT 0;"
	"ALTER TABLE users ADD ghost_privilege INTEGER NOT NULL DEFAULT 0;"
	"ALTER TABLE users ADD auto_call BLOB NOT NULL DEFAULT X'';"
	"ALTER TABLE users ADD online_rates INTEGER NOT NULL DEFAULT 1;"
	"ALTER TABLE users ADD batch_rates INTEGER NOT NULL DEFAULT 0;"
	"ALTER TABLE users ADD ghost_rates INTEGER NOT NULL DEFAULT 1;"
	"UPDATE users SET batch_privilege = privilege,"
	" ghost_privilege = privilege;"

	/* See enum job_mode and enum job_limit. */
	"CREATE TABLE user_limits ("
	" user INTEGER, mode INTEGER, kind INTEGER, maximum INTEGER NOT NULL,"
	" PRIMARY KEY (user, mode, kind)) WITHOUT ROWID;"

	/* See enum usage_item, which the log's last columns follow too. */
	"CREATE TABLE rates ("
	" class INTEGER, item INTEGER, rate INTEGER NOT NULL,"
	" PRIMARY KEY (class, item)) WITHOUT ROWID;"

	"CREATE TABLE accounting_log " JOB_RECORD
	"CREATE TABLE running_jobs " JOB_RECORD
	/* See struct spool_entry.  The blocks are the records of the file. */
	"CREATE TABLE spool ("
	" file INTEGER PRIMARY KEY, job INTEGER NOT NULL,"
	" kind INTEGER NOT NULL, state INTEGER NOT NULL,"
	" account BLOB, name BLOB, station BLOB, priority INTEGER,"
	" held INTEGER, message INTEGER, outcome INTEGER,"
	" recovery_point INTEGER);"
	"CREATE INDEX spool_by_job ON spool (kind, job);"

	/* See enum error_kind. */
	"CREATE TABLE error_log ("
	" serial INTEGER PRIMARY KEY AUTOINCREMENT, date INTEGER, kind INTEGER,"
	" job INTEGER, account BLOB, place BLOB, text BLOB);"
	"CREATE INDEX errors_by_kind ON error_log (kind);"

	/* The accounts are TEXTCs, one after another. */
	"CREATE TABLE stations ("
	" name BLOB PRIMARY KEY, password_hash BLOB NOT NULL,"
	" top_priority INTEGER NOT NULL, accounts BLOB NOT NULL) WITHOUT ROWID;";

static const char format_3[] =
	/* See struct host_attrs and struct file_summary. */
	"ALTER TABLE files ADD host_mode INTEGER;"
	"ALTER TABLE files ADD modified_ns INTEGER;"
	"ALTER TABLE files ADD accessed_ns INTEGER;"
	"ALTER TABLE files ADD unterminated INTEGER;"
	"ALTER TABLE files ADD changed INTEGER;"
	"ALTER TABLE files ADD changed_ns INTEGER;"
	"ALTER TABLE files ADD summary BLOB;"

	/* See struct store_account. */
	"ALTER TABLE accounts ADD changed_ns INTEGER NOT NULL DEFAULT 0;"
	"ALTER TABLE accounts ADD default_read INTEGER NOT NULL DEFAULT 0;"
	"ALTER TABLE accounts ADD host_mode INTEGER NOT NULL DEFAULT 0;"

	/* See struct stored_parameter. */
	"CREATE TABLE parameters ("
	" name BLOB PRIMARY KEY, configured INTEGER NOT NULL,"
	" value INTEGER NOT NULL) WITHOUT ROWID;";

/* A released migration is never changed. A new store runs them all. */
static const char *const migrations[] = { format_1, format_2, format_3 };

#define CURRENT_FORMAT ((int)ARRAY_SIZE(migrations))

/*
 * Uses one transaction, so a crash or a full disk leaves the old format intact.
 */
static enum store_result upgrade_schema(struct db *db, int64_t format)
{
	char version_pragma[sizeof("PRAGMA user_version = 2147483647")];

	snprintf(version_pragma, sizeof(version_pragma),
		 "PRAGMA user_version = %d", CURRENT_FORMAT);
	db_begin_transaction(db);
	while (format < CURRENT_FORMAT)
		db_run_script(db, migrations[format++]);
	db_run_script(
		db, "PRAGMA application_id = " STRINGIFY_VALUE(APPLICATION_ID));
	db_run_script(db, version_pragma);
	return db_end_transaction(db, STORE_OK);
}

enum store_result schema_prepare(struct db *db)
{
	int64_t application_id =
		db_get_integer(db_query(db, "PRAGMA application_id"));
	int64_t version = db_get_integer(db_query(db, "PRAGMA user_version"));
	bool is_empty = !db_query(db, "SELECT 1 FROM sqlite_schema");
	enum store_result result = db_finish_read(db, STORE_OK);

	if (result)
		return result;
	if ((!is_empty || application_id || version) &&
	    (application_id != APPLICATION_ID || version < 1))
		return db_set_error(db, STORE_INCONSISTENT,
				    "this database is not a UTS store");
	if (version > CURRENT_FORMAT)
		return db_set_error(
			db, STORE_INCONSISTENT,
			"the store has format %lld and this release reads format %d: use a newer release",
			(long long)version, CURRENT_FORMAT);
	if (is_empty)
		db_run_script(db, "PRAGMA auto_vacuum = INCREMENTAL");
	/* A copy that VACUUM INTO has made has no log, as a new store has none. */
	db_run_script(db, "PRAGMA journal_mode = WAL");
	return version < CURRENT_FORMAT ? upgrade_schema(db, version) :
					  db_finish_read(db, STORE_OK);
}
