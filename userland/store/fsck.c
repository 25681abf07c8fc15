// SPDX-License-Identifier: GPL-2.0-only
/* Checks the store's consistency, and rebuilds it from its records. */
#include "userland/store/fsck.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "userland/base/alloc.h"
#include "userland/base/buf.h"
#include "userland/store/internal.h"

#define LOST_ACCOUNT ":LOST"

#define SELECT_ORPHANS                                  \
	"SELECT DISTINCT file FROM records WHERE file " \
	"NOT IN (SELECT id FROM files)"
#define SELECT_UNLISTED_ACCOUNTS                                      \
	"SELECT DISTINCT account FROM (SELECT account FROM files "    \
	"WHERE place IN (?, ?) UNION ALL SELECT account FROM users) " \
	"WHERE account NOT IN (SELECT name FROM accounts)"
#define WHERE_BLOCKS_MISSING \
	"WHERE file NOT IN (SELECT id FROM files WHERE place = ?)"
#define WHERE_JOB_MISSING \
	"WHERE place = ? AND id NOT IN (SELECT file FROM spool)"
#define WHERE_USER_MISSING "WHERE user NOT IN (SELECT id FROM users)"
#define OWNED_GRANULES \
	"(SELECT owner, sum(granules) AS owned FROM files GROUP BY owner)"

struct store_checker {
	struct store *store;
	struct store_check_report *check;
	uint8_t *owned_maps
		[STORE_DEVICE_COUNT]; /* the maps that the extents imply */
};

/* The totals of a file's rows. */
struct record_totals {
	uint64_t record_count, byte_count;
	uint64_t keyed_count; /* how many have a key rather than a number */
	int64_t min_number, max_number; /* of unkeyed records */
	int max_key_length;
};

[[gnu::format(printf, 2, 3)]]
static void report_problem(struct store_checker *checker, const char *format,
			   ...)
{
	struct store_check_report *check = checker->check;
	struct buf text = {};
	va_list args;

	va_start(args, format);
	buf_vprintf(&text, format, args);
	va_end(args);
	check->problem_count++;
	if (check->report && !checker->store->db.sticky_error)
		check->report(check->context, buf_get_string(&text));
	buf_free(&text);
}

static struct record_totals sum_records(struct store *store, int64_t serial)
{
	enum {
		RECORDS,
		BYTES,
		KEYED,
		MIN_NUMBER,
		MAX_NUMBER,
		MAX_KEY_LENGTH
	};
	sqlite3_stmt *row = db_query(
		&store->db,
		"SELECT count(*), sum(length(data)), sum(typeof(key) = 'blob'), min(key), max(key), max(length(key)) FROM records WHERE file = ?",
		db_wrap_int(serial));

	if (!row)
		return (struct record_totals){};
	return (struct record_totals){
		.record_count = sqlite3_column_int64(row, RECORDS),
		.byte_count = sqlite3_column_int64(row, BYTES),
		.keyed_count = sqlite3_column_int64(row, KEYED),
		.min_number = sqlite3_column_int64(row, MIN_NUMBER),
		.max_number = sqlite3_column_int64(row, MAX_NUMBER),
		.max_key_length = sqlite3_column_int(row, MAX_KEY_LENGTH),
	};
}

/* Whether the rows' keys are the sort that the file should have. */
static bool has_valid_keys(const struct store_stat *stat,
			   const struct record_totals *totals)
{
	enum file_org org = stat->attrs.org;
	int64_t end = org == FILE_RANDOM ? stat->record_count :
					   totals->record_count;

	if (org == FILE_KEYED)
		return totals->keyed_count == totals->record_count &&
		       MAX(totals->max_key_length, 1) <= stat->attrs.key_max;
	if (org != FILE_CONSECUTIVE && org != FILE_RANDOM)
		return false;
	return !totals->record_count ||
	       (!totals->keyed_count && totals->min_number >= 0 &&
		totals->max_number < end);
}

/* Marks the file's granules as owned, and returns how many it has. */
static int64_t check_extents(struct store_checker *checker,
			     const struct file_entry *entry, const char *label)
{
	struct store *store = checker->store;
	int64_t total = store->pools[entry->device].total, sum = 0,
		shared_count = 0;
	uint8_t *owned_map = checker->owned_maps[entry->device];
	sqlite3_stmt *row = db_query(
		&store->db, "SELECT start, count FROM extents WHERE file = ?",
		db_wrap_int(entry->stat.serial));

	for (; row; row = db_next_row(&store->db, row)) {
		int64_t start = db_get_integer(row);
		int64_t count = sqlite3_column_int64(row, 1);

		if (start < 0 || count <= 0 || count > total - start) {
			report_problem(checker,
				       "%s: has granules outside its device",
				       label);
			continue;
		}
		for (sum += count; count--; start++) {
			shared_count += map_test_bit(owned_map, start);
			map_assign_bit(owned_map, start, true);
		}
	}
	if (shared_count)
		report_problem(checker,
			       "%s: shares %" PRId64
			       " granules with another file",
			       label, shared_count);
	return sum;
}

/* On a full disk, a partly written or purged file remains until space is available. */
static bool is_unsaved(struct store *store, const struct file_entry *entry)
{
	return db_query(&store->db,
			"SELECT 1 FROM files WHERE id = ? AND place IN (?, ?)",
			db_wrap_int(entry->stat.serial),
			db_wrap_int(FILE_SCOPE_UNSAVED),
			db_wrap_int(FILE_SCOPE_DELETED));
}

static void check_file(struct store_checker *checker,
		       const struct file_entry *entry)
{
	const struct store_stat *stat = &entry->stat;
	struct record_totals totals = sum_records(checker->store, stat->serial);
	char *label = xasprintf("file %" PRId64 " (%s.%s)", stat->serial,
				name_to_text(&stat->attrs.name).text,
				name_to_text(&stat->attrs.account).text);
	uint64_t granules = check_extents(checker, entry, label);

	if (is_unsaved(checker->store, entry)) {
		free(label);
		return;
	}
	if (!has_valid_keys(stat, &totals))
		report_problem(checker,
			       "%s: its keys do not match its organisation",
			       label);
	if (stat->attrs.org != FILE_RANDOM &&
	    (totals.record_count != stat->record_count ||
	     totals.byte_count != stat->byte_count))
		report_problem(checker,
			       "%s: has %" PRIu64 " records of %" PRIu64
			       " bytes, not %" PRIu64 " of %" PRIu64,
			       label, totals.record_count, totals.byte_count,
			       stat->record_count, stat->byte_count);
	if (granules != stat->granule_count ||
	    granules != granules_get_required(stat))
		report_problem(checker,
			       "%s: owns %" PRIu64 " granules, claims %" PRIu32
			       " and needs %" PRIu64,
			       label, granules, stat->granule_count,
			       granules_get_required(stat));
	checker->check->file_count++;
	checker->check->record_count += totals.record_count;
	free(label);
}

/* Steps @entry to the next file, from a zeroed one. */
static bool load_next_entry(struct store *store, struct file_entry *entry)
{
	sqlite3_stmt *row = db_query(
		&store->db, "SELECT id FROM files WHERE id > ? ORDER BY id",
		db_wrap_int(entry->stat.serial));

	return row && entry_load(store, db_get_integer(row), entry);
}

static void check_map(struct store_checker *checker, enum store_device device)
{
	const uint8_t *owned_map = checker->owned_maps[device];
	uint32_t leaked_count = 0, unmarked_count = 0;
	struct granule_pool stored_pool = {};

	granules_load_map(checker->store, device, &stored_pool);
	for (size_t i = 0; i < DIV_ROUND_UP(stored_pool.total, 8); i++) {
		if (stored_pool.map[i] == owned_map[i])
			continue;
		leaked_count +=
			__builtin_popcount(stored_pool.map[i] & ~owned_map[i]);
		unmarked_count +=
			__builtin_popcount(owned_map[i] & ~stored_pool.map[i]);
	}
	if (leaked_count)
		report_problem(checker,
			       "%s: %u granules are marked, but in no file",
			       store_get_device_name(device), leaked_count);
	if (unmarked_count)
		report_problem(checker,
			       "%s: %u granules are in files, but marked free",
			       store_get_device_name(device), unmarked_count);
	if (stored_pool.map_free_count !=
	    pool_get_free_count(&checker->store->pools[device]))
		report_problem(checker, "%s: the stack and the map disagree",
			       store_get_device_name(device));
	pool_destroy(&stored_pool);
}

static void check_references(struct store_checker *checker)
{
	struct db *db = &checker->store->db;
	sqlite3_stmt *row;
	struct name name;

	for (row = db_query(db, SELECT_ORPHANS); row;
	     row = db_next_row(db, row))
		report_problem(checker,
			       "file %" PRId64 ": has records, but no entry",
			       db_get_integer(row));
	if (db_query(
		    db,
		    "SELECT 1 FROM extents WHERE file NOT IN (SELECT id FROM files)"))
		report_problem(checker, "files that do not exist own granules");
	if (db_query(db, "SELECT 1 FROM user_limits " WHERE_USER_MISSING))
		report_problem(checker, "users who do not exist have limits");
	for (row = db_query(db, SELECT_UNLISTED_ACCOUNTS,
			    db_wrap_int(FILE_SCOPE_ACCOUNT),
			    db_wrap_int(FILE_SCOPE_SIDECAR));
	     row; row = db_next_row(db, row)) {
		name = db_get_name(row, 0);
		report_problem(checker, "account %s: is in use, but not listed",
			       name_to_text(&name).text);
	}
	for (row = db_query(db,
			    "SELECT name FROM users LEFT JOIN " OWNED_GRANULES
			    " ON owner = id"
			    " WHERE granules_used != ifnull(owned, 0)");
	     row; row = db_next_row(db, row)) {
		name = db_get_name(row, 0);
		report_problem(checker,
			       "user %s: is charged for the wrong granules",
			       name_to_text(&name).text);
	}
}

static void check_spool(struct store_checker *checker)
{
	struct db *db = &checker->store->db;
	sqlite3_stmt *row =
		db_query(db, "SELECT job FROM spool " WHERE_BLOCKS_MISSING,
			 db_wrap_int(FILE_SCOPE_SPOOL));

	for (; row; row = db_next_row(db, row))
		report_problem(checker,
			       "job %04" PRIX64 ": a symbiont file is missing",
			       db_get_integer(row));
	for (row = db_query(db, "SELECT id FROM files " WHERE_JOB_MISSING,
			    db_wrap_int(FILE_SCOPE_SPOOL));
	     row; row = db_next_row(db, row))
		report_problem(checker,
			       "file %" PRId64 ": is a symbiont file of no job",
			       db_get_integer(row));
}

static enum store_result check_database(struct db *db)
{
	sqlite3_stmt *row = db_query(db, "PRAGMA integrity_check(1)");
	const char *integrity_result =
		row ? (const char *)sqlite3_column_text(row, 0) : "no answer";

	if (strcmp(integrity_result, "ok") != 0)
		return db_set_error(db, STORE_DAMAGED,
				    "the store is damaged: %s",
				    integrity_result);
	return STORE_OK;
}

enum store_result store_check_consistency(struct store *store,
					  struct store_check_report *check)
{
	struct store_checker checker = { .store = store, .check = check };
	enum store_result result = check_database(&store->db);
	struct file_entry entry = {};

	check->problem_count = check->file_count = check->record_count = 0;
	if (result)
		return db_finish_read(&store->db, result);
	check->account_count = db_get_integer(
		db_query(&store->db, "SELECT count(*) FROM accounts"));
	for (int device = 0; device < STORE_DEVICE_COUNT; device++)
		checker.owned_maps[device] =
			xcalloc(DIV_ROUND_UP(store->pools[device].total, 8), 1);
	while (load_next_entry(store, &entry))
		check_file(&checker, &entry);
	for (int device = 0; device < STORE_DEVICE_COUNT; device++) {
		check_map(&checker, device);
		free(checker.owned_maps[device]);
	}
	check_references(&checker);
	check_spool(&checker);
	return db_finish_read(&store->db, STORE_OK);
}

/* Their protection is unknown, so the recovered files are private. */
static void adopt_orphans(struct store *store)
{
	struct name account = name_from_literal(LOST_ACCOUNT);
	struct db *db = &store->db;
	sqlite3_stmt *row;

	while ((row = db_query(db, SELECT_ORPHANS))) {
		char text[NAME_LEN_MAX + 1];
		struct name name;

		snprintf(text, sizeof(text), "FILE%" PRId64,
			 db_get_integer(row));
		name = name_from_literal(text);
		db_query(
			db,
			"INSERT INTO files (id, place, job, account, name, readers) VALUES (?, ?, 0, ?, ?, ?)",
			db_wrap_int(db_get_integer(row)),
			db_wrap_int(FILE_SCOPE_ACCOUNT), db_wrap_name(&account),
			db_wrap_name(&name),
			db_wrap_blob(&(uint8_t){ ACCESS_NONE }, 1));
	}
}

/* Makes the file keyed if all its rows are, and else numbers them again. */
static void repair_keys(struct store *store, struct file_entry *entry,
			const struct record_totals *totals)
{
	struct file_attrs *attrs = &entry->stat.attrs;
	struct db_value serial = db_wrap_int(entry->stat.serial);
	struct db *db = &store->db;

	if (totals->record_count &&
	    totals->keyed_count == totals->record_count &&
	    totals->max_key_length <= NAME_LEN_MAX) {
		attrs->org = FILE_KEYED;
		attrs->key_max = MAX(totals->max_key_length, 1);
		return;
	}
	attrs->org = FILE_CONSECUTIVE;
	db_query(
		db,
		"INSERT INTO records SELECT -file, row_number() OVER (ORDER BY key) - 1, data FROM records WHERE file = ?",
		serial);
	db_query(db, "DELETE FROM records WHERE file = ?", serial);
	db_query(db, "UPDATE records SET file = ?1 WHERE file = -?1", serial);
}

/* No owner is charged here, so that a user's limit cannot fail the repair. */
static enum store_result rebuild_file(struct store *store,
				      struct file_entry *entry)
{
	struct store_stat *stat = &entry->stat;
	struct record_totals totals = sum_records(store, stat->serial);
	int64_t owner = entry->owner;
	enum store_result result;

	if (!has_valid_keys(stat, &totals))
		repair_keys(store, entry, &totals);
	if (stat->attrs.org != FILE_RANDOM) {
		stat->record_count = totals.record_count;
		stat->byte_count = totals.byte_count;
	}
	stat->granule_count = 0;
	stat->has_summary = false;
	entry->owner = 0;
	result = granules_resize(store, entry, false);
	entry->owner = owner;
	entry_update(store, entry);
	return result;
}

static enum store_result rebuild_store(struct store *store)
{
	enum store_result result = STORE_OK;
	struct db *db = &store->db;
	struct file_entry entry = {};

	db_query(db, "DELETE FROM spool " WHERE_BLOCKS_MISSING,
		 db_wrap_int(FILE_SCOPE_SPOOL));
	db_query(db, "DELETE FROM files " WHERE_JOB_MISSING,
		 db_wrap_int(FILE_SCOPE_SPOOL));
	db_query(db, "DELETE FROM user_limits " WHERE_USER_MISSING);
	adopt_orphans(store);
	db_query(
		db,
		"INSERT INTO accounts (name, changed) SELECT account, ? FROM (" SELECT_UNLISTED_ACCOUNTS
		")",
		db_wrap_int(store_get_time(store)),
		db_wrap_int(FILE_SCOPE_ACCOUNT),
		db_wrap_int(FILE_SCOPE_SIDECAR));
	db_run_script(db, "DELETE FROM extents; DELETE FROM maps");
	granules_load(store);
	while (!result && load_next_entry(store, &entry))
		result = rebuild_file(store, &entry);
	db_run_script(
		db,
		"UPDATE users SET granules_used = 0;"
		"UPDATE users SET granules_used = owned FROM " OWNED_GRANULES
		" WHERE owner = id");
	return result;
}

enum store_result store_repair(struct store *store)
{
	enum store_result result;

	if (!list_empty(&store->open_files))
		return STORE_BUSY;
	store_begin_transaction(store);
	result = store_end_transaction(store, rebuild_store(store));
	granules_load(store);
	store_refill_stacks(store);
	return db_finish_read(&store->db, result);
}
