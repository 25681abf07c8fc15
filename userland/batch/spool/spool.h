/* SPDX-License-Identifier: GPL-2.0-only */
/* The public interface of the symbionts, the spool views and the formatter. */
#ifndef UTS_BATCH_SPOOL_SPOOL_H
#define UTS_BATCH_SPOOL_SPOOL_H

#include "userland/store/spool.h"

/*
 * The symbionts (INSYM, OUTSYM) drive the card reader, the line printer and the
 * card punch. Each passes one file at a time through its device, a record at a
 * time. They are not users: the clock interrupt advances them.
 */

struct batch;
struct output_file;

enum symbiont_device {
	CARD_READER,
	LINE_PRINTER,
	CARD_PUNCH,
	SYMBIONT_COUNT
};

/* SSTAT */
enum symbiont_state {
	SYMBIONT_INACTIVE, /* starts by itself when there is a file */
	SYMBIONT_SUSPENDED,
	SYMBIONT_ACTIVE,
	SYMBIONT_LOCKED,
	SYMBIONT_STATE_COUNT
};

/* How a file leaves its device. */
enum file_disposition {
	FILE_COMPLETED,
	FILE_REQUEUED, /* to continue from its recovery point */
};

struct symbiont_type {
	const char *address; /* "LPA02" */
	enum spool_kind kind;
	unsigned int records_per_minute;
	struct spool_entry *(*acquire_file)(struct batch *batch,
					    enum spool_kind kind);
	void (*release_file)(struct batch *batch, struct spool_entry *file,
			     enum file_disposition disposition);
};

struct symbiont {
	const struct symbiont_type *type;
	struct batch *batch;
	enum symbiont_state state;
	bool lock_pending; /* at the end of this file */

	struct spool_entry *file; /* or NULL */
	struct spool_reader reader;
	unsigned int page_record_count; /* since the recovery point */
	uint64_t ready_time; /* when the device is ready for another record */

	uint64_t file_count, record_count;
};

/* Initializes the symbionts of @batch as inactive. */
void symbionts_init(struct batch *batch);
/*
 * Requeues the symbionts' files and locks them. An unpaced device first
 * finishes its work.
 */
void symbionts_destroy(struct batch *batch);
/*
 * Handles a clock interrupt: each symbiont processes the records that are due.
 */
void symbionts_run(struct batch *batch);

/*
 * Starts the symbiont for @kind if it is inactive, because a file may be
 * waiting.
 */
void symbiont_wake(struct batch *batch, enum spool_kind kind);
/* Makes the device stop using @file, which is about to be freed. */
void symbiont_release_file(struct batch *batch, const struct spool_entry *file);

/*
 * Applies the signal @letter, one of ISXLCRQ, to @symbiont (SYMCOM). Returns 0,
 * or with @error set -EINVAL for another letter and -EBUSY if the state forbids
 * it.
 */
int symbiont_send_signal(struct symbiont *symbiont, char letter,
			 struct error *error);

/* Returns the lowercase name of @state, as reports show it. */
const char *symbiont_get_state_name(enum symbiont_state state);

/*
 * The host's view of the spool queues. A view reads only the store, so it works
 * whether or not the system is running. One job's files appear as one text.
 */

enum spool_queue {
	SPOOL_QUEUE_READER, /* jobs that have yet to be read */
	SPOOL_QUEUE_INPUT, /* jobs that wait or run */
	SPOOL_QUEUE_PRINTER, /* finished output */
	SPOOL_QUEUE_PUNCH,
	SPOOL_QUEUE_COUNT
};

struct spool_view_stat {
	struct spool_entry
		last_entry; /* with the granules of all the job's files */
	uint64_t version; /* changes when the text does */
};

/* Returns the name of @queue, which is its directory in the mount. */
const char *spool_view_get_name(enum spool_queue queue);

/*
 * Advances *@job, initially 0, to the next job in @queue. Returns
 * STORE_NO_NEXT_FILE at the end.
 */
enum store_result spool_view_find_next_job(struct store *store,
					   enum spool_queue queue,
					   uint32_t *job);

/*
 * Fills @stat for the files of @job in @queue. Returns STORE_NO_FILE if there
 * are none.
 */
enum store_result spool_view_stat_job(struct store *store,
				      enum spool_queue queue, uint32_t job,
				      struct spool_view_stat *stat);

/*
 * Appends the files of @job in @queue to @text. Returns STORE_NO_FILE if there
 * are none.
 */
enum store_result spool_view_read_text(struct store *store,
				       enum spool_queue queue, uint32_t job,
				       struct buf *text);
/*
 * Reads as spool_view_read_text() does, and yields through @caller. If the
 * files are deleted during a yield, the text is truncated.
 */
enum store_result spool_view_read_text_as(struct store *store,
					  const struct store_caller *caller,
					  enum spool_queue queue, uint32_t job,
					  struct buf *text);
/*
 * Deletes the files of @job in @queue, or returns STORE_NO_FILE. In a running
 * system, call batch_remove_job() instead.
 */
enum store_result spool_view_remove_job(struct store *store,
					enum spool_queue queue, uint32_t job);

/* Returns "completed", "aborted" and so on, or NULL for OUTCOME_NONE. */
const char *get_outcome_name(enum job_outcome outcome);

/*
 * Formats symbiont files as host text. In a listing a form feed starts each
 * page but the first, and a line that the next one overprints ends in a
 * carriage return. Binary cards are lines of hexadecimal between !BIN and !BCD,
 * as in a deck.
 */

/* Zeroed except for @entry, a formatter is at the start of that file. */
struct spool_formatter {
	const struct spool_entry *entry;
	bool has_output;
	bool page_break_pending;
	bool in_binary_mode;
};

/* Appends the text of @record, the file's next record, to @out. */
void formatter_add_record(struct spool_formatter *formatter, struct buf *out,
			  const struct spool_record *record);
/* Appends to @out whatever must follow the file's last record. */
void formatter_finish(struct spool_formatter *formatter, struct buf *out);

/* Returns true if @record starts a new page. */
bool formatter_is_page_start(const struct spool_record *record);

#endif
