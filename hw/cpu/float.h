/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The floating-point format: a sign, a power of 16 in excess 64, and a fraction
 * of 6 or 14 hexadecimal digits.  A negative number is the two's complement of
 * the entire word.  Nothing is rounded.  In this code a short number is
 * sign-extended to 64 bits.
 */
#ifndef UTS_HW_CPU_FLOAT_H
#define UTS_HW_CPU_FLOAT_H

#include "hw/cpu/instruction.h"

#define DIGIT_BITS 4
#define EXPONENT_BIAS 64
#define EXPONENT_MAX 127
/* A sum that needs more shifts than this has lost significance. */
#define SIGNIFICANT_SHIFTS 2

/* The value of each precision is the number of bits in its fraction. */
enum float_precision {
	PRECISION_SHORT = 24,
	PRECISION_LONG = 56,
};

/* Adds @addend to R under any modes, then dispatches the next op or traps. */
void cpu_float_add(struct cpu *cpu, const struct cpu_op *op,
		   enum float_precision precision, s64 addend);

/* Multiplies R by @factor under any modes, then dispatches or traps. */
void cpu_float_multiply(struct cpu *cpu, const struct cpu_op *op,
			enum float_precision precision, s64 factor);

/* Divides R by @divisor under any modes, then dispatches or traps. */
void cpu_float_divide(struct cpu *cpu, const struct cpu_op *op,
		      enum float_precision precision, s64 divisor);

/* Returns the number in register @r, or in the pair at @r if it is long. */
INLINE s64 get_float(const struct cpu *cpu, u32 r,
		     enum float_precision precision)
{
	return precision == PRECISION_LONG ? (s64)get_pair(cpu, r) :
					     (s32)cpu->r[r];
}

/* Stores @value in register @r, or in the pair at @r if it is long. */
INLINE void set_float(struct cpu *cpu, u32 r, enum float_precision precision,
		      s64 value)
{
	if (precision == PRECISION_LONG)
		set_pair(cpu, r, value);
	else
		cpu->r[r] = value;
}

/*
 * Returns @magnitude with the sign of @sign_source.  Signs are predictable, and
 * a conditional move would lengthen every dependency chain, so the empty
 * statement makes the compiler branch.
 */
INLINE s64 apply_sign(s64 sign_source, u64 magnitude)
{
	if (unlikely(sign_source < 0)) {
		magnitude = -magnitude;
		asm volatile("");
	}
	return magnitude;
}

/* Returns the absolute value of @value. */
INLINE u64 get_magnitude(s64 value)
{
	return apply_sign(value, value);
}

/* Returns the fraction 1.0, which is one more than the largest fraction. */
INLINE u64 get_fraction_limit(enum float_precision precision)
{
	return (u64)1 << precision;
}

/* Returns true if the first hexadecimal digit of @fraction is not zero. */
INLINE bool is_normalized(enum float_precision precision, u64 fraction)
{
	return fraction >= get_fraction_limit(precision) >> DIGIT_BITS;
}

/* Returns the width of a sum's guard digit.  Only short sums have one. */
INLINE u32 get_guard_bits(enum float_precision precision)
{
	return precision == PRECISION_SHORT ? DIGIT_BITS : 0;
}

/* Returns the product of two fractions, truncated to one extra digit. */
INLINE u64 multiply_fractions(enum float_precision precision, u64 a, u64 b)
{
	if (precision == PRECISION_SHORT)
		return a * b >> (PRECISION_SHORT - DIGIT_BITS);
	return (u128)(a << (64 - PRECISION_LONG)) * (b << DIGIT_BITS) >> 64;
}

/* Returns the exactly truncated quotient of two normalized fractions. */
INLINE u64 divide_fractions(enum float_precision precision, u64 a, u64 b)
{
	if (precision == PRECISION_SHORT)
		return (a << precision) / b;
	return divide_wide((u128)a << precision, b);
}

#endif
