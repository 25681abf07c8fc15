// SPDX-License-Identifier: GPL-2.0-only
/* Formats a 16-bit program's registers and core, for the two kinds of dump. */
#include "userland/rbm/run/run.h"

void run_format_registers(struct buf *text, const struct sigma2 *cpu)
{
	for (int i = SIGMA2_P; i < SIGMA2_REGISTER_COUNT; i++)
		buf_printf(text, "%c %04X  ", "ZPLTXBEA"[i], cpu->registers[i]);
	buf_printf(text, "O %d  C %d", cpu->overflow, cpu->carry);
}

void run_format_core(struct buf *text, const struct sigma2 *cpu, uint16_t first,
		     uint16_t last)
{
	for (uint32_t address = first - first % RUN_DUMP_LINE_WORDS;
	     address <= last; address += RUN_DUMP_LINE_WORDS) {
		uint16_t all_bits = 0;

		for (int i = 0; i < RUN_DUMP_LINE_WORDS; i++)
			all_bits |= cpu->memory[address + i];
		if (!all_bits)
			continue;
		buf_printf(text, "%04X ", address);
		for (int i = 0; i < RUN_DUMP_LINE_WORDS; i++)
			buf_printf(text, " %04X", cpu->memory[address + i]);
		buf_add_byte(text, '\n');
	}
}
