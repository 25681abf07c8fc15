// SPDX-License-Identifier: GPL-2.0-only
/* `uts stat` prints the reports of a running system. */
#include <string.h>

#include "tools/uts/request.h"

/* Used for --help, and to reject an unknown name even if the system is down. */
static const struct {
	const char *name, *summary;
} known_reports[] = {
	{ "system",
	  "users, calls, characters, ETMF and the 90% response time" },
	{ "users", "each user's state, program, times and pages" },
	{ "queues", "each state's users, from head to tail" },
	{ "scheduler", "the quanta, dispatches and preemptions" },
	{ "events", "how often each event has been reported" },
	{ "lines", "each call's tty, user and characters" },
	{ "memory", "core and swap space" },
	{ "processors", "the shared processors" },
	{ "swap", "swaps, and the RAD's transfers" },
	{ "allocat", "file and symbiont space" },
	{ "tapes", "the drives, and the tapes that users wait for" },
	{ "performance", "UTSPM's figures, since the start" },
	{ "usage", "where processor time has gone" },
	{ "interactions",
	  "how response, turnaround and think times are spread" },
	{ "programs", "processor time and interactions, by program" },
	{ "recorder", "the types of entry in the event recorder" },
	{ "cpus", "each CPU's user, dispatches and time" },
	{ "gates", "waits for the monitor, between CPUs" },
	{ "dispatcher", "each user as GECOS's dispatcher sees it" },
	{ "batch", "jobs and output files in the symbionts' queues" },
	{ "partitions", "the batch partitions" },
	{ "symbionts", "the card reader, the printer and the punch" },
	{ "rbbat", "counts of batch jobs" },
	{ "allocator", "each job as GECOS's allocator sees it" },
	{ "peripherals", "the tape drives that GECOS's allocator manages" },
	{ "links", "the temporary space that GECOS's allocator manages" },
	{ "remote", "the remote batch lines" },
	{ "rbm_tasks", "the real-time foreground's tasks" },
	{ "rbm_devices", "the real-time foreground's devices" },
};

static bool is_known_report(const char *name)
{
	for (size_t i = 0; i < ARRAY_SIZE(known_reports); i++)
		if (!strcmp(known_reports[i].name, name))
			return true;
	return false;
}

static int run_stat(struct invocation *invocation)
{
	static const struct option long_options[] = {
		{ "json", no_argument, nullptr, 'j' },
		{},
	};
	struct control_message reply;
	bool json = false;
	const char *report_name;
	int status;

	while (command_next_option(invocation, "", long_options) != -1)
		json = true;
	report_name = invocation->argv[optind];
	if (invocation->argc - optind > 1)
		return command_usage_error(invocation,
					   "expected at most one REPORT");
	if (report_name && !is_known_report(report_name))
		return command_usage_error(invocation, "%s: no such report",
					   report_name);
	status = command_send_request(invocation, CLIENT_RUNNING,
				      json_pack("{ss ss*}", "do", "stat",
						"only", report_name),
				      nullptr, json ? &reply : nullptr);
	if (status || !json)
		return status;
	json_dumpf(reply.header, stdout,
		   JSON_INDENT(2) | JSON_REAL_PRECISION(9));
	putchar('\n');
	message_free(&reply);
	return EXIT_SUCCESS;
}

static void describe_reports(FILE *stream)
{
	for (size_t i = 0; i < ARRAY_SIZE(known_reports); i++)
		fprintf(stream, "  %-13s %s\n", known_reports[i].name,
			known_reports[i].summary);
}

static const struct subcommand stat_command = {
	.name = "stat",
	.summary = "print the running system's statistics",
	.help = "usage: uts stat [--json] [REPORT]\n\n"
		"Prints what DIR/mnt/proc/ shows: every report, or one of these.\n\n",
	.print_extra_help = describe_reports,
	.run = run_stat,
};
UTS_COMMAND(stat_command);
