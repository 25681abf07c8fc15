// SPDX-License-Identifier: GPL-2.0-only
/* Stores the table of parameters. */
#include "userland/store/parameters.h"

#include "userland/store/internal.h"

enum store_result store_get_parameter(struct store *store, const char *name,
				      struct stored_parameter *parameter)
{
	sqlite3_stmt *row = db_query(
		&store->db,
		"SELECT configured, value FROM parameters WHERE name = ?",
		db_wrap_text(name));

	if (row)
		*parameter = (struct stored_parameter){
			sqlite3_column_int64(row, 0),
			sqlite3_column_int64(row, 1)
		};
	return db_finish_read(&store->db, row ? STORE_OK : STORE_NO_FILE);
}

enum store_result store_put_parameter(struct store *store, const char *name,
				      const struct stored_parameter *parameter)
{
	store_begin_transaction(store);
	db_query(&store->db, "REPLACE INTO parameters VALUES (?, ?, ?)",
		 db_wrap_text(name), db_wrap_int(parameter->configured_value),
		 db_wrap_int(parameter->value));
	return store_end_transaction(store, STORE_OK);
}
