// SPDX-License-Identifier: GPL-2.0-only
/* Decodes instruction words into ops, each when it is first executed. */
#include <errno.h>
#include <stdlib.h>

#include "hw/cpu/instruction.h"
#include "hw/cpu/translator/translator.h"

/* clang-format off */
#define SLAVE_INSTRUCTIONS(_)						\
	/* load.c */							\
	_(LI) _(LB) _(LH) _(LW) _(LD) _(LCH) _(LAH) _(LCW) _(LAW)	\
	_(LCD) _(LAD) _(LS) _(LM) _(LCFI) _(LCF) _(XW)			\
	_(STB) _(STH) _(STW) _(STD) _(STS) _(STM) _(STCF)		\
	/* fixed.c */							\
	_(AI) _(AH) _(AW) _(AD) _(SH) _(SW) _(SD) _(AWM)		\
	_(MI) _(MH) _(MW) _(DH) _(DW) _(MTB) _(MTH) _(MTW)		\
	/* logic.c */							\
	_(AND) _(OR) _(EOR)						\
	_(CI) _(CB) _(CH) _(CW) _(CD) _(CS) _(CLR) _(CLM)		\
	/* control.c */							\
	_(BCR) _(BCS) _(BIR) _(BDR) _(BAL) _(EXU)			\
	_(CAL1) _(CAL2) _(CAL3) _(CAL4)					\
	/* convert.c */							\
	_(INT) _(ANLZ) _(CVA) _(CVS)					\
	/* shift.c */							\
	_(S)								\
	/* stack.c */							\
	_(PSW) _(PLW) _(PSM) _(PLM) _(MSP)				\
	/* float.c, float_rules.c */					\
	_(FAS) _(FSS) _(FMS) _(FDS) _(FAL) _(FSL) _(FML) _(FDL) _(SF)	\
	/* decimal.c */							\
	_(DL) _(DST) _(DA) _(DS) _(DM) _(DD) _(DC) _(DSA) _(PACK) _(UNPK) \
	/* string.c */							\
	_(MBS) _(CBS) _(TBS) _(TTBS) _(EBS)

#define DECLARE_INSTRUCTION(name) extern const struct cpu_instruction cpu_instruction_##name;
#define TABLE_ENTRY(name) [CPU_##name] = &cpu_instruction_##name,

SLAVE_INSTRUCTIONS(DECLARE_INSTRUCTION)

static const struct cpu_instruction *const instructions[CPU_OPCODE_COUNT] = {
	SLAVE_INSTRUCTIONS(TABLE_ENTRY)
};
/* clang-format on */

/* Handles a privileged or nonexistent opcode.  op->operand holds the TCC. */
static void trap_not_allowed(struct cpu *cpu, const struct cpu_op *op)
{
	MUSTTAIL return cpu_raise_trap(cpu, op, CPU_TRAP_NOT_ALLOWED,
				       op->operand);
}

static void decode_not_allowed(struct cpu_op *op, u32 opcode)
{
	bool privileged = cpu_is_privileged(opcode);

	op->run = trap_not_allowed;
	op->operand = privileged ? CPU_TCC_PRIVILEGED : 0;
	if (!privileged || !cpu_opcode_names[opcode])
		op->operand |= CPU_TCC_NONEXISTENT;
}

static inline void decode_address(struct cpu_op *op, u32 word,
				  enum address_form form)
{
	op->x = cpu_get_x_field(word);
	op->operand = wrap_address(word);
	if (form == FORM_DIRECT) {
		op->direct.page = get_page_number(wrap_address(word));
		op->direct.page_offset = get_page_offset(word);
	}
}

void cpu_decode(struct cpu_op *op, u32 word)
{
	const u32 opcode = cpu_get_opcode(word);
	const struct cpu_instruction *instruction = instructions[opcode];
	const bool immediate = cpu_get_operand_type(opcode) >=
			       CPU_OPERAND_IMMEDIATE;
	const enum address_form form = immediate ? FORM_DIRECT :
						   get_address_form(word);

	if (!instruction || (immediate && word & CPU_INDIRECT))
		return decode_not_allowed(op, opcode);
	op->r = cpu_get_r_field(word);
	if (immediate)
		op->operand = cpu_get_value_field(word);
	else
		decode_address(op, word, form);
	op->run = instruction->select_handler ?
			  instruction->select_handler(word, form) :
			  nullptr;
	if (!op->run)
		op->run = instruction->handlers[form];
}

u32 cpu_get_effective_address(const struct cpu *cpu, u32 word,
			      enum address_unit unit)
{
	struct cpu_op op;

	decode_address(&op, word, get_address_form(word));
	return get_effective_address(cpu, &op, get_address_form(word), unit);
}

void cpu_frame_decode_word(struct cpu_frame *frame, u32 page_offset)
{
	cpu_decode(&frame->code[page_offset], frame->word[page_offset]);
	frame->decoded[page_offset] = true;
}

void cpu_decode_and_run(struct cpu *cpu, const struct cpu_op *op)
{
	cpu_frame_decode_word(cpu->frame[cpu->page], op->page_offset);
	MUSTTAIL return op->run(cpu, op);
}

/* Handles the sentinel op that follows a page's last instruction. */
static void continue_on_next_page(struct cpu *cpu, const struct cpu_op *op)
{
	MUSTTAIL return dispatch_jump(
		cpu, op, split_address(offset_to_address(cpu, CPU_PAGE_WORDS)));
}

struct cpu_op *cpu_frame_get_ops(struct cpu_frame *frame)
{
	struct cpu_op *code = frame->code;

	if (code)
		return code;
	code = malloc((CPU_PAGE_WORDS + 1) * sizeof(*code));
	if (!code)
		return nullptr;
	for (u32 page_offset = 0; page_offset <= CPU_PAGE_WORDS; page_offset++)
		code[page_offset] =
			(struct cpu_op){ .run = cpu_decode_and_run,
					 .page_offset = page_offset };
	code[CPU_PAGE_WORDS].run = continue_on_next_page;
	frame->code = code;
	return code;
}

int cpu_frame_share(struct cpu_frame *frame)
{
	if (!cpu_frame_get_ops(frame))
		return -ENOMEM;
	for (u32 page_offset = 0; page_offset < CPU_PAGE_WORDS; page_offset++)
		if (!frame->decoded[page_offset])
			cpu_frame_decode_word(frame, page_offset);
	return 0;
}

void cpu_frame_release(struct cpu_frame *frame)
{
	if (!frame->code)
		return;
	cpu_frame_release_translation(frame);
	free(frame->code);
	frame->code = nullptr;
	hw_fill(frame->decoded, 0, sizeof(frame->decoded));
}

/* The frame may hold data from now on, so its ops are freed, not reset. */
void cpu_frame_invalidate(struct cpu_frame *frame)
{
	cpu_frame_release(frame);
}
