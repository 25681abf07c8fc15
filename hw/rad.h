/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The model of the fixed-head disk (RAD) and its channel.
 *
 * The disk has rotated since time 0.  A seek only loads the address.  A
 * transfer waits for its first sector to reach the heads and ends when its last
 * sector has passed them; it crosses tracks without losing a revolution.  A
 * chained command starts at exactly the time that the previous one ended.
 *
 * A disk pack is the same model with a moving arm.  A seek to another cylinder
 * takes time, and a transfer that leaves the arm's cylinder fails with
 * UTS_RAD_BAD_ADDRESS.
 */
#ifndef UTS_HW_RAD_H
#define UTS_HW_RAD_H

#include "hw/fault.h"
#include "hw/uapi.h"

#define RAD_STANDARD_RPM 1774
#define RAD_SWITCH_COUNT 16
#define RAD_NO_SECTOR 0xffffffff

struct rad_geometry {
	u32 model;
	u32 track_count;
	u32 sectors_per_track; /* on a track */
	u32 sectors_per_cylinder; /* 0 if the heads are fixed */
};

/* A seek over n > 0 cylinders takes @start_time + n * @cylinder_time ns. */
struct rad_seek_timing {
	u64 start_time, cylinder_time;
};

struct rad_command {
	u8 order; /* enum uts_rad_order; constant within a data chain */
	u8 flags; /* enum uts_rad_chain; a jump needs none */
	u32 target; /* the sector to seek, or the index to jump to */
	u32 byte_count; /* a write pads its last sector with zeros */
	u8 *data;
};

struct rad_faults {
	struct injected_fault
		read; /* a read or check-write ends with a data error */
	/* a write ends with a data error, and stores nothing */
	struct injected_fault write;
	struct injected_fault corrupt; /* a write silently stores one wrong bit */
	u32 bad_sector; /* every transfer fails here; or RAD_NO_SECTOR */
};

struct rad_counts {
	u64 list_count, read_count, write_count, check_count;
	u64 sector_count;
	u64 error_count;
	u64 wait_time, transfer_time;
};

struct rad {
	const struct rad_geometry *geometry;
	u8 *storage;
	u32 rpm; /* from UTS_RAD_RPM_MIN to UTS_RAD_RPM_MAX */
	u16 protect_mask; /* the write-protect switches */
	struct rad_faults faults;
	struct rad_counts counts;
	u32 address;
	struct rad_seek_timing seek_timing;
	u32 cylinder; /* the position of a pack's arm */

	const struct rad_command *list; /* NULL when idle */
	bool paced;
	u32 last_command; /* index of the current operation's last command */
	u32 good_sector_count; /* sectors that the operation will transfer */
	/* the result after the current operation */
	struct uts_rad_result result;
};

/* Returns the geometry of @model, or NULL unless it is 7212 or 7232. */
const struct rad_geometry *rad_find_geometry(u32 model);

/* Returns the geometry of pack @model, or NULL unless it is 7242 or 7276. */
const struct rad_geometry *rad_find_pack_geometry(u32 model);

/* Returns the total number of sectors in @geometry. */
static inline u32 rad_get_sector_count(const struct rad_geometry *geometry)
{
	return geometry->track_count * geometry->sectors_per_track;
}

/*
 * Initializes an idle @rad.  The caller owns @storage, which has UTS_RAD_SECTOR
 * bytes for each sector.
 */
void rad_init(struct rad *rad, const struct rad_geometry *geometry,
	      u8 *storage);

/* Fills in @sense with the geometry, state and head position at @now. */
void rad_sense(const struct rad *rad, struct uts_rad_sense *sense, u64 now);

/*
 * Returns true if @list is within the size limits, has only known orders and
 * flags, jumps only within its @count commands, and terminates.
 */
bool rad_list_is_valid(const struct rad_command *list, u32 count);

/*
 * Starts @list at @now.  The RAD must be idle, and @list must be valid and stay
 * allocated until it has ended.  Without @paced, transfers take no time.
 */
void rad_start(struct rad *rad, const struct rad_command *list, bool paced,
	       u64 now);
/*
 * Performs the transfers that are due by @now.  Returns true if the list has
 * ended; its outcome is then in ->result.
 */
bool rad_advance(struct rad *rad, u64 now);
/* Returns the time at which rad_advance() next has work, or HW_NEVER. */
u64 rad_get_next_deadline(const struct rad *rad);
/* Aborts the current list (HIO), with the status UTS_RAD_HALTED. */
void rad_halt(struct rad *rad, u64 now);

#endif
