// SPDX-License-Identifier: GPL-2.0-only
/* Formats the allocation summary and the load map. */
#include "userland/processors/link/internal.h"

static const char *const area_names[MODULE_AREA_COUNT] = { "DATA (00)",
							   "PROCEDURE (01)",
							   "DCB (10)" };

struct map_line {
	const struct link_binding *binding;
	struct link_value value;
};

void link_write_summary(struct linker *linker)
{
	struct buf *out = linker->result.summary;

	if (linker->result.shared_library.len)
		buf_printf(out, "%s ASSOCIATED.\n",
			   name_to_text(&linker->result.shared_library).text);
	buf_add_string(out, "   * * ALLOCATION SUMMARY * *\n"
			    "PROTECTION      LOCATION   PAGES\n\n");
	for (int i = 0; i < MODULE_AREA_COUNT; i++) {
		uint32_t origin = i == AREA_DATA ? linker->bias :
						   linker->areas[i].origin;

		buf_printf(out, "%-16s%6X%8u\n", area_names[i], origin,
			   (extent_get_end(linker->areas[i]) - origin) /
				   MODULE_PAGE_WORDS);
	}
}

static void print_sections(struct linker *linker, const struct link_unit *unit)
{
	unit_for_each_binding(binding, unit) {
		uint32_t address = binding->value.number;
		int area = AREA_DATA;

		if (!is_section(binding) || !binding->size)
			continue;
		while (area < AREA_DCBS &&
		       !extent_contains(linker->areas[area], address))
			area++;
		buf_printf(linker->result.map, "%7X %6X  %-15s %s", address,
			   binding->size, area_names[area],
			   unit->is_builtin ? "(LINKER)" :
					      name_to_text(&unit->file).text);
		if (binding->declaration->name.len)
			buf_printf(
				linker->result.map, " %s",
				name_to_text(&binding->declaration->name).text);
		buf_add_byte(linker->result.map, '\n');
		arena_yield(linker->arena);
	}
}

/* Sorts addresses before constants, then by value, then by name. */
static int compare_lines(const void *first, const void *second)
{
	const struct map_line *a = first, *b = second;

	if (value_is_address(a->value) != value_is_address(b->value))
		return value_is_address(a->value) ? -1 : 1;
	if (a->value.number != b->value.number)
		return a->value.number < b->value.number ? -1 : 1;
	return name_compare(&a->binding->declaration->name,
			    &b->binding->declaration->name);
}

static void print_symbol(struct buf *out, const struct map_line *line)
{
	uint32_t number = line->value.number;

	if (!value_is_address(line->value))
		buf_printf(out, "=%08X", number);
	else if (number % MODULE_WORD_SIZE)
		buf_printf(out, "%7X.%u", number / MODULE_WORD_SIZE,
			   number % MODULE_WORD_SIZE);
	else
		buf_printf(out, "%7X  ", number / MODULE_WORD_SIZE);
	buf_printf(out, " %s\n",
		   name_to_text(&line->binding->declaration->name).text);
}

static void print_symbols(struct linker *linker, unsigned int segment)
{
	ARRAY_OF(struct map_line) lines = {};

	array_for_each(definition, linker->definitions)
		if ((*definition)->unit->segment == segment)
			arena_push(
				linker->arena, lines,
				{ *definition,
				  value_to_resolution(
					  link_get_value(linker, *definition),
					  RESOLUTION_BYTE) });
	if (!lines.count)
		return;
	qsort(lines.items, lines.count, sizeof(*lines.items), compare_lines);
	buf_add_string(linker->result.map, "\n  VALUE   NAME\n");
	array_for_each(line, lines) {
		print_symbol(linker->result.map, line);
		arena_yield(linker->arena);
	}
}

void link_write_map(struct linker *linker)
{
	struct buf *out = linker->result.map;

	if (!linker->request->make_map)
		return;
	for (size_t i = 0; i < linker->segment_count; i++) {
		const struct segment_layout *segment = &linker->segments[i];

		buf_printf(out, "\nSEGMENT %s",
			   name_to_text(&segment->name).text);
		if (i)
			buf_printf(
				out, ", AN OVERLAY OF %s\n",
				name_to_text(
					&linker->segments[segment->parent].name)
					.text);
		else
			buf_printf(out, ", STARTS AT %X\n", linker->start);
		buf_add_string(out, "\nADDRESS  WORDS  PROTECTION      FROM\n");
		array_for_each(unit, segment->units)
			print_sections(linker, *unit);
		print_symbols(linker, i);
	}
}
