// SPDX-License-Identifier: GPL-2.0-only
/*
 * Reclaims the host space of deleted files in stages, so that neither the delay
 * nor the log grows with the file. A crash leaves the rest for the next start.
 */
#include <assert.h>
#include <stdio.h>

#include "userland/store/db/wal.h"
#include "userland/store/internal.h"

/* Up to this much free space stays in the database for new records. */
constexpr uint64_t RETAINED_FREE_BYTES = 8 << 20;

static uint64_t get_stage_bytes(const struct store *store)
{
	return MIN(reserve_get_stage_bytes(&store->reserve), STORE_STAGE_BYTES);
}

uint64_t purge_get_stage_records(const struct store *store,
				 const struct store_stat *stat)
{
	uint64_t row_size =
		stat->byte_count / MAX(stat->record_count, 1) + DB_ROW_OVERHEAD;

	return MAX(MIN(get_stage_bytes(store) / row_size, STORE_STAGE_RECORDS),
		   1);
}

static bool find_deleted_file(struct store *store, struct file_entry *entry)
{
	int64_t serial = db_get_integer(
		db_query(&store->db, "SELECT id FROM files WHERE place = ?",
			 db_wrap_int(FILE_SCOPE_DELETED)));
	bool found = serial && entry_load(store, serial, entry);

	return !db_finish_read(&store->db, STORE_OK) && found;
}

/* Returns whether the stage succeeded. */
static bool delete_stage(struct store *store, struct file_entry *entry)
{
	enum store_result result = STORE_OK;

	store_begin_transaction(store);
	db_query(
		&store->db,
		"DELETE FROM records WHERE file = ?1 AND key < (SELECT key FROM records WHERE file = ?1 ORDER BY key LIMIT 1 OFFSET ?2)",
		db_wrap_int(entry->stat.serial),
		db_wrap_int(purge_get_stage_records(store, &entry->stat)));
	if (!sqlite3_changes(store->db.connection)) {
		entry->stat.record_count = 0;
		result = entry_delete(store, entry);
	}
	return !store_end_transaction(store, result);
}

/* A vacuum that has started returns every free page, even once the reserve is whole. */
static bool has_excess_pages(struct store *store)
{
	uint64_t retained = store->reserve.is_short || store->has_vacuumed ?
				    0 :
				    RETAINED_FREE_BYTES;
	bool has_excess = store->can_vacuum &&
			  db_get_free_bytes(&store->db) > retained;

	return !db_finish_read(&store->db, STORE_OK) && has_excess;
}

/* Returns whether the stage succeeded. */
static bool vacuum_stage(struct store *store)
{
	char pragma[sizeof("PRAGMA incremental_vacuum(4294967295)")];

	/* Moving a page changes its parent too. */
	snprintf(pragma, sizeof(pragma), "PRAGMA incremental_vacuum(%u)",
		 (unsigned int)DIV_ROUND_UP(get_stage_bytes(store),
					    2 * DB_PAGE_SIZE));
	store_begin_transaction(store);
	db_run_script(&store->db, pragma);
	store->has_vacuumed = true;
	return !store_end_transaction(store, STORE_OK);
}

/* The database file shrinks only at a checkpoint. */
static void shrink_database(struct store *store)
{
	if (store->has_vacuumed && store->reserve.is_short)
		wal_truncate(store->db.wal, store->db.connection);
	else if (store->has_vacuumed)
		wal_request_checkpoint(store->db.wal);
	store->has_vacuumed = false;
}

static bool run_stage(struct store *store)
{
	struct file_entry entry;

	if (find_deleted_file(store, &entry))
		return delete_stage(store, &entry);
	if (has_excess_pages(store))
		return vacuum_stage(store);
	shrink_database(store);
	return false;
}

/* After a failure, the next deletion or the next start tries again. */
bool store_purge_stage(struct store *store)
{
	bool was_purging = store->is_purging;

	assert(!store->db.transaction_depth);
	store->is_purging = true;
	store->needs_purge = store->needs_purge && run_stage(store);
	store->is_purging = was_purging;
	return store->needs_purge;
}

void purge_deleted_files(struct store *store, const struct store_caller *caller)
{
	if (!store->needs_purge || store->is_purging)
		return;
	if (store->options.wake_purger) {
		store->options.wake_purger(store->options.context);
		return;
	}
	store->is_purging = true;
	while (store_purge_stage(store))
		if (caller->yield)
			caller->yield(caller->context);
	store->is_purging = false;
}
