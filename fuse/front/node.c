// SPDX-License-Identifier: GPL-2.0-only
/* The table of paths that the kernel holds, and what it is told of them. */
#include <search.h>
#include <string.h>
#include <unistd.h>

#include "fuse/front/front.h"
#include "userland/base/alloc.h"

#define IMMUTABLE_TIMEOUT (365.0 * 24 * 3600)
/* Directories are created and removed only through the mount itself. */
#define DIRECTORY_TIMEOUT 1.0
#define TRANSFER_SIZE (128 * 1024)
#define SECTOR_SIZE 512
/* More than one, so that nodes are examined faster than they are created. */
#define SWEEP_NODES 2

constexpr uint64_t FNV_OFFSET_BASIS = 0xcbf29ce484222325;
constexpr uint64_t FNV_PRIME = 0x100000001b3;
/* A serial number is exact as a double, which some languages use for st_ino. */
constexpr unsigned int SERIAL_BITS = 52;

void nodes_init(struct mount *mount)
{
	list_init(&mount->nodes);
	list_init(&mount->write_buffers);
	list_init(&mount->handles);
	mount->last_inode = FUSE_ROOT_ID;
	mount->root = (struct node){
		.reference_count = 1,
		.inode = FUSE_ROOT_ID,
		.serial = FUSE_ROOT_ID,
		.stat.mode = S_IFDIR,
	};
}

static void ignore_node(void *)
{
}

void nodes_free(struct mount *mount)
{
	struct node *node, *next;

	tdestroy(mount->by_name, ignore_node);
	tdestroy(mount->by_inode, ignore_node);
	tdestroy(mount->by_serial, ignore_node);
	list_for_each_entry_safe(node, next, &mount->nodes, link) {
		free(node->name);
		free(node);
	}
}

static int compare_inodes(const void *left, const void *right)
{
	const struct node *a = left, *b = right;

	return (a->inode > b->inode) - (a->inode < b->inode);
}

struct node *get_request_node(fuse_req_t req, fuse_ino_t inode)
{
	struct node key = { .inode = inode }, **found;
	struct mount *mount = get_request_mount(req);

	if (inode == FUSE_ROOT_ID)
		return &mount->root;
	found = tfind(&key, &mount->by_inode, compare_inodes);
	return found ? *found : &mount->stale_node;
}

static int compare_names(const void *left, const void *right)
{
	const struct node *a = left, *b = right;

	return compare_inodes(a->parent, b->parent) ?: strcmp(a->name, b->name);
}

struct node *node_find(struct mount *mount, struct node *parent,
		       const char *name)
{
	struct node key = { .parent = parent, .name = (char *)name };
	struct node **found = tfind(&key, &mount->by_name, compare_names);

	return found ? *found : nullptr;
}

static int compare_serials(const void *left, const void *right)
{
	const struct node *a = left, *b = right;

	return (a->serial > b->serial) - (a->serial < b->serial);
}

static uint64_t find_free_serial(struct mount *mount, const struct node *parent,
				 const char *name)
{
	uint64_t hash = (FNV_OFFSET_BASIS ^ parent->serial) * FNV_PRIME;
	struct node key;

	for (; *name; name++)
		hash = (hash ^ (uint8_t)*name) * FNV_PRIME;
	key.serial =
		FUSE_ROOT_ID + 1 +
		(hash ^ hash >> SERIAL_BITS) % (UINT64_C(1) << SERIAL_BITS);
	while (tfind(&key, &mount->by_serial, compare_serials))
		key.serial += FNV_PRIME;
	return key.serial;
}

uint64_t node_get_serial(struct mount *mount, struct node *parent,
			 const char *name)
{
	const struct node *node = node_find(mount, parent, name);

	return node ? node->serial : find_free_serial(mount, parent, name);
}

/* Returns its former parent, whose reference passes to the caller. */
static struct node *detach_node(struct mount *mount, struct node *node)
{
	struct node *parent = node->parent;

	if (parent)
		tdelete(node, &mount->by_name, compare_names);
	node->parent = nullptr;
	return parent;
}

void node_put(struct mount *mount, struct node *node, uint64_t reference_count)
{
	while (node && node != &mount->root && node != &mount->stale_node &&
	       !(node->reference_count -= reference_count)) {
		struct node *parent = detach_node(mount, node);

		tdelete(node, &mount->by_inode, compare_inodes);
		tdelete(node, &mount->by_serial, compare_serials);
		list_del(&node->link);
		free(node->name);
		free(node);
		node = parent;
		reference_count = 1;
	}
}

void node_move(struct mount *mount, struct node *node, struct node *parent,
	       const char *name)
{
	struct node *old_parent = detach_node(mount, node);

	if (parent) {
		struct node *displaced = node_find(mount, parent, name);

		/*
		 * The displaced node's reference to the parent passes to @node.
		 */
		if (displaced)
			detach_node(mount, displaced);
		else
			parent->reference_count++;
		free(node->name);
		node->name = xstrdup(name);
		node->parent = parent;
		if (!tsearch(node, &mount->by_name, compare_names))
			abort();
	}
	node_put(mount, old_parent, 1);
}

static bool is_same_type(const struct tree_stat *a, const struct tree_stat *b)
{
	return (a->mode & S_IFMT) == (b->mode & S_IFMT);
}

static bool is_deleted(struct mount *mount, const struct node *node)
{
	struct tree_stat stat = { .existence_only = true };
	struct tree_path path;

	if (S_ISDIR(node->stat.mode) || node->handle_count)
		return false;
	return node_get_path(mount, node, nullptr, &path) ||
	       mount->tree->ops->stat(mount->tree, &path, &stat) == -ENOENT;
}

/*
 * The kernel remembers a file that was deleted outside the mount until it is
 * short of memory. Invalidating it takes the directory's lock, whose holder may
 * be waiting for this server; if the server were killed just then, both would
 * deadlock. So the node is freed without notice, and any later use of its
 * number gets ESTALE.
 */
static void reclaim_stale_nodes(struct mount *mount)
{
	for (int i = 0; i < SWEEP_NODES && !list_empty(&mount->nodes); i++) {
		struct node *node =
			list_first_entry(&mount->nodes, struct node, link);

		list_del(&node->link);
		list_add_tail(&node->link, &mount->nodes);
		if (is_deleted(mount, node))
			node_put(mount, node, node->reference_count);
	}
}

/* The group's bits stand for listed accounts, which no host group is. */
static void set_node_stat(const struct mount *mount, struct node *node,
			  const struct tree_stat *stat)
{
	node->stat = *stat;
	if (mount->options.allow_other)
		node->stat.mode &= ~S_IRWXG |
				   (stat->mode & S_IRWXO) * (S_IRWXG / S_IRWXO);
}

struct node *node_get(struct mount *mount, struct node *parent,
		      const char *name, const struct tree_stat *stat)
{
	struct node *node = node_find(mount, parent, name);

	if (!node || !is_same_type(&node->stat, stat)) {
		if (!mount->tree->is_immutable)
			reclaim_stale_nodes(mount);
		node = xcalloc(1, sizeof(*node));
		node->inode = ++mount->last_inode;
		node->serial = find_free_serial(mount, parent, name);
		if (!tsearch(node, &mount->by_inode, compare_inodes) ||
		    !tsearch(node, &mount->by_serial, compare_serials))
			abort();
		list_add_tail(&node->link, &mount->nodes);
		node_move(mount, node, parent, name);
	}
	set_node_stat(mount, node, stat);
	node->reference_count++;
	return node;
}

int node_get_path(const struct mount *mount, const struct node *node,
		  const char *name, struct tree_path *path)
{
	const struct node *ancestor = node;
	unsigned int depth = name ? 1 : 0;

	for (; ancestor->parent; ancestor = ancestor->parent)
		depth++;
	if (ancestor == &mount->stale_node)
		return -ESTALE;
	if (ancestor != &mount->root || depth > TREE_DEPTH_MAX)
		return -ENOENT;
	path->depth = depth;
	if (name)
		path->components[--depth] = name;
	for (ancestor = node; depth; ancestor = ancestor->parent)
		path->components[--depth] = ancestor->name;
	return 0;
}

int node_refresh(struct mount *mount, struct node *node)
{
	struct tree_stat stat = {};
	struct tree_path path;
	int err = node_get_path(mount, node, nullptr, &path);

	if (!err)
		err = mount->tree->ops->stat(mount->tree, &path, &stat);
	if (!err && !is_same_type(&stat, &node->stat))
		err = -ENOENT;
	if (!err)
		set_node_stat(mount, node, &stat);
	return err;
}

struct stat node_get_stat(const struct node *node)
{
	const struct write_buffer *write_buffer = node->write_buffer;
	uint64_t size = (!write_buffer || write_buffer->tail_only ?
				 node->stat.size :
				 0) +
			(write_buffer ? write_buffer->content.len : 0);
	struct timespec modification_time = {
		node->stat.modification_time,
		node->stat.modification_nanoseconds
	};

	return (struct stat){
		.st_ino = node->serial,
		.st_mode = node->stat.mode,
		/*
		 * For a directory too: 1 tells find(1) not to rely on the link
		 * count.
		 */
		.st_nlink = node->parent || node->inode == FUSE_ROOT_ID,
		.st_uid = getuid(),
		.st_gid = getgid(),
		.st_size = size,
		.st_blksize = TRANSFER_SIZE,
		.st_blocks = DIV_ROUND_UP(size, SECTOR_SIZE),
		.st_atim = { node->stat.access_time,
			     node->stat.access_nanoseconds },
		.st_mtim = modification_time,
		.st_ctim = node->stat.change_time.tv_sec ?
				   node->stat.change_time :
				   modification_time,
	};
}

/* The kernel caches nothing of a tree that can change outside the mount. */
double get_attr_timeout(const struct mount *mount)
{
	return mount->tree->is_immutable ? IMMUTABLE_TIMEOUT : 0;
}

struct fuse_entry_param node_get_entry(const struct mount *mount,
				       const struct node *node)
{
	double min_timeout = S_ISDIR(node->stat.mode) ? DIRECTORY_TIMEOUT : 0;

	return (struct fuse_entry_param){
		.ino = node->inode,
		.attr = node_get_stat(node),
		.attr_timeout = get_attr_timeout(mount),
		.entry_timeout = MAX(get_attr_timeout(mount), min_timeout),
	};
}
