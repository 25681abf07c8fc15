// SPDX-License-Identifier: GPL-2.0-only
/*
 * Compiles the interpreter's operations as stencils, so that the logic of each
 * instruction is written once.  A stencil runs its operation on a local copy of
 * the processor, which the compiler reduces to host registers, and commits the
 * results only if the operation reached dispatch_next().
 *
 * This file is compiled as a whole program with fixed flags (see cpu.mk), so
 * the handlers that it includes are dropped.  It is never linked as code.
 */
#define CPU_COMPILING_STENCILS
#include "hw/cpu/translator/stencils.h"

#if CPU_HAS_STENCILS

#include "hw/cpu/convert.c"
#include "hw/cpu/fixed.c"
#include "hw/cpu/float.c"
#include "hw/cpu/load.c"
#include "hw/cpu/logic.c"
#include "hw/cpu/shift.c"

/* The slow paths do nothing here, so the stencil takes its exit. */
void cpu_handle_overflow(struct cpu *, const struct cpu_op *)
{
}

#define OMIT_FLOAT_ROUTINE(name)                                             \
	void name(struct cpu *, const struct cpu_op *, enum float_precision, \
		  s64)                                                       \
	{                                                                    \
	}

OMIT_FLOAT_ROUTINE(cpu_float_add)
OMIT_FLOAT_ROUTINE(cpu_float_multiply)
OMIT_FLOAT_ROUTINE(cpu_float_divide)

/* stencils.awk recognizes the jumps to these, which have no definitions. */
[[gnu::cold]]
void stencil_exit(struct cpu *cpu);
[[gnu::cold]]
void stencil_exit_with_sign(struct cpu *cpu, s64 sign);
void stencil_next(struct cpu *cpu, s64 sign);
void stencil_next_word(struct cpu *cpu, s64 sign, u32 r);
void stencil_next_words(struct cpu *cpu, s64 sign, u32 r, u32 ru1);
void stencil_next_pair(struct cpu *cpu, s64 sign, u64 pair);

/* Initializes the state of @copy that an operation may read.  R is 0 or 1. */
INLINE void load_state(struct cpu *copy, const struct cpu *cpu, u32 flags,
		       s64 sign, u64 r, u32 ru1, bool is_odd)
{
	copy->r[1] = ru1;
	copy->r[is_odd] = r;
	if (flags & AS_PAIR)
		set_pair(copy, 0, r);
	copy->modes = cpu->modes;
	copy->cc1 = cpu->cc1;
	copy->cc2 = cpu->cc2;
	copy->sign = sign;
	copy->icount = 0;
}

/* The compiler omits the stores of the values that have not changed. */
INLINE void commit_state(struct cpu *cpu, struct cpu *copy, u32 flags)
{
	cpu->modes = copy->modes;
	if (!(flags & DROPS_CC)) {
		cpu->cc1 = copy->cc1;
		cpu->cc2 = copy->cc2;
	} else if (flags & SETS_CC34) {
		/* Whatever is in HOST_SIGN will do. */
		asm volatile("" : "=S"(copy->sign));
	}
}

INLINE void take_exit(struct cpu *cpu, s64 sign, u32 flags)
{
	if (flags & KEEPS_SIGN)
		stencil_exit_with_sign(cpu, sign);
	else
		stencil_exit(cpu);
}

INLINE void pass_results(struct cpu *cpu, const struct cpu *copy, u32 flags,
			 bool is_odd)
{
	if (!(flags & WRITES_R))
		stencil_next(cpu, copy->sign);
	else if (flags & AS_PAIR)
		stencil_next_pair(cpu, copy->sign, get_pair(copy, 0));
	else if (flags & WRITES_RU1)
		stencil_next_words(cpu, copy->sign, copy->r[0], copy->r[1]);
	else
		stencil_next_word(cpu, copy->sign, copy->r[is_odd]);
}

/* The statement @execute runs the operation, and @commit stores its operand. */
#define STENCIL(name, flags, is_odd, operand_type, execute, commit)        \
	[[gnu::externally_visible, gnu::flatten]]                          \
	void cpu_stencil_##name(struct cpu *cpu, s64 sign, u64 r, u32 ru1, \
				operand_type operand)                      \
	{                                                                  \
		const struct cpu_op op = { .r = (flags) & READS_R_FIELD ?  \
							ru1 :              \
							is_odd };          \
		struct cpu copy;                                           \
                                                                           \
		load_state(&copy, cpu, flags, sign, r, ru1, is_odd);       \
		execute;                                                   \
		if (unlikely(!copy.icount))                                \
			return take_exit(cpu, sign, flags);                \
		commit_state(cpu, &copy, flags);                           \
		commit;                                                    \
		pass_results(cpu, &copy, flags, is_odd);                   \
	}

#define EVEN_AND_ODD(name, flags, operand_type, execute, commit)               \
	STENCIL(name, flags, false, operand_type, execute, commit)             \
	STENCIL(name##_odd, get_odd_flags(flags), true, operand_type, execute, \
		commit)

#define STENCILS(name, flags, operand_type, execute, commit)              \
	EVEN_AND_ODD(name, flags, operand_type, execute, commit)          \
	EVEN_AND_ODD(name##_without_cc, (flags) | DROPS_CC, operand_type, \
		     execute, commit)

#define READING_STENCIL(name, operation, flags) \
	STENCILS(name, flags, u64, operation(&copy, &op, operand), )

#define WRITING_STENCIL(name, operation, flags, type)        \
	STENCILS(name, flags, type *, type value = *operand; \
		 operation(&copy, &op, (void *)&value), *operand = value)

/* Returns @distance, and tells the compiler that it is from @minimum to 63. */
INLINE int bound_distance(u32 distance, u32 minimum)
{
	if (distance < minimum || distance > 63)
		unreachable();
	return distance;
}

#define SHIFT_STENCIL(name, type, flags)                        \
	STENCILS(name##_left, flags, u32,                       \
		 shift_registers(&copy, &op, type,              \
				 bound_distance(operand, 1)), ) \
	STENCILS(name##_right, flags, u32,                      \
		 shift_registers(&copy, &op, type,              \
				 -bound_distance(operand, 0)), )

READING_STENCILS(READING_STENCIL)
WRITING_STENCILS(WRITING_STENCIL)
SHIFT_STENCILS(SHIFT_STENCIL)
READING_STENCIL(test, test_operand, 0)
STENCILS(LCI, 0, u64,
	 load_conditions(&copy, &(struct cpu_op){ .r = LOAD_CC }, operand), )

#endif
