// SPDX-License-Identifier: GPL-2.0-only
/* The table of monitor calls, with the options of each. */
#include <string.h>

#include "hw/cpu/opcodes.h"
#include "userland/processors/asm/call.h"

#define ADDRESS(keyword, number) { keyword, OPTION_ADDRESS, number, 0, 0 }
#define NUMBER(keyword, number) { keyword, OPTION_NUMBER, number, 0, 0 }
#define FLAG(keyword, bits) { keyword, OPTION_FLAG, 0, bits, 0 }
#define WORD0_FLAG(keyword, bits) { keyword, OPTION_WORD0_FLAG, 0, bits, 0 }
#define OPTIONS(name, ...) \
	static const struct call_option name[] = { __VA_ARGS__, {} }

#define RETURN_OPTIONS ADDRESS("ERR", 0), ADDRESS("ABN", 1)
#define TRANSFER_OPTIONS                                                \
	RETURN_OPTIONS, ADDRESS("BUF", 2), NUMBER("SIZE", 3),           \
		ADDRESS("KEY", 4), NUMBER("BTD", 5), ADDRESS("ECB", 6), \
		NUMBER("BLOCK", 7), FLAG("WAIT", 0x10), FLAG("NOWAIT", 0)

OPTIONS(read_options, TRANSFER_OPTIONS, FLAG("FWD", 0), FLAG("REV", 0x20));
OPTIONS(write_options, TRANSFER_OPTIONS, FLAG("NEWKEY", 0x20),
	FLAG("ONEWKEY", 0x40));
OPTIONS(return_options, RETURN_OPTIONS);
OPTIONS(check_options, RETURN_OPTIONS, ADDRESS("ECB", 2));
OPTIONS(key_options, ADDRESS("KEY", 0));
OPTIONS(file_end_options, FLAG("BOF", 0x10), FLAG("EOF", 0));
OPTIONS(record_options, NUMBER("N", 0), ADDRESS("ABN", 1), FLAG("FWD", 0),
	FLAG("REV", 0x10));
OPTIONS(close_options, { "REL", OPTION_CONSTANT, 0, STORE_RELEASE, 0 },
	{ "SAVE", OPTION_CONSTANT, 0, STORE_SAVE, 0 },
	{ "JOB", OPTION_CONSTANT, 0, STORE_KEEP_FOR_JOB, 0 }, ADDRESS("ERR", 2),
	ADDRESS("ABN", 3));
OPTIONS(message_options, ADDRESS("MESS", 0));
OPTIONS(keyin_options, ADDRESS("MESS", 0), ADDRESS("REPLY", 1),
	NUMBER("SIZE", 2), ADDRESS("ECB", 3));
OPTIONS(time_options, WORD0_FLAG("TMS", 0x800000), WORD0_FLAG("TUN", 0x800000));
OPTIONS(exit_control_options, WORD0_FLAG("LAST", 0x800000));
OPTIONS(courtesy_options, ADDRESS("CC", 0));
OPTIONS(urgency_options, NUMBER("URGENCY", 0));
OPTIONS(resource_options, NUMBER("N", 0), ADDRESS("SN", 1), ADDRESS("UNIT", 2));
OPTIONS(link_options, ADDRESS("CMD", 0), FLAG("EXIT", 0x08),
	FLAG("ERROR", 0x10));

static const struct call_option device_options[] = {
	{ "PAGE", OPTION_FLAG, 0, 0, 0x04 },
	{ "VFC", OPTION_FLAG, 0, 0x10, 0x05 },
	{ "NOVFC", OPTION_FLAG, 0, 0, 0x05 },
	{ "DRC", OPTION_FLAG, 0, 0x10, 0x0b },
	{ "NODRC", OPTION_FLAG, 0, 0, 0x0b },
	{ "LINES", OPTION_NUMBER, 0, 0, 0x20 },
	{ "SIZE", OPTION_NUMBER, 0, 0, 0x22 },
	{ "BIN", OPTION_FLAG, 0, 0x10, 0x22 },
	{ "BCD", OPTION_FLAG, 0, 0, 0x22 },
	{ "DATA", OPTION_NUMBER, 0, 0, 0x23 },
	{ "COUNT", OPTION_NUMBER, 0, 0, 0x24 },
	{ "SPACE", OPTION_NUMBER, 0, 0, 0x25 },
	{ "NLINES", OPTION_FLAG, 0, 0, 0x2a },
	{},
};

/* A call with no FPT has its code in the address field of the CAL. */
static const struct asm_call calls[] = {
	{ "M:REW", 1, 0x01, fpt_emit_operand, nullptr },
	{ "M:WEOF", 1, 0x02, fpt_emit_operand, nullptr },
	{ "M:DEVICE", 1, 0x04, fpt_emit_device, device_options },
	{ "M:SETDCB", 1, 0x06, fpt_emit_dcb, return_options },
	{ "M:DELREC", 1, 0x0d, fpt_emit_dcb, key_options },
	{ "M:READ", 1, 0x10, fpt_emit_dcb, read_options },
	{ "M:WRITE", 1, 0x11, fpt_emit_dcb, write_options },
	{ "M:TRUNC", 1, 0x12, fpt_emit_operand, nullptr },
	{ "M:OPEN", 1, 0x14, fpt_emit_open, file_options },
	{ "M:CLOSE", 1, 0x15, fpt_emit_dcb, close_options },
	{ "M:PFIL", 1, 0x1c, fpt_emit_dcb, file_end_options },
	{ "M:PRECORD", 1, 0x1d, fpt_emit_dcb, record_options },
	{ "M:CHECK", 1, 0x29, fpt_emit_dcb, check_options },
	{ "M:PC", 1, 0x2c, fpt_emit_operand, nullptr },
	{ "M:MESSAGE", 2, 0x00, fpt_emit_options, message_options },
	{ "M:PRINT", 2, 0x01, fpt_emit_options, message_options },
	{ "M:TYPE", 2, 0x02, fpt_emit_options, message_options },
	{ "M:KEYIN", 2, 0x04, fpt_emit_options, keyin_options },
	{ "M:MERC", 2, 0x10, fpt_emit_plain, nullptr },
	{ "M:SEGLD", 8, 0x01, fpt_emit_segment, nullptr },
	{ "M:LINK", 8, 0x02, fpt_emit_program, link_options },
	{ "M:LDTRC", 8, 0x03, fpt_emit_program, nullptr },
	{ "M:GVP", 8, 0x04, fpt_emit_operand, nullptr },
	{ "M:FVP", 8, 0x05, fpt_emit_operand, nullptr },
	{ "M:GP", 8, 0x08, fpt_emit_operand, nullptr },
	{ "M:FP", 8, 0x09, fpt_emit_operand, nullptr },
	{ "M:SMPRT", 8, 0x0a, fpt_emit_protection, nullptr },
	{ "M:GL", 8, 0x0b, fpt_emit_plain, nullptr },
	{ "M:GCP", 8, 0x0c, fpt_emit_operand, nullptr },
	{ "M:FCP", 8, 0x0d, fpt_emit_operand, nullptr },
	{ "M:INT", 8, 0x0e, fpt_emit_operand, nullptr },
	{ "M:WAIT", 8, 0x0f, fpt_emit_operand, nullptr },
	{ "M:TIME", 8, 0x10, fpt_emit_operand, time_options },
	{ "M:STIMER", 8, 0x11, fpt_emit_set_timer, nullptr },
	{ "M:TTIMER", 8, 0x12, fpt_emit_test_timer, nullptr },
	{ "M:DISPLAY", 8, 0x13, fpt_emit_plain, nullptr },
	{ "M:TRAP", 8, 0x14, fpt_emit_trap, nullptr },
	{ "M:RELEASE", 8, 0x15, fpt_emit_operand, nullptr },
	{ "M:XCON", 8, 0x19, fpt_emit_operand, exit_control_options },
	{ "M:GDDL", 8, 0x1b, fpt_emit_plain, nullptr },
	{ "M:EXIT", 9, 0x01, nullptr, nullptr },
	{ "M:ERR", 9, 0x02, nullptr, nullptr },
	{ "M:XXX", 9, 0x03, nullptr, nullptr },
	{ "M:TRTN", 9, 0x05, nullptr, nullptr },
	{ "M:GEINOS", 12, 0x01, fpt_emit_dcb, courtesy_options },
	{ "M:GEROAD", 12, 0x02, fpt_emit_plain, nullptr },
	{ "M:GERELC", 12, 0x03, fpt_emit_plain, nullptr },
	{ "M:GEENDC", 12, 0x04, fpt_emit_plain, nullptr },
	{ "M:YIELD", 12, 0x05, fpt_emit_plain, nullptr },
	{ "M:PAUSE", 12, 0x06, fpt_emit_plain, nullptr },
	{ "M:ALARM", 12, 0x07, fpt_emit_dcb, urgency_options },
	{ "M:ENABLE", 12, 0x08, fpt_emit_dcb, urgency_options },
	{ "M:GEMORE", 12, 0x09, fpt_emit_dcb, resource_options },
	{ "M:GERELS", 12, 0x0a, fpt_emit_dcb, resource_options },
};

#define RETURN_FROM_EXIT_CONTROL 0x100

static uint32_t encode_call_instruction(const struct asm_call *call)
{
	return CPU_CAL1 << CPU_OPCODE_SHIFT | call->family << CPU_R_SHIFT;
}

/* The FPTs have their own section, separate from the instructions. */
static uint32_t get_fpt_section(struct assembler *as)
{
	struct asm_pass *pass = &as->pass;
	uint32_t *section = &pass->fpt_sections[pass->fpt_protection];

	if (!*section)
		*section = asm_add_declaration(
			as,
			(struct declaration){ .area = pass->fpt_protection });
	return *section;
}

static void emit_call_with_fpt(struct assembler *as,
			       const struct asm_call *call)
{
	uint32_t section = as->pass.section, fpt_section = get_fpt_section(as);
	struct asm_operand fpt = {
		.value = asm_make_address(fpt_section,
					  as->locations.items[fpt_section]),
	};

	emit_operand(as, encode_call_instruction(call), fpt);
	asm_use_section(as, fpt_section);
	call->emit_fpt(as, call);
	asm_use_section(as, section);
}

/* M:CALL,L emits only the FPT, inline; M:CALL,E emits only the instruction. */
static void assemble_call(struct assembler *as)
{
	const struct asm_call *call = as->statement->call;
	const char *form = as->statement->modifier;
	struct asm_operand fpt;

	asm_start_word(as);
	if (!*form) {
		emit_call_with_fpt(as, call);
	} else if (!strcmp(form, "L")) {
		call->emit_fpt(as, call);
	} else if (!strcmp(form, "E")) {
		fpt = asm_parse_operand(as);
		emit_operand(
			as, encode_call_instruction(call) | asm_parse_index(as),
			fpt);
	} else {
		asm_set_error(as, "THE FORMS OF A CALL ARE %s,L AND %s,E",
			      call->name, call->name);
	}
}

/* Only M:CALL,E has an argument. */
static void assemble_plain_call(struct assembler *as)
{
	assemble_call(as);
	if (!strcmp(as->statement->modifier, "E"))
		asm_expect_end(as);
}

static void assemble_exit(struct assembler *as)
{
	const struct asm_call *call = as->statement->call;
	uint32_t word = encode_call_instruction(call) | call->code;

	if (!strcmp(call->name, "M:TRTN") && asm_accept_word(as, "XCON"))
		word |= RETURN_FROM_EXIT_CONTROL;
	asm_start_word(as);
	emit_number(as, WORD_BITS, word);
}

static void assemble_fpt_protection(struct assembler *as)
{
	as->pass.fpt_protection =
		asm_parse_number(as, AREA_DATA, AREA_PROCEDURE);
	asm_define_location_label(as);
}

static const struct directive fpt_call_directive = { nullptr, assemble_call,
						     ACCEPTS_MODIFIER };
static const struct directive plain_call_directive = {
	nullptr, assemble_plain_call, ACCEPTS_MODIFIER | IGNORES_ARGUMENT
};
static const struct directive exit_call_directive = { nullptr, assemble_exit,
						      IGNORES_ARGUMENT };
static const struct directive other_directives[] = {
	{ "M:DCB", assemble_dcb, 0 },
	{ "M:PT", assemble_fpt_protection, 0 },
};

void find_call(struct asm_statement *statement)
{
	if (strncmp(statement->command, "M:", 2) != 0)
		return;
	for (size_t i = 0; i < ARRAY_SIZE(other_directives); i++)
		if (!strcmp(statement->command, other_directives[i].name))
			statement->directive = &other_directives[i];
	for (size_t i = 0; i < ARRAY_SIZE(calls); i++) {
		if (strcmp(statement->command, calls[i].name) != 0)
			continue;
		statement->call = &calls[i];
		statement->directive = &fpt_call_directive;
		if (calls[i].emit_fpt == fpt_emit_plain)
			statement->directive = &plain_call_directive;
		else if (!calls[i].emit_fpt)
			statement->directive = &exit_call_directive;
	}
}
