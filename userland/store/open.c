// SPDX-License-Identifier: GPL-2.0-only
/*
 * Opening and closing.  A new file has no name while it is written.  Saving it
 * is one transaction, which deletes the old file and names the new one.
 */
#include "userland/base/alloc.h"
#include "userland/store/internal.h"

#define DEFAULT_KEY_MAX 11
/* The monitor shows the time of last use to the hour. */
#define ACCESS_DATE_STEP 3600

struct store_file *file_attach(struct store *store,
			       const struct store_caller *caller,
			       const struct file_entry *entry,
			       enum store_mode mode)
{
	struct store_file *file = xcalloc(1, sizeof(*file));

	file->store = store;
	file->caller = *caller;
	file->entry = *entry;
	file->mode = mode;
	list_add(&file->link, &store->open_files);
	return file;
}

/* Makes @entry an unsaved file with its first granules, and attaches it. */
static enum store_result file_create(struct store *store,
				     const struct store_caller *caller,
				     struct file_entry *entry,
				     enum store_mode mode,
				     struct store_file **file)
{
	struct file_attrs *attrs = &entry->stat.attrs;
	enum store_result result;

	attrs->creation_time = attrs->modification_time = attrs->access_time =
		store_get_time(store);
	entry->stat.has_summary = store_keeps_summary(store, attrs);
	store_begin_transaction(store);
	entry_create(store, entry);
	result = granules_resize(store, entry, caller->can_wait);
	entry_update(store, entry);
	result = store_end_transaction(store, result);
	if (!result)
		*file = file_attach(store, caller, entry, mode);
	return result;
}

/* The file can be read even if its date cannot be written. */
static void update_access_time(struct store *store, struct file_entry *entry)
{
	int64_t now = store_get_time(store);

	if (now / ACCESS_DATE_STEP ==
	    entry->stat.attrs.access_time / ACCESS_DATE_STEP)
		return;
	entry->stat.attrs.access_time = now;
	entry->stat.version++;
	store_begin_transaction(store);
	entry_write(store, entry);
	(void)store_end_transaction(store, STORE_OK);
}

static bool can_share(const struct file_entry *entry,
		      const struct store_request *request)
{
	return request->shared && entry->stat.attrs.org != FILE_CONSECUTIVE;
}

/* Several handles may update a file only if all of them opened it as shared. */
static enum store_result check_sharing_conflict(const struct store *store,
						const struct file_entry *entry,
						bool for_update, bool shared)
{
	const struct store_file *file;

	list_for_each_entry(file, &store->open_files, link)
		if (file->entry.stat.serial == entry->stat.serial &&
		    (for_update || file->mode != STORE_IN) &&
		    !(shared && file->shared))
			return STORE_BUSY;
	return STORE_OK;
}

/* Returns the serial number of the synonym @id, or 0 if @id is not a synonym. */
static int64_t find_synonym(struct store *store,
			    const struct store_caller *caller,
			    const struct file_id *id,
			    const struct file_entry *target)
{
	struct file_entry synonym;

	if (name_equal(&id->name, &target->stat.attrs.name) ||
	    access_find(store, caller, id, &synonym))
		return 0;
	return synonym.stat.serial;
}

static enum store_result open_existing_file(struct store *store,
					    const struct store_caller *caller,
					    const struct store_request *request,
					    struct store_file **file)
{
	enum access_right right = request->for_execution ? RIGHT_EXECUTE :
							   RIGHT_READ;
	bool for_update = request->mode == STORE_INOUT;
	enum store_result result;
	struct file_entry entry;
	int64_t synonym_serial;

	result = access_find_target(store, caller, &request->id, &entry);
	synonym_serial = find_synonym(store, caller, &request->id, &entry);
	if (!result)
		result = access_check(caller, &request->id.password, &entry,
				      for_update ? RIGHT_WRITE : right);
	if (!result)
		result = check_sharing_conflict(store, &entry, for_update,
						can_share(&entry, request));
	result = db_finish_read(&store->db, result);
	if (result)
		return result;
	update_access_time(store, &entry);
	*file = file_attach(store, caller, &entry, request->mode);
	(*file)->shared = can_share(&entry, request);
	(*file)->synonym_serial = synonym_serial;
	return STORE_OK;
}

static enum store_result init_new_stat(struct store_stat *stat,
				       const struct store_request *request)
{
	struct file_attrs *attrs = &stat->attrs;

	attrs->org = request->org ? request->org : FILE_CONSECUTIVE;
	if (attrs->org == FILE_KEYED)
		attrs->key_max = request->key_max ? request->key_max :
						    DEFAULT_KEY_MAX;
	if (attrs->org == FILE_RANDOM) {
		stat->record_count = request->granule_count;
		stat->byte_count = stat->record_count * GRANULE_SIZE;
	}
	attrs->read_access = request->read_access;
	attrs->write_access = request->write_access;
	attrs->execute_access = request->execute_access;
	attrs->expiry_time = request->expiry_time;
	stat->password = request->id.password;

	if (attrs->org > FILE_RANDOM || attrs->key_max > NAME_LEN_MAX ||
	    (request->mode == STORE_APPEND && attrs->org != FILE_CONSECUTIVE))
		return STORE_INCONSISTENT;
	if (attrs->org == FILE_RANDOM && !request->granule_count)
		return STORE_INCOMPLETE;
	return STORE_OK;
}

/* An append goes to the file that a read would find, if there is one. */
static struct qualified_name get_save_name(struct store *store,
					   const struct store_caller *caller,
					   const struct file_id *id,
					   enum store_mode mode, bool for_job)
{
	struct file_id target_id = *id;
	struct file_entry entry;
	struct qualified_name private_name;

	if (mode != STORE_APPEND ||
	    access_find_target(store, caller, id, &entry))
		return access_qualify_name(caller, id, for_job);
	target_id.name = entry.stat.attrs.name;
	private_name = access_qualify_name(caller, &target_id, true);
	if (entry_find(store, &private_name, &entry))
		return private_name;
	return access_qualify_name(caller, &target_id, false);
}

static bool is_append_forbidden(const struct file_entry *old)
{
	return old->stat.serial && (old->stat.attrs.org != FILE_CONSECUTIVE ||
				    old->stat.attrs.synonym_target.len);
}

static enum store_result open_new_file(struct store *store,
				       const struct store_caller *caller,
				       const struct store_request *request,
				       struct store_file **file)
{
	struct qualified_name qualified_name = get_save_name(
		store, caller, &request->id, request->mode, false);
	struct file_entry old, entry = {
		.stat.attrs = { .account = qualified_name.account,
				.name = qualified_name.name },
		.owner = access_get_owner(store, caller),
	};
	enum store_result result = init_new_stat(&entry.stat, request);

	if (!result)
		result = access_check_destination(store, caller,
						  &request->id.password,
						  &qualified_name, &old);
	if (!result && request->mode == STORE_APPEND &&
	    is_append_forbidden(&old))
		result = STORE_INCONSISTENT;
	result = db_finish_read(&store->db, result);
	return result ? result :
			file_create(store, caller, &entry, request->mode, file);
}

enum store_result store_open_file(struct store *store,
				  const struct store_caller *caller,
				  const struct store_request *request,
				  struct store_file **file)
{
	enum store_result result = STORE_INCOMPLETE;

	*file = nullptr;
	if (!request->id.name.len || request->id.sidecar_name)
		return result;
	switch (request->mode) {
	case STORE_IN:
	case STORE_INOUT:
		result = open_existing_file(store, caller, request, file);
		break;
	case STORE_OUT:
	case STORE_OUTIN:
	case STORE_APPEND:
		result = open_new_file(store, caller, request, file);
		break;
	}
	if (*file) {
		(*file)->id = request->id;
		(*file)->ascending = request->ascending &&
				     request->mode == STORE_OUT;
	}
	return result;
}

const struct store_stat *store_get_file_stat(const struct store_file *file)
{
	return &file->entry.stat;
}

static enum store_result append_file(struct store *store,
				     struct file_entry *old,
				     struct file_entry *addition)
{
	enum store_result result;

	if (is_append_forbidden(old))
		return STORE_INCONSISTENT;
	db_query(&store->db,
		 "UPDATE records SET file = ?, key = key + ? WHERE file = ?",
		 db_wrap_int(old->stat.serial),
		 db_wrap_int(old->stat.record_count),
		 db_wrap_int(addition->stat.serial));
	old->stat.record_count += addition->stat.record_count;
	old->stat.byte_count += addition->stat.byte_count;
	old->stat.has_summary &= addition->stat.has_summary;
	summary_merge(&old->stat.summary, &addition->stat.summary);
	entry_mark_modified(store, old);
	granules_move(store, addition, old);
	result = granules_resize(store, old, false);
	entry_update(store, old);
	return result ? result : entry_delete(store, addition);
}

/* Deletes @old, which a new file replaces, unless its serial number is 0. */
static enum store_result delete_replaced_file(struct store *store,
					      struct file_entry *old)
{
	enum store_result result;

	if (!old->stat.serial)
		return STORE_OK;
	result = access_check_idle(store, old, STORE_REPLACE_WHILE_READ);
	return result ? result : entry_delete(store, old);
}

/* Finds where a new file goes, and the file that is there now. */
static enum store_result find_target(struct store_file *file, bool for_job,
				     struct qualified_name *qualified_name,
				     struct file_entry *old)
{
	const struct store_caller *caller = &file->caller;
	struct store *store = file->store;
	struct qualified_name private_name =
		access_qualify_name(caller, &file->id, true);
	enum store_result result = STORE_OK;

	*qualified_name =
		get_save_name(store, caller, &file->id, file->mode, for_job);
	/* A temporary file must not hide the one that is saved after it. */
	if (private_name.scope != qualified_name->scope &&
	    entry_find(store, &private_name, old) && file->mode != STORE_APPEND)
		result = delete_replaced_file(store, old);
	return result ? result :
			access_check_destination(store, caller,
						 &file->id.password,
						 qualified_name, old);
}

static void protect_new_file(const struct store_file *file,
			     const struct file_entry *old,
			     struct file_entry *entry)
{
	const struct file_attrs *attrs = &entry->stat.attrs;
	struct store *store = file->store;

	if (!old->stat.serial)
		old = released_find(store, file->caller.job, attrs);
	if (old)
		protection_inherit(store, &file->caller, old, entry);
	else
		protection_apply_default(store, &attrs->account, entry);
	protection_restrict_copy(file, entry);
}

static enum store_result install_file(struct store_file *file, bool for_job)
{
	struct store *store = file->store;
	struct file_entry old, entry = file->entry;
	struct qualified_name qualified_name;
	enum store_result result =
		find_target(file, for_job, &qualified_name, &old);

	if (result)
		return result;
	if (file->mode == STORE_APPEND && old.stat.serial) {
		protection_restrict_copy(file, &old);
		return append_file(store, &old, &entry);
	}
	protect_new_file(file, &old, &entry);
	result = delete_replaced_file(store, &old) ?:
			 granules_resize(store, &entry, false);
	if (result)
		return result;
	entry_mark_modified(store, &entry);
	entry_set_name(store, &entry, &qualified_name);
	entry_update(store, &entry);
	return STORE_OK;
}

static enum store_result save_file(struct store_file *file, bool for_job)
{
	enum store_result result;

	store_begin_transaction(file->store);
	result = file_flush(file);
	return store_end_transaction(
		file->store, result ? result : install_file(file, for_job));
}

static enum store_result release_file(struct store_file *file)
{
	struct store *store = file->store;
	enum store_result result = STORE_OK;

	store_begin_transaction(store);
	if (!file_is_new(file))
		result = access_check(&file->caller, &file->id.password,
				      &file->entry, RIGHT_WRITE);
	if (!result)
		result = access_check_idle(store, &file->entry,
					   STORE_RELEASE_WHILE_READ);
	if (!result && entry_load(store, file->entry.stat.serial, &file->entry))
		result = entry_delete(store, &file->entry);
	return store_end_transaction(store, result);
}

static enum store_result release_old_file(struct store_file *file)
{
	enum store_result result = release_file(file);

	if (!result)
		released_add(file->store, file->caller.job, &file->entry);
	return result;
}

/* The right to delete a synonym is the right to write its target. */
static enum store_result release_synonym(struct store_file *file)
{
	struct store *store = file->store;
	struct file_entry synonym;
	enum store_result result = access_check(
		&file->caller, &file->id.password, &file->entry, RIGHT_WRITE);

	store_begin_transaction(store);
	if (!result && entry_load(store, file->synonym_serial, &synonym))
		result = entry_delete(store, &synonym);
	return store_end_transaction(store, result);
}

static enum store_result close_new_file(struct store_file *file,
					enum store_disposition disposition)
{
	struct db *db = &file->store->db;
	enum store_result result;
	struct error reason;

	if (disposition != STORE_SAVE && disposition != STORE_KEEP_FOR_JOB)
		return release_file(file);
	result = save_file(file, disposition == STORE_KEEP_FOR_JOB);
	if (!result && disposition == STORE_SAVE)
		released_forget_name(file->store, &file->entry.stat.attrs);
	if (!result)
		return STORE_OK;
	error_format(&reason, "%s", store_explain_result(file->store, result));
	/* If this fails too, the next store_open() releases the file. */
	(void)release_file(file);
	return db_set_error(db, result, "%s", reason.text);
}

enum store_result store_close_file(struct store_file *file,
				   enum store_disposition disposition)
{
	enum store_result result = STORE_OK;

	list_del(&file->link);
	if (file_is_new(file))
		result = close_new_file(file, disposition);
	else if (disposition == STORE_RELEASE && file->synonym_serial)
		result = release_synonym(file);
	else if (disposition == STORE_RELEASE)
		result = release_old_file(file);
	file_image_free(&file->buffered_records);
	file_image_free(&file->read_ahead.prefetched);
	free(file->data);
	free(file);
	return result;
}
