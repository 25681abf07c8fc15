// SPDX-License-Identifier: GPL-2.0-only
/* `uts rbm` is the operator's interface to the real-time foreground. */
#include "tools/uts/rbm/internal.h"

#include <string.h>
#include <unistd.h>

#include "tools/uts/keyboard.h"
#include "userland/base/text.h"
#include "userland/daemon/rbm_report.h"
#include "userland/rbm/job/jcp.h"
#include "userland/rbm/lib/program.h"

#define PROMPT "!"

int command_open_rbm(const struct invocation *invocation, struct rbm **rbm)
{
	if (rbm_open(rbm, RBM_ARGS(rbm_options, .dir = invocation->dir,
				   .flags = RBM_NO_REALTIME)))
		return command_fail(invocation, "%s", rbm_error());
	return EXIT_SUCCESS;
}

int command_close_rbm(const struct invocation *invocation, struct rbm *rbm,
		      int status)
{
	return rbm_close(rbm) ? command_fail(invocation, "%s", rbm_error()) :
				status;
}

static int send_keyin(const struct invocation *invocation, struct rbm *rbm,
		      const char *text)
{
	char reply[FG_REPLY_SIZE], *remaining = reply;

	if (rbm_keyin(rbm, text, reply, sizeof(reply)))
		return command_fail(invocation, "!!KEY ERROR: %s", rbm_error());
	while (remaining && *remaining) {
		char *line = strsep(&remaining, "\n");

		text_sanitize(line);
		puts(line);
	}
	fflush(stdout);
	return EXIT_SUCCESS;
}

static int run_keyin(struct invocation *invocation)
{
	struct buf text = {};
	struct rbm *rbm;
	int status;
	bool is_only_program;

	command_next_option(invocation, "", nullptr);
	if (optind == invocation->argc)
		return command_usage_error(invocation, "missing key-in TEXT");
	if (command_open_rbm(invocation, &rbm))
		return EXIT_FAILURE;
	for (int i = optind; i < invocation->argc; i++)
		buf_printf(&text, " %s", invocation->argv[i]);
	is_only_program = rbm->share.is_new;
	status = send_keyin(invocation, rbm, buf_get_string(&text));
	buf_free(&text);
	if (is_only_program && !status)
		command_warn(
			invocation,
			"no other program is running, so the foreground ends now; lasting key-ins go in %s/" FG_STARTUP,
			rbm->share.directory);
	return command_close_rbm(invocation, rbm, status);
}

static int read_keyins(struct invocation *invocation, struct rbm *rbm,
		       struct keyboard *keyboard)
{
	int status = EXIT_SUCCESS;
	struct error error;
	const char *line;

	while (!keyboard->input_ended) {
		int err;

		keyboard_show_prompt(keyboard, PROMPT);
		fflush(stdout);
		err = keyboard_read(keyboard, &error);
		keyboard_hide_prompt(keyboard);
		if (err)
			return command_fail(invocation, "%s", error.text);
		while ((line = keyboard_next_line(keyboard, PROMPT)))
			status = send_keyin(invocation, rbm, line) ?: status;
	}
	return status;
}

static int run_console(struct invocation *invocation)
{
	struct keyboard keyboard;
	struct rbm *rbm;
	int status;

	command_next_option(invocation, "", nullptr);
	if (optind != invocation->argc)
		return command_usage_error(invocation,
					   "console takes no argument");
	if (command_open_rbm(invocation, &rbm))
		return EXIT_FAILURE;
	keyboard_open(&keyboard);
	status = read_keyins(invocation, rbm, &keyboard);
	keyboard_close(&keyboard);
	return command_close_rbm(invocation, rbm, status);
}

static int print_report(struct invocation *invocation,
			const struct report *report)
{
	static const struct option long_options[] = {
		{ "json", no_argument, nullptr, 'j' },
		{},
	};
	struct buf text = {};
	struct fg_share share;
	bool json = false;
	json_t *rows;
	int err;

	while (command_next_option(invocation, "", long_options) != -1)
		json = true;
	if (optind != invocation->argc)
		return command_usage_error(invocation, "%s takes no argument",
					   invocation->argv[0]);
	err = fg_share_open_read_only(&share, invocation->dir);
	fg_share_close(&share);
	if (err && err != -ENOENT)
		return command_fail(invocation, "%s", rbm_error());
	rows = report->generate((void *)invocation->dir);
	if (json) {
		json_dumpf(rows, stdout,
			   JSON_INDENT(2) | JSON_REAL_PRECISION(9));
		putchar('\n');
	} else {
		report_format_text(&text, report->columns, rows);
		fputs(buf_get_string(&text), stdout);
	}
	json_decref(rows);
	buf_free(&text);
	return EXIT_SUCCESS;
}

static int run_tasks(struct invocation *invocation)
{
	return print_report(invocation, &rbm_tasks_report);
}

static int run_devices(struct invocation *invocation)
{
	return print_report(invocation, &rbm_devices_report);
}

static const struct rbm_action {
	const char *name, *arguments, *summary;
	/* argv[0] is the action's name */
	int (*run)(struct invocation *invocation);
} actions[] = {
	{ "tasks", "[--json]", "each task's state, latency and overruns",
	  run_tasks },
	{ "devices", "[--json]", "each device's state, holder and counts",
	  run_devices },
	{ "keyin", "TEXT", "give one key-in", run_keyin },
	{ "console", "", "give the lines of standard input as key-ins",
	  run_console },
	{ "job", "[OPTION]... [DECK]", "run a deck as the background",
	  run_rbm_job },
	{ "spool", "[OPTION]... FROM TO",
	  "copy between labels, through a RAD file", run_rbm_spool },
	{ "errors", "[--clear] [--disk DISK]", "list the error log",
	  run_rbm_errors },
	{ "accounts", "[--clear] [--disk DISK]", "list the accounting file",
	  run_rbm_accounts },
	{ "analyze", "[--disk DISK] [PART]...", "explain the last SYSERR dump",
	  run_rbm_analyze },
};

static int run_rbm(struct invocation *invocation)
{
	command_next_option(invocation, "+", nullptr);
	if (optind == invocation->argc)
		return command_usage_error(invocation, "missing ACTION");
	invocation->argc -= optind;
	invocation->argv += optind;
	optind = 0;
	for (size_t i = 0; i < ARRAY_SIZE(actions); i++)
		if (!strcmp(invocation->argv[0], actions[i].name))
			return actions[i].run(invocation);
	return command_usage_error(invocation, "%s: no such action",
				   invocation->argv[0]);
}

static void describe_actions(FILE *stream)
{
	struct buf keyins = {};

	for (size_t i = 0; i < ARRAY_SIZE(actions); i++)
		fprintf(stream, "  %-8s %-25s %s\n", actions[i].name,
			actions[i].arguments, actions[i].summary);
	fg_describe_keyins(&keyins);
	fprintf(stream, "\nThe key-ins, to which a program may add:\n\n%s",
		buf_get_string(&keyins));
	buf_free(&keyins);
	fputs("\nThe options of job are -P DIRECTORY; -q or --quiet, to list only the steps'\n"
	      "output; and --stdin, to make standard input the device STDIN.\n"
	      "\nThe cards of a deck.  Programs are sought in each DIRECTORY, and then in\n"
	      "DIR/rbm/programs.  While it runs, the key-ins BG, Q, S and X control it.\n\n",
	      stream);
	jcp_print_help(stream);
	fputs("\nThe spooler's options are --level HEX, --file NAME and --sectors N.  Its\n"
	      "file's name, as LPSPOOL, is a key-in that takes STOP, GO or BACK [n].\n",
	      stream);
}

static const struct subcommand rbm_command = {
	.name = "rbm",
	.summary = "inspect and operate the real-time foreground",
	.help = "usage: uts rbm ACTION [ARGUMENT]...\n\n"
		"The foreground is the programs that use librbm in the system's directory;\n"
		"UTS need not be up.  Their messages are in DIR/rbm/console.log.\n\n",
	.print_extra_help = describe_actions,
	.run = run_rbm,
};
UTS_COMMAND(rbm_command);
