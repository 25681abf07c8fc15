// SPDX-License-Identifier: GPL-2.0-only
/* Adds files to the labelled reel on a drive. */
#include <fcntl.h>
#include <unistd.h>

#include "userland/monitor/tape/internal.h"

/* Has its own descriptor, so that it can outlive the task. */
struct commit_request {
	struct tape_commit commit;
	struct error error;
	int err;
};

/* The first failure is also the result of every later step of the append. */
static int check_append(struct user *user, struct drive *drive, int err,
			const struct error *error)
{
	if (!err)
		return 0;
	drive_report_error(user, drive, error->text);
	drive->append_error = err == -EFBIG ? TAPE_FULL : TAPE_WRITE_FAULT;
	return drive->append_error;
}

int svc_begin_tape_file(struct user *user, struct drive *drive,
			const struct volume_file *file)
{
	struct tape_appender *appender = &drive->appender;
	struct error error;
	int err = 0;

	if (!drive->write_ring)
		return TAPE_NO_RING;
	if (drive->append_error)
		return drive->append_error;
	if (!appender->tape)
		err = tape_append_begin(appender, &drive->tape, &error);
	if (!err)
		err = tape_writer_begin_file(&appender->writer, file, &error);
	return check_append(user, drive, err, &error);
}

int svc_write_tape_record(struct user *user, struct drive *drive,
			  const struct record *record)
{
	struct error error;

	return drive->append_error ?:
		       check_append(user, drive,
				    tape_append_record(&drive->appender, record,
						       &error),
				    &error);
}

int svc_end_tape_file(struct user *user, struct drive *drive)
{
	struct error error;

	return drive->append_error ?:
		       check_append(user, drive,
				    tape_append_end_file(&drive->appender,
							 &error),
				    &error);
}

static void run_commit(void *data)
{
	struct commit_request *request = data;

	request->err = tape_append_commit(&request->commit, &request->error);
	close(request->commit.fd);
}

int svc_commit_tape(struct user *user, struct drive *drive)
{
	struct commit_request request = {};

	if (drive->append_error || !drive->appender.new_files.file_count)
		return drive->append_error;
	request.err = tape_append_prepare(&drive->appender, &request.commit,
					  &request.error);
	if (!request.err) {
		request.commit.fd =
			fcntl(request.commit.fd, F_DUPFD_CLOEXEC, 0);
		svc_offload(user, run_commit, &request, sizeof(request));
	}
	tape_append_end(&drive->appender, !request.err);
	raw_tape_free(&drive->blocks);
	return check_append(user, drive, request.err, &request.error);
}
