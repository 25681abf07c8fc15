// SPDX-License-Identifier: GPL-2.0-only
/* Loads and saves the reel on a drive as blocks and marks. */
#include <fcntl.h>
#include <string.h>
#include <unistd.h>

#include "userland/monitor/tape/internal.h"

/* Has its own descriptors, so that it can outlive the task. */
struct blocks_request {
	int image_fd;
	struct raw_tape blocks;
	struct tape tape; /* the index of the saved image */
	struct error error;
	int err;
};

static int duplicate_fd(int fd)
{
	return fcntl(fd, F_DUPFD_CLOEXEC, 0);
}

static void load_blocks(void *data)
{
	struct blocks_request *request = data;

	request->err = raw_tape_load(&request->blocks, request->image_fd);
	close(request->image_fd);
}

int svc_read_blocks(struct user *user, struct drive *drive)
{
	struct blocks_request request = {};

	if (drive->blocks.is_loaded)
		return 0;
	request.image_fd = duplicate_fd(drive->tape.fd);
	svc_offload(user, load_blocks, &request, sizeof(request));
	drive->blocks = request.blocks;
	if (!request.err)
		return 0;
	error_format(&request.error, "cannot copy the image to $TMPDIR: %s",
		     strerror(-request.err));
	drive_report_error(user, drive, request.error.text);
	return STORE_READ_ERROR;
}

/* The duplicate descriptor shares the image's lock, and so keeps it. */
static void save_blocks(void *data)
{
	struct blocks_request *request = data;
	int err = raw_tape_save(&request->blocks, request->image_fd);

	close(request->blocks.copy.fd);
	request->err = tape_open_fd(&request->tape, request->image_fd,
				    TAPE_ALLOW_BLANK, &request->error);
	if (err)
		request->err = error_set(&request->error, -err,
					 "cannot write the image: %s",
					 strerror(-err));
}

static void replace_index(struct drive *drive, struct tape *tape)
{
	if (!tape->volume.serial.len)
		tape->volume.serial = *drive_get_serial(drive);
	tape->is_writable = true;
	tape_close(&drive->tape);
	drive->tape = *tape;
}

int svc_save_blocks(struct user *user, struct drive *drive)
{
	struct blocks_request request = {
		.image_fd = duplicate_fd(drive->tape.fd),
		.blocks = drive->blocks,
	};

	request.blocks.copy.fd = duplicate_fd(drive->blocks.copy.fd);
	svc_offload(user, save_blocks, &request, sizeof(request));
	if (request.tape.index.ops)
		replace_index(drive, &request.tape);
	drive->blocks.is_dirty = request.err;
	if (!request.err)
		return 0;
	drive_report_error(user, drive, request.error.text);
	return TAPE_WRITE_FAULT;
}

int svc_label_reel(struct user *user, struct drive *drive,
		   const struct name *serial, const struct name *account)
{
	const struct tape_volume volume = { .serial = *serial,
					    .account = *account,
					    .write_date = svc_get_date(user) };
	int code = drive->write_ring ? svc_read_blocks(user, drive) :
				       TAPE_NO_RING;
	struct tape_writer writer;

	if (code)
		return code;
	tape_writer_start(&writer, &volume);
	tape_writer_finish(&writer);
	code = raw_tape_write_items(&drive->blocks, &writer.image);
	buf_free(&writer.image);
	return code ? TAPE_WRITE_FAULT : svc_save_blocks(user, drive);
}
