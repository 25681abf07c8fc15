// SPDX-License-Identifier: GPL-2.0-only
/* EDIT's command table, settings and command loop. */
#include <string.h>

#include "userland/base/alloc.h"
#include "userland/monitor/service/service.h"
#include "userland/processors/edit/edit.h"
#include "userland/processors/edit/internal.h"
#include "userland/processors/lib/scan.h"

static bool is_word(const struct edit_command *command, const char *text)
{
	struct name word = name_from_literal(text);

	return name_equal(&command->word, &word);
}

static int set_switch(struct edit *edit, const struct edit_command *command,
		      bool *setting)
{
	if (!is_word(command, "ON") && !is_word(command, "OFF"))
		return edit_fail(edit, "-NOT ON/OFF");
	*setting = is_word(command, "ON");
	return 0;
}

static int set_preserve_blanks(struct edit *edit,
			       const struct edit_command *command)
{
	return set_switch(edit, command, &edit->preserve_blanks);
}

static int set_preserve_length(struct edit *edit,
			       const struct edit_command *command)
{
	return set_switch(edit, command, &edit->preserve_length);
}

static int set_new_line(struct edit *edit, const struct edit_command *command)
{
	return set_switch(edit, command, &edit->add_new_line);
}

static int set_echo(struct edit *edit, const struct edit_command *command)
{
	return set_switch(edit, command, &edit->echo_commands);
}

static int set_tabs(struct edit *edit, const struct edit_command *command)
{
	static const struct {
		const char *language;
		uint8_t stops[TAB_STOPS_MAX];
	} tab_sets[] = {
		{ "F", { 7, 16, 34 } }, /* FORTRAN */
		{ "M", { 10, 19, 37 } }, /* Meta-Symbol */
		{ "S", { 8, 16, 30 } }, /* Meta-Symbol, for a short line */
		{ "C", { 8, 12, 36 } }, /* COBOL */
	};
	struct terminal_modes *modes = svc_get_terminal_modes(edit->user);

	for (size_t i = 0; i < ARRAY_SIZE(tab_sets); i++) {
		if (!is_word(command, tab_sets[i].language))
			continue;
		memcpy(modes->tab_stops, tab_sets[i].stops,
		       sizeof(tab_sets[i].stops));
		edit->read_flags |= READ_TABS_SKIP_PROMPT;
		return 0;
	}
	return edit_fail(edit, "-NOT F/M/S/C");
}

static int open_file(struct edit *edit, const struct edit_command *command)
{
	int err = edit_close_file(edit, &edit->file, STORE_SAVE);

	if (!err && !edit_file_exists(edit, &command->file))
		return edit_fail(edit, "-NO SUCH FILE");
	return err ?: edit_begin_file(edit, &command->file);
}

static int delete_file(struct edit *edit, const struct edit_command *command)
{
	enum store_result result;
	int err = edit_end_file(edit);

	if (err)
		return err;
	result = svc_delete(edit->user, &command->file);
	if (result == STORE_NO_FILE)
		return edit_fail(edit, "-NO SUCH FILE");
	err = edit_check_result(edit, &command->file,
				result ?: svc_sync(edit->user));
	return err ?: svc_printf(edit->user, "..DELETED\n");
}

static int end_session(struct edit *edit, const struct edit_command *)
{
	edit->should_exit = true;
	return 0;
}

static int print_help(struct edit *edit, const struct edit_command *command);

static const struct edit_verb verbs[] = {
	{ "EDIT E", "f", NEEDS_NOTHING, open_file, nullptr, "EDIT FILE",
	  "CHOOSE THE FILE" },
	{ "BUILD B", "F?n?i", NEEDS_NOTHING, edit_build_file, nullptr,
	  "BUILD FILE[,N[,STEP]]", "TYPE A NEW FILE IN" },
	{ "COPY C", "f?O?n?i", NEEDS_NOTHING, edit_copy_file, nullptr,
	  "COPY A ON|OVER B[,N[,STEP]]", "COPY A FILE, OR RENUMBER IT" },
	{ "MERGE M", "f?rIt?i", NEEDS_NOTHING, edit_merge_files, nullptr,
	  "MERGE A[,N-M] INTO B,N[,STEP]", "COPY LINES INTO ANOTHER FILE" },
	{ "DELETE", "f", NEEDS_NOTHING, delete_file, nullptr, "DELETE FILE",
	  "DELETE A FILE" },
	{ "END X", "", NEEDS_NOTHING, end_session, nullptr, "END",
	  "LEAVE; ALL IS SAVED ALREADY" },
	{ "TY", "?r?c?e", NEEDS_FILE, edit_type_range, edit_type_line,
	  "TY [N-M[,COL,COL]]", "TYPE LINES" },
	{ "TS", "?r?c?e", NEEDS_FILE, edit_type_range, edit_type_text,
	  "TS [N-M[,COL,COL]]", "TYPE THEM WITHOUT NUMBERS" },
	{ "TC", "?r?c?e", NEEDS_FILE, edit_type_range, edit_type_squeezed,
	  "TC [N-M[,COL,COL]]", "TYPE THEM WITH SINGLE BLANKS" },
	{ "IN", "?n?i", NEEDS_UPDATE, edit_insert_lines, nullptr,
	  "IN [N[,STEP]]", "INSERT OR REPLACE LINES" },
	{ "IS", "?n?i", NEEDS_UPDATE, edit_insert_unnumbered, nullptr,
	  "IS [N[,STEP]]", "THE SAME, WITH A SHORT PROMPT" },
	{ "DE", "?r", NEEDS_UPDATE, edit_delete_range, edit_delete_line,
	  "DE [N-M]", "DELETE LINES" },
	{ "RN", "nT", NEEDS_UPDATE, edit_renumber_line, nullptr, "RN N,NEW",
	  "RENUMBER A LINE" },
	{ "FT", "rs?c?e", NEEDS_FILE, edit_find_and_type, nullptr,
	  "FT N-M,/TEXT/[,COL,COL]", "TYPE THE LINES THAT HOLD TEXT" },
	{ "FS", "rs?c?e", NEEDS_FILE, edit_find_numbers, nullptr,
	  "FS N-M,/TEXT/[,COL,COL]", "TYPE THEIR NUMBERS" },
	{ "FD", "rs?c?e", NEEDS_UPDATE, edit_find_and_delete, nullptr,
	  "FD N-M,/TEXT/[,COL,COL]", "DELETE THEM" },
	{ "MK", "rt?i", NEEDS_UPDATE, edit_move_and_keep, nullptr,
	  "MK N-M,TO[,STEP]", "COPY LINES" },
	{ "MD", "rt?i", NEEDS_UPDATE, edit_move_and_delete, nullptr,
	  "MD N-M,TO[,STEP]", "MOVE LINES" },
	{ "CM", "nC", NEEDS_UPDATE, edit_add_comments, nullptr, "CM N,COL",
	  "ADD COMMENTS IN A COLUMN" },
	{ "SE", "?r?c?e", NEEDS_FILE, edit_select_lines, nullptr,
	  "SE [N-M[,COL,COL]]", "SELECT LINES; ';' JOINS COMMANDS" },
	{ "/", "", NEEDS_UPDATE, nullptr, edit_change_line, "[K]/OLD/S/NEW/",
	  "CHANGE THEM; ALSO D P F O E R L" },
	{ "SS", "n?c?e", NEEDS_FILE, edit_step_lines, nullptr, "SS N[,COL,COL]",
	  "STEP FROM LINE TO LINE" },
	{ "ST", "n?c?e", NEEDS_FILE, edit_step_and_type, nullptr,
	  "ST N[,COL,COL]", "THE SAME, TYPING EACH" },
	{ "NO", "", NEEDS_FILE, nullptr, edit_skip_line, "NO",
	  "STEP ON, CHANGING NOTHING" },
	{ "JU", "T", NEEDS_FILE, nullptr, edit_jump_to_line, "JU N",
	  "STEP TO THAT LINE" },
	{ "BP", "w", NEEDS_NOTHING, set_preserve_blanks, nullptr, "BP ON|OFF",
	  "KEEP BLANKS RATHER THAN COLUMNS" },
	{ "RP", "w", NEEDS_NOTHING, set_preserve_length, nullptr, "RP ON|OFF",
	  "KEEP THE LENGTH OF RECORDS" },
	{ "CR", "w", NEEDS_NOTHING, set_new_line, nullptr, "CR ON|OFF",
	  "END RECORDS WITH A NEW LINE" },
	{ "TA", "w", NEEDS_NOTHING, set_tabs, nullptr, "TA F|M|S|C",
	  "SET TAB STOPS FOR A LANGUAGE" },
	{ "XEQ", "f", NEEDS_NOTHING, edit_execute_file, nullptr, "XEQ FILE",
	  "READ COMMANDS AND TEXT FROM A FILE" },
	{ "ECHO", "w", NEEDS_NOTHING, set_echo, nullptr, "ECHO ON|OFF",
	  "TYPE THE LINES THAT XEQ READS" },
	{ "HELP", "", NEEDS_NOTHING, print_help, nullptr, "HELP", "THIS LIST" },
};

static int print_help(struct edit *edit, const struct edit_command *)
{
	int err = 0;

	for (size_t i = 0; i < ARRAY_SIZE(verbs) && !err; i++)
		err = svc_printf(edit->user, "%-31s%s\n", verbs[i].usage,
				 verbs[i].summary);
	return err;
}

const struct edit_verb *edit_find_verb(const char *name)
{
	for (size_t i = 0; i < ARRAY_SIZE(verbs); i++) {
		struct scan scan = { .text = name };

		if (!strcmp(name, verbs[i].names) ||
		    scan_keyword(&scan, verbs[i].names))
			return &verbs[i];
	}
	return nullptr;
}

int edit_read_commands(struct edit *edit, const char *prompt)
{
	int len = edit_read_command_line(edit, prompt);

	if (len == -E2BIG)
		return edit_fail(edit, "-COMMAND LONGER THAN %d CHARACTERS",
				 COMMAND_MAX);
	return len < 0 ? len : edit_parse_commands(edit, edit->input);
}

static int run_commands(struct edit *edit)
{
	const struct edit_command *first = edit->commands;

	if (!edit->command_count)
		return 0;
	if (edit_is_selection_command(first))
		return edit_run_on_selection(edit, 0);
	return first->verb->run(edit, first);
}

/*
 * Runs the TEL command line. After BUILD the editor exits; EDIT may name a
 * file.
 */
static int run_initial_command(struct edit *edit)
{
	const char *line = svc_get_jit(edit->user)->command;
	struct scan scan = { .text = line };

	edit->should_exit = scan_keyword(&scan, "BUILD B");
	if (!edit->should_exit) {
		svc_printf(edit->user, "EDIT HERE\n");
		scan_skip_word(&scan);
		if (scan_end(&scan))
			return 0;
	}
	return edit_parse_commands(edit, line) ?: run_commands(edit);
}

static void free_edit(void *object)
{
	struct edit *edit = object;

	edit_clear_commands(edit);
	free(edit->commands);
	file_image_free(&edit->pending_changes);
	line_free(&edit->line);
	line_free(&edit->scratch_line);
	buf_free(&edit->record);
	buf_free(&edit->text);
	buf_free(&edit->command_line);
	free(edit);
}

static void edit_main(struct user *user)
{
	struct edit *edit = xcalloc(1, sizeof(*edit));
	int err;

	edit->user = user;
	edit->step = LINE_ONE;
	edit->read_flags = READ_DATA;
	svc_add_cleanup(user, free_edit, edit);
	svc_catch_break(user, true);
	err = run_initial_command(edit);
	while (!edit->should_exit && err != -ENODATA) {
		err = edit_read_commands(edit, "*") ?: run_commands(edit);
		if (err == -EINTR)
			edit_abort_command_file(edit);
	}
	edit_close_file(edit, &edit->file, STORE_SAVE);
}

const struct processor edit_processor = {
	.name = "EDIT",
	.main = edit_main,
	.procedure_pages = 12,
	.data_pages = 4,
};
