// SPDX-License-Identifier: GPL-2.0-only
/* Implements the lookup and the creation of the state directory. */
#include "userland/base/home.h"

#include <stdio.h>
#include <string.h>
#include <sys/stat.h>

#include "userland/base/alloc.h"

static const char *get_nonempty_env(const char *name)
{
	const char *value = getenv(name);

	return value && *value ? value : nullptr;
}

void home_get_default(char *dir, size_t size)
{
	const char *uts_dir = get_nonempty_env("UTS_DIR");
	const char *data_home = get_nonempty_env("XDG_DATA_HOME");
	const char *home = get_nonempty_env("HOME");

	if (uts_dir)
		snprintf(dir, size, "%s", uts_dir);
	else if (data_home)
		snprintf(dir, size, "%s/uts", data_home);
	else
		snprintf(dir, size, "%s/.local/share/uts", home ? home : ".");
}

int create_directories(const char *dir, struct error *error)
{
	char *path = xasprintf("%s/", dir);
	int err = 0;

	for (char *slash = strchr(path + 1, '/'); slash && !err;
	     slash = strchr(slash + 1, '/')) {
		*slash = '\0';
		if (mkdir(path, S_IRWXU) && errno != EEXIST)
			err = error_set(
				error, errno,
				"cannot create the directory %s: %m; choose another with -d",
				path);
		*slash = '/';
	}
	free(path);
	return err;
}
