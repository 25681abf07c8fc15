/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * What a mount shows.  A tree deals in paths and whole files; the front
 * (mount.h) keeps the inodes, offsets and open files.  Operations run on the
 * loop's thread, one at a time, and return 0 or -errno.
 */
#ifndef UTS_FUSE_TREE_H
#define UTS_FUSE_TREE_H

#include <sys/stat.h>

#include "userland/base/buf.h"
#include "userland/base/error.h"

#define TREE_DEPTH_MAX 8
#define TREE_FILE_MODE 0644
#define TREE_DIRECTORY_MODE 0755

/* The tree's root has depth 0.  No part is empty, "." or "..". */
struct tree_path {
	unsigned int depth;
	const char *components[TREE_DEPTH_MAX];
};

/* The caller zeroes it, except for @existence_only. */
struct tree_stat {
	bool existence_only; /* if set, the tree need not measure the file */
	mode_t mode; /* S_IFDIR, S_IFREG or S_IFLNK, and the permissions */
	uint64_t size; /* 0 will do for a generated file */
	int64_t modification_time, access_time; /* seconds since 1970 */
	uint32_t modification_nanoseconds, access_nanoseconds;
	struct timespec change_time; /* if 0, the modification time is shown */
	bool rejects_append; /* bytes added at its end could never be saved */
	/* An open file is loaded again when this changes.  Not 0 if writable. */
	uint64_t version;
};

struct tree_space {
	uint32_t block_size;
	uint64_t block_count, free_count;
};

/* Collects the entries of a directory, or the extended attributes of a file. */
struct tree_list;

/* Adds the entry @name to @list. @type is S_IFDIR, S_IFREG or S_IFLNK. */
void tree_list_entry(struct tree_list *list, const char *name, mode_t type);
/* Adds the extended attribute @name, which starts with "user.", to @list. */
void tree_list_xattr(struct tree_list *list, const char *name,
		     const char *value);

/*
 * Returns whether the value of the extended attribute @name will be used. If
 * not, any value will do.
 */
bool tree_list_needs_value(const struct tree_list *list, const char *name);

struct tree;

struct tree_ops {
	int (*stat)(struct tree *tree, const struct tree_path *path,
		    struct tree_stat *stat);
	int (*list)(struct tree *tree, const struct tree_path *path,
		    struct tree_list *list);
	/* Adds all of a file, or the target of a link, to the empty @content. */
	int (*load)(struct tree *tree, const struct tree_path *path,
		    struct buf *content);
	void (*free)(struct tree *tree);

	/* The rest may be NULL. */
	int (*list_xattrs)(struct tree *tree, const struct tree_path *path,
			   struct tree_list *list);
	void (*get_space)(struct tree *tree, struct tree_space *space);

	/*
	 * A file, which need not exist yet, is written between begin_write()
	 * and end_write(). save() gets all of it each time that a writer closes
	 * or syncs it. *@write_state is private to the tree.
	 */
	int (*begin_write)(struct tree *tree, const struct tree_path *path,
			   void **write_state);
	/* Gives the mode of a file that does not exist yet, before any save(). */
	void (*set_creation_mode)(struct tree *tree, void *write_state,
				  mode_t mode);
	int (*save)(struct tree *tree, const struct tree_path *path,
		    void *write_state, const struct buf *content,
		    struct error *error);
	/*
	 * Adds to the end of a file, more cheaply than a save.  If it fails it
	 * has changed nothing, and a save is tried.
	 */
	int (*append)(struct tree *tree, const struct tree_path *path,
		      const struct buf *tail);
	void (*end_write)(struct tree *tree, void *write_state);
	/* Whether a partial file at @path would do harm, even if it is new. */
	bool (*requires_atomic_write)(struct tree *tree,
				      const struct tree_path *path);

	int (*make_directory)(struct tree *tree, const struct tree_path *path);
	int (*make_link)(struct tree *tree, const struct tree_path *path,
			 const char *target);
	/* Removes a file, a link or a directory. */
	int (*remove)(struct tree *tree, const struct tree_path *path);
	/* Replaces any file at @target. */
	int (*rename)(struct tree *tree, const struct tree_path *source,
		      const struct tree_path *target, struct error *error);
	/* A NULL date stays as it is. */
	int (*set_dates)(struct tree *tree, const struct tree_path *path,
			 const struct timespec *modification_time,
			 const struct timespec *access_time);
	/* If this is NULL, the tree has no other users to protect files from. */
	int (*set_mode)(struct tree *tree, const struct tree_path *path,
			mode_t mode);
	/* A NULL @value removes the attribute. */
	int (*set_xattr)(struct tree *tree, const struct tree_path *path,
			 const char *name, const char *value);
	/*
	 * Puts every change on disk. Only this operation runs on a worker
	 * thread.
	 */
	int (*sync)(struct tree *tree);
};

/* Embed it, and use container_of(). */
struct tree {
	const struct tree_ops *ops;
	bool is_immutable; /* never changes: mounted read-only, and cached */
	struct tree *parent; /* of a branch; NULL for the root */
	struct mount *mount; /* set in the root while it is mounted */
};

/*
 * Yields to the event loop during a long operation. @tree is a struct tree; the
 * parameter's type is that of a store caller's hook.
 */
void tree_yield(void *tree);
/*
 * Runs @work(@data) on a worker thread, and yields to the event loop until it
 * returns.
 */
void tree_offload(struct tree *tree, void (*work)(void *data), void *data);

/* Frees @tree, which may be NULL. */
static inline void tree_free(struct tree *tree)
{
	if (tree)
		tree->ops->free(tree);
}

#endif
