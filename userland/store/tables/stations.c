// SPDX-License-Identifier: GPL-2.0-only
/* Stores the table of work stations. */
#include "userland/store/stations.h"

#include "userland/formats/bytes.h"
#include "userland/store/internal.h"

#define SELECT_STATION \
	"SELECT name, password_hash, top_priority, accounts FROM stations "

enum station_column {
	NAME,
	PASSWORD_HASH,
	MAX_PRIORITY,
	ACCOUNTS
};

enum store_result store_put_station(struct store *store,
				    const struct station_record *station)
{
	struct buf accounts = {};

	for (size_t i = 0; i < station->account_count; i++)
		buf_add_name(&accounts, &station->accounts[i]);
	store_begin_transaction(store);
	db_query(&store->db, "REPLACE INTO stations VALUES (?, ?, ?, ?)",
		 db_wrap_name(&station->name),
		 db_wrap_text(station->password_hash),
		 db_wrap_int(station->max_priority),
		 db_wrap_blob(accounts.data, accounts.len));
	buf_free(&accounts);
	return store_end_transaction(store, STORE_OK);
}

static enum store_result read_station(struct store *store, sqlite3_stmt *row,
				      struct station_record *station,
				      enum store_result not_found_result)
{
	struct db_value blob;
	struct span accounts;

	if (!row)
		return db_finish_read(&store->db, not_found_result);
	*station = (struct station_record){
		.name = db_get_name(row, NAME),
		.max_priority = sqlite3_column_int(row, MAX_PRIORITY),
	};
	db_get_text(row, PASSWORD_HASH, station->password_hash,
		    sizeof(station->password_hash));
	blob = db_get_blob(row, ACCOUNTS);
	accounts = span_create(blob.data, blob.number);
	while (accounts.len && station->account_count < STATION_ACCOUNTS_MAX)
		station->accounts[station->account_count++] =
			span_read_name(&accounts);
	return db_finish_read(&store->db, STORE_OK);
}

enum store_result store_get_station(struct store *store,
				    const struct name *name,
				    struct station_record *station)
{
	sqlite3_stmt *row = db_query(&store->db,
				     SELECT_STATION "WHERE name = ?",
				     db_wrap_name(name));

	return read_station(store, row, station, STORE_NO_FILE);
}

enum store_result store_get_next_station(struct store *store,
					 struct station_record *station)
{
	sqlite3_stmt *row = db_query(&store->db,
				     SELECT_STATION
				     "WHERE name > ? ORDER BY name",
				     db_wrap_name(&station->name));

	return read_station(store, row, station, STORE_NO_NEXT_FILE);
}

enum store_result store_remove_station(struct store *store,
				       const struct name *name)
{
	bool found;

	store_begin_transaction(store);
	found = db_query(&store->db, "SELECT 1 FROM stations WHERE name = ?",
			 db_wrap_name(name));
	db_query(&store->db, "DELETE FROM stations WHERE name = ?",
		 db_wrap_name(name));
	return store_end_transaction(store, found ? STORE_OK : STORE_NO_FILE);
}
