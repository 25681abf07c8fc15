// SPDX-License-Identifier: GPL-2.0-only
/* `uts tty` attaches the terminal to a free line. */
#include <string.h>

#include "tools/uts/attach.h"
#include "tools/uts/command.h"
#include "userland/base/buf.h"

/* Moves @argument to @logon, since every host user can read a command line. */
static void hide_logon(struct buf *logon, char *argument)
{
	logon->len = 0;
	buf_add_string(logon, argument);
	explicit_bzero(argument, logon->len);
}

static int attach_to_line(struct invocation *invocation, struct buf *logon)
{
	static const struct option long_options[] = {
		{ "logon", required_argument, nullptr, 'l' },
		{},
	};
	struct session_options options = {};
	struct session_outcome outcome;
	struct control_client client;
	struct error error;
	int err;

	while (command_next_option(invocation, "", long_options) != -1) {
		hide_logon(logon, optarg);
		options.logon = buf_get_string(logon);
	}
	if (optind != invocation->argc)
		return command_usage_error(invocation,
					   "unexpected argument '%s'",
					   invocation->argv[optind]);
	err = client_open(&client, invocation->dir, CLIENT_RUNNING, &error);
	if (!err)
		err = attach_terminal(&client, &options, &outcome, &error);
	client_close(&client);
	if (err)
		return command_fail(invocation, "%s", error.text);
	if (outcome.logon_invalid)
		return command_fail(
			invocation,
			"LOGON refused that; give ACCOUNT,NAME[,PASSWORD] of a user in `uts user list`");
	if (outcome.logon_rejected)
		return command_fail(
			invocation,
			"LOGON did not let that user on, and has said why; see the settings job_start and max_users");
	return EXIT_SUCCESS;
}

static int run_tty(struct invocation *invocation)
{
	struct buf logon = {};
	int status = attach_to_line(invocation, &logon);

	buf_free(&logon);
	return status;
}

static const struct subcommand tty_command = {
	.name = "tty",
	.summary = "attach this terminal to a free line",
	.help = "usage: uts tty [--logon ACCOUNT,NAME[,PASSWORD]]\n\n"
		"Attaches this terminal to a free line, until OFF or Control-].\n"
		"Piped input is typed a line at a time, each when the system is\n"
		"reading; when the input has ended and the system reads again, the line\n"
		"is hung up.  A new system has DEMO,GUEST and :SYS,LBE.\n",
	.run = run_tty,
};
UTS_COMMAND(tty_command);
