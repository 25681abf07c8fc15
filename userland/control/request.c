// SPDX-License-Identifier: GPL-2.0-only
/* Looks up and executes the requests of the control protocol. */
#include "userland/control/request.h"

#include <string.h>

static const struct request_type *
find_request_type(const struct request_type *type, const char *name)
{
	for (; name && type->name; type++)
		if (!strcmp(type->name, name))
			return type;
	return nullptr;
}

int request_convert_result(struct control_request *request,
			   enum store_result result)
{
	if (!result)
		return 0;
	return error_set(&request->error, -store_result_to_errno(result), "%s",
			 store_explain_result(request->store, result));
}

void request_begin(struct control_request *request)
{
	const char *name = message_get_text(&request->input, "do");

	request->output = (struct control_message){ .header = json_object() };
	request->err = 0;
	request->type = find_request_type(store_requests, name);
	if (!request->type)
		request->type = find_request_type(site_requests, name);
	if (!request->type)
		request->type = find_request_type(station_requests, name);
	if (!request->type)
		request->type = find_request_type(batch_requests, name);
	if (!request->type && request->monitor)
		request->type = find_request_type(monitor_requests, name);
	if (!request->type && request->monitor)
		request->type = find_request_type(stats_requests, name);
	if (!request->type)
		request->err = error_set(
			&request->error, ENOSYS,
			"the running system does not know this request; restart it");
}

void request_prepare(struct control_request *request)
{
	if (!request->err && request->type->prepare)
		request->err = request->type->prepare(request);
}

static void free_input(struct control_request *request)
{
	message_free(&request->input);
	if (request->submission)
		submission_release(request->submission);
	request->submission = nullptr;
}

void request_abandon(struct control_request *request)
{
	free_input(request);
	message_free(&request->output);
}

bool request_finish(struct control_request *request)
{
	int err = request->err;

	if (!err && request->type->run)
		err = request->type->run(request);
	if (err == -EINPROGRESS)
		return false;
	request->err = err;
	free_input(request);
	if (!err)
		return true;
	message_free(&request->output);
	request->output.header = json_pack("{si ss}", "errno", -request->err,
					   "error", request->error.text);
	return true;
}
