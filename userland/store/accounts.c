// SPDX-License-Identifier: GPL-2.0-only
/* The directory of accounts, and each one's list of names. */
#include <limits.h>

#include "userland/store/internal.h"

bool account_exists(struct store *store, const struct name *account)
{
	return db_query(&store->db, "SELECT 1 FROM accounts WHERE name = ?",
			db_wrap_name(account));
}

enum store_result account_ensure(struct store *store,
				 const struct name *account)
{
	if (!account->len || account->len > ACCOUNT_LEN_MAX)
		return db_set_error(&store->db, STORE_INCOMPLETE,
				    "an account has 1 to %d characters",
				    ACCOUNT_LEN_MAX);
	db_query(&store->db,
		 "INSERT OR IGNORE INTO accounts (name, changed) VALUES (?, ?)",
		 db_wrap_name(account), db_wrap_int(store_get_time(store)));
	return STORE_OK;
}

enum store_result store_add_account(struct store *store,
				    const struct name *account)
{
	store_begin_transaction(store);
	return store_end_transaction(store,
				     account_exists(store, account) ?
					     STORE_NAME_IN_USE :
					     account_ensure(store, account));
}

static enum store_result remove_account(struct store *store,
					const struct name *account)
{
	struct db *db = &store->db;

	if (!account_exists(store, account))
		return STORE_NO_FILE;
	lazy_files_catalog(store, account, nullptr);
	if (db_query(
		    db,
		    "SELECT 1 FROM files WHERE place IN (?, ?) AND job = 0 AND account = ?",
		    db_wrap_int(FILE_SCOPE_ACCOUNT),
		    db_wrap_int(FILE_SCOPE_SIDECAR), db_wrap_name(account)))
		return db_set_error(db, STORE_NAME_IN_USE,
				    "the account has files");
	if (db_query(db, "SELECT 1 FROM users WHERE account = ?",
		     db_wrap_name(account)))
		return db_set_error(db, STORE_NAME_IN_USE,
				    "the account has users");
	db_query(db, "DELETE FROM accounts WHERE name = ?",
		 db_wrap_name(account));
	return STORE_OK;
}

enum store_result store_remove_account(struct store *store,
				       const struct name *account)
{
	store_begin_transaction(store);
	return store_end_transaction(store, remove_account(store, account));
}

static bool load_account(struct store *store, const struct name *name,
			 struct store_account *account)
{
	enum {
		CHANGED,
		CHANGED_NS,
		DEFAULT_READ,
		HOST_MODE
	};
	sqlite3_stmt *row = db_query(
		&store->db,
		"SELECT changed, changed_ns, default_read, host_mode FROM accounts WHERE name = ?",
		db_wrap_name(name));

	*account = (struct store_account){};
	if (!row)
		return false;
	account->change_time.tv_sec = sqlite3_column_int64(row, CHANGED);
	account->change_time.tv_nsec = sqlite3_column_int(row, CHANGED_NS);
	account->default_read = sqlite3_column_int(row, DEFAULT_READ);
	account->host_mode = sqlite3_column_int(row, HOST_MODE);
	return true;
}

enum store_result store_get_account(struct store *store,
				    const struct name *name,
				    struct store_account *account)
{
	return db_finish_read(&store->db, load_account(store, name, account) ?
						  STORE_OK :
						  STORE_NO_FILE);
}

enum store_result store_set_account(struct store *store,
				    const struct name *name,
				    const struct store_account *account)
{
	store_begin_transaction(store);
	db_query(
		&store->db,
		"UPDATE accounts SET (changed, changed_ns, default_read, host_mode) = (?, ?, ?, ?) WHERE name = ?",
		db_wrap_int(account->change_time.tv_sec),
		db_wrap_int(account->change_time.tv_nsec),
		db_wrap_int(account->default_read),
		db_wrap_int(account->host_mode), db_wrap_name(name));
	return store_end_transaction(
		store, account_exists(store, name) ? STORE_OK : STORE_NO_FILE);
}

enum store_result store_find_account(struct store *store,
				     const struct name *account,
				     int64_t *change_time)
{
	struct store_account settings;
	enum store_result result = store_get_account(store, account, &settings);

	if (change_time)
		*change_time = settings.change_time.tv_sec;
	return result;
}

bool account_is_private_by_default(struct store *store,
				   const struct name *account)
{
	struct name system_account = name_from_literal(SYSTEM_ACCOUNT);
	struct store_account settings;

	load_account(store, account, &settings);
	if (settings.default_read != DEFAULT_READ_AUTO)
		return settings.default_read != DEFAULT_READ_ALL;
	if (name_equal(account, &system_account))
		return false;
	return (settings.host_mode && !(settings.host_mode & S_IROTH)) ||
	       db_query(
		       &store->db,
		       "SELECT 1 FROM users WHERE account = ? AND password_hash != X''",
		       db_wrap_name(account));
}

bool store_is_private_by_default(struct store *store,
				 const struct name *account)
{
	bool is_private = account_is_private_by_default(store, account);

	return db_finish_read(&store->db, STORE_OK) || is_private;
}

enum store_result store_get_next_account(struct store *store,
					 struct name *account)
{
	sqlite3_stmt *row = db_query(
		&store->db,
		"SELECT name FROM accounts WHERE name > ? AND length(name) <= ? ORDER BY name",
		db_wrap_name(account), db_wrap_int(NAME_LEN_MAX));

	if (row)
		*account = db_get_name(row, 0);
	return db_finish_read(&store->db,
			      row ? STORE_OK : STORE_NO_NEXT_ACCOUNT);
}

/*
 * Queries the names of @account in @scope that sort after @previous_name, in
 * order.
 */
static sqlite3_stmt *query_names_after(struct store *store,
				       enum file_scope scope,
				       const struct name *account,
				       const struct name *previous_name,
				       size_t max_length)
{
	return db_query(
		&store->db,
		"SELECT name FROM files WHERE place = ? AND job = 0 AND account = ? AND name > ? AND length(name) <= ? ORDER BY name",
		db_wrap_int(scope), db_wrap_name(account),
		db_wrap_name(previous_name), db_wrap_int(max_length));
}

enum store_result store_get_next_file(struct store *store,
				      const struct name *account,
				      struct name *name)
{
	sqlite3_stmt *row;

	lazy_files_catalog(store, account, nullptr);
	row = query_names_after(store, FILE_SCOPE_ACCOUNT, account, name,
				NAME_LEN_MAX);
	if (row)
		*name = db_get_name(row, 0);
	return db_finish_read(&store->db, row ? STORE_OK : STORE_NO_NEXT_FILE);
}

enum store_result
store_list_sidecars(struct store *store, const struct name *account,
		    void (*visit)(void *context, const char *name),
		    void *context)
{
	sqlite3_stmt *row = query_names_after(
		store, FILE_SCOPE_SIDECAR, account, &(struct name){}, NAME_MAX);

	for (; row; row = db_next_row(&store->db, row))
		visit(context, (const char *)sqlite3_column_text(row, 0));
	return db_finish_read(&store->db, STORE_OK);
}
