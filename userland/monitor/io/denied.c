// SPDX-License-Identifier: GPL-2.0-only
/*
 * Calls that need privilege. Each fails as it does on CP-V for an unprivileged
 * user, so that the program can report the failure and continue.
 */
#include "userland/monitor/io/io.h"
#include "userland/monitor/task/user.h"

#define CPU_NUMBER_MASK 0xf
#define PRIVILEGE_GHOST_JOBS 0xa0

static void deny_call(struct monitor_call *call)
{
	call_set_result(call, CPU_CC1);
}

/* A hang-up logs its user off, so M:FSI and M:ASI find no suspended image. */
static void find_suspended_image(struct monitor_call *call)
{
	call_set_condition(call, CC_ALL, CPU_CC1);
}

/* M:GJOB starts a module of :SYS. CC1 also reports that it is running already. */
static void start_ghost_job(struct monitor_call *call)
{
	struct program *program = call->program;
	struct monitor *monitor = program->user->monitor;
	const struct file_id id = {
		.name = program_read_name(program, call->fpt + 1),
		.account = name_from_literal(SYSTEM_ACCOUNT)
	};
	bool allowed = program->is_command_processor ||
		       program->user->jit.privilege >= PRIVILEGE_GHOST_JOBS;

	trace_add_argument(call, "%s", name_to_text(&id.name).text);
	call_set_result(call, allowed && !monitor->start_ghost(monitor, &id,
							       nullptr) ?
				      0 :
				      CPU_CC1);
}

/* M:CLRERR clears the last abort code, which was reported when it arose. */
static void clear_error(struct monitor_call *call)
{
	call_set_result(call,
			call->program->is_command_processor ? 0 : CPU_CC1);
}

static void deny_execution(struct monitor_call *call)
{
	call_raise_bad_call(call, ABORT_NEEDS_PRIVILEGE);
}

/* M:STRUNC frees the blocking buffers, of which a program has none here. */
static void release_buffers(struct monitor_call *)
{
}

/* A program runs on any CPU, so only that choice, 0, is valid. */
static void select_cpu(struct monitor_call *call)
{
	if (call->word0 & CPU_NUMBER_MASK)
		call_raise_bad_call(call, ABORT_BAD_CALL);
}

const struct monitor_call_type denied_calls[] = {
	{ 4, 0x06, "CLRERR", clear_error },
	{ 5, 0x07, "SLAVE", deny_call },
	{ 5, 0x08, "MASTER", deny_call },
	{ 5, 0x28, "EXU", deny_execution },
	{ 6, 0x00, "RDERLOG", deny_call },
	{ 6, 0x01, "WRERLOG", deny_call },
	{ 6, 0x02, "MAP", deny_call },
	{ 6, 0x03, "SIO", deny_call },
	{ 6, 0x04, "LOCK", deny_call },
	{ 6, 0x05, "DOPEN", deny_call },
	{ 6, 0x06, "GJOB", start_ghost_job },
	{ 6, 0x07, "DCLOSE", deny_call },
	{ 6, 0x08, "SYS", deny_call },
	{ 6, 0x09, "BLIST", deny_call },
	{ 6, 0x0a, "DMOD", deny_call },
	{ 6, 0x0b, "SETCPU", select_cpu },
	{ 8, 0x1c, "FSI", find_suspended_image },
	{ 9, 0x0b, "STRUNC", release_buffers },
	{},
};
