// SPDX-License-Identifier: GPL-2.0-only
/* EDIT's commands on the selected lines: all at once, or step by step. */
#include <ctype.h>
#include <stdio.h>

#include "userland/monitor/job/job.h"
#include "userland/monitor/service/service.h"
#include "userland/processors/edit/internal.h"

void edit_set_selection(struct edit *edit, struct edit_range range,
			struct column_range columns)
{
	edit->has_selection = true;
	edit->selection = range;
	edit->columns = columns;
}

static int print_warning(struct edit *edit, const struct edit_command *command,
			 const char *text)
{
	return svc_printf(edit->user, "--C%u:%s\n", command->position, text);
}

static int yield_processor(void *user)
{
	return svc_yield(user);
}

int edit_change_line(struct edit *edit, const struct edit_command *command)
{
	const struct line_change *change = &command->change;
	const struct line_options options = { edit->preserve_blanks,
					      yield_processor, edit->user };
	size_t old_len = edit->line.len;
	struct line_result result;
	int err;

	if (!change->old_text.len && change->column < edit->columns.first)
		return print_warning(edit, command, "COL<LIMIT");
	if (!change->old_text.len && change->column >= edit->columns.end)
		return print_warning(edit, command, "COL>LIMIT");
	result = line_apply_change(&edit->line, change, edit->columns, options);
	if (result.err == -EFBIG)
		return edit_check_result(edit, &edit->file.id,
					 STORE_RECORD_TOO_LONG);
	if (result.err || !result.change_count)
		return result.err;
	edit->counts.changed_count += result.change_count;
	err = edit_save_line(edit, old_len);
	if (!err && result.all_ignored)
		err = print_warning(edit, command, "'ALL' IGNORED");
	if (!err && result.underflow)
		err = print_warning(edit, command, "UNDERFLOW");
	return err;
}

int edit_skip_line(struct edit *, const struct edit_command *)
{
	return 0;
}

int edit_jump_to_line(struct edit *edit, const struct edit_command *command)
{
	uint64_t number = edit->number;
	int found = edit_read_record(edit, &edit->file, command->target);

	edit->number = number;
	if (found > 0)
		edit->counts.jump_target = command->target.first;
	else if (!found) /* stepping goes on, with the next line */
		edit_fail(edit, "-C%u:NO SUCH REC", command->position);
	return found;
}

/*
 * Runs @command and the following commands on the current line, until one
 * deletes it.
 */
static int run_on_line(struct edit *edit, const struct edit_command *command)
{
	int err = 0;

	for (; command < edit->commands + edit->command_count && err >= 0 &&
	       !edit->is_deleted;
	     command++)
		err = command->verb->run_on_line(edit, command);
	return MIN(err, 0);
}

/*
 * Returns 1 if the user answers Y. It prompts only once, since otherwise the Y
 * of a TY typed ahead would confirm.
 */
static int confirm_deletion(struct edit *edit)
{
	uint64_t last = MIN(edit->selection.last, LINE_NUMBER_MAX);
	char prompt[128], key[2] = "";
	int len;

	if (job_get_spec(edit->user))
		return true;
	snprintf(prompt, sizeof(prompt), "--DELETE %s TO %s? (Y OR N)  *",
		 edit_format_number(&edit->file, edit->selection.first).text,
		 edit_format_number(&edit->file, last).text);
	len = svc_read(edit->user, prompt, 0, key, sizeof(key));
	if (len > 0)
		len = svc_write(edit->user, "\n", 1);
	return len ?: toupper((uint8_t)*key) == 'Y';
}

/*
 * Returns whether a DE would delete several lines that were selected on an
 * earlier input line.
 */
static bool needs_delete_confirmation(const struct edit *edit, size_t first)
{
	if (first || edit->selection.first == edit->selection.last)
		return false;
	for (size_t i = 0; i < edit->command_count; i++)
		if (edit->commands[i].verb->run_on_line == edit_delete_line)
			return true;
	return false;
}

/*
 * Prints the counts, except after a single change, or after no change if lines
 * were printed.
 */
static int report_counts(struct edit *edit)
{
	const struct edit_counts *counts = &edit->counts;

	if (counts->deleted_count > 1)
		return edit_report_count(edit, counts->deleted_count,
					 "RECORDS DELETED");
	if (counts->changed_count > 1 ||
	    (!counts->changed_count && !counts->has_printed &&
	     !counts->deleted_count))
		return edit_report_count(edit, counts->changed_count,
					 "STRINGS CHANGED");
	return 0;
}

int edit_run_on_selection(struct edit *edit, size_t first)
{
	const struct edit_command *command = &edit->commands[first];
	bool is_type_command = command->verb->run == edit_type_range;
	ssize_t err;

	if (!edit->has_selection &&
	    (!is_type_command || edit->command_count > 1))
		return edit_fail(edit, "-MISSING SE");
	if (needs_delete_confirmation(edit, first)) {
		err = confirm_deletion(edit);
		if (err <= 0)
			return err;
	}
	if (!edit->has_selection)
		edit->selection = ALL_LINES;
	err = edit_visit_lines(edit, edit->selection, run_on_line, command);
	if (err >= 0 && !edit->counts.deleted_count)
		err = edit_report_eof(edit, edit->selection.last);
	if (err < 0)
		return err;
	return is_type_command && edit->command_count == first + 1 ?
		       0 :
		       report_counts(edit);
}

int edit_select_lines(struct edit *edit, const struct edit_command *command)
{
	struct edit_range range = command->has_range ? command->range :
						       ALL_LINES;
	int found = edit_read_record(edit, &edit->file, range);

	/*
	 * If the range is empty, later commands must not apply to the old
	 * selection.
	 */
	edit->has_selection = false;
	if (found <= 0)
		return found ?: edit_fail(edit, "--NONE");
	edit_set_selection(edit, range, command->columns);
	return edit->command_count > 1 ? edit_run_on_selection(edit, 1) : 0;
}

/*
 * Prompts until it reads valid commands for the current line, or an empty line.
 */
static int prompt_for_step(struct edit *edit, bool print_lines)
{
	static const struct edit_command all_columns_command = {
		.columns.end = SIZE_MAX
	};
	char prompt[2 * sizeof(struct number_text)];
	int err = print_lines ? edit_type_line(edit, &all_columns_command) : 0;

	if (err < 0)
		return err;
	snprintf(prompt, sizeof(prompt), "%s**",
		 print_lines ?
			 "" :
			 edit_format_margin(&edit->file, edit->number).text);
	err = edit_read_commands(edit, prompt);
	while (err == -ECANCELED)
		err = edit_read_commands(edit, "**");
	return err;
}

static int step_through_lines(struct edit *edit,
			      const struct edit_command *command,
			      bool print_lines)
{
	struct edit_range remaining = { command->range.first, ALL_LINES.last };
	int found = 0, err = 0;

	/*
	 * @command is invalid after the first prompt, which reuses the command
	 * array.
	 */
	edit->columns = command->columns;
	edit->has_selection = false;
	edit->is_stepping = true;
	while (!err && (found = edit_load_line(edit, remaining)) > 0) {
		remaining.first = edit->number + 1;
		err = prompt_for_step(edit, print_lines);
		if (err || !edit->command_count)
			break;
		err = run_on_line(edit, edit->commands);
		if (edit->counts.jump_target != NO_LINE)
			remaining.first = edit->counts.jump_target;
	}
	edit->is_stepping = false;
	if (!found)
		found = edit_report_eof(edit, NO_LINE);
	return err ?: MIN(found, 0);
}

int edit_step_lines(struct edit *edit, const struct edit_command *command)
{
	return step_through_lines(edit, command, false);
}

int edit_step_and_type(struct edit *edit, const struct edit_command *command)
{
	return step_through_lines(edit, command, true);
}
