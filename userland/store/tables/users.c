// SPDX-License-Identifier: GPL-2.0-only
/* Stores the table of users and their limits. */
#include "userland/store/users.h"

#include <string.h>

#include "userland/store/internal.h"

#define SELECT_USER                                                        \
	"SELECT id, account, name, password_hash, privilege, "             \
	"granule_limit, granules_used, batch_privilege, ghost_privilege, " \
	"auto_call, online_rates, batch_rates, ghost_rates FROM users "

enum user_column {
	ID,
	ACCOUNT,
	NAME,
	PASSWORD_HASH,
	PRIVILEGE,
	GRANULE_LIMIT,
	GRANULES_USED,
	BATCH_PRIVILEGE,
	GHOST_PRIVILEGE,
	AUTO_CALL,
	FIRST_RATE_CLASS /* one for each mode */
};

struct store_user user_make_record(const struct name *account,
				   const struct name *name, uint8_t privilege)
{
	return (struct store_user){
		.account = *account,
		.name = *name,
		.privilege = privilege,
		.batch_privilege = privilege,
		.ghost_privilege = privilege,
		.rate_class = { [JOB_ONLINE] = 1, [JOB_GHOST] = 1 },
	};
}

uint8_t user_get_privilege(const struct store_user *user, enum job_mode mode)
{
	if (mode == JOB_ONLINE)
		return user->privilege;
	return mode == JOB_BATCH ? user->batch_privilege :
				   user->ghost_privilege;
}

uint32_t user_get_limit(const struct store_user *user, enum job_mode mode,
			enum job_limit limit)
{
	const struct user_limit_setting *setting = &user->limits[mode][limit];

	return setting->is_set ? setting->max : LIMIT_NONE;
}

const char *job_limit_to_string(enum job_limit limit)
{
	static const char *const names[JOB_LIMIT_COUNT] = {
		[LIMIT_TIME] = "TIME",	 [LIMIT_CORE] = "CO",
		[LIMIT_9T] = "9T",	 [LIMIT_7T] = "7T",
		[LIMIT_SPINDLES] = "SP", [LIMIT_LO] = "LO",
		[LIMIT_UO] = "UO",	 [LIMIT_DO] = "DO",
		[LIMIT_PO] = "PO",	 [LIMIT_TSTORE] = "TSTO",
		[LIMIT_PSTORE] = "PSTO", [LIMIT_PDISK] = "PDIS",
	};

	return names[limit];
}

/* A limit on granules that no PSTO or PDIS explains is shown as a PDIS. */
static void read_limits(struct db *db, int64_t id, struct store_user *user)
{
	bool has_storage_limit = !user->granule_limit;

	for (sqlite3_stmt *row = db_query(
		     db,
		     "SELECT mode, kind, maximum FROM user_limits WHERE user = ?",
		     db_wrap_int(id));
	     row; row = db_next_row(db, row)) {
		unsigned int mode = sqlite3_column_int(row, 0);
		unsigned int kind = sqlite3_column_int(row, 1);

		if (mode < JOB_MODE_COUNT && kind < JOB_LIMIT_COUNT)
			user->limits[mode][kind] = (struct user_limit_setting){
				true, sqlite3_column_int64(row, 2)
			};
		has_storage_limit |= kind == LIMIT_PSTORE ||
				     kind == LIMIT_PDISK;
	}
	if (!has_storage_limit)
		user->limits[JOB_ONLINE][LIMIT_PDISK] =
			(struct user_limit_setting){ true,
						     user->granule_limit };
}

static enum store_result read_user(struct store *store, sqlite3_stmt *row,
				   struct store_user *user,
				   enum store_result not_found_result)
{
	if (!row)
		return db_finish_read(&store->db, not_found_result);
	*user = (struct store_user){
		.account = db_get_name(row, ACCOUNT),
		.name = db_get_name(row, NAME),
		.privilege = sqlite3_column_int(row, PRIVILEGE),
		.granule_limit = sqlite3_column_int64(row, GRANULE_LIMIT),
		.granules_used = sqlite3_column_int64(row, GRANULES_USED),
		.batch_privilege = sqlite3_column_int(row, BATCH_PRIVILEGE),
		.ghost_privilege = sqlite3_column_int(row, GHOST_PRIVILEGE),
	};
	db_get_text(row, PASSWORD_HASH, user->password_hash,
		    sizeof(user->password_hash));
	db_get_text(row, AUTO_CALL, user->auto_call, sizeof(user->auto_call));
	for (int mode = 0; mode < JOB_MODE_COUNT; mode++)
		user->rate_class[mode] =
			sqlite3_column_int(row, FIRST_RATE_CLASS + mode);
	read_limits(&store->db, sqlite3_column_int64(row, ID), user);
	user->default_read = db_get_integer(db_query(
		&store->db, "SELECT default_read FROM accounts WHERE name = ?",
		db_wrap_name(&user->account)));
	return db_finish_read(&store->db, STORE_OK);
}

enum store_result store_get_user(struct store *store,
				 const struct name *account,
				 const struct name *name,
				 struct store_user *user)
{
	sqlite3_stmt *row = db_query(&store->db,
				     SELECT_USER
				     "WHERE account = ? AND name = ?",
				     db_wrap_name(account), db_wrap_name(name));

	return read_user(store, row, user, STORE_NO_FILE);
}

enum store_result store_get_next_user(struct store *store,
				      struct store_user *user)
{
	sqlite3_stmt *row = db_query(
		&store->db,
		SELECT_USER
		"WHERE (account, name) > (?, ?) ORDER BY account, name",
		db_wrap_name(&user->account), db_wrap_name(&user->name));

	return read_user(store, row, user, STORE_NO_NEXT_FILE);
}

/* Returns 0 if there is no such user. */
static int64_t find_user_id(struct db *db, const struct name *account,
			    const struct name *name)
{
	return db_get_integer(db_query(
		db, "SELECT id FROM users WHERE (account, name) = (?, ?)",
		db_wrap_name(account), db_wrap_name(name)));
}

static void delete_limits(struct db *db, int64_t id)
{
	db_query(db, "DELETE FROM user_limits WHERE user = ?", db_wrap_int(id));
}

static void write_limits(struct db *db, int64_t id, int mode,
			 const struct user_limit_setting *limits)
{
	for (int kind = 0; kind < JOB_LIMIT_COUNT; kind++)
		if (limits[kind].is_set)
			db_query(db,
				 "INSERT INTO user_limits VALUES (?, ?, ?, ?)",
				 db_wrap_int(id), db_wrap_int(mode),
				 db_wrap_int(kind),
				 db_wrap_int(limits[kind].max));
}

static void write_default_read(struct db *db, const struct store_user *user)
{
	db_query(db, "UPDATE accounts SET default_read = ? WHERE name = ?",
		 db_wrap_int(user->default_read), db_wrap_name(&user->account));
}

static enum store_result write_user(struct db *db,
				    const struct store_user *user)
{
	int64_t id = find_user_id(db, &user->account, &user->name);

	if (!id)
		return STORE_NO_FILE;
	db_query(
		db,
		"UPDATE users SET (password_hash, privilege, granule_limit, batch_privilege, ghost_privilege, auto_call, online_rates, batch_rates, ghost_rates) = (?, ?, ?, ?, ?, ?, ?, ?, ?) WHERE id = ?",
		db_wrap_text(user->password_hash), db_wrap_int(user->privilege),
		db_wrap_int(user->granule_limit),
		db_wrap_int(user->batch_privilege),
		db_wrap_int(user->ghost_privilege),
		db_wrap_text(user->auto_call),
		db_wrap_int(user->rate_class[JOB_ONLINE]),
		db_wrap_int(user->rate_class[JOB_BATCH]),
		db_wrap_int(user->rate_class[JOB_GHOST]), db_wrap_int(id));
	delete_limits(db, id);
	for (int mode = 0; mode < JOB_MODE_COUNT; mode++)
		write_limits(db, id, mode, user->limits[mode]);
	return STORE_OK;
}

enum store_result store_add_user(struct store *store,
				 const struct store_user *user)
{
	enum store_result result;

	if (!user->name.len || user->name.len > USER_NAME_LEN_MAX)
		return db_set_error(&store->db, STORE_INCOMPLETE,
				    "a user's name has 1 to %d characters",
				    USER_NAME_LEN_MAX);
	store_begin_transaction(store);
	result = account_ensure(store, &user->account);
	if (!result && find_user_id(&store->db, &user->account, &user->name))
		result = STORE_NAME_IN_USE;
	if (result)
		return store_end_transaction(store, result);
	db_query(
		&store->db,
		"INSERT INTO users (account, name, password_hash, privilege, granule_limit, granules_used) VALUES (?, ?, X'', 0, 0, 0)",
		db_wrap_name(&user->account), db_wrap_name(&user->name));
	if (user->default_read != DEFAULT_READ_AUTO)
		write_default_read(&store->db, user);
	return store_end_transaction(store, write_user(&store->db, user));
}

enum store_result store_update_user(struct store *store,
				    const struct store_user *user)
{
	store_begin_transaction(store);
	write_default_read(&store->db, user);
	return store_end_transaction(store, write_user(&store->db, user));
}

enum store_result store_remove_user(struct store *store,
				    const struct name *account,
				    const struct name *name)
{
	int64_t id;

	store_begin_transaction(store);
	id = find_user_id(&store->db, account, name);
	delete_limits(&store->db, id);
	db_query(&store->db, "DELETE FROM users WHERE id = ?", db_wrap_int(id));
	return store_end_transaction(store, id ? STORE_OK : STORE_NO_FILE);
}
