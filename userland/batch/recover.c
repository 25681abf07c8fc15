// SPDX-License-Identifier: GPL-2.0-only
/*
 * Recovers the symbiont files that RBBAT finds in the store at startup (RCVRY).
 */
#include "userland/base/alloc.h"
#include "userland/batch/internal.h"

#define INTERRUPTED_MESSAGE \
	"\nJOB INTERRUPTED: THE SYSTEM STOPPED, OR ITS DISK WAS FULL\n"

static bool has_rerun_option(struct store *store,
			     const struct spool_entry *input)
{
	struct job_head *head = xcalloc(1, sizeof(*head));
	bool rerun = input_read_head(store, input, head) == HEAD_COMPLETE &&
		     head->request.has_rerun_option;

	statement_free(&head->statement);
	free(head);
	return rerun;
}

/*
 * Returns the entry of the listing that the job was writing, or of a new one.
 */
static struct spool_entry find_listing(struct store *store,
				       const struct spool_entry *input)
{
	struct spool_entry entry = { .job = input->job, .kind = SPOOL_PRINT };

	while (!spool_get_next_of_kind(store, &entry) &&
	       entry.job == input->job) {
		if (entry.state != SPOOL_WRITING)
			continue;
		entry.state = SPOOL_WAITING;
		entry.outcome = OUTCOME_INTERRUPTED;
		return entry;
	}
	return output_make_message_entry(input, OUTCOME_INTERRUPTED);
}

/*
 * If there is no space for the message, the listing's outcome is still stored.
 */
static enum store_result
close_listing(struct store *store, const struct spool_entry *input, bool rerun)
{
	struct spool_entry listing = find_listing(store, input);
	enum store_result result = output_write_text(
		store, &listing,
		rerun ? INTERRUPTED_MESSAGE
			"IT WILL BE RUN AGAIN, AS IT ASKED\n" :
			INTERRUPTED_MESSAGE "IT HAS NOT BEEN RUN AGAIN\n");

	return result && listing.serial ? spool_update(store, &listing) :
					  result;
}

/*
 * The job's listing has a higher serial number, so recover_files() queues it
 * later.
 */
static void end_interrupted_job(struct batch *batch, struct spool_entry *input)
{
	bool rerun = has_rerun_option(batch->store, input);
	enum store_result result = store_begin_batch(batch->store);

	monitor_log_console(batch->monitor, "ID=%04X WAS INTERRUPTED%s",
			    input->job, rerun ? "; IT WILL BE RUN AGAIN" : "");
	batch->counts.outcome_counts[OUTCOME_INTERRUPTED]++;
	if (batch_report_store_error(batch, input->job, result))
		return;
	batch_report_store_error(batch, input->job,
				 close_listing(batch->store, input, rerun));
	input->state = SPOOL_WAITING;
	result = (rerun ? spool_update : spool_delete)(batch->store, input);
	result = store_end_batch(batch->store, result);
	if (!batch_report_store_error(batch, input->job, result) && rerun)
		input_add_job(batch, input);
}

/* Output that was never closed is queued with the records that were stored. */
static void recover_output(struct batch *batch, struct spool_entry *entry)
{
	if (entry->state == SPOOL_WRITING) {
		entry->state = SPOOL_WAITING;
		batch_report_store_error(batch, entry->job,
					 spool_update(batch->store, entry));
	}
	output_add_file(batch, entry);
}

static bool is_queued(struct batch *batch, const struct spool_entry *entry)
{
	struct output_file key = { .entry = *entry };
	const struct output_file *file;

	if (entry->kind == SPOOL_INPUT)
		return input_find_job(batch, entry->job);
	key.entry.serial--;
	file = output_find_next_file(batch, &key);
	return file && file->entry.serial == entry->serial;
}

/*
 * Unless @at_startup, a file in state SPOOL_WRITING has a writer and is
 * skipped.
 */
static void recover_files(struct batch *batch, bool at_startup)
{
	struct spool_entry entry = {};

	while (!spool_get_next_unfinished(batch->store, &entry)) {
		if (is_queued(batch, &entry) ||
		    (!at_startup && entry.state == SPOOL_WRITING))
			continue;
		if (entry.kind == SPOOL_PRINT || entry.kind == SPOOL_PUNCH)
			recover_output(batch, &entry);
		else if (entry.kind != SPOOL_INPUT)
			batch_report_store_error(batch, entry.job,
						 STORE_DAMAGED);
		else if (entry.state == SPOOL_WRITING) /* incomplete deck */
			batch_report_store_error(batch, entry.job,
						 spool_delete(batch->store,
							      &entry));
		else if (entry.state == SPOOL_RUNNING)
			end_interrupted_job(batch, &entry);
		else
			input_add_job(batch, &entry);
	}
}

void batch_recover_queues(struct batch *batch)
{
	/* A device must not choose before it has seen every file. */
	for (size_t i = 0; i < SYMBIONT_COUNT; i++)
		batch->symbionts[i].state = SYMBIONT_LOCKED;
	recover_files(batch, true);
	for (size_t i = 0; i < SYMBIONT_COUNT; i++)
		symbiont_send_signal(&batch->symbionts[i], 'I', nullptr);
	input_wake_consumers(batch);
}

void batch_reconcile_queues(struct batch *batch)
{
	submissions_run_all(batch);
	batch->needs_reconcile = false;
	recover_files(batch, false);
}
