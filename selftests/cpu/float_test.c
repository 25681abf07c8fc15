// SPDX-License-Identifier: GPL-2.0-only
/*
 * Tests the floating-point fast paths on far more operands than the vectors
 * have.
 */
#include <kselftest_harness.h>

#include "hw/cpu/float.h"
#include "selftests/cpu/sandbox.h"

#define ITERATION_COUNT 400000
#define FIRST_DIGIT ((u64)1 << 52)

/*
 * Returns a normalized fraction, often with a long run of zeros or ones, where
 * estimates are least accurate.
 */
static u64 generate_fraction(struct seed *seed)
{
	u64 fraction = seed_get_random(seed) >>
		       (8 + seed_get_random_below(seed, 4));
	const u64 tail_mask = ((u64)1 << seed_get_random_below(seed, 56)) - 1;

	if (seed_get_random_below(seed, 2))
		fraction = seed_get_random_below(seed, 2) ?
				   fraction | tail_mask :
				   fraction & ~tail_mask;
	return fraction < FIRST_DIGIT ? fraction | FIRST_DIGIT : fraction;
}

TEST(float_division_truncates_exactly)
{
	const u64 unit_exponent = (u64)0x40 << 56,
		  high_word_mask = ~(u64)0 << 32;
	struct sandbox *sandbox = sandbox_create();
	struct seed seed = seed_create();

	WRITE_WORDS(sandbox, CODE_PAGE, OP(FDS, 2, 4), HALT, OP(FDL, 2, 4),
		    HALT);
	for (int iteration = 0; iteration < ITERATION_COUNT; iteration++) {
		const u64 precision_mask = iteration % 2 ? ~(u64)0 :
							   high_word_mask;
		const u64 a = generate_fraction(&seed) & precision_mask,
			  b = generate_fraction(&seed) & precision_mask;
		u64 expected = ((unsigned __int128)a << 56) / b;

		expected = a < b ? unit_exponent | expected :
				   (unit_exponent + 16 * FIRST_DIGIT) |
					   expected >> 4;
		WRITE_WORDS(sandbox, 2, (unit_exponent | a) >> 32, a,
			    (unit_exponent | b) >> 32, b);
		run_from_address(sandbox, CODE_PAGE + 2 * (iteration % 2));
		ASSERT_EQ(expected & precision_mask,
			  (u64)sandbox->cpu.r[2] << 32 | sandbox->cpu.r[3]);
	}
	sandbox_free(sandbox);
}

/* Returns any long number, often with an exponent near @exponent or a limit. */
static s64 generate_float(struct seed *seed, u32 exponent)
{
	u64 fraction = generate_fraction(seed);

	if (!seed_get_random_below(seed, 4))
		fraction >>= seed_get_random_below(seed, 64);
	if (!seed_get_random_below(seed, 4))
		exponent = seed_get_random_below(seed, 2) *
			   seed_get_random_below(seed, EXPONENT_MAX);
	exponent = (u8)(exponent + seed_get_random_below(seed, 5) - 2) %
		   (EXPONENT_MAX + 2);
	return apply_sign(seed_get_random(seed),
			  (u64)exponent << PRECISION_LONG | fraction);
}

/* Executes @opcode on registers 2 and 4, using only float_rules.c. */
static void run_slow_path(struct cpu *cpu, u32 opcode)
{
	const struct cpu_op ops[] = { { .r = 2 }, { .run = cpu_stop_before } };
	const enum float_precision precision =
		opcode < CPU_FSS ? PRECISION_LONG : PRECISION_SHORT;
	const s64 operand = get_float(cpu, 4, precision);

	cpu->stop = (struct cpu_stop){};
	if (opcode == CPU_FML || opcode == CPU_FMS)
		cpu_float_multiply(cpu, ops, precision, operand);
	else if (opcode == CPU_FDL || opcode == CPU_FDS)
		cpu_float_divide(cpu, ops, precision, operand);
	else if (opcode == CPU_FAL || opcode == CPU_FAS)
		cpu_float_add(cpu, ops, precision, operand);
	else
		cpu_float_add(cpu, ops, precision, -(u64)operand);
}

TEST(fast_paths_match_slow_paths)
{
	struct sandbox *sandbox = sandbox_create(),
		       *reference = sandbox_create();
	struct seed seed = seed_create();

	for (int iteration = 0; iteration < ITERATION_COUNT; iteration++) {
		const u32 opcode =
			(iteration % 2 ? CPU_FSL : CPU_FSS) + iteration / 2 % 4;
		const u32 exponent =
			seed_get_random_below(&seed, EXPONENT_MAX + 1);
		const s64 a = generate_float(&seed, exponent);
		const s64 b = seed_get_random_below(&seed, 8) ?
				      generate_float(&seed, exponent) :
				      (s64)(a ^ seed_get_random(&seed) >>
							seed_get_random_below(
								&seed, 64));
		struct cpu_stop stop;

		WRITE_WORDS(sandbox, CODE_PAGE,
			    CPU_INSTRUCTION(opcode, 2, 0, 4));
		WRITE_WORDS(sandbox, 2, a >> 32, a, b >> 32, b);
		WRITE_WORDS(reference, 2, a >> 32, a, b >> 32, b);
		cpu_set_psd(&sandbox->cpu,
			    (seed_get_random(&seed) & FLOAT_MODES) | CODE_PAGE);
		reference->cpu.modes = sandbox->cpu.modes;
		stop = cpu_run(&sandbox->cpu, 1);
		run_slow_path(&reference->cpu, opcode);
		ASSERT_EQ(reference->cpu.stop.trap, stop.trap);
		ASSERT_EQ(get_cc(&reference->cpu), sandbox->cpu.cc);
		ASSERT_EQ(get_pair(&reference->cpu, 2),
			  get_pair(&sandbox->cpu, 2));
	}
	sandbox_free(sandbox);
	sandbox_free(reference);
}

TEST_HARNESS_MAIN
