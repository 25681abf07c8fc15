// SPDX-License-Identifier: GPL-2.0-only
/* Implements complete writes and atomic file replacement. */
#include "userland/base/replace.h"

#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

#include "userland/base/alloc.h"

int write_fully(int fd, const void *data, size_t size)
{
	for (size_t offset = 0; offset < size;) {
		ssize_t bytes_written =
			write(fd, (const char *)data + offset, size - offset);

		if (bytes_written < 0 && errno != EINTR)
			return -errno;
		offset += MAX(bytes_written, 0);
	}
	return 0;
}

int write_fully_at(int fd, const void *data, size_t size, size_t offset)
{
	for (size_t done_size = 0; done_size < size;) {
		ssize_t bytes_written =
			pwrite(fd, (const char *)data + done_size,
			       size - done_size, (off_t)(offset + done_size));

		if (bytes_written < 0 && errno != EINTR)
			return -errno;
		done_size += MAX(bytes_written, 0);
	}
	return 0;
}

static int close_after(int fd, int err)
{
	return close(fd) && !err ? -errno : err;
}

static int write_special_file(const char *path, const void *data, size_t size)
{
	int fd = open(path, O_WRONLY | O_CLOEXEC);

	return fd < 0 ? -errno : close_after(fd, write_fully(fd, data, size));
}

/* If the group cannot be kept, another group must not get its permissions. */
static int copy_permissions(int fd, const struct stat *old_status)
{
	mode_t mode = old_status->st_mode & ACCESSPERMS;

	if (fchown(fd, old_status->st_uid, old_status->st_gid) &&
	    fchown(fd, -1, old_status->st_gid))
		mode &= ~S_IRWXG;
	/* A file system that has no modes refuses to set one. */
	return fchmod(fd, mode) && errno != EPERM && errno != EOPNOTSUPP ?
		       -errno :
		       0;
}

/* @old_status is that of the file to be replaced, or NULL. */
static int write_new_file(const char *path, const void *data, size_t size,
			  mode_t new_mode, const struct stat *old_status)
{
	int fd = open(path, O_WRONLY | O_CLOEXEC | O_CREAT | O_EXCL,
		      old_status ? S_IRUSR | S_IWUSR : new_mode);
	int err;

	if (fd < 0)
		return -errno;
	err = write_fully(fd, data, size);
	if (!err && old_status)
		err = copy_permissions(fd, old_status);
	if (!err && fsync(fd))
		err = -errno;
	return close_after(fd, err);
}

/* Modifies @path. A directory that may not be read cannot be synced. */
static int sync_parent_directory(char *path)
{
	int fd = open(dirname(path), O_DIRECTORY | O_CLOEXEC);

	if (fd < 0)
		return errno == EACCES ? 0 : -errno;
	return close_after(fd, fsync(fd) && errno != EINVAL ? -errno : 0);
}

int replace_file_with_mode(const char *path, const void *data, size_t size,
			   mode_t new_mode)
{
	struct stat old_status;
	bool exists = !stat(path, &old_status);
	char *real_path, *temp_path;
	int err;

	if (exists && !S_ISREG(old_status.st_mode))
		return write_special_file(path, data, size);
	real_path = realpath(path, nullptr) ?: xstrdup(path);
	temp_path = xasprintf("%s.%d~", real_path, getpid());
	err = write_new_file(temp_path, data, size, new_mode,
			     exists ? &old_status : nullptr);
	if (!err && rename(temp_path, real_path))
		err = -errno;
	if (err && err != -EEXIST)
		unlink(temp_path);
	if (!err)
		err = sync_parent_directory(real_path);
	free(temp_path);
	free(real_path);
	return err;
}
