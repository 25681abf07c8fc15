// SPDX-License-Identifier: GPL-2.0-only
/*
 * Prints the result of each step, and the accounting page, in a job's listing.
 */
#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "userland/base/date.h"
#include "userland/batch/cci/internal.h"
#include "userland/monitor/spool/spool.h"

#define METRIC_COLUMNS 39
#define MSEC_PER_MINUTE 60000
#define UNITS_PER_MINUTE 10000

static void print_abort_message(struct user *user, const struct job_step *step)
{
	const struct jit *jit = svc_get_jit(user);
	bool by_operator = jit->abort_code == ABORT_BY_OPERATOR ||
			   jit->abort_code == ABORT_JOB_BY_OPERATOR;

	if (jit->abort_code == ABORT_BY_CALL && step->has_failure_address) {
		svc_printf(user, "\n    JOB %s BY USER AT %X\n",
			   step->continue_after_abort ? "ERRORED" : "ABORTED",
			   step->address);
		return;
	}
	svc_printf(user, "\n     %s\n", svc_format_abort(user).text);
	if (step->has_failure_address)
		svc_printf(user, "    %sAT %X WHICH CONTAINS %08X\n",
			   by_operator ? "" : "BY USER ", step->address,
			   step->instruction);
}

static void report_abort(struct user *user, struct job *job)
{
	struct jit *jit = svc_get_jit(user);

	if (!jit->abort_code)
		return;
	cci_record_failure(job, !job->step.continue_after_abort);
	job->limits_suspended = true;
	print_abort_message(user, &job->step);
	job->limits_suspended = false;
	job->abort_reported = job->step_aborted || job->outcome >= JOB_ABORTED;
	job->step.has_failure_address = false;
	jit->abort_code = 0;
	*jit->abort_detail = '\0';
}

void cci_report_step(struct user *user)
{
	struct job *job = svc_get_job(user);

	if (svc_get_jit(user)->failed_step_count != job->handled_failure_count)
		cci_record_failure(job, job->must_succeed);
	job->handled_failure_count = svc_get_jit(user)->failed_step_count;
	job_print_text(user);
	report_abort(user, job);
	job_print_lines(user, USAGE_DIAGNOSTIC_PAGES, &job->dump);
	report_abort(user, job); /* the dump may have exceeded a limit */
	job_reset_step(job);
}

void cci_report_abort(struct user *user)
{
	struct job *job = svc_get_job(user);

	job->limits_suspended = true;
	if (!job->abort_reported)
		svc_printf(user, "\n    JOB ABORTED BY MONITOR\n");
	job->abort_reported = true;
}

[[gnu::format(printf, 3, 4)]]
static void print_metric(struct user *user, const char *label,
			 const char *format, ...)
{
	char value[METRIC_COLUMNS];
	va_list args;

	va_start(args, format);
	vsnprintf(value, sizeof(value), format, args);
	va_end(args);
	svc_printf(user, "%s %*s\n", label,
		   (int)(METRIC_COLUMNS - 1 - strlen(label)), value);
}

/* Prints nothing if @value is 0. */
static void print_count(struct user *user, const char *label, int64_t value)
{
	if (value)
		print_metric(user, label, "%" PRId64, value);
}

static void print_minutes(struct user *user, const char *label, uint64_t msec)
{
	uint64_t units = msec * UNITS_PER_MINUTE / MSEC_PER_MINUTE;

	if (units)
		print_metric(user, label, "%.0" PRIu64 ".%04" PRIu64,
			     units / UNITS_PER_MINUTE,
			     units % UNITS_PER_MINUTE);
}

static void print_usage(struct user *user,
			const struct accounting_record *record)
{
	const struct job *job = svc_get_job(user);
	const uint64_t *usage = record->usage;
	uint64_t elapsed_seconds = usage[USAGE_CONNECT];

	print_metric(user, "ELAPSED JOB TIME",
		     "%02" PRIu64 ":%02" PRIu64 ":%02" PRIu64,
		     elapsed_seconds / 3600, elapsed_seconds / 60 % 60,
		     elapsed_seconds % 60);
	print_metric(user, "PARTITION NUMBER", "%u", job->spec.partition);
	print_minutes(user, "TOTAL CPU TIME", usage[USAGE_CPU]);
	print_metric(user, "CARDS:  CARDS READ", "%" PRIu64,
		     usage[USAGE_CARDS_READ]);
	print_count(user, "        CARDS PUNCHED", usage[USAGE_CARDS_PUNCHED]);
	print_count(user, "PAGES:  PROCESSOR PAGES",
		    usage[USAGE_PROCESSOR_PAGES]);
	print_count(user, "        USER PAGES", usage[USAGE_USER_PAGES]);
	print_count(user, "        DIAGNOSTIC PAGES",
		    usage[USAGE_DIAGNOSTIC_PAGES]);
	print_count(user, "TAPES:  TAPES MOUNTED", usage[USAGE_TAPES]);
	print_metric(user, "CORE:   PEAK CORE(PAGES)", "%u",
		     record->peak_pages);
	print_minutes(user, "        PAGE.MINUTES", usage[USAGE_CORE] * 1000);
	print_count(user, "I/O:    CALS", usage[USAGE_CALLS]);
	svc_printf(user, "FILE SPACE\n");
	print_count(user, "  PEAK DISK TEMPORARY",
		    job->peak_temporary_granules);
	print_count(user, "  NET DISK PERMANENT", job->permanent_granules);
	print_metric(user, "  AVLBL DISK PERMANENT", "%u",
		     svc_get_system_load(user).available_granules);
}

static void print_resources(struct user *user)
{
	svc_printf(user, "RESOURCES ALLOCATED\n  CO=%3u(PAGES)",
		   job_get_page_limit(user));
	for (enum job_limit limit = LIMIT_9T; limit <= LIMIT_SPINDLES;
	     limit++) {
		uint32_t units = job_get_limit(user, limit);

		if (units && units != LIMIT_NONE)
			svc_printf(user, "  %s=%3u", job_limit_to_string(limit),
				   units);
	}
	svc_printf(user, "\n");
}

/* Ends the job's accounting, and prints its totals (ACCNTSUM). */
static void print_accounting_page(struct user *user)
{
	struct accounting_record record = svc_end_job(user);
	char separator_line[LISTING_COLUMNS + 1] = "";

	memset(separator_line, '*', LISTING_COLUMNS);
	listing_end_page(user);
	svc_printf(user, "%s\n\n%s ID=%04X\n", separator_line,
		   date_format(svc_get_date(user)).timestamp,
		   svc_get_jit(user)->id);
	if (*record.note)
		svc_printf(user, "EXTENDED ACCOUNTING: %s\n", record.note);
	print_usage(user, &record);
	print_resources(user);
	print_metric(user, "CHARGE UNITS", "%" PRIu64, record.charge);
	svc_printf(user, "\n%s\n", separator_line);
}

static void closing_main(struct user *user)
{
	struct job *job = svc_get_job(user);

	cci_report_step(user);
	if (job->step_aborted)
		job_record_outcome(job, JOB_ABORTED);
	job->limits_suspended = true;
	if (job->outcome == JOB_INTERRUPTED)
		svc_printf(user,
			   "\n    JOB INTERRUPTED: THE SYSTEM WAS STOPPED\n");
	else if (job->outcome == JOB_ABORTED)
		cci_report_abort(user);
	if (job->outcome != JOB_INTERRUPTED)
		cci_skip_data(cci_start(user), true);
	print_accounting_page(user);
	job->closed = true;
}

/* Like LOGOFF, this processor declares no core, so it never waits for any. */
const struct processor closing_processor = {
	.name = "LOGOFF",
	.main = closing_main,
};
