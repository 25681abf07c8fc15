// SPDX-License-Identifier: GPL-2.0-only
/*
 * A differential fuzzer: random programs, which loop, trap and modify
 * themselves, must behave alike with the translator and without it.
 */
#include <kselftest_harness.h>

#include "selftests/cpu/random_program.h"

constexpr int PROGRAM_COUNT = 200;
constexpr int RUN_COUNT = 150;
constexpr u32 BUDGET_MAX = 6000;
constexpr u32 SMALL_CACHE_SIZE = 256 << 10;

/* The loops lie across the boundary between two pages. */
constexpr u32 LOOP_WORDS = 96;
constexpr u32 LOOP_START = DATA_PAGE - LOOP_WORDS * 2 / 3;
/* They share a few variables, so that one instruction uses another's result. */
constexpr u32 VARIABLE_WORDS = 32;
constexpr u32 VARIABLE_START = FOURTH_PAGE - VARIABLE_WORDS / 2;

static bool is_one_in(struct seed *seed, u32 count)
{
	return !seed_get_random_below(seed, count);
}

static u32 generate_loop_address(struct seed *seed)
{
	return LOOP_START + seed_get_random_below(seed, LOOP_WORDS);
}

static u32 generate_variable_address(struct seed *seed)
{
	return VARIABLE_START + seed_get_random_below(seed, VARIABLE_WORDS);
}

static u32 generate_value(struct seed *seed)
{
	const u32 word = seed_get_random(seed);
	const u32 sign = is_one_in(seed, 2) ? 1 : -1;

	switch (seed_get_random_below(seed, 8)) {
	case 0:
		return sign * (word % 4);
	case 1:
		return sign * ((1u << word % 32) - word / 32 % 2);
	case 2: /* a floating-point number near 1 */
		return sign * (0x3e000000 + word % 0x06000000);
	case 3: /* one with few digits, which may cancel */
		return sign * (0x41000000 | (word & 0x00300001));
	case 4: /* packed decimal digits, or the counts of a stack */
		return (word & 0x00770077) | (is_one_in(seed, 2) ? 0xc : 0);
	case 5:
		return generate_loop_address(seed);
	case 6:
		return generate_variable_address(seed);
	default:
		return word;
	}
}

static u32 generate_opcode(struct seed *seed)
{
	static const u32 branches[] = { CPU_BCR, CPU_BCS, CPU_BIR, CPU_BDR,
					CPU_BAL };
	u32 opcode;

	if (is_one_in(seed, 8))
		return branches[seed_get_random_below(seed,
						      ARRAY_SIZE(branches))];
	do
		opcode = seed_get_random_below(seed, CPU_OPCODE_COUNT);
	while (!cpu_opcode_names[opcode] || cpu_is_privileged(opcode));
	return opcode;
}

static u32 generate_operand(struct seed *seed, u32 opcode)
{
	const bool is_branch = opcode >= CPU_BDR && opcode <= CPU_BAL &&
			       opcode != CPU_AWM;

	if (opcode == CPU_S || opcode == CPU_SF ||
	    cpu_get_operand_type(opcode) >= CPU_OPERAND_IMMEDIATE)
		return generate_value(seed) &
		       (is_one_in(seed, 4) ? CPU_VALUE_FIELD : 0x7ff);
	if (is_one_in(seed, 16))
		return generate_address(seed);
	if (is_branch || is_one_in(seed, 24))
		return generate_loop_address(seed);
	return is_one_in(seed, 3) ?
		       seed_get_random_below(seed, CPU_REGISTER_COUNT) :
		       generate_variable_address(seed);
}

static u32 generate_instruction(struct seed *seed)
{
	const u32 opcode = generate_opcode(seed);
	const u32 r = seed_get_random_below(
		seed, is_one_in(seed, 2) ? 4 : CPU_REGISTER_COUNT);
	const u32 x = is_one_in(seed, 4) ?
			      seed_get_random_below(seed, CPU_X_MAX + 1) :
			      0;

	if (is_one_in(seed, 10))
		return CPU_INSTRUCTION(opcode, r, x,
				       generate_operand(seed, CPU_LW)) |
		       CPU_INDIRECT;
	return CPU_INSTRUCTION(opcode, r, x, generate_operand(seed, opcode));
}

/* Maps every unmapped page to one frame, so that few addresses trap. */
static void alias_pages(struct sandbox *sandbox, u32 address)
{
	struct cpu *cpu = &sandbox->cpu;

	for (u32 page = 0; page < CPU_PAGE_COUNT; page++)
		if (!get_page_frame(cpu, page))
			cpu_map_page(cpu, page,
				     get_page_frame(cpu,
						    address / CPU_PAGE_WORDS),
				     CPU_ACCESS_ALL);
}

static struct sandbox *generate_loops(struct seed seed)
{
	struct sandbox *sandbox = generate_program(&seed);

	for (u32 i = 0; i < LOOP_WORDS; i++)
		WRITE_WORDS(sandbox, LOOP_START + i,
			    generate_instruction(&seed));
	WRITE_WORDS(sandbox, LOOP_START + LOOP_WORDS, OP(BCR, 0, LOOP_START));
	if (!is_one_in(&seed, 4))
		alias_pages(sandbox,
			    is_one_in(&seed, 4) ? CODE_PAGE : FOURTH_PAGE);
	return sandbox;
}

static void reset_variables(struct sandbox *sandbox, struct seed *seed)
{
	for (u32 r = 0; r < CPU_REGISTER_COUNT; r++)
		sandbox->cpu.r[r] = generate_value(seed);
	for (u32 i = 0; i < VARIABLE_WORDS; i++)
		WRITE_WORDS(sandbox, VARIABLE_START + i, generate_value(seed));
	cpu_set_psd(&sandbox->cpu,
		    (is_one_in(seed, 3) ? seed_get_random(seed) << 17 : 0) |
			    generate_loop_address(seed));
}

/* Changes @sandbox as a monitor may between two runs. */
static void perturb_sandbox(struct sandbox *sandbox, struct seed seed)
{
	const u32 choice = seed_get_random_below(&seed, 64);

	if (choice == 0)
		randomize_access(sandbox, &seed);
	else if (choice == 1)
		cpu_frame_invalidate(&sandbox->frames[0]);
	else if (choice == 2)
		randomize_registers(sandbox, &seed);
	else if (choice < 8)
		WRITE_WORDS(sandbox, generate_loop_address(&seed),
			    generate_instruction(&seed));
	else if (choice < 12)
		for (int i = 0; i < SANDBOX_PAGE_COUNT; i++)
			set_page_access(sandbox, sandbox_addresses[i],
					CPU_ACCESS_ALL);
	else if (choice < 32)
		reset_variables(sandbox, &seed);
}

static bool is_same_stop(struct cpu_stop a, struct cpu_stop b)
{
	return a.reason == b.reason && a.executed_count == b.executed_count &&
	       a.trap == b.trap && a.tcc == b.tcc &&
	       a.next_address == b.next_address && a.address == b.address &&
	       a.bad_address == b.bad_address;
}

/* Returns the index of the first run that differs, or RUN_COUNT. */
static int compare_runs(struct sandbox *translated, struct sandbox *interpreted,
			struct seed *seed)
{
	for (int run = 0; run < RUN_COUNT; run++) {
		const struct seed run_seed = { seed_get_random(seed) };
		const u32 budget = 1 + seed_get_random_below(seed, BUDGET_MAX);
		struct cpu_stop stop;

		perturb_sandbox(translated, run_seed);
		perturb_sandbox(interpreted, run_seed);
		stop = cpu_run(&interpreted->cpu, budget);
		if (!is_same_stop(stop, cpu_run(&translated->cpu, budget)) ||
		    !sandbox_is_equal(translated, interpreted))
			return run;
		if (stop.reason != CPU_STOP_BUDGET)
			translated->cpu.pc = interpreted->cpu.pc =
				stop.next_address;
	}
	return RUN_COUNT;
}

FIXTURE(fuzzer)
{
	struct cpu_translator *translator;
};

FIXTURE_VARIANT(fuzzer)
{
	struct cpu_translator_options options;
};

FIXTURE_VARIANT_ADD(fuzzer, eager){ { .is_eager = true,
				      .cache_size = SMALL_CACHE_SIZE } };

FIXTURE_VARIANT_ADD(fuzzer,
		    hot_code_only){ { .cache_size = SMALL_CACHE_SIZE } };

FIXTURE_SETUP(fuzzer)
{
	self->translator = cpu_translator_create(variant->options);
}

FIXTURE_TEARDOWN(fuzzer)
{
	cpu_translator_destroy(self->translator);
}

TEST_F_TIMEOUT(fuzzer, translated_code_matches_interpreter, 280)
{
	struct seed seed = seed_create();

	REQUIRE_TRANSLATOR(self->translator);
	for (int program = 0; program < PROGRAM_COUNT; program++) {
		const struct seed program_seed = { seed_get_random(&seed) };
		struct sandbox *translated = generate_loops(program_seed),
			       *interpreted = generate_loops(program_seed);
		int run_count;

		translated->cpu.translator = self->translator;
		skip_warm_up(translated);
		translated->cpu.pc = interpreted->cpu.pc = LOOP_START;
		run_count = compare_runs(translated, interpreted, &seed);
		sandbox_free(translated);
		sandbox_free(interpreted);
		ASSERT_EQ(RUN_COUNT, run_count)
		TH_LOG("program %d differs", program);
	}
	EXPECT_GT(cpu_translator_get_counts(self->translator).flush_count, 0);
}

TEST_HARNESS_MAIN
