/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Reads lines from standard input. At a terminal, the line being edited stays
 * at the bottom of the screen while other output scrolls above it.
 */
#ifndef UTS_TOOLS_KEYBOARD_H
#define UTS_TOOLS_KEYBOARD_H

#include <termios.h>

#include "userland/formats/encoding.h"

#define KEYBOARD_LINE_MAX 1024

struct keyboard {
	bool editing; /* both input and output are a terminal */
	bool input_ended; /* by the end of the input, Control-D or Control-C */

	struct termios saved_termios;
	struct text_decoder script;
	struct buf keys, line;
	bool line_complete;
	enum {
		KEY_PLAIN,
		KEY_AFTER_ESCAPE,
		KEY_IN_SEQUENCE
	} state;
};

/* Initialises @keyboard, and turns off a terminal's echo and canonical mode. */
void keyboard_open(struct keyboard *keyboard);

/* Restores the terminal and frees the buffers of @keyboard. */
void keyboard_close(struct keyboard *keyboard);

/*
 * Calls read() once. Returns 0, or -errno for invalid input or an overlong
 * line.
 */
int keyboard_read(struct keyboard *keyboard, struct error *error);
/*
 * Returns the next complete non-blank line, trimmed, or NULL. At a terminal the
 * line is echoed after @prompt.
 */
const char *keyboard_next_line(struct keyboard *keyboard, const char *prompt);

/* Displays @prompt and the line being edited, at a terminal. */
void keyboard_show_prompt(struct keyboard *keyboard, const char *prompt);

/* Erases the line being edited; call it before writing other output. */
void keyboard_hide_prompt(const struct keyboard *keyboard);

#endif
