// SPDX-License-Identifier: GPL-2.0-only
/* Inserts, executes and removes the probes of a batch job's debug commands. */
#include "userland/base/arena.h"
#include "userland/monitor/io/io.h"
#include "userland/monitor/job/job.h"
#include "userland/monitor/run/internal.h"
#include "userland/monitor/task/user.h"

/*
 * A probe is a CAL1,3 whose operand is its own address, so that EXU can execute
 * it.
 */
#define PROBE_FAMILY 3
#define PROBE_CALL (0x04000000 | PROBE_FAMILY << 20)

/* Each command has a probe; only the first for an address is inserted. */
struct debug_probe {
	bool inserted;
	uint32_t original_word;
};

static struct debug_plan *get_debug_plan(const struct program *program)
{
	return &program->user->job->step.debug;
}

static bool is_probe(const struct debug_directive *command)
{
	return command->kind > DIRECTIVE_MODIFY &&
	       command->kind < DIRECTIVE_PMD;
}

bool probes_need_private_pages(const struct user *user)
{
	if (!user->job)
		return false;
	array_for_each(command, user->job->step.debug)
		if (command->kind < DIRECTIVE_PMD)
			return true;
	return false;
}

void probes_init(struct program *program)
{
	struct job *job = program->user->job;

	if (!job)
		return;
	job->step.program = &program->run->program;
	if (job->step.start_address)
		program_get_cpu(program)->pc = job->step.start_address;
	if (!job->step.debug.count)
		return;

	/* The module may have been replaced since its cards were read. */
	array_for_each(command, job->step.debug)
		if (command->segment >= program->loaded.module.segment_count)
			command->segment = 0;
	program->probes =
		svc_alloc(program->user,
			  job->step.debug.count * sizeof(struct debug_probe));
	probes_insert(program, 0);
}

static void write_word(struct program *program, uint32_t address, uint32_t word)
{
	if (space_prepare_write(&program->space, address * WORD_BYTES,
				WORD_BYTES))
		cpu_write_words(program_get_cpu(program), CPU_AS_MONITOR,
				address, &word, 1);
}

static void insert_probe(struct program *program, struct debug_probe *probe,
			 uint32_t address)
{
	uint32_t word = io_read_word(program, address);

	probe->inserted = word != (PROBE_CALL | address);
	if (!probe->inserted)
		return;
	probe->original_word = word;
	write_word(program, address, PROBE_CALL | address);
}

void probes_insert(struct program *program, unsigned int segment)
{
	struct debug_plan *plan;

	if (!program->probes)
		return;
	plan = get_debug_plan(program);
	array_for_each(command, *plan)
		if (command->segment == segment &&
		    command->kind == DIRECTIVE_MODIFY)
			write_word(program, command->address, command->word);
	array_for_each(command, *plan)
		if (command->segment == segment && is_probe(command))
			insert_probe(program,
				     &program->probes[command - plan->items],
				     command->address);
}

/* Returns the probe inserted at @address, or NULL. */
static struct debug_probe *find_probe(struct program *program, uint32_t address)
{
	struct debug_plan *plan = get_debug_plan(program);

	if (io_read_word(program, address) != (PROBE_CALL | address))
		return nullptr;
	array_for_each(command, *plan) {
		struct debug_probe *probe =
			&program->probes[command - plan->items];

		if (probe->inserted && command->address == address &&
		    program->segment_resident[command->segment])
			return probe;
	}
	return nullptr;
}

/*
 * Removes the inserted probes from memory, leaving them marked as inserted, or
 * reinserts them if @enabled.
 */
static void set_probes_enabled(struct program *program, bool enabled)
{
	struct debug_plan *plan = get_debug_plan(program);

	array_for_each(command, *plan) {
		struct debug_probe *probe =
			&program->probes[command - plan->items];

		if (!probe->inserted ||
		    !program->segment_resident[command->segment])
			continue;
		if (enabled)
			insert_probe(program, probe, command->address);
		else if (io_read_word(program, command->address) ==
			 (PROBE_CALL | command->address))
			write_word(program, command->address,
				   probe->original_word);
	}
}

void probes_remove(struct program *program)
{
	if (program->probes)
		set_probes_enabled(program, false);
}

static bool evaluate_test(struct program *program,
			  const struct debug_test *test)
{
	int64_t left_operand = debug_evaluate_operand(program, &test->left);
	int64_t right_operand = debug_evaluate_operand(program, &test->right);

	if (left_operand == right_operand)
		return test->relation & RELATION_EQUAL;
	return test->relation &
	       (left_operand < right_operand ? RELATION_LESS :
					       RELATION_GREATER);
}

static void print_snapshot(struct program *program,
			   const struct debug_directive *command)
{
	struct buf *text = &program->io->text;

	text->len = 0;
	if (command->dump.title.len) {
		buf_printf(text, "\n   %s\n",
			   name_to_text(&command->dump.title).text);
		dump_state(text, program, command->address);
	}
	dump_memory(text, program, command->dump.first_address,
		    command->dump.word_count);
	job_print_lines(program->user, USAGE_DIAGNOSTIC_PAGES, text);
}

static void execute_command(struct program *program,
			    struct debug_directive *command)
{
	bool *flag = &get_debug_plan(program)->flags[command->flag_index];

	switch (command->kind) {
	case DIRECTIVE_SNAP:
	case DIRECTIVE_SNAPC:
		if (command->kind == DIRECTIVE_SNAP || *flag)
			print_snapshot(program, command);
		break;
	case DIRECTIVE_AND:
		*flag = *flag && evaluate_test(program, &command->test);
		break;
	case DIRECTIVE_OR:
		*flag = *flag || evaluate_test(program, &command->test);
		break;
	case DIRECTIVE_COUNT:
		*flag = debug_count_pass(&command->count);
		break;
	default:
		*flag = evaluate_test(program, &command->test);
	}
}

/*
 * The probes are removed during the commands, so dumps and tests read the
 * original words.
 */
struct cpu_stop probes_handle_stop(struct program *program,
				   struct cpu_stop stop)
{
	struct cpu_stop next_stop;

	if (!program->probes || stop.reason != CPU_STOP_CALL ||
	    stop.trap != CPU_TRAP_CAL1 || stop.tcc != PROBE_FAMILY ||
	    !find_probe(program, stop.address))
		return stop;
	set_probes_enabled(program, false);
	array_for_each(command, *get_debug_plan(program))
		if (is_probe(command) && command->address == stop.address &&
		    program->segment_resident[command->segment])
			execute_command(program, command);
	next_stop = cpu_run(program_get_cpu(program), 1);
	monitor_count_instructions(program->user->monitor,
				   next_stop.executed_count);
	set_probes_enabled(program, true);
	return next_stop;
}
