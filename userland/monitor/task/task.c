// SPDX-License-Identifier: GPL-2.0-only
/* A task's waits, and the resources that are released when it ends. */
#include <assert.h>
#include <stdio.h>

#include "userland/base/coroutine.h"
#include "userland/monitor/task/user.h"

void user_report_event(struct user *user, enum sched_event event)
{
	sched_report_event(&user->monitor->sched, &user->sched, event);
}

void task_add_cleanup(struct user *user, struct cleanup *cleanup,
		      void (*release)(struct user *user,
				      struct cleanup *cleanup))
{
	cleanup->release = release;
	list_add(&cleanup->link, &user->task->cleanups);
}

void task_block(struct user *user, enum sched_event event)
{
	task_assert(user, user->sched.state == USER_CURRENT);
	user_report_event(user, event);
	coroutine_yield(user->task->coroutine);
}

void task_wait(struct user *user, enum sched_event event)
{
	/* exit control must not block after a deferred abort */
	user->sched.flags |= user->task->safepoint.deferred_abort_flags;
	if (!(user->sched.flags & FLAG_POSTED))
		user_report_event(user, event);
	coroutine_yield(user->task->coroutine);
}

static void maybe_yield(struct user *user)
{
	struct monitor *monitor = user->monitor;
	uint64_t now = svc_get_time(user);

	if (user->sched.flags & FLAG_POSTED || now >= monitor->slice_end_time ||
	    now >= sched_get_slice_end(&monitor->sched, &user->sched))
		coroutine_yield(user->task->coroutine);
}

void task_leave_service(struct user *user)
{
	user->jit.call_count++;
	maybe_yield(user);
}

bool task_consume_break(struct user *user)
{
	bool was_pending = user->task->break_pending;

	user->task->break_pending = user->task->safepoint.pending_action;
	return was_pending;
}

int svc_yield(struct user *user)
{
	maybe_yield(user);
	return task_consume_break(user) ? -EINTR : 0;
}

void step_run_down(struct user *user, struct task **slot)
{
	struct task *task = *slot;
	struct cleanup *cleanup, *tmp;

	if (!task)
		return;
	list_for_each_entry_safe(cleanup, tmp, &task->cleanups, link)
		cleanup->release(user, cleanup);
	assert(list_empty(&task->cleanups));
	arena_free_all(&task->arena);
	coroutine_destroy(task->coroutine);
	free(task);
	*slot = nullptr;
}

void safepoint_cancel_suspend(struct task *task)
{
	if (task->safepoint.pending_action != ACTION_SUSPEND)
		return;
	task->safepoint.pending_action = ACTION_NONE;
	task->break_pending = false;
}

bool safepoint_consume_eof(struct task *task)
{
	if (!task->safepoint.deferred_abort_flags ||
	    task->safepoint.eof_delivered)
		return false;
	task->safepoint.eof_delivered = true;
	return true;
}

void task_fail_assertion(struct user *user, const char *expression,
			 const char *function)
{
	struct error reason;

	error_format(&reason, "assertion '%s' failed in %s()", expression,
		     function);
	if (user->monitor->config.abort_on_assertion) {
		fprintf(stderr, "%s\n", reason.text);
		abort();
	}
	sched_fail_check(&user->monitor->sched, &user->sched, reason.text);
	coroutine_yield(user->task->coroutine);
	abort(); /* A lost user is never resumed. */
}
