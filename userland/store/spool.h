/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Symbiont files: jobs on their way in, and output on its way out.  A file is a
 * chain of blocks in symbiont space, and a block holds records, each with a
 * control code.  It is stored from its first moment, so a crash leaves every
 * block that was written.  The values of all the enums here are stored.
 */
#ifndef UTS_STORE_SPOOL_H
#define UTS_STORE_SPOOL_H

#include "userland/base/buf.h"
#include "userland/formats/card_text.h"
#include "userland/store/catalog.h"

#define BINARY_CARD_BYTES 120

#define PRIORITY_HELD 0x0 /* a job that waits until the operator raises it */
#define PRIORITY_DEFAULT 0x7
#define PRIORITY_MAX 0xf

enum spool_kind {
	SPOOL_INPUT = 1,
	SPOOL_PRINT = 2,
	SPOOL_PUNCH = 3,
};

enum spool_state {
	SPOOL_WRITING = 1,
	SPOOL_IN_HOPPER = 2, /* a job that the card reader has yet to read */
	SPOOL_WAITING = 3, /* to run, or for its device */
	SPOOL_RUNNING = 4,
	SPOOL_FINISHED = 5, /* output that its device has completed */
};

enum job_outcome {
	OUTCOME_NONE = 0, /* the output is not a batch job's */
	OUTCOME_COMPLETED = 1,
	OUTCOME_ERRORED = 2,
	OUTCOME_ABORTED = 3,
	OUTCOME_INTERRUPTED = 4,
	OUTCOME_REJECTED = 5,
};

/* A record's control code. */
enum spool_code {
	SPOOL_EOD = 0x01,
	SPOOL_TEXT = 0x04, /* a card, or a line */
	SPOOL_BINARY = 0x05,
	SPOOL_FORMATTED = 0x06, /* a line, after one byte of format control */
	SPOOL_BANNER = 0x80,
	SPOOL_FORMS = 0x84, /* what the operator is to mount */
};

/* Format control (VFC).  Any other byte just prints the line. */
#define FORMAT_SPACE 0xc0 /* plus up to 15 blank lines, which come first */
#define FORMAT_COUNT_MASK 0x0f
#define FORMAT_NEW_PAGE 0xf1
#define FORMAT_OVERPRINT 0x60 /* the paper stays where it is afterwards */
#define FORMAT_OVERPRINT_ALT 0xe0

struct spool_entry {
	int64_t serial; /* never 0, and higher for a later file */
	uint32_t job; /* SYSID; a job may have several files of output */
	enum spool_kind kind;
	enum spool_state state;
	struct name account, name;
	struct name station; /* the work station that owns it, if any */
	uint8_t priority;
	bool held; /* its output is not to be sent yet (XHOLDBIT) */
	bool is_message; /* RBBAT wrote it; it goes out first (MFBIT) */
	enum job_outcome outcome;
	/* The position from which output resumes; see spool_get_position(). */
	uint64_t recovery_point;

	/* The store keeps these. */
	int64_t creation_time;
	uint32_t granule_count;
};

/* spool.c */

/* Stores the mutable fields of @entry. The file's blocks are unchanged. */
enum store_result spool_update(struct store *store,
			       const struct spool_entry *entry);

/* Deletes the file of @entry with its blocks, or returns STORE_NO_FILE. */
enum store_result spool_delete(struct store *store,
			       const struct spool_entry *entry);
/* Gives @state to the input files in SPOOL_WRITING from @first_serial on. */
enum store_result spool_commit_jobs(struct store *store, int64_t first_serial,
				    enum spool_state state);

/*
 * Advances @entry, which starts zeroed, to the next unfinished file by serial.
 * Returns STORE_NO_NEXT_FILE after the last.
 */
enum store_result spool_get_next_unfinished(struct store *store,
					    struct spool_entry *entry);

/*
 * Advances @entry to the next file of its kind, by job and then serial, so it
 * can start at any job. Returns STORE_NO_NEXT_FILE after the last.
 */
enum store_result spool_get_next_of_kind(struct store *store,
					 struct spool_entry *entry);

/*
 * Returns whether any closed output file exists that could be deleted to free
 * space.
 */
bool spool_has_removable(struct store *store);
/*
 * Returns the highest number that store_begin_job() has assigned, or 0 on
 * error.
 */
uint32_t spool_get_last_job(struct store *store);

/* spool_stream.c */

/*
 * Initialize @entry and @can_wait, and zero the rest. If the entry has a
 * serial, records are appended to that file.
 */
struct spool_writer {
	struct spool_entry entry;
	bool can_wait; /* as in struct store_caller */
	struct buf block;
	size_t capacity; /* what @block may hold without another granule */
};

/*
 * Appends a record of @size bytes with the control code @code. After a failure
 * the call may be repeated.
 */
enum store_result spool_write(struct store *store, struct spool_writer *writer,
			      enum spool_code code, const void *data,
			      size_t size);
/* Stores the open block, for which the file has its granule already. */
enum store_result spool_flush(struct store *store, struct spool_writer *writer);
/* Stores the open block and the entry atomically, and frees the block. */
enum store_result spool_finish(struct store *store,
			       struct spool_writer *writer);

struct spool_record {
	enum spool_code code;
	const uint8_t *data; /* valid until the next read */
	size_t size;
};

/* Set @serial and zero the rest to read from the start of that file. */
struct spool_reader {
	int64_t serial;
	uint64_t block_number; /* of the block */
	size_t offset;
	struct buf block; /* empty until it has been read */
};

/* Reads the next @record. Returns STORE_END_OF_FILE after the last. */
enum store_result spool_read(struct store *store, struct spool_reader *reader,
			     struct spool_record *record);
/* Returns the position before the next record. The start of the file is 0. */
uint64_t spool_get_position(const struct spool_reader *reader);

/* Moves @reader to @position, a result of spool_get_position(). */
void spool_set_position(struct spool_reader *reader, uint64_t position);

/* Frees the block buffer of @reader. */
void spool_reader_free(struct spool_reader *reader);

/*
 * Deletes the file's records from @position on, and updates @entry's granule
 * count.
 */
enum store_result spool_truncate(struct store *store, struct spool_entry *entry,
				 uint64_t position);
/*
 * Returns an upper bound on the granules for @record_count records of
 * @byte_count bytes in total.
 */
uint64_t spool_estimate_granules(uint64_t record_count, uint64_t byte_count);

#endif
