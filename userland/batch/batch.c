// SPDX-License-Identifier: GPL-2.0-only
/*
 * Creates and destroys the batch system, and implements the spooler's
 * operations.
 */
#include "userland/base/alloc.h"
#include "userland/batch/allocator.h"
#include "userland/batch/internal.h"
#include "userland/batch/remote/remote.h"
#include "userland/machine/machine.h"
#include "userland/monitor/pack/pack.h"
#include "userland/store/stations.h"

#define WORDS_PER_K 1024
#define DEFAULT_CORE_K 32
#define DEFAULT_TIME_MINUTES 15
#define DEFAULT_AGEING 16
/* These devices do not exist, but the allocator still counts them. */
#define DRIVE_7T_COUNT 2

static struct batch *batch_from_spooler(struct spooler *spooler)
{
	return container_of(spooler, struct batch, spooler);
}

struct batch *batch_from_monitor(const struct monitor *monitor)
{
	return monitor->spooler ? batch_from_spooler(monitor->spooler) :
				  nullptr;
}

bool batch_report_store_error(struct batch *batch, uint32_t id,
			      enum store_result result)
{
	if (result && id)
		monitor_log_console(batch->monitor,
				    "ID=%04X SYMBIONT FILE ERROR: %s", id,
				    store_explain_result(batch->store, result));
	else if (result)
		monitor_log_console(batch->monitor, "SYMBIONT FILE ERROR: %s",
				    store_explain_result(batch->store, result));
	if (result == STORE_DAMAGED)
		error_log_add(batch->monitor, ERROR_STORE, nullptr, "SYMBIONT",
			      "a file of job %04X is damaged", id);
	if (result == STORE_FULL)
		rbbat_schedule_retry(batch);
	return result;
}

static const char *get_output_blocked_reason(const struct batch *batch,
					     const struct spool_entry *entry)
{
	bool is_print = entry->kind == SPOOL_PRINT;
	enum symbiont_state state =
		batch->symbionts[is_print ? LINE_PRINTER : CARD_PUNCH].state;

	if (entry->station.len ||
	    (state != SYMBIONT_LOCKED && state != SYMBIONT_SUSPENDED))
		return nullptr;
	return is_print ? "THE PRINTER IS STOPPED" : "THE PUNCH IS STOPPED";
}

struct job_status batch_get_job_status(struct batch *batch, uint32_t id)
{
	const struct batch_job *job = input_find_job(batch, id);
	const struct output_file *file = output_find_first_file(batch, id);
	struct job_status status = { .stage = STAGE_COMPLETED };

	if (job)
		return input_get_job_status(batch, job);
	if (file && file->entry.job == id) {
		status.stage = STAGE_WAITING_TO_OUTPUT;
		status.blocked_reason =
			get_output_blocked_reason(batch, &file->entry);
	} else if (!id || id > spool_get_last_job(batch->store)) {
		status.stage = STAGE_UNKNOWN;
	}
	return status;
}

int batch_remove_job(struct batch *batch, enum spool_queue queue, uint32_t id)
{
	bool is_job = queue == SPOOL_QUEUE_READER || queue == SPOOL_QUEUE_INPUT;
	struct batch_job *job;
	enum store_result result;

	/* A spool view lists a large deck's jobs before all are queued. */
	if (is_job && !input_find_job(batch, id))
		submissions_run_all(batch);
	job = input_find_job(batch, id);
	if (job && is_job) {
		monitor_log_console(batch->monitor, "ID=%04X CANCELED", id);
		return store_result_to_errno(input_cancel_job(batch, job));
	}
	result = spool_view_remove_job(batch->store, queue, id);
	coop_wake_waiters(batch->monitor);
	return store_result_to_errno(result);
}

static bool has_slot(struct spooler *spooler, enum spool_kind kind)
{
	return (kind == SPOOL_INPUT ? input_has_slot : output_has_slot)(
		batch_from_spooler(spooler));
}

static void add_output(struct spooler *spooler, const struct spool_entry *entry)
{
	output_add_file(batch_from_spooler(spooler), entry);
}

static uint64_t on_clock(struct spooler *spooler)
{
	struct batch *batch = batch_from_spooler(spooler);
	struct allocator *allocator = batch->allocator;
	uint64_t remote_deadline, rbbat_deadline,
		allocator_deadline = MACHINE_NEVER;

	submissions_run_slice(batch);
	symbionts_run(batch);
	remote_deadline = remote_on_clock(batch);
	rbbat_deadline = rbbat_on_clock(batch);
	if (allocator->ops->on_clock)
		allocator_deadline = allocator->ops->on_clock(allocator);
	return MIN(MIN(remote_deadline, rbbat_deadline), allocator_deadline);
}

struct user_submission {
	struct cleanup cleanup;
	struct submission *submission;
};

static void release_submission(struct user *, struct cleanup *cleanup)
{
	list_del(&cleanup->link);
	submission_release(
		container_of(cleanup, struct user_submission, cleanup)
			->submission);
}

/* The submitting user does the work, in that user's own time slices. */
static int submit_deck(struct spooler *spooler, struct user *user,
		       const struct file_image *records, struct buf *results,
		       struct error *error)
{
	struct submitter submitter = submitter_from_user(svc_get_jit(user));
	struct batch *batch = batch_from_spooler(spooler);
	struct user_submission user_submission;
	struct deck deck = {};
	int err = deck_from_records(&deck, records, error);

	if (err) {
		deck_free(&deck);
		return err;
	}
	user_submission.submission = submission_start(batch, &submitter, &deck);
	task_add_cleanup(user, &user_submission.cleanup, release_submission);
	while ((err = user_submission.submission->err) == -EINPROGRESS) {
		task_leave_service(user);
		submissions_run_slice(batch);
	}
	if (err)
		error_format(error, "%s",
			     user_submission.submission->error.text);
	for (size_t i = 0;
	     !err && i < user_submission.submission->deck.job_count; i++)
		buf_add(results,
			&user_submission.submission->deck.jobs[i].result,
			sizeof(struct submit_result));
	release_submission(user, &user_submission.cleanup);
	return err;
}

static struct job_status get_job_status(struct spooler *spooler, uint32_t id)
{
	return batch_get_job_status(batch_from_spooler(spooler), id);
}

static int cancel_job(struct spooler *spooler, uint32_t id,
		      const struct name *account)
{
	struct batch_job *job = input_find_job(batch_from_spooler(spooler), id);

	if (!job)
		return -ESRCH;
	if (account && !name_equal(account, &job->entry.account))
		return -EPERM;
	return store_result_to_errno(
		input_cancel_job(batch_from_spooler(spooler), job));
}

static bool has_station(struct spooler *spooler, const struct name *station)
{
	struct station_record record;

	return !store_get_station(batch_from_spooler(spooler)->store, station,
				  &record);
}

static void on_resources_changed(struct spooler *spooler)
{
	struct allocator *allocator = batch_from_spooler(spooler)->allocator;

	if (allocator->ops->on_resources_changed)
		allocator->ops->on_resources_changed(allocator);
}

static void on_limits_changed(struct spooler *spooler)
{
	on_resources_changed(spooler);
	input_wake_consumers(batch_from_spooler(spooler));
}

static enum store_result read_listing(struct spooler *spooler,
				      struct user *user, uint32_t job,
				      struct buf *text)
{
	struct store *store = batch_from_spooler(spooler)->store;
	struct store_caller caller = svc_get_caller(user);
	struct spool_view_stat stat;
	enum store_result result =
		spool_view_stat_job(store, SPOOL_QUEUE_PRINTER, job, &stat);

	if (result)
		return result;
	if (!caller.privileged &&
	    !name_equal(&caller.account, &stat.last_entry.account))
		return STORE_DENIED;
	return spool_view_read_text(store, SPOOL_QUEUE_PRINTER, job, text);
}

static const struct spooler_ops spooler_ops = {
	.has_slot = has_slot,
	.add_output = add_output,
	.handle_clock = on_clock,
	.submit = submit_deck,
	.get_status = get_job_status,
	.cancel = cancel_job,
	.read_listing = read_listing,
	.has_station = has_station,
	.on_limits_changed = on_limits_changed,
	.on_drive_changed = on_resources_changed,
};

/* Every partition accepts any job by default. */
static void set_default_limits(struct batch_limits *limits,
			       const struct batch *batch)
{
	uint32_t core_k = batch->monitor->config.core_pages /
			  (WORDS_PER_K / CPU_PAGE_WORDS);

	*limits = (struct batch_limits){
		.max_jobs = batch->config.max_running_jobs,
		.ageing = DEFAULT_AGEING,
		.total = { [RESOURCE_CORE] = core_k,
			   [RESOURCE_9T] = TAPE_DRIVES,
			   [RESOURCE_7T] = DRIVE_7T_COUNT,
			   [RESOURCE_SPINDLES] = SPINDLE_COUNT },
		.defaults = { [RESOURCE_CORE] = MIN(DEFAULT_CORE_K, core_k),
			      [RESOURCE_TIME] = DEFAULT_TIME_MINUTES },
	};
	for (size_t i = 0; i < PARTITIONS; i++)
		for (size_t resource = 0; resource < BATCH_RESOURCES;
		     resource++)
			limits->partitions[i].maximum[resource] = RESOURCE_MAX;
}

struct batch *batch_create(struct monitor *monitor,
			   const struct batch_config *config)
{
	struct batch *batch = xcalloc(1, sizeof(*batch));

	batch->spooler.ops = &spooler_ops;
	batch->config = *config;
	batch->monitor = monitor;
	batch->store = monitor->config.store;
	batch->rbbat_retry_time = MACHINE_NEVER;
	set_default_limits(&batch->spooler.limits, batch);
	list_init(&batch->submissions);
	input_init(batch);
	output_init(batch);
	symbionts_init(batch);
	batch->allocator = (config->allocator ?: &mbs_allocator)->create(batch);
	monitor->spooler = &batch->spooler;
	batch_add_reports(batch);
	remote_create(batch);
	batch_recover_queues(batch);
	return batch;
}

void batch_destroy(struct batch *batch)
{
	submissions_run_all(batch);
	remote_destroy(batch);
	rbbat_stop(batch);
	symbionts_destroy(batch);
	input_destroy(batch);
	output_destroy(batch);
	batch->allocator->ops->destroy(batch->allocator);
	batch_remove_reports(batch);
	batch->monitor->spooler = nullptr;
	free(batch);
}
