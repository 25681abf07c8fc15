// SPDX-License-Identifier: GPL-2.0-only
/*
 * A system's root directory, which forwards each path to the branch that it
 * names.
 */
#include "fuse/system.h"

#include <string.h>
#include <time.h>

#include "fuse/accounts/accounts.h"
#include "fuse/symbiont.h"
#include "userland/base/alloc.h"
#include "userland/store/allocat.h"

struct tree_branch {
	const char *name;
	struct tree *tree;
};

struct system_tree {
	struct tree tree;
	struct store *store;
	int64_t mount_time;
	struct tree_branch *branches;
	size_t branch_count, branch_capacity;
};

struct branch_write_state {
	struct tree *branch;
	void *write_state;
};

static struct system_tree *to_system_tree(struct tree *tree)
{
	return container_of(tree, struct system_tree, tree);
}

/*
 * Returns the branch that @path leads into, or NULL. Sets @subpath to the path
 * within it.
 */
static struct tree *find_branch(struct tree *tree, const struct tree_path *path,
				struct tree_path *subpath)
{
	const struct system_tree *self = to_system_tree(tree);

	for (size_t i = 0; path->depth && i < self->branch_count; i++) {
		if (strcmp(self->branches[i].name, path->components[0]) != 0)
			continue;
		subpath->depth = path->depth - 1;
		memcpy(subpath->components, path->components + 1,
		       subpath->depth * sizeof(*subpath->components));
		return self->branches[i].tree;
	}
	return nullptr;
}

/* Calls @op of the branch that @path leads into, or yields @default_result. */
#define FORWARD(root, path, default_result, op, ...)                          \
	({                                                                    \
		struct tree_path subpath_;                                    \
		struct tree *branch_ = find_branch(root, path, &subpath_);    \
		(branch_ && branch_->ops->op) ?                               \
			branch_->ops->op(branch_, &subpath_, ##__VA_ARGS__) : \
			(default_result);                                     \
	})

static int system_stat(struct tree *tree, const struct tree_path *path,
		       struct tree_stat *stat)
{
	int err = 0;

	if (path->depth)
		err = FORWARD(tree, path, -ENOENT, stat, stat);
	else
		stat->mode = S_IFDIR | TREE_DIRECTORY_MODE;
	if (S_ISDIR(stat->mode) && !stat->modification_time)
		stat->modification_time = stat->access_time =
			to_system_tree(tree)->mount_time;
	return err;
}

static int system_list(struct tree *tree, const struct tree_path *path,
		       struct tree_list *list)
{
	const struct system_tree *self = to_system_tree(tree);

	if (path->depth)
		return FORWARD(tree, path, -ENOENT, list, list);
	for (size_t i = 0; i < self->branch_count; i++)
		tree_list_entry(list, self->branches[i].name, S_IFDIR);
	return 0;
}

static int system_load(struct tree *tree, const struct tree_path *path,
		       struct buf *content)
{
	return FORWARD(tree, path, -ENOENT, load, content);
}

static int system_list_xattrs(struct tree *tree, const struct tree_path *path,
			      struct tree_list *list)
{
	return FORWARD(tree, path, 0, list_xattrs, list);
}

static int system_begin_write(struct tree *tree, const struct tree_path *path,
			      void **write_state)
{
	struct tree_path subpath;
	struct branch_write_state branch_state = {
		find_branch(tree, path, &subpath), nullptr
	};
	int err = FORWARD(tree, path, -EACCES, begin_write,
			  &branch_state.write_state);

	if (!err)
		*write_state = xmemdup(&branch_state, sizeof(branch_state));
	return err;
}

static void system_set_creation_mode(struct tree *, void *write_state,
				     mode_t mode)
{
	const struct branch_write_state *branch_state = write_state;
	struct tree *branch = branch_state->branch;

	if (branch->ops->set_creation_mode)
		branch->ops->set_creation_mode(branch,
					       branch_state->write_state, mode);
}

static bool system_requires_atomic_write(struct tree *tree,
					 const struct tree_path *path)
{
	return FORWARD(tree, path, false, requires_atomic_write);
}

static int system_save(struct tree *tree, const struct tree_path *path,
		       void *write_state, const struct buf *content,
		       struct error *error)
{
	const struct branch_write_state *branch_state = write_state;

	return FORWARD(tree, path, -EACCES, save, branch_state->write_state,
		       content, error);
}

static int system_append(struct tree *tree, const struct tree_path *path,
			 const struct buf *tail)
{
	return FORWARD(tree, path, -ENOTSUP, append, tail);
}

static void system_end_write(struct tree *, void *write_state)
{
	struct branch_write_state *branch_state = write_state;

	if (branch_state->branch->ops->end_write)
		branch_state->branch->ops->end_write(branch_state->branch,
						     branch_state->write_state);
	free(branch_state);
}

static int system_make_directory(struct tree *tree,
				 const struct tree_path *path)
{
	return FORWARD(tree, path, -EPERM, make_directory);
}

static int system_make_link(struct tree *tree, const struct tree_path *path,
			    const char *target)
{
	return FORWARD(tree, path, -EPERM, make_link, target);
}

static int system_remove(struct tree *tree, const struct tree_path *path)
{
	return path->depth > 1 ? FORWARD(tree, path, -EPERM, remove) : -EPERM;
}

static int system_rename(struct tree *tree, const struct tree_path *source_path,
			 const struct tree_path *target_path,
			 struct error *error)
{
	struct tree_path source, target;

	if (source_path->depth < 2 || target_path->depth < 2)
		return -EPERM;
	if (find_branch(tree, source_path, &source) !=
	    find_branch(tree, target_path, &target))
		return -EXDEV;
	return FORWARD(tree, source_path, -EPERM, rename, &target, error);
}

static int system_set_dates(struct tree *tree, const struct tree_path *path,
			    const struct timespec *modified,
			    const struct timespec *accessed)
{
	return FORWARD(tree, path, -EPERM, set_dates, modified, accessed);
}

static int system_set_mode(struct tree *tree, const struct tree_path *path,
			   mode_t mode)
{
	return path->depth ? FORWARD(tree, path, 0, set_mode, mode) : -EPERM;
}

static int system_set_xattr(struct tree *tree, const struct tree_path *path,
			    const char *name, const char *value)
{
	return FORWARD(tree, path, -ENOTSUP, set_xattr, name, value);
}

static void system_get_space(struct tree *tree, struct tree_space *space)
{
	struct store_space_stats file_space =
		store_get_space(to_system_tree(tree)->store, STORE_FILE_SPACE);

	*space = (struct tree_space){ GRANULE_SIZE, file_space.total,
				      file_space.free };
}

static int system_sync(struct tree *tree)
{
	return store_sync(to_system_tree(tree)->store);
}

static void system_free(struct tree *tree)
{
	struct system_tree *self = to_system_tree(tree);

	for (size_t i = 0; i < self->branch_count; i++)
		tree_free(self->branches[i].tree);
	free(self->branches);
	free(self);
}

static const struct tree_ops system_ops = {
	.stat = system_stat,
	.list = system_list,
	.load = system_load,
	.free = system_free,
	.list_xattrs = system_list_xattrs,
	.get_space = system_get_space,
	.begin_write = system_begin_write,
	.set_creation_mode = system_set_creation_mode,
	.save = system_save,
	.append = system_append,
	.end_write = system_end_write,
	.requires_atomic_write = system_requires_atomic_write,
	.make_directory = system_make_directory,
	.make_link = system_make_link,
	.remove = system_remove,
	.rename = system_rename,
	.set_dates = system_set_dates,
	.set_mode = system_set_mode,
	.set_xattr = system_set_xattr,
	.sync = system_sync,
};

void system_tree_add(struct tree *root, const char *name, struct tree *branch)
{
	struct system_tree *self = to_system_tree(root);

	branch->parent = root;
	self->branches = xgrow(self->branches, &self->branch_capacity,
			       self->branch_count, sizeof(*self->branches));
	self->branches[self->branch_count++] =
		(struct tree_branch){ name, branch };
}

struct tree *system_tree_create_live(struct store *store, struct batch *batch)
{
	struct system_tree *self = xcalloc(1, sizeof(*self));

	self->tree.ops = &system_ops;
	self->store = store;
	self->mount_time = time(nullptr);
	system_tree_add(&self->tree, "accounts", accounts_tree_create(store));
	system_tree_add(&self->tree, "symbiont",
			symbiont_tree_create(store, batch));
	return &self->tree;
}

struct tree *system_tree_create(struct store *store)
{
	return system_tree_create_live(store, nullptr);
}
