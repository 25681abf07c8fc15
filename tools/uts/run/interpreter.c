// SPDX-License-Identifier: GPL-2.0-only
/*
 * Separates an interpreter's dialogue from its program's output.  Lines that may
 * be an error report are held back until the next output or read decides it.
 */
#include <string.h>

#include "tools/uts/run/console.h"

struct interpreter_console {
	struct step_console console;
	const struct interpreter *interpreter;
	struct diagnostics *diagnostics;
	const regex_t *command_prompt, *data_prompt, *banner, *trailer;
	const char *setup, *start; /* the commands that are yet to be given */
	size_t next_card;
	enum {
		PHASE_GREETING, /* output is dropped */
		PHASE_LOADING, /* output is diagnostics */
		PHASE_BANNER,
		PHASE_RUNNING,
	} phase;
	struct buf *line, *held_lines;
	unsigned int held_line_count;
	bool has_data_prompt;
};

static struct interpreter_console *get_console(struct step_console *console)
{
	return container_of(console, struct interpreter_console, console);
}

static bool is_match(const regex_t *pattern, struct buf *text)
{
	return pattern &&
	       !regexec(pattern, buf_get_string(text), 0, nullptr, 0);
}

static void flush_text(struct buf *text)
{
	if (text->len)
		standard_console.write(&standard_console, (char *)text->data,
				       text->len);
	text->len = 0;
}

static void release_held_lines(struct interpreter_console *console)
{
	flush_text(console->held_lines);
	console->held_line_count = 0;
}

static void hold_line(struct interpreter_console *console)
{
	buf_printf(console->held_lines, "%s\n", buf_get_string(console->line));
	console->held_line_count++;
}

/* A blank line may introduce a report. */
static bool follows_blank_line(struct interpreter_console *console)
{
	return !strcmp(buf_get_string(console->held_lines), " \n") &&
	       strcmp(buf_get_string(console->line), " ") != 0;
}

static void handle_running_line(struct interpreter_console *console)
{
	bool starts_trailer = is_match(console->trailer, console->line);

	if (is_match(console->data_prompt, console->line)) {
		console->has_data_prompt = true;
		return;
	}
	if ((starts_trailer && !follows_blank_line(console)) ||
	    console->held_line_count ==
		    console->interpreter->trailer_line_count)
		release_held_lines(console);
	if (starts_trailer || console->held_line_count) {
		hold_line(console);
	} else {
		buf_add_byte(console->line, '\n');
		flush_text(console->line);
	}
}

static void handle_line(struct interpreter_console *console)
{
	if (console->phase == PHASE_RUNNING)
		handle_running_line(console);
	else if (console->phase == PHASE_BANNER &&
		 is_match(console->banner, console->line))
		console->phase = PHASE_RUNNING;
	else if (console->phase != PHASE_GREETING)
		hold_line(console);
	console->line->len = 0;
}

static void write_output(struct step_console *base, const char *text,
			 size_t size)
{
	struct interpreter_console *console = get_console(base);

	for (; size--; text++)
		if (*text == '\n' || *text == '\r')
			handle_line(console);
		else
			buf_add_byte(console->line, *text);
}

static bool get_next_command(struct interpreter_console *console,
			     struct buf *line)
{
	const struct run_source *source = console->diagnostics->source;
	bool types_source = console->interpreter->types_source;

	if (script_consume_line(&console->setup, line)) {
		console->phase = types_source ? PHASE_GREETING : PHASE_LOADING;
		return true;
	}
	if (!types_source) {
		console->phase = PHASE_BANNER;
		return script_consume_line(&console->start, line);
	}
	console->phase = PHASE_RUNNING;
	if (console->next_card == source->cards.count)
		return false;
	console->diagnostics->host_line =
		source->cards.items[console->next_card].host_line;
	buf_add_string(line, source->cards.items[console->next_card++].text);
	return true;
}

static bool read_input(struct step_console *base, const char *prompt,
		       struct buf *line)
{
	struct interpreter_console *console = get_console(base);
	size_t output_len = console->line->len;
	bool is_command;

	buf_add_string(console->line, prompt);
	is_command = is_match(console->command_prompt, console->line);
	console->line->len = output_len;
	if (console->phase == PHASE_RUNNING &&
	    (!is_command || console->has_data_prompt) &&
	    !(is_command && console->held_line_count)) {
		console->line->len = is_command ? 0 : output_len;
		console->has_data_prompt = false;
		release_held_lines(console);
		flush_text(console->line);
		return standard_console.read_line(&standard_console,
						  *prompt ? prompt : "?", line);
	}
	console->line->len = 0;
	console->held_line_count = 0;
	diagnostics_scan_output(console->diagnostics, console->held_lines);
	if (!console->diagnostics->error_count &&
	    get_next_command(console, line))
		return true;
	console->phase = PHASE_GREETING;
	console->setup = "";
	buf_add_string(line, console->interpreter->exit);
	console->start = "";
	console->next_card = console->diagnostics->source->cards.count;
	return true;
}

static const regex_t *compile_optional(struct arena *arena, const char *pattern)
{
	return pattern ? compile_pattern(arena, pattern) : nullptr;
}

bool interpret_source(struct run_session *session,
		      struct diagnostics *diagnostics, const char *setup)
{
	const struct language *language = diagnostics->source->language;
	const struct interpreter *interpreter = language->interpreter;
	struct arena arena = {};
	struct interpreter_console console = {
		.console = { write_output, read_input },
		.interpreter = interpreter,
		.diagnostics = diagnostics,
		.command_prompt =
			compile_pattern(&arena, interpreter->command_prompt),
		.data_prompt =
			compile_optional(&arena, interpreter->data_prompt),
		.banner = compile_optional(&arena, interpreter->banner),
		.trailer = compile_pattern(&arena, interpreter->trailer),
		.setup = setup,
		.start = interpreter->start,
		.line = arena_alloc_buf(&arena),
		.held_lines = arena_alloc_buf(&arena),
	};
	bool succeeded = run_session_execute_step(
		session, &(struct run_step){ .command = language->processor,
					     .console = &console.console });

	release_held_lines(&console);
	arena_free_all(&arena);
	return succeeded && !diagnostics->error_count;
}
