// SPDX-License-Identifier: GPL-2.0-only
/*
 * The general floating-point routines (any operands, modes and faults), and SF.
 */
#include "hw/cpu/float.h"

#define SF_LONG 0x100

struct unpacked_float {
	bool is_negative;
	int exponent;
	u64 fraction; /* its magnitude */
};

INLINE struct unpacked_float unpack_float(enum float_precision precision,
					  s64 value)
{
	const u64 magnitude = get_magnitude(value);

	return (struct unpacked_float){
		value < 0, magnitude >> precision & EXPONENT_MAX,
		magnitude & (get_fraction_limit(precision) - 1)
	};
}

INLINE struct unpacked_float unpack_register(const struct cpu *cpu,
					     const struct cpu_op *op,
					     enum float_precision precision)
{
	return unpack_float(precision, get_float(cpu, op->r, precision));
}

INLINE s64 pack_float(enum float_precision precision,
		      struct unpacked_float value)
{
	return apply_sign(-value.is_negative,
			  (u64)value.exponent << precision | value.fraction);
}

/*
 * Returns the left shift, in digits, that normalizes a nonzero @fraction of
 * @bits bits, or -1 if it has carried.
 */
INLINE int get_normalizing_shift(u32 bits, u64 fraction)
{
	return __builtin_clzll(fraction) / DIGIT_BITS -
	       (int)(64 - bits) / DIGIT_BITS;
}

/*
 * Shifts the fraction left by @shift_distance digits, and adjusts the exponent
 * to preserve the value.
 */
INLINE struct unpacked_float shift_fraction(struct unpacked_float value,
					    int shift_distance)
{
	if (shift_distance < 0)
		value.fraction >>= hw_min(DIGIT_BITS * -shift_distance, 63);
	else
		value.fraction <<= DIGIT_BITS * shift_distance;
	value.exponent -= shift_distance;
	return value;
}

INLINE struct unpacked_float normalize_float(enum float_precision precision,
					     struct unpacked_float value)
{
	return shift_fraction(value,
			      get_normalizing_shift(precision, value.fraction));
}

static void trap_float(struct cpu *cpu, const struct cpu_op *op, u32 cc)
{
	set_cc(cpu, cc);
	MUSTTAIL return cpu_raise_trap(cpu, op, CPU_TRAP_FLOAT, 0);
}

INLINE void set_zero_result(struct cpu *cpu, const struct cpu_op *op,
			    enum float_precision precision, u32 cc)
{
	set_float(cpu, op->r, precision, 0);
	set_cc(cpu, cc);
	MUSTTAIL return dispatch_next(cpu, op);
}

/* Stores @value, which is nonzero but may be out of range, or traps. */
INLINE void set_checked_result(struct cpu *cpu, const struct cpu_op *op,
			       enum float_precision precision,
			       struct unpacked_float value,
			       bool significance_lost)
{
	const u32 sign = value.is_negative ? CPU_CC4 : CPU_CC3;

	if (value.exponent > EXPONENT_MAX)
		MUSTTAIL return trap_float(cpu, op, CPU_CC2 | sign);
	if (value.exponent < 0 && cpu->modes & CPU_FLOAT_ZERO)
		MUSTTAIL return trap_float(cpu, op, CPU_CC1 | CPU_CC2 | sign);
	if (significance_lost && cpu->modes & CPU_FLOAT_SIGNIFICANCE)
		MUSTTAIL return trap_float(cpu, op, CPU_CC1 | sign);
	if (value.exponent < 0)
		MUSTTAIL return set_zero_result(cpu, op, precision,
						CPU_CC1 | CPU_CC2);
	set_float(cpu, op->r, precision, pack_float(precision, value));
	set_cc(cpu, (significance_lost ? CPU_CC1 : 0) | sign);
	MUSTTAIL return dispatch_next(cpu, op);
}

/*
 * Returns the signed fraction of @value, with any guard digit, scaled to
 * @exponent, which is at least the exponent of @value.
 */
INLINE s64 align_fraction(enum float_precision precision,
			  struct unpacked_float value, int exponent)
{
	value.fraction <<= get_guard_bits(precision);
	return apply_sign(
		-value.is_negative,
		shift_fraction(value, value.exponent - exponent).fraction);
}

void cpu_float_add(struct cpu *cpu, const struct cpu_op *op,
		   enum float_precision precision, s64 addend)
{
	const bool normalize = !(cpu->modes & CPU_FLOAT_NO_NORMALIZE);
	const struct unpacked_float a = unpack_register(cpu, op, precision);
	const struct unpacked_float b = unpack_float(precision, addend);
	const int exponent = a.exponent > b.exponent ? a.exponent : b.exponent;
	const s64 sum = align_fraction(precision, a, exponent) +
			align_fraction(precision, b, exponent);
	struct unpacked_float value = { sum < 0, exponent, get_magnitude(sum) };
	int shift_distance;

	if (!sum && normalize && cpu->modes & CPU_FLOAT_SIGNIFICANCE)
		MUSTTAIL return trap_float(cpu, op, CPU_CC1);
	if (!sum)
		MUSTTAIL return set_zero_result(cpu, op, precision,
						normalize ? CPU_CC1 : 0);
	shift_distance = get_normalizing_shift(
		precision + get_guard_bits(precision), value.fraction);
	if (!normalize && shift_distance > 0)
		shift_distance = 0;
	value = shift_fraction(value, shift_distance);
	value.fraction >>= get_guard_bits(precision);
	if (!value.fraction)
		MUSTTAIL return set_zero_result(cpu, op, precision, 0);
	MUSTTAIL return set_checked_result(cpu, op, precision, value,
					   shift_distance > SIGNIFICANT_SHIFTS);
}

void cpu_float_multiply(struct cpu *cpu, const struct cpu_op *op,
			enum float_precision precision, s64 factor)
{
	struct unpacked_float a = unpack_register(cpu, op, precision);
	struct unpacked_float b = unpack_float(precision, factor);

	if (!a.fraction || !b.fraction)
		MUSTTAIL return set_zero_result(cpu, op, precision, 0);
	a = normalize_float(precision, a);
	b = normalize_float(precision, b);
	a.is_negative ^= b.is_negative;
	a.exponent += b.exponent - EXPONENT_BIAS - 1;
	a.fraction = multiply_fractions(precision, a.fraction, b.fraction);
	MUSTTAIL return set_checked_result(
		cpu, op, precision, normalize_float(precision, a), false);
}

void cpu_float_divide(struct cpu *cpu, const struct cpu_op *op,
		      enum float_precision precision, s64 divisor)
{
	struct unpacked_float a = unpack_register(cpu, op, precision);
	struct unpacked_float b = unpack_float(precision, divisor);

	if (!b.fraction)
		MUSTTAIL return trap_float(cpu, op, CPU_CC2);
	if (!a.fraction)
		MUSTTAIL return set_zero_result(cpu, op, precision, 0);
	a = normalize_float(precision, a);
	b = normalize_float(precision, b);
	a.is_negative ^= b.is_negative;
	a.exponent += EXPONENT_BIAS - b.exponent;
	a.fraction = divide_fractions(precision, a.fraction, b.fraction);
	MUSTTAIL return set_checked_result(
		cpu, op, precision, normalize_float(precision, a), false);
}

/*
 * SF stops when the number is normalized, or at the step that takes the
 * exponent out of range.
 */
INLINE void shift_float_register(struct cpu *cpu, const struct cpu_op *op,
				 enum float_precision precision, int count)
{
	struct unpacked_float value = unpack_register(cpu, op, precision);

	if (count < 0)
		value = shift_fraction(
			value, -(int)hw_min(-count,
					    EXPONENT_MAX + 1 - value.exponent));
	else if (value.fraction)
		value = shift_fraction(
			value, hw_min(hw_min(count, value.exponent + 1),
				      get_normalizing_shift(precision,
							    value.fraction)));
	if (!value.fraction)
		MUSTTAIL return set_zero_result(cpu, op, precision,
						count < 0 ? 0 : CPU_CC1);
	cpu->cc1 = is_normalized(precision, value.fraction);
	cpu->cc2 = (u32)value.exponent > EXPONENT_MAX;
	cpu->sign = value.is_negative ? -1 : 1;
	value.exponent &= EXPONENT_MAX;
	set_float(cpu, op->r, precision, pack_float(precision, value));
	MUSTTAIL return dispatch_next(cpu, op);
}

static void shift_floating(struct cpu *cpu, const struct cpu_op *op,
			   u32 control)
{
	if (control & SF_LONG)
		MUSTTAIL return shift_float_register(cpu, op, PRECISION_LONG,
						     get_shift_count(control));
	MUSTTAIL return shift_float_register(cpu, op, PRECISION_SHORT,
					     get_shift_count(control));
}
INSTRUCTION(SF, shift_floating, ADDRESS, SHIFT);
