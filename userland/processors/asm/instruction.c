// SPDX-License-Identifier: GPL-2.0-only
/* Assembles machine instructions, by their mnemonics and their aliases. */
#include <string.h>

#include "hw/cpu/opcodes.h"
#include "userland/processors/asm/internal.h"

#define REGISTER_MAX 15
#define VALUE_BITS 20
#define SHIFT_COUNT_MAX 63

/* The R field of LCFI selects which of these fields the instruction loads. */
#define LCFI_LOAD_MODES 1
#define LCFI_LOAD_CONDITION 2
#define CONDITION_SHIFT 4

/* MTW, MTH and MTB add a signed R. In a decimal instruction, 0 means 16. */
static uint32_t parse_register(struct assembler *as, uint32_t opcode)
{
	const struct asm_statement *statement = as->statement;
	bool is_signed = opcode == CPU_MTW || opcode == CPU_MTH ||
			 opcode == CPU_MTB;
	bool is_register_unused = opcode == CPU_EXU || opcode == CPU_DSA ||
				  opcode == CPU_WAIT || opcode == CPU_LRP;

	if (statement->fixed_mask & CPU_R_FIELD) {
		if (*statement->modifier)
			asm_set_error(as, "%s TAKES NO REGISTER",
				      statement->command);
		return 0;
	}
	if (!*statement->modifier && !is_register_unused)
		asm_set_error(as, "%s NEEDS A REGISTER, AS IN %s,1",
			      statement->command, statement->command);
	return asm_parse_modifier(as, is_signed ? -(REGISTER_MAX + 1) / 2 : 0,
				  REGISTER_MAX + (opcode >= CPU_PACK), 0) &
	       REGISTER_MAX;
}

uint32_t asm_parse_index(struct assembler *as)
{
	return asm_accept_char(as, ',') ?
		       asm_parse_number(as, 0, CPU_X_MAX) << CPU_X_SHIFT :
		       0;
}

static void emit_immediate(struct assembler *as, uint32_t bits,
			   struct asm_value value)
{
	emit_number(as, WORD_BITS - VALUE_BITS, bits >> VALUE_BITS);
	emit_field(as, VALUE_BITS, value);
}

/* LCI condition; LFI modes; LCFI condition,modes or both in one byte; NOP. */
static void assemble_lcfi(struct assembler *as, uint32_t bits)
{
	uint32_t load_mask = cpu_get_r_field(bits);
	struct asm_value value = {};

	if (!load_mask && *as->cursor)
		value = asm_parse_expression(as);
	else if (load_mask == LCFI_LOAD_MODES)
		value.number = asm_parse_number(as, 0, REGISTER_MAX);
	else if (load_mask ==
		 LCFI_LOAD_CONDITION) /* a count of 16 words is 0 */
		value.number = (asm_parse_number(as, 0, REGISTER_MAX + 1) &
				REGISTER_MAX)
			       << CONDITION_SHIFT;
	else if (load_mask)
		value.number = asm_parse_number(
			as, 0,
			strchr(as->cursor, ',') ? REGISTER_MAX : UINT8_MAX);
	if (load_mask == (LCFI_LOAD_MODES | LCFI_LOAD_CONDITION) &&
	    asm_accept_char(as, ','))
		value.number = value.number << CONDITION_SHIFT |
			       asm_parse_number(as, 0, REGISTER_MAX);
	emit_immediate(as, bits, value);
}

static void assemble_immediate(struct assembler *as, uint32_t bits)
{
	struct asm_operand operand = asm_parse_operand(as);

	if (operand.indirect || *as->cursor == ',')
		asm_set_error(as, "%s CANNOT BE INDIRECT OR INDEXED",
			      as->statement->command);
	emit_immediate(as, bits, operand.value);
}

static void assemble_shift(struct assembler *as, uint32_t bits)
{
	bits |= asm_parse_number(as, -SHIFT_COUNT_MAX - 1, SHIFT_COUNT_MAX) &
		CPU_SHIFT_COUNT_FIELD;
	emit_number(as, WORD_BITS, bits | asm_parse_index(as));
}

static void assemble_reference(struct assembler *as, uint32_t bits)
{
	struct asm_operand operand = {};

	if (*as->cursor || cpu_get_opcode(bits) != CPU_WAIT)
		operand = asm_parse_operand(as);
	emit_operand(as, bits | asm_parse_index(as), operand);
}

static void assemble_instruction(struct assembler *as)
{
	uint32_t bits = as->statement->bits, opcode = cpu_get_opcode(bits);

	asm_start_word(as);
	bits |= parse_register(as, opcode) << CPU_R_SHIFT;
	if (opcode == CPU_LCFI)
		assemble_lcfi(as, bits);
	else if (cpu_get_operand_type(opcode) >= CPU_OPERAND_IMMEDIATE)
		assemble_immediate(as, bits);
	else if (as->statement->fixed_mask & CPU_SHIFT_TYPE_FIELD)
		assemble_shift(as, bits);
	else
		assemble_reference(as, bits);
}

static const struct directive instruction = { nullptr, assemble_instruction,
					      ACCEPTS_MODIFIER };

static bool has_mnemonic(const struct asm_statement *statement,
			 const char *name)
{
	return name && *name == *statement->command &&
	       !strcmp(name, statement->command);
}

void find_instruction(struct asm_statement *statement)
{
	for (const struct cpu_alias *alias = cpu_aliases; alias->name;
	     alias++) {
		if (has_mnemonic(statement, alias->name)) {
			statement->directive = &instruction;
			statement->bits = alias->bits;
			statement->fixed_mask = alias->mask;
			return;
		}
	}
	for (uint32_t opcode = 0; opcode < CPU_OPCODE_COUNT; opcode++) {
		if (has_mnemonic(statement, cpu_opcode_names[opcode])) {
			statement->directive = &instruction;
			statement->bits = opcode << CPU_OPCODE_SHIFT;
			statement->fixed_mask = CPU_OPCODE_FIELD;
			return;
		}
	}
}
