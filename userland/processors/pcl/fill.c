// SPDX-License-Identifier: GPL-2.0-only
/*
 * BACKUP and FILL.  TEL adds a request to the file :BACKUP in :SYS, and wakes
 * the ghost job FILL, which has the operator mount the tape BKUP and then
 * writes files to it or restores them from it.  A request stays in the file
 * until it has been served, so a restart loses none.
 */
#include <string.h>

#include "userland/base/alloc.h"
#include "userland/monitor/step/step.h"
#include "userland/monitor/tape/tape.h"
#include "userland/processors/pcl/pcl.h"
#include "userland/processors/tel/tel.h"
#include "userland/store/catalog.h"

#define REQUESTS_FILE ":BACKUP"
#define BACKUP_SERIAL "BKUP"
#define REQUESTS_MAX 10000

/* A record of :BACKUP. An empty name or account selects all missing files. */
struct fill_request {
	uint8_t verb; /* SAVE or RESTORE */
	struct name account, name;
};

enum {
	FILL_SAVE = 0xc2,
	FILL_RESTORE = 0xc6
}; /* B and F */

struct fill_state {
	struct user *user;
	struct drive *drive;
	struct file_image requests;
	int64_t backup_time;
	struct file_id *saved_files;
	size_t saved_count;
};

static const struct processor fill_processor;

static struct file_id get_requests_id(void)
{
	return (struct file_id){ .name = name_from_literal(REQUESTS_FILE),
				 .account = name_from_literal(SYSTEM_ACCOUNT) };
}

static enum store_result get_requests(struct store *store,
				      struct file_image *requests)
{
	struct file_id id = get_requests_id();
	enum store_result result =
		store_get_file(store, &store_owner, &id, requests);

	return result == STORE_NO_FILE ? STORE_OK : result;
}

/* Rewrites :BACKUP with the requests from index @first onward. */
static enum store_result put_requests(struct store *store,
				      const struct file_image *requests,
				      size_t first)
{
	struct file_id id = get_requests_id();
	struct file_image remaining = {
		.attrs = { .org = FILE_CONSECUTIVE,
			   .read_access.scope = ACCESS_NONE },
	};

	if (first >= requests->record_count)
		return store_delete_file(store, &store_owner, &id);
	remaining.records = requests->records + first;
	remaining.record_count = requests->record_count - first;
	return store_put_file(store, &store_owner, &id, &remaining, 0);
}

static bool submit_request(struct user *user,
			   const struct fill_request *request)
{
	struct store *store = svc_get_store(user);
	struct file_image requests = {};
	enum store_result result = get_requests(store, &requests);

	file_image_add_record(&requests, nullptr, request, sizeof(*request));
	if (!result && requests.record_count > REQUESTS_MAX) {
		file_image_free(&requests);
		return tel_fail_command(user,
					"TOO MANY PENDING BACKUP REQUESTS");
	}
	if (!result)
		result = put_requests(store, &requests, 0);
	file_image_free(&requests);
	if (!result)
		result = svc_sync(user);
	if (!result)
		svc_wake_ghost(user, &fill_processor);
	return tel_report_code(user, result);
}

/* A user may save and restore only its own account's files. */
static enum store_result check_file_ownership(struct user *user,
					      struct file_id *id)
{
	struct store_caller caller = svc_get_caller(user);

	resolve_file_id(user, id);
	if (!id->account.len)
		id->account = caller.account;
	return caller.privileged || name_equal(&id->account, &caller.account) ?
		       STORE_OK :
		       STORE_DENIED;
}

bool tel_request_backup(struct user *user, struct scan *scan)
{
	struct store_caller caller = svc_get_caller(user);
	enum store_result result;
	struct file_id id;

	if (!scan_file_id(scan, &id) || !scan_end(scan))
		return false;
	result = check_file_ownership(user, &id);
	if (!result)
		result = store_check_read(svc_get_store(user), &caller, &id);
	if (result == STORE_NO_FILE)
		return tel_fail_command(user, "FILE DOES NOT EXIST");
	if (result)
		return tel_report_code(user, result);
	return submit_request(
		user, &(struct fill_request){ FILL_SAVE, id.account, id.name });
}

bool tel_request_restore(struct user *user, struct scan *scan)
{
	struct store_caller caller = svc_get_caller(user);
	struct file_id id = {};
	enum store_result result;

	if (scan_end(scan)) {
		if (!caller.privileged)
			id.account = caller.account;
	} else {
		if (!scan_file_id(scan, &id) || !scan_end(scan))
			return false;
		result = check_file_ownership(user, &id);
		if (!result)
			result = store_check_replace(svc_get_store(user),
						     &caller, &id);
		if (result)
			return tel_report_code(user, result);
	}
	return submit_request(user,
			      &(struct fill_request){ FILL_RESTORE, id.account,
						      id.name });
}

static void notify_operator(struct fill_state *fill, const struct name *account,
			    const struct name *name, const char *success_text,
			    unsigned int code)
{
	struct error line;

	error_format(&line, "%s.%s %s", name_to_text(name).text,
		     name_to_text(account).text,
		     code ? svc_format_error(fill->user, code).text :
			    success_text);
	svc_send_operator_message(fill->user, line.text);
}

static int set_backup_time(void *context, struct file_image *part, uint64_t,
			   uint64_t)
{
	const struct fill_state *fill = context;

	part->attrs.backup_time = fill->backup_time;
	return 0;
}

static void save_file(struct fill_state *fill,
		      const struct fill_request *request)
{
	struct file_id id = { .name = request->name,
			      .account = request->account };
	const struct file_transfer transfer = {
		.caller = store_owner,
		.source = id,
		.target_drive = fill->drive,
		.target = id,
		.edit_part = set_backup_time,
		.context = fill,
	};
	int code;

	for (size_t i = 0; i < fill->saved_count; i++)
		if (name_equal(&fill->saved_files[i].name, &id.name) &&
		    name_equal(&fill->saved_files[i].account, &id.account))
			return;
	code = svc_transfer_file(fill->user, &transfer);
	if (!code)
		fill->saved_files[fill->saved_count++] = id;
	else if (!fill->drive->append_error)
		notify_operator(fill, &id.account, &id.name, nullptr, code);
}

static void mark_file_saved(struct fill_state *fill, const struct file_id *id)
{
	struct store *store = svc_get_store(fill->user);
	struct store_stat stat;

	if (!store_stat(store, &store_owner, id, &stat)) {
		stat.attrs.backup_time = fill->backup_time;
		(void)store_set_attrs(store, &store_owner, id, &stat.attrs,
				      nullptr);
	}
	notify_operator(fill, &id->account, &id->name, "BACKED UP", 0);
}

/* A file that is replaced keeps its password. */
static void restore_file(struct fill_state *fill,
			 const struct volume_file *file, bool replace)
{
	struct file_transfer transfer = {
		.caller = store_owner,
		.source_drive = fill->drive,
		.tape_file = file,
		.target = { file->attrs.name, file->attrs.account },
		.put_flags = STORE_PUT_ACCOUNT | (replace ? 0 : STORE_PUT_NEW),
	};
	struct file_id *id = &transfer.target;
	struct store_stat stat;

	if (!store_stat(svc_get_store(fill->user), &store_owner, id, &stat)) {
		if (!replace)
			return;
		id->password = stat.password;
	}
	notify_operator(fill, &id->account, &id->name, "RESTORED",
			svc_transfer_file(fill->user, &transfer));
}

static void restore_requested_files(struct fill_state *fill,
				    const struct fill_request *request)
{
	const struct tape *tape = &fill->drive->tape;
	const struct volume *index = &tape->index;
	const struct volume_file *file;

	for (size_t i = 0; i < index->error_count; i++)
		svc_send_operator_message(fill->user, index->errors[i].text);
	if (request->name.len) {
		file = volume_find_file(index, &request->account,
					&request->name);
		if (file)
			restore_file(fill, file, true);
		else
			notify_operator(fill, &request->account, &request->name,
					"IS NOT ON THE TAPE", 0);
		return;
	}
	/* An FSAVE tape's first file only says when it was written. */
	for (size_t i = tape->volume.is_fsave; i < index->file_count; i++)
		if (!request->account.len ||
		    name_equal(&index->files[i].attrs.account,
			       &request->account))
			restore_file(fill, &index->files[i], false);
}

/* Returns false for a record that TEL cannot have written. */
static bool get_request(const struct fill_state *fill, size_t i,
			struct fill_request *request)
{
	if (i >= fill->requests.record_count ||
	    fill->requests.records[i].size != sizeof(*request))
		return false;
	memcpy(request, fill->requests.records[i].data, sizeof(*request));
	return request->account.len <= ACCOUNT_LEN_MAX &&
	       request->name.len <= NAME_LEN_MAX;
}

/*
 * Serves one restore request or a run of save requests, and sets
 * *@served_count.
 */
static int serve_requests(struct fill_state *fill, size_t *served_count)
{
	struct fill_request request;
	int code;

	fill->backup_time = svc_get_date(fill->user);
	fill->saved_files = xcalloc(fill->requests.record_count,
				    sizeof(*fill->saved_files));
	for (*served_count = 0; get_request(fill, *served_count, &request) &&
				request.verb == FILL_SAVE;
	     ++*served_count)
		save_file(fill, &request);
	if (!*served_count) {
		if (get_request(fill, (*served_count)++, &request))
			restore_requested_files(fill, &request);
		return 0;
	}
	code = svc_commit_tape(fill->user, fill->drive);
	for (size_t i = 0; !code && i < fill->saved_count; i++)
		mark_file_saved(fill, &fill->saved_files[i]);
	return code;
}

static void free_buffers(void *context)
{
	struct fill_state *fill = context;

	fill->saved_count = 0;
	free(fill->saved_files);
	fill->saved_files = nullptr;
	file_image_free(&fill->requests);
}

/* TEL may add requests concurrently, so the file is read again each time. */
static int serve_all_requests(struct fill_state *fill)
{
	struct store *store = svc_get_store(fill->user);
	size_t served_count;
	int code;

	while (!(code = get_requests(store, &fill->requests)) &&
	       fill->requests.record_count) {
		code = serve_requests(fill, &served_count);
		free_buffers(fill);
		if (!code)
			code = get_requests(store, &fill->requests);
		if (!code)
			code = put_requests(store, &fill->requests,
					    served_count);
		free_buffers(fill);
		if (!code)
			code = svc_sync(fill->user);
		if (code)
			break;
	}
	return code;
}

static bool has_requests(struct store *store)
{
	struct file_id id = get_requests_id();
	struct store_stat stat;

	return !store_stat(store, &store_owner, &id, &stat);
}

static void fill_main(struct user *user)
{
	struct fill_state *fill = svc_alloc(user, sizeof(*fill));
	struct name serial = name_from_literal(BACKUP_SERIAL);

	fill->user = user;
	svc_add_cleanup(user, free_buffers, fill);
	for (;; svc_ghost_sleep(user)) {
		int code;

		if (!has_requests(svc_get_store(user)))
			continue;
		code = svc_mount(user, &serial, &fill->drive);
		if (!code) {
			code = serve_all_requests(fill);
			svc_dismount(user, fill->drive);
		}
		if (code)
			notify_operator(fill, &svc_get_jit(user)->account,
					&serial, nullptr, code);
	}
}

static const struct processor fill_processor = {
	.name = "FILL",
	.main = fill_main,
	.data_pages = 6,
};

void fill_resume_requests(struct monitor *monitor)
{
	if (has_requests(monitor->config.store))
		monitor_wake_ghost(monitor, &fill_processor);
}
