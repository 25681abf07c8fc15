/* SPDX-License-Identifier: GPL-2.0-only */
/* The M: commands: a CAL1 instruction, and its table of parameters (FPT). */
#ifndef UTS_PROCESSORS_ASM_CALL_H
#define UTS_PROCESSORS_ASM_CALL_H

#include "userland/processors/asm/internal.h"
#include "userland/processors/lib/dcb_image.h"

#define FPT_CODE_SHIFT 24
#define LIST_ENTRY_SIZE_MAX (ACCESS_ACCOUNTS_MAX * ACCOUNT_LEN_MAX)

/* The values parsed from the options of one statement. */
struct call_settings {
	uint8_t code;
	uint32_t word0_flags, flags; /* of words 0 and 1 */
	uint32_t present_mask; /* bit N is set if parameter N is present */
	struct asm_operand parameters[DCB_SETTING_COUNT];
	struct list_entry entries[LIST_CODE_COUNT];
	uint8_t texts[LIST_CODE_COUNT][LIST_ENTRY_SIZE_MAX];
};

/*
 * An option of the form (KEYWORD,...). A table of options ends with a NULL
 * keyword.
 */
struct call_option {
	const char *keyword;
	enum {
		OPTION_ADDRESS, /* the parameter follows */
		OPTION_NUMBER,
		OPTION_CONSTANT, /* the parameter is @value */
		OPTION_FLAG, /* @value goes into word 1 */
		OPTION_WORD0_FLAG, /* @value goes into word 0 */
		OPTION_FILE,
		OPTION_DEVICE,
		OPTION_NAMES, /* a list entry, with at most @value names */
	} kind;
	uint8_t number; /* of the parameter or list entry */
	uint32_t value;
	uint8_t code; /* the FPT code, if the option selects the call */
};

struct asm_call {
	const char *name;
	uint8_t family, code; /* CAL1's register; the FPT's first byte */
	void (*emit_fpt)(struct assembler *as, const struct asm_call *call);
	const struct call_option *options;
};

/* option.c */
extern const struct call_option file_options[];

/* Parses one option from the table @options into @call_settings. */
void asm_parse_option(struct assembler *as, const struct call_option *options,
		      struct call_settings *settings);

/* Parses a quoted account into @asm_text, padded with blanks to ACCOUNT_LEN_MAX. */
void asm_parse_account(struct assembler *as, struct asm_text *text);

/* Assembles the current statement as an M:DCB. */
void assemble_dcb(struct assembler *as);

/* fpt.c */

/* Emits a one-word FPT for @asm_call, which has no argument. */
void fpt_emit_plain(struct assembler *as, const struct asm_call *call);

/* Parses a DCB, address or count and any flags, and emits a one-word FPT. */
void fpt_emit_operand(struct assembler *as, const struct asm_call *call);

/* Parses an argument that has only options, and emits the FPT. */
void fpt_emit_options(struct assembler *as, const struct asm_call *call);

/* Parses a DCB followed by options, and emits the FPT. */
void fpt_emit_dcb(struct assembler *as, const struct asm_call *call);

/* Parses the argument of M:OPEN, and emits the FPT with its parameter list. */
void fpt_emit_open(struct assembler *as, const struct asm_call *call);

/*
 * Parses the DCB and the single option of M:DEVICE, and emits the FPT that the
 * option selects.
 */
void fpt_emit_device(struct assembler *as, const struct asm_call *call);

/*
 * Parses a segment name, or the address of one, and emits the FPT of M:SEGLD.
 */
void fpt_emit_segment(struct assembler *as, const struct asm_call *call);

/*
 * Parses 'name'[,'account'[,'password']] and options, and emits the FPT of
 * M:LINK or M:LDTRC.
 */
void fpt_emit_program(struct assembler *as, const struct asm_call *call);

/* Parses access,first[,last] and emits the FPT of M:SMPRT. */
void fpt_emit_protection(struct assembler *as, const struct asm_call *call);

/*
 * Parses (unit,count) and the entry address, in either order, and emits the FPT
 * of M:STIMER.
 */
void fpt_emit_set_timer(struct assembler *as, const struct asm_call *call);

/* Parses [unit][,CANCEL] and emits the FPT of M:TTIMER. */
void fpt_emit_test_timer(struct assembler *as, const struct asm_call *call);

/* Parses the entry address and the options of M:TRAP, and emits the FPT. */
void fpt_emit_trap(struct assembler *as, const struct asm_call *call);

#endif
