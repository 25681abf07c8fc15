// SPDX-License-Identifier: GPL-2.0-only
/*
 * M:SEGLD loads an overlay segment and its ancestors. The program then has the
 * data and procedure pages up to the end of that path, and no others.
 */
#include "userland/monitor/run/internal.h"
#include "userland/monitor/task/user.h"

/* Word 2 of the FPT is the instruction that the loader replaced with the call. */
#define HAS_DISPLACED_INSTRUCTION SIGMA_BIT(8)
#define DISPLACED_INSTRUCTION_WORD 2

#define ABORT_NO_SEGMENT_PAGES 0xb106

static bool is_descendant(const struct module *module, unsigned int segment,
			  unsigned int ancestor)
{
	while (segment > ancestor)
		segment = module->segments[segment].parent;
	return segment == ancestor;
}

/* Marks the resident segments in the program's copy of the overlay tree. */
static void update_tree_flags(struct program *program)
{
	const struct module *module = &program->loaded.module;

	for (size_t i = 0; module->tree && i < module->segment_count; i++) {
		uint32_t address =
			module->tree + 1 + i * TREE_ENTRY_WORDS + TREE_PARENT;
		uint32_t word = program_read_word(program, address) &
				~TREE_IN_MEMORY;

		program_force_write_word(program, address,
					 word | (program->segment_resident[i] ?
							 TREE_IN_MEMORY :
							 0));
	}
}

static unsigned int get_end_page(struct word_extent extent)
{
	return extent.size ?
		       DIV_ROUND_UP(extent_get_end(extent), CPU_PAGE_WORDS) :
		       0;
}

/* Returns the first page of @area that the path to @segment does not use. */
static unsigned int get_path_end_page(const struct module *module,
				      unsigned int segment,
				      enum module_area area)
{
	unsigned int end_page = module->areas[area].origin / CPU_PAGE_WORDS;

	for (unsigned int i = 0; i < module->segment_count; i++)
		if (is_descendant(module, segment, i))
			end_page = MAX(
				end_page,
				get_end_page(module->segments[i].areas[area]));
	return end_page;
}

static unsigned int count_released_pages(const struct program *program,
					 enum module_area area)
{
	const struct module *module = &program->loaded.module;
	unsigned int count = 0;

	for (unsigned int n = get_path_end_page(module, 0, area);
	     n < get_end_page(module->areas[area]); n++)
		count += !program->space.map[n].page;
	return count;
}

unsigned int overlay_count_released_pages(const struct program *program)
{
	return count_released_pages(program, AREA_DATA) +
	       count_released_pages(program, AREA_PROCEDURE);
}

static void resize_area(struct program *program, unsigned int segment,
			enum module_area area, enum page_kind kind)
{
	const struct module *module = &program->loaded.module;
	unsigned int end_page = get_path_end_page(module, segment, area);
	struct address_space *space = &program->space;

	for (unsigned int n = get_path_end_page(module, 0, area);
	     n < get_end_page(module->areas[area]); n++) {
		if (n >= end_page) {
			space_remove_page(space, n);
		} else if (!space->map[n].page) {
			if (!space_count_available_pages(space))
				program_abort(program, ABORT_NO_SEGMENT_PAGES);
			space_add_page(space, n, kind);
		}
	}
}

/* A parent's index is below its child's, so ancestors are loaded first. */
static void load_path(struct program *program, unsigned int segment)
{
	const struct module *module = &program->loaded.module;

	/* The overlays of a shared processor have no data of their own. */
	if (!program->loaded.share.shared)
		resize_area(program, segment, AREA_DATA, PAGE_DATA);
	resize_area(program, segment, AREA_PROCEDURE, PAGE_PURE);
	memory_wait_for_frames(program->user);
	for (unsigned int i = 0; i < module->segment_count; i++) {
		bool on_path = is_descendant(module, segment, i);

		if (on_path && !program->segment_resident[i])
			program_load_segment(program, i);
		program->segment_resident[i] = on_path;
	}
}

static void load_named_segment(struct monitor_call *call)
{
	struct program *program = call->program;
	struct name name = program_read_name(
		program,
		program_resolve_value(program, call_get_word(call, 1)));
	int segment = module_find_segment(&program->loaded.module, &name);

	trace_add_argument(call, "%s", name_to_text(&name).text);
	if (segment < 0) {
		step_set_abort_detail(program->user, "%s",
				      name_to_text(&name).text);
		program_abort(program, ABORT_NO_SEGMENT);
	}
	if (!program->segment_resident[segment])
		load_path(program, segment);
	update_tree_flags(program);
}

/* In a program without overlays the call does nothing, whatever the name. */
static void load_segment(struct monitor_call *call)
{
	if (call->program->loaded.module.segment_count == 1)
		return;
	load_named_segment(call);
	if (call->word0 & HAS_DISPLACED_INSTRUCTION)
		call_resume_displaced(call,
				      call->fpt + DISPLACED_INSTRUCTION_WORD);
}

const struct monitor_call_type overlay_calls[] = {
	{ 8, 0x01, "SEGLD", load_segment },
	{},
};
