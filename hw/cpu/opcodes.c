// SPDX-License-Identifier: GPL-2.0-only
/* The tables of instruction mnemonics and their aliases. */
#include "hw/cpu/opcodes.h"

#define NAME(name) [CPU_##name] = #name

const char *const cpu_opcode_names[CPU_OPCODES] = {
	NAME(LCFI), NAME(CAL1), NAME(CAL2), NAME(CAL3), NAME(CAL4), NAME(PLW),
	NAME(PSW),  NAME(PLM),	NAME(PSM),  NAME(LPSD), NAME(XPSD), NAME(AD),
	NAME(CD),   NAME(LD),	NAME(MSP),  NAME(STD),	NAME(SD),   NAME(CLM),
	NAME(LCD),  NAME(LAD),	NAME(FSL),  NAME(FAL),	NAME(FDL),  NAME(FML),
	NAME(AI),   NAME(CI),	NAME(LI),   NAME(MI),	NAME(SF),   NAME(S),
	NAME(CVS),  NAME(CVA),	NAME(LM),   NAME(STM),	NAME(WAIT), NAME(LRP),
	NAME(AW),   NAME(CW),	NAME(LW),   NAME(MTW),	NAME(STW),  NAME(DW),
	NAME(MW),   NAME(SW),	NAME(CLR),  NAME(LCW),	NAME(LAW),  NAME(FSS),
	NAME(FAS),  NAME(FDS),	NAME(FMS),  NAME(TTBS), NAME(TBS),  NAME(ANLZ),
	NAME(CS),   NAME(XW),	NAME(STS),  NAME(EOR),	NAME(OR),   NAME(LS),
	NAME(AND),  NAME(SIO),	NAME(TIO),  NAME(TDV),	NAME(HIO),  NAME(AH),
	NAME(CH),   NAME(LH),	NAME(MTH),  NAME(STH),	NAME(DH),   NAME(MH),
	NAME(SH),   NAME(LCH),	NAME(LAH),  NAME(CBS),	NAME(MBS),  NAME(EBS),
	NAME(BDR),  NAME(BIR),	NAME(AWM),  NAME(EXU),	NAME(BCR),  NAME(BCS),
	NAME(BAL),  NAME(INT),	NAME(RD),   NAME(WD),	NAME(AIO),  NAME(MMC),
	NAME(LCF),  NAME(CB),	NAME(LB),   NAME(MTB),	NAME(STCF), NAME(STB),
	NAME(PACK), NAME(UNPK), NAME(DS),   NAME(DA),	NAME(DD),   NAME(DM),
	NAME(DSA),  NAME(DC),	NAME(DL),   NAME(DST),
};

#define WITH_R(name, opcode, r)                                               \
	{                                                                     \
#name, CPU_##opcode << CPU_OPCODE_SHIFT | (r) << CPU_R_SHIFT, \
			CPU_OPCODE_FIELD | CPU_R_FIELD                        \
	}
#define SHIFT(name, opcode, type)                               \
	{                                                       \
#name,                                          \
			CPU_##opcode << CPU_OPCODE_SHIFT |      \
				(type) << CPU_SHIFT_TYPE_SHIFT, \
			CPU_OPCODE_FIELD | CPU_SHIFT_TYPE_FIELD \
	}

const struct cpu_alias cpu_aliases[] = {
	WITH_R(B, BCR, 0),    WITH_R(BGE, BCR, 1),    WITH_R(BLE, BCR, 2),
	WITH_R(BE, BCR, 3),   WITH_R(BL, BCS, 1),     WITH_R(BG, BCS, 2),
	WITH_R(BNE, BCS, 3),  WITH_R(BGEZ, BCR, 1),   WITH_R(BLEZ, BCR, 2),
	WITH_R(BEZ, BCR, 3),  WITH_R(BLZ, BCS, 1),    WITH_R(BGZ, BCS, 2),
	WITH_R(BNEZ, BCS, 3), WITH_R(BAZ, BCR, 4),    WITH_R(BANZ, BCS, 4),
	WITH_R(BNOV, BCR, 4), WITH_R(BOV, BCS, 4),    WITH_R(BNC, BCR, 8),
	WITH_R(BC, BCS, 8),   WITH_R(BNCNO, BCR, 12), WITH_R(BEV, BCR, 8),
	WITH_R(BOD, BCS, 8),  WITH_R(BIL, BCR, 9),    WITH_R(BOL, BCS, 9),
	WITH_R(BLD, BCR, 8),  WITH_R(BID, BCS, 8),    WITH_R(NOP, LCFI, 0),
	WITH_R(LFI, LCFI, 1), WITH_R(LCI, LCFI, 2),   WITH_R(LCFI, LCFI, 3),
	WITH_R(LF, LCF, 1),   WITH_R(LC, LCF, 2),     WITH_R(LCF, LCF, 3),
	SHIFT(SLS, S, 0),     SHIFT(SLD, S, 1),	      SHIFT(SCS, S, 2),
	SHIFT(SCD, S, 3),     SHIFT(SAS, S, 4),	      SHIFT(SAD, S, 5),
	SHIFT(SFS, SF, 0),    SHIFT(SFL, SF, 1),      { NULL, 0, 0 },
};

/* Privileged opcodes come in aligned groups of four. */
bool cpu_is_privileged(u32 opcode)
{
	return opcode % 32 / 4 == CPU_LPSD / 4;
}
