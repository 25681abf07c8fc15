// SPDX-License-Identifier: GPL-2.0-only
/* Derives a user's GECOS conditions from the monitor's state. */
#include "userland/monitor/gecos/gecos.h"
#include "userland/monitor/job/job.h"
#include "userland/monitor/request/request.h"
#include "userland/monitor/task/user.h"

static unsigned int get_core_conditions(const struct user *user)
{
	if (!user->memory->resident)
		return GECOS_SWAPPED;
	if (user->memory->set.swap_in_progress)
		return GECOS_LOADING;
	return user->sched.flags & FLAG_READY ? 0 : GECOS_CORE_REQUESTED;
}

/* A native processor is known to be in a service only while it waits there. */
static unsigned int get_mode_conditions(const struct user *user)
{
	enum sched_state state = user->sched.state;
	const struct task *task = user->task;

	if (user->sched.flags & FLAG_EXECUTING ||
	    (task->requests && task->requests->in_slave_mode))
		return 0;
	if (task->result_pending)
		return GECOS_MASTER;
	if (task->requests ||
	    (state != USER_CURRENT && !sched_states[state].runnable))
		return GECOS_DORMANT;
	return 0;
}

static const struct processor *get_final_processor(const struct user *user)
{
	return user->job ? user->job->spec.processors->termination :
			   user->monitor->config.logoff;
}

unsigned int user_get_conditions(const struct sched_user *sched)
{
	const struct user *user = container_of(sched, struct user, sched);
	unsigned int conditions = get_core_conditions(user);

	if (!user->task)
		return conditions;
	if (user->task->processor == get_final_processor(user))
		conditions |= GECOS_ABORTING;
	if (user->task->requests)
		conditions |= requests_get_conditions(user->task->requests);
	return conditions | get_mode_conditions(user);
}

/*
 * Only a program with requests can still have a blocking condition after it is
 * dispatched.  Nothing is deferred under a debugger, where a courtesy call may
 * never end.
 */
bool step_must_defer_posted(struct user *user)
{
	return user->sched.flags & FLAG_POSTED && user->task->requests &&
	       !user->task->safepoint.run->debug &&
	       !sched_is_permitted(&user->monitor->sched, &user->sched,
				   SCHED_REQUEST_ABORT);
}
