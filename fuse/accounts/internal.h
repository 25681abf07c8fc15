/* SPDX-License-Identifier: GPL-2.0-only */
/* Declarations private to the accounts tree. */
#ifndef UTS_FUSE_ACCOUNTS_INTERNAL_H
#define UTS_FUSE_ACCOUNTS_INTERNAL_H

#include <limits.h>

#include "fuse/accounts/accounts.h"
#include "userland/formats/view.h"
#include "userland/store/catalog.h"

#define RECENT_FILES_MAX 64
/* Text is converted on another thread if it has more bytes than this. */
#define INLINE_CONVERSION_MAX 8192

/* The organisation and line numbers of text, which its lines do not carry. */
struct text_layout {
	enum file_org org; /* 0 if it was not given */
	uint8_t key_max; /* 0 if it was not given */
	char *line_numbers; /* as in XATTR_LINE_NUMBERS; NULL if not given */
};

struct accounts_tree {
	struct tree tree;
	struct store *store;
	struct store_caller caller; /* the owner, with a yield hook */

	/* The latest files made from host text, by serial number. */
	int64_t recent_files[RECENT_FILES_MAX];
	unsigned int recent_file_count;
	/* The latest file renamed as editors name a backup. */
	struct {
		struct file_id original;
		char name[NAME_MAX + 1];
		int64_t serial;
	} backup;
	/*
	 * The latest file whose lists its creation mode withheld. cp -p and tar
	 * create a file with mode 600, and then give it its own.
	 */
	struct {
		int64_t serial;
		struct file_attrs attrs;
	} withheld;
	/* The latest keys that were set on a file that had no lines yet. */
	struct {
		int64_t serial;
		struct text_layout layout;
	} pending;
};

/* What a path means. */
struct resolved_account_path {
	enum {
		LEVEL_ROOT,
		LEVEL_ACCOUNT,
		LEVEL_FILE
	} level;
	enum {
		FORM_DEFAULT,
		FORM_RAW, /* in RAW_DIRECTORY */
		FORM_PLAIN, /* in PLAIN_DIRECTORY, which is read-only */
	} form;
	struct file_id id;
};

/* Returns the accounts tree that embeds @tree. */
static inline struct accounts_tree *to_accounts_tree(struct tree *tree)
{
	return container_of(tree, struct accounts_tree, tree);
}

/* path.c. A sidecar's name points into the path or name that was parsed. */

/* Parses @path into @resolved. Returns 0 or -errno. */
int accounts_resolve_path(struct resolved_account_path *resolved,
			  const struct tree_path *path);
/*
 * Parses as accounts_resolve_path() does, but returns @directory_error unless
 * @path names a file.
 */
int accounts_resolve_file(struct resolved_account_path *resolved,
			  const struct tree_path *path, int directory_error);
/*
 * Parses as accounts_resolve_file() does, but returns -EROFS for a file that
 * cannot be changed through @path.
 */
int accounts_resolve_writable(struct resolved_account_path *resolved,
			      const struct tree_path *path,
			      int directory_error);
/* Sets the name of @id from the host file name @name. Returns 0 or -errno. */
int accounts_parse_file_name(struct file_id *id, const char *name);

/* tree.c */

/*
 * Fills @file_stat for the file @id, with the owner's rights. Returns 0 or
 * -errno.
 */
int accounts_find(struct accounts_tree *self, const struct file_id *id,
		  struct store_stat *file_stat);

/* Returns whether @resolved names a symbolic link, given its @file_stat. */
bool accounts_is_link(const struct resolved_account_path *resolved,
		      const struct store_stat *file_stat);

/* measure.c */

/* Calls @convert(@data), on a worker thread if its input has a large @size. */
void accounts_run_conversion(struct accounts_tree *self, uint64_t size,
			     void (*convert)(void *data), void *data);

/* Frees @image, on a worker thread if it has many records. */
void accounts_free_image(struct accounts_tree *self, struct file_image *image);

/* Returns whether @resolved, whose @file_stat has a summary, reads as the raw form. */
bool accounts_is_shown_raw(const struct resolved_account_path *resolved,
			   const struct store_stat *file_stat);

/* Appends @image to @content in the form of @resolved, on a worker thread if large. */
void accounts_render(struct accounts_tree *self,
		     const struct resolved_account_path *resolved,
		     const struct file_image *image, struct buf *content);

/*
 * Fills @file_stat as accounts_find() does, and with a summary. Only a file
 * from an older store is read for that, once.
 */
int accounts_find_summarized(struct accounts_tree *self,
			     const struct file_id *id,
			     struct store_stat *file_stat);

/* Returns the size of the file @resolved, and completes the summary in @file_stat. */
uint64_t accounts_get_size(struct accounts_tree *self,
			   const struct resolved_account_path *resolved,
			   struct store_stat *file_stat);

/* mode.c */

/* Returns the permission bits of the file with @file_stat. */
mode_t mode_get_permissions(const struct store_stat *file_stat);

/* Changes the mode in @file_stat to @mode, and the lists to match. */
void mode_change(const struct accounts_tree *self, struct store_stat *file_stat,
		 mode_t mode);

/*
 * Narrows the lists of @image to what @mode allows, if that is private. Returns
 * whether they changed.
 */
bool mode_restrict_lists(struct file_image *image, mode_t mode);

/* Updates the mode in @file_stat, after its lists have been set by name. */
void mode_follow_lists(const struct accounts_tree *self,
		       struct store_stat *file_stat);

/* layout.c */

/* Appends the value of XATTR_LINE_NUMBERS for the EDIT file @image to @text. */
void layout_format_line_numbers(struct buf *text,
				const struct file_image *image);

/*
 * Gives the text in @image the organisation and line numbers of @layout.
 * Returns -EINVAL if they do not suit it.
 */
int layout_apply(struct file_image *image, const struct text_layout *layout);

/*
 * Sets XATTR_ORG, XATTR_KEY_MAX or XATTR_LINE_NUMBERS, as @name says, of the file @id with
 * @file_stat. Returns 0 or -errno.
 */
int layout_set_xattr(struct accounts_tree *self, const struct file_id *id,
		     const struct store_stat *file_stat, const char *name,
		     const char *value);

/* attributes.c */

/* Implements tree_ops.list_xattrs. */
int accounts_list_xattrs(struct tree *tree, const struct tree_path *path,
			 struct tree_list *list);

/* Implements tree_ops.set_xattr. */
int accounts_set_xattr(struct tree *tree, const struct tree_path *path,
		       const char *name, const char *value);

/* Implements tree_ops.set_dates. */
int accounts_set_dates(struct tree *tree, const struct tree_path *path,
		       const struct timespec *modification_time,
		       const struct timespec *access_time);

/* Implements tree_ops.set_mode. */
int accounts_set_mode(struct tree *tree, const struct tree_path *path,
		      mode_t mode);

/* append.c */

/* Returns whether the host text @text, which is not empty, ends with a line end. */
bool has_final_line_end(const struct buf *text);

/* Implements tree_ops.append. Returns -ENOTSUP if a full save is needed. */
int accounts_append(struct tree *tree, const struct tree_path *path,
		    const struct buf *tail);

/* save.c */

/* Implements tree_ops.begin_write: checks that the file can be replaced. */
int accounts_begin_write(struct tree *tree, const struct tree_path *path,
			 void **write_state);

/* Implements tree_ops.set_creation_mode. */
void accounts_set_creation_mode(struct tree *tree, void *write_state,
				mode_t mode);

/*
 * Implements tree_ops.save: converts @content and stores it as the file at
 * @path.
 */
int accounts_save(struct tree *tree, const struct tree_path *path,
		  void *write_state, const struct buf *content,
		  struct error *error);

/* Implements tree_ops.end_write: frees @write_state. */
void accounts_end_write(struct tree *tree, void *write_state);

/*
 * Implements tree_ops.rename. New text inherits the line numbers and protection
 * of the file that it replaces.
 */
int accounts_rename(struct tree *tree, const struct tree_path *source_path,
		    const struct tree_path *target_path, struct error *error);

#endif
