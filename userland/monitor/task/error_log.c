// SPDX-License-Identifier: GPL-2.0-only
/*
 * The error log.  Errors are queued in memory, because the store may be busy or
 * may be what failed.
 */
#include <search.h>
#include <stdio.h>
#include <string.h>

#include "userland/base/alloc.h"
#include "userland/base/date.h"
#include "userland/base/text.h"
#include "userland/machine/machine.h"
#include "userland/monitor/task/user.h"

/* The first errors of a burst say most about its cause, so those are kept. */
#define PENDING_ERRORS_MAX 256

struct error_log {
	struct buf pending; /* of struct error_record, not yet in the store */
	bool needs_write, is_writing;
};

void error_log_add(struct monitor *monitor, enum error_kind kind,
		   const struct user *user, const char *source,
		   const char *format, ...)
{
	struct error_log *log = monitor->error_log;
	struct error_record record = {
		.date = machine_get_date(monitor->config.machine),
		.kind = kind,
	};
	va_list args;

	if (user) {
		record.job = user->jit.id;
		record.account = user->jit.account;
	}
	snprintf(record.source, sizeof(record.source), "%s", source);
	va_start(args, format);
	vsnprintf(record.text, sizeof(record.text), format, args);
	va_end(args);
	text_sanitize(record.source);
	text_sanitize(record.text);
	if (log->pending.len < PENDING_ERRORS_MAX * sizeof(record))
		buf_add(&log->pending, &record, sizeof(record));
	log->needs_write = true;
	monitor_wake(monitor);
}

void error_log_flush(struct monitor *monitor)
{
	struct error_log *log = monitor->error_log;
	size_t count = log->pending.len / sizeof(struct error_record);

	log->needs_write = false;
	if (!count)
		return;
	log->is_writing = true;
	if (!store_log_errors(monitor->config.store,
			      (const void *)log->pending.data, count))
		buf_free(&log->pending);
	log->is_writing = false;
}

/*
 * Errors that could not be written to the store come last, numbered -1, -2 and
 * so on; they may explain the store's failure.
 */
bool error_log_read_next(struct monitor *monitor, struct error_record *record)
{
	const struct buf *pending = &monitor->error_log->pending;
	size_t index = record->serial < 0 ? -record->serial : 0;

	if (!record->serial)
		error_log_flush(monitor);
	if (!index && !store_get_next_error(monitor->config.store, record))
		return true;
	if (index >= pending->len / sizeof(*record))
		return false;
	memcpy(record, pending->data + index * sizeof(*record),
	       sizeof(*record));
	record->serial = -(int64_t)index - 1;
	return true;
}

struct error_summary {
	struct error_record first_record;
	int64_t last_date;
	unsigned int count;
};

static int compare_summaries(const void *a, const void *b)
{
	const struct error_record *left =
		&((const struct error_summary *)a)->first_record;
	const struct error_record *right =
		&((const struct error_summary *)b)->first_record;

	if (left->kind != right->kind)
		return left->kind < right->kind ? -1 : 1;
	return strcmp(left->source, right->source);
}

void error_log_summarize(struct monitor *monitor, struct buf *text)
{
	struct error_summary next = {}, *summaries = nullptr;
	size_t count = 0, capacity = 0;

	while (error_log_read_next(monitor, &next.first_record)) {
		struct error_summary *summary;

		summaries = xgrow(summaries, &capacity, count, sizeof(next));
		summary = lsearch(&next, summaries, &count, sizeof(next),
				  compare_summaries);
		summary->last_date = next.first_record.date;
		summary->count++;
	}
	if (!count) {
		buf_add_string(text, "NO ERRORS\n");
		return;
	}
	qsort(summaries, count, sizeof(next), compare_summaries);
	buf_printf(text, "%-6s %-14s %5s  %-17s %s\n", "KIND", "PLACE", "COUNT",
		   "FIRST", "LAST");
	for (const struct error_summary *summary = summaries; count--;
	     summary++)
		buf_printf(text, "%-6s %-14s %5u  %-17s %s\n",
			   error_kind_to_string(summary->first_record.kind),
			   summary->first_record.source, summary->count,
			   date_format(summary->first_record.date).timestamp,
			   date_format(summary->last_date).timestamp);
	free(summaries);
}

void error_log_write_pending(struct monitor *monitor)
{
	if (monitor->error_log->needs_write)
		error_log_flush(monitor);
}

static void log_store_error(void *context, const char *message)
{
	struct monitor *monitor = context;

	if (!monitor->error_log->is_writing)
		error_log_add(monitor, ERROR_STORE, nullptr, "DATABASE", "%s",
			      message);
}

void error_log_create(struct monitor *monitor)
{
	monitor->error_log = xcalloc(1, sizeof(*monitor->error_log));
	store_set_error_handler(monitor->config.store, log_store_error,
				monitor);
}

void error_log_destroy(struct monitor *monitor)
{
	error_log_flush(monitor);
	store_set_error_handler(monitor->config.store, nullptr, nullptr);
	buf_free(&monitor->error_log->pending);
	free(monitor->error_log);
}
