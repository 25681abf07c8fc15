// SPDX-License-Identifier: GPL-2.0-only
/* The lines at the top: the load, the processor, swaps, lines and batch. */
#include <math.h>
#include <string.h>

#include "tools/uts/top/internal.h"

#define LABEL "%-6s"
#define BAR_MIN 8
#define LEGEND_WIDTH 47 /* of the words beside the bar */
#define TRAFFIC_WIDTH 40
#define JOB_WIDTH 18

static void draw_title(struct text_cursor *cursor, const struct top_view *view)
{
	long uptime = lround(top_get_metric(view, "system", "uptime_s"));
	double response = top_get_metric(view, "system", "response_90_ms");
	double users = top_get_metric(view, "system", "users");
	int gap;

	cursor_printf(
		cursor, STYLE_TITLE,
		"UTS   up %ld:%02ld:%02ld  %.0f user%s  ETMF %.1f  90%% response %.*f ms",
		uptime / 3600, uptime / 60 % 60, uptime % 60, users,
		users == 1 ? "" : "s", top_get_metric(view, "system", "etmf"),
		response < 10, response);
	gap = MAX(cursor_get_remaining_width(cursor) - (int)strlen(view->hint),
		  2);
	cursor_repeat_char(cursor, STYLE_TITLE, ' ', gap);
	cursor_printf(cursor, STYLE_TITLE, "%s", view->hint);
}

static void draw_processor(struct text_cursor *cursor,
			   const struct top_view *view)
{
	static const struct {
		const char *name, *key, *extra_key;
		char fill;
		enum cell_style style;
	} categories[] = {
		{ "on-line", "on_line_ms", "ghost_ms", '#', STYLE_RUNNING },
		{ "batch", "batch_ms", "", '=', STYLE_BATCH },
		{ "swap wait", "swap_wait_ms", "", '~', STYLE_WARNING },
		{ nullptr, "idle_ms", "", '.', STYLE_FAINT },
	};
	double rates[ARRAY_SIZE(categories)], total = 0, sum = 0;
	int width, drawn_width = 0;

	for (size_t i = 0; i < ARRAY_SIZE(categories); i++) {
		rates[i] = top_get_rate(view, "usage", categories[i].key) +
			   top_get_rate(view, "usage", categories[i].extra_key);
		total += rates[i];
	}
	total = MAX(total, 1);
	cursor_printf(cursor, STYLE_LABEL, LABEL, "CPU");
	cursor_printf(cursor, STYLE_PLAIN, "[");
	width = MAX(cursor_get_remaining_width(cursor) - LEGEND_WIDTH, BAR_MIN);
	for (size_t i = 0; i < ARRAY_SIZE(categories); i++) {
		int end;

		sum += rates[i];
		end = (int)lround(width * sum / total);
		cursor_repeat_char(cursor, categories[i].style,
				   categories[i].fill, end - drawn_width);
		drawn_width = end;
	}
	cursor_printf(cursor, STYLE_PLAIN, "]");
	for (size_t i = 0; categories[i].name; i++) {
		cursor_printf(cursor, categories[i].style, "  %c",
			      categories[i].fill);
		cursor_printf(cursor, STYLE_PLAIN, " %s %.0f%%",
			      categories[i].name, 100 * rates[i] / total);
	}
}

static void draw_swaps(struct text_cursor *cursor, const struct top_view *view)
{
	double granules = top_get_metric(view, "memory", "swap_granules");

	cursor_printf(cursor, STYLE_LABEL, LABEL, "Swap");
	if (!granules) {
		cursor_printf(cursor, STYLE_FAINT,
			      "none: core is larger than the RAD");
		return;
	}
	cursor_printf(
		cursor, STYLE_PLAIN,
		"%.1f users/s in, %.1f out  %.0f pages/s read, %.0f written  RAD %.0f%% full",
		top_get_rate(view, "swap", "users_in"),
		top_get_rate(view, "swap", "users_out"),
		top_get_rate(view, "swap", "pages_read"),
		top_get_rate(view, "swap", "pages_written"),
		100 * top_get_metric(view, "memory", "swap_granules_used") /
			granules);
}

static const json_t *find_line(const json_t *reports, double number)
{
	const json_t *row;
	size_t i;

	json_array_foreach(json_object_get(reports, "lines"), i, row)
		if (top_get_number(row, "line") == number)
			return row;
	return nullptr;
}

/* Input takes precedence over output, which may be only its echo. */
static void draw_line(struct text_cursor *cursor, const struct top_view *view,
		      int number)
{
	const json_t *current_row = find_line(view->current, number);
	const json_t *previous_row = find_line(view->previous, number);

	if (!current_row)
		cursor_printf(cursor, STYLE_FAINT, ".");
	else if (top_get_number(current_row, "in") !=
		 top_get_number(previous_row, "in"))
		cursor_printf(cursor, STYLE_URGENT, "<");
	else if (top_get_number(current_row, "out") !=
		 top_get_number(previous_row, "out"))
		cursor_printf(cursor, STYLE_RUNNING, ">");
	else
		cursor_printf(cursor, STYLE_PLAIN, "o");
}

static void draw_lines(struct text_cursor *cursor, const struct top_view *view)
{
	int line_count = (int)top_get_metric(view, "system", "lines"),
	    visible_count;

	cursor_printf(cursor, STYLE_LABEL, LABEL, "Lines");
	visible_count = MIN(line_count,
			    cursor_get_remaining_width(cursor) - TRAFFIC_WIDTH);
	for (int number = 0; number < visible_count; number++)
		draw_line(cursor, view, number);
	cursor_printf(cursor, STYLE_PLAIN,
		      "%s %.0f of %d  <%.0f in, >%.0f out a second",
		      visible_count < line_count ? "+" : "",
		      top_get_metric(view, "system", "lines_in_use"),
		      line_count, top_get_rate(view, "system", "characters_in"),
		      top_get_rate(view, "system", "characters_out"));
}

static bool has_job(const json_t *partition)
{
	return json_is_string(json_object_get(partition, "job"));
}

/* A character for each partition, and then the jobs that are in them. */
static void draw_batch(struct text_cursor *cursor, const struct top_view *view)
{
	const json_t *partitions = json_object_get(view->current, "partitions");
	const json_t *row;
	size_t i;

	cursor_printf(cursor, STYLE_LABEL, LABEL, "Batch");
	json_array_foreach(partitions, i, row) {
		if (has_job(row))
			cursor_printf(cursor, STYLE_BATCH, "=");
		else if (!strcmp(top_get_text(row, "state"), "locked"))
			cursor_printf(cursor, STYLE_WARNING, "x");
		else
			cursor_printf(cursor, STYLE_FAINT, ".");
	}
	cursor_printf(cursor, STYLE_PLAIN, " %.0f waiting, %.0f running",
		      top_get_metric(view, "rbbat", "waiting"),
		      top_get_metric(view, "rbbat", "running"));
	json_array_foreach(partitions, i, row)
		if (has_job(row) &&
		    cursor_get_remaining_width(cursor) >= JOB_WIDTH)
			cursor_printf(cursor, STYLE_BATCH, "  %.0f:%s %s",
				      top_get_number(row, "partition"),
				      top_get_text(row, "job"),
				      top_get_text(row, "account"));
}

void top_draw_status(struct text_cursor *cursor, const struct top_view *view)
{
	static void (*const lines[])(struct text_cursor *,
				     const struct top_view *) = {
		draw_title, draw_processor, draw_swaps, draw_lines, draw_batch,
	};

	for (size_t i = 0; i < ARRAY_SIZE(lines); i++) {
		lines[i](cursor, view);
		cursor_start_next_line(cursor);
	}
}
