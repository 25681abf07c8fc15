// SPDX-License-Identifier: GPL-2.0-only
/* `uts accounting` lists, exports and purges the accounting log (:ACCTLG). */
#include <stdckdint.h>
#include <string.h>

#include "tools/uts/request.h"
#include "userland/base/alloc.h"
#include "userland/base/text.h"
#include "userland/monitor/job/job.h"

struct accounting_listing {
	const char *account; /* or NULL for all */
	size_t count;
	json_t *totals; /* by "ACCOUNT,NAME" */
};

/* The callbacks of an output format. @begin and @end may be NULL. */
struct accounting_format {
	void (*begin)(struct accounting_listing *listing);
	void (*add)(struct accounting_listing *listing, json_t *record);
	void (*end)(struct accounting_listing *listing);
};

static const char *get_string_field(const json_t *record, const char *key)
{
	return json_string_value(json_object_get(record, key)) ?: "";
}

static json_int_t get_integer_field(const json_t *record, const char *key)
{
	return json_integer_value(json_object_get(record, key));
}

static void begin_table(struct accounting_listing *)
{
	printf("%6s %5s %-6s %-8s %-12s %-20s %9s %9s %10s %s\n", "SERIAL",
	       "JOB", "MODE", "ACCOUNT", "NAME", "ENDED", "CPU_MS", "CONNECT_S",
	       "CHARGE", "NOTE");
}

static void add_to_table(struct accounting_listing *, json_t *record)
{
	const char *note = get_string_field(record, "note");

	printf("%6lld %5llX %-6s %-8s %-12s %-20s %9lld %9lld %10lld %s\n",
	       get_integer_field(record, "serial"),
	       get_integer_field(record, "job"),
	       get_string_field(record, "mode"),
	       get_string_field(record, "account"),
	       get_string_field(record, "name"),
	       get_string_field(record, "ended"),
	       get_integer_field(record, "cpu_ms"),
	       get_integer_field(record, "connect_seconds"),
	       get_integer_field(record, "charge"), *note ? note : "-");
}

/*
 * A spreadsheet evaluates a cell that starts like a formula, unless an
 * apostrophe precedes it. Some end a cell at a semicolon, even within quotes,
 * so text after a semicolon is escaped too.
 */
static void print_text_cell(const char *text)
{
	bool quoted = strpbrk(text, "\",; "), at_start = true;

	fputs(quoted ? "\"" : "", stdout);
	for (; *text; text++) {
		if (at_start && strchr("=+-@", text[strspn(text, " \"")]) &&
		    text[strspn(text, " \"")])
			putchar('\'');
		if (*text == '"')
			putchar('"');
		putchar(*text);
		at_start = *text == ';';
	}
	fputs(quoted ? "\"" : "", stdout);
}

static void print_csv_row(json_t *record, bool is_heading)
{
	const char *key, *separator = "";
	json_t *value;

	json_object_foreach(record, key, value) {
		fputs(separator, stdout);
		if (is_heading || json_is_string(value))
			print_text_cell(is_heading ? key :
						     json_string_value(value));
		else
			printf("%lld", json_integer_value(value));
		separator = ",";
	}
	putchar('\n');
}

static void begin_csv(struct accounting_listing *)
{
	json_t *sample =
		accounting_record_to_json(&(struct accounting_record){});

	print_csv_row(sample, true);
	json_decref(sample);
}

static void add_to_csv(struct accounting_listing *, json_t *record)
{
	print_csv_row(record, false);
}

static void add_to_json(struct accounting_listing *listing, json_t *record)
{
	fputs(listing->count ? ",\n" : "[\n", stdout);
	json_dumpf(record, stdout, 0);
}

static void end_json(struct accounting_listing *listing)
{
	puts(listing->count ? "\n]" : "[]");
}

static void add_to_totals(struct accounting_listing *listing, json_t *record)
{
	static const char *const keys[] = { "jobs", "cpu_ms", "connect_seconds",
					    "charge" };
	char *user_key = xasprintf("%s,%s", get_string_field(record, "account"),
				   get_string_field(record, "name"));
	json_t *total;

	if (!json_object_get(listing->totals, user_key))
		json_object_set_new(listing->totals, user_key, json_object());
	total = json_object_get(listing->totals, user_key);
	json_object_set_new(record, "jobs", json_integer(1));
	for (size_t i = 0; i < ARRAY_SIZE(keys); i++) {
		json_int_t sum;

		if (ckd_add(&sum, get_integer_field(total, keys[i]),
			    get_integer_field(record, keys[i])))
			sum = INT64_MAX;
		json_object_set_new(total, keys[i], json_integer(sum));
	}
	free(user_key);
}

static void end_totals(struct accounting_listing *listing)
{
	const char *user_key;
	json_t *total;

	printf("%-21s %6s %12s %12s %14s\n", "USER", "JOBS", "CPU_MS",
	       "CONNECT_S", "CHARGE");
	json_object_foreach(listing->totals, user_key, total)
		printf("%-21s %6lld %12lld %12lld %14lld\n", user_key,
		       get_integer_field(total, "jobs"),
		       get_integer_field(total, "cpu_ms"),
		       get_integer_field(total, "connect_seconds"),
		       get_integer_field(total, "charge"));
}

enum accounting_option {
	FORMAT_TABLE,
	FORMAT_CSV,
	FORMAT_JSON,
	FORMAT_TOTALS,
	OPTION_ACCOUNT,
	OPTION_FORGET
};

static const struct accounting_format formats[] = {
	[FORMAT_TABLE] = { begin_table, add_to_table, nullptr },
	[FORMAT_CSV] = { begin_csv, add_to_csv, nullptr },
	[FORMAT_JSON] = { nullptr, add_to_json, end_json },
	[FORMAT_TOTALS] = { nullptr, add_to_totals, end_totals },
};

/*
 * Fetches and prints the records after *@serial. Returns their count, or
 * -errno.
 */
static int fetch_records(struct control_client *client,
			 const struct accounting_format *format,
			 struct accounting_listing *listing, json_int_t *serial,
			 struct error *error)
{
	struct control_message reply;
	json_t *record;
	size_t count;
	int err = client_send_request(
		client,
		json_pack("{ss sI}", "do", "read-accounting", "after", *serial),
		nullptr, 0, &reply, error);

	if (err)
		return err;
	json_array_foreach(json_object_get(reply.header, "records"), count,
			   record) {
		*serial = get_integer_field(record, "serial");
		if (listing->account &&
		    strcasecmp(listing->account,
			       get_string_field(record, "account")) != 0)
			continue;
		format->add(listing, record);
		listing->count++;
	}
	message_free(&reply);
	return (int)count;
}

static int list_records(struct invocation *invocation,
			const struct accounting_format *format,
			const char *account)
{
	struct accounting_listing listing = { account, 0, json_object() };
	json_int_t serial = 0;
	struct control_client client;
	struct error error;
	int result =
		client_open(&client, invocation->dir, CLIENT_EXISTING, &error);

	if (!result && format->begin)
		format->begin(&listing);
	for (bool has_more = !result; has_more; has_more = result > 0)
		result = fetch_records(&client, format, &listing, &serial,
				       &error);
	client_close(&client);
	if (!result && format->end)
		format->end(&listing);
	json_decref(listing.totals);
	return result ? command_fail(invocation, "%s", error.text) :
			EXIT_SUCCESS;
}

static int purge_records(struct invocation *invocation, const char *last_serial)
{
	uint64_t serial;

	if (!text_parse_decimal(last_serial, 1, INT64_MAX, &serial))
		return command_usage_error(
			invocation,
			"invalid --forget '%s': expected a record's serial number",
			last_serial);
	return command_send_request(invocation, CLIENT_EXISTING,
				    json_pack("{ss sI}", "do",
					      "forget-accounting", "through",
					      (json_int_t)serial),
				    nullptr, nullptr);
}

static int run_accounting(struct invocation *invocation)
{
	static const struct option long_options[] = {
		{ "csv", no_argument, nullptr, FORMAT_CSV },
		{ "json", no_argument, nullptr, FORMAT_JSON },
		{ "totals", no_argument, nullptr, FORMAT_TOTALS },
		{ "account", required_argument, nullptr, OPTION_ACCOUNT },
		{ "forget", required_argument, nullptr, OPTION_FORGET },
		{},
	};
	const char *account = nullptr, *last_serial = nullptr;
	int option, format = FORMAT_TABLE;

	while ((option = command_next_option(invocation, "", long_options)) !=
	       -1) {
		if (option == OPTION_ACCOUNT)
			account = optarg;
		else if (option == OPTION_FORGET)
			last_serial = optarg;
		else if (format == FORMAT_TABLE || format == option)
			format = option;
		else
			return command_usage_error(
				invocation,
				"--csv, --json and --totals are mutually exclusive");
	}
	if (optind != invocation->argc)
		return command_usage_error(invocation,
					   "unexpected argument '%s'",
					   invocation->argv[optind]);
	if (last_serial && (account || format != FORMAT_TABLE))
		return command_usage_error(
			invocation,
			"--forget cannot be combined with other options");
	return last_serial ?
		       purge_records(invocation, last_serial) :
		       list_records(invocation, &formats[format], account);
}

static const struct subcommand accounting_command = {
	.name = "accounting",
	.summary = "list or export what each job used and was charged",
	.help = "usage: uts accounting [--csv|--json|--totals] [--account ACCOUNT]\n"
		"       uts accounting --forget SERIAL\n\n"
		"Prints the accounting log, which has a record for each finished\n"
		"session and job.  Works whether the system is up or down.\n\n"
		"  --csv, --json      every field of each record\n"
		"  --totals           a line for each user\n"
		"  --account ACCOUNT  only that account's records\n"
		"  --forget SERIAL    drop that record and all before it\n",
	.run = run_accounting,
};
UTS_COMMAND(accounting_command);
