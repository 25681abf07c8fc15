// SPDX-License-Identifier: GPL-2.0-only
/* uts radedit: runs RADEDIT's commands on an RBM disk. */
#include "userland/rbm/radedit/radedit.h"

#include <string.h>
#include <unistd.h>

#include "tools/uts/command.h"
#include "userland/formats/encoding.h"

#define SCRIPT_MAX (16 << 20)

enum {
	OPTION_SY = 256,
	OPTION_FORCE,
};

static int run_arguments(struct invocation *invocation, struct radedit *editor)
{
	struct error error;

	for (int i = optind; i < invocation->argc && !editor->ended; i++)
		if (radedit_execute_line(editor, invocation->argv[i], &error))
			return command_fail(invocation, "%s", error.text);
	return EXIT_SUCCESS;
}

static int run_lines(struct radedit *editor, char *text, struct error *error)
{
	for (unsigned int line = 1; text && !editor->ended; line++)
		if (radedit_execute_line(editor, strsep(&text, "\n"), error))
			return error_set(error, EINVAL, "line %u: %s", line,
					 error->text);
	return 0;
}

static int run_script(struct invocation *invocation, struct radedit *editor)
{
	struct buf raw_text = {}, text = {};
	int err = buf_read_fd(&raw_text, STDIN_FILENO, SCRIPT_MAX);
	struct error error;

	if (err)
		error_format(&error, "standard input: %s", strerror(-err));
	else
		err = text_normalize(&text, raw_text.data, raw_text.len,
				     &error);
	if (!err)
		err = run_lines(editor, buf_get_string(&text), &error);
	buf_free(&raw_text);
	buf_free(&text);
	return err ? command_fail(invocation, "%s", error.text) : EXIT_SUCCESS;
}

/* An error does not end an interactive session. */
static int run_interactive(struct invocation *invocation,
			   struct radedit *editor)
{
	int status = EXIT_SUCCESS;
	struct error error;
	char *line = nullptr;
	size_t capacity = 0;

	while (!editor->ended) {
		fflush(stdout);
		fputs("!#", stderr);
		if (getline(&line, &capacity, stdin) < 0)
			break;
		strsep(&(char *){ line }, "\r\n");
		if (radedit_execute_line(editor, line, &error))
			status = command_fail(invocation, "%s", error.text);
	}
	free(line);
	return status;
}

static int run_radedit(struct invocation *invocation)
{
	static const struct option long_options[] = {
		{ "input", required_argument, nullptr, 'i' },
		{ "output", required_argument, nullptr, 'o' },
		{ "sy", no_argument, nullptr, OPTION_SY },
		{ "force", no_argument, nullptr, OPTION_FORCE },
		{},
	};
	struct radedit editor = { .listing = stdout,
				  .writer = DISK_BACKGROUND };
	int option, status;

	while ((option = command_next_option(invocation,
					     "i:o:", long_options)) != -1) {
		if (option == 'i')
			editor.input_path = optarg;
		else if (option == 'o')
			editor.output_path = optarg;
		else if (option == OPTION_SY)
			editor.writer = DISK_SYSTEM;
		else
			editor.force = true;
	}
	if (optind == invocation->argc)
		return command_usage_error(invocation, "needs a DISK");
	editor.path = invocation->argv[optind++];
	if (optind < invocation->argc)
		status = run_arguments(invocation, &editor);
	else if (isatty(STDIN_FILENO))
		status = run_interactive(invocation, &editor);
	else
		status = run_script(invocation, &editor);
	radedit_close(&editor);
	return status;
}

static const struct subcommand radedit_command = {
	.name = "radedit",
	.summary = "create and maintain an RBM disk",
	.help = "usage: uts radedit [OPTION]... DISK [COMMAND]...\n"
		"\n"
		"Runs each COMMAND, or else the lines of standard input, on DISK: an\n"
		"image file or a RAD such as /dev/utsrad1.  It stops at the first error.\n"
		"\n"
		"  -i, --input FILE   what RESTORE and PUT read\n"
		"  -o, --output FILE  what SAVE and GET write\n"
		"      --sy           override write protection\n"
		"      --force        let INITIALIZE overwrite a disk that is not blank\n"
		"\n"
		"Numbers are decimal, or hexadecimal after a +.  The commands:\n"
		"\n",
	.print_extra_help = radedit_print_help,
	.run = run_radedit,
};
UTS_COMMAND(radedit_command);
