// SPDX-License-Identifier: GPL-2.0-only
/*
 * The tree of an RBM disk. Nothing is cached between calls, since tasks may be
 * writing the disk too.
 */
#include "fuse/disk.h"

#include <ctype.h>
#include <fcntl.h>
#include <string.h>
#include <unistd.h>

#include "fuse/xattr.h"
#include "userland/base/text.h"
#include "userland/rbm/disk/copy.h"
#include "userland/rbm/disk/directory.h"

#define WRITE_BITS 0222

struct disk_tree {
	struct tree tree;
	struct disk *disk;
	/* for fstat(), since the disk's path may lead into the mount */
	int fd;
};

/* The area and file that a path names. As in RADEDIT, case is ignored. */
struct resolved_disk_path {
	struct disk *disk;
	char area[DISK_AREA_NAME_LEN + 1], name[DISK_FILE_NAME_MAX + 1];
	struct disk_path path;
};

static struct disk_tree *to_disk_tree(struct tree *tree)
{
	return container_of(tree, struct disk_tree, tree);
}

static bool copy_uppercase(char *name, size_t capacity, const char *component)
{
	size_t len = strlen(component);

	for (size_t i = 0; len < capacity && i <= len; i++)
		name[i] = toupper((unsigned char)component[i]);
	return len < capacity;
}

static int resolve_path(struct tree *tree, const struct tree_path *path,
			struct resolved_disk_path *resolved)
{
	const struct disk_area *area = nullptr;

	*resolved = (struct resolved_disk_path){
		.disk = to_disk_tree(tree)->disk,
		.path = { resolved->area, resolved->name, DISK_BACKGROUND },
	};
	if (!path->depth)
		return 0;
	if (copy_uppercase(resolved->area, sizeof(resolved->area),
			   path->components[0]))
		area = disk_find_area(resolved->disk, resolved->area, nullptr);
	if (!area || area_is_temporary(area) || path->depth > 2)
		return -ENOENT;
	if (path->depth == 2 &&
	    !copy_uppercase(resolved->name, sizeof(resolved->name),
			    path->components[1]))
		return -ENAMETOOLONG;
	return 0;
}

/* Resolves as resolve_path() does, but returns -EPERM for a directory. */
static int find_file(struct tree *tree, const struct tree_path *path,
		     struct resolved_disk_path *resolved)
{
	return path->depth < 2 ? -EPERM : resolve_path(tree, path, resolved);
}

/* A file whose data cannot be read is still listed, and can be removed. */
static int stat_file(const struct resolved_disk_path *resolved,
		     struct tree_stat *stat)
{
	struct disk_entry entry;
	int err = disk_find_file(resolved->disk, &resolved->path, &entry,
				 nullptr);

	if (err || stat->existence_only)
		return err;
	stat->mode = S_IFREG | TREE_FILE_MODE;
	if (!disk_can_write(entry.protection, resolved->path.writer))
		stat->mode &= ~WRITE_BITS;
	stat->size = disk_get_content_size(resolved->disk, &resolved->path);
	/* An open file is reloaded only if its size or start sector changes. */
	stat->version = stat->size << 32 | entry.start;
	return 0;
}

/* RBM keeps no dates, so all have that of the disk. */
static int disk_stat(struct tree *tree, const struct tree_path *path,
		     struct tree_stat *status)
{
	struct resolved_disk_path resolved;
	struct stat host_stat;
	int err = resolve_path(tree, path, &resolved);

	if (err)
		return err;
	if (!fstat(to_disk_tree(tree)->fd, &host_stat))
		status->modification_time = status->access_time =
			host_stat.st_mtime;
	status->mode = S_IFDIR | TREE_DIRECTORY_MODE;
	return *resolved.name ? stat_file(&resolved, status) : 0;
}

static int disk_list(struct tree *tree, const struct tree_path *path,
		     struct tree_list *list)
{
	const struct disk_label *label =
		disk_get_label(to_disk_tree(tree)->disk);
	struct area_directory directory;
	struct resolved_disk_path resolved;
	int err = resolve_path(tree, path, &resolved);

	if (err || *resolved.name)
		return err ?: -ENOTDIR;
	if (!path->depth) {
		for (unsigned int i = 0; i < label->area_count; i++)
			if (!area_is_temporary(&label->areas[i]))
				tree_list_entry(list, label->areas[i].name,
						S_IFDIR);
		return 0;
	}
	err = directory_read_snapshot(&directory, resolved.disk, resolved.area,
				      nullptr);
	for (size_t i = 0; !err && i < directory.files.count; i++)
		tree_list_entry(list, directory.files.items[i].entry.name,
				S_IFREG);
	directory_close(&directory);
	return err;
}

static int disk_load(struct tree *tree, const struct tree_path *path,
		     struct buf *content)
{
	struct resolved_disk_path resolved;
	int err = find_file(tree, path, &resolved);

	return err   ?:
		       disk_get_content(resolved.disk, &resolved.path, content,
					nullptr);
}

static int disk_list_xattrs(struct tree *tree, const struct tree_path *path,
			    struct tree_list *list)
{
	struct disk_entry entry;
	struct resolved_disk_path resolved;
	int err = resolve_path(tree, path, &resolved);

	if (err || !*resolved.name)
		return err;
	err = disk_find_file(resolved.disk, &resolved.path, &entry, nullptr);
	if (err)
		return err;
	tree_list_xattr(list, XATTR_PREFIX "format",
			disk_get_format_name(entry.format));
	tree_list_xattr(list, XATTR_PREFIX "protection",
			disk_get_writer_name(entry.protection));
	xattr_list_number(list, XATTR_PREFIX "record_size", entry.record_size);
	xattr_list_number(list, XATTR_PREFIX "sectors",
			  entry.end - entry.start);
	return 0;
}

/* Returns the error of the first damaged area, but counts all the others. */
static int count_space(struct disk *disk, struct tree_space *space,
		       struct error *error)
{
	const struct disk_label *label = disk_get_label(disk);
	int first_error = 0;

	*space = (struct tree_space){ .block_size = DISK_SECTOR_SIZE };
	for (unsigned int i = 0; i < label->area_count; i++) {
		const struct disk_area *area = &label->areas[i];
		struct area_directory directory;
		int err;

		if (area_is_temporary(area))
			continue;
		err = directory_read_snapshot(&directory, disk, area->name,
					      first_error ? nullptr : error);
		space->block_count += area->end - area->start;
		space->free_count +=
			err ? 0 : directory_count_free_sectors(&directory);
		directory_close(&directory);
		first_error = first_error ?: err;
	}
	return first_error;
}

static void disk_get_space(struct tree *tree, struct tree_space *space)
{
	count_space(to_disk_tree(tree)->disk, space, nullptr);
}

static int disk_begin_write(struct tree *tree, const struct tree_path *path,
			    void **write_state)
{
	struct disk_entry entry = {};
	struct resolved_disk_path resolved;
	int err = find_file(tree, path, &resolved);

	*write_state = nullptr;
	if (!err)
		err = check_file_name(resolved.name, nullptr);
	if (err)
		return err;
	disk_find_file(resolved.disk, &resolved.path, &entry, nullptr);
	if (!disk_can_write(entry.protection, resolved.path.writer) ||
	    !disk_can_write(disk_find_area(resolved.disk, resolved.area,
					   nullptr)
				    ->protection,
			    resolved.path.writer))
		return -EACCES;
	return 0;
}

static int disk_save(struct tree *tree, const struct tree_path *path, void *,
		     const struct buf *content, struct error *error)
{
	struct resolved_disk_path resolved;
	int err = find_file(tree, path, &resolved);

	return err   ?:
		       disk_put_content(resolved.disk, &resolved.path, content,
					error);
}

static int disk_remove(struct tree *tree, const struct tree_path *path)
{
	struct resolved_disk_path resolved;
	int err = find_file(tree, path, &resolved);

	return err ?: disk_delete_file(resolved.disk, &resolved.path, nullptr);
}

static int disk_move(struct tree *tree, const struct tree_path *source_path,
		     const struct tree_path *target_path, struct error *error)
{
	struct resolved_disk_path source, target;
	int err = find_file(tree, source_path, &source) ?:
			  find_file(tree, target_path, &target);

	if (err)
		return err;
	if (strcmp(source.area, target.area) != 0)
		return -EXDEV;
	return disk_rename_file(source.disk, &source.path, target.name, error);
}

/* A copy may be given these attributes, but only RADEDIT chooses them. */
static int disk_set_xattr(struct tree *tree, const struct tree_path *path,
			  const char *name, const char *value)
{
	struct resolved_disk_path resolved;
	struct disk_entry entry;
	uint64_t record_size;
	bool is_unchanged;
	int err = find_file(tree, path, &resolved) ?:
			  disk_find_file(resolved.disk, &resolved.path, &entry,
					 nullptr);

	if (err || !value)
		return err ?: -ENOTSUP;
	if (!strcmp(name, XATTR_PREFIX "format"))
		is_unchanged =
			!strcmp(value, disk_get_format_name(entry.format));
	else if (!strcmp(name, XATTR_PREFIX "protection"))
		is_unchanged =
			!strcmp(value, disk_get_writer_name(entry.protection));
	else if (!strcmp(name, XATTR_PREFIX "record_size"))
		is_unchanged = text_parse_decimal(value, entry.record_size,
						  entry.record_size,
						  &record_size);
	else
		return xattr_ignore(tree, path, name, value);
	return is_unchanged ? 0 : -ENOTSUP;
}

/* Ignores the dates, so that touch and cp -p succeed. */
static int disk_set_dates(struct tree *, const struct tree_path *,
			  const struct timespec *, const struct timespec *)
{
	return 0;
}

static void disk_free(struct tree *tree)
{
	struct disk_tree *self = to_disk_tree(tree);

	disk_close(self->disk);
	close(self->fd);
	free(self);
}

static const struct tree_ops disk_ops = {
	.stat = disk_stat,
	.list = disk_list,
	.load = disk_load,
	.free = disk_free,
	.list_xattrs = disk_list_xattrs,
	.get_space = disk_get_space,
	.begin_write = disk_begin_write,
	.save = disk_save,
	.remove = disk_remove,
	.rename = disk_move,
	.set_dates = disk_set_dates,
	.set_xattr = disk_set_xattr,
};

int disk_tree_open(struct tree **tree, const char *path, bool *read_only,
		   struct error *error)
{
	struct tree_space space;
	struct disk_tree *self;
	struct disk *disk;
	int err = disk_open(&disk, path, *read_only, error);

	if (err == -EACCES || err == -EROFS || err == -EPERM)
		err = disk_open(&disk, path, true, error);
	if (err)
		return err;
	err = count_space(disk, &space, error);
	if (err) {
		error_prefix(error, path);
		disk_close(disk);
		return err;
	}
	*read_only = disk_is_read_only(disk);
	self = xcalloc(1, sizeof(*self));
	*self = (struct disk_tree){ .tree.ops = &disk_ops,
				    .disk = disk,
				    .fd = open(path, O_PATH | O_CLOEXEC) };
	*tree = &self->tree;
	return 0;
}
