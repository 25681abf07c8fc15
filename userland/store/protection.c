// SPDX-License-Identifier: GPL-2.0-only
/* Decides the password and the access lists of a file that is being saved. */
#include "userland/store/internal.h"

static const struct access_list nobody = { .scope = ACCESS_NONE };

static bool is_restrictive(const struct access_list *list)
{
	return list->scope == ACCESS_NONE || list->scope == ACCESS_LISTED;
}

/* Returns whether @attrs let every account in @list read. */
static bool admits_all_of(const struct file_attrs *attrs,
			  const struct access_list *list)
{
	if (list->scope != ACCESS_LISTED)
		return list->scope != ACCESS_ALL ||
		       access_lists_admit_reader(attrs, &(struct name){});
	for (size_t i = 0; i < list->account_count; i++)
		if (!name_equal(&list->accounts[i], &attrs->account) &&
		    !access_lists_admit_reader(attrs, &list->accounts[i]))
			return false;
	return true;
}

/* Returns whether @limit lets every account read that @attrs let read. */
static bool is_within(const struct file_attrs *attrs,
		      const struct file_attrs *limit)
{
	static const struct access_list everybody = { .scope = ACCESS_ALL };

	return admits_all_of(limit, attrs->read_access.scope == ACCESS_DEFAULT ?
					    &everybody :
					    &attrs->read_access) &&
	       admits_all_of(limit, &attrs->write_access);
}

static void inherit_list(struct access_list *list,
			 const struct access_list *old_list)
{
	if (list->scope == ACCESS_DEFAULT)
		*list = *old_list;
}

/*
 * Whoever may write may read, so a read list that is narrower than the old one
 * withdraws the other two as well.
 */
static void inherit_lists(struct file_attrs *attrs,
			  const struct file_attrs *old_attrs)
{
	inherit_list(&attrs->read_access, &old_attrs->read_access);
	if (is_restrictive(&attrs->read_access) &&
	    (!is_restrictive(&old_attrs->read_access) ||
	     !admits_all_of(attrs, &old_attrs->read_access)))
		return;
	inherit_list(&attrs->write_access, &old_attrs->write_access);
	inherit_list(&attrs->execute_access, &old_attrs->execute_access);
}

/* A synonym has the protection of its target, if that exists. */
static bool load_protection(struct store *store,
			    const struct store_caller *caller,
			    const struct file_entry *old,
			    struct file_entry *protection)
{
	struct file_id target = { .name = old->stat.attrs.synonym_target,
				  .account = old->stat.attrs.account };

	*protection = *old;
	return !target.name.len ||
	       !access_find_target(store, caller, &target, protection);
}

void protection_inherit(struct store *store, const struct store_caller *caller,
			const struct file_entry *old, struct file_entry *entry)
{
	struct store_stat *stat = &entry->stat;
	struct file_entry protection;

	if (!access_is_owner(caller, &old->stat.attrs.account)) {
		stat->password = old->stat.password;
		stat->attrs.read_access = old->stat.attrs.read_access;
		stat->attrs.write_access = old->stat.attrs.write_access;
		stat->attrs.execute_access = old->stat.attrs.execute_access;
	} else if (stat->attrs.synonym_target.len) {
		return;
	} else if (load_protection(store, caller, old, &protection)) {
		if (!stat->password.len)
			stat->password = protection.stat.password;
		inherit_lists(&stat->attrs, &protection.stat.attrs);
	} else {
		protection_apply_default(store, &old->stat.attrs.account,
					 entry);
	}
	stat->host.mode = stat->host.mode ?: old->stat.host.mode;
}

void protection_inherit_on_rename(struct store *store,
				  const struct store_caller *caller,
				  const struct file_entry *old,
				  struct file_entry *entry)
{
	const struct file_attrs own_attrs = entry->stat.attrs;

	protection_inherit(store, caller, old, entry);
	if (access_is_owner(caller, &old->stat.attrs.account) &&
	    !is_within(&entry->stat.attrs, &own_attrs))
		entry->stat.attrs = own_attrs;
}

bool protection_is_set(const struct store_stat *stat)
{
	return stat->has_password ||
	       stat->attrs.read_access.scope != ACCESS_DEFAULT ||
	       stat->attrs.write_access.scope != ACCESS_DEFAULT ||
	       stat->attrs.execute_access.scope != ACCESS_DEFAULT;
}

void protection_apply_default(struct store *store, const struct name *account,
			      struct file_entry *entry)
{
	struct file_attrs *attrs = &entry->stat.attrs;

	if (attrs->read_access.scope == ACCESS_DEFAULT &&
	    !attrs->synonym_target.len &&
	    account_is_private_by_default(store, account))
		attrs->read_access = nobody;
}

/* Removes from @readers the accounts that @source does not let read. */
static void intersect_readers(struct access_list *readers,
			      const struct file_attrs *source)
{
	unsigned int kept_count = 0;

	if (access_lists_admit_reader(source, &(struct name){}))
		return;
	if (readers->scope == ACCESS_DEFAULT)
		*readers = source->read_access;
	if (readers->scope != ACCESS_LISTED)
		return;
	for (size_t i = 0; i < readers->account_count; i++)
		if (access_lists_admit_reader(source, &readers->accounts[i]))
			readers->accounts[kept_count++] = readers->accounts[i];
	readers->account_count = kept_count;
	if (!kept_count)
		*readers = nobody;
}

void protection_restrict_copy(const struct store_file *file,
			      struct file_entry *entry)
{
	struct file_attrs *attrs = &entry->stat.attrs;
	struct file_attrs limit = { .account = attrs->account,
				    .read_access = file->sources.readers };

	if (file->sources.has_password && !entry->stat.password.len)
		limit.read_access = nobody;
	if (is_within(attrs, &limit) ||
	    !access_is_owner(&file->caller, &attrs->account))
		return;
	attrs->write_access = attrs->execute_access = (struct access_list){};
	if (is_restrictive(&attrs->read_access))
		intersect_readers(&attrs->read_access, &limit);
	else
		attrs->read_access = limit.read_access;
}

/* A new file is restricted when it is saved, and an old one at once. */
enum store_result store_protect_copy(struct store_file *file,
				     const struct store_stat *source)
{
	struct file_entry entry = file->entry;
	enum store_result result;

	if (!file_compare_names(&source->attrs, &entry.stat.attrs) ||
	    (file_is_new(file) &&
	     entry.stat.attrs.read_access.scope != ACCESS_DEFAULT))
		return STORE_OK;
	intersect_readers(&file->sources.readers, &source->attrs);
	file->sources.has_password |= source->has_password;
	if (file->mode != STORE_INOUT)
		return STORE_OK;
	protection_restrict_copy(file, &entry);
	store_begin_transaction(file->store);
	entry_update(file->store, &entry);
	result = store_end_transaction(file->store, STORE_OK);
	if (!result)
		file_set_entry(file, &entry);
	return result;
}
