/* SPDX-License-Identifier: GPL-2.0-only */
/* Writes host files so that a failure loses no data. */
#ifndef UTS_BASE_REPLACE_H
#define UTS_BASE_REPLACE_H

#include <sys/stat.h>

#include "userland/base/util.h"

/* Writes all @size bytes of @data to @fd.  Returns 0 or a negative errno. */
int write_fully(int fd, const void *data, size_t size);

/* Writes as write_fully() does, but at @offset. */
int write_fully_at(int fd, const void *data, size_t size, size_t offset);

/*
 * Atomically and durably replaces the contents of @path with @data: after a
 * failure or a crash the old file is intact.  An existing file keeps its mode,
 * and a new one gets @new_mode less the umask.  A pipe or a device is written
 * directly.  Returns 0 or a negative errno.
 */
int replace_file_with_mode(const char *path, const void *data, size_t size,
			   mode_t new_mode);

/* Calls replace_file_with_mode() with the default mode, 666. */
static inline int replace_file(const char *path, const void *data, size_t size)
{
	return replace_file_with_mode(path, data, size, DEFFILEMODE);
}

#endif
