// SPDX-License-Identifier: GPL-2.0-only
/* The ways in which a monitor call ends without returning. */
#include "userland/monitor/program/program.h"
#include "userland/monitor/task/user.h"

void run_unwind_to_loop(struct program_run *run)
{
	trace_end_call(run, false);
	*run->user->jit.abort_detail = '\0';
	longjmp(run->main_loop, 1);
}

void program_end(struct program *program, enum exit_kind kind,
		 unsigned int code)
{
	struct program_run *run = program->run;

	/* This frees @program if another takes over. */
	run->ops->end_program(program, kind, code);
	run_unwind_to_loop(run);
}

void call_reject_unimplemented(struct monitor_call *call)
{
	struct program_run *run = call->program->run;

	trace_end_call(run, false);
	program_get_cpu(call->program)->pc = call->address;
	run->ops->reject_call(call);
	run_unwind_to_loop(run);
}

void call_raise_bad_call(struct monitor_call *call, unsigned int code)
{
	program_get_cpu(call->program)->pc = call->address;
	program_handle_bad_call(call->program, 0, code);
	run_unwind_to_loop(call->program->run);
}

void program_abort(struct program *program, unsigned int code)
{
	struct program_run *run = program->run;

	if (run->call)
		program_get_cpu(program)->pc = run->call->address;
	program_end(program, EXIT_BY_MONITOR, code);
}

void call_restart(struct monitor_call *call)
{
	program_get_cpu(call->program)->pc = call->address;
	call->program->run->break_pending = true;
	run_unwind_to_loop(call->program->run);
}
