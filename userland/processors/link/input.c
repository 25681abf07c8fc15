// SPDX-License-Identifier: GPL-2.0-only
/* Reads the element files, decks and libraries that a command names. */
#include <fnmatch.h>
#include <string.h>

#include "userland/formats/card.h"
#include "userland/monitor/job/job.h"
#include "userland/monitor/service/service.h"
#include "userland/monitor/spool/spool.h"
#include "userland/monitor/tape/tape.h"
#include "userland/processors/lib/file_processor.h"
#include "userland/processors/link/internal.h"

static struct arena *get_arena(struct link_command *command)
{
	return &command->processor->arena;
}

static bool has_member(struct link_command *command,
		       const struct file_image *library,
		       const struct name *name)
{
	struct object *member = nullptr;
	struct error error;

	return library &&
	       !library_read_member(get_arena(command), library, name, &member,
				    &error) &&
	       member;
}

/*
 * The linker loads overlays without S:OVRL, and defines the JIT's names without
 * :J0 and the other modules of the monitor's definitions.
 */
static bool is_built_in(const struct name *name)
{
	struct host_name text = name_to_text(name);

	return !fnmatch(":J[0-4]", text.text, 0) ||
	       !strcmp(text.text, "S:OVRL");
}

static int read_tape_records(struct file_processor *processor,
			     struct drive *drive,
			     const struct volume_file *file,
			     struct file_image *image)
{
	struct record record;
	int code;

	processor->bytes_read += file->byte_count;
	if (processor->bytes_read > PROCESSOR_INPUT_MAX)
		processor_fail(processor, "THE INPUT HAS MORE THAN %d MIB",
			       PROCESSOR_INPUT_MAX >> 20);
	image->attrs = file->attrs;
	drive_open_file(drive, file);
	while (!(
		code = svc_read_tape_record(processor->user, drive, &record))) {
		file_image_add_record(image, &record.key, record.data,
				      record.size);
		arena_yield(&processor->arena);
	}
	return code == STORE_END_OF_FILE ? 0 : code;
}

static const struct file_image *read_tape(struct file_processor *processor,
					  const struct assignment *assignment)
{
	struct store_caller caller = svc_get_caller(processor->user);
	const struct file_id *id = &assignment->id;
	const struct name *account = id->account.len ? &id->account :
						       &caller.account;
	struct file_image *image = arena_alloc_file(&processor->arena);
	const struct volume_file *file = nullptr;
	struct drive *drive;
	int error_code =
		svc_mount(processor->user, &assignment->device, &drive);

	if (!error_code && !name_equal(&drive->tape.volume.account, account))
		error_code = STORE_DENIED;
	if (!error_code)
		error_code = svc_find_tape_file(processor->user, drive, id,
						true, &file);
	if (!error_code)
		error_code = read_tape_records(processor, drive, file, image);
	if (error_code)
		processor_fail(
			processor, "%s: %s", name_to_text(&id->name).text,
			svc_format_error(processor->user, error_code).text);
	return image;
}

/*
 * Returns NULL unless @dcb is assigned to a file, on disk or on labelled tape.
 */
static const struct file_image *read_assigned_file(struct link_command *command,
						   const char *dcb)
{
	struct file_processor *processor = command->processor;
	struct name name = name_from_literal(dcb);
	const struct assignment *assignment =
		svc_find_assignment(processor->user, &name);
	struct file_id id;

	if (assignment && assignment->kind == DCB_KIND_TAPE)
		return read_tape(processor, assignment);
	if (!assignment || assignment->kind != DCB_KIND_FILE)
		return nullptr;
	id = assignment->id;
	processor_check_distinct(processor, &command->output.id, &id);
	return processor_is_job_file(processor, &id, JOB_OBJECT) ?
		       processor_read_optional_file(processor, &id) :
		       processor_read_file(processor, &id);
}

/* READBI: up to two !EOD cards in a row, or to a card that is not binary. */
static struct file_image *read_binary_deck(struct link_command *command)
{
	struct file_image *deck = arena_alloc_file(get_arena(command));
	struct user *user = command->processor->user;

	deck->attrs.org = FILE_CONSECUTIVE;
	for (unsigned int eod_count = 0; eod_count < 2;
	     job_consume_card(user)) {
		const struct coop_card *card = coop_peek_card(user);

		if (card->kind != COOP_BINARY && card->kind != COOP_EOD)
			break;
		eod_count = card->kind == COOP_EOD ? eod_count + 1 : 0;
		if (!eod_count)
			file_image_add_record(deck, nullptr, card->data,
					      card->size);
		if (deck->record_count >
		    PROCESSOR_INPUT_MAX / BINARY_CARD_BYTES)
			processor_fail(command->processor,
				       "THE BINARY DECK HAS MORE THAN %d MIB",
				       PROCESSOR_INPUT_MAX >> 20);
		arena_yield(get_arena(command));
	}
	return deck->record_count ? deck : nullptr;
}

/* A member of the account's library may have a dummy file, or none. */
static const struct file_image *read_element_file(struct link_command *command,
						  struct file_id *id)
{
	struct file_processor *processor = command->processor;
	const struct file_image *file =
		processor_read_optional_file(processor, id);

	if (!file || (file->attrs.org != FILE_KEYED &&
		      !file_is_deck(file, CARD_OBJECT))) {
		struct file_id library_id = { .name = name_from_literal(
						      KEYED_LIBRARY),
					      .account = id->account };
		const struct file_image *library =
			processor_read_optional_file(processor, &library_id);

		if (has_member(command, library, &id->name))
			return library;
	}
	return file || is_built_in(&id->name) ?
		       file :
		       processor_read_file(processor, id);
}

/* In a batch job, the job's object file is whatever M:GO is assigned to. */
static struct link_input read_job_objects(struct link_command *command,
					  struct file_id *id)
{
	struct file_processor *processor = command->processor;
	const struct file_image *file =
		job_get_spec(processor->user) ?
			read_assigned_file(command, "M:GO") :
			processor_read_optional_file(processor, id);

	if (!file)
		processor_fail(
			processor,
			"NO OBJECT MODULE IS NAMED, AND THIS JOB HAS MADE NONE");
	return (struct link_input){ name_from_literal(JOB_FILE_NAME), file };
}

void link_read_elements(struct link_command *command)
{
	struct file_processor *processor = command->processor;

	array_for_each(element, command->elements) {
		struct file_id *id = &element->id;

		if (processor_is_job_file(processor, id, JOB_OBJECT)) {
			element->input = read_job_objects(command, id);
		} else {
			element->input.file = read_element_file(command, id);
			element->input.name = id->name;
		}
		if (!command->into_library)
			processor_check_distinct(processor, &command->output.id,
						 id);
	}
}

static void add_root_input(struct link_command *command, const char *name,
			   const struct file_image *file,
			   const char *missing_message)
{
	if (!file)
		processor_fail(command->processor, "%s", missing_message);
	arena_push(get_arena(command), command->tree.items->inputs,
		   { name_from_literal(name), file });
}

void link_read_implicit_inputs(struct link_command *command)
{
	const struct file_image *file;

	if (command->uses_go_file)
		add_root_input(command, JOB_FILE_NAME,
			       read_assigned_file(command, "M:GO"),
			       "NO COMPILER HAS MADE A GO FILE");
	if (!command->uses_binary_input)
		return;
	file = read_assigned_file(command, "M:BI");
	if (!file && job_get_spec(command->processor->user))
		file = read_binary_deck(command);
	add_root_input(command, "BI", file, "THERE IS NO BINARY INPUT");
}

struct library_list {
	ARRAY_OF(struct link_input) inputs;
};

static bool add_library(struct link_command *command, struct library_list *list,
			struct file_id id, bool is_optional)
{
	struct file_processor *processor = command->processor;
	const struct file_image *file =
		is_optional ? processor_read_optional_file(processor, &id) :
			      processor_read_file(processor, &id);

	if (!file)
		return false;
	processor_check_distinct(processor, &command->output.id, &id);
	arena_push(&processor->arena, list->inputs, { id.name, file });
	return true;
}

static void add_account_libraries(struct link_command *command,
				  struct library_list *list, struct file_id id)
{
	bool has_library;

	id.name = name_from_literal(KEYED_LIBRARY);
	has_library = add_library(command, list, id, true);
	id.name = name_from_literal(":BLIB");
	if (add_library(command, list, id, true) || has_library)
		return;
	if (!command->allows_missing_libraries)
		processor_fail(command->processor,
			       "THE ACCOUNT %s HAS NO :LIB OR :BLIB",
			       name_to_text(&id.account).text);
	svc_printf(command->processor->user, "THE ACCOUNT %s HAS NO LIBRARY\n",
		   name_to_text(&id.account).text);
}

void link_read_libraries(struct link_command *command)
{
	struct library_list list = {};

	array_for_each(id, command->libraries) {
		if (id->name.len)
			add_library(command, &list, *id, false);
		else if (link_is_shared_library(&id->account))
			command->request.shared_library = id->account;
		else
			add_account_libraries(command, &list, *id);
	}
	command->request.libraries = list.inputs.items;
	command->request.library_count = list.inputs.count;
}
