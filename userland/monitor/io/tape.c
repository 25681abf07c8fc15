// SPDX-License-Identifier: GPL-2.0-only
/*
 * The labelled tape medium. The records of an open file are held in a temporary
 * staging file in the store, so the drive is needed only during the open and
 * the close.
 */
#include "userland/monitor/tape/tape.h"
#include "userland/monitor/io/internal.h"
#include "userland/monitor/task/user.h"

/* An output file labels a reel that has no labels, at the reel's position. */
static int mount_for_write(struct dcb *dcb, struct drive **drive)
{
	struct user *user = dcb_get_user(dcb);
	struct store_caller caller = svc_get_caller(user);
	int code = svc_mount_any(user, &dcb->serial, drive);

	if (code || (*drive)->tape.is_labelled)
		return code;
	if (!(*drive)->write_ring)
		code = TAPE_NO_RING;
	else if (!caller.privileged &&
		 !name_equal(&dcb->id.account, &caller.account))
		code = STORE_DENIED;
	else
		code = svc_read_blocks(user, *drive) ?:
			       svc_label_reel(user, *drive, &dcb->serial,
					      &dcb->id.account);
	if (code)
		svc_dismount(user, *drive);
	return code;
}

static unsigned int mount_reel(struct dcb *dcb, bool for_write,
			       struct drive **drive)
{
	struct user *user = dcb_get_user(dcb);
	struct store_caller caller = svc_get_caller(user);
	int code = for_write ? mount_for_write(dcb, drive) :
			       svc_mount(user, &dcb->serial, drive);
	const struct name *owner;

	if (code)
		return code < 0 ? IO_INTERRUPTED : code;
	owner = &(*drive)->tape.volume.account;
	if (!name_equal(owner, &dcb->id.account) ||
	    (for_write && !caller.privileged &&
	     !name_equal(owner, &caller.account)))
		code = STORE_DENIED;
	else if (for_write && !(*drive)->write_ring)
		code = TAPE_NO_RING;
	if (code)
		svc_dismount(user, *drive);
	return code;
}

/* NXTF selects the next file in tape order, not in name order. */
static unsigned int find_tape_file(struct dcb *dcb,
				   const struct open_request *options,
				   const struct drive *drive,
				   const struct volume_file **file)
{
	const struct volume *index = &drive->tape.index;
	struct user *user = dcb_get_user(dcb);

	*file = volume_find_file(index, nullptr, &dcb->id.name);
	if (options->next_file) {
		*file = *file ? *file + 1 : index->files;
		if (*file == index->files + index->file_count)
			return svc_report_tape_damage(user, drive) ?:
				       STORE_NO_NEXT_FILE;
		list_set_name(dcb_get_list(dcb), LIST_NAME,
			      &(*file)->attrs.name);
	}
	if (!*file)
		return svc_report_tape_damage(user, drive) ?: STORE_NO_FILE;
	if (svc_check_tape_access(user, *file, &dcb->id.password))
		return STORE_DENIED;
	file_report_attributes(
		dcb,
		&(struct store_stat){ .attrs = (*file)->attrs,
				      .record_count = (*file)->record_count });
	return (*file)->attrs.synonym_target.len ? IO_NEXT_IS_SYNONYM : 0;
}

static unsigned int open_staging_file(struct dcb *dcb,
				      struct store_request request)
{
	request.id = (struct file_id){ .name = name_from_literal(
					       TAPE_STAGING_FILE) };
	request.mode = STORE_OUTIN;
	dcb->next_granule = 0;
	return svc_open(dcb_get_user(dcb), &request, &dcb->file);
}

static void release_staging_file(struct dcb *dcb)
{
	struct svc_file *file = dcb->file;

	dcb->file = nullptr;
	(void)svc_close(dcb_get_user(dcb), file, STORE_RELEASE);
}

static unsigned int stage_tape_file(struct dcb *dcb, struct drive *drive,
				    const struct volume_file *file)
{
	struct user *user = dcb_get_user(dcb);
	struct record record;
	bool keyed = file->attrs.org == FILE_KEYED;
	unsigned int code = open_staging_file(
		dcb, (struct store_request){ .org = keyed ? FILE_KEYED : 0,
					     .key_max = file->attrs.key_max });

	if (code)
		return code;
	drive_open_file(drive, file);
	for (size_t i = 0; i < file->record_count && !code; i++) {
		code = svc_read_tape_record(user, drive, &record) ?:
			       svc_write_record(user, dcb->file,
						keyed ? &record.key : nullptr,
						STORE_NEW_KEY, record.data,
						record.size);
		io_record_break(dcb->program, svc_yield(user));
	}
	if (code)
		release_staging_file(dcb);
	else
		store_seek_start(svc_get_store_file(dcb->file));
	return code;
}

static unsigned int open_on_reel(struct dcb *dcb,
				 const struct open_request *options,
				 const struct store_request *request)
{
	const struct volume_file *file = nullptr;
	struct drive *drive;
	unsigned int code = mount_reel(dcb, dcb->is_new, &drive);

	if (code)
		return code;
	if (dcb->is_new)
		code = open_staging_file(dcb, *request);
	else
		code = find_tape_file(dcb, options, drive, &file);
	if (!code && !dcb->is_new && !options->test_only)
		code = stage_tape_file(dcb, drive, file);
	svc_dismount(dcb_get_user(dcb), drive);
	return code;
}

/* A file is searched for on each reel of the DCB's list in turn. */
static unsigned int open_on_reel_set(struct dcb *dcb,
				     const struct open_request *options,
				     const struct store_request *request)
{
	unsigned int code = open_on_reel(dcb, options, request);

	for (size_t i = 1; code == STORE_NO_FILE; i++) {
		dcb->serial = list_get_serial_at(dcb_get_list(dcb), i);
		if (!dcb->serial.len)
			break;
		code = open_on_reel(dcb, options, request);
	}
	return code;
}

static unsigned int tape_file_open(struct dcb *dcb,
				   const struct open_request *options)
{
	struct store_request request = file_build_request(dcb);
	unsigned int code = file_check_attributes_address(dcb);

	dcb->id = request.id;
	dcb->serial = list_get_serial(dcb_get_list(dcb));
	dcb->is_new = request.mode & (STORE_OUT | STORE_OUTIN) &&
		      !options->test_only;
	if (!dcb->serial.len || (!dcb->id.name.len && !options->next_file))
		return STORE_INCOMPLETE;
	if (request.mode == STORE_INOUT || options->next_account ||
	    (dcb->is_new && (options->next_file || request.org == FILE_RANDOM)))
		return STORE_INCONSISTENT;
	return code ?: open_on_reel_set(dcb, options, &request);
}

static unsigned int write_staged_file(struct dcb *dcb, struct drive *drive)
{
	struct user *user = dcb_get_user(dcb);
	struct store_file *staging_file = svc_get_store_file(dcb->file);
	struct volume_file file = {
		.attrs = store_get_file_stat(staging_file)->attrs,
		.password = dcb->id.password,
		.byte_count = store_get_file_stat(staging_file)->byte_count,
	};
	struct record record;
	unsigned int code;

	file.attrs.name = dcb->id.name;
	file.attrs.account = dcb->id.account;
	if (!store_get_file_stat(staging_file)->record_count)
		file.attrs.synonym_target =
			list_get_name(dcb_get_list(dcb), LIST_SYNONYM);
	code = svc_begin_tape_file(user, drive, &file);
	store_seek_start(staging_file);
	while (!code && !(code = store_read_next(staging_file, &record))) {
		code = svc_write_tape_record(user, drive, &record);
		io_record_break(dcb->program, svc_yield(user));
	}
	if (code != STORE_END_OF_FILE)
		return code;
	return svc_end_tape_file(user, drive) ?: svc_commit_tape(user, drive);
}

/* A new file is written to the tape unless the close specifies release. */
static unsigned int tape_file_close(struct dcb *dcb,
				    const struct close_request *options)
{
	unsigned int code = 0;
	struct drive *drive;

	if (dcb->is_new && options->disposition != STORE_RELEASE) {
		code = mount_reel(dcb, true, &drive);
		if (!code) {
			code = write_staged_file(dcb, drive);
			svc_dismount(dcb_get_user(dcb), drive);
		}
	}
	release_staging_file(dcb);
	return code == IO_INTERRUPTED ? TAPE_NOT_AVAILABLE : code;
}

const struct io_medium tape_medium = {
	.open = tape_file_open,
	.close = tape_file_close,
	.read = file_read,
	.write = file_write,
	.skip = file_skip,
	.seek = file_seek,
};
