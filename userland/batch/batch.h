/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The batch system's public interface. Call it only on the monitor's thread.
 *
 * deck -> card reader -> RBBAT -> allocator -> CCI -> printer, punch
 *
 * The store holds every job and file, and its state; the queues here are
 * rebuilt from the store at each start.
 */
#ifndef UTS_BATCH_BATCH_H
#define UTS_BATCH_BATCH_H

#include "userland/base/sorted.h"
#include "userland/batch/gecos/gecos.h"
#include "userland/batch/spool/spool.h"
#include "userland/monitor/spool/spool.h"

#define SLOTS_MAX 1000000

struct batch_config {
	struct name account, name; /* for a bare !JOB in the card reader */
	unsigned int max_running_jobs; /* that may run at once; ONB changes it */
	bool is_paced; /* devices run at real speed, and wait for forms */
	uint32_t input_slots; /* jobs that may wait or run (BL:IFS) */
	uint32_t output_slots; /* files that may wait for a device (BL:OFS) */
	const struct allocator_ops *allocator; /* NULL for MBS */
	struct gecos_config gecos;
};

struct batch {
	struct spooler spooler;
	struct batch_config config;
	struct monitor *monitor;
	struct store *store;
	struct allocator *allocator;
	struct remote *remote;
	uint64_t sequence; /* orders arrivals in the queues */

	/* submit.c */
	struct list_head submissions; /* in progress, the oldest first */
	size_t pending_card_count; /* cards in @submissions */

	/* input.c */
	struct sorted_set jobs; /* all jobs, by number */
	struct sorted_set queue; /* the allocator's waiting jobs, by priority */
	/* the jobs of @queue, by account and number */
	struct sorted_set queue_by_account;
	struct list_head hopper, arrived_jobs, starting_jobs;
	size_t hopper_job_count;
	unsigned int
		active_job_count; /* jobs that are starting or running (S:BUIS) */

	/* output.c */
	struct sorted_set output_files; /* all output files, by job */
	/* the files that no device has acquired */
	struct sorted_set output_queue;

	struct symbiont symbionts[SYMBIONT_COUNT];

	/* rbbat.c */
	bool sync_pending;
	/* a write failed because the store was full */
	bool needs_reconcile;
	uint64_t rbbat_retry_time; /* when RBBAT next retries */

	struct batch_counts {
		uint64_t accepted_count, started_count, canceled_count,
			sync_count;
		uint64_t outcome_counts[OUTCOME_REJECTED + 1];
	} counts;
};

/*
 * Creates the batch system, installs it as the spooler of @monitor, and
 * rebuilds its queues from the store. Free it with batch_destroy().
 */
struct batch *batch_create(struct monitor *monitor,
			   const struct batch_config *config);
/*
 * Frees @batch. Call it after the monitor has stopped, and before the machine
 * is destroyed.
 */
void batch_destroy(struct batch *batch);

/* Returns the batch system of @monitor, or NULL if it has none. */
struct batch *batch_from_monitor(const struct monitor *monitor);

/* Returns the stage of job @id, its queue position and any blocked reason. */
struct job_status batch_get_job_status(struct batch *batch, uint32_t id);

/*
 * Cancels job @id if @queue is an input queue, and otherwise deletes the job's
 * output from @queue. Returns 0 or -errno.
 */
int batch_remove_job(struct batch *batch, enum spool_queue queue, uint32_t id);

extern const struct keyin_table batch_keyins;

/* The multi-batch scheduler. */
extern const struct allocator_ops mbs_allocator;

/*
 * A deck, as the input symbiont reads it: cards with their control codes, split
 * into jobs at each !JOB and !FIN. These functions need no running system.
 */

#define DECK_BYTES_MAX (16 << 20)
#define DECK_CARDS_MAX 250000
#define DECK_JOBS_MAX 10000

struct deck_card {
	uint32_t record_number; /* counted from 1 */
	enum spool_code code;
	uint8_t size; /* excludes the trailing blanks of a text card */
	uint8_t data[BINARY_CARD_BYTES]; /* text is ASCII */
};

/* One job, or a run of cards outside any job, which is an error. */
struct deck_job {
	size_t first_card, card_count; /* a range of the deck's cards */
	struct submit_result result; /* holds the first error, if any */
};

/* A zeroed deck is empty. */
struct deck {
	struct deck_card *cards;
	struct deck_job *jobs;
	size_t card_count, card_capacity, job_count, job_capacity;
	bool has_job_card;
};

/*
 * Fills the empty @deck from host @text in any supported encoding. Returns 0,
 * or -errno with @error set: -ENOEXEC if there is no !JOB card. The caller
 * frees @deck in both cases.
 */
int deck_from_text(struct deck *deck, const void *text, size_t size,
		   struct error *error);

/* Frees the cards and jobs of @deck, and leaves it empty. */
void deck_free(struct deck *deck);

/* The identity that submits a deck, and the check of each job against it. */

struct submitter {
	struct name account, name; /* for a bare !JOB */
	struct name station; /* receives the output; empty for the site */
	uint8_t priority_max;
	/* Returns true if jobs may run as another @user. NULL allows none. */
	bool (*can_run_as)(const void *context, const struct store_user *user);
	const void *context;
	/*
	 * The deck goes through the card reader. No caller waits for the
	 * result, so a rejected job gets a number and a message file.
	 */
	bool uses_card_reader;
};

/*
 * Returns the submitter for the owner of the state directory, who may run jobs
 * as any user.
 */
struct submitter submitter_from_reader(const struct batch *batch);

/*
 * Returns the submitter for the user of @jit, who may run jobs as other users
 * only with PRIVILEGE_ALL_FILES.
 */
struct submitter submitter_from_user(const struct jit *jit);

/*
 * Submission of decks from the host, from users and from work stations. Decks
 * are processed in arrival order, and a large one in slices, between which
 * users run.
 */

struct submission {
	struct deck deck; /* has a result for each job, once @err is 0 */
	/*
	 * 0; -EINPROGRESS; -EAGAIN if symbiont space is full; or another
	 * -errno.
	 */
	int err;
	struct error error;

	/* The remaining fields are private to submit.c. */
	struct batch *batch;
	struct submitter submitter;
	struct list_head link;
	bool is_released;
	bool is_stored; /* every job is stored; queueing is in progress */
	struct spool_entry *entries; /* one for each job */
	size_t job_index, card_index; /* the next job, and its next card */
	struct spool_writer writer;
};

/*
 * Starts to submit @deck, whose contents it takes over. Either all the valid
 * jobs are stored or none; they survive a power failure after the next
 * store_sync(). The monitor is woken at completion, which for a small deck may
 * precede the return. Free the result with submission_release().
 */
struct submission *submission_start(struct batch *batch,
				    const struct submitter *submitter,
				    struct deck *deck);
/*
 * Frees @submission. One in progress continues and is freed at its end; a
 * failure is then reported only to the operator.
 */
void submission_release(struct submission *submission);

/* Completes every submission in progress. */
void submissions_run_all(struct batch *batch);

/*
 * Checks that @deck fits in symbiont space. Returns 0, or with @error set
 * -EAGAIN if it does not fit now and -ENOSPC if it never can.
 */
int batch_check_space(struct batch *batch, const struct deck *deck,
		      struct error *error);

#endif
