// SPDX-License-Identifier: GPL-2.0-only
/* The requests for files, decks and listings, with the logged-on user's rights. */
#include "userland/control/request.h"
#include "userland/daemon/web/internal.h"
#include "userland/formats/view.h"

/* These limits bound the time for which one request holds the loop. */
constexpr size_t UPLOAD_RECORDS_MAX = 50'000;
constexpr size_t LISTED_FILES_MAX = 1000;
constexpr uint32_t RECENT_JOB_COUNT = 1000;
constexpr uint32_t DOWNLOAD_GRANULES_MAX = WEB_DOWNLOAD_MAX / 2048;

static int convert_result(struct web_request *request, enum store_result result)
{
	if (!result)
		return 0;
	return error_set(&request->error, -store_result_to_errno(result), "%s",
			 store_explain_result(request->system->store, result));
}

static struct store_caller get_caller(const struct web_request *request)
{
	struct store_caller caller = svc_get_caller(request->user);

	caller.can_wait = false;
	return caller;
}

static int parse_file_id(struct web_request *request, struct file_id *id)
{
	*id = (struct file_id){};
	if (message_get_name(&request->input, "name", &id->name))
		return 0;
	return error_set(&request->error, EINVAL,
			 "a file's name has 1 to %d characters", NAME_LEN_MAX);
}

static int check_download_size(struct web_request *request,
			       uint32_t granule_count)
{
	if (granule_count <= DOWNLOAD_GRANULES_MAX)
		return 0;
	return error_set(&request->error, EFBIG,
			 "it exceeds the download limit of %zu MiB",
			 WEB_DOWNLOAD_MAX >> 20);
}

static int check_upload_size(struct web_request *request)
{
	if (request->input.data.len <= WEB_UPLOAD_MAX)
		return 0;
	return error_set(&request->error, EFBIG,
			 "it exceeds the upload limit of %zu MiB",
			 WEB_UPLOAD_MAX >> 20);
}

int web_list_files(struct web_request *request)
{
	const struct store_caller caller = get_caller(request);
	struct store *store = request->system->store;
	json_t *files = json_array();
	enum store_result result;
	struct file_id id = {};
	struct store_stat stat;

	json_object_set_new(request->output.header, "files", files);
	json_object_set_new(request->output.header, "account",
			    json_string(name_to_text(&caller.account).text));
	while (!(result = store_get_next_file(store, &caller.account,
					      &id.name)) &&
	       json_array_size(files) < LISTED_FILES_MAX) {
		result = store_stat(store, &caller, &id, &stat);
		if (result)
			break;
		json_array_append_new(
			files, json_pack("{ss sI sI}", "name",
					 name_to_host(&id.name).text, "records",
					 (json_int_t)stat.record_count, "bytes",
					 (json_int_t)stat.byte_count));
	}
	json_object_set_new(request->output.header, "truncated",
			    json_boolean(!result));
	return result == STORE_NO_NEXT_FILE ? 0 :
					      convert_result(request, result);
}

int web_download_file(struct web_request *request)
{
	const struct store_caller caller = get_caller(request);
	struct store *store = request->system->store;
	struct file_image image = {};
	struct store_stat stat = {};
	struct file_id id;
	int err = parse_file_id(request, &id);

	if (!err)
		err = convert_result(request,
				     store_stat(store, &caller, &id, &stat));
	if (!err)
		err = check_download_size(request, stat.granule_count);
	if (!err)
		err = convert_result(request, store_get_file(store, &caller,
							     &id, &image));
	if (!err)
		file_render_view(&request->output.data, &image);
	file_image_free(&image);
	return err;
}

int web_upload_file(struct web_request *request)
{
	const struct store_caller caller = get_caller(request);
	struct buf *data = &request->input.data;
	bool can_replace = message_get_flag(&request->input, "replace");
	struct file_image image = {};
	struct file_id id;
	int err = parse_file_id(request, &id) ?: check_upload_size(request);

	if (!err)
		err = file_import_from_host(&image, data->data, data->len,
					    &request->error);
	if (!err && image.record_count > UPLOAD_RECORDS_MAX)
		err = error_set(&request->error, EFBIG,
				"it exceeds the upload limit of %zu records",
				UPLOAD_RECORDS_MAX);
	if (!err)
		err = convert_result(
			request,
			store_put_file(request->system->store, &caller, &id,
				       &image,
				       can_replace ? 0 : STORE_PUT_NEW));
	file_image_free(&image);
	return err;
}

int web_submit_deck(struct web_request *request)
{
	struct web_terminal *terminal = request->connection->terminal;
	const struct submitter submitter =
		submitter_from_user(svc_get_jit(request->user));
	struct deck deck = {};
	int err = check_upload_size(request);

	if (terminal->submission && terminal->submission->err == -EINPROGRESS)
		return error_set(&request->error, EBUSY,
				 "the previous deck is still being read");
	if (!err)
		err = deck_from_text(&deck, request->input.data.data,
				     request->input.data.len, &request->error);
	if (!err && terminal->submission)
		submission_release(terminal->submission);
	if (!err)
		terminal->submission = submission_start(request->system->batch,
							&submitter, &deck);
	deck_free(&deck);
	system_wake(request->system);
	return err;
}

int web_poll_submission(struct web_request *request)
{
	const struct submission *submission =
		request->connection->terminal->submission;

	if (!submission)
		return error_set(&request->error, ENOENT,
				 "no deck has been submitted");
	if (submission->err)
		return error_set(&request->error, -submission->err, "%s",
				 submission->error.text);
	return json_object_set_new(request->output.header, "jobs",
				   submission_to_json(submission));
}

static void add_jobs(struct web_request *request, enum spool_queue queue,
		     json_t *jobs)
{
	const struct store_caller caller = get_caller(request);
	struct store *store = request->system->store;
	uint32_t last_id = spool_get_last_job(store);
	uint32_t id = last_id - MIN(last_id, RECENT_JOB_COUNT);
	bool has_listing = queue == SPOOL_QUEUE_PRINTER;
	struct spool_view_stat stat;

	while (!spool_view_find_next_job(store, queue, &id)) {
		const char *outcome;
		struct error status;

		if (spool_view_stat_job(store, queue, id, &stat) ||
		    !name_equal(&stat.last_entry.account, &caller.account))
			continue;
		outcome = get_outcome_name(stat.last_entry.outcome) ?:
								      "printed";
		status = job_status_format(
			batch_get_job_status(request->system->batch, id));
		json_array_append_new(
			jobs,
			json_pack("{sI ss sb}", "id", (json_int_t)id, "status",
				  has_listing ? outcome : status.text,
				  "has_listing", has_listing));
	}
}

int web_list_jobs(struct web_request *request)
{
	json_t *jobs = json_array();

	add_jobs(request, SPOOL_QUEUE_PRINTER, jobs);
	add_jobs(request, SPOOL_QUEUE_INPUT, jobs);
	return json_object_set_new(request->output.header, "jobs", jobs);
}

int web_read_listing(struct web_request *request)
{
	struct spooler *spooler = &request->system->batch->spooler;
	uint32_t id = message_get_number(&request->input, "id");
	struct spool_view_stat stat = {};
	int err = convert_result(
		request, spool_view_stat_job(request->system->store,
					     SPOOL_QUEUE_PRINTER, id, &stat));

	if (!err)
		err = check_download_size(request,
					  stat.last_entry.granule_count);
	if (!err)
		err = convert_result(
			request,
			spooler->ops->read_listing(spooler, request->user, id,
						   &request->output.data));
	return err;
}
