// SPDX-License-Identifier: GPL-2.0-only
/*
 * Runs a program under a debugger. An execute-only program, which M:LINK can
 * load, is hidden from the debugger.
 */
#include "userland/monitor/run/internal.h"
#include "userland/monitor/task/user.h"

/* The number of instructions between two scheduling points. */
#define SINGLE_STEP_BURST 512

struct debug_session {
	const struct debugger *debugger;
	void *context;
	bool stopped, watching;
	bool just_resumed; /* no instruction has run since the last stop */
	struct debug_stop stop;
};

static struct program *get_current_program(struct user *user)
{
	return user->task->safepoint.run->program;
}

struct debuggee svc_get_debuggee(struct user *user)
{
	struct program *program = get_current_program(user);

	return (struct debuggee){ program_get_cpu(program),
				  &program->loaded.file,
				  &program->loaded.module,
				  program->segment_resident };
}

bool svc_debug_store(struct user *user, uint32_t address, uint32_t word)
{
	struct program *program = get_current_program(user);

	return address / CPU_PAGE_WORDS != JIT_PAGE && address < CPU_WORDS &&
	       space_prepare_write(&program->space, address * WORD_BYTES,
				   WORD_BYTES) &&
	       !cpu_write_word(program_get_cpu(program), CPU_AS_MONITOR,
			       address, word);
}

static void stop_program(struct debug_session *debug, enum debug_cause cause)
{
	debug->stopped = true;
	debug->stop.cause = cause;
}

unsigned int debug_attach(struct program_run *run,
			  const struct debugger *debugger)
{
	if (run->program->loaded.execute_only)
		return SAFEPOINT_EXECUTE_ONLY;
	if (!run->debug) {
		run->debug = svc_alloc(run->user, sizeof(*run->debug));
		run->debug->debugger = debugger;
		run->debug->context = debugger->attach(run->user);
	}
	stop_program(run->debug, DEBUG_ATTACHED);
	return 0;
}

void debug_request_break(struct program_run *run)
{
	if (run->debug && !run->debug->stopped)
		stop_program(run->debug, DEBUG_BREAK);
}

static struct debug_session *get_debug_session(const struct program *program)
{
	return program->loaded.execute_only ? nullptr : program->run->debug;
}

bool debug_intercept_end(struct program *program, unsigned int code)
{
	struct debug_session *debug = get_debug_session(program);
	struct user *user = program->user;

	if (!debug)
		return false;
	stop_program(debug, code ? DEBUG_ABORT : DEBUG_EXIT);
	user->jit.abort_code = code;
	if (code)
		debug->stop.abort_reason = svc_format_abort(user);
	user->jit.abort_code = 0;
	return true;
}

bool debug_run_debugger(struct program *program)
{
	struct debug_session *debug = get_debug_session(program);
	struct user *user = program->user;
	enum debug_resume_mode action;

	if (!debug || !debug->stopped)
		return false;
	action = debug->debugger->on_stop(debug->context, &debug->stop);
	debug->stop.cause = DEBUG_STILL_STOPPED;
	debug->stopped = action == DEBUG_REMAIN_STOPPED;
	debug->watching = action == DEBUG_SINGLE_STEP;
	debug->just_resumed = true;
	if (action == DEBUG_END && !user->task->safepoint.pending_action)
		user->task->safepoint.pending_action = ACTION_QUIT;
	return true;
}

bool debug_is_watching(const struct program *program)
{
	const struct debug_session *debug = get_debug_session(program);

	return debug && debug->watching;
}

struct cpu_stop debug_execute(struct program *program)
{
	struct debug_session *debug = program->run->debug;
	struct cpu_stop stop = { .reason = CPU_STOP_BUDGET };
	uint32_t executed_count = 0;

	while (executed_count < SINGLE_STEP_BURST &&
	       stop.reason == CPU_STOP_BUDGET) {
		if (!debug->just_resumed &&
		    debug->debugger->should_stop(debug->context)) {
			stop_program(debug, DEBUG_STOP_REQUESTED);
			break;
		}
		debug->just_resumed = false;
		stop = cpu_run(program_get_cpu(program), 1);
		executed_count += stop.executed_count;
	}
	monitor_count_instructions(program->user->monitor, executed_count);
	return stop;
}
