// SPDX-License-Identifier: GPL-2.0-only
/*
 * DCBCHK validates each DCB of a module before the program starts. A DCB has
 * its fixed words, then its parameter list (FLP), then its key buffer (KBUF).
 */
#include "userland/monitor/run/internal.h"
#include "userland/monitor/service/service.h"

constexpr uint32_t KEY_BUFFER_WORDS = 8;
constexpr uint32_t ENTRY_LAST_MASK = 0x00ff0000;
constexpr uint32_t ENTRY_SIZE_MASK = 0xff;

/* A DCB ends at the next DCB, at the name table, or at the end of the area. */
static uint32_t find_dcb_end(const struct module *module, uint32_t address)
{
	uint32_t end = extent_get_end(module->areas[AREA_DCBS]);

	if (module->dcb_table > address)
		end = module->dcb_table;
	for (size_t i = 0; i < module->dcb_count; i++)
		if (module->dcbs[i].address > address)
			end = MIN(end, module->dcbs[i].address);
	return end;
}

static uint32_t read_pointer(const struct module *module, uint32_t address,
			     enum dcb_field field)
{
	return module_get_word(module, address + DCB_FIELD_WORD(field)) &
	       (MODULE_ADDRESS_END - 1);
}

/* Returns whether the parameter list at @address has no word at or after @end. */
static bool is_list_terminated(const struct module *module, uint32_t address,
			       uint32_t end)
{
	while (address < end) {
		uint32_t header = module_get_word(module, address);

		address += 1 + (header & ENTRY_SIZE_MASK);
		if (header & ENTRY_LAST_MASK)
			return address <= end;
	}
	return false;
}

static unsigned int check_dcb(const struct module *module, uint32_t address)
{
	uint32_t key_buffer = read_pointer(module, address, DCB_KEY_BUFFER);
	uint32_t list = read_pointer(module, address, DCB_LIST);
	uint32_t first = address + DCB_FIXED_WORDS;
	uint32_t end = find_dcb_end(module, address);

	if (first > end)
		return ABORT_DCB_TOO_SHORT;
	if (key_buffer) {
		uint32_t key_end = key_buffer + KEY_BUFFER_WORDS;

		if (key_end <= first || key_end > end)
			return ABORT_DCB_KEY_BUFFER;
		end = key_buffer;
	}
	if (!list)
		return 0;
	if (list < first || list >= end)
		return ABORT_DCB_LIST;
	return is_list_terminated(module, list, end) ? 0 : ABORT_DCB_LIST_END;
}

unsigned int program_check_dcbs(const struct module *module)
{
	/* The table lists M:*, which is the monitor's work area and no DCB. */
	const struct name work_area = name_from_literal("M:*");
	unsigned int code = 0;

	for (size_t i = 0; !code && i < module->dcb_count; i++)
		if (!name_equal(&module->dcbs[i].name, &work_area))
			code = check_dcb(module, module->dcbs[i].address);
	return code;
}
