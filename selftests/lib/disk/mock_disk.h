/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * An in-memory RBM disk with a RADEDIT instance, error injection and a log of
 * writes.
 */
#ifndef UTS_SELFTESTS_LIB_DISK_MOCK_DISK_H
#define UTS_SELFTESTS_LIB_DISK_MOCK_DISK_H

#include "userland/base/arena.h"
#include "userland/rbm/disk/copy.h"
#include "userland/rbm/radedit/radedit.h"

struct mock_disk_write {
	uint32_t sector;
	size_t synced_count; /* how many writes had been synced before this one */
	uint8_t data[DISK_SECTOR_SIZE];
};

struct mock_disk {
	struct disk_medium medium;
	uint8_t *bytes;
	uint32_t bad_sector; /* every transfer fails here, unless it is 0 */
	bool recording;
	ARRAY_OF(struct mock_disk_write) writes;
	size_t synced_count;
	struct arena arena;

	struct radedit editor; /* its input and output are one file */
	char save_path[32];
	char *listing;
	size_t listing_size;
	struct error error;
};

/* Creates a blank disk of @track_count tracks of twelve sectors. */
void mock_disk_create(struct mock_disk *mock_disk, uint32_t track_count);

/* Frees @mock_disk, and deletes its save file. */
void mock_disk_destroy(struct mock_disk *mock_disk);
/*
 * Discards all state except the disk's bytes, as restarting the program would.
 */
void mock_disk_reopen(struct mock_disk *mock_disk);

/* Returns a pointer to the bytes of @sector. */
uint8_t *mock_disk_get_sector(struct mock_disk *mock_disk, uint32_t sector);

/*
 * Runs a RADEDIT command, whose output is then in @mock_disk->listing.  Returns
 * 0 or -errno.
 */
[[gnu::format(printf, 2, 3)]]
int mock_disk_run_command(struct mock_disk *mock_disk, const char *format, ...);
/* Writes the file @name of area D1 as the mount does.  Returns 0 or -errno. */
int mock_disk_put_file(struct mock_disk *mock_disk, const char *name,
		       const void *data, size_t size);

/*
 * Reads the file @name of area D1 into @content as the mount does.  Returns 0
 * or -errno.
 */
int mock_disk_get_file(struct mock_disk *mock_disk, const char *name,
		       struct buf *content);
/* Appends the output of the last SAVE to @image. */
void mock_disk_read_save(struct mock_disk *mock_disk, struct buf *image);

/*
 * Returns whether @bytes starts with the bytes in @hex, and prints both if not.
 */
bool matches_hex(const uint8_t *bytes, const char *hex);
/*
 * Parses @hex, which may contain blanks, into @bytes.  Returns the byte count.
 */
size_t parse_hex_bytes(uint8_t *bytes, const char *hex);

#endif
