// SPDX-License-Identifier: GPL-2.0-only
/* Converts the records of symbiont files to host text. */
#include "userland/batch/spool/internal.h"

#include "userland/base/ebcdic.h"
#include "userland/formats/lines.h"

bool formatter_is_page_start(const struct spool_record *record)
{
	if (!record->size)
		return record->code == SPOOL_BANNER;
	if (record->code == SPOOL_FORMATTED)
		return record->data[0] == FORMAT_NEW_PAGE;
	return record->code == SPOOL_TEXT &&
	       record->data[0] == ascii_to_ebcdic_table['\f'];
}

static void set_binary_mode(struct spool_formatter *formatter, struct buf *out,
			    bool is_binary)
{
	if (formatter->in_binary_mode != is_binary)
		buf_add_string(out, is_binary ? "!BIN\n" : "!BCD\n");
	formatter->in_binary_mode = is_binary;
}

static void add_binary(struct buf *out, const struct spool_record *record)
{
	for (size_t i = 0; i < MAX(record->size, 1); i++)
		buf_printf(out, "%02X", record->size ? record->data[i] : 0);
	buf_add_byte(out, '\n');
}

/* A line of text that starts a page has its own form feed. */
static void add_text(struct spool_formatter *formatter, struct buf *out,
		     const struct spool_record *record)
{
	if (formatter->page_break_pending && !formatter_is_page_start(record))
		buf_add_byte(out, '\f');
	record_to_text(out, record->data, record->size);
	buf_add_byte(out, '\n');
}

static void add_formatted(struct spool_formatter *formatter, struct buf *out,
			  const struct spool_record *record)
{
	uint8_t format = record->data[0];
	bool is_overprint = format == FORMAT_OVERPRINT ||
			    format == FORMAT_OVERPRINT_ALT;

	if (formatter->page_break_pending ||
	    (formatter->has_output && format == FORMAT_NEW_PAGE))
		buf_add_byte(out, '\f');
	if ((format & ~FORMAT_COUNT_MASK) == FORMAT_SPACE)
		buf_fill(out, '\n', format & FORMAT_COUNT_MASK);
	record_to_text(out, record->data + 1, record->size - 1);
	buf_add_byte(out, is_overprint ? '\r' : '\n');
}

void formatter_add_record(struct spool_formatter *formatter, struct buf *out,
			  const struct spool_record *record)
{
	if (record->code == SPOOL_FORMS)
		return;
	set_binary_mode(formatter, out, record->code == SPOOL_BINARY);
	if (record->code == SPOOL_BANNER && formatter->has_output)
		buf_add_byte(out, '\f');
	if (record->code == SPOOL_BANNER)
		banner_add_page(out, formatter->entry);
	else if (record->code == SPOOL_BINARY)
		add_binary(out, record);
	else if (record->code == SPOOL_FORMATTED && record->size)
		add_formatted(formatter, out, record);
	else
		add_text(formatter, out, record);
	formatter->has_output = true;
	formatter->page_break_pending = record->code == SPOOL_BANNER;
}

void formatter_finish(struct spool_formatter *formatter, struct buf *out)
{
	set_binary_mode(formatter, out, false);
}

enum store_result formatter_add_file(struct buf *out, struct store *store,
				     const struct store_caller *caller,
				     const struct spool_entry *entry)
{
	struct spool_reader reader = { .serial = entry->serial };
	struct spool_formatter formatter = { .entry = entry,
					     .has_output = out->len };
	struct spool_record record;
	enum store_result result;

	for (size_t record_count = 1;
	     !(result = spool_read(store, &reader, &record)); record_count++) {
		formatter_add_record(&formatter, out, &record);
		if (caller->yield && !(record_count % STORE_STAGE_RECORDS))
			caller->yield(caller->context);
	}
	formatter_finish(&formatter, out);
	spool_reader_free(&reader);
	return result == STORE_END_OF_FILE ? STORE_OK : result;
}
