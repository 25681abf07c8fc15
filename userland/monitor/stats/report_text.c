// SPDX-License-Identifier: GPL-2.0-only
/* Formats a report as text that is both readable and easy to parse with awk. */
#include <ctype.h>
#include <string.h>

#include "userland/base/alloc.h"
#include "userland/base/buf.h"
#include "userland/monitor/stats/stats.h"

#define COLUMNS_MAX 24
#define COLUMN_WIDTH_MAX 256 /* a longer value widens its own row only */
#define KEY_WIDTH 22
#define JSON_DIGITS 15

struct report_column {
	const char *key;
	size_t width;
};

static void add_scalar(struct buf *out, const json_t *value)
{
	if (json_is_string(value))
		buf_add_string(out, json_string_value(value));
	else if (json_is_integer(value))
		buf_printf(out, "%" JSON_INTEGER_FORMAT,
			   json_integer_value(value));
	else if (json_is_real(value))
		buf_printf(out, "%.3f", json_real_value(value));
	else
		buf_add_byte(out, '-');
}

void report_add_value(struct buf *out, const json_t *value)
{
	if (!json_array_size(value))
		add_scalar(out, value);
	for (size_t i = 0; i < json_array_size(value); i++) {
		if (i)
			buf_add_byte(out, ',');
		add_scalar(out, json_array_get(value, i));
	}
}

/* A NULL @row is the heading.  Widens the columns to fit. */
static void add_row(struct buf *out, struct report_column *columns,
		    const json_t *row)
{
	for (struct report_column *column = columns; column->key; column++) {
		size_t start = out->len, width;

		if (row)
			report_add_value(out,
					 json_object_get(row, column->key));
		for (const char *c = column->key; !row && *c; c++)
			buf_add_byte(out, toupper((unsigned char)*c));
		width = MIN(out->len - start, COLUMN_WIDTH_MAX);
		column->width = MAX(column->width, width);
		if (column[1].key)
			buf_fill(out, ' ', column->width + 1 - width);
	}
	buf_add_byte(out, '\n');
}

static void add_table(struct buf *out, const char *keys, const json_t *rows)
{
	struct report_column columns[COLUMNS_MAX + 1] = {};
	char *copy = xstrdup(keys), *cursor = copy;
	size_t start = out->len;

	for (size_t i = 0; i < COLUMNS_MAX && cursor; i++)
		columns[i].key = strsep(&cursor, " ");
	/* The first pass only finds the widths. */
	for (int pass = 0; pass < 2; pass++) {
		out->len = start;
		add_row(out, columns, nullptr);
		for (size_t i = 0; i < json_array_size(rows); i++)
			add_row(out, columns, json_array_get(rows, i));
	}
	free(copy);
}

static void add_pairs(struct buf *out, json_t *object)
{
	const char *key;
	json_t *value;

	json_object_foreach(object, key, value) {
		buf_printf(out, "%-*s ", KEY_WIDTH, key);
		report_add_value(out, value);
		buf_add_byte(out, '\n');
	}
}

void report_format_text(struct buf *out, const char *columns, json_t *data)
{
	if (columns)
		add_table(out, columns, data);
	else
		add_pairs(out, data);
}

static int add_json_chunk(const char *text, size_t size, void *out)
{
	buf_add(out, text, size);
	return 0;
}

void report_add_json(struct buf *out, const json_t *value)
{
	json_dump_callback(value, add_json_chunk, out,
			   JSON_COMPACT | JSON_ENSURE_ASCII |
				   JSON_REAL_PRECISION(JSON_DIGITS));
	buf_add_byte(out, '\n');
}
