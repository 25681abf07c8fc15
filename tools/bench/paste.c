// SPDX-License-Identifier: GPL-2.0-only
/*
 * Measures an unpaced line's throughput by pasting text into a file and listing
 * it.
 */
#include <string.h>

#include "tools/bench/terminal_set.h"
#include "userland/base/alloc.h"

#define LINE_COUNT 30000
#define LINE_FORMAT \
	"%06u THE QUICK BROWN FOX JUMPS OVER THE LAZY DOG, AND BACK AGAIN"
#define ROUND_COUNT 5
#define OUTPUT_RATE_MIN 10 /* MB/s */
#define PASTE_RATE_MIN 1

struct paste_run {
	enum terminal_transport transport;
	struct buf input, expected_output;
};

static int time_text(struct terminal_set *terminals, const char *text,
		     size_t size, double *rate)
{
	double start_time = bench_get_time();
	int err = terminal_set_send(terminals, text, TEL_PROMPT);

	*rate = (double)size / 1e6 / (bench_get_time() - start_time);
	return err;
}

static int time_round_trip(struct paste_run *run,
			   struct terminal_set *terminals, double *paste_rate,
			   double *output_rate)
{
	int err = time_text(terminals, buf_get_string(&run->input),
			    run->input.len, paste_rate);

	err = err   ?:
		      time_text(terminals, "COPY TEXT\r",
				run->expected_output.len, output_rate);
	if (!err && !strstr(terminal_set_get_output(terminals),
			    buf_get_string(&run->expected_output)))
		return error_set(terminals->error, EIO,
				 "the text did not come back as it was pasted");
	return err;
}

static int measure_throughput(struct daemon_under_test *daemon, void *context)
{
	struct bench *bench = daemon->bench;
	struct paste_run *run = context;
	const char *name = transport_names[run->transport];
	struct terminal_set terminals = { .daemon = daemon,
					  .error = &bench->error,
					  .transport = run->transport,
					  .count = 1 };
	double paste_rates[ROUND_COUNT], output_rates[ROUND_COUNT];
	int err = terminal_set_log_on(&terminals, GUEST_LOGON);

	for (int i = 0; i < ROUND_COUNT && !err; i++)
		err = time_round_trip(run, &terminals, &paste_rates[i],
				      &output_rates[i]);
	terminal_set_disconnect(&terminals);
	if (err)
		return err;
	bench_report_metric_min(
		bench,
		bench_make_label("%s: COPY of 2 MB to the terminal", name),
		bench_compute_quantile(output_rates, ROUND_COUNT, 0.5), "MB/s",
		OUTPUT_RATE_MIN);
	bench_report_metric_min(
		bench,
		bench_make_label("%s: paste into a file, with echo", name),
		bench_compute_quantile(paste_rates, ROUND_COUNT, 0.5), "MB/s",
		PASTE_RATE_MIN);
	return 0;
}

static int run_paste(struct bench *bench)
{
	struct paste_run run = {};
	int err = 0;

	buf_add_string(&run.input, "COPY ME OVER TEXT\r");
	for (unsigned int line = 0; line < LINE_COUNT; line++) {
		buf_printf(&run.input, LINE_FORMAT "\r", line);
		buf_printf(&run.expected_output, LINE_FORMAT "\r\n", line);
	}
	buf_add_string(&run.input, "\004");
	for (; run.transport <= TRANSPORT_PTY && !err; run.transport++)
		err = run_with_daemon(bench, 1, measure_throughput, &run);
	buf_free(&run.input);
	buf_free(&run.expected_output);
	return err;
}

static const struct benchmark paste_benchmark = {
	.name = "paste",
	.summary = "a large paste, and its output, on an unpaced line",
	.run = run_paste,
};
UTS_BENCHMARK(paste_benchmark);
