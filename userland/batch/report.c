// SPDX-License-Identifier: GPL-2.0-only
/* Builds the batch system's reports, which appear under proc/. */
#include "userland/batch/gecos/gecos.h"
#include "userland/batch/internal.h"

#define FILE_COLUMNS \
	"id device state priority account name station ahead partition granules obstacle"

static json_t *name_to_json(const struct name *name)
{
	return name->len ? json_string(name_to_host(name).text) : json_null();
}

static json_t *job_id_to_json(uint32_t id)
{
	return id ? json_sprintf("%04X", id) : json_null();
}

static json_t *optional_number_to_json(bool is_present, uint64_t number)
{
	return is_present ? json_integer((json_int_t)number) : json_null();
}

static json_t *make_file_row(const struct spool_entry *entry, const char *state)
{
	static const char *const devices[] = { [SPOOL_INPUT] = "CR",
					       [SPOOL_PRINT] = "LP",
					       [SPOOL_PUNCH] = "CP" };

	return json_pack("{so ss ss so so so so sn sn si sn}", "id",
			 job_id_to_json(entry->job), "device",
			 devices[entry->kind], "state", state, "priority",
			 json_sprintf("%X", entry->priority), "account",
			 name_to_json(&entry->account), "name",
			 name_to_json(&entry->name), "station",
			 name_to_json(&entry->station), "ahead", "partition",
			 "granules", entry->granule_count, "obstacle");
}

/* Replaces blanks with hyphens, so that awk can split a row into fields. */
static json_t *text_to_json_word(const char *text)
{
	struct buf word = {};
	json_t *value;

	if (!text)
		return json_null();
	for (; *text; text++)
		buf_add_byte(&word, *text == ' ' ? '-' : *text);
	value = json_string(buf_get_string(&word));
	buf_free(&word);
	return value;
}

static json_t *make_job_row(const struct batch_job *job,
			    const struct job_status *status)
{
	static const char *const states[] = {
		[PHASE_IN_HOPPER] = "in-reader", [PHASE_ARRIVED] = "waiting",
		[PHASE_QUEUED] = "waiting",	 [PHASE_STARTING] = "running",
		[PHASE_RUNNING] = "running",
	};
	json_t *row = make_file_row(&job->entry, states[job->phase]);

	json_object_set_new(row, "ahead",
			    optional_number_to_json(job->phase < PHASE_STARTING,
						    status->jobs_ahead));
	json_object_set_new(row, "partition",
			    optional_number_to_json(job->partition,
						    job->partition));
	json_object_set_new(row, "obstacle",
			    text_to_json_word(status->blocked_reason));
	return row;
}

static const char *get_file_state_name(const struct output_file *file)
{
	if (file->is_acquired)
		return "in-device";
	return file->entry.held ? "held" : "waiting";
}

static json_t *make_file_rows(struct batch *batch, uint32_t id,
			      bool only_blocked)
{
	uint32_t last_id = id ?: UINT32_MAX;
	json_t *rows = json_array();

	for (const struct batch_job *job = input_find_next_job(batch, id);
	     job && job->entry.job <= last_id;
	     job = input_find_next_job(batch, job->entry.job + 1)) {
		struct job_status status = input_get_job_status(batch, job);

		if (status.blocked_reason || !only_blocked)
			json_array_append_new(rows, make_job_row(job, &status));
	}
	for (const struct output_file *file = output_find_first_file(batch, id);
	     file && file->entry.job <= last_id && !only_blocked;
	     file = output_find_next_file(batch, file))
		json_array_append_new(rows,
				      make_file_row(&file->entry,
						    get_file_state_name(file)));
	return rows;
}

size_t batch_format_jobs(struct batch *batch, struct buf *out, uint32_t id,
			 bool only_blocked)
{
	json_t *rows = make_file_rows(batch, id, only_blocked);
	size_t count = json_array_size(rows);

	if (count)
		report_format_text(out, FILE_COLUMNS, rows);
	json_decref(rows);
	return count;
}

static json_t *make_batch_report(void *batch)
{
	return make_file_rows(batch, 0, false);
}

static json_t *format_bounds(const struct partition *partition,
			     enum batch_resource resource)
{
	uint32_t min_amount = partition->minimum[resource];
	uint32_t max_amount = partition->maximum[resource];

	if (max_amount < RESOURCE_MAX)
		return json_sprintf("%u-%u", min_amount, max_amount);
	return min_amount ? json_sprintf("%u-", min_amount) :
			    json_string("any");
}

static json_t *make_partition_row(struct batch *batch, unsigned int number)
{
	const struct partition *partition =
		&batch->spooler.limits.partitions[number - 1];
	const struct batch_job *job = input_find_job(batch, partition->job_id);
	const char *state = partition->locked ? "locked" : "free";

	return json_pack("{si so so ss so so so so so sI}", "partition", number,
			 "job", job_id_to_json(partition->job_id), "account",
			 job ? name_to_json(&job->entry.account) : json_null(),
			 "state", partition->job_id ? "running" : state, "time",
			 format_bounds(partition, RESOURCE_TIME), "core",
			 format_bounds(partition, RESOURCE_CORE), "9t",
			 format_bounds(partition, RESOURCE_9T), "7t",
			 format_bounds(partition, RESOURCE_7T), "spindles",
			 format_bounds(partition, RESOURCE_SPINDLES),
			 "jobs_run", (json_int_t)partition->run_count);
}

static json_t *make_partitions_report(void *batch)
{
	json_t *rows = json_array();

	for (unsigned int number = 1; number <= PARTITIONS; number++)
		json_array_append_new(rows, make_partition_row(batch, number));
	return rows;
}

static json_t *make_symbionts_report(void *context)
{
	const struct batch *batch = context;
	json_t *rows = json_array();

	for (const struct symbiont *symbiont = batch->symbionts;
	     symbiont < batch->symbionts + SYMBIONT_COUNT; symbiont++)
		json_array_append_new(
			rows,
			json_pack(
				"{ss ss so sI sI}", "device",
				symbiont->type->address, "state",
				symbiont_get_state_name(symbiont->state), "job",
				job_id_to_json(symbiont->file ?
						       symbiont->file->job :
						       0),
				"files", (json_int_t)symbiont->file_count,
				"records", (json_int_t)symbiont->record_count));
	return rows;
}

static json_t *make_rbbat_report(void *context)
{
	const struct batch *batch = context;
	const struct batch_counts *counts = &batch->counts;
	const struct {
		const char *key;
		uint64_t value;
	} metrics[] = {
		{ "waiting",
		  sorted_get_count(&batch->jobs) - batch->active_job_count },
		{ "running", batch->active_job_count },
		{ "running_limit", batch->spooler.limits.max_jobs },
		{ "output_files", sorted_get_count(&batch->output_files) },
		{ "accepted", counts->accepted_count },
		{ "started", counts->started_count },
		{ "canceled", counts->canceled_count },
		{ "syncs", counts->sync_count },
	};
	json_t *object = json_object();

	for (size_t i = 0; i < ARRAY_SIZE(metrics); i++)
		json_object_set_new(object, metrics[i].key,
				    optional_number_to_json(true,
							    metrics[i].value));
	for (size_t i = OUTCOME_COMPLETED;
	     i < ARRAY_SIZE(counts->outcome_counts); i++)
		json_object_set_new(object, get_outcome_name(i),
				    optional_number_to_json(
					    true, counts->outcome_counts[i]));
	return object;
}

static const struct report batch_reports[] = {
	{ "batch", FILE_COLUMNS, make_batch_report },
	{ "partitions",
	  "partition job account state time core 9t 7t spindles jobs_run",
	  make_partitions_report },
	{ "symbionts", "device state job files records",
	  make_symbionts_report },
	{ "rbbat", nullptr, make_rbbat_report },
};

void batch_add_reports(struct batch *batch)
{
	for (size_t i = 0; i < ARRAY_SIZE(batch_reports); i++)
		report_add(batch->monitor, &batch_reports[i], batch);
	for (const struct report *report = gecos_reports; report->name;
	     report++)
		report_add(batch->monitor, report, batch);
}

void batch_remove_reports(struct batch *batch)
{
	for (size_t i = 0; i < ARRAY_SIZE(batch_reports); i++)
		report_remove(batch->monitor, &batch_reports[i]);
	for (const struct report *report = gecos_reports; report->name;
	     report++)
		report_remove(batch->monitor, report);
}
