// SPDX-License-Identifier: GPL-2.0-only
/*
 * The calls by which one program runs another (M:LINK, M:LDTRC, M:GET) or
 * attaches a shared library. A caller keeps its pages and open files; the
 * common pages move to the callee and back.
 */
#include <assert.h>
#include <string.h>

#include "userland/base/ebcdic.h"
#include "userland/monitor/io/io.h"
#include "userland/monitor/run/internal.h"
#include "userland/monitor/task/user.h"

#define LINK_DEPTH_MAX 16
#define PADDED_BYTES 8 /* an account or a password */

enum link_flag {
	LINK_PASSWORD = 0x01,
	LINK_ACCOUNT = 0x02,
	LINK_COMMAND = 0x04,
	LINK_RETURN_ON_EXIT = 0x08,
	LINK_RETURN_ON_ERROR = 0x10,
	LINK_IMAGE = 0x20, /* M:SAVE and M:GET: a name follows */
};

static unsigned int get_link_depth(const struct program *program)
{
	unsigned int depth = 0;

	while ((program = program->caller))
		depth++;
	return depth;
}

/*
 * Returns the name of a program that waits in M:LINK: the job number and the
 * link depth.
 */
static uint32_t make_caller_name(const struct program *program)
{
	return 3 << 24 | program->run->job_id << 8 | get_link_depth(program);
}

struct name program_read_padded_name(struct program *program, uint32_t *address)
{
	struct name name = { .len = PADDED_BYTES };

	program_read(program, *address * WORD_BYTES, name.bytes, name.len);
	*address += PADDED_BYTES / WORD_BYTES;
	while (name.len && (name.bytes[name.len - 1] == EBCDIC_BLANK ||
			    !name.bytes[name.len - 1]))
		name.len--;
	return name;
}

static void read_command(struct program *program, uint32_t address)
{
	char *command = program->user->jit.command;
	uint32_t start = (address & CPU_ADDRESS_MASK) * WORD_BYTES;
	uint8_t len;

	program_read(program, start, &len, 1);
	program_read(program, start + 1, command, len);
	ebcdic_to_ascii(command, command, len);
	command[len] = '\0';
}

static struct file_id read_module_id(struct monitor_call *call)
{
	struct program *program = call->program;
	uint32_t address = call->fpt + 1;
	struct file_id id = { .name = program_read_name(program, address) };

	trace_add_argument(call, "%s", name_to_text(&id.name).text);
	address += id.name.len / WORD_BYTES + 1;
	if (call->word0 & LINK_ACCOUNT)
		id.account = program_read_padded_name(program, &address);
	if (call->word0 & LINK_PASSWORD)
		id.password = program_read_padded_name(program, &address);
	if (call->word0 & LINK_COMMAND)
		read_command(program,
			     program_resolve_value(program,
						   program_read_word(program,
								     address)));
	return id;
}

static void transfer_common_pages(struct program *target,
				  struct program *source)
{
	unsigned int n = source->last_common;

	if (target->last_common != source->last_common)
		return;
	for (; n > source->next_common && n >= target->next_dynamic; n--) {
		space_remove_page(&target->space, n);
		space_move_page(&target->space, &source->space, n);
	}
	target->next_common = n;
	source->next_common = source->last_common;
}

/* Passes the registers and the common pages from @source to @target. */
static void transfer_context(struct program *target, struct program *source)
{
	memcpy(program_get_cpu(target)->r, program_get_cpu(source)->r,
	       sizeof(program_get_cpu(target)->r));
	program_get_cpu(target)->r[0] = target->tcb;
	transfer_common_pages(target, source);
}

static struct program *start_module(struct monitor_call *call,
				    const struct file_id *id)
{
	struct program *source = call->program;
	struct program_run *run = source->run;
	unsigned int code = program_fetch(run, id);

	if (code) {
		step_set_abort_detail(source->user, "%s",
				      name_to_text(&id->name).text);
		program_abort(source, ABORT_LINK_FAILED | (code & 0xff));
	}
	transfer_context(run->program, source);
	run->call = nullptr;
	return run->program;
}

static void link_program(struct monitor_call *call)
{
	struct program *source = call->program, *target;
	struct file_id id = read_module_id(call);

	if (get_link_depth(source) == LINK_DEPTH_MAX)
		program_abort(source, ABORT_LINK_FAILED);
	source->link_flags = call->word0;
	target = start_module(call, &id);
	program_get_cpu(target)->r[8] = make_caller_name(source);
	jit_fill(target);
	io_init(target);
}

/* Ends the running program, and those between it and its ancestor @caller. */
static void resume_caller(struct program_run *run, struct program *caller)
{
	transfer_context(caller, run->program);
	run->call = nullptr;
	while (run->program != caller) {
		assert(run->program->caller);
		io_close_all(run->program);
		program_destroy(run);
	}
	jit_fill(caller);
}

bool program_return_to_caller(struct program *program, enum exit_kind kind)
{
	struct program *caller = program->caller;
	uint32_t return_flag = kind == EXIT_NORMAL ? LINK_RETURN_ON_EXIT :
						     LINK_RETURN_ON_ERROR;

	if (!caller || !(caller->link_flags & return_flag))
		return false;
	resume_caller(program->run, caller);
	program_get_cpu(caller)->r[8] = kind;
	return true;
}

/* Starts the program just fetched in place of the one that fetched it. */
static void drop_previous_program(struct program_run *run)
{
	struct program *target = run->program, *source = target->caller;

	target->caller = source->caller;
	source->caller = target;
	run->program = source;
	program_destroy(run);
	jit_fill(target);
	io_init(target);
}

unsigned int program_replace(struct program_run *run, const struct file_id *id)
{
	struct program *source = run->program;
	unsigned int code = program_fetch(run, id);

	if (code)
		return code;
	transfer_common_pages(run->program, source);
	run->call = nullptr;
	drop_previous_program(run);
	return 0;
}

/*
 * M:LDTRC closes the old program's files first, since the new program may open
 * them.
 */
static void transfer_control(struct monitor_call *call)
{
	struct program *source = call->program, *target;
	uint32_t first_word = call_get_word(call, 1);
	struct file_id id = read_module_id(call);
	struct name logon_name =
		name_from_literal(source->user->monitor->config.logon->name);
	struct program_run *run = source->run;

	for (target = source->caller; target; target = target->caller) {
		if (first_word == make_caller_name(target)) {
			resume_caller(run, target);
			return;
		}
	}
	io_close_all(source);
	if (name_equal(&id.name, &logon_name))
		svc_exit(source->user, source->user->monitor->config.logoff);
	start_module(call, &id);
	drop_previous_program(run);
}

static bool is_system_file(struct user *user, const struct name *name)
{
	const struct file_id id = {
		.name = *name, .account = name_from_literal(SYSTEM_ACCOUNT)
	};
	struct store_caller caller = svc_get_caller(user);
	struct store_stat stat;

	return !store_stat(svc_get_store(user), &caller, &id, &stat);
}

/* CC3 reports that the library replaced another. */
static void attach_library(struct monitor_call *call)
{
	const struct loaded_module *library = &call->program->library;
	struct name name = program_read_name(call->program, call->fpt + 1);
	bool replaces_library = library->share.shared &&
				!name_equal(&library->stat.attrs.name, &name);

	trace_add_argument(call, "%s", name_to_text(&name).text);
	if (!is_system_file(call->program->user, &name) ||
	    program_attach_library(call->program, &name))
		call_set_condition(call, CC_ALL, CPU_CC1);
	else
		call_set_condition(call, CC_ALL,
				   replaces_library ? CPU_CC3 : 0);
}

/* CC2 reports that no library is attached, and CC1 that the name is wrong. */
static void detach_library(struct monitor_call *call)
{
	const struct loaded_module *library = &call->program->library;
	struct name name = program_read_name(call->program, call->fpt + 1);
	uint8_t cc = CPU_CC1;

	if (!library->share.shared &&
	    is_system_file(call->program->user, &name)) {
		cc = CPU_CC2;
	} else if (library->share.shared &&
		   name_equal(&library->stat.attrs.name, &name)) {
		program_detach_library(call->program);
		cc = 0;
	}
	call_set_condition(call, CC_ALL, cc);
}

/* M:SAVE returns 0 in R8, and 1 when M:GET has restored the program. */
static void save_image(struct monitor_call *call)
{
	struct program *program = call->program;
	struct cpu *cpu = program_get_cpu(program);
	struct file_id id;
	unsigned int code;

	call_set_failed(call, !(call->word0 & LINK_IMAGE) || program->probes);
	if (cpu->cc & CPU_CC1)
		return;
	id = read_module_id(call);
	cpu->r[8] = true;
	code = program_save(program->run, &id);
	cpu->r[8] = false;
	if (code)
		cpu->r[10] = code;
	call_set_failed(call, code);
}

/* M:GET replaces the entire step with the one in the image. */
static void restore_image(struct monitor_call *call)
{
	struct user *user = call->program->user;
	struct file_id id;

	if (!(call->word0 & LINK_IMAGE)) {
		call_set_condition(call, CC_ALL, CPU_CC1);
		return;
	}
	id = read_module_id(call);
	for (struct program *program = call->program; program;
	     program = program->caller)
		io_close_all(program);
	user->launch_options =
		(struct launch_options){ id, .restore_image = true,
					 .start_immediately = true };
	svc_exit(user, &program_processor);
}

const struct monitor_call_type link_calls[] = {
	{ 4, 0x02, "SAVE", save_image },
	{ 4, 0x03, "GET", restore_image },
	{ 4, 0x04, "ASSOC", attach_library },
	{ 4, 0x05, "DISASSOC", detach_library },
	{ 8, 0x02, "LINK", link_program },
	{ 8, 0x03, "LDTRC", transfer_control },
	{},
};
