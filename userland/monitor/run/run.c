// SPDX-License-Identifier: GPL-2.0-only
/* Runs a program in short bursts, dispatches its calls, and ends its step. */
#include "userland/machine/machine.h"
#include "userland/monitor/cpus/cpus.h"
#include "userland/monitor/io/io.h"
#include "userland/monitor/job/job.h"
#include "userland/monitor/request/request.h"
#include "userland/monitor/run/internal.h"
#include "userland/monitor/task/user.h"

#define ERROR_SEVERITY_MIN 3

#define FAMILY_EXIT 9
#define EXIT_CODE_MASK 0xff

static const struct monitor_call_type *const call_tables[] = {
	transfer_calls, control_calls,	  page_calls,	  open_calls,
	error_calls,	layout_calls,	  terminal_calls, message_calls,
	link_calls,	debug_calls,	  lock_calls,	  event_calls,
	stream_calls,	assignment_calls, denied_calls,	  request_calls,
	resource_calls, overlay_calls,	  clock_calls,	  unimplemented_calls,
};

/*
 * M:XCON: enters the handler, at most once, with the step's exit status in its
 * registers.
 */
static void enter_exit_control(struct program *program, enum exit_kind kind,
			       unsigned int code)
{
	struct cpu *cpu = program_get_cpu(program);
	bool has_frame = program_enter_handler(program, program->exit_entry, 0);

	program->exiting = true;
	program->break_entry = 0;
	program->timer_entry = 0;
	cpu->pc = program->exit_entry;
	cpu->r[8] = kind;
	cpu->r[9] = 0;
	cpu->r[10] = code >> 8;
	cpu->r[11] = code & 0xff;
	cpu->r[12] = has_frame ? 0 : SIGMA_BIT(0);
}

/*
 * Marks the step as failed after errors, since a compiler exits normally even
 * then.
 */
static void check_step_result(const struct program *program)
{
	const char *name = program->user->task->name;
	struct error reason;

	if (program->run->severity >= ERROR_SEVERITY_MIN)
		error_format(&reason, "%s: ERRORS OF SEVERITY %u", name,
			     program->run->severity);
	else if (program->condition_code)
		error_format(&reason, "%s: STEP CONDITION CODE %u", name,
			     program->condition_code);
	else
		return;
	svc_fail_step(program->user, reason.text);
}

static void end_program(struct program *program, enum exit_kind kind,
			unsigned int code)
{
	struct user *user = program->user;
	struct program_run *run = program->run;
	unsigned int closing;

	trace_end_call(run, false);
	requests_destroy(program);
	clocks_disconnect_all(program);
	if (program->exit_entry && !program->exiting) {
		enter_exit_control(program, kind, code);
		return;
	}
	if (!user->task->safepoint.exit_control_used &&
	    (program_return_to_caller(program, kind) ||
	     debug_intercept_end(program, code) ||
	     command_processor_continue(program, code)))
		return;
	if (code)
		user->jit.abort_address = program_get_cpu(program)->pc;
	if (user->job)
		user->job->step.continue_after_abort = kind == EXIT_ERROR;
	record_post_mortem(program, code);
	closing = io_close_all(program);
	if (code || closing)
		svc_abort(user, code ?: closing);
	check_step_result(program);
	svc_exit(user, nullptr);
}

static const struct monitor_call_type *
find_call(const struct monitor_call *call)
{
	for (size_t i = 0; i < ARRAY_SIZE(call_tables); i++)
		for (const struct monitor_call_type *type = call_tables[i];
		     type->name; type++)
			if (type->family == call->family &&
			    type->code == call->code)
				return type;
	return nullptr;
}

/* @type is NULL for a call that CP-V does not have either. */
static void reject_call(struct monitor_call *call,
			const struct monitor_call_type *type)
{
	struct user *user = call->program->user;

	step_set_abort_detail(user, "%s%s%sCAL1,%u CODE %02X AT %05X",
			      type ? "M:" : "", type ? type->name : "",
			      type ? ", " : "", call->family, call->code,
			      call->address);
	if (!call->program->run->unimplemented_call_logged) {
		user_log_console(user, "%s LACKS %s", user->task->name,
				 user->jit.abort_detail);
		error_log_add(user->monitor, ERROR_CALL, user, user->task->name,
			      "the monitor lacks %s", user->jit.abort_detail);
	}
	call->program->run->unimplemented_call_logged = true;
	trace_begin_call(call, type ? type->name : "?");
	trace_add_result(call, "NOT SERVED: %s", user->jit.abort_detail);
	trace_end_call(call->program->run, false);
	program_handle_bad_call(call->program, 0, ABORT_BAD_CALL);
	*user->jit.abort_detail = '\0';
}

static void reject_unimplemented_form(struct monitor_call *call)
{
	reject_call(call, find_call(call));
}

static const struct run_ops run_ops = {
	.end_program = end_program,
	.reject_call = reject_unimplemented_form,
};

static void dispatch_call(struct program *program, const struct cpu_stop *stop)
{
	struct program_run *run = program->run;
	struct monitor_call call = {
		.program = program,
		.address = program_get_cpu(program)->pc,
		.fpt = stop->address,
		.family = stop->tcc,
	};
	const struct monitor_call_type *type;

	if (stop->trap == CPU_TRAP_CAL3 && program->cal3_psd) {
		program_enter_cal3_handler(program, stop->tcc);
		return;
	}
	if (stop->trap != CPU_TRAP_CAL1) {
		program_handle_bad_call(program, stop->trap, ABORT_NOT_CAL1);
		return;
	}
	if (stop->bad_address)
		program_abort(program, ABORT_BAD_ADDRESS);
	if (call.family == FAMILY_EXIT) {
		call.code = call.fpt & EXIT_CODE_MASK;
	} else {
		call.word0 = program_read_word(program, call.fpt);
		call.code = extract_code(call.word0);
	}
	type = find_call(&call);
	if (!type || !type->handler) {
		reject_call(&call, type);
		return;
	}
	program->user->jit.call_count++;
	run->call = &call;
	program_get_cpu(program)->pc = stop->next_address;
	trace_begin_call(&call, type->name);
	type->handler(&call);
	trace_end_call(run, true);
	run->call = nullptr;
}

/* BREAK, the timer and the clocks enter handlers between two instructions. */
static void deliver_interrupts(struct program *program)
{
	struct user *user = program->user;
	struct program_run *run = program->run;
	bool in_courtesy = false;
	uint32_t entry = 0;

	svc_catch_break(user, program->break_entry);
	if (!program->requests)
		run->break_pending |= svc_yield(user) == -EINTR;
	else
		in_courtesy = requests_deliver(program->requests);
	program_run_pending_actions(program);
	if (in_courtesy)
		return;
	if (run->break_pending) {
		run->break_pending = false;
		entry = program->break_entry;
	} else if (program->timer_entry &&
		   svc_get_cpu_time(user) >= program->timer_deadline) {
		entry = program->timer_entry;
		program->timer_entry = 0;
	}
	if (entry && !program_enter_handler(program, entry, 0))
		program_abort(program, ABORT_NO_STACK);
	clocks_deliver_interrupt(program);
}

/* Returns the CPU time at which deliver_interrupts() must next run. */
static uint64_t get_next_deadline(const struct program *program)
{
	uint64_t clock_deadline = clocks_get_cpu_deadline(program);

	if (program->requests && program->requests->in_courtesy)
		return program->requests->courtesy_deadline;
	return MIN(program->timer_entry ? program->timer_deadline :
					  MACHINE_NEVER,
		   clock_deadline);
}

static void run_burst(struct program_run *run)
{
	struct program *program = run->program;
	struct cpu_stop stop;

	run->user->task->requests = program->requests;
	deliver_interrupts(program);
	io_post_events(program);
	jit_update(program);
	stop = debug_is_watching(program) ?
		       debug_execute(program) :
		       cpus_execute(&program->space,
				    get_next_deadline(program));
	stop = probes_handle_stop(program, stop);
	if (stop.reason == CPU_STOP_CALL)
		dispatch_call(program, &stop);
	else if (stop.reason == CPU_STOP_TRAP)
		program_handle_trap(program, &stop);
}

static void destroy_programs(void *context)
{
	struct program_run *run = context;

	while (run->program)
		program_destroy(run);
	buf_free(&run->image);
}

static unsigned int restore_step(struct program_run *run)
{
	struct launch_options options = run->user->launch_options;

	run->user->launch_options = (struct launch_options){};
	if (!options.start_immediately)
		run->user->task->safepoint.pending_action = ACTION_SUSPEND;
	return program_restore(run, &options.image);
}

static unsigned int start_step(struct program_run *run)
{
	struct launch_options *options = &run->user->launch_options;
	const struct debugger *debugger = options->debugger;
	unsigned int code = program_fetch(run, &run->user->module);

	options->debugger = nullptr;
	if (code)
		return code;
	command_processor_init(run->program);
	io_init(run->program);
	probes_init(run->program);
	return debugger ? debug_attach(run, debugger) : 0;
}

static void program_main(struct user *user)
{
	struct program_run *run = svc_alloc(user, sizeof(*run));
	unsigned int code;

	run->ops = &run_ops;
	run->user = user;
	run->job_id = user->jit.id;
	user->task->safepoint.run = run;
	trace_init(run);
	svc_add_cleanup(user, destroy_programs, run);
	if (!setjmp(run->main_loop)) {
		code = user->launch_options.restore_image ? restore_step(run) :
							    start_step(run);
		if (code)
			svc_abort(user, code);
	}
	run->call = nullptr;
	for (;;)
		run_burst(run);
}

/* One data page is declared so that the user has a JIT before the fetch. */
const struct processor program_processor = {
	.name = "PROGRAM",
	.main = program_main,
	.data_pages = 1,
};

void svc_exit_to_module(struct user *user, const struct file_id *id)
{
	user->module = *id;
	user->launch_options.restore_image = false;
	svc_exit(user, &program_processor);
}
