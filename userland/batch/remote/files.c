// SPDX-License-Identifier: GPL-2.0-only
/*
 * The files of work stations: jobs that wait or run, and output that waits.  A
 * job's station and hold pass to its output.
 */
#include "userland/batch/remote/internal.h"

/* Just one of @job and @output is set. */
struct file_match {
	struct batch *batch;
	struct batch_job *job;
	struct output_file *output;
	struct spool_entry entry;
};

typedef void file_visitor(struct file_match *match, void *context);

static bool matches_filter(const struct file_filter *filter,
			   const struct spool_entry *entry)
{
	return (!filter->job || filter->job == entry->job) &&
	       (!filter->kind || filter->kind == entry->kind) &&
	       (!filter->station ||
		name_equal(filter->station, &entry->station));
}

static bool is_past_filter(const struct file_filter *filter, uint32_t job)
{
	return filter->job && job > filter->job;
}

static struct output_file *find_output_after(struct batch *batch,
					     const struct spool_entry *entry)
{
	struct output_file *file = output_find_first_file(batch, entry->job);

	while (file && file->entry.job == entry->job &&
	       file->entry.serial <= entry->serial)
		file = output_find_next_file(batch, file);
	return file;
}

/* @visit may be NULL, and may free any file. */
static size_t visit_matching_files(const struct file_filter *filter,
				   file_visitor *visit, void *context)
{
	struct file_match match = { .batch = filter->batch };
	size_t count = 0;

	for (uint32_t id = filter->job;
	     (match.job = input_find_next_job(match.batch, id)) &&
	     !is_past_filter(filter, match.job->entry.job);
	     id = match.entry.job + 1) {
		match.entry = match.job->entry;
		if (matches_filter(filter, &match.entry) && ++count && visit)
			visit(&match, context);
	}
	match = (struct file_match){ filter->batch, .entry.job = filter->job };
	while ((match.output = find_output_after(match.batch, &match.entry)) &&
	       !is_past_filter(filter, match.output->entry.job)) {
		match.entry = match.output->entry;
		if (matches_filter(filter, &match.entry) && ++count && visit)
			visit(&match, context);
	}
	return count;
}

size_t files_count(const struct file_filter *filter)
{
	return visit_matching_files(filter, nullptr, nullptr);
}

static void count_job(struct file_match *match, void *context)
{
	struct station_job_counts *counts = context;
	struct job_status status;

	if (!match->job)
		return;
	status = input_get_job_status(match->batch, match->job);
	counts->total_count++;
	counts->blocked_count += status.blocked_reason != nullptr;
	counts->blocked_waiting_count += status.blocked_reason &&
					 status.stage != STAGE_RUNNING;
}

struct station_job_counts files_count_jobs(const struct file_filter *filter)
{
	struct station_job_counts counts = {};

	visit_matching_files(filter, count_job, &counts);
	return counts;
}

static void describe_file(struct file_match *match, void *line)
{
	const struct spool_entry *entry = &match->entry;
	struct error state = { "WAITING TO PRINT" };

	if (match->job)
		state = job_status_format(
			input_get_job_status(match->batch, match->job));
	else if (entry->kind == SPOOL_PUNCH)
		state = (struct error){ "WAITING TO PUNCH" };
	line_queue_message(line, "ID=%04X %s%s", entry->job, state.text,
			   entry->held ? "; OUTPUT HELD" : "");
}

size_t files_describe(const struct file_filter *filter,
		      struct remote_line *line)
{
	return visit_matching_files(filter, describe_file, line);
}

/* Stores the station and the hold of @file_match->entry. */
static void update_file(struct file_match *match)
{
	struct batch *batch = match->batch;
	struct remote_line *line;
	enum store_result result;

	if (match->job) {
		match->job->entry.station = match->entry.station;
		match->job->entry.held = match->entry.held;
		result = spool_update(batch->store, &match->job->entry);
	} else if (match->output->is_acquired) {
		/*
		 * A file that one of the site's devices has acquired stays
		 * there.
		 */
		line = line_find_by_station(batch,
					    &match->output->entry.station);
		if (line)
			sender_requeue_file(line, &match->entry);
		return;
	} else {
		result =
			output_update_file(batch, match->output, &match->entry);
	}
	batch_report_store_error(batch, match->entry.job, result);
}

static void set_file_hold(struct file_match *match, void *held)
{
	if (match->entry.held == *(bool *)held)
		return;
	match->entry.held = *(bool *)held;
	update_file(match);
}

size_t files_set_hold(const struct file_filter *filter, bool held)
{
	return visit_matching_files(filter, set_file_hold, &held);
}

static void delete_file(struct file_match *match, void *)
{
	struct batch *batch = match->batch;

	if (match->job && match->job->phase == PHASE_RUNNING)
		buf_add(&batch->remote->pending_deletes, &match->entry.job,
			sizeof(match->entry.job));
	batch_report_store_error(
		batch, match->entry.job,
		match->job ? input_cancel_job(batch, match->job) :
			     output_delete_file(batch, match->output));
}

size_t files_delete(const struct file_filter *filter)
{
	return visit_matching_files(filter, delete_file, nullptr);
}

static void move_file(struct file_match *match, void *station)
{
	const struct remote_line *line =
		line_find_by_station(match->batch, station);

	match->entry.station = *(struct name *)station;
	match->entry.held = line && line->hold_all_output;
	update_file(match);
}

size_t files_switch_station(const struct file_filter *filter,
			    const struct name *station)
{
	struct name destination = *station;

	return visit_matching_files(filter, move_file, &destination);
}

/* Also removes the jobs that have ended from the list. */
static bool is_delete_pending(struct batch *batch, uint32_t job)
{
	struct buf *pending_deletes = &batch->remote->pending_deletes;
	uint32_t *jobs = (uint32_t *)pending_deletes->data;
	size_t retained_count = 0;
	bool is_pending = false;

	for (size_t i = 0; i < pending_deletes->len / sizeof(*jobs); i++) {
		is_pending |= jobs[i] == job;
		if (input_find_job(batch, jobs[i]))
			jobs[retained_count++] = jobs[i];
	}
	pending_deletes->len = retained_count * sizeof(*jobs);
	return is_pending;
}

bool remote_should_hold(struct batch *batch, const struct spool_entry *entry)
{
	const struct remote_line *line =
		line_find_by_station(batch, &entry->station);

	return line && line->hold_all_output && entry->outcome == OUTCOME_NONE;
}

void remote_on_output_added(struct batch *batch, struct output_file *file)
{
	struct remote_line *line =
		line_find_by_station(batch, &file->entry.station);
	struct file_match match = { batch, .output = file,
				    .entry = file->entry };

	if (is_delete_pending(batch, file->entry.job))
		delete_file(&match, nullptr);
	else if (!line)
		set_file_hold(&match, &(bool){ true });
	else if (!file->entry.held)
		line_wake(line, 0);
}

bool scan_station(struct scan *scan, struct batch *batch, struct name *station)
{
	struct station_record record;

	*station = (struct name){};
	if (scan_keyword(scan, STATION_LOCAL))
		return true;
	if (scan_name(scan, station)) {
		*station = name_to_upper(station);
		if (!store_get_station(batch->store, station, &record))
			return true;
	}
	scan->error_message = "NO SUCH WORK STATION";
	return false;
}

bool scan_file_kind(struct scan *scan, enum spool_kind *kind)
{
	static const char *const words[] = { "ALL", [SPOOL_INPUT] = "CR",
					     [SPOOL_PRINT] = "LP",
					     [SPOOL_PUNCH] = "CP" };

	for (size_t i = 0; i < ARRAY_SIZE(words); i++) {
		*kind = i;
		if (scan_keyword(scan, words[i]))
			return true;
	}
	scan->error_message = "THE TYPE IS CR, LP, CP OR ALL";
	return false;
}

bool scan_job_id(struct scan *scan, uint32_t *job)
{
	if (scan_hex(scan, UINT32_MAX, job) && *job)
		return true;
	scan->error_message = "ILLEGAL JOB ID";
	return false;
}
