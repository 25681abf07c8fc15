// SPDX-License-Identifier: GPL-2.0-only
/*
 * Alternates between translated code and the interpreter, which runs one basic
 * block at a time, and translates the blocks that it runs often.
 */
#include "hw/cpu/translator/cache.h"
#include "hw/cpu/translator/stencils.h"
#include "hw/cpu/translator/translator.h"

/* A program that ends within this many instructions is not worth translating. */
constexpr u32 WARM_UP_INSTRUCTIONS = 200000;
/* Translating a block costs about as much as interpreting it this many times. */
constexpr u8 HOT_COUNT = 60;

/* A page may run after the last check, and the interpreter needs another. */
constexpr u32 RESERVED_BUDGET = 2 * (CPU_PAGE_WORDS + 1);
constexpr u32 ICOUNT_MAX = 1 << 30;
/* With this limit, a chain ends at its first jump. */
constexpr u32 BLOCK_LIMIT = CPU_PAGE_WORDS + 1;
/* Volatile code is interpreted for this many instructions between lookups. */
constexpr u32 VOLATILE_RUN_LENGTH = 100;

/* Stands for each page whose translation a cpu has not looked up. */
static struct cpu_translation no_translation;

#if CPU_HAS_STENCILS
/* Calls the translated code at @entry, and returns its final HOST_ICOUNT. */
[[gnu::naked, gnu::noipa, gnu::no_stack_protector,
  gnu::no_sanitize("address", "thread", "undefined")]]
static s32 call_entry(struct cpu *, s64 /* sign */, s32 /* icount */,
		      const u8 * /* entry */)
{
	asm("push %rbx; push %rbp; push %r12; push %r13; push %r14; push %r15;"
	    "push %rax;" /* aligns the stack for the handlers */
	    "mov %edx, %ebp; call *%rcx; mov %ebp, %eax;"
	    "pop %rcx;"
	    "pop %r15; pop %r14; pop %r13; pop %r12; pop %rbp; pop %rbx; ret");
}
#else
static s32 call_entry(struct cpu *, s64, s32, const u8 *)
{
	unreachable();
}
#endif

/*
 * Runs translated code from @entry for about @limit instructions, and then any
 * block that it leaves to the interpreter.  Returns the cost.
 */
static u32 run_entry(struct cpu *cpu, const u8 *entry, u32 limit)
{
	s32 icount = limit + get_page_offset(cpu->pc);
	u32 exit_flags;

	cpu->code = nullptr;
	cpu->icount = SINGLE_STEP_ICOUNT;
	icount = call_entry(cpu, cpu->sign, icount, entry);
	exit_flags = cpu->pc & (EXIT_TO_INTERPRETER | EXIT_TO_LOOKUP);
	cpu->pc -= exit_flags;
	if (exit_flags)
		icount -= get_page_offset(cpu->pc);
	else /* a handler returned */
		icount += cpu->icount - SINGLE_STEP_ICOUNT;
	if (exit_flags == EXIT_TO_INTERPRETER)
		icount -= cpu_run_chain(cpu, BLOCK_LIMIT);
	return limit - icount;
}

/* Returns the translation of the executable @page, or else &no_translation. */
static struct cpu_translation *get_translation(struct cpu *cpu, u32 page)
{
	struct cpu_frame *frame = cpu->runnable[page];

	if (cpu->translations[page] == &no_translation && frame &&
	    cpu_frame_get_ops(frame))
		cpu->translations[page] =
			code_cache_get_translation(cpu->translator, frame, page) ?:
				&no_translation;
	return cpu->translations[page];
}

/* Threads that share a frame may lose counts, which only delays translation. */
static bool count_execution(struct cpu_translation *translation,
			    u32 page_offset)
{
	_Atomic u8 *counter = &translation->execution_counts[page_offset];
	const u8 count = atomic_load_explicit(counter, memory_order_relaxed);

	atomic_store_explicit(counter, count < HOT_COUNT ? count + 1 : 0,
			      memory_order_relaxed);
	return count == HOT_COUNT;
}

/* Interprets from a volatile word of @translation, for at most about @limit. */
static u32 run_volatile_code(struct cpu *cpu,
			     struct cpu_translation *translation, u32 limit)
{
	const u32 length = hw_min(limit, VOLATILE_RUN_LENGTH);

	atomic_store_explicit(&translation->stable_count,
			      translation->stable_count + length,
			      memory_order_relaxed);
	return cpu_run_chain(cpu, BLOCK_LIMIT + length);
}

/* Runs from the PC for at most about @limit instructions, and returns the cost. */
static u32 run_block(struct cpu *cpu, u32 limit)
{
	const struct split_address pc = split_address(cpu->pc);
	struct cpu_translation *translation = get_translation(cpu, pc.page);
	const u8 *entry = translation->entries[pc.page_offset];

	if (entry)
		return run_entry(cpu, entry, limit);
	if (translation == &no_translation)
		return cpu_run_chain(cpu, BLOCK_LIMIT);
	if (is_often_rewritten(translation, pc.page_offset))
		return run_volatile_code(cpu, translation, limit);
	if (count_execution(translation, pc.page_offset) ||
	    cpu->translator->options.is_eager)
		code_cache_add_region(cpu->translator, cpu->runnable[pc.page],
				      pc.page_offset);
	entry = translation->entries[pc.page_offset];
	return entry ? run_entry(cpu, entry, limit) :
		       cpu_run_chain(cpu, BLOCK_LIMIT);
}

static void drop_stale_translations(struct cpu *cpu)
{
	const u64 epoch = cpu->translator->epoch;

	if (cpu->translation_epoch == epoch)
		return;
	cpu->translation_epoch = epoch;
	for (u32 page = 0; page < CPU_PAGE_COUNT; page++)
		cpu->translations[page] = &no_translation;
}

u32 cpu_run_translated(struct cpu *cpu, u32 budget)
{
	struct cpu_translator *translator = cpu->translator;
	const u32 limit = hw_min(budget - RESERVED_BUDGET, ICOUNT_MAX);
	u32 cost = 0;

	if (budget <= RESERVED_BUDGET)
		return 0;
	if (!translator->options.is_eager &&
	    cpu->executed_count < WARM_UP_INSTRUCTIONS)
		return 0;
	if (!code_cache_enter(translator))
		return 0;
	drop_stale_translations(cpu);
	while (cost < limit && cpu->stop.reason == CPU_STOP_BUDGET)
		cost += run_block(cpu, limit - cost);
	code_cache_leave(translator);
	return cost;
}
