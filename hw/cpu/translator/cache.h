/* SPDX-License-Identifier: GPL-2.0-only */
/* The code cache, which the CPUs of one system share. */
#ifndef UTS_HW_CPU_TRANSLATOR_CACHE_H
#define UTS_HW_CPU_TRANSLATOR_CACHE_H

#include <pthread.h>

#include "hw/cpu/translator/region.h"

struct cpu_translator {
	struct cpu_translator_options options;
	/* Changes when a pointer in a cpu's translations may have become stale. */
	_Atomic u64 epoch;

	pthread_mutex_t lock; /* protects all that follows */
	u32 running_count; /* of the CPUs that may be in translated code */
	bool is_full; /* flush the cache once no CPU is running */
	bool has_failed; /* the host denied memory for code */
	int code_fd;
	const u8 *code; /* a mapping of @code_fd, or NULL before first use */
	u32 code_size;
	struct cpu_translator_counts counts;
	struct region region;
};

/*
 * Returns true if the caller may execute translated code, until it calls
 * code_cache_leave().  Returns false if the cache is unusable or awaits a flush.
 */
bool code_cache_enter(struct cpu_translator *translator);

/* Ends the use of the cache that code_cache_enter() permitted. */
void code_cache_leave(struct cpu_translator *translator);

/*
 * Returns the translation of @frame, which it creates if necessary.  Returns
 * NULL if allocation fails, or if @frame is translated for a page but @page.
 */
struct cpu_translation *
code_cache_get_translation(struct cpu_translator *translator,
			   struct cpu_frame *frame, u32 page);

/*
 * Translates the region at @page_offset of @frame, which has a translation, and
 * publishes its entries.  Does nothing if the cache has no room.
 */
void code_cache_add_region(struct cpu_translator *translator,
			   struct cpu_frame *frame, u32 page_offset);

#endif
