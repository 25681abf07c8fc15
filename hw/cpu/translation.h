/* SPDX-License-Identifier: GPL-2.0-only */
/* A frame's translated code, as far as a store into the frame concerns it. */
#ifndef UTS_HW_CPU_TRANSLATION_H
#define UTS_HW_CPU_TRANSLATION_H

#include <stdatomic.h>

#include "hw/cpu/cpu.h"

/* A word whose translation was discarded this often is volatile. */
constexpr u8 REWRITE_COUNT_MAX = 2;
/*
 * A frame's volatile words stay interpreted until this many instructions have
 * run from them with none rewritten, which costs about as much as translating.
 */
constexpr u32 STABLE_INSTRUCTIONS = 5000;

struct cpu_translation {
	/* The code of each word at which execution may enter, or NULL. */
	const u8 *_Atomic entries[CPU_PAGE_WORDS];
	bool is_translated[CPU_PAGE_WORDS]; /* implies that it is decoded */
	u8 rewrite_counts[CPU_PAGE_WORDS];
	_Atomic u8 execution_counts[CPU_PAGE_WORDS];
	_Atomic u32 stable_count; /* counts up to STABLE_INSTRUCTIONS */

	struct cpu_translator *translator;
	u64 flush_count; /* the translator's, when the entries were made */
	u32 page; /* the code is valid only at this page number */
};

/* Returns true if the word at @page_offset is to stay interpreted for now. */
static inline bool is_often_rewritten(const struct cpu_translation *translation,
				      u32 page_offset)
{
	return translation->rewrite_counts[page_offset] == REWRITE_COUNT_MAX &&
	       translation->stable_count < STABLE_INSTRUCTIONS;
}

/*
 * Makes all of @translation's code unreachable.  This makes no call, so that a
 * handler that stores needs no stack frame.
 */
[[gnu::always_inline]]
static inline void remove_entries(struct cpu_translation *translation)
{
	for (u32 i = 0; i < CPU_PAGE_WORDS; i++) {
		atomic_store_explicit(&translation->entries[i], nullptr,
				      memory_order_relaxed);
		translation->is_translated[i] = false;
	}
}

/* Discards @translation, if any, if it has the changing word at @page_offset. */
[[gnu::always_inline]]
static inline void invalidate_translation(struct cpu_translation *translation,
					  u32 page_offset)
{
	if (!translation)
		return;
	if (translation->rewrite_counts[page_offset] == REWRITE_COUNT_MAX)
		atomic_store_explicit(&translation->stable_count, 0,
				      memory_order_relaxed);
	else
		translation->rewrite_counts[page_offset] +=
			translation->is_translated[page_offset];
	if (translation->is_translated[page_offset])
		remove_entries(translation);
}

#endif
