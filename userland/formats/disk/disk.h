/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * CP-V's file system in SIMH's disk images: a system's public disks, which are
 * only read, and private packs, which are also written.
 */
#ifndef UTS_FORMATS_DISK_DISK_H
#define UTS_FORMATS_DISK_DISK_H

#include "userland/formats/volume.h"

constexpr size_t PACK_SERIAL_LEN = 4;
constexpr size_t DISK_FILES_MAX = 100000;

/*
 * Returns whether @path looks like a disk image or a zip archive of some,
 * rather than a tape. It reads only a few bytes.
 */
bool is_disk_image(const char *path);

/*
 * Opens the @count @paths, which hold the images of one system or one set of
 * packs in any order, as *@volume. N=PATH gives an image's device number.
 * Returns 0, -EMEDIUMTYPE if no image has a file system, or another -errno.
 * Damage is not a failure: the caller reports (*@volume)->errors.
 */
int disk_volume_open(struct volume **volume, char *const *paths, size_t count,
		     struct error *error);

/* Is told of each fault that disk_check() finds. */
struct damage_reporter {
	/* @text names the file or directory, the sector and the cause. */
	void (*on_damage)(void *context, const char *text);
	void *context;
};

/*
 * Reads every directory and file in @paths, which are as for
 * disk_volume_open(), and tells @reporter of each fault. Returns the number of
 * files in the directories, or -errno.
 */
long disk_check(char *const *paths, size_t count,
		const struct damage_reporter *reporter, struct error *error);

/*
 * A private pack of one volume. While it is open its image is locked: shared
 * for reading, and exclusively for writing. These functions return 0 or -errno.
 */
struct pack;

/*
 * Creates the empty pack @serial at @path, which must not exist. If @account is
 * empty, the pack belongs to the first account that writes on it.
 */
int pack_create(const char *path, const struct name *serial,
		const struct name *account, struct error *error);

/* Returns whether the file at @path starts with a private pack's label. */
bool is_private_pack(const char *path);

/* Opens the pack at @path as *@pack. Fails with -EMEDIUMTYPE if it is none. */
int pack_open(struct pack **pack, const char *path, bool is_writable,
	      struct error *error);

/* Closes and frees @pack. */
void pack_close(struct pack *pack);

/* Returns the serial number of @pack. */
const struct name *pack_get_serial(const struct pack *pack);

/*
 * Makes the functions below work on the files of @account. Fails with -ENOENT
 * if the pack belongs to other accounts only.
 */
int pack_select_account(struct pack *pack, const struct name *account,
			struct error *error);

/*
 * Advances @name, which starts empty, to the next file in EBCDIC order. Returns
 * false after the last.
 */
bool pack_get_next_name(const struct pack *pack, struct name *name);

/*
 * Sets the empty @file to the attributes and the password of the file @name,
 * and *@granule_count to its size. Fails with -ENOENT if there is none.
 */
int pack_stat_file(const struct pack *pack, const struct name *name,
		   struct file_image *file, uint32_t *granule_count,
		   struct error *error);

/*
 * Appends the records of the file @name, or of its target if it is a synonym,
 * to @file.
 */
int pack_read_records(const struct pack *pack, const struct name *name,
		      struct file_image *file, struct error *error);

/*
 * Atomically and durably adds or replaces @file, which may be a synonym of an
 * existing file. Fails with -ENOSPC if the pack is full.
 */
int pack_write_file(struct pack *pack, const struct file_image *file,
		    struct error *error);

/* Atomically and durably deletes the file @name, and any synonyms of it. */
int pack_delete_file(struct pack *pack, const struct name *name,
		     struct error *error);

#endif
