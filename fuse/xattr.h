/* SPDX-License-Identifier: GPL-2.0-only */
/* A Sigma file's attributes as extended attributes, alike on every mount. */
#ifndef UTS_FUSE_XATTR_H
#define UTS_FUSE_XATTR_H

#include "fuse/tree.h"
#include "userland/formats/view.h"

#define XATTR_PREFIX "user.uts."
#define XATTR_PASSWORD XATTR_PREFIX "password"
#define XATTR_HAS_PASSWORD XATTR_PREFIX "has_password"
#define XATTR_ORG XATTR_PREFIX "org"
#define XATTR_KEY_MAX XATTR_PREFIX "keym"
#define XATTR_LINE_NUMBERS XATTR_PREFIX "line_numbers"

/*
 * Adds to @list the extended attributes of a file with @attrs, @record_count
 * and @kind.
 */
void xattr_list_attrs(struct tree_list *list, const struct file_attrs *attrs,
		      uint64_t record_count, enum file_content_kind kind);

/* Adds to @list the attribute @name with the decimal @value. */
void xattr_list_number(struct tree_list *list, const char *name,
		       uint64_t value);

/*
 * Sets an access list or a date; a NULL @value restores the default.  Returns
 * 0, -EINVAL for a bad value, or -ENOTSUP if @name is neither.
 */
int xattr_set_attr(struct file_attrs *attrs, const char *name,
		   const char *value);

/*
 * Returns whether the attribute @name is computed from the file. cp -a and
 * rsync -X set those too.
 */
bool xattr_is_derived(const char *name);

/*
 * Implements set_xattr() for files that store none: accepts and ignores any
 * attribute that a mount shows, and returns -ENOTSUP for others.
 */
int xattr_ignore(struct tree *tree, const struct tree_path *path,
		 const char *name, const char *value);

#endif
