/* SPDX-License-Identifier: GPL-2.0-only */
/* The peripheral dispenser (.MALC2) chooses tape drives, and reserves them. */
#ifndef UTS_BATCH_GECOS_DISPENSER_H
#define UTS_BATCH_GECOS_DISPENSER_H

#include "userland/batch/gecos/gecos.h"

#define TAPE_CHANNEL_COUNT 2
#define DRIVES_PER_CHANNEL (TAPE_DRIVES / TAPE_CHANNEL_COUNT)

/*
 * Either field may be empty. @unit is a drive's name or address, or a channel.
 */
struct tape_requirement {
	struct name reel, unit;
};

struct tape_requirements {
	struct tape_requirement items[TAPE_DRIVES];
	unsigned int count;
};

struct dispenser {
	struct drive *drives;
	const struct drive_label *labels;
	/* where each channel's search begins */
	unsigned int next_drive[TAPE_CHANNEL_COUNT];
};

/*
 * Initializes @dispenser, clears the reservations of @drives, and dedicates
 * them as @labels says.
 */
void dispenser_init(struct dispenser *dispenser, struct drive *drives,
		    const struct drive_label *labels);

/* Returns the name of the channel of the drive whose index is @drive. */
const char *dispenser_get_channel_name(unsigned int drive);
/* Returns how many drives @job has reserved, or for job 0 how many are free. */
unsigned int dispenser_count_drives(const struct dispenser *dispenser,
				    uint32_t job);

/* Reserves and returns one drive that meets @requirement for @job, or NULL. */
struct drive *
dispenser_reserve_drive(struct dispenser *dispenser, uint32_t job,
			const struct tape_requirement *requirement);
/*
 * Reserves drives for all @requirements and returns true, or reserves none.
 * @job must have no drives.
 */
bool dispenser_reserve_drives(struct dispenser *dispenser, uint32_t job,
			      const struct tape_requirements *requirements);
/* Returns true if @requirements could be met if every drive were free. */
bool dispenser_can_satisfy(const struct dispenser *dispenser,
			   const struct tape_requirements *requirements);

/* Clears the reservation of @drive. No waiter is woken. */
void dispenser_release_drive(struct drive *drive);

/* Clears every reservation of @job. No waiter is woken. */
void dispenser_release_drives(struct dispenser *dispenser, uint32_t job);

#endif
