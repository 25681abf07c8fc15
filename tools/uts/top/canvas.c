// SPDX-License-Identifier: GPL-2.0-only
/* Implements the in-memory screen of `uts top`. */
#include "tools/uts/top/canvas.h"

#include "userland/base/alloc.h"
#include "userland/base/text.h"

void canvas_init(struct canvas *canvas, int width, int height)
{
	size_t count = (size_t)width * height;

	*canvas = (struct canvas){ width, height,
				   xcalloc(count, sizeof(struct canvas_cell)) };
	for (size_t i = 0; i < count; i++)
		canvas->cells[i].c = ' ';
}

void canvas_free(struct canvas *canvas)
{
	free(canvas->cells);
}

void canvas_to_text(const struct canvas *canvas, struct buf *out)
{
	const struct canvas_cell *row = canvas->cells;

	for (int y = 0; y < canvas->height; y++, row += canvas->width) {
		int len = canvas->width;

		while (len && row[len - 1].c == ' ')
			len--;
		for (int x = 0; x < len; x++)
			buf_add_byte(out, row[x].c);
		buf_add_byte(out, '\n');
	}
}

void cursor_repeat_char(struct text_cursor *cursor, enum cell_style style,
			char c, int count)
{
	const struct canvas *canvas = cursor->canvas;

	for (; count > 0; count--, cursor->x++)
		if (cursor->x < MIN(cursor->right, canvas->width) &&
		    cursor->y < MIN(cursor->bottom, canvas->height))
			canvas->cells[cursor->y * canvas->width + cursor->x] =
				(struct canvas_cell){ c, style, cursor->bold };
}

void cursor_printf(struct text_cursor *cursor, enum cell_style style,
		   const char *format, ...)
{
	struct buf text = {};
	va_list args;

	va_start(args, format);
	buf_vprintf(&text, format, args);
	va_end(args);
	for (size_t i = 0; i < text.len; i++)
		cursor_repeat_char(cursor, style,
				   utf8_get_printable_length(&text.data[i], 1) ?
					   (char)text.data[i] :
					   '?',
				   1);
	buf_free(&text);
}

void cursor_start_next_line(struct text_cursor *cursor)
{
	cursor->x = cursor->left;
	cursor->y++;
}
