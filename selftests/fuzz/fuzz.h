/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The fuzz targets.  Each passes arbitrary bytes to some of the project's
 * parsers, and aborts if an invariant is violated.  An input's first byte
 * selects one of the target's readers, which receives the rest.  No input can
 * name a host file or program, and no run depends on an earlier one.
 */
#ifndef UTS_SELFTESTS_FUZZ_H
#define UTS_SELFTESTS_FUZZ_H

#include "selftests/lib/seed.h"
#include "userland/base/arena.h"
#include "userland/formats/bytes.h"
#include "userland/formats/file.h"

#define FUZZ_INPUT_MAX 32768
#define FUZZ_READERS_MAX 6

struct corpus {
	const struct fuzz_target *target;
	struct arena arena;
	ARRAY_OF(struct buf *) seeds;
	uint8_t reader_index; /* whose seeds are being built */
};

struct fuzz_reader {
	/*
	 * Returns true if @input was accepted, as every seed must be.  @arena
	 * is freed afterwards.
	 */
	bool (*read)(struct arena *arena, struct span input);
	/*
	 * The seeds come from this function, or from the NULL-terminated
	 * @seed_texts.
	 */
	void (*make_seeds)(struct corpus *corpus);
	const char *const *seed_texts;
	bool is_text; /* implied by @seed_texts */
};

struct fuzz_target {
	const char *name, *summary;
	struct fuzz_reader readers[FUZZ_READERS_MAX];
	const char *dictionary; /* extra tokens, separated by blanks; or NULL */
	unsigned int mutation_count; /* in `make test` */
};

/* target.c */

extern const struct fuzz_target tape_target, disk_target, object_target,
	module_target, deck_target, tel_target, edit_target, pcl_target,
	site_target, assembler_target, remote_target, rbm_target,
	control_target, program_target, text_target, sigma2_target,
	background_target;
/* All targets, NULL-terminated. */
extern const struct fuzz_target *const fuzz_targets[];

/* Returns the reader of @target that an input's @first_byte selects. */
const struct fuzz_reader *fuzz_select_reader(const struct fuzz_target *target,
					     uint8_t first_byte);
/* Runs @target on one input, and returns true if its reader accepted it. */
bool fuzz_run(const struct fuzz_target *target, const void *data, size_t size);

#define REQUIRE(condition) \
	((condition) ? (void)0 : fuzz_fail(__FILE__, __LINE__, #condition))

/* Reports that @condition is false at @file and @line, and aborts. */
[[noreturn]]
void fuzz_fail(const char *file, int line, const char *condition);

/* Builds the seeds of @target.  The caller frees @corpus->arena. */
void corpus_build(struct corpus *corpus, const struct fuzz_target *target);
/* Returns a new seed for the current reader, for the caller to append to. */
struct buf *corpus_add_seed(struct corpus *corpus);

/* mutate.c */

/*
 * Applies a few random mutations to @input, using fragments of the seeds and
 * the target's dictionary.
 */
void fuzz_mutate(struct buf *input, const struct corpus *corpus,
		 struct seed *seed);

/*
 * input_parts.c: an input holds records or blocks as parts with a separator
 * after each, so that mutation can resize them.  Their lengths and checksums
 * are then recomputed.
 */

#define PART_SEPARATOR "\n--\n"

/* Appends @size bytes of @data to @seed as one part. */
void append_part(struct buf *seed, const void *data, size_t size);
/*
 * Moves the next part of @input to *@part.  Returns false if @input is empty.
 */
bool consume_part(struct span *input, struct span *part);

/*
 * Moves the next line of @input to *@line.  Returns false if @input is empty.
 */
bool consume_line(struct span *input, struct span *line);
/*
 * Consumes the single character @prefix, and returns true, if @input starts
 * with it.
 */
bool consume_prefix(struct span *input, const char *prefix);

/* Returns a modifiable copy of @span, owned by @arena. */
struct buf *span_copy(struct arena *arena, struct span span);

/* Appends each record of @file, preceded by any key, to @seed as a part. */
void append_file_parts(struct buf *seed, const struct file_image *file);
/* Returns a valid keyed file in @arena; each part is a key and a record. */
struct file_image *parts_to_keyed_file(struct arena *arena, struct span input);

/*
 * Returns a valid deck in @arena; each part is a card, with its checksum fixed.
 */
struct file_image *parts_to_cards(struct arena *arena, struct span input);

/*
 * Appends each block of the tape @image as a part; a tape mark is an empty
 * part.
 */
void append_reel_parts(struct buf *seed, const struct buf *image);
/*
 * Returns a tape image in @arena with a block for each part.  @fix_checksum,
 * unless NULL, is applied to each block.
 */
struct span parts_to_reel(struct arena *arena, struct span input,
			  void (*fix_checksum)(struct buf *block));

/* Returns a host path from which @bytes can be read until @arena is freed. */
const char *create_memory_file(struct arena *arena, struct span bytes);

#endif
