// SPDX-License-Identifier: GPL-2.0-only
/* Requests for a running system's statistics, and for its event recorder. */
#include "userland/control/request.h"
#include "userland/machine/machine.h"

/* The head has the reports as JSON; the data, as text. */
static int get_reports(struct control_request *request)
{
	const char *report_name = message_get_text(&request->input, "only");
	const struct monitor *monitor = request->monitor;
	struct buf *text = &request->output.data;
	const struct report *report;

	if (report_name && !report_find(monitor, report_name))
		return error_set(&request->error, ENOENT,
				 "%s: no such report; see --help", report_name);
	for (size_t i = 0; (report = report_get_by_index(monitor, i)); i++) {
		json_t *data;

		if (report_name && report != report_find(monitor, report_name))
			continue;
		data = report_generate(monitor, report->name);
		json_object_set_new(request->output.header, report->name, data);
		if (!report_name)
			buf_printf(text, "%s== %s\n", text->len ? "\n" : "",
				   report->name);
		report_format_text(text, report->columns, data);
	}
	return 0;
}

/*
 * Replies with only the reports in "of", and only as JSON, for clients that
 * poll.
 */
static int get_selected_reports(struct control_request *request)
{
	const json_t *name;
	size_t i;

	json_array_foreach(json_object_get(request->input.header, "of"), i,
			   name)
		if (json_is_string(name))
			json_object_set_new(
				request->output.header, json_string_value(name),
				report_generate(request->monitor,
						json_string_value(name)));
	return 0;
}

/*
 * The reply's data is the entries from number "from" on, in their memory
 * layout; without "from" it is empty. The header gives their numbers and the
 * time base.
 */
static int trace_job_event(struct control_request *request)
{
	const struct monitor *monitor = request->monitor;
	struct event_recorder *recorder = &monitor->watch->recorder;
	const json_t *header = request->input.header;
	uint64_t first_entry = recorder->count;

	if (message_get_number(&request->input, "types") != RECORDER_TYPES ||
	    message_get_number(&request->input, "size") !=
		    sizeof(*recorder->ring))
		return error_set(
			&request->error, EPROTO,
			"the running system is of another release; restart it");
	if (json_object_get(header, "select"))
		recorder->enabled_types =
			message_get_number(&request->input, "select");
	if (json_object_get(header, "from"))
		first_entry = MAX((uint64_t)message_get_number(&request->input,
							       "from"),
				  recorder_get_oldest(recorder));
	for (uint64_t number = first_entry; number < recorder->count; number++)
		buf_add(&request->output.data,
			recorder_get_entry(recorder, number),
			sizeof(*recorder->ring));
	json_object_update_new(
		request->output.header,
		json_pack("{sI sI sI sI so*}", "first", (json_int_t)first_entry,
			  "next", (json_int_t)recorder->count, "started",
			  (json_int_t)monitor->start_time, "now",
			  (json_int_t)machine_get_time(monitor->config.machine),
			  "users",
			  message_get_flag(&request->input, "users") ?
				  report_generate(monitor, "users") :
				  nullptr));
	return 0;
}

const struct request_type stats_requests[] = {
	{ "stat", nullptr, get_reports },
	{ "figures", nullptr, get_selected_reports },
	{ "trace", nullptr, trace_job_event },
	{},
};
