/* SPDX-License-Identifier: GPL-2.0-only */
/* The libfuse front: serves a tree to the kernel from a libuv loop. */
#ifndef UTS_FUSE_MOUNT_H
#define UTS_FUSE_MOUNT_H

#include <uv.h>

#include "fuse/tree.h"

/* The largest file that can be written through a mount. */
#define MOUNT_FILE_MAX (64 << 20)

struct mount_options {
	const char *dir; /* must exist */
	const char *source; /* what mount(8) and df call it */
	bool read_only;
	bool no_exec;
	bool allow_other; /* let other users in, as the permissions say */
	/* The rest may be NULL. This is called after an external unmount. */
	void (*on_unmount)(void *context);
	/*
	 * Receives the reason why a write was rejected, which an errno cannot
	 * carry.
	 */
	void (*log)(void *context, const char *message);
	void *context;
};

struct mount;

/*
 * Mounts @tree, which stays the caller's, and sets *@mount_out. The loop's
 * thread must never access the mount point itself. Returns 0, -ENODEV if FUSE
 * is unavailable, or -errno.
 */
int mount_start(struct mount **mount_out, uv_loop_t *loop, struct tree *tree,
		const struct mount_options *options, struct error *error);

/*
 * Unmounts, even if files are open, and waits for its own worker threads: the
 * tree is not used again. Call it after on_unmount() too. The loop frees
 * @mount.
 */
void mount_stop(struct mount *mount);

/*
 * Detaches the mount at @dir, which another process serves. Returns whether it
 * could.
 */
bool mount_remove(const char *dir);

/*
 * Removes the mount at @dir if its server has died. Returns 0, or -ENOTCONN if
 * that fails.
 */
int mount_clear_stale(const char *dir, struct error *error);

#endif
