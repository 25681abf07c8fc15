/* SPDX-License-Identifier: GPL-2.0-only */
/* An in-memory screen of ASCII cells. Output beyond its edges is clipped. */
#ifndef UTS_TOOLS_UTS_TOP_CANVAS_H
#define UTS_TOOLS_UTS_TOP_CANVAS_H

#include "userland/base/buf.h"

#define OWNER_STYLE_COUNT 5

/* Styles are decoration only: the characters alone carry the information. */
enum cell_style {
	STYLE_PLAIN,
	STYLE_TITLE,
	STYLE_LABEL,
	STYLE_FAINT,
	STYLE_RUNNING,
	STYLE_URGENT,
	STYLE_COMPUTING,
	STYLE_BATCH,
	STYLE_WARNING,
	STYLE_SHARED,
	/* the first of the styles that distinguish adjacent owners */
	STYLE_OWNER,
	STYLE_COUNT = STYLE_OWNER + OWNER_STYLE_COUNT
};

struct canvas_cell {
	char c;
	uint8_t style;
	bool bold;
};

struct canvas {
	int width, height;
	struct canvas_cell *cells; /* row after row */
};

/* Writes on a part of a canvas, from left to right and from the top down. */
struct text_cursor {
	struct canvas *canvas;
	int x, y;
	int left, right, bottom; /* @right and @bottom are exclusive */
	bool bold;
};

/* Allocates a blank @canvas of @width by @height cells. */
void canvas_init(struct canvas *canvas, int width, int height);

/* Frees the cells of @canvas. */
void canvas_free(struct canvas *canvas);
/* Appends the lines of @canvas to @out, without styles or trailing blanks. */
void canvas_to_text(const struct canvas *canvas, struct buf *out);

/* Writes formatted text at @cursor, with '?' for all but printable ASCII. */
[[gnu::format(printf, 3, 4)]]
void cursor_printf(struct text_cursor *cursor, enum cell_style style,
		   const char *format, ...);

/* Writes @count copies of @c at @cursor. */
void cursor_repeat_char(struct text_cursor *cursor, enum cell_style style,
			char c, int count);

/* Moves @cursor to the left edge of the next line. */
void cursor_start_next_line(struct text_cursor *cursor);

/* Returns the number of columns between @cursor and its right edge. */
static inline int cursor_get_remaining_width(const struct text_cursor *cursor)
{
	return MAX(cursor->right - cursor->x, 0);
}

#endif
