/* SPDX-License-Identifier: GPL-2.0-only */
/* Declares the batch system's private parts: its queues, RBBAT and recovery. */
#ifndef UTS_BATCH_INTERNAL_H
#define UTS_BATCH_INTERNAL_H

#include "userland/batch/batch.h"
#include "userland/batch/cci/cci.h"

/*
 * Reports @result on the operator's console if it is an error, and schedules a
 * retry if the store is full. @id is the job, or 0. Returns true for an error.
 */
bool batch_report_store_error(struct batch *batch, uint32_t id,
			      enum store_result result);

/*
 * Builds the queues from the store, and ends the jobs that a crash interrupted.
 */
void batch_recover_queues(struct batch *batch);

/* Queues or ends the store's unfinished files that are in no queue. */
void batch_reconcile_queues(struct batch *batch);

/* Registers the batch system's reports with the monitor. */
void batch_add_reports(struct batch *batch);

/* Unregisters the reports of batch_add_reports(). */
void batch_remove_reports(struct batch *batch);

/*
 * Appends the report "batch" to @out. It covers only job @id unless that is 0,
 * and with @only_blocked only jobs that have a blocked reason. Returns the row
 * count.
 */
size_t batch_format_jobs(struct batch *batch, struct buf *out, uint32_t id,
			 bool only_blocked);

/* Records an error at @column of @card, unless @job already has one. */
void deck_set_job_error(struct deck_job *job, const struct deck_card *card,
			size_t column, const char *reason);

/*
 * Fills the empty @deck from the records of @image. Returns 0, or -EFBIG with
 * @error set if there are too many cards or jobs. The caller frees @deck in
 * both cases.
 */
int deck_from_records(struct deck *deck, const struct file_image *image,
		      struct error *error);

/*
 * Validates the !JOB and !LIMIT commands of @job, and records any error in its
 * result. Returns the entry to store its cards with, which has no job number
 * yet.
 */
struct spool_entry submitter_validate_job(const struct submitter *submitter,
					  struct store *store,
					  const struct deck *deck,
					  struct deck_job *job);

/* Processes one slice of the oldest submission in progress. */
void submissions_run_slice(struct batch *batch);

/* RBBAT's input queue: every job from its acceptance to its end. */

enum job_phase {
	PHASE_IN_HOPPER,
	PHASE_ARRIVED, /* RBBAT has not examined it yet */
	PHASE_QUEUED, /* waiting in the allocator */
	PHASE_STARTING, /* selected; runs after the next store sync */
	PHASE_RUNNING,
};

struct batch_job {
	struct batch *batch;
	/*
	 * Its output inherits the station and the hold; spool_update() stores
	 * them.
	 */
	struct spool_entry entry;
	enum job_phase phase;
	struct sorted_node number_node;
	struct list_head link; /* in the list of its phase, if that has one */

	/* From PHASE_QUEUED on. */
	struct job_request request;
	uint64_t sequence; /* arrival order among jobs of its priority */
	struct sorted_node queue_node, account_node;
	void *allocation; /* private to the allocator */
	bool run_approved; /* by the key-in RUN */

	/* From PHASE_STARTING on. */
	unsigned int partition; /* from 1; 0 for none */
	struct coop *coop;
	struct user *user;
};

/* Initializes the empty input queues of @batch. */
void input_init(struct batch *batch);
/* Frees every job in memory. The jobs remain in the store. */
void input_destroy(struct batch *batch);

/* Returns true if the input queue can accept another job. */
bool input_has_slot(const struct batch *batch);
/*
 * Adds the stored job @entry, which is SPOOL_IN_HOPPER or SPOOL_WAITING (AIF).
 */
void input_add_job(struct batch *batch, const struct spool_entry *entry);
/*
 * Wakes the card reader and RBBAT, after one or more calls of input_add_job().
 */
void input_wake_consumers(struct batch *batch);

/* Marks @job, which the reader has finished, as waiting, and wakes RBBAT. */
void input_dequeue_from_hopper(struct batch *batch, struct batch_job *job);

/* Returns the job whose number is @id, or NULL. */
struct batch_job *input_find_job(struct batch *batch, uint32_t id);
/* Returns the job with the lowest number that is at least @id, or NULL. */
struct batch_job *input_find_next_job(struct batch *batch, uint32_t id);

/*
 * Moves @job to the end of @phase, and adds it to the allocator or removes it
 * as the phase requires.
 */
void input_set_phase(struct batch *batch, struct batch_job *job,
		     enum job_phase phase);
/* Removes @job from every queue and frees it. The store is not changed. */
void input_free_job(struct batch *batch, struct batch_job *job);

/* Compares jobs by descending priority, and then by arrival. */
int input_compare_queue_order(const struct batch_job *a,
			      const struct batch_job *b);
/* Compares jobs by account, and then by number. */
static inline int input_compare_accounts(const struct batch_job *a,
					 const struct batch_job *b)
{
	return name_compare(&a->entry.account, &b->entry.account) ?:
		       COMPARE_VALUES(a->entry.job, b->entry.job);
}

/*
 * Returns the oldest queued job that the queued @job waits for because of its
 * ORDER option, or NULL.
 */
const struct batch_job *input_find_predecessor(const struct batch_job *job);

/* Raises the priority of the queued @job by one. The allocator calls this. */
void input_promote_job(struct batch *batch, struct batch_job *job);
/*
 * Stores a new @priority for @job, which has not started, and requeues it
 * (KPRIO). Returns the store's result.
 */
enum store_result input_set_priority(struct batch *batch, struct batch_job *job,
				     uint8_t priority);
/*
 * Aborts @job if it is running, and otherwise deletes and frees it. Returns the
 * store's result.
 */
enum store_result input_cancel_job(struct batch *batch, struct batch_job *job);

/* Returns the stage of @job, its queue position and any blocked reason. */
struct job_status input_get_job_status(struct batch *batch,
				       const struct batch_job *job);

/*
 * Parses the !JOB and !LIMIT commands of the stored job @entry into the zeroed
 * @head. Returns the parser's final state.
 */
enum head_state input_read_head(struct store *store,
				const struct spool_entry *entry,
				struct job_head *head);

/*
 * RBBAT's output queues: one for each device of the site and of each work
 * station.  Message files go first, and then the rest by priority.
 */

struct output_file {
	struct spool_entry entry;
	bool is_acquired; /* by a device, which may move its recovery point */
	uint64_t sequence;
	struct sorted_node job_node, queue_node;
};

/* Initializes the empty output queues of @batch. */
void output_init(struct batch *batch);
/* Frees every file in memory. The files remain in the store. */
void output_destroy(struct batch *batch);

/* Returns true if the output queues can accept another file. */
bool output_has_slot(const struct batch *batch);
/* Queues the stored file @entry, whose state is SPOOL_WAITING (AOF). */
void output_add_file(struct batch *batch, const struct spool_entry *entry);

/*
 * Acquires and returns the next file of @kind for @station that is not held, or
 * NULL (GOF). A NULL @station is the site.
 */
struct output_file *output_acquire_file(struct batch *batch,
					const struct name *station,
					enum spool_kind kind);
/*
 * Stores the entry of the acquired @file, and returns the file to its former
 * queue position (AOFP).
 */
void output_requeue_file(struct batch *batch, struct output_file *file);
/*
 * Marks @file as finished in the store, where the site's spool view shows it,
 * and frees @file.
 */
void output_finish_file(struct batch *batch, struct output_file *file);

/*
 * Deletes @file from the store and frees it. After an error @file is still
 * valid.
 */
enum store_result output_delete_file(struct batch *batch,
				     struct output_file *file);

/*
 * Gives @file, which is not acquired, the priority, station and hold of
 * @new_entry. Returns the store's result.
 */
enum store_result output_update_file(struct batch *batch,
				     struct output_file *file,
				     const struct spool_entry *new_entry);

/* Returns the first file whose job number is at least @job, or NULL. */
struct output_file *output_find_first_file(struct batch *batch, uint32_t job);

/* Returns the file after @file in order of job and serial number, or NULL. */
struct output_file *output_find_next_file(struct batch *batch,
					  const struct output_file *file);

/*
 * Stores lines of ASCII @text in the file of @entry, which is created unless it
 * has a serial number. A job's new file starts with a banner. The file is not
 * queued. Returns the store's result.
 */
enum store_result output_write_text(struct store *store,
				    struct spool_entry *entry,
				    const char *text);
/*
 * Returns the entry for a message file about the job of @job_entry, addressed
 * to that job's station.
 */
struct spool_entry
output_make_message_entry(const struct spool_entry *job_entry,
			  enum job_outcome outcome);

/* RBBAT, the ghost job that admits, starts and ends jobs. */

/* Wakes RBBAT, or starts it, because a job may now be able to start. */
void rbbat_wake(struct batch *batch);

/* Schedules batch_reconcile_queues(), after the store has rejected a write. */
void rbbat_schedule_retry(struct batch *batch);

/* Handles a clock interrupt, and returns RBBAT's next deadline. */
uint64_t rbbat_on_clock(struct batch *batch);

/* Returns the jobs that were about to start to the queue, at shutdown. */
void rbbat_stop(struct batch *batch);

#endif
