// SPDX-License-Identifier: GPL-2.0-only
/* CONTROL's command PARTITION. */
#include <stdio.h>

#include "userland/monitor/service/service.h"
#include "userland/monitor/spool/spool.h"
#include "userland/processors/admin/control.h"

static const char *const resource_names[BATCH_RESOURCES] = {
	[RESOURCE_CORE] = "CO",	  [RESOURCE_9T] = "9T",
	[RESOURCE_7T] = "7T",	  [RESOURCE_SPINDLES] = "SP",
	[RESOURCE_TIME] = "TIME",
};

/* The partitions with indexes from @first up to, but not including, @end. */
struct partition_range {
	struct partition *partitions;
	uint32_t first, end;
};

static void add_range(struct buf *text, uint32_t min, uint32_t max)
{
	char range[sizeof("4294967295-4294967295")];

	if (max >= RESOURCE_MAX)
		snprintf(range, sizeof(range), "%u-", min);
	else
		snprintf(range, sizeof(range), "%u-%u", min, max);
	buf_printf(text, " %9s", range);
}

static void print_partitions(struct user *user,
			     const struct partition_range *range)
{
	struct buf *text = svc_alloc_buf(user);

	buf_add_string(text, " N LOCK");
	for (int kind = 0; kind < BATCH_RESOURCES; kind++)
		buf_printf(text, " %9s", resource_names[kind]);
	buf_add_string(text, "  JOB\n");
	for (uint32_t n = range->first; n < range->end; n++) {
		const struct partition *partition = &range->partitions[n];

		buf_printf(text, "%2u %4s", n + 1,
			   partition->locked ? "Y" : "N");
		for (int kind = 0; kind < BATCH_RESOURCES; kind++)
			add_range(text, partition->minimum[kind],
				  partition->maximum[kind]);
		if (partition->job_id)
			buf_printf(text, "  %04X", partition->job_id);
		buf_add_byte(text, '\n');
	}
	svc_write(user, text->data, text->len);
	svc_free(user, text);
}

/* Parses MAX, MIN-MAX, or MIN- for no upper bound. */
static bool scan_range(struct scan *scan, uint32_t *min, uint32_t *max)
{
	*min = 0;
	if (!scan_number(scan, RESOURCE_MAX, max))
		return false;
	if (!scan_char(scan, '-'))
		return true;
	*min = *max;
	*max = RESOURCE_MAX;
	if (scan->text[scan->offset] < '0' || scan->text[scan->offset] > '9')
		return true;
	return scan_number(scan, RESOURCE_MAX, max) && *min <= *max;
}

static bool scan_attribute(struct scan *scan, struct partition *partition)
{
	if (scan_keyword(scan, "LOCK")) {
		if (!scan_char(scan, '='))
			return false;
		partition->locked = scan_keyword(scan, "Y YES");
		return partition->locked || scan_keyword(scan, "N NO");
	}
	for (int kind = 0; kind < BATCH_RESOURCES; kind++)
		if (scan_keyword(scan, resource_names[kind]))
			return scan_char(scan, '=') &&
			       scan_range(scan, &partition->minimum[kind],
					  &partition->maximum[kind]);
	scan_skip_word(scan);
	return false;
}

/* Leaves @partition unchanged unless the whole line is valid. */
static bool scan_attributes(struct scan *scan, struct partition *partition)
{
	struct partition updated = *partition;

	do {
		scan_char(scan, ',');
		if (!scan_attribute(scan, &updated))
			return false;
	} while (!scan_end(scan));
	*partition = updated;
	return true;
}

static bool scan_partition_range(struct scan *scan,
				 struct partition_range *range)
{
	range->first = 0;
	range->end = PARTITIONS;
	if (scan_end(scan) || scan_keyword(scan, "ALL"))
		return true;
	if (!scan_number(scan, PARTITIONS, &range->end) || !range->end)
		return false;
	range->first = range->end - 1;
	return true;
}

bool control_run_partition_command(struct command_loop *loop)
{
	struct spooler *spooler = svc_get_spooler(loop->user);
	struct scan *scan = &loop->scan;
	struct partition_range range;
	size_t attributes_offset;

	if (!spooler)
		return command_loop_fail(loop, "THIS SYSTEM RUNS NO BATCH");
	range.partitions = spooler->limits.partitions;
	if (!scan_partition_range(scan, &range))
		return false;
	if (scan_end(scan)) {
		print_partitions(loop->user, &range);
		return true;
	}
	if (!control_check_privilege(loop))
		return true;
	attributes_offset = scan->offset;
	for (uint32_t n = range.first; n < range.end; n++) {
		scan->offset = attributes_offset;
		if (!scan_attributes(scan, &range.partitions[n]))
			return false;
	}
	control_notify_change(loop);
	return true;
}
