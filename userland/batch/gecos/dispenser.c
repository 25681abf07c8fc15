// SPDX-License-Identifier: GPL-2.0-only
/* Chooses and reserves tape drives for GECOS's allocator. */
#include "userland/batch/gecos/dispenser.h"

#include <assert.h>
#include <string.h>

#include "userland/base/alloc.h"

#define PLACEHOLDER_JOB_ID 1

/* The most constrained requirements are met first. */
enum drive_constraint {
	CONSTRAINT_DRIVE,
	CONSTRAINT_CHANNEL,
	CONSTRAINT_LOADED_REEL,
	CONSTRAINT_NONE,
	CONSTRAINT_COUNT
};

void dispenser_init(struct dispenser *dispenser, struct drive *drives,
		    const struct drive_label *labels)
{
	*dispenser = (struct dispenser){ .drives = drives, .labels = labels };
	for (size_t i = 0; i < TAPE_DRIVES; i++)
		drives[i].reservation = (struct drive_reservation){
			.dedicated = labels[i].is_dedicated
		};
}

const char *dispenser_get_channel_name(unsigned int drive)
{
	static const char *const names[TAPE_CHANNEL_COUNT] = { "TA", "TB" };

	return names[drive / DRIVES_PER_CHANNEL];
}

unsigned int dispenser_count_drives(const struct dispenser *dispenser,
				    uint32_t job)
{
	unsigned int count = 0;

	for (size_t i = 0; i < TAPE_DRIVES; i++)
		count += dispenser->drives[i].reservation.job_id == job;
	return count;
}

/* Returns a mask with a bit for each drive that @unit allows. */
static unsigned int get_allowed_drive_mask(const struct dispenser *dispenser,
					   const struct name *unit)
{
	struct host_name text = name_to_text(unit);
	int addressed_index = drive_parse_name(text.text);
	unsigned int drive_mask = 0;

	for (int i = 0; i < TAPE_DRIVES; i++) {
		const struct drive_label *label = &dispenser->labels[i];

		if (unit->len && name_equal(unit, &label->name))
			return 1U << i;
		if (!label->is_dedicated &&
		    (!unit->len || i == addressed_index ||
		     !strcmp(text.text, dispenser_get_channel_name(i))))
			drive_mask |= 1U << i;
	}
	return drive_mask;
}

/* Returns the bit of the drive on which @reel is loaded, or 0. */
static unsigned int get_reel_drive_mask(const struct dispenser *dispenser,
					const struct name *reel)
{
	for (size_t i = 0; reel->len && i < TAPE_DRIVES; i++)
		if (drive_has_reel(&dispenser->drives[i], reel))
			return 1U << i;
	return 0;
}

/* Returns true if @reel is reserved, in use, or on another job's drive. */
static bool is_reel_unavailable(const struct dispenser *dispenser, uint32_t job,
				const struct name *reel)
{
	for (size_t i = 0; reel->len && i < TAPE_DRIVES; i++) {
		const struct drive *drive = &dispenser->drives[i];
		const struct drive_reservation *reservation =
			&drive->reservation;

		if (name_equal(&reservation->reel, reel) ||
		    (drive_has_reel(drive, reel) &&
		     (drive->user ||
		      (reservation->job_id && reservation->job_id != job))))
			return true;
	}
	return false;
}

static unsigned int count_busy_drives(const struct dispenser *dispenser,
				      unsigned int channel)
{
	const struct drive *drives =
		&dispenser->drives[(size_t)channel * DRIVES_PER_CHANNEL];
	unsigned int busy_count = 0;

	for (size_t i = 0; i < DRIVES_PER_CHANNEL; i++)
		busy_count += drives[i].reservation.job_id || drives[i].user;
	return busy_count;
}

/*
 * Returns the next drive of @drive_mask, round robin, on the least busy
 * channel.
 */
static struct drive *choose_drive(struct dispenser *dispenser,
				  unsigned int drive_mask)
{
	unsigned int min_busy_count = TAPE_DRIVES, best_index = 0;

	for (unsigned int channel = 0; channel < TAPE_CHANNEL_COUNT;
	     channel++) {
		unsigned int busy_count = count_busy_drives(dispenser, channel);

		for (size_t i = 0;
		     i < DRIVES_PER_CHANNEL && busy_count < min_busy_count;
		     i++) {
			unsigned int drive_index =
				channel * DRIVES_PER_CHANNEL +
				(dispenser->next_drive[channel] + i) %
					DRIVES_PER_CHANNEL;

			if (drive_mask & 1U << drive_index) {
				min_busy_count = busy_count;
				best_index = drive_index;
			}
		}
	}
	dispenser->next_drive[best_index / DRIVES_PER_CHANNEL] =
		(best_index + 1) % DRIVES_PER_CHANNEL;
	return &dispenser->drives[best_index];
}

/*
 * A drive that has the reel is preferred, and then an empty one (in standby).
 */
struct drive *
dispenser_reserve_drive(struct dispenser *dispenser, uint32_t job,
			const struct tape_requirement *requirement)
{
	unsigned int drive_mask = get_allowed_drive_mask(dispenser,
							 &requirement->unit),
		     standby_mask = 0;
	unsigned int ready_mask =
		get_reel_drive_mask(dispenser, &requirement->reel);
	struct drive *drive;

	for (size_t i = 0; i < TAPE_DRIVES; i++) {
		drive = &dispenser->drives[i];
		if (drive->reservation.job_id || drive->user)
			drive_mask &= ~(1U << i);
		standby_mask |= (unsigned int)!drive->path << i;
	}
	if (!drive_mask ||
	    is_reel_unavailable(dispenser, job, &requirement->reel))
		return nullptr;
	drive = choose_drive(dispenser, drive_mask & ready_mask		  ?:
						drive_mask & standby_mask ?:
						drive_mask);
	assert(!drive->reservation.job_id && !drive->user);
	drive->reservation.job_id = job;
	drive->reservation.reel = requirement->reel;
	return drive;
}

static enum drive_constraint
get_constraint(const struct dispenser *dispenser,
	       const struct tape_requirement *requirement)
{
	if (!requirement->unit.len)
		return get_reel_drive_mask(dispenser, &requirement->reel) ?
			       CONSTRAINT_LOADED_REEL :
			       CONSTRAINT_NONE;
	return __builtin_popcount(get_allowed_drive_mask(
		       dispenser, &requirement->unit)) > 1 ?
		       CONSTRAINT_CHANNEL :
		       CONSTRAINT_DRIVE;
}

bool dispenser_reserve_drives(struct dispenser *dispenser, uint32_t job,
			      const struct tape_requirements *requirements)
{
	const struct dispenser saved_dispenser = *dispenser;

	for (enum drive_constraint constraint = 0;
	     constraint < CONSTRAINT_COUNT; constraint++) {
		for (size_t i = 0; i < requirements->count; i++) {
			const struct tape_requirement *requirement =
				&requirements->items[i];

			if (get_constraint(dispenser, requirement) !=
				    constraint ||
			    dispenser_reserve_drive(dispenser, job,
						    requirement))
				continue;
			dispenser_release_drives(dispenser, job);
			*dispenser = saved_dispenser;
			return false;
		}
	}
	return true;
}

bool dispenser_can_satisfy(const struct dispenser *dispenser,
			   const struct tape_requirements *requirements)
{
	struct dispenser idle_dispenser;
	bool is_satisfiable;

	if (!requirements->count)
		return true;
	dispenser_init(&idle_dispenser,
		       xcalloc(TAPE_DRIVES, sizeof(struct drive)),
		       dispenser->labels);
	is_satisfiable = dispenser_reserve_drives(
		&idle_dispenser, PLACEHOLDER_JOB_ID, requirements);
	free(idle_dispenser.drives);
	return is_satisfiable;
}

void dispenser_release_drive(struct drive *drive)
{
	drive->reservation.job_id = 0;
	drive->reservation.reel.len = 0;
}

void dispenser_release_drives(struct dispenser *dispenser, uint32_t job)
{
	for (size_t i = 0; i < TAPE_DRIVES; i++)
		if (dispenser->drives[i].reservation.job_id == job)
			dispenser_release_drive(&dispenser->drives[i]);
}
