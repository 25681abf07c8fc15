// SPDX-License-Identifier: GPL-2.0-only
/* Writes the elements of an SVG document. */
#include <stdarg.h>
#include <string.h>

#include "tools/uts/chart/internal.h"
#include "userland/base/text.h"

static void add_escaped(struct buf *out, const char *text)
{
	while (*text) {
		size_t len = utf8_get_printable_length((const uint8_t *)text,
						       strlen(text));

		if (!len)
			buf_add_byte(out, '?');
		else if (strchr("<>&", *text))
			buf_printf(out, "&#%d;", *text);
		else
			buf_add(out, text, len);
		text += MAX(len, 1);
	}
}

void svg_add_text(struct buf *out, const char *class, double x, double y,
		  const char *format, ...)
{
	struct buf text = {};
	va_list args;

	va_start(args, format);
	buf_vprintf(&text, format, args);
	va_end(args);
	buf_printf(out, "<text class='%s' x='%.0f' y='%.0f'>", class, x, y);
	add_escaped(out, buf_get_string(&text));
	buf_add_string(out, "</text>\n");
	buf_free(&text);
}

void svg_add_line(struct buf *out, const char *class, double x1, double y1,
		  double x2, double y2)
{
	buf_printf(out, "<path class='%s' d='M%.1f %.1fL%.1f %.1f'/>\n", class,
		   x1, y1, x2, y2);
}

void svg_add_document(struct buf *out, int width, double height,
		      const char *style, struct buf *body)
{
	buf_printf(
		out,
		"<svg xmlns='http://www.w3.org/2000/svg' width='%d' height='%.0f' "
		"viewBox='0 0 %d %.0f' font-family='sans-serif' font-size='12'>\n"
		"<style>.grid{stroke:#e2e2e2}.axis{stroke:#444}"
		".middle{text-anchor:middle}.end{text-anchor:end}"
		".title{font-size:16px;font-weight:bold}%s</style>\n"
		"<rect width='100%%' height='100%%' fill='#fff'/>\n%s</svg>\n",
		width, height, width, height, style, buf_get_string(body));
}
