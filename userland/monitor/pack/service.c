// SPDX-License-Identifier: GPL-2.0-only
/*
 * The services on a private pack's files. Each one opens and locks the image on
 * a worker thread, so the monitor keeps nothing of a pack but its serial.
 */
#include <stdatomic.h>

#include "userland/base/alloc.h"
#include "userland/monitor/job/job.h"
#include "userland/monitor/pack/pack.h"
#include "userland/monitor/task/user.h"

/* The task and the worker each hold a reference, since either may end first. */
struct pack_request {
	struct cleanup cleanup;
	/* Returns a monitor code, or -errno with @error set. */
	int (*run)(struct pack_request *request, struct pack *pack);
	struct pack_file_id file;
	bool is_write, follows_synonym, is_new_only;
	struct file_image image;
	uint32_t granule_count;

	atomic_uint reference_count;
	struct store_caller caller;
	char *path;
	int result;
	struct error error;
};

static void release_request(struct pack_request *request)
{
	if (--request->reference_count)
		return;
	file_image_free(&request->image);
	free(request->path);
	free(request);
}

static void on_task_released(struct user *, struct cleanup *cleanup)
{
	list_del(&cleanup->link);
	release_request(container_of(cleanup, struct pack_request, cleanup));
}

static int run_on_pack(struct pack_request *request, struct pack *pack)
{
	int err;

	if (!name_equal(pack_get_serial(pack), &request->file.serial))
		return error_set(&request->error, ESTALE,
				 "%s now holds another pack", request->path);
	err = pack_select_account(pack, &request->file.id.account,
				  &request->error);
	if (err == -ENOENT)
		return request->is_write	 ? STORE_DENIED :
		       request->file.id.name.len ? STORE_NO_FILE :
						   STORE_NO_NEXT_FILE;
	err = err ?: request->run(request, pack);
	return err == -ENOENT ? STORE_NO_FILE : err;
}

static void run_request(void *data)
{
	struct pack_request *request = *(struct pack_request **)data;
	struct pack *pack;

	request->result = pack_open(&pack, request->path, request->is_write,
				    &request->error);
	if (!request->result) {
		request->result = run_on_pack(request, pack);
		pack_close(pack);
	}
	release_request(request);
}

static int convert_result(struct user *user, const struct spindle *spindle,
			  const struct pack_request *request)
{
	if (request->result >= 0)
		return request->result;
	if (request->result == -ENOSPC)
		return STORE_FULL;
	if (request->result == -EINVAL || request->result == -E2BIG)
		return STORE_INCONSISTENT;
	user_log_console(user, "DP%s: %s", spindle->name, request->error.text);
	if (request->result == -EBADMSG)
		return STORE_DAMAGED;
	return request->is_write ? STORE_WRITE_ERROR : STORE_READ_ERROR;
}

/*
 * Runs @arguments->run on a worker thread, and copies its results back. The
 * image moves to the request and back, so that it is freed if the task ends.
 */
static int submit_request(struct user *user, struct pack_request *arguments)
{
	struct pack_request *request = xmemdup(arguments, sizeof(*request));
	struct spindle *spindle;
	int code;

	request->reference_count = 1;
	task_add_cleanup(user, &request->cleanup, on_task_released);
	code = svc_mount_pack(user, &request->file.serial, &spindle);
	if (!code && request->is_write && !spindle->is_writable)
		code = PACK_WRITE_PROTECTED;
	if (!code) {
		request->caller = svc_get_caller(user);
		request->path = xstrdup(spindle->path);
		if (!request->file.id.account.len)
			request->file.id.account = request->caller.account;
		request->reference_count++;
		svc_offload_serialized(user, spindle->name, run_request,
				       &request, sizeof(struct pack_request *));
		code = convert_result(user, spindle, request);
	}
	arguments->file = request->file;
	arguments->granule_count = request->granule_count;
	arguments->image = request->image;
	request->image = (struct file_image){};
	on_task_released(user, &request->cleanup);
	return code;
}

static int find_next_file(struct pack_request *request, struct pack *pack)
{
	return pack_get_next_name(pack, &request->file.id.name) ?
		       0 :
		       STORE_NO_NEXT_FILE;
}

int svc_get_next_pack_file(struct user *user, struct pack_file_id *file)
{
	struct pack_request request = { .run = find_next_file, .file = *file };
	int code = submit_request(user, &request);

	file->id.name = request.file.id.name;
	return code;
}

/* Sets @file to the attributes of the file @name, or else of its upper case. */
static int stat_file(struct pack_request *request, struct pack *pack,
		     struct name name, struct file_image *file)
{
	int err = pack_stat_file(pack, &name, file, &request->granule_count,
				 &request->error);

	name = name_to_upper(&name);
	return err != -ENOENT ?
		       err :
		       pack_stat_file(pack, &name, file,
				      &request->granule_count, &request->error);
}

static int read_file(struct pack_request *request, struct pack *pack)
{
	struct file_image *image = &request->image;
	const struct name *target = &image->attrs.synonym_target;
	int err = stat_file(request, pack, request->file.id.name, image);

	if (!err && target->len && request->follows_synonym)
		err = stat_file(request, pack, *target, image);
	if (!err)
		err = store_check_read_image(&request->caller, image,
					     &request->file.id.password);
	if (err || target->len)
		return err;
	return pack_read_records(pack, &image->attrs.name, image,
				 &request->error);
}

int svc_read_pack_file(struct user *user, const struct pack_file_id *file,
		       bool follow_synonym, struct file_image *image,
		       struct store_stat *stat)
{
	struct pack_request request = { .run = read_file,
					.file = *file,
					.follows_synonym = follow_synonym };
	int code = submit_request(user, &request);

	if (code)
		file_image_free(&request.image);
	*image = request.image;
	if (stat)
		*stat = (struct store_stat){
			.attrs = image->attrs,
			.record_count = image->record_count,
			.byte_count = file_image_count_bytes(image),
			.granule_count = request.granule_count,
			.has_password = image->password.len,
		};
	return code;
}

static bool is_owner(const struct pack_request *request)
{
	return request->caller.privileged ||
	       name_equal(&request->caller.account, &request->file.id.account);
}

/*
 * Only the owner creates a file, or replaces one whose FIT is damaged. A file
 * that no account may read is open to just those who may write it. Another
 * account's version keeps the old one's protection.
 */
static int check_write_access(struct pack_request *request, struct pack *pack)
{
	struct file_image old = {}, *image = &request->image;
	int err = pack_stat_file(pack, &request->file.id.name, &old,
				 &request->granule_count, &request->error);

	if (err == -ENOENT || err == -EBADMSG)
		return is_owner(request) ? 0 : STORE_DENIED;
	if (err || request->is_new_only)
		return err ?: STORE_NAME_IN_USE;
	if (!is_owner(request)) {
		image->password = old.password;
		image->attrs.read_access = old.attrs.read_access;
		image->attrs.write_access = old.attrs.write_access;
		image->attrs.execute_access = old.attrs.execute_access;
	}
	old.attrs.read_access.scope = ACCESS_NONE;
	return store_check_read_image(&request->caller, &old,
				      &request->file.id.password);
}

int svc_check_pack_write(struct user *user, const struct pack_file_id *file)
{
	return submit_request(user,
			      &(struct pack_request){ .run = check_write_access,
						      .file = *file,
						      .is_write = true });
}

static int write_file(struct pack_request *request, struct pack *pack)
{
	request->image.attrs.name = request->file.id.name;
	return check_write_access(request, pack) ?:
		       pack_write_file(pack, &request->image, &request->error);
}

int svc_write_pack_file(struct user *user, const struct pack_file_id *file,
			struct file_image *image, bool is_new_only)
{
	struct pack_request request = { .run = write_file,
					.file = *file,
					.is_write = true,
					.is_new_only = is_new_only,
					.image = *image };
	int code;

	*image = (struct file_image){};
	code = submit_request(user, &request);
	file_image_free(&request.image);
	return code;
}

static int delete_file(struct pack_request *request, struct pack *pack)
{
	struct file_image old = {};

	if (!stat_file(request, pack, request->file.id.name, &old))
		request->file.id.name = old.attrs.name;
	return check_write_access(request, pack) ?:
		       pack_delete_file(pack, &request->file.id.name,
					&request->error);
}

int svc_delete_pack_file(struct user *user, const struct pack_file_id *file,
			 uint32_t *granule_count)
{
	struct pack_request request = { .run = delete_file,
					.file = *file,
					.is_write = true };
	int code = submit_request(user, &request);

	*granule_count = request.granule_count;
	return code;
}
