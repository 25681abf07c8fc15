/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The system's reports.  Each is a file under proc/ and a member of `uts stat
 * --json`.  New columns and keys are appended, none is renamed, and
 * docs/proc.md explains each.
 */
#ifndef UTS_MONITOR_REPORT_REPORT_H
#define UTS_MONITOR_REPORT_REPORT_H

#include <jansson.h>

#include "userland/base/util.h"

struct buf;
struct meters;
struct monitor;
struct user;

/* Sets @meters to the totals since the monitor started. */
void instrument_get_meters(struct monitor *monitor, struct meters *meters);
/* Calls instrument_get_meters() as a service for a native processor. */
void svc_get_meters(struct user *user, struct meters *meters);

/* Calls report_format_by_name() as a service for a native processor. */
int svc_format_report(struct user *user, const char *name, struct buf *out);

struct report {
	const char *name;
	/* The space-separated keys of each row; NULL for a single object. */
	const char *columns;
	/* Returns a new array of rows, or a new object. */
	json_t *(*generate)(void *context);
};

/* The built-in reports, whose context is the monitor.  Ends in a zeroed row. */
extern const struct report monitor_reports[];

/*
 * Registers @report after the others.  @context must stay valid until it is
 * removed.
 */
void report_add(struct monitor *monitor, const struct report *report,
		void *context);

/* Unregisters @report, if it is registered. */
void report_remove(struct monitor *monitor, const struct report *report);

/* Unregisters all reports. */
void report_remove_all(struct monitor *monitor);

/* Returns report @index, in order of registration, or NULL past the end. */
const struct report *report_get_by_index(const struct monitor *monitor,
					 size_t index);

/* Returns the report called @name, or NULL. */
const struct report *report_find(const struct monitor *monitor,
				 const char *name);

/*
 * Returns a new reference to the current data of report @name, or NULL if there
 * is no such report.
 */
json_t *report_generate(const struct monitor *monitor, const char *name);
/*
 * Appends the current data of report @name to @out as text.  Returns 0 or
 * -ENOENT.
 */
int report_format_by_name(struct buf *out, const struct monitor *monitor,
			  const char *name);

extern const struct report instrument_reports[];

/* Adds the reports that every monitor has. */
void report_add_builtin(struct monitor *monitor);

/* The reports on the CPUs and the dispatcher. */

/* Registers the reports "cpus", "gates" and "dispatcher". */
void report_add_cpus(struct monitor *monitor);

#endif
