// SPDX-License-Identifier: GPL-2.0-only
/* Logical operations and comparisons. */
#include "hw/cpu/instruction.h"

INLINE void and_word(struct cpu *cpu, const struct cpu_op *op, u32 value)
{
	MUSTTAIL return set_result_and_dispatch(cpu, op, cpu->r[op->r] & value);
}
INSTRUCTION(AND, and_word, READ, WORD);

INLINE void or_word(struct cpu *cpu, const struct cpu_op *op, u32 value)
{
	MUSTTAIL return set_result_and_dispatch(cpu, op, cpu->r[op->r] | value);
}
INSTRUCTION(OR, or_word, READ, WORD);

INLINE void xor_word(struct cpu *cpu, const struct cpu_op *op, u32 value)
{
	MUSTTAIL return set_result_and_dispatch(cpu, op, cpu->r[op->r] ^ value);
}
INSTRUCTION(EOR, xor_word, READ, WORD);

/* Compares @a with @b.  CC2 is set if they have a one bit in common. */
INLINE void finish_comparison(struct cpu *cpu, const struct cpu_op *op, s32 a,
			      s32 b)
{
	cpu->sign = (s64)a - b;
	cpu->cc2 = a & b;
	MUSTTAIL return dispatch_next(cpu, op);
}

INLINE void compare_word(struct cpu *cpu, const struct cpu_op *op, u32 value)
{
	MUSTTAIL return finish_comparison(cpu, op, cpu->r[op->r], value);
}
IMMEDIATE_INSTRUCTION(CI, compare_word);
INSTRUCTION(CH, compare_word, READ, HALFWORD);
INSTRUCTION(CW, compare_word, READ, WORD);

INLINE void compare_byte(struct cpu *cpu, const struct cpu_op *op, u8 value)
{
	MUSTTAIL return finish_comparison(cpu, op, (u8)cpu->r[op->r], value);
}
INSTRUCTION(CB, compare_byte, READ, BYTE);

INLINE void compare_double(struct cpu *cpu, const struct cpu_op *op, s64 value)
{
	const s64 pair = get_pair(cpu, op->r);

	cpu->sign = (pair > value) - (pair < value);
	MUSTTAIL return dispatch_next(cpu, op);
}
INSTRUCTION(CD, compare_double, READ, DOUBLEWORD);

INLINE void compare_selective(struct cpu *cpu, const struct cpu_op *op,
			      u32 value)
{
	const u32 mask = cpu->r[op->r | 1];

	cpu->sign = (s64)(cpu->r[op->r] & mask) - (value & mask);
	MUSTTAIL return dispatch_next(cpu, op);
}
INSTRUCTION(CS, compare_selective, READ, WORD);

/* Compares @a with @b for CC3 and CC4, and @c with @d for CC1 and CC2. */
INLINE void compare_two_pairs(struct cpu *cpu, const struct cpu_op *op, s32 a,
			      s32 b, s32 c, s32 d)
{
	cpu->sign = (s64)a - b;
	cpu->cc1 = c > d;
	cpu->cc2 = c < d;
	MUSTTAIL return dispatch_next(cpu, op);
}

INLINE void compare_with_register_limits(struct cpu *cpu,
					 const struct cpu_op *op, u32 value)
{
	MUSTTAIL return compare_two_pairs(cpu, op, cpu->r[op->r], value,
					  cpu->r[op->r | 1], value);
}
INSTRUCTION(CLR, compare_with_register_limits, READ, WORD);

INLINE void compare_with_memory_limits(struct cpu *cpu, const struct cpu_op *op,
				       u64 limits)
{
	MUSTTAIL return compare_two_pairs(cpu, op, cpu->r[op->r], limits >> 32,
					  cpu->r[op->r], limits);
}
INSTRUCTION(CLM, compare_with_memory_limits, READ, DOUBLEWORD);
