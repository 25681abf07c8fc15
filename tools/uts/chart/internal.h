/* SPDX-License-Identifier: GPL-2.0-only */
/* Declares the SVG writer that all the charts use. */
#ifndef UTS_TOOLS_UTS_CHART_INTERNAL_H
#define UTS_TOOLS_UTS_CHART_INTERNAL_H

#include "userland/base/buf.h"

/*
 * Appends to @out a document of @width by @height pixels with the elements in
 * @body.  @style adds CSS rules to those for the classes grid, axis, middle,
 * end and title.
 */
void svg_add_document(struct buf *out, int width, double height,
		      const char *style, struct buf *body);

/* Appends to @out a straight line of the CSS class @class. */
void svg_add_line(struct buf *out, const char *class, double x1, double y1,
		  double x2, double y2);

/* Appends to @out a formatted, escaped text of the CSS class @class. */
[[gnu::format(printf, 5, 6)]]
void svg_add_text(struct buf *out, const char *class, double x, double y,
		  const char *format, ...);

/* Returns the colour of the series or row @index. */
const char *chart_get_colour(size_t index);

/*
 * Returns the distance between the ticks of an axis from 0 to @max_value: 1, 2 or
 * 5 times a power of ten, and at least @min_step.
 */
double chart_choose_step(double max_value, double min_step);

#endif
