// SPDX-License-Identifier: GPL-2.0-only
/* EDIT's access to the lines of a file, and its messages about them. */
#include <assert.h>
#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "userland/base/alloc.h"
#include "userland/base/ebcdic.h"
#include "userland/formats/lines.h"
#include "userland/monitor/service/service.h"
#include "userland/processors/edit/internal.h"

#define PENDING_RECORDS_MAX 256 /* records */
#define PENDING_BYTES_MAX (16 << 20)
#define LINE_KEY_MAX ((1 << 8 * LINE_KEY_LEN) - 1)

int edit_fail(struct edit *edit, const char *format, ...)
{
	va_list args;

	edit->text.len = 0;
	va_start(args, format);
	buf_vprintf(&edit->text, format, args);
	va_end(args);
	edit_abort_command_file(edit);
	svc_fail_step(edit->user, buf_get_string(&edit->text));
	svc_printf(edit->user, "%s\n", buf_get_string(&edit->text));
	return -ECANCELED;
}

static struct host_name get_account_text(struct edit *edit,
					 const struct file_id *id)
{
	return name_to_text(id->account.len ?
				    &id->account :
				    &svc_get_jit(edit->user)->account);
}

int edit_check_result(struct edit *edit, const struct file_id *id,
		      enum store_result result)
{
	if (!result)
		return 0;
	return edit_fail(edit, "-%s.%s I/O ABN/ERR -   %s",
			 name_to_text(&id->name).text,
			 get_account_text(edit, id).text,
			 svc_format_error(edit->user, result).text);
}

struct number_text edit_format_margin(const struct edit_file *file,
				      uint64_t number)
{
	struct number_text margin;

	if (file->numbered)
		snprintf(margin.text, sizeof(margin.text), "%4" PRIu64 ".%03u",
			 number / LINE_ONE, (unsigned int)(number % LINE_ONE));
	else
		snprintf(margin.text, sizeof(margin.text), "%8" PRIu64,
			 number / LINE_ONE);
	return margin;
}

struct number_text edit_format_number(const struct edit_file *file,
				      uint64_t number)
{
	struct number_text margin = edit_format_margin(file, number),
			   trimmed = { "" };
	const char *start = margin.text + strspn(margin.text, " ");
	size_t len = strlen(start);

	while (file->numbered && start[len - 1] == '0')
		len--;
	memcpy(trimmed.text, start, len);
	return trimmed;
}

bool edit_file_exists(struct edit *edit, const struct file_id *id)
{
	struct store_caller caller = svc_get_caller(edit->user);
	struct store_stat stat;

	return store_stat(svc_get_store(edit->user), &caller, id, &stat) !=
	       STORE_NO_FILE;
}

static const struct store_stat *get_file_stat(struct edit_file *file)
{
	return store_get_file_stat(svc_get_store_file(file->handle));
}

int edit_open_file(struct edit *edit, struct edit_file *file,
		   const struct file_id *id, bool for_update)
{
	struct store_request request = { .id = *id, .mode = STORE_INOUT };
	enum store_result result = STORE_DENIED;

	*file = (struct edit_file){ .id = *id, .position = NO_LINE };
	if (for_update)
		result = svc_open(edit->user, &request, &file->handle);
	file->writable = !result;
	if (result == STORE_DENIED || result == STORE_BUSY) {
		request.mode = STORE_IN;
		result = svc_open(edit->user, &request, &file->handle);
	}
	file->numbered = !result &&
			 file_has_line_numbers(&get_file_stat(file)->attrs);
	file->writable &= file->numbered;
	return edit_check_result(edit, &file->id, result);
}

int edit_create_file(struct edit *edit, struct edit_file *file,
		     const struct file_id *id, int64_t expiry_time)
{
	struct store_request request = {
		.id = *id,
		.mode = STORE_OUT,
		.org = FILE_KEYED,
		.key_max = LINE_KEY_LEN,
		.expiry_time = expiry_time,
	};

	*file = (struct edit_file){ .id = *id, .numbered = true };
	return edit_check_result(edit, &file->id,
				 svc_open(edit->user, &request, &file->handle));
}

int edit_protect_copy(struct edit *edit, struct edit_file *target,
		      struct edit_file *source)
{
	return edit_check_result(
		edit, &target->id,
		store_protect_copy(svc_get_store_file(target->handle),
				   get_file_stat(source)));
}

int edit_close_file(struct edit *edit, struct edit_file *file,
		    enum store_disposition disposition)
{
	struct svc_file *handle = file->handle;

	file->handle = nullptr;
	if (!handle)
		return 0;
	return edit_check_result(edit, &file->id,
				 svc_close(edit->user, handle, disposition));
}

/* Sets *@number to the last line number, or to 0 if the file is empty. */
static int find_last_line(struct edit *edit, uint64_t *number)
{
	struct edit_file *file = &edit->file;
	enum store_result result;
	struct record record;

	*number = get_file_stat(file)->record_count * LINE_ONE;
	if (!file->numbered || !*number)
		return 0;
	file->position = NO_LINE;
	store_seek_end(svc_get_store_file(file->handle));
	result = store_read_previous(svc_get_store_file(file->handle), &record);
	if (!result)
		*number = key_to_line_number(&record.key);
	return edit_check_result(edit, &file->id, result);
}

static int warn_if_read_only(struct edit *edit)
{
	struct edit_file *file = &edit->file;

	if (get_file_stat(file)->attrs.org != FILE_KEYED)
		return svc_printf(edit->user,
				  "--FILE NOT KEYED; CANNOT UPDATE\n");
	if (!file->numbered)
		svc_printf(edit->user,
			   "--%s.%s:FILE NOT CREATED BY EDIT (KEYM NOT 3)\n",
			   name_to_text(&file->id.name).text,
			   get_account_text(edit, &file->id).text);
	if (file->writable)
		return 0;
	return svc_printf(edit->user,
			  "--FILE OPEN FOR INPUT ONLY; CANNOT UPDATE\n");
}

int edit_begin_file(struct edit *edit, const struct file_id *id)
{
	struct edit_range full_range = {};
	int err = edit_open_file(edit, &edit->file, id, true);

	edit->has_selection = false;
	if (!err)
		err = warn_if_read_only(edit);
	if (!err)
		err = find_last_line(edit, &full_range.last);
	if (!err)
		err = edit_find_line(edit, 0, &full_range.first);
	if (err)
		return err;
	edit->last_written_number = full_range.last;
	edit_set_selection(edit,
			   full_range.first == NO_LINE ? ALL_LINES : full_range,
			   ALL_COLUMNS);
	return 0;
}

/* The file is saved while empty, so that no line typed into it can be lost. */
int edit_begin_new_file(struct edit *edit, const struct file_id *id)
{
	int err = edit_create_file(edit, &edit->file, id, 0);

	if (!err)
		err = edit_close_file(edit, &edit->file, STORE_SAVE);
	return err ?: edit_begin_file(edit, id);
}

int edit_end_file(struct edit *edit)
{
	bool was_open = edit->file.handle;
	int err = edit_close_file(edit, &edit->file, STORE_SAVE);

	if (err || !was_open)
		return err;
	return svc_printf(edit->user, "..EDIT STOPPED\n");
}

static enum store_result read_by_key(struct edit_file *file, uint64_t start,
				     struct record *record)
{
	struct store_file *handle = svc_get_store_file(file->handle);
	struct name key = line_number_to_key(start);
	enum store_result result;

	if (start > LINE_KEY_MAX)
		return STORE_END_OF_FILE;
	if (!start || file->position != start - 1)
		store_seek_key(handle, &key);
	result = store_read_next(handle, record);
	file->position = result ? NO_LINE : key_to_line_number(&record->key);
	return result;
}

static enum store_result read_by_position(struct edit_file *file,
					  uint64_t start, struct record *record)
{
	struct store_file *handle = svc_get_store_file(file->handle);
	enum store_result result;

	if (file->position >= start) {
		store_seek_start(handle);
		file->position = 0;
	}
	do {
		result = store_read_next(handle, record);
		file->position = result ? NO_LINE : file->position + LINE_ONE;
	} while (file->position < start);
	return result;
}

int edit_read_record(struct edit *edit, struct edit_file *file,
		     struct edit_range range)
{
	enum store_result result;
	struct record record;
	bool is_batch_full = edit->pending_changes.record_count >=
				     PENDING_RECORDS_MAX ||
			     file_image_count_bytes(&edit->pending_changes) >=
				     PENDING_BYTES_MAX;
	int err = is_batch_full ? edit_commit_changes(edit) : 0;

	if (!err)
		err = svc_yield(edit->user);
	if (err || range.first > range.last)
		return err;
	result = (file->numbered ? read_by_key : read_by_position)(
		file, range.first, &record);
	if (result)
		return result == STORE_END_OF_FILE ?
			       0 :
			       edit_check_result(edit, &file->id, result);
	if (file->position > range.last)
		return 0;
	edit->number = file->position;
	edit->record.len = 0;
	buf_add(&edit->record, record.data, record.size);
	return 1;
}

int edit_load_line(struct edit *edit, struct edit_range range)
{
	struct buf *record = &edit->record;
	int found = edit_read_record(edit, &edit->file, range);

	if (found <= 0)
		return found;
	line_from_record(&edit->line, record->data,
			 record_get_text_size(record->data, record->len));
	edit->is_deleted = false;
	return found;
}

ssize_t edit_visit_lines(struct edit *edit, struct edit_range range,
			 int (*visit)(struct edit *edit,
				      const struct edit_command *command),
			 const struct edit_command *command)
{
	ssize_t count = 0;
	int found;

	edit_begin_batch(edit);
	while ((found = edit_load_line(edit, range)) > 0) {
		range.first = edit->number + 1;
		found = visit(edit, command);
		if (found < 0)
			break;
		count += found;
	}
	return edit_end_batch(edit, found) ?: count;
}

int edit_find_line(struct edit *edit, uint64_t start, uint64_t *number)
{
	int found =
		edit_read_record(edit, &edit->file,
				 (struct edit_range){ start, ALL_LINES.last });

	*number = found > 0 ? edit->number : NO_LINE;
	return MIN(found, 0);
}

void edit_begin_batch(struct edit *edit)
{
	assert(!edit->is_batching);
	edit->is_batching = true;
}

int edit_commit_changes(struct edit *edit)
{
	struct file_image *changes = &edit->pending_changes;
	enum store_result result = STORE_OK;

	if (changes->record_count)
		result = store_change_records(
			svc_get_store_file(edit->file.handle), changes->records,
			changes->record_count);
	file_image_free(changes);
	return edit_check_result(edit, &edit->file.id, result);
}

int edit_end_batch(struct edit *edit, int result)
{
	assert(edit->is_batching);
	edit->is_batching = false;
	return edit_commit_changes(edit) ?: result;
}

int edit_write_record(struct edit *edit, struct edit_file *file,
		      uint64_t number)
{
	struct name key = line_number_to_key(number);

	if (edit->record.len > RECORD_SIZE_MAX)
		return edit_check_result(edit, &file->id,
					 STORE_RECORD_TOO_LONG);
	file->position = NO_LINE;
	edit->last_written_number = number;
	if (edit->is_batching && file == &edit->file) {
		file_image_add_record(&edit->pending_changes, &key,
				      edit->record.data, edit->record.len);
		return 0;
	}
	return edit_check_result(
		edit, &file->id,
		svc_write_record(edit->user, file->handle, &key, STORE_ANY_KEY,
				 edit->record.data, edit->record.len));
}

int edit_save_line(struct edit *edit, size_t old_len)
{
	line_trim(&edit->line);
	if (edit->preserve_length)
		line_pad(&edit->line, old_len);
	edit->record.len = 0;
	line_to_record(&edit->record, &edit->line, ALL_COLUMNS);
	if (edit->add_new_line)
		buf_add_byte(&edit->record, EBCDIC_NEW_LINE);
	return edit_write_record(edit, &edit->file, edit->number);
}

int edit_remove_record(struct edit *edit, uint64_t number)
{
	struct file_image *changes = &edit->pending_changes;

	changes->records = xgrow(changes->records, &changes->capacity,
				 changes->record_count,
				 sizeof(*changes->records));
	changes->records[changes->record_count++] =
		(struct record){ .key = line_number_to_key(number) };
	return edit->is_batching ? 0 : edit_commit_changes(edit);
}

int edit_report_eof(struct edit *edit, uint64_t number)
{
	uint64_t last;
	int err = find_last_line(edit, &last);

	if (err || number <= last)
		return err;
	err = svc_printf(edit->user, "--EOF HIT AFTER %s\n",
			 edit_format_number(&edit->file, last).text);
	return err ?: 1;
}

int edit_report_count(struct edit *edit, size_t count, const char *label)
{
	return svc_printf(edit->user, "%8zu %s\n", count, label);
}
