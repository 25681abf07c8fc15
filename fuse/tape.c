// SPDX-License-Identifier: GPL-2.0-only
/* Serves the files of a volume, read-only. */
#include "fuse/tape.h"

#include <string.h>

#include "fuse/xattr.h"
#include "userland/base/alloc.h"
#include "userland/formats/raw.h"
#include "userland/formats/tape/tape.h"
#include "userland/formats/view.h"

#define DIRECTORY_MODE (S_IFDIR | 0755)
#define LINK_MODE (S_IFLNK | 0777)

enum file_form {
	FORM_VIEW,
	FORM_RAW,
	FORM_PLAIN,
	FORM_COUNT
};

/* The most memory that holds views between their stat and their load. */
constexpr size_t RETAINED_SIZE_MAX = 24 << 20;

struct volume_tree {
	struct tree tree;
	struct volume *volume;
	/* For each file and form, its size plus 1, or 0 until it is measured. */
	uint64_t (*sizes)[FORM_COUNT];
	/* For each file, the view that was rendered to measure it; or empty. */
	struct buf *retained_views;
	size_t retained_size;
};

/* What a path leads to. */
struct resolved_volume_path {
	/* the index of the account's first file in sorted order */
	size_t first_index;
	enum file_form form;
	const struct volume_file *file; /* NULL for a directory */
};

static struct volume_tree *to_volume_tree(struct tree *tree)
{
	return container_of(tree, struct volume_tree, tree);
}

/* Accepts only the canonical host form of a name. */
static bool parse_component(struct name *name, const char *component)
{
	return !name_from_host(name, component) &&
	       !strcmp(name_to_host(name).text, component);
}

static bool is_in_account(const struct volume *volume, size_t index,
			  const struct name *account)
{
	return index < volume->file_count &&
	       name_equal(&volume->sorted_files[index]->attrs.account, account);
}

static int resolve_path(const struct volume *volume,
			const struct tree_path *path,
			struct resolved_volume_path *resolved)
{
	struct name account, name;
	unsigned int directory_depth;

	*resolved = (struct resolved_volume_path){};
	if (!path->depth)
		return 0;
	if (!parse_component(&account, path->components[0]))
		return -ENOENT;
	if (path->depth > 1 && !strcmp(path->components[1], RAW_DIRECTORY))
		resolved->form = FORM_RAW;
	if (path->depth > 1 && !strcmp(path->components[1], PLAIN_DIRECTORY))
		resolved->form = FORM_PLAIN;
	directory_depth = 1 + (resolved->form != FORM_VIEW);
	if (path->depth == directory_depth) {
		resolved->first_index = volume_find_lower_bound(
			volume, &account, &(struct name){});
		return is_in_account(volume, resolved->first_index, &account) ?
			       0 :
			       -ENOENT;
	}
	if (path->depth == directory_depth + 1 &&
	    parse_component(&name, path->components[directory_depth]))
		resolved->file = volume_find_file(volume, &account, &name);
	return resolved->file ? 0 : -ENOENT;
}

static bool is_link(const struct volume_file *file, enum file_form form)
{
	return file->attrs.synonym_target.len && form != FORM_RAW;
}

static mode_t get_file_mode(const struct volume_file *file, enum file_form form)
{
	if (is_link(file, form))
		return LINK_MODE;
	return S_IFREG |
	       file_get_host_mode(&file->attrs,
				  file->password.len || file->is_secret);
}

static int render_file(struct volume *volume,
		       const struct resolved_volume_path *resolved,
		       struct buf *content)
{
	struct file_image image;

	if (volume_read_file(volume, resolved->file, &image, nullptr))
		return -EIO;
	if (is_link(resolved->file, resolved->form))
		buf_add_string(content,
			       name_to_host(&image.attrs.synonym_target).text);
	else if (resolved->form == FORM_RAW)
		raw_encode(content, &image);
	else if (resolved->form == FORM_PLAIN)
		file_render_plain(content, &image);
	else
		file_render_view(content, &image);
	file_image_free(&image);
	return 0;
}

/* A file that cannot be read has the size 0. */
static void discard_views(struct volume_tree *self)
{
	for (size_t i = 0; i < self->volume->file_count; i++)
		buf_free(&self->retained_views[i]);
	self->retained_size = 0;
}

/* A file is usually read soon after its stat. Takes ownership of @view. */
static void retain_view(struct volume_tree *self,
			const struct resolved_volume_path *resolved,
			struct buf *view)
{
	if (resolved->form != FORM_VIEW || view->len > RETAINED_SIZE_MAX / 2) {
		buf_free(view);
		return;
	}
	if (self->retained_size + view->capacity > RETAINED_SIZE_MAX)
		discard_views(self);
	self->retained_views[resolved->file - self->volume->files] = *view;
	self->retained_size += view->capacity;
}

static uint64_t get_file_size(struct volume_tree *self,
			      const struct resolved_volume_path *resolved)
{
	uint64_t *size = &self->sizes[resolved->file - self->volume->files]
				     [resolved->form];
	struct buf content = {};

	if (!*size) {
		render_file(self->volume, resolved, &content);
		*size = content.len + 1;
		retain_view(self, resolved, &content);
	}
	return *size - 1;
}

static int volume_tree_stat(struct tree *tree, const struct tree_path *path,
			    struct tree_stat *stat)
{
	struct volume_tree *self = to_volume_tree(tree);
	struct resolved_volume_path resolved;
	int err = resolve_path(self->volume, path, &resolved);

	if (err)
		return err;
	if (resolved.file) {
		stat->mode = get_file_mode(resolved.file, resolved.form);
		stat->size = stat->existence_only ?
				     0 :
				     get_file_size(self, &resolved);
		stat->modification_time =
			resolved.file->attrs.modification_time;
		stat->access_time = resolved.file->attrs.access_time ?:
					    stat->modification_time;
	} else {
		stat->mode = DIRECTORY_MODE;
		stat->modification_time = self->volume->write_date;
		stat->access_time = stat->modification_time;
	}
	return 0;
}

static void list_accounts(const struct volume *volume, struct tree_list *list)
{
	for (size_t i = 0; i < volume->file_count; i++) {
		const struct name *account =
			&volume->sorted_files[i]->attrs.account;

		if (!is_in_account(volume, i + 1, account))
			tree_list_entry(list, name_to_host(account).text,
					S_IFDIR);
	}
}

/* .raw and .plain are not listed, so that cp -r and grep -r meet each file once. */
static void list_files(const struct volume *volume,
		       const struct resolved_volume_path *resolved,
		       struct tree_list *list)
{
	const struct name *account =
		&volume->sorted_files[resolved->first_index]->attrs.account;

	for (size_t i = resolved->first_index;
	     is_in_account(volume, i, account); i++)
		tree_list_entry(
			list,
			name_to_host(&volume->sorted_files[i]->attrs.name).text,
			get_file_mode(volume->sorted_files[i], resolved->form) &
				S_IFMT);
}

static int volume_tree_list(struct tree *tree, const struct tree_path *path,
			    struct tree_list *list)
{
	const struct volume *volume = to_volume_tree(tree)->volume;
	struct resolved_volume_path resolved;
	int err = resolve_path(volume, path, &resolved);

	if (err || resolved.file)
		return err ?: -ENOTDIR;
	if (path->depth)
		list_files(volume, &resolved, list);
	else
		list_accounts(volume, list);
	return 0;
}

static int volume_tree_load(struct tree *tree, const struct tree_path *path,
			    struct buf *content)
{
	struct volume_tree *self = to_volume_tree(tree);
	struct resolved_volume_path resolved;
	int err = resolve_path(self->volume, path, &resolved);
	struct buf *view;

	if (err || !resolved.file)
		return err ?: -EISDIR;
	view = &self->retained_views[resolved.file - self->volume->files];
	if (resolved.form != FORM_VIEW || !view->len)
		return render_file(self->volume, &resolved, content);
	self->retained_size -= view->capacity;
	buf_free(content);
	*content = *view;
	*view = (struct buf){};
	return 0;
}

static int volume_tree_list_xattrs(struct tree *tree,
				   const struct tree_path *path,
				   struct tree_list *list)
{
	struct volume *volume = to_volume_tree(tree)->volume;
	struct resolved_volume_path resolved;
	struct file_image image;
	int err = resolve_path(volume, path, &resolved);

	if (!resolved.file)
		return err;
	if (volume_read_file(volume, resolved.file, &image, nullptr))
		return -EIO;
	xattr_list_attrs(list, &image.attrs, image.record_count,
			 file_detect_kind(&image));
	file_image_free(&image);
	return 0;
}

static void volume_tree_get_space(struct tree *tree, struct tree_space *space)
{
	*space = (struct tree_space){
		.block_size = GRANULE_SIZE,
		.block_count = DIV_ROUND_UP(to_volume_tree(tree)->volume->size,
					    GRANULE_SIZE),
	};
}

static void volume_tree_free(struct tree *tree)
{
	struct volume_tree *self = to_volume_tree(tree);

	discard_views(self);
	free(self->retained_views);
	free(self->sizes);
	volume_close(self->volume);
	free(self);
}

static const struct tree_ops volume_tree_ops = {
	.stat = volume_tree_stat,
	.list = volume_tree_list,
	.load = volume_tree_load,
	.free = volume_tree_free,
	.list_xattrs = volume_tree_list_xattrs,
	.get_space = volume_tree_get_space,
};

struct tree *volume_tree_create(struct volume *volume)
{
	struct volume_tree *self = xcalloc(1, sizeof(*self));

	self->volume = volume;
	self->sizes = xcalloc(volume->file_count, sizeof(*self->sizes));
	self->retained_views = xcalloc(volume->file_count, sizeof(struct buf));
	self->tree =
		(struct tree){ .ops = &volume_tree_ops, .is_immutable = true };
	return &self->tree;
}

int tape_tree_open(struct tree **tree, const char *path, struct error *error)
{
	struct volume *volume;
	int err = tape_volume_open(&volume, path, 0, error);

	if (err)
		return err;
	error_format(error, "%s%s",
		     volume->error_count ? volume->errors[0].text : "",
		     volume->error_count > 1 ?
			     " (`uts tape ls` shows more damage)" :
			     "");
	*tree = volume_tree_create(volume);
	return 0;
}
