/* SPDX-License-Identifier: GPL-2.0-only */
/* Copies whole files between a disk and memory. */
#ifndef UTS_RBM_DISK_COPY_H
#define UTS_RBM_DISK_COPY_H

#include "userland/base/buf.h"
#include "userland/rbm/disk/disk.h"

/* An in-memory copy of a file. A zeroed structure is empty. */
struct file_copy {
	char area[DISK_AREA_NAME_LEN + 1];
	struct disk_entry entry;
	struct buf sectors; /* the leading sectors; the rest are zeros */
};

/*
 * Reads the file's data sectors, as disk_file_get_size() counts them, into
 * @copy. The caller frees @copy->sectors. Returns 0 or -errno.
 */
int disk_fetch_file(struct disk *disk, const struct disk_path *path,
		    struct file_copy *copy, struct error *error);
/*
 * Creates or replaces the file @copy, squeezing the area if that frees enough
 * space. A crash leaves the old file or the new one, unless there is no space
 * for both. Returns 0 or -errno.
 */
int disk_store_file(struct disk *disk, const struct file_copy *copy,
		    enum disk_writer writer, struct error *error);

/*
 * Appends the file to @content in host form: a compressed file as UTF-8 lines
 * without trailing blanks, any other as the bytes of its records. Returns 0 or
 * -errno.
 */
int disk_get_content(struct disk *disk, const struct disk_path *path,
		     struct buf *content, struct error *error);
/*
 * Returns the size that disk_get_content() would produce, or 0 if the file
 * cannot be read.
 */
uint32_t disk_get_content_size(struct disk *disk, const struct disk_path *path);
/*
 * Stores @content, in host form, as the file. An existing file keeps its format
 * and grows if necessary. A new file is compressed if @content is suitable
 * text, and otherwise blocked. Returns 0 or -errno.
 */
int disk_put_content(struct disk *disk, const struct disk_path *path,
		     const struct buf *content, struct error *error);

#endif
