/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * An RBM disk: up to sixteen areas, each with a directory of contiguous files.
 *
 * A disk and its files belong to one thread at a time.  Any number of threads
 * and processes may each open the same disk: no directory is cached, and what
 * would move or remove a file that is open anywhere fails with -EBUSY.
 * Names are in upper case.  Calls return 0 or -errno; @error may be NULL.
 */
#ifndef UTS_RBM_DISK_DISK_H
#define UTS_RBM_DISK_DISK_H

#include "userland/rbm/disk/layout.h"

struct disk;

/*
 * Opens the image or device at @path. Fails with -EMEDIUMTYPE if it is not an
 * RBM disk, or -EUCLEAN if its label is damaged.
 */
int disk_open(struct disk **disk, const char *path, bool read_only,
	      struct error *error);
/*
 * Opens a disk on @disk_medium, which the caller owns and which must outlive the
 * disk. Fails as disk_open() does.
 */
int disk_attach(struct disk **disk, struct disk_medium *medium,
		struct error *error);
/* Frees @disk, which may be NULL. Its files must be closed first. */
void disk_close(struct disk *disk);

/*
 * Creates an image file with the standard areas: SD for the system's
 * files, UD and D1 for users', BT for temporary ones and CP for a SYSERR dump.
 * SP and UP, for programs, and SL and UL, for libraries, follow them.
 * Fails with -EEXIST if @path exists.
 */
int disk_create(const char *path, struct error *error);
/*
 * Creates an image file as disk_create() does, with the geometry and areas of
 * @label.
 */
int disk_create_with_label(const char *path, const struct disk_label *label,
			   struct error *error);
/* Divides @label, whose geometry is set, into the standard areas. */
void disk_set_standard_areas(struct disk_label *label);
/* Writes the label, and empties every area that it names. */
int disk_initialize(struct disk_medium *medium, const struct disk_label *label,
		    struct error *error);

/* Returns the decoded label of @disk. */
const struct disk_label *disk_get_label(const struct disk *disk);

/* Returns true if @disk cannot be written. */
bool disk_is_read_only(const struct disk *disk);
/* Returns the area called @name, or NULL with @error set. */
const struct disk_area *disk_find_area(const struct disk *disk,
				       const char *name, struct error *error);

/*
 * Reads @count sectors. Sector numbers count from the start of the disk, and
 * bad tracks are remapped to their alternates.
 */
[[nodiscard]]
int disk_read(struct disk *disk, uint32_t sector, uint32_t count, void *data,
	      struct error *error);

/* Writes @count sectors, addressed as for disk_read(). */
[[nodiscard]]
int disk_write(struct disk *disk, uint32_t sector, uint32_t count,
	       const void *data, struct error *error);

/* Writes zeros to @count sectors, addressed as for disk_read(). */
[[nodiscard]]
int disk_zero_sectors(struct disk *disk, uint32_t sector, uint32_t count,
		      struct error *error);

/* Waits until all earlier writes are durable. */
[[nodiscard]]
int disk_sync(struct disk *disk, struct error *error);
/* Writes one sector, after all earlier writes and before any later one. */
[[nodiscard]]
int disk_commit_sector(struct disk *disk, uint32_t sector, const void *data,
		       struct error *error);

/*
 * Moves @track to an alternate (BDTRACKS) or back (GDTRACKS). Sectors that
 * cannot be read become zeros, and are counted in *@lost_count.
 */
int disk_mark_track(struct disk *disk, uint32_t track, bool is_bad,
		    unsigned int *lost_count, struct error *error);

/* A file's area and name, and the caller's write privilege. */
struct disk_path {
	const char *area, *name;
	enum disk_writer writer;
};

/*
 * Copies the file's directory entry to @entry. Fails with -ENOENT if the area
 * or file does not exist.
 */
int disk_find_file(struct disk *disk, const struct disk_path *path,
		   struct disk_entry *entry, struct error *error);

#define DISK_ALL_RECORDS 0

/*
 * Creates a zero-filled file with a capacity of @record_count, or of the rest
 * of the area for DISK_ALL_RECORDS. @prototype supplies the format, the record
 * size and the flags.
 */
int disk_add_file(struct disk *disk, const struct disk_path *path,
		  const struct disk_entry *prototype, uint32_t record_count,
		  struct error *error);

/* Deletes the file at @path. */
int disk_delete_file(struct disk *disk, const struct disk_path *path,
		     struct error *error);
/* Renames a file to @name, atomically replacing any file of that name. */
int disk_rename_file(struct disk *disk, const struct disk_path *path,
		     const char *name, struct error *error);
/* Releases the file's sectors after the end-of-file mark. */
int disk_truncate_file(struct disk *disk, const struct disk_path *path,
		       struct error *error);
/* Zeroes a file; or, if @path has no name, an area and so its directory. */
int disk_clear(struct disk *disk, const struct disk_path *path,
	       struct error *error);
/* Closes the gaps in an area.  Wherever it is interrupted, no file is lost. */
int disk_squeeze(struct disk *disk, const struct disk_path *path,
		 struct error *error);

#endif
