/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The instruction set's mnemonics and formats, for code that reads or generates
 * instructions.
 */
#ifndef UTS_HW_CPU_OPCODES_H
#define UTS_HW_CPU_OPCODES_H

#include "hw/types.h"

/* The fields of an instruction. */
#define CPU_INDIRECT 0x80000000u
#define CPU_OPCODE_SHIFT 24
#define CPU_OPCODE_FIELD 0x7f000000u
#define CPU_R_SHIFT 20
#define CPU_R_FIELD 0x00f00000u
#define CPU_X_SHIFT 17
#define CPU_X_FIELD 0x000e0000u
#define CPU_X_MAX 7
#define CPU_ADDRESS_FIELD 0x0001ffffu
#define CPU_VALUE_FIELD 0x000fffffu /* signed; replaces X and the address */

/* Within the address field of a shift. */
#define CPU_SHIFT_TYPE_SHIFT 8
#define CPU_SHIFT_TYPE_FIELD 0x700u
#define CPU_SHIFT_COUNT_FIELD 0x7fu /* signed */

#define CPU_OPCODE_COUNT 128

enum cpu_opcode {
	CPU_LCFI = 0x02,
	CPU_CAL1 = 0x04,
	CPU_CAL2 = 0x05,
	CPU_CAL3 = 0x06,
	CPU_CAL4 = 0x07,
	CPU_PLW = 0x08,
	CPU_PSW = 0x09,
	CPU_PLM = 0x0a,
	CPU_PSM = 0x0b,
	CPU_LPSD = 0x0e,
	CPU_XPSD = 0x0f,
	CPU_AD = 0x10,
	CPU_CD = 0x11,
	CPU_LD = 0x12,
	CPU_MSP = 0x13,
	CPU_STD = 0x15,
	CPU_SD = 0x18,
	CPU_CLM = 0x19,
	CPU_LCD = 0x1a,
	CPU_LAD = 0x1b,
	CPU_FSL = 0x1c,
	CPU_FAL = 0x1d,
	CPU_FDL = 0x1e,
	CPU_FML = 0x1f,
	CPU_AI = 0x20,
	CPU_CI = 0x21,
	CPU_LI = 0x22,
	CPU_MI = 0x23,
	CPU_SF = 0x24,
	CPU_S = 0x25,
	CPU_CVS = 0x28,
	CPU_CVA = 0x29,
	CPU_LM = 0x2a,
	CPU_STM = 0x2b,
	CPU_WAIT = 0x2e,
	CPU_LRP = 0x2f,
	CPU_AW = 0x30,
	CPU_CW = 0x31,
	CPU_LW = 0x32,
	CPU_MTW = 0x33,
	CPU_STW = 0x35,
	CPU_DW = 0x36,
	CPU_MW = 0x37,
	CPU_SW = 0x38,
	CPU_CLR = 0x39,
	CPU_LCW = 0x3a,
	CPU_LAW = 0x3b,
	CPU_FSS = 0x3c,
	CPU_FAS = 0x3d,
	CPU_FDS = 0x3e,
	CPU_FMS = 0x3f,
	CPU_TTBS = 0x40,
	CPU_TBS = 0x41,
	CPU_ANLZ = 0x44,
	CPU_CS = 0x45,
	CPU_XW = 0x46,
	CPU_STS = 0x47,
	CPU_EOR = 0x48,
	CPU_OR = 0x49,
	CPU_LS = 0x4a,
	CPU_AND = 0x4b,
	CPU_SIO = 0x4c,
	CPU_TIO = 0x4d,
	CPU_TDV = 0x4e,
	CPU_HIO = 0x4f,
	CPU_AH = 0x50,
	CPU_CH = 0x51,
	CPU_LH = 0x52,
	CPU_MTH = 0x53,
	CPU_STH = 0x55,
	CPU_DH = 0x56,
	CPU_MH = 0x57,
	CPU_SH = 0x58,
	CPU_LCH = 0x5a,
	CPU_LAH = 0x5b,
	CPU_CBS = 0x60,
	CPU_MBS = 0x61,
	CPU_EBS = 0x63,
	CPU_BDR = 0x64,
	CPU_BIR = 0x65,
	CPU_AWM = 0x66,
	CPU_EXU = 0x67,
	CPU_BCR = 0x68,
	CPU_BCS = 0x69,
	CPU_BAL = 0x6a,
	CPU_INT = 0x6b,
	CPU_RD = 0x6c,
	CPU_WD = 0x6d,
	CPU_AIO = 0x6e,
	CPU_MMC = 0x6f,
	CPU_LCF = 0x70,
	CPU_CB = 0x71,
	CPU_LB = 0x72,
	CPU_MTB = 0x73,
	CPU_STCF = 0x74,
	CPU_STB = 0x75,
	CPU_PACK = 0x76,
	CPU_UNPK = 0x77,
	CPU_DS = 0x78,
	CPU_DA = 0x79,
	CPU_DD = 0x7a,
	CPU_DM = 0x7b,
	CPU_DSA = 0x7c,
	CPU_DC = 0x7d,
	CPU_DL = 0x7e,
	CPU_DST = 0x7f,
};

/* The type of an instruction's operand, which is also the unit of its index. */
enum cpu_operand_type {
	CPU_OPERAND_BYTE,
	CPU_OPERAND_HALFWORD,
	CPU_OPERAND_WORD,
	CPU_OPERAND_DOUBLEWORD,
	CPU_OPERAND_IMMEDIATE, /* the value field; never indirect or indexed */
	/* a value field that holds a byte address or offset */
	CPU_OPERAND_STRING,
};

/* A mnemonic for an opcode with some other fields fixed, such as BE or SLS. */
struct cpu_alias {
	const char *name;
	u32 bits;
	u32 mask; /* the fields that the name fixes */
};

/* The mnemonics, indexed by opcode; NULL for a nonexistent instruction. */
extern const char *const cpu_opcode_names[CPU_OPCODE_COUNT];
/* Ends with a NULL name.  The first alias that matches a word is preferred. */
extern const struct cpu_alias cpu_aliases[];

/*
 * Returns true if @opcode causes a privileged-instruction trap in slave mode.
 */
bool cpu_is_privileged(u32 opcode);

/* Returns the opcode of the instruction @word. */
static inline u32 cpu_get_opcode(u32 word)
{
	return (word & CPU_OPCODE_FIELD) >> CPU_OPCODE_SHIFT;
}

/* Returns the R (register) field of the instruction @word. */
static inline u32 cpu_get_r_field(u32 word)
{
	return (word & CPU_R_FIELD) >> CPU_R_SHIFT;
}

/* Returns the X (index register) field of the instruction @word. */
static inline u32 cpu_get_x_field(u32 word)
{
	return (word & CPU_X_FIELD) >> CPU_X_SHIFT;
}

/* Returns the sign-extended value field of the instruction @word. */
static inline int32_t cpu_get_value_field(u32 word)
{
	return (int32_t)(word << 12) >> 12;
}

/*
 * Encodes an instruction, as a constant expression.  For an immediate
 * instruction, @address is the value field.
 */
#define CPU_INSTRUCTION(opcode, r, x, address)                         \
	((u32)(opcode) << CPU_OPCODE_SHIFT | (u32)(r) << CPU_R_SHIFT | \
	 (u32)(x) << CPU_X_SHIFT | ((u32)(address) & CPU_VALUE_FIELD))

/* Returns the operand type of @opcode, even for a nonexistent instruction. */
static inline enum cpu_operand_type cpu_get_operand_type(u32 opcode)
{
	if (opcode % 32 < CPU_CAL1)
		return opcode < CPU_TTBS ? CPU_OPERAND_IMMEDIATE :
					   CPU_OPERAND_STRING;
	if (opcode >= CPU_LCF)
		return CPU_OPERAND_BYTE;
	if (opcode >= CPU_AH && opcode < CPU_CBS)
		return CPU_OPERAND_HALFWORD;
	if (opcode >= CPU_PLW && opcode <= CPU_FML)
		return CPU_OPERAND_DOUBLEWORD;
	return CPU_OPERAND_WORD;
}

#endif
