// SPDX-License-Identifier: GPL-2.0-only
/* Renders a listing as HTML sheets of green-bar paper. */
#include "userland/formats/greenbar.h"

#include <string.h>

#include "userland/base/text.h"
#include "userland/formats/encoding.h"

#define SHEET_LINES 66
#define MARGIN_LINES 3 /* at the top of a sheet that is not full */
/* Stands for a lone return, which text_normalize() would take for a line end. */
#define OVERPRINT '\v'

/* A sheet has 66 lines of 132 columns, and a bar is three lines deep. */
static const char style[] =
	"html{background:#555}\n"
	"body{margin:0 auto;padding:1em;width:fit-content}\n"
	"pre{font:13px/16px monospace;color:#223;margin:0;"
	"min-width:132ch;height:1008px;padding:48px 6ch 0;"
	"border-bottom:1px dashed #999;break-after:page;"
	"print-color-adjust:exact;background:"
	"radial-gradient(circle,#555 4px,#fdfdf6 5px) 0 0/5ch 48px repeat-y,"
	"radial-gradient(circle,#555 4px,#fdfdf6 5px) 100% 0/5ch 48px repeat-y,"
	"repeating-linear-gradient(#d8efd8 0 48px,#fdfdf6 48px 96px)}\n"
	"pre.full{height:1056px;padding-top:0}\n"
	"span{position:absolute}\n"
	"@page{size:14.875in 11in;margin:0}\n"
	"@media print{html{background:none}body{padding:0}pre{border:0}}\n";

struct sheet {
	struct buf *out;
	struct buf text; /* empty until the sheet is begun */
	unsigned int line_count;
};

static void add_escaped(struct buf *out, const uint8_t *text, size_t size)
{
	for (size_t offset = 0, len; offset < size; offset += MAX(len, 1)) {
		len = text[offset] == '\t' ?
			      1 :
			      utf8_get_printable_length(text + offset,
							size - offset);
		if (!len)
			buf_add_byte(out, ' ');
		else if (strchr("&<>", text[offset]))
			buf_printf(out, "&#%d;", text[offset]);
		else
			buf_add(out, text + offset, len);
	}
}

static void end_sheet(struct sheet *sheet)
{
	bool is_full = sheet->line_count > SHEET_LINES - MARGIN_LINES;

	if (sheet->text.len)
		buf_printf(sheet->out, "<pre%s>\n%s</pre>\n",
			   is_full ? " class=full" : "",
			   buf_get_string(&sheet->text));
	sheet->text.len = 0;
	sheet->line_count = 0;
}

/* @terminator is the character that follows @text. */
static void add_line_segment(struct sheet *sheet, const uint8_t *text,
			     size_t size, uint8_t terminator)
{
	if (terminator == '\f' && !size) {
		end_sheet(sheet);
		return;
	}
	if (terminator == OVERPRINT)
		buf_add_string(&sheet->text, "<span>");
	add_escaped(&sheet->text, text, size);
	buf_add_string(&sheet->text,
		       terminator == OVERPRINT ? "</span>" : "\n");
	sheet->line_count += terminator != OVERPRINT;
	if (terminator == '\f' || sheet->line_count == SHEET_LINES)
		end_sheet(sheet);
}

/* In UTF-16, or in text with no LF, a return remains a line end. */
static void mark_overprints(struct buf *text)
{
	if (!text->len || !memchr(text->data, '\n', text->len) ||
	    memchr(text->data, '\0', text->len))
		return;
	for (size_t i = 0; i + 1 < text->len; i++)
		if (text->data[i] == '\r' && text->data[i + 1] != '\n')
			text->data[i] = OVERPRINT;
}

static void add_document(struct buf *out, const char *title, struct buf *lines)
{
	static const char terminators[] = { '\n', '\f', OVERPRINT, '\0' };
	struct sheet sheet = { .out = out };

	buf_add_string(out,
		       "<!DOCTYPE html>\n<meta charset=\"utf-8\">\n<title>");
	add_escaped(out, (const uint8_t *)title, strlen(title));
	buf_printf(out, "</title>\n<style>\n%s</style>\n", style);
	while (lines->len) {
		size_t size = strcspn(buf_get_string(lines), terminators);

		add_line_segment(&sheet, lines->data, size, lines->data[size]);
		buf_consume(lines, MIN(size + 1, lines->len));
	}
	end_sheet(&sheet);
	buf_free(&sheet.text);
}

int greenbar_render_html(struct buf *out, const char *title, const void *text,
			 size_t size, struct error *error)
{
	struct buf marked_text = {}, lines = {};
	int err;

	buf_add(&marked_text, text, size);
	mark_overprints(&marked_text);
	err = text_normalize(&lines, marked_text.data, marked_text.len, error);
	if (!err)
		add_document(out, title, &lines);
	buf_free(&marked_text);
	buf_free(&lines);
	return err;
}
