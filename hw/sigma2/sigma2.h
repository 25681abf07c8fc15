/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The Sigma 2/3 processor as a background program sees it, with the Sigma 3's
 * multiple-word instructions.  It has no channel I/O, no interrupts and none of
 * the Xerox 530's options.  The memory fills the 16-bit address space, so no
 * address can lie outside it.
 */
#ifndef UTS_HW_SIGMA2_SIGMA2_H
#define UTS_HW_SIGMA2_SIGMA2_H

#include <stdint.h>

constexpr uint32_t SIGMA2_MEMORY_WORDS = 0x10000;
/* Only addresses below this can be write-protected. */
constexpr uint16_t SIGMA2_MONITOR_WORDS = 0x400;

enum sigma2_register {
	SIGMA2_Z, /* always zero */
	SIGMA2_P, /* the address of the next instruction */
	SIGMA2_L, /* the return address */
	SIGMA2_T,
	SIGMA2_X, /* the index */
	SIGMA2_B, /* the base */
	SIGMA2_E, /* the high word of E:A */
	SIGMA2_A,
	SIGMA2_REGISTER_COUNT,
};

/* The fields of a memory reference instruction. */
enum : uint16_t {
	SIGMA2_RELATIVE = 0x0800,
	SIGMA2_INDIRECT = 0x0400,
	SIGMA2_INDEXED = 0x0200,
	SIGMA2_BASED = 0x0100,
	SIGMA2_DISPLACEMENT = 0x00ff,
	SIGMA2_DISTANCE = 0x01ff, /* signed; replaces the last two fields */
};

enum sigma2_stop {
	SIGMA2_RUNNING,
	SIGMA2_AT_ENTRY, /* P is in the range of the host's entry points */
	SIGMA2_WRITE_PROTECTED, /* see @fault_address */
	SIGMA2_UNSUPPORTED, /* see @unsupported_name */
};

struct sigma2 {
	uint16_t registers[SIGMA2_REGISTER_COUNT];
	bool overflow, carry;
	uint16_t inhibits; /* the interrupt inhibit bits of the status word */
	uint16_t data_switches;
	/* The host executes these addresses itself. */
	uint16_t first_entry, entry_count;

	uint16_t instruction_address; /* of the last instruction started */
	uint16_t fault_address;
	const char *unsupported_name;
	enum sigma2_stop stop;

	bool is_read_only[SIGMA2_MONITOR_WORDS];
	uint16_t memory[SIGMA2_MEMORY_WORDS];
};

/*
 * Executes instructions until @cpu stops or *@budget, which is decremented for
 * each, is 0.  Returns the cause, or SIGMA2_RUNNING if the budget ran out.
 */
enum sigma2_stop sigma2_run(struct sigma2 *cpu, uint32_t *budget);

/*
 * Stores @word at @address.  If that is write-protected, stores nothing and
 * sets @cpu->stop.
 */
void sigma2_store(struct sigma2 *cpu, uint16_t address, uint16_t word);

/* Returns the status word of @cpu. */
uint16_t sigma2_get_status(const struct sigma2 *cpu);

/* Returns true if @distance fits the field SIGMA2_DISTANCE. */
static inline bool sigma2_is_in_range(int64_t distance)
{
	return distance >= -SIGMA2_DISPLACEMENT - 1 &&
	       distance <= SIGMA2_DISPLACEMENT;
}

#endif
