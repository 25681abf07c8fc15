/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The data blocks of a labelled tape.  A block is the length of the one before
 * it, a count, and that many entries: a key, flags, a length, and a fragment of a
 * record.  The blocks of a random file are its bare granules.
 */
#ifndef UTS_FORMATS_TAPE_BLOCK_H
#define UTS_FORMATS_TAPE_BLOCK_H

#include "userland/formats/bytes.h"
#include "userland/formats/file.h"

/* A consecutive file's records have their numbers for keys, on tape. */
#define RECORD_NUMBER_LEN 3

/* Joins the fragments of records. Set the first three fields; zero the rest. */
struct deblocker {
	enum file_org org;
	uint8_t key_max;
	bool is_salvaging; /* drop a record that lacks a fragment */

	struct span block; /* the part that is still to be parsed */
	size_t entry_count; /* in @block */
	bool is_bare; /* @block is one fragment */
	struct name key;
	struct buf record;
	bool is_continued; /* another fragment of the record follows */
	bool lacks_start; /* the record's first fragment was lost */
	/* if not 0, the next block is a fragment of this length */
	size_t unblocked_len;
};

/* Makes @block the one to parse. Returns 0, or -EBADMSG for damage. */
int deblock_start_block(struct deblocker *state, struct span block,
			struct error *error);

/*
 * Sets @record, which is valid until the next call, and returns 1. Returns 0 if
 * another block is needed, or -EBADMSG for damage.
 */
int deblock_read_record(struct deblocker *state, struct record *record,
			struct error *error);

/* Returns -EBADMSG if a record is incomplete. */
int deblock_check_end(const struct deblocker *state, struct error *error);

/* Discards the rest of the block, and any incomplete record. */
void deblock_reset(struct deblocker *state);

/* Packs records into blocks. Set the first two fields, and zero the rest. */
struct blocker {
	enum file_org org;
	uint8_t key_max;

	struct buf entries;
	size_t entry_count, record_count;
	size_t last_len; /* of the last block written */
};

/* Adds @record, and appends any blocks that it fills to the .tap @image. */
void block_add_record(struct blocker *state, struct buf *image,
		      const struct record *record);

/* Appends the last block to the .tap @image, and frees @state's buffer. */
void block_finish(struct blocker *state, struct buf *image);

#endif
