/* SPDX-License-Identifier: GPL-2.0-only */
/* A test CPU with a few mapped pages, and helpers to load programs into it. */
#ifndef UTS_SELFTESTS_CPU_SANDBOX_H
#define UTS_SELFTESTS_CPU_SANDBOX_H

#include <string.h>

#include "hw/cpu/cpu.h"
#include "hw/cpu/opcodes.h"
#include "selftests/lib/seed.h"
#include "userland/base/alloc.h"

#define OP(name, r, address) CPU_INSTRUCTION(CPU_##name, r, 0, address)
#define OP_INDEXED(name, r, address, x) \
	CPU_INSTRUCTION(CPU_##name, r, x, address)
#define OP_INDIRECT(name, r, address) (OP(name, r, address) | CPU_INDIRECT)
#define HALT OP(CAL1, 9, 1)

/*
 * The addresses of four consecutive pages.  The first and last pages of memory
 * are mapped too.
 */
#define CODE_PAGE 0xa000
#define DATA_PAGE 0xa200
#define GUARDED_PAGE 0xa400
#define FOURTH_PAGE 0xa600
#define LAST_PAGE (CPU_WORDS - CPU_PAGE_WORDS)
#define SANDBOX_PAGE_COUNT 6
#define UNMAPPED_PAGE 0xc000

#define LARGE_BUDGET 100000

static const u32 sandbox_addresses[SANDBOX_PAGE_COUNT] = {
	CODE_PAGE, DATA_PAGE, GUARDED_PAGE, FOURTH_PAGE, 0, LAST_PAGE
};

struct sandbox {
	struct cpu cpu;
	struct cpu_frame frames[SANDBOX_PAGE_COUNT];
};

/* Returns the frame that is mapped at @page, or NULL. */
static inline struct cpu_frame *get_page_frame(const struct cpu *cpu, u32 page)
{
	return cpu->frame[page];
}

/* Returns the access code of @page, or CPU_ACCESS_NONE if it is unmapped. */
static inline enum cpu_access get_page_access(const struct cpu *cpu, u32 page)
{
	if (cpu->writable[page])
		return CPU_ACCESS_ALL;
	if (page ? cpu->runnable[page] != nullptr : cpu->page_0_executable)
		return CPU_ACCESS_EXECUTE;
	return cpu->readable[page] ? CPU_ACCESS_READ : CPU_ACCESS_NONE;
}

/* Sets the access code of the page that contains @address. */
static inline void set_page_access(struct sandbox *sandbox, u32 address,
				   enum cpu_access access)
{
	const u32 page = address / CPU_PAGE_WORDS;

	cpu_map_page(&sandbox->cpu, page, get_page_frame(&sandbox->cpu, page),
		     access);
}

/*
 * Returns a zeroed sandbox with full access, to be freed with sandbox_free().
 */
static inline struct sandbox *sandbox_create(void)
{
	struct sandbox *sandbox = xcalloc(1, sizeof(*sandbox));

	for (int i = 0; i < SANDBOX_PAGE_COUNT; i++)
		cpu_map_page(&sandbox->cpu,
			     sandbox_addresses[i] / CPU_PAGE_WORDS,
			     &sandbox->frames[i], CPU_ACCESS_ALL);
	sandbox->cpu.pc = CODE_PAGE;
	return sandbox;
}

/* Returns a copy of @sandbox in which nothing is decoded. */
static inline struct sandbox *sandbox_copy(const struct sandbox *sandbox)
{
	struct sandbox *copy = sandbox_create();

	memcpy(copy->cpu.r, sandbox->cpu.r, sizeof(sandbox->cpu.r));
	cpu_set_psd(&copy->cpu, cpu_get_psd(&sandbox->cpu));
	for (int i = 0; i < SANDBOX_PAGE_COUNT; i++) {
		const u32 address = sandbox_addresses[i];

		memcpy(copy->frames[i].word, sandbox->frames[i].word,
		       CPU_PAGE_BYTES);
		set_page_access(copy, address,
				get_page_access(&sandbox->cpu,
						address / CPU_PAGE_WORDS));
	}
	return copy;
}

/* Skips the test if @translator is NULL. */
#define REQUIRE_TRANSLATOR(translator)                               \
	do {                                                         \
		if (!(translator))                                   \
			SKIP(return, "this host has no translator"); \
	} while (0)

/* Makes a translator treat @sandbox as a program that has run for long. */
static inline void skip_warm_up(struct sandbox *sandbox)
{
	sandbox->cpu.executed_count = UINT32_MAX;
}

/* Frees @sandbox and its decoded ops. */
static inline void sandbox_free(struct sandbox *sandbox)
{
	for (int i = 0; i < SANDBOX_PAGE_COUNT; i++)
		cpu_frame_release(&sandbox->frames[i]);
	free(sandbox);
}

/* Returns true if the PSD, the registers and memory of @a and @b are equal. */
static inline bool sandbox_is_equal(const struct sandbox *a,
				    const struct sandbox *b)
{
	for (int i = 0; i < SANDBOX_PAGE_COUNT; i++)
		if (memcmp(a->frames[i].word, b->frames[i].word,
			   CPU_PAGE_BYTES) != 0)
			return false;
	return cpu_get_psd(&a->cpu) == cpu_get_psd(&b->cpu) &&
	       !memcmp(a->cpu.r, b->cpu.r, sizeof(a->cpu.r));
}

/* Writes the remaining arguments as words at @address, or aborts. */
#define WRITE_WORDS(sandbox, address, ...)                                    \
	do {                                                                  \
		const u32 words_[] = { __VA_ARGS__ };                         \
                                                                              \
		if (cpu_write_words(&(sandbox)->cpu, CPU_AS_MONITOR, address, \
				    words_, ARRAY_SIZE(words_)))              \
			abort();                                              \
	} while (0)

/* Returns the word at @address, or aborts if it is unmapped. */
static inline u32 read_word(const struct sandbox *sandbox, u32 address)
{
	u32 word;

	if (cpu_read_word(&sandbox->cpu, CPU_AS_MONITOR, address, &word))
		abort();
	return word;
}

/* Runs from @address with LARGE_BUDGET, and returns why the run stopped. */
static inline struct cpu_stop run_from_address(struct sandbox *sandbox,
					       u32 address)
{
	sandbox->cpu.pc = address;
	return cpu_run(&sandbox->cpu, LARGE_BUDGET);
}

/* Returns true if @stop is a memory protection trap. */
static inline bool is_violation(struct cpu_stop stop)
{
	return stop.reason == CPU_STOP_TRAP &&
	       stop.trap == CPU_TRAP_NOT_ALLOWED &&
	       stop.tcc == CPU_TCC_PROTECTION;
}

#endif
