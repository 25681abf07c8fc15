// SPDX-License-Identifier: GPL-2.0-only
/*
 * `uts rbm errors`, `accounts` and `analyze` read the logs on the system disk.
 */
#include <string.h>

#include "tools/uts/rbm/internal.h"
#include "userland/rbm/lib/program.h"
#include "userland/rbm/log/dump.h"
#include "userland/rbm/log/purge.h"

/* Opens the disk @path or, if that is NULL, the foreground's system disk. */
static int open_disk(struct invocation *invocation, const char *path,
		     bool writable, struct disk **disk)
{
	struct error error;
	struct rbm *rbm;
	int status = EXIT_SUCCESS;

	*disk = nullptr;
	if (path)
		return disk_open(disk, path, !writable, &error) ?
			       command_fail(invocation, "%s", error.text) :
			       EXIT_SUCCESS;
	if (command_open_rbm(invocation, &rbm))
		return EXIT_FAILURE;
	if (fg_open_system_disk(rbm, disk))
		status = command_fail(invocation, "%s", rbm_error());
	return command_close_rbm(invocation, rbm, status);
}

static int print_listing(void *, const char *listing, struct error *error)
{
	if (fputs(listing, stdout) < 0 || fflush(stdout))
		return error_set(error, errno, "standard output: %m");
	return 0;
}

static int run_purge(struct invocation *invocation,
		     const struct record_file_kind *kind)
{
	static const struct option long_options[] = {
		{ "disk", required_argument, nullptr, 'D' },
		{ "clear", no_argument, nullptr, 'c' },
		{},
	};
	struct purge_request purge = { .kind = kind, .print = print_listing };
	const char *path = nullptr;
	struct error error;
	struct disk *disk;
	int option, status;

	while ((option = command_next_option(invocation, "", long_options)) !=
	       -1) {
		purge.clear |= option == 'c';
		path = option == 'D' ? optarg : path;
	}
	if (optind != invocation->argc)
		return command_usage_error(invocation, "%s takes no argument",
					   invocation->argv[0]);
	status = open_disk(invocation, path, purge.clear, &disk);
	if (!status && purge_run(disk, &purge, &error))
		status = command_fail(invocation, "%s", error.text);
	disk_close(disk);
	return status;
}

int run_rbm_errors(struct invocation *invocation)
{
	return run_purge(invocation, &errfile_kind);
}

int run_rbm_accounts(struct invocation *invocation)
{
	return run_purge(invocation, &rbmal_kind);
}

static int analyze_dump(struct invocation *invocation, struct disk *disk)
{
	struct buf text = {};
	struct error error;
	struct syserr_dump dump;
	int err = dump_read(&dump, disk, &error);

	if (!err && optind == invocation->argc)
		err = dump_analyze(&dump, nullptr, &text, &error);
	for (int i = optind; !err && i < invocation->argc; i++)
		err = dump_analyze(&dump, invocation->argv[i], &text, &error);
	if (!err)
		err = print_listing(nullptr, buf_get_string(&text), &error);
	dump_free(&dump);
	buf_free(&text);
	return err ? command_fail(invocation, "%s", error.text) : EXIT_SUCCESS;
}

int run_rbm_analyze(struct invocation *invocation)
{
	static const struct option long_options[] = {
		{ "disk", required_argument, nullptr, 'D' },
		{},
	};
	const char *path = nullptr;
	struct disk *disk;
	int status;

	while (command_next_option(invocation, "", long_options) != -1)
		path = optarg;
	status = open_disk(invocation, path, false, &disk) ?:
			 analyze_dump(invocation, disk);
	disk_close(disk);
	return status;
}
