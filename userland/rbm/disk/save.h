/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The SAVE format: a tape image that holds either files, each with its
 * directory entry, or whole areas. docs/rbm-disks.md describes the records.
 */
#ifndef UTS_RBM_DISK_SAVE_H
#define UTS_RBM_DISK_SAVE_H

#include "userland/base/arena.h"
#include "userland/formats/bytes.h"
#include "userland/rbm/disk/copy.h"

#define SAVE_SIZE_MAX (64 << 20)

/* A save being written. Initialize only @saves_areas and @date. */
struct save_writer {
	bool saves_areas;
	int64_t date;
	struct buf image;
	uint16_t sequence;
};

/* Writes the leading records of the save. */
void save_begin(struct save_writer *writer);

/* Appends the file @copy to a save of files. */
void save_add_file(struct save_writer *writer, const struct file_copy *copy);
/*
 * Appends @area to a save of areas. @sectors holds its leading sectors: all
 * that are in use.
 */
void save_add_area(struct save_writer *writer, const struct disk_area *area,
		   const struct buf *sectors);

/*
 * Writes the trailing records and tape marks. The caller frees @writer->image.
 */
void save_end(struct save_writer *writer);

struct decoded_save {
	struct arena arena;
	ARRAY_OF(struct file_copy) files;
	ARRAY_OF(struct disk_area) areas; /* those that were saved whole */
};

/*
 * Decodes all of @image. Returns 0, or -EUCLEAN with the record number and
 * reason in @error. Call save_free() in either case.
 */
int save_decode(struct decoded_save *save, struct span image,
		struct error *error);

/* Frees the memory of @decoded_save. */
void save_free(struct decoded_save *save);

#endif
