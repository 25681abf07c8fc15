/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The types and primitives that the hardware models need, in both the kernel
 * and user space.  Times are nanoseconds on the caller's clock.
 */
#ifndef UTS_HW_TYPES_H
#define UTS_HW_TYPES_H

#ifdef __KERNEL__

#include <linux/bitops.h>
#include <linux/bug.h>
#include <linux/math64.h>
#include <linux/string.h>
#include <linux/types.h>

#define hw_assert(condition) WARN_ON_ONCE(!(condition))
#define hw_divide div64_u64
#define hw_parity(value) (hweight32(value) & 1)
#define hw_copy memcpy
#define hw_fill memset
#define hw_compare memcmp

#else

#include <assert.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef __UINT8_TYPE__ u8;
typedef __UINT16_TYPE__ u16;
typedef __UINT32_TYPE__ u32;
typedef __UINT64_TYPE__ u64;

#define hw_assert(condition) assert(condition)
#define hw_divide(dividend, divisor) ((u64)(dividend) / (divisor))
#define hw_parity __builtin_parity
#define hw_copy __builtin_memcpy
#define hw_fill __builtin_memset
#define hw_compare __builtin_memcmp

#endif

#define HW_NEVER (~(u64)0)
#define HW_NS_PER_MICROSECOND ((u64)1000)
#define HW_NS_PER_SECOND ((u64)1000000000)

/* Returns the smaller of @a and @b. */
static inline u64 hw_min(u64 a, u64 b)
{
	return a < b ? a : b;
}

#endif
