// SPDX-License-Identifier: GPL-2.0-only
/*
 * Collects the objects of the program: the named inputs, and the library
 * members that they need.
 */
#include <ctype.h>

#include "userland/formats/object/object.h"
#include "userland/processors/lib/dcb_image.h"
#include "userland/processors/link/internal.h"

/* The part of the C library that is not shared has an account of its own. */
#define C_SHARED_LIBRARY ":PC"
#define C_LIBRARY_ACCOUNT "CLIB"

/*
 * The libraries of FORTRAN, FORTRAN with its debugger, a FORTRAN variant, and
 * C.
 */
static const char *const shared_libraries[] = { ":P1", ":P0", ":P4", ":PC" };

/* The accounts of the run-time libraries of COBOL, its debugger, and RPG. */
static const char *const language_accounts[] = { "COBLIB", "CDBGLIB",
						 "RPGLIB" };

struct open_library {
	struct name name;
	struct library library;
};

struct shared_candidate {
	struct object *definitions;
	struct name_table names;
	uint32_t data_words;
};

struct input_collector {
	struct linker *linker;
	ARRAY_OF(struct open_library) libraries;
	struct shared_candidate candidates[ARRAY_SIZE(shared_libraries)];
};

const char *link_format_error(struct error *error)
{
	for (char *c = error->text; *c; c++)
		*c = toupper((unsigned char)*c);
	return error->text;
}

static void reject_file(struct linker *linker, const struct name *name,
			struct error *error)
{
	link_fail(linker, "%s: %s", name_to_text(name).text,
		  link_format_error(error));
}

static const struct file_image *read_system_file(struct linker *linker,
						 const char *account,
						 const struct name *name)
{
	const struct link_request *request = linker->request;

	return request->read_system_file ?
		       request->read_system_file(request->context, account,
						 name) :
		       nullptr;
}

static void associate_shared_library(struct linker *linker,
				     const struct name *name,
				     const struct object *definitions,
				     uint32_t data_words)
{
	if (linker->result.shared_library.len &&
	    !name_equal(&linker->result.shared_library, name))
		link_fail(linker, "A PROGRAM CAN USE ONLY ONE SHARED LIBRARY");
	linker->result.shared_library = *name;
	linker->library_data_words = data_words;
	link_add_fallback_symbols(linker, definitions, name);
}

bool link_is_shared_library(const struct name *name)
{
	struct name prefix = name_from_literal(":P"), start = *name;

	start.len = prefix.len;
	return name->len == prefix.len + 1 && name_equal(&start, &prefix);
}

static int add_definitions(struct linker *linker,
			   const struct link_input *input, struct error *error)
{
	struct object *object;
	uint32_t data_words;
	int err = library_read_definitions(linker->arena, input->file, &object,
					   &data_words, error);

	if (err)
		return err;
	if (link_is_shared_library(&input->name))
		associate_shared_library(linker, &input->name, object,
					 data_words);
	else
		link_add_fallback_symbols(linker, object, &input->name);
	return 0;
}

static void add_input(struct linker *linker, const struct link_input *input,
		      unsigned int segment)
{
	struct name head = name_from_literal("HEAD");
	struct object *object = nullptr;
	struct error error;
	int err;

	if (file_image_find_record(input->file, &head)) {
		err = add_definitions(linker, input, &error);
	} else {
		err = library_read_member(linker->arena, input->file,
					  &input->name, &object, &error);
		if (!err && !object)
			err = object_read(linker->arena, input->file, &object,
					  &error);
	}
	if (err)
		reject_file(linker, &input->name, &error);
	for (; !err && object; object = object->next)
		link_add_unit(linker, object, &input->name, segment);
}

static void add_library(struct input_collector *collector,
			const struct link_input *input)
{
	struct name head = name_from_literal("HEAD");

	if (file_image_find_record(input->file, &head))
		link_fail(collector->linker,
			  "%s: IT IS A LOAD MODULE, NOT A LIBRARY",
			  name_to_text(&input->name).text);
	arena_push(collector->linker->arena, collector->libraries,
		   { input->name, { .file = input->file } });
}

/*
 * Adds the member of @library that defines @symbol. Returns whether one was
 * added.
 */
static bool add_member(struct linker *linker, struct open_library *library,
		       const struct name *symbol, unsigned int segment)
{
	struct object *member;
	struct error error;

	if (library_find_symbol(linker->arena, &library->library, symbol,
				&member, &error)) {
		reject_file(linker, &library->name, &error);
		return false;
	}
	if (!member)
		return false;
	/* A dictionary may list a symbol that its member does not define. */
	array_for_each(unit, linker->segments[segment].units)
		if ((*unit)->object == member)
			return false;
	for (; member; member = member->next)
		link_add_unit(linker, member, &library->name, segment)
			->is_member = true;
	return true;
}

/*
 * Returns the number of unresolved references of @link_unit; if @filter is not NULL,
 * only those that it defines.
 */
static size_t count_unresolved(struct linker *linker,
			       const struct link_unit *unit,
			       const struct name_table *filter)
{
	size_t count = 0;

	unit_for_each_binding(binding, unit) {
		const struct name *name = &binding->declaration->name;

		if (link_is_unresolved(linker, binding) && !is_dcb_name(name))
			count += !filter || name_table_get(filter, name);
		arena_yield(linker->arena);
	}
	return count;
}

static size_t count_all_unresolved(struct linker *linker,
				   const struct name_table *filter)
{
	size_t count = 0;

	for (size_t i = 0; i < linker->segment_count; i++)
		array_for_each(unit, linker->segments[i].units)
			count += count_unresolved(linker, *unit, filter);
	return count;
}

/* Records the names that a shared library defines, if it is installed. */
static void open_shared_library(struct input_collector *collector, size_t index)
{
	struct linker *linker = collector->linker;
	struct name name = name_from_literal(shared_libraries[index]);
	struct shared_candidate *candidate = &collector->candidates[index];
	const struct file_image *file =
		read_system_file(linker, nullptr, &name);
	struct error error;

	if (!file)
		return;
	if (library_read_definitions(linker->arena, file,
				     &candidate->definitions,
				     &candidate->data_words, &error)) {
		reject_file(linker, &name, &error);
		return;
	}
	array_for_each(declaration, candidate->definitions->declarations)
		name_table_put(linker->arena, &candidate->names,
			       &declaration->name, declaration);
}

static bool can_associate_library(const struct linker *linker)
{
	return !linker->request->no_shared &&
	       !linker->result.shared_library.len;
}

/*
 * Associates the shared library that resolves the most references, if any does.
 */
static void choose_shared_library(struct input_collector *collector)
{
	struct linker *linker = collector->linker;
	size_t best_index = 0, best_count = 0;
	struct name name;

	if (!can_associate_library(linker))
		return;
	for (size_t i = 0; i < ARRAY_SIZE(shared_libraries); i++) {
		size_t count = count_all_unresolved(
			linker, &collector->candidates[i].names);

		if (count > best_count) {
			best_count = count;
			best_index = i;
		}
	}
	name = name_from_literal(shared_libraries[best_index]);
	if (best_count)
		associate_shared_library(
			linker, &name,
			collector->candidates[best_index].definitions,
			collector->candidates[best_index].data_words);
}

static void add_requested_shared_library(struct linker *linker)
{
	struct link_input input = { .name = linker->request->shared_library };

	if (!input.name.len)
		return;
	input.file = read_system_file(linker, nullptr, &input.name);
	if (input.file)
		add_input(linker, &input, ROOT);
	else
		link_fail(linker, "THE SHARED LIBRARY %s IS NOT INSTALLED",
			  name_to_text(&input.name).text);
}

static void add_system_library(struct input_collector *collector,
			       const char *account)
{
	struct link_input input = { .name = name_from_literal(KEYED_LIBRARY) };

	if (!collector->linker->request->no_system_library)
		input.file = read_system_file(collector->linker, account,
					      &input.name);
	if (input.file)
		add_library(collector, &input);
}

static void resolve_from_libraries(struct input_collector *collector,
				   const struct name *symbol,
				   unsigned int segment)
{
	array_for_each(library, collector->libraries)
		if (collector->linker->failed ||
		    add_member(collector->linker, library, symbol, segment))
			return;
}

/* A member joins the first segment on each path that needs it. */
static void search_libraries(struct input_collector *collector)
{
	struct linker *linker = collector->linker;

	for (size_t i = 0; i < linker->segment_count; i++) {
		struct segment_layout *segment = &linker->segments[i];

		/* The loop body may append units. */
		for (size_t j = 0; j < segment->units.count; j++) {
			struct link_unit *unit = segment->units.items[j];

			unit_for_each_binding(binding, unit) {
				if (link_is_unresolved(linker, binding))
					resolve_from_libraries(
						collector,
						&binding->declaration->name, i);
				arena_yield(linker->arena);
			}
		}
	}
}

/* Returns whether @library defines an unresolved name that is not a DCB. */
static bool is_library_needed(struct linker *linker, struct library *library)
{
	for (size_t i = 0; i < linker->segment_count; i++)
		array_for_each(unit, linker->segments[i].units)
			unit_for_each_binding(binding, *unit) {
				const struct name *name =
					&binding->declaration->name;
				struct object *member;

				if (link_is_unresolved(linker, binding) &&
				    !is_dcb_name(name) &&
				    !library_find_symbol(linker->arena, library,
							 name, &member,
							 nullptr) &&
				    member)
					return true;
				arena_yield(linker->arena);
			}
	return false;
}

/* Searches the :LIB of @account only if the program is in its language. */
static void search_language_library(struct input_collector *collector,
				    const char *account)
{
	struct linker *linker = collector->linker;
	struct link_input input = { .name = name_from_literal(KEYED_LIBRARY) };

	if (linker->request->no_system_library ||
	    !count_all_unresolved(linker, nullptr))
		return;
	input.file = read_system_file(linker, account, &input.name);
	if (!input.file ||
	    !is_library_needed(linker, &(struct library){ .file = input.file }))
		return;
	add_library(collector, &input);
	search_libraries(collector);
}

/* Most programs need no system library, so those files are read last. */
static void search_system_libraries(struct input_collector *collector)
{
	struct linker *linker = collector->linker;
	struct name c_library = name_from_literal(C_SHARED_LIBRARY);

	for (size_t i = 0; i < ARRAY_SIZE(shared_libraries); i++)
		if (can_associate_library(linker))
			open_shared_library(collector, i);
	choose_shared_library(collector);
	if (name_equal(&linker->result.shared_library, &c_library))
		add_system_library(collector, C_LIBRARY_ACCOUNT);
	add_system_library(collector, nullptr);
	search_libraries(collector);
	for (size_t i = 0; i < ARRAY_SIZE(language_accounts); i++)
		search_language_library(collector, language_accounts[i]);
	choose_shared_library(collector); /* for the members just added */
}

static void add_dcb(struct linker *linker, const struct name *name)
{
	struct object *dcb = create_default_dcb(linker->arena, name);

	link_add_unit(linker, dcb, name, ROOT)->is_builtin = true;
}

/* The DCBs that every program gets implicitly come first in its table. */
static void reserve_dcb(struct linker *linker, struct name name)
{
	struct object *object = object_create(linker->arena);

	object_declare(linker->arena, object,
		       (struct declaration){ .kind = DECLARE_REF,
					     .name = name });
	link_add_unit(linker, object, &name, ROOT);
}

static void add_default_dcbs(struct linker *linker, unsigned int segment)
{
	size_t count = linker->segments[segment].units.count;

	for (size_t i = 0; i < count; i++) {
		struct link_unit *unit =
			linker->segments[segment].units.items[i];

		unit_for_each_binding(binding, unit) {
			const struct name *name = &binding->declaration->name;

			if (is_dcb_name(name) &&
			    link_is_unresolved(linker, binding))
				add_dcb(linker, name);
			arena_yield(linker->arena);
		}
	}
}

void link_collect_inputs(struct linker *linker)
{
	const struct link_request *request = linker->request;
	struct input_collector collector = { .linker = linker };
	struct name monitor = name_from_literal("THE MONITOR");

	link_add_fallback_symbols(
		linker, create_monitor_definitions(linker->arena), &monitor);
	if (!request->no_tcb || linker->segment_count > 1)
		reserve_dcb(linker, name_from_literal("M:*"));
	if (linker->segment_count > 1)
		reserve_dcb(linker, name_from_literal("M:SGLD"));
	if (!request->no_tcb)
		reserve_dcb(linker, name_from_literal("M:DO"));
	for (size_t i = 0; i < request->dcb_count; i++)
		reserve_dcb(linker, request->dcbs[i]);
	add_requested_shared_library(linker);
	for (size_t i = 0; i < linker->segment_count; i++)
		for (size_t j = 0; j < request->segments[i].input_count; j++)
			add_input(linker, &request->segments[i].inputs[j], i);

	for (size_t i = 0; i < request->library_count; i++)
		add_library(&collector, &request->libraries[i]);
	search_libraries(&collector);
	if (!linker->failed && count_all_unresolved(linker, nullptr))
		search_system_libraries(&collector);
	for (size_t i = 0; i < linker->segment_count; i++)
		add_default_dcbs(linker, i);
}
