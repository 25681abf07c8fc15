/* SPDX-License-Identifier: GPL-2.0-only */
/* Declarations private to the libfuse front. */
#ifndef UTS_FUSE_FRONT_H
#define UTS_FUSE_FRONT_H

#define FUSE_USE_VERSION 35
#include <fuse_lowlevel.h>

#include "fuse/mount.h"
#include "userland/base/list.h"

/* A path that the kernel knows. */
struct node {
	struct node *parent; /* NULL for the root, and once it is removed */
	char *name;
	struct list_head link;
	uint64_t reference_count; /* the kernel's, its children's and its handles' */
	unsigned int handle_count;
	uint64_t inode; /* its number in requests; never used again */
	uint64_t serial; /* st_ino: see node_get_serial() */
	struct tree_stat stat; /* as last seen */
	struct write_buffer *write_buffer; /* while it is open for writing */
};

/* The write-back buffer of a file that is open for writing. */
struct write_buffer {
	struct node *node;
	struct list_head link;
	unsigned int writer_count;
	void *write_state; /* private to the tree */
	struct buf content;
	bool tail_only; /* @content is just what is still to be appended */
	uint64_t version; /* of the file that @content last matched */
	/* the file's size after the tree converted @content */
	uint64_t saved_size;
	enum {
		BUFFER_SAVED,
		BUFFER_TRUNCATED, /* by O_TRUNC, and nothing written yet */
		BUFFER_DIRTY,
	} save_state;
	bool is_new; /* the tree has no such file yet */
	/* an old file was truncated, and no save has followed */
	bool is_replacing;
	bool requires_atomic_write;
	/* the last closer of a replacing or atomic write was killed */
	bool writer_killed;
	bool needs_sync;
	mode_t pending_mode; /* with S_IFREG, for the next save to set; or 0 */
	/* sticky: after a lost write the buffer is never saved */
	int write_error;
};

/*
 * Returns whether @write_buffer was only truncated. Such a buffer is saved only
 * at its last close.
 */
static inline bool
write_buffer_is_truncated(const struct write_buffer *write_buffer)
{
	return write_buffer->save_state == BUFFER_TRUNCATED &&
	       !write_buffer->writer_killed;
}

/* An open file or directory. */
struct handle {
	struct node *node;
	struct list_head link;
	bool is_writer;
	bool is_loaded;
	/* a reader's own copy, or a directory's entries */
	struct buf content;
	uint64_t version;
};

struct fuse_request_list {
	fuse_req_t *items;
	size_t count, capacity;
};

/*
 * One sync runs at a time, and answers all the requests made before it began.
 */
struct syncer {
	uv_work_t work;
	uv_sem_t done_semaphore;
	bool running;
	int err;
	struct fuse_request_list active_requests, queued_requests;
};

/* Requests are served one at a time, in a coroutine. */
struct request_server {
	struct fuse_buf request;
	struct coroutine *coroutine;
	bool busy; /* a request is in progress */
	uv_poll_t poll;
	uv_idle_t resume_idle; /* resumes a request that has yielded */
	unsigned int pending_callbacks; /* that the loop has yet to call */

	/* What the request has offloaded, while @work is set. */
	uv_work_t job;
	uv_sem_t done_semaphore;
	void (*work)(void *data);
	void *data;
};

struct mount {
	struct tree *tree;
	struct mount_options options;
	struct fuse_session *session; /* NULL once it is stopped */
	bool is_unmounted;
	struct request_server server;
	struct syncer syncer;

	struct node root;
	/* represents any inode that only the kernel remembers */
	struct node stale_node;
	void *by_name, *by_inode, *by_serial; /* tsearch(3) */
	struct list_head nodes, write_buffers, handles;
	uint64_t last_inode;
	struct error last_error; /* why the latest rejected change failed */
};

struct tree_list {
	fuse_req_t req;
	struct buf *out;
	struct node *directory; /* whose entries are listed */
	const char *xattr_name; /* whose value is needed; may be NULL */
};

/* Returns the mount that received @req. */
static inline struct mount *get_request_mount(fuse_req_t req)
{
	return fuse_req_userdata(req);
}

/* mount.c */

/* Replies with @err, or if that is 0, replies once all changes are on disk. */
void reply_synced(fuse_req_t req, int err);

/*
 * Records and logs why a change to @node was rejected, unless @error is empty.
 */
void record_rejection(struct mount *mount, const struct node *node,
		      const struct error *error);

/* Frees @mount if it is stopped and has no pending callbacks. */
void mount_free_when_idle(struct mount *mount);

/* server.c */

/* Starts serving the requests of @mount on @loop. */
void server_start(struct mount *mount, uv_loop_t *loop);
/* Finishes the request in progress, if any, and accepts no more. */
void server_stop(struct mount *mount);

/* node.c */

/* Initializes the root node and the lists of @mount. */
void nodes_init(struct mount *mount);

/* Frees all the nodes of @mount. */
void nodes_free(struct mount *mount);

/* Returns the node numbered @inode, or the stale node if it has been freed. */
struct node *get_request_node(fuse_req_t req, fuse_ino_t inode);

/* Returns the child @name of @parent, without a new reference, or NULL. */
struct node *node_find(struct mount *mount, struct node *parent,
		       const char *name);
/*
 * Returns the st_ino that the child @name of @parent has, or would get from
 * node_get(). It is a hash of the path, so it is the same in every mount, but a
 * node keeps its number when it is renamed.
 */
uint64_t node_get_serial(struct mount *mount, struct node *parent,
			 const char *name);

/*
 * Finds or creates the child @name of @parent, and returns it with a new
 * reference. May free the nodes of other files that are deleted and not open.
 */
struct node *node_get(struct mount *mount, struct node *parent,
		      const char *name, const struct tree_stat *stat);

/* Drops @reference_count references to @node, and frees it if none remain. */
void node_put(struct mount *mount, struct node *node, uint64_t reference_count);
/*
 * Moves @node to @name in @parent, and detaches any node of that name. A NULL
 * @parent detaches @node.
 */
void node_move(struct mount *mount, struct node *node, struct node *parent,
	       const char *name);

/*
 * Sets @path to that of @node, or of its child @name if that is not NULL.
 * Returns 0, -ENOENT or -ESTALE.
 */
int node_get_path(const struct mount *mount, const struct node *node,
		  const char *name, struct tree_path *path);

/* Updates @node->stat from the tree. Returns 0 or -errno. */
int node_refresh(struct mount *mount, struct node *node);

/*
 * Returns the attributes of @node for the kernel, including any buffered
 * writes.
 */
struct stat node_get_stat(const struct node *node);

/* Returns the reply to a lookup of @node. */
struct fuse_entry_param node_get_entry(const struct mount *mount,
				       const struct node *node);

/* Returns the seconds for which the kernel may cache attributes. */
double get_attr_timeout(const struct mount *mount);

/* write_buffer.c. Functions that return int return 0 or -errno. */

/*
 * Adds a writer to @node. Among open(2)'s @flags, O_CREAT means that the file
 * is new.
 */
int write_buffer_open(struct mount *mount, struct node *node, int flags);
/* Tells the tree the @mode with which the new file @node was created. */
void write_buffer_set_creation_mode(struct mount *mount, struct node *node,
				    mode_t mode);
/* Removes a writer. The last one frees the buffer, with any unsaved changes. */
void write_buffer_close(struct mount *mount, struct node *node);
/* Buffers @size bytes of @data at @offset. A negative @offset means the end. */
int write_buffer_write(struct mount *mount, struct node *node, const void *data,
		       size_t size, off_t offset);

/* Truncates or zero-extends the buffer of @node to @size bytes. */
int write_buffer_resize(struct mount *mount, struct node *node, uint64_t size);
/* Passes any changes to the tree. @node may be NULL, or have no buffer. */
int write_buffer_save(struct mount *mount, struct node *node);
/*
 * Reloads a file that has changed outside the mount, unless the buffer has
 * changes of its own.
 */
int write_buffer_refresh(struct mount *mount, struct node *node);
/*
 * Refreshes the buffer, and makes it hold the whole file rather than only a
 * tail.
 */
int write_buffer_load(struct mount *mount, struct node *node);

/* killed.c */

/*
 * Returns whether the process that sent @req is dying of a signal; false if
 * unknown.
 */
bool caller_is_killed(fuse_req_t req);

/* files.c, directories.c and attributes.c */

/* Sets the operations on open files in @ops. */
void register_file_ops(struct fuse_lowlevel_ops *ops);

/* Sets the operations on directories and names in @ops. */
void register_directory_ops(struct fuse_lowlevel_ops *ops);

/* Sets the operations on attributes in @ops. */
void register_attribute_ops(struct fuse_lowlevel_ops *ops);

/* directories.c */

/* Replies with @err, or hands the caller's reference to @node to the kernel. */
void reply_entry(fuse_req_t req, struct node *node, int err);

/* files.c */

/*
 * Returns a new handle, which holds a reference to @node, and stores it in
 * @info.
 */
struct handle *handle_open(struct mount *mount, struct node *node,
			   struct fuse_file_info *info);

/* Returns the handle that handle_open() stored in @info. */
struct handle *get_file_handle(const struct fuse_file_info *info);

/* Frees @handle, and releases its node and any write buffer. */
void handle_close(struct mount *mount, struct handle *handle);
/* Replies with up to @size bytes of @content from @offset. */
void reply_range(fuse_req_t req, const struct buf *content, size_t size,
		 off_t offset);

#endif
