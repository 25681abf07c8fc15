// SPDX-License-Identifier: GPL-2.0-only
/* Secures the state directory, and removes stale links from it. */
#include "userland/daemon/state_directory.h"

#include <dirent.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#define LINE_PREFIX "utscoc"

int make_directory_private(int fd, const char *dir, struct error *error)
{
	struct stat status;

	if (fstat(fd, &status))
		return error_set(error, errno,
				 "cannot stat the directory %s: %m", dir);
	if (!(status.st_mode & (S_IRWXG | S_IRWXO)))
		return 0;
	/* A sticky directory, such as /tmp, is meant to be shared. */
	if (status.st_mode & S_ISVTX || fchmod(fd, status.st_mode & S_IRWXU))
		return error_set(
			error, EPERM,
			"%s is open to other users, and a system's directory must be its owner's alone; choose another with -d",
			dir);
	return 1;
}

void remove_line_links(const char *dir)
{
	DIR *directory = opendir(dir);
	const struct dirent *entry;
	int dir_fd;

	if (!directory)
		return;
	dir_fd = dirfd(directory);
	while (dir_fd >= 0 && (entry = readdir(directory)))
		if (!strncmp(entry->d_name, LINE_PREFIX, strlen(LINE_PREFIX)))
			unlinkat(dir_fd, entry->d_name, 0);
	closedir(directory);
}
