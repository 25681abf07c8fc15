// SPDX-License-Identifier: GPL-2.0-only
/* Sets a program's pending action, which program/safepoint.c performs. */
#include "userland/monitor/io/io.h"
#include "userland/monitor/run/internal.h"
#include "userland/monitor/task/user.h"

static void set_pending_action(struct task *task, enum pending_action action)
{
	task->safepoint.pending_action = action;
	task->break_pending = true;
}

[[noreturn]]
static void resume_for_action(struct user *user, enum pending_action action)
{
	set_pending_action(user->suspended, action);
	user->task->resume_suspended = true;
	svc_exit(user, nullptr);
}

bool svc_is_suspended_sigma(struct user *user)
{
	return user->suspended && user->suspended->safepoint.run;
}

/*
 * Fails during a tape open or close, because unwinding the close would lose the
 * file.
 */
[[noreturn]]
static void run_hook(struct user *user, enum pending_action action)
{
	if (io_is_waiting_for_tape(user->suspended->safepoint.run->program))
		svc_abort(user, SAFEPOINT_AWAITS_TAPE);
	resume_for_action(user, action);
}

void svc_save_program(struct user *user, const struct file_id *id)
{
	user->launch_options.image = *id;
	run_hook(user, ACTION_SAVE);
}

void svc_restore_program(struct user *user, const struct file_id *id)
{
	user->launch_options =
		(struct launch_options){ .image = *id, .restore_image = true };
	svc_exit(user, &program_processor);
}

void svc_debug_suspended(struct user *user, const struct debugger *debugger)
{
	user->suspended->safepoint.debugger = debugger;
	run_hook(user, ACTION_DEBUG);
}

void svc_debug_next_module(struct user *user, const struct debugger *debugger)
{
	user->launch_options.debugger = debugger;
}

bool safepoint_has_exit_control(const struct task *task)
{
	const struct program *program;

	if (!task || !task->safepoint.run || task->safepoint.exit_control_used)
		return false;
	program = task->safepoint.run->program;
	return program && program->io && program->exit_entry &&
	       !program->exiting;
}

void svc_quit_suspended(struct user *user)
{
	if (safepoint_has_exit_control(user->suspended)) {
		user->suspended->safepoint.exit_control_used = true;
		resume_for_action(user, ACTION_QUIT);
	}
	svc_discard_suspended(user);
}

bool safepoint_intercept_posted(struct user *user, unsigned int posted_flags)
{
	struct task *task = user->task;
	struct task_safepoint *safepoint = &task->safepoint;

	if (posted_flags == FLAG_BREAK && safepoint->run &&
	    safepoint->run->debug) {
		set_pending_action(task,
				   safepoint->pending_action ?: ACTION_BREAK);
		return true;
	}
	if (!(posted_flags & (FLAG_ABORT | FLAG_ERROR)) ||
	    !safepoint_has_exit_control(task))
		return false;
	safepoint->exit_control_used = true;
	safepoint->deferred_abort_flags = posted_flags & FLAG_ABORT ?:
								      FLAG_ERROR;
	safepoint->exit_control_deadline =
		svc_get_time(user) + EXIT_CONTROL_TIMEOUT;
	set_pending_action(task, posted_flags & FLAG_ABORT ? ACTION_ABORT :
							     ACTION_ERROR);
	return true;
}

void safepoint_check_deadline(struct user *user)
{
	const struct task_safepoint *safepoint = &user->task->safepoint;

	if (safepoint->deferred_abort_flags &&
	    svc_get_time(user) >= safepoint->exit_control_deadline)
		user->sched.flags |= safepoint->deferred_abort_flags;
}
