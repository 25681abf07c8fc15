/* SPDX-License-Identifier: GPL-2.0-only */
/* A minimal FUSE file system, which is the baseline for the tape benchmark. */
#ifndef UTS_TOOLS_PASSTHROUGH_H
#define UTS_TOOLS_PASSTHROUGH_H

#include "userland/base/error.h"

struct passthrough;

/*
 * Mounts the directory @source read-only at @dir. Returns 0, -ENODEV if FUSE is
 * unavailable, or -EAGAIN.
 */
int passthrough_mount(struct passthrough **mount, const char *source,
		      const char *dir, struct error *error);

/* Unmounts and frees @mount. */
void passthrough_unmount(struct passthrough *mount);

#endif
