// SPDX-License-Identifier: GPL-2.0-only
/*
 * Compute-bound programs under Xerox's language processors.  Each time is that of
 * a whole `uts exec`, so it includes reading the tape and making a system.
 */
#include <string.h>

#include "tools/bench/usage.h"
#include "userland/base/alloc.h"
#include "userland/base/replace.h"

#define ROUND_COUNT 3

static const char loop_source[] = {
#embed "programs/loop.bas" suffix(, 0)
};
static const char sieve_source[] = {
#embed "programs/sieve.bas" suffix(, 0)
};
static const char funcs_source[] = {
#embed "programs/funcs.bas" suffix(, 0)
};
static const char matmul_source[] = {
#embed "programs/matmul.for" suffix(, 0)
};

static const char apl_source[] = {
#embed "programs/apl.session" suffix(, 0)
};
static const char cobol_source[] = {
#embed "programs/cobol.session" suffix(, 0)
};
static const char meta_source[] = {
#embed "programs/meta.session" suffix(, 0)
};
static const char sort_source[] = {
#embed "programs/sort.session" suffix(, 0)
};
static const char queens_source[] = {
#embed "programs/queens.session" suffix(, 0)
};
static const char strings_source[] = {
#embed "programs/strings.session" suffix(, 0)
};
static const char mandelbrot_source[] = {
#embed "programs/mandelbrot.session" suffix(, 0)
};
static const char ledger_source[] = {
#embed "programs/ledger.session" suffix(, 0)
};
static const char hanoi_source[] = {
#embed "programs/hanoi.session" suffix(, 0)
};

struct program_timing {
	struct bench *bench;
	char *image;
	struct buf output;
	double start_time; /* in the children's processor time */
};

static int run_basic(struct program_timing *run, const char *source)
{
	char *script = xasprintf("%sRUN\n", source);
	int err = bench_run_uts_with_input(run->bench, script, &run->output,
					   "exec", "--tape", run->image,
					   "BASIC", nullptr);

	free(script);
	return err;
}

/* Compiling is not timed, but linking is. */
static int run_fortran(struct program_timing *run, const char *source)
{
	struct bench *bench = run->bench;
	char *text = xasprintf("%s/TEXT", bench->dir);
	char *object = xasprintf("%s/OBJECT", bench->dir);
	int err = replace_file(text, source, strlen(source));

	if (err)
		error_format(&bench->error, "%s: %s", text, strerror(-err));
	else
		err = bench_run_uts_with_input(bench, "NS\n", nullptr, "exec",
					       "--tape", run->image, "--put",
					       text, "--get", object,
					       "FORT4 TEXT ON OBJECT", nullptr);
	run->start_time = get_children_cpu_seconds();
	if (!err)
		err = bench_run_uts_with_input(bench, "", &run->output, "exec",
					       "--tape", run->image, "--put",
					       object, "RUN OBJECT", nullptr);
	free(object);
	free(text);
	return err;
}

/* Types the lines of @source at TEL, so that compiling is timed too. */
static int run_session(struct program_timing *run, const char *source)
{
	return bench_run_uts_with_input(run->bench, source, &run->output,
					"exec", "--tape", run->image, nullptr);
}

static const struct benchmark_program {
	const char *name, *source, *expected_output;
	int (*run)(struct program_timing *run, const char *source);
} programs[] = {
	{ "loop.bas", loop_source, "\n 36021001499999.99\n", run_basic },
	{ "sieve.bas", sieve_source, "\n 550\n", run_basic },
	{ "funcs.bas", funcs_source, "\n 19633655.94506532\n", run_basic },
	{ "matmul.for", matmul_source, " 22100.0    -41860.0      2580.0\n",
	  run_fortran },
	{ "apl", apl_source, "7.268955148E10\n", run_session },
	{ "cobol", cobol_source, "TOTAL       $124,785,777.59 \n",
	  run_session },
	{ "meta", meta_source, "ASSEMBLED OK\n", run_session },
	{ "sort", sort_source, "32799         26119X\n", run_session },
	{ "queens", queens_source, " SOLUTIONS  7240\n", run_session },
	{ "strings", strings_source, "LATE LETTERS   190000\n", run_session },
	{ "mandelbrot", mandelbrot_source, " INSIDE  61928\n", run_session },
	{ "ledger", ledger_source, "MEDIAN WESTERN 551193 \n", run_session },
	{ "hanoi", hanoi_source, "CRC 2D08F316\n", run_session },
};

static int time_program(struct program_timing *run,
			const struct benchmark_program *program)
{
	double times[ROUND_COUNT];

	for (int i = 0; i < ROUND_COUNT; i++) {
		int err;

		run->output.len = 0;
		run->start_time = get_children_cpu_seconds();
		err = program->run(run, program->source);
		if (err)
			return err;
		times[i] = get_children_cpu_seconds() - run->start_time;
		if (!strstr(buf_get_string(&run->output),
			    program->expected_output))
			return error_set(&run->bench->error, EIO,
					 "%s gave a wrong answer",
					 program->name);
	}
	bench_report_metric(run->bench, program->name,
			    bench_compute_quantile(times, ROUND_COUNT, 0.5),
			    "s CPU", NO_LIMIT);
	return 0;
}

static int run_programs(struct bench *bench)
{
	struct program_timing run = { .bench = bench,
				      .image = bench_find_tape(bench) };
	int err = run.image ? 0 : -ENODEV;

	for (size_t i = 0; i < ARRAY_SIZE(programs) && !err; i++)
		err = time_program(&run, &programs[i]);
	buf_free(&run.output);
	free(run.image);
	return err;
}

static const struct benchmark programs_benchmark = {
	.name = "programs",
	.summary = "programs in five languages, and SORT, start-up included",
	.run = run_programs,
};
UTS_BENCHMARK(programs_benchmark);
