/* SPDX-License-Identifier: GPL-2.0-only */
/* The small macros that kernel code takes for granted. */
#ifndef UTS_BASE_UTIL_H
#define UTS_BASE_UTIL_H

#include <stddef.h>
#include <stdint.h>
#include <sys/param.h> /* MIN, MAX */

#define ARRAY_SIZE(arr) _Countof(arr)
#define DIV_ROUND_UP(n, d) (((n) + (d) - 1) / (d))

#define container_of(ptr, type, member) \
	((type *)((char *)(ptr) - offsetof(type, member)))

constexpr uint64_t NSEC_PER_USEC = 1'000;
constexpr uint64_t NSEC_PER_MSEC = 1'000'000;
constexpr uint64_t NSEC_PER_SEC = 1'000'000'000;
constexpr uint64_t NSEC_PER_MINUTE = 60 * NSEC_PER_SEC;

#endif
