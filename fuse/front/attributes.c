// SPDX-License-Identifier: GPL-2.0-only
/* Handles stat, access, statfs and extended attributes. */
#include <limits.h>
#include <string.h>
#include <sys/xattr.h>
#include <time.h>
#include <unistd.h>

#include "fuse/front/front.h"
#include "fuse/xattr.h"
#include "userland/base/alloc.h"

#define XATTR_NAMESPACE "user."
/* On any directory: the reason why the latest write was rejected. */
#define XATTR_LAST_ERROR "user.uts.error"

/* A generated file gets a size once it is open, for sendfile() stops there. */
static void set_size_from_handles(const struct mount *mount, struct node *node)
{
	const struct handle *handle;

	list_for_each_entry(handle, &mount->handles, link)
		if (handle->node == node)
			node->stat.size =
				MAX(node->stat.size, handle->content.len);
}

static struct stat get_current_stat(struct mount *mount, struct node *node,
				    int *err)
{
	*err = node_refresh(mount, node);
	/* An open file outlives its name; other paths are looked up afresh. */
	if (*err == -ENOENT && S_ISREG(node->stat.mode))
		*err = 0;
	if (!*err && node->write_buffer)
		*err = write_buffer_refresh(mount, node);
	if (S_ISREG(node->stat.mode) && !node->stat.size && !node->stat.version)
		set_size_from_handles(mount, node);
	return node_get_stat(node);
}

static void on_getattr(fuse_req_t req, fuse_ino_t inode,
		       struct fuse_file_info *)
{
	struct mount *mount = get_request_mount(req);
	int err;
	struct stat stat =
		get_current_stat(mount, get_request_node(req, inode), &err);

	if (err)
		fuse_reply_err(req, -err);
	else
		fuse_reply_attr(req, &stat, get_attr_timeout(mount));
}

/* An open file is saved when it is closed; any other, at once. */
static int set_size(struct mount *mount, struct node *node, uint64_t size,
		    bool is_open)
{
	int err = write_buffer_open(mount, node, 0);

	if (err)
		return err;
	err = write_buffer_resize(mount, node, size);
	if (!err && !is_open)
		err = write_buffer_save(mount, node);
	write_buffer_close(mount, node);
	return err;
}

/* What was written is saved first, since saving dates the file. */
static int set_dates(struct mount *mount, struct node *node,
		     const struct stat *requested, int fields)
{
	struct timespec modification_time = requested->st_mtim;
	struct timespec access_time = requested->st_atim, now;
	struct tree *tree = mount->tree;
	struct tree_path path;
	int err = tree->ops->set_dates ? write_buffer_save(mount, node) :
					 -EPERM;

	if (err || node_get_path(mount, node, nullptr, &path))
		return err;
	clock_gettime(CLOCK_REALTIME, &now);
	if (fields & FUSE_SET_ATTR_MTIME_NOW)
		modification_time = now;
	if (fields & FUSE_SET_ATTR_ATIME_NOW)
		access_time = now;
	return tree->ops->set_dates(
		tree, &path,
		fields & FUSE_SET_ATTR_MTIME ? &modification_time : nullptr,
		fields & FUSE_SET_ATTR_ATIME ? &access_time : nullptr);
}

/* A file must exist in the tree before it can have attributes there. */
static int save_pending_writes(struct mount *mount, struct node *node)
{
	return node->write_buffer &&
			       node->write_buffer->save_state == BUFFER_DIRTY ?
		       write_buffer_save(mount, node) :
		       0;
}

/*
 * The content may be incomplete, as when stdio has flushed part of a raw form or
 * of a character.  The save at close reports an error that persists.
 */
static int set_mode(struct mount *mount, struct node *node, mode_t mode)
{
	struct tree *tree = mount->tree;
	struct tree_path path;

	if (!tree->ops->set_mode || node_get_path(mount, node, nullptr, &path))
		return 0;
	mode &= ALLPERMS;
	if (!save_pending_writes(mount, node) || !node->write_buffer->is_new)
		return tree->ops->set_mode(tree, &path, mode);
	write_buffer_set_creation_mode(mount, node, mode);
	node->stat.mode = node->write_buffer->pending_mode = S_IFREG | mode;
	return 0;
}

/* Every file belongs to the user who mounted it. */
static bool changes_owner(const struct stat *requested, int fields)
{
	return (fields & FUSE_SET_ATTR_UID && requested->st_uid != getuid()) ||
	       (fields & FUSE_SET_ATTR_GID && requested->st_gid != getgid());
}

/* Truncation comes with the current time, which the save will set. */
static void on_setattr(fuse_req_t req, fuse_ino_t inode, struct stat *requested,
		       int fields, struct fuse_file_info *info)
{
	struct node *node = get_request_node(req, inode);
	struct mount *mount = get_request_mount(req);
	int err = 0;

	if (changes_owner(requested, fields))
		err = -EPERM;
	else if (fields & FUSE_SET_ATTR_SIZE)
		err = set_size(mount, node, requested->st_size, info);
	else if (fields & (FUSE_SET_ATTR_MTIME | FUSE_SET_ATTR_ATIME))
		err = set_dates(mount, node, requested, fields);
	if (!err && fields & FUSE_SET_ATTR_MODE)
		err = set_mode(mount, node, requested->st_mode);
	if (err)
		fuse_reply_err(req, -err);
	else
		on_getattr(req, inode, info);
}

/* Without this the kernel would say that every file can be written and run. */
static void on_access(fuse_req_t req, fuse_ino_t inode, int mask)
{
	int err;
	mode_t mode = get_current_stat(get_request_mount(req),
				       get_request_node(req, inode), &err)
			      .st_mode;

	if (!err && ((mask & W_OK && !(mode & S_IWUSR)) ||
		     (mask & X_OK && !(mode & S_IXUSR))))
		err = -EACCES;
	fuse_reply_err(req, -err);
}

static void on_statfs(fuse_req_t req, fuse_ino_t)
{
	struct tree *tree = get_request_mount(req)->tree;
	struct tree_space space = { .block_size = DEV_BSIZE };

	if (tree->ops->get_space)
		tree->ops->get_space(tree, &space);
	fuse_reply_statfs(req, &(struct statvfs){
				       .f_bsize = space.block_size,
				       .f_frsize = space.block_size,
				       .f_blocks = space.block_count,
				       .f_bfree = space.free_count,
				       .f_bavail = space.free_count,
				       .f_namemax = NAME_MAX,
			       });
}

void tree_list_xattr(struct tree_list *list, const char *name,
		     const char *value)
{
	buf_add(list->out, name, strlen(name) + 1);
	buf_add(list->out, value, strlen(value) + 1);
}

bool tree_list_needs_value(const struct tree_list *list, const char *name)
{
	return list->xattr_name && !strcmp(list->xattr_name, name);
}

/*
 * Fills @pairs with names and values in turn, each a C string. Only the value
 * of @name, which may be NULL, is sure to be valid.
 */
static int collect_xattrs(fuse_req_t req, struct node *node, const char *name,
			  struct buf *pairs)
{
	struct tree_list list = { .req = req,
				  .out = pairs,
				  .xattr_name = name };
	struct mount *mount = get_request_mount(req);
	struct tree *tree = mount->tree;
	struct tree_path path;

	if (!tree->ops->list_xattrs ||
	    (node->write_buffer && node->write_buffer->is_new) ||
	    node_get_path(mount, node, nullptr, &path))
		return 0;
	return tree->ops->list_xattrs(tree, &path, &list);
}

/* Consumes the first string of @pairs, which is valid until @pairs is freed. */
static const char *consume_string(struct buf *pairs)
{
	const char *text = (const char *)pairs->data;

	buf_consume(pairs, strlen(text) + 1);
	return text;
}

static void reply_xattr(fuse_req_t req, int err, const void *data, size_t len,
			size_t capacity)
{
	if (err)
		fuse_reply_err(req, -err);
	else if (!capacity)
		fuse_reply_xattr(req, len);
	else if (len > capacity)
		fuse_reply_err(req, ERANGE);
	else
		fuse_reply_buf(req, data, len);
}

static bool is_user_xattr(const char *name)
{
	return !strncmp(name, XATTR_NAMESPACE, strlen(XATTR_NAMESPACE));
}

/* Finds the value of @name; it lasts until @pairs is freed. */
static int find_xattr(fuse_req_t req, struct node *node, const char *name,
		      struct buf *pairs, const char **value)
{
	int err = is_user_xattr(name) ? collect_xattrs(req, node, name, pairs) :
					-ENOTSUP;

	while (!err && pairs->len) {
		bool found = !strcmp(consume_string(pairs), name);

		*value = consume_string(pairs);
		if (found)
			return 0;
	}
	return err ? err : -ENODATA;
}

static void on_getxattr(fuse_req_t req, fuse_ino_t inode, const char *name,
			size_t capacity)
{
	const char *value = get_request_mount(req)->last_error.text;
	struct node *node = get_request_node(req, inode);
	struct buf pairs = {};
	int err = 0;

	if (!S_ISDIR(node->stat.mode) || strcmp(name, XATTR_LAST_ERROR) != 0)
		err = find_xattr(req, node, name, &pairs, &value);
	reply_xattr(req, err, value, strlen(value), capacity);
	buf_free(&pairs);
}

static void on_listxattr(fuse_req_t req, fuse_ino_t inode, size_t capacity)
{
	struct buf pairs = {}, names = {};
	int err = collect_xattrs(req, get_request_node(req, inode), nullptr,
				 &pairs);

	while (pairs.len) {
		const char *name = consume_string(&pairs);

		buf_add(&names, name, strlen(name) + 1);
		consume_string(&pairs);
	}
	reply_xattr(req, err, names.data, names.len, capacity);
	buf_free(&pairs);
	buf_free(&names);
}

/* Checks setxattr(2)'s @flags. */
static int check_xattr_flags(fuse_req_t req, struct node *node,
			     const char *name, int flags)
{
	struct buf pairs = {};
	const char *value;
	int err;

	if (!flags)
		return 0;
	if (!strcmp(name, XATTR_PASSWORD))
		name = XATTR_HAS_PASSWORD;
	err = find_xattr(req, node, name, &pairs, &value);
	buf_free(&pairs);
	if (!(flags & XATTR_CREATE))
		return err;
	return err == -ENODATA ? 0 : err ?: -EEXIST;
}

static int change_xattr(fuse_req_t req, struct node *node, const char *name,
			const char *value, int flags)
{
	struct mount *mount = get_request_mount(req);
	struct tree *tree = mount->tree;
	struct tree_path path;

	if (!is_user_xattr(name) || !tree->ops->set_xattr)
		return -ENOTSUP;
	return node_get_path(mount, node, nullptr, &path)	 ?:
		       save_pending_writes(mount, node)		 ?:
		       check_xattr_flags(req, node, name, flags) ?:
		       tree->ops->set_xattr(tree, &path, name, value);
}

static void on_setxattr(fuse_req_t req, fuse_ino_t inode, const char *name,
			const char *data, size_t size, int flags)
{
	struct buf value = {};
	int err = -EINVAL;

	buf_add(&value, data, size);
	if (!is_user_xattr(name) || strlen(buf_get_string(&value)) == size)
		err = change_xattr(req, get_request_node(req, inode), name,
				   buf_get_string(&value), flags);
	reply_synced(req, err);
	buf_free(&value);
}

static void on_removexattr(fuse_req_t req, fuse_ino_t inode, const char *name)
{
	reply_synced(req, change_xattr(req, get_request_node(req, inode), name,
				       nullptr, XATTR_REPLACE));
}

void register_attribute_ops(struct fuse_lowlevel_ops *ops)
{
	ops->getattr = on_getattr;
	ops->setattr = on_setattr;
	ops->access = on_access;
	ops->statfs = on_statfs;
	ops->getxattr = on_getxattr;
	ops->listxattr = on_listxattr;
	ops->setxattr = on_setxattr;
	ops->removexattr = on_removexattr;
}
