// SPDX-License-Identifier: GPL-2.0-only
/* Maintains RBBAT's output queues, and writes message files. */
#include <assert.h>
#include <string.h>

#include "userland/base/alloc.h"
#include "userland/base/ebcdic.h"
#include "userland/batch/internal.h"
#include "userland/batch/remote/remote.h"

static int compare_jobs(const struct sorted_node *first,
			const struct sorted_node *second)
{
	const struct spool_entry *a =
		&container_of(first, struct output_file, job_node)->entry;
	const struct spool_entry *b =
		&container_of(second, struct output_file, job_node)->entry;

	return COMPARE_VALUES(a->job, b->job) ?:
		       COMPARE_VALUES(a->serial, b->serial);
}

static int compare_queues(const struct spool_entry *a,
			  const struct spool_entry *b)
{
	int order = name_compare(&a->station, &b->station);

	order = order ?: COMPARE_VALUES(a->kind, b->kind);
	return order ?: COMPARE_VALUES(a->held, b->held);
}

static int compare_queue_order(const struct sorted_node *first,
			       const struct sorted_node *second)
{
	const struct output_file *a =
		container_of(first, struct output_file, queue_node);
	const struct output_file *b =
		container_of(second, struct output_file, queue_node);
	int order = compare_queues(&a->entry, &b->entry);

	order = order ?:
			COMPARE_VALUES(b->entry.is_message,
				       a->entry.is_message);
	order = order ?: COMPARE_VALUES(b->entry.priority, a->entry.priority);
	return order ?: COMPARE_VALUES(a->sequence, b->sequence);
}

void output_init(struct batch *batch)
{
	batch->output_files.compare = compare_jobs;
	batch->output_queue.compare = compare_queue_order;
}

static void free_file(struct batch *batch, struct output_file *file)
{
	if (!file->is_acquired)
		sorted_remove(&batch->output_queue, &file->queue_node);
	sorted_remove(&batch->output_files, &file->job_node);
	free(file);
}

void output_destroy(struct batch *batch)
{
	struct output_file *file;

	while ((file = output_find_first_file(batch, 0)))
		free_file(batch, file);
}

bool output_has_slot(const struct batch *batch)
{
	return sorted_get_count(&batch->output_files) <
	       batch->config.output_slots;
}

/* @file may have been printed and freed by the time this function returns. */
static void enqueue_file(struct batch *batch, struct output_file *file)
{
	file->is_acquired = false;
	sorted_add(&batch->output_queue, &file->queue_node);
	if (!file->entry.station.len)
		symbiont_wake(batch, file->entry.kind);
	else
		remote_on_output_added(batch, file);
}

void output_add_file(struct batch *batch, const struct spool_entry *entry)
{
	struct output_file *file = xcalloc(1, sizeof(*file));

	file->entry = *entry;
	file->entry.held |= remote_should_hold(batch, entry);
	file->sequence = ++batch->sequence;
	sorted_add(&batch->output_files, &file->job_node);
	enqueue_file(batch, file);
}

struct output_file *output_acquire_file(struct batch *batch,
					const struct name *station,
					enum spool_kind kind)
{
	struct output_file *file, key = {
		.entry = { .kind = kind,
			   .is_message = true,
			   .priority = PRIORITY_MAX },
	};

	if (station)
		key.entry.station = *station;
	file = sorted_entry(sorted_find_at_or_after(&batch->output_queue,
						    &key.queue_node),
			    struct output_file, queue_node);
	if (!file || compare_queues(&file->entry, &key.entry))
		return nullptr;
	sorted_remove(&batch->output_queue, &file->queue_node);
	file->is_acquired = true;
	return file;
}

void output_requeue_file(struct batch *batch, struct output_file *file)
{
	assert(file->is_acquired);
	batch_report_store_error(batch, file->entry.job,
				 spool_update(batch->store, &file->entry));
	enqueue_file(batch, file);
}

void output_finish_file(struct batch *batch, struct output_file *file)
{
	file->entry.state = SPOOL_FINISHED;
	batch_report_store_error(batch, file->entry.job,
				 spool_update(batch->store, &file->entry));
	free_file(batch, file);
	coop_wake_waiters(batch->monitor);
}

enum store_result output_delete_file(struct batch *batch,
				     struct output_file *file)
{
	enum store_result result = spool_delete(batch->store, &file->entry);

	if (result)
		return result;
	symbiont_release_file(batch, &file->entry);
	remote_release_file(batch, file);
	free_file(batch, file);
	coop_wake_waiters(batch->monitor);
	return STORE_OK;
}

enum store_result output_update_file(struct batch *batch,
				     struct output_file *file,
				     const struct spool_entry *new_entry)
{
	struct spool_entry updated_entry = file->entry;
	enum store_result result;

	assert(!file->is_acquired);
	updated_entry.priority = new_entry->priority;
	updated_entry.station = new_entry->station;
	updated_entry.held = new_entry->held;
	result = spool_update(batch->store, &updated_entry);
	if (result)
		return result;
	sorted_remove(&batch->output_queue, &file->queue_node);
	if (updated_entry.priority != file->entry.priority)
		file->sequence = ++batch->sequence;
	file->entry = updated_entry;
	enqueue_file(batch, file);
	return STORE_OK;
}

struct output_file *output_find_first_file(struct batch *batch, uint32_t job)
{
	const struct output_file key = { .entry.job = job };

	return sorted_entry(sorted_find_at_or_after(&batch->output_files,
						    &key.job_node),
			    struct output_file, job_node);
}

struct output_file *output_find_next_file(struct batch *batch,
					  const struct output_file *file)
{
	return sorted_entry(sorted_find_after(&batch->output_files,
					      &file->job_node),
			    struct output_file, job_node);
}

static enum store_result
write_lines(struct store *store, struct spool_writer *writer, const char *text)
{
	enum store_result result = STORE_OK;
	uint8_t *ebcdic = xmemdup(text, strlen(text));

	ascii_to_ebcdic(ebcdic, ebcdic, strlen(text));
	for (size_t offset = 0, len; !result && text[offset];
	     offset += len + (text[offset + len] == '\n')) {
		len = strcspn(text + offset, "\n");
		result = spool_write(store, writer, SPOOL_TEXT, ebcdic + offset,
				     len);
	}
	free(ebcdic);
	return result;
}

enum store_result output_write_text(struct store *store,
				    struct spool_entry *entry, const char *text)
{
	struct spool_writer writer = { .entry = *entry };
	enum store_result result = store_begin_batch(store);

	if (result)
		return result;
	if (!entry->serial && entry->job)
		result = spool_write(store, &writer, SPOOL_BANNER, nullptr, 0);
	result = result ?: write_lines(store, &writer, text);
	result = result ?: spool_finish(store, &writer);
	buf_free(&writer.block);
	result = store_end_batch(store, result);
	if (!result)
		*entry = writer.entry;
	return result;
}

struct spool_entry
output_make_message_entry(const struct spool_entry *job_entry,
			  enum job_outcome outcome)
{
	return (struct spool_entry){
		.job = job_entry->job,
		.kind = SPOOL_PRINT,
		.state = SPOOL_WAITING,
		.account = job_entry->account,
		.name = job_entry->name,
		.station = job_entry->station,
		.priority = PRIORITY_MAX,
		.is_message = true,
		.outcome = outcome,
	};
}
