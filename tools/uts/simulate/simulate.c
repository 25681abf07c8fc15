// SPDX-License-Identifier: GPL-2.0-only
/* `uts simulate` runs a workload in virtual time for a range of user counts. */
#include <string.h>

#include "tools/uts/command.h"
#include "tools/uts/simulate/job_list.h"
#include "tools/uts/simulate/sweep.h"
#include "userland/base/replace.h"
#include "userland/base/text.h"

#define SECONDS_MAX 86400
#define SEEDS_MAX 100
/* A result does not depend on the host that it is worked out on. */
#define BASE_SETTINGS "timing=authentic cpus=1"

struct simulate_options {
	struct sweep sweep;
	struct buf *common_settings;
	const char *labels[PLOT_SERIES_MAX]; /* from --series, and --vary */
	size_t label_count;
	const char *svg, *trace;
	size_t x_count;
	bool example;
	struct error error;
};

#define reject_option(options, ...) \
	error_set(&(options)->error, EINVAL, __VA_ARGS__)

static char *copy_string(struct simulate_options *options, const char *text)
{
	struct buf *buffer = arena_alloc_buf(&options->sweep.arena);

	buf_add_string(buffer, text);
	return buf_get_string(buffer);
}

static int add_label(struct simulate_options *options, const char *prefix,
		     const char *key, const char *value)
{
	struct buf *label = arena_alloc_buf(&options->sweep.arena);

	if (options->label_count == PLOT_SERIES_MAX)
		return reject_option(options, "the limit is %d series",
				     PLOT_SERIES_MAX);
	buf_printf(label, "%s%s%s%s%s", prefix, *prefix && *key ? " " : "", key,
		   *key ? "=" : "", value);
	options->labels[options->label_count++] = buf_get_string(label);
	return 0;
}

static int parse_series(struct simulate_options *options, char *text)
{
	return add_label(options, text, "", "");
}

/* Replaces each existing series with one series for each value. */
static int parse_vary(struct simulate_options *options, char *text)
{
	const char *key = strsep(&text, "="), *value;
	const char *old_labels[PLOT_SERIES_MAX] = { "" };
	size_t count = MAX(options->label_count, 1);
	int err = 0;

	if (!text || !*key)
		return reject_option(options,
				     "--vary takes KEY=VALUE,VALUE...");
	memcpy(old_labels, options->labels,
	       options->label_count * sizeof(*old_labels));
	options->label_count = 0;
	for (size_t i = 0; i < count; i++)
		for (char *values = copy_string(options, text);
		     !err && (value = strsep(&values, ","));)
			err = add_label(options, old_labels[i], key, value);
	return err;
}

static int parse_setting(struct simulate_options *options, char *text)
{
	buf_printf(options->common_settings, "%s%s",
		   options->common_settings->len ? " " : "", text);
	return 0;
}

/* Parses N, FIRST-LAST or FIRST-LAST/STEP. */
static bool add_sizes(struct sweep *sweep, char *text)
{
	char *range = strsep(&text, "/");
	const char *start = strsep(&range, "-");
	uint64_t first, last, step = 1;

	if (!text_parse_decimal(start, 1, WORKLOAD_USERS_MAX, &first) ||
	    !text_parse_decimal(range ?: start, first, WORKLOAD_USERS_MAX,
				&last) ||
	    (text && !text_parse_decimal(text, 1, WORKLOAD_USERS_MAX, &step)))
		return false;
	for (; first <= last; first += step) {
		size_t count = sweep->point_count;

		if (count == PLOT_POINTS_MAX ||
		    (count && first <= sweep->user_counts[count - 1]))
			return false;
		sweep->user_counts[sweep->point_count++] = first;
	}
	return true;
}

static int parse_users(struct simulate_options *options, char *text)
{
	options->sweep.point_count = 0;
	while (text)
		if (!add_sizes(&options->sweep, strsep(&text, ",")))
			return reject_option(
				options,
				"--users takes up to %d rising numbers from 1 to %d, as 1,2,5-50/5",
				PLOT_POINTS_MAX, WORKLOAD_USERS_MAX);
	return 0;
}

static int parse_plot(struct simulate_options *options, char *text)
{
	struct sweep *sweep = &options->sweep;

	for (sweep->plotted_count = 0; text; sweep->plotted_count++) {
		const char *name = strsep(&text, ",");

		if (sweep->plotted_count == PLOT_PANELS_MAX)
			return reject_option(options, "the limit is %d panels",
					     PLOT_PANELS_MAX);
		sweep->plotted_metrics[sweep->plotted_count] =
			metric_find(name);
		if (!metric_find(name))
			return reject_option(
				options,
				"unknown --plot metric '%s'; see --help", name);
	}
	return 0;
}

static int parse_seconds(struct simulate_options *options, char *text)
{
	if (!text_parse_decimal(text, 1, SECONDS_MAX, &options->sweep.seconds))
		return reject_option(options, "--seconds takes 1 to %d",
				     SECONDS_MAX);
	return 0;
}

static int parse_seed(struct simulate_options *options, char *text)
{
	if (!text_parse_decimal(text, 0, UINT32_MAX, &options->sweep.seed))
		return reject_option(options, "--seed takes 0 to %u",
				     UINT32_MAX);
	return 0;
}

static int parse_seeds(struct simulate_options *options, char *text)
{
	if (!text_parse_decimal(text, 1, SEEDS_MAX, &options->sweep.seed_count))
		return reject_option(options, "--seeds takes 1 to %d",
				     SEEDS_MAX);
	return 0;
}

static int parse_x_axis(struct simulate_options *options, char *text)
{
	options->sweep.x_key = strsep(&text, "=");
	for (options->x_count = 0; text && options->x_count < PLOT_POINTS_MAX;)
		options->sweep.x_values[options->x_count++] =
			strsep(&text, ",");
	if (text || !options->x_count)
		return reject_option(
			options,
			"--x takes KEY=VALUE,VALUE..., with up to %d values",
			PLOT_POINTS_MAX);
	return 0;
}

static int parse_option(struct simulate_options *options, int option)
{
	static const struct {
		int option;
		int (*parse)(struct simulate_options *options, char *text);
	} parsers[] = {
		{ 'o', parse_setting }, { 'e', parse_series },
		{ 'v', parse_vary },	{ 'u', parse_users },
		{ 'p', parse_plot },	{ 's', parse_seconds },
		{ 'r', parse_seed },	{ 'n', parse_seeds },
		{ 'X', parse_x_axis },
	};

	if (option == 'j' || option == 'c')
		options->sweep.format = option == 'j' ? SWEEP_JSON : SWEEP_CSV;
	options->example |= option == 'x';
	options->sweep.logarithmic |= option == 'l';
	if (option == 'g')
		options->svg = optarg;
	if (option == 't')
		options->trace = optarg;
	if (option == 'T')
		options->sweep.title = optarg;
	for (size_t i = 0; i < ARRAY_SIZE(parsers); i++)
		if (option == parsers[i].option)
			return parsers[i].parse(options,
						copy_string(options, optarg));
	return 0;
}

static int make_series(struct simulate_options *options)
{
	struct sweep *sweep = &options->sweep;
	int err = 0;

	sweep->common_settings = buf_get_string(options->common_settings);
	sweep->series_count = MAX(options->label_count, 1);
	for (size_t i = 0; i < sweep->series_count && !err; i++) {
		struct sweep_series *series = &sweep->series[i];

		series->label = options->labels[i] ?: "";
		settings_init(&series->settings);
		err = sweep_assign_settings(&series->settings, BASE_SETTINGS, &options->error) ?:
			      sweep_assign_settings(&series->settings, sweep->common_settings, &options->error) ?:
			      sweep_assign_settings(&series->settings,
						    series->label,
						    &options->error);
	}
	return err;
}

/* With a setting on the x axis, every point has the one number of users. */
static int make_x_axis(struct simulate_options *options)
{
	struct sweep *sweep = &options->sweep;
	struct system_settings settings;
	int err = 0;

	if (!sweep->x_key)
		return 0;
	if (sweep->point_count > 1)
		return reject_option(options,
				     "--x needs --users with one number");
	sweep->point_count = options->x_count;
	for (size_t i = 0; i < sweep->point_count && !err; i++) {
		sweep->user_counts[i] = sweep->user_counts[0];
		err = sweep_get_point_settings(sweep, sweep->series, i,
					       &settings, &options->error);
	}
	return err;
}

/* A workload with no shares has a fixed number of users. */
static void fix_user_count(struct sweep *sweep)
{
	sweep->point_count = 1;
	sweep->user_counts[0] = 0;
	for (size_t i = 0; i < sweep->workload.group_count; i++)
		sweep->user_counts[0] += sweep->workload.groups[i].count;
}

static void flush_text(struct buf *text)
{
	fputs(buf_get_string(text), stdout);
	fflush(stdout);
	text->len = 0;
}

/* Writes @text to @path, and empties @text. */
static int save_text(struct simulate_options *options, const char *path,
		     struct buf *text)
{
	int err = replace_file(path, text->data, text->len);

	text->len = 0;
	return err ? error_set(&options->error, -err, "%s: %s", path,
			       strerror(-err)) :
		     0;
}

/* Prints each row as soon as it is known. Only the last run is recorded. */
static int run_sweep(struct simulate_options *options,
		     struct recording *recording)
{
	struct sweep *sweep = &options->sweep;
	size_t count = sweep->series_count * sweep->point_count;
	struct buf *text = arena_alloc_buf(&sweep->arena);

	sweep_add_heading(text, sweep);
	for (size_t i = 0; i < count; i++) {
		struct sweep_series *series =
			&sweep->series[i / sweep->point_count];
		size_t size_index = i % sweep->point_count;
		int err = sweep_run_point(sweep, series, size_index,
					  i == count - 1 ? recording : nullptr,
					  &options->error);

		if (err)
			return err;
		sweep_add_row(text, sweep, series, size_index);
		if (sweep->format == SWEEP_TABLE)
			flush_text(text);
	}
	return 0;
}

static int run_crowd(struct simulate_options *options, struct buf *text)
{
	struct sweep *sweep = &options->sweep;
	struct recording recording = {};
	int err = run_sweep(options, options->trace ? &recording : nullptr);

	if (!err && sweep->format == SWEEP_JSON)
		sweep_add_json(text, sweep);
	if (!err && sweep->format == SWEEP_CSV)
		sweep_add_csv(text, sweep);
	flush_text(text);
	if (!err && options->svg) {
		sweep_add_svg(text, sweep);
		err = save_text(options, options->svg, text);
	}
	if (!err && options->trace) {
		timeline_write(text, &recording);
		err = save_text(options, options->trace, text);
	}
	recording_free(&recording);
	return err;
}

static int run_job_list(struct simulate_options *options, struct buf *text)
{
	struct job_schedule schedules[PLOT_SERIES_MAX] = {};
	struct sweep *sweep = &options->sweep;
	int err = 0;

	if (sweep->x_key || sweep->seed_count > 1 || options->trace)
		return reject_option(
			options,
			"--x, --seeds and --trace do not apply to a job list");
	for (size_t i = 0; i < sweep->series_count && !err; i++)
		err = job_list_run(sweep, &sweep->series[i].settings,
				   &schedules[i], &options->error);
	if (err)
		return err;
	job_list_add_results(text, sweep, schedules);
	flush_text(text);
	if (!options->svg)
		return 0;
	job_list_add_svg(text, sweep, schedules);
	return save_text(options, options->svg, text);
}

static int run_simulation(struct invocation *invocation,
			  struct simulate_options *options, const char *path)
{
	struct sweep *sweep = &options->sweep;
	struct buf *text = arena_alloc_buf(&sweep->arena);

	if (workload_read(&sweep->workload, path, &options->error))
		return command_fail(invocation, "%s", options->error.text);
	if (path)
		sweep->workload_name = basename(path);
	if (!workload_has_shares(&sweep->workload))
		fix_user_count(sweep);
	if (make_x_axis(options))
		return command_usage_error(invocation, "%s",
					   options->error.text);
	if (workload_is_job_list(&sweep->workload) ?
		    run_job_list(options, text) :
		    run_crowd(options, text))
		return command_fail(invocation, "%s", options->error.text);
	return EXIT_SUCCESS;
}

static int execute_command(struct invocation *invocation,
			   struct simulate_options *options)
{
	static const struct option long_options[] = {
		{ "option", required_argument, nullptr, 'o' },
		{ "series", required_argument, nullptr, 'e' },
		{ "vary", required_argument, nullptr, 'v' },
		{ "users", required_argument, nullptr, 'u' },
		{ "seconds", required_argument, nullptr, 's' },
		{ "seed", required_argument, nullptr, 'r' },
		{ "svg", required_argument, nullptr, 'g' },
		{ "plot", required_argument, nullptr, 'p' },
		{ "log", no_argument, nullptr, 'l' },
		{ "title", required_argument, nullptr, 'T' },
		{ "seeds", required_argument, nullptr, 'n' },
		{ "x", required_argument, nullptr, 'X' },
		{ "csv", no_argument, nullptr, 'c' },
		{ "json", no_argument, nullptr, 'j' },
		{ "trace", required_argument, nullptr, 't' },
		{ "example", no_argument, nullptr, 'x' },
		{},
	};
	int option, err = 0;

	while (!err && (option = command_next_option(
				invocation, "o:u:s:", long_options)) != -1)
		err = parse_option(options, option);
	if (err || make_series(options))
		return command_usage_error(invocation, "%s",
					   options->error.text);
	if (invocation->argc - optind > 1)
		return command_usage_error(invocation,
					   "expected at most one CROWD file");
	if (!options->example)
		return run_simulation(invocation, options,
				      invocation->argv[optind]);
	fputs(workload_default, stdout);
	return EXIT_SUCCESS;
}

static int run_simulate(struct invocation *invocation)
{
	struct simulate_options *options = xcalloc(1, sizeof(*options));
	struct sweep *sweep = &options->sweep;
	int status;

	sweep->title = "UTS under load";
	sweep->workload_name = "the example crowd";
	sweep->seconds = 600;
	sweep->seed = 1;
	sweep->seed_count = 1;
	options->common_settings = arena_alloc_buf(&sweep->arena);
	parse_users(options, copy_string(options, "10-80/10"));
	parse_plot(options, copy_string(options, "resp,turn"));
	status = execute_command(invocation, options);
	arena_free_all(&sweep->arena);
	free(options);
	return status;
}

static void describe_keys(FILE *stream)
{
	workload_describe_keys(stream);
	fputs("\nThe figures:\n", stream);
	for (size_t i = 0; i < METRIC_COUNT; i++)
		fprintf(stream, "  %-7s %s\n", meter_metrics[i].heading,
			meter_metrics[i].description);
}

static const struct subcommand simulate_command = {
	.name = "simulate",
	.summary = "plot response time against users, on a virtual machine",
	.help = "usage: uts simulate [OPTION]... [--svg FILE] [CROWD]\n\n"
		"Runs a crowd of users through the scheduler and the swapper in\n"
		"simulated time, once for each number of users, and prints the figures.\n"
		"For a job list, it prints each job's times, and --svg draws a Gantt chart.\n\n"
		"  -o KEY=VALUE      a setting of `uts up`, over " BASE_SETTINGS
		"\n"
		"  --vary KEY=A,B,C  a series for each value of the setting\n"
		"  --series 'KEY=VALUE KEY=VALUE'\n"
		"                    one more series, with those settings\n"
		"  -u, --users       the numbers of users (10-80/10), as 1,2,5-50/5\n"
		"  -s, --seconds     to measure each time, after a warm-up of 60 (600)\n"
		"  --seed N          for the random times (1)\n"
		"  --seeds N         repeat with N seeds, and give 95% confidence intervals\n"
		"  --x KEY=A,B,C     put a setting on the x axis, in place of the users\n"
		"  --svg FILE        draw the plot in FILE\n"
		"  --plot FIGURE,... what it has a panel for (resp,turn)\n"
		"  --log             with logarithmic scales, but for percentages\n"
		"  --title TEXT      its heading\n"
		"  --json            print every figure as JSON, and no table\n"
		"  --csv             print every figure as CSV, and no table\n"
		"  --trace FILE      write the end of the last run as `uts trace` would\n"
		"  --example         print the crowd that is taken if none is named\n\n"
		"CROWD is a file of groups.  Each begins with [NAME], and has KEY = VALUE:\n",
	.print_extra_help = describe_keys,
	.run = run_simulate,
};
UTS_COMMAND(simulate_command);
