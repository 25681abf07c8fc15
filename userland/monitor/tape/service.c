// SPDX-License-Identifier: GPL-2.0-only
/* The tape services: mounting a reel, and reading its files. */
#include <string.h>

#include "userland/base/alloc.h"
#include "userland/formats/tape/tape.h"
#include "userland/monitor/job/job.h"
#include "userland/monitor/service/service.h"
#include "userland/monitor/tape/internal.h"
#include "userland/store/catalog.h"

struct tape_mount {
	struct cleanup cleanup;
	struct drive *drive;
};

static void release_drive(struct user *user, struct cleanup *cleanup)
{
	struct tape_mount *mount =
		container_of(cleanup, struct tape_mount, cleanup);

	if (mount->drive->blocks.is_dirty)
		raw_tape_free(&mount->drive->blocks);
	if (mount->drive->appender.tape)
		tape_append_end(&mount->drive->appender, false);
	tape_cursor_close(&mount->drive->cursor);
	mount->drive->append_error = 0;
	mount->drive->user = nullptr;
	drive_notify_change(user->monitor, mount->drive);
	list_del(&cleanup->link);
	free(mount);
}

static void request_mount(struct user *user, const struct name *serial)
{
	struct monitor *monitor = user->monitor;
	struct drive *drive = drive_find_reserved(monitor, serial);

	if (!drive && drive_select(monitor, nullptr, &drive, nullptr))
		drive = monitor->drives;
	user_log_console(user, "MOUNT 9T%s,%s",
			 drive_get_name(monitor, drive).text,
			 name_to_text(serial).text);
}

void drive_report_error(struct user *user, const struct drive *drive,
			const char *reason)
{
	struct drive_name name = drive_get_name(user->monitor, drive);

	user_log_console(user, "9T%s: %s", name.text, reason);
	error_log_add(user->monitor, ERROR_TAPE, user, name.text, "%s", reason);
}

unsigned int svc_count_drives_in_use(const struct user *user)
{
	unsigned int count = 0;

	for (size_t i = 0; i < TAPE_DRIVES; i++)
		count += user->monitor->drives[i].user == user;
	return count;
}

/*
 * Returns as svc_mount() does, or -EAGAIN or -ENOMEDIUM if the caller must
 * wait.
 */
static int find_reel(struct user *user, const struct name *serial,
		     struct drive **drive)
{
	const struct resource_ops *ops = job_get_resource_ops(user);
	const struct drive_reservation *reservation;
	int err = 0;

	if (ops->assign_drive)
		err = ops->assign_drive(job_get_spec(user)->context, serial,
					drive);
	else
		*drive = drive_find_by_reel(user->monitor, serial);
	if (err)
		return err == -EAGAIN ? err : TAPE_NOT_AVAILABLE;
	if (!*drive || !drive_has_reel(*drive, serial))
		return user->monitor->config.unattended ? TAPE_NOT_AVAILABLE :
							  -ENOMEDIUM;
	reservation = &(*drive)->reservation;
	if ((*drive)->user == user ||
	    (reservation->dedicated && reservation->job_id != user->jit.id))
		return TAPE_NOT_AVAILABLE;
	if ((*drive)->user ||
	    (reservation->job_id && reservation->job_id != user->jit.id))
		return -EAGAIN;
	return 0;
}

int svc_await_reel(struct user *user, const struct name *serial,
		   struct drive **drive)
{
	bool mount_requested = false;
	int code;

	while ((code = find_reel(user, serial, drive)) < 0) {
		if (task_consume_break(user))
			return -EINTR;
		if (code == -ENOMEDIUM && !mount_requested)
			request_mount(user, serial);
		mount_requested |= code == -ENOMEDIUM;
		user->requested_reel = *serial;
		task_wait(user, EVENT_AWAIT_MOUNT);
	}
	return code;
}

int svc_mount_any(struct user *user, const struct name *serial,
		  struct drive **drive)
{
	struct tape_mount *mount;
	int code;

	if (svc_count_drives_in_use(user) >= job_get_limit(user, LIMIT_9T))
		return TAPE_NOT_AVAILABLE;
	code = svc_await_reel(user, serial, drive);
	if (code)
		return code;
	mount = xcalloc(1, sizeof(*mount));
	mount->drive = *drive;
	task_add_cleanup(user, &mount->cleanup, release_drive);
	user->jit.accounting.usage[USAGE_TAPES]++;
	(*drive)->user = user;
	(*drive)->cleanup = &mount->cleanup;
	return 0;
}

void svc_dismount(struct user *user, struct drive *drive)
{
	release_drive(user, drive->cleanup);
}

int svc_mount(struct user *user, const struct name *serial,
	      struct drive **drive)
{
	int code = svc_mount_any(user, serial, drive);

	if (code || (*drive)->tape.is_labelled)
		return code;
	svc_dismount(user, *drive);
	return TAPE_NO_LABEL;
}

enum store_result svc_check_tape_access(struct user *user,
					const struct volume_file *file,
					const struct name *password)
{
	struct store_caller caller = svc_get_caller(user);
	struct file_image image = { .attrs = file->attrs,
				    .password = file->password };

	return store_check_read_image(&caller, &image, password);
}

/* A user is not shown the host's path, with which @message may start. */
static const char *skip_image_path(const struct drive *drive,
				   const char *message)
{
	size_t len = strlen(drive->path);

	if (strncmp(message, drive->path, len) != 0)
		return message;
	return message + len + strspn(message + len, ": ");
}

enum store_result svc_report_tape_damage(struct user *user,
					 const struct drive *drive)
{
	const struct volume *index = &drive->tape.index;
	struct error message;

	for (size_t i = 0; i < index->error_count; i++) {
		error_format(&message, "TAPE %s IS DAMAGED: %s",
			     name_to_text(drive_get_serial(drive)).text,
			     skip_image_path(drive, index->errors[i].text));
		user_notify(user, message.text);
	}
	return index->error_count ? STORE_READ_ERROR : STORE_OK;
}

enum store_result svc_find_tape_file(struct user *user,
				     const struct drive *drive,
				     const struct file_id *id,
				     bool follow_synonym,
				     const struct volume_file **file)
{
	*file = drive_find_file(drive, &id->name);
	if (*file && follow_synonym && (*file)->attrs.synonym_target.len)
		*file = volume_find_file(&drive->tape.index,
					 &(*file)->attrs.account,
					 &(*file)->attrs.synonym_target);
	if (*file)
		return svc_check_tape_access(user, *file, &id->password);
	return svc_report_tape_damage(user, drive) ?: STORE_NO_FILE;
}

void drive_open_file(struct drive *drive, const struct volume_file *file)
{
	tape_cursor_close(&drive->cursor);
	tape_cursor_open(&drive->cursor, &drive->tape, file);
}

enum store_result svc_read_tape_record(struct user *user, struct drive *drive,
				       struct record *record)
{
	struct error error;
	int status = tape_cursor_read(&drive->cursor, record, &error);

	if (status >= 0)
		return status ? STORE_OK : STORE_END_OF_FILE;
	drive_report_error(user, drive, error.text);
	return STORE_READ_ERROR;
}
