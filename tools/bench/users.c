// SPDX-License-Identifier: GPL-2.0-only
/* Measures the memory per user, and how cost grows with the number of users. */
#include "tools/bench/terminal_set.h"
#include "userland/base/alloc.h"
#include "userland/machine/machine.h"

#define IDLE_LIMIT_KB 256
#define LARGE_USER_COUNT 510
#define COMMAND_COUNT 20 /* in a session */
#define ROUND_COUNT 5

static const struct idle_scenario {
	const char *processor_name, *command, *prompt;
	bool needs_tape;
} scenarios[] = {
	{ "TEL", TRIVIAL_COMMAND, TEL_PROMPT, false },
	{ "EDIT", "EDIT WELCOME\r", "\n*", false },
	{ "Xerox's BASIC", "BASIC\r", "\n>", true },
};

struct idle_run {
	const struct idle_scenario *scenario;
	char *image;
};

/*
 * All growth of the daemon after the first connection is attributed to the
 * users.
 */
static int measure_idle_memory(struct daemon_under_test *daemon, void *context)
{
	const struct idle_run *run = context;
	const struct idle_scenario *scenario = run->scenario;
	struct bench *bench = daemon->bench;
	struct terminal_set terminals = { .daemon = daemon,
					  .error = &bench->error,
					  .count = MACHINE_LINES_MAX };
	struct process_usage start_usage, end_usage;
	int err = 0;

	if (scenario->needs_tape)
		err = bench_run_uts(bench, "install", "-d", daemon->dir,
				    run->image, nullptr);
	err = err ?: get_daemon_usage(bench, daemon->dir, &start_usage);
	err = err ?: terminal_set_log_on(&terminals, GUEST_LOGON);
	err = err   ?:
		      terminal_set_send(&terminals, scenario->command,
					scenario->prompt);
	err = err ?: get_daemon_usage(bench, daemon->dir, &end_usage);
	if (!err)
		bench_report_metric(
			bench,
			bench_make_label("each of %zu users, idle in %s",
					 terminals.count,
					 scenario->processor_name),
			(end_usage.resident_kb - start_usage.resident_kb) /
				(double)terminals.count,
			"KB", IDLE_LIMIT_KB);
	terminal_set_disconnect(&terminals);
	return err;
}

static int run_memory(struct bench *bench)
{
	struct idle_run run = { .image = bench_find_tape(bench) };
	int err = 0;

	for (size_t i = 0; i < ARRAY_SIZE(scenarios) && !err; i++) {
		run.scenario = &scenarios[i];
		if (run.image || !scenarios[i].needs_tape)
			err = run_with_daemon(bench, MACHINE_LINES_MAX,
					      measure_idle_memory, &run);
	}
	free(run.image);
	return err;
}

static const struct benchmark memory_benchmark = {
	.name = "memory",
	.summary = "what an idle user keeps resident; BASIC needs UTS_KIT",
	.run = run_memory,
};
UTS_BENCHMARK(memory_benchmark);

struct session_load {
	size_t count;
	struct process_usage usage; /* less the time that starting took */
};

static int run_sessions(struct daemon_under_test *daemon, void *context)
{
	struct session_load *load = context;
	struct bench *bench = daemon->bench;
	struct terminal_set terminals = { .daemon = daemon,
					  .error = &bench->error,
					  .count = load->count };
	struct process_usage start_usage = {};
	int err = get_daemon_usage(bench, daemon->dir, &start_usage);

	err = err ?: terminal_set_log_on(&terminals, GUEST_LOGON);
	for (int i = 0; i < COMMAND_COUNT && !err; i++)
		err = terminal_set_send(
			&terminals, i % 2 ? "COPY WELCOME\r" : TRIVIAL_COMMAND,
			TEL_PROMPT);
	err = err ?: get_daemon_usage(bench, daemon->dir, &load->usage);
	load->usage.cpu_seconds -= start_usage.cpu_seconds;
	terminal_set_disconnect(&terminals);
	return err;
}

static int run_users(struct bench *bench)
{
	struct session_load small_load = { .count = LARGE_USER_COUNT /
						    GROWTH_FACTOR };
	struct session_load large_load = { .count = LARGE_USER_COUNT };
	double times[ROUND_COUNT], growth_ratios[ROUND_COUNT];

	for (int i = 0; i < ROUND_COUNT; i++) {
		int err = run_with_daemon(bench, small_load.count, run_sessions,
					  &small_load);

		err = err   ?:
			      run_with_daemon(bench, large_load.count,
					      run_sessions, &large_load);
		if (err)
			return err;
		times[i] = large_load.usage.cpu_seconds;
		growth_ratios[i] = times[i] / small_load.usage.cpu_seconds;
	}
	bench_report_metric(bench, "510 users: log on, and give 20 commands",
			    bench_compute_quantile(times, ROUND_COUNT, 0.5),
			    "s CPU", NO_LIMIT);
	bench_report_metric(bench, "510 users against a tenth",
			    bench_compute_quantile(growth_ratios, ROUND_COUNT,
						   0.5),
			    "times", GROWTH_LIMIT);
	usage_report_peak(bench, "510 users", &large_load.usage,
			  &small_load.usage);
	return 0;
}

static const struct benchmark users_benchmark = {
	.name = "users",
	.summary = "the cost of ten times the users",
	.run = run_users,
};
UTS_BENCHMARK(users_benchmark);
