/* SPDX-License-Identifier: GPL-2.0-only */
/* The trees that show a system. */
#ifndef UTS_FUSE_SYSTEM_H
#define UTS_FUSE_SYSTEM_H

#include "fuse/tree.h"
#include "userland/store/store.h"

struct batch;

/*
 * Returns a root with accounts/ and symbiont/. Free it before closing @store.
 */
struct tree *system_tree_create(struct store *store);
/*
 * Returns a root as system_tree_create() does, for a running system whose card
 * reader accepts decks.
 */
struct tree *system_tree_create_live(struct store *store, struct batch *batch);

/*
 * Adds the directory @name to @root, which takes ownership of @branch. @name
 * must outlive @root.
 */
void system_tree_add(struct tree *root, const char *name, struct tree *branch);

#endif
