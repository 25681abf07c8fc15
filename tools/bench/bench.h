/* SPDX-License-Identifier: GPL-2.0-only */
/* Declares the services that uts-bench provides to each benchmark. */
#ifndef UTS_TOOLS_BENCH_H
#define UTS_TOOLS_BENCH_H

#include <math.h>

#include "userland/base/buf.h"
#include "userland/base/error.h"

#define NO_LIMIT NAN

struct bench {
	/* a scratch directory, removed after the benchmark */
	const char *dir;
	struct error error;
	const struct benchmark *benchmark;
	struct json_t *results;
	unsigned int benchmark_count, started_count;
	unsigned int missed_count; /* metrics that missed their limit */
};

struct benchmark {
	const char *name;
	const char *summary;
	/*
	 * Returns 0, or a negative errno with bench->error set. -ENODEV means
	 * that a prerequisite is missing, and the benchmark is skipped.
	 */
	int (*run)(struct bench *bench);
};

/* Adds a struct benchmark to the table that the linker assembles. */
#define UTS_BENCHMARK(definition)                                  \
	static const struct benchmark *const definition##_entry    \
		__attribute__((used, section("uts_benchmarks"))) = \
			&(definition)

/*
 * Records @value for @metric. It passes if it is at most @limit, or if @limit
 * is NO_LIMIT.
 */
void bench_report_metric(struct bench *bench, const char *metric, double value,
			 const char *unit, double limit);

/* Records @value for @metric. It passes if it is at least @limit. */
void bench_report_metric_min(struct bench *bench, const char *metric,
			     double value, const char *unit, double limit);

/* Formats a metric name that is valid until the end of the caller's block. */
#define bench_make_label(...) bench_format_label(&(struct error){}, __VA_ARGS__)
/* Formats into @storage and returns its text; used by bench_make_label(). */
[[gnu::format(printf, 2, 3)]]
const char *bench_format_label(struct error *storage, const char *format, ...);

/* Returns the time of the monotonic clock, in seconds. */
double bench_get_time(void);

/* Sorts @values, and returns the one that @fraction of them do not exceed. */
double bench_compute_quantile(double *values, size_t count, double fraction);

/*
 * Runs `uts ARGUMENT...`, up to a NULL argument, with @input as standard input.
 * Appends its standard output to @output, unless that is NULL. Returns 0, or
 * -EIO with bench->error set.
 */
__attribute__((sentinel)) int bench_run_uts_with_input(struct bench *bench,
						       const char *input,
						       struct buf *output, ...);

/* Runs `uts ARGUMENT...` with empty input, and discards its output. */
#define bench_run_uts(bench, ...) \
	bench_run_uts_with_input(bench, "", nullptr, __VA_ARGS__)

/*
 * Returns the path of tape 00f0 under UTS_KIT, which the caller frees; or NULL
 * with bench->error set.
 */
char *bench_find_tape(struct bench *bench);

/* Acts as bench_find_tape(), for the file @name. */
char *bench_find_image(struct bench *bench, const char *name);

#endif
