/* SPDX-License-Identifier: GPL-2.0-only */
/* Encodes the few x86-64 instructions that connect the stencils. */
#ifndef UTS_HW_CPU_TRANSLATOR_X86_H
#define UTS_HW_CPU_TRANSLATOR_X86_H

#include "hw/cpu/op.h"

/* clang-format off */
enum x86_register {
	RAX, RCX, RDX, RBX, RSP, RBP, RSI, RDI,
	R8, R9, R10, R11, R12, R13, R14, R15,
};
/* clang-format on */

/*
 * Operands have 32 bits unless a flag says otherwise.  With X86_ARITHMETIC and
 * the opcodes after it, the register field selects the operation.
 */
enum x86_opcode {
	X86_OR_BYTE = 0x0a,
	X86_OR = 0x0b,
	X86_TEST = 0x85,
	X86_STORE = 0x89,
	X86_LOAD = 0x8b,
	X86_LEA = 0x8d,
	X86_LOAD_IF_ZERO = 0x0f44,
	X86_LOAD_UNSIGNED_BYTE = 0x0fb6,
	X86_LOAD_SIGNED_HALFWORD = 0x0fbf,

	X86_ARITHMETIC = 0x81,
	X86_ARITHMETIC_BYTE = 0x80, /* operand and immediate of 8 bits */
	X86_ARITHMETIC_SHORT = 0x83, /* immediate of 8 bits, sign-extended */
	X86_SHIFT = 0xc1,
	X86_STORE_IMMEDIATE = 0xc7,
	X86_UNARY = 0xf7,
	X86_INDIRECT = 0xff,

	X86_64_BITS = 0x10000,
	X86_16_BITS = 0x20000,
};

enum x86_arithmetic {
	X86_ADD = 0,
	X86_AND = 4,
	X86_XOR = 6,
	X86_COMPARE = 7
};
enum x86_shift {
	X86_ROTATE = 0,
	X86_SHIFT_LEFT = 4,
	X86_SHIFT_RIGHT = 5
};
constexpr u32 X86_UNARY_TEST = 0; /* with an immediate */
constexpr u32 X86_UNARY_NEGATE = 3;
constexpr u32 X86_INDIRECT_JUMP = 4;
constexpr u8 X86_RETURN = 0xc3;

/* Flipping bit 0 gives the opposite condition. */
enum x86_condition {
	X86_ZERO = 0x4,
	X86_NOT_ZERO = 0x5,
	X86_NEGATIVE = 0x8,
	X86_LESS = 0xc,
	X86_GREATER = 0xf,
	X86_ALWAYS = 0x10,
	X86_NEVER = 0x11,
};

/* The address base + (index << scale) + displacement. */
struct x86_address {
	enum x86_register base, index; /* an index of RSP means none */
	u32 scale;
	s32 displacement;
};

struct x86_code {
	u8 *bytes;
	u32 size, capacity;
};

/* Returns the address @displacement bytes beyond the one in @base. */
static inline struct x86_address x86_make_address(enum x86_register base,
						  s32 displacement)
{
	return (struct x86_address){ base, RSP, 0, displacement };
}

/* Appends @size @bytes to @code, which must have room for them. */
void x86_emit_bytes(struct x86_code *code, const void *bytes, u32 size);

/* Appends the low @size bytes of @value, which is at most 4. */
void x86_emit_immediate(struct x86_code *code, u32 value, u32 size);

/* Appends @opcode with the register field @field and the operand @address. */
void x86_emit_memory(struct x86_code *code, u32 opcode, u32 field,
		     struct x86_address address);

/* Appends @opcode with the register field @field and the register @operand. */
void x86_emit_register(struct x86_code *code, u32 opcode, u32 field,
		       enum x86_register operand);

/* Appends code that sets @target to @value, and preserves the flags. */
void x86_emit_constant(struct x86_code *code, enum x86_register target,
		       u32 value);

/* Appends @operation on the low 32 bits of @target and @value. */
void x86_emit_arithmetic(struct x86_code *code, enum x86_arithmetic operation,
			 enum x86_register target, s32 value);

/* Appends a shift of all 64 bits of @target by @count. */
void x86_emit_shift(struct x86_code *code, enum x86_shift operation,
		    enum x86_register target, u32 count);

/*
 * Appends a jump on @condition, which is not X86_NEVER.  It ends with a
 * displacement for x86_set_target().
 */
void x86_emit_jump(struct x86_code *code, enum x86_condition condition);

/*
 * Appends code that loads an address into @target.  It ends with a displacement
 * for x86_set_target().
 */
void x86_emit_relative_address(struct x86_code *code, enum x86_register target);

/*
 * Makes the displacement that ends at offset @end of @code refer to the offset
 * @target, which may lie outside @code.
 */
void x86_set_target(struct x86_code *code, u32 end, s32 target);

#endif
