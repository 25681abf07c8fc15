// SPDX-License-Identifier: GPL-2.0-only
/* Formats the results of a sweep as a table, as JSON and as a plot. */
#include "tools/uts/simulate/sweep.h"

#include <inttypes.h>
#include <string.h>

#define COLUMN_WIDTH 7
#define X_COLUMN_WIDTH 13
#define TABLE_METRIC_COUNT 10 /* plotted metrics are shown too */

static int get_label_width(const struct sweep *sweep)
{
	size_t width = 0;

	for (size_t i = 0; i < sweep->series_count; i++)
		width = MAX(width, strlen(sweep->series[i].label));
	return width ? (int)MAX(width, strlen("SETTINGS")) : 0;
}

static bool is_in_table(const struct sweep *sweep, size_t metric)
{
	for (size_t i = 0; i < sweep->plotted_count; i++)
		if (sweep->plotted_metrics[i] == &meter_metrics[metric])
			return true;
	return metric < TABLE_METRIC_COUNT;
}

void sweep_add_heading(struct buf *out, const struct sweep *sweep)
{
	int width = get_label_width(sweep);

	buf_printf(out, "%-*s", width, width ? "SETTINGS" : "");
	if (sweep->x_key)
		buf_printf(out, " %*s", X_COLUMN_WIDTH, sweep->x_key);
	for (size_t i = 0; i < METRIC_COUNT; i++)
		if (is_in_table(sweep, i))
			buf_printf(out, " %*s%*s", COLUMN_WIDTH - 1,
				   meter_metrics[i].heading,
				   i && sweep->seed_count > 1 ? COLUMN_WIDTH :
								0,
				   "");
	buf_add_byte(out, '\n');
}

void sweep_add_row(struct buf *out, const struct sweep *sweep,
		   const struct sweep_series *series, size_t size_index)
{
	buf_printf(out, "%-*s", get_label_width(sweep), series->label);
	if (sweep->x_key)
		buf_printf(out, " %*s", X_COLUMN_WIDTH,
			   sweep->x_values[size_index]);
	buf_printf(out, " %*u", COLUMN_WIDTH - 1,
		   sweep->user_counts[size_index]);
	for (size_t i = 1; i < METRIC_COUNT; i++) {
		double value = series->metrics[size_index][i];
		double radius = series->intervals[size_index][i];

		if (!is_in_table(sweep, i))
			continue;
		buf_printf(out, " %*.*f", COLUMN_WIDTH - 1, value < 99.95,
			   value);
		if (sweep->seed_count > 1)
			buf_printf(out, " ±%-*.*f", COLUMN_WIDTH - 2,
				   radius < 99.95, radius);
	}
	buf_add_byte(out, '\n');
}

/* Adds the members of the point @index of @series to @point, and returns that. */
static json_t *fill_point(json_t *point, const struct sweep *sweep,
			  const struct sweep_series *series, size_t index)
{
	char key[64];

	if (sweep->x_key)
		json_object_set_new(point, "x",
				    json_string(sweep->x_values[index]));
	for (size_t i = 0; i < METRIC_COUNT; i++) {
		json_object_set_new(point, meter_metrics[i].key,
				    json_real(series->metrics[index][i]));
		snprintf(key, sizeof(key), "%s_ci95", meter_metrics[i].key);
		if (i && sweep->seed_count > 1)
			json_object_set_new(
				point, key,
				json_real(series->intervals[index][i]));
	}
	json_object_set_new(point, "users",
			    json_integer(sweep->user_counts[index]));
	return point;
}

static json_t *series_to_json(const struct sweep *sweep,
			      const struct sweep_series *series)
{
	json_t *points = json_array();

	for (size_t i = 0; i < sweep->point_count; i++)
		json_array_append_new(points, fill_point(json_object(), sweep,
							 series, i));
	return json_pack("{ss so}", "settings", series->label, "points",
			 points);
}

/* An apostrophe keeps a spreadsheet from taking text for a formula. */
static void add_csv_cell(struct buf *out, const json_t *value)
{
	const char *text = json_string_value(value);

	if (!text) {
		buf_printf(out, "%.10g", json_number_value(value));
		return;
	}
	buf_add_string(out, *text && strchr("=+-@", *text) ? "\"'" : "\"");
	for (; *text; text++)
		buf_fill(out, *text, *text == '"' ? 2 : 1);
	buf_add_byte(out, '"');
}

void sweep_add_csv_rows(struct buf *out, json_t *rows)
{
	const char *key;
	json_t *row, *value;
	size_t index;

	json_object_foreach(json_array_get(rows, 0), key, value)
		buf_printf(out, "%s,", key);
	out->data[out->len - 1] = '\n';
	json_array_foreach(rows, index, row) {
		json_object_foreach(row, key, value) {
			add_csv_cell(out, value);
			buf_add_byte(out, ',');
		}
		out->data[out->len - 1] = '\n';
	}
}

void sweep_add_csv(struct buf *out, const struct sweep *sweep)
{
	json_t *rows = json_array();

	for (size_t i = 0; i < sweep->series_count; i++)
		for (size_t point = 0; point < sweep->point_count; point++)
			json_array_append_new(
				rows,
				fill_point(json_pack("{ss}", "settings",
						     sweep->series[i].label),
					   sweep, &sweep->series[i], point));
	sweep_add_csv_rows(out, rows);
	json_decref(rows);
}

void sweep_add_json(struct buf *out, const struct sweep *sweep)
{
	json_t *series_array = json_array(), *document;

	for (size_t i = 0; i < sweep->series_count; i++)
		json_array_append_new(series_array,
				      series_to_json(sweep, &sweep->series[i]));
	document = json_pack("{ss sI sI so}", "settings",
			     sweep->common_settings, "seconds",
			     (json_int_t)sweep->seconds, "seed",
			     (json_int_t)sweep->seed, "series", series_array);
	report_add_json(out, document);
	json_decref(document);
}

static void fill_panel(struct plot *plot, size_t panel,
		       const struct sweep *sweep)
{
	const struct metric *metric = sweep->plotted_metrics[panel];

	plot->panels[panel] = metric->description;
	plot->logarithmic[panel] = sweep->logarithmic &&
				   !strstr(metric->key, "_pct");
	for (size_t i = 0; i < sweep->series_count; i++) {
		for (size_t point = 0; point < sweep->point_count; point++) {
			plot->y[panel][i][point] =
				sweep->series[i]
					.metrics[point][metric - meter_metrics];
			plot->y_error[panel][i][point] =
				sweep->series[i].intervals[point][metric -
								  meter_metrics];
		}
	}
}

void sweep_add_svg(struct buf *out, const struct sweep *sweep)
{
	struct plot *plot = xcalloc(1, sizeof(*plot));
	char *subtitle = xasprintf("%s; %s%s%" PRIu64
				   " simulated seconds a point; seed %" PRIu64,
				   sweep->workload_name, sweep->common_settings,
				   *sweep->common_settings ? "; " : "",
				   sweep->seconds, sweep->seed);

	plot->title = sweep->title;
	plot->subtitle = subtitle;
	plot->x_title = sweep->x_key ?: "users";
	memcpy(plot->x_labels, sweep->x_values, sizeof(plot->x_labels));
	plot->panel_count = sweep->plotted_count;
	plot->series_count = sweep->series_count;
	plot->point_count = sweep->point_count;
	for (size_t i = 0; i < sweep->series_count; i++)
		plot->series[i] = sweep->series[i].label;
	for (size_t size_index = 0; size_index < sweep->point_count;
	     size_index++)
		plot->x[size_index] = sweep->user_counts[size_index];
	for (size_t panel = 0; panel < sweep->plotted_count; panel++)
		fill_panel(plot, panel, sweep);
	plot_write(out, plot);
	free(subtitle);
	free(plot);
}
