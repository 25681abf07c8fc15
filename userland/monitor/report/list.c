// SPDX-License-Identifier: GPL-2.0-only
/* The registry of a monitor's reports. */
#include <errno.h>
#include <string.h>

#include "userland/base/alloc.h"
#include "userland/base/buf.h"
#include "userland/monitor/report/report.h"
#include "userland/monitor/task/task.h"

struct report_entry {
	struct list_head link;
	const struct report *report;
	void *context;
};

void report_add(struct monitor *monitor, const struct report *report,
		void *context)
{
	struct report_entry *entry = xcalloc(1, sizeof(*entry));

	entry->report = report;
	entry->context = context;
	list_add_tail(&entry->link, &monitor->reports);
}

static struct report_entry *find_entry(const struct monitor *monitor,
				       const char *name)
{
	struct report_entry *entry;

	list_for_each_entry(entry, &monitor->reports, link)
		if (!strcmp(entry->report->name, name))
			return entry;
	return nullptr;
}

void report_remove(struct monitor *monitor, const struct report *report)
{
	struct report_entry *entry = find_entry(monitor, report->name);

	if (entry)
		list_del(&entry->link);
	free(entry);
}

void report_remove_all(struct monitor *monitor)
{
	struct list_head *reports = &monitor->reports;
	struct report_entry *entry, *tmp;

	list_for_each_entry_safe(entry, tmp, reports, link)
		free(entry);
	list_init(reports);
}

const struct report *report_get_by_index(const struct monitor *monitor,
					 size_t index)
{
	const struct report_entry *entry;

	list_for_each_entry(entry, &monitor->reports, link)
		if (!index--)
			return entry->report;
	return nullptr;
}

const struct report *report_find(const struct monitor *monitor,
				 const char *name)
{
	const struct report_entry *entry = find_entry(monitor, name);

	return entry ? entry->report : nullptr;
}

json_t *report_generate(const struct monitor *monitor, const char *name)
{
	const struct report_entry *entry = find_entry(monitor, name);

	return entry ? entry->report->generate(entry->context) : nullptr;
}

int report_format_by_name(struct buf *out, const struct monitor *monitor,
			  const char *name)
{
	json_t *data = report_generate(monitor, name);

	if (!data)
		return -ENOENT;
	report_format_text(out, report_find(monitor, name)->columns, data);
	json_decref(data);
	return 0;
}

static void add_reports(struct monitor *monitor, const struct report *reports)
{
	for (; reports->name; reports++)
		report_add(monitor, reports, monitor);
}

void report_add_builtin(struct monitor *monitor)
{
	add_reports(monitor, monitor_reports);
	add_reports(monitor, instrument_reports);
	report_add_cpus(monitor);
}
