// SPDX-License-Identifier: GPL-2.0-only
/* Fixed-point arithmetic. */
#include <stdckdint.h>

#include "hw/cpu/instruction.h"

/* Finishes an addition whose result and sign are already stored. */
INLINE void finish_addition(struct cpu *cpu, const struct cpu_op *op,
			    bool carry, bool overflow)
{
	cpu->cc1 = carry;
	if (unlikely(overflow))
		MUSTTAIL return cpu_handle_overflow(cpu, op);
	cpu->cc2 = false;
	MUSTTAIL return dispatch_next(cpu, op);
}

INLINE void store_sum(struct cpu *cpu, const struct cpu_op *op, u32 *word,
		      u32 sum, bool carry, bool overflow)
{
	*word = sum;
	set_sign(cpu, sum);
	MUSTTAIL return finish_addition(cpu, op, carry, overflow);
}

/* An overflow sets the carry if the result is not negative. */
INLINE void add_to_word(struct cpu *cpu, const struct cpu_op *op, u32 *word,
			u32 addend)
{
	s32 sum;

	if (unlikely(ckd_add(&sum, (s32)*word, (s32)addend)))
		MUSTTAIL return store_sum(cpu, op, word, sum, sum >= 0, true);
	MUSTTAIL return store_sum(cpu, op, word, sum, (u32)sum < addend, false);
}

INLINE void add_to_register(struct cpu *cpu, const struct cpu_op *op, u32 value)
{
	MUSTTAIL return add_to_word(cpu, op, &cpu->r[op->r], value);
}
IMMEDIATE_INSTRUCTION(AI, add_to_register);
INSTRUCTION(AH, add_to_register, READ, HALFWORD);
INSTRUCTION(AW, add_to_register, READ, WORD);

INLINE void add_to_memory(struct cpu *cpu, const struct cpu_op *op, u32 *word)
{
	MUSTTAIL return add_to_word(cpu, op, word, cpu->r[op->r]);
}
INSTRUCTION(AWM, add_to_memory, WRITE, WORD);

/* A subtraction carries unless it borrows. */
INLINE void subtract_from_register(struct cpu *cpu, const struct cpu_op *op,
				   u32 value)
{
	u32 *word = &cpu->r[op->r];
	s32 difference;

	if (unlikely(ckd_sub(&difference, (s32)*word, (s32)value)))
		MUSTTAIL return store_sum(cpu, op, word, difference,
					  difference >= 0, true);
	MUSTTAIL return store_sum(cpu, op, word, difference, *word >= value,
				  false);
}
INSTRUCTION(SH, subtract_from_register, READ, HALFWORD);
INSTRUCTION(SW, subtract_from_register, READ, WORD);

INLINE void add_double(struct cpu *cpu, const struct cpu_op *op, u64 value)
{
	s64 sum;
	bool overflow = ckd_add(&sum, (s64)get_pair(cpu, op->r), (s64)value);

	set_pair(cpu, op->r, sum);
	set_sign64(cpu, sum);
	MUSTTAIL return finish_addition(cpu, op, (u64)sum < value, overflow);
}
INSTRUCTION(AD, add_double, READ, DOUBLEWORD);

INLINE void subtract_double(struct cpu *cpu, const struct cpu_op *op, u64 value)
{
	const u64 minuend = get_pair(cpu, op->r);
	s64 difference;
	bool overflow = ckd_sub(&difference, (s64)minuend, (s64)value);

	set_pair(cpu, op->r, difference);
	set_sign64(cpu, difference);
	MUSTTAIL return finish_addition(cpu, op, minuend >= value, overflow);
}
INSTRUCTION(SD, subtract_double, READ, DOUBLEWORD);

/* If R is odd, it receives the low word of the product. */
INLINE void multiply_word(struct cpu *cpu, const struct cpu_op *op, s32 value)
{
	const u32 r = op->r;
	const s64 product = (s64)(s32)cpu->r[r | 1] * value;

	cpu->r[r] = product >> 32;
	cpu->r[r | 1] = product;
	cpu->sign = product;
	cpu->cc2 = product != (s32)product;
	MUSTTAIL return dispatch_next(cpu, op);
}
IMMEDIATE_INSTRUCTION(MI, multiply_word);
INSTRUCTION(MW, multiply_word, READ, WORD);

INLINE void multiply_half(struct cpu *cpu, const struct cpu_op *op, s32 value)
{
	const s32 product = (s16)cpu->r[op->r] * value;

	cpu->r[op->r | 1] = product;
	set_sign(cpu, product);
	MUSTTAIL return dispatch_next(cpu, op);
}
INSTRUCTION(MH, multiply_half, READ, HALFWORD);

/* Returns true if the quotient's magnitude is below 2^31. */
INLINE bool can_divide(s64 dividend, s64 divisor)
{
	const u64 magnitude = dividend < 0 ? -(u64)dividend : (u64)dividend;

	return likely((s64)(magnitude >> 31) <
		      (divisor < 0 ? -divisor : divisor));
}

INLINE void divide_half(struct cpu *cpu, const struct cpu_op *op, s32 divisor)
{
	const s32 dividend = cpu->r[op->r];

	if (!can_divide(dividend, divisor))
		MUSTTAIL return cpu_handle_overflow(cpu, op);
	cpu->cc2 = false;
	MUSTTAIL return set_result_and_dispatch(cpu, op, dividend / divisor);
}
INSTRUCTION(DH, divide_half, READ, HALFWORD);

static void divide_word(struct cpu *cpu, const struct cpu_op *op, s32 divisor)
{
	const u32 r = op->r;
	const s64 dividend = r % 2 ? (s32)cpu->r[r] : (s64)get_pair(cpu, r);
	s32 quotient;

	if (!can_divide(dividend, divisor))
		MUSTTAIL return cpu_handle_overflow(cpu, op);
	/* Many hosts divide 32 bits several times as fast as 64. */
	quotient = dividend == (s32)dividend ? (s32)dividend / divisor :
					       dividend / divisor;
	cpu->r[r] = dividend - (s64)quotient * divisor;
	cpu->r[r | 1] = quotient;
	set_sign(cpu, quotient);
	cpu->cc2 = false;
	MUSTTAIL return dispatch_next(cpu, op);
}
INSTRUCTION(DW, divide_word, READ, WORD);

/* Returns the signed R field of a modify-and-test instruction. */
INLINE s32 get_increment(const struct cpu_op *op)
{
	return (op->r ^ 8) - 8;
}

/* With an increment of 0, modify-and-test needs only read access. */
INLINE void test_operand(struct cpu *cpu, const struct cpu_op *op, u32 value)
{
	set_sign(cpu, value);
	MUSTTAIL return finish_addition(cpu, op, false, false);
}

HANDLERS(test_word, test_operand, READ, WORD)
HANDLERS(test_half, test_operand, READ, HALFWORD)
HANDLERS(test_byte, test_operand, READ, BYTE)

static op_handler *select_test_handler(u32 word, enum address_form form)
{
	static op_handler *const
		test_handlers[CPU_OPERAND_STRING + 1][FORM_COUNT] = {
			[CPU_OPERAND_BYTE] = FORM_HANDLERS(test_byte),
			[CPU_OPERAND_HALFWORD] = FORM_HANDLERS(test_half),
			[CPU_OPERAND_WORD] = FORM_HANDLERS(test_word),
		};

	if (cpu_get_r_field(word))
		return nullptr;
	return test_handlers[cpu_get_operand_type(cpu_get_opcode(word))][form];
}

INLINE void modify_word(struct cpu *cpu, const struct cpu_op *op, u32 *word)
{
	MUSTTAIL return add_to_word(cpu, op, word, get_increment(op));
}
INSTRUCTION_WITH_SELECTOR(MTW, modify_word, WRITE, WORD, select_test_handler);

INLINE void modify_half(struct cpu *cpu, const struct cpu_op *op,
			aliased_u16 *halfword)
{
	const s32 sum = (s16)*halfword + get_increment(op);

	*halfword = sum;
	set_sign(cpu, (s16)sum);
	MUSTTAIL return finish_addition(
		cpu, op, (u16)sum < (u16)get_increment(op), sum != (s16)sum);
}
INSTRUCTION_WITH_SELECTOR(MTH, modify_half, WRITE, HALFWORD,
			  select_test_handler);

INLINE void modify_byte(struct cpu *cpu, const struct cpu_op *op, u8 *byte)
{
	const u32 sum = *byte + (u8)get_increment(op);

	*byte = sum;
	set_sign(cpu, (u8)sum);
	MUSTTAIL return finish_addition(cpu, op, sum > UINT8_MAX, false);
}
INSTRUCTION_WITH_SELECTOR(MTB, modify_byte, WRITE, BYTE, select_test_handler);
