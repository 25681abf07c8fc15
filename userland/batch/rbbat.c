// SPDX-License-Identifier: GPL-2.0-only
/*
 * RBBAT, the ghost job that admits, starts and ends jobs. A job is marked as
 * running on the host's disk before it runs, so no crash can make it run twice.
 * One sync covers all the jobs that start together, and all that have ended
 * since the last sync.
 */
#include <assert.h>
#include <stdio.h>
#include <string.h>

#include "userland/base/alloc.h"
#include "userland/batch/allocator.h"
#include "userland/batch/cci/cci.h"
#include "userland/batch/internal.h"
#include "userland/machine/machine.h"
#include "userland/monitor/pack/pack.h"
#include "userland/monitor/step/step.h"

constexpr uint64_t RETRY_DELAY = 5 * NSEC_PER_SEC; /* S:MBSF */

static void trace_job_event(struct batch_job *job, const char *event_name)
{
	instrument_record_text(&job->batch->monitor->sched, job->entry.job,
			       RECORD_JOB, job->partition, event_name);
}

static void set_retry_timer(struct batch *batch, uint64_t delay)
{
	batch->rbbat_retry_time =
		machine_get_time(batch->monitor->config.machine) + delay;
	clock_schedule_interrupt(batch->monitor, batch->rbbat_retry_time);
}

/* Frees @job, which has been deleted from the store, and wakes slot waiters. */
static void retire_job(struct batch *batch, struct batch_job *job)
{
	input_free_job(batch, job);
	batch->sync_pending = true;
	coop_wake_waiters(batch->monitor);
	input_wake_consumers(batch);
}

/*
 * Deletes @job without running it. Its message file shows @listing_text, or
 * @reason if that is NULL.
 */
static void reject_job_with_listing(struct batch *batch, struct batch_job *job,
				    const char *reason,
				    const char *listing_text)
{
	struct spool_entry message =
		output_make_message_entry(&job->entry, OUTCOME_REJECTED);
	char *text = listing_text ? xasprintf("%sJOB REFUSED\n", listing_text) :
				    xasprintf("%s\nJOB REFUSED\n", reason);
	uint32_t id = job->entry.job;

	monitor_log_console(batch->monitor, "ID=%04X REFUSED: %s", id, reason);
	batch->counts.outcome_counts[OUTCOME_REJECTED]++;
	if (!batch_report_store_error(
		    batch, id, output_write_text(batch->store, &message, text)))
		output_add_file(batch, &message);
	free(text);
	batch_report_store_error(batch, id,
				 spool_delete(batch->store, &job->entry));
	retire_job(batch, job);
}

static void reject_job(struct batch *batch, struct batch_job *job,
		       const char *reason)
{
	reject_job_with_listing(batch, job, reason, nullptr);
}

static void enqueue_job(struct batch *batch, struct batch_job *job)
{
	const struct allocator_ops *ops = batch->allocator->ops;
	struct job_rejection rejection = {};

	input_set_phase(batch, job, PHASE_QUEUED);
	if (ops->get_rejection)
		rejection = ops->get_rejection(job);
	if (rejection.reason)
		reject_job_with_listing(batch, job, rejection.reason,
					rejection.listing_text);
	else
		trace_job_event(job, "queued");
}

/* The deck was valid when submitted, but the reader may have truncated it. */
static void admit_job(struct batch *batch, struct batch_job *job)
{
	struct job_head *head = xcalloc(1, sizeof(*head));
	enum head_state state =
		input_read_head(batch->store, &job->entry, head);

	if (state == HEAD_COMPLETE) {
		job->request = head->request;
		enqueue_job(batch, job);
	} else {
		reject_job(batch, job,
			   state == HEAD_MISSING ?
				   MISSING_JOB_COMMAND :
				   head->statement.error_message);
	}
	statement_free(&head->statement);
	free(head);
}

static enum store_result set_state(struct batch *batch, struct batch_job *job,
				   enum spool_state state)
{
	job->entry.state = state;
	return spool_update(batch->store, &job->entry);
}

static void requeue_starting_jobs(struct batch *batch)
{
	struct batch_job *job, *tmp;

	list_for_each_entry_safe(job, tmp, &batch->starting_jobs, link) {
		(void)set_state(batch, job, SPOOL_WAITING);
		input_set_phase(batch, job, PHASE_QUEUED);
	}
}

static enum store_result mark_as_running(struct batch *batch)
{
	enum store_result result = store_begin_batch(batch->store);
	struct batch_job *job;

	if (result)
		return result;
	list_for_each_entry(job, &batch->starting_jobs, link)
		result = result ?: set_state(batch, job, SPOOL_RUNNING);
	return store_end_batch(batch->store, result);
}

static void select_jobs(struct batch *batch)
{
	struct allocator *allocator = batch->allocator;
	struct batch_job *job;

	while (batch->active_job_count < batch->spooler.limits.max_jobs &&
	       (job = allocator->ops->select_job(allocator)))
		input_set_phase(batch, job, PHASE_STARTING);
	if (list_empty(&batch->starting_jobs))
		return;
	batch->sync_pending = true;
	if (batch_report_store_error(batch, 0, mark_as_running(batch))) {
		requeue_starting_jobs(batch);
		set_retry_timer(batch, RETRY_DELAY);
	}
}

static void begin_step(void *context, struct user *user)
{
	struct batch_job *job = context;
	struct allocator *allocator = job->batch->allocator;

	if (allocator->ops->begin_step)
		allocator->ops->begin_step(allocator, job, user);
}

/* The listing and the job's end are stored together, or not at all. */
static enum store_result close_job(struct batch *batch, struct batch_job *job,
				   enum job_outcome outcome, bool rerun)
{
	enum store_result begin_result = store_begin_batch(batch->store),
			  result;
	struct spool_entry closing_entry = job->entry;

	closing_entry.outcome = outcome;
	batch_report_store_error(batch, closing_entry.job,
				 coop_close(job->coop, &closing_entry));
	result = rerun ? set_state(batch, job, SPOOL_WAITING) :
			 spool_delete(batch->store, &job->entry);
	return begin_result ?: store_end_batch(batch->store, result);
}

static void on_job_ended(void *context, enum job_end_status end)
{
	static const enum job_outcome outcomes[] = {
		[JOB_COMPLETED] = OUTCOME_COMPLETED,
		[JOB_ERRORED] = OUTCOME_ERRORED,
		[JOB_ABORTED] = OUTCOME_ABORTED,
		[JOB_INTERRUPTED] = OUTCOME_INTERRUPTED,
	};
	struct batch_job *job = context;
	struct batch *batch = job->batch;
	bool rerun = end == JOB_INTERRUPTED && job->request.has_rerun_option;

	pack_cancel_reservations(batch->monitor, job->entry.job);
	trace_job_event(job, end < JOB_ABORTED ? "ended" : "aborted");
	batch->counts.outcome_counts[outcomes[end]]++;
	batch_report_store_error(batch, job->entry.job,
				 coop_ensure_listing(job->coop));
	batch_report_store_error(batch, job->entry.job,
				 close_job(batch, job, outcomes[end], rerun));
	retire_job(batch, job);
}

/* The partition's maxima cap the job's time and core limits. */
static void apply_partition_limits(struct batch_job *job,
				   struct job_spec *order)
{
	static const struct {
		enum job_limit limit;
		enum batch_resource resource;
	} bounds[] = { { LIMIT_TIME, RESOURCE_TIME },
		       { LIMIT_CORE, RESOURCE_CORE } };
	const struct partition *partitions =
		job->batch->spooler.limits.partitions;

	for (size_t i = 0; job->partition && i < ARRAY_SIZE(bounds); i++) {
		uint32_t max_amount = partitions[job->partition - 1]
					      .maximum[bounds[i].resource];

		if (max_amount < RESOURCE_MAX)
			order->limits[bounds[i].limit] =
				MIN(order->limits[bounds[i].limit], max_amount);
	}
}

static void start_job(struct batch *batch, struct batch_job *job)
{
	struct job_spec order = {
		.id = job->entry.job,
		.account = job->entry.account,
		.name = job->entry.name,
		.priority = job->entry.priority,
		.partition = job->partition,
		.processors = &cci_processors,
		.begin_step = begin_step,
		.on_end = on_job_ended,
		.resource_ops = batch->allocator->ops->resource_ops,
		.context = job,
	};
	int err;

	assert(job->phase == PHASE_STARTING);
	memcpy(order.note, job->request.accounting_note, sizeof(order.note));
	memcpy(order.limits, job->request.limits, sizeof(order.limits));
	apply_partition_limits(job, &order);
	err = job_start(batch->monitor, &order, &job->user);
	if (err) {
		reject_job(batch, job,
			   err == -ENOENT ? "ILLEGAL ACCOUNT" :
					    "NO MEMORY FOR THE JOB");
		return;
	}
	for (size_t i = 0; i < job->request.serial_count; i++)
		pack_reserve(batch->monitor, job->entry.job,
			     &job->request.serials[i].serial,
			     job->request.serials[i].is_exclusive);
	job->coop = coop_create(batch->monitor, &job->entry);
	coop_attach(job->user, job->coop);
	input_set_phase(batch, job, PHASE_RUNNING);
	batch->counts.started_count++;
	trace_job_event(job, "started");
}

static struct batch_job *get_first_job(struct list_head *list)
{
	return list_empty(list) ?
		       nullptr :
		       list_first_entry(list, struct batch_job, link);
}

static void run_scheduling_pass(struct batch *batch, struct user *user)
{
	struct batch_job *job;

	while ((job = get_first_job(&batch->arrived_jobs))) {
		admit_job(batch, job);
		svc_yield(user);
	}
	select_jobs(batch);
	if (batch->sync_pending) {
		batch->sync_pending = false;
		batch->counts.sync_count++;
		batch_report_store_error(batch, 0, svc_sync(user));
	}
	while (!batch->monitor->stopping &&
	       (job = get_first_job(&batch->starting_jobs)))
		start_job(batch, job);
}

/* RBBAT keeps no state on its stack, so it restarts if the operator ends it. */
static void schedule_restart(void *batch)
{
	set_retry_timer(batch, 0);
}

static void rbbat_main(struct user *user)
{
	struct batch *batch = batch_from_monitor(svc_get_monitor(user));

	svc_add_cleanup(user, schedule_restart, batch);
	for (;; svc_ghost_sleep(user))
		run_scheduling_pass(batch, user);
}

static const struct processor rbbat_ghost = {
	.name = "RBBAT",
	.main = rbbat_main,
	.data_pages = 6,
};

void rbbat_wake(struct batch *batch)
{
	if (batch->monitor->stopping)
		return;
	monitor_wake_ghost(batch->monitor, &rbbat_ghost);
	monitor_wake(batch->monitor);
}

void rbbat_schedule_retry(struct batch *batch)
{
	batch->needs_reconcile = true;
	set_retry_timer(batch, RETRY_DELAY);
}

uint64_t rbbat_on_clock(struct batch *batch)
{
	if (batch->rbbat_retry_time <=
	    machine_get_time(batch->monitor->config.machine)) {
		batch->rbbat_retry_time = MACHINE_NEVER;
		if (batch->needs_reconcile)
			batch_reconcile_queues(batch);
		input_wake_consumers(batch);
	}
	return batch->rbbat_retry_time;
}

void rbbat_stop(struct batch *batch)
{
	requeue_starting_jobs(batch);
}
