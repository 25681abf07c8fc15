// SPDX-License-Identifier: GPL-2.0-only
/* Implements the rotating log file. */
#include "userland/base/log_file.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#define TIMESTAMP_SIZE 32

static int open_file(int dir_fd, const char *name)
{
	return openat(dir_fd, name, O_WRONLY | O_APPEND | O_CREAT | O_CLOEXEC,
		      S_IRUSR | S_IWUSR);
}

int log_file_open(struct log_file *log_file, int dir_fd, const char *name)
{
	int fd = open_file(dir_fd, name);

	*log_file = (struct log_file){ dir_fd, fd < 0 ? nullptr : name, fd };
	return fd < 0 ? -errno : 0;
}

/*
 * Returns the open file's size, or -1 if the log's name no longer refers to it.
 */
static off_t get_current_size(const struct log_file *log_file)
{
	struct stat open_status, path_status;

	if (fstat(log_file->fd, &open_status) ||
	    fstatat(log_file->dir_fd, log_file->name, &path_status, 0) ||
	    open_status.st_dev != path_status.st_dev ||
	    open_status.st_ino != path_status.st_ino)
		return -1;
	return open_status.st_size;
}

/*
 * The lock ensures that only one of several concurrent writers renames the
 * file.
 */
static void rotate_file(const struct log_file *log_file)
{
	char rotated_name[NAME_MAX + 1];

	if (flock(log_file->fd, LOCK_EX | LOCK_NB))
		return;
	snprintf(rotated_name, sizeof(rotated_name), "%s.1", log_file->name);
	if (get_current_size(log_file) >= LOG_FILE_SIZE_MAX)
		renameat(log_file->dir_fd, log_file->name, log_file->dir_fd,
			 rotated_name);
	flock(log_file->fd, LOCK_UN);
}

/* If this fails, messages continue to go to the old file. */
static void reopen_file(const struct log_file *log_file)
{
	int fd = open_file(log_file->dir_fd, log_file->name);

	if (fd < 0)
		return;
	dup3(fd, log_file->fd, log_file->fd == STDERR_FILENO ? 0 : O_CLOEXEC);
	close(fd);
}

void log_file_append(struct log_file *log_file, time_t date,
		     const char *message)
{
	char timestamp[TIMESTAMP_SIZE];
	struct tm local_time;
	off_t size;

	if (!log_file->name)
		return;
	size = get_current_size(log_file);
	if (size >= LOG_FILE_SIZE_MAX)
		rotate_file(log_file);
	if (size < 0 || size >= LOG_FILE_SIZE_MAX)
		reopen_file(log_file);
	strftime(timestamp, sizeof(timestamp), "%F %T",
		 localtime_r(&date, &local_time));
	dprintf(log_file->fd, "%s %s\n", timestamp, message);
}

void log_file_close(struct log_file *log_file)
{
	if (log_file->name && log_file->fd != STDERR_FILENO)
		close(log_file->fd);
	log_file->name = nullptr;
}

void log_file_redirect_stderr(struct log_file *log_file)
{
	if (dup2(log_file->fd, STDERR_FILENO) < 0)
		return;
	close(log_file->fd);
	log_file->fd = STDERR_FILENO;
}
