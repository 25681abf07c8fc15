// SPDX-License-Identifier: GPL-2.0-only
#include "hw/cpu/translator/x86.h"

constexpr u8 OPERAND_SIZE_PREFIX = 0x66;
constexpr u8 TWO_BYTE_ESCAPE = 0x0f;
constexpr u8 REX = 0x40;
constexpr u8 LOAD_CONSTANT = 0xb8;
constexpr u8 JUMP = 0xe9;
constexpr u32 CONDITIONAL_JUMP = 0x0f80;

/* The top two bits of the ModRM byte. */
enum x86_mode {
	NO_DISPLACEMENT,
	DISPLACEMENT_8,
	DISPLACEMENT_32,
	REGISTER
};

void x86_emit_bytes(struct x86_code *code, const void *bytes, u32 size)
{
	assert(size <= code->capacity - code->size);
	hw_copy(code->bytes + code->size, bytes, size);
	code->size += size;
}

static void emit_byte(struct x86_code *code, u8 byte)
{
	assert(code->size < code->capacity);
	code->bytes[code->size++] = byte;
}

void x86_emit_immediate(struct x86_code *code, u32 value, u32 size)
{
	for (; size; size--, value >>= 8)
		emit_byte(code, value);
}

static void emit_opcode(struct x86_code *code, u32 opcode, u32 field, u32 index,
			u32 base)
{
	const u8 extension_bits = (opcode & X86_64_BITS ? 8 : 0) |
				  field / 8 << 2 | index / 8 << 1 | base / 8;

	if (opcode & X86_16_BITS)
		emit_byte(code, OPERAND_SIZE_PREFIX);
	if (extension_bits)
		emit_byte(code, REX | extension_bits);
	if ((u8)(opcode >> 8) == TWO_BYTE_ESCAPE)
		emit_byte(code, TWO_BYTE_ESCAPE);
	emit_byte(code, opcode);
}

/* Appends a ModRM or a SIB byte. */
static void emit_fields(struct x86_code *code, u32 high, u32 middle, u32 low)
{
	emit_byte(code, high << 6 | middle % 8 << 3 | low % 8);
}

static bool fits_in_byte(s32 value)
{
	return value == (int8_t)value;
}

void x86_emit_memory(struct x86_code *code, u32 opcode, u32 field,
		     struct x86_address address)
{
	const bool needs_sib = address.index != RSP || address.base % 8 == RSP;
	const bool is_short = fits_in_byte(address.displacement);

	emit_opcode(code, opcode, field, address.index, address.base);
	emit_fields(code, is_short ? DISPLACEMENT_8 : DISPLACEMENT_32, field,
		    needs_sib ? RSP : address.base);
	if (needs_sib)
		emit_fields(code, address.scale, address.index, address.base);
	x86_emit_immediate(code, address.displacement, is_short ? 1 : 4);
}

void x86_emit_register(struct x86_code *code, u32 opcode, u32 field,
		       enum x86_register operand)
{
	emit_opcode(code, opcode, field, 0, operand);
	emit_fields(code, REGISTER, field, operand);
}

void x86_emit_constant(struct x86_code *code, enum x86_register target,
		       u32 value)
{
	emit_opcode(code, LOAD_CONSTANT + target % 8, 0, 0, target);
	x86_emit_immediate(code, value, 4);
}

void x86_emit_arithmetic(struct x86_code *code, enum x86_arithmetic operation,
			 enum x86_register target, s32 value)
{
	const bool is_short = fits_in_byte(value);

	x86_emit_register(code,
			  is_short ? X86_ARITHMETIC_SHORT : X86_ARITHMETIC,
			  operation, target);
	x86_emit_immediate(code, value, is_short ? 1 : 4);
}

void x86_emit_shift(struct x86_code *code, enum x86_shift operation,
		    enum x86_register target, u32 count)
{
	x86_emit_register(code, X86_SHIFT | X86_64_BITS, operation, target);
	emit_byte(code, count);
}

void x86_emit_jump(struct x86_code *code, enum x86_condition condition)
{
	assert(condition != X86_NEVER);
	emit_opcode(code,
		    condition == X86_ALWAYS ? JUMP :
					      CONDITIONAL_JUMP + condition,
		    0, 0, 0);
	x86_emit_immediate(code, 0, 4);
}

void x86_emit_relative_address(struct x86_code *code, enum x86_register target)
{
	emit_opcode(code, X86_LEA | X86_64_BITS, target, 0, 0);
	emit_fields(code, NO_DISPLACEMENT, target, RBP);
	x86_emit_immediate(code, 0, 4);
}

void x86_set_target(struct x86_code *code, u32 end, s32 target)
{
	const s32 displacement = target - (s32)end;

	hw_copy(code->bytes + end - sizeof(displacement), &displacement,
		sizeof(displacement));
}
