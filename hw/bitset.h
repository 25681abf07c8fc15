/* SPDX-License-Identifier: GPL-2.0-only */
/* A set of line or interrupt level numbers.  A zeroed set is empty. */
#ifndef UTS_HW_BITSET_H
#define UTS_HW_BITSET_H

#include "hw/types.h"

#define BITSET_SIZE 512
#define BITSET_WORD_BITS 32

struct bitset {
	u32 words[BITSET_SIZE / BITSET_WORD_BITS];
};

/* Adds @index to @set if @is_member is true, and otherwise removes it. */
static inline void bitset_assign(struct bitset *set, u32 index, bool is_member)
{
	if (is_member)
		set->words[index / BITSET_WORD_BITS] |=
			1U << index % BITSET_WORD_BITS;
	else
		set->words[index / BITSET_WORD_BITS] &=
			~(1U << index % BITSET_WORD_BITS);
}

/* Returns true if @set contains @index, which is below BITSET_SIZE. */
static inline bool bitset_contains(const struct bitset *set, u32 index)
{
	return set->words[index / BITSET_WORD_BITS] >>
		       index % BITSET_WORD_BITS &
	       1;
}

/* Returns the lowest member that is at least @index, or BITSET_SIZE. */
static inline u32 bitset_find_next(const struct bitset *set, u32 index)
{
	for (; index < BITSET_SIZE;
	     index += BITSET_WORD_BITS - index % BITSET_WORD_BITS) {
		u32 remaining_bits = set->words[index / BITSET_WORD_BITS] >>
				     index % BITSET_WORD_BITS;

		if (remaining_bits)
			return index + __builtin_ctz(remaining_bits);
	}
	return BITSET_SIZE;
}

/* Returns true if @set has no members. */
static inline bool bitset_is_empty(const struct bitset *set)
{
	return bitset_find_next(set, 0) == BITSET_SIZE;
}

/* Iterates over @set in ascending order.  The loop body may modify @set. */
#define bitset_for_each(index, set)                                     \
	for ((index) = bitset_find_next(set, 0); (index) < BITSET_SIZE; \
	     (index) = bitset_find_next(set, (index) + 1))

#endif
