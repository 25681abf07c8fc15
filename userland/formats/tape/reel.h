/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A tape as a drive sees it, blocks and tape marks, in an image. tape.h includes
 * this header.
 */
#ifndef UTS_FORMATS_TAPE_REEL_H
#define UTS_FORMATS_TAPE_REEL_H

#include "userland/base/error.h"
#include "userland/formats/bytes.h"

enum reel_container {
	/* SIMH's, and E11's, which differs only in not padding odd blocks. */
	CONTAINER_TAP,
	/* As .tap unpadded, with a word before each file and negative marks. */
	CONTAINER_MT,
	CONTAINER_AWS,
	CONTAINER_TPC,
};

/* An image in a host file, which is read through a window. */
struct reel_file {
	int fd; /* borrowed */
	size_t size;
	struct buf window;
	size_t window_offset;
	struct buf joined_block; /* of several AWS segments */
};

/* A position on the tape. Copy it to look ahead. */
struct reel {
	struct span image; /* used if @file is NULL */
	struct reel_file *file;
	enum reel_container container;
	size_t offset;
	size_t block_offset; /* of what reel_read() last looked at */
	bool in_file; /* the last item was a block */
	bool at_end;
	bool has_unpadded_block; /* as in E11's container */
};

enum {
	REEL_END,
	REEL_MARK,
	REEL_BLOCK
};

/* Returns a reel at the start of @image, which is a .tap or an .mt. */
struct reel reel_load(struct span image);

/* Returns a reel at the start of @file, and detects its container. */
struct reel reel_load_file(struct reel_file *file);

/* Frees the buffers of @file. */
void reel_file_free(struct reel_file *file);

/*
 * Moves past the next block or mark. Returns REEL_BLOCK and sets @block, or
 * returns REEL_MARK, REEL_END or -EBADMSG. Damage sets @reel->at_end, except for
 * a block that is flagged as bad, whose data is then in @block. A block of a
 * reel_file is valid until the next read of that file.
 */
int reel_read(struct reel *reel, struct span *block, struct error *error);

/*
 * Reads as reel_read() does, but towards the start. The image must come from
 * the reel_write functions.
 */
int reel_read_backward(struct reel *reel, struct span *block);

/* Appends @block, of @size bytes, to the .tap @image. */
void reel_write(struct buf *image, const void *block, size_t size);

/* Appends a tape mark to the .tap @image. */
void reel_write_mark(struct buf *image);

/*
 * Moves past the next block or mark of @source, and appends it to the .tap
 * @image. Returns false at the end of @source, or at damage that ends it.
 */
bool reel_copy_item(struct buf *image, struct reel *source);

#endif
