// SPDX-License-Identifier: GPL-2.0-only
/* `uts bench` executes uts-bench, which parses the options and has the help. */
#include <unistd.h>

#include "tools/uts/command.h"

static int run_bench(struct invocation *invocation)
{
	char *path = command_get_sibling_path("uts-bench");
	int status;

	invocation->argv[0] = path;
	execv(path, invocation->argv);
	status = command_fail(invocation, "cannot run %s: %m", path);
	free(path);
	return status;
}

static const struct subcommand bench_command = {
	.name = "bench",
	.summary = "run the benchmarks",
	.run = run_bench,
};
UTS_COMMAND(bench_command);
