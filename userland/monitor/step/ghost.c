// SPDX-License-Identifier: GPL-2.0-only
/*
 * Ghost jobs: users with no terminal, which run the system's background tasks.
 */
#include "userland/machine/machine.h"
#include "userland/monitor/job/job.h"
#include "userland/monitor/step/step.h"
#include "userland/monitor/task/user.h"

#define GHOST_PRIVILEGE 0xc0

void monitor_wake_ghost(struct monitor *monitor, const struct processor *ghost)
{
	struct user *user;

	list_for_each_entry(user, &monitor->users, link) {
		if (user->ghost != ghost)
			continue;
		if (!user->wakeup_pending)
			user_report_event(user, EVENT_WAKE_UP);
		user->wakeup_pending = true;
		return;
	}
	user = user_create(monitor, ghost);
	if (!user)
		return;
	user->ghost = ghost;
	user->jit.account = name_from_literal(SYSTEM_ACCOUNT);
	user->jit.name = name_from_literal(ghost->name);
	user->jit.privilege = GHOST_PRIVILEGE;
	user->jit.logged_on = true;
}

void svc_wake_ghost(struct user *user, const struct processor *ghost)
{
	if (!user->monitor->stopping)
		monitor_wake_ghost(user->monitor, ghost);
	task_leave_service(user);
}

void svc_ghost_sleep(struct user *user)
{
	user->sched.wake_time = MACHINE_NEVER;
	while (!user->wakeup_pending)
		task_wait(user, EVENT_SLEEP);
	user->wakeup_pending = false;
}

void accounting_recover(struct monitor *monitor)
{
	struct accounting_record last;

	if (store_get_previous_usage_checkpoint(monitor->config.store,
						INT64_MAX, &last))
		return;
	monitor->accounting->first_new_checkpoint = last.serial + 1;
	monitor_wake_ghost(monitor, &accounting_recovery_ghost);
}
