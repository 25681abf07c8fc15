// SPDX-License-Identifier: GPL-2.0-only
/*
 * Open files.  A reader has its own copy, so that a file replaced at a terminal
 * is never read half old and half new.
 */
#include <fcntl.h>
#include <string.h>
#include <time.h>

#include "fuse/front/front.h"
#include "userland/base/alloc.h"

struct handle *handle_open(struct mount *mount, struct node *node,
			   struct fuse_file_info *info)
{
	struct handle *handle = xcalloc(1, sizeof(*handle));

	handle->node = node;
	node->reference_count++;
	node->handle_count++;
	list_add(&handle->link, &mount->handles);
	info->fh = (uintptr_t)handle;
	return handle;
}

struct handle *get_file_handle(const struct fuse_file_info *info)
{
	return (struct handle *)(uintptr_t)info->fh;
}

/*
 * Readers of a removed file cannot reload it, so they get a copy of the write
 * buffer.
 */
static void copy_buffer_to_readers(struct mount *mount, const struct node *node)
{
	const struct buf *content = &node->write_buffer->content;
	struct handle *reader;

	list_for_each_entry(reader, &mount->handles, link) {
		if (reader->node != node || reader->is_writer)
			continue;
		reader->content.len = 0;
		buf_add(&reader->content, content->data, content->len);
		reader->is_loaded = true;
	}
}

void handle_close(struct mount *mount, struct handle *handle)
{
	if (handle->is_writer && !handle->node->parent &&
	    !handle->node->write_buffer->tail_only)
		copy_buffer_to_readers(mount, handle->node);
	if (handle->is_writer)
		write_buffer_close(mount, handle->node);
	handle->node->handle_count--;
	node_put(mount, handle->node, 1);
	list_del(&handle->link);
	buf_free(&handle->content);
	free(handle);
}

void reply_range(fuse_req_t req, const struct buf *content, size_t size,
		 off_t offset)
{
	if ((uint64_t)offset >= content->len)
		fuse_reply_buf(req, nullptr, 0);
	else
		fuse_reply_buf(req, (const char *)content->data + offset,
			       MIN(size, content->len - offset));
}

static bool has_prefix(const struct buf *content, const struct buf *prefix)
{
	return !prefix->len ||
	       (content->len >= prefix->len &&
		!memcmp(content->data, prefix->data, prefix->len));
}

/*
 * With @require_prefix, the new copy is used only if it starts with the old
 * one.
 */
static int load_copy(struct mount *mount, struct handle *handle,
		     bool require_prefix)
{
	struct node *node = handle->node;
	struct buf content = {};
	struct tree_path path;
	int err = node_refresh(mount, node);

	if (!err && handle->is_loaded && node->stat.version == handle->version)
		return 0;
	if (!err)
		err = node_get_path(mount, node, nullptr, &path);
	if (!err)
		err = mount->tree->ops->load(mount->tree, &path, &content);
	if (err ||
	    (require_prefix && !has_prefix(&content, &handle->content))) {
		buf_free(&content);
		return err;
	}
	buf_free(&handle->content);
	handle->content = content;
	handle->version = node->stat.version;
	handle->is_loaded = true;
	return 0;
}

/*
 * Returns whether readers see the write buffer, rather than their own copies.
 */
static bool is_read_from_buffer(const struct node *node)
{
	const struct write_buffer *write_buffer = node->write_buffer;

	return write_buffer &&
	       (!write_buffer->tail_only || write_buffer->content.len);
}

/* A shell ignores errors at close, so an append is refused when it opens. */
static int check_append(struct mount *mount, const struct node *node, int flags)
{
	static const struct error error = {
		"cannot append: the file reads as the raw form, since it is not text or has keys"
	};

	if ((flags & (O_APPEND | O_CREAT | O_TRUNC)) != O_APPEND ||
	    !node->stat.rejects_append)
		return 0;
	record_rejection(mount, node, &error);
	return -EPERM;
}

static int open_node(struct mount *mount, struct node *node, int flags,
		     struct fuse_file_info *info)
{
	struct handle *handle = handle_open(mount, node, info);
	int err = 0;

	if ((flags & O_ACCMODE) != O_RDONLY || flags & (O_CREAT | O_TRUNC)) {
		err = check_append(mount, node, flags) ?:
			      write_buffer_open(mount, node, flags);
		handle->is_writer = !err;
	} else if (!is_read_from_buffer(node) && !mount->tree->is_immutable) {
		err = load_copy(mount, handle, false);
	}
	info->keep_cache = mount->tree->is_immutable;
	info->direct_io = !mount->tree->is_immutable;
	if (err)
		handle_close(mount, handle);
	return err;
}

static void on_open(fuse_req_t req, fuse_ino_t inode,
		    struct fuse_file_info *info)
{
	struct mount *mount = get_request_mount(req);
	int err = open_node(mount, get_request_node(req, inode),
			    info->flags & ~O_CREAT, info);

	if (err)
		fuse_reply_err(req, -err);
	else if (fuse_reply_open(req, info))
		handle_close(mount, get_file_handle(info));
}

/* A terminal may have made the file since the kernel looked for it. */
static int create_node(struct mount *mount, struct node *node, mode_t mode,
		       struct fuse_file_info *info)
{
	int err = node_refresh(mount, node);

	if (!err && info->flags & O_EXCL)
		return -EEXIST;
	if (err != -ENOENT)
		return err   ?:
			       open_node(mount, node, info->flags & ~O_CREAT,
					 info);
	err = open_node(mount, node, info->flags | O_CREAT, info);
	if (!err)
		write_buffer_set_creation_mode(mount, node, mode);
	return err;
}

static struct node *get_new_file_node(fuse_req_t req, fuse_ino_t parent,
				      const char *name, mode_t mode)
{
	struct tree_stat stat = { .mode = S_IFREG | (mode & ALLPERMS) };
	struct timespec now;

	clock_gettime(CLOCK_REALTIME, &now);
	stat.modification_time = stat.access_time = now.tv_sec;
	stat.modification_nanoseconds = stat.access_nanoseconds = now.tv_nsec;
	return node_get(get_request_mount(req), get_request_node(req, parent),
			name, &stat);
}

static void on_create(fuse_req_t req, fuse_ino_t parent, const char *name,
		      mode_t mode, struct fuse_file_info *info)
{
	struct node *node = get_new_file_node(req, parent, name, mode);
	struct mount *mount = get_request_mount(req);
	struct fuse_entry_param entry;
	int err;

	err = create_node(mount, node, mode, info);
	entry = node_get_entry(mount, node);
	if (err)
		fuse_reply_err(req, -err);
	else if (fuse_reply_create(req, &entry, info))
		handle_close(mount, get_file_handle(info));
	else
		return;
	node_put(mount, node, 1);
}

/* This is how tar makes a file that has extended attributes. */
static void on_mknod(fuse_req_t req, fuse_ino_t parent, const char *name,
		     mode_t mode, dev_t)
{
	struct fuse_file_info info = { .flags = O_WRONLY | O_EXCL };
	struct node *node = get_new_file_node(req, parent, name, mode);
	struct mount *mount = get_request_mount(req);
	int err = S_ISREG(mode) ? create_node(mount, node, mode, &info) :
				  -EPERM;

	if (!err) {
		err = write_buffer_save(mount, node);
		handle_close(mount, get_file_handle(&info));
	}
	reply_entry(req, node, err);
}

static void on_read(fuse_req_t req, fuse_ino_t inode, size_t size, off_t offset,
		    struct fuse_file_info *info)
{
	struct handle *handle = get_file_handle(info);
	struct node *node = get_request_node(req, inode);
	struct mount *mount = get_request_mount(req);
	int err = 0;

	if (is_read_from_buffer(node))
		err = write_buffer_load(mount, node);
	else if (!handle->is_loaded)
		err = load_copy(mount, handle, false);
	/* If the file has been deleted, the existing copy is still used. */
	else if (!offset || (uint64_t)offset >= handle->content.len)
		load_copy(mount, handle, offset);
	if (err)
		fuse_reply_err(req, -err);
	else
		reply_range(req,
			    is_read_from_buffer(node) ?
				    &node->write_buffer->content :
				    &handle->content,
			    size, offset);
}

struct sync_job {
	struct tree *tree;
	int err;
};

static void sync_tree(void *data)
{
	struct sync_job *job = data;

	job->err = job->tree->ops->sync(job->tree);
}

/* The kernel leaves O_SYNC and O_DSYNC to the server of a direct write. */
static int save_synchronously(struct mount *mount, struct node *node)
{
	struct sync_job job = { mount->tree, write_buffer_save(mount, node) };

	if (!job.err && mount->tree->ops->sync)
		tree_offload(mount->tree, sync_tree, &job);
	return job.err;
}

static void on_write(fuse_req_t req, fuse_ino_t inode, const char *data,
		     size_t size, off_t offset, struct fuse_file_info *info)
{
	struct node *node = get_request_node(req, inode);
	struct mount *mount = get_request_mount(req);
	/* The kernel's idea of where the end is may be out of date. */
	int err = write_buffer_write(mount, node, data, size,
				     info->flags & O_APPEND ? -1 : offset);

	if (!err && info->flags & O_DSYNC &&
	    !node->write_buffer->requires_atomic_write)
		err = save_synchronously(mount, node);
	if (err)
		fuse_reply_err(req, -err);
	else
		fuse_reply_write(req, size);
}

static void save_and_reply(fuse_req_t req, struct node *node)
{
	int err = write_buffer_save(get_request_mount(req), node);

	if (err || !node->write_buffer || !node->write_buffer->needs_sync) {
		fuse_reply_err(req, -err);
		return;
	}
	node->write_buffer->needs_sync = false;
	reply_synced(req, 0);
}

/*
 * A shell closes its copy of `> FILE` before the command writes anything, so a
 * file that is only truncated is not saved until its last close. A partial
 * file, whose writer was killed, neither replaces a complete one nor runs as a
 * job.
 */
static bool should_defer_save(fuse_req_t req, struct write_buffer *write_buffer)
{
	write_buffer->writer_killed = (write_buffer->is_replacing ||
				       write_buffer->requires_atomic_write) &&
				      caller_is_killed(req);
	return write_buffer->writer_killed ||
	       write_buffer->save_state == BUFFER_TRUNCATED;
}

static void on_flush(fuse_req_t req, fuse_ino_t inode,
		     struct fuse_file_info *info)
{
	struct node *node = get_request_node(req, inode);

	if (get_request_mount(req)->tree->is_immutable)
		fuse_reply_err(req, ENOSYS); /* so the kernel stops asking */
	else if (!get_file_handle(info)->is_writer ||
		 should_defer_save(req, node->write_buffer))
		fuse_reply_err(req, 0);
	else
		save_and_reply(req, node);
}

static void on_fsync(fuse_req_t req, fuse_ino_t inode, int,
		     struct fuse_file_info *)
{
	reply_synced(req, write_buffer_save(get_request_mount(req),
					    get_request_node(req, inode)));
}

static void on_release(fuse_req_t req, fuse_ino_t inode,
		       struct fuse_file_info *info)
{
	static const struct error old_file_kept_error = {
		"the writer was killed, so the old file is kept"
	};
	static const struct error discarded_error = {
		"the writer was killed, so the file is discarded"
	};
	struct node *node = get_request_node(req, inode);
	struct mount *mount = get_request_mount(req);
	bool is_last_writer = get_file_handle(info)->is_writer &&
			      node->write_buffer->writer_count == 1;

	if (is_last_writer && node->write_buffer->writer_killed)
		record_rejection(mount, node,
				 node->write_buffer->is_replacing ?
					 &old_file_kept_error :
					 &discarded_error);
	if (is_last_writer && write_buffer_is_truncated(node->write_buffer))
		save_and_reply(req, node);
	else
		fuse_reply_err(req, 0);
	handle_close(mount, get_file_handle(info));
}

void register_file_ops(struct fuse_lowlevel_ops *ops)
{
	ops->open = on_open;
	ops->create = on_create;
	ops->mknod = on_mknod;
	ops->read = on_read;
	ops->write = on_write;
	ops->flush = on_flush;
	ops->fsync = on_fsync;
	ops->fsyncdir = on_fsync;
	ops->release = on_release;
}
