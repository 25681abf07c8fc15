// SPDX-License-Identifier: GPL-2.0-only
/*
 * Command processors that are load modules. The M:EXIT of one is interpretive:
 * its registers name the program to run next, and when that ends, the command
 * processor is fetched again. All this is one step to TEL.
 */
#include <string.h>

#include "userland/monitor/io/io.h"
#include "userland/monitor/run/internal.h"
#include "userland/monitor/service/service.h"
#include "userland/monitor/task/user.h"

/* The registers of an interpretive exit. */
#define REGISTER_CALLER 4
#define REGISTER_NAME 6
#define REGISTER_PASSWORD 10
#define REGISTER_ACCOUNT 13

static bool is_listed(const char *list, const char *name)
{
	while (list && *list) {
		size_t length = strcspn(list, ",");

		if (length == strlen(name) && !strncasecmp(list, name, length))
			return true;
		list += length + (list[length] == ',');
	}
	return false;
}

void command_processor_init(struct program *program)
{
	const struct name *name = &program->loaded.stat.attrs.name;

	program->is_command_processor =
		is_system_module(&program->loaded) &&
		is_listed(program->user->monitor->config.command_processors,
			  name_to_text(name).text);
	if (program->is_command_processor)
		program->run->command_processor = *name;
}

/* Reports any abort @code, and fetches the command processor again. */
static bool reenter_command_processor(struct program_run *run,
				      unsigned int code)
{
	const struct file_id id = { .name = run->command_processor,
				    .account =
					    name_from_literal(SYSTEM_ACCOUNT) };
	struct user *user = run->user;

	user->jit.abort_code = code;
	if (code)
		user_notify(user, svc_format_abort(user).text);
	user->jit.abort_code = 0;
	if (program_replace(run, &id))
		return false;
	run->program->is_command_processor = true;
	return true;
}

static struct file_id read_requested_module(struct program *program)
{
	uint32_t password_address = REGISTER_PASSWORD,
		 account_address = REGISTER_ACCOUNT;

	return (struct file_id){
		.name = program_read_name(program, REGISTER_NAME),
		.account = program_read_padded_name(program, &account_address),
		.password =
			program_read_padded_name(program, &password_address),
	};
}

static bool is_processor_name(const struct name *name,
			      const struct processor *processor)
{
	return !strcmp(name_to_text(name).text, processor->name);
}

/* @program gets the command processor's @registers, but for its TCB and caller. */
static void pass_registers(struct program *program, const uint32_t *registers)
{
	for (unsigned int i = 1; i < CPU_REGISTER_COUNT; i++)
		if (i < REGISTER_CALLER || i >= REGISTER_NAME)
			program_get_cpu(program)->r[i] = registers[i];
}

/* No name, or LOGON's, logs the user off, and TEL's ends the step. */
static bool interpret_exit(struct program *program)
{
	const struct monitor_config *config = &program->user->monitor->config;
	struct file_id id = read_requested_module(program);
	struct program_run *run = program->run;
	uint32_t registers[CPU_REGISTER_COUNT];
	unsigned int code;

	if (is_processor_name(&id.name, config->command))
		return false;
	if (!id.name.len || is_processor_name(&id.name, config->logon))
		svc_exit(program->user,
			 program->user->job ? nullptr : config->logoff);
	memcpy(registers, program_get_cpu(program)->r, sizeof(registers));
	code = program_replace(run, &id);
	if (!code) {
		pass_registers(run->program, registers);
		return true;
	}
	step_set_abort_detail(run->user, "%s", name_to_text(&id.name).text);
	return reenter_command_processor(run, code);
}

bool command_processor_continue(struct program *program, unsigned int code)
{
	unsigned int close_code;

	if (!program->run->command_processor.len ||
	    (program->is_command_processor && code))
		return false;
	close_code = io_close_all(program);
	return program->is_command_processor ?
		       interpret_exit(program) :
		       reenter_command_processor(program->run,
						 code ?: close_code);
}
