// SPDX-License-Identifier: GPL-2.0-only
/* Copies a whole file between the disk and tapes, one stage at a time. */
#include "userland/base/alloc.h"
#include "userland/monitor/tape/internal.h"
#include "userland/store/catalog.h"

struct transfer_state {
	struct cleanup cleanup;
	struct user *user;
	const struct file_transfer *transfer;
	uint64_t total_count, total_size; /* of the source */
	uint64_t copied_count;
	struct store_cursor cursor;
	struct file_image part;
	struct store_upload *upload;
	bool is_tape_file_open;
};

static void release_state(struct user *, struct cleanup *cleanup)
{
	struct transfer_state *state =
		container_of(cleanup, struct transfer_state, cleanup);

	file_image_free(&state->part);
	store_upload_free(state->upload);
	list_del(&cleanup->link);
	free(state);
}

static int open_source(struct transfer_state *state)
{
	const struct file_transfer *transfer = state->transfer;
	const struct volume_file *file = transfer->tape_file;
	struct store_stat stat = {};
	int code = 0;

	if (file)
		drive_open_file(transfer->source_drive, file);
	else
		code = store_stat(svc_get_store(state->user), &transfer->caller,
				  &transfer->source, &stat);
	state->total_count = file ? file->record_count : stat.record_count;
	state->total_size = file ? file->byte_count : stat.byte_count;
	return code;
}

static int read_tape_part(struct transfer_state *state)
{
	const struct file_transfer *transfer = state->transfer;
	struct file_image *part = &state->part;
	struct record record;
	size_t size = 0;
	int code = 0;

	part->attrs = transfer->tape_file->attrs;
	part->password = transfer->tape_file->password;
	while (part->record_count < STORE_STAGE_RECORDS &&
	       size < STORE_STAGE_BYTES &&
	       !(code = svc_read_tape_record(
			 state->user, transfer->source_drive, &record))) {
		file_image_add_record(part, &record.key, record.data,
				      record.size);
		size += record.size;
	}
	state->cursor.is_complete = code == STORE_END_OF_FILE;
	return state->cursor.is_complete ? 0 : code;
}

static int read_part(struct transfer_state *state)
{
	const struct file_transfer *transfer = state->transfer;

	file_image_free(&state->part);
	if (transfer->tape_file)
		return read_tape_part(state);
	return store_get_file_part(svc_get_store(state->user),
				   &transfer->caller, &transfer->source,
				   &state->cursor, &state->part);
}

static int edit_part(struct transfer_state *state)
{
	const struct file_transfer *transfer = state->transfer;

	if (!transfer->edit_part)
		return 0;
	return transfer->edit_part(transfer->context, &state->part,
				   state->copied_count, state->total_count);
}

static int write_tape_part(struct transfer_state *state)
{
	struct drive *drive = state->transfer->target_drive;
	const struct file_image *part = &state->part;
	int code = 0;

	if (!state->is_tape_file_open) {
		struct volume_file file = { .attrs = part->attrs,
					    .password = part->password,
					    .byte_count = state->total_size };

		file.attrs.account = state->transfer->target.account;
		code = svc_begin_tape_file(state->user, drive, &file);
		state->is_tape_file_open = true;
	}
	for (size_t i = 0; i < part->record_count && !code; i++)
		code = svc_write_tape_record(state->user, drive,
					     &part->records[i]);
	if (!code && state->cursor.is_complete)
		code = svc_end_tape_file(state->user, drive);
	return code;
}

static int write_part(struct transfer_state *state)
{
	const struct file_transfer *transfer = state->transfer;

	state->copied_count += state->part.record_count;
	if (transfer->target_drive)
		return write_tape_part(state);
	if (!state->cursor.is_complete)
		return store_upload_add(state->upload, &state->part);
	return store_upload_commit(state->upload, &transfer->caller,
				   &transfer->target, &state->part,
				   transfer->put_flags);
}

int svc_transfer_file(struct user *user, const struct file_transfer *transfer)
{
	struct transfer_state *state = xcalloc(1, sizeof(*state));
	int code;

	state->user = user;
	state->transfer = transfer;
	state->upload = store_upload_create(svc_get_store(user));
	task_add_cleanup(user, &state->cleanup, release_state);
	code = open_source(state);
	while (!code && !state->cursor.is_complete)
		code = svc_yield(user)		?:
			       read_part(state) ?:
			       edit_part(state) ?:
						  write_part(state);
	if (code && state->is_tape_file_open)
		transfer->target_drive->append_error = code;
	release_state(user, &state->cleanup);
	return code;
}
