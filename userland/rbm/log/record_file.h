/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A file of fixed-size records that RBM keeps in area SD, loaded into memory.
 */
#ifndef UTS_RBM_LOG_RECORD_FILE_H
#define UTS_RBM_LOG_RECORD_FILE_H

#include "userland/base/buf.h"
#include "userland/rbm/disk/file.h"

struct record_file_kind {
	const char *name;
	enum disk_format format;
	uint32_t record_size;
	uint32_t default_capacity; /* in records, if the file must be created */
};

struct record_file {
	const struct record_file_kind *kind;
	struct disk_file *disk_file;
	struct buf records;
	uint32_t count, capacity;
	bool dirty;
	uint32_t clean_count; /* leading records that need not be written */
};

/*
 * Opens and loads the file of @kind. With @writable, creates it if necessary
 * and holds its write lock; otherwise a missing file is treated as empty.
 * Returns 0 or -errno; call record_file_close() in either case.
 */
int record_file_open(struct record_file *record_file, struct disk *disk,
		     const struct record_file_kind *kind, bool writable,
		     struct error *error);
/*
 * Writes the modified records unless @err is set, and frees the memory. Returns
 * @err or the result of the write.
 */
int record_file_close(struct record_file *record_file, int err,
		      struct error *error);

/* Returns the record at @index, which must be less than the record count. */
const uint8_t *record_file_get(const struct record_file *record_file,
			       uint32_t index);
/*
 * Returns the record at @index and marks it dirty. An @index equal to the
 * record count appends a zeroed record.
 */
uint8_t *record_file_modify(struct record_file *record_file, uint32_t index);

/* Removes all the records. */
void record_file_clear(struct record_file *record_file);

#endif
