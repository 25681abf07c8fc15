/* SPDX-License-Identifier: GPL-2.0-only */
/* The tree that shows a volume: ACCOUNT/FILE, also under ACCOUNT/.raw and .plain. */
#ifndef UTS_FUSE_TAPE_H
#define UTS_FUSE_TAPE_H

#include "fuse/tree.h"
#include "userland/formats/volume.h"

/* Returns a read-only tree of @volume, and takes ownership of @volume. */
struct tree *volume_tree_create(struct volume *volume);

/*
 * Reads the image at @path into *@tree. Returns 0 or -errno. On success @error
 * is empty, or says where the tape is damaged.
 */
int tape_tree_open(struct tree **tree, const char *path, struct error *error);

#endif
