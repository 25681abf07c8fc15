// SPDX-License-Identifier: GPL-2.0-only
/*
 * Tests the access that each instruction requires, and its restart after a
 * trap.
 */
#include <kselftest_harness.h>

#include "selftests/cpu/sandbox.h"

#define R 4
#define INDEX 2
#define POINTER (DATA_PAGE + 0x100)
#define OPERAND (GUARDED_PAGE + 0x40)
#define COUNT_FIELD(bytes) ((u32)(bytes) << 24)
#define DECIMAL_ONE 0x1c

enum {
	DIRECT,
	INDEXED,
	INDIRECT,
	INDIRECT_INDEXED,
	FORM_COUNT
};

/* Returns the most restrictive access code under which @opcode succeeds. */
static enum cpu_access get_required_access(u32 opcode)
{
	switch (opcode) {
	case CPU_CAL1 ... CPU_CAL4:
	case CPU_S:
	case CPU_SF:
	case CPU_DSA:
		return CPU_ACCESS_NONE;
	case CPU_BDR:
	case CPU_BIR:
	case CPU_BCR:
	case CPU_BCS:
	case CPU_BAL:
		return CPU_ACCESS_EXECUTE;
	case CPU_PLW ... CPU_PSM:
	case CPU_MSP:
	case CPU_STB:
	case CPU_STH:
	case CPU_STW:
	case CPU_STD:
	case CPU_STS:
	case CPU_STM:
	case CPU_STCF:
	case CPU_XW:
	case CPU_AWM:
	case CPU_MTB:
	case CPU_MTH:
	case CPU_MTW:
	case CPU_DST:
	case CPU_UNPK:
		return CPU_ACCESS_ALL;
	default:
		return CPU_ACCESS_READ;
	}
}

static bool has_address(u32 opcode)
{
	return cpu_opcode_names[opcode] && !cpu_is_privileged(opcode) &&
	       cpu_get_operand_type(opcode) < CPU_OPERAND_IMMEDIATE;
}

/* Any branch is taken, and the operand is a valid stack and instruction. */
static struct sandbox *create_instruction_sandbox(u32 opcode, int form)
{
	struct sandbox *sandbox = sandbox_create();
	const u32 x = form == INDEXED || form == INDIRECT_INDEXED ? INDEX : 0;

	WRITE_WORDS(sandbox, CODE_PAGE,
		    form < INDIRECT ? CPU_INSTRUCTION(opcode, R, x, OPERAND) :
				      CPU_INSTRUCTION(opcode, R, x, POINTER) |
					      CPU_INDIRECT);
	WRITE_WORDS(sandbox, POINTER, OPERAND);
	WRITE_WORDS(sandbox, OPERAND, OP(LW, 7, DATA_PAGE + 0x20), 0x00200020);
	WRITE_WORDS(sandbox, R, opcode == CPU_BIR ? -5 : 5, 0x12345678);
	sandbox->cpu.r[15] = DECIMAL_ONE;
	sandbox->cpu.cc = opcode == CPU_BCS ? R : CPU_CC3;
	return sandbox;
}

/*
 * Runs @sandbox with the page of @address at @access, and returns true if that
 * caused a violation.  Unless @is_partial, a violation must change no state.  A
 * retry with full access must end in the same state as an unprotected run.
 */
static bool run_and_check_violation(struct __test_metadata *_metadata,
				    const struct sandbox *sandbox, u32 address,
				    enum cpu_access access, bool is_partial)
{
	struct sandbox *unrestricted = sandbox_copy(sandbox),
		       *restricted = sandbox_copy(sandbox);
	const u32 word = read_word(sandbox, sandbox->cpu.pc);
	bool faulted;

	EXPECT_FALSE(is_violation(cpu_run(&unrestricted->cpu, LARGE_BUDGET)))
	TH_LOG("%08X", word);
	set_page_access(restricted, address, access);
	faulted = is_violation(cpu_run(&restricted->cpu, LARGE_BUDGET));
	if (faulted) {
		EXPECT_EQ(sandbox->cpu.pc, restricted->cpu.pc);
		EXPECT_EQ(!is_partial, sandbox_is_equal(sandbox, restricted))
		TH_LOG("%08X", word);
		set_page_access(restricted, address, CPU_ACCESS_ALL);
		cpu_run(&restricted->cpu, LARGE_BUDGET);
	}
	EXPECT_TRUE(sandbox_is_equal(unrestricted, restricted))
	TH_LOG("%08X", word);
	sandbox_free(unrestricted);
	sandbox_free(restricted);
	return faulted;
}

FIXTURE(user)
{
	struct sandbox *sandbox;
};

FIXTURE_SETUP(user)
{
	self->sandbox = sandbox_create();
}

FIXTURE_TEARDOWN(user)
{
	sandbox_free(self->sandbox);
}

/*
 * Expects the instruction at the PC to succeed with access codes up to @limit
 * on the page of @address, and to trap with higher ones.
 */
static void expect_access_limit(struct __test_metadata *_metadata,
				const struct sandbox *sandbox, u32 address,
				enum cpu_access limit, bool is_partial)
{
	for (u32 access = CPU_ACCESS_ALL; access <= CPU_ACCESS_NONE; access++) {
		bool faulted = run_and_check_violation(
			_metadata, sandbox, address, access, is_partial);

		EXPECT_EQ(access > limit, faulted)
		TH_LOG("%08X, code %u", read_word(sandbox, sandbox->cpu.pc),
		       access);
	}
}

#define EXPECT_ACCESS_LIMIT(sandbox, address, limit)                         \
	expect_access_limit(_metadata, sandbox, address, CPU_ACCESS_##limit, \
			    false)
#define EXPECT_ACCESS_LIMIT_PARTIAL(sandbox, address, limit)                 \
	expect_access_limit(_metadata, sandbox, address, CPU_ACCESS_##limit, \
			    true)

TEST(each_instruction_form_requires_exact_access)
{
	for (u32 opcode = 0; opcode < CPU_OPCODE_COUNT; opcode++)
		for (int form = 0; has_address(opcode) && form < FORM_COUNT;
		     form++) {
			struct sandbox *sandbox =
				create_instruction_sandbox(opcode, form);

			expect_access_limit(_metadata, sandbox, GUARDED_PAGE,
					    get_required_access(opcode), false);
			sandbox_free(sandbox);
		}
}

TEST(an_indirect_word_must_be_readable)
{
	for (u32 opcode = CPU_PLW; opcode < CPU_OPCODE_COUNT; opcode++) {
		struct sandbox *sandbox =
			create_instruction_sandbox(opcode, INDIRECT_INDEXED);

		WRITE_WORDS(sandbox, OPERAND, OP(LW, 7, FOURTH_PAGE + 0x20));
		if (has_address(opcode))
			EXPECT_ACCESS_LIMIT(sandbox, POINTER, READ);
		sandbox_free(sandbox);
	}
}

TEST_F(user, call_with_unreadable_indirect_word_does_not_trap)
{
	struct cpu_stop stop;

	WRITE_WORDS(self->sandbox, CODE_PAGE,
		    OP_INDIRECT(CAL2, 3, UNMAPPED_PAGE));
	stop = run_from_address(self->sandbox, CODE_PAGE);
	EXPECT_EQ(CPU_STOP_CALL, stop.reason);
	EXPECT_EQ(CPU_TRAP_CAL2, stop.trap);
	EXPECT_TRUE(stop.bad_address);
}

TEST_F(user, modify_and_test_by_zero_only_reads)
{
	const u32 instructions[] = { OP(MTB, 0, OPERAND), OP(MTH, 0, OPERAND),
				     OP(MTW, 0, OPERAND) };

	for (size_t i = 0; i < ARRAY_SIZE(instructions); i++) {
		WRITE_WORDS(self->sandbox, CODE_PAGE, instructions[i]);
		EXPECT_ACCESS_LIMIT(self->sandbox, GUARDED_PAGE, READ);
	}
}

TEST_F(user, untaken_branch_requires_no_access)
{
	WRITE_WORDS(self->sandbox, CODE_PAGE, OP(BCS, 15, OPERAND),
		    OP(BIR, R, OPERAND), OP(BDR, R, OPERAND),
		    OP(BCR, 0, CODE_PAGE + 5));
	EXPECT_ACCESS_LIMIT(self->sandbox, GUARDED_PAGE, NONE);
}

TEST_F(user, fallthrough_to_nonexecutable_page_traps)
{
	WRITE_WORDS(self->sandbox, GUARDED_PAGE - 1, OP(LI, R, 7),
		    OP(LI, R, 8));
	set_page_access(self->sandbox, GUARDED_PAGE, CPU_ACCESS_READ);
	EXPECT_TRUE(is_violation(
		run_from_address(self->sandbox, GUARDED_PAGE - 1)));
	EXPECT_EQ(GUARDED_PAGE, self->sandbox->cpu.pc);
	EXPECT_EQ(7, self->sandbox->cpu.r[R]);
	EXPECT_TRUE(
		is_violation(run_from_address(self->sandbox, UNMAPPED_PAGE)));
	EXPECT_EQ(UNMAPPED_PAGE, self->sandbox->cpu.pc);
}

TEST_F(user, new_access_code_applies_to_decoded_page)
{
	WRITE_WORDS(self->sandbox, CODE_PAGE, OP(BAL, R, OPERAND));
	WRITE_WORDS(self->sandbox, OPERAND, HALT);
	EXPECT_EQ(CPU_STOP_CALL,
		  run_from_address(self->sandbox, CODE_PAGE).reason);
	set_page_access(self->sandbox, GUARDED_PAGE, CPU_ACCESS_READ);
	EXPECT_TRUE(is_violation(run_from_address(self->sandbox, OPERAND)));
	EXPECT_TRUE(is_violation(run_from_address(self->sandbox, CODE_PAGE)));
	EXPECT_EQ(CODE_PAGE, self->sandbox->cpu.pc);
}

TEST_F(user, checks_subjects_of_exu_and_anlz)
{
	WRITE_WORDS(self->sandbox, CODE_PAGE, OP(EXU, 0, DATA_PAGE),
		    OP(ANLZ, R, DATA_PAGE + 2));
	WRITE_WORDS(self->sandbox, DATA_PAGE, OP(EXU, 0, DATA_PAGE + 1),
		    OP(STW, R, OPERAND), OP_INDIRECT(STW, R, OPERAND));
	EXPECT_ACCESS_LIMIT(self->sandbox, GUARDED_PAGE, ALL);
	WRITE_WORDS(self->sandbox, DATA_PAGE, OP(EXU, 0, OPERAND));
	EXPECT_ACCESS_LIMIT(self->sandbox, GUARDED_PAGE, READ);
	WRITE_WORDS(self->sandbox, DATA_PAGE, OP_INDIRECT(EXU, 0, OPERAND));
	EXPECT_ACCESS_LIMIT(self->sandbox, GUARDED_PAGE, READ);
	self->sandbox->cpu.pc = CODE_PAGE + 1;
	EXPECT_ACCESS_LIMIT(self->sandbox, GUARDED_PAGE, READ);
}

TEST_F(user, both_ends_of_a_long_operand_are_checked_first)
{
	const u32 opcodes[] = { CPU_LM, CPU_STM, CPU_CVA, CPU_CVS,  CPU_DL,
				CPU_DA, CPU_DC,	 CPU_DST, CPU_PACK, CPU_UNPK };

	WRITE_WORDS(self->sandbox, GUARDED_PAGE - 1, 0x01020304, 0x0506070c);
	WRITE_WORDS(self->sandbox, 8, 1, 0xffffffff, 3, 4, 0, 0, 0x00001234,
		    0x5678901c);
	self->sandbox->cpu.cc = 3;
	for (size_t i = 0; i < ARRAY_SIZE(opcodes); i++) {
		WRITE_WORDS(self->sandbox, CODE_PAGE,
			    CPU_INSTRUCTION(opcodes[i], 8, 0,
					    GUARDED_PAGE - 1));
		expect_access_limit(_metadata, self->sandbox, DATA_PAGE,
				    get_required_access(opcodes[i]), false);
		expect_access_limit(_metadata, self->sandbox, GUARDED_PAGE,
				    get_required_access(opcodes[i]), false);
	}
}

TEST_F(user, the_words_of_a_stack_are_checked_first)
{
	const struct {
		u32 instruction, top, page;
		enum cpu_access limit;
	} cases[] = {
		{ OP(PSW, R, DATA_PAGE), FOURTH_PAGE - 1, FOURTH_PAGE,
		  CPU_ACCESS_ALL },
		{ OP(PLW, R, DATA_PAGE), FOURTH_PAGE, FOURTH_PAGE,
		  CPU_ACCESS_READ },
		{ OP(PSM, R, DATA_PAGE), FOURTH_PAGE - 2, FOURTH_PAGE,
		  CPU_ACCESS_ALL },
		{ OP(PSM, R, DATA_PAGE), FOURTH_PAGE - 2, GUARDED_PAGE,
		  CPU_ACCESS_ALL },
		{ OP(PLM, R, DATA_PAGE), FOURTH_PAGE, FOURTH_PAGE,
		  CPU_ACCESS_READ },
		{ OP(PLM, R, DATA_PAGE), FOURTH_PAGE, GUARDED_PAGE,
		  CPU_ACCESS_READ },
		{ OP(MSP, R, DATA_PAGE), FOURTH_PAGE, FOURTH_PAGE,
		  CPU_ACCESS_NONE },
	};

	WRITE_WORDS(self->sandbox, FOURTH_PAGE - 2, 11, 12, 13, 14);
	WRITE_WORDS(self->sandbox, R, 1, 2, 3);
	self->sandbox->cpu.cc = 3;
	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		WRITE_WORDS(self->sandbox, CODE_PAGE, cases[i].instruction);
		WRITE_WORDS(self->sandbox, DATA_PAGE, cases[i].top, 0x00100010);
		expect_access_limit(_metadata, self->sandbox, cases[i].page,
				    cases[i].limit, false);
	}
}

/*
 * Sets up an 8-byte source at the end of the data page, and an 8-byte
 * destination that spans the next two pages.
 */
static void set_strings(struct sandbox *sandbox, u32 instruction)
{
	WRITE_WORDS(sandbox, CODE_PAGE, instruction);
	WRITE_WORDS(sandbox, R, 4 * (GUARDED_PAGE - 2),
		    COUNT_FIELD(8) | 4 * (FOURTH_PAGE - 1));
	WRITE_WORDS(sandbox, GUARDED_PAGE - 2, 0x01234567, 0x8c000000);
	WRITE_WORDS(sandbox, FOURTH_PAGE - 1, 0x20202020, 0x4b202020);
}

TEST_F(user, mbs_and_cbs_check_both_strings_first)
{
	set_strings(self->sandbox, OP(MBS, R, 0));
	EXPECT_ACCESS_LIMIT(self->sandbox, DATA_PAGE, READ);
	EXPECT_ACCESS_LIMIT(self->sandbox, GUARDED_PAGE, ALL);
	EXPECT_ACCESS_LIMIT(self->sandbox, FOURTH_PAGE, ALL);
	set_strings(self->sandbox, OP(CBS, R, 0));
	EXPECT_ACCESS_LIMIT(self->sandbox, DATA_PAGE, READ);
	EXPECT_ACCESS_LIMIT(self->sandbox, GUARDED_PAGE, READ);
	EXPECT_ACCESS_LIMIT(self->sandbox, FOURTH_PAGE, READ);
}

TEST_F(user, fill_reads_one_byte_and_empty_string_reads_none)
{
	WRITE_WORDS(self->sandbox, CODE_PAGE, OP(MBS, 0, 4 * GUARDED_PAGE - 1));
	WRITE_WORDS(self->sandbox, 1, COUNT_FIELD(255) | 4 * FOURTH_PAGE);
	EXPECT_ACCESS_LIMIT(self->sandbox, GUARDED_PAGE, NONE);
	WRITE_WORDS(self->sandbox, CODE_PAGE, OP(MBS, R, 0), OP(CBS, R, 0),
		    OP(TBS, R, 0), OP(TTBS, R, 0), OP(EBS, R, 0));
	WRITE_WORDS(self->sandbox, R, 4 * OPERAND, 4 * OPERAND);
	EXPECT_ACCESS_LIMIT(self->sandbox, GUARDED_PAGE, NONE);
}

TEST_F(user, translate_and_edit_resume_after_trap)
{
	set_strings(self->sandbox, OP(TBS, R, -0x4b));
	EXPECT_ACCESS_LIMIT(self->sandbox, DATA_PAGE, READ);
	EXPECT_ACCESS_LIMIT(self->sandbox, GUARDED_PAGE, ALL);
	EXPECT_ACCESS_LIMIT_PARTIAL(self->sandbox, FOURTH_PAGE, ALL);
	set_strings(self->sandbox, OP(TTBS, R, -0x4b));
	self->sandbox->cpu.r[R] |= COUNT_FIELD(0xff);
	EXPECT_ACCESS_LIMIT(self->sandbox, DATA_PAGE, READ);
	EXPECT_ACCESS_LIMIT(self->sandbox, GUARDED_PAGE, READ);
	EXPECT_ACCESS_LIMIT_PARTIAL(self->sandbox, FOURTH_PAGE, READ);
	set_strings(self->sandbox, OP(EBS, R, 0));
	EXPECT_ACCESS_LIMIT(self->sandbox, DATA_PAGE, READ);
	EXPECT_ACCESS_LIMIT(self->sandbox, GUARDED_PAGE, ALL);
	EXPECT_ACCESS_LIMIT_PARTIAL(self->sandbox, FOURTH_PAGE, ALL);
}

TEST_F(user, registers_ignore_access_code_of_page_0)
{
	WRITE_WORDS(self->sandbox, CODE_PAGE, OP(STM, 0, 2));
	self->sandbox->cpu.cc = 14;
	EXPECT_ACCESS_LIMIT(self->sandbox, 0, NONE);
	self->sandbox->cpu.cc = 15;
	EXPECT_ACCESS_LIMIT(self->sandbox, 0, ALL);
	WRITE_WORDS(self->sandbox, CODE_PAGE, OP(BCR, 0, 15));
	EXPECT_ACCESS_LIMIT(self->sandbox, 0, NONE);
	WRITE_WORDS(self->sandbox, CODE_PAGE, OP(BCR, 0, 16));
	EXPECT_ACCESS_LIMIT(self->sandbox, 0, EXECUTE);
}

TEST_F(user, operands_wrap_around_into_registers)
{
	WRITE_WORDS(self->sandbox, CODE_PAGE, OP(MBS, R, 0), HALT);
	WRITE_WORDS(self->sandbox, DATA_PAGE, 0x01020304, 0x05060708);
	WRITE_WORDS(self->sandbox, R, 4 * DATA_PAGE,
		    COUNT_FIELD(8) | (CPU_BYTES - 4));
	EXPECT_ACCESS_LIMIT(self->sandbox, LAST_PAGE, ALL);
	run_from_address(self->sandbox, CODE_PAGE);
	EXPECT_EQ(0x01020304, read_word(self->sandbox, CPU_WORDS - 1));
	EXPECT_EQ(0x05060708, self->sandbox->cpu.r[0]);
	EXPECT_EQ(4, self->sandbox->cpu.r[R + 1]);
}

TEST_HARNESS_MAIN
