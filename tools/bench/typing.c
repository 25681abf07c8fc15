// SPDX-License-Identifier: GPL-2.0-only
/* Measures response time when every line is in use and every CPU is busy. */
#include <string.h>

#include "tools/bench/terminal_set.h"
#include "userland/machine/machine.h"

#define COMPUTING_USER_COUNT 16
#define BATCH_JOB_COUNT 4
#define KEYS_PER_SECOND 5 /* for each user */
#define DURATION_SECONDS \
	12 /* long enough to include every job's usage checkpoint */
#define P90_LIMIT_MS 2
#define P99_LIMIT_MS 10

static const char busy_loop_script[] = "COPY ME ON S\r"
				       "GO   AW,2  ONE\r"
				       "     STW,2 SUM\r"
				       "     B     GO\r"
				       "ONE  DATA  1\r"
				       "SUM  DATA  0\r"
				       "     END   GO\r"
				       "\004ASM S ON O\r"
				       "LINK O ON HOG\r";

static size_t count_busy_loops(const json_t *users)
{
	size_t count = 0;

	for (size_t i = 0; i < json_array_size(users); i++) {
		const char *program = json_string_value(
			json_object_get(json_array_get(users, i), "program"));

		count += program && !strcmp(program, "HOG");
	}
	return count;
}

static int wait_for_busy_loops(struct daemon_under_test *daemon,
			       size_t expected_count)
{
	const double deadline = bench_get_time() + DURATION_SECONDS;
	size_t count = 0;
	int err = 0;

	while (!err && count != expected_count && bench_get_time() < deadline) {
		json_t *users;

		err = fetch_daemon_report(daemon->bench, daemon->dir, "users",
					  &users);
		count = count_busy_loops(users);
		json_decref(users);
	}
	if (!err && count != expected_count)
		return error_set(&daemon->bench->error, EIO,
				 "%zu of %zu programs are computing", count,
				 expected_count);
	return err;
}

/* The batch jobs start first, or the on-line load would starve them. */
static int start_busy_loops(struct daemon_under_test *daemon,
			    struct terminal_set *computing_terminals)
{
	struct bench *bench = daemon->bench;
	int err = bench_run_uts_with_input(bench, busy_loop_script, nullptr,
					   "tty", "-d", daemon->dir, "--logon",
					   "DEMO,GUEST", nullptr);

	for (int i = 0; i < BATCH_JOB_COUNT && !err; i++)
		err = bench_run_uts_with_input(bench, "!JOB\n!HOG.\n", nullptr,
					       "submit", "-d", daemon->dir, "-",
					       nullptr);
	err = err ?: wait_for_busy_loops(daemon, BATCH_JOB_COUNT);
	err = err ?: terminal_set_log_on(computing_terminals, GUEST_LOGON);
	err = err   ?:
		      terminal_set_send(computing_terminals, "HOG.\r",
					"HOG.\r\n");
	return err   ?:
		       wait_for_busy_loops(
			       daemon, BATCH_JOB_COUNT + COMPUTING_USER_COUNT);
}

static void report_latencies(struct bench *bench,
			     enum terminal_transport transport,
			     struct typing_run *typing)
{
	const char *name = transport_names[transport];

	bench_report_metric(
		bench, bench_make_label("%s: Return to prompt, median", name),
		typing_compute_quantile(typing, 0.5), "ms", NO_LIMIT);
	bench_report_metric(bench,
			    bench_make_label("%s: Return to prompt, p90", name),
			    typing_compute_quantile(typing, 0.9), "ms",
			    P90_LIMIT_MS);
	bench_report_metric(bench,
			    bench_make_label("%s: Return to prompt, p99", name),
			    typing_compute_quantile(typing, 0.99), "ms",
			    P99_LIMIT_MS);
	bench_report_metric(
		bench,
		bench_make_label("%s: of %zu commands, those garbled", name,
				 typing->latencies.len / sizeof(double)),
		typing->garbled_count, "", 0);
}

/* The computing users have the last of the lines. */
static int measure_typing(struct daemon_under_test *daemon, void *context)
{
	struct bench *bench = daemon->bench;
	struct terminal_set computing_terminals = {
		.daemon = daemon,
		.error = &bench->error,
		.count = COMPUTING_USER_COUNT
	};
	struct terminal_set typing_terminals = {
		.daemon = daemon,
		.error = &bench->error,
		.transport = *(enum terminal_transport *)context,
		.count = MACHINE_LINES_MAX - COMPUTING_USER_COUNT
	};
	struct typing_run typing = {
		.keys_per_second =
			(double)typing_terminals.count * KEYS_PER_SECOND,
		.max_seconds = DURATION_SECONDS,
	};
	int err = terminal_set_log_on(&typing_terminals, GUEST_LOGON);

	err = err ?: start_busy_loops(daemon, &computing_terminals);
	err = err ?: terminal_set_type_commands(&typing_terminals, &typing);
	err = err   ?:
		      wait_for_busy_loops(daemon, BATCH_JOB_COUNT +
							  COMPUTING_USER_COUNT);
	if (!err)
		report_latencies(bench, typing_terminals.transport, &typing);
	buf_free(&typing.latencies);
	terminal_set_disconnect(&typing_terminals);
	terminal_set_disconnect(&computing_terminals);
	return err;
}

static int run_typing(struct bench *bench)
{
	return run_with_daemon(bench, MACHINE_LINES_MAX, measure_typing,
			       &(enum terminal_transport){ TRANSPORT_TELNET });
}

static const struct benchmark typing_benchmark = {
	.name = "typing",
	.summary = "496 users typing by telnet, 16 computing, and 4 batch jobs",
	.run = run_typing,
};
UTS_BENCHMARK(typing_benchmark);

static int run_typing_on_ptys(struct bench *bench)
{
	return run_with_daemon(bench, MACHINE_LINES_MAX, measure_typing,
			       &(enum terminal_transport){ TRANSPORT_PTY });
}

static const struct benchmark pty_typing_benchmark = {
	.name = "typing-pty",
	.summary = "as typing, but on ptys",
	.run = run_typing_on_ptys,
};
UTS_BENCHMARK(pty_typing_benchmark);
