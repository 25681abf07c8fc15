// SPDX-License-Identifier: GPL-2.0-only
/* Instructions that split a word into fields, or convert it with a table. */
#include "hw/cpu/instruction.h"

#define TABLE_WORDS 32
#define LEFTMOST_BIT 0x80000000u
#define INT_R_MASK 0xfff

INLINE void interpret_word(struct cpu *cpu, const struct cpu_op *op, u32 word)
{
	set_cc(cpu, word >> 28);
	cpu->r[op->r] = word >> 16 & INT_R_MASK;
	cpu->r[op->r | 1] = (u16)word;
	MUSTTAIL return dispatch_next(cpu, op);
}
INSTRUCTION(INT, interpret_word, READ, WORD);

static void analyze_instruction(struct cpu *cpu, const struct cpu_op *op,
				u32 word)
{
	static const u8 condition_codes[] = {
		[CPU_OPERAND_BYTE] = 0,
		[CPU_OPERAND_HALFWORD] = CPU_CC2,
		[CPU_OPERAND_WORD] = CPU_CC1,
		[CPU_OPERAND_DOUBLEWORD] = CPU_CC1 | CPU_CC2,
		[CPU_OPERAND_IMMEDIATE] = CPU_CC1 | CPU_CC4,
		[CPU_OPERAND_STRING] = CPU_CC4,
	};
	const enum cpu_operand_type operand =
		cpu_get_operand_type(cpu_get_opcode(word));

	if (operand < CPU_OPERAND_IMMEDIATE) {
		u32 address = cpu_get_effective_address(
			cpu, word, (enum address_unit)operand);

		if (address == NO_ADDRESS)
			MUSTTAIL return cpu_raise_violation(cpu, op);
		cpu->r[op->r] = address >> (operand == CPU_OPERAND_DOUBLEWORD);
	}
	set_cc(cpu,
	       condition_codes[operand] | (word & CPU_INDIRECT ? CPU_CC3 : 0));
	MUSTTAIL return dispatch_next(cpu, op);
}
INSTRUCTION(ANLZ, analyze_instruction, READ, WORD);

/* Only the table words that are added need to be readable. */
static void convert_by_addition(struct cpu *cpu, const struct cpu_op *op,
				u32 table)
{
	u64 sum = 0;

	for (u32 bits = cpu->r[op->r | 1]; bits;
	     bits <<= 1, table = wrap_address(table + 1)) {
		if (!(bits & LEFTMOST_BIT))
			continue;
		if (!can_read_word(cpu, table))
			MUSTTAIL return cpu_raise_violation(cpu, op);
		sum += get_word(cpu, table);
	}
	cpu->cc1 = sum >> 32;
	MUSTTAIL return set_result_and_dispatch(cpu, op, sum);
}
INSTRUCTION(CVA, convert_by_addition, ADDRESS, WORD);

static void convert_by_subtraction(struct cpu *cpu, const struct cpu_op *op,
				   u32 table)
{
	u32 remainder = cpu->r[op->r], bits = 0;

	if (!can_read_bytes(cpu, 4 * table, 4 * TABLE_WORDS))
		MUSTTAIL return cpu_raise_violation(cpu, op);
	for (u32 i = 0; i < TABLE_WORDS; i++) {
		u32 weight = get_word(cpu, wrap_address(table + i));

		if (weight <= remainder) {
			remainder -= weight;
			bits |= LEFTMOST_BIT >> i;
		}
	}
	cpu->r[op->r] = remainder;
	cpu->r[op->r | 1] = bits;
	set_sign(cpu, bits);
	MUSTTAIL return dispatch_next(cpu, op);
}
INSTRUCTION(CVS, convert_by_subtraction, ADDRESS, WORD);
