/* SPDX-License-Identifier: GPL-2.0-only */
/* The tree proc/, which shows the monitor's reports. */
#ifndef UTS_FUSE_PROC_H
#define UTS_FUSE_PROC_H

#include "fuse/tree.h"
#include "userland/monitor/task/task.h"

/*
 * Returns a tree with a read-only file for each report of @monitor. Free it
 * with tree_free().
 */
struct tree *proc_tree_create(struct monitor *monitor);

#endif
