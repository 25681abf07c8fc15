// SPDX-License-Identifier: GPL-2.0-only
/* Selects, loads and unloads the tape drives. */
#include <assert.h>
#include <stdio.h>
#include <string.h>

#include "userland/base/alloc.h"
#include "userland/monitor/spool/spool.h"
#include "userland/monitor/tape/tape.h"
#include "userland/monitor/task/user.h"

#define FIRST_ADDRESS 0xa80U

int drive_parse_name(const char *name)
{
	char address[sizeof(struct drive_name)];

	if (!strncasecmp(name, "9T", 2))
		name += 2;
	for (int i = 0; i < TAPE_DRIVES; i++) {
		snprintf(address, sizeof(address), "%03X", FIRST_ADDRESS + i);
		if (!strcasecmp(name, address))
			return i;
	}
	return -1;
}

uint32_t drive_get_address(const struct monitor *monitor,
			   const struct drive *drive)
{
	assert(drive >= monitor->drives &&
	       drive < monitor->drives + TAPE_DRIVES);
	return FIRST_ADDRESS + (uint8_t)(drive - monitor->drives);
}

struct drive_name drive_get_name(const struct monitor *monitor,
				 const struct drive *drive)
{
	struct drive_name name;

	snprintf(name.text, sizeof(name.text), "%03X",
		 (uint16_t)drive_get_address(monitor, drive));
	return name;
}

static int select_empty_drive(struct monitor *monitor, struct drive **drive,
			      struct error *error)
{
	bool has_empty_drive = false;

	for (size_t i = 0; i < TAPE_DRIVES; i++) {
		struct drive *candidate = &monitor->drives[i];

		*drive = candidate;
		if (!candidate->path && !candidate->reservation.job_id &&
		    !candidate->reservation.dedicated)
			return 0;
		has_empty_drive |= !candidate->path;
	}
	return error_set(
		error, EBUSY, "%s",
		has_empty_drive ?
			"every empty drive is allocated or dedicated; name one" :
			"every drive holds a tape; unload one");
}

int drive_select(struct monitor *monitor, const char *name,
		 struct drive **drive, struct error *error)
{
	int number;

	if (!name)
		return select_empty_drive(monitor, drive, error);
	number = drive_parse_name(name);
	*drive = &monitor->drives[MAX(number, 0)];
	if (number >= 0)
		return 0;
	return error_set(error, ENODEV, "%s is no drive; they are %X to %X",
			 name, FIRST_ADDRESS, FIRST_ADDRESS + TAPE_DRIVES - 1);
}

static struct name get_tape_serial(const struct tape *tape, const char *path)
{
	return tape->volume.serial.len ? tape->volume.serial :
					 tape_path_to_serial(path);
}

int drive_select_for_tape(struct monitor *monitor, const char *name,
			  const struct tape *tape, const char *path,
			  struct drive **drive, struct error *error)
{
	struct name serial = get_tape_serial(tape, path);

	for (size_t i = 0; !name && i < TAPE_DRIVES; i++) {
		*drive = &monitor->drives[i];
		if (drive_is_awaiting_reel(*drive) &&
		    name_equal(&(*drive)->reservation.reel, &serial))
			return 0;
	}
	return drive_select(monitor, name, drive, error);
}

struct drive *drive_find_reserved(struct monitor *monitor,
				  const struct name *serial)
{
	for (size_t i = 0; serial->len && i < TAPE_DRIVES; i++)
		if (name_equal(&monitor->drives[i].reservation.reel, serial))
			return &monitor->drives[i];
	return nullptr;
}

struct drive *drive_find_by_reel(struct monitor *monitor,
				 const struct name *serial)
{
	for (size_t i = 0; i < TAPE_DRIVES; i++)
		if (drive_has_reel(&monitor->drives[i], serial))
			return &monitor->drives[i];
	return nullptr;
}

void drive_wake_waiters(struct monitor *monitor, const struct drive *drive)
{
	struct user *user;

	list_for_each_entry(user, &monitor->users, link)
		if (user->sched.state == USER_WAIT_MOUNT &&
		    name_equal(&user->requested_reel, drive_get_serial(drive)))
			user_report_event(user, EVENT_MOUNTED);
	monitor_wake(monitor);
}

void drive_notify_change(struct monitor *monitor, const struct drive *drive)
{
	if (monitor->spooler)
		monitor->spooler->ops->on_drive_changed(monitor->spooler);
	drive_wake_waiters(monitor, drive);
}

/*
 * A reserved reel may be loaded only on its drive, and that drive accepts no
 * other reel.
 */
static int check_reservations(struct monitor *monitor,
			      const struct drive *drive,
			      const struct name *serial, struct error *error)
{
	const struct drive *reserved_drive =
		drive_find_reserved(monitor, serial) ?: drive;
	const struct drive_reservation *reservation =
		&reserved_drive->reservation;

	if (!reservation->reel.len ||
	    (reserved_drive == drive && name_equal(&reservation->reel, serial)))
		return 0;
	return error_set(error, EBUSY,
			 "job %04X has been given drive %s for the tape %s",
			 reservation->job_id,
			 drive_get_name(monitor, reserved_drive).text,
			 name_to_text(&reservation->reel).text);
}

int drive_load(struct monitor *monitor, struct drive *drive, struct tape *tape,
	       const char *path, bool write_ring, struct error *error)
{
	const struct drive *duplicate;
	int err;

	tape->volume.serial = get_tape_serial(tape, path);
	duplicate = drive_find_by_reel(monitor, &tape->volume.serial);
	if (duplicate && duplicate != drive)
		return error_set(error, EEXIST,
				 "a tape %s is on drive %s already; unload it",
				 name_to_text(&tape->volume.serial).text,
				 drive_get_name(monitor, duplicate).text);
	err = check_reservations(monitor, drive, &tape->volume.serial, error);
	/* A reel that is loaded again must first release its own lock. */
	if (!err && duplicate)
		err = drive_unload(drive, error);
	if (!err && write_ring)
		err = tape_enable_writing(tape, path, error);
	if (!err)
		err = drive_unload(drive, error);
	if (err)
		return err;
	assert(!drive->path && !drive->user);
	drive->path = xstrdup(path);
	drive->write_ring = write_ring;
	drive->tape = *tape;
	for (size_t i = 0; i < tape->index.error_count; i++)
		error_log_add(monitor, ERROR_TAPE, nullptr,
			      drive_get_name(monitor, drive).text,
			      "reel %s: %s",
			      name_to_text(drive_get_serial(drive)).text,
			      tape->index.errors[i].text);
	drive_notify_change(monitor, drive);
	return 0;
}

int drive_unload(struct drive *drive, struct error *error)
{
	if (drive->user)
		return error_set(error, EBUSY, "user %X is using the drive",
				 drive->user->jit.id);
	if (drive->path)
		tape_close(&drive->tape);
	raw_tape_free(&drive->blocks);
	free(drive->path);
	*drive = (struct drive){ .reservation = drive->reservation };
	return 0;
}

const struct volume_file *drive_find_file(const struct drive *drive,
					  const struct name *name)
{
	struct name upper = name_to_upper(name);

	return volume_find_file(&drive->tape.index, nullptr, name) ?:
		       volume_find_file(&drive->tape.index, nullptr, &upper);
}
