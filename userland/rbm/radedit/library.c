// SPDX-License-Identifier: GPL-2.0-only
/* The commands that maintain the libraries of object modules, in areas SL and UL. */
#include <string.h>

#include "userland/formats/encoding.h"
#include "userland/rbm/radedit/command.h"

#define LIBRARY_ENTRIES_MAX 4096

/* A command's parameters, and the library that they name. */
struct library_edit {
	struct radedit_call *call;
	struct arena arena;
	struct object_library library;
	const char *area, *name; /* an empty name selects every module */
	enum library_kind kind; /* LIBRARY_DELETED if none is given */
};

static int open_library(struct library_edit *edit)
{
	struct radedit_call *call = edit->call;

	edit->area = call->parameters[0];
	edit->name = call->parameter_count > 1 ? call->parameters[1] : "";
	if (call->parameter_count > 2 &&
	    !library_parse_kind(call->parameters[2], &edit->kind))
		return radedit_usage_error(call);
	if (strcmp(edit->area, "SL") != 0 && strcmp(edit->area, "UL") != 0)
		return error_set(call->error, EINVAL,
				 "a library is in area SL or UL");
	if (!disk_find_area(call->disk, edit->area, call->error))
		return -ENOENT;
	return library_read(&edit->library, &edit->arena, call->disk,
			    edit->area, call->error);
}

/* Applies @action to the library, and with @should_write stores the result. */
static int edit_library(struct radedit_call *call,
			int (*action)(struct library_edit *edit),
			bool should_write)
{
	struct library_edit edit = { .call = call };
	int err = open_library(&edit) ?: action(&edit);

	if (!err && should_write)
		err = library_write(&edit.library, call->disk, edit.area,
				    call->editor->writer, call->error);
	arena_free_all(&edit.arena);
	return err;
}

static bool is_selected(const struct library_entry *entry, const char *name,
			enum library_kind kind)
{
	return entry->kind && (!kind || entry->kind == kind) &&
	       !strcmp(entry->module.name, name);
}

static int report_missing_module(struct library_edit *edit, const char *name)
{
	return error_set(edit->call->error, ENOENT, "%s has no module %s",
			 edit->area, name);
}

/* A module keeps its space until LSQUEEZE.  Sets *@kind to that of the deleted one. */
static int delete_named_module(struct library_edit *edit, const char *name,
			       enum library_kind *kind)
{
	struct library_entry *match = nullptr;

	array_for_each(entry, edit->library.entries) {
		if (!is_selected(entry, name, *kind))
			continue;
		if (match)
			return error_set(
				edit->call->error, EINVAL,
				"%s has several kinds of %s; give B, E or M",
				edit->area, name);
		match = entry;
	}
	if (!match)
		return report_missing_module(edit, name);
	*kind = match->kind;
	match->kind = LIBRARY_DELETED;
	return 0;
}

static int append_module(struct library_edit *edit,
			 struct library_entry new_entry)
{
	const struct object_module *module = &new_entry.module;
	struct error *error = edit->call->error;

	if (!*module->name)
		return error_set(
			error, EINVAL,
			"the module at card %u has no name; IDNT gives one",
			module->items.items->card_number);
	if (edit->library.entries.count >= LIBRARY_ENTRIES_MAX)
		return error_set(error, ENOSPC,
				 "a library has at most %d modules",
				 LIBRARY_ENTRIES_MAX);
	array_for_each(entry, edit->library.entries)
		if (is_selected(entry, module->name, new_entry.kind))
			return error_set(
				error, EEXIST,
				"%s has a module %s already; LREPLACE replaces it",
				edit->area, module->name);
	arena_push(&edit->arena, edit->library.entries, new_entry);
	return 0;
}

/* The input may be binary records, or their lines of hexadecimal digits. */
static int load_input_file(struct radedit_call *call)
{
	struct radedit *editor = call->editor;
	struct buf content = {}, text = {};
	uint8_t card[OBJECT_RECORD_SIZE];
	unsigned int line_number = 0;
	int err = radedit_read_input(call, &content);

	if (err || (content.len && *content.data == OBJECT_RECORD_LAST) ||
	    text_normalize(&text, content.data, content.len, nullptr)) {
		buf_add(&editor->input_records, content.data, content.len);
		text.len = 0;
	}
	for (char *remaining = buf_get_string(&text); !err && remaining;) {
		const char *line = strsep(&remaining, "\n");

		line_number++;
		if (object_parse_card(card, line, strlen(line)))
			buf_add(&editor->input_records, card, sizeof(card));
		else if (line[strspn(line, " \t")])
			err = error_set(
				call->error, EBADMSG,
				"card %u: it is not 240 hexadecimal digits",
				line_number);
	}
	buf_free(&content);
	buf_free(&text);
	if (err) {
		buf_free(&editor->input_records);
		return err;
	}
	editor->input_span = (struct object_span){
		.remaining = span_create(editor->input_records.data,
					 editor->input_records.len)
	};
	editor->object_input = object_open_span(&editor->input_span);
	return 0;
}

/* Reads BI up to the named module; without a name, takes every module up to its end. */
static int read_modules(struct library_edit *edit, bool should_replace)
{
	struct radedit *editor = edit->call->editor;
	int err = editor->object_input.read_record ?
			  0 :
			  load_input_file(edit->call);
	size_t count = 0;

	while (!err && !(count && *edit->name)) {
		struct library_entry entry = { .kind = edit->kind };

		err = object_read_module(&entry.module, &edit->arena,
					 &editor->object_input,
					 edit->call->error);
		if (err ||
		    (*edit->name && strcmp(edit->name, entry.module.name) != 0))
			continue;
		if (should_replace)
			err = delete_named_module(edit, entry.module.name,
						  &entry.kind);
		entry.kind = entry.kind ?: LIBRARY_MAIN;
		err = err ?: append_module(edit, entry);
		count++;
	}
	if (err != -ENODATA)
		return err;
	return count ? 0 :
		       error_set(edit->call->error, ENOENT,
				 "the input has no module %s", edit->name);
}

static int add_modules(struct library_edit *edit)
{
	return read_modules(edit, false);
}

static int replace_modules(struct library_edit *edit)
{
	return read_modules(edit, true);
}

static int delete_module(struct library_edit *edit)
{
	return delete_named_module(edit, edit->name, &edit->kind);
}

static int drop_deleted_modules(struct library_edit *edit)
{
	size_t count = 0;

	array_for_each(entry, edit->library.entries)
		if (entry->kind)
			edit->library.entries.items[count++] = *entry;
	edit->library.entries.count = count;
	return 0;
}

static int copy_module(struct library_edit *edit)
{
	struct radedit_call *call = edit->call;

	array_for_each(entry, edit->library.entries) {
		if (!is_selected(entry, edit->name, edit->kind))
			continue;
		if (call->editor->write_object)
			return call->editor->write_object(call->editor->context,
							  entry->module.records,
							  call->error);
		return radedit_write_output(call, entry->module.records);
	}
	return report_missing_module(edit, edit->name);
}

static void print_names(FILE *stream, const struct object_module *module,
			const char *title, bool is_definition)
{
	fputs(title, stream);
	array_for_each(item, module->items)
		if (is_definition ?
			    object_is_definition(item) :
			    item->type == OBJECT_REFERENCE ||
				    item->type == OBJECT_SECONDARY_REFERENCE)
			fprintf(stream, " %s", item->name);
	fputc('\n', stream);
}

static int print_library_map(struct library_edit *edit)
{
	FILE *stream = edit->call->editor->listing;

	for (enum library_kind kind = LIBRARY_BASIC; kind <= LIBRARY_MAIN;
	     kind++) {
		array_for_each(entry, edit->library.entries) {
			if (entry->kind != kind)
				continue;
			fprintf(stream,
				"LIBRARY %c  IDENT %-8s  LENGTH %04X  RECORD %04X\n",
				library_get_kind_letter(kind),
				entry->module.name, entry->module.size,
				entry->record_number);
			print_names(stream, &entry->module, "  DEFS", true);
			print_names(stream, &entry->module, "  REFS", false);
		}
	}
	return 0;
}

int radedit_add_modules(struct radedit_call *call)
{
	return edit_library(call, add_modules, true);
}

int radedit_replace_modules(struct radedit_call *call)
{
	return edit_library(call, replace_modules, true);
}

int radedit_delete_module(struct radedit_call *call)
{
	return edit_library(call, delete_module, true);
}

int radedit_squeeze_library(struct radedit_call *call)
{
	return edit_library(call, drop_deleted_modules, true);
}

int radedit_copy_module(struct radedit_call *call)
{
	return edit_library(call, copy_module, false);
}

int radedit_map_library(struct radedit_call *call)
{
	return edit_library(call, print_library_map, false);
}
