// SPDX-License-Identifier: GPL-2.0-only
/*
 * Stores and queues the jobs of submitted decks. The jobs are stored as
 * SPOOL_WRITING, which a restart deletes. The last slice commits all of them at
 * once, and only then are they queued.
 */
#include <assert.h>

#include "userland/base/alloc.h"
#include "userland/base/ebcdic.h"
#include "userland/batch/internal.h"
#include "userland/machine/machine.h"
#include "userland/store/allocat.h"

/* Input leaves 1/8 of symbiont space free for listings (RQLDGA). */
#define OUTPUT_RESERVE_DIVISOR 8

/* A slice is a few milliseconds of work. Both values are in cards. */
#define SLICE_CARDS 2048
#define JOB_COST_CARDS 32
/* Above this backlog, submission blocks the monitor's thread. */
#define BACKLOG_CARDS_MAX (4 * DECK_CARDS_MAX)

static uint64_t count_job_granules(const struct deck *deck,
				   const struct deck_job *job)
{
	uint64_t byte_count = 0;

	for (size_t i = 0; i < job->card_count; i++)
		byte_count += deck->cards[job->first_card + i].size;
	return MAX(spool_estimate_granules(job->card_count, byte_count), 1);
}

int batch_check_space(struct batch *batch, const struct deck *deck,
		      struct error *error)
{
	struct store_space_stats space =
		store_get_space(batch->store, STORE_SYMBIONT_SPACE);
	uint64_t required_granules = space.total / OUTPUT_RESERVE_DIVISOR;

	for (size_t i = 0; i < deck->job_count; i++)
		required_granules += count_job_granules(deck, &deck->jobs[i]);
	if (required_granules > space.total)
		return error_set(
			error, ENOSPC,
			"the deck is too large for symbiont space; raise symbiont_granules");
	if (required_granules > space.free)
		return error_set(
			error, EAGAIN,
			"symbiont space is too full for the deck; remove some output from symbiont/printer/");
	return 0;
}

static enum spool_state get_initial_state(const struct submission *submission)
{
	return submission->submitter.uses_card_reader ? SPOOL_IN_HOPPER :
							SPOOL_WAITING;
}

/* A rejected job gets a number only if it is to have a message file. */
static enum store_result begin_job(struct submission *submission,
				   struct deck_job *job)
{
	struct store *store = submission->batch->store;
	struct spool_writer *writer = &submission->writer;
	enum store_result result = STORE_OK;

	writer->entry = submitter_validate_job(&submission->submitter, store,
					       &submission->deck, job);
	/*
	 * The deck is committed atomically, so the first block can be buffered.
	 */
	writer->capacity = GRANULE_SIZE;
	if (!job->result.error_message ||
	    submission->submitter.uses_card_reader)
		result = store_begin_job(store, &writer->entry.job);
	job->result.job_id = writer->entry.job;
	return result;
}

static enum store_result store_card(struct submission *submission,
				    const struct deck_card *card)
{
	bool is_binary = card->code == SPOOL_BINARY;
	uint8_t text[CARD_COLUMNS];

	if (!is_binary)
		ascii_to_ebcdic(text, card->data, card->size);
	return spool_write(submission->batch->store, &submission->writer,
			   card->code, is_binary ? card->data : text,
			   card->size);
}

/* Continues to store the current job, until it ends or *@budget is used up. */
static enum store_result store_job(struct submission *submission, int *budget)
{
	struct deck_job *job = &submission->deck.jobs[submission->job_index];
	const struct deck_card *cards =
		submission->deck.cards + job->first_card;
	enum store_result result = STORE_OK;
	size_t count;

	if (!submission->card_index)
		result = begin_job(submission, job);
	count = job->result.error_message ? 0 : job->card_count;
	for (; !result && *budget > 0 && submission->card_index < count;
	     --*budget)
		result = store_card(submission,
				    &cards[submission->card_index++]);
	if (!result && submission->card_index == count)
		result = spool_flush(submission->batch->store,
				     &submission->writer);
	submission->entries[submission->job_index] = submission->writer.entry;
	if (submission->card_index == count) {
		submission->job_index++;
		submission->card_index = 0;
		*budget -= JOB_COST_CARDS;
	}
	return result;
}

static enum store_result commit_jobs(struct submission *submission)
{
	for (size_t i = 0; i < submission->deck.job_count; i++)
		if (submission->entries[i].serial)
			return spool_commit_jobs(submission->batch->store,
						 submission->entries[i].serial,
						 get_initial_state(submission));
	return STORE_OK;
}

/* If this deletion also fails, the next startup deletes the jobs. */
static void delete_jobs(struct submission *submission, size_t count)
{
	struct store *store = submission->batch->store;

	if (!count || store_begin_batch(store))
		return;
	for (size_t i = 0; i < count; i++)
		if (submission->entries[i].serial)
			(void)spool_delete(store, &submission->entries[i]);
	(void)store_end_batch(store, STORE_OK);
}

static enum store_result store_slice_jobs(struct submission *submission)
{
	struct store *store = submission->batch->store;
	enum store_result result = store_begin_batch(store);
	size_t job_count = submission->deck.job_count;
	int budget = SLICE_CARDS;

	if (result)
		return result;
	while (!result && budget > 0 && submission->job_index < job_count)
		result = store_job(submission, &budget);
	if (!result && submission->job_index == job_count)
		result = commit_jobs(submission);
	return store_end_batch(store, result);
}

/*
 * Returns 0 once every job is stored, -EINPROGRESS before, or another -errno.
 */
static int store_slice(struct submission *submission)
{
	struct batch *batch = submission->batch;
	/* The jobs that earlier slices have left in the store. */
	size_t stored_job_count =
		submission->job_index +
		!!submission->entries[submission->job_index].serial;
	enum store_result result;
	int err = 0;

	if (!submission->job_index && !submission->card_index)
		err = batch_check_space(batch, &submission->deck,
					&submission->error);
	if (err)
		return err;
	result = store_slice_jobs(submission);
	if (result) {
		err = error_set(&submission->error,
				-store_result_to_errno(result), "%s",
				store_explain_result(batch->store, result));
		delete_jobs(submission, stored_job_count);
		return err;
	}
	if (submission->job_index < submission->deck.job_count)
		return -EINPROGRESS;
	submission->is_stored = true;
	submission->job_index = 0;
	return 0;
}

static void queue_rejection(struct batch *batch,
			    const struct spool_entry *entry,
			    const struct submit_result *result)
{
	struct spool_entry message =
		output_make_message_entry(entry, OUTCOME_REJECTED);
	struct buf text = {};

	batch->counts.outcome_counts[OUTCOME_REJECTED]++;
	if (!entry->job)
		return;
	monitor_log_console(batch->monitor, "ID=%04X REFUSED: %s", entry->job,
			    result->error_message);
	submit_result_format_error(result, &text);
	buf_printf(&text, "JOB REFUSED FOR CARD %zu OF ITS DECK\n",
		   result->card);
	if (!batch_report_store_error(batch, entry->job,
				      output_write_text(batch->store, &message,
							buf_get_string(&text))))
		output_add_file(batch, &message);
	buf_free(&text);
}

static void queue_job(struct batch *batch, const struct spool_entry *entry)
{
	monitor_log_console(batch->monitor, "ID=%04X JOB %s,%s,%X%s%s",
			    entry->job, name_to_text(&entry->account).text,
			    name_to_text(&entry->name).text, entry->priority,
			    entry->station.len ? " FROM " : "",
			    name_to_text(&entry->station).text);
	batch->counts.accepted_count++;
	input_add_job(batch, entry);
}

/* Returns 0 once every job is queued, and -EINPROGRESS before. */
static int queue_slice(struct submission *submission)
{
	const struct deck *deck = &submission->deck;
	struct batch *batch = submission->batch;
	size_t end = MIN(submission->job_index + SLICE_CARDS / JOB_COST_CARDS,
			 deck->job_count);

	for (; submission->job_index < end; submission->job_index++) {
		const struct deck_job *job = &deck->jobs[submission->job_index];
		struct spool_entry entry =
			submission->entries[submission->job_index];

		entry.state = get_initial_state(submission);
		if (job->result.error_message)
			queue_rejection(batch, &entry, &job->result);
		else
			queue_job(batch, &entry);
		batch->sync_pending |= entry.job != 0;
	}
	if (end < deck->job_count)
		return -EINPROGRESS;
	input_wake_consumers(batch);
	return 0;
}

void submission_release(struct submission *submission)
{
	submission->is_released = true;
	if (submission->err == -EINPROGRESS)
		return;
	deck_free(&submission->deck);
	free(submission);
}

static void end_submission(struct submission *submission, int err)
{
	struct batch *batch = submission->batch;

	assert(submission->err == -EINPROGRESS);
	assert(batch->pending_card_count >= submission->deck.card_count);
	submission->err = err;
	list_del(&submission->link);
	batch->pending_card_count -= submission->deck.card_count;
	buf_free(&submission->writer.block);
	free(submission->entries);
	monitor_wake(batch->monitor);
	if (!submission->is_released)
		return;
	if (err)
		monitor_log_console(batch->monitor, "DECK NOT SUBMITTED: %s",
				    submission->error.text);
	submission_release(submission);
}

void submissions_run_slice(struct batch *batch)
{
	struct monitor *monitor = batch->monitor;
	struct submission *submission;
	int err = 0;

	if (list_empty(&batch->submissions))
		return;
	submission =
		list_first_entry(&batch->submissions, struct submission, link);
	/* NOLINTNEXTLINE: the analyser does not see end_submission() unlink it */
	if (!submission->is_stored)
		err = store_slice(submission);
	err = err ?: queue_slice(submission);
	if (err != -EINPROGRESS)
		end_submission(submission, err);
	if (!list_empty(&batch->submissions))
		clock_schedule_interrupt(
			monitor, machine_get_time(monitor->config.machine));
}

void submissions_run_all(struct batch *batch)
{
	while (!list_empty(&batch->submissions))
		submissions_run_slice(batch);
}

struct submission *submission_start(struct batch *batch,
				    const struct submitter *submitter,
				    struct deck *deck)
{
	struct submission *submission = xcalloc(1, sizeof(*submission));

	submission->deck = *deck;
	submission->err = -EINPROGRESS;
	submission->batch = batch;
	submission->submitter = *submitter;
	submission->entries =
		xcalloc(deck->job_count + 1, sizeof(*submission->entries));
	list_add_tail(&submission->link, &batch->submissions);
	batch->pending_card_count += deck->card_count;
	*deck = (struct deck){};
	do
		submissions_run_slice(batch);
	while (batch->pending_card_count > BACKLOG_CARDS_MAX);
	return submission;
}
