// SPDX-License-Identifier: GPL-2.0-only
/* Draws the line charts of `uts simulate`. */
#include "tools/uts/chart/chart.h"

#include <math.h>
#include <string.h>

#include "tools/uts/chart/internal.h"
#include "userland/base/util.h"

/* All in pixels. */
#define WIDTH 840
#define MARGIN 20
#define LINE_HEIGHT 20
#define CHARACTER_WIDTH 7 /* an upper estimate */
#define KEY_WIDTH 34 /* the sample of a series in the legend */
#define KEY_GAP 12
#define PANEL_HEIGHT 310
#define AXIS_LEFT 46
#define AXIS_RIGHT 14
#define AXIS_TOP 34
#define AXIS_BOTTOM 44

#define TARGET_TICK_COUNT 6

/* Okabe and Ito's colours; the marks tell the series apart in grey too. */
static const struct {
	const char *colour, *marker;
} appearances[PLOT_SERIES_MAX] = {
	{ "#0072b2", "m-3.5 0a3.5 3.5 0 1 0 7 0a3.5 3.5 0 1 0-7 0z" },
	{ "#d55e00", "m-3-3h6v6h-6z" },
	{ "#009e73", "m0-4.5l4 7h-8z" },
	{ "#cc79a7", "m0-4.5l4.5 4.5-4.5 4.5-4.5-4.5z" },
	{ "#e69f00", "m0 4.5l4-7h-8z" },
	{ "#56b4e9", "m-4.5 0l7-4v8z" },
	{ "#000000", "m4.5 0l-7-4v8z" },
	{ "#888888", "m-4-4l8 8v-8l-8 8z" },
};

/* On a logarithmic axis, @low, @high and @step are exponents of ten. */
struct plot_axis {
	double low, high, step;
	const char *const
		*labels; /* of the inner ticks, in place of numbers; or NULL */
	bool logarithmic;
	bool from_zero; /* and then @low stands for 0 */
	double start_pixel, end_pixel; /* where the two ends are drawn */
};

const char *chart_get_colour(size_t index)
{
	return appearances[index % ARRAY_SIZE(appearances)].colour;
}

double chart_choose_step(double max_value, double min_step)
{
	double approximate_step =
		max_value > 0 ? MAX(max_value / TARGET_TICK_COUNT, min_step) :
				1;
	double step = pow(10, floor(log10(approximate_step)));

	return step * (approximate_step > 5 * step ? 10 :
		       approximate_step > 2 * step ? 5 :
		       approximate_step > step	   ? 2 :
						     1);
}

static struct plot_axis make_linear_axis(double max_value, double min_step)
{
	double step = chart_choose_step(max_value, min_step);

	return (struct plot_axis){
		.high = MAX(ceil(max_value / step), 1) * step, .step = step
	};
}

/* The labels have the ticks from 1 on, so that none lies on an edge. */
static struct plot_axis make_x_axis(const struct plot *plot)
{
	if (plot->x_labels[0])
		return (struct plot_axis){ .high = (double)plot->point_count +
						   1,
					   .step = 1,
					   .labels = plot->x_labels };
	return make_linear_axis(plot->x[plot->point_count - 1], 1);
}

static struct plot_axis make_y_axis(const struct plot *plot, size_t panel)
{
	double min_value = INFINITY, max_value = 0, low;
	bool has_zero = false;

	for (size_t series = 0; series < plot->series_count; series++) {
		for (size_t i = 0; i < plot->point_count; i++) {
			double y = plot->y[panel][series][i];

			has_zero |= y <= 0;
			max_value = MAX(max_value, y);
			min_value = y > 0 ? MIN(min_value, y) : min_value;
		}
	}
	if (!plot->logarithmic[panel] || max_value <= 0)
		return make_linear_axis(max_value, 0);
	low = floor(log10(min_value)) - has_zero;
	return (struct plot_axis){ .low = low,
				   .high = MAX(ceil(log10(max_value)), low + 1),
				   .step = 1,
				   .logarithmic = true,
				   .from_zero = has_zero };
}

static double value_to_pixel(const struct plot_axis *axis, double value)
{
	if (axis->logarithmic)
		value = value > 0 ? log10(value) : axis->low;
	return axis->start_pixel + (axis->end_pixel - axis->start_pixel) *
					   (value - axis->low) /
					   (axis->high - axis->low);
}

static int count_ticks(const struct plot_axis *axis)
{
	return (int)lround((axis->high - axis->low) / axis->step) + 1;
}

static double get_tick_value(const struct plot_axis *axis, int tick)
{
	double value = axis->low + tick * axis->step;

	if (!tick && axis->from_zero)
		return 0;
	return axis->logarithmic ? pow(10, value) : value;
}

static void draw_axes(struct buf *out, const struct plot_axis *x,
		      const struct plot_axis *y)
{
	for (int tick = 0; tick < count_ticks(y); tick++) {
		double value = get_tick_value(y, tick),
		       position = value_to_pixel(y, value);

		svg_add_line(out, tick ? "grid" : "axis", x->start_pixel,
			     position, x->end_pixel, position);
		svg_add_text(out, "end", x->start_pixel - 6, position + 4, "%g",
			     value);
	}
	for (int tick = 0; tick < count_ticks(x); tick++) {
		double value = get_tick_value(x, tick),
		       position = value_to_pixel(x, value);

		svg_add_line(out, "axis", position, y->start_pixel, position,
			     y->start_pixel + 4);
		if (!x->labels)
			svg_add_text(out, "middle", position,
				     y->start_pixel + LINE_HEIGHT - 2, "%g",
				     value);
		else if (tick && tick < count_ticks(x) - 1)
			svg_add_text(out, "middle", position,
				     y->start_pixel + LINE_HEIGHT - 2, "%s",
				     x->labels[tick - 1]);
	}
}

static void draw_series(struct buf *out, size_t series, const double *xs,
			const double *ys, size_t count)
{
	buf_printf(out, "<path class='line' stroke='%s' d='",
		   appearances[series].colour);
	for (size_t i = 0; i < count; i++)
		buf_printf(out, "%c%.1f %.1f", i ? 'L' : 'M', xs[i], ys[i]);
	buf_printf(out, "'/>\n<path fill='%s' d='", appearances[series].colour);
	for (size_t i = 0; i < count; i++)
		buf_printf(out, "M%.1f %.1f%s", xs[i], ys[i],
			   appearances[series].marker);
	buf_add_string(out, "'/>\n");
}

/* A bar is cut off at the axis's ends. */
static void draw_error_bar(struct buf *out, size_t series, double x,
			   const struct plot_axis *y, double value,
			   double error)
{
	if (error > 0)
		buf_printf(
			out,
			"<path class='error' stroke='%s' d='M%.1f %.1fV%.1f'/>\n",
			appearances[series].colour, x,
			MIN(value_to_pixel(y, MAX(value - error, 0)),
			    y->start_pixel),
			MAX(value_to_pixel(y, value + error), y->end_pixel));
}

static size_t count_columns(const struct plot *plot)
{
	return MIN(plot->panel_count, 2);
}

static void draw_panel(struct buf *out, const struct plot *plot, size_t panel,
		       double top)
{
	size_t row = panel / count_columns(plot),
	       column = panel % count_columns(plot);
	double width = (WIDTH - 2.0 * MARGIN) / (double)count_columns(plot);
	double left = MARGIN + width * (double)column;
	struct plot_axis x = make_x_axis(plot);
	struct plot_axis y = make_y_axis(plot, panel);
	double xs[PLOT_POINTS_MAX], ys[PLOT_POINTS_MAX];

	top += PANEL_HEIGHT * (double)row;
	x.start_pixel = left + AXIS_LEFT;
	x.end_pixel = left + width - AXIS_RIGHT;
	y.start_pixel = top + PANEL_HEIGHT - AXIS_BOTTOM;
	y.end_pixel = top + AXIS_TOP;
	svg_add_text(out, "panel", x.start_pixel, top + LINE_HEIGHT, "%s",
		     plot->panels[panel]);
	draw_axes(out, &x, &y);
	svg_add_text(out, "middle", (x.start_pixel + x.end_pixel) / 2,
		     y.start_pixel + 2 * LINE_HEIGHT - 4, "%s", plot->x_title);
	for (size_t series = 0; series < plot->series_count; series++) {
		for (size_t i = 0; i < plot->point_count; i++) {
			xs[i] = value_to_pixel(&x, x.labels ? (double)i + 1 :
							      plot->x[i]);
			ys[i] = value_to_pixel(&y, plot->y[panel][series][i]);
			draw_error_bar(out, series, xs[i], &y,
				       plot->y[panel][series][i],
				       plot->y_error[panel][series][i]);
		}
		draw_series(out, series, xs, ys, plot->point_count);
	}
}

/* Returns the legend's bottom edge. A single unnamed series has no legend. */
static double draw_legend(struct buf *out, const struct plot *plot, double top)
{
	double x = MARGIN, y = top + LINE_HEIGHT;

	if (!*plot->series[0] && plot->series_count == 1)
		return top;
	for (size_t series = 0; series < plot->series_count; series++) {
		double width =
			KEY_WIDTH + KEY_GAP +
			CHARACTER_WIDTH * (double)strlen(plot->series[series]);
		double mark_x, mark_y;

		if (x > MARGIN && x + width > WIDTH) {
			x = MARGIN;
			y += LINE_HEIGHT;
		}
		mark_x = x + (KEY_WIDTH - 6) / 2.0;
		mark_y = y - 4;
		buf_printf(out,
			   "<path class='line' stroke='%s' d='M%.0f %.0fh%d'/>",
			   appearances[series].colour, x, mark_y,
			   KEY_WIDTH - 6);
		draw_series(out, series, &mark_x, &mark_y, 1);
		svg_add_text(out, "key", x + KEY_WIDTH, y, "%s",
			     plot->series[series]);
		x += width;
	}
	return y + 6;
}

void plot_write(struct buf *out, const struct plot *plot)
{
	size_t row_count = DIV_ROUND_UP(plot->panel_count, count_columns(plot));
	struct buf body = {};
	double top, height;

	svg_add_text(&body, "title", MARGIN, MARGIN + 8, "%s", plot->title);
	svg_add_text(&body, "note", MARGIN, MARGIN + 8 + LINE_HEIGHT, "%s",
		     plot->subtitle);
	top = draw_legend(&body, plot, MARGIN + 12 + LINE_HEIGHT);
	for (size_t panel = 0; panel < plot->panel_count; panel++)
		draw_panel(&body, plot, panel, top);
	height = top + PANEL_HEIGHT * (double)row_count + 6;
	svg_add_document(out, WIDTH, height,
			 ".line{fill:none;stroke-width:2;stroke-linejoin:round}"
			 ".note{fill:#555}.panel{font-weight:bold}",
			 &body);
	buf_free(&body);
}
