// SPDX-License-Identifier: GPL-2.0-only
/* Draws a latency histogram, on logarithmic axes to show the rare outliers. */
#include "tools/uts/chart/chart.h"

#include <math.h>

#include "tools/uts/chart/internal.h"

#define WIDTH 800
#define HEIGHT 440
#define PLOT_LEFT_X 70
#define PLOT_RIGHT_X (WIDTH - 30)
#define PLOT_TOP_Y 80
#define PLOT_BOTTOM_Y (HEIGHT - 55)
#define BUCKETS_PER_BAR 4
#define BASELINE_COUNT 0.5 /* the count at the axis, so that one sample shows */
#define LABEL_GAP 14

struct latency_histogram {
	struct buf *body;
	const struct latency_run *run;
	int min_exponent,
		max_exponent; /* the x axis, in powers of ten of nanoseconds */
	int count_exponent; /* the y axis, in powers of ten */
};

static double ns_to_exponent(uint64_t ns)
{
	return log10((double)MAX(ns, 1));
}

static double exponent_to_x(const struct latency_histogram *chart,
			    double exponent)
{
	return PLOT_LEFT_X +
	       (PLOT_RIGHT_X - PLOT_LEFT_X) * (exponent - chart->min_exponent) /
		       (chart->max_exponent - chart->min_exponent);
}

static double count_to_y(const struct latency_histogram *chart, double count)
{
	return PLOT_BOTTOM_Y -
	       (PLOT_BOTTOM_Y - PLOT_TOP_Y) * log10(count / BASELINE_COUNT) /
		       (chart->count_exponent - log10(BASELINE_COUNT));
}

static void draw_axes(const struct latency_histogram *chart)
{
	for (int exponent = chart->min_exponent;
	     exponent <= chart->max_exponent; exponent++) {
		double x = exponent_to_x(chart, exponent);

		svg_add_line(chart->body, "grid", x, PLOT_TOP_Y, x,
			     PLOT_BOTTOM_Y);
		svg_add_text(chart->body, "middle", x,
			     PLOT_BOTTOM_Y + LABEL_GAP + 4, "%.10g",
			     pow(10, exponent) / NSEC_PER_USEC);
	}
	for (int exponent = 0; exponent <= chart->count_exponent; exponent++) {
		double y = count_to_y(chart, pow(10, exponent));

		svg_add_line(chart->body, "grid", PLOT_LEFT_X, y, PLOT_RIGHT_X,
			     y);
		svg_add_text(chart->body, "end", PLOT_LEFT_X - 8, y + 4, "%.0f",
			     pow(10, exponent));
	}
	svg_add_line(chart->body, "axis", PLOT_LEFT_X, PLOT_BOTTOM_Y,
		     PLOT_RIGHT_X, PLOT_BOTTOM_Y);
	svg_add_text(chart->body, "middle", (PLOT_LEFT_X + PLOT_RIGHT_X) / 2.0,
		     HEIGHT - LABEL_GAP, "latency in microseconds");
	svg_add_text(chart->body, "end", PLOT_LEFT_X - 8,
		     PLOT_TOP_Y - LABEL_GAP, "samples");
}

static void draw_bar(const struct latency_histogram *chart,
		     unsigned int first_bucket)
{
	const struct log_histogram *histogram = &chart->run->histogram;
	uint64_t start =
		first_bucket ? log_histogram_get_bucket_max(first_bucket - 1) :
			       0;
	uint64_t end = log_histogram_get_bucket_max(first_bucket +
						    BUCKETS_PER_BAR - 1),
		 count = 0;
	double left =
		MAX(exponent_to_x(chart, ns_to_exponent(start)), PLOT_LEFT_X);
	double right = MIN(exponent_to_x(chart, ns_to_exponent(end)),
			   PLOT_RIGHT_X),
	       y;

	for (unsigned int i = 0; i < BUCKETS_PER_BAR; i++)
		count += histogram->buckets[first_bucket + i];
	if (!count)
		return;
	y = count_to_y(chart, (double)count);
	buf_printf(chart->body,
		   "<rect class='bar' x='%.1f' y='%.1f' width='%.1f' "
		   "height='%.1f'><title>%llu</title></rect>\n",
		   left, y, right - left, PLOT_BOTTOM_Y - y,
		   (unsigned long long)count);
}

/* Each mark's label has a row of its own, since marks may be close. */
static void draw_marks(const struct latency_histogram *chart)
{
	static const struct {
		const char *name;
		unsigned int percent;
	} marks[] = { { "median", 50 }, { "p99", 99 }, { "max", 100 } };

	for (size_t i = 0; i < ARRAY_SIZE(marks); i++) {
		uint64_t ns = log_histogram_get_percentile(
			&chart->run->histogram, marks[i].percent);
		double x = exponent_to_x(chart, ns_to_exponent(ns));
		double y = PLOT_TOP_Y - 2 * LABEL_GAP + (double)i * LABEL_GAP;
		bool label_on_left =
			x > PLOT_RIGHT_X - (PLOT_RIGHT_X - PLOT_LEFT_X) / 8.0;

		svg_add_line(chart->body, "mark", x, y - LABEL_GAP + 4, x,
			     PLOT_BOTTOM_Y);
		svg_add_text(chart->body, label_on_left ? "end" : "start",
			     label_on_left ? x - 4 : x + 4, y, "%s %.1f",
			     marks[i].name, (double)ns / NSEC_PER_USEC);
	}
}

void latency_write_chart(struct buf *out, const struct latency_run *run)
{
	struct buf body = {};
	struct latency_histogram chart = {
		.body = &body,
		.run = run,
		.min_exponent = (int)ns_to_exponent(run->histogram.min),
		.max_exponent = (int)ns_to_exponent(run->histogram.max) + 1,
		.count_exponent =
			MAX((int)ceil(log10((double)run->sample_count)), 1),
	};

	svg_add_text(&body, "title", PLOT_LEFT_X, 2 * LABEL_GAP,
		     "Interrupt level %#x: %zu samples, %llu missed",
		     run->level, (size_t)run->sample_count,
		     (unsigned long long)run->missed_count);
	draw_axes(&chart);
	for (unsigned int bucket = 0; bucket < LOG_HISTOGRAM_BUCKETS;
	     bucket += BUCKETS_PER_BAR)
		draw_bar(&chart, bucket);
	draw_marks(&chart);
	svg_add_document(out, WIDTH, HEIGHT,
			 ".bar{fill:#3b6ea5;stroke:#fff;stroke-width:.5}"
			 ".mark{stroke:#b5482a;stroke-dasharray:4 3}",
			 &body);
	buf_free(&body);
}
