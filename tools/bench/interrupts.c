// SPDX-License-Identifier: GPL-2.0-only
/*
 * Compares the latency of an interrupt level of uts.ko with cyclictest's. The
 * two alternate in short rounds at one rate and priority, so that both see the
 * same noise.
 */
#include <fcntl.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include "hw/uapi.h"
#include "tools/bench/bench.h"
#include "userland/base/alloc.h"
#include "userland/machine/hwctl.h"
#include "userland/machine/latency.h"

#define COUNTER 4
#define ROUND_COUNT 20
#define SAMPLES_PER_ROUND 500
#define SAMPLE_COUNT ((size_t)ROUND_COUNT * SAMPLES_PER_ROUND)
#define HISTOGRAM_US 20000 /* longer latencies count as this, on both sides */
#define RATIO_LIMIT 1.5

static int sample_module(struct bench *bench, double *samples)
{
	struct latency_run run = {
		.level = UTS_LEVEL_PULSE(COUNTER),
		.target_count = SAMPLES_PER_ROUND,
		.priority = LATENCY_PRIORITY,
		.thread_count = 1,
		.bin_count = HISTOGRAM_US,
	};
	int err = 0;

	if (latency_start(&run, &bench->error))
		return -ENODEV;
	latency_stop(&run, !run.priority);
	if (!run.priority)
		err = error_set(&bench->error, ENODEV,
				"SCHED_FIFO is not allowed");
	for (size_t bin = 0; bin <= HISTOGRAM_US; bin++)
		for (uint64_t i = 0; i < run.threads->bins[bin]; i++)
			*samples++ = (double)bin;
	latency_free(&run);
	return err;
}

static int run_cyclictest(struct bench *bench, int hz, const char *path)
{
	char *argv[] = {
		xstrdup("cyclictest"),
		xstrdup("-qm"),
		xasprintf("--priority=%d", LATENCY_PRIORITY),
		xasprintf("--interval=%d", 1000000 / hz),
		xasprintf("--loops=%d", SAMPLES_PER_ROUND),
		xasprintf("--histogram=%d", HISTOGRAM_US),
		xasprintf("--json=%s", path),
		nullptr,
	};
	posix_spawn_file_actions_t actions;
	int status = 0, spawn_err;
	pid_t pid;

	posix_spawn_file_actions_init(&actions);
	posix_spawn_file_actions_addopen(&actions, STDOUT_FILENO, "/dev/null",
					 O_WRONLY, 0);
	spawn_err =
		posix_spawnp(&pid, argv[0], &actions, nullptr, argv, environ);
	if (!spawn_err)
		waitpid(pid, &status, 0);
	posix_spawn_file_actions_destroy(&actions);
	for (char **argument = argv; *argument; argument++)
		free(*argument);
	if (spawn_err)
		return error_set(
			&bench->error, ENODEV,
			"cannot run cyclictest; install the package rt-tests");
	return status ? error_set(&bench->error, EIO, "cyclictest failed") : 0;
}

/* Expands cyclictest's histogram into individual @samples. */
static int read_histogram(struct bench *bench, const char *path,
			  double *samples)
{
	json_t *report = json_load_file(path, 0, nullptr), *histogram, *count;
	const char *microseconds;
	size_t n = 0;

	if (json_unpack(report, "{s{s{so}}}", "thread", "0", "histogram",
			&histogram)) {
		json_decref(report);
		return error_set(&bench->error, EIO,
				 "cyclictest gave no histogram");
	}
	json_object_foreach(histogram, microseconds, count)
		for (json_int_t i = json_integer_value(count);
		     i > 0 && n < SAMPLES_PER_ROUND; i--)
			samples[n++] = strtod(microseconds, nullptr);
	while (n < SAMPLES_PER_ROUND)
		samples[n++] = HISTOGRAM_US;
	json_decref(report);
	return 0;
}

static int sample_cyclictest(struct bench *bench, int hz, double *samples)
{
	char *path = xasprintf("%s/cyclictest.json", bench->dir);
	int err = run_cyclictest(bench, hz, path);

	if (!err)
		err = read_histogram(bench, path, samples);
	free(path);
	return err;
}

static int report_latencies(struct bench *bench, double *module_samples,
			    double *cyclictest_samples)
{
	double module_p99 =
		bench_compute_quantile(module_samples, SAMPLE_COUNT, 0.99);
	double cyclictest_p99 =
		bench_compute_quantile(cyclictest_samples, SAMPLE_COUNT, 0.99);

	if (module_p99 >= HISTOGRAM_US || cyclictest_p99 >= HISTOGRAM_US)
		return error_set(
			&bench->error, EIO,
			"the p99 is off the scale; use an idle machine");
	bench_report_metric(bench, "level 0x55: median",
			    bench_compute_quantile(module_samples, SAMPLE_COUNT,
						   0.5),
			    "us", NO_LIMIT);
	bench_report_metric(bench, "cyclictest: median",
			    bench_compute_quantile(cyclictest_samples,
						   SAMPLE_COUNT, 0.5),
			    "us", NO_LIMIT);
	bench_report_metric(bench, "level 0x55: p99", module_p99, "us",
			    NO_LIMIT);
	bench_report_metric(bench, "cyclictest: p99", cyclictest_p99, "us",
			    NO_LIMIT);
	bench_report_metric(bench, "p99, as a multiple of cyclictest's",
			    module_p99 / MAX(cyclictest_p99, 1), "x",
			    RATIO_LIMIT);
	return 0;
}

static int run_interrupts(struct bench *bench)
{
	double *module_samples, *cyclictest_samples;
	int hz = 0, err = 0;
	json_t *counters;

	if (hwctl_get_objects(&hwctl_counter, COUNTER, &counters,
			      &bench->error))
		return -ENODEV;
	json_unpack(counters, "[{si}]", "hz", &hz);
	json_decref(counters);
	if (hz <= 0)
		return error_set(&bench->error, ENODEV, "counter %d is off",
				 COUNTER);

	module_samples = xcalloc(SAMPLE_COUNT, sizeof(*module_samples));
	cyclictest_samples = xcalloc(SAMPLE_COUNT, sizeof(*cyclictest_samples));
	for (size_t offset = 0; offset < SAMPLE_COUNT && !err;
	     offset += SAMPLES_PER_ROUND) {
		err = sample_module(bench, module_samples + offset);
		if (!err)
			err = sample_cyclictest(bench, hz,
						cyclictest_samples + offset);
	}
	if (!err)
		err = report_latencies(bench, module_samples,
				       cyclictest_samples);
	free(module_samples);
	free(cyclictest_samples);
	return err;
}

static const struct benchmark interrupts_benchmark = {
	.name = "interrupts",
	.summary = "the latency of a level of uts.ko, beside cyclictest's",
	.run = run_interrupts,
};
UTS_BENCHMARK(interrupts_benchmark);
