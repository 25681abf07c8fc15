/* SPDX-License-Identifier: GPL-2.0-only */
/* A parameter sweep: one simulation run for each series and each user count. */
#ifndef UTS_TOOLS_UTS_SIMULATE_SWEEP_H
#define UTS_TOOLS_UTS_SIMULATE_SWEEP_H

#include "tools/uts/chart/chart.h"
#include "tools/uts/simulate/workload.h"
#include "userland/base/arena.h"

struct sweep_series {
	/* the settings specific to this series; may be empty */
	const char *label;
	struct system_settings settings;
	/* For each point: the means over the seeds, and their 95% intervals' radii. */
	double metrics[PLOT_POINTS_MAX][METRIC_COUNT];
	double intervals[PLOT_POINTS_MAX][METRIC_COUNT];
};

struct sweep {
	struct arena arena; /* owns the strings */
	struct workload workload;
	const char *workload_name, *title;
	const char *
		common_settings; /* the settings that were given for all series */
	unsigned int user_counts[PLOT_POINTS_MAX]; /* ascending */
	size_t point_count;
	struct sweep_series series[PLOT_SERIES_MAX];
	size_t series_count;
	/* If not NULL, the points are this setting's values, at one user count. */
	const char *x_key;
	const char *x_values[PLOT_POINTS_MAX];
	uint64_t seconds, seed, seed_count;
	enum {
		SWEEP_TABLE,
		SWEEP_JSON,
		SWEEP_CSV
	} format;

	const struct metric *plotted_metrics[PLOT_PANELS_MAX];
	size_t plotted_count;
	bool logarithmic;
};

/* Applies each KEY=VALUE of @list, which has blanks or commas between.  Returns 0 or -errno. */
int sweep_assign_settings(struct system_settings *settings, const char *list,
			  struct error *error);

/* Sets @settings to those of the point @index of @series.  Returns 0 or -errno. */
int sweep_get_point_settings(const struct sweep *sweep,
			     const struct sweep_series *series, size_t index,
			     struct system_settings *settings,
			     struct error *error);

/*
 * Measures the point @index of @series once for each seed.  Records the last run in
 * @recording, unless that is NULL.  Returns 0 or -errno.
 */
int sweep_run_point(const struct sweep *sweep, struct sweep_series *series,
		    size_t index, struct recording *recording,
		    struct error *error);

/* Appends the heading of the result table to @out. */
void sweep_add_heading(struct buf *out, const struct sweep *sweep);

/* Appends the table row of @sweep_series at user count @size_index to @out. */
void sweep_add_row(struct buf *out, const struct sweep *sweep,
		   const struct sweep_series *series, size_t size_index);

/* Appends all the results to @out as JSON. */
void sweep_add_json(struct buf *out, const struct sweep *sweep);

/* Appends a chart of the plotted metrics to @out as SVG. */
void sweep_add_svg(struct buf *out, const struct sweep *sweep);

/* Appends all the results to @out as CSV. */
void sweep_add_csv(struct buf *out, const struct sweep *sweep);

/* Appends @rows, objects that have the same keys, to @out as CSV with a heading. */
void sweep_add_csv_rows(struct buf *out, json_t *rows);

#endif
