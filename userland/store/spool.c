// SPDX-License-Identifier: GPL-2.0-only
/* The table of symbiont files.  A row has the serial of the file of blocks. */
#include "userland/store/spool.h"

#include "userland/store/internal.h"

#define SELECT_SPOOL                                                          \
	"SELECT file, s.job, kind, state, s.account, s.name, station, "       \
	"priority, held, message, outcome, recovery_point, created, granules" \
	" FROM spool AS s JOIN files ON id = file"

enum spool_column {
	SERIAL,
	JOB,
	KIND,
	STATE,
	ACCOUNT,
	NAME,
	STATION,
	PRIORITY,
	HELD,
	MESSAGE,
	OUTCOME,
	RECOVERY_POINT,
	CREATED,
	GRANULES,
};

enum store_result spool_update(struct store *store,
			       const struct spool_entry *entry)
{
	store_begin_transaction(store);
	db_query(
		&store->db,
		"REPLACE INTO spool VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
		db_wrap_int(entry->serial), db_wrap_int(entry->job),
		db_wrap_int(entry->kind), db_wrap_int(entry->state),
		db_wrap_name(&entry->account), db_wrap_name(&entry->name),
		db_wrap_name(&entry->station), db_wrap_int(entry->priority),
		db_wrap_int(entry->held), db_wrap_int(entry->is_message),
		db_wrap_int(entry->outcome),
		db_wrap_int(entry->recovery_point));
	return store_end_transaction(store, STORE_OK);
}

enum store_result spool_delete(struct store *store,
			       const struct spool_entry *entry)
{
	enum store_result result = STORE_NO_FILE;
	struct file_entry block_file;

	store_begin_transaction(store);
	db_query(&store->db, "DELETE FROM spool WHERE file = ?",
		 db_wrap_int(entry->serial));
	if (entry_load(store, entry->serial, &block_file))
		result = entry_delete(store, &block_file);
	return store_end_transaction(store, result);
}

/* The + keeps the search off the index of kinds, which has every job. */
enum store_result spool_commit_jobs(struct store *store, int64_t first_serial,
				    enum spool_state state)
{
	store_begin_transaction(store);
	db_query(
		&store->db,
		"UPDATE spool SET state = ? WHERE file >= ? AND +kind = ? AND state = ?",
		db_wrap_int(state), db_wrap_int(first_serial),
		db_wrap_int(SPOOL_INPUT), db_wrap_int(SPOOL_WRITING));
	return store_end_transaction(store, STORE_OK);
}

static enum store_result read_spool_row(struct store *store, sqlite3_stmt *row,
					struct spool_entry *entry)
{
	if (!row)
		return db_finish_read(&store->db, STORE_NO_NEXT_FILE);
	*entry = (struct spool_entry){
		.serial = sqlite3_column_int64(row, SERIAL),
		.job = sqlite3_column_int64(row, JOB),
		.kind = sqlite3_column_int(row, KIND),
		.state = sqlite3_column_int(row, STATE),
		.account = db_get_name(row, ACCOUNT),
		.name = db_get_name(row, NAME),
		.station = db_get_name(row, STATION),
		.priority = sqlite3_column_int(row, PRIORITY) & PRIORITY_MAX,
		.held = sqlite3_column_int(row, HELD),
		.is_message = sqlite3_column_int(row, MESSAGE),
		.outcome = sqlite3_column_int(row, OUTCOME),
		.recovery_point = sqlite3_column_int64(row, RECOVERY_POINT),
		.creation_time = sqlite3_column_int64(row, CREATED),
		.granule_count = sqlite3_column_int64(row, GRANULES),
	};
	return db_finish_read(&store->db, STORE_OK);
}

enum store_result spool_get_next_unfinished(struct store *store,
					    struct spool_entry *entry)
{
	return read_spool_row(
		store,
		db_query(&store->db,
			 SELECT_SPOOL
			 " WHERE file > ? AND state != ? ORDER BY file",
			 db_wrap_int(entry->serial),
			 db_wrap_int(SPOOL_FINISHED)),
		entry);
}

enum store_result spool_get_next_of_kind(struct store *store,
					 struct spool_entry *entry)
{
	return read_spool_row(
		store,
		db_query(
			&store->db,
			SELECT_SPOOL
			" WHERE kind = ? AND (s.job, file) > (?, ?) ORDER BY s.job, file",
			db_wrap_int(entry->kind), db_wrap_int(entry->job),
			db_wrap_int(entry->serial)),
		entry);
}

bool spool_has_removable(struct store *store)
{
	bool found =
		db_query(&store->db,
			 "SELECT 1 FROM spool WHERE kind > ? AND state != ?",
			 db_wrap_int(SPOOL_INPUT),
			 db_wrap_int(SPOOL_WRITING)) ||
		db_query(&store->db, "SELECT 1 FROM files WHERE place > ?",
			 db_wrap_int(FILE_SCOPE_SYMBIONT));

	return !db_finish_read(&store->db, STORE_OK) && found;
}

uint32_t spool_get_last_job(struct store *store)
{
	uint32_t job = db_get_integer(
		db_query(&store->db, "SELECT last_job FROM system"));

	return db_finish_read(&store->db, STORE_OK) ? 0 : job;
}
