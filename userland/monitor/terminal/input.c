// SPDX-License-Identifier: GPL-2.0-only
/* Characters as they arrive: the attention keys, and the type-ahead queue. */
#include <ctype.h>
#include <stdio.h>

#include "userland/machine/backend.h"
#include "userland/machine/machine.h"
#include "userland/monitor/terminal/terminal.h"

#define TYPEAHEAD_HIGH_WATERMARK ((size_t)64 * 1024)
#define TYPEAHEAD_LOW_WATERMARK (TYPEAHEAD_HIGH_WATERMARK / 2)

void terminal_init(struct terminal *terminal, struct machine *machine,
		   const struct terminal_ops *ops, unsigned int line)
{
	*terminal = (struct terminal){
		.machine = machine,
		.ops = ops,
		.line = line,
		.connected = true,
		.modes = { .width = PLATEN_DEFAULT,
			   .page = { .margin_before = PAGE_MARGIN_DEFAULT,
				     .margin_after = PAGE_MARGIN_DEFAULT },
			   .echo = true },
	};
}

void terminal_destroy(struct terminal *terminal)
{
	terminal_decouple(terminal);
	buf_free(&terminal->typeahead);
	buf_free(&terminal->read.text);
	buf_free(&terminal->output);
}

void terminal_update_throttle(struct terminal *terminal)
{
	bool should_throttle = terminal->typeahead.len >=
			       (terminal->throttled ? TYPEAHEAD_LOW_WATERMARK :
						      TYPEAHEAD_HIGH_WATERMARK);

	if (should_throttle != terminal->throttled && terminal->connected)
		machine_throttle(terminal->machine, terminal->line,
				 should_throttle);
	terminal->throttled = should_throttle;
}

/* What was typed for the program being interrupted must not reach TEL. */
static void handle_attention(struct terminal *terminal,
			     enum terminal_event event)
{
	terminal_process_typeahead(terminal);
	buf_consume(&terminal->typeahead, terminal->typeahead.len);
	terminal_resume_output(terminal);
	terminal->ops->report_event(terminal, event);
}

/* ESC Q names the user's state, to show that the system is alive. */
static void print_user_state(struct terminal *terminal)
{
	char text[16];
	int len;

	terminal_process_typeahead(terminal);
	len = snprintf(text, sizeof(text), " !S%s!",
		       terminal->ops->get_user_status(terminal).state);
	if (!terminal_is_output_full(terminal))
		terminal_write(terminal, text, len);
}

static void handle_escaped_key(struct terminal *terminal, uint8_t key)
{
	key = toupper(key);
	switch (key) {
	case KEY_ESCAPE:
	case 'Y':
		handle_attention(terminal, TERMINAL_ESCAPE);
		break;
	case 'B':
		handle_attention(terminal, TERMINAL_BREAK);
		break;
	case 'Q':
		print_user_state(terminal);
		break;
	case '[':
	case 'O':
		terminal->input_state = KEYS_IN_SEQUENCE;
		break;
	default:
		buf_add(&terminal->typeahead, (uint8_t[]){ KEY_ESCAPE, key },
			2);
		if (key == '\r')
			terminal->input_state = KEYS_AFTER_RETURN;
	}
}

static void handle_plain_key(struct terminal *terminal, uint8_t key)
{
	switch (key) {
	case '\0':
		break;
	case KEY_ESCAPE:
		terminal->input_state = KEYS_AFTER_ESCAPE;
		break;
	case KEY_CONTROL('Y'):
		handle_attention(terminal, TERMINAL_ESCAPE);
		break;
	case KEY_CONTROL('C'):
		handle_attention(terminal, TERMINAL_BREAK);
		break;
	default:
		buf_add_byte(&terminal->typeahead, key);
		if (key == '\r')
			terminal->input_state = KEYS_AFTER_RETURN;
	}
}

static bool is_raw_read(const struct terminal *terminal)
{
	return terminal->read.state == READ_PENDING &&
	       terminal->read.flags & READ_RAW;
}

static void receive_key(struct terminal *terminal, uint8_t key)
{
	typeof(terminal->input_state) input_state = terminal->input_state;

	if (!terminal_filter_key(terminal, &key, is_raw_read(terminal)))
		return;
	terminal->input_state = KEYS_PLAIN;
	if (is_raw_read(terminal) && key != KEY_CONTROL('Y')) {
		buf_add_byte(&terminal->typeahead, key);
	} else if (input_state == KEYS_AFTER_ESCAPE) {
		handle_escaped_key(terminal, key);
	} else if (input_state == KEYS_IN_SEQUENCE && key >= ' ') {
		if (key < '@') /* a parameter, not the final letter */
			terminal->input_state = KEYS_IN_SEQUENCE;
	} else if (input_state != KEYS_AFTER_RETURN || key != '\n') {
		handle_plain_key(terminal, key);
	}
}

void terminal_receive(struct terminal *terminal, const uint8_t *bytes,
		      size_t size)
{
	terminal->received_count += size;
	for (size_t i = 0; i < size; i++)
		receive_key(terminal, bytes[i]);
	terminal_process_typeahead(terminal);
	/* A throttled line could not deliver the XON. */
	if (terminal->throttled)
		terminal_resume_output(terminal);
	terminal_flush(terminal);
}

void terminal_handle_break(struct terminal *terminal)
{
	terminal->input_state = KEYS_PLAIN;
	handle_attention(terminal, TERMINAL_BREAK);
	terminal_update_throttle(terminal);
}

void terminal_handle_disconnect(struct terminal *terminal)
{
	terminal_decouple(terminal);
	terminal->connected = false;
	buf_free(&terminal->typeahead);
	buf_free(&terminal->output);
	terminal->ops->report_event(terminal, TERMINAL_DISCONNECTED);
}
