/* SPDX-License-Identifier: GPL-2.0-only */
/* The tree accounts/: ACCOUNT/FILE and ACCOUNT/.raw/FILE, to read and write. */
#ifndef UTS_FUSE_ACCOUNTS_H
#define UTS_FUSE_ACCOUNTS_H

#include "fuse/tree.h"
#include "userland/store/store.h"

/*
 * Returns the tree of the accounts in @store. Free it with tree_free() before
 * closing @store.
 */
struct tree *accounts_tree_create(struct store *store);

#endif
