/* SPDX-License-Identifier: GPL-2.0-only */
/* Gives new text the organisation and keys of the file that it replaces. */
#ifndef UTS_FUSE_ACCOUNTS_REWRITE_H
#define UTS_FUSE_ACCOUNTS_REWRITE_H

#include "userland/formats/file.h"

/*
 * Gives keys to @new_image, which is consecutive, and stays so if @old_image is
 * consecutive text. If @old_image is an EDIT file, unchanged and changed lines
 * keep their numbers and added lines get numbers between. Other keyed text
 * keeps its keys if no line is added, removed or moved. In every other case, as
 * when @old_image is zeroed, all lines are renumbered. Returns 0, -EFBIG, or
 * -EPERM if that would discard the keys of a file other than a load module.
 */
int rewrite_keys(struct file_image *new_image,
		 const struct file_image *old_image, struct error *error);

/*
 * Numbers @lines as rewrite_keys() would after @last_key. Returns false if the
 * numbers run out.
 */
bool rewrite_number_after(struct file_image *lines,
			  const struct name *last_key);

#endif
