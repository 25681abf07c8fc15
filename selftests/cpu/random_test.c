// SPDX-License-Identifier: GPL-2.0-only
/* Tests the invariants that hold for any program, with random programs. */
#include <kselftest_harness.h>

#include "selftests/cpu/random_program.h"

#define PROGRAM_COUNT 150
#define RUN_COUNT 300
#define BUDGET 1000

static enum cpu_access get_frame_access(const struct sandbox *sandbox, int i)
{
	return get_page_access(&sandbox->cpu,
			       sandbox_addresses[i] / CPU_PAGE_WORDS);
}

/*
 * Two users run one program, and differ only in their unreadable pages.  No
 * other state may ever differ.
 */
TEST(random_programs_cannot_access_protected_pages)
{
	struct seed seed = seed_create();

	for (int program = 0; program < PROGRAM_COUNT; program++) {
		struct sandbox *sandbox = generate_program(&seed), *replica,
			       *snapshot;

		randomize_access(sandbox, &seed);
		snapshot = sandbox_copy(sandbox);
		replica = sandbox_copy(sandbox);
		for (int i = 0; i < SANDBOX_PAGE_COUNT; i++)
			if (get_frame_access(sandbox, i) == CPU_ACCESS_NONE)
				memset(replica->frames[i].word, 0,
				       CPU_PAGE_BYTES);
		for (int run = 0; run < RUN_COUNT; run++) {
			struct seed replica_seed = seed;

			randomize_registers(sandbox, &seed);
			randomize_registers(replica, &replica_seed);
			ASSERT_LE(cpu_run(&sandbox->cpu, BUDGET).executed_count,
				  BUDGET);
			cpu_run(&replica->cpu, BUDGET);
			ASSERT_LT(sandbox->cpu.pc, CPU_WORDS);
			ASSERT_EQ(cpu_get_psd(&sandbox->cpu),
				  cpu_get_psd(&replica->cpu));
			ASSERT_EQ(0, memcmp(sandbox->cpu.r, replica->cpu.r,
					    sizeof(sandbox->cpu.r)));
		}
		for (int i = 0; i < SANDBOX_PAGE_COUNT; i++) {
			const struct sandbox *expected =
				get_frame_access(sandbox, i) == CPU_ACCESS_ALL ?
					replica :
					snapshot;

			ASSERT_EQ(0, memcmp(expected->frames[i].word,
					    sandbox->frames[i].word,
					    CPU_PAGE_BYTES));
		}
		sandbox_free(sandbox);
		sandbox_free(replica);
		sandbox_free(snapshot);
	}
}

/*
 * Single-steps until @count instructions have run, or a call or a trap occurs.
 */
static struct cpu_stop single_step(struct cpu *cpu, u32 count)
{
	struct cpu_stop stop;

	do {
		stop = cpu_run(cpu, MIN(count, CPU_PAGE_WORDS));
		count -= stop.executed_count;
	} while (count && stop.reason == CPU_STOP_BUDGET);
	return stop;
}

/* Single-stepping decodes each word anew, so this detects any stale op. */
TEST(continuous_run_matches_single_stepping)
{
	struct seed seed = seed_create();

	for (int program = 0; program < PROGRAM_COUNT; program++) {
		struct sandbox *sandbox = generate_program(&seed),
			       *replica = sandbox_copy(sandbox);

		for (int run = 0; run < RUN_COUNT; run++) {
			struct seed replica_seed = seed;
			struct cpu_stop run_stop, step_stop;

			randomize_registers(sandbox, &seed);
			randomize_registers(replica, &replica_seed);
			run_stop = cpu_run(&sandbox->cpu, BUDGET);
			step_stop = single_step(&replica->cpu,
						run_stop.executed_count);
			ASSERT_EQ(run_stop.reason, step_stop.reason);
			ASSERT_EQ(run_stop.trap, step_stop.trap);
			ASSERT_EQ(run_stop.tcc, step_stop.tcc);
			ASSERT_EQ(run_stop.address, step_stop.address);
			ASSERT_TRUE(sandbox_is_equal(sandbox, replica));
		}
		sandbox_free(sandbox);
		sandbox_free(replica);
	}
}

/*
 * Returns true for a bytewise string instruction, or an EXU, which may execute
 * one.
 */
static bool can_trap_partway(const struct sandbox *sandbox)
{
	const u32 opcode = cpu_get_opcode(read_word(sandbox, sandbox->cpu.pc));

	return opcode == CPU_TBS || opcode == CPU_TTBS || opcode == CPU_EBS ||
	       opcode == CPU_EXU;
}

TEST(violation_changes_no_state)
{
	struct seed seed = seed_create();
	u32 violation_count = 0;

	for (int program = 0; program < PROGRAM_COUNT; program++) {
		struct sandbox *sandbox = generate_program(&seed);

		for (int run = 0; run < RUN_COUNT; run++) {
			struct sandbox *snapshot;

			randomize_registers(sandbox, &seed);
			randomize_access(sandbox, &seed);
			if (!get_page_frame(&sandbox->cpu,
					    sandbox->cpu.pc / CPU_PAGE_WORDS) ||
			    can_trap_partway(sandbox))
				continue;
			snapshot = sandbox_copy(sandbox);
			if (is_violation(cpu_run(&sandbox->cpu, 1))) {
				ASSERT_TRUE(
					sandbox_is_equal(snapshot, sandbox));
				violation_count++;
			}
			sandbox_free(snapshot);
		}
		sandbox_free(sandbox);
	}
	EXPECT_GT(violation_count, PROGRAM_COUNT);
}

TEST_HARNESS_MAIN
