/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Sector range locks, which serialize the users of a disk across processes.
 *
 *   sector 0                  shared by every user of the disk
 *   an area's first sector    held while its directory is read or changed
 *   a file's first sector     shared while open; exclusive to change the file
 *   the rest of an area       exclusive to squeeze or clear the area
 *   WRITE_LOCK_BASE + start   exclusive: the write lock of the file at start
 *   a temporary file's range  exclusive: the only record that the file exists
 */
#ifndef UTS_RBM_DISK_RANGE_LOCK_H
#define UTS_RBM_DISK_RANGE_LOCK_H

#include "userland/base/list.h"
#include "userland/rbm/disk/disk.h"

#define WRITE_LOCK_BASE (DISK_SECTORS_MAX + 1)

/* A zeroed structure holds no lock. */
struct range_lock {
	struct list_head link;
	uint32_t start, count;
	enum medium_lock mode;
};

/*
 * Locks @count sectors from @start without waiting. Returns 0, -EBUSY, or
 * -EROFS for an exclusive lock on a read-only disk.
 */
[[nodiscard]]
int range_lock_try_acquire(struct disk *disk, struct range_lock *range,
			   uint32_t start, uint32_t count,
			   enum medium_lock lock);
/*
 * Locks as range_lock_try_acquire() does, but retries for about five seconds.
 * The wait is bounded because the holder may be a stopped process.
 */
[[nodiscard]]
int range_lock_acquire(struct disk *disk, struct range_lock *range,
		       uint32_t start, uint32_t count, enum medium_lock lock);

/* Releases @range, if it is held. */
void range_lock_release(struct disk *disk, struct range_lock *range);

#endif
