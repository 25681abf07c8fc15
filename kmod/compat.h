/* SPDX-License-Identifier: GPL-2.0-only */
/* Adapters for the differences between the supported kernel versions. */
#ifndef UTS_KMOD_COMPAT_H
#define UTS_KMOD_COMPAT_H

#include <linux/blk-mq.h>
#include <linux/hrtimer.h>
#include <linux/version.h>

#define UTS_KERNEL_BEFORE(major, minor) \
	(KERNEL_VERSION(major, minor, 0) > LINUX_VERSION_CODE)

/* The types in the tty operations. */
#if UTS_KERNEL_BEFORE(6, 3)
#define uts_tty_bool int
#else
#define uts_tty_bool bool
#endif

#if UTS_KERNEL_BEFORE(6, 6)
#define uts_tty_size int
#define uts_tty_result int
#else
#define uts_tty_size size_t
#define uts_tty_result ssize_t
#endif

#if UTS_KERNEL_BEFORE(6, 8)
#define uts_tty_char char
#else
#define uts_tty_char u8
#endif

#if UTS_KERNEL_BEFORE(6, 5)
#define blk_mode_t fmode_t
#define BLK_OPEN_READ FMODE_READ
#define BLK_OPEN_WRITE FMODE_WRITE
#endif

#if UTS_KERNEL_BEFORE(6, 13)
/* Initializes @timer to call @function. */
static inline void
hrtimer_setup(struct hrtimer *timer,
	      enum hrtimer_restart (*function)(struct hrtimer *),
	      clockid_t clock, enum hrtimer_mode mode)
{
	hrtimer_init(timer, clock, mode);
	timer->function = function;
}
#endif

/* Later kernels always merge requests. */
#if UTS_KERNEL_BEFORE(6, 14)
#define UTS_BLK_MQ_F_MERGE BLK_MQ_F_SHOULD_MERGE
#else
#define UTS_BLK_MQ_F_MERGE 0
#endif

/* Earlier workqueues are per-CPU by default. */
#if UTS_KERNEL_BEFORE(6, 17)
#define UTS_WQ_PERCPU 0
#else
#define UTS_WQ_PERCPU WQ_PERCPU
#endif

/* The first parameter of getgeo(). */
#if UTS_KERNEL_BEFORE(6, 18)
#define uts_geometry_device block_device
#define uts_get_geometry_disk(device) ((device)->bd_disk)
#else
#define uts_geometry_device gendisk
#define uts_get_geometry_disk(device) (device)
#endif

/*
 * Allocates a rotational disk with blocks of @block_size bytes and requests of
 * up to @max_request_size bytes.  Returns an ERR_PTR() on failure.
 */
static inline struct gendisk *uts_alloc_disk(struct blk_mq_tag_set *tags,
					     void *data, u32 block_size,
					     u32 max_request_size)
{
#if UTS_KERNEL_BEFORE(6, 9)
	struct gendisk *disk = blk_mq_alloc_disk(tags, data);

	if (!IS_ERR(disk)) {
		blk_queue_logical_block_size(disk->queue, block_size);
		blk_queue_max_hw_sectors(disk->queue,
					 max_request_size >> SECTOR_SHIFT);
	}
	return disk;
#else
	struct queue_limits limits = {
		.logical_block_size = block_size,
		.max_hw_sectors = max_request_size >> SECTOR_SHIFT,
#if !UTS_KERNEL_BEFORE(6, 11)
		.features = BLK_FEAT_ROTATIONAL,
#endif
	};

	return blk_mq_alloc_disk(tags, &limits, data);
#endif
}

#endif
