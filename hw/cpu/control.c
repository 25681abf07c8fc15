// SPDX-License-Identifier: GPL-2.0-only
/* Branches, EXU, and calls to the monitor. */
#include "hw/cpu/instruction.h"

constexpr u32 HASH_MULTIPLIER = 0x9e3779b1; /* 2^32 over the golden ratio */

INLINE void branch_if(struct cpu *cpu, const struct cpu_op *op, bool is_taken,
		      struct split_address target)
{
	if (!is_taken)
		MUSTTAIL return dispatch_next(cpu, op);
	if (!can_jump(cpu, target))
		MUSTTAIL return cpu_raise_violation(cpu, op);
	MUSTTAIL return dispatch_jump(cpu, op + 1, target);
}

/* With a constant @mask, this reads no condition code outside the mask. */
INLINE bool is_any_cc_set(const struct cpu *cpu, u32 mask)
{
	if ((mask & CPU_CC1 && cpu->cc1) || (mask & CPU_CC2 && cpu->cc2))
		return true;
	if (mask & CPU_CC3 && mask & CPU_CC4)
		return cpu->sign;
	return (mask & CPU_CC3 && get_cc3(cpu)) ||
	       (mask & CPU_CC4 && get_cc4(cpu));
}

INLINE void branch_on_reset(struct cpu *cpu, const struct cpu_op *op,
			    struct split_address target)
{
	MUSTTAIL return branch_if(cpu, op, !(get_cc(cpu) & op->r), target);
}

INLINE void branch_on_set(struct cpu *cpu, const struct cpu_op *op,
			  struct split_address target)
{
	MUSTTAIL return branch_if(cpu, op, get_cc(cpu) & op->r, target);
}

/* Defines the branch @name, taken if is_any_cc_set(@mask) is @expected_set. */
#define CONDITIONAL_BRANCH(name, mask, expected_set)                         \
	INLINE void name(struct cpu *cpu, const struct cpu_op *op,           \
			 struct split_address target)                        \
	{                                                                    \
		MUSTTAIL return branch_if(                                   \
			cpu, op, is_any_cc_set(cpu, mask) == (expected_set), \
			target);                                             \
	}                                                                    \
	HANDLERS(name, name, TARGET, WORD)

/* clang-format off */
#define COMMON_MASKS(_) _(0) _(1) _(2) _(3) _(4) _(8)
#define DEFINE_MASK(mask)			\
	CONDITIONAL_BRANCH(bcr_##mask, mask, false)	\
	CONDITIONAL_BRANCH(bcs_##mask, mask, true)
#define MASK_ROW(mask) [mask] = { FORM_HANDLERS(bcr_##mask), FORM_HANDLERS(bcs_##mask) },

COMMON_MASKS(DEFINE_MASK)

static op_handler *const branch_handlers[16][2][FORM_COUNT] = { COMMON_MASKS(MASK_ROW) };
/* clang-format on */

static op_handler *select_branch_handler(u32 word, enum address_form form)
{
	return branch_handlers[cpu_get_r_field(word)]
			      [cpu_get_opcode(word) == CPU_BCS][form];
}
INSTRUCTION_WITH_SELECTOR(BCR, branch_on_reset, TARGET, WORD,
			  select_branch_handler);
INSTRUCTION_WITH_SELECTOR(BCS, branch_on_set, TARGET, WORD,
			  select_branch_handler);

/* Stores @value in R and branches if @is_taken.  A trap leaves R unchanged. */
INLINE void load_and_branch_if(struct cpu *cpu, const struct cpu_op *op,
			       u32 value, bool is_taken,
			       struct split_address target)
{
	u32 *r = &cpu->r[op->r];

	if (unlikely(!is_taken)) {
		*r = value;
		MUSTTAIL return dispatch_next(cpu, op);
	}
	if (!can_jump(cpu, target))
		MUSTTAIL return cpu_raise_violation(cpu, op);
	*r = value;
	MUSTTAIL return dispatch_jump(cpu, op + 1, target);
}

INLINE void branch_on_increment(struct cpu *cpu, const struct cpu_op *op,
				struct split_address target)
{
	const u32 count = cpu->r[op->r] + 1;

	MUSTTAIL return load_and_branch_if(cpu, op, count, (s32)count < 0,
					   target);
}
INSTRUCTION(BIR, branch_on_increment, TARGET, WORD);

INLINE void branch_on_decrement(struct cpu *cpu, const struct cpu_op *op,
				struct split_address target)
{
	const u32 count = cpu->r[op->r] - 1;

	MUSTTAIL return load_and_branch_if(cpu, op, count, (s32)count > 0,
					   target);
}
INSTRUCTION(BDR, branch_on_decrement, TARGET, WORD);

INLINE void branch_and_link(struct cpu *cpu, const struct cpu_op *op,
			    struct split_address target)
{
	MUSTTAIL return load_and_branch_if(
		cpu, op, offset_to_address(cpu, op[1].page_offset), true,
		target);
}
INSTRUCTION(BAL, branch_and_link, TARGET, WORD);

/* Runs after the subject of an EXU, and continues with the op after the EXU. */
static void resume_after_exu(struct cpu *cpu, const struct cpu_op *op)
{
	op = cpu->op_after_exu;
	MUSTTAIL return op->run(cpu, op);
}

[[gnu::noinline]]
static void decode_and_run_subject(struct cpu *cpu, struct cpu_op *op, u32 word)
{
	cpu_decode(op, word);
	MUSTTAIL return op->run(cpu, op);
}

/* Executes @word as if it were at the address of @op, then @continuation. */
INLINE void execute_subject(struct cpu *cpu, const struct cpu_op *op, u32 word,
			    op_handler *continuation)
{
	struct cpu_subject *subject =
		&cpu->subjects[word * HASH_MULTIPLIER >>
			       (32 - CPU_SUBJECT_HASH_BITS)];
	struct cpu_op *ops = subject->ops;

	ops[0].page_offset = op->page_offset;
	ops[1].page_offset = op->page_offset + 1;
	ops[1].run = continuation;
	if (unlikely(subject->word != word || !ops->run)) {
		subject->word = word;
		MUSTTAIL return decode_and_run_subject(cpu, ops, word);
	}
	MUSTTAIL return ops->run(cpu, ops);
}

/*
 * Executes @word, an EXU that is itself the subject of an EXU.  No state
 * changes along a chain, so a chain with more links than memory has words is
 * infinite.  Its links are charged to the budget, and the run stops before @op.
 */
static void execute_exu_chain(struct cpu *cpu, const struct cpu_op *op,
			      u32 word)
{
	for (u32 link_count = 0; cpu_get_opcode(word) == CPU_EXU;
	     link_count++) {
		u32 address = cpu_get_effective_address(cpu, word, UNIT_WORD);

		if (link_count == CPU_WORDS)
			MUSTTAIL return cpu_stop_before(cpu, op);
		cpu->icount--;
		if (address == NO_ADDRESS || !can_read_word(cpu, address))
			MUSTTAIL return cpu_raise_violation(cpu, op);
		word = get_word(cpu, address);
	}
	MUSTTAIL return execute_subject(cpu, op, word, cpu_stop_before);
}

INLINE void execute_exu(struct cpu *cpu, const struct cpu_op *op, u32 word)
{
	if (unlikely(cpu_get_opcode(word) == CPU_EXU))
		MUSTTAIL return execute_exu_chain(cpu, op, word);
	cpu->op_after_exu = op + 1;
	MUSTTAIL return execute_subject(cpu, op, word, resume_after_exu);
}
INSTRUCTION(EXU, execute_exu, READ, WORD);

/* Stops with a call.  An unreadable indirect word is reported, not trapped. */
static void trap_call(struct cpu *cpu, const struct cpu_op *op,
		      enum cpu_trap trap, u32 address)
{
	cpu->stop.bad_address = address == NO_ADDRESS;
	cpu->stop.address = address == NO_ADDRESS ? 0 : address;
	MUSTTAIL return cpu_raise_trap(cpu, op, trap, op->r);
}

#define CALL_HANDLER(name, form)                                             \
	static void name##_##form(struct cpu *cpu, const struct cpu_op *op)  \
	{                                                                    \
		MUSTTAIL return trap_call(cpu, op, CPU_TRAP_##name,          \
					  get_effective_address(cpu, op,     \
								FORM_##form, \
								UNIT_WORD)); \
	}

#define CALL_INSTRUCTION(name)                                  \
	CALL_HANDLER(name, DIRECT)                              \
	CALL_HANDLER(name, REGISTER)                            \
	CALL_HANDLER(name, INDEXED)                             \
	CALL_HANDLER(name, INDIRECT)                            \
	CALL_HANDLER(name, INDIRECT_INDEXED)                    \
	const struct cpu_instruction cpu_instruction_##name = { \
		FORM_HANDLERS(name), nullptr                    \
	}

CALL_INSTRUCTION(CAL1);
CALL_INSTRUCTION(CAL2);
CALL_INSTRUCTION(CAL3);
CALL_INSTRUCTION(CAL4);
