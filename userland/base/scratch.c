// SPDX-License-Identifier: GPL-2.0-only
/* Implements temporary directories and files. */
#include "userland/base/scratch.h"

#include <fcntl.h>
#include <ftw.h>
#include <unistd.h>

#include "userland/base/alloc.h"

#define OPEN_DIRECTORIES_MAX 16

static const char *get_temp_directory(void)
{
	const char *parent = getenv("TMPDIR");

	return parent && *parent ? parent : "/tmp";
}

int scratch_open_fd(void)
{
	int fd = open(get_temp_directory(), O_TMPFILE | O_RDWR | O_CLOEXEC,
		      S_IRUSR | S_IWUSR);

	return fd < 0 ? -errno : fd;
}

FILE *scratch_open_file(void)
{
	int fd = scratch_open_fd();
	FILE *file = fd < 0 ? nullptr : fdopen(fd, "w+");

	if (!file && fd >= 0)
		close(fd);
	return file;
}

char *scratch_create_directory(struct error *error)
{
	const char *parent = get_temp_directory();
	char *path = xasprintf("%s/uts-XXXXXX", parent);

	if (mkdtemp(path))
		return path;
	error_format(error, "cannot create a directory in %s: %m; set TMPDIR",
		     parent);
	free(path);
	return nullptr;
}

static int remove_entry(const char *path, const struct stat *, int,
			struct FTW *)
{
	remove(path);
	return 0;
}

void scratch_remove_directory(char *path)
{
	nftw(path, remove_entry, OPEN_DIRECTORIES_MAX,
	     FTW_DEPTH | FTW_PHYS | FTW_MOUNT);
	free(path);
}
