// SPDX-License-Identifier: GPL-2.0-only
/*
 * Push-down stacks.  The operand is the stack pointer doubleword: the address
 * of the top word, then a halfword each for the free space and the words held.
 */
#include "hw/cpu/instruction.h"

#define COUNT_MAX 0x7fffu
#define NO_TRAP 0x8000u /* the TS or TW bit beside each count */

enum stack_action {
	PUSH,
	PULL,
	ADJUST, /* change only the pointer */
};

/* Finishes an instruction that would take a count out of range. */
static void handle_stack_limit(struct cpu *cpu, const struct cpu_op *op,
			       u32 counts, s32 delta)
{
	const u32 space_count = counts >> 16 & COUNT_MAX,
		  word_count = counts & COUNT_MAX;
	const bool space_out_of_range = space_count - delta > COUNT_MAX;
	const bool words_out_of_range = word_count + delta > COUNT_MAX;

	if ((space_out_of_range && !(counts >> 16 & NO_TRAP)) ||
	    (words_out_of_range && !(counts & NO_TRAP)))
		MUSTTAIL return cpu_raise_trap(cpu, op, CPU_TRAP_STACK, 0);
	set_cc(cpu, space_out_of_range * CPU_CC1 | !space_count * CPU_CC2 |
			    words_out_of_range * CPU_CC3 |
			    !word_count * CPU_CC4);
	MUSTTAIL return dispatch_next(cpu, op);
}

/* Changes the depth of the stack at @pointer by @delta words. */
INLINE void change_stack(struct cpu *cpu, const struct cpu_op *op, u32 *pointer,
			 enum stack_action action, s32 delta)
{
	const u32 top = pointer[0], counts = pointer[1];
	const u32 space_count = (counts >> 16 & COUNT_MAX) - delta;
	const u32 word_count = (counts & COUNT_MAX) + delta;

	if (unlikely((space_count | word_count) > COUNT_MAX))
		MUSTTAIL return handle_stack_limit(cpu, op, counts, delta);
	if (action == PUSH &&
	    !store_registers(cpu, op->r, wrap_address(top + 1), delta))
		MUSTTAIL return cpu_raise_violation(cpu, op);
	if (action == PULL &&
	    !load_registers(cpu, op->r, wrap_address(top + delta + 1), -delta))
		MUSTTAIL return cpu_raise_violation(cpu, op);
	pointer[0] = (top & ~CPU_ADDRESS_MASK) | wrap_address(top + delta);
	pointer[1] = (counts & (NO_TRAP << 16 | NO_TRAP)) | space_count << 16 |
		     word_count;
	cpu->cc1 = false;
	cpu->cc2 = !space_count;
	cpu->sign = word_count ? 0 : -1;
	MUSTTAIL return dispatch_next(cpu, op);
}

INLINE void push_word(struct cpu *cpu, const struct cpu_op *op, u32 *pointer)
{
	MUSTTAIL return change_stack(cpu, op, pointer, PUSH, 1);
}
INSTRUCTION(PSW, push_word, WRITE, DOUBLEWORD);

INLINE void pull_word(struct cpu *cpu, const struct cpu_op *op, u32 *pointer)
{
	MUSTTAIL return change_stack(cpu, op, pointer, PULL, -1);
}
INSTRUCTION(PLW, pull_word, WRITE, DOUBLEWORD);

static void push_multiple(struct cpu *cpu, const struct cpu_op *op,
			  u32 *pointer)
{
	MUSTTAIL return change_stack(cpu, op, pointer, PUSH,
				     get_multiple_count(cpu));
}
INSTRUCTION(PSM, push_multiple, WRITE, DOUBLEWORD);

static void pull_multiple(struct cpu *cpu, const struct cpu_op *op,
			  u32 *pointer)
{
	MUSTTAIL return change_stack(cpu, op, pointer, PULL,
				     -get_multiple_count(cpu));
}
INSTRUCTION(PLM, pull_multiple, WRITE, DOUBLEWORD);

static void modify_pointer(struct cpu *cpu, const struct cpu_op *op,
			   u32 *pointer)
{
	MUSTTAIL return change_stack(cpu, op, pointer, ADJUST,
				     (s16)cpu->r[op->r]);
}
INSTRUCTION(MSP, modify_pointer, WRITE, DOUBLEWORD);
