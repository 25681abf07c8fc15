// SPDX-License-Identifier: GPL-2.0-only
/*
 * Tests cpu_run(): budgets, calls, EXU, and self-modifying or relocated code.
 */
#include <kselftest_harness.h>
#include <pthread.h>

#include "selftests/cpu/sandbox.h"

#define THREAD_COUNT 4

FIXTURE(user)
{
	struct sandbox *sandbox;
	struct cpu *cpu;
};

FIXTURE_SETUP(user)
{
	self->sandbox = sandbox_create();
	self->cpu = &self->sandbox->cpu;
}

FIXTURE_TEARDOWN(user)
{
	sandbox_free(self->sandbox);
}

TEST_F(user, psd_stores_only_slave_mode_bits)
{
	cpu_set_psd(self->cpu, 0xffffffff);
	EXPECT_EQ(0xf7f1ffff, cpu_get_psd(self->cpu));
	cpu_set_psd(self->cpu, 0x3010a000);
	WRITE_WORDS(self->sandbox, CODE_PAGE, HALT);
	cpu_run(self->cpu, LARGE_BUDGET);
	EXPECT_EQ(0x30d0a000, cpu_get_psd(self->cpu));
}

TEST_F(user, call_reports_pc_and_effective_address)
{
	struct cpu_stop stop;

	WRITE_WORDS(self->sandbox, CODE_PAGE, OP(LI, 2, 3),
		    OP(EXU, 0, DATA_PAGE));
	WRITE_WORDS(self->sandbox, DATA_PAGE, OP(EXU, 0, DATA_PAGE + 1),
		    OP_INDEXED(CAL3, 8, DATA_PAGE + 2, 2) | CPU_INDIRECT,
		    0xfffe1234);
	stop = run_from_address(self->sandbox, CODE_PAGE);
	EXPECT_EQ(CPU_STOP_CALL, stop.reason);
	EXPECT_EQ(CPU_TRAP_CAL3, stop.trap);
	EXPECT_EQ(8, stop.tcc);
	EXPECT_EQ(0x1237, stop.address);
	EXPECT_FALSE(stop.bad_address);
	EXPECT_EQ(CODE_PAGE + 1, self->cpu->pc);
	EXPECT_EQ(CODE_PAGE + 2, stop.next_address);
	EXPECT_EQ(3, stop.executed_count);
}

/*
 * Each word of three pages adds 1, and the last one also branches to the first.
 */
TEST_F(user, run_never_exceeds_budget)
{
	const u32 length = FOURTH_PAGE - CODE_PAGE;

	for (u32 address = CODE_PAGE; address < FOURTH_PAGE - 1; address++)
		WRITE_WORDS(self->sandbox, address, OP(AI, 1, 1));
	WRITE_WORDS(self->sandbox, FOURTH_PAGE - 1, OP(BIR, 1, CODE_PAGE));
	for (u32 budget = 1; budget < 20000; budget += 1 + budget / 64) {
		const u32 start = CODE_PAGE + budget * 7 % length;
		const u32 tolerance = budget > CPU_PAGE_WORDS ? CPU_PAGE_WORDS :
								0;
		struct cpu_stop stop;

		self->cpu->r[1] = INT32_MIN;
		self->cpu->pc = start;
		stop = cpu_run(self->cpu, budget);
		ASSERT_EQ(CPU_STOP_BUDGET, stop.reason);
		ASSERT_EQ(self->cpu->r[1] - INT32_MIN, stop.executed_count);
		ASSERT_EQ(CODE_PAGE +
				  (start - CODE_PAGE + stop.executed_count) %
					  length,
			  self->cpu->pc);
		ASSERT_LE(stop.executed_count, budget);
		ASSERT_GE(stop.executed_count, MAX(budget - tolerance, 1));
	}
}

TEST_F(user, infinite_loops_stop_at_budget)
{
	const u32 start_addresses[] = { CODE_PAGE,
					CODE_PAGE + 1,
					CODE_PAGE + 2,
					CODE_PAGE + 3,
					CODE_PAGE + 4,
					5,
					6 };

	WRITE_WORDS(self->sandbox, CODE_PAGE, OP(BCR, 0, CODE_PAGE),
		    OP(EXU, 0, CODE_PAGE + 1), OP(EXU, 0, DATA_PAGE),
		    OP(EXU, 0, DATA_PAGE + 2), OP(BCR, 0, DATA_PAGE + 3));
	WRITE_WORDS(self->sandbox, DATA_PAGE, OP(EXU, 0, DATA_PAGE + 1),
		    OP(EXU, 0, DATA_PAGE), OP(BCR, 0, CODE_PAGE + 3),
		    OP(BCR, 0, CODE_PAGE + 4));
	WRITE_WORDS(self->sandbox, 5, OP(BCR, 0, 5), OP(EXU, 0, 6));
	for (size_t i = 0; i < ARRAY_SIZE(start_addresses); i++) {
		struct cpu_stop stop =
			run_from_address(self->sandbox, start_addresses[i]);

		EXPECT_EQ(CPU_STOP_BUDGET, stop.reason);
		EXPECT_LE(stop.executed_count, LARGE_BUDGET);
		EXPECT_GE(stop.executed_count, LARGE_BUDGET - CPU_PAGE_WORDS);
		EXPECT_EQ(1, cpu_run(self->cpu, 1).executed_count);
		if (start_addresses[i] != CODE_PAGE + 4)
			EXPECT_EQ(start_addresses[i], self->cpu->pc);
	}
}

TEST_F(user, long_exu_chain_terminates_and_counts_against_budget)
{
	const u32 link_count = FOURTH_PAGE - DATA_PAGE;

	WRITE_WORDS(self->sandbox, CODE_PAGE, OP(EXU, 0, DATA_PAGE), HALT);
	for (u32 address = DATA_PAGE; address < FOURTH_PAGE; address++)
		WRITE_WORDS(self->sandbox, address, OP(EXU, 0, address + 1));
	WRITE_WORDS(self->sandbox, FOURTH_PAGE, OP(AI, 1, 1));
	EXPECT_EQ(1, cpu_run(self->cpu, 1).executed_count);
	EXPECT_EQ(CODE_PAGE + 1, self->cpu->pc);
	EXPECT_EQ(1 + link_count + 1,
		  run_from_address(self->sandbox, CODE_PAGE).executed_count);
	EXPECT_EQ(2, self->cpu->r[1]);
}

TEST_F(user, exu_subject_executes_at_address_of_exu)
{
	WRITE_WORDS(self->sandbox, DATA_PAGE - 1, OP(EXU, 0, GUARDED_PAGE),
		    OP(EXU, 0, GUARDED_PAGE + 1), 0,
		    OP(EXU, 0, GUARDED_PAGE + 2));
	WRITE_WORDS(self->sandbox, GUARDED_PAGE, OP(LI, 1, 5),
		    OP(BAL, 2, DATA_PAGE + 2), OP(WAIT, 0, 0));
	EXPECT_EQ(CPU_TCC_PRIVILEGED,
		  run_from_address(self->sandbox, DATA_PAGE - 1).tcc);
	EXPECT_EQ(5, self->cpu->r[1]);
	EXPECT_EQ(DATA_PAGE + 1, self->cpu->r[2]);
	EXPECT_EQ(DATA_PAGE + 2, self->cpu->pc);
}

TEST_F(user, runs_self_modifying_code_in_registers)
{
	WRITE_WORDS(self->sandbox, CODE_PAGE, OP(BAL, 7, 8), HALT);
	/* Adds 0, 1, 2, 3 and 4 to register 1. */
	WRITE_WORDS(self->sandbox, 8, OP(AI, 1, 0), OP(AI, 8, 1), OP(BDR, 2, 8),
		    OP_INDIRECT(BCR, 0, 7));
	self->cpu->r[2] = 5;
	set_page_access(self->sandbox, 0, CPU_ACCESS_NONE);
	EXPECT_EQ(1 + 3 * 5 + 2,
		  run_from_address(self->sandbox, CODE_PAGE).executed_count);
	EXPECT_EQ(10, self->cpu->r[1]);
	EXPECT_EQ(CODE_PAGE + 1, self->cpu->pc);
}

TEST_F(user, pc_wraps_around_to_registers_and_page_0)
{
	WRITE_WORDS(self->sandbox, CPU_WORDS - 1, OP(BAL, 1, 15));
	WRITE_WORDS(self->sandbox, 15, OP(BCR, 0, 16), OP(LW, 2, 15), HALT);
	ASSERT_EQ(0, cpu_frame_share(get_page_frame(self->cpu, 0)));
	EXPECT_EQ(
		4,
		run_from_address(self->sandbox, CPU_WORDS - 1).executed_count);
	EXPECT_EQ(0, self->cpu->r[1]);
	EXPECT_EQ(OP(BCR, 0, 16), self->cpu->r[2]);
	WRITE_WORDS(self->sandbox, CPU_WORDS - 1, OP(LI, 0, 0x123));
	EXPECT_EQ(CPU_TCC_NONEXISTENT,
		  run_from_address(self->sandbox, CPU_WORDS - 1).tcc);
	EXPECT_EQ(0, self->cpu->pc);
}

/*
 * Each of these instructions changes the low byte of the LI at TARGET, which
 * has already been decoded and runs next.
 */
#define TARGET (CODE_PAGE + 3)

static const u32 store_instructions[] = {
	OP_INDEXED(STB, 9, TARGET, 3),
	OP_INDEXED(STH, 9, TARGET, 2),
	OP(STW, 9, TARGET),
	OP(STD, 8, TARGET - 1),
	OP(STS, 9, TARGET),
	OP(STM, 8, TARGET - 1),
	OP_INDEXED(STCF, 0, TARGET, 3),
	OP(XW, 9, TARGET),
	OP(AWM, 3, TARGET),
	OP_INDEXED(MTB, 1, TARGET, 3),
	OP_INDEXED(MTH, 1, TARGET, 2),
	OP(MTW, 1, TARGET),
	OP(PSW, 9, DATA_PAGE),
	OP(PSM, 8, DATA_PAGE + 2),
	OP_INDEXED(DST, 1, TARGET, 3),
	OP_INDEXED(UNPK, 1, TARGET, 3),
	OP(MBS, 4, 0),
	OP(TBS, 4, -0x20),
	OP(EBS, 4, 0),
	OP(EXU, 0, DATA_PAGE + 4),
};

TEST(every_store_invalidates_decoded_op)
{
	for (size_t i = 0; i < ARRAY_SIZE(store_instructions); i++) {
		struct sandbox *sandbox = sandbox_create();

		WRITE_WORDS(sandbox, TARGET - 2, OP(LCFI, 2, 0x20),
			    store_instructions[i], OP(LI, 7, 0x20), HALT);
		WRITE_WORDS(sandbox, DATA_PAGE, TARGET - 1, 0x00100000,
			    TARGET - 2, 0x00100000, OP(STW, 9, TARGET),
			    0x77000000);
		WRITE_WORDS(sandbox, 2, 1, 3, 4 * (DATA_PAGE + 5),
			    1u << 24 | (4 * TARGET + 3));
		WRITE_WORDS(sandbox, 8, store_instructions[i], OP(LI, 7, 0x55));
		sandbox->cpu.r[15] = 0x1c;
		if (cpu_get_opcode(store_instructions[i]) == CPU_STCF)
			WRITE_WORDS(sandbox, TARGET - 2, OP(LCFI, 2, 0x70));
		run_from_address(sandbox, TARGET);
		EXPECT_EQ(0x20, sandbox->cpu.r[7]);
		EXPECT_EQ(CPU_STOP_CALL,
			  run_from_address(sandbox, TARGET - 2).reason);
		EXPECT_NE(0x20, sandbox->cpu.r[7])
		TH_LOG("%08X", store_instructions[i]);
		EXPECT_EQ(read_word(sandbox, TARGET) & CPU_VALUE_FIELD,
			  sandbox->cpu.r[7]);
		sandbox_free(sandbox);
	}
}

TEST_F(user, an_instruction_may_overwrite_itself)
{
	WRITE_WORDS(self->sandbox, CODE_PAGE, OP(XW, 1, CODE_PAGE),
		    OP(BDR, 2, CODE_PAGE), HALT);
	WRITE_WORDS(self->sandbox, 1, OP(AI, 3, 1), 4);
	run_from_address(self->sandbox, CODE_PAGE);
	EXPECT_EQ(OP(XW, 1, CODE_PAGE), self->cpu->r[1]);
	EXPECT_EQ(3, self->cpu->r[3]);
}

TEST_F(user, monitor_write_invalidates_decoded_op)
{
	struct cpu_frame *frame =
		get_page_frame(self->cpu, CODE_PAGE / CPU_PAGE_WORDS);

	WRITE_WORDS(self->sandbox, CODE_PAGE, OP(LI, 1, 1), HALT);
	run_from_address(self->sandbox, CODE_PAGE);
	WRITE_WORDS(self->sandbox, CODE_PAGE, OP(LI, 1, 2));
	run_from_address(self->sandbox, CODE_PAGE);
	EXPECT_EQ(2, self->cpu->r[1]);
	EXPECT_EQ(0, cpu_write_bytes(self->cpu, CPU_AS_USER, 4 * CODE_PAGE + 3,
				     "\3", 1));
	run_from_address(self->sandbox, CODE_PAGE);
	EXPECT_EQ(3, self->cpu->r[1]);
	frame->word[0] = OP(LI, 1, 4);
	cpu_frame_invalidate(frame);
	run_from_address(self->sandbox, CODE_PAGE);
	EXPECT_EQ(4, self->cpu->r[1]);
}

TEST_F(user, decoded_frame_runs_after_remapping)
{
	struct cpu_frame *frame =
		get_page_frame(self->cpu, CODE_PAGE / CPU_PAGE_WORDS);

	WRITE_WORDS(self->sandbox, CODE_PAGE, OP(BAL, 1, CODE_PAGE + 2), 0,
		    HALT);
	run_from_address(self->sandbox, CODE_PAGE);
	cpu_map_page(self->cpu, UNMAPPED_PAGE / CPU_PAGE_WORDS, frame,
		     CPU_ACCESS_EXECUTE);
	EXPECT_EQ(CPU_STOP_CALL,
		  run_from_address(self->sandbox, UNMAPPED_PAGE).reason);
	EXPECT_EQ(UNMAPPED_PAGE + 1, self->cpu->r[1]);
	EXPECT_EQ(CODE_PAGE + 2, self->cpu->pc);
	cpu_map_page(self->cpu, CODE_PAGE / CPU_PAGE_WORDS, nullptr,
		     CPU_ACCESS_ALL);
	EXPECT_TRUE(
		is_violation(run_from_address(self->sandbox, UNMAPPED_PAGE)));
}

static void *run_to_halt(void *sandbox)
{
	struct cpu *cpu = &((struct sandbox *)sandbox)->cpu;

	while (cpu_run(cpu, LARGE_BUDGET).reason == CPU_STOP_BUDGET)
		;
	return nullptr;
}

TEST_F(user, threads_execute_shared_frame_without_writing_it)
{
	struct cpu_frame *shared_frame =
		get_page_frame(self->cpu, CODE_PAGE / CPU_PAGE_WORDS);
	struct sandbox *sandboxes[THREAD_COUNT];
	pthread_t threads[THREAD_COUNT];
	struct cpu_frame snapshot;

	WRITE_WORDS(self->sandbox, CODE_PAGE, OP(EXU, 0, CODE_PAGE + 3),
		    OP(BDR, 2, CODE_PAGE), HALT, OP(AWM, 1, DATA_PAGE));
	ASSERT_EQ(0, cpu_frame_share(shared_frame));
	snapshot = *shared_frame;
	for (int i = 0; i < THREAD_COUNT; i++) {
		sandboxes[i] = sandbox_create();
		WRITE_WORDS(sandboxes[i], 1, i, LARGE_BUDGET);
		cpu_map_page(&sandboxes[i]->cpu, CODE_PAGE / CPU_PAGE_WORDS,
			     shared_frame, CPU_ACCESS_EXECUTE);
		ASSERT_EQ(0, pthread_create(&threads[i], nullptr, run_to_halt,
					    sandboxes[i]));
	}
	for (int i = 0; i < THREAD_COUNT; i++) {
		pthread_join(threads[i], nullptr);
		EXPECT_EQ(i * LARGE_BUDGET, read_word(sandboxes[i], DATA_PAGE));
		sandbox_free(sandboxes[i]);
	}
	EXPECT_EQ(0, memcmp(snapshot.decoded, shared_frame->decoded,
			    sizeof(snapshot.decoded)));
}

TEST_HARNESS_MAIN
