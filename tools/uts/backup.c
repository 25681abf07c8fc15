// SPDX-License-Identifier: GPL-2.0-only
/* `uts backup` copies a system to a new directory. */
#include <dirent.h>
#include <fcntl.h>
#include <fnmatch.h>
#include <limits.h>
#include <sys/sendfile.h>
#include <sys/stat.h>
#include <unistd.h>

#include "tools/uts/request.h"
#include "userland/base/alloc.h"
#include "userland/base/scratch.h"
#include "userland/control/paths.h"

constexpr size_t TRANSFER_SIZE = 1 << 30;
/* A file that changes while it is copied is copied again. */
constexpr int COPY_ATTEMPTS_MAX = 3;

struct backup {
	const struct invocation *invocation;
	struct stat target; /* which may lie inside the system's directory */
};
/* The daemon copies the store, and makes the rest of these when it starts. */
static bool is_excluded(const char *name)
{
	static const char *const patterns[] = { "store.*", CONTROL_SOCKET,
						DEVICE_DIRECTORY_NAME,
						MOUNT_DIRECTORY_NAME };

	for (size_t i = 0; i < ARRAY_SIZE(patterns); i++)
		if (!fnmatch(patterns[i], name, 0))
			return true;
	return false;
}

/* Returns 0, -errno, or -EAGAIN if the source changed meanwhile. */
static int copy_contents(int source_fd, int target_fd)
{
	struct stat before, after;
	off_t offset = 0;
	ssize_t size;

	if (fstat(source_fd, &before) || ftruncate(target_fd, 0) ||
	    lseek(target_fd, 0, SEEK_SET))
		return -errno;
	do
		size = sendfile(target_fd, source_fd, &offset, TRANSFER_SIZE);
	while (size > 0);
	if (size || fsync(target_fd) || fstat(source_fd, &after))
		return -errno;
	return memcmp(&before.st_mtim, &after.st_mtim, sizeof(after.st_mtim)) ?
		       -EAGAIN :
		       0;
}

static int copy_file(const char *source, const char *target, mode_t mode)
{
	int source_fd = open(source, O_RDONLY | O_CLOEXEC), target_fd, err;

	if (source_fd < 0)
		return -errno;
	target_fd = open(target, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC,
			 mode & S_IRWXU);
	err = target_fd < 0 ? -errno : -EAGAIN;
	for (int attempt = 0; err == -EAGAIN && attempt < COPY_ATTEMPTS_MAX;
	     attempt++)
		err = copy_contents(source_fd, target_fd);
	if (target_fd >= 0)
		close(target_fd);
	close(source_fd);
	return err;
}

static int copy_link(const char *source, const char *target)
{
	char text[PATH_MAX] = "";

	return readlink(source, text, sizeof(text) - 1) < 0 ||
			       symlink(text, target) ?
		       -errno :
		       0;
}

static int copy_directory(const struct backup *backup, const char *source,
			  const char *target, bool is_top);

/* A link to a regular file is followed, so that the copy shares nothing. */
static int copy_entry(const struct backup *backup, const char *source,
		      const char *target)
{
	struct stat status, followed;
	int err = lstat(source, &status) ? -errno : 0;

	if (err || (status.st_dev == backup->target.st_dev &&
		    status.st_ino == backup->target.st_ino))
		return EXIT_SUCCESS;
	if (!stat(source, &followed) && S_ISREG(followed.st_mode))
		err = copy_file(source, target, followed.st_mode);
	else if (S_ISLNK(status.st_mode))
		err = copy_link(source, target);
	else if (S_ISDIR(status.st_mode) && mkdir(target, S_IRWXU))
		err = -errno;
	else if (S_ISDIR(status.st_mode))
		return copy_directory(backup, source, target, false);
	if (err == -EAGAIN)
		(void)command_fail(
			backup->invocation,
			"warning: %s is being written, so its latest changes may be missing",
			source);
	else if (err)
		return command_fail(backup->invocation, "cannot copy %s: %s",
				    source, strerror(-err));
	return EXIT_SUCCESS;
}

static int sync_directory(const struct backup *backup, const char *path)
{
	int fd = open(path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
	int status = fd < 0 || fsync(fd) ?
			     command_fail(backup->invocation,
					  "cannot sync %s: %m", path) :
			     EXIT_SUCCESS;

	if (fd >= 0)
		close(fd);
	return status;
}

static int copy_directory(const struct backup *backup, const char *source,
			  const char *target, bool is_top)
{
	DIR *directory = opendir(source);
	int status = EXIT_SUCCESS;
	const struct dirent *entry;

	if (!directory)
		return command_fail(backup->invocation, "cannot read %s: %m",
				    source);
	while (!status && (entry = readdir(directory))) {
		const char *name = entry->d_name;
		char *source_path = xasprintf("%s/%s", source, name);
		char *target_path = xasprintf("%s/%s", target, name);

		if (strcmp(name, ".") != 0 && strcmp(name, "..") != 0 &&
		    !(is_top && is_excluded(name)))
			status = copy_entry(backup, source_path, target_path);
		free(target_path);
		free(source_path);
	}
	closedir(directory);
	return status ?: sync_directory(backup, target);
}

static int copy_host_files(const struct invocation *invocation,
			   const char *directory)
{
	struct backup backup = { .invocation = invocation };

	if (stat(directory, &backup.target))
		return command_fail(invocation, "%s: %m", directory);
	return copy_directory(&backup, invocation->dir, directory, true);
}

/*
 * A backup into the system's own mount would deadlock the daemon, with SQLite's
 * locks held.
 */
static int reject_own_mount(const struct invocation *invocation,
			    const char *directory)
{
	char *path = xasprintf("%s/" MOUNT_DIRECTORY_NAME, invocation->dir);
	struct stat system, mount, target;
	bool is_inside_mount =
		!stat(invocation->dir, &system) && !stat(path, &mount) &&
		!stat(directory, &target) && mount.st_dev != system.st_dev &&
		mount.st_dev == target.st_dev;

	free(path);
	return is_inside_mount ? command_fail(invocation,
					      "%s is in the system's own mount",
					      directory) :
				 EXIT_SUCCESS;
}

static int run_backup(struct invocation *invocation)
{
	const char *name;
	char *directory;
	int status;

	command_next_option(invocation, "", nullptr);
	if (invocation->argc - optind != 1)
		return command_usage_error(invocation,
					   "expected one new DIRECTORY");
	name = invocation->argv[optind];
	directory = mkdir(name, S_IRWXU) ? nullptr : realpath(name, nullptr);
	if (!directory)
		return command_fail(invocation,
				    "cannot create the new directory %s: %m",
				    name);
	status =
		reject_own_mount(invocation, directory) ?:
			command_send_request(invocation, CLIENT_EXISTING, json_pack("{ss}", "do", "backup"), directory, nullptr) ?:
			copy_host_files(invocation, directory);
	if (status)
		scratch_remove_directory(directory);
	else
		free(directory);
	return status;
}

static const struct subcommand backup_command = {
	.name = "backup",
	.summary = "copy the system to a new directory, while it runs",
	.help = "usage: uts backup DIRECTORY\n\n"
		"Copies the files, users, rates, logs, waiting jobs and output as they\n"
		"are at one moment, whether the system is up or down, and then the rest\n"
		"of its directory: uts.conf, the console's log and rbm/.\n"
		"DIRECTORY must be new, and becomes a system: `uts -d DIRECTORY up` starts\n"
		"it.\n",
	.run = run_backup,
};
UTS_COMMAND(backup_command);
