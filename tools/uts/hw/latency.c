// SPDX-License-Identifier: GPL-2.0-only
/* `uts latency`: cyclictest's figures for a Sigma interrupt level. */
#include <signal.h>
#include <string.h>
#include <unistd.h>

#include "hw/interrupts.h"
#include "tools/uts/chart/chart.h"
#include "tools/uts/command.h"
#include "tools/uts/hw/latency.h"
#include "userland/base/alloc.h"
#include "userland/base/text.h"
#include "userland/machine/host.h"
#include "userland/machine/hwctl.h"

#define DEFAULT_LEVEL UTS_LEVEL_PULSE(4)
#define DEFAULT_SAMPLES 5000
#define DURATION_MAX (365 * 86400.0) /* seconds */
#define PRIORITY_MAX 99
constexpr uint64_t PROGRESS_STEP_NS = 200 * NSEC_PER_MSEC;

struct latency_options {
	struct invocation *invocation;
	uint32_t level, sample_count, priority, thread_count, bin_count;
	uint32_t break_us, threshold_us; /* or 0 */
	uint64_t duration; /* or 0 */
	cpu_set_t cpus;
	bool uses_all_cpus;
	uint32_t hz; /* 0 for the counter's own, or where there is no counter */
	bool json, progress;
	const char *svg;
	struct error error;
};

static void print_progress(const struct latency_run *run)
{
	fprintf(stderr, "\r%llu", (unsigned long long)run->sample_count);
	if (run->target_count != UINT64_MAX)
		fprintf(stderr, " of %llu",
			(unsigned long long)run->target_count);
	fprintf(stderr, ", max %.1f us, %llu missed",
		ns_to_microseconds(run->max_latency),
		(unsigned long long)run->missed_count);
}

/* Waits until the run ends or one of @stop_signals arrives. */
static void wait_with_progress(const struct latency_options *options,
			       const struct latency_run *run,
			       const sigset_t *stop_signals)
{
	uint64_t now = host_get_time(nullptr);
	uint64_t end_time = options->duration ? now + options->duration :
						UINT64_MAX;

	for (; !run->is_finished && now < end_time;
	     now = host_get_time(nullptr)) {
		struct timespec interval = { .tv_nsec = MIN(PROGRESS_STEP_NS,
							    end_time - now) };

		if (sigtimedwait(stop_signals, nullptr, &interval) >= 0)
			break;
		if (options->progress)
			print_progress(run);
	}
	if (options->progress)
		fputc('\n', stderr);
}

static void write_chart(FILE *stream, const struct latency_run *run)
{
	struct buf document = {};

	latency_write_chart(&document, run);
	fputs(buf_get_string(&document), stream);
	buf_free(&document);
}

static int check_result(struct latency_options *options,
			const struct latency_run *run)
{
	double max_us = ns_to_microseconds(run->max_latency);

	if (run->has_stopped_trace)
		return error_set(
			&options->error, ERANGE,
			"a latency of %.1f us exceeded --breaktrace %u, so tracing was stopped",
			max_us, options->break_us);
	if (options->threshold_us && max_us > options->threshold_us)
		return error_set(&options->error, ERANGE,
				 "a latency of %.1f us exceeded --threshold %u",
				 max_us, options->threshold_us);
	return 0;
}

static int measure_latency(struct latency_options *options, FILE *svg,
			   const sigset_t *stop_signals)
{
	struct latency_run run = {
		.level = options->level,
		.target_count = options->sample_count ?: UINT64_MAX,
		.thread_count = options->thread_count,
		.cpus = options->cpus,
		.bin_count = options->bin_count,
		.break_latency = options->break_us * NSEC_PER_USEC,
		.priority = options->priority,
	};
	int err = latency_start(&run, &options->error);

	if (err)
		return err;
	if (options->priority && !run.priority)
		command_warn(options->invocation,
			     "SCHED_FIFO is not allowed, so this "
			     "measures an ordinary thread");
	if (!options->hz)
		command_warn(options->invocation,
			     "no counter drives level %#x; waiting "
			     "for its signals, or for Control-C",
			     run.level);
	wait_with_progress(options, &run, stop_signals);
	latency_stop(&run, true);
	if (!run.sample_count)
		err = error_set(&options->error, ENODATA,
				"level %#x was never signalled", run.level);
	else if (options->json)
		latency_print_json(&run, options->hz);
	else
		latency_print_text(&run, options->hz);
	/*
	 * ftruncate() fails with EINVAL on a pipe, which needs no truncation.
	 */
	if (run.sample_count && svg &&
	    (!ftruncate(fileno(svg), 0) || errno == EINVAL))
		write_chart(svg, &run);
	err = err ?: check_result(options, &run);
	latency_free(&run);
	return err;
}

static int set_rate(unsigned int counter, uint32_t hz, struct error *error)
{
	char setting[sizeof("hz=4294967295")];
	int err;

	snprintf(setting, sizeof(setting), "hz=%u", hz);
	err = hwctl_apply_settings(&hwctl_counter, counter,
				   (const char *const[]){ setting, nullptr },
				   error);
	if (err)
		error_prefix(error, "the counter's rate");
	return err;
}

/* Sets the level's counter to the requested rate for the measurement. */
static int measure_at_rate(struct latency_options *options, FILE *svg)
{
	unsigned int counter = latency_get_counter(options->level);
	uint32_t original_hz = 0;
	json_t *objects;
	sigset_t stop_signals;
	int err;

	sigemptyset(&stop_signals);
	sigaddset(&stop_signals, SIGINT);
	sigaddset(&stop_signals, SIGTERM);
	sigaddset(&stop_signals, SIGHUP);
	sigprocmask(SIG_BLOCK, &stop_signals, nullptr);
	if (!counter)
		return measure_latency(options, svg, &stop_signals);

	err = hwctl_get_objects(&hwctl_counter, counter, &objects,
				&options->error);
	if (err)
		return err;
	json_unpack(objects, "[{si}]", "hz", &original_hz);
	json_decref(objects);
	if (!options->hz && !original_hz)
		return error_set(&options->error, ENODATA,
				 "counter %u is off; give it a --rate",
				 counter);
	if (!options->hz || options->hz == original_hz) {
		options->hz = original_hz;
		return measure_latency(options, svg, &stop_signals);
	}
	err = set_rate(counter, options->hz, &options->error);
	if (err)
		return err;
	err = measure_latency(options, svg, &stop_signals);
	set_rate(counter, original_hz, nullptr);
	return err;
}

static bool parse_bounded_number(uint32_t *number, uint32_t min, uint32_t max)
{
	return hwctl_parse_number(optarg, number) && *number >= min &&
	       *number <= max;
}

/* Parses a number of seconds, or one with the suffix s, m, h or d. */
static bool parse_duration(const char *text, uint64_t *duration)
{
	static const uint32_t unit_seconds[] = { 1, 60, 3600, 86400 };
	static const char units[] = "smhd";
	char *unit;
	double value = strtod(text, &unit);
	const char *match = strchr(units, *unit ?: 's');

	if (!match || (*unit && unit[1]) ||
	    !(value >= 0.001 && value <= DURATION_MAX))
		return false;
	value *= unit_seconds[match - units];
	*duration = (uint64_t)(MIN(value, DURATION_MAX) * NSEC_PER_SEC);
	return value <= DURATION_MAX;
}

/* Parses a list such as 0,2-3 of CPUs that the process may use. */
static bool parse_cpus(const char *text, cpu_set_t *cpus)
{
	char *list = xstrdup(text), *rest = list;
	bool is_valid = true;
	cpu_set_t allowed_cpus;

	sched_getaffinity(0, sizeof(allowed_cpus), &allowed_cpus);
	while (rest && is_valid) {
		char *last_text = strsep(&rest, ","),
		     *first_text = strsep(&last_text, "-");
		uint64_t cpu, last_cpu;

		is_valid = text_parse_decimal(first_text, 0, CPU_SETSIZE - 1,
					      &cpu) &&
			   text_parse_decimal(last_text ?: first_text, cpu,
					      CPU_SETSIZE - 1, &last_cpu);
		for (; is_valid && cpu <= last_cpu; cpu++) {
			is_valid = CPU_ISSET(cpu, &allowed_cpus);
			CPU_SET(cpu, cpus);
		}
	}
	free(list);
	return is_valid;
}

/* This and parse_option() return a message for an invalid option, or NULL. */
static const char *parse_cyclictest_option(struct latency_options *options,
					   int option)
{
	if (option == 'a' && !parse_cpus(optarg, &options->cpus))
		return "--affinity is a list of available CPUs, such as 0,2-3";
	if (option == 't' && !parse_bounded_number(&options->thread_count, 1,
						   LATENCY_THREADS_MAX))
		return "--threads is from 1 to 1024";
	if (option == 'D' && !parse_duration(optarg, &options->duration))
		return "--duration is a time of up to 365 days, such as 90, 30s, 5m, 12h or 2d";
	if (option == 'H' &&
	    !parse_bounded_number(&options->bin_count, 1, LATENCY_BINS_MAX))
		return "--histogram is from 1 to 1000000 microseconds";
	if (option == 'b' &&
	    !parse_bounded_number(&options->break_us, 1, UINT32_MAX))
		return "--breaktrace is a number of microseconds, from 1";
	if (option == 'T' &&
	    !parse_bounded_number(&options->threshold_us, 1, UINT32_MAX))
		return "--threshold is a number of microseconds, from 1";
	options->uses_all_cpus |= option == 'S';
	return nullptr;
}

static void apply_defaults(struct latency_options *options)
{
	if (options->uses_all_cpus && !CPU_COUNT(&options->cpus))
		sched_getaffinity(0, sizeof(options->cpus), &options->cpus);
	if (!options->thread_count)
		options->thread_count =
			options->uses_all_cpus ? CPU_COUNT(&options->cpus) : 1;
	if (!options->sample_count && !options->duration)
		options->sample_count = DEFAULT_SAMPLES;
}

static const char *parse_option(struct latency_options *options, int option)
{
	if (option == 'l' &&
	    !(parse_bounded_number(&options->level, 0, UTS_LEVEL_LAST) &&
	      interrupt_exists(options->level)))
		return "--level is from 0x50 to 0x5d, or from 0x60 to 0x13f";
	if (option == 'r' &&
	    !parse_bounded_number(&options->hz, 1, UTS_COUNTER_HZ_MAX))
		return "--rate is from 1 to 10000";
	if (option == 'n' &&
	    !parse_bounded_number(&options->sample_count, 1, UINT32_MAX))
		return "--count is from 1 to 4294967295";
	if (option == 'p' &&
	    !parse_bounded_number(&options->priority, 0, PRIORITY_MAX))
		return "--priority is from 0 to 99";
	if (option == 's')
		options->svg = optarg;
	options->json |= option == 'j';
	options->progress |= option == 'P';
	return parse_cyclictest_option(options, option);
}

static int run_latency(struct invocation *invocation)
{
	static const struct option long_options[] = {
		{ "level", required_argument, nullptr, 'l' },
		{ "rate", required_argument, nullptr, 'r' },
		{ "count", required_argument, nullptr, 'n' },
		{ "priority", required_argument, nullptr, 'p' },
		{ "affinity", required_argument, nullptr, 'a' },
		{ "threads", required_argument, nullptr, 't' },
		{ "smp", no_argument, nullptr, 'S' },
		{ "duration", required_argument, nullptr, 'D' },
		{ "histogram", required_argument, nullptr, 'H' },
		{ "breaktrace", required_argument, nullptr, 'b' },
		{ "threshold", required_argument, nullptr, 'T' },
		{ "svg", required_argument, nullptr, 's' },
		{ "json", no_argument, nullptr, 'j' },
		{ "progress", no_argument, nullptr, 'P' },
		{},
	};
	struct latency_options options = {
		.invocation = invocation,
		.level = DEFAULT_LEVEL,
		.priority = LATENCY_PRIORITY,
		.progress = isatty(STDERR_FILENO),
	};
	FILE *svg = nullptr;
	int option, err;

	while ((option = command_next_option(invocation, "l:r:n:p:a:t:SD:H:b:",
					     long_options)) != -1) {
		const char *error_message = parse_option(&options, option);

		if (error_message)
			return command_usage_error(invocation, "%s",
						   error_message);
	}
	if (optind < invocation->argc)
		return command_usage_error(invocation,
					   "unexpected argument '%s'",
					   invocation->argv[optind]);
	if (options.hz && !latency_get_counter(options.level))
		return command_usage_error(invocation,
					   "--rate is for a counter's level");
	/*
	 * Open the file first to fail early; append mode keeps an old chart
	 * until the run succeeds.
	 */
	if (options.svg)
		svg = fopen(options.svg, "ae");
	if (options.svg && !svg)
		return command_fail(invocation, "%s: %m", options.svg);
	apply_defaults(&options);
	err = measure_at_rate(&options, svg);
	if (svg && fclose(svg) && !err)
		return command_fail(invocation, "%s: %m", options.svg);
	return err ? command_fail(invocation, "%s", options.error.text) :
		     EXIT_SUCCESS;
}

static const struct subcommand latency_command = {
	.name = "latency",
	.summary = "measure the latency of an interrupt level of uts.ko",
	.help = "usage: uts latency [-l LEVEL] [-r HZ] [-n COUNT] [-D TIME] [-p PRIORITY]\n"
		"                   [-a CPUS] [-t THREADS] [-S] [-H US] [-b US]\n"
		"                   [--threshold US] [--json] [--svg FILE] [--progress]\n\n"
		"Connects a thread to a level, and times each interrupt from when it\n"
		"was due until the thread runs.  Control-C ends the run early.\n\n"
		"  -l, --level       0x55, the pulse of counter 4, unless given\n"
		"  -r, --rate        its counter's rate for this run; needs root\n"
		"  -n, --count       how many samples (5000, unless there is a duration)\n"
		"  -D, --duration    how long, such as 30s, 5m, 12h or 2d\n"
		"  -p, --priority    for SCHED_FIFO (80), or 0 for an ordinary thread\n"
		"  -a, --affinity    the CPUs for the threads, such as 0,2-3\n"
		"  -t, --threads     how many threads take the interrupts in turn (1)\n"
		"  -S, --smp         one thread on each CPU\n"
		"  -H, --histogram   print a histogram of this many microseconds\n"
		"  -b, --breaktrace  stop ftrace and fail at a longer latency; needs root\n"
		"  --threshold       fail at the end if any latency was longer\n"
		"  --json            print the results as JSON\n"
		"  --svg             draw the histogram in FILE\n"
		"  --progress        show the progress line, terminal or not\n",
	.run = run_latency,
};
UTS_COMMAND(latency_command);
