// SPDX-License-Identifier: GPL-2.0-only
/* EDIT's commands that copy and move lines, within a file and between files. */
#include "userland/monitor/service/service.h"
#include "userland/processors/edit/internal.h"

struct line_move {
	struct edit_file *source;
	struct edit_range source_range, target_range;
	uint32_t step;
	bool delete_source;

	size_t count;
	uint64_t last_source_number;
};

static bool ranges_overlap(struct edit_range a, struct edit_range b)
{
	return a.first <= b.last && b.first <= a.last;
}

/*
 * Copies lines to @target, with new numbers unless the step is 0. Returns 1 if
 * the copy stopped because the next number would not be below @limit.
 */
static int copy_lines(struct edit *edit, struct line_move *move,
		      struct edit_file *target, uint64_t limit)
{
	struct edit_range remaining = move->source_range;
	int found = edit_protect_copy(edit, target, move->source);

	if (found)
		return found;
	while ((found = edit_read_record(edit, move->source, remaining)) > 0) {
		uint64_t number = edit->number;
		int err;

		if (move->step) {
			number = move->target_range.first +
				 move->count * move->step;
			if (number >= MIN(limit, LINE_NUMBER_MAX + 1))
				break;
		}
		err = edit_write_record(edit, target, number);
		if (!err && move->delete_source)
			err = edit_remove_record(edit, edit->number);
		if (err)
			return err;
		move->count++;
		move->last_source_number = edit->number;
		remaining.first = edit->number + 1;
	}
	return found;
}

static int check_source(struct edit *edit, struct line_move *move)
{
	int found;

	if (move->source == &edit->file &&
	    ranges_overlap(move->source_range, move->target_range))
		return edit_fail(edit, "-RNG OVERLAP");
	found = edit_read_record(edit, move->source, move->source_range);
	return found ? MIN(found, 0) : edit_fail(edit, "-NOTHING TO MOVE");
}

/* Copies lines into the file being edited, up to its next existing line. */
static int finish_move(struct edit *edit, struct line_move *move)
{
	struct number_text last;
	uint64_t limit;
	int cutoff_status =
		edit_find_line(edit, move->target_range.first, &limit);

	if (cutoff_status)
		return cutoff_status;
	edit_begin_batch(edit);
	cutoff_status = edit_end_batch(edit, copy_lines(edit, move, &edit->file,
							limit));
	if (cutoff_status < 0)
		return cutoff_status;
	edit_set_selection(edit,
			   (struct edit_range){ move->target_range.first,
						edit->last_written_number },
			   ALL_COLUMNS);
	last = edit_format_number(&edit->file, edit->last_written_number);
	if (cutoff_status)
		svc_printf(edit->user, "--CUTOFF AT %s (%s)\n", last.text,
			   edit_format_number(move->source,
					      move->last_source_number)
				   .text);
	else
		svc_printf(edit->user, "--DONE AT %s\n", last.text);
	return edit_report_count(edit, move->count, "RECORDS MOVED");
}

static int move_lines(struct edit *edit, const struct edit_command *command,
		      bool delete_source)
{
	struct line_move move = {
		.source = &edit->file,
		.source_range = command->range,
		.target_range = command->target,
		.step = command->step ?: edit->step,
		.delete_source = delete_source,
	};
	ssize_t err;

	edit->step = move.step;
	edit->has_selection = false;
	err = check_source(edit, &move) ?:
		      edit_clear_range(edit, move.target_range);
	return err < 0 ? err : finish_move(edit, &move);
}

int edit_move_and_keep(struct edit *edit, const struct edit_command *command)
{
	return move_lines(edit, command, false);
}

int edit_move_and_delete(struct edit *edit, const struct edit_command *command)
{
	return move_lines(edit, command, true);
}

static int open_source(struct edit *edit, struct edit_file *source,
		       const struct file_id *id)
{
	int err = edit_end_file(edit);

	if (!err && !edit_file_exists(edit, id))
		return edit_fail(edit, "-P1:NO SUCH FILE");
	return err ?: edit_open_file(edit, source, id, false);
}

static int merge_into_file(struct edit *edit, struct line_move *move,
			   const struct file_id *id)
{
	bool exists = edit_file_exists(edit, id);
	ssize_t err = exists ? edit_begin_file(edit, id) :
			       edit_begin_new_file(edit, id);

	if (!err && !edit->file.writable)
		err = edit_fail(edit, CANNOT_UPDATE);
	if (!err && exists)
		err = edit_clear_range(edit, move->target_range);
	if (err >= 0)
		err = svc_printf(edit->user, "..MERGE STARTED\n");
	return err ?: finish_move(edit, move);
}

int edit_merge_files(struct edit *edit, const struct edit_command *command)
{
	struct edit_file source = {};
	struct line_move move = {
		.source = &source,
		.source_range = command->has_range ? command->range : ALL_LINES,
		.target_range = command->target,
		.step = command->step ?: LINE_ONE,
	};
	int err = open_source(edit, &source, &command->file);

	edit->step = command->step ?: edit->step;
	if (!err)
		err = check_source(edit, &move);
	if (!err)
		err = merge_into_file(edit, &move, &command->target_file);
	edit_close_file(edit, &source, STORE_ABANDON);
	return err;
}

/*
 * Writes all lines of the source to the file @id, and closes the source. A
 * replaced file keeps its access lists, and is unchanged after a failure.
 */
static int rewrite_file(struct edit *edit, struct line_move *move,
			const struct file_id *id)
{
	struct store_caller caller = svc_get_caller(edit->user);
	struct edit_file target;
	struct store_stat old_stat;
	bool exists =
		!store_stat(svc_get_store(edit->user), &caller, id, &old_stat);
	int err = edit_create_file(edit, &target, id,
				   exists ? old_stat.attrs.expiry_time : 0);
	int close_err;

	move->source_range = ALL_LINES;
	if (!err)
		err = copy_lines(edit, move, &target, NO_LINE);
	if (err > 0)
		err = edit_fail(edit, LINE_NUMBERS_EXHAUSTED);
	edit_close_file(edit, move->source, STORE_ABANDON);
	close_err = edit_close_file(edit, &target,
				    err ? STORE_ABANDON : STORE_SAVE);
	if (err || close_err)
		return err ?: close_err;
	return edit_begin_file(edit, id);
}

int edit_renumber_file(struct edit *edit, uint32_t step)
{
	struct file_id id = edit->file.id;
	struct edit_file source;
	struct line_move move = { .source = &source,
				  .target_range.first = step,
				  .step = step };
	int err = edit_close_file(edit, &edit->file, STORE_SAVE);

	if (!err)
		err = edit_open_file(edit, &source, &id, false);
	return err ?: rewrite_file(edit, &move, &id);
}

static bool is_same_file(struct edit *edit, const struct file_id *a,
			 const struct file_id *b)
{
	const struct name *user_account = &svc_get_jit(edit->user)->account;

	return name_equal(&a->name, &b->name) &&
	       name_equal(a->account.len ? &a->account : user_account,
			  b->account.len ? &b->account : user_account);
}

/* A file copied onto itself is renumbered, by default from 1 in steps of 1. */
int edit_copy_file(struct edit *edit, const struct edit_command *command)
{
	bool in_place =
		!command->target_file.name.len ||
		is_same_file(edit, &command->file, &command->target_file);
	const struct file_id *id = in_place ? &command->file :
					      &command->target_file;
	struct edit_file source = {};
	struct line_move move = {
		.source = &source,
		.target_range.first =
			command->has_range ? command->range.first : LINE_ONE,
	};
	int err = open_source(edit, &source, &command->file);

	if (in_place || command->has_range)
		move.step = command->step ?: LINE_ONE;
	if (!err && !in_place && !command->overwrite &&
	    edit_file_exists(edit, id))
		err = edit_fail(edit, "-P2:FILE EXISTS");
	if (!err)
		err = svc_printf(edit->user, "..COPYING\n");
	if (!err && !source.numbered && !command->has_range)
		err = edit_fail(edit, "-P1:FILE NOT KEYED & P3 NULL");
	if (!err)
		err = rewrite_file(edit, &move, id);
	edit_close_file(edit, &source, STORE_ABANDON);
	return err ?: svc_printf(edit->user, "..COPY DONE\n");
}
