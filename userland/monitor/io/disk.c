// SPDX-License-Identifier: GPL-2.0-only
/*
 * The disk medium: opens and closes files in the store, and iterates over the
 * account and file dictionaries.
 */
#include <string.h>

#include "userland/monitor/io/internal.h"
#include "userland/monitor/task/user.h"

#define DEFAULT_KEY_MAX 11
#define PRIVILEGE_NEXT_ACCOUNT 0x80

struct store_request file_build_request(struct dcb *dcb)
{
	struct parameter_list list = dcb_get_list(dcb);
	struct store_request request = {
		.id = list_get_id(list),
		.mode = dcb_get(dcb, DCB_FUNCTION) ?: STORE_IN,
		.shared = dcb_get(dcb, DCB_SHARED),
		.org = dcb_get(dcb, DCB_ORGANIZATION),
		.key_max = MIN(dcb_get(dcb, DCB_KEY_MAX), NAME_LEN_MAX),
		.granule_count = dcb_get(dcb, DCB_GRANULES),
		.read_access = list_get_access(list, LIST_READERS),
		.write_access = list_get_access(list, LIST_WRITERS),
		.execute_access = list_get_access(list, LIST_EXECUTORS),
	};

	merge_restore_full_name(dcb, &request.id.name);
	if (!request.id.account.len) {
		request.id.account = dcb_get_user(dcb)->jit.account;
		list_store_default_account(list, &request.id.account);
	}
	return request;
}

/*
 * Stores the name that was found in the DCB, so that the next search starts
 * from it.
 */
static unsigned int find_next_file(struct dcb *dcb,
				   const struct open_request *options,
				   struct file_id *id)
{
	struct user *user = dcb_get_user(dcb);
	struct store_caller caller = svc_get_caller(user);
	struct parameter_list list = dcb_get_list(dcb);
	struct store_stat stat;
	unsigned int code;

	if (options->next_account) {
		if (user->jit.privilege < PRIVILEGE_NEXT_ACCOUNT)
			return IO_NEXT_ACCOUNT_DENIED;
		id->account = list_get_name(list, LIST_ACCOUNT);
		id->name.len = 0;
		code = store_get_next_account(svc_get_store(user),
					      &id->account);
		if (code)
			return code;
		list_set_name(list, LIST_ACCOUNT, &id->account);
	}
	if (!options->next_file)
		return 0;
	code = store_get_next_file(svc_get_store(user), &id->account,
				   &id->name);
	if (code)
		return code;
	list_set_name(list, LIST_NAME, &id->name);
	dcb->assigned = false;
	code = store_stat(svc_get_store(user), &caller, id, &stat);
	if (code || !stat.attrs.synonym_target.len)
		return code;
	file_report_attributes(dcb, &stat);
	return IO_NEXT_IS_SYNONYM;
}

static unsigned int test_file(struct dcb *dcb, const struct file_id *id)
{
	struct user *user = dcb_get_user(dcb);
	struct store_caller caller = svc_get_caller(user);
	struct store_stat stat;
	unsigned int code = id->name.len ? store_check_read(svc_get_store(user),
							    &caller, id) :
					   STORE_INCOMPLETE;

	if (!code)
		code = store_stat(svc_get_store(user), &caller, id, &stat);
	if (!code)
		file_report_attributes(dcb, &stat);
	return code;
}

/*
 * Reopens a system output file that an earlier open created, and seeks to its
 * end. Returns false if the file is to be created instead.
 */
static bool try_open_for_append(struct dcb *dcb,
				const struct store_request *request)
{
	const struct store_request update_request = { .id = request->id,
						      .mode = STORE_INOUT };

	if (request->mode != STORE_OUT || !merge_should_append(dcb) ||
	    svc_open(dcb_get_user(dcb), &update_request, &dcb->file))
		return false;
	store_seek_end(svc_get_store_file(dcb->file));
	return true;
}

static unsigned int stat_file(struct dcb *dcb, const struct file_id *id,
			      struct store_stat *stat)
{
	struct store_caller caller = svc_get_caller(dcb_get_user(dcb));

	return store_stat(svc_get_store(dcb_get_user(dcb)), &caller, id, stat);
}

/* Returns whether a DCB of the program has @id open; if @only_new, as a new file. */
static bool is_open_in_program(const struct dcb *dcb, const struct file_id *id,
			       bool only_new)
{
	const struct program_io *io = dcb->program->io;

	for (const struct dcb *other = io->dcbs;
	     other < io->dcbs + io->dcb_count; other++)
		if (other->medium == &disk_medium &&
		    (other->is_new || !only_new) &&
		    name_equal(&other->id.name, &id->name) &&
		    name_equal(&other->id.account, &id->account))
			return true;
	return false;
}

/* A random file and a file of another organization do not replace each other. */
static unsigned int check_replacement(struct dcb *dcb,
				      struct store_request *request)
{
	struct store_stat old;

	if (is_open_in_program(dcb, &request->id, false))
		return STORE_BUSY;
	if (stat_file(dcb, &request->id, &old))
		return 0;
	if (old.attrs.synonym_target.len)
		return IO_OUTPUT_TO_SYNONYM;
	if (!request->org && old.attrs.org == FILE_RANDOM) {
		request->org = FILE_RANDOM;
		dcb_set(dcb, DCB_ORGANIZATION, FILE_RANDOM);
	}
	return (request->org == FILE_RANDOM) != (old.attrs.org == FILE_RANDOM) ?
		       STORE_DENIED :
		       0;
}

/* On CP-V an account exists once it has a file, which a privileged user may create. */
static unsigned int ensure_account(struct user *user,
				   const struct name *account)
{
	if (!account->len || !svc_get_caller(user).privileged ||
	    !store_find_account(svc_get_store(user), account, nullptr))
		return 0;
	return store_add_account(svc_get_store(user), account);
}

static unsigned int create_file(struct dcb *dcb, struct store_request *request,
				bool is_scratch)
{
	struct user *user = dcb_get_user(dcb);
	unsigned int code = is_scratch ? 0 : check_replacement(dcb, request);

	if (code)
		return code;
	if (request->org == FILE_RANDOM && !request->granule_count)
		return STORE_DENIED;
	if (!list_get_expiry(dcb_get_list(dcb), svc_get_date(user),
			     &request->expiry_time))
		return STORE_INCOMPLETE;
	/* Positioning in a new file requires read access. */
	request->mode = STORE_OUTIN;
	code = ensure_account(user, &request->id.account) ?:
		       svc_open(user, request, &dcb->file);
	if (!code)
		dcb_set(dcb, DCB_KEY_MAX,
			request->org == FILE_RANDOM ? 0 :
			request->key_max ?:
						      DEFAULT_KEY_MAX);
	return code;
}

/* Makes @id a synonym of the file that the entry LIST_SYNONYM of @dcb names. */
static unsigned int create_synonym(struct dcb *dcb, const struct file_id *id)
{
	struct user *user = dcb_get_user(dcb);
	struct store_caller caller = svc_get_caller(user);
	struct file_id target_id = *id;
	struct file_image synonym = {};
	struct store_stat target;

	target_id.name = list_get_name(dcb_get_list(dcb), LIST_SYNONYM);
	if (!target_id.name.len || stat_file(dcb, &target_id, &target) ||
	    target.attrs.org == FILE_RANDOM)
		return STORE_NO_FILE;
	if (store_check_read(svc_get_store(user), &caller, &target_id))
		return STORE_DENIED;
	synonym.attrs = target.attrs;
	if (!target.attrs.synonym_target.len)
		synonym.attrs.synonym_target = target_id.name;
	return store_put_file(svc_get_store(user), &caller, id, &synonym,
			      STORE_PUT_NEW);
}

static unsigned int open_old_file(struct dcb *dcb,
				  const struct store_request *request)
{
	struct user *user = dcb_get_user(dcb);
	unsigned int code;

	if (request->mode == STORE_IN)
		return svc_open(user, request, &dcb->file);
	if (is_open_in_program(dcb, &request->id, true))
		return STORE_BUSY;
	code = svc_open(user, request, &dcb->file);
	if (code != STORE_NO_FILE || request->shared)
		return code;
	return create_synonym(dcb, &request->id) ?:
		       svc_open(user, request, &dcb->file);
}

/* A file that is opened OUTIN without SAVE is a scratch file, whatever its name. */
static unsigned int open_file(struct dcb *dcb, struct store_request *request)
{
	bool is_output = request->mode & (STORE_OUT | STORE_OUTIN);
	bool is_scratch = is_output &&
			  dcb_get(dcb, DCB_DISPOSITION) < STORE_SAVE;
	bool appending;
	unsigned int code = 0;

	if (is_scratch && request->mode == STORE_OUT)
		return IO_OUTPUT_WITHOUT_SAVE;
	if (is_scratch)
		request->id = (struct file_id){ .name = name_from_literal(
							SCRATCH_FILE) };
	if (!request->id.name.len)
		return IO_BAD_FILE_NAME;
	appending = try_open_for_append(dcb, request);
	dcb->id = request->id;
	dcb->is_new = is_output && !appending;
	dcb->disposition = dcb_get(dcb, DCB_DISPOSITION);
	dcb->next_granule = 0;
	if (!appending)
		code = is_output ? create_file(dcb, request, is_scratch) :
				   open_old_file(dcb, request);
	if (code)
		return code;
	dcb_set(dcb, DCB_EXTENDING, appending);
	dcb_set_key(dcb, &(struct name){});
	file_report_attributes(
		dcb, store_get_file_stat(svc_get_store_file(dcb->file)));
	return 0;
}

static unsigned int disk_open(struct dcb *dcb,
			      const struct open_request *options)
{
	struct store_request request = file_build_request(dcb);
	unsigned int code = file_check_attributes_address(dcb);

	if (!code)
		code = find_next_file(dcb, options, &request.id);
	if (code || (options->next_account && !options->next_file))
		return code;
	return options->test_only ? test_file(dcb, &request.id) :
				    open_file(dcb, &request);
}

/* A new file is saved only if both its open and its close request that. */
static enum store_disposition
resolve_disposition(struct dcb *dcb, enum store_disposition requested)
{
	if (!dcb->is_new)
		return requested == STORE_RELEASE ? STORE_RELEASE : STORE_SAVE;
	if (dcb->disposition < STORE_SAVE || requested < STORE_SAVE)
		return STORE_RELEASE;
	if (dcb->disposition == STORE_KEEP_FOR_JOB ||
	    svc_is_job_file(dcb_get_user(dcb), &dcb->id.name))
		return STORE_KEEP_FOR_JOB;
	return requested;
}

static bool change_access(struct parameter_list changes, enum list_code code,
			  struct access_list *access)
{
	if (list_has_entry(changes, code))
		*access = list_get_access(changes, code);
	return list_has_entry(changes, code);
}

/* A close can change an existing file's name, password or access lists. */
static unsigned int change_file_attributes(struct dcb *dcb,
					   struct parameter_list changes)
{
	struct store_caller caller = svc_get_caller(dcb_get_user(dcb));
	struct store *store = svc_get_store(dcb_get_user(dcb));
	struct name password = list_get_name(changes, LIST_PASSWORD);
	bool has_new_password = list_has_entry(changes, LIST_PASSWORD);
	struct file_id new_id = dcb->id;
	struct store_stat stat;
	unsigned int code = store_stat(store, &caller, &dcb->id, &stat);
	bool changed = has_new_password;

	if (!code && stat.attrs.synonym_target.len)
		return IO_CHANGE_THROUGH_SYNONYM;
	if (!code && list_has_entry(changes, LIST_NAME)) {
		new_id.name = list_get_name(changes, LIST_NAME);
		code = store_rename_file(store, &caller, &dcb->id, &new_id,
					 false);
	}
	changed |=
		change_access(changes, LIST_READERS, &stat.attrs.read_access);
	changed |=
		change_access(changes, LIST_WRITERS, &stat.attrs.write_access);
	changed |= change_access(changes, LIST_EXECUTORS,
				 &stat.attrs.execute_access);
	if (!code && changed)
		code = store_set_attrs(store, &caller, &new_id, &stat.attrs,
				       has_new_password ? &password : nullptr);
	return code ? code : svc_sync(dcb_get_user(dcb));
}

/*
 * CP-V deletes a file through the DCB, which keeps the function or organization
 * for that. A file that another DCB is reading is not released, without an error.
 */
static unsigned int close_file(struct dcb *dcb, struct svc_file *file,
			       enum store_disposition disposition)
{
	struct store_stat old;
	bool replaces_file = dcb->is_new && disposition != STORE_RELEASE &&
			     !stat_file(dcb, &dcb->id, &old);
	unsigned int code = svc_close(dcb_get_user(dcb), file, disposition);

	if (!code && replaces_file)
		dcb_set(dcb, DCB_ORGANIZATION, old.attrs.org);
	if (!code && !dcb->is_new && disposition == STORE_RELEASE)
		dcb_set(dcb, DCB_FUNCTION, STORE_INOUT);
	return code == STORE_RELEASE_WHILE_READ ? 0 : code;
}

static unsigned int disk_close(struct dcb *dcb,
			       const struct close_request *options)
{
	enum store_disposition disposition =
		resolve_disposition(dcb, options->disposition);
	struct svc_file *file = dcb->file;
	unsigned int code;

	dcb->file = nullptr;
	code = close_file(dcb, file, disposition);
	if (code || !options->attribute_list || dcb->is_new ||
	    disposition == STORE_RELEASE)
		return code;
	return change_file_attributes(
		dcb, (struct parameter_list){ dcb->program,
					      options->attribute_list });
}

const struct io_medium disk_medium = {
	.open = disk_open,
	.close = disk_close,
	.read = file_read,
	.write = file_write,
	.delete_record = file_delete_record,
	.skip = file_skip,
	.seek = file_seek,
};
