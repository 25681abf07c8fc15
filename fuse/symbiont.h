/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The tree symbiont/: a directory for each spool queue, with a file for each
 * job.
 */
#ifndef UTS_FUSE_SYMBIONT_H
#define UTS_FUSE_SYMBIONT_H

#include "fuse/tree.h"
#include "userland/store/store.h"

struct batch;

/*
 * Returns the tree, for tree_free(). @batch is NULL if the system is down, and
 * the reader then accepts no decks.
 */
struct tree *symbiont_tree_create(struct store *store, struct batch *batch);

#endif
