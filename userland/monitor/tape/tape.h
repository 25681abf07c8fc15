/* SPDX-License-Identifier: GPL-2.0-only */
/* The tape drives, and the services on them. */
#ifndef UTS_MONITOR_TAPE_TAPE_H
#define UTS_MONITOR_TAPE_TAPE_H

#include "userland/formats/tape/tape.h"
#include "userland/store/store.h"

struct drive;
struct cleanup;
struct monitor;
struct user;

/*
 * Sets *@drive to the drive with the labelled reel @serial, asking the operator
 * and waiting if the reel is not loaded.  @user owns the drive until
 * svc_dismount() or the end of the step.
 */
int svc_mount(struct user *user, const struct name *serial,
	      struct drive **drive);
/* Mounts as svc_mount() does, but accepts an unlabelled reel. */
int svc_mount_any(struct user *user, const struct name *serial,
		  struct drive **drive);

/* Releases @drive, discarding any unsaved blocks and uncommitted files. */
void svc_dismount(struct user *user, struct drive *drive);

/*
 * Writes the labels of @file at the end of the reel. It replaces any file of
 * the same account and name. After this or one of the next three functions has
 * failed, all do until svc_dismount().
 */
int svc_begin_tape_file(struct user *user, struct drive *drive,
			const struct volume_file *file);

/* Adds @record to the file that was begun. */
int svc_write_tape_record(struct user *user, struct drive *drive,
			  const struct record *record);

/* Ends the file that was begun. */
int svc_end_tape_file(struct user *user, struct drive *drive);

/*
 * Makes all the files that were ended part of the reel, atomically and durably.
 * Pointers into its index become invalid.
 */
int svc_commit_tape(struct user *user, struct drive *drive);

/* Loads @drive->blocks from the tape image, unless they are loaded already. */
int svc_read_blocks(struct user *user, struct drive *drive);

/* Writes the changed end of @drive->blocks to the image, and indexes it again. */
int svc_save_blocks(struct user *user, struct drive *drive);

/*
 * Writes volume labels with @serial and @account at the position of
 * @drive->blocks, and ends the reel there. The blocks before them stay.
 */
int svc_label_reel(struct user *user, struct drive *drive,
		   const struct name *serial, const struct name *account);

/* Returns the number of drives that @user has mounted. */
unsigned int svc_count_drives_in_use(const struct user *user);
/*
 * Waits as svc_mount_any() does until the reel @serial is available, but does
 * not take ownership of *@drive.
 */
int svc_await_reel(struct user *user, const struct name *serial,
		   struct drive **drive);

/*
 * The tape drives, A80 to A87.  A reel is indexed when it is loaded, and its
 * records are read on demand.
 */

#define TAPE_DRIVES 8
#define UNIT_NAME_LEN 3
/*
 * The serial number requested from the operator for a DCB that names no reel.
 */
#define SCRATCH_SERIAL "SCRA"

/*
 * An allocator's reservation of a drive, which persists across loads and
 * unloads.
 */
struct drive_reservation {
	uint32_t job_id; /* the only job that may use the drive, or 0 */
	struct name reel; /* the reel that the job expects; may be empty */
	bool dedicated; /* only for jobs that request the drive by name */
};

struct drive {
	char *path; /* of the image; NULL if the drive is empty */
	bool write_ring;
	struct tape tape;
	/*
	 * The tape as raw blocks and marks, loaded when a program first needs
	 * them.
	 */
	struct raw_tape blocks;
	struct tape_cursor cursor;
	struct tape_appender appender;
	int append_error; /* the code of the append's first failure, or 0 */
	struct user *user; /* the owner during the current step */
	struct cleanup *cleanup;
	struct drive_reservation reservation;
};

struct drive_name {
	char text[8];
};

/* Returns the index, from 0, of the drive @name ("A80" or "9TA80"), or -1. */
int drive_parse_name(const char *name);

/* Returns the device address of @drive. */
uint32_t drive_get_address(const struct monitor *monitor,
			   const struct drive *drive);

/* Returns the address of @drive as text, such as "A80". */
struct drive_name drive_get_name(const struct monitor *monitor,
				 const struct drive *drive);

/* Returns the serial number of the reel on @drive. */
static inline const struct name *drive_get_serial(const struct drive *drive)
{
	return &drive->tape.volume.serial;
}

/* Returns whether the reel @serial is loaded on @drive. */
static inline bool drive_has_reel(const struct drive *drive,
				  const struct name *serial)
{
	return drive->path && name_equal(drive_get_serial(drive), serial);
}

/* Returns whether @drive is reserved for a reel that is not loaded on it. */
static inline bool drive_is_awaiting_reel(const struct drive *drive)
{
	return drive->reservation.reel.len &&
	       !drive_has_reel(drive, &drive->reservation.reel);
}

/*
 * Sets *@drive to the drive @name, or if @name is NULL to the first empty,
 * unreserved drive.  Returns 0, or -errno with @error set.
 */
int drive_select(struct monitor *monitor, const char *name,
		 struct drive **drive, struct error *error);

/*
 * Selects as drive_select() does, but if @name is NULL prefers the drive
 * reserved for @tape, the image at @path.
 */
int drive_select_for_tape(struct monitor *monitor, const char *name,
			  const struct tape *tape, const char *path,
			  struct drive **drive, struct error *error);

/* Returns the drive reserved for the reel @serial, or NULL. */
struct drive *drive_find_reserved(struct monitor *monitor,
				  const struct name *serial);

/* Returns the drive on which the reel @serial is loaded, or NULL. */
struct drive *drive_find_by_reel(struct monitor *monitor,
				 const struct name *serial);

/*
 * Loads @tape on @drive and wakes its waiters.  With @write_ring it locks the image.  On success returns 0, and the
 * drive owns @tape; otherwise returns -errno with @error set.
 */
int drive_load(struct monitor *monitor, struct drive *drive, struct tape *tape,
	       const char *path, bool write_ring, struct error *error);
/*
 * Unloads any reel from @drive.  Returns 0, or -EBUSY while a user owns the
 * drive.
 */
int drive_unload(struct drive *drive, struct error *error);

/* Wakes the users that wait for the reel on @drive. */
void drive_wake_waiters(struct monitor *monitor, const struct drive *drive);
/*
 * Notifies the allocator that @drive has changed, and then calls
 * drive_wake_waiters().
 */
void drive_notify_change(struct monitor *monitor, const struct drive *drive);

/* Returns the file on @drive's reel that has @name, or else its upper case; or NULL. */
const struct volume_file *drive_find_file(const struct drive *drive,
					  const struct name *name);

/* Returns STORE_DENIED unless @user may read @file with @password. */
enum store_result svc_check_tape_access(struct user *user,
					const struct volume_file *file,
					const struct name *password);

/*
 * Tells @user of any damage to the reel on @drive, for a result that may
 * therefore be incomplete. Returns STORE_READ_ERROR if there is some.
 */
enum store_result svc_report_tape_damage(struct user *user,
					 const struct drive *drive);

/*
 * Sets *@file to the file @id->name on @drive's reel.  Returns STORE_NO_FILE if
 * there is none, or as svc_report_tape_damage() and svc_check_tape_access() do.
 */
enum store_result svc_find_tape_file(struct user *user,
				     const struct drive *drive,
				     const struct file_id *id,
				     bool follow_synonym,
				     const struct volume_file **file);

/* Positions @drive at the first record of @file, which is on its reel. */
void drive_open_file(struct drive *drive, const struct volume_file *file);

/*
 * Sets @record, which is valid until the next call, to the next record of the
 * open file. Returns STORE_OK, STORE_END_OF_FILE or STORE_READ_ERROR.
 */
enum store_result svc_read_tape_record(struct user *user, struct drive *drive,
				       struct record *record);

/* The copy of one whole file, with its attributes and password. */
struct file_transfer {
	struct store_caller caller; /* for the disk */
	/* The source is @tape_file on @source_drive, or else the disk file @source. */
	struct drive *source_drive;
	const struct volume_file *tape_file;
	struct file_id source;
	/* On @target_drive, if set, only the account of @target applies. */
	struct drive *target_drive;
	struct file_id target;
	unsigned int put_flags;
	/*
	 * If set, may change each @part of the file's @total_count records, which
	 * starts at @first_index. Returns 0 or an error code.
	 */
	int (*edit_part)(void *context, struct file_image *part,
			 uint64_t first_index, uint64_t total_count);
	void *context;
};

/*
 * Performs @transfer in constant memory, and yields between its stages. A file
 * for a tape still needs svc_commit_tape(). Returns 0, an error code or -EINTR.
 */
int svc_transfer_file(struct user *user, const struct file_transfer *transfer);

#endif
