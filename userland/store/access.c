// SPDX-License-Identifier: GPL-2.0-only
/*
 * Resolves a caller's file ID to a file, and checks the caller's rights to it.
 */
#include <limits.h>
#include <string.h>

#include "userland/base/ebcdic.h"
#include "userland/store/internal.h"

#define SYNONYM_DEPTH_MAX 8

static bool is_star_name(const struct name *name)
{
	return name->len && name->bytes[0] == ascii_to_ebcdic_table['*'];
}

struct qualified_name access_qualify_name(const struct store_caller *caller,
					  const struct file_id *id,
					  bool for_job)
{
	struct qualified_name qualified_name = {
		.scope = id->sidecar_name ? FILE_SCOPE_SIDECAR :
					    FILE_SCOPE_ACCOUNT,
		.account = id->account.len ? id->account : caller->account,
		.name = id->name,
		.sidecar_name = id->sidecar_name,
	};

	if (caller->job && !id->sidecar_name &&
	    (for_job || is_star_name(&id->name)) &&
	    name_equal(&qualified_name.account, &caller->account)) {
		qualified_name.scope = FILE_SCOPE_JOB;
		qualified_name.job = caller->job;
	}
	return qualified_name;
}

enum store_result access_find(struct store *store,
			      const struct store_caller *caller,
			      const struct file_id *id,
			      struct file_entry *entry)
{
	struct qualified_name qualified_name =
		access_qualify_name(caller, id, true);

	if (qualified_name.scope == FILE_SCOPE_JOB) {
		if (entry_find(store, &qualified_name, entry))
			return STORE_OK;
		qualified_name.scope = FILE_SCOPE_ACCOUNT;
		qualified_name.job = 0;
	}
	return entry_find(store, &qualified_name, entry) ? STORE_OK :
							   STORE_NO_FILE;
}

enum store_result access_find_target(struct store *store,
				     const struct store_caller *caller,
				     const struct file_id *id,
				     struct file_entry *entry)
{
	struct file_id target_id = *id;

	for (int depth = 0; depth < SYNONYM_DEPTH_MAX; depth++) {
		enum store_result result =
			access_find(store, caller, &target_id, entry);

		if (result || !entry->stat.attrs.synonym_target.len)
			return result;
		target_id.name = entry->stat.attrs.synonym_target;
		target_id.sidecar_name = nullptr;
	}
	return STORE_NO_FILE;
}

static bool list_admits_account(const struct access_list *list,
				const struct name *account, bool default_result)
{
	if (list->scope == ACCESS_DEFAULT)
		return default_result;
	if (list->scope != ACCESS_LISTED)
		return list->scope == ACCESS_ALL;
	for (size_t i = 0; i < list->account_count; i++)
		if (name_equal(&list->accounts[i], account))
			return true;
	return false;
}

bool access_is_owner(const struct store_caller *caller,
		     const struct name *account)
{
	return caller->privileged || name_equal(&caller->account, account);
}

/* An account that may write may read too. */
static bool lists_grant_right(const struct file_attrs *attrs,
			      const struct name *account,
			      enum access_right right)
{
	if (right == RIGHT_OWN)
		return false;
	if (list_admits_account(&attrs->write_access, account, false))
		return true;
	if (right == RIGHT_EXECUTE &&
	    list_admits_account(&attrs->execute_access, account, false))
		return true;
	return right != RIGHT_WRITE &&
	       list_admits_account(&attrs->read_access, account, true);
}

enum store_result access_check(const struct store_caller *caller,
			       const struct name *password,
			       const struct file_entry *entry,
			       enum access_right right)
{
	const struct store_stat *stat = &entry->stat;

	if (caller->privileged)
		return STORE_OK;
	if (stat->has_password && !name_equal(password, &stat->password))
		return STORE_DENIED;
	if (access_is_owner(caller, &stat->attrs.account) ||
	    lists_grant_right(&stat->attrs, &caller->account, right))
		return STORE_OK;
	return STORE_DENIED;
}

enum store_result access_find_with_right(struct store *store,
					 const struct store_caller *caller,
					 const struct file_id *id,
					 enum access_right right,
					 struct file_entry *entry)
{
	enum store_result result = access_find(store, caller, id, entry);

	return result ? result :
			access_check(caller, &id->password, entry, right);
}

static bool has_valid_name(const struct qualified_name *qualified_name)
{
	if (qualified_name->sidecar_name)
		return *qualified_name->sidecar_name &&
		       strlen(qualified_name->sidecar_name) <= NAME_MAX;
	return qualified_name->name.len;
}

enum store_result
access_check_destination(struct store *store, const struct store_caller *caller,
			 const struct name *password,
			 const struct qualified_name *qualified_name,
			 struct file_entry *old)
{
	if (entry_find(store, qualified_name, old)) {
		enum store_result result =
			access_check(caller, password, old, RIGHT_WRITE);

		return result ? result :
				access_check_idle(store, old, STORE_OK);
	}
	if (!has_valid_name(qualified_name) || password->len > PASSWORD_LEN_MAX)
		return STORE_INCOMPLETE;
	if (!access_is_owner(caller, &qualified_name->account))
		return STORE_DENIED;
	if (qualified_name->scope != FILE_SCOPE_JOB &&
	    !account_exists(store, &qualified_name->account))
		return STORE_NO_FILE;
	return STORE_OK;
}

enum store_result access_check_idle(const struct store *store,
				    const struct file_entry *entry,
				    enum store_result result_if_read)
{
	enum store_result result = STORE_OK;
	const struct store_file *file;

	list_for_each_entry(file, &store->open_files, link) {
		if (file->entry.stat.serial != entry->stat.serial)
			continue;
		if (file->mode != STORE_IN)
			return STORE_BUSY;
		result = result_if_read;
	}
	return result;
}

enum store_result
access_check_replace(struct store *store, const struct store_caller *caller,
		     const struct name *password,
		     const struct qualified_name *qualified_name,
		     struct file_entry *old)
{
	enum store_result result = access_check_destination(
		store, caller, password, qualified_name, old);

	return result ? result :
			access_check_idle(store, old, STORE_REPLACE_WHILE_READ);
}

int64_t access_get_owner(struct store *store, const struct store_caller *caller)
{
	return db_get_integer(db_query(
		&store->db,
		"SELECT id FROM users WHERE account = ? AND name = ?",
		db_wrap_name(&caller->account), db_wrap_name(&caller->user)));
}

bool access_lists_admit_reader(const struct file_attrs *attrs,
			       const struct name *account)
{
	return lists_grant_right(attrs, account, RIGHT_READ);
}
