// SPDX-License-Identifier: GPL-2.0-only
/* Reads and dispatches the commands of an administrative processor. */
#include "userland/processors/lib/command_loop.h"

#include <stdio.h>
#include <string.h>

#include "userland/monitor/service/service.h"
#include "userland/processors/tel/tel.h"

bool command_loop_check_privilege(struct user *user, const char *name,
				  uint8_t privilege)
{
	struct error message;

	if (svc_get_jit(user)->privilege >= privilege)
		return true;
	error_format(&message, "SORRY YOU ARE NOT ALLOWED TO ACCESS %s", name);
	tel_fail_command(user, message.text);
	return false;
}

bool command_loop_fail(struct command_loop *loop, const char *format, ...)
{
	struct error message;
	va_list args;

	va_start(args, format);
	vsnprintf(message.text, sizeof(message.text), format, args);
	va_end(args);
	return tel_fail_command(loop->user, message.text);
}

bool command_loop_commit(struct command_loop *loop, enum store_result result)
{
	return tel_report_code(loop->user,
			       result ? result : svc_sync(loop->user));
}

static void print_help(struct command_loop *loop)
{
	const struct command_loop_type *type = loop->type;

	for (const struct loop_command *command = type->commands;
	     command->names; command++)
		svc_printf(loop->user, "%.*s%s%s\n    %s\n",
			   (int)strcspn(command->names, " "), command->names,
			   *command->names ? " " : "", command->arguments,
			   command->summary);
	svc_printf(loop->user, "END\n    GO BACK TO TEL\n");
	if (type->print_extra_help)
		type->print_extra_help(loop->user);
}

static bool run_command(struct command_loop *loop)
{
	struct scan *scan = &loop->scan;

	for (const struct loop_command *command = loop->type->commands;
	     command->names; command++)
		if (!*command->names || scan_keyword(scan, command->names))
			return command->run(loop);
	scan_skip_word(scan);
	return false;
}

/* Returns false after END. */
static bool execute_line(struct command_loop *loop)
{
	struct scan *scan = &loop->scan;

	if (scan_keyword(scan, "END X"))
		return false;
	if (scan_keyword(scan, "HELP") || scan_char(scan, '?'))
		print_help(loop);
	else if (!scan_end(scan) && !scan_char(scan, '*') && !run_command(loop))
		command_loop_fail(loop, "EH? @ %02u", scan_get_column(scan));
	return true;
}

void command_loop_run(struct user *user, const struct command_loop_type *type)
{
	struct command_loop loop = { .user = user, .type = type };
	char line[COMMAND_MAX + 1];
	int len;

	if (!command_loop_check_privilege(user, type->name, type->privilege))
		return;
	loop.scan = (struct scan){ .text = svc_get_jit(user)->command };
	scan_skip_word(&loop.scan);
	if (!scan_end(&loop.scan)) {
		execute_line(&loop);
		return;
	}
	svc_printf(user, "%s HERE \n", type->name);
	do {
		len = svc_read_command(user, "\n-", 0, line, sizeof(line));
		loop.scan = (struct scan){ .text = len < 0 ? "" : line };
		if (len == -E2BIG)
			command_loop_fail(&loop, "INPUT EXCEEDS %d CHARACTERS",
					  COMMAND_MAX);
	} while (len != -ENODATA && execute_line(&loop));
}
