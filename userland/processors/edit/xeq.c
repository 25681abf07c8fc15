// SPDX-License-Identifier: GPL-2.0-only
/* EDIT's input, which XEQ redirects from the terminal to a command file. */
#include "userland/base/ebcdic.h"
#include "userland/formats/lines.h"
#include "userland/monitor/service/service.h"
#include "userland/processors/edit/internal.h"
#include "userland/processors/lib/scan.h"

static void echo_line(struct edit *edit)
{
	if (edit->is_line_echoed)
		return;
	edit->is_line_echoed = true;
	svc_printf(edit->user, "XEQ: %s %s\n",
		   edit_format_margin(&edit->command_file,
				      edit->command_file.position)
			   .text,
		   buf_get_string(&edit->command_line));
}

static void close_command_file(struct edit *edit)
{
	struct svc_file *handle = edit->command_file.handle;

	edit->command_file.handle = nullptr;
	if (handle)
		(void)svc_close(edit->user, handle, STORE_ABANDON);
}

void edit_abort_command_file(struct edit *edit)
{
	if (edit->command_file.handle)
		echo_line(edit);
	close_command_file(edit);
}

int edit_execute_file(struct edit *edit, const struct edit_command *command)
{
	int err;

	close_command_file(edit);
	if (!edit_file_exists(edit, &command->file))
		return edit_fail(edit, "-NO SUCH FILE");
	err = edit_open_file(edit, &edit->command_file, &command->file, false);
	edit->command_file.position = 0;
	edit->is_line_echoed = true;
	return err;
}

/* Reads the next line into @edit->input. Returns its length, or -ENODATA. */
static int read_file_line(struct edit *edit, size_t max_len)
{
	struct edit_file *file = &edit->command_file;
	struct record record;
	enum store_result result =
		store_read_next(svc_get_store_file(file->handle), &record);
	size_t len;

	if (result) {
		close_command_file(edit);
		return result == STORE_END_OF_FILE ?
			       -ENODATA :
			       edit_check_result(edit, &file->id, result);
	}
	file->position = file->numbered ? key_to_line_number(&record.key) :
					  file->position + LINE_ONE;
	len = record_get_text_size(record.data, record.size);
	while (len && record.data[len - 1] == EBCDIC_BLANK)
		len--;
	ebcdic_to_ascii(edit->input, record.data, MIN(len, max_len));
	edit->input[MIN(len, max_len)] = '\0';
	edit->command_line.len = 0;
	buf_add_string(&edit->command_line, edit->input);
	edit->is_line_echoed = false;
	if (edit->echo_commands)
		echo_line(edit);
	return svc_yield(edit->user) ?: len > max_len ? -E2BIG : (int)len;
}

int edit_read_command_line(struct edit *edit, const char *prompt)
{
	int len = edit->command_file.handle ?
			  read_file_line(edit, COMMAND_MAX) :
			  -ENODATA;

	if (len == -ENODATA)
		return svc_read_command(edit->user, prompt, 0, edit->input,
					COMMAND_MAX + 1);
	scan_normalize_blanks(edit->input);
	return len;
}

int edit_read_text_line(struct edit *edit, const char *prompt)
{
	int len;

	if (!edit->command_file.handle)
		return svc_read(edit->user, prompt, edit->read_flags,
				edit->input, sizeof(edit->input));
	len = read_file_line(edit, TYPED_LINE_MAX);
	if (len == -E2BIG)
		return edit_fail(edit, "-LINE LONGER THAN %d CHARACTERS",
				 TYPED_LINE_MAX);
	return len == -ENODATA ? 0 : len;
}
