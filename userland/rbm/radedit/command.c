// SPDX-License-Identifier: GPL-2.0-only
/* RADEDIT's table of commands, and their parameters. */
#include "userland/rbm/radedit/command.h"

#include <ctype.h>
#include <string.h>

#include "userland/base/text.h"
#include "userland/rbm/disk/directory.h"

#define BLANKS " \t"

struct radedit_command {
	const char *name, *usage, *summary;
	int (*handler)(struct radedit_call *call);
	unsigned int min_parameters, max_parameters;
	bool needs_no_disk;
};

static int radedit_end_session(struct radedit_call *call)
{
	call->editor->ended = true;
	return 0;
}

#define UNLIMITED PARAMETERS_MAX
#define FILE_LIST_USAGE "area[,file]...[,area[,file]...]..."

static const struct radedit_command commands[] = {
	{ "INITIALIZE", "serial[,7212|7232|TRACKS=n][,area=sectors[:wp]]...",
	  "make an empty disk; the last area's size may be ALL",
	  radedit_initialize, 1, UNLIMITED, true },
	{ "ADD", "area,file,records|ALL[,bytes][,U|B|C|P|R][,wp][,RF][,T]",
	  "make a file; wp is NO, BG, FG or SY", radedit_add, 3, UNLIMITED,
	  false },
	{ "DELETE", "area,file...", "remove files", radedit_delete, 2,
	  UNLIMITED, false },
	{ "CLEAR", FILE_LIST_USAGE,
	  "zero files, or areas with all that they hold", radedit_clear, 1,
	  UNLIMITED, false },
	{ "TRUNCATE", FILE_LIST_USAGE,
	  "give up the space after each file's end", radedit_truncate, 1,
	  UNLIMITED, false },
	{ "SQUEEZE", "ALL|area...", "close the gaps between files",
	  radedit_squeeze, 1, UNLIMITED, false },
	{ "MAP", "[area]...", "list areas and their files", radedit_map, 0,
	  UNLIMITED, false },
	{ "DUMP", "area[,file][,first[,last]]", "print sectors in hexadecimal",
	  radedit_dump, 1, 4, false },
	{ "FCOPY", "area,file,area,file",
	  "copy the first file's sectors to the second", radedit_copy, 4, 4,
	  false },
	{ "SAVE", "[area]... or FILE[,area[,file]...]...",
	  "write whole areas, or files, to the output", radedit_save, 0,
	  UNLIMITED, false },
	{ "RESTORE", "[area[,file]...]...",
	  "bring back what the input holds, or some of it", radedit_restore, 0,
	  UNLIMITED, false },
	{ "GET", "area,file", "write a file as the mount shows it", radedit_get,
	  2, 2, false },
	{ "PUT", "area,file", "make or replace a file from the input",
	  radedit_put, 2, 2, false },
	{ "LADD", "SL|UL[,module[,B|E|M]]",
	  "add the input's module, or all, to a library", radedit_add_modules,
	  1, 3, false },
	{ "LREPLACE", "SL|UL[,module[,B|E|M]]",
	  "replace modules with those of the input", radedit_replace_modules, 1,
	  3, false },
	{ "LDELETE", "SL|UL,module[,B|E|M]", "remove a module from a library",
	  radedit_delete_module, 2, 3, false },
	{ "LSQUEEZE", "SL|UL", "free the space of removed modules",
	  radedit_squeeze_library, 1, 1, false },
	{ "LCOPY", "SL|UL,module[,B|E|M]", "write a module to the output",
	  radedit_copy_module, 2, 3, false },
	{ "LMAP", "SL|UL", "list a library's modules and their names",
	  radedit_map_library, 1, 1, false },
	{ "BDTRACKS", "track...", "move bad tracks to alternates",
	  radedit_mark_bad_tracks, 1, UNLIMITED, false },
	{ "GDTRACKS", "track...", "move them back", radedit_mark_good_tracks, 1,
	  UNLIMITED, false },
	{ "END", "", "read no more commands", radedit_end_session, 0, 0, true },
};

void radedit_print_help(FILE *stream)
{
	for (size_t i = 0; i < ARRAY_SIZE(commands); i++)
		fprintf(stream, "  %s%s%s\n      %s\n", commands[i].name,
			*commands[i].usage ? " " : "", commands[i].usage,
			commands[i].summary);
}

int radedit_usage_error(struct radedit_call *call)
{
	return error_set(call->error, EINVAL, "it takes %s",
			 *call->usage ? call->usage : "no parameters");
}

int radedit_parse_number(struct radedit_call *call, const char *text,
			 uint32_t min, uint32_t max, uint32_t *value)
{
	uint64_t number = 0;
	bool is_valid;

	if (*text == '+')
		is_valid = text_parse_hex(text + 1, strlen(text + 1), max,
					  &number) &&
			   number >= min;
	else
		is_valid = text_parse_decimal(text, min, max, &number);
	if (!is_valid)
		return error_set(call->error, EINVAL,
				 "'%s' is not a number from %u to %u", text,
				 min, max);
	*value = number;
	return 0;
}

bool radedit_parse_protection(const char *text, enum disk_writer *protection)
{
	for (enum disk_writer code = 0; code < DISK_WRITER_COUNT; code++) {
		if (!strcmp(text, disk_get_writer_name(code))) {
			*protection = code;
			return true;
		}
	}
	return false;
}

struct disk_path radedit_get_path(const struct radedit_call *call,
				  unsigned int first_index)
{
	return (struct disk_path){ call->parameters[first_index],
				   call->parameters[first_index + 1],
				   call->editor->writer };
}

static bool is_area_name(const char *parameter)
{
	return strlen(parameter) <= DISK_AREA_NAME_LEN;
}

static int visit_all_areas(struct radedit_call *call, radedit_visitor *visit,
			   void *context)
{
	const struct disk_label *label = disk_get_label(call->disk);
	int err = 0;

	for (unsigned int i = 0; !err && i < label->area_count; i++) {
		struct disk_path path = { label->areas[i].name, nullptr,
					  call->editor->writer };

		if (!area_is_temporary(&label->areas[i]))
			err = visit(call, &path, context);
	}
	return err;
}

int radedit_visit_paths(struct radedit_call *call, unsigned int first_index,
			radedit_visitor *visit, void *context)
{
	struct disk_path path = { .writer = call->editor->writer };
	const char *const *words = call->parameters;
	int err = 0;

	if (first_index == call->parameter_count ||
	    (first_index + 1 == call->parameter_count &&
	     !strcmp(words[first_index], "ALL")))
		return visit_all_areas(call, visit, context);
	for (unsigned int i = first_index; i < call->parameter_count; i++)
		if ((i == first_index || is_area_name(words[i])) &&
		    !disk_find_area(call->disk, words[i], call->error))
			return -ENOENT;
	for (unsigned int i = first_index; !err && i < call->parameter_count;
	     i++) {
		path.name = is_area_name(words[i]) ? nullptr : words[i];
		if (!path.name)
			path.area = words[i];
		if (path.name || i + 1 == call->parameter_count ||
		    is_area_name(words[i + 1]))
			err = visit(call, &path, context);
	}
	return err;
}

int radedit_visit_files(struct radedit_call *call, const struct disk_path *path,
			radedit_visitor *visit, void *context)
{
	struct disk_path file_path = *path;
	struct area_directory directory;
	int err;

	if (path->name)
		return visit(call, path, context);
	err = directory_read_snapshot(&directory, call->disk, path->area,
				      call->error);
	for (size_t i = 0; !err && i < directory.files.count; i++) {
		file_path.name = directory.files.items[i].entry.name;
		err = visit(call, &file_path, context);
	}
	directory_close(&directory);
	return err;
}

/* A disk that cannot be written can still be mapped and saved. */
int radedit_open_medium(struct radedit *editor, struct error *error)
{
	int err;

	if (editor->medium)
		return 0;
	err = medium_open(&editor->medium, editor->path, false, error);
	if (err == -EACCES || err == -EROFS || err == -EPERM)
		err = medium_open(&editor->medium, editor->path, true, error);
	return err;
}

static int open_disk(struct radedit *editor, struct error *error)
{
	int err = radedit_open_medium(editor, error);

	if (err || editor->disk)
		return err;
	err = disk_attach(&editor->disk, editor->medium, error);
	if (err)
		error_prefix(error, editor->path);
	return err;
}

void radedit_close(struct radedit *editor)
{
	buf_free(&editor->input_records);
	editor->object_input = (struct object_source){};
	disk_close(editor->disk);
	medium_close(editor->medium);
	editor->disk = nullptr;
	editor->medium = nullptr;
}

static char *trim_blanks(char *text)
{
	size_t len;

	text += strspn(text, BLANKS);
	for (len = strlen(text); len && strchr(BLANKS, text[len - 1]);)
		text[--len] = '\0';
	return text;
}

/*
 * A slash is accepted for a comma, so that a file can be named as in the mount.
 */
static int split_parameters(struct radedit_call *call, char *text)
{
	if (!text || !*trim_blanks(text))
		return 0;
	while (text) {
		if (call->parameter_count == PARAMETERS_MAX)
			return error_set(call->error, E2BIG,
					 "there are more than %d parameters",
					 PARAMETERS_MAX);
		call->parameters[call->parameter_count++] =
			trim_blanks(strsep(&text, ",/"));
	}
	return 0;
}

static int run_command(struct radedit *editor,
		       const struct radedit_command *command, char *parameters,
		       struct error *error)
{
	struct radedit_call call = { .editor = editor,
				     .error = error,
				     .usage = command->usage };
	int err = split_parameters(&call, parameters);

	if (!err && (call.parameter_count < command->min_parameters ||
		     call.parameter_count > command->max_parameters))
		err = radedit_usage_error(&call);
	if (!err && !command->needs_no_disk)
		err = open_disk(editor, error);
	call.disk = editor->disk;
	if (!err)
		err = command->handler(&call);
	if (err == -EACCES && editor->writer != DISK_SYSTEM && call.disk &&
	    strstr(error->text, "write-protected"))
		error_format(error, "%s; --sy overrides that", error->text);
	if (err)
		error_prefix(error, command->name);
	return err;
}

/* A library command may be shortened to three letters or more. */
static bool is_command_name(const char *verb, const char *name)
{
	size_t length = strlen(verb);

	return *name == 'L' && length >= 3 ? !strncmp(verb, name, length) :
					     !strcmp(verb, name);
}

int radedit_execute_line(struct radedit *editor, const char *line,
			 struct error *error)
{
	char text[RADEDIT_LINE_MAX + 1], *remaining, *verb;
	size_t len = strlen(line);

	if (len > RADEDIT_LINE_MAX)
		return error_set(error, E2BIG,
				 "a command has at most %d characters",
				 RADEDIT_LINE_MAX);
	for (size_t i = 0; i <= len; i++)
		text[i] = toupper((unsigned char)line[i]);
	remaining = trim_blanks(text + strspn(text, BLANKS "!#"));
	if (!*remaining || *remaining == '*')
		return 0;
	verb = strsep(&remaining, BLANKS);
	for (size_t i = 0; i < ARRAY_SIZE(commands); i++)
		if (is_command_name(verb, commands[i].name))
			return run_command(editor, &commands[i], remaining,
					   error);
	return error_set(
		error, EINVAL,
		"unknown command %.20s; `uts radedit --help` lists them", verb);
}
