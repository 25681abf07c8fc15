// SPDX-License-Identifier: GPL-2.0-only
/*
 * The code cache is a memory file with one mapping, for reading and executing.
 * Code is appended with pwrite(), so no writable mapping of it ever exists, and
 * it is never patched.  A full cache is flushed as a whole.
 */
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

#include "hw/cpu/translator/cache.h"
#include "hw/cpu/translator/stencils.h"
#include "hw/cpu/translator/translator.h"

static bool can_run_stencils(void)
{
#if CPU_HAS_STENCILS
	return __builtin_cpu_supports("x86-64-v3");
#else
	return false;
#endif
}

struct cpu_translator *
cpu_translator_create(struct cpu_translator_options options)
{
	struct cpu_translator *translator;

	assert(options.cache_size <= CPU_CODE_CACHE_SIZE);
	translator = can_run_stencils() ? calloc(1, sizeof(*translator)) :
					  nullptr;
	if (!translator)
		return nullptr;
	translator->options = options;
	translator->options.cache_size = options.cache_size ?:
							      CPU_CODE_CACHE_SIZE;
	translator->epoch = 1;
	pthread_mutex_init(&translator->lock, nullptr);
	return translator;
}

void cpu_translator_destroy(struct cpu_translator *translator)
{
	if (!translator)
		return;
	assert(!translator->running_count);
	if (translator->code) {
		munmap((void *)translator->code,
		       translator->options.cache_size);
		close(translator->code_fd);
	}
	pthread_mutex_destroy(&translator->lock);
	free(translator);
}

struct cpu_translator_counts
cpu_translator_get_counts(struct cpu_translator *translator)
{
	struct cpu_translator_counts counts;

	pthread_mutex_lock(&translator->lock);
	counts = translator->counts;
	pthread_mutex_unlock(&translator->lock);
	return counts;
}

/* A write beyond the limit on file sizes would raise SIGXFSZ. */
static bool map_code(struct cpu_translator *translator)
{
	const u32 size = translator->options.cache_size;
	struct rlimit limit;
	void *code;

	if (getrlimit(RLIMIT_FSIZE, &limit) || limit.rlim_cur < size)
		return false;
	translator->code_fd = memfd_create("uts-code", MFD_CLOEXEC);
	if (translator->code_fd < 0)
		return false;
	code = mmap(nullptr, size, PROT_READ | PROT_EXEC, MAP_SHARED,
		    translator->code_fd, 0);
	if (code == MAP_FAILED) {
		close(translator->code_fd);
		return false;
	}
	translator->code = code;
	return true;
}

/* Each frame's entries are removed when its translation is next looked up. */
static void flush_code(struct cpu_translator *translator)
{
	translator->code_size = 0;
	translator->is_full = false;
	translator->counts.flush_count++;
	translator->epoch++;
}

bool code_cache_enter(struct cpu_translator *translator)
{
	bool is_usable;

	pthread_mutex_lock(&translator->lock);
	if (!translator->code && !translator->has_failed)
		translator->has_failed = !map_code(translator);
	if (translator->is_full && !translator->running_count)
		flush_code(translator);
	is_usable = !translator->has_failed && !translator->is_full;
	translator->running_count += is_usable;
	pthread_mutex_unlock(&translator->lock);
	return is_usable;
}

void code_cache_leave(struct cpu_translator *translator)
{
	pthread_mutex_lock(&translator->lock);
	translator->running_count--;
	pthread_mutex_unlock(&translator->lock);
}

static struct cpu_translation *
get_translation_locked(struct cpu_translator *translator,
		       struct cpu_frame *frame, u32 page)
{
	struct cpu_translation *translation = frame->translation;

	if (!translation) {
		translation = calloc(1, sizeof(*translation));
		if (!translation)
			return nullptr;
		translation->translator = translator;
		translation->page = page;
		frame->translation = translation;
	}
	assert(translation->translator == translator);
	if (translation->flush_count != translator->counts.flush_count) {
		remove_entries(translation);
		translation->flush_count = translator->counts.flush_count;
	}
	return translation->page == page ? translation : nullptr;
}

struct cpu_translation *
code_cache_get_translation(struct cpu_translator *translator,
			   struct cpu_frame *frame, u32 page)
{
	struct cpu_translation *translation;

	pthread_mutex_lock(&translator->lock);
	translation = get_translation_locked(translator, frame, page);
	pthread_mutex_unlock(&translator->lock);
	return translation;
}

void cpu_frame_release_translation(struct cpu_frame *frame)
{
	if (!frame->translation)
		return;
	frame->translation->translator->epoch++;
	free(frame->translation);
	frame->translation = nullptr;
}

static void publish_entries(struct cpu_translation *translation,
			    const struct region *region)
{
	for (u32 i = 0; i < CPU_PAGE_WORDS; i++) {
		const struct region_word *word = &region->words[i];

		if (!word->is_included)
			continue;
		translation->is_translated[i] = true;
		if (word->is_entry)
			translation->entries[i] =
				region->address + word->labels[LABEL_CODE];
	}
}

static void add_region_locked(struct cpu_translator *translator,
			      struct cpu_frame *frame, u32 page_offset)
{
	struct region *region = &translator->region;
	const u32 start = translator->code_size;

	region_translate(region, frame, page_offset, translator->code + start,
			 translator->options.is_eager);
	if (region->code.size > translator->options.cache_size - start) {
		translator->is_full = true;
	} else if (pwrite(translator->code_fd, region->bytes, region->code.size,
			  start) != region->code.size) {
		translator->has_failed = true;
	} else {
		translator->code_size += region->code.size;
		translator->counts.region_count++;
		publish_entries(frame->translation, region);
	}
}

void code_cache_add_region(struct cpu_translator *translator,
			   struct cpu_frame *frame, u32 page_offset)
{
	pthread_mutex_lock(&translator->lock);
	/* Another thread may have translated a shared frame meanwhile. */
	if (!translator->is_full && !translator->has_failed &&
	    !frame->translation->entries[page_offset])
		add_region_locked(translator, frame, page_offset);
	pthread_mutex_unlock(&translator->lock);
}
