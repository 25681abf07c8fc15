/* SPDX-License-Identifier: GPL-2.0-only */
/* Draws line charts and latency histograms as SVG. */
#ifndef UTS_TOOLS_UTS_CHART_CHART_H
#define UTS_TOOLS_UTS_CHART_CHART_H

#include "userland/base/buf.h"
#include "userland/machine/latency.h"

#define PLOT_SERIES_MAX 8
#define PLOT_PANELS_MAX 6
#define PLOT_POINTS_MAX 100

/*
 * A line chart: panels that share their x values and their series.  The texts
 * may hold any characters.  No value is negative, and the x values ascend.
 */
struct plot {
	const char *title, *subtitle, *x_title;
	size_t panel_count, series_count, point_count;
	const char *panels[PLOT_PANELS_MAX];
	const char *series[PLOT_SERIES_MAX];
	bool logarithmic[PLOT_PANELS_MAX];
	double x[PLOT_POINTS_MAX];
	/* If the first is not NULL, these replace @x, at equal distances. */
	const char *x_labels[PLOT_POINTS_MAX];
	double y[PLOT_PANELS_MAX][PLOT_SERIES_MAX][PLOT_POINTS_MAX];
	/* Half the height of each point's error bar, or 0. */
	double y_error[PLOT_PANELS_MAX][PLOT_SERIES_MAX][PLOT_POINTS_MAX];
};

/* Appends @plot to @out as an SVG document. */
void plot_write(struct buf *out, const struct plot *plot);

/*
 * Appends to @out the histogram of @run as an SVG document.  @run must be
 * stopped, and have at least one sample.
 */
void latency_write_chart(struct buf *out, const struct latency_run *run);

/* An interval in which the job of a row runs.  Times are nanoseconds. */
struct gantt_bar {
	size_t row;
	uint64_t start_time, end_time;
};

struct gantt_panel {
	const char *title;
	const struct gantt_bar *bars;
	size_t bar_count;
};

/* Panels that share their rows and their time axis. */
struct gantt_chart {
	const char *title;
	const char *const *row_names;
	size_t row_count;
	const struct gantt_panel *panels;
	size_t panel_count;
};

/* Appends @chart, which has at least one bar, to @out as an SVG document. */
void gantt_write(struct buf *out, const struct gantt_chart *chart);

#endif
