// SPDX-License-Identifier: GPL-2.0-only
/*
 * The main program of `uts` selects the subcommand and the system's directory.
 */
#include <limits.h>
#include <stdio.h>
#include <string.h>

#include "tools/uts/command.h"
#include "userland/base/home.h"
#include "userland/base/process.h"
#include "userland/base/version.h"

extern const struct subcommand *const __start_uts_commands[];
extern const struct subcommand *const __stop_uts_commands[];

/* Returns the command whose name sorts next after @previous_name, or NULL. */
static const struct subcommand *find_next_command(const char *previous_name)
{
	const struct subcommand *const *entry;
	const struct subcommand *next = nullptr;

	for (entry = __start_uts_commands; entry < __stop_uts_commands; entry++)
		if (strcmp((*entry)->name, previous_name) > 0 &&
		    (!next || strcmp((*entry)->name, next->name) < 0))
			next = *entry;
	return next;
}

static const struct subcommand *find_command(const char *name)
{
	const struct subcommand *command = find_next_command("");

	while (command && strcmp(command->name, name) != 0)
		command = find_next_command(command->name);
	return command;
}

static void list_commands(FILE *stream)
{
	const struct subcommand *command;

	fputs("usage: uts [-d DIR] COMMAND [ARGUMENT]...\n\n", stream);
	for (command = find_next_command(""); command;
	     command = find_next_command(command->name))
		fprintf(stream, "  %-10s %s\n", command->name,
			command->summary);
	fputs("\nA system lives in one directory: -d DIR, else $UTS_DIR, else\n"
	      "$XDG_DATA_HOME/uts.  `uts COMMAND --help` describes a command.\n",
	      stream);
}

/* Reports "uts: @argument @problem", and returns EXIT_USAGE. */
static int reject_argument(const char *argument, const char *problem)
{
	struct error error;

	error_format(&error, "%s %s", argument, problem);
	fprintf(stderr, "uts: %s; `uts --help` lists the commands\n",
		error.text);
	return EXIT_USAGE;
}

/*
 * Parses the options before the subcommand's name, and leaves optind at that
 * name.  Exits after --help, --version or an invalid option.
 */
static void parse_global_options(int argc, char **argv, const char **dir)
{
	static const struct option long_options[] = {
		{ "dir", required_argument, nullptr, 'd' },
		{ "help", no_argument, nullptr, 'h' },
		{ "version", no_argument, nullptr, 'V' },
		{},
	};

	for (;;) {
		const char *argument = argv[optind];

		switch (getopt_long(argc, argv, "+:d:h", long_options,
				    nullptr)) {
		case -1:
			return;
		case 'd':
			*dir = optarg;
			break;
		case 'h':
			list_commands(stdout);
			exit(EXIT_SUCCESS);
		case 'V':
			puts("uts " UTS_VERSION);
			exit(EXIT_SUCCESS);
		case ':':
			exit(reject_argument(argument, "needs a directory"));
		default:
			exit(reject_argument(argument, "is not an option"));
		}
	}
}

int main(int argc, char **argv)
{
	char dir[PATH_MAX];
	struct invocation invocation = { .dir = dir };

	reserve_standard_streams();
	home_get_default(dir, sizeof(dir));
	parse_global_options(argc, argv, &invocation.dir);
	invocation.argc = argc - optind;
	invocation.argv = argv + optind;
	if (invocation.argc < 1) {
		list_commands(stderr);
		return EXIT_USAGE;
	}
	if (!strcmp(invocation.argv[0], "help")) {
		list_commands(stdout);
		return EXIT_SUCCESS;
	}
	invocation.command = find_command(invocation.argv[0]);
	if (!invocation.command)
		return reject_argument(invocation.argv[0], "is not a command");
	return command_run(&invocation);
}
