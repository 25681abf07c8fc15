// SPDX-License-Identifier: GPL-2.0-only
/* `uts run`: its options and operands, and the order of its work. */
#include <string.h>
#include <sys/stat.h>

#include "tools/uts/run/internal.h"
#include "userland/base/replace.h"
#include "userland/formats/raw.h"

enum {
	OPTION_LISTING = 256,
	OPTION_DEBUG,
};

static int parse_option(struct run_state *run, int option)
{
	switch (option) {
	case 't':
		arena_push(&run->arena, run->volume_paths, optarg);
		return 0;
	case 'l':
		run->language = language_find_by_name(optarg);
		return run->language ?
			       0 :
			       error_set(
				       &run->error, EINVAL,
				       "unknown language '%s'; `uts run --help` lists them",
				       optarg);
	case 'f':
		return bindings_add(run, optarg);
	case 'o':
		run->module_path = optarg;
		return 0;
	case 'c':
		run->is_build_only = true;
		return 0;
	case OPTION_LISTING:
		run->listing_path = optarg;
		return 0;
	default:
		run->is_debugged = true;
		return 0;
	}
}

/* Returns the index in argv of "--", or argc.  What follows is the program's. */
static int find_separator(const struct invocation *invocation)
{
	int index = 0;

	while (index < invocation->argc &&
	       strcmp(invocation->argv[index], "--") != 0)
		index++;
	return index;
}

static int parse_options(struct run_state *run)
{
	static const struct option long_options[] = {
		{ "tape", required_argument, nullptr, 't' },
		{ "disk", required_argument, nullptr, 't' },
		{ "language", required_argument, nullptr, 'l' },
		{ "file", required_argument, nullptr, 'f' },
		{ "output", required_argument, nullptr, 'o' },
		{ "no-run", no_argument, nullptr, 'c' },
		{ "listing", required_argument, nullptr, OPTION_LISTING },
		{ "debug", no_argument, nullptr, OPTION_DEBUG },
		{},
	};
	int option, err = 0;

	while (!err &&
	       (option = command_next_option(run->invocation, "t:l:f:o:c",
					     long_options)) != -1)
		err = parse_option(run, option);
	if (!err && optind == run->invocation->argc)
		return error_set(&run->error, EINVAL, "name a file to run");
	return err;
}

static int decode_binary(struct run_state *run, struct run_input *input,
			 const struct buf *bytes)
{
	int err =
		raw_decode(&input->image, bytes->data, bytes->len, &run->error);

	input->kind = file_detect_kind(&input->image);
	if (!err && input->kind != KIND_ROM && input->kind != KIND_MODULE)
		err = error_set(
			&run->error, EINVAL,
			"the file is %s, and not an object or a load module",
			file_kind_to_string(input->kind));
	if (err)
		error_prefix(&run->error, input->source.path);
	return err;
}

static int read_input(struct run_state *run, const char *path,
		      struct buf *bytes)
{
	struct run_input *input;
	int err = host_file_read(path, bytes, &run->error);

	if (err) {
		error_prefix(&run->error, path);
		return err;
	}
	arena_push(&run->arena, run->inputs,
		   (struct run_input){ .source.path = path });
	input = &run->inputs.items[run->inputs.count - 1];
	if (is_raw_file(bytes->data, bytes->len))
		return decode_binary(run, input, bytes);
	input->source.language = run->language ?: language_find_by_path(path);
	if (!input->source.language)
		return error_set(
			&run->error, EINVAL,
			"%s: the extension names no language; use --language",
			path);
	return source_parse(&input->source, &run->arena, bytes, &run->error);
}

/* After a script that starts with "#!", the operands are its own arguments. */
static int read_operands(struct run_state *run, int separator, int argc)
{
	char **argv = run->invocation->argv;
	int index = optind, err = 0;
	bool is_script = false;

	if (separator - index > (int)INPUTS_MAX)
		return error_set(&run->error, E2BIG,
				 "%d files exceed the limit of %zu",
				 separator - index, INPUTS_MAX);
	while (!err && !is_script && index < separator) {
		struct buf *bytes = arena_alloc_buf(&run->arena);

		err = read_input(run, argv[index++], bytes);
		is_script = run->inputs.count == 1 &&
			    !strncmp(buf_get_string(bytes), "#!", 2);
	}
	buf_add_string(run->command_line, MODULE_FILE ".");
	for (; index < argc; index++)
		if (index != separator)
			buf_printf(run->command_line, " %s", argv[index]);
	if (!err && run->command_line->len > COMMAND_MAX)
		return error_set(
			&run->error, E2BIG,
			"the program's command line exceeds the limit of %d characters",
			COMMAND_MAX);
	return err;
}

static bool is_same_file(const char *path, const char *other_path)
{
	struct stat one, other;

	return path && !stat(path, &one) && !stat(other_path, &other) &&
	       one.st_dev == other.st_dev && one.st_ino == other.st_ino;
}

static int check_input(struct run_state *run, const struct run_input *input)
{
	const struct language *language = input->source.language;
	bool is_interpreted = language && language->interpreter;
	bool is_rbm_job = language && language->rbm_deck;
	bool has_build_option = run->module_path || run->listing_path ||
				run->is_debugged || run->is_build_only;
	const char *path = input->source.path;

	if (run->inputs.count > 1 &&
	    (is_interpreted || is_rbm_job || input->kind == KIND_MODULE))
		return error_set(&run->error, EINVAL,
				 "%s cannot be linked with other files", path);
	if (is_rbm_job && (has_build_option || run->volume_paths.count ||
			   run->bindings.count ||
			   run->command_line->len > strlen(MODULE_FILE ".")))
		return error_set(
			&run->error, EINVAL,
			"%s runs under RBM, so it takes no argument and no option but --language",
			path);
	if (is_interpreted && has_build_option)
		return error_set(
			&run->error, EINVAL,
			"%s is interpreted, so -o, -c, --listing and --debug do not apply",
			path);
	if (is_same_file(run->module_path, path) ||
	    is_same_file(run->listing_path, path))
		return error_set(&run->error, EINVAL,
				 "%s is both an input and an output", path);
	return 0;
}

static int write_listing(struct run_state *run)
{
	int err = replace_file(run->listing_path, run->listing->data,
			       run->listing->len);

	return err ? error_set(&run->error, -err, "%s: %s", run->listing_path,
			       strerror(-err)) :
		     0;
}

/* Returns whether the program was built and ran without an error. */
static bool run_on_system(struct run_state *run)
{
	const struct language *language = run->inputs.items->source.language;
	bool succeeded;

	if (language && language->rbm_deck)
		return run_execute_rbm_job(run);
	if (temporary_system_start(&run->temporary, &run->error) ||
	    software_load(run) ||
	    run_session_open(&run->session, &run->temporary.system,
			     &run->error))
		return false;
	*run->error.text = '\0';
	succeeded = run_execute_inputs(run);
	if (run->listing_path && !*run->error.text && write_listing(run))
		return false;
	return succeeded && !bindings_export(run);
}

static int run_files(struct run_state *run, int separator, int argc)
{
	int err = read_operands(run, separator, argc);
	bool succeeded;

	array_for_each(input, run->inputs)
		err = err ?: check_input(run, input);
	if (err) {
		/* The message starts with the file's name, as a compiler's does. */
		fprintf(stderr, "%s\n", run->error.text);
		return EXIT_FAILURE;
	}
	succeeded = run_on_system(run);
	run_session_close(&run->session);
	if (*run->error.text)
		return command_fail(run->invocation, "%s", run->error.text);
	return succeeded ? EXIT_SUCCESS : EXIT_FAILURE;
}

static int run_command(struct invocation *invocation)
{
	struct run_state run = { .invocation = invocation };
	int argc = invocation->argc, status;

	run.command_line = arena_alloc_buf(&run.arena);
	run.listing = arena_alloc_buf(&run.arena);
	temporary_system_init(&run.temporary);
	invocation->argc = find_separator(invocation);
	if (parse_options(&run))
		status = command_usage_error(invocation, "%s", run.error.text);
	else
		status = run_files(&run, invocation->argc, argc);
	temporary_system_destroy(&run.temporary);
	bindings_free(&run);
	array_for_each(input, run.inputs)
		file_image_free(&input->image);
	arena_free_all(&run.arena);
	return status;
}

static void print_languages(FILE *stream)
{
	fputs("\nLanguages, with their extensions and tapes:\n", stream);
	for (const struct language *row = languages; row->name; row++)
		fprintf(stream, "  %-11s %-14s %s\n", row->name,
			row->extensions, row->tapes ?: "(built in)");
}

static const struct subcommand run_subcommand = {
	.name = "run",
	.summary = "compile, link and run a program with the original software",
	.help = "usage: uts run [--tape IMAGE]... [--language NAME] [--file UNIT=PATH]...\n"
		"               [-o MODULE] FILE... [-- ARGUMENT...]\n\n"
		"Compiles the sources, links them with any objects, and runs the program on a\n"
		"temporary system.  A FILE may also be a load module.  Standard input and output\n"
		"are the program's, and diagnostics go to standard error as FILE:LINE: MESSAGE.\n"
		"Exits 1 after a compile, link or run-time error.\n\n"
		"  -t, --tape IMAGE      take the software from IMAGE, and not from the system\n"
		"                        that `uts install` has put it into\n"
		"      --disk IMAGE      likewise from a CP-V system; give each of its disks\n"
		"  -l, --language NAME   the language of the sources; else by extension\n"
		"  -f, --file UNIT=PATH  bind a unit, a DCB or a file's name to a host file,\n"
		"                        which changes only if the run succeeds\n"
		"  -o, --output MODULE   keep the load module\n"
		"  -c, --no-run          stop after linking\n"
		"      --listing PATH    keep the compiler's listing\n"
		"      --debug           start the program under the debugger DELTA\n",
	.print_extra_help = print_languages,
	.run = run_command,
};
UTS_COMMAND(run_subcommand);
