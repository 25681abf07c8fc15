// SPDX-License-Identifier: GPL-2.0-only
/*
 * The shift instruction, S.  Every type operates on 64 bits: a single register
 * is the high word, and the low word is zero, or a copy of the register for a
 * circular shift.
 */
#include "hw/cpu/instruction.h"

enum shift_type {
	LOGICAL,
	LOGICAL_DOUBLE,
	CIRCULAR,
	CIRCULAR_DOUBLE,
	ARITHMETIC,
	ARITHMETIC_DOUBLE,
	SHIFT_TYPE_COUNT
};

/* The two types that are not defined act as ARITHMETIC. */
INLINE enum shift_type get_shift_type(u32 control)
{
	u32 type = (control & CPU_SHIFT_TYPE_FIELD) >> CPU_SHIFT_TYPE_SHIFT;

	return type < SHIFT_TYPE_COUNT ? type : ARITHMETIC;
}

INLINE bool is_double(enum shift_type type)
{
	return type % 2;
}

INLINE bool is_circular(enum shift_type type)
{
	return type == CIRCULAR || type == CIRCULAR_DOUBLE;
}

/*
 * Shifts left by 1 to 63.  CC1 is the parity of the bits shifted out, and CC2
 * is set if the sign changed.
 */
INLINE u64 shift_left(struct cpu *cpu, enum shift_type type, u64 value,
		      u32 count)
{
	const u64 shifted_out = value >> (64 - count);
	const s64 sign_bits = (s64)value >> (63 - count);

	cpu->cc1 = __builtin_parityll(shifted_out);
	cpu->cc2 = sign_bits != 0 && sign_bits != -1;
	return value << count | (is_circular(type) ? shifted_out : 0);
}

/* Shifts right by 0 to 64. */
INLINE u64 shift_right(struct cpu *cpu, enum shift_type type, u64 value,
		       u32 count)
{
	cpu->cc1 = false;
	cpu->cc2 = false;
	if (is_circular(type))
		return value >> count % 64 | value << -count % 64;
	if (type >= ARITHMETIC)
		return (s64)value >> hw_min(count, 63);
	return count < 64 ? value >> count : 0;
}

INLINE void shift_registers(struct cpu *cpu, const struct cpu_op *op,
			    enum shift_type type, int count)
{
	const u32 r = op->r;
	u64 value = (u64)cpu->r[r] << 32;

	if (is_double(type))
		value = get_pair(cpu, r);
	else if (is_circular(type))
		value |= cpu->r[r];
	value = count > 0 ? shift_left(cpu, type, value, count) :
			    shift_right(cpu, type, value, -count);
	if (is_double(type))
		cpu->r[r | 1] = value;
	cpu->r[r] = value >> 32;
	MUSTTAIL return dispatch_next(cpu, op);
}

static void execute_shift(struct cpu *cpu, const struct cpu_op *op, u32 control)
{
	MUSTTAIL return shift_registers(cpu, op, get_shift_type(control),
					get_shift_count(control));
}

#define DIRECT_SHIFT(name, type)                                   \
	static void name(struct cpu *cpu, const struct cpu_op *op) \
	{                                                          \
		MUSTTAIL return shift_registers(                   \
			cpu, op, type,                             \
			get_shift_count(op->direct.page_offset));  \
	}

DIRECT_SHIFT(sls, LOGICAL)
DIRECT_SHIFT(sld, LOGICAL_DOUBLE)
DIRECT_SHIFT(scs, CIRCULAR)
DIRECT_SHIFT(scd, CIRCULAR_DOUBLE)
DIRECT_SHIFT(sas, ARITHMETIC)
DIRECT_SHIFT(sad, ARITHMETIC_DOUBLE)

/* Most shifts are neither indexed nor indirect. */
static op_handler *select_shift_handler(u32 word, enum address_form form)
{
	static op_handler *const shift_handlers[SHIFT_TYPE_COUNT] = {
		sls, sld, scs, scd, sas, sad
	};

	return form == FORM_DIRECT ? shift_handlers[get_shift_type(word)] :
				     nullptr;
}
INSTRUCTION_WITH_SELECTOR(S, execute_shift, ADDRESS, SHIFT,
			  select_shift_handler);
