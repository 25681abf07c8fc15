/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The raw form: a whole file as one run of bytes, without loss.  The account
 * and name are not in it, since its path gives those, so that a copy under
 * another name compares equal.  docs/text.md has the layout.
 */
#ifndef UTS_FORMATS_RAW_H
#define UTS_FORMATS_RAW_H

#include "userland/base/buf.h"
#include "userland/formats/file.h"

#define RAW_DIRECTORY \
	".raw" /* where an account's files are shown in this form */

/* Appends the raw form of @image to @out. */
void raw_encode(struct buf *out, const struct file_image *image);

/*
 * Returns the size that raw_encode() would add. @byte_count is the total size
 * of all keys and records.
 */
uint64_t raw_get_size(const struct file_attrs *attrs,
		      const struct name *password, uint64_t record_count,
		      uint64_t byte_count);

/*
 * Returns whether @data starts with the raw form's magic number, which text
 * never can.
 */
bool is_raw_file(const void *data, size_t size);

/*
 * Fills the empty @image, but for its account and name, with a file that passes
 * file_image_check(), or returns -EINVAL.  The caller frees it either way.
 */
int raw_decode(struct file_image *image, const void *data, size_t size,
	       struct error *error);

#endif
