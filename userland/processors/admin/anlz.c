// SPDX-License-Identifier: GPL-2.0-only
/* ANLZ prints a system dump in readable form. */
#include <string.h>

#include "userland/base/date.h"
#include "userland/base/text.h"
#include "userland/monitor/operator/operator.h"
#include "userland/processors/admin/admin.h"
#include "userland/processors/lib/json_file.h"
#include "userland/processors/tel/tel.h"

/* The columns and trace entries printed if the command names no part. */
#define BRIEF_USER_COLUMNS "id line account name state program pages in_core"
#define BRIEF_TRACE_ENTRY_COUNT 12

static const struct json_format dump_format = { "uts_dump", DUMP_FORMAT,
						"A DUMP" };

struct dump_analysis {
	struct file_processor *processor;
	const json_t *lines;
	struct buf *text;
};

static const char *get_string_member(const json_t *object, const char *key)
{
	return json_string_value(json_object_get(object, key));
}

/*
 * Prints and clears the text. The dump is untrusted, so unprintable bytes are
 * replaced.
 */
static void flush_text(struct dump_analysis *analysis)
{
	struct buf *text = analysis->text;

	for (size_t i = 0; i < text->len; i++)
		if (text->data[i] != '\n' &&
		    !utf8_get_printable_length(&text->data[i], 1))
			text->data[i] = '?';
	processor_type_text(analysis->processor, text);
	text->len = 0;
}

/*
 * Prints the report @name, or all reports if @name is NULL. A NULL @columns
 * selects all columns. Returns whether any report matched.
 */
static bool print_reports(struct dump_analysis *analysis, const char *name,
			  const char *columns)
{
	bool found = false;
	const json_t *line;
	size_t i;

	json_array_foreach(analysis->lines, i, line) {
		const char *report = get_string_member(line, "report");
		json_t *metrics = json_object_get(line, "figures");

		if (!report || (name && strcasecmp(name, report) != 0))
			continue;
		if (json_array_size(metrics) > DUMP_ROWS_MAX)
			processor_fail(
				analysis->processor,
				"INVALID DUMP: A REPORT HAS OVER %d ROWS",
				DUMP_ROWS_MAX);
		found = true;
		buf_printf(analysis->text, "\n== %s\n", report);
		report_format_text(
			analysis->text,
			columns ?: get_string_member(line, "columns"), metrics);
		flush_text(analysis);
	}
	return found;
}

static void print_trace_entries(struct dump_analysis *analysis,
				size_t max_count)
{
	size_t count = json_array_size(analysis->lines);

	buf_add_string(analysis->text, "\n== trace\n" RECORDER_HEADING);
	for (size_t i = count - MIN(count, max_count); i < count; i++) {
		const json_t *line = json_array_get(analysis->lines, i);

		if (get_string_member(line, "type"))
			recorder_format_entry(analysis->text, line);
		flush_text(analysis);
	}
}

static void add_part_names(struct dump_analysis *analysis)
{
	const json_t *line;
	size_t i;

	json_array_foreach(analysis->lines, i, line)
		if (get_string_member(line, "report"))
			buf_printf(analysis->text, " %s",
				   get_string_member(line, "report"));
	buf_add_string(analysis->text, " trace all");
}

static void print_part(struct dump_analysis *analysis, const char *name)
{
	bool is_all = !strcasecmp(name, "ALL");

	if (is_all)
		print_reports(analysis, nullptr, nullptr);
	if (is_all || !strcasecmp(name, "TRACE")) {
		print_trace_entries(analysis, SIZE_MAX);
	} else if (!print_reports(analysis, name, nullptr)) {
		add_part_names(analysis);
		text_sanitize(buf_get_string(analysis->text));
		processor_fail(analysis->processor,
			       "THERE IS NO PART %s; THERE ARE%s", name,
			       buf_get_string(analysis->text));
	}
}

static void print_cause(struct dump_analysis *analysis,
			const struct file_id *id)
{
	const json_t *header = json_array_get(analysis->lines, 0);
	json_int_t date = json_integer_value(json_object_get(header, "date"));

	buf_printf(analysis->text, "%s, TAKEN %s\n%s\n",
		   name_to_text(&id->name).text,
		   date_format(MIN(MAX(date, 0), UINT32_MAX)).timestamp,
		   get_string_member(header, "cause") ?: "?");
	if (get_string_member(header, "user"))
		buf_printf(analysis->text, "USER %s\n",
			   get_string_member(header, "user"));
	flush_text(analysis);
}

/*
 * Parses any number of (PART,PART...) lists. Prints the parts if the dump has
 * been read; otherwise only checks the syntax.
 */
static void scan_parts(struct dump_analysis *analysis, struct scan *scan)
{
	struct name part;

	while (!scan_end(scan)) {
		if (!scan_char(scan, '('))
			processor_fail_syntax(analysis->processor);
		do {
			if (!scan_name(scan, &part))
				processor_fail_syntax(analysis->processor);
			if (analysis->lines)
				print_part(analysis, name_to_text(&part).text);
		} while (scan_char(scan, ','));
		if (!scan_char(scan, ')'))
			processor_fail_syntax(analysis->processor);
	}
}

/* ANLZ [FILE] [(PART[,PART]...)] */
static void anlz_main(struct user *user)
{
	struct file_processor *processor = file_processor_start(user);
	struct dump_analysis analysis = { processor, nullptr,
					  arena_alloc_buf(&processor->arena) };
	struct scan parts;
	struct file_id id;

	scan_skip_word(&processor->scan);
	if (processor_is_name_omitted(processor)) {
		if (!dump_find_latest(svc_get_store(user), &id))
			processor_fail(processor,
				       "THERE IS NO DUMP IN " SYSTEM_ACCOUNT);
	} else if (!tel_scan_file(user, &processor->scan, &id)) {
		processor_fail_syntax(processor);
	}
	parts = processor->scan;
	scan_parts(&analysis, &processor->scan);
	analysis.lines = json_file_read(processor, &id, &dump_format);
	print_cause(&analysis, &id);
	if (scan_end(&parts)) {
		print_reports(&analysis, "users", BRIEF_USER_COLUMNS);
		print_trace_entries(&analysis, BRIEF_TRACE_ENTRY_COUNT);
	}
	scan_parts(&analysis, &parts);
}

const struct processor anlz_processor = {
	.name = "ANLZ",
	.main = anlz_main,
	.procedure_pages = 8,
	.data_pages = 4,
};
