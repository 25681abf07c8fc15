// SPDX-License-Identifier: GPL-2.0-only
/* The file services that may have to wait: for ALLOCAT, or for the disk. */
#include <string.h>

#include "userland/base/alloc.h"
#include "userland/base/ebcdic.h"
#include "userland/monitor/service/service.h"
#include "userland/monitor/task/user.h"

struct svc_file {
	struct cleanup cleanup;
	struct store_file *file;
	bool writable;
	struct file_space_usage usage;
};

struct name svc_get_job_file_name(struct user *user, char letter)
{
	uint32_t id = user->jit.id;

	return (struct name){
		3, { id >> 8, id, ascii_to_ebcdic_table[(uint8_t)letter] }
	};
}

struct store_file *svc_get_store_file(struct svc_file *file)
{
	return file->file;
}

/*
 * If @result is STORE_WAIT, waits for ALLOCAT and returns true so that the
 * caller retries.
 */
static bool wait_for_allocat(struct user *user, enum store_result result)
{
	if (result != STORE_WAIT)
		return false;
	monitor_wake_allocat(user->monitor);
	task_block(user, EVENT_NO_GRANULE);
	return true;
}

static enum store_result close_file(struct user *user, struct svc_file *file,
				    enum store_disposition disposition)
{
	enum store_result result = store_close_file(
		file->file, file_space_record_close(user, &file->usage,
						    file->file, disposition));

	list_del(&file->cleanup.link);
	free(file);
	return result;
}

static void abandon_file(struct user *user, struct cleanup *cleanup)
{
	(void)close_file(user, container_of(cleanup, struct svc_file, cleanup),
			 STORE_ABANDON);
}

enum store_result svc_open(struct user *user,
			   const struct store_request *request,
			   struct svc_file **file)
{
	struct store_caller caller = svc_get_caller(user);
	struct store_file *store_file;
	enum store_result result;

	*file = nullptr;
	do {
		result = store_open_file(svc_get_store(user), &caller, request,
					 &store_file);
	} while (wait_for_allocat(user, result));
	if (result)
		return result;
	*file = xcalloc(1, sizeof(**file));
	(*file)->file = store_file;
	(*file)->writable = request->mode != STORE_IN;
	(*file)->usage = file_space_record_open(user, request, store_file);
	task_add_cleanup(user, &(*file)->cleanup, abandon_file);
	user->jit.call_count++;
	return STORE_OK;
}

enum store_result svc_close(struct user *user, struct svc_file *file,
			    enum store_disposition disposition)
{
	bool changed = file->writable || disposition == STORE_RELEASE;
	enum store_result result = close_file(user, file, disposition);

	user->jit.call_count++;
	return result || !changed ? result : svc_sync(user);
}

enum store_result svc_write_record(struct user *user, struct svc_file *file,
				   const struct name *key,
				   enum store_write_mode mode, const void *data,
				   size_t size)
{
	enum store_result result;

	do {
		if (key)
			result = store_write_key(file->file, key, mode, data,
						 size);
		else
			result = store_write_next(file->file, data, size);
	} while (wait_for_allocat(user, result));
	file_space_record_write(user, &file->usage, file->file);
	if (!result)
		task_leave_service(user);
	return result;
}
