// SPDX-License-Identifier: GPL-2.0-only
/* The job steps of `uts run`: compile each source, link, and run. */
#include <string.h>

#include "tools/uts/run/internal.h"
#include "userland/control/seed.h"
#include "userland/formats/lines.h"

/* Input @index has the files S:n, O:n and L:n, which replace %S, %O and %L. */
static const char *expand_names(struct run_state *run, const char *template,
				size_t index)
{
	struct buf *text = arena_alloc_buf(&run->arena);

	for (; *template; template++)
		if (*template == '%')
			buf_printf(text, "%c:%zu", *++template, index + 1);
		else
			buf_add_byte(text, *template);
	return buf_get_string(text);
}

static bool put_source(struct run_state *run, size_t index)
{
	const struct run_source *source = &run->inputs.items[index].source;
	struct file_image image = {};
	struct buf text = {};
	int err;

	array_for_each(card, source->cards)
		buf_printf(&text, "%s\n", card->text);
	err = file_import_from_host(&image, text.data, text.len, &run->error) ?:
		      run_put_file(run, expand_names(run, "%S", index), &image);
	if (err)
		error_prefix(&run->error, source->path);
	file_image_free(&image);
	buf_free(&text);
	return !err;
}

/* Replaces each object's name in @text by the path of its input. */
static void restore_paths(struct run_state *run, struct buf *text)
{
	struct buf *result = arena_alloc_buf(&run->arena);
	char *rest = buf_get_string(text), *name;

	while ((name = strstr(rest, " O:"))) {
		char *end;
		size_t number = strtoul(name + strlen(" O:"), &end, 10);

		if (number && number <= run->inputs.count)
			buf_printf(result, "%.*s %s", (int)(name - rest), rest,
				   run->inputs.items[number - 1].source.path);
		else
			buf_add(result, rest, end - rest);
		rest = end;
	}
	buf_add_string(result, rest);
	text->len = 0;
	buf_add(text, result->data, result->len);
}

/* A step that fails always leaves a message, if only the monitor's reason. */
static bool report_step(struct run_state *run, struct buf *output,
			struct diagnostics *diagnostics)
{
	const char *reason = run->session.failure.text;

	diagnostics_scan_output(diagnostics, output);
	diagnostics->host_line = 0;
	if (*reason && !diagnostics->message_count)
		diagnostics_print_message(diagnostics, "%s", reason);
	return !*reason && !diagnostics->error_count;
}

static bool compile_input(struct run_state *run, size_t index)
{
	struct run_input *input = &run->inputs.items[index];
	const struct language *language = input->source.language;
	struct buf *output = arena_alloc_buf(&run->arena);
	const char *listing = expand_names(run, "%L", index);
	struct diagnostics diagnostics;

	if (!language)
		return !run_put_file(run, expand_names(run, "%O", index),
				     &input->image);
	if (!put_source(run, index))
		return false;
	run_session_execute_script(&run->session,
				   expand_names(run, language->compile, index),
				   output);
	if (run->listing_path)
		run_read_text(run, listing, run->listing);
	if (language->has_errors_in_listing)
		run_read_text(run, listing, output);
	diagnostics = diagnostics_create(&input->source);
	return report_step(run, output, &diagnostics);
}

/* Executes TEL commands that start no program, and cannot fail. */
static void execute_commands(struct run_state *run, const char *commands)
{
	struct buf *command = arena_alloc_buf(&run->arena);
	struct buf *output = arena_alloc_buf(&run->arena);

	for (; script_consume_line(&commands, command); command->len = 0)
		run_session_execute_script(&run->session,
					   buf_get_string(command), output);
}

/* LINK makes a DCB for each unit that is assigned at the time.  An object or a module does not name its language, so it gets the units of all. */
static bool assign_units(struct run_state *run)
{
	execute_commands(run, "RESET\n");
	array_for_each(input, run->inputs)
		for (const struct language *row = languages; row->name; row++)
			if (row->assignments &&
			    row == (input->source.language ?: row))
				execute_commands(run, row->assignments);
	return !bindings_import(run);
}

/* Returns the script that builds the run-time of an input, or NULL. */
static const char *find_run_time(const struct run_state *run)
{
	array_for_each(input, run->inputs)
		if (input->source.language && input->source.language->run_time)
			return input->source.language->run_time;
	return nullptr;
}

static bool build_run_time(struct run_state *run)
{
	struct diagnostics diagnostics = {
		.path = run->inputs.items->source.path,
		.rules = &(struct output_rule){}
	};
	struct buf *output = arena_alloc_buf(&run->arena);
	const char *script = find_run_time(run);

	if (!script)
		return true;
	execute_commands(run, "RESET\n");
	run_session_execute_script(&run->session, script, output);
	return report_step(run, output, &diagnostics);
}

static bool link_objects(struct run_state *run)
{
	struct diagnostics diagnostics = {
		.path = run->inputs.items->source.path, .rules = link_rules
	};
	struct buf *command = arena_alloc_buf(&run->arena);
	struct buf *output = arena_alloc_buf(&run->arena);

	for (size_t i = 0; i < run->inputs.count; i++)
		buf_add_string(command,
			       expand_names(run, i ? ",%O" : "LINK %O", i));
	if (find_run_time(run))
		buf_add_string(command, "," RUN_TIME_FILE);
	buf_add_string(command, " OVER " MODULE_FILE);
	run_session_execute_script(&run->session, buf_get_string(command),
				   output);
	restore_paths(run, output);
	return report_step(run, output, &diagnostics);
}

static bool build_module(struct run_state *run)
{
	bool succeeded = true;

	if (run->inputs.items->kind == KIND_MODULE)
		return assign_units(run) &&
		       !run_put_file(run, MODULE_FILE,
				     &run->inputs.items->image);
	for (size_t i = 0; i < run->inputs.count && !*run->error.text; i++)
		succeeded &= compile_input(run, i);
	return succeeded && build_run_time(run) && assign_units(run) &&
	       link_objects(run);
}

/* Run-time libraries report through M:DO, which so becomes standard error. */
static bool execute_module(struct run_state *run,
			   const struct file_image *module)
{
	const struct file_id id = { .account = name_from_literal(GUEST_ACCOUNT),
				    .name = name_from_literal(MODULE_FILE) };
	struct diagnostics diagnostics = {
		.path = run->inputs.items->source.path, .rules = run_time_rules
	};
	struct buf *messages = arena_alloc_buf(&run->arena);
	bool succeeded;

	execute_commands(run, "SET M:DO /" MESSAGE_FILE ";SAVE\n");
	succeeded = run_session_execute_step(
		&run->session,
		&(struct run_step){ .command =
					    buf_get_string(run->command_line),
				    .module = &id,
				    .is_debugged = run->is_debugged,
				    .console = &standard_console });
	standard_console_finish();
	run_read_text(run, MESSAGE_FILE, messages);
	diagnostics_scan_output(&diagnostics, messages);
	if (!succeeded && !diagnostics.error_count)
		report_program_failure(&diagnostics, module,
				       run->session.failure.text);
	return succeeded && !diagnostics.error_count;
}

static bool interpret_input(struct run_state *run)
{
	const struct run_source *source = &run->inputs.items->source;
	struct diagnostics diagnostics = diagnostics_create(source);
	bool succeeded;

	if (!put_source(run, 0) || !assign_units(run))
		return false;
	succeeded = interpret_source(
		&run->session, &diagnostics,
		expand_names(run, source->language->interpreter->setup, 0));
	standard_console_finish();
	if (!succeeded && !diagnostics.error_count)
		diagnostics_print_message(&diagnostics, "%s",
					  run->session.failure.text);
	return succeeded;
}

bool run_execute_inputs(struct run_state *run)
{
	const struct language *language = run->inputs.items->source.language;
	struct file_image module = {};
	bool succeeded;

	if (language && language->interpreter)
		return interpret_input(run);
	succeeded = build_module(run) &&
		    run_get_file(run, MODULE_FILE, &module);
	if (succeeded && run->module_path)
		succeeded = !host_file_write(run->module_path, &module,
					     &run->error);
	if (succeeded && !run->is_build_only)
		succeeded = execute_module(run, &module);
	file_image_free(&module);
	return succeeded;
}
