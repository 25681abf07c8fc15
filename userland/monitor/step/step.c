// SPDX-License-Identifier: GPL-2.0-only
/*
 * Job steps (STEP): which program a user runs next, and what BREAK, Control-Y
 * and a hang-up do to it.
 *
 *	LOGON -> TEL <-> a program		any of them -> LOGOFF
 *
 * The order of a batch job's steps is in job.c.
 */
#include <assert.h>
#include <stdio.h>

#include "userland/base/alloc.h"
#include "userland/base/coroutine.h"
#include "userland/monitor/job/job.h"
#include "userland/monitor/request/request.h"
#include "userland/monitor/run/run.h"
#include "userland/monitor/service/service.h"
#include "userland/monitor/step/step.h"
#include "userland/monitor/task/user.h"

static void task_main(void *arg)
{
	struct user *user = arg;
	struct task *task = user->task;

	memory_reserve_native(user);
	task->processor->main(user);
	task->exited = true;
}

static bool is_user_program(const struct user *user,
			    const struct processor *processor)
{
	const struct monitor_config *config = &user->monitor->config;

	if (user->job)
		return processor != user->job->spec.processors->termination &&
		       processor != user->job->spec.processors->command;
	return processor != config->logon && processor != config->command &&
	       processor != config->logoff;
}

/* The system's own programs keep their high priority at quantum end. */
static void set_current_task(struct user *user, struct task *task)
{
	user->task = task;
	user->sched.flags |= FLAG_JOB_STEP;
	if (user->task->is_program && task->processor != &allocat_ghost)
		user->sched.flags &= ~FLAG_JOB_STEP;
	instrument_record_program(&user->monitor->sched, &user->sched);
}

bool step_start(struct user *user, const struct processor *processor)
{
	struct coroutine *coroutine = coroutine_create(task_main, user);
	struct task *task;

	if (!coroutine) {
		user_log_console(user, "NO MEMORY FOR %s", processor->name);
		return false;
	}
	task = xcalloc(1, sizeof(*task));
	task->processor = processor;
	snprintf(task->name, sizeof(task->name), "%s", processor->name);
	task->coroutine = coroutine;
	task->is_program = is_user_program(user, processor);
	list_init(&task->cleanups);
	set_current_task(user, task);
	return true;
}

/* Only TEL can run while a program is suspended.  Returns false on failure. */
static bool replace_task(struct user *user, const struct processor *next)
{
	step_run_down(user, &user->task);
	if (next != user->monitor->config.command)
		step_run_down(user, &user->suspended);
	if (user->line)
		user->line->terminal.read.state = READ_IDLE;
	return step_start(user, next);
}

/* Runs down TEL, and makes the suspended program the current task. */
static void resume_suspended(struct user *user)
{
	step_run_down(user, &user->task);
	set_current_task(user, user->suspended);
	user->suspended = nullptr;
}

/* Of the ghost jobs, only those that the operator started log off. */
static bool end_ghost_step(struct user *user, const struct processor *next)
{
	if (next != &program_processor)
		next = user->monitor->config.logoff;
	return user->jit.accounting.is_open && replace_task(user, next);
}

/* Returns false if the user has nothing more to run. */
static bool end_step(struct user *user)
{
	const struct monitor_config *config = &user->monitor->config;
	const struct task *task = user->task;
	const struct processor *next = task->successor;

	if (user->job) {
		next = job_select_next_step(user);
		return next && replace_task(user, next);
	}
	if (task->processor == config->logoff)
		return false;
	if (user->ghost)
		return end_ghost_step(user, next);
	if (task->resume_suspended) {
		resume_suspended(user);
		return true;
	}
	if (task->safepoint.deferred_abort_flags)
		next = task->safepoint.deferred_abort_flags & FLAG_ABORT ?
			       config->logoff :
			       nullptr;
	if (!next)
		next = user->jit.logged_on ? config->command : config->logoff;
	return replace_task(user, next);
}

/* Suspends the current task, and starts TEL (T:ECB). */
static bool suspend_task(struct user *user)
{
	user->task->safepoint.suspend_requested = false;
	assert(!user->suspended);
	user->suspended = user->task;
	user->task = nullptr;
	return step_start(user, user->monitor->config.command);
}

/*
 * This and the next two functions return false if the user has nothing more to
 * run.
 */
static bool abort_on_line(struct user *user, unsigned int posted_flags)
{
	terminal_cancel(&user->line->terminal);
	if (safepoint_has_exit_control(user->suspended))
		resume_suspended(user);
	return safepoint_intercept_posted(user, posted_flags) ||
	       replace_task(user, user->monitor->config.logoff);
}

/* Handles an error, Control-Y or BREAK for an on-line user's program. */
static bool interrupt_program(struct user *user, unsigned int posted_flags)
{
	terminal_cancel(&user->line->terminal);
	if (posted_flags & FLAG_ERROR) {
		user->jit.abort_code = ABORT_BY_OPERATOR;
		user->jit.failed_step_count +=
			!user->task->safepoint.deferred_abort_flags;
		return safepoint_intercept_posted(user, posted_flags) ||
		       replace_task(user, user->monitor->config.command);
	}
	if (safepoint_intercept_posted(user, posted_flags))
		return true;
	if (posted_flags == FLAG_BREAK && user->task->catches_break) {
		user->task->break_pending = true;
		return true;
	}
	return suspend_task(user);
}

/*
 * Handles the flags that were posted while the user could not be interrupted,
 * the most severe first (SSE1).
 */
static bool handle_posted_flags(struct user *user)
{
	unsigned int posted_flags = user->sched.flags & FLAG_POSTED;

	user->sched.flags &= ~FLAG_POSTED;
	if (!posted_flags ||
	    user->task->processor == user->monitor->config.logoff)
		return true;
	if (user->job) {
		const struct processor *next =
			job_handle_posted(user, posted_flags);

		return !next || replace_task(user, next);
	}
	if (user->ghost)
		return !(posted_flags & (FLAG_ABORT | FLAG_ERROR)) ||
		       end_ghost_step(user, nullptr);
	posted_flags |= user->task->safepoint.deferred_abort_flags;
	if (posted_flags & FLAG_ABORT)
		return abort_on_line(user, posted_flags);
	if (user->task->is_program)
		return interrupt_program(user, posted_flags);
	terminal_process_typeahead(&user->line->terminal);
	return true;
}

/*
 * An operation that completed before an interruption still delivers its result
 * to the task.
 */
static bool has_pending_result(const struct user *user)
{
	return user->task->result_pending ||
	       (user->line && user->line->terminal.read.state > READ_PENDING);
}

/* Returns false if the user has nothing more to run. */
static bool run_task(struct user *user)
{
	coroutine_resume(user->task->coroutine);
	job_update_usage(user);
	if (user->task->exited)
		return end_step(user);
	return !user->task->safepoint.suspend_requested || suspend_task(user);
}

void step_run(struct user *user)
{
	bool has_task;

	assert(user->sched.state == USER_CURRENT);
	job_check_time_limit(user);
	safepoint_check_deadline(user);
	has_task = has_pending_result(user) || step_must_defer_posted(user) ||
		   handle_posted_flags(user);
	if (user->memory->swap_error)
		user_notify(user, "SYSTEM SWAPPING ERROR");
	user->memory->swap_error = false;
	if (!has_task || !run_task(user))
		user_destroy(user);
	else if (user->line)
		terminal_flush(&user->line->terminal);
}
