/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The private declarations of EDIT, the line editor, which writes every change
 * directly to the file.
 *
 * Unless their comments say otherwise, functions return 0; -ECANCELED after
 * they have printed an error; -EINTR for BREAK; or -ENODATA when the terminal
 * has no more input.
 */
#ifndef UTS_PROCESSORS_EDIT_INTERNAL_H
#define UTS_PROCESSORS_EDIT_INTERNAL_H

#include "userland/monitor/task/task.h"
#include "userland/processors/edit/intraline.h"
#include "userland/store/records.h"

/*
 * Line numbers are in thousandths. NO_LINE is greater than every line number.
 */
#define NO_LINE UINT64_MAX

#define CANNOT_UPDATE \
	"FILE OPEN FOR INPUT ONLY AND/OR IS CONSECUTIVE; CANNOT UPDATE"
#define LINE_NUMBERS_EXHAUSTED "-MAX. SEQ. NO. EXCEEDED"

struct edit_range {
	uint64_t first, last;
};

#define ALL_LINES ((struct edit_range){ 0, NO_LINE - 1 })

struct edit;
struct edit_command;

enum edit_requirement {
	NEEDS_NOTHING,
	NEEDS_FILE,
	NEEDS_UPDATE
};

struct edit_verb {
	const char *names; /* separated by blanks */
	const char *parameters; /* a letter for each: see parse.c */
	enum edit_requirement requirement;
	/* Executes a command that is alone on its line. */
	int (*run)(struct edit *edit, const struct edit_command *command);
	/*
	 * Executes a command with no range on each selected line. Such commands
	 * can be joined with ';'.
	 */
	int (*run_on_line)(struct edit *edit,
			   const struct edit_command *command);
	const char *usage, *summary;
};

/* A parsed command. Omitted parameters are zero, except @column_range. */
struct edit_command {
	const struct edit_verb *verb;
	unsigned int position; /* in the input line, from 1 */
	bool has_range;
	struct edit_range range, target;
	uint32_t step;
	struct column_range columns;
	/* @change.old is also the search string */
	struct line_change change;
	struct file_id file, target_file;
	bool overwrite; /* OVER, not ON */
	struct name word;
};

struct edit_file {
	struct svc_file *handle; /* or NULL */
	struct file_id id;
	/* if false, lines are numbered by position and read-only */
	bool numbered;
	bool writable;
	/* the last line read from the store, or NO_LINE */
	uint64_t position;
};

/* The effects of the commands of one input line. */
struct edit_counts {
	size_t changed_count, deleted_count;
	bool has_printed;
	uint64_t jump_target; /* the line that JU selected, or NO_LINE */
};

struct edit {
	struct user *user;
	struct edit_file file;

	/* The file of XEQ, if it is open, and the line last read from it. */
	struct edit_file command_file;
	struct buf command_line;
	bool echo_commands, is_line_echoed;

	/* The current line. */
	uint64_t number;
	struct text_line line;
	bool is_deleted;

	/* Changes to a range of lines, which are written in batches. */
	bool is_batching;
	struct file_image pending_changes;

	struct edit_command *commands;
	size_t command_count, command_capacity;
	struct edit_counts counts;

	bool has_selection, is_stepping, should_exit;
	struct edit_range selection;
	struct column_range columns;
	uint64_t last_written_number;
	uint32_t step;
	unsigned int read_flags; /* for text */
	bool preserve_blanks, preserve_length, add_new_line; /* BP, RP, CR */

	/*
	 * Scratch space, stored here because the coroutine's stack may be
	 * discarded.
	 */
	struct text_line scratch_line;
	struct buf record, text;
	char input[TYPED_LINE_MAX + 1];
};

/* edit.c */

/*
 * Returns the verb with the upper-case @name, or NULL. "/" names the verb of
 * the intraline commands.
 */
const struct edit_verb *edit_find_verb(const char *name);

/*
 * Prints @prompt, and reads and parses a line of commands, which may be empty.
 */
int edit_read_commands(struct edit *edit, const char *prompt);

/* parse.c */

/* Parses @text into @edit->commands, and checks that all of them may run. */
int edit_parse_commands(struct edit *edit, const char *text);

/* Frees the strings of the parsed commands, and empties the list. */
void edit_clear_commands(struct edit *edit);

/*
 * Returns whether @command applies to the selected lines, not to a range of its
 * own.
 */
bool edit_is_selection_command(const struct edit_command *command);

/* file.c */

/* Prints an error message, marks the step as failed, and returns -ECANCELED. */
[[gnu::format(printf, 2, 3)]]
int edit_fail(struct edit *edit, const char *format, ...);

/*
 * Returns 0 if @result is STORE_OK. Otherwise reports it for the file @id and
 * returns -ECANCELED.
 */
int edit_check_result(struct edit *edit, const struct file_id *id,
		      enum store_result result);

struct number_text {
	char text[32];
};

/* Returns @number formatted as it is printed before a line: "   6.500". */
struct number_text edit_format_margin(const struct edit_file *file,
				      uint64_t number);

/* Returns @number formatted for a message: "6.5" or "10.". */
struct number_text edit_format_number(const struct edit_file *file,
				      uint64_t number);

/* Returns whether the file @id exists, even if it is inaccessible. */
bool edit_file_exists(struct edit *edit, const struct file_id *id);

/*
 * Opens @id as @file for reading, and also for update if @for_update is set and
 * the store allows it.
 */
int edit_open_file(struct edit *edit, struct edit_file *file,
		   const struct file_id *id, bool for_update);

/*
 * Creates the EDIT file @id as @file, invisible until it is saved. An
 * @expiry_time of 0 means never.
 */
int edit_create_file(struct edit *edit, struct edit_file *file,
		     const struct file_id *id, int64_t expiry_time);

/* Makes @target, which receives lines of @source, as private as that is. */
int edit_protect_copy(struct edit *edit, struct edit_file *target,
		      struct edit_file *source);

/* Closes @file with @disposition. Does nothing if @file is not open. */
int edit_close_file(struct edit *edit, struct edit_file *file,
		    enum store_disposition disposition);

/* Opens @id as the file being edited, and selects all of its lines. */
int edit_begin_file(struct edit *edit, const struct file_id *id);

/* Creates @id as an empty file, and makes it the file being edited. */
int edit_begin_new_file(struct edit *edit, const struct file_id *id);

/*
 * Closes the file being edited, if there is one, and prints "..EDIT STOPPED".
 */
int edit_end_file(struct edit *edit);

/*
 * Reads the first line of @edit_range in @file into @edit->record and @edit->number.
 * Returns 1, 0 if there is none, or a negative error.
 */
int edit_read_record(struct edit *edit, struct edit_file *file,
		     struct edit_range range);

/*
 * Acts as edit_read_record() on the file being edited, and makes that line the
 * current line.
 */
int edit_load_line(struct edit *edit, struct edit_range range);

/*
 * Calls @visit with each line of @edit_range as the current line. Returns the sum of
 * its results, or the first negative error.
 */
ssize_t edit_visit_lines(struct edit *edit, struct edit_range range,
			 int (*visit)(struct edit *edit,
				      const struct edit_command *command),
			 const struct edit_command *command);

/* Sets *@number to the first line number at or after @start, or to NO_LINE. */
int edit_find_line(struct edit *edit, uint64_t start, uint64_t *number);

/*
 * Starts to buffer changes to the file being edited. A changed line must not be
 * read until the changes are committed.
 */
void edit_begin_batch(struct edit *edit);

/*
 * Commits the buffered changes and ends buffering. Returns the commit's error,
 * or else @result.
 */
int edit_end_batch(struct edit *edit, int result);

/* Writes the buffered changes in one transaction. */
int edit_commit_changes(struct edit *edit);

/* Writes @edit->record unchanged as line @number of @file. */
int edit_write_record(struct edit *edit, struct edit_file *file,
		      uint64_t number);

/* Saves the current line, which was @old_len columns long. */
int edit_save_line(struct edit *edit, size_t old_len);

/* Deletes line @number from the file being edited. */
int edit_remove_record(struct edit *edit, uint64_t number);

/* Prints "--EOF HIT" and returns 1 if @number is past the last line. */
int edit_report_eof(struct edit *edit, uint64_t number);

/* Prints @count and @label, as in "       2 RECORDS MOVED". */
int edit_report_count(struct edit *edit, size_t count, const char *label);

/* xeq.c */

/* Makes a file the source of commands and text until its end (XEQ). */
int edit_execute_file(struct edit *edit, const struct edit_command *command);

/* Stops reading the file of XEQ, if there is one, and prints its current line. */
void edit_abort_command_file(struct edit *edit);

/*
 * Reads a line of commands into @edit->input, from the file of XEQ or else after
 * @prompt. Returns as svc_read_command() does.
 */
int edit_read_command_line(struct edit *edit, const char *prompt);

/*
 * Reads a line of text likewise, and returns its length. The end of the file of
 * XEQ counts as an empty line.
 */
int edit_read_text_line(struct edit *edit, const char *prompt);

/* line_commands.c */

/* Prints the lines of the command's range, and selects them (TY, TS, TC). */
int edit_type_range(struct edit *edit, const struct edit_command *command);

/* Prints the current line with its number (TY). Returns 1 on success. */
int edit_type_line(struct edit *edit, const struct edit_command *command);

/* Prints the current line without its number (TS). Returns 1 on success. */
int edit_type_text(struct edit *edit, const struct edit_command *command);

/*
 * Prints the current line with each run of blanks as one (TC). Returns 1 on
 * success.
 */
int edit_type_squeezed(struct edit *edit, const struct edit_command *command);

/* Prints the lines that contain the command's string (FT). */
int edit_find_and_type(struct edit *edit, const struct edit_command *command);

/* Prints the numbers of the lines that contain the command's string (FS). */
int edit_find_numbers(struct edit *edit, const struct edit_command *command);

/* Deletes the lines that contain the command's string (FD). */
int edit_find_and_delete(struct edit *edit, const struct edit_command *command);

/* Deletes the lines of the command's range (DE). */
int edit_delete_range(struct edit *edit, const struct edit_command *command);

/* Deletes the current line (DE with no range). Returns 1 on success. */
int edit_delete_line(struct edit *edit, const struct edit_command *command);

/* Gives one line a new, unused number (RN). */
int edit_renumber_line(struct edit *edit, const struct edit_command *command);

/*
 * Deletes the lines of @edit_range and reports their count. Returns the count, or a
 * negative error.
 */
ssize_t edit_clear_range(struct edit *edit, struct edit_range range);

/* input.c */

/* Creates a file from lines read at the terminal (BUILD). */
int edit_build_file(struct edit *edit, const struct edit_command *command);

/* Inserts lines read at the terminal, prompting with their numbers (IN). */
int edit_insert_lines(struct edit *edit, const struct edit_command *command);

/* Inserts lines read at the terminal, prompting with a period (IS). */
int edit_insert_unnumbered(struct edit *edit,
			   const struct edit_command *command);

/* Reads a comment for each line in sequence, and writes it at a column (CM). */
int edit_add_comments(struct edit *edit, const struct edit_command *command);

/* move.c */

/* Copies a range of lines within the file being edited (MK). */
int edit_move_and_keep(struct edit *edit, const struct edit_command *command);

/* Moves a range of lines within the file being edited (MD). */
int edit_move_and_delete(struct edit *edit, const struct edit_command *command);

/*
 * Copies lines of one file into another, which becomes the file being edited
 * (MERGE).
 */
int edit_merge_files(struct edit *edit, const struct edit_command *command);

/*
 * Copies a file, optionally with new line numbers, and edits the copy (COPY).
 */
int edit_copy_file(struct edit *edit, const struct edit_command *command);

/*
 * Renumbers the lines of the file being edited as @step, 2 * @step and so on.
 */
int edit_renumber_file(struct edit *edit, uint32_t step);

/* select.c */

/* Selects @column_range of the lines of @edit_range for later commands. */
void edit_set_selection(struct edit *edit, struct edit_range range,
			struct column_range columns);

/* Runs the commands from index @first onward on each selected line. */
int edit_run_on_selection(struct edit *edit, size_t first);

/* Selects a range of lines, and runs any commands that follow on them (SE). */
int edit_select_lines(struct edit *edit, const struct edit_command *command);

/* Prompts for commands on each line in sequence (SS). */
int edit_step_lines(struct edit *edit, const struct edit_command *command);

/* Prints each line in sequence and prompts for commands on it (ST). */
int edit_step_and_type(struct edit *edit, const struct edit_command *command);

/* Applies an intraline change to the current line, and saves it. */
int edit_change_line(struct edit *edit, const struct edit_command *command);

/* Leaves the current line unchanged (NO). */
int edit_skip_line(struct edit *edit, const struct edit_command *command);

/*
 * Makes stepping continue at the command's target line (JU). Returns 1 if that
 * line exists.
 */
int edit_jump_to_line(struct edit *edit, const struct edit_command *command);

#endif
