/* SPDX-License-Identifier: GPL-2.0-only */
/* The event recorder's entries as a timeline, in the Trace Event format. */
#ifndef UTS_TOOLS_UTS_TRACE_TRACE_H
#define UTS_TOOLS_UTS_TRACE_TRACE_H

#include "userland/base/buf.h"
#include "userland/monitor/stats/stats.h"

/* Times are on the machine's clock. */
struct recording {
	struct buf entries; /* of struct recorder_entry, in order */
	uint64_t system_start_time; /* time 0 of the timeline */
	uint64_t start_time, end_time;
	/* Rows of the report `users`, from the start or the end; may be NULL. */
	json_t *users;
};

/* Returns the number of entries in @recording. */
static inline size_t recording_count_entries(const struct recording *recording)
{
	return recording->entries.len / sizeof(struct recorder_entry);
}

/* Returns entry @index of @recording, which must be in range. */
static inline const struct recorder_entry *
recording_get_entry(const struct recording *recording, size_t index)
{
	return (const struct recorder_entry *)recording->entries.data + index;
}

/* Frees the entries and the user rows of @recording. */
void recording_free(struct recording *recording);

/* Appends to @out a JSON document for Perfetto or chrome://tracing. */
void timeline_write(struct buf *out, const struct recording *recording);

#endif
