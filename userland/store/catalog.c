// SPDX-License-Identifier: GPL-2.0-only
/*
 * Operations on files by name: stat, access checks, delete, rename and
 * attributes.
 */
#include <assert.h>

#include "userland/store/internal.h"

enum store_result store_stat(struct store *store,
			     const struct store_caller *caller,
			     const struct file_id *id, struct store_stat *stat)
{
	struct file_entry entry;
	enum store_result result = access_find(store, caller, id, &entry);

	*stat = entry.stat;
	if (!caller->privileged)
		stat->password = (struct name){};
	return db_finish_read(&store->db, result);
}

enum store_result store_check_read(struct store *store,
				   const struct store_caller *caller,
				   const struct file_id *id)
{
	struct file_entry entry;
	enum store_result result =
		access_find_target(store, caller, id, &entry);

	if (!result)
		result =
			access_check(caller, &id->password, &entry, RIGHT_READ);
	return db_finish_read(&store->db, result);
}

enum store_result store_check_read_image(const struct store_caller *caller,
					 const struct file_image *image,
					 const struct name *password)
{
	const struct file_entry entry = {
		.stat.attrs = image->attrs,
		.stat.password = image->password,
		.stat.has_password = image->password.len,
	};

	return access_check(caller, password, &entry, RIGHT_READ);
}

enum store_result store_check_replace(struct store *store,
				      const struct store_caller *caller,
				      const struct file_id *id)
{
	struct qualified_name qualified_name =
		access_qualify_name(caller, id, false);
	struct file_entry old;

	return db_finish_read(&store->db,
			      access_check_replace(store, caller, &id->password,
						   &qualified_name, &old));
}

enum store_result store_delete_file(struct store *store,
				    const struct store_caller *caller,
				    const struct file_id *id)
{
	enum store_result result;
	struct file_entry entry;

	store_begin_transaction(store);
	result = access_find_with_right(store, caller, id, RIGHT_WRITE, &entry);
	if (!result)
		result = access_check_idle(store, &entry,
					   STORE_RELEASE_WHILE_READ);
	if (!result)
		result = entry_delete(store, &entry);
	return store_end_transaction_as(store, caller, result);
}

static enum store_result rename_entry(struct store *store,
				      const struct store_caller *caller,
				      struct file_entry *entry,
				      const struct file_id *to, bool replace)
{
	struct qualified_name qualified_name =
		access_qualify_name(caller, to, false);
	enum store_result result;
	struct file_entry old;

	if (!replace && entry_find(store, &qualified_name, &old))
		return STORE_NAME_IN_USE;
	result = access_check_replace(store, caller, &to->password,
				      &qualified_name, &old);
	if (result || old.stat.serial == entry->stat.serial)
		return result == STORE_INCOMPLETE ? STORE_BAD_NEW_NAME : result;
	if (old.stat.serial) {
		protection_inherit_on_rename(store, caller, &old, entry);
		result = entry_delete(store, &old);
	}
	entry_set_name(store, entry, &qualified_name);
	entry_update(store, entry);
	return result;
}

enum store_result store_rename_file(struct store *store,
				    const struct store_caller *caller,
				    const struct file_id *from,
				    const struct file_id *to, bool replace)
{
	enum store_result result;
	struct file_entry entry;

	store_begin_transaction(store);
	result = access_find_with_right(store, caller, from, RIGHT_OWN, &entry);
	if (!result)
		result = access_check_idle(store, &entry, STORE_BUSY);
	if (!result)
		result = rename_entry(store, caller, &entry, to, replace);
	return store_end_transaction_as(store, caller, result);
}

static void copy_settable_attrs(struct file_attrs *target,
				const struct file_attrs *source)
{
	target->read_access = source->read_access;
	target->write_access = source->write_access;
	target->execute_access = source->execute_access;
	target->creation_time = source->creation_time;
	target->modification_time = source->modification_time;
	target->access_time = source->access_time;
	target->backup_time = source->backup_time;
	target->expiry_time = source->expiry_time;
}

/* @host and @password may be NULL. */
static void change_attrs(struct store_stat *stat,
			 const struct file_attrs *attrs,
			 const struct host_attrs *host,
			 const struct name *password)
{
	assert(attrs);
	if (attrs->modification_time != stat->attrs.modification_time)
		stat->host.modification_nanoseconds = 0;
	copy_settable_attrs(&stat->attrs, attrs);
	if (host)
		stat->host = *host;
	if (password)
		stat->password = *password;
}

static enum store_result
set_attrs(struct store *store, const struct store_caller *caller,
	  const struct file_id *id, const struct file_attrs *attrs,
	  const struct host_attrs *host, const struct name *password)
{
	enum store_result result;
	struct file_entry entry;

	if (password && password->len > PASSWORD_LEN_MAX)
		return STORE_INCOMPLETE;
	store_begin_transaction(store);
	result = access_find_with_right(store, caller, id, RIGHT_OWN, &entry);
	if (!result)
		result = access_check_idle(store, &entry, STORE_OK);
	if (!result) {
		change_attrs(&entry.stat, attrs, host, password);
		entry_update(store, &entry);
	}
	return store_end_transaction(store, result);
}

enum store_result store_set_attrs(struct store *store,
				  const struct store_caller *caller,
				  const struct file_id *id,
				  const struct file_attrs *attrs,
				  const struct name *password)
{
	return set_attrs(store, caller, id, attrs, nullptr, password);
}

enum store_result store_set_stat(struct store *store, const struct file_id *id,
				 const struct store_stat *stat)
{
	return set_attrs(store, &store_owner, id, &stat->attrs, &stat->host,
			 &stat->password);
}

enum store_result store_set_summary(struct store *store,
				    const struct store_stat *stat)
{
	struct file_entry entry;

	store_begin_transaction(store);
	if (entry_load(store, stat->serial, &entry) &&
	    entry.stat.version == stat->version) {
		entry.stat.has_summary = true;
		entry.stat.summary = stat->summary;
		entry_write(store, &entry);
	}
	return store_end_transaction(store, STORE_OK);
}
