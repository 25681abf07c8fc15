// SPDX-License-Identifier: GPL-2.0-only
/* Builds the post-mortem dump of a batch job's program. */
#include "userland/base/alloc.h"
#include "userland/monitor/io/io.h"
#include "userland/monitor/job/job.h"
#include "userland/monitor/run/internal.h"
#include "userland/monitor/task/user.h"

#define ADDRESS_COUNT (CPU_ADDRESS_MASK + 1)

static bool is_applicable(const struct program *program,
			  const struct debug_directive *command, bool failed)
{
	return command->kind >= DIRECTIVE_PMD &&
	       (failed || command->kind == DIRECTIVE_PMDI) &&
	       program->segment_resident[command->segment];
}

/* Each range adds 1 at its first address, and subtracts 1 after its last. */
static void mark_range(int16_t *deltas, struct word_extent range)
{
	deltas[MIN(range.origin, ADDRESS_COUNT)]++;
	deltas[MIN(extent_get_end(range), ADDRESS_COUNT)]--;
}

static void mark_pages(int16_t *deltas, unsigned int first, unsigned int end)
{
	mark_range(deltas,
		   (struct word_extent){ first * CPU_PAGE_WORDS,
					 (end - first) * CPU_PAGE_WORDS });
}

/* The root's data includes blank common and the dynamically allocated pages. */
static void mark_area(int16_t *deltas, const struct program *program,
		      unsigned int segment, enum module_area area)
{
	const struct module *module = &program->loaded.module;
	struct word_extent extent = module->segments[segment].areas[area];

	mark_range(deltas, extent);
	if (segment || area != AREA_DATA)
		return;
	if (extent.origin > module->bias)
		mark_range(deltas, (struct word_extent){
					   module->bias,
					   extent.origin - module->bias });
	mark_pages(deltas, program->first_dynamic, program->next_dynamic);
	mark_pages(deltas, program->next_common + 1, program->last_common + 1);
}

/* A word that several commands request is dumped once. */
static void dump_limits(struct buf *out, struct program *program, bool failed)
{
	const struct debug_plan *plan = &program->user->job->step.debug;
	int16_t *deltas = xcalloc(ADDRESS_COUNT + 1, sizeof(*deltas));
	int depth = 0;

	for (size_t i = 0; i < plan->count; i++) {
		const struct debug_directive *command = &plan->items[i];

		if (!is_applicable(program, command, failed))
			continue;
		mark_range(deltas,
			   (struct word_extent){ command->dump.first_address,
						 command->dump.word_count });
		for (int area = 0; area < MODULE_AREA_COUNT; area++)
			if (command->dump.area_mask & 1U << area)
				mark_area(deltas, program, command->segment,
					  area);
	}
	buf_add_string(out, "\nUSER SPECIFIED DUMP LIMITS FOLLOW.\n");
	for (uint32_t address = 0, first = 0; address <= ADDRESS_COUNT;
	     address++) {
		if (!depth)
			first = address;
		depth += deltas[address];
		if (!depth)
			dump_memory(out, program, first, address - first);
	}
	free(deltas);
}

/* The first entry of the module's table is not a DCB. */
static void dump_dcbs(struct buf *out, struct program *program)
{
	buf_add_string(out, "\nALL USER DCB'S FOLLOW.\n");
	for (size_t i = JIT_DCB_COUNT + 1; i < program->io->dcb_count; i++) {
		const struct dcb *dcb = &program->io->dcbs[i];

		buf_printf(out, "\n%s\n", name_to_text(&dcb->name).text);
		dump_memory(out, program, dcb->address,
			    MAX(dcb_get(dcb, DCB_LENGTH), DCB_FIXED_WORDS));
	}
}

/* Returns a mask with a bit for each kind of command that applies. */
static unsigned int get_applicable_kinds(const struct program *program,
					 bool failed)
{
	const struct debug_plan *plan = &program->user->job->step.debug;
	unsigned int kinds = 0;

	for (size_t i = 0; program->probes && i < plan->count; i++)
		if (is_applicable(program, &plan->items[i], failed))
			kinds |= 1U << plan->items[i].kind;
	return kinds;
}

void record_post_mortem(struct program *program, bool failed)
{
	const struct monitor_call *call = program->run->call;
	uint32_t address = call ? call->address : program_get_cpu(program)->pc;
	struct job *job = program->user->job;
	unsigned int kinds;

	if (!job || !program->io || job->dump.len ||
	    program->loaded.execute_only)
		return;
	probes_remove(program);
	kinds = get_applicable_kinds(program, failed);
	job->step.has_failure_address = failed;
	job->step.address = address;
	job->step.instruction = io_read_word(program, address);
	if (failed || kinds)
		dump_state(&job->dump, program, address);
	if (kinds & 1U << DIRECTIVE_PMDE) {
		buf_add_string(&job->dump, "\nUSER'S JIT FOLLOWS.\n");
		dump_memory(&job->dump, program, JIT_ADDRESS, CPU_PAGE_WORDS);
	}
	if (kinds) {
		dump_dcbs(&job->dump, program);
		dump_limits(&job->dump, program, failed);
	}
}
