// SPDX-License-Identifier: GPL-2.0-only
/* Handles lookup, listing, mkdir, symlink, removal and rename. */
#include <stdio.h>

#include "fuse/front/front.h"

static bool is_new_file(const struct node *node)
{
	return node && node->write_buffer && node->write_buffer->is_new;
}

static int stat_child(struct mount *mount, struct node *parent,
		      const char *name, struct tree_stat *stat)
{
	const struct node *existing = node_find(mount, parent, name);
	struct tree_path path;
	int err = node_get_path(mount, parent, name, &path);

	*stat = is_new_file(existing) ? existing->stat : (struct tree_stat){};
	if (err || is_new_file(existing))
		return err;
	return mount->tree->ops->stat(mount->tree, &path, stat);
}

void reply_entry(fuse_req_t req, struct node *node, int err)
{
	struct mount *mount = get_request_mount(req);
	struct fuse_entry_param entry = node_get_entry(mount, node);

	if (err)
		fuse_reply_err(req, -err);
	if (err || fuse_reply_entry(req, &entry))
		node_put(mount, node, 1);
}

static void on_lookup(fuse_req_t req, fuse_ino_t parent, const char *name)
{
	struct node *directory = get_request_node(req, parent);
	struct mount *mount = get_request_mount(req);
	struct tree_stat stat;
	int err = stat_child(mount, directory, name, &stat);

	if (err)
		fuse_reply_err(req, -err);
	else
		reply_entry(req, node_get(mount, directory, name, &stat), 0);
}

static void on_forget(fuse_req_t req, fuse_ino_t inode, uint64_t lookup_count)
{
	node_put(get_request_mount(req), get_request_node(req, inode),
		 lookup_count);
	fuse_reply_none(req);
}

static void add_entry(struct tree_list *list, const char *name, mode_t type,
		      uint64_t serial)
{
	struct stat stat = { .st_ino = serial, .st_mode = type };
	size_t size =
		fuse_add_direntry(list->req, nullptr, 0, name, nullptr, 0);
	char *dirent = (char *)buf_extend(list->out, size);

	fuse_add_direntry(list->req, dirent, size, name, &stat, list->out->len);
}

void tree_list_entry(struct tree_list *list, const char *name, mode_t type)
{
	add_entry(list, name, type,
		  node_get_serial(get_request_mount(list->req), list->directory,
				  name));
}

static int list_directory(fuse_req_t req, struct handle *handle)
{
	struct node *directory = handle->node;
	struct tree_list list = { .req = req,
				  .out = &handle->content,
				  .directory = directory };
	struct mount *mount = get_request_mount(req);
	struct tree_path path;
	struct write_buffer *write_buffer;
	int err = node_get_path(mount, directory, nullptr, &path);

	handle->content.len = 0;
	add_entry(&list, ".", S_IFDIR, directory->serial);
	add_entry(&list, "..", S_IFDIR,
		  (directory->parent ?: directory)->serial);
	list_for_each_entry(write_buffer, &mount->write_buffers, link)
		if (write_buffer->is_new &&
		    write_buffer->node->parent == directory)
			tree_list_entry(&list, write_buffer->node->name,
					S_IFREG);
	return err ? err : mount->tree->ops->list(mount->tree, &path, &list);
}

static void on_opendir(fuse_req_t req, fuse_ino_t inode,
		       struct fuse_file_info *info)
{
	struct mount *mount = get_request_mount(req);
	struct handle *handle =
		handle_open(mount, get_request_node(req, inode), info);

	if (fuse_reply_open(req, info))
		handle_close(mount, handle);
}

static void on_readdir(fuse_req_t req, fuse_ino_t, size_t size, off_t offset,
		       struct fuse_file_info *info)
{
	struct handle *handle = get_file_handle(info);
	int err = offset && handle->is_loaded ? 0 : list_directory(req, handle);

	handle->is_loaded = !err;
	if (err)
		fuse_reply_err(req, -err);
	else
		reply_range(req, &handle->content, size, offset);
}

static void on_releasedir(fuse_req_t req, fuse_ino_t,
			  struct fuse_file_info *info)
{
	handle_close(get_request_mount(req), get_file_handle(info));
	fuse_reply_err(req, 0);
}

static void on_readlink(fuse_req_t req, fuse_ino_t inode)
{
	struct mount *mount = get_request_mount(req);
	struct buf target = {};
	struct tree_path path;
	int err = node_get_path(mount, get_request_node(req, inode), nullptr,
				&path);

	if (!err)
		err = mount->tree->ops->load(mount->tree, &path, &target);
	if (err)
		fuse_reply_err(req, -err);
	else
		fuse_reply_readlink(req, buf_get_string(&target));
	buf_free(&target);
}

static int make_directory(struct tree *tree, const struct tree_path *path,
			  mode_t mode)
{
	int err = tree->ops->make_directory ?
			  tree->ops->make_directory(tree, path) :
			  -EPERM;

	return err || !tree->ops->set_mode ?
		       err :
		       tree->ops->set_mode(tree, path, mode);
}

/* Makes a link to @target, or a directory with @mode if @target is NULL. */
static void make_entry(fuse_req_t req, fuse_ino_t parent, const char *name,
		       const char *target, mode_t mode)
{
	struct mount *mount = get_request_mount(req);
	struct tree *tree = mount->tree;
	struct tree_path path;
	int err = node_get_path(mount, get_request_node(req, parent), name,
				&path);

	if (!err && !target)
		err = make_directory(tree, &path, mode);
	else if (!err)
		err = tree->ops->make_link ?
			      tree->ops->make_link(tree, &path, target) :
			      -EPERM;
	if (err)
		fuse_reply_err(req, -err);
	else
		on_lookup(req, parent, name);
}

static void on_mkdir(fuse_req_t req, fuse_ino_t parent, const char *name,
		     mode_t mode)
{
	make_entry(req, parent, name, nullptr, mode);
}

static void on_symlink(fuse_req_t req, const char *target, fuse_ino_t parent,
		       const char *name)
{
	make_entry(req, parent, name, target, 0);
}

static void on_remove(fuse_req_t req, fuse_ino_t parent, const char *name)
{
	struct mount *mount = get_request_mount(req);
	struct node *node =
		node_find(mount, get_request_node(req, parent), name);
	struct tree *tree = mount->tree;
	struct tree_path path;
	int err = node_get_path(mount, get_request_node(req, parent), name,
				&path);

	if (!err && !is_new_file(node))
		err = tree->ops->remove ? tree->ops->remove(tree, &path) :
					  -EPERM;
	if (!err && node)
		node_move(mount, node, nullptr, nullptr);
	fuse_reply_err(req, -err);
}

static int rename_node(struct mount *mount, struct node *node,
		       struct node *parent, const char *name)
{
	struct error error = { "" };
	struct tree_path source, target;
	int err = mount->tree->ops->rename ? write_buffer_save(mount, node) :
					     -EPERM;

	if (!err)
		err = node_get_path(mount, node, nullptr, &source);
	if (!err)
		err = node_get_path(mount, parent, name, &target);
	if (!err)
		err = mount->tree->ops->rename(mount->tree, &source, &target,
					       &error);
	if (err)
		record_rejection(mount, node, &error);
	else
		node_move(mount, node, parent, name);
	return err;
}

/* An editor's save ends with a rename, so that is synced as a close is. */
static void on_rename(fuse_req_t req, fuse_ino_t parent, const char *name,
		      fuse_ino_t new_parent, const char *new_name,
		      unsigned int flags)
{
	struct mount *mount = get_request_mount(req);
	struct node *node =
		node_find(mount, get_request_node(req, parent), name);
	struct node *directory = get_request_node(req, new_parent);
	struct tree_stat stat;
	int err;

	if (!node)
		err = -ENOENT;
	else if (flags & ~RENAME_NOREPLACE)
		err = -EINVAL;
	else if (flags && !stat_child(mount, directory, new_name, &stat))
		err = -EEXIST;
	else
		err = rename_node(mount, node, directory, new_name);
	reply_synced(req, err);
}

void register_directory_ops(struct fuse_lowlevel_ops *ops)
{
	ops->lookup = on_lookup;
	ops->forget = on_forget;
	ops->opendir = on_opendir;
	ops->readdir = on_readdir;
	ops->releasedir = on_releasedir;
	ops->readlink = on_readlink;
	ops->mkdir = on_mkdir;
	ops->symlink = on_symlink;
	ops->unlink = on_remove;
	ops->rmdir = on_remove;
	ops->rename = on_rename;
}
