/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A spool file: a ring buffer of words, from granule 1 on, that holds records
 * in BSS's compressed form. Granule 0 stores the range of the unwritten
 * records, so that a later spooler can resume.
 */
#ifndef UTS_RBM_SPOOL_RING_H
#define UTS_RBM_SPOOL_RING_H

#include <sys/types.h>

#include "userland/rbm/disk/layout.h"

#define RING_RECORD_MAX 1024 /* bytes */
#define RING_RECORD_WORDS \
	(RING_RECORD_MAX / DISK_WORD_SIZE + 3) /* at the worst */
#define RING_GRANULES_MIN 16

struct ring_block {
	uint64_t number; /* counted along the stream, as positions are */
	bool loaded;
	uint8_t words[DISK_SECTOR_SIZE];
};

struct spool_ring {
	/* Reads or writes a granule of the file. Returns 0 or -errno. */
	int (*transfer)(struct spool_ring *ring, uint32_t granule, void *data,
			bool is_write);
	uint32_t granule_count;

	/*
	 * Positions count words from the start of the stream, and never wrap.
	 */
	uint64_t write_position; /* of the next record to add */
	uint64_t read_position; /* of the first record not yet output */
	uint64_t saved_write_position, saved_read_position;
	uint64_t skipped_count; /* damaged words that reads have skipped */
	struct ring_block input, output;
	int err; /* the first transfer error, which is sticky */
};

/*
 * Loads the positions from the file, unless it is blank. Returns 0, -EUCLEAN or
 * an I/O error.
 */
int ring_load(struct spool_ring *ring);
/*
 * Writes the added records and the positions to the file. Returns 0 or -errno.
 */
int ring_save(struct spool_ring *ring);

/*
 * Returns how many words can be added without overwriting those from
 * @oldest_position on.
 */
uint64_t ring_get_free_space(const struct spool_ring *ring,
			     uint64_t oldest_position);
/*
 * Adds a record of at most RING_RECORD_MAX bytes, or an end of file if @data is
 * NULL. Returns 0 or -errno.
 */
int ring_add_record(struct spool_ring *ring, const uint8_t *data, size_t size);
/*
 * Reads the record at *@position into @data, and advances *@position. Returns
 * its size, -ENODATA for an end of file, -EAGAIN if the ring is empty, or an
 * I/O error.
 */
ssize_t ring_read_record(struct spool_ring *ring, uint64_t *position,
			 uint8_t *data);

#endif
