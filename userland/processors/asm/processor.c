// SPDX-License-Identifier: GPL-2.0-only
/* The ASM command. */
#include "userland/base/ebcdic.h"
#include "userland/monitor/job/job.h"
#include "userland/monitor/service/service.h"
#include "userland/processors/asm/asm.h"
#include "userland/processors/lib/file_processor.h"
#include "userland/processors/tel/tel.h"

#define PROMPT ">"

struct asm_command {
	bool from_terminal; /* the source comes from the terminal */
	struct file_id source, object, listing;
	bool is_object_assigned, is_listing_assigned; /* by !ASSIGN */
	enum {
		LIST_NONE,
		LIST_TERMINAL,
		LIST_PRINTER,
		LIST_FILE
	} listing_target;
};

static void scan_listing(struct file_processor *processor,
			 struct asm_command *command)
{
	if (scan_keyword(&processor->scan, "ME"))
		command->listing_target = LIST_TERMINAL;
	else if (scan_keyword(&processor->scan, "LP"))
		command->listing_target = LIST_PRINTER;
	else if (tel_scan_file(processor->user, &processor->scan,
			       &command->listing))
		command->listing_target = LIST_FILE;
	else
		processor_fail_syntax(processor);
}

/*
 * In a batch job, sets @id to the file that @dcb_name is assigned to, and
 * returns whether there is one.
 */
static bool find_assigned_file(struct file_processor *processor,
			       const char *dcb_name, struct file_id *id)
{
	struct name dcb = name_from_literal(dcb_name);
	const struct assignment *assignment =
		svc_find_assignment(processor->user, &dcb);

	if (!assignment || !job_get_spec(processor->user))
		return false;
	if (assignment->kind == DCB_KIND_TAPE)
		processor_fail(processor, "ASM CANNOT USE A TAPE FOR %s",
			       dcb_name);
	if (assignment->kind == DCB_KIND_FILE)
		*id = assignment->id;
	return assignment->kind == DCB_KIND_FILE;
}

static void scan_source(struct file_processor *processor,
			struct asm_command *command)
{
	if (processor_is_name_omitted(processor))
		command->from_terminal = !find_assigned_file(processor, "M:SI",
							     &command->source);
	else if (scan_keyword(&processor->scan, "ME"))
		command->from_terminal = true;
	else if (!tel_scan_file(processor->user, &processor->scan,
				&command->source))
		processor_fail_syntax(processor);
}

/* What the command omits comes from the assignments of M:SI, M:GO and M:LO. */
static void scan_command(struct file_processor *processor,
			 struct asm_command *command)
{
	scan_skip_word(&processor->scan);
	scan_source(processor, command);
	command->object.name =
		svc_get_job_file_name(processor->user, JOB_OBJECT);
	if (processor_scan_verb(processor))
		command->object = processor_scan_file(processor, JOB_OBJECT);
	if (processor_is_job_file(processor, &command->object, JOB_OBJECT))
		command->is_object_assigned =
			find_assigned_file(processor, "M:GO", &command->object);
	if (scan_char(&processor->scan, ',')) {
		scan_listing(processor, command);
	} else if (find_assigned_file(processor, "M:LO", &command->listing)) {
		command->listing_target = LIST_FILE;
		command->is_listing_assigned = true;
	} else if (job_get_spec(processor->user) && command->from_terminal) {
		command->listing_target = LIST_PRINTER;
	}
	if (!scan_end(&processor->scan)) {
		scan_skip_word(&processor->scan);
		processor_fail_syntax(processor);
	}
}

static void check_outputs(struct file_processor *processor,
			  const struct asm_command *command)
{
	processor_check_distinct(processor, &command->object, &command->source);
	if (!command->is_object_assigned)
		processor_check_output(processor, &command->object);
	if (command->listing_target != LIST_FILE)
		return;
	processor_check_distinct(processor, &command->listing,
				 &command->source);
	processor_check_distinct(processor, &command->listing,
				 &command->object);
	if (!command->is_listing_assigned)
		processor_check_output(processor, &command->listing);
}

static bool is_end_statement(const char *line)
{
	struct scan scan = { .text = line };

	if (*line == '*')
		return false;
	if (*line != ' ')
		scan_skip_word(&scan);
	return scan_keyword(&scan, "END");
}

/* Reads source lines up to END or an end of file. */
static struct file_image *read_terminal_source(struct file_processor *processor)
{
	struct file_image *source = arena_alloc_file(&processor->arena);
	const char *prompt = job_get_spec(processor->user) ? "" : PROMPT;
	char line[COMMAND_MAX + 1];
	bool is_last = false;

	source->attrs.org = FILE_CONSECUTIVE;
	while (!is_last && source->record_count <= ASM_STATEMENTS_MAX) {
		int len = svc_read_command(processor->user, prompt, 0, line,
					   sizeof(line));

		if (len == -E2BIG)
			processor_fail(processor, "INPUT EXCEEDS %d CHARACTERS",
				       COMMAND_MAX);
		if (len < 0)
			break;
		is_last = is_end_statement(line);
		ascii_to_ebcdic(line, line, len);
		file_image_add_record(source, nullptr, line, len);
	}
	return source;
}

static void write_listing(struct file_processor *processor,
			  const struct asm_command *command,
			  const struct buf *listing)
{
	if (command->listing_target == LIST_TERMINAL)
		processor_type_text(processor, listing);
	else if (command->listing_target == LIST_PRINTER)
		processor_print_text(processor, listing);
	else if (command->listing_target == LIST_FILE && listing->len)
		processor_write_text(processor, &command->listing, listing);
}

/*
 * ASM appends to the file of M:GO, as the compilers do. Returns what earlier
 * steps wrote to it, or NULL.
 */
static struct file_image *
read_previous_objects(struct file_processor *processor, struct file_id *id)
{
	struct name dcb = name_from_literal("M:GO");
	struct assignment *output = svc_find_assignment(processor->user, &dcb);
	bool was_written = output->written;

	output->written = true;
	return was_written ? processor_read_optional_file(processor, id) :
			     nullptr;
}

static void asm_main(struct user *user)
{
	struct file_processor *processor = file_processor_start(user);
	struct asm_command command = {};
	struct file_image *source = nullptr, *previous_objects = nullptr;
	struct asm_result result;

	scan_command(processor, &command);
	if (command.is_object_assigned)
		previous_objects =
			read_previous_objects(processor, &command.object);
	/* After a failure, RUN must not start the previous program. */
	if (processor_is_job_file(processor, &command.object, JOB_OBJECT))
		(void)svc_delete(user, &command.object);
	if (!command.from_terminal)
		source = processor_read_file(processor, &command.source);
	check_outputs(processor, &command);
	result = asm_assemble(&processor->arena,
			      source ?: read_terminal_source(processor),
			      command.listing_target != LIST_NONE);
	write_listing(processor, &command, result.listing);
	processor_print_diagnostics(processor, result.messages);
	if (!result.object)
		processor_fail(processor,
			       "%u ERROR%s; NO OBJECT MODULE WAS MADE",
			       result.error_count,
			       result.error_count == 1 ? "" : "S");
	for (size_t i = 0; previous_objects && i < result.object->record_count;
	     i++)
		file_image_add_record(previous_objects, nullptr,
				      result.object->records[i].data,
				      result.object->records[i].size);
	processor_write_file(processor, &command.object,
			     previous_objects ?: result.object);
}

const struct processor asm_processor = { "ASM", asm_main, .procedure_pages = 12,
					 .data_pages = 8 };
