// SPDX-License-Identifier: GPL-2.0-only
/* The table of languages.  The patterns follow what each processor prints. */
#include "tools/uts/run/language.h"

#include <string.h>

/* clang-format off */

#define FORTRAN_FORMAT { .quotes = "'", .comment_marks = "Cc*", \
	.comment_column = 1, .continuation_column = 6, .last_column = 72, \
	.has_hollerith = true }
#define ASSEMBLER_FORMAT(column) { .quotes = "'", .comment_marks = "*", \
	.comment_column = 1, .last_column = (column), .field_count = 3 }
#define FORTRAN_UNITS "SET F:5 ME\nSET F:6 ME;VFC\nSET F:108 ME;VFC\n"

static const struct output_rule basic_rules[] = {
	{ "^ *[0-9]+ HALT *$", .action = RULE_IGNORE },
	{ "^ +([0-9]+) (.+)$",
	  .action = RULE_ERROR, .line_group = 1, .message_group = 2 },
	{ "^[0-9]+ NON-EXISTENT LINE #$", .action = RULE_ERROR },
	{ "^[0-9]+ ", .action = RULE_IGNORE },
	{ "[^ ].*", .action = RULE_ERROR },
	{},
};

static const struct interpreter basic_interpreter = {
	.command_prompt = ">$",
	.banner = "^[0-9]{2}:[0-9]{2} .*\\.\\.\\.$",
	.trailer = "^ $|^ +([0-9]+ )?[A-Z]{2}|^[0-9]+ NON-EXISTENT LINE #$",
	.trailer_line_count = 2,
	.setup = "WIDTH 132\nLOAD %S\n",
	.start = "RUN\n",
	.exit = "SYS",
};

#define APL_ERRORS "[A-Z ]+ ERR|UNDEFINED|WS FULL|SYM TBL FULL|NO RESULT|" \
	"BAD COMMAND|BAD CHAR|OPEN QUOTE|SI DAMAGE|WS NOT FOUND|TRUNCATED INPUT"

static const struct output_rule apl_rules[] = {
	{ "^( +& )?(" APL_ERRORS ")$", .action = RULE_ERROR, .message_group = 2 },
	{ "^[A-Z0-9$]+\\[[0-9]+\\] .*", .action = RULE_WARNING, .message = "in " },
	{},
};

static const struct interpreter apl_interpreter = {
	.command_prompt = "^( {6}|\\[[0-9.]+\\] +)$",
	.data_prompt = "^::?$",
	.trailer = "^( +& )?(" APL_ERRORS ")$",
	.trailer_line_count = 4,
	.setup = ")WIDTH 254\n",
	.exit = ")OFF HOLD",
	.types_source = true,
};

static const struct output_rule fortran4_rules[] = {
	{ "^ +([0-9]+)\\. +([0-9]+ +)?E *N *D *$",
	  .action = RULE_UNIT_END, .line_group = 1 },
	{ "^ +([0-9]+)\\. {4}", .action = RULE_LOCATION, .line_group = 1 },
	{ "^ WARNING: (UNDEFINED LABELS.*)$",
	  .action = RULE_ERROR, .message_group = 1 },
	{ "^ ERROR: (.*)$", .action = RULE_ERROR, .message_group = 1 },
	{ "^ WARNING: (.*)$", .action = RULE_WARNING, .message_group = 1 },
	{},
};

static const struct output_rule ans_fortran_rules[] = {
	{ "^ +([0-9]+):", .action = RULE_LOCATION, .line_group = 1 },
	{ "^ *([$]? *$|(TELEFILE )?ANS FORT|OPTIONS ?>|ERROR SEVERITY|NUMBER OF|>)",
	  .action = RULE_IGNORE },
	{ "^[ *]*(.*)$", .action = RULE_WARNING, .message_group = 1 },
	{},
};

static const struct output_rule cobol_rules[] = {
	{ "^ ([0-9]{5}) +([0-9]+ .*)$",
	  .action = RULE_WARNING, .line_group = 1, .message_group = 2 },
	{},
};

static const struct output_rule rpg_rules[] = {
	{ "^ +([0-9]+) .* ENN: +(.*)$", .action = RULE_ERROR, .line_group = 1,
	  .message_group = 2, .message = "error note " },
	{},
};

static const struct output_rule c_rules[] = {
	{ "^[^ ]+, line ([0-9]+): warning: (.*)$",
	  .action = RULE_WARNING, .line_group = 1, .message_group = 2 },
	{ "^[^ ]+, line ([0-9]+): (.*)$",
	  .action = RULE_ERROR, .line_group = 1, .message_group = 2 },
	{ "^[^ ]+: ([0-9]+): (.*)$",
	  .action = RULE_ERROR, .line_group = 1, .message_group = 2 },
	{},
};

static const struct output_rule xpl_rules[] = {
	{ "^ +([0-9]+) {2}", .action = RULE_LOCATION, .line_group = 1 },
	{ "^ *#+ +ERROR: (.*)$", .action = RULE_ERROR, .message_group = 1 },
	{ "^ *#+ +WARNING: (.*)$", .action = RULE_WARNING, .message_group = 1 },
	{},
};

static const struct output_rule meta_symbol_rules[] = {
	{ "^ {4,9}([0-9]+) {3}", .action = RULE_LOCATION, .line_group = 1 },
	{ "^ ?\\*{4} ([A-Z].*)$", .action = RULE_ERROR, .message_group = 1 },
	{},
};

static const struct output_rule ap_rules[] = {
	{ "^([A-Z]{1,4}) *([0-9]+) {3}",
	  .action = RULE_ERROR, .line_group = 2, .message_group = 1, .message = "error flags " },
	{},
};

static const struct output_rule asm_rules[] = {
	{ "^LINE ([0-9]+): (.*)$",
	  .action = RULE_ERROR, .line_group = 1, .message_group = 2 },
	{},
};

/* The line number is the deck's, and means nothing to the user. */
#define JOB_ABORT "^JCP: !!BKG ABORT at line [0-9]+: "

static const struct output_rule xsymbol_rules[] = {
	{ JOB_ABORT "XSYMBOL: the source has [0-9]+ errors?$", .action = RULE_IGNORE },
	{ JOB_ABORT "(OV: )?(.*)$", .action = RULE_ERROR, .message_group = 2 },
	{ "^line ([0-9]+): (.*)$",
	  .action = RULE_ERROR, .line_group = 1, .message_group = 2 },
	{ "[^ ].*", .action = RULE_WARNING },
	{},
};

static const struct rbm_deck xsymbol_deck = {
	.header = "!JOB\n!XSYMBOL GO\n",
	.trailer = "!OLOAD\n!$ROOT\n!ASSIGN SI=STDIN\n!XEQ\n",
};

const struct language languages[] = {
	{ "basic", ".bas ", "BASIC", "00f0.tap", { .quotes = "\"'" },
	  .interpreter = &basic_interpreter, .rules = basic_rules,
	  .numbers_are_labels = true },
	{ "fortran", ".for .f .ftn ", "FORT", "00f0.tap", FORTRAN_FORMAT,
	  "FORT4 %S OVER %O,%L\nLS,BC\n",
	  .assignments = FORTRAN_UNITS, .rules = fortran4_rules },
	{ "ansfort", ".ansf ", "ANSFORT", "00f0.tap", FORTRAN_FORMAT,
	  "ANSFORT %S OVER %O,%L\nLS\n",
	  .assignments = FORTRAN_UNITS, .rules = ans_fortran_rules },
	{ "f77", ".f77 ", "F77", "cpcp.tap", FORTRAN_FORMAT,
	  "F77 %S OVER %O,%L\nLS\n",
	  .assignments = FORTRAN_UNITS, .rules = ans_fortran_rules },
	{ "cobol", ".cob .cbl ", "COBOL", "00f0.tap 00f1.tap",
	  { .quotes = "\"'", .comment_marks = "*/", .comment_column = 7,
	    .last_column = 72 },
	  "COBOL %S OVER %O,%L\nLS\n", .rules = cobol_rules },
	{ "rpg", ".rpg ", "RPG", "00f0.tap 00f1.tap",
	  { .quotes = "'", .comment_marks = "*", .comment_column = 7 },
	  "RPG %S OVER %O,%L\nGO\n", .rules = rpg_rules,
	  .has_errors_in_listing = true },
	{ "apl", ".apl ", "APL", "00f0.tap", { .quotes = "" },
	  .interpreter = &apl_interpreter, .rules = apl_rules },
	{ "c", ".c ", "CC", "00f0.tap 30b0.tap 81b0-2.tap", { .is_verbatim = true },
	  "CC %S %O\n", .rules = c_rules },
	{ "xpls", ".xpl ", "XPLS", "29d0.tap", { .quotes = "'", .last_column = 80 },
	  "XPLS.XPLS %S OVER %O,%L\n\n", .account = "XPLS",
	  .run_time = "AP XPLRTS.XPLS OVER " RUN_TIME_FILE ",NO\nAC(XPLS)\n",
	  .rules = xpl_rules },
	{ "metasymbol", ".meta .ms ", "METASYM", "00f0.tap", ASSEMBLER_FORMAT(72),
	  "META %S OVER %O,%L\n\n", .rules = meta_symbol_rules },
	{ "ap", ".ap ", "AP", "00f0.tap", ASSEMBLER_FORMAT(72),
	  "AP %S OVER %O,%L\n\n", .rules = ap_rules },
	{ "asm", ".asm .s ", nullptr, nullptr, { .is_verbatim = true },
	  "ASM %S OVER %O,%L\n", .rules = asm_rules },
	{ "xsymbol", ".xs ", nullptr, nullptr, ASSEMBLER_FORMAT(72),
	  .rbm_deck = &xsymbol_deck, .rules = xsymbol_rules },
	{},
};

const struct output_rule link_rules[] = {
	{ "^NO LOAD MODULE", .action = RULE_IGNORE },
	{ "[^ ].*", .action = RULE_WARNING },
	{},
};

const struct output_rule run_time_rules[] = {
	{ "^ *(\\*STOP\\* *0? *|\\*EXIT\\* *)?$", .action = RULE_IGNORE },
	{ "^ *(.*RUN-TIME ERROR.*)$", .action = RULE_ERROR, .message_group = 1 },
	{ "[^ ].*", .action = RULE_WARNING },
	{},
};

/* clang-format on */

const struct language *language_find_by_name(const char *name)
{
	for (const struct language *row = languages; row->name; row++)
		if (!strcasecmp(row->name, name))
			return row;
	return nullptr;
}

const struct language *language_find_by_path(const char *path)
{
	const char *extension = strrchr(basename(path), '.');

	for (const struct language *row = languages; extension && row->name;
	     row++) {
		const char *match = row->extensions;

		while ((match = strcasestr(match, extension)))
			if (match++ [strlen(extension)] == ' ')
				return row;
	}
	return nullptr;
}
