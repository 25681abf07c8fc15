/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A stencil is the host code of one of the interpreter's operations, which the
 * translator copies.  stencils.c compiles the operations, and stencils.awk
 * turns the compiler's output into a struct cpu_stencil for each.
 */
#ifndef UTS_HW_CPU_TRANSLATOR_STENCILS_H
#define UTS_HW_CPU_TRANSLATOR_STENCILS_H

#include "hw/cpu/op.h"

/* Translated code depends on the tail calls that only GCC guarantees. */
#if defined(__x86_64__) && defined(__LP64__) && !defined(__clang__)
#define CPU_HAS_STENCILS 1
#else
#define CPU_HAS_STENCILS 0
#endif

/*
 * A stencil receives its inputs as a function's arguments, and leaves its
 * results in the same registers.  It falls through, or takes an exit with no
 * state changed if the operation would trap or needs its slow path.
 */
struct cpu_stencil {
	u16 size, exit_count;
	u16 exit_ends[14]; /* the offset after each jump's displacement */
	u8 code[];
};

/* How an operation uses the registers, and its operand. */
enum stencil_flags {
	READS_R = 1,
	READS_RU1 = 2,
	WRITES_R = 4,
	WRITES_RU1 = 8,
	AS_PAIR = 16, /* R and Ru1 are in one host register, if R is even */
	READS_R_FIELD =
		32, /* the field is a constant, passed in place of Ru1 */
	KEEPS_SIGN = 64, /* on its slow path; any other sets CC3 and CC4 */
	WRITES_OPERAND = 128, /* the stencil receives a pointer to it */
	/* It sets these condition codes, even if it traps, and reads none. */
	SETS_CC1 = 256,
	SETS_CC2 = 512,
	SETS_CC34 = 1024,
	DROPS_CC = 2048, /* this variant leaves those undefined */

	SETS_CC12 = SETS_CC1 | SETS_CC2,
	SETS_CC234 = SETS_CC2 | SETS_CC34,
	SETS_CC = SETS_CC12 | SETS_CC34,
	UPDATES_R = READS_R | WRITES_R,
	READS_BOTH = READS_R | READS_RU1,
	WRITES_BOTH = WRITES_R | WRITES_RU1,
	UPDATES_BOTH = READS_BOTH | WRITES_BOTH,
	READS_PAIR = READS_BOTH | AS_PAIR,
	WRITES_PAIR = WRITES_BOTH | AS_PAIR,
	UPDATES_PAIR = UPDATES_BOTH | AS_PAIR,
};

/* Returns the flags of the stencil for an odd R, where Ru1 is R. */
INLINE u32 get_odd_flags(u32 flags)
{
	return (flags & ~(READS_RU1 | WRITES_RU1 | AS_PAIR)) |
	       (flags & READS_RU1 ? READS_R : 0);
}

/* Returns true if an operation with @flags has a stencil for an odd R. */
INLINE bool has_odd_stencil(u32 flags)
{
	return flags & (READS_RU1 | WRITES_RU1);
}

/* clang-format off */
/* _(opcode, operation, flags) */
#define READING_STENCILS(_)						\
	_(LI, set_result_and_dispatch, WRITES_R | SETS_CC34)		\
	_(LB, set_result_and_dispatch, WRITES_R | SETS_CC34)		\
	_(LH, set_result_and_dispatch, WRITES_R | SETS_CC34)		\
	_(LW, set_result_and_dispatch, WRITES_R | SETS_CC34)		\
	_(LD, load_double, WRITES_PAIR | SETS_CC34)			\
	_(LCH, load_complement_half, WRITES_R | SETS_CC34)		\
	_(LAH, load_absolute_half, WRITES_R | SETS_CC34)		\
	_(LCW, load_complement, WRITES_R | SETS_CC234)			\
	_(LAW, load_absolute, WRITES_R | SETS_CC234)			\
	_(LCD, load_complement_double, WRITES_PAIR | SETS_CC234)	\
	_(LAD, load_absolute_double, WRITES_PAIR | SETS_CC234)		\
	_(LS, load_selective, READS_BOTH | WRITES_R | SETS_CC34)	\
	_(LCFI, load_conditions, READS_R_FIELD)				\
	_(LCF, load_conditions, READS_R_FIELD)				\
	_(AI, add_to_register, UPDATES_R | SETS_CC)			\
	_(AH, add_to_register, UPDATES_R | SETS_CC)			\
	_(AW, add_to_register, UPDATES_R | SETS_CC)			\
	_(AD, add_double, UPDATES_PAIR | SETS_CC)			\
	_(SH, subtract_from_register, UPDATES_R | SETS_CC)		\
	_(SW, subtract_from_register, UPDATES_R | SETS_CC)		\
	_(SD, subtract_double, UPDATES_PAIR | SETS_CC)			\
	_(MI, multiply_word, READS_RU1 | WRITES_BOTH | SETS_CC234)	\
	_(MH, multiply_half, READS_R | WRITES_BOTH | SETS_CC34)		\
	_(MW, multiply_word, READS_RU1 | WRITES_BOTH | SETS_CC234)	\
	_(DH, divide_half, UPDATES_R | KEEPS_SIGN)			\
	_(DW, divide_word, UPDATES_BOTH | KEEPS_SIGN)			\
	_(AND, and_word, UPDATES_R | SETS_CC34)				\
	_(OR, or_word, UPDATES_R | SETS_CC34)				\
	_(EOR, xor_word, UPDATES_R | SETS_CC34)				\
	_(CI, compare_word, READS_R | SETS_CC234)			\
	_(CB, compare_byte, READS_R | SETS_CC234)			\
	_(CH, compare_word, READS_R | SETS_CC234)			\
	_(CW, compare_word, READS_R | SETS_CC234)			\
	_(CD, compare_double, READS_PAIR | SETS_CC34)			\
	_(CS, compare_selective, READS_BOTH | SETS_CC34)		\
	_(CLR, compare_with_register_limits, READS_BOTH | SETS_CC)	\
	_(CLM, compare_with_memory_limits, READS_R | SETS_CC)		\
	_(INT, interpret_word, WRITES_BOTH | SETS_CC)			\
	_(FAS, execute_FAS, UPDATES_R | SETS_CC)			\
	_(FSS, execute_FSS, UPDATES_R | SETS_CC)			\
	_(FMS, execute_FMS, UPDATES_R | SETS_CC)			\
	_(FDS, execute_FDS, UPDATES_R | SETS_CC)			\
	_(FAL, execute_FAL, UPDATES_PAIR | SETS_CC)			\
	_(FSL, execute_FSL, UPDATES_PAIR | SETS_CC)			\
	_(FML, execute_FML, UPDATES_PAIR | SETS_CC)			\
	_(FDL, execute_FDL, UPDATES_PAIR | SETS_CC)

/* _(opcode, operation, flags, type of the operand) */
#define WRITING_STENCILS(_)						\
	_(XW, exchange_word, UPDATES_R, u32)				\
	_(STB, store_byte, READS_R, u8)					\
	_(STH, store_half, READS_R, u16)				\
	_(STW, store_word, READS_R, u32)				\
	_(STD, store_double, READS_PAIR, aliased_u64)			\
	_(STS, store_selective, READS_BOTH, u32)			\
	_(STCF, store_conditions, 0, u8)				\
	_(AWM, add_to_memory, READS_R, u32)				\
	_(MTB, modify_byte, READS_R_FIELD, u8)				\
	_(MTH, modify_half, READS_R_FIELD, u16)				\
	_(MTW, modify_word, READS_R_FIELD, u32)

/* _(name, enum shift_type, flags).  The operand is the distance. */
#define SHIFT_STENCILS(_)						\
	_(SLS, LOGICAL, UPDATES_R | SETS_CC12)				\
	_(SLD, LOGICAL_DOUBLE, UPDATES_PAIR | SETS_CC12)		\
	_(SCS, CIRCULAR, UPDATES_R | SETS_CC12)				\
	_(SCD, CIRCULAR_DOUBLE, UPDATES_PAIR | SETS_CC12)		\
	_(SAS, ARITHMETIC, UPDATES_R | SETS_CC12)			\
	_(SAD, ARITHMETIC_DOUBLE, UPDATES_PAIR | SETS_CC12)
/* clang-format on */

/* A stencil, and how to pass an instruction's registers and operand to it. */
struct stencil_call {
	const struct cpu_stencil *stencil, *stencil_without_cc;
	u32 flags; /* enum stencil_flags */
	bool has_constant; /* the operand is @constant, and is not in memory */
	u32 constant;
};

/* Returns the call for the instruction @word.  Its stencil is NULL if none fits. */
struct stencil_call cpu_select_stencil(u32 word);

#endif
