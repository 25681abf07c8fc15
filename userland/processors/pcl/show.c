// SPDX-License-Identifier: GPL-2.0-only
/* Formats records as text: plain, with their keys (K), or as a dump (X). */
#include "userland/base/ebcdic.h"
#include "userland/monitor/service/service.h"
#include "userland/processors/pcl/copy.h"

#define BYTES_PER_WORD 4
#define DUMP_ROW_BYTES 16
#define DUMP_TEXT_COLUMN 50

/* Writes the ASCII line in @pcl->text, and clears it. */
static bool emit_line(struct pcl *pcl, struct copy_sink *sink)
{
	struct buf *text = pcl->text;
	struct record record = { .data = text->data, .size = text->len };
	bool ok;

	if (sink->endpoint.device == ENDPOINT_TERMINAL) {
		buf_add_byte(text, '\n');
		ok = pcl_check_code(pcl, svc_write(pcl->user, text->data,
						   text->len));
	} else {
		ascii_to_ebcdic(record.data, record.data, record.size);
		ok = sink_store_record(pcl, sink, &record);
	}
	text->len = 0;
	return ok;
}

static void add_hex(struct buf *text, const uint8_t *bytes, size_t size)
{
	for (size_t i = 0; i < size; i++)
		buf_printf(text, "%02X", bytes[i]);
}

/* A Teletype has no lower case, so the dump shows none. */
static void add_dump_row(struct buf *text, size_t offset, const uint8_t *bytes,
			 size_t size)
{
	buf_printf(text, "%05zX ", offset / BYTES_PER_WORD);
	for (size_t index = 0; index < size; index += BYTES_PER_WORD) {
		buf_add_string(text, "  ");
		add_hex(text, bytes + index, MIN(size - index, BYTES_PER_WORD));
	}
	buf_fill(text, ' ', DUMP_TEXT_COLUMN - text->len);
	for (size_t index = 0; index < size; index++) {
		uint8_t c = ebcdic_to_ascii_table[bytes[index]];

		buf_add_byte(text, c >= ' ' && c <= '_' ? c : '.');
	}
	while (text->data[text->len - 1] == ' ')
		text->len--;
}

bool sink_show_line(struct pcl *pcl, struct copy_sink *sink, const char *line)
{
	pcl->text->len = 0;
	buf_add_string(pcl->text, line);
	return emit_line(pcl, sink);
}

static bool dump_record(struct pcl *pcl, struct copy_sink *sink,
			const struct copy_source *source,
			const struct record *record)
{
	struct buf *text = pcl->text;

	if (!sink_show_line(pcl, sink, " "))
		return false;
	if (record->key.len) {
		buf_add_string(text, "KEY =X'");
		add_hex(text, record->key.bytes, record->key.len);
		buf_add_byte(text, '\'');
	} else {
		buf_printf(text, "REC # %u", source->position);
	}
	buf_printf(text, "  -  %u BYTES", record->size);
	if (!emit_line(pcl, sink) || !sink_show_line(pcl, sink, " "))
		return false;
	for (size_t offset = 0; offset < record->size;
	     offset += DUMP_ROW_BYTES) {
		add_dump_row(text, offset, record->data + offset,
			     MIN(record->size - offset, DUMP_ROW_BYTES));
		if (!emit_line(pcl, sink))
			return false;
	}
	return true;
}

static void add_keys(struct buf *text, const struct copy_source *source,
		     const struct name *key)
{
	buf_printf(text, "%7u - ", source->position);
	if (file_has_line_numbers(&source->attrs))
		buf_printf(text, "%4u.%03u ",
			   key_to_line_number(key) / LINE_ONE,
			   key_to_line_number(key) % LINE_ONE);
	else if (key->len)
		buf_printf(text, "%s ", pcl_format_name(key).text);
}

bool sink_show_record(struct pcl *pcl, struct copy_sink *sink,
		      const struct copy_source *source,
		      const struct record *record)
{
	struct buf *text = pcl->text;

	text->len = 0;
	if (sink->dump)
		return dump_record(pcl, sink, source, record);
	if (sink->show_keys)
		add_keys(text, source, &record->key);
	ebcdic_to_ascii(buf_extend(text, record->size), record->data,
			record->size);
	while (sink->endpoint.device == ENDPOINT_TERMINAL && text->len > 1 &&
	       text->data[text->len - 1] == ' ')
		text->len--;
	return emit_line(pcl, sink);
}
