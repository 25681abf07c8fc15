// SPDX-License-Identifier: GPL-2.0-only
/* `uts trace` exports the event recorder as a timeline or as text. */
#include <inttypes.h>
#include <signal.h>
#include <string.h>
#include <unistd.h>

#include "tools/uts/command.h"
#include "tools/uts/trace/trace.h"
#include "userland/base/replace.h"
#include "userland/base/text.h"
#include "userland/control/client.h"

#define SECONDS_MAX 3600
#define ENTRIES_MAX 1000000
constexpr uint64_t POLL_INTERVAL = 20 * NSEC_PER_MSEC;

struct tracer {
	struct invocation *invocation;
	uint64_t seconds;
	uint64_t type_mask;
	bool has_type_mask, text;

	struct control_client client;
	struct recording recording;
	uint64_t next_entry, lost_count;
	struct error error;
};

/*
 * Consumes the reference to @request, which holds the request's other members.
 */
static int fetch_entries(struct tracer *tracer, json_t *request)
{
	struct recording *recording = &tracer->recording;
	struct control_message reply;
	json_t *users;
	int err;

	json_object_update_new(request,
			       json_pack("{ss si si}", "do", "trace", "types",
					 RECORDER_TYPES, "size",
					 (int)sizeof(struct recorder_entry)));
	err = client_send_request(&tracer->client, request, nullptr, 0, &reply,
				  &tracer->error);
	if (err)
		return err;
	if (recording->end_time)
		tracer->lost_count += message_get_number(&reply, "first") -
				      tracer->next_entry;
	tracer->next_entry = message_get_number(&reply, "next");
	recording->system_start_time = message_get_number(&reply, "started");
	recording->end_time = message_get_number(&reply, "now");
	buf_add(&recording->entries, reply.data.data, reply.data.len);
	users = json_object_get(reply.header, "users");
	if (users)
		json_array_extend(recording->users, users);
	message_free(&reply);
	return 0;
}

static int fetch_entries_from(struct tracer *tracer, uint64_t number,
			      bool include_users)
{
	return fetch_entries(tracer,
			     json_pack("{sI sb}", "from", (json_int_t)number,
				       "users", include_users));
}

static int record_history(struct tracer *tracer)
{
	struct recording *recording = &tracer->recording;
	int err = fetch_entries_from(tracer, 0, true);

	recording->start_time =
		recording_count_entries(recording) ?
			recording_get_entry(recording, 0)->time :
			recording->end_time;
	return err;
}

/*
 * Control-C or a system shutdown ends the recording early, and keeps its
 * entries.
 */
static int record_live(struct tracer *tracer)
{
	const struct timespec interval = { .tv_nsec = POLL_INTERVAL };
	struct recording *recording = &tracer->recording;
	int err = fetch_entries(tracer, json_pack("{sb}", "users", true));
	bool is_last = false;
	sigset_t stop_signals;

	if (err)
		return err;
	recording->start_time = recording->end_time;
	sigemptyset(&stop_signals);
	sigaddset(&stop_signals, SIGINT);
	sigaddset(&stop_signals, SIGTERM);
	sigprocmask(SIG_BLOCK, &stop_signals, nullptr);
	while (!is_last && !err) {
		is_last = sigtimedwait(&stop_signals, nullptr, &interval) > 0 ||
			  recording_count_entries(recording) >= ENTRIES_MAX ||
			  recording->end_time - recording->start_time >=
				  tracer->seconds * NSEC_PER_SEC;
		err = fetch_entries_from(tracer, tracer->next_entry, is_last);
	}
	sigprocmask(SIG_UNBLOCK, &stop_signals, nullptr);
	if (err)
		command_warn(tracer->invocation, "ended early: %s",
			     tracer->error.text);
	else if (recording_count_entries(recording) >= ENTRIES_MAX)
		command_warn(tracer->invocation,
			     "ended at the limit of %d entries; see --select",
			     ENTRIES_MAX);
	if (tracer->lost_count)
		command_warn(
			tracer->invocation,
			"%" PRIu64
			" entries came too fast, and are missing; see --select",
			tracer->lost_count);
	return 0;
}

static void add_text(struct buf *out, const struct recording *recording)
{
	buf_add_string(out, RECORDER_HEADING);
	for (size_t i = 0; i < recording_count_entries(recording); i++) {
		json_t *entry = recorder_entry_to_json(
			recording_get_entry(recording, i),
			recording->system_start_time);

		recorder_format_entry(out, entry);
		json_decref(entry);
	}
}

static int write_output(struct tracer *tracer, const char *path)
{
	struct buf out = {};
	int err;

	if (tracer->text)
		add_text(&out, &tracer->recording);
	else
		timeline_write(&out, &tracer->recording);
	err = path ? replace_file(path, out.data, out.len) :
		     write_fully(STDOUT_FILENO, out.data, out.len);
	buf_free(&out);
	if (err)
		error_format(&tracer->error, "%s: %s",
			     path ?: "standard output", strerror(-err));
	return err;
}

static int execute_trace(struct tracer *tracer, const char *path)
{
	int err = client_open(&tracer->client, tracer->invocation->dir,
			      CLIENT_RUNNING, &tracer->error);

	if (!err && tracer->has_type_mask)
		return fetch_entries(tracer,
				     json_pack("{sI}", "select",
					       (json_int_t)tracer->type_mask));
	if (!err)
		err = tracer->seconds ? record_live(tracer) :
					record_history(tracer);
	return err ? err : write_output(tracer, path);
}

/* Returns an error message for an invalid option, or NULL. */
static const char *parse_option(struct tracer *tracer, int option)
{
	tracer->text |= option == 't';
	tracer->has_type_mask |= option == 'S';
	if (option == 'S' &&
	    recorder_parse_types(optarg, &tracer->type_mask, &tracer->error))
		return tracer->error.text;
	if (option == 's' &&
	    !text_parse_decimal(optarg, 1, SECONDS_MAX, &tracer->seconds))
		return "--seconds takes 1 to 3600";
	return nullptr;
}

static int run_trace(struct invocation *invocation)
{
	static const struct option long_options[] = {
		{ "seconds", required_argument, nullptr, 's' },
		{ "select", required_argument, nullptr, 'S' },
		{ "text", no_argument, nullptr, 't' },
		{},
	};
	struct tracer tracer = { .invocation = invocation };
	const char *path;
	int option, err;

	while ((option = command_next_option(invocation, "s:", long_options)) !=
	       -1) {
		const char *error_message = parse_option(&tracer, option);

		if (error_message)
			return command_usage_error(invocation, "%s",
						   error_message);
	}
	path = invocation->argv[optind];
	if (invocation->argc - optind > 1)
		return command_usage_error(invocation,
					   "expected at most one FILE");
	if (tracer.has_type_mask && (path || tracer.text || tracer.seconds))
		return command_usage_error(
			invocation,
			"--select cannot be combined with other arguments");
	if (!path && !tracer.text && !tracer.has_type_mask &&
	    isatty(STDOUT_FILENO))
		return command_usage_error(
			invocation,
			"name a file for the timeline, or say --text");
	if (path && !strcmp(path, "-"))
		path = nullptr;

	tracer.recording.users = json_array();
	err = execute_trace(&tracer, path);
	client_close(&tracer.client);
	recording_free(&tracer.recording);
	return err ? command_fail(invocation, "%s", tracer.error.text) :
		     EXIT_SUCCESS;
}

static void describe_types(FILE *stream)
{
	for (size_t type = 0; type < RECORDER_TYPES; type++)
		fprintf(stream, "  %-18s %s\n", recorder_types[type].name,
			recorder_types[type].summary);
}

static const struct subcommand trace_command = {
	.name = "trace",
	.summary = "write the event recorder as a timeline for Perfetto",
	.help = "usage: uts trace [-s SECONDS] [--text] [FILE]\n"
		"       uts trace --select all|none|TYPE[,TYPE]...\n\n"
		"Writes what the event recorder holds, its latest 32768 entries, as\n"
		"a timeline that https://ui.perfetto.dev opens.\n\n"
		"  -s, --seconds  record what happens from now on instead, for so\n"
		"                 long or until Control-C\n"
		"  --text         write a line for each entry\n"
		"  --select       choose the types that are recorded from now on:\n\n",
	.print_extra_help = describe_types,
	.run = run_trace,
};
UTS_COMMAND(trace_command);
