// SPDX-License-Identifier: GPL-2.0-only
/*
 * FUSE does not say why a file is closed, but it names the process, and that
 * waits for the reply.  So /proc can tell whether a signal is ending it.
 */
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "fuse/front/front.h"

#define PROC_FILE_MAX 4096
/* Fields of /proc/PID/stat, as proc(5) numbers them. */
#define FIELD_NAME 2
#define FIELD_EXIT_CODE 52

/* Returns empty text if the file cannot be read. */
static const char *read_proc_file(struct buf *text, pid_t pid, const char *name)
{
	char path[64];
	int fd;

	snprintf(path, sizeof(path), "/proc/%d/%s", pid, name);
	text->len = 0;
	fd = open(path, O_RDONLY | O_CLOEXEC);
	if (fd >= 0) {
		buf_read_fd(text, fd, PROC_FILE_MAX);
		close(fd);
	}
	return buf_get_string(text);
}

static int parse_exit_code(const char *stat)
{
	const char *cursor = strrchr(stat, ')');

	for (int field = FIELD_NAME; cursor && field < FIELD_EXIT_CODE; field++)
		cursor = strchr(cursor + 1, ' ');
	return cursor ? (int)strtol(cursor, nullptr, 10) : 0;
}

/*
 * A process that exits has released its memory before it closes its files. That
 * is checked first, because reading stat may wait for an execve(), which closes
 * files too and would be waiting for this server.
 */
bool caller_is_killed(fuse_req_t req)
{
	pid_t pid = fuse_req_ctx(req)->pid;
	struct buf text = {};
	int status = 0;

	if (*read_proc_file(&text, pid, "statm") == '0')
		status = parse_exit_code(read_proc_file(&text, pid, "stat"));
	buf_free(&text);
	return WIFSIGNALED(status);
}
