// SPDX-License-Identifier: GPL-2.0-only
/* HELP, which takes the text about each command from the command table. */
#include <string.h>

#include "userland/processors/tel/internal.h"

/* The commands that the first screen explains. */
static const char *const basic_commands[] = { "BATCH",	"BUILD", "COPY",
					      "DELETE", "EDIT",	 "L",
					      "OFF",	"RUN" };

constexpr int NAME_COLUMNS = 10;
constexpr size_t NAMES_PER_LINE = 7;

static const char keys_help[] =
	"ANY OTHER WORD CALLS A PROCESSOR: NAME [SOURCE] [ON OBJECT[,LISTING]]\n"
	"BACKSPACE ERASES A CHARACTER, AND CONTROL-X THE LINE.\n"
	"CONTROL-Y INTERRUPTS A PROGRAM.  ESC F OR CONTROL-D ENDS A FILE.\n"
	"HELP COPY EXPLAINS ONE COMMAND, AND HELP ALL SUMMARIZES EACH.\n";

static int get_full_name_length(const struct tel_command *command)
{
	return (int)strcspn(command->names, " ");
}

static void print_command_help(struct user *user,
			       const struct tel_command *command)
{
	int len = get_full_name_length(command);

	svc_printf(user, "%.*s %s\n  %s\n  EXAMPLE: %s\n", len, command->names,
		   command->arguments, command->summary, command->example);
	if (command->names[len])
		svc_printf(user, "  ALSO:%s\n", command->names + len);
}

static bool is_basic_command(const struct tel_command *command)
{
	for (size_t i = 0; i < ARRAY_SIZE(basic_commands); i++)
		if (tel_find_command(&(struct scan){
			    .text = basic_commands[i] }) == command)
			return true;
	return false;
}

static bool is_allowed(struct user *user, const struct tel_command *command)
{
	return svc_get_jit(user)->privilege >= command->privilege;
}

static void print_summaries(struct user *user, bool is_complete)
{
	for (size_t i = 0; i < tel_command_count; i++) {
		const struct tel_command *command = &tel_commands[i];

		if (is_allowed(user, command) &&
		    (is_complete || is_basic_command(command)))
			svc_printf(user, "%-*.*s%s\n", NAME_COLUMNS,
				   get_full_name_length(command),
				   command->names, command->summary);
	}
}

static void print_other_names(struct user *user)
{
	size_t count = 0;

	svc_printf(user, "OTHER COMMANDS:\n");
	for (size_t i = 0; i < tel_command_count; i++) {
		const struct tel_command *command = &tel_commands[i];

		if (!is_allowed(user, command) || is_basic_command(command))
			continue;
		svc_printf(user, "%-*.*s", NAME_COLUMNS,
			   get_full_name_length(command), command->names);
		if (++count % NAMES_PER_LINE == 0)
			svc_start_line(user);
	}
	svc_start_line(user);
}

bool tel_print_help(struct user *user, struct scan *scan)
{
	bool is_complete = scan_keyword(scan, "ALL");
	const struct tel_command *command =
		is_complete ? nullptr : tel_find_command(scan);

	if (!scan_end(scan))
		return tel_fail_command(user,
					"NO SUCH COMMAND; HELP LISTS THEM");
	if (command) {
		print_command_help(user, command);
		return true;
	}
	print_summaries(user, is_complete);
	if (!is_complete)
		print_other_names(user);
	svc_printf(user, "%s", keys_help);
	return true;
}
