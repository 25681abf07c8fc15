/* SPDX-License-Identifier: GPL-2.0-only */
/* What the indexer, the cursor and the writer share. */
#ifndef UTS_FORMATS_TAPE_READER_H
#define UTS_FORMATS_TAPE_READER_H

#include "userland/formats/tape/tape.h"

/*
 * A file's location is the offset of its data, with this flag if each block is
 * a record.
 */
constexpr uint64_t LOCATION_UNLABELLED = 1ULL << 63;
/* A random file whose granules are blocked like consecutive records. */
constexpr uint64_t LOCATION_BLOCKED = 1ULL << 62;

/*
 * Adds the labels, files and errors of the image @tape->fd to @tape. Returns
 * -EINVAL, having added nothing, if it is not a tape.
 */
int tape_build_index(struct tape *tape, unsigned int flags,
		     struct error *error);

/* Reads as reel_read() does, but the end of the tape is an error. */
int reel_read_required(struct reel *reel, struct span *block,
		       struct error *error);

/* Positions @cursor before the records of @file, on the image of @reel. */
void cursor_init(struct tape_cursor *cursor, struct reel reel,
		 const struct volume_file *file);

/*
 * Sets @record and returns 1, or returns 0 after the mark that ends the file.
 * Returns -errno for damage, which it skips if the file is partial.
 */
int cursor_scan_record(struct tape_cursor *cursor, struct record *record,
		       struct error *error);

/*
 * Sets @previous_key to @key. Returns -EINVAL unless @key is higher, and has 1
 * to @key_max bytes.
 */
int check_next_key(struct name *previous_key, const struct name *key,
		   size_t key_max, struct error *error);

#endif
