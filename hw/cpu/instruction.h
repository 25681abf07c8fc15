/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The macros that define instructions.  An instruction's operation is written
 * once, as a function of its operand or its effective address.  The macros wrap
 * it in a handler for each address form, and the decoder selects one of them.
 */
#ifndef UTS_HW_CPU_INSTRUCTION_H
#define UTS_HW_CPU_INSTRUCTION_H

#include "hw/cpu/op.h"

#define NO_ADDRESS UINT32_MAX

enum address_form {
	/* an address above the registers, or an immediate value */
	FORM_DIRECT,
	FORM_REGISTER,
	FORM_INDEXED,
	FORM_INDIRECT,
	FORM_INDIRECT_INDEXED,
	FORM_COUNT
};

/* The unit in which an effective address is expressed. */
enum address_unit {
	UNIT_BYTE = CPU_OPERAND_BYTE,
	UNIT_HALFWORD = CPU_OPERAND_HALFWORD,
	UNIT_WORD = CPU_OPERAND_WORD,
	/* words, rounded down to an even address */
	UNIT_DOUBLEWORD = CPU_OPERAND_DOUBLEWORD,
	UNIT_SHIFT, /* not an address: a shift type and count */
};

struct cpu_instruction {
	op_handler *handlers[FORM_COUNT];
	/* Optional: returns a handler specialized for @word, or NULL. */
	op_handler *(*select_handler)(u32 word, enum address_form form);
};

/* Returns the address form of the instruction @word. */
INLINE enum address_form get_address_form(u32 word)
{
	if (word & CPU_INDIRECT)
		return cpu_get_x_field(word) ? FORM_INDIRECT_INDEXED :
					       FORM_INDIRECT;
	if (cpu_get_x_field(word))
		return FORM_INDEXED;
	return wrap_address(word) < CPU_REGISTER_COUNT ? FORM_REGISTER :
							 FORM_DIRECT;
}

/* Returns the word address @address plus @index, expressed in @address_unit. */
INLINE u32 add_index(enum address_unit unit, u32 address, u32 index)
{
	switch (unit) {
	case UNIT_BYTE:
		return (4 * address + index) % (4 * CPU_WORDS);
	case UNIT_HALFWORD:
		return (2 * address + index) % (2 * CPU_WORDS);
	case UNIT_WORD:
		return wrap_address(address + index);
	case UNIT_DOUBLEWORD:
		return wrap_address(address + 2 * index) & ~1u;
	default:
		return (address & CPU_SHIFT_TYPE_FIELD) |
		       ((address + index) & CPU_SHIFT_COUNT_FIELD);
	}
}

/* Returns the count in a shift's effective address; positive is left. */
INLINE int get_shift_count(u32 control)
{
	return (int8_t)(control << 1) >> 1;
}

/* Returns the split address field of @op, without any indexing. */
INLINE struct split_address split_address_field(const struct cpu_op *op,
						enum address_form form)
{
	if (form == FORM_DIRECT)
		return (struct split_address){ op->direct.page,
					       op->direct.page_offset, false };
	if (form == FORM_REGISTER)
		return (struct split_address){ 0, op->operand, true };
	return split_address(op->operand);
}

/*
 * Returns the effective address of @op in @address_unit, or NO_ADDRESS if the indirect
 * word is unreadable.
 */
INLINE u32 get_effective_address(const struct cpu *cpu, const struct cpu_op *op,
				 enum address_form form, enum address_unit unit)
{
	const bool indexed = form == FORM_INDEXED ||
			     form == FORM_INDIRECT_INDEXED;
	const struct split_address field = split_address_field(op, form);
	u32 address = op->operand;

	if (form == FORM_DIRECT) {
		address = field.page * CPU_PAGE_WORDS + field.page_offset;
	} else if (form >= FORM_INDIRECT) {
		if (unlikely(!is_readable(cpu, field)))
			return NO_ADDRESS;
		address = *get_read_pointer(cpu, field);
	}
	return add_index(unit, address, indexed ? cpu->r[op->x] : 0);
}

/*
 * Returns the effective address of the undecoded instruction @word in @address_unit, or
 * NO_ADDRESS if the indirect word is unreadable.
 */
u32 cpu_get_effective_address(const struct cpu *cpu, u32 word,
			      enum address_unit unit);

/* The location of an operand in memory. */
struct operand_location {
	u32 address;
	struct split_address split;
	u32 lane; /* host index of a byte or halfword in its word */
};

/*
 * Returns the location of the operand of @op, whose effective address is
 * @address.
 */
INLINE struct operand_location locate_operand(const struct cpu_op *op,
					      enum address_form form,
					      enum address_unit unit,
					      u32 address)
{
	const u32 part_count = unit < UNIT_WORD ? 1 << (UNIT_WORD - unit) : 1;
	struct split_address split;

	if (form > FORM_REGISTER)
		return (struct operand_location){
			address, split_address(address / part_count),
			get_lane(address, part_count)
		};
	split = split_address_field(op, form);
	if (unit == UNIT_DOUBLEWORD)
		split.page_offset &= ~1u;
	return (struct operand_location){ address, split,
					  get_lane(0, part_count) };
}

/* Returns the value of a readable operand.  A halfword is sign-extended. */
INLINE u64 read_operand(const struct cpu *cpu, enum address_unit unit,
			struct operand_location location)
{
	const u32 *word = get_read_pointer(cpu, location.split);

	switch (unit) {
	case UNIT_BYTE:
		return ((const u8 *)word)[location.lane];
	case UNIT_HALFWORD:
		return (s16)((const aliased_u16 *)word)[location.lane];
	case UNIT_DOUBLEWORD:
		return get_doubleword(word);
	default:
		return *word;
	}
}

/*
 * Returns a host pointer to a writable operand, and invalidates any op decoded
 * from it.
 */
INLINE void *get_operand_pointer(struct cpu *cpu, enum address_unit unit,
				 struct operand_location location)
{
	u32 *word = get_write_pointer(cpu, location.split,
				      unit == UNIT_DOUBLEWORD ? 2 : 1);

	return (u8 *)word + location.lane * (unit == UNIT_HALFWORD ? 2 : 1);
}

/*
 * For each kind of access: the permission check, and the operation's argument.
 */
#define READ_CHECK(location) is_readable(cpu, (location).split)
#define READ_ARGUMENT(unit, location) read_operand(cpu, unit, location)
#define WRITE_CHECK(location) is_writable(cpu, (location).split)
#define WRITE_ARGUMENT(unit, location) get_operand_pointer(cpu, unit, location)
#define ADDRESS_CHECK(location) true
#define ADDRESS_ARGUMENT(unit, location) (location).address
#define TARGET_CHECK(location) true
#define TARGET_ARGUMENT(unit, location) (location).split

#define HANDLER(name, operation, access, unit, form)                          \
	static void name##_##form(struct cpu *cpu, const struct cpu_op *op)   \
	{                                                                     \
		u32 address =                                                 \
			get_effective_address(cpu, op, FORM_##form, unit);    \
		struct operand_location location =                            \
			locate_operand(op, FORM_##form, unit, address);       \
                                                                              \
		if (unlikely(address == NO_ADDRESS ||                         \
			     !access##_CHECK(location)))                      \
			MUSTTAIL return cpu_raise_violation(cpu, op);         \
		MUSTTAIL return operation(cpu, op,                            \
					  access##_ARGUMENT(unit, location)); \
	}

/*
 * Defines handlers that call operation(cpu, op, argument).  By @access, the
 * argument is: READ, the operand; WRITE, a pointer to it; ADDRESS, the
 * unchecked effective address; TARGET, that address as a struct split_address.
 */
#define HANDLERS(name, operation, access, unit)                 \
	HANDLER(name, operation, access, UNIT_##unit, DIRECT)   \
	HANDLER(name, operation, access, UNIT_##unit, REGISTER) \
	HANDLER(name, operation, access, UNIT_##unit, INDEXED)  \
	HANDLER(name, operation, access, UNIT_##unit, INDIRECT) \
	HANDLER(name, operation, access, UNIT_##unit, INDIRECT_INDEXED)

#define FORM_HANDLERS(name)                                                \
	{ name##_DIRECT, name##_REGISTER, name##_INDEXED, name##_INDIRECT, \
	  name##_INDIRECT_INDEXED }

/* Defines the instruction CPU_@name, with handlers as from HANDLERS(). */
#define INSTRUCTION_WITH_SELECTOR(name, operation, access, unit, selector) \
	HANDLERS(do_##name, operation, access, unit)                       \
	const struct cpu_instruction cpu_instruction_##name = {            \
		FORM_HANDLERS(do_##name), selector                         \
	}

#define INSTRUCTION(name, operation, access, unit) \
	INSTRUCTION_WITH_SELECTOR(name, operation, access, unit, nullptr)

/* Defines @name, whose operation receives the sign-extended value field. */
#define IMMEDIATE_INSTRUCTION(name, operation)                                 \
	static void do_##name(struct cpu *cpu, const struct cpu_op *op)        \
	{                                                                      \
		MUSTTAIL return operation(cpu, op, op->operand);               \
	}                                                                      \
	const struct cpu_instruction cpu_instruction_##name = { { do_##name }, \
								nullptr }

#endif
