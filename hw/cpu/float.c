// SPDX-License-Identifier: GPL-2.0-only
/*
 * The fast paths of floating-point arithmetic.  An operation that might fault
 * or depend on the modes is passed unchanged to float_rules.c.
 */
#include "hw/cpu/float.h"

/* A sum at this exponent or above cannot underflow, however it is shifted. */
#define SAFE_EXPONENT (PRECISION_LONG / DIGIT_BITS)

constexpr int NEEDS_SLOW_PATH = INT32_MIN;

INLINE u64 get_fraction(enum float_precision precision, u64 magnitude)
{
	return magnitude & (get_fraction_limit(precision) - 1);
}

/*
 * Stores @magnitude, which is in range, with the sign of @sign_source, and
 * dispatches the next op.
 */
INLINE void set_float_result(struct cpu *cpu, const struct cpu_op *op,
			     enum float_precision precision, s64 sign_source,
			     u64 magnitude, bool significance_lost)
{
	const s64 value = apply_sign(sign_source, magnitude);

	set_float(cpu, op->r, precision, value);
	cpu->cc1 = significance_lost;
	cpu->cc2 = false;
	cpu->sign = value;
	MUSTTAIL return dispatch_next(cpu, op);
}

INLINE u64 get_first_digit_mask(u32 fraction_bits)
{
	return (u64)0xf << (fraction_bits - DIGIT_BITS);
}

struct normalized_sum {
	u64 magnitude;
	int shift_distance; /* to the left, in digits; or NEEDS_SLOW_PATH */
};

/*
 * Normalizes @sum, a magnitude whose fraction has carried or has leading zeros,
 * and removes any guard digit.  @exponent is that of the larger operand.
 */
INLINE struct normalized_sum normalize_sum(const struct cpu *cpu,
					   enum float_precision precision,
					   u64 exponent, u64 sum)
{
	const u32 bits = precision + get_guard_bits(precision);
	const s64 fraction = sum - (exponent << bits);
	int leading_zero_count, shift_distance;

	if (unlikely(fraction <= 0 || exponent < SAFE_EXPONENT ||
		     exponent >= EXPONENT_MAX ||
		     cpu->modes &
			     (CPU_FLOAT_SIGNIFICANCE | CPU_FLOAT_NO_NORMALIZE)))
		return (struct normalized_sum){ 0, NEEDS_SLOW_PATH };
	leading_zero_count = __builtin_clzll(fraction) / DIGIT_BITS;
	shift_distance = leading_zero_count - (int)(64 - bits) / DIGIT_BITS;
	sum = ((exponent - shift_distance) << precision) +
	      ((u64)fraction << DIGIT_BITS * leading_zero_count >>
	       (64 - precision));
	return (struct normalized_sum){ sum, shift_distance };
}

INLINE void add_float(struct cpu *cpu, const struct cpu_op *op,
		      enum float_precision precision, s64 b)
{
	const u32 guard = get_guard_bits(precision), bits = precision + guard;
	const s64 a = get_float(cpu, op->r, precision);
	u64 larger = get_magnitude(a), smaller = get_magnitude(b);
	u64 distance, sum;
	s64 sign_source = a;
	struct normalized_sum result;

	if (larger < smaller) {
		larger = smaller;
		smaller = get_magnitude(a);
		sign_source = b;
		asm volatile(""); /* as in apply_sign() */
	}
	distance = (larger >> precision) - (smaller >> precision);
	sum = larger << guard;
	if (likely(distance < 64 / DIGIT_BITS))
		sum += apply_sign(a ^ b, get_fraction(precision, smaller)
							 << guard >>
						 DIGIT_BITS * distance);
	if (likely(!((sum ^ larger << guard) >> bits) &&
		   sum & get_first_digit_mask(bits)))
		result = (struct normalized_sum){ sum >> guard, 0 };
	else
		result =
			normalize_sum(cpu, precision, larger >> precision, sum);
	if (result.shift_distance == NEEDS_SLOW_PATH)
		MUSTTAIL return cpu_float_add(cpu, op, precision, b);
	MUSTTAIL return set_float_result(
		cpu, op, precision, sign_source, result.magnitude,
		result.shift_distance > SIGNIFICANT_SHIFTS);
}

/*
 * Finishes a product or a quotient whose @fraction is normalized or has carried
 * by one digit.  @exponent is below EXPONENT_MAX.
 */
INLINE void set_scaled_result(struct cpu *cpu, const struct cpu_op *op,
			      enum float_precision precision, s64 sign_source,
			      u64 exponent, u64 fraction)
{
	if (fraction >= get_fraction_limit(precision))
		fraction = get_fraction_limit(precision) +
			   (fraction >> DIGIT_BITS);
	MUSTTAIL return set_float_result(cpu, op, precision, sign_source,
					 (exponent << precision) + fraction,
					 false);
}

INLINE void multiply_float(struct cpu *cpu, const struct cpu_op *op,
			   enum float_precision precision, s64 b)
{
	const s64 a = get_float(cpu, op->r, precision);
	const u64 magnitude_a = get_magnitude(a),
		  magnitude_b = get_magnitude(b);
	const u64 exponent = (magnitude_a >> precision) +
			     (magnitude_b >> precision) - EXPONENT_BIAS - 1;
	const u64 fraction = multiply_fractions(
		precision, get_fraction(precision, magnitude_a),
		get_fraction(precision, magnitude_b));

	if (unlikely(exponent >= EXPONENT_MAX ||
		     !is_normalized(precision, fraction)))
		MUSTTAIL return cpu_float_multiply(cpu, op, precision, b);
	MUSTTAIL return set_scaled_result(cpu, op, precision, a ^ b, exponent,
					  fraction);
}

INLINE void divide_float(struct cpu *cpu, const struct cpu_op *op,
			 enum float_precision precision, s64 b)
{
	const s64 a = get_float(cpu, op->r, precision);
	const u64 magnitude_a = get_magnitude(a),
		  magnitude_b = get_magnitude(b);
	const u64 exponent = (magnitude_a >> precision) -
			     (magnitude_b >> precision) + EXPONENT_BIAS;
	const u64 dividend = get_fraction(precision, magnitude_a);
	const u64 divisor = get_fraction(precision, magnitude_b);

	if (unlikely(exponent >= EXPONENT_MAX ||
		     !is_normalized(precision, dividend) ||
		     !is_normalized(precision, divisor)))
		MUSTTAIL return cpu_float_divide(cpu, op, precision, b);
	MUSTTAIL return set_scaled_result(cpu, op, precision, a ^ b, exponent,
					  divide_fractions(precision, dividend,
							   divisor));
}

/*
 * Defines a short and a long instruction.  @sign is applied to the second
 * operand.  A long instruction with an odd R takes the slow path.
 */
#define FLOAT_INSTRUCTIONS(short_name, long_name, fast_path, slow_path, sign) \
	INLINE void execute_##short_name(struct cpu *cpu,                     \
					 const struct cpu_op *op, s32 word)   \
	{                                                                     \
		MUSTTAIL return fast_path(cpu, op, PRECISION_SHORT,           \
					  apply_sign(sign, word));            \
	}                                                                     \
	INLINE void execute_##long_name(                                      \
		struct cpu *cpu, const struct cpu_op *op, u64 doubleword)     \
	{                                                                     \
		if (unlikely(op->r % 2))                                      \
			MUSTTAIL return slow_path(cpu, op, PRECISION_LONG,    \
						  apply_sign(sign,            \
							     doubleword));    \
		MUSTTAIL return fast_path(cpu, op, PRECISION_LONG,            \
					  apply_sign(sign, doubleword));      \
	}                                                                     \
	INSTRUCTION(short_name, execute_##short_name, READ, WORD);            \
	INSTRUCTION(long_name, execute_##long_name, READ, DOUBLEWORD)

FLOAT_INSTRUCTIONS(FAS, FAL, add_float, cpu_float_add, +1);
FLOAT_INSTRUCTIONS(FSS, FSL, add_float, cpu_float_add, -1);
FLOAT_INSTRUCTIONS(FMS, FML, multiply_float, cpu_float_multiply, +1);
FLOAT_INSTRUCTIONS(FDS, FDL, divide_float, cpu_float_divide, +1);
