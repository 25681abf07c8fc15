// SPDX-License-Identifier: GPL-2.0-only
/*
 * Implements the views of the spool queues. The printer queue also shows the
 * printouts of a store of format 1.
 */
#include "userland/batch/spool/internal.h"

#include "userland/formats/lines.h"
#include "userland/store/symbiont.h"

static const struct {
	const char *name;
	enum spool_kind kind;
	enum spool_state first_state, last_state;
} queues[SPOOL_QUEUE_COUNT] = {
	[SPOOL_QUEUE_READER] = { "reader", SPOOL_INPUT, SPOOL_IN_HOPPER,
				 SPOOL_IN_HOPPER },
	[SPOOL_QUEUE_INPUT] = { "input", SPOOL_INPUT, SPOOL_WAITING,
				SPOOL_RUNNING },
	[SPOOL_QUEUE_PRINTER] = { "printer", SPOOL_PRINT, SPOOL_FINISHED,
				  SPOOL_FINISHED },
	[SPOOL_QUEUE_PUNCH] = { "punch", SPOOL_PUNCH, SPOOL_FINISHED,
				SPOOL_FINISHED },
};

const char *spool_view_get_name(enum spool_queue queue)
{
	return queues[queue].name;
}

const char *get_outcome_name(enum job_outcome outcome)
{
	static const char *const names[] = {
		[OUTCOME_COMPLETED] = "completed",
		[OUTCOME_ERRORED] = "errored",
		[OUTCOME_ABORTED] = "aborted",
		[OUTCOME_INTERRUPTED] = "interrupted",
		[OUTCOME_REJECTED] = "refused",
	};

	return outcome < ARRAY_SIZE(names) ? names[outcome] : nullptr;
}

/*
 * Advances @entry to the next file in @queue, unless its job is past @last_job.
 */
static enum store_result find_next_file(struct store *store,
					enum spool_queue queue,
					struct spool_entry *entry,
					uint32_t last_job)
{
	enum store_result result;

	entry->kind = queues[queue].kind;
	while (!(result = spool_get_next_of_kind(store, entry))) {
		if (entry->job > last_job)
			return STORE_NO_NEXT_FILE;
		if (entry->state >= queues[queue].first_state &&
		    entry->state <= queues[queue].last_state)
			break;
	}
	return result;
}

enum store_result spool_view_find_next_job(struct store *store,
					   enum spool_queue queue,
					   uint32_t *job)
{
	struct spool_entry entry = { .job = *job, .serial = INT64_MAX };
	struct symbiont_id legacy_id = { SYMBIONT_PRINTER, *job };
	enum store_result result;

	/* Job numbers only rise, so those of format 1 come first. */
	if (queue == SPOOL_QUEUE_PRINTER &&
	    !store_get_next_symbiont(store, &legacy_id)) {
		*job = legacy_id.job;
		return STORE_OK;
	}
	result = find_next_file(store, queue, &entry, UINT32_MAX);
	*job = entry.job;
	return result;
}

/* Calls @visit for each file of @job in @queue, until a call fails. */
static enum store_result
visit_files(struct store *store, enum spool_queue queue, uint32_t job,
	    enum store_result (*visit)(struct store *store,
				       const struct spool_entry *entry,
				       void *context),
	    void *context)
{
	struct spool_entry entry = { .job = job };
	enum store_result result, end_result = STORE_NO_FILE;

	while (!(result = find_next_file(store, queue, &entry, job))) {
		result = visit(store, &entry, context);
		if (result)
			return result;
		end_result = STORE_OK;
	}
	return result == STORE_NO_NEXT_FILE ? end_result : result;
}

/* Opens the job's printout of format 1, if it has one. */
static struct store_file *open_legacy_file(struct store *store,
					   enum spool_queue queue, uint32_t job)
{
	struct symbiont_id id = { SYMBIONT_PRINTER, job };
	struct store_file *file = nullptr;

	if (queue == SPOOL_QUEUE_PRINTER)
		(void)store_read_symbiont(store, &id, &file);
	return file;
}

static enum store_result
count_file(struct store *, const struct spool_entry *entry, void *context)
{
	struct spool_view_stat *stat = context;
	uint32_t granules = stat->last_entry.granule_count;

	stat->last_entry = *entry;
	stat->last_entry.granule_count += granules;
	stat->version += entry->serial;
	return STORE_OK;
}

enum store_result spool_view_stat_job(struct store *store,
				      enum spool_queue queue, uint32_t job,
				      struct spool_view_stat *stat)
{
	struct store_file *legacy_file = open_legacy_file(store, queue, job);
	const struct store_stat *file_stat;

	*stat = (struct spool_view_stat){};
	if (!legacy_file)
		return visit_files(store, queue, job, count_file, stat);
	file_stat = store_get_file_stat(legacy_file);
	stat->last_entry = (struct spool_entry){
		.job = job,
		.account = file_stat->attrs.account,
		.name = file_stat->attrs.name,
		.creation_time = file_stat->attrs.modification_time,
		.granule_count = file_stat->granule_count
	};
	stat->version = file_stat->version;
	return store_close_file(legacy_file, STORE_ABANDON);
}

struct read_context {
	const struct store_caller *caller;
	struct buf *text;
};

static enum store_result
add_file(struct store *store, const struct spool_entry *entry, void *context)
{
	const struct read_context *read_context = context;

	return formatter_add_file(read_context->text, store,
				  read_context->caller, entry);
}

enum store_result spool_view_read_text(struct store *store,
				       enum spool_queue queue, uint32_t job,
				       struct buf *text)
{
	return spool_view_read_text_as(store, &store_owner, queue, job, text);
}

enum store_result spool_view_read_text_as(struct store *store,
					  const struct store_caller *caller,
					  enum spool_queue queue, uint32_t job,
					  struct buf *text)
{
	struct store_file *legacy_file = open_legacy_file(store, queue, job);
	enum store_result result;
	struct record record;

	if (!legacy_file)
		return visit_files(store, queue, job, add_file,
				   &(struct read_context){ caller, text });
	while (!(result = store_read_next(legacy_file, &record))) {
		record_to_text(text, record.data, record.size);
		buf_add_byte(text, '\n');
	}
	(void)store_close_file(legacy_file, STORE_ABANDON);
	return result == STORE_END_OF_FILE ? STORE_OK : result;
}

static enum store_result delete_file(struct store *store,
				     const struct spool_entry *entry, void *)
{
	return spool_delete(store, entry);
}

enum store_result spool_view_remove_job(struct store *store,
					enum spool_queue queue, uint32_t job)
{
	struct store_file *legacy_file = open_legacy_file(store, queue, job);

	return legacy_file ?
		       store_close_file(legacy_file, STORE_RELEASE) :
		       visit_files(store, queue, job, delete_file, nullptr);
}
