/* SPDX-License-Identifier: GPL-2.0-only */
/* Private temporary directories and files. */
#ifndef UTS_BASE_SCRATCH_H
#define UTS_BASE_SCRATCH_H

#include <stdio.h>

#include "userland/base/error.h"

/* Opens an anonymous file in $TMPDIR.  Returns its descriptor or -errno. */
int scratch_open_fd(void);

/* Opens an anonymous file in $TMPDIR for update.  Returns NULL on failure. */
FILE *scratch_open_file(void);

/*
 * Creates a directory in $TMPDIR and returns its allocated path, or NULL with
 * @error set.
 */
char *scratch_create_directory(struct error *error);

/*
 * Removes the directory @path recursively, without crossing a mount point, and
 * frees @path.
 */
void scratch_remove_directory(char *path);

#endif
