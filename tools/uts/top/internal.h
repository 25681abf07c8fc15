/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Declares the drawing functions of `uts top`, which use only the system's
 * reports.
 */
#ifndef UTS_TOOLS_UTS_TOP_INTERNAL_H
#define UTS_TOOLS_UTS_TOP_INTERNAL_H

#include <jansson.h>

#include "tools/uts/top/canvas.h"

struct top_view {
	json_t *current,
		*previous; /* all the reports; rates are between the two */
	const char *hint; /* for the right of the title line */
	bool users_only;
	size_t first_user; /* in the table */
};

/* Draws the whole screen, and clamps @view->first_user to the table. */
void top_draw_screen(struct canvas *canvas, struct top_view *view);

/* Returns the number @key of a report or row, or 0 if there is none. */
double top_get_number(const json_t *object, const char *key);

/* Returns the string @key of a report or row, or "-" if there is none. */
const char *top_get_text(const json_t *object, const char *key);
/* Returns the latest value of the metric @key of @report. */
double top_get_metric(const struct top_view *view, const char *report,
		      const char *key);

/* Returns the increase per second of the metric @key of @report. */
double top_get_rate(const struct top_view *view, const char *report,
		    const char *key);
/* Returns the row of the user @id in @reports, or NULL. */
const json_t *top_find_user(const json_t *reports, const char *id);
/*
 * Draws a horizontal rule with @title and @caption across the width of @cursor.
 */
void top_draw_rule(struct text_cursor *cursor, const char *title,
		   const char *caption);

/* Draws the status lines at the top of the screen. */
void top_draw_status(struct text_cursor *cursor, const struct top_view *view);

/* The height of the queue display: a rule, and a line for each group. */
#define TOP_QUEUE_LINES 10
/* Draws the state queues in TOP_QUEUE_LINES plus @extra_lines lines. */
void top_draw_queues(struct text_cursor *cursor, const struct top_view *view,
		     int extra_lines);

/* Returns the style of the scheduler state with the mnemonic @state. */
enum cell_style top_get_state_style(const char *state);

/* Draws a rule and a core map of @row_count lines. */
void top_draw_core(struct text_cursor *cursor, const struct top_view *view,
		   int row_count);

#endif
