// SPDX-License-Identifier: GPL-2.0-only
/*
 * Files that are being written.  Writes collect in memory and the tree gets the
 * whole file at each close, so it never holds half of one.  While its writers
 * only append, the old part of a file is not loaded.
 */
#include <assert.h>
#include <fcntl.h>
#include <string.h>

#include "fuse/front/front.h"
#include "userland/base/alloc.h"

/* Loads the file, which node_refresh() has found, in front of any tail. */
static int reload_file(struct mount *mount, struct node *node)
{
	struct write_buffer *write_buffer = node->write_buffer;
	struct buf content = {};
	struct tree_path path;
	int err = node_get_path(mount, node, nullptr, &path);

	if (!err)
		err = mount->tree->ops->load(mount->tree, &path, &content);
	if (err) {
		buf_free(&content);
		return err;
	}
	if (write_buffer->tail_only)
		buf_add(&content, write_buffer->content.data,
			write_buffer->content.len);
	buf_free(&write_buffer->content);
	write_buffer->content = content;
	write_buffer->version = node->stat.version;
	write_buffer->saved_size = content.len;
	return 0;
}

/*
 * A new name or date makes a new version too.  Loading that in place of text
 * which saving converted, as from CRLF, would upset its writers' offsets.
 */
static bool is_outdated(const struct write_buffer *write_buffer,
			const struct tree_stat *current_stat)
{
	bool converted = write_buffer->saved_size != write_buffer->content.len;

	return current_stat->version != write_buffer->version &&
	       (!converted || current_stat->size != write_buffer->saved_size);
}

int write_buffer_refresh(struct mount *mount, struct node *node)
{
	struct write_buffer *write_buffer = node->write_buffer;

	if (write_buffer->tail_only ||
	    write_buffer->save_state != BUFFER_SAVED ||
	    node_refresh(mount, node) ||
	    !is_outdated(write_buffer, &node->stat))
		return 0;
	return reload_file(mount, node);
}

int write_buffer_load(struct mount *mount, struct node *node)
{
	int err;

	if (!node->write_buffer->tail_only)
		return write_buffer_refresh(mount, node);
	err = node_refresh(mount, node) ?: reload_file(mount, node);
	/* If the file has been deleted, only the tail remains. */
	if (err && err != -ENOENT)
		return err;
	node->write_buffer->tail_only = false;
	return 0;
}

static int create_write_buffer(struct mount *mount, struct node *node)
{
	const struct tree_ops *ops = mount->tree->ops;
	struct tree_path path;
	void *write_state = nullptr;
	int err = node_get_path(mount, node, nullptr, &path);

	if (!err)
		err = ops->begin_write ? ops->begin_write(mount->tree, &path,
							  &write_state) :
					 -EACCES;
	if (err)
		return err;
	node->write_buffer = xcalloc(1, sizeof(*node->write_buffer));
	node->write_buffer->node = node;
	node->write_buffer->write_state = write_state;
	node->write_buffer->tail_only = true;
	node->write_buffer->requires_atomic_write =
		ops->requires_atomic_write &&
		ops->requires_atomic_write(mount->tree, &path);
	list_add(&node->write_buffer->link, &mount->write_buffers);
	return 0;
}

int write_buffer_open(struct mount *mount, struct node *node, int flags)
{
	int err = node->write_buffer ? 0 : create_write_buffer(mount, node);
	struct write_buffer *write_buffer = node->write_buffer;

	if (err)
		return err;
	write_buffer->writer_count++;
	if (flags & (O_CREAT | O_TRUNC))
		write_buffer->tail_only = false;
	if (flags & O_CREAT) {
		write_buffer->is_new = true;
		write_buffer->save_state = BUFFER_DIRTY;
	} else if (flags & O_TRUNC) {
		write_buffer->content.len = 0;
		write_buffer->write_error = 0;
		write_buffer->is_replacing = !write_buffer->is_new;
		write_buffer->writer_killed = false;
		write_buffer->save_state =
			write_buffer->is_new ? BUFFER_DIRTY : BUFFER_TRUNCATED;
	}
	if ((flags & (O_ACCMODE | O_APPEND)) != (O_WRONLY | O_APPEND))
		err = write_buffer_load(mount, node);
	if (err)
		write_buffer_close(mount, node);
	return err;
}

void write_buffer_set_creation_mode(struct mount *mount, struct node *node,
				    mode_t mode)
{
	struct tree *tree = mount->tree;

	if (tree->ops->set_creation_mode)
		tree->ops->set_creation_mode(
			tree, node->write_buffer->write_state, mode);
}

void write_buffer_close(struct mount *mount, struct node *node)
{
	struct write_buffer *write_buffer = node->write_buffer;

	assert(write_buffer->writer_count);
	if (--write_buffer->writer_count)
		return;
	if (mount->tree->ops->end_write)
		mount->tree->ops->end_write(mount->tree,
					    write_buffer->write_state);
	list_del(&write_buffer->link);
	buf_free(&write_buffer->content);
	free(write_buffer);
	node->write_buffer = nullptr;
}

static int resize_content(struct write_buffer *write_buffer, uint64_t size)
{
	struct buf *content = &write_buffer->content;

	if (size > MOUNT_FILE_MAX)
		return -EFBIG;
	if (size > content->len)
		buf_fill(content, 0, size - content->len);
	content->len = size;
	write_buffer->save_state = BUFFER_DIRTY;
	return 0;
}

int write_buffer_resize(struct mount *mount, struct node *node, uint64_t size)
{
	int err = write_buffer_load(mount, node);

	/* Some writers, such as vim, empty a file this way and not by O_TRUNC. */
	if (!err && !size)
		node->write_buffer->is_replacing = !node->write_buffer->is_new;
	return err ? err : resize_content(node->write_buffer, size);
}

int write_buffer_write(struct mount *mount, struct node *node, const void *data,
		       size_t size, off_t offset)
{
	struct write_buffer *write_buffer = node->write_buffer;
	int err = (offset < 0 ? write_buffer_refresh : write_buffer_load)(mount,
									  node);
	uint64_t start = offset < 0 ? write_buffer->content.len :
				      (uint64_t)offset;

	if (!err)
		err = resize_content(write_buffer,
				     MAX(start + size,
					 write_buffer->content.len));
	if (!err && size)
		memcpy(write_buffer->content.data + start, data, size);
	if (err)
		write_buffer->write_error = err;
	return err;
}

static int save_to_tree(struct mount *mount, struct node *node,
			const struct tree_path *path, struct error *error)
{
	struct write_buffer *write_buffer = node->write_buffer;
	struct tree *tree = mount->tree;

	if (write_buffer->tail_only && tree->ops->append &&
	    !tree->ops->append(tree, path, &write_buffer->content)) {
		write_buffer->content.len = 0;
		return 0;
	}
	return write_buffer_load(mount, node) ?:
		       tree->ops->save(tree, path, write_buffer->write_state,
				       &write_buffer->content, error);
}

int write_buffer_save(struct mount *mount, struct node *node)
{
	struct write_buffer *write_buffer = node ? node->write_buffer : nullptr;
	struct error error = { "" };
	struct tree_path path;
	int err;

	/* Writes to a removed file are discarded. */
	if (!write_buffer || node_get_path(mount, node, nullptr, &path))
		return 0;
	if (write_buffer->write_error ||
	    write_buffer->save_state == BUFFER_SAVED)
		return write_buffer->write_error;
	err = save_to_tree(mount, node, &path, &error);
	if (err) {
		record_rejection(mount, node, &error);
		return err;
	}
	if (write_buffer->pending_mode)
		err = mount->tree->ops->set_mode(mount->tree, &path,
						 write_buffer->pending_mode &
							 ALLPERMS);
	write_buffer->pending_mode = 0;
	node_refresh(mount, node);
	write_buffer->version = node->stat.version;
	write_buffer->saved_size = node->stat.size;
	write_buffer->save_state = BUFFER_SAVED;
	write_buffer->is_new = write_buffer->is_replacing =
		write_buffer->writer_killed = false;
	write_buffer->needs_sync = true;
	return err;
}
