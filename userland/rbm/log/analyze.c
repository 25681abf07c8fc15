// SPDX-License-Identifier: GPL-2.0-only
/* ANALYZE: prints the tables of a SYSERR dump, and summarizes its anomalies. */
#include <string.h>

#include "hw/uapi.h"
#include "userland/rbm/log/dump.h"

struct dump_section {
	const char *name;
	void (*print)(const struct syserr_dump *dump,
		      const struct dump_section *section, struct buf *out);
	struct dump_row titles;
};

static bool has_value(const struct dump_row *row, unsigned int column,
		      const char *value)
{
	return !strcmp(row->values[column], value);
}

static void print_row(const struct dump_row *row, const size_t *widths,
		      struct buf *out)
{
	for (size_t i = 0; i < DUMP_COLUMNS_MAX && widths[i]; i++)
		buf_printf(out, "%-*s  ", (int)widths[i], row->values[i]);
	while (out->data[out->len - 1] == ' ')
		out->len--;
	buf_add_byte(out, '\n');
}

static void update_widths(size_t *widths, const struct dump_section *section,
			  const struct dump_row *row)
{
	for (size_t i = 0; i < DUMP_COLUMNS_MAX && section->titles.values[i];
	     i++)
		widths[i] = MAX(widths[i], strlen(row->values[i]));
}

static void print_table(const struct syserr_dump *dump,
			const struct dump_section *section, struct buf *out)
{
	size_t widths[DUMP_COLUMNS_MAX] = {};

	update_widths(widths, section, &section->titles);
	array_for_each(row, dump->rows)
		if (row->key == section->titles.key)
			update_widths(widths, section, row);
	print_row(&section->titles, widths, out);
	array_for_each(row, dump->rows)
		if (row->key == section->titles.key)
			print_row(row, widths, out);
}

static bool has_core(const struct syserr_dump *dump)
{
	return dump->rows.count &&
	       dump->rows.items[dump->rows.count - 1].key == DUMP_CORE;
}

static void print_core(const struct syserr_dump *dump,
		       const struct dump_section *, struct buf *out)
{
	array_for_each(row, dump->rows)
		if (row->key == DUMP_CORE)
			buf_printf(out, "%s\n", row->values[0]);
}

static void print_levels(const struct syserr_dump *dump,
			 const struct dump_section *, struct buf *out)
{
	static const char *const state_names[2][2] = { { "disarmed", "active" },
						       { "armed", "waiting" } };

	buf_add_string(out, "LEVEL  STATE     ENABLED\n");
	for (uint32_t level = UTS_LEVEL_PULSE(1); level <= UTS_LEVEL_LAST;
	     level++) {
		bool armed = dump_has_level(dump, level, DUMP_ARMED_OR_WAITING);
		bool signalled =
			dump_has_level(dump, level, DUMP_WAITING_OR_ACTIVE);
		bool enabled = dump_has_level(dump, level, DUMP_ENABLED);

		if (armed || signalled || enabled)
			buf_printf(out, "%-5X  %-8s  %s\n", level,
				   state_names[armed][signalled],
				   enabled ? "yes" : "no");
	}
}

static void explain_request(const struct syserr_dump *dump,
			    const struct dump_row *request, struct buf *out)
{
	const char *device = request->values[REQUEST_DEVICE];

	buf_printf(out, "%s was waiting to %s %s",
		   request->values[REQUEST_OWNER],
		   request->values[REQUEST_ORDER], device);
	array_for_each(row, dump->rows) {
		if (row->key == DUMP_DEVICE &&
		    has_value(row, DEVICE_NAME, device) &&
		    has_value(row, DEVICE_KIND, "logical"))
			buf_add_string(out, ", with nobody at its other end");
		if (row->key == DUMP_REQUEST &&
		    has_value(row, REQUEST_DEVICE, device) &&
		    has_value(row, REQUEST_STAGE, "started") && row != request)
			buf_printf(out, ", behind %s",
				   row->values[REQUEST_OWNER]);
	}
	buf_add_byte(out, '\n');
}

static void explain_task(const struct dump_row *task, struct buf *out)
{
	const char *name = task->values[TASK_NAME];

	if (has_value(task, TASK_STATE, "running") ||
	    has_value(task, TASK_STATE, "preempted"))
		buf_printf(out, "%s was %s\n", name, task->values[TASK_STATE]);
	if (has_value(task, TASK_STATE, "holding"))
		buf_printf(out, "%s was keeping lower levels waiting\n", name);
	if (!has_value(task, TASK_CAUSE, ""))
		buf_printf(out, "%s had been aborted: %s\n", name,
			   task->values[TASK_CAUSE]);
	if (!has_value(task, TASK_OVERRUNS, "0"))
		buf_printf(out, "%s had missed %s signals\n", name,
			   task->values[TASK_OVERRUNS]);
}

static void explain_device(const struct dump_row *device, struct buf *out)
{
	const char *name = device->values[DEVICE_NAME];

	if (has_value(device, DEVICE_STATE, "down"))
		buf_printf(out, "%s was down\n", name);
	if (!has_value(device, DEVICE_HOLDER, ""))
		buf_printf(out, "%s was reserved by %s\n", name,
			   device->values[DEVICE_HOLDER]);
	if (!has_value(device, DEVICE_ERRORS, "0"))
		buf_printf(out, "%s had had %s errors in %s accesses\n", name,
			   device->values[DEVICE_ERRORS],
			   device->values[DEVICE_ACCESSES]);
}

static void print_summary(const struct syserr_dump *dump,
			  const struct dump_section *, struct buf *out)
{
	array_for_each(row, dump->rows) {
		if (row->key == DUMP_SUMMARY)
			buf_printf(
				out,
				"SYSERR %s at %s, from %s, on the %s machine\n"
				"The background was %s\n",
				dump->code, row->values[SUMMARY_DATE],
				row->values[SUMMARY_PROGRAM],
				row->values[SUMMARY_MACHINE],
				row->values[SUMMARY_BACKGROUND]);
		else if (row->key == DUMP_TASK)
			explain_task(row, out);
		else if (row->key == DUMP_DEVICE)
			explain_device(row, out);
		else if (row->key == DUMP_REQUEST &&
			 !has_value(row, REQUEST_STAGE, "done"))
			explain_request(dump, row, out);
	}
}

static const struct dump_section sections[] = {
	{ "SUMMARY", print_summary, {} },
	{ "LEVELS", print_levels, {} },
	{ "PROGRAMS",
	  print_table,
	  { DUMP_PROGRAM, { "NAME", "PID", "REALTIME" } } },
	{ "TASKS",
	  print_table,
	  { DUMP_TASK,
	    { "LEVEL", "NAME", "PROGRAM", "STATE", "RUNS", "OVERRUNS",
	      "MAX_LATENCY_US", "ABORTED" } } },
	{ "DEVICES",
	  print_table,
	  { DUMP_DEVICE,
	    { "NAME", "KIND", "STATE", "RESERVED_BY", "ACCESSES", "ERRORS",
	      "PATH" } } },
	{ "REQUESTS",
	  print_table,
	  { DUMP_REQUEST,
	    { "LEVEL", "OWNER", "DEVICE", "ORDER", "STAGE", "BYTES" } } },
	{ "LABELS",
	  print_table,
	  { DUMP_LABEL, { "TABLE", "LABEL", "DEVICE", "FILE" } } },
	{ "CORE", print_core, {} },
};

int dump_analyze(const struct syserr_dump *dump, const char *name,
		 struct buf *out, struct error *error)
{
	size_t initial_length = out->len;

	for (size_t i = 0; i < ARRAY_SIZE(sections); i++) {
		if (name && strcasecmp(name, sections[i].name) != 0)
			continue;
		if (sections[i].print == print_core && !has_core(dump))
			continue;
		buf_printf(out, "%s%s\n", out->len ? "\n" : "",
			   sections[i].name);
		sections[i].print(dump, &sections[i], out);
	}
	if (out->len == initial_length)
		return error_set(error, EINVAL, "there is no section %.40s",
				 name);
	return 0;
}
