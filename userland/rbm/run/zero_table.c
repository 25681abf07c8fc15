// SPDX-License-Identifier: GPL-2.0-only
/* The monitor's memory: the zero table's constants, pointers and service vector. */
#include <string.h>

#include "userland/base/ebcdic.h"
#include "userland/formats/card_text.h"
#include "userland/rbm/run/machine.h"

#define RETURN_INSTRUCTION 0x7492 /* RCPY L,P */
#define LINES_PER_PAGE 57

enum {
	ZERO_ACCUMULATOR = 1,
	ZERO_POWERS = 9,
	ZERO_CONSTANTS = 25,
	ZERO_BLANKS = 113,
	ZERO_FIRST_MAILBOX = 133,
	ZERO_LAST_MAILBOX = 198,
	ZERO_LAST_SERVICE = 223,
	ZERO_PAGE_LINES = 229,
	ZERO_BUFFERS = 230,
	ZERO_PUBLIC_LIBRARY = 233,
	ZERO_BACKGROUND = 236,
	ZERO_MEMORY_END = 237,
	ZERO_BLOCK_WORDS = 238,
	ZERO_FIRST_ENTRY = 241,
	ZERO_ENTRIES_END = 243,
	ZERO_CONTROL_CARD = 247,
};

static const int32_t constants[] = {
	0,	-1,	-2,	3,	-3,	-4,	5,	-5,
	6,	-6,	7,	-7,	-8,	9,	-9,	10,
	-10,	11,	-11,	12,	-12,	13,	-13,	14,
	-14,	15,	-15,	-16,	0x7fff, 0x7f00, 0x80ff, 0xff00,
	0x00ff, 0xf000, 0x0f00, 0x00f0, 0xc000, 31,
};

static const uint16_t receiver_addresses[] = {
	ADDRESS_ABORT_RECEIVER,
	ADDRESS_IO_RECEIVER,
	ADDRESS_TERMINATION_RECEIVER,
	ADDRESS_DIRECTORY_RECEIVER,
};

static void fill_zero_table(uint16_t *memory, const uint16_t *header)
{
	for (int i = 0; i < 16; i++)
		memory[ZERO_POWERS + i] = 0x8000 >> i;
	for (size_t i = 0; i < ARRAY_SIZE(constants); i++)
		memory[ZERO_CONSTANTS + i] = constants[i];
	for (int i = ADDRESS_SERVICE_VECTOR; i <= ZERO_LAST_SERVICE; i++)
		memory[i] = ADDRESS_SERVICES + i - ADDRESS_SERVICE_VECTOR;
	memory[ZERO_ACCUMULATOR] = ADDRESS_ACCUMULATOR;
	memory[ZERO_BLANKS] = EBCDIC_BLANK << 8 | EBCDIC_BLANK;
	memory[ZERO_PAGE_LINES] = LINES_PER_PAGE;
	memory[ZERO_BUFFERS] = header[HEADER_COMMON_BASE];
	memory[ZERO_PUBLIC_LIBRARY] = PUBLIC_LIBRARY_ORIGIN;
	memory[ZERO_BACKGROUND] = BACKGROUND_ORIGIN;
	memory[ZERO_MEMORY_END] = header[HEADER_MEMORY_END];
	memory[ZERO_BLOCK_WORDS] = DISK_SECTOR_SIZE / DISK_WORD_SIZE;
	memory[ZERO_FIRST_ENTRY] = ADDRESS_SERVICES;
	memory[ZERO_ENTRIES_END] = ADDRESS_ENTRIES_END;
	memory[ZERO_CONTROL_CARD] = ADDRESS_CONTROL_CARD;
}

static void store_control_card(struct run_machine *machine)
{
	const char *text = machine->host->control_card;
	uint8_t card[CARD_COLUMNS];

	memset(card, EBCDIC_BLANK, sizeof(card));
	ascii_to_ebcdic(card, text, strnlen(text, sizeof(card)));
	run_store_bytes(machine, ADDRESS_CONTROL_CARD, card, sizeof(card));
}

void run_build_monitor(struct run_machine *machine)
{
	struct sigma2 *cpu = machine->cpu;

	fill_zero_table(cpu->memory, machine->module->header);
	store_control_card(machine);
	cpu->memory[ADDRESS_LAST_RECEIVER] = RETURN_INSTRUCTION;
	cpu->first_entry = ADDRESS_SERVICES;
	cpu->entry_count = ADDRESS_ENTRIES_END - ADDRESS_SERVICES;
	for (int i = 0; i < SIGMA2_MONITOR_WORDS; i++)
		cpu->is_read_only[i] =
			(i < ZERO_FIRST_MAILBOX || i > ZERO_LAST_MAILBOX) &&
			(i < ADDRESS_ACCUMULATOR || i >= ADDRESS_CONTROL_CARD);
	for (size_t i = 0; i < ARRAY_SIZE(receiver_addresses); i++) {
		cpu->memory[receiver_addresses[i]] = ADDRESS_LAST_RECEIVER;
		cpu->is_read_only[receiver_addresses[i]] = false;
	}
}
