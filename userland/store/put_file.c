// SPDX-License-Identifier: GPL-2.0-only
/*
 * Writes whole files, at once or in stages. A file has no name until its last
 * stage, so other callers cannot see it, and the next store_open() releases it.
 */
#include "userland/base/alloc.h"
#include "userland/store/internal.h"

struct store_upload {
	struct store *store;
	struct file_entry entry; /* counts what has been committed */
	struct name last_key;
};

size_t store_count_stage_records(const struct file_image *image,
				 size_t first_index)
{
	size_t count = 0, byte_count = 0;

	while (first_index + count < image->record_count &&
	       count < STORE_STAGE_RECORDS && byte_count < STORE_STAGE_BYTES)
		byte_count += image->records[first_index + count++].size;
	return count;
}

struct store_upload *store_upload_create(struct store *store)
{
	struct store_upload *upload = xcalloc(1, sizeof(*upload));

	upload->store = store;
	return upload;
}

static enum store_result check_image(struct store *store,
				     const struct file_image *image)
{
	struct error error;

	if (file_image_check(image, &error))
		return db_set_error(&store->db, STORE_INCOMPLETE, "%s",
				    error.text);
	for (size_t i = 0;
	     image->attrs.org == FILE_RANDOM && i < image->record_count; i++)
		if (image->records[i].size > GRANULE_SIZE)
			return db_set_error(
				&store->db, STORE_RECORD_TOO_LONG,
				"record %zu of a random file is longer than a granule",
				i + 1);
	return STORE_OK;
}

static enum store_result check_part(const struct store_upload *upload,
				    const struct file_image *part)
{
	const struct store_stat *stat = &upload->entry.stat;

	if (stat->serial && (part->attrs.org != stat->attrs.org ||
			     part->attrs.key_max != stat->attrs.key_max))
		return STORE_INCONSISTENT;
	if (upload->last_key.len && part->record_count &&
	    name_compare(&upload->last_key, &part->records[0].key) >= 0)
		return STORE_KEY_OUT_OF_ORDER;
	return check_image(upload->store, part);
}

/* Gives @entry the attributes of @part, and counts the records of @part. */
static void count_part(struct store *store, struct file_entry *entry,
		       const struct file_image *part)
{
	struct store_stat *stat = &entry->stat;

	stat->attrs = part->attrs;
	stat->host = part->host;
	if (!stat->serial) {
		entry_create(store, entry);
		stat->has_summary = store_keeps_summary(store, &part->attrs);
	}
	for (size_t i = 0; i < part->record_count; i++)
		entry_count_record(entry, &part->records[i]);
	if (stat->attrs.org == FILE_RANDOM)
		stat->byte_count = stat->record_count * GRANULE_SIZE;
}

/* Writes the records of @part, which are the last that @entry counts. */
static void write_part(struct store *store, const struct file_entry *entry,
		       const struct file_image *part)
{
	uint64_t first_index = entry->stat.record_count - part->record_count;

	for (size_t i = 0; i < part->record_count; i++)
		entry_put_record(store, entry, first_index + i,
				 &part->records[i]);
}

enum store_result store_upload_add(struct store_upload *upload,
				   const struct file_image *part)
{
	struct file_entry entry = upload->entry;
	struct store *store = upload->store;
	enum store_result result = check_part(upload, part);

	if (result || !part->record_count)
		return result;
	store_begin_transaction(store);
	count_part(store, &entry, part);
	write_part(store, &entry, part);
	entry_update(store, &entry);
	result = store_end_transaction(store, STORE_OK);
	if (result)
		return result;
	upload->entry = entry;
	upload->last_key = part->records[part->record_count - 1].key;
	return STORE_OK;
}

/* Finds the file that is to be replaced, if any, and checks that it may be. */
static enum store_result check_destination(struct store *store,
					   const struct store_caller *caller,
					   const struct file_id *id,
					   unsigned int flags,
					   struct file_entry *old)
{
	struct qualified_name qualified_name =
		access_qualify_name(caller, id, false);
	enum store_result result =
		flags & STORE_PUT_ACCOUNT ?
			account_ensure(store, &qualified_name.account) :
			STORE_OK;

	if (!result && flags & STORE_PUT_NEW &&
	    entry_find(store, &qualified_name, old))
		result = STORE_NAME_IN_USE;
	return result ?:
			access_check_replace(store, caller, &id->password,
					     &qualified_name, old);
}

/* Deletes any file at @id, and gives @entry its name, protection and granules. */
static enum store_result install_entry(struct store *store,
				       const struct store_caller *caller,
				       const struct file_id *id,
				       unsigned int flags,
				       struct file_entry *entry)
{
	struct qualified_name qualified_name =
		access_qualify_name(caller, id, false);
	struct file_entry old;
	enum store_result result =
		check_destination(store, caller, id, flags, &old);

	if (result)
		return result;
	entry->owner = access_get_owner(store, caller) ?: old.owner;
	if (old.stat.serial) {
		protection_inherit(store, caller, &old, entry);
		result = entry_delete(store, &old);
	} else if (!(flags & STORE_PUT_PUBLIC)) {
		protection_apply_default(store, &qualified_name.account, entry);
	}
	if (!result)
		result = granules_resize(store, entry, false);
	entry_set_name(store, entry, &qualified_name);
	entry_update(store, entry);
	return result;
}

enum store_result store_upload_commit(struct store_upload *upload,
				      const struct store_caller *caller,
				      const struct file_id *id,
				      const struct file_image *last_part,
				      unsigned int flags)
{
	struct file_id image_id = { .name = last_part->attrs.name,
				    .account = last_part->attrs.account };
	struct file_entry entry = upload->entry;
	struct store *store = upload->store;
	enum store_result result = check_part(upload, last_part);

	if (result)
		return result;
	entry.stat.password = id && id->password.len ? id->password :
						       last_part->password;
	entry.stat.verbatim = flags & STORE_PUT_VERBATIM;
	store_begin_transaction(store);
	count_part(store, &entry, last_part);
	result = install_entry(store, caller, id ?: &image_id, flags, &entry);
	if (!result)
		write_part(store, &entry, last_part);
	result = store_end_transaction_as(store, caller, result);
	if (!result)
		upload->entry = (struct file_entry){};
	return result;
}

/* If this fails, the next store_open() releases the file. */
static void discard_upload(struct store_upload *upload,
			   const struct store_caller *caller)
{
	struct store *store = upload->store;

	if (!upload->entry.stat.serial)
		return;
	store_begin_transaction(store);
	(void)store_end_transaction_as(store, caller,
				       entry_delete(store, &upload->entry));
}

void store_upload_free(struct store_upload *upload)
{
	if (upload)
		discard_upload(upload, &store_owner);
	free(upload);
}

/* Adds all the stages of @rest but the last, which remains in @rest. */
static enum store_result add_stages(struct store_upload *upload,
				    const struct store_caller *caller,
				    struct file_image *rest)
{
	for (;;) {
		struct file_image part = *rest;
		enum store_result result;

		part.record_count = store_count_stage_records(rest, 0);
		if (part.record_count == rest->record_count)
			return STORE_OK;
		result = store_upload_add(upload, &part);
		if (result)
			return result;
		rest->records += part.record_count;
		rest->record_count -= part.record_count;
		caller->yield(caller->context);
	}
}

enum store_result store_put_file(struct store *store,
				 const struct store_caller *caller,
				 const struct file_id *id,
				 const struct file_image *image,
				 unsigned int flags)
{
	struct store_upload upload = { .store = store };
	struct file_image rest = *image;
	enum store_result result = STORE_OK;
	struct error reason;

	if (caller->yield)
		result = check_image(store, image) ?:
				 add_stages(&upload, caller, &rest);
	if (!result)
		result = store_upload_commit(&upload, caller, id, &rest, flags);
	if (!result)
		return STORE_OK;
	/* Other callers can overwrite the cause between stages. */
	error_format(&reason, "%s", store_explain_result(store, result));
	discard_upload(&upload, caller);
	return db_set_error(&store->db, result, "%s", reason.text);
}
