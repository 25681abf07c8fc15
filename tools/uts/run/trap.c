// SPDX-License-Identifier: GPL-2.0-only
/* Explains the failure of a program in the terms of its source. */
#include <string.h>

#include "tools/uts/run/internal.h"
#include "userland/base/text.h"
#include "userland/formats/object/object.h"
#include "userland/monitor/memory/memory.h"

#define ADDRESS_PREFIX MODULE_FILE " AT "
#define TRAP_CODE_PREFIX ": A4"
constexpr size_t ADDRESS_DIGITS = 5;

static bool is_symbol_table(const struct record *record)
{
	uint8_t kind =
		record->key.len ? record->key.bytes[record->key.len - 1] : 0;

	return kind == KEY_GLOBAL_SYMBOLS || kind == KEY_INTERNAL_SYMBOLS;
}

/* Returns the last symbol at or before @address; its name is empty if there is none. */
static struct debug_symbol find_nearest_symbol(const struct file_image *module,
					       uint32_t address)
{
	struct debug_symbol nearest = {}, symbol;

	for (size_t i = 0; i < module->record_count; i++) {
		const struct record *table = &module->records[i];

		for (size_t index = 0; is_symbol_table(table) &&
				       symbols_get(table, index, &symbol);
		     index++)
			if (symbol.is_address && symbol.value <= address &&
			    symbol.value >= nearest.value)
				nearest = symbol;
	}
	return nearest;
}

void report_program_failure(struct diagnostics *diagnostics,
			    const struct file_image *module, const char *reason)
{
	const char *digits = reason + strlen(ADDRESS_PREFIX);
	struct debug_symbol symbol;
	struct error location = {};
	uint64_t address;

	if (strncmp(reason, ADDRESS_PREFIX, strlen(ADDRESS_PREFIX)) != 0 ||
	    !text_parse_hex(digits, strnlen(digits, ADDRESS_DIGITS), UINT32_MAX,
			    &address)) {
		diagnostics_print_message(diagnostics, "%s", reason);
		return;
	}
	symbol = find_nearest_symbol(module, address);
	if (address / CPU_PAGE_WORDS > LAST_USER_PAGE)
		error_format(&location, " (in a shared library)");
	else if (symbol.name.len)
		error_format(&location, " (%s+%u)",
			     name_to_text(&symbol.name).text,
			     (uint32_t)address - symbol.value);
	diagnostics_print_message(diagnostics, "stopped at address %.*s%s%s",
				  (int)ADDRESS_DIGITS, digits, location.text,
				  digits + ADDRESS_DIGITS);
	if (strstr(digits, TRAP_CODE_PREFIX))
		diagnostics_print_message(
			diagnostics,
			"note: `uts run --debug` starts the program under DELTA");
}
