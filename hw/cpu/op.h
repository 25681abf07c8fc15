/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The state that an instruction handler can rely on, and the ways that it ends.
 *
 * A frame that is executed has an op for each word.  A handler ends with a tail
 * call: to the next op's handler, through dispatch_next() or dispatch_jump(), or
 * to a function that stops the chain and so returns to cpu_run().  It makes
 * every access check before it changes any state.
 *
 * Nothing is counted or polled from one op to the next.  While a chain runs:
 *
 * - page and op->page_offset are the instruction address.  While
 *   single-stepping, CPU_PAGE_COUNT is added to page.
 * - code is that page's ops, or NULL while single-stepping.
 * - icount - op->page_offset decreases by one with each instruction.  A jump
 *   preserves that, and stops the chain if the difference is then negative.
 * - cc1 and cc2 are CC1 and CC2.
 * - sign is positive for CC3, negative for CC4, and SIGN_BOTH for both.
 */
#ifndef UTS_HW_CPU_OP_H
#define UTS_HW_CPU_OP_H

#include "hw/cpu/memory.h"
#include "hw/cpu/opcodes.h"

/* The only value that is negative both before and after negation. */
#define SIGN_BOTH INT64_MIN

/* FS, FZ and FN are the low bits of the PSD's first byte. */
#define FLOAT_MODES \
	(CPU_FLOAT_SIGNIFICANCE | CPU_FLOAT_ZERO | CPU_FLOAT_NO_NORMALIZE)
#define FLOAT_MODES_SHIFT 24

/* The R field of LCF and LCFI. */
#define LOAD_CC 2
#define LOAD_FLOAT_MODES 1

/* So negative that any jump stops the chain. */
#define SINGLE_STEP_ICOUNT (-2 * CPU_PAGE_WORDS)

/*
 * Guarantees that a call is a jump, even at -O0 and under the sanitizers.  The
 * guarantee survives inlining only if the call to the inline function has it
 * too, so every call that ends a handler is marked.  Clang, which builds only
 * the fuzzers, rejects such calls between different signatures; there the
 * optimizer makes them jumps.
 */
#if defined(__clang__) || defined(CPU_COMPILING_STENCILS)
#define MUSTTAIL
#else
#define MUSTTAIL [[gnu::musttail]]
#ifndef __OPTIMIZE__
/* At -O0, GCC assumes that the address of every local structure escapes. */
#pragma GCC diagnostic ignored "-Wmaybe-musttail-local-addr"
#endif
#endif

#ifdef CPU_COMPILING_STENCILS
#define IS_STENCIL true
#else
#define IS_STENCIL false
#endif

typedef int16_t s16;
typedef int32_t s32;
typedef int64_t s64;
typedef unsigned __int128 u128;

typedef void op_handler(struct cpu *cpu, const struct cpu_op *op);

/* Stops the chain before @op. */
void cpu_stop_before(struct cpu *cpu, const struct cpu_op *op);

/* Stops the chain before the op at @page_offset in the current page. */
void cpu_stop_at_offset(struct cpu *cpu, u32 page_offset);
/* Stops the chain with @trap and the trap condition codes @tcc at @op. */
void cpu_raise_trap(struct cpu *cpu, const struct cpu_op *op,
		    enum cpu_trap trap, u32 tcc);

/* Stops the chain with a memory protection trap at @op. */
__attribute__((cold)) void cpu_raise_violation(struct cpu *cpu,
					       const struct cpu_op *op);
/*
 * Sets CC2, then traps if overflow traps are enabled, or else dispatches the
 * next op.
 */
__attribute__((cold)) void cpu_handle_overflow(struct cpu *cpu,
					       const struct cpu_op *op);

/* Decodes @word into every field of @op except its page_offset. */
void cpu_decode(struct cpu_op *op, u32 word);
/*
 * Returns the ops of @frame, allocating them on first use, or NULL if
 * allocation fails.  cpu_frame_release() frees them.
 */
struct cpu_op *cpu_frame_get_ops(struct cpu_frame *frame);

/* Decodes the word at @page_offset into the ops of @frame, which has them. */
void cpu_frame_decode_word(struct cpu_frame *frame, u32 page_offset);

/*
 * Interprets from the PC until a jump leaves at most CPU_PAGE_WORDS of @limit,
 * and returns how many instructions ran.  It may stop earlier.  A full page may
 * run after the last check of icount, so @limit must exceed CPU_PAGE_WORDS.
 */
u32 cpu_run_chain(struct cpu *cpu, u32 limit);

/*
 * Continues with the op after @op.  In a stencil it only records that the
 * operation is complete.
 */
INLINE void dispatch_next(struct cpu *cpu, const struct cpu_op *op)
{
	if (IS_STENCIL) {
		cpu->icount++;
		return;
	}
	op++;
	/*
	 * Without this, GCC also keeps the old pointer, at a cost of two moves.
	 */
	asm("" : "+r"(op));
	MUSTTAIL return op->run(cpu, op);
}

/* Returns true if the user may execute the word at @target. */
INLINE bool can_jump(const struct cpu *cpu, struct split_address target)
{
	return target.page == cpu->page || likely(is_executable(cpu, target));
}

/*
 * Continues at @page_offset in the current page, or stops if the budget is
 * exhausted.  icount must already be adjusted for that offset.
 */
INLINE void dispatch_at(struct cpu *cpu, u32 page_offset)
{
	if (unlikely(cpu->icount < (s32)page_offset))
		MUSTTAIL return cpu_stop_at_offset(cpu, page_offset);
	MUSTTAIL return cpu->code[page_offset].run(cpu,
						   &cpu->code[page_offset]);
}

/*
 * Continues at @target instead of at @fallthrough_op.  Returns to cpu_run() if
 * the target page has no ops yet, or is page 0, which holds the registers.
 */
INLINE void dispatch_jump(struct cpu *cpu, const struct cpu_op *fallthrough_op,
			  struct split_address target)
{
	const struct cpu_frame *frame = cpu->runnable[target.page];

	if (target.page == cpu->page) {
		cpu->icount += target.page_offset - fallthrough_op->page_offset;
		MUSTTAIL return dispatch_at(cpu, target.page_offset);
	}
	cpu->page = target.page;
	cpu->icount += target.page_offset - fallthrough_op->page_offset;
	if (unlikely(!frame || !frame->code))
		MUSTTAIL return cpu_stop_at_offset(cpu, target.page_offset);
	cpu->code = frame->code;
	MUSTTAIL return dispatch_at(cpu, target.page_offset);
}

/* Returns the word address of @page_offset in the current page. */
INLINE u32 offset_to_address(const struct cpu *cpu, u32 page_offset)
{
	return wrap_address(cpu->page * CPU_PAGE_WORDS + page_offset);
}

/* Returns @dividend / @divisor, which must be below 2^64. */
INLINE u64 divide_wide(u128 dividend, u64 divisor)
{
#ifdef __x86_64__
	u64 quotient = dividend, remainder = dividend >> 64;

	asm volatile("divq %2"
		     : "+a"(quotient), "+d"(remainder)
		     : "r"(divisor)
		     : "cc");
	return quotient;
#else
	return dividend / divisor;
#endif
}

/* Returns condition code bit 3. */
INLINE bool get_cc3(const struct cpu *cpu)
{
	return -(u64)cpu->sign >> 63;
}

/* Returns condition code bit 4. */
INLINE bool get_cc4(const struct cpu *cpu)
{
	return cpu->sign < 0;
}

/* Returns the four condition code bits, as enum cpu_cc. */
INLINE u32 get_cc(const struct cpu *cpu)
{
	return cpu->cc1 * CPU_CC1 | cpu->cc2 * CPU_CC2 |
	       get_cc3(cpu) * CPU_CC3 | get_cc4(cpu) * CPU_CC4;
}

/* Sets the four condition code bits from @cc. */
INLINE void set_cc(struct cpu *cpu, u32 cc)
{
	/* A stencil cannot refer to a table, so the signs are in a constant. */
	const int8_t sign = (int8_t)(0x8001ff00u >> cc % 4 * 8);

	cpu->cc1 = cc & CPU_CC1;
	cpu->cc2 = cc & CPU_CC2;
	cpu->sign = (s64)((u64)sign << 56);
}

/* Sets CC3 and CC4 from the sign of @word. */
INLINE void set_sign(struct cpu *cpu, u32 word)
{
	cpu->sign = (s32)word;
}

/* Sets CC3 and CC4 from the sign of @doubleword. */
INLINE void set_sign64(struct cpu *cpu, u64 doubleword)
{
	cpu->sign = (s64)(doubleword | (doubleword != 0));
}

/* Returns how many words LM, STM, PSM and PLM transfer. */
INLINE u32 get_multiple_count(const struct cpu *cpu)
{
	return get_cc(cpu) ?: CPU_REGISTER_COUNT;
}

/* Returns true if @count words at @address lie in one frame. */
INLINE bool are_words_in_one_frame(u32 address, u32 count)
{
	return likely(address >= CPU_REGISTER_COUNT &&
		      get_page_offset(address) + count <= CPU_PAGE_WORDS);
}

/*
 * Loads @count registers from @r upward with the words at @address.  Returns
 * false, with nothing loaded, on a protection violation.
 */
INLINE bool load_registers(struct cpu *cpu, u32 r, u32 address, u32 count)
{
	const struct cpu_frame *frame = cpu->readable[get_page_number(address)];

	if (likely(frame) && are_words_in_one_frame(address, count)) {
		for (u32 i = 0; i < count; i++)
			cpu->r[(r + i) % CPU_REGISTER_COUNT] =
				frame->word[get_page_offset(address) + i];
		return true;
	}
	if (!can_read_bytes(cpu, 4 * address, 4 * count))
		return false;
	for (u32 i = 0; i < count; i++)
		cpu->r[(r + i) % CPU_REGISTER_COUNT] =
			get_word(cpu, wrap_address(address + i));
	return true;
}

/*
 * Stores @count registers from @r upward at @address.  Returns false, with
 * nothing stored, on a protection violation.
 */
INLINE bool store_registers(struct cpu *cpu, u32 r, u32 address, u32 count)
{
	struct cpu_frame *frame = cpu->writable[get_page_number(address)];

	if (likely(frame) && are_words_in_one_frame(address, count)) {
		for (u32 i = 0; i < count; i++) {
			invalidate_op(frame, get_page_offset(address) + i);
			frame->word[get_page_offset(address) + i] =
				cpu->r[(r + i) % CPU_REGISTER_COUNT];
		}
		return true;
	}
	if (!can_write_bytes(cpu, 4 * address, 4 * count))
		return false;
	for (u32 i = 0; i < count; i++)
		set_word(cpu, wrap_address(address + i),
			 cpu->r[(r + i) % CPU_REGISTER_COUNT]);
	return true;
}

/* Returns registers R and Ru1, which are the same register if @r is odd. */
INLINE u64 get_pair(const struct cpu *cpu, u32 r)
{
	if (unlikely(r % 2) || IS_STENCIL)
		return (u64)cpu->r[r] << 32 | cpu->r[r | 1];
	return get_doubleword(&cpu->r[r]);
}

/* Stores @doubleword in R and Ru1.  An odd @r receives the high word. */
INLINE void set_pair(struct cpu *cpu, u32 r, u64 doubleword)
{
	if (unlikely(r % 2) || IS_STENCIL) {
		cpu->r[r | 1] = doubleword;
		cpu->r[r] = doubleword >> 32;
	} else {
		set_doubleword(&cpu->r[r], doubleword);
	}
}

/* Stores @word in R, sets CC3 and CC4 from it, and dispatches the next op. */
INLINE void set_result_and_dispatch(struct cpu *cpu, const struct cpu_op *op,
				    u32 word)
{
	cpu->r[op->r] = word;
	set_sign(cpu, word);
	MUSTTAIL return dispatch_next(cpu, op);
}

#endif
