// SPDX-License-Identifier: GPL-2.0-only
/* `uts fsck` checks and repairs the store of a stopped system. */
#include "userland/store/fsck.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "tools/uts/command.h"
#include "userland/store/allocat.h"

static void print_error(void *, const char *message)
{
	puts(message);
}

static void print_totals(const struct store *store,
			 const struct store_check_report *check)
{
	printf("%" PRIu64 " accounts, %" PRIu64 " files, %" PRIu64 " records\n",
	       check->account_count, check->file_count, check->record_count);
	for (int device = 0; device < STORE_DEVICE_COUNT; device++) {
		struct store_space_stats space = store_get_space(store, device);

		printf("%s: %u of %u granules used\n",
		       store_get_device_name(device), space.total - space.free,
		       space.total);
	}
}

static int check_store(struct invocation *invocation, struct store *store,
		       bool repair)
{
	struct store_check_report check = { .report = print_error };
	enum store_result result = store_check_consistency(store, &check);
	uint64_t error_count = check.problem_count;
	int err;

	if (result == STORE_DAMAGED)
		return command_fail(
			invocation,
			"%s; restore it from a copy or a backup tape",
			store_explain_result(store, result));
	if (!result && error_count && repair)
		result = store_repair(store) ?:
				 store_check_consistency(store, &check);
	if (result)
		return command_fail(invocation, "%s",
				    store_explain_result(store, result));
	print_totals(store, &check);
	if (check.problem_count)
		return command_fail(invocation, "faults: %" PRIu64 "; %s",
				    check.problem_count,
				    repair ? "these could not be repaired" :
					     "--repair repairs them");
	err = error_count ? store_sync(store) : 0;
	if (err)
		return command_fail(invocation, "%s: %s", invocation->dir,
				    strerror(-err));
	puts(error_count ? "repaired" : "clean");
	return EXIT_SUCCESS;
}

static int run_fsck(struct invocation *invocation)
{
	static const struct option long_options[] = {
		{ "repair", no_argument, nullptr, 'r' },
		{},
	};
	struct store *store;
	struct error error;
	bool repair = false;
	int status;

	while (command_next_option(invocation, "", long_options) != -1)
		repair = true;
	if (optind < invocation->argc)
		return command_usage_error(invocation,
					   "name the system with -d DIR");
	if (store_open(&store,
		       &(struct store_options){ .dir = invocation->dir },
		       &error))
		return command_fail(invocation, "%s", error.text);
	status = check_store(invocation, store, repair);
	store_close(store);
	return status;
}

static const struct subcommand fsck_command = {
	.name = "fsck",
	.summary = "check a stopped system's files and granule maps",
	.help = "usage: uts fsck [-d DIR] [--repair]\n"
		"\n"
		"Checks the database, each file against its records, the granule maps\n"
		"against the files, and what users are charged.  Exits 1 if faults remain.\n"
		"\n"
		"  --repair  rebuild that data from the records, deleting none\n",
	.run = run_fsck,
};
UTS_COMMAND(fsck_command);
