/* SPDX-License-Identifier: GPL-2.0-only */
/* Finds the lines that two versions of a text have in common. */
#ifndef UTS_FUSE_ACCOUNTS_MATCH_H
#define UTS_FUSE_ACCOUNTS_MATCH_H

#include "userland/formats/file.h"

#define NO_MATCH UINT32_MAX

/*
 * Returns, for each record of @new_image, the index of the same line in
 * @old_image or NO_MATCH; the indexes ascend. The caller frees the array. The
 * match is maximal, unless some line occurs very often.
 */
uint32_t *match_lines(const struct file_image *new_image,
		      const struct file_image *old_image);

#endif
