// SPDX-License-Identifier: GPL-2.0-only
/*
 * The symbols that a program may use without defining them: JIT fields and
 * DCBs.
 */
#include <string.h>

#include "userland/monitor/program/program.h"
#include "userland/processors/lib/dcb_image.h"
#include "userland/processors/link/internal.h"

/* The job information table. A name that starts with JB: addresses a byte. */
static const struct {
	const char *name;
	uint16_t word;
	uint8_t byte;
} jit_names[] = {
	{ "J:JIT", JIT_JIT, 0 },	   { "J:ACCN", JIT_ACCN, 0 },
	{ "J:UNAME", JIT_UNAME, 0 },	   { "J:CTIME", JIT_CALCNT - 2, 0 },
	{ "J:OVHTIM", JIT_CALCNT - 1, 0 }, { "J:CALCNT", JIT_CALCNT, 0 },
	{ "J:PTIME", JIT_PTIME, 0 },	   { "J:UTIME", JIT_UTIME, 0 },
	{ "J:DELTAT", JIT_DELTAT, 0 },	   { "J:ABC", JIT_ABC, 0 },
	{ "J:RNST", JIT_RNST, 0 },	   { "J:TELFLGS", JIT_TELFLGS, 0 },
	{ "J:INTENT", JIT_INTENT, 0 },	   { "J:TIMENT", JIT_TIMENT, 0 },
	{ "J:UTIMER", JIT_TIMENT + 1, 0 }, { "J:USENT", JIT_USENT, 0 },
	{ "J:TCB", JIT_TCB, 0 },	   { "J:TREE", JIT_TREE, 0 },
	{ "J:DCBLINK", JIT_DCBLINK, 0 },   { "M:UC", JIT_M_UC, 0 },
	{ "JB:PRIV", JIT_PRIV, 0 },	   { "JB:CCARS", JIT_CCARS, 0 },
	{ "JB:LPP", JIT_PLATEN, 0 },	   { "JB:LC", JIT_PLATEN, 1 },
	{ "JB:PCW", JIT_PLATEN, 2 },	   { "JB:PROMPT", JIT_PLATEN, 3 },
	{ "J:IDELTAT", JIT_IDELTAT, 0 },   { "J:EXTENT", JIT_EXTENT, 0 },
	{ "J:CCBUF", JIT_CCBUF, 0 },	   { "J:OPT", JIT_OPT, 0 },
	{ "J:LMN", JIT_LMN, 0 },	   { "J:START", JIT_START, 0 },
	{ "M:XX", JIT_M_XX, 0 },	   { "J:BUP", JIT_BUP, 0 },
	{ "J:EUP", JIT_EUP, 0 },	   { "JB:TDP", JIT_TDP, 0 },
	{ "JB:BCP", JIT_TDP, 1 },	   { "JB:MNPA", JIT_MNPA, 1 },
	{ "MXFPL", JIT_XX_LIST, 0 },	   { "MXKB", JIT_XX_KEY, 0 },
	{ "J:PLL", JIT_PLL, 0 },	   { "J:PUL", JIT_PLL + 1, 0 },
	{ "J:DLL", JIT_DLL, 0 },	   { "J:DUL", JIT_DLL + 1, 0 },
	{ "J:DDLL", JIT_DDLL, 0 },	   { "J:DDUL", JIT_DDLL + 1, 0 },
	{ "J:CLL", JIT_CLL, 0 },	   { "J:CUL", JIT_CLL + 1, 0 },
	{ "J:DCBLL", JIT_DCBLL, 0 },	   { "J:DCBUL", JIT_DCBLL + 1, 0 },
};

#define IN_AND_OUT (STORE_IN | STORE_OUT)

/* Keyed by the name after M: or F:. The numbers are FORTRAN units. */
static const struct standard_dcb {
	const char *name;
	uint8_t label, function, record_size;
} standard_dcbs[] = {
	{ "GO", 0x00, STORE_OUT, 120 },	 { "C", 0x01, STORE_IN, 120 },
	{ "OC", 0x02, IN_AND_OUT, 85 },	 { "LO", 0x03, STORE_OUT, 132 },
	{ "LL", 0x04, STORE_OUT, 132 },	 { "DO", 0x05, STORE_OUT, 132 },
	{ "PO", 0x06, STORE_OUT, 80 },	 { "BO", 0x07, STORE_OUT, 120 },
	{ "LI", 0x08, STORE_IN, 120 },	 { "SI", 0x09, STORE_IN, 80 },
	{ "BI", 0x0a, STORE_IN, 120 },	 { "SL", 0x0b, STORE_OUT, 132 },
	{ "SO", 0x0c, STORE_OUT, 80 },	 { "CI", 0x0d, STORE_IN, 120 },
	{ "CO", 0x0e, STORE_OUT, 120 },	 { "AL", 0x0f, STORE_OUT, 80 },
	{ "EI", 0x10, STORE_IN, 120 },	 { "EO", 0x11, STORE_OUT, 120 },
	{ "5", 0x09, STORE_IN, 80 },	 { "6", 0x03, STORE_OUT, 132 },
	{ "7", 0x07, STORE_OUT, 120 },	 { "101", 0x02, STORE_IN, 0 },
	{ "102", 0x02, STORE_OUT, 0 },	 { "105", 0x09, STORE_IN, 80 },
	{ "106", 0x07, STORE_OUT, 120 }, { "108", 0x03, STORE_OUT, 132 },
};

/*
 * The first entry of a DCB table is not a DCB, but space reserved for the
 * monitor.
 */
#define RESERVED_DCB_NAME "M:*"
#define RESERVED_DCB_WORDS 41

struct object *create_monitor_definitions(struct arena *arena)
{
	struct object *object = object_create(arena);

	for (size_t i = 0; i < ARRAY_SIZE(jit_names); i++) {
		struct term terms[] = {
			{ .kind = TERM_ABSOLUTE,
			  .resolution = RESOLUTION_BYTE },
			{ .kind = TERM_CONSTANT,
			  .operand = (JIT_ADDRESS + jit_names[i].word) *
					     MODULE_WORD_SIZE +
				     jit_names[i].byte },
		};

		object_declare(
			arena, object,
			(struct declaration){
				.kind = DECLARE_DEF,
				.name = name_from_literal(jit_names[i].name),
				.defined = true,
				.value = object_add_expression(
					arena, object, terms,
					ARRAY_SIZE(terms)),
			});
	}
	return object;
}

static void choose_settings(uint32_t settings[DCB_SETTING_COUNT],
			    const char *name)
{
	memcpy(settings, dcb_default_settings, sizeof(dcb_default_settings));
	for (size_t i = 0; i < ARRAY_SIZE(standard_dcbs); i++) {
		const struct standard_dcb *dcb = &standard_dcbs[i];

		if (strcmp(dcb->name, name + strlen("M:")) != 0)
			continue;
		settings[SETTING_FUNCTION] = dcb->function;
		settings[SETTING_RECORD_SIZE] = dcb->record_size;
		settings[SETTING_DEVICE] = dcb->label;
	}
}

struct object *create_default_dcb(struct arena *arena, const struct name *name)
{
	static const struct list_entry entries[LIST_CODE_COUNT] = {
		[LIST_NAME] = { .word_count = 3 },
		[LIST_ACCOUNT] = { .word_count = 2 },
		[LIST_PASSWORD] = { .word_count = 2 },
		[LIST_EXPIRY] = { .word_count = 2 },
		[LIST_INPUT_SERIALS] = { .word_count = 3 },
		[LIST_OUTPUT_SERIALS] = { .word_count = 3 },
	};
	struct object *object = object_create(arena);
	struct host_name text = name_to_text(name);
	uint32_t settings[DCB_SETTING_COUNT], word_count = RESERVED_DCB_WORDS;
	uint32_t section = object_declare(
		arena, object,
		(struct declaration){ .kind = DECLARE_DUMMY, .name = *name });
	struct term origin = { TERM_DECLARATION, RESOLUTION_BYTE, false,
			       section };

	if (strcmp(text.text, RESERVED_DCB_NAME) != 0) {
		choose_settings(settings, text.text);
		object_set_origin(arena, object,
				  object_add_expression(arena, object, &origin,
							1));
		word_count = dcb_image_load(arena, object, section, 0, settings,
					    entries);
	}
	object->declarations.items[section].size =
		word_count * MODULE_WORD_SIZE;
	return object;
}
