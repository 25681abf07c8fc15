// SPDX-License-Identifier: GPL-2.0-only
/* Executes a command with the files and DCB assignments of the calling job. */
#include "userland/monitor/job/job.h"
#include "userland/base/ebcdic.h"
#include "userland/monitor/task/task.h"
#include "userland/processors/lib/dcb_image.h"
#include "userland/processors/lib/file_processor.h"
#include "userland/processors/link/internal.h"

/* The root segment's name in an unnamed module. */
#define DEFAULT_ROOT_NAME "PROGRAM"

static const struct file_image *
read_system_file(void *processor, const char *account, const struct name *name)
{
	struct file_id id = { .name = *name,
			      .account = name_from_literal(
				      account ?: SYSTEM_ACCOUNT) };

	return processor_read_optional_file(processor, &id);
}

static void add_assigned_dcbs(struct file_processor *processor,
			      struct link_request *request)
{
	ARRAY_OF(struct name) dcbs = {};
	const struct assignment *assignment;

	for (size_t i = 0;
	     (assignment = svc_get_assignment(processor->user, i)); i++)
		if (is_dcb_name(&assignment->dcb) &&
		    assignment->dcb.bytes[0] == ascii_to_ebcdic_table['F'])
			arena_push(&processor->arena, dcbs, assignment->dcb);
	request->dcbs = dcbs.items;
	request->dcb_count = dcbs.count;
}

static void check_result(struct file_processor *processor,
			 const struct link_result *result,
			 unsigned int max_severity)
{
	processor_print_diagnostics(processor, result->messages);
	if (!result->module)
		processor_fail(processor, "NO LOAD MODULE WAS MADE");
	if (result->severity > max_severity)
		processor_fail(
			processor,
			"NO LOAD MODULE WAS MADE; (SL,%X) WOULD ALLOW IT",
			result->severity);
}

/* Every input that the tree has not assigned to a segment goes into the root. */
static void build_segments(struct link_command *command)
{
	struct arena *arena = &command->processor->arena;
	ARRAY_OF(struct link_segment) segments = {};

	if (!command->tree.count)
		arena_push(arena, command->tree, {});
	else if (command->tree.items->inputs.count)
		command->request.name = command->tree.items->inputs.items->name;
	link_read_implicit_inputs(command);
	array_for_each(element, command->elements)
		if (!element->in_tree && element->input.file)
			arena_push(arena, command->tree.items->inputs,
				   element->input);
	array_for_each(node, command->tree)
		arena_push(arena, segments,
			   { node->inputs.items, node->inputs.count,
			     node->parent });
	command->request.segments = segments.items;
	command->request.segment_count = segments.count;
}

static void make_load_module(struct link_command *command)
{
	struct file_processor *processor = command->processor;
	struct link_request *request = &command->request;
	struct job *job = svc_get_job(processor->user);
	struct link_result result;

	link_read_libraries(command);
	processor_check_output(processor, &command->output.id);
	if (!command->ignores_assignments)
		add_assigned_dcbs(processor, request);
	request->read_system_file = read_system_file;
	request->context = processor;
	result = link_program(&processor->arena, request);
	if (command->prints_summary || request->make_map)
		processor_type_text(processor, result.summary);
	processor_type_text(processor, result.map);
	check_result(processor, &result, command->max_severity);
	processor_write_with_disposition(
		processor, &command->output, result.module,
		command->is_temporary ? STORE_KEEP_FOR_JOB : STORE_SAVE);
	if (job)
		job->module = command->output.id;
}

void link_execute_command(struct link_command *command)
{
	struct file_processor *processor = command->processor;
	struct name *name = &command->output.id.name;

	command->request.name = *name;
	if (!name->len) {
		command->request.name = name_from_literal(DEFAULT_ROOT_NAME);
		*name = svc_get_job_file_name(processor->user, JOB_MODULE);
		command->is_temporary = true;
	}
	build_segments(command);
	if (!command->into_library)
		return make_load_module(command);
	if (command->tree.count > 1)
		processor_fail(processor, "A MEMBER CANNOT HAVE OVERLAYS");
	link_add_library_member(processor, &command->output,
				command->request.segments,
				processor->overwrite);
}
