// SPDX-License-Identifier: GPL-2.0-only
/* The option LIB: puts object modules into an account's keyed library. */
#include "userland/formats/object/object.h"
#include "userland/monitor/service/service.h"
#include "userland/processors/lib/file_processor.h"
#include "userland/processors/link/internal.h"
#include "userland/processors/link/link.h"
#include "userland/processors/tel/tel.h"

static void check_result(struct file_processor *processor,
			 enum store_result result)
{
	if (result)
		processor_fail(processor, "%s: %s", KEYED_LIBRARY,
			       svc_format_error(processor->user, result).text);
}

static void read_objects(struct file_processor *processor,
			 struct new_member *member,
			 const struct link_segment *objects)
{
	struct error error;

	if (member->name.len > MEMBER_NAME_LEN_MAX)
		processor_fail(processor,
			       "A MEMBER'S NAME MAY HAVE %d CHARACTERS AT MOST",
			       MEMBER_NAME_LEN_MAX);
	for (size_t i = 0; i < objects->input_count; i++) {
		const struct link_input *input = &objects->inputs[i];

		if (library_add_deck(&processor->arena, member, input->file,
				     &error))
			processor_fail(processor, "%s: %s",
				       name_to_text(&input->name).text,
				       link_format_error(&error));
	}
}

/* Opens the library for exclusive update, and creates it if necessary. */
static struct svc_file *open_library(struct file_processor *processor,
				     struct store_request request)
{
	const struct file_image empty_library = {
		.attrs = { .org = FILE_KEYED, .key_max = NAME_LEN_MAX },
	};
	const struct file_attrs *attrs;
	enum store_result result;
	struct svc_file *file;

	request.id.name = name_from_literal(KEYED_LIBRARY);
	request.mode = STORE_INOUT;
	resolve_file_id(processor->user, &request.id);
	result = svc_open(processor->user, &request, &file);
	if (result == STORE_NO_FILE) {
		processor_write_with_disposition(processor, &request,
						 &empty_library, STORE_SAVE);
		result = svc_open(processor->user, &request, &file);
	}
	check_result(processor, result);
	attrs = &store_get_file_stat(svc_get_store_file(file))->attrs;
	if (attrs->org != FILE_KEYED || file_has_line_numbers(attrs))
		processor_fail(processor, "%s IS NOT A KEYED LIBRARY",
			       KEYED_LIBRARY);
	return file;
}

void link_add_library_member(struct file_processor *processor,
			     const struct store_request *member,
			     const struct link_segment *objects, bool replace)
{
	struct new_member new_member = { .name = name_to_upper(
						 &member->id.name) };
	ARRAY_OF(struct record) changes = {};
	enum store_result result;
	struct svc_file *file;
	struct record old_record;

	read_objects(processor, &new_member, objects);
	file = open_library(processor, *member);
	check_result(processor, processor_protect_output(processor, file));
	while (!(result = store_read_next(svc_get_store_file(file),
					  &old_record))) {
		if (library_is_member_record(&old_record, &new_member.name))
			arena_push(&processor->arena, changes,
				   { .key = old_record.key });
		arena_yield(&processor->arena);
	}
	if (result != STORE_END_OF_FILE)
		check_result(processor, result);
	if (changes.count && !replace)
		processor_fail(processor, "%s IS IN %s; SAY OVER TO REPLACE IT",
			       name_to_text(&new_member.name).text,
			       KEYED_LIBRARY);
	array_for_each(record, new_member.records)
		arena_push(&processor->arena, changes, *record);
	check_result(processor,
		     store_change_records(svc_get_store_file(file),
					  changes.items, changes.count));
	check_result(processor, svc_close(processor->user, file, STORE_SAVE));
}
