// SPDX-License-Identifier: GPL-2.0-only
/* `uts user`: SUPER from the shell. */
#include <inttypes.h>
#include <unistd.h>

#include "tools/uts/request.h"
#include "tools/uts/secret.h"
#include "tools/uts/user_import.h"
#include "userland/base/text.h"
#include "userland/monitor/task/task.h"
#include "userland/processors/lib/user_options.h"

struct user_arguments {
	struct name account, name;
	bool has_password, no_password, privileged;
	uint64_t limit;
	struct buf options; /* in SUPER's syntax */
};

struct user_action {
	const char *name, *request;
	enum client_mode mode;
	bool has_user_operand, changes_record;
};

static const struct user_action actions[] = {
	{ "add", "add-user", CLIENT_CREATE, true, true },
	{ "list", "list-users", CLIENT_EXISTING, false, false },
	{ "modify", "modify-user", CLIENT_CREATE, true, true },
	{ "remove", "remove-user", CLIENT_EXISTING, true, false },
	{ "show", "show-user", CLIENT_EXISTING, true, false },
};

static int send_user_request(struct invocation *invocation,
			     const struct user_action *action,
			     struct user_arguments *arguments)
{
	bool has_new_hash = arguments->has_password || arguments->no_password;
	struct password_work work = {};

	if (action->changes_record && arguments->has_password &&
	    secret_read_hash(invocation, &work))
		return EXIT_FAILURE;
	return command_send_request(
		invocation, action->mode,
		json_pack("{ss ss ss ss* si sI}", "do", action->request,
			  "account", name_to_host(&arguments->account).text,
			  "name", name_to_host(&arguments->name).text, "hash",
			  has_new_hash ? work.hash : nullptr, "privilege",
			  arguments->privileged ? PRIVILEGE_ALL_FILES :
						  PRIVILEGE_ORDINARY,
			  "limit", (json_int_t)arguments->limit),
		buf_get_string(&arguments->options), nullptr);
}

/* Appends the SUPER options that correspond to --privileged and --limit. */
static void format_flags_as_options(struct user_arguments *arguments)
{
	for (const char *mode = "OBG"; *mode; mode++) {
		if (arguments->privileged)
			buf_printf(&arguments->options, "%cPR=%X;", *mode,
				   PRIVILEGE_ALL_FILES);
		if (arguments->limit)
			buf_printf(&arguments->options, "%cMPSTO=;%cMPDIS=;",
				   *mode, *mode);
	}
	if (arguments->limit)
		buf_printf(&arguments->options, "OMPDIS=%" PRIu64 ";",
			   arguments->limit);
}

static int parse_super_options(struct invocation *invocation,
			       struct user_arguments *arguments)
{
	struct user_change test_change = {};
	struct error error;

	format_flags_as_options(arguments);
	for (; optind < invocation->argc; optind++) {
		const char *argument = invocation->argv[optind];

		if (user_options_apply(&test_change, argument, &error))
			return command_usage_error(
				invocation, "%.*s: %s",
				(int)strcspn(test_change.invalid_option, "=;"),
				test_change.invalid_option, error.text);
		buf_printf(&arguments->options, "%s;", argument);
	}
	if (test_change.has_new_password)
		return command_usage_error(
			invocation,
			"others can see a command line; use --password or --no-password");
	return EXIT_SUCCESS;
}

static int parse_user(struct invocation *invocation,
		      struct user_arguments *arguments)
{
	struct scan scan = { .text = invocation->argv[optind++] };

	if (scan_user(&scan, &arguments->account, &arguments->name) &&
	    scan_end(&scan))
		return EXIT_SUCCESS;
	return command_usage_error(
		invocation,
		"%s: give ACCOUNT,NAME, of up to %d and %d letters or digits",
		scan.text, ACCOUNT_LEN_MAX, USER_NAME_LEN_MAX);
}

static int parse_flags(struct invocation *invocation,
		       struct user_arguments *arguments)
{
	static const struct option long_options[] = {
		{ "password", no_argument, nullptr, 'p' },
		{ "no-password", no_argument, nullptr, 'n' },
		{ "privileged", no_argument, nullptr, 'P' },
		{ "limit", required_argument, nullptr, 'l' },
		{},
	};
	int option;

	while ((option = command_next_option(invocation, "", long_options)) !=
	       -1) {
		arguments->has_password |= option == 'p';
		arguments->no_password |= option == 'n';
		arguments->privileged |= option == 'P';
		if (option == 'l' && !text_parse_decimal(optarg, 1, UINT32_MAX,
							 &arguments->limit))
			return command_usage_error(
				invocation,
				"--limit takes a number of granules");
	}
	if (arguments->has_password && arguments->no_password)
		return command_usage_error(invocation,
					   "give --password or --no-password");
	return EXIT_SUCCESS;
}

/* Returns NULL if the action is unknown or has the wrong number of operands. */
static const struct user_action *parse_action(struct invocation *invocation)
{
	int operand_count = invocation->argc - optind - 1;

	for (size_t i = 0; i < ARRAY_SIZE(actions) && operand_count >= 0; i++) {
		const struct user_action *action = &actions[i];

		if (strcmp(action->name, invocation->argv[optind]) != 0)
			continue;
		optind++;
		return operand_count == action->has_user_operand ||
				       (operand_count &&
					action->changes_record) ?
			       action :
			       nullptr;
	}
	return nullptr;
}

static int run_import(struct invocation *invocation,
		      const struct user_arguments *arguments)
{
	if (invocation->argc - optind != 2 || arguments->has_password ||
	    arguments->no_password || arguments->privileged || arguments->limit)
		return command_usage_error(
			invocation, "import takes one FILE, and no flag");
	return user_import_csv(invocation, invocation->argv[optind + 1]);
}

static int run_user(struct invocation *invocation)
{
	struct user_arguments arguments = {};
	int status = parse_flags(invocation, &arguments);
	const struct user_action *action;

	if (!status && optind < invocation->argc &&
	    !strcmp(invocation->argv[optind], "import"))
		return run_import(invocation, &arguments);
	action = status ? nullptr : parse_action(invocation);
	if (!action)
		return status ?:
				command_usage_error(
					invocation,
					"expected add, import, list, modify, remove or show, and its operands");
	if (action->has_user_operand)
		status = parse_user(invocation, &arguments);
	if (!status)
		status = parse_super_options(invocation, &arguments);
	if (!status)
		status = send_user_request(invocation, action, &arguments);
	buf_free(&arguments.options);
	return status;
}

static void describe_options(FILE *stream)
{
	struct buf text = {};

	user_options_format_help(&text);
	fputs(buf_get_string(&text), stream);
	buf_free(&text);
}

static const struct subcommand user_command = {
	.name = "user",
	.summary = "add, list, change or remove those who may log on",
	.help = "usage: uts user add|modify [FLAG]... ACCOUNT,NAME [OPTION=VALUE]...\n"
		"       uts user list | show ACCOUNT,NAME | remove ACCOUNT,NAME\n"
		"       uts user import FILE\n\n"
		"Works whether the system is up or down.  Removing a user leaves the\n"
		"account and its files.  import adds the users of a CSV file, which has\n"
		"the columns account and name, and prints their first passwords.\n\n"
		"  --password     read a password from standard input\n"
		"  --no-password  remove the password\n"
		"  --privileged   may use every file and manage the system, as :SYS,LBE\n"
		"  --limit N      may have at most N granules of 2 KB\n\n"
		"The options are SUPER's, but for PASSWORD.  The $ may be left out.\n\n",
	.print_extra_help = describe_options,
	.run = run_user,
};
UTS_COMMAND(user_command);
