// SPDX-License-Identifier: GPL-2.0-only
/* Loads and stores. */
#include "hw/cpu/instruction.h"

IMMEDIATE_INSTRUCTION(LI, set_result_and_dispatch);
INSTRUCTION(LB, set_result_and_dispatch, READ, BYTE);
INSTRUCTION(LH, set_result_and_dispatch, READ, HALFWORD);
INSTRUCTION(LW, set_result_and_dispatch, READ, WORD);

INLINE void load_double(struct cpu *cpu, const struct cpu_op *op, u64 value)
{
	set_pair(cpu, op->r, value);
	set_sign64(cpu, value);
	MUSTTAIL return dispatch_next(cpu, op);
}
INSTRUCTION(LD, load_double, READ, DOUBLEWORD);

INLINE void load_complement_half(struct cpu *cpu, const struct cpu_op *op,
				 s32 value)
{
	MUSTTAIL return set_result_and_dispatch(cpu, op, -value);
}
INSTRUCTION(LCH, load_complement_half, READ, HALFWORD);

INLINE void load_absolute_half(struct cpu *cpu, const struct cpu_op *op,
			       s32 value)
{
	MUSTTAIL return set_result_and_dispatch(cpu, op,
						value < 0 ? -value : value);
}
INSTRUCTION(LAH, load_absolute_half, READ, HALFWORD);

/* The most negative number is its own complement, which is an overflow. */
INLINE void load_complement(struct cpu *cpu, const struct cpu_op *op, u32 value)
{
	cpu->r[op->r] = -value;
	set_sign(cpu, -value);
	if (unlikely((s32)value == INT32_MIN))
		MUSTTAIL return cpu_handle_overflow(cpu, op);
	cpu->cc2 = false;
	MUSTTAIL return dispatch_next(cpu, op);
}
INSTRUCTION(LCW, load_complement, READ, WORD);

INLINE void load_absolute(struct cpu *cpu, const struct cpu_op *op, u32 value)
{
	MUSTTAIL return load_complement(cpu, op,
					(s32)value < 0 ? value : -value);
}
INSTRUCTION(LAW, load_absolute, READ, WORD);

INLINE void load_complement_double(struct cpu *cpu, const struct cpu_op *op,
				   u64 value)
{
	set_pair(cpu, op->r, -value);
	set_sign64(cpu, -value);
	if (unlikely((s64)value == INT64_MIN))
		MUSTTAIL return cpu_handle_overflow(cpu, op);
	cpu->cc2 = false;
	MUSTTAIL return dispatch_next(cpu, op);
}
INSTRUCTION(LCD, load_complement_double, READ, DOUBLEWORD);

INLINE void load_absolute_double(struct cpu *cpu, const struct cpu_op *op,
				 u64 value)
{
	MUSTTAIL return load_complement_double(cpu, op,
					       (s64)value < 0 ? value : -value);
}
INSTRUCTION(LAD, load_absolute_double, READ, DOUBLEWORD);

INLINE void load_selective(struct cpu *cpu, const struct cpu_op *op, u32 value)
{
	const u32 mask = cpu->r[op->r | 1];

	MUSTTAIL return set_result_and_dispatch(
		cpu, op, (value & mask) | (cpu->r[op->r] & ~mask));
}
INSTRUCTION(LS, load_selective, READ, WORD);

static void load_multiple(struct cpu *cpu, const struct cpu_op *op, u32 address)
{
	if (!load_registers(cpu, op->r, address, get_multiple_count(cpu)))
		MUSTTAIL return cpu_raise_violation(cpu, op);
	MUSTTAIL return dispatch_next(cpu, op);
}
INSTRUCTION(LM, load_multiple, ADDRESS, WORD);

INLINE void load_conditions(struct cpu *cpu, const struct cpu_op *op, u8 byte)
{
	if (op->r & LOAD_CC)
		set_cc(cpu, byte >> 4);
	if (op->r & LOAD_FLOAT_MODES)
		cpu->modes = (cpu->modes & ~FLOAT_MODES) |
			     ((u32)byte << FLOAT_MODES_SHIFT & FLOAT_MODES);
	MUSTTAIL return dispatch_next(cpu, op);
}
IMMEDIATE_INSTRUCTION(LCFI, load_conditions);
INSTRUCTION(LCF, load_conditions, READ, BYTE);

INLINE void exchange_word(struct cpu *cpu, const struct cpu_op *op, u32 *word)
{
	const u32 old_value = *word;

	*word = cpu->r[op->r];
	MUSTTAIL return set_result_and_dispatch(cpu, op, old_value);
}
INSTRUCTION(XW, exchange_word, WRITE, WORD);

INLINE void store_byte(struct cpu *cpu, const struct cpu_op *op, u8 *byte)
{
	*byte = cpu->r[op->r];
	MUSTTAIL return dispatch_next(cpu, op);
}
INSTRUCTION(STB, store_byte, WRITE, BYTE);

INLINE void store_half(struct cpu *cpu, const struct cpu_op *op,
		       aliased_u16 *halfword)
{
	const s32 value = cpu->r[op->r];

	*halfword = value;
	cpu->cc2 = value != (s16)value;
	MUSTTAIL return dispatch_next(cpu, op);
}
INSTRUCTION(STH, store_half, WRITE, HALFWORD);

INLINE void store_word(struct cpu *cpu, const struct cpu_op *op, u32 *word)
{
	*word = cpu->r[op->r];
	MUSTTAIL return dispatch_next(cpu, op);
}
INSTRUCTION(STW, store_word, WRITE, WORD);

INLINE void store_double(struct cpu *cpu, const struct cpu_op *op, u32 *words)
{
	set_doubleword(words, get_pair(cpu, op->r));
	MUSTTAIL return dispatch_next(cpu, op);
}
INSTRUCTION(STD, store_double, WRITE, DOUBLEWORD);

INLINE void store_selective(struct cpu *cpu, const struct cpu_op *op, u32 *word)
{
	const u32 mask = cpu->r[op->r | 1];

	*word = (cpu->r[op->r] & mask) | (*word & ~mask);
	MUSTTAIL return dispatch_next(cpu, op);
}
INSTRUCTION(STS, store_selective, WRITE, WORD);

static void store_multiple(struct cpu *cpu, const struct cpu_op *op,
			   u32 address)
{
	if (!store_registers(cpu, op->r, address, get_multiple_count(cpu)))
		MUSTTAIL return cpu_raise_violation(cpu, op);
	MUSTTAIL return dispatch_next(cpu, op);
}
INSTRUCTION(STM, store_multiple, ADDRESS, WORD);

INLINE void store_conditions(struct cpu *cpu, const struct cpu_op *op, u8 *byte)
{
	*byte = get_cc(cpu) << 4 |
		(cpu->modes & FLOAT_MODES) >> FLOAT_MODES_SHIFT;
	MUSTTAIL return dispatch_next(cpu, op);
}
INSTRUCTION(STCF, store_conditions, WRITE, BYTE);
