/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The terminal handler (COC): the line discipline between one line and its
 * user.
 *
 * Attention keys act as they arrive.  All other input is queued as type-ahead,
 * and is edited and echoed only while the user is reading, so pasted text
 * appears as if it had been typed prompt by prompt.  Text here is ASCII, and
 * UTF-8 passes through.
 */
#ifndef UTS_MONITOR_TERMINAL_TERMINAL_H
#define UTS_MONITOR_TERMINAL_TERMINAL_H

#include "userland/base/buf.h"

struct machine;
struct terminal;

#define TAB_STOPS_MAX 16
#define PLATEN_DEFAULT 72
#define PLATEN_MIN 12
#define PLATEN_MAX 255
#define PAGE_LENGTH_MIN 12 /* a smaller length disables pagination */
#define PAGE_MARGIN_DEFAULT 5

#define KEY_CONTROL(letter) ((letter) - '@')
#define KEY_ESCAPE 0x1b
#define KEY_RUBOUT 0x7f
#define KEY_XON KEY_CONTROL('Q')
#define KEY_XOFF KEY_CONTROL('S')

/* Each page has a heading, and then @length lines. */
struct terminal_page {
	uint8_t length;
	uint8_t margin_before, margin_after; /* blank lines round the heading */
	uint8_t line_count; /* printed on this page */
	uint32_t number; /* of this page; 0 before the first */
};

/* The characters that end a program's read, besides Return. */
enum activation_set {
	ACTIVATION_STANDARD,
	ACTIVATION_SPECIAL, /* all but letters, digits and the blank */
	ACTIVATION_CONTROL,
	ACTIVATION_DELTA, /* READ_DELIMITERS */
};

/* The modes that a user or a program may set. */
struct terminal_modes {
	uint8_t width; /* of the platen; 0 never folds */
	struct terminal_page page;
	uint8_t tab_stops[TAB_STOPS_MAX]; /* columns from 1, up to a 0 */
	bool echo;
	bool upper_case;
	bool lower_case;
	/* a program's reads count tab stops from the prompt */
	bool relative_tabs;
	bool keep_tabs; /* a program's reads store tabs unexpanded */
	enum activation_set activation_set;
	bool accepts_coupling;
	uint8_t type; /* only reported to programs; 0 is a Teletype 33 */
};

enum read_flag {
	READ_HIDDEN = 1 << 0, /* no echo */
	READ_DATA = 1 << 1, /* the reader continues until end of file */
	/* tab stops count from the end of the prompt */
	READ_TABS_SKIP_PROMPT = 1 << 2,
	READ_RAW = 1 << 3, /* every key except Control-Y is data */
	READ_KEEP_TABS = 1 << 4, /* tabs are stored unexpanded */
	READ_EOT_ENDS = 1 << 5, /* Control-D ends the read, and not the file */
	/* any unquoted character of READ_DELIMITERS ends the read */
	READ_DELIMITERS_END = 1 << 6,
	READ_ACTIVATION_SET =
		1 << 7, /* the activation set in the modes applies */
};

#define READ_DELIMITERS "/\\=^)\t"

struct terminal_read {
	enum {
		READ_IDLE,
		READ_PENDING,
		READ_LINE, /* ended by Return, line feed or form feed */
		READ_FULL, /* ended by reaching @size */
		READ_END_OF_FILE,
		READ_TIMED_OUT,
	} state;
	uint8_t last_key; /* the last key consumed from the type-ahead */
	uint64_t deadline; /* on the machine's clock; 0 for none */
	unsigned int flags;
	size_t size;
	unsigned int margin; /* the column after the prompt */
	struct buf text;
};

enum terminal_event {
	TERMINAL_INPUT_COMPLETE,
	TERMINAL_OUTPUT_WRITABLE,
	TERMINAL_BREAK,
	TERMINAL_ESCAPE, /* Control-Y */
	TERMINAL_DISCONNECTED,
	TERMINAL_EVENTS
};

/* What the handler needs to know of a terminal's user. */
struct terminal_user_status {
	uint32_t id;
	const char *state; /* the mnemonic of its scheduler state */
	bool is_interrupted; /* it has yet to act on a BREAK, Control-Y or abort */
};

/* The handler's only access to the rest of the monitor. */
struct terminal_ops {
	void (*report_event)(struct terminal *terminal,
			     enum terminal_event event);
	struct terminal_user_status (*get_user_status)(
		const struct terminal *terminal);
};

struct terminal {
	struct machine *machine;
	const struct terminal_ops *ops; /* NULL while it has no user */
	unsigned int line;
	bool connected;
	struct terminal_modes modes;

	/* input.c */
	enum {
		KEYS_PLAIN,
		KEYS_AFTER_RETURN,
		KEYS_AFTER_ESCAPE,
		KEYS_IN_SEQUENCE, /* of a cursor or function key */
	} input_state;
	struct buf typeahead; /* ESC and a letter is an editing command */
	bool throttled;
	uint64_t received_count;

	/* flow.c */
	enum {
		PARITY_UNKNOWN,
		PARITY_NONE,
		PARITY_EVEN,
	} parity;
	bool is_output_stopped; /* by XOFF */

	/* edit.c */
	bool has_local_echo; /* the other end echoes, whatever the modes say */
	struct terminal_read read;

	/* output.c */
	struct buf output; /* not yet accepted by the line */
	unsigned int column; /* of the carriage, from 0 */
	uint64_t sent_count;

	/* couple.c */
	struct terminal *next_coupled; /* in a ring; NULL unless coupled */
	size_t shared_size; /* of the start of @output, which the ring has too */
};

/*
 * Initializes a connected @terminal on @line with the default modes.  @user may
 * be NULL.
 */
void terminal_init(struct terminal *terminal, struct machine *machine,
		   const struct terminal_ops *ops, unsigned int line);

/* Frees the buffers of @terminal. */
void terminal_destroy(struct terminal *terminal);

/*
 * Handles @size @bytes received from the line: acts on attention keys and
 * queues the rest.
 */
void terminal_receive(struct terminal *terminal, const uint8_t *bytes,
		      size_t size);

/*
 * Removes any parity bit from *@key, and acts on XON and XOFF unless the read
 * @is_raw.  Returns whether *@key is still input.
 */
bool terminal_filter_key(struct terminal *terminal, uint8_t *key, bool is_raw);

/* Ends the effect of an XOFF. */
void terminal_resume_output(struct terminal *terminal);

/* Handles a BREAK signal: discards the type-ahead and reports TERMINAL_BREAK. */
void terminal_handle_break(struct terminal *terminal);

/*
 * Sends more output when the line becomes writable, and wakes the writer once
 * the queue has drained enough.
 */
void terminal_handle_writable(struct terminal *terminal);

/*
 * Handles a hang-up: discards queued input and output and reports TERMINAL_DISCONNECTED.
 */
void terminal_handle_disconnect(struct terminal *terminal);

/*
 * Starts a read of up to @size bytes, with READ_* @flags.  Its completion is
 * reported as TERMINAL_INPUT_COMPLETE, unless type-ahead completes it immediately.
 */
void terminal_begin_read(struct terminal *terminal, size_t size,
			 unsigned int flags);
/*
 * Ends the read if its deadline is not after @now.  Returns a deadline still to
 * come, or MACHINE_NEVER.
 */
uint64_t terminal_check_timeout(struct terminal *terminal, uint64_t now);
/* Cancels the read and discards blocked output, after an interruption. */
void terminal_cancel(struct terminal *terminal);
/*
 * Edits type-ahead into the pending read, while the output queue has space for
 * the echo.
 */
void terminal_process_typeahead(struct terminal *terminal);
/*
 * Throttles the line's input while there is too much type-ahead, and resumes it
 * afterwards.
 */
void terminal_update_throttle(struct terminal *terminal);

/*
 * Queues @text, folded at the platen width.  Both newline and carriage return
 * end the line.  Control characters that could reprogram the terminal are
 * replaced by '?'.
 */
void terminal_write(struct terminal *terminal, const void *text, size_t size);
/* Queues @bytes unmodified. */
void terminal_write_raw(struct terminal *terminal, const void *bytes,
			size_t size);
/* Returns the carriage to the start of the line, for overprinting. */
void terminal_return_carriage(struct terminal *terminal);
/* Ends the line, unless the carriage is at its start. */
void terminal_start_line(struct terminal *terminal);
/* Sends as much of the queued output as the line accepts. */
void terminal_flush(struct terminal *terminal);
/*
 * Returns whether the output queue is full even after a flush; a writer then
 * waits for TERMINAL_OUTPUT_WRITABLE.
 */
bool terminal_is_output_full(struct terminal *terminal);
/*
 * Returns the number of blanks from @column to the next of @stops, which is at
 * least 1.
 */
unsigned int terminal_get_tab_width(const uint8_t stops[TAB_STOPS_MAX],
				    size_t column);

/*
 * Joins the rings of @terminal and @other, so that all their terminals show the
 * output and echo of each.
 */
void terminal_couple(struct terminal *terminal, struct terminal *other);

/* Removes @terminal from its ring, if it is in one. */
void terminal_decouple(struct terminal *terminal);

/* Queues the new output of @terminal on the other terminals of its ring. */
void terminal_share_output(struct terminal *terminal);

/* Returns whether pagination is enabled. */
bool page_is_enabled(const struct terminal_page *page);
/*
 * Returns the lines left on @page: 0 if pagination is disabled or the next line
 * starts a page.
 */
unsigned int page_get_remaining_lines(const struct terminal_page *page);
/*
 * Sets the page @length.  If pagination was disabled, the first page starts
 * after @initial_lines more lines.
 */
void page_set_length(struct terminal_page *page, uint8_t length,
		     unsigned int initial_lines);
/* Queues a page heading if one is due.  Call it before starting a line. */
void terminal_write_page_heading(struct terminal *terminal);

#endif
