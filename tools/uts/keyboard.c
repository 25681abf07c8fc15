// SPDX-License-Identifier: GPL-2.0-only
/* Implements a minimal line editor for the consoles. */
#include "tools/uts/keyboard.h"

#include <stdio.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#define READ_SIZE 4096
#define DEFAULT_COLUMNS 80
#define ERASE_LINE "\r\033[K"
#define ESCAPE '\033'
#define RUBOUT '\177'

void keyboard_open(struct keyboard *keyboard)
{
	struct termios modes;

	*keyboard = (struct keyboard){};
	keyboard->editing = isatty(STDOUT_FILENO) &&
			    !tcgetattr(STDIN_FILENO, &keyboard->saved_termios);
	if (!keyboard->editing)
		return;
	modes = keyboard->saved_termios;
	modes.c_lflag &= ~(ICANON | ECHO | ISIG);
	modes.c_cc[VMIN] = 1;
	modes.c_cc[VTIME] = 0;
	tcsetattr(STDIN_FILENO, TCSADRAIN, &modes);
}

void keyboard_close(struct keyboard *keyboard)
{
	fflush(stdout);
	if (keyboard->editing)
		tcsetattr(STDIN_FILENO, TCSADRAIN, &keyboard->saved_termios);
	text_decoder_free(&keyboard->script);
	buf_free(&keyboard->keys);
	buf_free(&keyboard->line);
}

int keyboard_read(struct keyboard *keyboard, struct error *error)
{
	uint8_t bytes[READ_SIZE];
	ssize_t size = read(STDIN_FILENO, bytes, sizeof(bytes));
	int err = 0;

	if (size < 0 && (errno == EINTR || errno == EAGAIN))
		return 0;
	if (size < 0)
		return error_set(error, errno, "cannot read the input: %m");
	keyboard->input_ended = !size;
	if (keyboard->editing) {
		buf_add(&keyboard->keys, bytes, size);
		return 0;
	}
	if (keyboard->line.len > KEYBOARD_LINE_MAX)
		return error_set(error, E2BIG, "a line is over %d bytes long",
				 KEYBOARD_LINE_MAX);
	err = text_decoder_feed(&keyboard->script, &keyboard->keys, bytes, size,
				error);
	if (!size)
		buf_add_byte(&keyboard->keys, '\n');
	return err;
}

static bool is_utf8_continuation(uint8_t byte)
{
	return (byte & 0xc0) == 0x80;
}

/* Cursor and function keys send ESC [, optional digits, and a letter. */
static bool skip_escape_sequence(struct keyboard *keyboard, uint8_t key)
{
	bool in_sequence = keyboard->state != KEY_PLAIN;

	if (key == ESCAPE)
		keyboard->state = KEY_AFTER_ESCAPE;
	else if (keyboard->state == KEY_AFTER_ESCAPE &&
		 (key == '[' || key == 'O'))
		keyboard->state = KEY_IN_SEQUENCE;
	else if (keyboard->state == KEY_AFTER_ESCAPE || key >= '@')
		keyboard->state = KEY_PLAIN;
	return in_sequence || key == ESCAPE;
}

static void apply_edit_key(struct keyboard *keyboard, uint8_t key)
{
	struct buf *line = &keyboard->line;

	if (skip_escape_sequence(keyboard, key))
		return;
	if (key == '\b' || key == RUBOUT) {
		while (line->len &&
		       is_utf8_continuation(line->data[line->len - 1]))
			line->len--;
		if (line->len)
			line->len--;
	} else if (key == CTRL('U') || key == CTRL('X')) {
		line->len = 0;
	} else if (key == CTRL('C') || (key == CTRL('D') && !line->len)) {
		keyboard->input_ended = true;
		buf_free(&keyboard->keys);
	} else if ((key >= ' ' || key == '\t') &&
		   line->len < KEYBOARD_LINE_MAX) {
		buf_add_byte(line, MAX(key, ' '));
	}
}

static const char *trim_line(struct buf *line)
{
	while (line->len && strchr(" \t", line->data[line->len - 1]))
		line->len--;
	return buf_get_string(line) + strspn(buf_get_string(line), " \t");
}

const char *keyboard_next_line(struct keyboard *keyboard, const char *prompt)
{
	struct buf *line = &keyboard->line;

	if (keyboard->line_complete)
		line->len = 0;
	keyboard->line_complete = false;
	while (keyboard->keys.len && !keyboard->line_complete) {
		uint8_t key = *keyboard->keys.data;

		buf_consume(&keyboard->keys, 1);
		if (key == '\r' || key == '\n')
			keyboard->line_complete = *trim_line(line);
		else if (keyboard->editing)
			apply_edit_key(keyboard, key);
		else
			buf_add_byte(line, key);
	}
	if (!keyboard->line_complete)
		return nullptr;
	if (keyboard->editing)
		printf("%s%s\n", prompt, trim_line(line));
	return trim_line(line);
}

/* Only the end of a long line is shown, so that it occupies one screen row. */
void keyboard_show_prompt(struct keyboard *keyboard, const char *prompt)
{
	const char *text = buf_get_string(&keyboard->line);
	struct winsize window = {};
	size_t max_width;

	if (!keyboard->editing)
		return;
	ioctl(STDOUT_FILENO, TIOCGWINSZ, &window);
	max_width = window.ws_col > strlen(prompt) ? window.ws_col :
						     DEFAULT_COLUMNS;
	max_width -= strlen(prompt) + 1;
	text += keyboard->line.len - MIN(keyboard->line.len, max_width);
	while (is_utf8_continuation(*text))
		text++;
	printf("%s%s", prompt, keyboard->line_complete ? "" : text);
}

void keyboard_hide_prompt(const struct keyboard *keyboard)
{
	if (keyboard->editing)
		fputs(ERASE_LINE, stdout);
}
