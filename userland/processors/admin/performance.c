// SPDX-License-Identifier: GPL-2.0-only
/*
 * UTSPM prints the performance metrics and records a history of them. SUMMARY
 * reads such a history.
 */
#include <ctype.h>
#include <math.h>
#include <string.h>

#include "userland/base/date.h"
#include "userland/monitor/report/report.h"
#include "userland/processors/admin/admin.h"
#include "userland/processors/lib/json_file.h"
#include "userland/processors/tel/tel.h"

#define INTERVAL_MAX 86400 /* seconds */
#define METRICS_PER_LINE 10 /* leading metrics that fit on a Teletype line */
#define METRIC_WIDTH 5
#define DESCRIPTION_WIDTH 42
#define GROUPS_MAX 10 /* the maximum number of groups that SUMMARY prints */

/*
 * Each interval must have every metric, so adding a metric needs a new format
 * version.
 */
static const struct json_format history_format = { "uts_history", 1,
						   "A HISTORY FROM UTSPM" };

/* One interval, or the sum of several, each weighted by its length. */
struct history_sample {
	double seconds;
	double values[METRIC_COUNT];
};

/* Appends @value with as many decimals as fit in @width. */
static void add_number(struct buf *text, int width, double value)
{
	int decimals = (value < 9.995) + (value < 99.95);

	buf_printf(text, " %*.*f", width, decimals, value);
}

static void add_description(struct buf *text, const struct metric *metric)
{
	size_t start = text->len;

	buf_printf(text, "%-6s %-*s", metric->heading, DESCRIPTION_WIDTH,
		   metric->description);
	for (size_t i = start; i < text->len; i++)
		text->data[i] = toupper(text->data[i]);
}

static void add_headings(struct buf *text)
{
	for (size_t i = 0; i < METRICS_PER_LINE; i++)
		buf_printf(text, " %*s", METRIC_WIDTH,
			   meter_metrics[i].heading);
	buf_add_byte(text, '\n');
}

static void add_values(struct buf *text, const double *values)
{
	for (size_t i = 0; i < METRICS_PER_LINE; i++)
		add_number(text,
			   MAX(METRIC_WIDTH,
			       (int)strlen(meter_metrics[i].heading)),
			   values[i]);
	buf_add_byte(text, '\n');
}

static void print_totals(struct file_processor *processor,
			 struct meters *meters)
{
	struct buf *text = arena_alloc_buf(&processor->arena);

	svc_get_meters(processor->user, meters);
	buf_printf(text, "THE %.0f SECONDS SINCE THE SYSTEM STARTED\n",
		   meters->elapsed / NSEC_PER_SEC);
	for (size_t i = 0; i < METRIC_COUNT; i++) {
		add_description(text, &meter_metrics[i]);
		add_number(text, METRIC_WIDTH,
			   metric_compute(&meter_metrics[i], meters));
		buf_add_byte(text, '\n');
	}
	buf_add_byte(text, '\n');
	svc_format_report(processor->user, "interactions", text);
	buf_add_byte(text, '\n');
	svc_format_report(processor->user, "programs", text);
	processor_type_text(processor, text);
}

static void add_history_line(struct buf *text, const struct meters *interval,
			     int64_t date)
{
	json_t *line = json_pack("{sI sf}", "date", (json_int_t)date, "seconds",
				 interval->elapsed / NSEC_PER_SEC);

	json_object_update_new(line, meters_to_json(interval));
	report_add_json(text, line);
	json_decref(line);
}

static void add_interval(struct buf *text, const struct meters *interval,
			 int64_t date)
{
	double values[METRIC_COUNT];

	for (size_t i = 0; i < METRIC_COUNT; i++)
		values[i] = metric_compute(&meter_metrics[i], interval);
	buf_printf(text, "%5s", date_format(date).time);
	add_values(text, values);
}

/*
 * Takes @count samples, or an unlimited number if @count is 0. Each interval is
 * saved as it ends.
 */
static void sample_periodically(struct file_processor *processor,
				uint32_t seconds, uint32_t count,
				const struct file_id *file)
{
	struct meters *meters =
		arena_alloc(&processor->arena, 3, sizeof(*meters));
	struct meters *previous = &meters[0], *current = &meters[1];
	struct meters *interval = &meters[2];
	struct buf *text = arena_alloc_buf(&processor->arena);
	struct user *user = processor->user;

	buf_add_string(text, " TIME");
	add_headings(text);
	processor_type_text(processor, text);
	svc_get_meters(user, previous);
	for (uint64_t i = 0; !count || i < count; i++) {
		svc_sleep(user, seconds * NSEC_PER_SEC);
		svc_get_meters(user, current);
		*interval = *current;
		meters_subtract(interval, previous);
		*previous = *current;
		if (file->name.len) {
			text->len = 0;
			add_history_line(text, interval, svc_get_date(user));
			json_file_append(processor, file, &history_format,
					 text);
		}
		text->len = 0;
		add_interval(text, interval, svc_get_date(user));
		processor_type_text(processor, text);
	}
}

static uint32_t scan_positive_number(struct file_processor *processor,
				     uint32_t max)
{
	uint32_t value;

	if (!scan_number(&processor->scan, max, &value) || !value)
		processor_fail(processor,
			       "EXPECTED A NUMBER FROM 1 TO %u @ %02u", max,
			       scan_get_column(&processor->scan));
	return value;
}

/* UTSPM [SECONDS[,COUNT] [INTO FILE]] */
static void utspm_main(struct user *user)
{
	struct file_processor *processor = file_processor_start(user);
	struct scan *scan = &processor->scan;
	struct file_id file = {};
	uint32_t seconds, count = 0;

	scan_skip_word(scan);
	if (scan_end(scan)) {
		print_totals(processor, svc_alloc(user, sizeof(struct meters)));
		return;
	}
	seconds = scan_positive_number(processor, INTERVAL_MAX);
	if (scan_char(scan, ','))
		count = scan_positive_number(processor, INT32_MAX);
	if ((scan_keyword(scan, "INTO") && !tel_scan_file(user, scan, &file)) ||
	    !scan_end(scan))
		processor_fail_syntax(processor);
	if (file.name.len)
		json_file_check_output(processor, &file, &history_format);
	sample_periodically(processor, seconds, count, &file);
}

const struct processor utspm_processor = {
	.name = "UTSPM",
	.main = utspm_main,
	.procedure_pages = 4,
	.data_pages = 2,
};

struct history_summary {
	struct history_sample *samples;
	size_t count;
	double min[METRIC_COUNT], max[METRIC_COUNT];
};

static double get_number_member(struct file_processor *processor,
				const json_t *lines, size_t line_index,
				const char *key)
{
	const json_t *value =
		json_object_get(json_array_get(lines, line_index), key);

	if (!json_is_number(value) || json_number_value(value) < 0 ||
	    json_number_value(value) > (double)NSEC_PER_SEC * INTERVAL_MAX)
		processor_fail(processor, "INTERVAL %zu HAS NO VALID %s",
			       line_index, key);
	return json_number_value(value);
}

static void read_samples(struct file_processor *processor, const json_t *lines,
			 struct history_summary *summary)
{
	summary->count = json_array_size(lines) - 1;
	if (!summary->count)
		processor_fail(processor, "THE HISTORY IS EMPTY");
	summary->samples = arena_alloc(&processor->arena, summary->count,
				       sizeof(*summary->samples));
	for (size_t n = 0; n < summary->count; n++) {
		struct history_sample *sample = &summary->samples[n];

		sample->seconds =
			get_number_member(processor, lines, n + 1, "seconds");
		for (size_t i = 0; i < METRIC_COUNT; i++) {
			double value = get_number_member(
				processor, lines, n + 1, meter_metrics[i].key);

			sample->values[i] = value;
			summary->max[i] = MAX(summary->max[i], value);
			if (!n || value < summary->min[i])
				summary->min[i] = value;
		}
		arena_yield(&processor->arena);
	}
}

/*
 * Averages the samples whose metric @metric_index is at least @lower_bound and
 * below @upper_bound. Returns their count.
 */
static size_t compute_mean(const struct history_summary *summary,
			   size_t metric_index, double lower_bound,
			   double upper_bound, struct history_sample *mean)
{
	size_t count = 0;

	*mean = (struct history_sample){};
	for (size_t n = 0; n < summary->count; n++) {
		const struct history_sample *sample = &summary->samples[n];

		if (sample->values[metric_index] < lower_bound ||
		    sample->values[metric_index] >= upper_bound)
			continue;
		count++;
		mean->seconds += sample->seconds;
		for (size_t i = 0; i < METRIC_COUNT; i++)
			mean->values[i] += sample->values[i] * sample->seconds;
	}
	for (size_t i = 0; i < METRIC_COUNT && mean->seconds > 0; i++)
		mean->values[i] /= mean->seconds;
	return count;
}

static void add_ranges(struct buf *text, const struct history_summary *summary)
{
	struct history_sample mean;

	compute_mean(summary, 0, 0, INFINITY, &mean);
	buf_printf(text, "%*s  LEAST   MEAN   MOST\n", DESCRIPTION_WIDTH + 7,
		   "");
	for (size_t i = 0; i < METRIC_COUNT; i++) {
		add_description(text, &meter_metrics[i]);
		add_number(text, METRIC_WIDTH + 1, summary->min[i]);
		add_number(text, METRIC_WIDTH + 1, mean.values[i]);
		add_number(text, METRIC_WIDTH + 1, summary->max[i]);
		buf_add_byte(text, '\n');
	}
}

/*
 * Splits the range of the metric @metric_index into equal groups; the last has
 * no upper bound.
 */
static void add_groups(struct buf *text, const struct history_summary *summary,
		       size_t metric_index)
{
	double min = summary->min[metric_index];
	double width = (summary->max[metric_index] - min) / GROUPS_MAX;

	buf_add_string(text, "COUNT");
	add_headings(text);
	for (int group = 0; group < GROUPS_MAX; group++) {
		double upper_bound = group == GROUPS_MAX - 1 ?
					     INFINITY :
					     min + (group + 1) * width;
		struct history_sample mean;
		size_t count = compute_mean(summary, metric_index,
					    min + group * width, upper_bound,
					    &mean);

		if (!count)
			continue;
		buf_printf(text, "%5zu", count);
		add_values(text, mean.values);
	}
}

static size_t scan_metric(struct file_processor *processor)
{
	struct buf *valid_names = arena_alloc_buf(&processor->arena);

	for (size_t i = 0; i < METRIC_COUNT; i++) {
		if (scan_keyword(&processor->scan, meter_metrics[i].heading))
			return i;
		buf_printf(valid_names, " %s", meter_metrics[i].heading);
	}
	processor_fail(processor, "BY TAKES ONE OF%s",
		       buf_get_string(valid_names));
}

/* SUMMARY FILE [BY FIGURE] */
static void summary_main(struct user *user)
{
	struct file_processor *processor = file_processor_start(user);
	struct buf *text = arena_alloc_buf(&processor->arena);
	struct history_summary summary = {};
	struct scan *scan = &processor->scan;
	struct file_id file;
	size_t metric_index = METRIC_COUNT;
	const json_t *lines;

	scan_skip_word(scan);
	if (!tel_scan_file(user, scan, &file))
		processor_fail_syntax(processor);
	if (scan_keyword(scan, "BY"))
		metric_index = scan_metric(processor);
	if (!scan_end(scan))
		processor_fail_syntax(processor);
	lines = json_file_read(processor, &file, &history_format);
	read_samples(processor, lines, &summary);
	buf_printf(text, "%zu INTERVALS, ENDING %s TO %s\n", summary.count,
		   date_format((int64_t)get_number_member(processor, lines, 1,
							  "date"))
			   .timestamp,
		   date_format((int64_t)get_number_member(
				       processor, lines, summary.count, "date"))
			   .timestamp);
	if (metric_index < METRIC_COUNT)
		add_groups(text, &summary, metric_index);
	else
		add_ranges(text, &summary);
	processor_type_text(processor, text);
}

const struct processor summary_processor = {
	.name = "SUMMARY",
	.main = summary_main,
	.procedure_pages = 4,
	.data_pages = 4,
};
