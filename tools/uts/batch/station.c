// SPDX-License-Identifier: GPL-2.0-only
/* `uts station` manages the work stations that may connect for remote batch. */
#include <ctype.h>
#include <string.h>

#include "tools/uts/request.h"
#include "tools/uts/secret.h"
#include "userland/base/text.h"
#include "userland/processors/lib/scan.h"
#include "userland/store/spool.h"
#include "userland/store/stations.h"

struct station_arguments {
	struct name name;
	bool has_password;
	unsigned int priority;
};

static int parse_name(struct invocation *invocation,
		      struct station_arguments *arguments)
{
	const char *text = invocation->argv[optind++];
	size_t len = 0;

	while (isalnum((unsigned char)text[len]))
		len++;
	if (!len || len > STATION_LEN_MAX || text[len] ||
	    !strcasecmp(text, STATION_LOCAL))
		return command_usage_error(
			invocation,
			"a work station's name has up to %d letters or digits, and is not " STATION_LOCAL,
			STATION_LEN_MAX);
	arguments->name = name_from_literal(text);
	arguments->name = name_to_upper(&arguments->name);
	return EXIT_SUCCESS;
}

static int parse_accounts(struct invocation *invocation, json_t *accounts)
{
	if (optind == invocation->argc ||
	    invocation->argc - optind > STATION_ACCOUNTS_MAX)
		return command_usage_error(
			invocation,
			"name 1 to %d accounts that its jobs may run under",
			STATION_ACCOUNTS_MAX);
	for (; optind < invocation->argc; optind++) {
		struct scan scan = { .text = invocation->argv[optind] };
		struct name account;

		if (!scan_account(&scan, &account) || !scan_end(&scan))
			return command_usage_error(invocation,
						   "invalid account name '%s'",
						   scan.text);
		account = name_to_upper(&account);
		json_array_append_new(accounts,
				      json_string(name_to_host(&account).text));
	}
	return EXIT_SUCCESS;
}

static int add_station(struct invocation *invocation,
		       const struct station_arguments *arguments)
{
	struct password_work work = {};
	json_t *accounts = json_array();
	int status = parse_accounts(invocation, accounts);

	if (!status && arguments->has_password)
		status = secret_read_hash(invocation, &work);
	if (!status)
		status = command_send_request(
			invocation, CLIENT_CREATE,
			json_pack("{ss ss ss si sO}", "do", "add-station",
				  "name", name_to_host(&arguments->name).text,
				  "hash", work.hash, "priority",
				  arguments->priority, "accounts", accounts),
			nullptr, nullptr);
	json_decref(accounts);
	return status;
}

static int remove_station(struct invocation *invocation,
			  const struct station_arguments *arguments)
{
	return command_send_request(
		invocation, CLIENT_EXISTING,
		json_pack("{ss ss}", "do", "remove-station", "name",
			  name_to_host(&arguments->name).text),
		nullptr, nullptr);
}

static int parse_flags(struct invocation *invocation,
		       struct station_arguments *arguments)
{
	static const struct option long_options[] = {
		{ "password", no_argument, nullptr, 'p' },
		{ "priority", required_argument, nullptr, 'P' },
		{},
	};
	int option;

	while ((option = command_next_option(invocation, "", long_options)) !=
	       -1) {
		arguments->has_password |= option == 'p';
		if (option != 'P')
			continue;
		if (text_parse_hex_digit(*optarg) < 0 || optarg[1])
			return command_usage_error(invocation,
						   "--priority takes 0 to F");
		arguments->priority = text_parse_hex_digit(*optarg);
	}
	return EXIT_SUCCESS;
}

static int run_station(struct invocation *invocation)
{
	struct station_arguments arguments = { .priority = PRIORITY_DEFAULT };
	int status = parse_flags(invocation, &arguments);
	int operand_count = invocation->argc - optind - 1;
	const char *action = operand_count < 0 ? "" :
						 invocation->argv[optind++];

	if (status)
		return status;
	if (!strcmp(action, "list") && !operand_count)
		return command_send_request(invocation, CLIENT_EXISTING,
					    json_pack("{ss}", "do",
						      "list-stations"),
					    nullptr, nullptr);
	if (!strcmp(action, "add") && operand_count)
		return parse_name(invocation, &arguments) ?:
			       add_station(invocation, &arguments);
	if (strcmp(action, "remove") != 0 || operand_count != 1)
		return command_usage_error(
			invocation,
			"expected add, list or remove, and its operands");
	return parse_name(invocation, &arguments) ?:
		       remove_station(invocation, &arguments);
}

static const struct subcommand station_command = {
	.name = "station",
	.summary = "add, list or remove the work stations of remote batch",
	.help = "usage: uts station add [FLAG]... NAME ACCOUNT... | list | remove NAME\n\n"
		"A work station may run jobs under the accounts that are named, as any\n"
		"of their users.  Adding one again replaces it, from its next logon.\n"
		"Removing one disconnects it.\n\n"
		"  --password    read a password from standard input\n"
		"  --priority X  the highest that its jobs get, 0 to F; else 7\n",
	.run = run_station,
};
UTS_COMMAND(station_command);
