/* SPDX-License-Identifier: GPL-2.0-only */
/* An RBM disk as a tree: AREA/FILE. */
#ifndef UTS_FUSE_DISK_H
#define UTS_FUSE_DISK_H

#include "fuse/tree.h"

/*
 * Opens the RBM disk at @path into *@tree. Returns -EMEDIUMTYPE if it is not an
 * RBM disk, and fails if any directory is damaged. A disk that cannot be
 * written is opened read-only, and *@read_only is set.
 */
int disk_tree_open(struct tree **tree, const char *path, bool *read_only,
		   struct error *error);

#endif
