// SPDX-License-Identifier: GPL-2.0-only
/* LOGOFF: the end of a session, or of a ghost job that the operator started. */
#include <inttypes.h>

#include "userland/monitor/spool/spool.h"
#include "userland/processors/tel/internal.h"

/* CPU time is printed in minutes, with four decimals. */
#define CPU_UNITS_PER_MINUTE 10000
#define CPU_UNIT_MS (60 * 1000 / CPU_UNITS_PER_MINUTE)

void print_accounting(struct user *user, const struct accounting_record *record)
{
	uint64_t cpu_units = record->usage[USAGE_CPU] / CPU_UNIT_MS;
	uint64_t connect_seconds = record->usage[USAGE_CONNECT];

	svc_printf(user,
		   "\nCPU = %.0" PRIu64 ".%04" PRIu64 " CON= %02" PRIu64
		   ":%02" PRIu64 ":%02" PRIu64 " INT = %" PRIu64
		   " CHG = %" PRIu64,
		   cpu_units / CPU_UNITS_PER_MINUTE,
		   cpu_units % CPU_UNITS_PER_MINUTE, connect_seconds / 3600,
		   connect_seconds / 60 % 60, connect_seconds % 60,
		   record->usage[USAGE_INTERACTIONS], record->charge);
}

static void logoff_main(struct user *user)
{
	const struct jit *jit = svc_get_jit(user);
	struct accounting_record record;
	enum store_result result;

	if (!jit->logged_on)
		return;
	svc_yield_to_higher_priority(user);
	if (jit->accounting.mode == JOB_GHOST && jit->abort_code)
		svc_send_operator_message(user, svc_format_abort(user).text);
	result = svc_release_printout(user);
	if (result)
		svc_printf(user, "\n  %s", svc_format_error(user, result).text);
	record = svc_end_job(user);
	print_accounting(user, &record);
	svc_printf(user, "\n");
}

/* LOGOFF declares no pages, so that logging off never waits for core. */
const struct processor logoff_processor = {
	.name = "LOGOFF",
	.main = logoff_main,
};
