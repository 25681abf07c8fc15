/* SPDX-License-Identifier: GPL-2.0-only */
/* An open file (its IOCT), and the bytes of its sectors. */
#ifndef UTS_RBM_DISK_OPEN_FILE_H
#define UTS_RBM_DISK_OPEN_FILE_H

#include "userland/base/buf.h"
#include "userland/rbm/disk/file.h"
#include "userland/rbm/disk/range_lock.h"

#define NO_BLOCK UINT32_MAX

struct disk_file {
	struct disk *disk;
	const struct disk_area *area;
	struct disk_entry entry;
	enum disk_writer writer;
	struct range_lock open_lock, write_lock;
	/*
	 * The location of its directory entry; sector 0 for a temporary file.
	 */
	uint32_t entry_sector, entry_offset;
	bool entry_dirty;

	uint32_t record; /* the number of the next record */
	uint32_t offset; /* of the next record, if compressed */

	/* The blocking buffer, and the sector of the file that it holds. */
	uint32_t block;
	bool block_dirty;
	uint8_t buffer[DISK_SECTOR_SIZE];
	struct buf
		read_ahead; /* its first sectors, if they have been read ahead */
	uint8_t *scratch; /* a record's stride */
	struct error error;
};

/*
 * Reads @size bytes at @offset, which must lie within the file. Returns 0 or
 * -errno.
 */
[[nodiscard]]
int file_read_bytes(struct disk_file *file, uint32_t offset, void *data,
		    size_t size);

/*
 * Writes @size bytes at @offset, which must lie within the file. Returns 0 or
 * -errno.
 */
[[nodiscard]]
int file_write_bytes(struct disk_file *file, uint32_t offset, const void *data,
		     size_t size);
/*
 * Writes the blocking buffer if it is dirty, and invalidates it. Returns 0 or
 * -errno.
 */
[[nodiscard]]
int file_drop_block(struct disk_file *file);
/*
 * Rereads the directory entry, to see what another writer has appended. Returns
 * 0 or -errno.
 */
[[nodiscard]]
int file_refresh(struct disk_file *file);

#endif
