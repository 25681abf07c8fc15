// SPDX-License-Identifier: GPL-2.0-only
/* ERR:LIST prints the entries of the error log, and ERR:SUM summarizes them. */
#include "userland/base/date.h"
#include "userland/monitor/service/service.h"
#include "userland/processors/admin/admin.h"
#include "userland/processors/lib/command_loop.h"
#include "userland/processors/tel/tel.h"

/*
 * Returns a mask with a bit for each error kind named, all bits if none is
 * named, or 0 on a syntax error.
 */
static unsigned int scan_kinds(struct scan *scan)
{
	unsigned int kind_mask = 0;

	while (!scan_end(scan)) {
		enum error_kind kind = 0;

		while (kind < ERROR_KIND_COUNT &&
		       !scan_keyword(scan, error_kind_to_string(kind)))
			kind++;
		if (kind == ERROR_KIND_COUNT)
			return 0;
		kind_mask |= 1U << kind;
		scan_char(scan, ',');
	}
	return kind_mask ? kind_mask : ~0U;
}

static void report_invalid_kind(struct user *user)
{
	struct buf *message = svc_alloc_buf(user);

	buf_add_string(message, "THE KINDS OF ERROR ARE");
	for (int kind = 0; kind < ERROR_KIND_COUNT; kind++)
		buf_printf(message, " %s", error_kind_to_string(kind));
	tel_fail_command(user, buf_get_string(message));
}

static void print_error_record(struct user *user,
			       const struct error_record *record)
{
	svc_printf(user, "%s  %-5s  %s", date_format(record->date).timestamp,
		   error_kind_to_string(record->kind), record->source);
	if (record->job)
		svc_printf(user, "  USER %X:%s", record->job,
			   name_to_text(&record->account).text);
	svc_printf(user, "\n    %s\n", record->text);
}

static void error_list_main(struct user *user)
{
	struct scan scan = { .text = svc_get_jit(user)->command };
	struct error_record record = {};
	unsigned int kind_mask;
	bool found = false;

	if (!command_loop_check_privilege(user, "ERR:LIST", PRIVILEGE_INSPECT))
		return;
	scan_skip_word(&scan);
	kind_mask = scan_kinds(&scan);
	if (!kind_mask) {
		report_invalid_kind(user);
		return;
	}
	while (error_log_read_next(svc_get_monitor(user), &record)) {
		if (kind_mask & 1U << record.kind) {
			print_error_record(user, &record);
			found = true;
		}
		svc_yield(user);
	}
	if (!found)
		svc_printf(user, "NO ERRORS\n");
}

static void error_sum_main(struct user *user)
{
	struct buf *text = svc_alloc_buf(user);

	if (!command_loop_check_privilege(user, "ERR:SUM", PRIVILEGE_INSPECT))
		return;
	error_log_summarize(svc_get_monitor(user), text);
	svc_write(user, text->data, text->len);
}

const struct processor error_list_processor = {
	.name = "ERR:LIST",
	.main = error_list_main,
	.procedure_pages = 2,
};

const struct processor error_sum_processor = {
	.name = "ERR:SUM",
	.main = error_sum_main,
	.procedure_pages = 2,
};
