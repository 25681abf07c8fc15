// SPDX-License-Identifier: GPL-2.0-only
/* Emits each form of a monitor call's function parameter table (FPT). */
#include <string.h>

#include "userland/processors/asm/call.h"

#define FIRST_PRESENCE_BIT 0x80000000

/* In word 1 of M:OPEN.  An assignment, too, means that a list follows. */
#define OPEN_HAS_LIST 0x08
#define EMPTY_LIST 0x00010000

#define DEVICE_TAB 0x28
#define DEVICE_CORRESPONDS 0x2b

#define PROGRAM_HAS_PASSWORD 0x01
#define PROGRAM_HAS_ACCOUNT 0x02
#define PROGRAM_HAS_COMMAND 0x04

#define TIMER_UNIT_SHIFT 17
#define TIMER_CANCEL 0x100

#define TRAP_ABORT_SHIFT 8
#define TRAP_RESTORE 0x80000000

struct fpt_keyword {
	const char *name;
	uint32_t value;
};

static const struct fpt_keyword timer_units[] = {
	{ "SEC", 0 },
	{ "MIN", 1 },
	{ "TUN", 2 },
	{},
};

static const struct fpt_keyword traps[] = {
	{ "WDOG", 0x400000 }, { "NAO", 0x200000 },
	{ "UI", 0x100000 },   { "PS", 0x080000 },
	{ "FP", 0x040000 },   { "DEC", 0x020000 },
	{ "FX", 0x010000 },   { "CAL", 0x008000 },
	{ "ALL", 0x7f8000 },  {},
};

static const struct fpt_keyword trap_masks[] = {
	{ "FX", 1 },
	{ "DEC", 2 },
	{ "BOTH", 3 },
	{},
};

static uint32_t parse_keyword(struct assembler *as,
			      const struct fpt_keyword *table,
			      const char *expected)
{
	for (; table->name; table++)
		if (asm_accept_word(as, table->name))
			return table->value;
	asm_report_expected(as, expected);
	return 0;
}

static uint32_t get_code_bits(const struct asm_call *call)
{
	return (uint32_t)call->code << FPT_CODE_SHIFT;
}

static void parse_options(struct assembler *as, const struct asm_call *call,
			  struct call_settings *settings)
{
	while (asm_accept_char(as, ','))
		asm_parse_option(as, call->options, settings);
}

static void emit_parameter(struct assembler *as, struct asm_operand operand)
{
	if (!operand.value.term_count && operand.value.number < 0)
		asm_set_error(as, "A PARAMETER CANNOT BE NEGATIVE");
	if (operand.indirect)
		emit_operand(as, 0, operand);
	else
		emit_field(as, WORD_BITS, operand.value);
}

/* Word 1 has a bit for each parameter that follows it. */
static void emit_settings(struct assembler *as, struct asm_operand first,
			  const struct call_settings *settings)
{
	uint32_t word = settings->flags;

	emit_operand(as,
		     (uint32_t)settings->code << FPT_CODE_SHIFT |
			     settings->word0_flags,
		     first);
	for (int i = 0; i < SETTING_ASSIGNMENT; i++)
		if (settings->present_mask >> i & 1)
			word |= FIRST_PRESENCE_BIT >> i;
	emit_number(as, WORD_BITS, word);
	for (int i = 0; i < SETTING_ASSIGNMENT; i++)
		if (settings->present_mask >> i & 1)
			emit_parameter(as, settings->parameters[i]);
}

void fpt_emit_plain(struct assembler *as, const struct asm_call *call)
{
	emit_number(as, WORD_BITS, get_code_bits(call));
}

void fpt_emit_operand(struct assembler *as, const struct asm_call *call)
{
	struct asm_operand operand = asm_parse_operand(as);
	struct call_settings settings = {};

	parse_options(as, call, &settings);
	emit_operand(as, get_code_bits(call) | settings.word0_flags, operand);
}

void fpt_emit_options(struct assembler *as, const struct asm_call *call)
{
	struct call_settings settings = { .code = call->code };

	asm_parse_option(as, call->options, &settings);
	parse_options(as, call, &settings);
	emit_settings(as, (struct asm_operand){}, &settings);
}

void fpt_emit_dcb(struct assembler *as, const struct asm_call *call)
{
	struct call_settings settings = { .code = call->code };
	struct asm_operand dcb = asm_parse_operand(as);

	parse_options(as, call, &settings);
	emit_settings(as, dcb, &settings);
}

void fpt_emit_open(struct assembler *as, const struct asm_call *call)
{
	struct call_settings settings = { .code = call->code };
	struct asm_operand dcb = asm_parse_operand(as);
	struct buf *list = arena_alloc_buf(as->pass_arena);
	uint32_t assignment;

	parse_options(as, call, &settings);
	if (settings.present_mask >> SETTING_FORMAT_CONTROL & 1)
		asm_set_error(as, "VFC IS FOR M:DCB AND M:DEVICE");
	assignment = settings.parameters[SETTING_ASSIGNMENT].value.number;
	parameter_list_add(list, settings.entries);
	settings.flags |= assignment | (list->len ? OPEN_HAS_LIST : 0);
	emit_settings(as, dcb, &settings);
	for (size_t i = 0; i < list->len; i++)
		emit_number(as, 8, list->data[i]);
	if (assignment && !list->len)
		emit_number(as, WORD_BITS, EMPTY_LIST);
}

static void emit_tab_stops(struct assembler *as)
{
	struct asm_text stops = {};

	while (stops.len < TAB_STOPS_MAX && asm_accept_char(as, ','))
		stops.bytes[stops.len++] = asm_parse_number(as, 0, UINT8_MAX);
	emit_number(as, WORD_BITS, FIRST_PRESENCE_BIT);
	emit_text(as, &stops, true);
}

void fpt_emit_device(struct assembler *as, const struct asm_call *call)
{
	struct call_settings settings = {};
	struct asm_operand dcb = asm_parse_operand(as);
	const char *option;

	asm_expect_char(as, ',');
	option = as->cursor;
	asm_expect_char(as, '(');
	if (asm_accept_word(as, "TAB")) {
		emit_operand(as, DEVICE_TAB << FPT_CODE_SHIFT, dcb);
		emit_tab_stops(as);
		asm_expect_char(as, ')');
	} else if (asm_accept_word(as, "CORRES")) {
		emit_operand(as, DEVICE_CORRESPONDS << FPT_CODE_SHIFT, dcb);
		asm_expect_char(as, ',');
		emit_operand(as, 0, asm_parse_operand(as));
		asm_expect_char(as, ')');
	} else {
		as->cursor = option;
		asm_parse_option(as, call->options, &settings);
		emit_settings(as, dcb, &settings);
	}
}

void fpt_emit_segment(struct assembler *as, const struct asm_call *call)
{
	struct asm_operand name = {};
	struct asm_text text;

	emit_number(as, WORD_BITS, get_code_bits(call));
	if (*as->cursor != '\'') {
		emit_operand(as, 0, asm_parse_operand(as));
		return;
	}
	name.value = asm_make_address(as->pass.section,
				      asm_get_location(as) + MODULE_WORD_SIZE);
	emit_operand(as, 0, name);
	asm_expect_text(as, &text, SEGMENT_NAME_LEN_MAX);
	emit_text(as, &text, true);
}

static bool accept_account(struct assembler *as, struct asm_text *text)
{
	text->len = 0;
	if (strncmp(as->cursor, ",'", 2) != 0)
		return false;
	as->cursor++;
	asm_parse_account(as, text);
	return true;
}

void fpt_emit_program(struct assembler *as, const struct asm_call *call)
{
	struct call_settings settings = {};
	struct asm_text name, account, password;

	asm_expect_text(as, &name, NAME_LEN_MAX);
	if (accept_account(as, &account))
		settings.flags |= PROGRAM_HAS_ACCOUNT;
	if (accept_account(as, &password))
		settings.flags |= PROGRAM_HAS_PASSWORD;
	parse_options(as, call, &settings);
	if (settings.present_mask)
		settings.flags |= PROGRAM_HAS_COMMAND;
	emit_number(as, WORD_BITS, get_code_bits(call) | settings.flags);
	emit_text(as, &name, true);
	emit_text(as, &account, false);
	emit_text(as, &password, false);
	if (settings.present_mask)
		emit_parameter(as, settings.parameters[0]);
}

void fpt_emit_protection(struct assembler *as, const struct asm_call *call)
{
	uint32_t access = asm_parse_number(as, 0, PROTECTION_MAX);
	struct asm_operand address;

	asm_expect_char(as, ',');
	address = asm_parse_operand(as);
	emit_operand(as, get_code_bits(call), address);
	if (asm_accept_char(as, ','))
		address = asm_parse_operand(as);
	emit_operand(as, access << FPT_CODE_SHIFT, address);
}

static uint32_t parse_interval(struct assembler *as, struct asm_operand *count)
{
	uint32_t unit;

	asm_expect_char(as, '(');
	unit = parse_keyword(as, timer_units, "SEC, MIN OR TUN");
	asm_expect_char(as, ',');
	*count = asm_parse_operand(as);
	asm_expect_char(as, ')');
	return unit;
}

void fpt_emit_set_timer(struct assembler *as, const struct asm_call *call)
{
	struct asm_operand entry, count;
	uint32_t unit;

	if (*as->cursor == '(') {
		unit = parse_interval(as, &count);
		asm_expect_char(as, ',');
		entry = asm_parse_operand(as);
	} else {
		entry = asm_parse_operand(as);
		asm_expect_char(as, ',');
		unit = parse_interval(as, &count);
	}
	emit_operand(as, get_code_bits(call) | unit << TIMER_UNIT_SHIFT, entry);
	emit_parameter(as, count);
}

void fpt_emit_test_timer(struct assembler *as, const struct asm_call *call)
{
	uint32_t unit = timer_units[2].value, cancel = 0;

	for (bool has_more = *as->cursor; has_more;
	     has_more = asm_accept_comma(as)) {
		if (asm_accept_word(as, "CANCEL"))
			cancel = TIMER_CANCEL;
		else
			unit = parse_keyword(as, timer_units,
					     "SEC, MIN, TUN OR CANCEL");
	}
	emit_number(as, WORD_BITS, get_code_bits(call) | cancel | unit);
}

static uint32_t parse_keywords(struct assembler *as,
			       const struct fpt_keyword *table,
			       const char *expected)
{
	uint32_t bits = 0;

	while (asm_accept_char(as, ','))
		bits |= parse_keyword(as, table, expected);
	return bits;
}

static uint32_t parse_trap_option(struct assembler *as,
				  struct asm_operand *entry)
{
	if (asm_accept_word(as, "TRAP"))
		return parse_keywords(as, traps, "A KIND OF TRAP");
	if (asm_accept_word(as, "ABORT"))
		return parse_keywords(as, traps, "A KIND OF TRAP")
		       << TRAP_ABORT_SHIFT;
	if (asm_accept_word(as, "IGNORE"))
		return parse_keywords(as, trap_masks, "FX, DEC OR BOTH");
	if (asm_accept_word(as, "PERMIT"))
		return parse_keywords(as, trap_masks, "FX, DEC OR BOTH") << 8;
	if (!asm_accept_word(as, "RESTORE"))
		asm_report_expected(as,
				    "TRAP, ABORT, IGNORE, PERMIT OR RESTORE");
	asm_expect_char(as, ',');
	*entry = asm_parse_operand(as);
	return TRAP_RESTORE;
}

void fpt_emit_trap(struct assembler *as, const struct asm_call *call)
{
	struct asm_operand entry = {};
	uint32_t bits = 0;

	do {
		if (asm_accept_char(as, '(')) {
			bits |= parse_trap_option(as, &entry);
			asm_expect_char(as, ')');
		} else {
			entry = asm_parse_operand(as);
		}
	} while (asm_accept_char(as, ','));
	emit_operand(as, get_code_bits(call), entry);
	emit_number(as, WORD_BITS, bits);
}
