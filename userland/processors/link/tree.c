// SPDX-License-Identifier: GPL-2.0-only
/* Parses an overlay tree: the operand of !TREE, or of LYNX's :TREE. */
#include <string.h>

#include "userland/monitor/task/task.h"
#include "userland/processors/lib/file_processor.h"
#include "userland/processors/link/internal.h"

static bool reject_tree(struct scan *scan, const char *error_message)
{
	scan->offset += strspn(scan->text + scan->offset, " ");
	scan->error_message = error_message;
	return false;
}

/* A hyphen ends an unquoted name here, although scan_name() accepts it. */
static bool scan_tree_name(struct scan *scan, struct name *name)
{
	const char *text = scan->text + scan->offset;
	size_t len = strcspn(text, "-'");
	char word[COMMAND_MAX + 1] = "";
	struct scan word_scan = { .text = word };

	if (text[len] == '\'')
		return scan_name(scan, name);
	scan->offset += strspn(text, " ");
	text = scan->text + scan->offset;
	memcpy(word, text, MIN(strcspn(text, "-"), COMMAND_MAX));
	if (!scan_name(&word_scan, name))
		return false;
	scan->offset += word_scan.offset;
	return true;
}

static bool scan_tree_element(struct link_command *command, struct scan *scan,
			      size_t node_index)
{
	struct arena *arena = &command->processor->arena;
	struct scan start = *scan;
	struct name name;

	if (!scan_tree_name(scan, &name)) {
		*scan = start;
		return reject_tree(scan, "ILLEGAL OR MISSING NAME");
	}
	name = name_to_upper(&name);
	array_for_each(element, command->elements) {
		struct name element_name = name_to_upper(&element->input.name);

		arena_yield(arena);
		if (!name_equal(&element_name, &name))
			continue;
		element->in_tree = true;
		if (element->input.file)
			arena_push(arena,
				   command->tree.items[node_index].inputs,
				   element->input);
		return true;
	}
	*scan = start;
	return reject_tree(scan, "THAT IS NO ELEMENT FILE");
}

/* name[-name]...[-(segment[,segment]...)] */
static bool scan_segment(struct link_command *command, struct scan *scan,
			 unsigned int parent)
{
	size_t node_index = command->tree.count;

	if (node_index == MODULE_SEGMENTS_MAX)
		return reject_tree(scan, "TOO MANY SEGMENTS");
	arena_push(&command->processor->arena, command->tree,
		   { .parent = parent });
	do {
		if (!scan_tree_element(command, scan, node_index))
			return false;
		if (!scan_char(scan, '-'))
			return true;
	} while (!scan_char(scan, '('));
	do {
		if (!scan_segment(command, scan, node_index))
			return false;
	} while (scan_char(scan, ','));
	return scan_char(scan, ')') ||
	       reject_tree(scan, "EXPECTED RIGHT PARENTHESIS MISSING");
}

bool link_scan_tree(struct link_command *command, struct scan *scan)
{
	return scan_segment(command, scan, ROOT) &&
	       (scan_end(scan) ||
		reject_tree(scan, "EXPECTED TERMINATOR MISSING"));
}
