// SPDX-License-Identifier: GPL-2.0-only
/* Measures `uts exec`, from a tape image to the output of a BASIC program. */
#include "tools/bench/bench.h"
#include "userland/base/alloc.h"

#define ROUND_COUNT 11
#define LIMIT_MS 150

static int run_exec(struct bench *bench)
{
	char *image = bench_find_tape(bench);
	int err = image ? 0 : -ENODEV;
	double times[ROUND_COUNT];

	for (int i = 0; i < ROUND_COUNT && !err; i++) {
		double start_time = bench_get_time();

		err = bench_run_uts_with_input(bench, "10 PRINT 6*7\nRUN\n",
					       nullptr, "exec", "--tape", image,
					       "BASIC", nullptr);
		times[i] = (bench_get_time() - start_time) * 1e3;
	}
	if (!err)
		bench_report_metric(bench, "one-line BASIC program, median",
				    bench_compute_quantile(times, ROUND_COUNT,
							   0.5),
				    "ms", LIMIT_MS);
	free(image);
	return err;
}

static const struct benchmark exec_benchmark = {
	.name = "exec",
	.summary = "a temporary system, from a tape to BASIC's answer",
	.run = run_exec,
};
UTS_BENCHMARK(exec_benchmark);
