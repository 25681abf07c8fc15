// SPDX-License-Identifier: GPL-2.0-only
/* Requests that concern batch jobs and their output. */
#include "userland/batch/batch.h"
#include "userland/control/request.h"

static int require_batch(struct control_request *request)
{
	return request->monitor ? 0 :
				  error_set(&request->error, ENOTCONN,
					    "the system is down");
}

/* The data is the deck. */
static int read_deck(struct control_request *request)
{
	int err = deck_from_text(&request->deck, request->input.data.data,
				 request->input.data.len, &request->error);

	if (err)
		deck_free(&request->deck);
	return err;
}

static json_t *submit_result_to_json(const struct submit_result *result)
{
	json_t *job = json_pack("{sI}", "id", (json_int_t)result->job_id);
	struct buf text = {};

	if (!result->error_message)
		return job;
	submit_result_format_error(result, &text);
	json_object_set_new(job, "line",
			    json_integer((json_int_t)result->card));
	json_object_set_new(job, "fault", json_string(buf_get_string(&text)));
	buf_free(&text);
	return job;
}

json_t *submission_to_json(const struct submission *submission)
{
	json_t *jobs = json_array();

	for (size_t i = 0; i < submission->deck.job_count; i++)
		json_array_append_new(
			jobs, submit_result_to_json(
				      &submission->deck.jobs[i].result));
	return jobs;
}

static int start_submission(struct control_request *request)
{
	struct batch *batch = batch_from_monitor(request->monitor);
	struct submitter submitter = submitter_from_reader(batch);

	const char *account = message_get_text(&request->input, "account") ?:
									     "";
	const char *name = message_get_text(&request->input, "name") ?: "";
	if (!message_get_name(&request->input, "account", &submitter.account) ||
	    !message_get_name(&request->input, "name", &submitter.name))
		return error_set(&request->error, EINVAL,
				 "invalid user '%s,%s': expected ACCOUNT,NAME",
				 account, name);
	request->submission =
		submission_start(batch, &submitter, &request->deck);
	return 0;
}

static int submit_deck(struct control_request *request)
{
	struct submission *submission;
	int err = 0;

	if (!request->submission)
		err = require_batch(request) ?: start_submission(request);
	deck_free(&request->deck);
	if (err)
		return err;
	submission = request->submission;
	request->error = submission->error;
	if (submission->err)
		return submission->err;
	return json_object_set_new(request->output.header, "jobs",
				   submission_to_json(submission));
}

/* Replies when the job ends, or when it becomes blocked or unblocked. */
static int wait_for_job(struct control_request *request)
{
	struct job_status status;
	int err = require_batch(request);
	bool finished;

	if (err)
		return err;
	status =
		batch_get_job_status(batch_from_monitor(request->monitor),
				     message_get_number(&request->input, "id"));
	finished = status.stage == STAGE_COMPLETED ||
		   status.stage == STAGE_UNKNOWN;
	if (!finished && !!status.blocked_reason ==
				 message_get_flag(&request->input, "stuck"))
		return -EINPROGRESS;
	json_object_set_new(request->output.header, "over",
			    json_boolean(finished));
	if (status.blocked_reason)
		json_object_set_new(request->output.header, "obstacle",
				    json_string(status.blocked_reason));
	return 0;
}

static int get_listing(struct control_request *request)
{
	uint32_t id = message_get_number(&request->input, "id");
	struct spool_view_stat entry;
	enum store_result result =
		spool_view_stat_job(request->store, SPOOL_QUEUE_PRINTER, id, &entry) ?:
			spool_view_read_text(request->store,
					     SPOOL_QUEUE_PRINTER, id,
					     &request->output.data);

	if (result == STORE_NO_FILE)
		return error_set(
			&request->error, ENOENT,
			"job %04X has no listing: it is unfinished, or was canceled or removed",
			id);
	if (result)
		return request_convert_result(request, result);
	return json_object_set_new(request->output.header, "outcome",
				   json_integer(entry.last_entry.outcome));
}

const struct request_type batch_requests[] = {
	{ "submit", read_deck, submit_deck },
	{ "await-job", nullptr, wait_for_job },
	{ "listing", nullptr, get_listing },
	{},
};
