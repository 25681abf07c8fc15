/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A step is a transaction on an area, atomic provided that a sector write is
 * atomic. It moves sectors downwards, and then patches the directory. An intent
 * record in the area's sector 0 holds the step and its progress, so the next
 * process to open the directory can finish it.
 */
#ifndef UTS_RBM_DISK_STEP_H
#define UTS_RBM_DISK_STEP_H

#include "userland/rbm/disk/disk.h"

#define STEP_PATCHES_MAX 4

struct step_patch {
	uint32_t sector, offset, size;
	uint8_t bytes[DISK_ENTRY_SIZE];
};

/* A zeroed step does nothing. */
struct area_step {
	uint32_t source, destination, count, moved_count;
	unsigned int patch_count;
	struct step_patch patches[STEP_PATCHES_MAX];
};

/* Adds a patch, and returns its bytes, which are zero. */
uint8_t *area_step_add_patch(struct area_step *step, uint32_t sector,
			     uint32_t offset, uint32_t size);

/*
 * Runs @step durably. The caller holds the directory's exclusive lock. Returns
 * 0 or -errno.
 */
[[nodiscard]]
int area_step_run(struct disk *disk, const struct disk_area *area,
		  struct area_step *step, struct error *error);

/*
 * Reads an interrupted step into @step and returns 1. Returns 0 if there is
 * none, or -errno.
 */
[[nodiscard]]
int area_step_read_pending(struct disk *disk, const struct disk_area *area,
			   struct area_step *step, struct error *error);

/*
 * Completes @step, whose intent record is on disk, and clears the record.
 * Returns 0 or -errno.
 */
[[nodiscard]]
int area_step_finish(struct disk *disk, const struct disk_area *area,
		     struct area_step *step, struct error *error);

#endif
