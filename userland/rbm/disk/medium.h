/* SPDX-License-Identifier: GPL-2.0-only */
/* The storage under an RBM disk: an image file, or a RAD of uts.ko. */
#ifndef UTS_RBM_DISK_MEDIUM_H
#define UTS_RBM_DISK_MEDIUM_H

#include "userland/base/error.h"

#define DISK_SECTOR_SIZE 1024 /* bytes; also the size of a block (K:BLOCK) */

enum medium_lock {
	MEDIUM_UNLOCKED,
	MEDIUM_SHARED,
	MEDIUM_EXCLUSIVE,
};

struct disk_medium;

/*
 * Each operation returns 0 or -errno. Callers stay within the medium's bounds.
 */
struct medium_ops {
	int (*read)(struct disk_medium *medium, uint32_t sector, uint32_t count,
		    void *data);
	int (*write)(struct disk_medium *medium, uint32_t sector,
		     uint32_t count, const void *data);
	/*
	 * The rest may be NULL. sync() is a barrier between earlier and later
	 * writes.
	 */
	int (*sync)(struct disk_medium *medium);
	/*
	 * Locks against other opens of the medium. Returns -EBUSY instead of
	 * waiting.
	 */
	int (*lock)(struct disk_medium *medium, uint32_t sector, uint32_t count,
		    enum medium_lock lock);
	void (*close)(struct disk_medium *medium);
};

/* An implementation embeds this structure and uses container_of(). */
struct disk_medium {
	const struct medium_ops *ops;
	uint32_t sector_count;
	bool read_only;
};

/* Opens the image file or block device at @path. Returns 0 or -errno. */
int medium_open(struct disk_medium **medium, const char *path, bool read_only,
		struct error *error);

/* Frees @disk_medium, which may be NULL. */
void medium_close(struct disk_medium *medium);

#endif
