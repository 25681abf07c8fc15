// SPDX-License-Identifier: GPL-2.0-only
/* A read in progress: the editing keys and the echo. */
#include <ctype.h>
#include <string.h>

#include "userland/base/text.h"
#include "userland/machine/machine.h"
#include "userland/monitor/terminal/terminal.h"

static void write_string(struct terminal *terminal, const char *text)
{
	terminal_write(terminal, text, strlen(text));
}

static bool is_echo_enabled(const struct terminal *terminal)
{
	return terminal->modes.echo && !terminal->has_local_echo &&
	       !(terminal->read.flags & READ_HIDDEN);
}

static bool is_continuation(uint8_t byte)
{
	return (byte & 0xc0) == 0x80;
}

/* Returns the offset of the last UTF-8 character in @text. */
static size_t find_last_character(const struct buf *text)
{
	uint32_t code;

	for (size_t len = 2; len <= MIN(text->len, UTF8_LEN_MAX); len++)
		if (utf8_decode(text->data + text->len - len, len, &code) ==
		    len)
			return text->len - len;
	return text->len - 1;
}

static void finish_read(struct terminal *terminal,
			typeof(terminal->read.state) state)
{
	terminal->read.state = state;
	terminal->ops->report_event(terminal, TERMINAL_INPUT_COMPLETE);
}

/* A character of several bytes is echoed when its last byte has come. */
static void store_key(struct terminal *terminal, uint8_t key)
{
	struct buf *text = &terminal->read.text;
	size_t start;

	if (terminal->modes.lower_case)
		key = tolower(key);
	else if (terminal->modes.upper_case)
		key = toupper(key);
	buf_add_byte(text, key);
	start = find_last_character(text);
	if (is_echo_enabled(terminal) && (key < 0x80 || start < text->len - 1))
		terminal_write(terminal, text->data + start, text->len - start);
	if (text->len == terminal->read.size)
		finish_read(terminal, READ_FULL);
}

static void move_to_margin(struct terminal *terminal)
{
	write_string(terminal, "\n");
	for (unsigned int i = 0; i < terminal->read.margin; i++)
		write_string(terminal, " ");
}

static void retype_line(struct terminal *terminal)
{
	move_to_margin(terminal);
	if (is_echo_enabled(terminal))
		terminal_write(terminal, terminal->read.text.data,
			       terminal->read.text.len);
}

static void end_line(struct terminal *terminal)
{
	if (terminal->has_local_echo)
		terminal->column = 0;
	else
		write_string(terminal, "\n");
	finish_read(terminal, READ_LINE);
}

static void end_file(struct terminal *terminal)
{
	write_string(terminal, "\n");
	finish_read(terminal, READ_END_OF_FILE);
}

/* As on a host terminal, Control-D means end of file only on an empty line. */
static void end_file_if_empty(struct terminal *terminal)
{
	if (terminal->read.flags & READ_EOT_ENDS)
		finish_read(terminal, READ_LINE);
	else if (!terminal->read.text.len)
		end_file(terminal);
}

/* A printing terminal cannot erase, so a backslash marks each deletion. */
static void handle_rubout(struct terminal *terminal)
{
	struct buf *text = &terminal->read.text;

	if (!text->len)
		return;
	text->len = find_last_character(text);
	if (is_echo_enabled(terminal))
		write_string(terminal, "\\");
}

static void handle_backspace(struct terminal *terminal)
{
	struct buf *text = &terminal->read.text;

	if (!text->len)
		return;
	text->len = find_last_character(text);
	if (!is_echo_enabled(terminal))
		return;
	if (terminal->column)
		write_string(terminal, "\b \b");
	else
		retype_line(terminal); /* the character is on the line above */
}

static void cancel_line(struct terminal *terminal)
{
	terminal->read.text.len = 0;
	write_string(terminal, "_");
	move_to_margin(terminal);
}

static void handle_tab(struct terminal *terminal)
{
	const struct buf *text = &terminal->read.text;
	bool skip_prompt = terminal->read.flags & READ_TABS_SKIP_PROMPT;
	size_t column = skip_prompt ? 0 : terminal->read.margin;
	unsigned int blank_count;

	if (terminal->read.flags & READ_KEEP_TABS) {
		store_key(terminal, '\t');
		return;
	}
	/* No stop lies beyond the widest platen, so count no further. */
	for (size_t i = 0; i < text->len && column <= PLATEN_MAX; i++)
		column += !is_continuation(text->data[i]);
	blank_count = terminal_get_tab_width(terminal->modes.tab_stops, column);
	while (blank_count-- && terminal->read.state == READ_PENDING)
		store_key(terminal, ' ');
}

static void echo_newline(struct terminal *terminal)
{
	write_string(terminal, "\n");
}

static void toggle_upper_case(struct terminal *terminal)
{
	terminal->modes.upper_case = !terminal->modes.upper_case;
}

static void start_lower_case(struct terminal *terminal)
{
	terminal->modes.lower_case = true;
}

static void stop_lower_case(struct terminal *terminal)
{
	terminal->modes.lower_case = false;
}

static void toggle_echo(struct terminal *terminal)
{
	terminal->modes.echo = !terminal->modes.echo;
}

struct editing_key {
	uint8_t code;
	bool echo_command; /* echoes as its letter and a backslash */
	void (*handler)(struct terminal *terminal);
};

static const struct editing_key plain_keys[] = {
	{ '\r', false, end_line },
	{ '\n', false, end_line },
	{ '\f', false, end_line },
	{ '\t', false, handle_tab },
	{ '\b', false, handle_backspace },
	{ KEY_RUBOUT, false, handle_rubout },
	{ KEY_CONTROL('X'), false, cancel_line },
	{ KEY_CONTROL('U'), false, cancel_line },
	{ KEY_CONTROL('D'), false, end_file_if_empty },
	{},
};

static const struct editing_key escaped_keys[] = {
	{ KEY_RUBOUT, false, handle_rubout },
	{ '\n', false, echo_newline },
	{ '\r', false, echo_newline },
	{ 'X', false, cancel_line },
	{ 'I', false, handle_tab },
	{ 'R', true, retype_line },
	{ 'F', true, end_file },
	{ 'U', true, toggle_upper_case },
	{ ')', true, start_lower_case },
	{ '(', true, stop_lower_case },
	{ 'E', true, toggle_echo },
	{},
};

static bool dispatch_key(struct terminal *terminal,
			 const struct editing_key *key, uint8_t code)
{
	while (key->handler && key->code != code)
		key++;
	if (!key->handler)
		return false;
	if (key->echo_command) {
		terminal_write(terminal, &code, is_echo_enabled(terminal));
		write_string(terminal, "\\");
	}
	key->handler(terminal);
	return true;
}

static void process_raw_key(struct terminal *terminal)
{
	struct terminal_read *read = &terminal->read;

	buf_add_byte(&read->text, terminal->typeahead.data[0]);
	buf_consume(&terminal->typeahead, 1);
	if (read->text.len == read->size)
		finish_read(terminal, READ_FULL);
}

/*
 * Ends the read at an unquoted delimiter, for DELTA.  Returns whether @key was
 * one.
 */
static bool process_delimiter(struct terminal *terminal, uint8_t key)
{
	const struct terminal_read *read = &terminal->read;
	bool quoted = false;

	if (!(read->flags & READ_DELIMITERS_END) ||
	    !strchr(READ_DELIMITERS, key))
		return false;
	for (size_t i = 0; i < read->text.len; i++)
		quoted ^= read->text.data[i] == '\'';
	if (quoted)
		return false;
	terminal_write(terminal, &key,
		       is_echo_enabled(terminal) && key != '\t');
	finish_read(terminal, READ_LINE);
	return true;
}

static bool is_activation_key(enum activation_set set, uint8_t key)
{
	bool is_control = key < ' ' && key != '\r' && key != '\n';

	switch (set) {
	case ACTIVATION_SPECIAL:
		return is_control || ispunct(key);
	case ACTIVATION_CONTROL:
		return is_control;
	case ACTIVATION_DELTA:
		return key && strchr(READ_DELIMITERS, key);
	default:
		return false;
	}
}

/* Ends the read if @key is in the activation set. Returns whether it is. */
static bool process_activation_key(struct terminal *terminal, uint8_t key)
{
	if (!(terminal->read.flags & READ_ACTIVATION_SET) ||
	    !is_activation_key(terminal->modes.activation_set, key))
		return false;
	terminal_write(terminal, &key,
		       is_echo_enabled(terminal) && isprint(key));
	finish_read(terminal, READ_LINE);
	return true;
}

static void process_key(struct terminal *terminal)
{
	struct buf *typeahead = &terminal->typeahead;
	bool escaped = typeahead->data[0] == KEY_ESCAPE && typeahead->len > 1;
	uint8_t code = typeahead->data[escaped];

	buf_consume(typeahead, 1 + escaped);
	terminal->read.last_key = code;
	if (escaped && !dispatch_key(terminal, escaped_keys, code))
		write_string(terminal, "\a");
	else if (!escaped && !process_delimiter(terminal, code) &&
		 !process_activation_key(terminal, code) &&
		 !dispatch_key(terminal, plain_keys, code))
		store_key(terminal, code);
}

void terminal_process_typeahead(struct terminal *terminal)
{
	/*
	 * Input after an attention key is left for the program that handles
	 * that key.
	 */
	while (terminal->read.state == READ_PENDING &&
	       terminal->typeahead.len &&
	       !terminal->ops->get_user_status(terminal).is_interrupted &&
	       !terminal_is_output_full(terminal)) {
		if (terminal->read.flags & READ_RAW)
			process_raw_key(terminal);
		else
			process_key(terminal);
	}
	terminal_update_throttle(terminal);
}

void terminal_begin_read(struct terminal *terminal, size_t size,
			 unsigned int flags)
{
	struct terminal_read *read = &terminal->read;

	read->state = size ? READ_PENDING : READ_FULL;
	read->flags = flags;
	read->size = size;
	read->margin = terminal->column;
	read->text.len = 0;
	read->deadline = 0;
	terminal_process_typeahead(terminal);
}

uint64_t terminal_check_timeout(struct terminal *terminal, uint64_t now)
{
	const struct terminal_read *read = &terminal->read;

	if (read->state != READ_PENDING || !read->deadline)
		return MACHINE_NEVER;
	if (read->deadline > now)
		return read->deadline;
	finish_read(terminal, READ_TIMED_OUT);
	terminal_resume_output(terminal);
	return MACHINE_NEVER;
}
