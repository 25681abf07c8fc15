/* SPDX-License-Identifier: GPL-2.0-only */
/* An area's file directory: a chain of sectors, its entries in disk order. */
#ifndef UTS_RBM_DISK_DIRECTORY_H
#define UTS_RBM_DISK_DIRECTORY_H

#include "userland/base/arena.h"
#include "userland/rbm/disk/range_lock.h"
#include "userland/rbm/disk/step.h"

#define DIRECTORY_HEADER_SIZE 4 /* bytes */
#define DIRECTORY_SLOTS \
	((DISK_SECTOR_SIZE - DIRECTORY_HEADER_SIZE) / DISK_ENTRY_SIZE)

struct directory_file {
	struct disk_entry entry;
	uint32_t slot; /* counted along the chain */
};

struct area_directory {
	struct disk *disk;
	const struct disk_area *area;
	struct range_lock range_lock;
	struct arena arena;
	ARRAY_OF(uint32_t) sectors;
	ARRAY_OF(struct directory_file) files;
	uint32_t next_slot; /* NEP */
	uint32_t next_sector; /* NAS, counted from the start of the disk */
};

/*
 * Locks, reads and validates a directory, first finishing any interrupted
 * transaction. With MEDIUM_EXCLUSIVE, the writer in @path must be allowed to
 * change the area. Returns 0 or -errno; call directory_close() in either case.
 */
int directory_open(struct area_directory *directory, struct disk *disk,
		   const struct disk_path *path, enum medium_lock lock,
		   struct error *error);
/* Locks a directory as directory_open() does, but does not read it. */
int directory_lock(struct area_directory *directory, struct disk *disk,
		   const struct disk_path *path, enum medium_lock lock,
		   struct error *error);

/* Reads and validates a locked directory. Returns 0 or -errno. */
int directory_read(struct area_directory *directory, struct error *error);
/*
 * Reads the directory of @area as directory_open() does, then releases its
 * lock.
 */
int directory_read_snapshot(struct area_directory *directory, struct disk *disk,
			    const char *area, struct error *error);
/*
 * Decodes a directory from @bytes, which holds all the sectors of @area.
 * Returns 0 or -EUCLEAN.
 */
int directory_decode(struct area_directory *directory,
		     const struct disk_area *area, const uint8_t *bytes,
		     struct error *error);

/* Releases the lock and the memory of @area_directory. */
void directory_close(struct area_directory *directory);

/* Returns the file called @name, or NULL with @error set. */
struct directory_file *
directory_find_file(const struct area_directory *directory, const char *name,
		    struct error *error);
/*
 * Locks a file without waiting: shared to read it, or exclusive for @writer to
 * change it. Returns 0, -EBUSY, -EACCES or another -errno.
 */
[[nodiscard]]
int directory_lock_file(struct area_directory *directory,
			struct range_lock *range_lock,
			const struct disk_entry *entry, enum medium_lock lock,
			enum disk_writer writer, struct error *error);
/*
 * Locks every sector that a file of the area can occupy. Returns 0 or -errno.
 */
[[nodiscard]]
int directory_lock_all_files(struct area_directory *directory,
			     struct range_lock *range_lock,
			     struct error *error);
/* Returns the number of free sectors, including gaps that need a SQUEEZE. */
uint32_t directory_count_free_sectors(const struct area_directory *directory);

/* Returns the disk sector that holds @slot. */
uint32_t get_slot_sector(const struct area_directory *directory, uint32_t slot);

/* Returns the byte offset of @slot in its sector. */
uint32_t get_slot_offset(uint32_t slot);

/*
 * Adds to @step a patch that writes @entry to @slot, or empties the slot if
 * @entry is NULL.
 */
void directory_patch_slot(const struct area_directory *directory,
			  struct area_step *step, uint32_t slot,
			  const struct disk_entry *entry);
/*
 * Adds to @step a patch that updates the header of the chain's sector @index.
 */
void directory_patch_header(const struct area_directory *directory,
			    struct area_step *step, size_t index);
/*
 * Sets NEP and NAS to just after the first @count files, and adds the patch to
 * @step.
 */
void directory_patch_end(struct area_directory *directory,
			 struct area_step *step, size_t count);

/* Returns the first sector at or after @sector where @entry may start. */
uint32_t align_file_start(const struct disk_label *label,
			  const struct disk_entry *entry, uint32_t sector);
/*
 * Moves @entry, keeping its size, to the next free sectors. Returns 0, -ENOSPC
 * or an I/O error.
 */
[[nodiscard]]
int directory_allocate_extent(struct area_directory *directory,
			      struct disk_entry *entry, struct error *error);
/*
 * Adds @entry, already allocated and written, to the directory in the
 * transaction @step, and runs it. Returns 0 or -errno.
 */
[[nodiscard]]
int directory_add_entry(struct area_directory *directory,
			struct area_step *step, const struct disk_entry *entry,
			struct error *error);

#endif
