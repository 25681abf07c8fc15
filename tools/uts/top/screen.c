// SPDX-License-Identifier: GPL-2.0-only
/* The screen's layout, and the table of users. */
#include <string.h>

#include "tools/uts/top/internal.h"
#include "userland/base/alloc.h"

#define STANDARD_HEIGHT 24
#define ID_WIDTH 7 /* columns per user in a queue */
#define TABLE_WIDTH 72
#define TWO_COLUMN_WIDTH (80 + 2 + TABLE_WIDTH)

double top_get_number(const json_t *object, const char *key)
{
	return json_number_value(json_object_get(object, key));
}

const char *top_get_text(const json_t *object, const char *key)
{
	return json_string_value(json_object_get(object, key)) ?: "-";
}

double top_get_metric(const struct top_view *view, const char *report,
		      const char *key)
{
	return top_get_number(json_object_get(view->current, report), key);
}

static double get_metric_delta(const struct top_view *view, const char *report,
			       const char *key)
{
	return top_get_metric(view, report, key) -
	       top_get_number(json_object_get(view->previous, report), key);
}

double top_get_rate(const struct top_view *view, const char *report,
		    const char *key)
{
	double milliseconds = get_metric_delta(view, "usage", "elapsed_ms");

	return milliseconds > 0 ? 1000 * get_metric_delta(view, report, key) /
					  milliseconds :
				  0;
}

const json_t *top_find_user(const json_t *reports, const char *id)
{
	const json_t *row;
	size_t i;

	json_array_foreach(json_object_get(reports, "users"), i, row)
		if (!strcmp(top_get_text(row, "id"), id))
			return row;
	return nullptr;
}

void top_draw_rule(struct text_cursor *cursor, const char *title,
		   const char *caption)
{
	cursor_printf(cursor, STYLE_LABEL, "%s ", title);
	cursor_printf(cursor, STYLE_PLAIN, "%s ", caption);
	cursor_repeat_char(cursor, STYLE_FAINT, '-',
			   cursor_get_remaining_width(cursor));
	cursor_start_next_line(cursor);
}

struct user_table_row {
	const json_t *user;
	double cpu_percent; /* of one processor since the last reports, in percent */
	size_t index;
};

/* The busiest first, and otherwise in order of arrival. */
static int compare_rows(const void *first, const void *second)
{
	const struct user_table_row *a = first, *b = second;

	if (a->cpu_percent != b->cpu_percent)
		return a->cpu_percent < b->cpu_percent ? 1 : -1;
	return a->index < b->index ? -1 : 1;
}

static struct user_table_row *sort_users(const struct top_view *view,
					 const json_t *users)
{
	double elapsed = get_metric_delta(view, "usage", "elapsed_ms");
	size_t count = json_array_size(users);
	struct user_table_row *rows = xcalloc(count + 1, sizeof(*rows));

	for (size_t i = 0; i < count; i++) {
		const json_t *user = json_array_get(users, i);
		const json_t *previous_row =
			top_find_user(view->previous, top_get_text(user, "id"));
		double used_ms = top_get_number(user, "cpu_ms") -
				 top_get_number(previous_row, "cpu_ms");

		rows[i] = (struct user_table_row){
			user, MIN(100 * used_ms / MAX(elapsed, 1), 100), i
		};
	}
	qsort(rows, count, sizeof(*rows), compare_rows);
	return rows;
}

static void draw_user(struct text_cursor *cursor,
		      const struct user_table_row *row)
{
	const json_t *user = row->user;
	const char *state = top_get_text(user, "state");
	char *user_name = xasprintf("%s,%s", top_get_text(user, "account"),
				    top_get_text(user, "name"));

	cursor_printf(cursor, STYLE_PLAIN, "%4s ", top_get_text(user, "id"));
	if (json_is_integer(json_object_get(user, "line")))
		cursor_printf(cursor, STYLE_PLAIN, "%4.0f",
			      top_get_number(user, "line"));
	else
		cursor_printf(cursor, STYLE_PLAIN, "%4s", "-");
	cursor_printf(cursor, STYLE_PLAIN, " %-18.18s %-10.10s ",
		      strcmp(user_name, "-,-") ? user_name : "-",
		      top_get_text(user, "program"));
	cursor_printf(cursor, top_get_state_style(state), "%-5s", state);
	cursor_printf(cursor, STYLE_PLAIN, " %5.1f %8.2f %5.0f %5.0f",
		      row->cpu_percent, top_get_number(user, "cpu_ms") / 1000,
		      top_get_number(user, "pages"),
		      top_get_number(user, "in_core"));
	cursor_start_next_line(cursor);
	free(user_name);
}

static void draw_users(struct text_cursor *cursor, struct top_view *view)
{
	const json_t *users = json_object_get(view->current, "users");
	struct user_table_row *rows = sort_users(view, users);
	size_t count = json_array_size(users);
	size_t visible_rows = MAX(cursor->bottom - cursor->y - 1, 0);

	view->first_user =
		MIN(view->first_user, count - MIN(count, visible_rows));
	cursor_printf(cursor, STYLE_TITLE,
		      "%4s %4s %-18s %-10s %-5s %5s %8s %5s %5s", "ID", "LINE",
		      "USER", "PROGRAM", "STATE", "%CPU", "SECONDS", "PAGES",
		      "CORE");
	cursor_repeat_char(cursor, STYLE_TITLE, ' ',
			   cursor_get_remaining_width(cursor));
	cursor_start_next_line(cursor);
	for (size_t i = view->first_user;
	     i < count && cursor->y < cursor->bottom; i++)
		draw_user(cursor, &rows[i]);
	free(rows);
}

/* Of the lines beyond 24, the queues and the map get more if there is no table. */
void top_draw_screen(struct canvas *canvas, struct top_view *view)
{
	struct text_cursor cursor = { canvas, .right = canvas->width,
				      .bottom = canvas->height };
	int extra_lines = MAX(canvas->height - STANDARD_HEIGHT, 0);
	int user_count = (int)top_get_metric(view, "system", "users");
	struct text_cursor table;

	top_draw_status(&cursor, view);
	if (view->users_only) {
		draw_users(&cursor, view);
	} else if (canvas->width >= TWO_COLUMN_WIDTH) {
		table = cursor;
		table.x = canvas->width - TABLE_WIDTH;
		table.left = table.x;
		draw_users(&table, view);
		cursor.right = table.left - 2;
		top_draw_core(&cursor, view, MIN(3 + extra_lines / 3, 8));
		top_draw_queues(&cursor, view,
				cursor.bottom - cursor.y - TOP_QUEUE_LINES);
	} else {
		top_draw_core(&cursor, view, MIN(2 + extra_lines / 6, 8));
		top_draw_queues(&cursor, view,
				MIN(extra_lines / 4,
				    user_count * ID_WIDTH / canvas->width));
		draw_users(&cursor, view);
	}
}
