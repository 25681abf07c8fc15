/* SPDX-License-Identifier: GPL-2.0-only */
/* Generates random programs and processor states. */
#ifndef UTS_SELFTESTS_CPU_RANDOM_PROGRAM_H
#define UTS_SELFTESTS_CPU_RANDOM_PROGRAM_H

#include "selftests/cpu/sandbox.h"

/* Returns an address that is usually mapped, and often near a page boundary. */
static inline u32 generate_address(struct seed *seed)
{
	const u32 page = sandbox_addresses[seed_get_random_below(
		seed, SANDBOX_PAGE_COUNT)];

	switch (seed_get_random_below(seed, 8)) {
	case 0:
		return seed_get_random_below(seed, CPU_REGISTER_COUNT);
	case 1:
		return (page + seed_get_random_below(seed, 32) - 16) %
		       CPU_WORDS;
	default:
		return page + seed_get_random_below(seed, CPU_PAGE_WORDS);
	}
}

/* Returns any word, but usually an instruction that is likely to execute. */
static inline u32 generate_word(struct seed *seed)
{
	const u32 word = seed_get_random(seed), opcode = cpu_get_opcode(word);
	const u32 kind = seed_get_random_below(seed, 16);

	if (kind == 0)
		return word;
	if (kind == 1)
		return (word & ~CPU_BYTE_ADDRESS_MASK) |
		       (4 * generate_address(seed) + word % 4);
	if (!cpu_opcode_names[opcode] || cpu_is_privileged(opcode))
		return CPU_INSTRUCTION(CPU_BCR + word % 2,
				       cpu_get_r_field(word), 0,
				       generate_address(seed));
	if (cpu_get_operand_type(opcode) == CPU_OPERAND_STRING)
		return word & (CPU_OPCODE_FIELD | CPU_R_FIELD);
	if (kind < 5)
		return (word & ~CPU_ADDRESS_FIELD) | generate_address(seed);
	return CPU_INSTRUCTION(opcode, cpu_get_r_field(word), 0,
			       generate_address(seed));
}

/* Gives @sandbox random registers and a random PSD. */
static inline void randomize_registers(struct sandbox *sandbox,
				       struct seed *seed)
{
	for (u32 r = 0; r < CPU_REGISTER_COUNT; r++)
		sandbox->cpu.r[r] = seed_get_random_below(seed, 3) ?
					    generate_word(seed) :
					    seed_get_random_below(seed, 8);
	for (u32 r = 0; r < CPU_REGISTER_COUNT; r++)
		if (!seed_get_random_below(seed, 2))
			sandbox->cpu.r[r] = (u32)seed_get_random(seed) << 24 |
					    (4 * generate_address(seed) +
					     seed_get_random_below(seed, 4));
	if (seed_get_random_below(seed, 2))
		WRITE_WORDS(sandbox, 12, 0, 0, 0x00000123, 0x4567890c);
	cpu_set_psd(&sandbox->cpu, (seed_get_random(seed) & ~CPU_ADDRESS_MASK) |
					   generate_address(seed));
}

/* Returns a sandbox full of random words, to be freed with sandbox_free(). */
static inline struct sandbox *generate_program(struct seed *seed)
{
	struct sandbox *sandbox = sandbox_create();

	for (int i = 0; i < SANDBOX_PAGE_COUNT; i++)
		for (u32 page_offset = 0; page_offset < CPU_PAGE_WORDS;
		     page_offset++)
			sandbox->frames[i].word[page_offset] =
				generate_word(seed);
	return sandbox;
}

/* Gives each page of @sandbox a random access code. */
static inline void randomize_access(struct sandbox *sandbox, struct seed *seed)
{
	for (int i = 0; i < SANDBOX_PAGE_COUNT; i++)
		set_page_access(sandbox, sandbox_addresses[i],
				seed_get_random_below(seed, 2) ?
					CPU_ACCESS_ALL :
					seed_get_random_below(seed, 4));
}

#endif
