// SPDX-License-Identifier: GPL-2.0-only
/* EDIT's commands that type, find, delete and renumber lines. */
#include "userland/formats/lines.h"
#include "userland/monitor/service/service.h"
#include "userland/processors/edit/internal.h"

enum print_style {
	WITH_NUMBER = 1,
	SQUEEZED = 2
};

/*
 * Prints the current line. Returns 1, the count of lines printed, or a negative
 * error.
 */
static int print_line(struct edit *edit, struct column_range columns,
		      unsigned int style)
{
	struct buf *record = &edit->record, *text = &edit->text;
	/* commit first, so that only saved text is printed */
	int err = edit_commit_changes(edit);

	if (err)
		return err;
	record->len = 0;
	line_to_record(record, &edit->line, columns);
	line_from_record(&edit->scratch_line, record->data, record->len);
	line_trim(&edit->scratch_line);
	if (style & SQUEEZED)
		line_squeeze_blanks(&edit->scratch_line);
	record->len = 0;
	line_to_record(record, &edit->scratch_line, ALL_COLUMNS);

	text->len = 0;
	if (style & WITH_NUMBER)
		buf_printf(text, "%s ",
			   edit_format_margin(&edit->file, edit->number).text);
	record_to_text(text, record->data, record->len);
	buf_add_byte(text, '\n');
	edit->counts.has_printed = true;
	return svc_write(edit->user, text->data, text->len) ?: 1;
}

int edit_type_line(struct edit *edit, const struct edit_command *command)
{
	return print_line(edit, command->columns, WITH_NUMBER);
}

int edit_type_text(struct edit *edit, const struct edit_command *command)
{
	return print_line(edit, command->columns, 0);
}

int edit_type_squeezed(struct edit *edit, const struct edit_command *command)
{
	return print_line(edit, command->columns, WITH_NUMBER | SQUEEZED);
}

int edit_type_range(struct edit *edit, const struct edit_command *command)
{
	ssize_t count = edit_visit_lines(edit, command->range,
					 command->verb->run_on_line, command);
	int eof_status = count < 0 ? count :
				     edit_report_eof(edit, command->range.last);

	edit_set_selection(edit, command->range, command->columns);
	if (!count && !eof_status)
		return svc_printf(edit->user, "--NONE\n");
	return MIN(eof_status, 0);
}

int edit_delete_line(struct edit *edit, const struct edit_command *)
{
	edit->is_deleted = true;
	edit->counts.deleted_count++;
	return edit_remove_record(edit, edit->number) ?: 1;
}

static bool contains_string(struct edit *edit,
			    const struct edit_command *command)
{
	return line_contains(&edit->line, &command->change.old_text,
			     command->columns);
}

static int print_line_if_found(struct edit *edit,
			       const struct edit_command *command)
{
	return contains_string(edit, command) ?
		       print_line(edit, ALL_COLUMNS, WITH_NUMBER) :
		       0;
}

static int print_number_if_found(struct edit *edit,
				 const struct edit_command *command)
{
	struct number_text number =
		edit_format_margin(&edit->file, edit->number);

	if (!contains_string(edit, command))
		return 0;
	return svc_printf(edit->user, "%s\n", number.text) ?: 1;
}

static int delete_line_if_found(struct edit *edit,
				const struct edit_command *command)
{
	return contains_string(edit, command) ?
		       edit_delete_line(edit, command) :
		       0;
}

static int search_lines(struct edit *edit, const struct edit_command *command,
			int (*visit)(struct edit *edit,
				     const struct edit_command *command))
{
	ssize_t count = edit_visit_lines(edit, command->range, visit, command);
	int err = count < 0 ? count :
			      edit_report_eof(edit, command->range.last);

	edit->has_selection = false;
	if (err < 0)
		return err;
	if (edit->counts.deleted_count)
		return edit_report_count(edit, count, "RECORDS DELETED");
	return count ? 0 : svc_printf(edit->user, "--NONE\n");
}

int edit_find_and_type(struct edit *edit, const struct edit_command *command)
{
	return search_lines(edit, command, print_line_if_found);
}

int edit_find_numbers(struct edit *edit, const struct edit_command *command)
{
	return search_lines(edit, command, print_number_if_found);
}

int edit_find_and_delete(struct edit *edit, const struct edit_command *command)
{
	return search_lines(edit, command, delete_line_if_found);
}

ssize_t edit_clear_range(struct edit *edit, struct edit_range range)
{
	ssize_t count = edit_report_eof(edit, range.last);

	if (count >= 0)
		count = edit_visit_lines(edit, range, edit_delete_line,
					 nullptr);
	if (count > 0 && range.first != range.last)
		return edit_report_count(edit, count, "RECORDS DELETED") ?:
									   count;
	return count;
}

int edit_delete_range(struct edit *edit, const struct edit_command *command)
{
	ssize_t count = edit_clear_range(edit, command->range);

	edit->has_selection = false;
	if (!count)
		return svc_printf(edit->user, "--NOTHING TO DELETE\n");
	return MIN(count, 0);
}

int edit_renumber_line(struct edit *edit, const struct edit_command *command)
{
	int target_exists =
		edit_read_record(edit, &edit->file, command->target);
	int found = target_exists < 0 ?
			    target_exists :
			    edit_read_record(edit, &edit->file, command->range);

	if (found <= 0)
		return found ?: edit_fail(edit, "-P1:NO SUCH REC");
	if (target_exists)
		return edit_fail(edit, "-P2:REC EXISTS");
	edit_set_selection(edit, command->target, ALL_COLUMNS);
	edit_begin_batch(edit);
	return edit_end_batch(
		edit,
		edit_write_record(edit, &edit->file, command->target.first) ?:
			edit_remove_record(edit, command->range.first));
}
