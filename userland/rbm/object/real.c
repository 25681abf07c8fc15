// SPDX-License-Identifier: GPL-2.0-only
/* The two floating-point formats of the 16-bit machines. */
#include <math.h>

#include "userland/rbm/object/object.h"

#define EXTENDED_FRACTION_BITS 31
#define STANDARD_FRACTION_BITS 24
#define STANDARD_BIAS 64
#define DIGIT_BITS 4

struct real real_decode(const uint16_t *words, bool is_extended)
{
	int32_t bits = (uint32_t)words[0] << 16 | words[1];
	uint32_t magnitude = llabs(bits);
	double fraction;

	if (is_extended)
		return (struct real){ ldexp(bits, -EXTENDED_FRACTION_BITS),
				      (int16_t)words[2] };
	fraction = ldexp(magnitude % (1 << STANDARD_FRACTION_BITS),
			 -STANDARD_FRACTION_BITS);
	return (struct real){ bits < 0 ? -fraction : fraction,
			      ((int)(magnitude >> STANDARD_FRACTION_BITS) -
			       STANDARD_BIAS) *
				      DIGIT_BITS };
}

/*
 * Rounds the magnitude of the normalized @value to @bit_count bits, with an
 * exponent that is a multiple of @digit_bits.  Sets *@digit_exponent to the quotient.
 */
static uint32_t round_fraction(struct real value, int bit_count, int digit_bits,
			       int *digit_exponent)
{
	uint64_t fraction;

	*digit_exponent = ceil((double)value.exponent / digit_bits);
	fraction = llrint(ldexp(fabs(value.fraction),
				bit_count + value.exponent -
					*digit_exponent * digit_bits));
	if (!(fraction >> bit_count))
		return fraction;
	++*digit_exponent;
	return fraction >> digit_bits;
}

bool real_encode(uint16_t *words, struct real value, bool is_extended)
{
	int exponent,
		max_exponent = is_extended ? INT16_MAX : STANDARD_BIAS - 1;
	uint32_t bits;

	if (!isfinite(value.fraction))
		return false;
	value.fraction = frexp(value.fraction, &exponent);
	value.exponent += exponent;
	bits = is_extended ? round_fraction(value, EXTENDED_FRACTION_BITS, 1,
					    &exponent) :
			     round_fraction(value, STANDARD_FRACTION_BITS,
					    DIGIT_BITS, &exponent);
	if (!bits || exponent < -max_exponent - 1)
		bits = exponent = 0;
	else if (exponent > max_exponent)
		return false;
	else if (!is_extended)
		bits |= (exponent + STANDARD_BIAS) << STANDARD_FRACTION_BITS;
	if (value.fraction < 0)
		bits = -bits;
	words[0] = bits >> 16;
	words[1] = bits;
	if (is_extended)
		words[2] = exponent;
	return true;
}
