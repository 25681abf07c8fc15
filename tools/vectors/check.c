// SPDX-License-Identifier: GPL-2.0-only
/*
 * Checks the processor against a vector, three times.  First the instruction is
 * single-stepped, as under a debugger.  Then it runs from its page's decoded
 * ops, and then as translated code: the zero word that follows stops the run,
 * with a trap that changes nothing.
 */
#include <string.h>

#include "tools/vectors/vector.h"
#include "userland/base/alloc.h"

#define FIRST_PAGE (VECTOR_FIRST_WORD / CPU_PAGE_WORDS)
#define PAGE_COUNT (VECTOR_WORDS / CPU_PAGE_WORDS)
#define CONTINUOUS_BUDGET 100000

struct vector_machine {
	struct cpu cpu;
	struct cpu_frame frames[PAGE_COUNT];
};

static void apply_state(struct vector_machine *machine,
			const struct vector_state *state)
{
	machine->cpu.pc = state->pc;
	machine->cpu.cc = state->cc;
	machine->cpu.modes = state->modes;
	for (u32 i = 0; i < state->word_count; i++)
		cpu_write_word(&machine->cpu, CPU_AS_USER,
			       state->words[i].address, state->words[i].value);
}

static struct vector_machine *create_machine(const struct vector_state *state)
{
	struct vector_machine *machine = xcalloc(1, sizeof(*machine));

	for (u32 i = 0; i < PAGE_COUNT; i++)
		cpu_map_page(&machine->cpu, FIRST_PAGE + i, &machine->frames[i],
			     CPU_ACCESS_ALL);
	apply_state(machine, state);
	return machine;
}

static void free_machine(struct vector_machine *machine)
{
	for (u32 i = 0; i < PAGE_COUNT; i++)
		cpu_frame_release(&machine->frames[i]);
	free(machine);
}

static int compare_words(const u32 *actual, const u32 *expected, u32 address,
			 u32 count, struct error *error)
{
	u32 i = 0;

	if (!memcmp(actual, expected, count * sizeof(*actual)))
		return 0;
	while (actual[i] == expected[i])
		i++;
	return error_set(error, EILSEQ, "word %X is %08X, not %08X",
			 address + i, actual[i], expected[i]);
}

static int compare_machines(const struct vector_machine *actual,
			    const struct vector_machine *expected,
			    struct error *error)
{
	int err;

	if (cpu_get_psd(&actual->cpu) != cpu_get_psd(&expected->cpu))
		return error_set(error, EILSEQ, "the PSD is %08X, not %08X",
				 cpu_get_psd(&actual->cpu),
				 cpu_get_psd(&expected->cpu));
	err = compare_words(actual->cpu.r, expected->cpu.r, 0,
			    CPU_REGISTER_COUNT, error);
	for (u32 i = 0; i < PAGE_COUNT && !err; i++)
		err = compare_words(actual->frames[i].word,
				    expected->frames[i].word,
				    VECTOR_FIRST_WORD + i * CPU_PAGE_WORDS,
				    CPU_PAGE_WORDS, error);
	return err;
}

static int run_vector(const struct vector *vector,
		      const struct vector_machine *expected, u32 budget,
		      struct cpu_translator *translator, struct error *error)
{
	const bool continues = budget > 1 && !vector->trap;
	const u32 trap = continues ? CPU_TRAP_NOT_ALLOWED : vector->trap;
	const u32 tcc = continues ? CPU_TCC_NONEXISTENT : vector->tcc;
	struct vector_machine *machine = create_machine(&vector->initial_state);
	struct cpu_stop stop;
	int err;

	machine->cpu.translator = translator;
	stop = cpu_run(&machine->cpu, budget);
	if (stop.trap != trap || stop.tcc != tcc)
		err = error_set(error, EILSEQ,
				"the trap is %02X %X, not %02X %X", stop.trap,
				stop.tcc, trap, tcc);
	else
		err = compare_machines(machine, expected, error);
	if (err)
		error_prefix(error, translator ? "translated" :
				    budget > 1 ? "running" :
						 "stepping");
	free_machine(machine);
	return err;
}

static bool stops_afterwards(const struct vector *vector,
			     const struct cpu *final_cpu)
{
	u32 word;

	return vector->trap ||
	       (!cpu_read_word(final_cpu, CPU_AS_USER, final_cpu->pc, &word) &&
		!word);
}

int vector_check(const struct vector *vector, struct cpu_translator *translator,
		 struct error *error)
{
	struct vector_machine *expected =
		create_machine(&vector->initial_state);
	int err;

	apply_state(expected, &vector->final_state);
	err = run_vector(vector, expected, 1, nullptr, error);
	if (!err && stops_afterwards(vector, &expected->cpu))
		err = run_vector(vector, expected, CONTINUOUS_BUDGET, nullptr,
				 error);
	if (!err && translator && stops_afterwards(vector, &expected->cpu))
		err = run_vector(vector, expected, CONTINUOUS_BUDGET,
				 translator, error);
	free_machine(expected);
	return err;
}
