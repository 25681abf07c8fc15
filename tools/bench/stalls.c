// SPDX-License-Identifier: GPL-2.0-only
/*
 * Measures how long a typist waits, and the daemon's memory, while one very long
 * file is restored, copied, written to tape and deleted.
 */
#include <pthread.h>
#include <stdio.h>
#include <unistd.h>

#include "tools/bench/terminal_set.h"
#include "userland/base/alloc.h"

constexpr unsigned int LINE_COUNT = 1'000'000;
constexpr unsigned int TYPIST_COUNT = 4;
constexpr unsigned int PURGE_SECONDS = 3;
constexpr double KEYS_PER_SECOND = 1000;
constexpr double OPERATION_SECONDS_MAX = 600;
constexpr double WAIT_LIMIT_MS = 50;
/* Only the longer file fills SQLite's page cache of 16 MiB. */
constexpr double MEMORY_GROWTH_LIMIT_MB = 24;

struct stall_run {
	struct bench worker_bench; /* for the thread that runs the operation */
	const struct daemon_under_test *daemon;
	const struct long_operation *operation;
	char *image, *output_image;
	bool is_reported;
	struct typing_run typing;
	struct process_usage usage;
	int err;
};

struct long_operation {
	const char *name;
	int (*run)(struct stall_run *run);
};

static int run_commands(struct stall_run *run, const char *commands)
{
	return bench_run_uts_with_input(&run->worker_bench, commands, nullptr,
					"tty", "-d", run->daemon->dir,
					"--logon", "DEMO,GUEST", nullptr);
}

static int restore_file(struct stall_run *run)
{
	return bench_run_uts(&run->worker_bench, "tape", "restore", "-d",
			     run->daemon->dir, run->image, nullptr);
}

static int write_tape(struct stall_run *run)
{
	return bench_run_uts(&run->worker_bench, "tape", "write", "-d",
			     run->daemon->dir, "--system", "-f",
			     run->output_image, "DEMO/LONG", nullptr);
}

/* The records are purged after the command ends, so the typing goes on. */
static int delete_file(struct stall_run *run)
{
	int err = run_commands(run, "DELETE LONG\n");

	sleep(PURGE_SECONDS);
	return err;
}

static int copy_from_tape(struct stall_run *run)
{
	return run_commands(run, "PCL\nCOPYALL LT#LONG.DEMO TO DC\nEND\n");
}

static const struct long_operation operations[] = {
	{ "restore", restore_file },
	{ "tape write", write_tape },
	{ "delete", delete_file },
	{ "COPYALL", copy_from_tape },
};

static void *run_operation(void *context)
{
	struct stall_run *run = context;

	run->err = run->operation->run(run);
	run->typing.stop_requested = true;
	return nullptr;
}

static int type_during_operation(struct stall_run *run,
				 struct terminal_set *typists)
{
	struct bench *bench = run->daemon->bench;
	pthread_t thread;
	int err;

	run->typing =
		(struct typing_run){ .keys_per_second = KEYS_PER_SECOND,
				     .max_seconds = OPERATION_SECONDS_MAX };
	err = pthread_create(&thread, nullptr, run_operation, run);
	if (err)
		return error_set(&bench->error, err, "cannot create a thread");
	err = terminal_set_type_commands(typists, &run->typing);
	pthread_join(thread, nullptr);
	if (run->err)
		bench->error = run->worker_bench.error;
	if (!err && !run->err && run->is_reported && run->typing.latencies.len)
		bench_report_metric(bench,
				    bench_make_label("%s: longest wait",
						     run->operation->name),
				    typing_compute_quantile(&run->typing, 1),
				    "ms", WAIT_LIMIT_MS);
	buf_free(&run->typing.latencies);
	return run->err ?: err;
}

static int run_operations(struct daemon_under_test *daemon, void *context)
{
	struct bench *bench = daemon->bench;
	struct terminal_set typists = { .daemon = daemon,
					.error = &bench->error,
					.count = TYPIST_COUNT };
	struct stall_run *run = context;
	int err =
		bench_run_uts(bench, "drive", "load", "-d", daemon->dir, run->image, nullptr) ?:
			terminal_set_log_on(&typists, GUEST_LOGON);

	run->daemon = daemon;
	for (size_t i = 0; !err && i < ARRAY_SIZE(operations); i++) {
		run->operation = &operations[i];
		err = type_during_operation(run, &typists);
	}
	terminal_set_disconnect(&typists);
	return err ?: get_daemon_usage(bench, daemon->dir, &run->usage);
}

static int write_image(struct bench *bench, const char *image,
		       unsigned int line_count)
{
	char *path = xasprintf("%s/LONG", bench->dir);
	FILE *text = fopen(path, "we");
	int err;

	for (unsigned int line = 0; text && line < line_count; line++)
		fprintf(text, "      CALL STEP(%07u, ALPHA, BETA)\n", line);
	if (!text || fclose(text))
		err = error_set(&bench->error, errno, "%s: %m", path);
	else
		err = bench_run_uts(bench, "tape", "write", "-f", "-a", "DEMO",
				    "--serial", "LONG", image, path, nullptr);
	free(path);
	return err;
}

static int measure_size(struct bench *bench, unsigned int line_count,
			double *peak_mb)
{
	struct stall_run run = {
		.worker_bench = *bench,
		.image = xasprintf("%s/long.tap", bench->dir),
		.output_image = xasprintf("%s/output.tap", bench->dir),
		.is_reported = line_count == LINE_COUNT,
	};
	int err = write_image(bench, run.image, line_count) ?:
			  run_with_daemon(bench, TYPIST_COUNT + 2,
					  run_operations, &run);

	*peak_mb = run.usage.peak_kb / 1024;
	free(run.image);
	free(run.output_image);
	return err;
}

static int run_stalls(struct bench *bench)
{
	double small_peak_mb, peak_mb;
	int err =
		measure_size(bench, LINE_COUNT / GROWTH_FACTOR, &small_peak_mb) ?:
			measure_size(bench, LINE_COUNT, &peak_mb);

	if (err)
		return err;
	bench_report_metric(bench, "the daemon's peak memory", peak_mb, "MB",
			    NO_LIMIT);
	bench_report_metric(bench, "more than with a tenth of the lines",
			    peak_mb - small_peak_mb, "MB",
			    MEMORY_GROWTH_LIMIT_MB);
	return 0;
}

static const struct benchmark stalls_benchmark = {
	.name = "stalls",
	.summary = "a typist's waits while a million-line file is moved",
	.run = run_stalls,
};
UTS_BENCHMARK(stalls_benchmark);
