// SPDX-License-Identifier: GPL-2.0-only
/* Maintains RBBAT's input queue, and moves jobs between phases. */
#include <assert.h>

#include "userland/base/alloc.h"
#include "userland/base/ebcdic.h"
#include "userland/batch/allocator.h"
#include "userland/batch/internal.h"
#include "userland/monitor/step/step.h"

static int compare_numbers(const struct sorted_node *a,
			   const struct sorted_node *b)
{
	return COMPARE_VALUES(
		container_of(a, struct batch_job, number_node)->entry.job,
		container_of(b, struct batch_job, number_node)->entry.job);
}

int input_compare_queue_order(const struct batch_job *a,
			      const struct batch_job *b)
{
	return COMPARE_VALUES(b->entry.priority, a->entry.priority) ?:
		       COMPARE_VALUES(a->sequence, b->sequence);
}

static int compare_queue_order(const struct sorted_node *a,
			       const struct sorted_node *b)
{
	return input_compare_queue_order(
		container_of(a, struct batch_job, queue_node),
		container_of(b, struct batch_job, queue_node));
}

static int compare_accounts(const struct sorted_node *a,
			    const struct sorted_node *b)
{
	return input_compare_accounts(
		container_of(a, struct batch_job, account_node),
		container_of(b, struct batch_job, account_node));
}

void input_init(struct batch *batch)
{
	batch->jobs.compare = compare_numbers;
	batch->queue.compare = compare_queue_order;
	batch->queue_by_account.compare = compare_accounts;
	list_init(&batch->hopper);
	list_init(&batch->arrived_jobs);
	list_init(&batch->starting_jobs);
}

void input_destroy(struct batch *batch)
{
	struct batch_job *job;

	while ((job = input_find_next_job(batch, 0)))
		input_free_job(batch, job);
}

bool input_has_slot(const struct batch *batch)
{
	return sorted_get_count(&batch->jobs) - batch->hopper_job_count <
	       batch->config.input_slots;
}

struct batch_job *input_find_next_job(struct batch *batch, uint32_t id)
{
	const struct batch_job key = { .entry.job = id };

	return sorted_entry(sorted_find_at_or_after(&batch->jobs,
						    &key.number_node),
			    struct batch_job, number_node);
}

struct batch_job *input_find_job(struct batch *batch, uint32_t id)
{
	struct batch_job *job = input_find_next_job(batch, id);

	return job && job->entry.job == id ? job : nullptr;
}

const struct batch_job *input_find_predecessor(const struct batch_job *job)
{
	const struct batch_job key = { .entry.account = job->entry.account };
	const struct batch_job *first_job;

	if (!job->request.has_order_option)
		return nullptr;
	first_job = container_of(
		sorted_find_at_or_after(&job->batch->queue_by_account,
					&key.account_node),
		struct batch_job, account_node);
	return first_job == job ? nullptr : first_job;
}

static void enqueue_job(struct batch *batch, struct batch_job *job)
{
	job->sequence = ++batch->sequence;
	sorted_add(&batch->queue, &job->queue_node);
	sorted_add(&batch->queue_by_account, &job->account_node);
}

static void dequeue_job(struct batch *batch, struct batch_job *job)
{
	sorted_remove(&batch->queue, &job->queue_node);
	sorted_remove(&batch->queue_by_account, &job->account_node);
}

static void add_to_allocator(struct batch *batch, struct batch_job *job)
{
	struct spool_reader deck = { .serial = job->entry.serial };

	batch->allocator->ops->add_job(batch->allocator, job, &deck);
	spool_reader_free(&deck);
}

static void enter_phase(struct batch *batch, struct batch_job *job,
			enum job_phase phase)
{
	job->phase = phase;
	batch->hopper_job_count += phase == PHASE_IN_HOPPER;
	batch->active_job_count += phase >= PHASE_STARTING;
	if (phase == PHASE_IN_HOPPER)
		list_add_tail(&job->link, &batch->hopper);
	else if (phase == PHASE_ARRIVED)
		list_add_tail(&job->link, &batch->arrived_jobs);
	else if (phase == PHASE_QUEUED)
		enqueue_job(batch, job);
	else if (phase == PHASE_STARTING)
		list_add_tail(&job->link, &batch->starting_jobs);
}

static void leave_phase(struct batch *batch, struct batch_job *job)
{
	assert(job->phase != PHASE_IN_HOPPER || batch->hopper_job_count > 0);
	assert(job->phase < PHASE_STARTING || batch->active_job_count > 0);
	batch->hopper_job_count -= job->phase == PHASE_IN_HOPPER;
	batch->active_job_count -= job->phase >= PHASE_STARTING;
	if (job->phase == PHASE_QUEUED)
		dequeue_job(batch, job);
	list_del(&job->link);
}

static void remove_from_allocator(struct batch *batch, struct batch_job *job)
{
	if (job->phase >= PHASE_QUEUED)
		batch->allocator->ops->remove_job(batch->allocator, job);
	job->partition = 0;
}

void input_set_phase(struct batch *batch, struct batch_job *job,
		     enum job_phase phase)
{
	if (phase <= PHASE_QUEUED)
		remove_from_allocator(batch, job);
	leave_phase(batch, job);
	enter_phase(batch, job, phase);
	if (phase == PHASE_QUEUED)
		add_to_allocator(batch, job);
}

void input_add_job(struct batch *batch, const struct spool_entry *entry)
{
	struct batch_job *job = xcalloc(1, sizeof(*job));

	job->batch = batch;
	job->entry = *entry;
	list_init(&job->link);
	sorted_add(&batch->jobs, &job->number_node);
	enter_phase(batch, job,
		    entry->state == SPOOL_IN_HOPPER ? PHASE_IN_HOPPER :
						      PHASE_ARRIVED);
}

void input_wake_consumers(struct batch *batch)
{
	if (batch->hopper_job_count)
		symbiont_wake(batch, SPOOL_INPUT);
	if (sorted_get_count(&batch->jobs) > batch->hopper_job_count ||
	    batch->sync_pending)
		rbbat_wake(batch);
}

void input_dequeue_from_hopper(struct batch *batch, struct batch_job *job)
{
	assert(job->phase == PHASE_IN_HOPPER);
	job->entry.state = SPOOL_WAITING;
	batch_report_store_error(batch, job->entry.job,
				 spool_update(batch->store, &job->entry));
	input_set_phase(batch, job, PHASE_ARRIVED);
	rbbat_wake(batch);
}

void input_free_job(struct batch *batch, struct batch_job *job)
{
	symbiont_release_file(batch, &job->entry);
	remove_from_allocator(batch, job);
	leave_phase(batch, job);
	sorted_remove(&batch->jobs, &job->number_node);
	free(job);
}

/* The new priority is stored only when the job starts. */
void input_promote_job(struct batch *batch, struct batch_job *job)
{
	assert(job->phase == PHASE_QUEUED);
	dequeue_job(batch, job);
	job->entry.priority++;
	enqueue_job(batch, job);
}

enum store_result input_set_priority(struct batch *batch, struct batch_job *job,
				     uint8_t priority)
{
	struct spool_entry updated_entry = job->entry;
	enum store_result result;
	bool was_queued = job->phase == PHASE_QUEUED;

	updated_entry.priority = priority;
	result = spool_update(batch->store, &updated_entry);
	if (result)
		return result;
	if (was_queued)
		input_set_phase(batch, job, PHASE_ARRIVED);
	job->entry = updated_entry;
	if (was_queued)
		input_set_phase(batch, job, PHASE_QUEUED);
	batch->sync_pending = true;
	input_wake_consumers(batch);
	return STORE_OK;
}

enum store_result input_cancel_job(struct batch *batch, struct batch_job *job)
{
	enum store_result result;

	if (job->phase == PHASE_RUNNING) {
		user_report_event(job->user, EVENT_ABORT);
		monitor_wake(batch->monitor);
		return STORE_OK;
	}
	result = spool_delete(batch->store, &job->entry);
	if (result)
		return result;
	batch->counts.canceled_count++;
	batch->sync_pending = true;
	input_free_job(batch, job);
	coop_wake_waiters(batch->monitor);
	input_wake_consumers(batch);
	return STORE_OK;
}

static const char *get_blocked_reason(struct batch *batch,
				      const struct batch_job *job)
{
	enum symbiont_state reader_state = batch->symbionts[CARD_READER].state;
	const struct batch_job *predecessor;

	if (job->phase == PHASE_IN_HOPPER &&
	    (reader_state == SYMBIONT_LOCKED ||
	     reader_state == SYMBIONT_SUSPENDED))
		return "THE CARD READER IS STOPPED";
	if (job->entry.priority == PRIORITY_HELD)
		return "HELD AT PRIORITY 0";
	if (!batch->spooler.limits.max_jobs)
		return "BATCH IS OFF";
	if (job->phase != PHASE_QUEUED)
		return nullptr;
	predecessor = input_find_predecessor(job);
	if (predecessor && get_blocked_reason(batch, predecessor))
		return "IT FOLLOWS A JOB THAT CANNOT START";
	return batch->allocator->ops->get_blocked_reason(batch->allocator, job);
}

struct job_status input_get_job_status(struct batch *batch,
				       const struct batch_job *job)
{
	if (job->phase >= PHASE_STARTING)
		return (struct job_status){
			.stage = STAGE_RUNNING,
			.blocked_reason =
				job->user ? job_get_blocked_reason(job->user) :
					    nullptr,
		};
	return (struct job_status){
		.stage = STAGE_WAITING_TO_RUN,
		.jobs_ahead = job->phase == PHASE_QUEUED ?
				      sorted_get_rank(&batch->queue,
						      &job->queue_node) :
				      sorted_get_count(&batch->queue),
		.blocked_reason = get_blocked_reason(batch, job),
	};
}

enum head_state input_read_head(struct store *store,
				const struct spool_entry *entry,
				struct job_head *head)
{
	struct spool_reader reader = { .serial = entry->serial };
	enum head_state state = HEAD_INCOMPLETE;
	struct spool_record record;
	char card[CARD_COLUMNS];

	while (state == HEAD_INCOMPLETE) {
		bool is_text = !spool_read(store, &reader, &record) &&
			       record.code == SPOOL_TEXT;
		size_t len = is_text ? MIN(record.size, sizeof(card)) : 0;

		if (is_text)
			ebcdic_to_ascii(card, record.data, len);
		state = job_head_add_card(head, is_text ? card : nullptr, len);
	}
	spool_reader_free(&reader);
	return state;
}
