/* SPDX-License-Identifier: GPL-2.0-only */
/* The spindles, and the services on the private packs that are on them. */
#ifndef UTS_MONITOR_PACK_PACK_H
#define UTS_MONITOR_PACK_PACK_H

#include "userland/base/list.h"
#include "userland/formats/disk/disk.h"
#include "userland/store/catalog.h"

struct monitor;
struct user;

constexpr size_t SPINDLE_COUNT = 4;

/* The codes are those of the same conditions on a tape. */
enum pack_error {
	PACK_WRITE_PROTECTED = 0x4800,
	PACK_NOT_AVAILABLE = 0x4900,
};

struct spindle {
	const char *name; /* the device address, such as "BF4" */
	char *path; /* of the image; NULL if the spindle is empty */
	struct name serial;
	bool is_writable;
};

struct pack_table {
	struct spindle spindles[SPINDLE_COUNT];
	struct list_head mounts, reservations, file_locks;
};

/* Creates @monitor->packs, with empty spindles. */
void pack_table_create(struct monitor *monitor);

/* Frees @monitor->packs. No user may have a pack mounted. */
void pack_table_destroy(struct monitor *monitor);

/* Returns the spindle @name ("BF4" or "DPBF4"), or NULL. */
struct spindle *spindle_find_by_name(struct monitor *monitor, const char *name);

/* Returns the spindle that holds the pack @serial, or NULL. */
struct spindle *spindle_find_by_serial(struct monitor *monitor,
				       const struct name *serial);

/* Returns one of the users that have mounted @spindle, or NULL. */
struct user *spindle_get_user(struct monitor *monitor,
			      const struct spindle *spindle);

/*
 * Puts the pack @serial, the image at @path, on the spindle @name, or if that
 * is NULL on an empty one, and wakes its waiters. Returns the spindle, or NULL
 * with @error set.
 */
struct spindle *spindle_load(struct monitor *monitor, const char *name,
			     const struct name *serial, const char *path,
			     bool is_writable, struct error *error);

/* Empties @spindle. Returns 0, or -EBUSY while a user has it mounted. */
int spindle_unload(struct monitor *monitor, struct spindle *spindle,
		   struct error *error);

/* Wakes the users that wait for the pack @serial. */
void pack_wake_waiters(struct monitor *monitor, const struct name *serial);

/*
 * Records that the batch job @job_id has been granted the pack @serial. If
 * @is_exclusive, other users wait for the pack until the job ends.
 */
void pack_reserve(struct monitor *monitor, uint32_t job_id,
		  const struct name *serial, bool is_exclusive);

/* Removes the reservations of the job @job_id. */
void pack_cancel_reservations(struct monitor *monitor, uint32_t job_id);

/*
 * Mounts the pack @serial for @user until svc_dismount_packs() or the end of
 * the step, asking the operator and waiting if necessary. Sets *@spindle.
 * Returns 0, PACK_NOT_AVAILABLE, or -EINTR for a BREAK.
 */
int svc_mount_pack(struct user *user, const struct name *serial,
		   struct spindle **spindle);

/* Releases all of @user's packs and locks on their files. */
void svc_dismount_packs(struct user *user);

/* A file on a private pack. An empty account is the user's own. */
struct pack_file_id {
	struct name serial;
	struct file_id id;
};

/*
 * Makes @holder, any pointer that identifies an open file of @user, the only
 * writer of @file until svc_unlock_pack_file() or the end of the step. Returns
 * 0, or STORE_BUSY if there is another.
 */
int svc_lock_pack_file(struct user *user, const struct pack_file_id *file,
		       const void *holder);

/* Releases any lock of @holder. */
void svc_unlock_pack_file(struct user *user, const void *holder);

/*
 * The services below mount the pack, and do their I/O on a worker thread. Each
 * returns as svc_mount_pack() does, or an enum store_result or pack_error.
 */

/* Advances @file->id.name, which starts empty, to the next file's. */
int svc_get_next_pack_file(struct user *user, struct pack_file_id *file);

/*
 * Reads @file into the empty @image, which the caller frees, if @user may read
 * it. Unless @stat is NULL, describes the file there.
 */
int svc_read_pack_file(struct user *user, const struct pack_file_id *file,
		       bool follow_synonym, struct file_image *image,
		       struct store_stat *stat);

/* Returns 0 if @user may create or replace @file. */
int svc_check_pack_write(struct user *user, const struct pack_file_id *file);

/*
 * Atomically and durably writes @image as @file, and empties @image. If
 * @is_new_only, an existing file is STORE_NAME_IN_USE.
 */
int svc_write_pack_file(struct user *user, const struct pack_file_id *file,
			struct file_image *image, bool is_new_only);

/* Deletes @file, and sets *@granule_count to its size. */
int svc_delete_pack_file(struct user *user, const struct pack_file_id *file,
			 uint32_t *granule_count);

#endif
