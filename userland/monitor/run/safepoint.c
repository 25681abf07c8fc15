// SPDX-License-Identifier: GPL-2.0-only
/*
 * Runs a program's pending actions (suspend, save, debug, quit and abort) at a
 * safe point.
 */
#include "userland/base/coroutine.h"
#include "userland/monitor/run/internal.h"
#include "userland/monitor/task/user.h"

/* The abort code that CP-V passes to exit control for a QUIT. */
#define QUIT_CODE 0x4800

/* Has TEL report a nonzero @code, without ending the program. */
static void report_error(struct user *user, unsigned int code)
{
	if (!code)
		return;
	user->jit.abort_code = code;
	svc_fail_step(user, svc_format_abort(user).text);
}

static void suspend_program(struct program *program)
{
	struct task *task = program->user->task;

	task->safepoint.suspend_requested = true;
	coroutine_yield(task->coroutine);
}

/*
 * If Control-Y arrives during the save, TEL's next action replaces the
 * suspension.
 */
static void save_program(struct program *program)
{
	struct user *user = program->user;
	struct file_id id = user->launch_options.image;

	user->task->safepoint.pending_action = ACTION_SUSPEND;
	report_error(user, program_save(program->run, &id));
}

static void attach_debugger(struct program *program)
{
	struct user *user = program->user;
	unsigned int code =
		debug_attach(program->run, user->task->safepoint.debugger);

	report_error(user, code);
	if (code)
		user->task->safepoint.pending_action = ACTION_SUSPEND;
}

static void break_to_debugger(struct program *program)
{
	debug_request_break(program->run);
}

/* The interrupted call may have removed the program's exit control. */
[[noreturn]]
static void terminate_program(struct program *program, enum exit_kind kind,
			      unsigned int code)
{
	program->user->task->safepoint.exit_control_used = true;
	program->run->debug = nullptr;
	if (program->exit_entry && !program->exiting)
		program_end(program, kind, code);
	program_end(program, EXIT_NORMAL, 0);
}

static void quit_program(struct program *program)
{
	terminate_program(program, EXIT_ABORT, QUIT_CODE);
}

static void handle_operator_error(struct program *program)
{
	terminate_program(program, EXIT_OPERATOR_ERROR, ABORT_BY_OPERATOR);
}

static void handle_abort(struct program *program)
{
	const struct line *line = program->user->line;

	terminate_program(program,
			  line && !line->terminal.connected ?
				  EXIT_HANGUP :
				  EXIT_OPERATOR_ABORT,
			  0);
}

static bool run_pending_action(struct program *program)
{
	static void (*const handlers[])(struct program *program) = {
		[ACTION_SUSPEND] = suspend_program,
		[ACTION_SAVE] = save_program,
		[ACTION_DEBUG] = attach_debugger,
		[ACTION_BREAK] = break_to_debugger,
		[ACTION_QUIT] = quit_program,
		[ACTION_ERROR] = handle_operator_error,
		[ACTION_ABORT] = handle_abort,
	};
	struct task *task = program->user->task;
	enum pending_action action = task->safepoint.pending_action;

	if (!action)
		return false;
	/* Discard the simulated BREAK that interrupted the call. */
	task->safepoint.pending_action = ACTION_NONE;
	task->break_pending = false;
	program->run->break_pending = false;
	handlers[action](program);
	return true;
}

void program_run_pending_actions(struct program *program)
{
	while (run_pending_action(program) || debug_run_debugger(program))
		;
}
