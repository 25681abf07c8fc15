// SPDX-License-Identifier: GPL-2.0-only
/* The calls that get, free and protect pages. */
#include "userland/monitor/run/internal.h"
#include "userland/monitor/task/user.h"

#define ACCESS_SHIFT 24
#define ACCESS_MASK 3

static uint32_t page_to_address(unsigned int page_number)
{
	return page_number * CPU_PAGE_WORDS;
}

/* The pages that other overlay segments will need are held back. */
static unsigned int count_available_pages(const struct program *program)
{
	unsigned int count = space_count_available_pages(&program->space);

	return count - MIN(count, overlay_count_released_pages(program));
}

static bool is_page_free(const struct program *program,
			 unsigned int page_number)
{
	return page_number >= program->next_dynamic &&
	       page_number <= program->next_common &&
	       !program->space.map[page_number].page;
}

/*
 * Allocates as many of the requested pages as possible from *@next_page, in
 * @direction (1 or -1).
 */
static void allocate_page_range(struct monitor_call *call,
				unsigned int *next_page, int direction)
{
	struct program *program = call->program;
	uint32_t requested_count = call_get_argument(call), allocated_count = 0;
	uint32_t max_count =
		requested_count ?
			MIN(requested_count, count_available_pages(program)) :
			0;

	for (; allocated_count < max_count && is_page_free(program, *next_page);
	     allocated_count++) {
		space_add_page(&program->space, *next_page, PAGE_DATA);
		*next_page = direction > 0 ? *next_page + 1 : *next_page - 1;
	}
	program_get_cpu(program)->r[8] = allocated_count;
	call_set_failed(call, allocated_count < requested_count);
	memory_wait_for_frames(program->user);
}

/* Frees the most recently allocated pages, but none before @start. */
static void free_page_range(struct monitor_call *call, unsigned int *next_page,
			    unsigned int start, int direction)
{
	struct program *program = call->program;
	uint32_t requested_count = call_get_argument(call), freed_count = 0;

	for (; freed_count < requested_count && *next_page != start;
	     freed_count++) {
		*next_page -= direction;
		space_remove_page(&program->space, *next_page);
	}
	program_get_cpu(program)->r[8] = freed_count;
	call_set_failed(call, freed_count < requested_count);
}

static void get_pages(struct monitor_call *call)
{
	struct program *program = call->program;
	uint32_t first_address = page_to_address(program->next_dynamic);

	allocate_page_range(call, &program->next_dynamic, 1);
	program_get_cpu(program)->r[9] = first_address;
}

static void free_pages(struct monitor_call *call)
{
	struct program *program = call->program;

	free_page_range(call, &program->next_dynamic, program->first_dynamic,
			1);
}

static void get_common_pages(struct monitor_call *call)
{
	struct program *program = call->program;

	allocate_page_range(call, &program->next_common, -1);
	program_get_cpu(program)->r[9] =
		page_to_address(program->next_common + 1);
}

static void free_common_pages(struct monitor_call *call)
{
	struct program *program = call->program;

	free_page_range(call, &program->next_common, program->last_common, -1);
}

/* M:GVP allocates any unmapped user page, even one below the program's bias. */
static void get_virtual_page(struct monitor_call *call)
{
	struct program *program = call->program;
	unsigned int page_number = call_get_argument(call) / CPU_PAGE_WORDS;
	bool can_allocate = page_number >= FIRST_USER_PAGE &&
			    page_number <= LAST_USER_PAGE &&
			    !program->space.map[page_number].page &&
			    count_available_pages(program);

	call_set_failed(call, !can_allocate);
	if (!can_allocate)
		return;
	space_add_page(&program->space, page_number, PAGE_DATA);
	memory_wait_for_frames(program->user);
}

static void free_virtual_page(struct monitor_call *call)
{
	struct program *program = call->program;
	unsigned int page_number = call_get_argument(call) / CPU_PAGE_WORDS;
	const struct page *page = program->space.map[page_number].page;
	bool can_free = page && page->kind == PAGE_DATA;

	call_set_failed(call, !can_free);
	program_get_cpu(program)->r[8] = can_free;
	if (can_free)
		space_remove_page(&program->space, page_number);
}

static uint32_t get_last_free_address(const struct program *program)
{
	return page_to_address(program->last_common + 1) - 1;
}

static void get_common_limits(struct monitor_call *call)
{
	struct program *program = call->program;
	struct cpu *cpu = program_get_cpu(program);

	cpu->r[9] = get_last_free_address(program);
	cpu->r[8] = MIN(page_to_address(program->next_common + 1), cpu->r[9]);
}

static void get_dynamic_limits(struct monitor_call *call)
{
	struct program *program = call->program;
	struct cpu *cpu = program_get_cpu(program);
	unsigned int free_count = 0;

	for (unsigned int n = program->first_dynamic; n <= program->last_common;
	     n++)
		free_count += !program->space.map[n].page;
	cpu->r[8] = page_to_address(program->first_dynamic);
	cpu->r[9] = get_last_free_address(program);
	cpu->r[10] = MIN(free_count, count_available_pages(program));
}

/* M:SMPRT skips the pages that are not the program's, or hold DCBs, and sets CC1. */
static void set_protection(struct monitor_call *call)
{
	struct program *program = call->program;
	uint32_t word = call_get_word(call, 1);
	unsigned int first_page = call_get_argument(call) / CPU_PAGE_WORDS;
	unsigned int last_page =
		(program_resolve_value(program, word) & CPU_ADDRESS_MASK) /
		CPU_PAGE_WORDS;
	uint8_t cc = 0;

	for (unsigned int n = first_page; n <= MAX(first_page, last_page);
	     n++) {
		const struct page *page = program->space.map[n].page;

		if (n < FIRST_USER_PAGE || n > LAST_USER_PAGE || !page ||
		    page->kind == PAGE_CONTEXT)
			cc = CPU_CC1;
		else
			space_set_access(&program->space, n,
					 word >> ACCESS_SHIFT & ACCESS_MASK);
	}
	call_set_condition(call, CPU_CC1 | CPU_CC2, cc);
}

/*
 * M:CVM fails as for an unprivileged user, because there is no real memory to
 * map.
 */
static void reject_call(struct monitor_call *call)
{
	call_set_failed(call, true);
}

const struct monitor_call_type page_calls[] = {
	{ 8, 0x04, "GVP", get_virtual_page },
	{ 8, 0x05, "FVP", free_virtual_page },
	{ 8, 0x07, "CVM", reject_call },
	{ 8, 0x08, "GP", get_pages },
	{ 8, 0x09, "FP", free_pages },
	{ 8, 0x0a, "SMPRT", set_protection },
	{ 8, 0x0b, "GL", get_common_limits },
	{ 8, 0x0c, "GCP", get_common_pages },
	{ 8, 0x0d, "FCP", free_common_pages },
	{ 8, 0x1b, "GDDL", get_dynamic_limits },
	{},
};
