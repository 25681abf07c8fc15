// SPDX-License-Identifier: GPL-2.0-only
/* The operator's key-ins and report for remote batch. */
#include <string.h>

#include "userland/batch/remote/internal.h"

static int report_syntax_error(struct keyin *keyin, const struct scan *scan)
{
	return error_set(keyin->error, EINVAL, "EH? %s",
			 scan->error_message ?:
				 "`uts keyin --help` shows the form");
}

static int scan_line(struct keyin *keyin, struct scan *scan,
		     struct remote_line **line)
{
	struct batch *batch = batch_from_monitor(keyin->monitor);
	struct name station;

	if (!scan_station(scan, batch, &station))
		return report_syntax_error(keyin, scan);
	*line = line_find_by_station(batch, &station);
	if (!*line)
		return error_set(keyin->error, ENOTCONN,
				 "work station '%s' is not logged on",
				 name_to_text(&station).text);
	scan_char(scan, ',');
	return 0;
}

static int send_message(struct keyin *keyin)
{
	struct scan scan = { .text = keyin->argument };
	struct remote_line *line = nullptr;
	int err = scan_line(keyin, &scan, &line);

	if (err)
		return err;
	line_queue_message(line, "**OPERATOR MESSAGE** %s",
			   scan_remainder(&scan));
	line_wake(line, 0);
	return 0;
}

static int set_broadcast(struct keyin *keyin)
{
	struct remote *remote = batch_from_monitor(keyin->monitor)->remote;

	if (strlen(keyin->argument) > REMOTE_TEXT_MAX)
		return error_set(
			keyin->error, E2BIG,
			"the message exceeds the limit of %d characters",
			REMOTE_TEXT_MAX);
	snprintf(remote->broadcast, sizeof(remote->broadcast), "%s",
		 keyin->argument);
	return 0;
}

static int switch_job(struct keyin *keyin)
{
	struct file_filter filter = { .batch = batch_from_monitor(
					      keyin->monitor) };
	struct scan scan = { .text = keyin->argument };
	struct name station;

	if (!scan_station(&scan, filter.batch, &station) ||
	    !scan_char(&scan, ',') || !scan_file_kind(&scan, &filter.kind) ||
	    !scan_char(&scan, ',') || !scan_job_id(&scan, &filter.job) ||
	    !scan_end(&scan))
		return report_syntax_error(keyin, &scan);
	if (!files_switch_station(&filter, &station))
		return error_set(keyin->error, ESRCH,
				 "job %X has no such file waiting", filter.job);
	return 0;
}

static void force_disconnect(struct remote_line *line)
{
	line_request_disconnect(line, REMOTE_ERROR_PREFIX
				" DISCONNECTED BY THE OPERATOR");
}

static int disconnect_station(struct keyin *keyin)
{
	struct scan scan = { .text = keyin->argument };
	struct remote_line *line = nullptr;
	int err = scan_line(keyin, &scan, &line);

	if (!err)
		force_disconnect(line);
	return err;
}

static int disable_lines(struct keyin *keyin)
{
	struct remote *remote = batch_from_monitor(keyin->monitor)->remote;

	remote->is_disabled = true;
	for (size_t i = 0; i < REMOTE_LINES; i++)
		if (remote->lines[i])
			force_disconnect(remote->lines[i]);
	return 0;
}

static int enable_lines(struct keyin *keyin)
{
	batch_from_monitor(keyin->monitor)->remote->is_disabled = false;
	return 0;
}

static int display_lines(struct keyin *keyin)
{
	return report_format_by_name(keyin->reply, keyin->monitor,
				     remote_report.name);
}

static const struct keyin_type keyins[] = {
	{ "RBBDCST", "[TEXT]", "start every station's message file with TEXT",
	  set_broadcast },
	{ "RBDISC", "STATION", "disconnect that work station",
	  disconnect_station },
	{ "RBS", "", "take calls from work stations again", enable_lines },
	{ "RBSEND", "STATION TEXT", "send a message to a work station",
	  send_message },
	{ "RBSWITCH", "STATION,TYPE,ID",
	  "move a job's CR, LP, CP or ALL to STATION or LOCAL", switch_job },
	{ "RBX", "", "disconnect all work stations, and take no calls",
	  disable_lines },
	{},
};

static const struct keyin_type display_subcommands[] = {
	{ "RB", "", "the work stations' lines", display_lines },
	{},
};

const struct keyin_table remote_keyins = { keyins, display_subcommands };

static const char *get_line_state_name(const struct remote_line *line)
{
	if (!line->logged_on)
		return "logging-on";
	if (line->stream.is_started)
		return "reading";
	if (!line->sender.device)
		return "idle";
	return line->sender.device == FRAME_PUNCH ? "punching" : "printing";
}

static json_t *make_report(void *context)
{
	const struct batch *batch = context;
	json_t *rows = json_array();

	for (size_t i = 0; i < REMOTE_LINES; i++) {
		const struct remote_line *line = batch->remote->lines[i];

		if (line)
			json_array_append_new(
				rows,
				json_pack(
					"{si ss ss sI sI sI}", "line",
					(int)line->number, "station",
					name_to_text(&line->station.name).text,
					"state", get_line_state_name(line),
					"blocks_in",
					(json_int_t)line->handler
						.received_block_count,
					"blocks_out",
					(json_int_t)
						line->handler.sent_block_count,
					"errors",
					(json_int_t)line->handler.error_count));
	}
	return rows;
}

const struct report remote_report = {
	"remote", "line station state blocks_in blocks_out errors", make_report
};
