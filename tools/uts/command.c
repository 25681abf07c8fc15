// SPDX-License-Identifier: GPL-2.0-only
/* Implements option parsing and error reporting for the subcommands. */
#include "tools/uts/command.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "userland/base/alloc.h"
#include "userland/base/buf.h"
#include "userland/base/text.h"
#include "userland/formats/encoding.h"

#define LONG_OPTIONS_MAX 32
#define OPTION_ENCODING 0x1000 /* has no short form */

[[gnu::format(printf, 2, 0)]]
static void print_message(const struct invocation *invocation,
			  const char *format, va_list args)
{
	struct buf message = {};

	buf_vprintf(&message, format, args);
	text_sanitize(buf_get_string(&message));
	fflush(stdout);
	fprintf(stderr, "uts %s: %s\n", invocation->command->name,
		buf_get_string(&message));
	buf_free(&message);
}

void command_warn(const struct invocation *invocation, const char *format, ...)
{
	va_list args;

	va_start(args, format);
	print_message(invocation, format, args);
	va_end(args);
}

int command_fail(const struct invocation *invocation, const char *format, ...)
{
	va_list args;

	va_start(args, format);
	print_message(invocation, format, args);
	va_end(args);
	return EXIT_FAILURE;
}

int command_usage_error(const struct invocation *invocation, const char *format,
			...)
{
	const char *help = invocation->command->help;
	const char *end = strstr(help, "\n\n");
	va_list args;

	va_start(args, format);
	print_message(invocation, format, args);
	va_end(args);
	fprintf(stderr, "%.*s\n", end ? (int)(end - help) : -1, help);
	return EXIT_USAGE;
}

[[noreturn]]
static void reject_option(const struct invocation *invocation,
			  int getopt_result)
{
	const char *argument = invocation->argv[optind - 1];
	char short_option[] = { '-', (char)optopt, '\0' };

	if (optopt && strncmp(argument, "--", 2) != 0)
		argument = short_option;
	exit(command_usage_error(invocation, "%s: %s", argument,
				 getopt_result == ':' ? "needs a value" :
							"no such option"));
}

/* Returns false unless @option is one that every command takes. */
static bool apply_common_option(struct invocation *invocation, int option)
{
	struct error error;

	if (option == 'd')
		invocation->dir = optarg;
	if (option == OPTION_ENCODING && text_set_encoding(optarg, &error))
		exit(command_usage_error(invocation, "--encoding: %s",
					 error.text));
	return option == 'd' || option == OPTION_ENCODING;
}

int command_next_option(struct invocation *invocation,
			const char *short_options,
			const struct option *long_options)
{
	struct option all_options[LONG_OPTIONS_MAX + 1] = {
		{ "help", no_argument, nullptr, 'h' },
		{ "dir", required_argument, nullptr, 'd' },
		{ "encoding", required_argument, nullptr, OPTION_ENCODING },
	};
	bool stop_at_operand = *short_options == '+';
	char option_string[3 * LONG_OPTIONS_MAX];
	int option;

	for (size_t n = 3;
	     long_options && long_options->name && n < LONG_OPTIONS_MAX; n++)
		all_options[n] = *long_options++;
	snprintf(option_string, sizeof(option_string), "%s:hd:%s",
		 stop_at_operand ? "+" : "", short_options + stop_at_operand);

	do
		option = getopt_long(invocation->argc, invocation->argv,
				     option_string, all_options, nullptr);
	while (apply_common_option(invocation, option));
	if (option == 'h') {
		fputs(invocation->command->help, stdout);
		if (invocation->command->print_extra_help)
			invocation->command->print_extra_help(stdout);
		exit(EXIT_SUCCESS);
	}
	if (option == ':' || option == '?')
		reject_option(invocation, option);
	return option;
}

int command_run(struct invocation *invocation)
{
	int status;

	optind = 0; /* restarts getopt_long() on the subcommand's arguments */
	status = invocation->command->run(invocation);
	if (fflush(stdout) || ferror(stdout))
		return command_fail(invocation, "cannot write the output: %m");
	return status;
}

char *command_get_sibling_path(const char *program)
{
	char *executable = realpath("/proc/self/exe", nullptr);
	const char *slash = executable ? strrchr(executable, '/') : nullptr;
	char *path;

	if (slash)
		path = xasprintf("%.*s/%s", (int)(slash - executable),
				 executable, program);
	else
		path = xstrdup(program);
	free(executable);
	return path;
}
