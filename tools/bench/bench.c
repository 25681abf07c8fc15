// SPDX-License-Identifier: GPL-2.0-only
/* The uts-bench program runs the benchmarks and prints their metrics. */
#include "tools/bench/bench.h"

#include <jansson.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#include "tools/uts/command.h"
#include "userland/base/process.h"
#include "userland/base/scratch.h"

extern const struct benchmark *const __start_uts_benchmarks[];
extern const struct benchmark *const __stop_uts_benchmarks[];

static void add_result(struct bench *bench, const char *metric, double value,
		       const char *unit, double limit, bool is_minimum)
{
	bool within_limit = isnan(limit) ||
			    (is_minimum ? value >= limit : value <= limit);

	bench->missed_count += !within_limit;
	json_array_append_new(bench->results,
			      json_pack("{ss ss sf ss so? sb sb}", "benchmark",
					bench->benchmark->name, "measure",
					metric, "value", value, "unit", unit,
					"limit", json_real(limit), "met",
					within_limit, "at_least", is_minimum));
}

void bench_report_metric(struct bench *bench, const char *metric, double value,
			 const char *unit, double limit)
{
	add_result(bench, metric, value, unit, limit, false);
}

void bench_report_metric_min(struct bench *bench, const char *metric,
			     double value, const char *unit, double limit)
{
	add_result(bench, metric, value, unit, limit, true);
}

const char *bench_format_label(struct error *storage, const char *format, ...)
{
	va_list args;

	va_start(args, format);
	vsnprintf(storage->text, sizeof(storage->text), format, args);
	va_end(args);
	return storage->text;
}

double bench_get_time(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return (double)now.tv_sec + (double)now.tv_nsec / 1e9;
}

static int compare_values(const void *a, const void *b)
{
	double x = *(const double *)a, y = *(const double *)b;

	return (x > y) - (x < y);
}

double bench_compute_quantile(double *values, size_t count, double fraction)
{
	size_t rank = (size_t)ceil(fraction * (double)count);

	qsort(values, count, sizeof(*values), compare_values);
	return values[MAX(rank, 1) - 1];
}

static void print_table(json_t *results)
{
	json_t *row;
	size_t i;

	printf("%-10s %-44s %10s %-6s %s\n", "BENCHMARK", "MEASURE", "VALUE",
	       "UNIT", "LIMIT");
	json_array_foreach(results, i, row) {
		json_t *limit = json_object_get(row, "limit");

		printf("%-10s %-44s %10.3f %-6s",
		       json_string_value(json_object_get(row, "benchmark")),
		       json_string_value(json_object_get(row, "measure")),
		       json_real_value(json_object_get(row, "value")),
		       json_string_value(json_object_get(row, "unit")));
		if (json_is_real(limit))
			printf(" %g", json_real_value(limit));
		if (json_is_true(json_object_get(row, "at_least")))
			printf(" or more");
		puts(json_is_true(json_object_get(row, "met")) ? "" :
								 " MISSED");
	}
}

static bool run_benchmark(struct invocation *invocation, struct bench *bench,
			  const struct benchmark *benchmark)
{
	char *dir = scratch_create_directory(&bench->error);
	int err = -EIO;

	command_warn(invocation, "[%u/%u] %s: %s", ++bench->started_count,
		     bench->benchmark_count, benchmark->name,
		     benchmark->summary);
	if (dir) {
		bench->benchmark = benchmark;
		bench->dir = dir;
		err = benchmark->run(bench);
		scratch_remove_directory(dir);
	}
	if (err)
		command_warn(invocation, "%s %s: %s", benchmark->name,
			     err == -ENODEV ? "skipped" : "failed",
			     bench->error.text);
	return !err || err == -ENODEV;
}

static const struct benchmark *find_benchmark(const char *name)
{
	const struct benchmark *const *entry = __start_uts_benchmarks;

	for (; entry < __stop_uts_benchmarks; entry++)
		if (!strcmp((*entry)->name, name))
			return *entry;
	return nullptr;
}

static int run_bench(struct invocation *invocation)
{
	static const struct option options[] = {
		{ "json", no_argument, nullptr, 'j' },
		{ "list", no_argument, nullptr, 'l' },
		{},
	};
	const struct benchmark *const *entry = __start_uts_benchmarks;
	bool json = false, list = false, ok = true;
	struct bench bench = {};
	int option;

	while ((option = command_next_option(invocation, "", options)) != -1) {
		json |= option == 'j';
		list |= option == 'l';
	}
	for (int i = optind; i < invocation->argc; i++)
		if (!find_benchmark(invocation->argv[i]))
			return command_usage_error(invocation,
						   "%s: no such benchmark",
						   invocation->argv[i]);
	if (list) {
		for (; entry < __stop_uts_benchmarks; entry++)
			printf("%-10s %s\n", (*entry)->name, (*entry)->summary);
		return EXIT_SUCCESS;
	}

	bench.results = json_array();
	bench.benchmark_count = invocation->argc - optind;
	while (optind == invocation->argc &&
	       entry + bench.benchmark_count < __stop_uts_benchmarks)
		bench.benchmark_count++;
	for (int i = optind; i < invocation->argc; i++)
		ok &= run_benchmark(invocation, &bench,
				    find_benchmark(invocation->argv[i]));
	for (; optind == invocation->argc && entry < __stop_uts_benchmarks;
	     entry++)
		ok &= run_benchmark(invocation, &bench, *entry);
	if (json) {
		json_dumpf(bench.results, stdout,
			   JSON_INDENT(2) | JSON_REAL_PRECISION(6));
		putchar('\n');
	} else {
		print_table(bench.results);
	}
	json_decref(bench.results);
	return ok && !bench.missed_count ? EXIT_SUCCESS : EXIT_FAILURE;
}

static const struct subcommand bench_command = {
	.name = "bench",
	.help = "usage: uts bench [--json] [--list] [BENCHMARK]...\n\n"
		"Runs the benchmarks named, or all, on temporary systems.\n"
		"Exits 1 if one fails or a result misses its limit.\n\n"
		"  --json  print the results as JSON\n"
		"  --list  name the benchmarks and run none\n",
	.run = run_bench,
};
int main(int argc, char **argv)
{
	struct invocation invocation = { .command = &bench_command,
					 .argc = argc,
					 .argv = argv };

	reserve_standard_streams();
	return command_run(&invocation);
}
