// SPDX-License-Identifier: GPL-2.0-only
/* TEL, the Terminal Executive Language, reads and executes commands. */
#include <stdio.h>
#include <string.h>

#include "userland/processors/delta/delta.h"
#include "userland/processors/tel/internal.h"

bool tel_fail_command(struct user *user, const char *message)
{
	svc_printf(user, "%s\n", message);
	svc_fail_step(user, message);
	return true;
}

bool tel_report_code(struct user *user, unsigned int code)
{
	if (!code)
		return true;
	svc_printf(user, "  ");
	return tel_fail_command(user, svc_format_error(user, code).text);
}

static void report_syntax_error(struct user *user, const struct scan *scan)
{
	struct error text;

	error_format(&text, "EH? @ %02u", scan_get_column(scan));
	svc_printf(user, "%s", text.text);
	svc_fail_step(user, text.text);
}

static bool deny_access(struct user *user, const struct tel_command *command)
{
	struct error message;

	error_format(&message, "SORRY YOU ARE NOT ALLOWED TO ACCESS %.*s",
		     (int)strcspn(command->names, " "), command->names);
	return tel_fail_command(user, message.text);
}

void tel_start_processor(struct user *user, const struct processor *processor,
			 const char *line, size_t len)
{
	char *command = svc_get_jit(user)->command;

	tel_end_step(user);
	memcpy(command, line, len);
	command[len] = '\0';
	svc_exit(user, processor);
}

static void execute_line(struct user *user, const char *line)
{
	struct scan scan = { .text = line };
	const struct tel_command *command = tel_find_command(&scan);
	bool is_valid;

	/* A period makes even a command's name that of a load module. */
	if (!command || line[scan.offset] == '.') {
		scan.offset = 0;
		is_valid = scan_end(&scan) || tel_call_module(user, &scan);
	} else if (svc_get_jit(user)->privilege < command->privilege) {
		is_valid = deny_access(user, command);
	} else if (command->processor) {
		tel_start_processor(user, command->processor, line,
				    strlen(line));
	} else {
		is_valid = command->run(user, &scan);
	}
	if (!is_valid)
		report_syntax_error(user, &scan);
}

/* The auto-call is executed as if it had been typed. */
static int read_command(struct user *user)
{
	struct jit *jit = svc_get_jit(user);
	char *auto_call = jit->accounting.auto_call, *line = jit->tel.line;
	int len;

	explicit_bzero(line, sizeof(jit->tel.line)); /* may hold a password */
	if (!*auto_call)
		return svc_read_command(user, "\n!", 0, line,
					sizeof(jit->tel.line));
	len = snprintf(line, sizeof(jit->tel.line), "%s", auto_call);
	*auto_call = '\0';
	return len;
}

/*
 * Reports how the last step ended, and retries a command that was waiting for
 * it to end.
 */
static void finish_previous_step(struct user *user)
{
	struct jit *jit = svc_get_jit(user);
	bool should_retry = jit->tel.retry_pending && !svc_get_suspended(user);

	if (jit->abort_code || should_retry)
		svc_start_line(user);
	if (jit->abort_code)
		svc_printf(user, "  %s\n", svc_format_abort(user).text);
	jit->abort_code = 0;
	*jit->abort_detail = '\0';
	jit->tel.retry_pending = false;
	if (!svc_get_suspended(user))
		svc_reset_assignments(user, false);
	if (should_retry)
		execute_line(user, jit->tel.line);
}

static void tel_main(struct user *user)
{
	struct tel_state *tel = &svc_get_jit(user)->tel;

	finish_previous_step(user);
	for (;;) {
		int len = read_command(user);

		if (len == -E2BIG)
			tel_fail_command(user, "INPUT EXCEEDS 255 CHARACTERS");
		if (len <= 0)
			continue;
		svc_debug_next_module(user, tel->under_delta ? &delta_debugger :
							       nullptr);
		tel->under_delta = false;
		execute_line(user, tel->line);
	}
}

const struct processor tel_processor = {
	.name = "TEL",
	.main = tel_main,
	.procedure_pages = 8,
};
