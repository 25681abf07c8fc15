// SPDX-License-Identifier: GPL-2.0-only
/* The options that LINK and !LOAD share. */
#include <string.h>

#include "userland/processors/link/link.h"

#define FIELD(member) offsetof(struct link_command, member)
#define FLAG(member) LINK_OPTION_FLAG, FIELD(member), 0
#define OVERLAY(member) LINK_OPTION_OVERLAY, FIELD(member), 0
#define HEX(member, max) LINK_OPTION_HEX, FIELD(member), (max)

const struct link_option link_options[] = {
	{ "BI", "BI", FLAG(uses_binary_input) },
	{ "", "GO", FLAG(uses_go_file) },
	{ "LIB", "LIB", FLAG(into_library) },
	{ "T", "", FLAG(is_temporary) },
	{ "NASN", "", FLAG(ignores_assignments) },
	{ "SS", "", FLAG(prints_summary) },
	{ "M MAP MN MV MNV MVN", "", FLAG(request.make_map) },
	{ "NP", "", FLAG(request.no_shared) },
	{ "NL", "", FLAG(request.no_system_library) },
	{ "NI", "NI", FLAG(request.no_symbols) },
	{ "NG", "", FLAG(request.no_global_symbols) },
	{ "G", "G", FLAG(request.keep_global_symbols) },
	{ "NTCB NOTCB", "NOTCB", FLAG(request.no_tcb) },
	{ "C1", "CSEC1", FLAG(request.protect_data) },
	{ "OSP", "OSP", FLAG(request.data_in_root) },
	{ "M10", "M10", FLAG(request.align_to_16) },
	{ "M100", "M100", FLAG(request.align_to_256) },
	{ "OS SEG", "SEG", OVERLAY(has_tree) },
	{ "OB BREF", "BREF", OVERLAY(request.load_on_branch) },
	{ "OR REF", "REF", OVERLAY(request.load_on_reference) },
	{ "SL", "SL", HEX(max_severity, SEVERITY_MAX) },
	{ "LB BIAS", "BIAS", HEX(request.bias, MODULE_ADDRESS_END - 1) },
	{ "TSS", "TSS", HEX(request.stack_words, LINK_STACK_WORDS_MAX) },
	{ "ERS", "ERSTACK",
	  HEX(request.error_stack_words, LINK_STACK_WORDS_MAX) },
	{ "ERT", "ERTABLE",
	  HEX(request.error_table_words, LINK_STACK_WORDS_MAX) },
	/* A map lists every name, and a module runs only at its bias. */
	{ "A ABS R PA C NC D ND I L NM LDEF UDEF RDEF",
	  "ABS REL PAGE TEMP NOMAP LDEF UDEF RDEF", LINK_OPTION_DEFAULT, 0, 0 },
	{ "CL DREF EV UN LDR MREF NDIC PRIV NBS MO MON MOV MONV MOVN",
	  "CORELIB DREF UNDER MREF PRIV MAPONLY", LINK_OPTION_UNSUPPORTED, 0,
	  0 },
	{},
};

void link_apply_option(struct link_command *command,
		       const struct link_option *option, uint32_t value)
{
	char *field = (char *)command + option->offset;

	if (option->kind == LINK_OPTION_HEX)
		memcpy(field, &value, sizeof(value));
	else if (option->kind <= LINK_OPTION_OVERLAY)
		*(bool *)field = true;
	command->has_tree |= option->kind == LINK_OPTION_OVERLAY;
}
