/* SPDX-License-Identifier: GPL-2.0-only */
/* The codes of decimal digits and signs, four bits each. */
#ifndef UTS_HW_CPU_DECIMAL_H
#define UTS_HW_CPU_DECIMAL_H

#include "hw/types.h"

#define DECIMAL_PLUS 0xc
#define DECIMAL_MINUS 0xd
#define DECIMAL_ALTERNATE_MINUS 0xb
#define DECIMAL_ZONE 0xf0 /* converts a digit to its EBCDIC character */

/* Returns true if the four-bit @code is a digit rather than a sign. */
static inline bool is_digit_code(u32 code)
{
	return code <= 9;
}

/* Returns true if @code is one of the two minus signs. */
static inline bool is_minus_code(u32 code)
{
	return code == DECIMAL_MINUS || code == DECIMAL_ALTERNATE_MINUS;
}

#endif
