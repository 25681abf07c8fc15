// SPDX-License-Identifier: GPL-2.0-only
/* The banner page: a line that names the job, and the same in large letters. */
#include <ctype.h>
#include <stdio.h>
#include <string.h>
#include <time.h>

#include "userland/batch/spool/internal.h"

#define GLYPH_ROWS 5
#define GLYPH_COLUMNS 5
#define STROKE_WIDTH 2
#define GLYPH_GAP 3

/* A row is a byte, whose five low bits go from left to right. */
static const char *const glyphs[] = {
	['0'] = "\x0e\x13\x15\x19\x0e", ['1'] = "\x04\x0c\x04\x04\x0e",
	['2'] = "\x1e\x01\x0e\x10\x1f", ['3'] = "\x1e\x01\x0e\x01\x1e",
	['4'] = "\x12\x12\x1f\x02\x02", ['5'] = "\x1f\x10\x1e\x01\x1e",
	['6'] = "\x0e\x10\x1e\x11\x0e", ['7'] = "\x1f\x01\x02\x04\x04",
	['8'] = "\x0e\x11\x0e\x11\x0e", ['9'] = "\x0e\x11\x0f\x01\x0e",
	['A'] = "\x0e\x11\x1f\x11\x11", ['B'] = "\x1e\x11\x1e\x11\x1e",
	['C'] = "\x0f\x10\x10\x10\x0f", ['D'] = "\x1e\x11\x11\x11\x1e",
	['E'] = "\x1f\x10\x1e\x10\x1f", ['F'] = "\x1f\x10\x1e\x10\x10",
	['G'] = "\x0f\x10\x13\x11\x0f", ['H'] = "\x11\x11\x1f\x11\x11",
	['I'] = "\x0e\x04\x04\x04\x0e", ['J'] = "\x01\x01\x01\x11\x0e",
	['K'] = "\x11\x12\x1c\x12\x11", ['L'] = "\x10\x10\x10\x10\x1f",
	['M'] = "\x11\x1b\x15\x11\x11", ['N'] = "\x11\x19\x15\x13\x11",
	['O'] = "\x0e\x11\x11\x11\x0e", ['P'] = "\x1e\x11\x1e\x10\x10",
	['Q'] = "\x0e\x11\x15\x12\x0d", ['R'] = "\x1e\x11\x1e\x12\x11",
	['S'] = "\x0f\x10\x0e\x01\x1e", ['T'] = "\x1f\x04\x04\x04\x04",
	['U'] = "\x11\x11\x11\x11\x0e", ['V'] = "\x11\x11\x11\x0a\x04",
	['W'] = "\x11\x11\x15\x1b\x11", ['X'] = "\x11\x0a\x04\x0a\x11",
	['Y'] = "\x11\x0a\x04\x04\x04", ['Z'] = "\x1f\x02\x04\x08\x1f",
	['='] = "\x00\x1f\x00\x1f\x00", [':'] = "\x00\x04\x00\x04\x00",
};

/* A character without a glyph is drawn as a horizontal bar. */
static const char *get_glyph(uint8_t c)
{
	return c < ARRAY_SIZE(glyphs) && glyphs[c] ? glyphs[c] :
						     "\x00\x00\x1f\x00\x00";
}

static void add_row(struct buf *out, const char *text, size_t row)
{
	for (; *text; text++) {
		uint8_t c = toupper((uint8_t)*text);
		uint8_t bits = get_glyph(c)[row];

		for (int column = GLYPH_COLUMNS; column--;)
			buf_fill(out, bits >> column & 1 ? c : ' ',
				 STROKE_WIDTH);
		buf_fill(out, ' ', GLYPH_GAP);
	}
	while (out->data[out->len - 1] == ' ')
		out->len--;
	buf_add_byte(out, '\n');
}

static void add_large_text(struct buf *out, const char *text)
{
	if (!*text)
		return;
	buf_add_byte(out, '\n');
	for (size_t row = 0; row < GLYPH_ROWS; row++)
		add_row(out, text, row);
}

void banner_add_page(struct buf *out, const struct spool_entry *entry)
{
	char id[sizeof("ID=FFFFFFFF")];
	time_t creation_time = entry->creation_time;
	struct tm date;

	localtime_r(&creation_time, &date);
	buf_printf(out, "%04X:   %s,%s    %02d/%02d/%02d    %02d:%02d\n",
		   entry->job, name_to_text(&entry->name).text,
		   name_to_text(&entry->account).text, date.tm_mon + 1,
		   date.tm_mday, date.tm_year % 100, date.tm_hour, date.tm_min);
	snprintf(id, sizeof(id), "ID=%04X", entry->job);
	add_large_text(out, id);
	add_large_text(out, name_to_text(&entry->account).text);
}
