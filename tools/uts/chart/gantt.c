// SPDX-License-Identifier: GPL-2.0-only
/* Draws Gantt charts: a row for each job, and a bar wherever it runs. */
#include "tools/uts/chart/chart.h"
#include "tools/uts/chart/internal.h"

/* All in pixels. */
constexpr int CHART_WIDTH = 840;
constexpr double CHART_MARGIN = 20;
constexpr double LABEL_WIDTH = 130;
constexpr double ROW_HEIGHT = 20;
constexpr double BAR_HEIGHT = 14;

struct gantt_scale {
	double end_ms, step_ms;
};

static double time_to_pixel(const struct gantt_scale *scale, double ms)
{
	return LABEL_WIDTH +
	       (CHART_WIDTH - LABEL_WIDTH - CHART_MARGIN) * ms / scale->end_ms;
}

static struct gantt_scale make_scale(const struct gantt_chart *chart)
{
	struct gantt_scale scale = {};

	for (size_t i = 0; i < chart->panel_count; i++)
		for (size_t bar = 0; bar < chart->panels[i].bar_count; bar++)
			scale.end_ms = MAX(
				scale.end_ms,
				(double)chart->panels[i].bars[bar].end_time /
					NSEC_PER_MSEC);
	scale.step_ms = chart_choose_step(scale.end_ms, 1);
	return scale;
}

static void draw_bar(struct buf *out, const struct gantt_scale *scale,
		     const struct gantt_bar *bar, double top)
{
	double left =
		time_to_pixel(scale, (double)bar->start_time / NSEC_PER_MSEC);
	double right =
		time_to_pixel(scale, (double)bar->end_time / NSEC_PER_MSEC);

	buf_printf(
		out,
		"<rect fill='%s' x='%.2f' y='%.0f' width='%.2f' height='%.0f'/>\n",
		chart_get_colour(bar->row), left,
		top + ROW_HEIGHT * (double)bar->row +
			(ROW_HEIGHT - BAR_HEIGHT) / 2,
		right - left, BAR_HEIGHT);
}

/* Returns the panel's bottom edge. */
static double draw_panel(struct buf *out, const struct gantt_chart *chart,
			 const struct gantt_panel *panel,
			 const struct gantt_scale *scale, double top)
{
	double bottom;

	svg_add_text(out, "panel", LABEL_WIDTH, top + ROW_HEIGHT, "%s",
		     panel->title);
	top += 1.5 * ROW_HEIGHT;
	bottom = top + ROW_HEIGHT * (double)chart->row_count;
	for (int tick = 0; tick * scale->step_ms <= scale->end_ms; tick++) {
		double x = time_to_pixel(scale, tick * scale->step_ms);

		svg_add_line(out, "grid", x, top, x, bottom);
		svg_add_text(out, "middle", x, bottom + BAR_HEIGHT, "%g ms",
			     tick * scale->step_ms);
	}
	for (size_t row = 0; row < chart->row_count; row++)
		svg_add_text(out, "end", LABEL_WIDTH - 6,
			     top + ROW_HEIGHT * (double)row + BAR_HEIGHT, "%s",
			     chart->row_names[row]);
	for (size_t i = 0; i < panel->bar_count; i++)
		draw_bar(out, scale, &panel->bars[i], top);
	return bottom + ROW_HEIGHT;
}

void gantt_write(struct buf *out, const struct gantt_chart *chart)
{
	struct gantt_scale scale = make_scale(chart);
	double top = 2 * CHART_MARGIN;
	struct buf body = {};

	svg_add_text(&body, "title", CHART_MARGIN, CHART_MARGIN + 8, "%s",
		     chart->title);
	for (size_t i = 0; i < chart->panel_count; i++)
		top = draw_panel(&body, chart, &chart->panels[i], &scale, top);
	svg_add_document(out, CHART_WIDTH, top + CHART_MARGIN,
			 ".panel{font-weight:bold}", &body);
	buf_free(&body);
}
