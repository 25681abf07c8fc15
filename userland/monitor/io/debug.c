// SPDX-License-Identifier: GPL-2.0-only
/*
 * The debug calls: snapshots, and the tests that set a flag to control them.
 * Word 0 of the FPT may address another debug FPT, which is executed next. The
 * program resumes at word 5 of the last FPT, which holds a branch back.
 */
#include "userland/monitor/io/internal.h"
#include "userland/monitor/job/job.h"
#include "userland/monitor/task/user.h"

#define CHAIN_MAX 256

enum debug_code {
	DEBUG_SNAP,
	DEBUG_SNAPC,
	DEBUG_IF,
	DEBUG_AND,
	DEBUG_OR,
	DEBUG_COUNT,
};

enum debug_word {
	TEST_LEFT = 1,
	TEST_RIGHT,
	TEST_BRANCH,

	COUNT_START = 1,
	COUNT_END,
	COUNT_STEP,
	COUNT_PASSES,

	DEBUG_RESUME = 5,
	DEBUG_FLAG = 7, /* the flag, or its address if bit 0 is set */
};

/* A test is written as two loads and a branch. */
enum debug_test_opcode {
	OP_LD = 0x12,
	OP_LW = 0x32,
	OP_LH = 0x52,
	OP_BCR = 0x68,
	OP_BCS = 0x69,
	OP_LB = 0x72,
};

static uint32_t get_flag_address(struct monitor_call *call)
{
	uint32_t word = call_get_word(call, DEBUG_FLAG);
	uint32_t address = word & CPU_ADDRESS_MASK;

	if (!(word & SIGMA_BIT(0)))
		return call->fpt + DEBUG_FLAG;
	if (!cpu_can_write(program_get_cpu(call->program), CPU_AS_USER,
			   address * WORD_BYTES, WORD_BYTES))
		program_abort(call->program, ABORT_BAD_FLAG);
	return address;
}

static bool get_flag(struct monitor_call *call)
{
	return program_read_word(call->program, get_flag_address(call)) & 1;
}

static void set_flag(struct monitor_call *call, bool value)
{
	trace_add_result(call, "%s", value ? "TRUE" : "FALSE");
	program_force_write_word(call->program, get_flag_address(call), value);
}

static size_t get_operand_size(struct monitor_call *call,
			       uint32_t load_instruction)
{
	switch (extract_code(load_instruction)) {
	case OP_LB:
		return 1;
	case OP_LH:
		return 2;
	case OP_LW:
		return WORD_BYTES;
	case OP_LD:
		return 2 * WORD_BYTES;
	default:
		program_abort(call->program, ABORT_BAD_DEBUG);
	}
}

static int64_t evaluate_operand(struct monitor_call *call,
				enum debug_word word_index)
{
	uint32_t load_instruction = call_get_word(call, word_index);
	const struct debug_operand operand = {
		.address = load_instruction & CPU_ADDRESS_MASK,
		.indirect = load_instruction & SIGMA_BIT(0),
		.index = load_instruction >> INDEX_SHIFT & INDEX_MASK,
		.size = get_operand_size(call, load_instruction),
	};

	return debug_evaluate_operand(call->program, &operand);
}

/*
 * Returns true if the test's branch would be taken after comparing its
 * operands.
 */
static bool evaluate_test(struct monitor_call *call)
{
	int64_t left_operand = evaluate_operand(call, TEST_LEFT);
	int64_t right_operand = evaluate_operand(call, TEST_RIGHT);
	uint32_t branch = call_get_word(call, TEST_BRANCH);
	uint32_t cc = (left_operand > right_operand ? CPU_CC3 : 0) |
		      (left_operand < right_operand ? CPU_CC4 : 0);
	bool any_bit_set = cc & branch >> REGISTER_SHIFT & REGISTER_MASK;

	if (extract_code(branch) != OP_BCR && extract_code(branch) != OP_BCS)
		program_abort(call->program, ABORT_BAD_DEBUG);
	return any_bit_set == (extract_code(branch) == OP_BCS);
}

static bool count_pass(struct monitor_call *call)
{
	struct debug_count counter = {
		.start = call_get_word(call, COUNT_START),
		.end = call_get_word(call, COUNT_END),
		.step = call_get_word(call, COUNT_STEP),
		.pass_count = call_get_word(call, COUNT_PASSES),
	};
	bool is_selected = debug_count_pass(&counter);

	program_force_write_word(call->program, call->fpt + COUNT_PASSES,
				 counter.pass_count);
	return is_selected;
}

static void execute_debug_fpt(struct monitor_call *call)
{
	switch (extract_code(call->word0)) {
	case DEBUG_SNAP:
		dump_snapshot(call);
		break;
	case DEBUG_SNAPC:
		if (get_flag(call))
			dump_snapshot(call);
		break;
	case DEBUG_IF:
		set_flag(call, evaluate_test(call));
		break;
	case DEBUG_AND:
		if (get_flag(call))
			set_flag(call, evaluate_test(call));
		break;
	case DEBUG_OR:
		if (!get_flag(call))
			set_flag(call, evaluate_test(call));
		break;
	case DEBUG_COUNT:
		set_flag(call, count_pass(call));
		break;
	default:
		program_abort(call->program, ABORT_BAD_DEBUG);
	}
}

static void execute_debug_chain(struct monitor_call *call)
{
	for (unsigned int chain_length = 1;; chain_length++) {
		execute_debug_fpt(call);
		if (!(call->word0 & CPU_ADDRESS_MASK))
			break;
		if (chain_length == CHAIN_MAX)
			program_abort(call->program, ABORT_BAD_DEBUG);
		call->fpt = call->word0 & CPU_ADDRESS_MASK;
		call->word0 = call_get_word(call, 0);
	}
	call_resume_displaced(call, call->fpt + DEBUG_RESUME);
}

const struct monitor_call_type debug_calls[] = {
	{ 3, DEBUG_SNAP, "SNAP", execute_debug_chain },
	{ 3, DEBUG_SNAPC, "SNAPC", execute_debug_chain },
	{ 3, DEBUG_IF, "IF", execute_debug_chain },
	{ 3, DEBUG_AND, "AND", execute_debug_chain },
	{ 3, DEBUG_OR, "OR", execute_debug_chain },
	{ 3, DEBUG_COUNT, "COUNT", execute_debug_chain },
	{},
};
