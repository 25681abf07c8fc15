/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * DELTA's private declarations.
 *
 * A command is its arguments, followed by the key, or the ";" and letters, that
 * name the operation. Each function that has a scan parameter returns false on
 * an error, with the scan at the error and the reason in its @error_message.
 */
#ifndef UTS_PROCESSORS_DELTA_INTERNAL_H
#define UTS_PROCESSORS_DELTA_INTERNAL_H

#include "userland/formats/object/object.h"
#include "userland/processors/delta/delta.h"
#include "userland/processors/lib/scan.h"

#define BREAKPOINTS_MAX 8 /* of each kind */

/* The letters that follow "(". */
enum word_format {
	FORMAT_DEFAULT,
	FORMAT_HEXADECIMAL = 'X',
	FORMAT_INTEGER = 'I',
	FORMAT_CHARACTERS = 'C',
	FORMAT_FLOATING = 'S',
	FORMAT_INSTRUCTION = 'R',
	FORMAT_ABSOLUTE = 'A', /* an instruction, with no symbols */
};

struct breakpoint {
	/* where the breakpoint was set; NULL for a free slot */
	const struct cpu *program;
	uint32_t address;
	bool trace_only; /* a hit is reported, but does not stop */
	bool is_hit; /* hit, and not yet reported */
	uint32_t ignore_count; /* hits still to ignore */

	/* For an instruction breakpoint: a word to show at each hit. */
	bool has_display;
	uint32_t display_address;

	/*
	 * For a data breakpoint: the word as last read, and the value to
	 * compare it with.
	 */
	uint32_t word, value;
	const struct relation *relation; /* or NULL, for any change */
};

struct delta {
	struct user *user;
	struct buf *line; /* as typed */
	bool interrupted; /* a service returned -EINTR */
	bool is_resuming; /* the command loop returns @verdict */
	enum debug_resume_mode verdict;
	bool stop_reported; /* a stop has been reported since the last command */

	/* symbol.c: tables in the form of a load module's. */
	struct buf *user_symbols, *hidden_symbols;
	struct name
		selected_table; /* the key of the only internal table to use */
	bool absolute;

	/* cell.c */
	uint32_t location; /* $ */
	uint32_t last_value; /* ;Q, the last value typed or printed */
	bool is_open;
	enum word_format format;
	uint32_t search_start, search_end, mask; /* for searches */

	/* breakpoint.c */
	struct breakpoint code_breakpoints[BREAKPOINTS_MAX],
		data_breakpoints[BREAKPOINTS_MAX];
	struct breakpoint *current_breakpoint; /* or NULL */
	uint32_t previous_pc; /* the address of the last instruction */
	uint32_t remaining_steps; /* instructions still to step, or 0 */
	bool step_done;
};

/* Returns the CPU state of the program being debugged. */
static inline struct cpu *delta_get_cpu(const struct delta *delta)
{
	return svc_get_debuggee(delta->user).cpu;
}

/* Sets @scan's error message to @error_message, and returns false. */
static inline bool delta_set_error(struct scan *scan, const char *error_message)
{
	scan->error_message = error_message;
	return false;
}

/* delta.c */

/*
 * Prints to the user's terminal, unless the user has interrupted the command.
 */
[[gnu::format(printf, 2, 3)]]
void delta_printf(struct delta *delta, const char *format, ...);

/* Starts the line that reports a stop. */
void delta_begin_report(struct delta *delta);

/* Executes the command in @scan. @key is the key that ended the line. */
bool delta_execute_command(struct delta *delta, struct scan *scan, char key);

/* symbol.c */

/*
 * Looks up @name into @symbol. Returns NULL, or an error message if the name is
 * unknown or ambiguous. *@symbol is also set for an ambiguous name.
 */
const char *symbol_find_by_name(const struct delta *delta,
				const struct name *name,
				struct debug_symbol *symbol);

/*
 * Finds the nearest symbol at or below @address. Returns false if none is
 * within 255 words.
 */
bool symbol_find_nearest(const struct delta *delta, uint32_t address,
			 struct debug_symbol *symbol);

/* Parses a name and defines it as @value. */
bool symbol_define(struct delta *delta, struct scan *scan, uint32_t value);

/* Parses a name and hides that symbol (;K). */
bool symbol_hide(struct delta *delta, struct scan *scan);

/*
 * Parses an object file's name and uses only its internal symbols, or those of
 * all files if there is no name (;S).
 */
bool symbol_select_table(struct delta *delta, struct scan *scan);

/* expression.c */

/* Parses a symbol name into @name. On failure, consumes only leading blanks. */
bool delta_parse_symbol_name(struct scan *scan, struct name *name);

/* Parses an expression into @value. */
bool delta_parse_expression(struct delta *delta, struct scan *scan,
			    uint32_t *value);

/* Parses an instruction or an expression into @word. */
bool delta_parse_word(struct delta *delta, struct scan *scan, uint32_t *word);

/* Parses an expression that must be a word address into @address. */
bool delta_parse_address(struct delta *delta, struct scan *scan,
			 uint32_t *address);

/*
 * Parses an optional "(" and letter into @word_format, and then the end of the line.
 */
bool delta_parse_format(struct scan *scan, enum word_format *format);

/* format.c */

struct delta_text {
	char text[96];
};

/*
 * Returns @address as text, such as "LOOP+.1" or ".A403". A NULL @delta uses no
 * symbols.
 */
struct delta_text delta_format_address(const struct delta *delta,
				       uint32_t address);

/*
 * Returns @word as text in @word_format. delta_parse_word() parses a formatted
 * instruction back to the same word.
 */
struct delta_text delta_format_word(const struct delta *delta, uint32_t word,
				    enum word_format format);

/* cell.c */

/* Prints @address and the word there, such as "SUM/  .F  ". */
void cell_show(struct delta *delta, uint32_t address);

/* Shows a word or a range of words, and leaves the last one open (/). */
bool cell_open(struct delta *delta, struct scan *scan);

/* Opens a word without showing it (backslash). */
bool cell_open_silently(struct delta *delta, struct scan *scan);

/*
 * Stores the value in @scan, if any, into the open word, and closes it
 * (Return).
 */
bool cell_close(struct delta *delta, struct scan *scan);

/* Acts as cell_close(), then opens and shows the next word (line feed). */
bool cell_open_next(struct delta *delta, struct scan *scan);

/* Acts as cell_close(), then opens and shows the previous word (^). */
bool cell_open_previous(struct delta *delta, struct scan *scan);

/*
 * Acts as cell_close(), then opens and shows the word that the last value
 * addresses (tab).
 */
bool cell_follow_address(struct delta *delta, struct scan *scan);

/*
 * Fills a range of words with one value, or changes nothing if any is not
 * writable (;Z).
 */
bool cell_fill(struct delta *delta, struct scan *scan);

/* Sets the range of addresses that searches cover (;L). */
bool cell_limit_search(struct delta *delta, struct scan *scan);

/* Prints the words that equal a value under the search mask (;W). */
bool cell_find_matches(struct delta *delta, struct scan *scan);

/* Prints the words that differ from a value under the search mask (;N). */
bool cell_find_mismatches(struct delta *delta, struct scan *scan);

/* breakpoint.c */

/*
 * Sets, removes or lists instruction breakpoints. @options has the letters
 * after ";B".
 */
bool breakpoint_set_code(struct delta *delta, struct scan *scan,
			 const char *options);

/*
 * Sets, removes or lists data breakpoints. @options has the letters after ";D".
 */
bool breakpoint_set_data(struct delta *delta, struct scan *scan,
			 const char *options);

/*
 * Makes the command loop resume the program, under DEBUG_SINGLE_STEP if any
 * breakpoint or step is pending.
 */
void breakpoint_prepare_resume(struct delta *delta);

/*
 * Returns whether a breakpoint or the last step stops the program at its
 * current instruction. @context is the struct delta.
 */
bool breakpoint_should_stop(void *context);

/*
 * Prints the breakpoints and the step that stopped the program. Returns false
 * if all were only traces.
 */
bool breakpoint_report_hits(struct delta *delta);

#endif
