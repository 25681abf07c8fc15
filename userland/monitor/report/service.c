// SPDX-License-Identifier: GPL-2.0-only
/* Gives the host and native processors the meters and the reports. */
#include "userland/monitor/memory/memory.h"
#include "userland/monitor/report/report.h"
#include "userland/monitor/task/user.h"

void instrument_get_meters(struct monitor *monitor, struct meters *meters)
{
	instrument_update_meters(&monitor->sched);
	*meters = monitor->watch->meters;
	meters->preemption_count = monitor->sched.counts.preemption_count;
	meters->swap_count = monitor->swapper->counts.users_in;
}

void svc_get_meters(struct user *user, struct meters *meters)
{
	instrument_get_meters(user->monitor, meters);
	task_leave_service(user);
}

int svc_format_report(struct user *user, const char *name, struct buf *out)
{
	int err = report_format_by_name(out, user->monitor, name);

	task_leave_service(user);
	return err;
}
