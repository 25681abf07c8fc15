// SPDX-License-Identifier: GPL-2.0-only
/* The commands LINK, LYNX and RUN. */
#include <ctype.h>
#include <string.h>
#include <strings.h>

#include "userland/base/ebcdic.h"
#include "userland/base/text.h"
#include "userland/formats/card_text.h"
#include "userland/monitor/run/run.h"
#include "userland/monitor/service/service.h"
#include "userland/processors/lib/file_processor.h"
#include "userland/processors/link/link.h"
#include "userland/processors/tel/tel.h"

#define PROMPT ">"
#define JOINED_COMMAND_MAX (1 << 20)

/* The source of continuation lines and of the :TREE command. */
struct line_source {
	struct file_processor *processor;
	const struct file_image *file; /* NULL for the terminal or the deck */
	size_t record_index;
};

static uint32_t scan_hexadecimal(struct file_processor *processor, uint32_t max)
{
	struct scan *scan = &processor->scan;
	const char *digits;
	uint64_t number;
	size_t len;

	if (!scan_char(scan, ','))
		processor_fail_syntax(processor);
	scan->offset += strspn(scan->text + scan->offset, " ");
	if (!strncasecmp(scan->text + scan->offset, "0x", 2))
		scan->offset += 2;
	digits = scan->text + scan->offset;
	for (len = 0; text_parse_hex_digit(digits[len]) >= 0; len++)
		scan->offset++;
	if (!text_parse_hex(digits, len, max, &number))
		processor_fail(processor,
			       "EXPECTED A HEXADECIMAL NUMBER UP TO %X @ %02u",
			       max, scan_get_column(scan));
	return number;
}

static void scan_access(struct file_processor *processor,
			struct access_list *list)
{
	if (!scan_char(&processor->scan, ',') ||
	    !scan_access_list(processor->user, &processor->scan, list))
		processor_fail_syntax(processor);
}

/* Parses (Pn), the shared library :Pn, or (Jn), the definitions :Jn of :SYS. */
static bool scan_system_file_option(struct link_command *command)
{
	struct scan lookahead = command->processor->scan;
	struct file_id id = { .account = name_from_literal(SYSTEM_ACCOUNT) };
	char name[] = ":P0";

	if (scan_keyword(&lookahead, "J0 J1 J2 J3 J4") ||
	    scan_keyword(&lookahead, "P0 P1 P2 P3 P4 P5 P6 P7 P8 P9 PC")) {
		name[1] = (char)toupper(lookahead.text[lookahead.offset - 2]);
		name[2] = (char)toupper(lookahead.text[lookahead.offset - 1]);
	} else if (!scan_keyword(&lookahead, "FDP")) {
		return false;
	}
	command->processor->scan = lookahead;
	id.name = name_from_literal(name);
	if (link_is_shared_library(&id.name))
		command->request.shared_library = id.name;
	else
		arena_push(&command->processor->arena, command->elements,
			   { .id = id });
	return true;
}

static bool scan_table_option(struct link_command *command)
{
	struct file_processor *processor = command->processor;
	const struct link_option *option = link_options;
	struct scan *scan = &processor->scan, lookahead;
	uint32_t value = 0;

	while (option->link_names && !scan_keyword(scan, option->link_names))
		option++;
	if (!option->link_names)
		return false;
	if (option->kind == LINK_OPTION_UNSUPPORTED) {
		scan->error_message = "THIS LOADER LACKS THAT OPTION";
		processor_fail_syntax(processor);
	}
	if (option->kind == LINK_OPTION_HEX)
		value = scan_hexadecimal(processor, option->max);
	lookahead = *scan;
	if (option->kind == LINK_OPTION_OVERLAY && scan_char(&lookahead, ',') &&
	    scan_number(&lookahead, UINT16_MAX, &value))
		*scan = lookahead;
	link_apply_option(command, option, value);
	return true;
}

static void scan_option(struct link_command *command)
{
	struct file_processor *processor = command->processor;
	struct scan *scan = &processor->scan;

	if (scan_keyword(scan, "RD READ")) {
		scan_access(processor, &command->output.read_access);
	} else if (scan_keyword(scan, "WR WRITE")) {
		scan_access(processor, &command->output.write_access);
	} else if (scan_keyword(scan, "EX EXEC")) {
		scan_access(processor, &command->output.execute_access);
	} else if (scan_keyword(scan, "EXP")) {
		if (!scan_char(scan, ',') ||
		    !scan_expiry(processor->user, scan,
				 &command->output.expiry_time))
			processor_fail_syntax(processor);
	} else if (!scan_table_option(command) &&
		   !scan_system_file_option(command)) {
		scan_skip_word(scan);
		scan->error_message = "NO SUCH OPTION";
		processor_fail_syntax(processor);
	}
}

/* (A)(B), (A),(B) and (A,B) are equivalent. */
static void scan_options(struct link_command *command)
{
	struct scan *scan = &command->processor->scan;

	while (scan_char(scan, '(')) {
		struct scan lookahead;

		do {
			scan_option(command);
		} while (scan_char(scan, ','));
		if (!scan_char(scan, ')'))
			processor_fail_syntax(command->processor);
		lookahead = *scan;
		if (scan_char(&lookahead, ',') && scan_char(&lookahead, '('))
			scan_char(scan, ',');
	}
}

/* A library is a file, or .account[.password]. */
static void scan_libraries(struct link_command *command)
{
	struct file_processor *processor = command->processor;
	struct scan *scan = &processor->scan;

	do {
		struct file_id id = {};

		if (scan_char(scan, '.') ?
			    !scan_account(scan, &id.account) ||
				    (scan_char(scan, '.') &&
				     !scan_account(scan, &id.password)) :
			    !tel_scan_file(processor->user, scan, &id))
			processor_fail_syntax(processor);
		arena_push(&processor->arena, command->libraries, id);
	} while (scan_char(scan, ','));
}

static void scan_objects(struct link_command *command)
{
	struct file_processor *processor = command->processor;

	do {
		scan_options(command);
		if (command->uses_binary_input &&
		    processor_is_name_omitted(processor))
			break;
		arena_push(
			&processor->arena, command->elements,
			{ .id = processor_scan_file(processor, JOB_OBJECT) });
		scan_options(command);
		arena_yield(&processor->arena);
	} while (scan_char(&processor->scan, ','));
}

/* Parses the operands, which follow the command's name. */
static struct link_command scan_command(struct file_processor *processor)
{
	struct link_command command = {
		.processor = processor, .max_severity = SEVERITY_DEFAULT_LIMIT
	};
	struct scan *scan = &processor->scan;
	bool has_module_name = false;

	processor->overwrite = false;
	for (scan_objects(&command); !scan_end(scan); scan_options(&command)) {
		if (scan_char(scan, ';')) {
			scan_libraries(&command);
		} else if (!has_module_name && processor_scan_verb(processor)) {
			command.output.id =
				processor_scan_file(processor, JOB_MODULE);
			has_module_name = true;
		} else {
			scan_skip_word(scan);
			processor_fail_syntax(processor);
		}
	}
	if (processor_is_job_file(processor, &command.output.id, JOB_MODULE))
		command.output.id = (struct file_id){};
	return command;
}

/* Reads the next line of @source into @line. Returns false at the end. */
static bool read_line(struct line_source *source, char line[COMMAND_MAX + 1])
{
	struct file_processor *processor = source->processor;
	int len;

	if (source->file) {
		if (source->record_index == source->file->record_count)
			return false;
		scan_load_record(
			line, &source->file->records[source->record_index++]);
		arena_yield(&processor->arena);
		return true;
	}
	len = svc_read_command(processor->user, PROMPT, 0, line,
			       COMMAND_MAX + 1);
	if (len == -E2BIG)
		processor_fail(processor, "INPUT EXCEEDS %d CHARACTERS",
			       COMMAND_MAX);
	return len >= 0;
}

/*
 * Makes @first_line the processor's command. As on a control card, a semicolon
 * at the end of a line continues it on the next line of @source.
 */
static void join_lines(struct line_source *source, const char *first_line)
{
	struct file_processor *processor = source->processor;
	struct buf *text = arena_alloc_buf(&processor->arena);
	char line[COMMAND_MAX + 1];

	for (const char *next = first_line;; next = line) {
		size_t len;
		bool is_continued;

		len = card_get_text_length(next, strlen(next));
		is_continued = len && next[len - 1] == ';';
		buf_add(text, next + (*next == '!'),
			len - (*next == '!') - is_continued);
		if (text->len > JOINED_COMMAND_MAX)
			processor_fail(processor,
				       "THE COMMAND EXCEEDS %d CHARACTERS",
				       JOINED_COMMAND_MAX);
		if (!is_continued)
			break;
		if (!read_line(source, line))
			processor_fail(processor, "MISSING CONTINUATION LINE");
	}
	processor->scan = (struct scan){ .text = buf_get_string(text) };
}

/* Makes the next line of @source that is not blank the processor's command. */
static bool read_command(struct line_source *source)
{
	char line[COMMAND_MAX + 1];

	do {
		if (!read_line(source, line))
			return false;
	} while (!card_get_text_length(line, strlen(line)));
	join_lines(source, line);
	return true;
}

static void execute_command(struct link_command *command,
			    struct line_source *source, bool should_run)
{
	struct file_processor *processor = command->processor;

	if (command->into_library &&
	    (should_run || !command->output.id.name.len))
		processor_fail(processor,
			       "THE FORM IS LINK OBJECTS ON MEMBER (LIB)");
	if (command->has_tree &&
	    (!read_command(source) || !scan_keyword(&processor->scan, ":TREE")))
		processor_fail(processor,
			       "SEG, REF AND BREF NEED A :TREE COMMAND");
	if (command->has_tree && !link_scan_tree(command, &processor->scan))
		processor_fail_syntax(processor);
	link_execute_command(command);
	if (should_run)
		svc_exit_to_module(processor->user, &command->output.id);
}

/* Returns the only input of @command if it is a file of LYNX commands. */
static const struct file_image *
find_command_file(const struct link_command *command)
{
	struct line_source source = { .processor = command->processor };
	char line[COMMAND_MAX + 1];
	struct scan scan = { .text = line };

	if (command->elements.count != 1 || command->output.id.name.len)
		return nullptr;
	source.file = command->elements.items->input.file;
	if (!source.file || !read_line(&source, line))
		return nullptr;
	scan_char(&scan, '!');
	return scan_keyword(&scan, "LYNX LINK") ? source.file : nullptr;
}

/* Executes the file's commands, up to the first line that is something else. */
static void execute_command_file(struct line_source *source)
{
	struct file_processor *processor = source->processor;

	while (read_command(source) &&
	       scan_keyword(&processor->scan, "LYNX LINK")) {
		struct link_command command;

		svc_printf(processor->user, "%s\n", processor->scan.text);
		command = scan_command(processor);
		link_read_elements(&command);
		execute_command(&command, source, false);
	}
}

static void link_main(struct user *user)
{
	struct file_processor *processor = file_processor_start(user);
	struct line_source source = { .processor = processor };
	struct link_command command;
	bool should_run;

	join_lines(&source, processor->scan.text);
	should_run = scan_keyword(&processor->scan, "RUN");
	if (!should_run)
		scan_skip_word(&processor->scan);
	command = scan_command(processor);
	link_read_elements(&command);
	if (!should_run)
		source.file = find_command_file(&command);
	if (source.file)
		execute_command_file(&source);
	else
		execute_command(&command, &source, should_run);
}

const struct processor link_processor = { "LINK", link_main,
					  .procedure_pages = 8,
					  .data_pages = 12 };
