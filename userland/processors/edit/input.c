// SPDX-License-Identifier: GPL-2.0-only
/* EDIT's commands that read text from the terminal, until an empty line. */
#include <stdio.h>

#include "userland/base/ebcdic.h"
#include "userland/monitor/service/service.h"
#include "userland/processors/edit/internal.h"

/*
 * Prompts, with the current line number if @numbered, and reads @text. Returns
 * its length.
 */
static int read_text(struct edit *edit, struct text_line *text, bool numbered,
		     const char *prompt_suffix)
{
	char prompt[2 * sizeof(struct number_text)];
	int len;

	snprintf(prompt, sizeof(prompt), "%s%s",
		 numbered ? edit_format_margin(&edit->file, edit->number).text :
			    "",
		 prompt_suffix);
	len = edit_read_text_line(edit, prompt);
	if (len > 0) {
		ascii_to_ebcdic(edit->input, edit->input, len);
		line_from_record(text, (uint8_t *)edit->input, len);
	}
	return len;
}

/*
 * Discards input after a failure, so that the rest of a paste is not executed
 * as commands.
 */
static int discard_lines(struct edit *edit)
{
	int len = svc_printf(edit->user,
			     "--NOT SAVING; END WITH AN EMPTY LINE\n");

	if (len)
		return len;
	do
		len = read_text(edit, &edit->line, false, ".");
	while (len > 0);
	return len ?: -ECANCELED;
}

/*
 * Returns 1 if the line numbers are exhausted, and 0 at an empty or an existing
 * line.
 */
static int insert_lines(struct edit *edit, uint64_t first, bool numbered)
{
	uint64_t limit, number = first;
	int err = edit_find_line(edit, first + 1, &limit);

	for (; !err && number < limit; number += edit->step) {
		if (number > LINE_NUMBER_MAX)
			return 1;
		edit->number = number;
		err = read_text(edit, &edit->line, numbered,
				numbered ? " " : ".");
		if (err <= 0)
			break;
		err = edit_save_line(edit, edit->line.len);
		if (err)
			return discard_lines(edit);
		edit_set_selection(edit, (struct edit_range){ first, number },
				   ALL_COLUMNS);
	}
	return err;
}

static int run_insert_command(struct edit *edit,
			      const struct edit_command *command, bool numbered)
{
	uint64_t first = command->has_range ?
				 command->range.first :
				 edit->last_written_number + edit->step;
	int result;

	edit->step = command->step ?: edit->step;
	result = insert_lines(edit, first, numbered);
	return result > 0 ? edit_fail(edit, LINE_NUMBERS_EXHAUSTED) : result;
}

int edit_insert_lines(struct edit *edit, const struct edit_command *command)
{
	return run_insert_command(edit, command, true);
}

int edit_insert_unnumbered(struct edit *edit,
			   const struct edit_command *command)
{
	return run_insert_command(edit, command, false);
}

/*
 * Renumbers the file with a smaller step, so that a paste of any length loses
 * nothing.
 */
static int reduce_line_step(struct edit *edit)
{
	int err;

	if (edit->step == 1)
		return edit_fail(edit, LINE_NUMBERS_EXHAUSTED);
	edit->step = MAX(edit->step / 10, 1);
	err = edit_renumber_file(edit, edit->step);
	if (err)
		return err;
	return svc_printf(edit->user, "--OUT OF LINE NUMBERS; RENUMBERED\n");
}

int edit_build_file(struct edit *edit, const struct edit_command *command)
{
	uint64_t first = command->has_range ? command->range.first : LINE_ONE;
	int result = edit_end_file(edit);

	if (!result && edit_file_exists(edit, &command->file))
		return edit_fail(edit, "-FILE EXISTS; CAN'T BUILD");
	edit->step = command->step ?: LINE_ONE;
	if (!result)
		result = edit_begin_new_file(edit, &command->file);
	while (!result && (result = insert_lines(edit, first, true)) > 0) {
		result = reduce_line_step(edit);
		if (result == -ECANCELED)
			return discard_lines(edit);
		first = edit->last_written_number + edit->step;
	}
	return result;
}

int edit_add_comments(struct edit *edit, const struct edit_command *command)
{
	struct line_change change = { .action = LINE_EXTEND,
				      .column = command->columns.first };
	struct edit_range remaining = ALL_LINES;
	int found = edit_load_line(edit, command->range);

	if (!found)
		return edit_fail(edit, "-P1:NO SUCH REC");
	edit->has_selection = false;
	while (found > 0) {
		size_t old_len = edit->line.len;
		int len = read_text(edit, &edit->scratch_line, true, " *");

		if (len <= 0)
			return len;
		change.new_text = edit->scratch_line;
		line_apply_change(&edit->line, &change, ALL_COLUMNS,
				  (struct line_options){ .preserve_blanks =
								 true });
		remaining.first = edit->number + 1;
		found = edit_save_line(edit, old_len) ?:
				edit_load_line(edit, remaining);
	}
	found = found ?: edit_report_eof(edit, NO_LINE);
	return MIN(found, 0);
}
