/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Records of an open RAD file, in any of the five formats.  Calls block for as
 * long as the medium takes, and none but disk_file_sync() waits for a sync.
 *
 * Besides the medium's errors they give:
 *   -ENODATA     at the end-of-file mark (EOF), where the file stays
 *   -ENOSPC      at the end of the file's space (EOT)
 *   -ERANGE      backing up at its start (BOT)
 *   -EACCES      write protection; -EROFS, the medium's
 *   -EOPNOTSUPP  not meaningful in this format
 *   -EMSGSIZE    a record that is too long; nothing is written
 *   -EILSEQ      a record for a compressed file holds one of the codes
 *   -EUCLEAN     damaged data
 * and disk_file_get_error() returns the message.
 */
#ifndef UTS_RBM_DISK_FILE_H
#define UTS_RBM_DISK_FILE_H

#include <sys/types.h>

#include "userland/rbm/disk/disk.h"

struct disk_file;

/* Opens the file at @path, positioned at its first record (M:ASSIGN). */
int disk_file_open(struct disk_file **file, struct disk *disk,
		   const struct disk_path *path, struct error *error);
/*
 * Opens the file at @path, first creating it with disk_add_file() if it is
 * missing.
 */
int disk_file_open_or_create(struct disk_file **file, struct disk *disk,
			     const struct disk_path *path,
			     const struct disk_entry *prototype,
			     uint32_t record_count, struct error *error);
/* Creates a file in the BT area that exists until it is closed (M:DEFINE). */
int disk_file_create_temporary(struct disk_file **file, struct disk *disk,
			       const struct disk_entry *prototype,
			       uint32_t record_count, struct error *error);
/*
 * Acquires the file's write lock, which is held until the file is closed. Fails
 * with -EBUSY if another open file holds it, after a few seconds if @wait is
 * true.
 */
int disk_file_acquire_write_lock(struct disk_file *file, bool wait);
/*
 * Flushes @file, and frees it even if that fails (M:CLOSE). @file may be NULL.
 */
int disk_file_close(struct disk_file *file, struct error *error);

/* Returns the directory entry of @file. */
const struct disk_entry *disk_file_get_entry(const struct disk_file *file);

/* Returns the message for the last failure on @file. */
const char *disk_file_get_error(const struct disk_file *file);
/*
 * Sets *@size to the bytes in the sectors before the end-of-file mark. Without
 * a mark that is every sector, or none if the file has never been written.
 */
int disk_file_get_size(struct disk_file *file, uint32_t *size);

/*
 * Reads the next record and returns its whole length, of which at most @size
 * bytes are stored.  A random file has no records: it gives @size bytes.
 */
ssize_t disk_file_read(struct disk_file *file, void *data, size_t size);
/*
 * Writes the next record, padded with zeros; an odd-length compressed record,
 * which is EBCDIC, is padded with a blank. An unblocked, blocked or compressed
 * file then ends there. A packed or random file only grows, and has no
 * end-of-file mark until one is written.
 */
int disk_file_write(struct disk_file *file, const void *data, size_t size);
/*
 * Writes as disk_file_write() does, but the last record of a blocked or
 * unblocked file keeps its length.
 */
int disk_file_write_short(struct disk_file *file, const void *data,
			  size_t size);

/*
 * Caches all the file's data in one transfer, to avoid one disk revolution for
 * each sector.
 */
int disk_file_read_ahead(struct disk_file *file);

/*
 * Reads @record, a 0-based record or granule number, of a packed or random
 * file. Returns as disk_file_read() does.
 */
ssize_t disk_file_read_at(struct disk_file *file, uint32_t record, void *data,
			  size_t size);

/*
 * Writes @record, a 0-based record or granule number, of a packed or random
 * file.
 */
int disk_file_write_at(struct disk_file *file, uint32_t record,
		       const void *data, size_t size);

/* Flushes @file and positions it at its first record (M:CTRL). */
int disk_file_rewind(struct disk_file *file);
/* Skips @record_count records, backwards if that is negative. */
int disk_file_skip(struct disk_file *file, int32_t record_count);
/* Positions @file at the end-of-file mark, so that writes append. */
int disk_file_skip_to_end(struct disk_file *file);
/* Writes the end-of-file mark at the current position, and flushes @file. */
int disk_file_write_eof(struct disk_file *file);

/* Writes the blocking buffer, and records the end of file in the directory. */
int disk_file_flush(struct disk_file *file);
/* Flushes @file so that its data survives a crash of the host. */
int disk_file_sync(struct disk_file *file);

#endif
