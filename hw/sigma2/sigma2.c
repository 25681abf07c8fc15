// SPDX-License-Identifier: GPL-2.0-only
/* Decodes and executes the instructions of the Sigma 2/3. */
#include "hw/sigma2/sigma2.h"

#define WORD_BITS 16
#define OPCODE_SHIFT 12

enum sigma2_opcode {
	OPCODE_WD,
	OPCODE_RD,
	OPCODE_SHIFT_GROUP,
	OPCODE_MUL,
	OPCODE_B,
	OPCODE_DIV,
	OPCODE_BRANCH_GROUP,
	OPCODE_COPY_GROUP,
	OPCODE_LDA,
	OPCODE_AND,
	OPCODE_ADD,
	OPCODE_SUB,
	OPCODE_LDX,
	OPCODE_CP,
	OPCODE_STA,
	OPCODE_IM,
};

enum sigma2_branch {
	BRANCH_BNO,
	BRANCH_BNC,
	BRANCH_BAZ,
	BRANCH_BIX,
	BRANCH_BXNO,
	BRANCH_BXNC,
	BRANCH_BEN,
	BRANCH_BAN,
};

/* The bits of a shift's effective address. */
enum {
	SHIFT_COUNT = 0x1f,
	SHIFT_LEFT = 0x20,
	SHIFT_CIRCULAR = 0x40,
	SHIFT_DOUBLE = 0x80,
	SHIFT_NORMALIZE = 0x100,
};

/* The bits of a copy instruction. */
enum {
	COPY_AND = 0x000,
	COPY_OR = 0x400,
	COPY_EXCLUSIVE_OR = 0x800,
	COPY_ADD = 0xc00,
	COPY_OPERATION = 0xc00,
	COPY_ADD_CARRY = 0x200,
	COPY_ADD_ONE = 0x100,
	COPY_CLEAR = 0x80,
	COPY_INVERT = 0x08,
	REGISTER_MASK = 7,
};

enum {
	STATUS_CARRY = 0x01,
	STATUS_OVERFLOW = 0x02,
	STATUS_INHIBITS = 0x30,
};

/* The effective addresses of RD and WD. */
enum {
	DIRECT_SIO = 0x41,
	DIRECT_TIO = 0x42,
	DIRECT_TDV = 0x44,
	DIRECT_HIO = 0x48,
	DIRECT_AIO = 0x50,
	DIRECT_FIRST_CHANNEL = 0x08,
	DIRECT_LAST_CHANNEL = 0x3f,
	DIRECT_SWITCHES = 0x80,
	DIRECT_STATUS = 0xc0,
	DIRECT_WAIT = 0xd0,
	DIRECT_EXIT = 0xd8,
	DIRECT_STATUS_AND_INHIBIT = 0xfc,
	DIRECT_MODE_INTERRUPTS = 1, /* in the top four bits */
};

/* A prefix is PREFIX_BASE + 8 * the word count + the first register. */
enum {
	PREFIX_BASE = 0x1080,
	PREFIX_FIRST = 0x1088,
	PREFIX_DOUBLE = 0x1096,
	PREFIX_FLOATING = 0x109e,
	PREFIX_LAST = 0x10bf,
};

static void stop_unsupported(struct sigma2 *cpu, const char *name)
{
	cpu->stop = SIGMA2_UNSUPPORTED;
	cpu->unsupported_name = name;
}

void sigma2_store(struct sigma2 *cpu, uint16_t address, uint16_t word)
{
	if (address >= SIGMA2_MONITOR_WORDS || !cpu->is_read_only[address]) {
		cpu->memory[address] = word;
	} else if (!cpu->stop) {
		cpu->stop = SIGMA2_WRITE_PROTECTED;
		cpu->fault_address = address;
	}
}

uint16_t sigma2_get_status(const struct sigma2 *cpu)
{
	return cpu->inhibits | (cpu->overflow ? STATUS_OVERFLOW : 0) |
	       (cpu->carry ? STATUS_CARRY : 0);
}

static uint32_t get_pair(const struct sigma2 *cpu)
{
	return (uint32_t)cpu->registers[SIGMA2_E] << WORD_BITS |
	       cpu->registers[SIGMA2_A];
}

static void set_pair(struct sigma2 *cpu, uint32_t value)
{
	cpu->registers[SIGMA2_E] = value >> WORD_BITS;
	cpu->registers[SIGMA2_A] = value;
}

static uint16_t fetch_instruction(struct sigma2 *cpu)
{
	return cpu->memory[cpu->registers[SIGMA2_P]++];
}

/* @instruction is the last word fetched. */
static uint16_t get_relative_address(const struct sigma2 *cpu,
				     uint16_t instruction)
{
	return cpu->registers[SIGMA2_P] - 1 +
	       (instruction & SIGMA2_DISPLACEMENT) -
	       (instruction & SIGMA2_BASED);
}

static uint16_t get_effective_address(const struct sigma2 *cpu,
				      uint16_t instruction)
{
	uint16_t address = instruction & SIGMA2_DISPLACEMENT;

	if (instruction & SIGMA2_RELATIVE)
		address = get_relative_address(cpu, instruction);
	else if (instruction & SIGMA2_BASED)
		address += cpu->registers[SIGMA2_B];
	if (instruction & SIGMA2_INDIRECT)
		address = cpu->memory[address];
	if (instruction & SIGMA2_INDEXED)
		address += cpu->registers[SIGMA2_X];
	return address;
}

/* Adds two numbers of @bit_count bits and @carry_in, and sets O and C. */
static uint32_t add_bits(struct sigma2 *cpu, uint32_t a, uint32_t b,
			 bool carry_in, unsigned int bit_count)
{
	uint64_t sum = (uint64_t)a + b + carry_in;

	cpu->carry = sum >> bit_count;
	cpu->overflow = ((a ^ sum) & (b ^ sum)) >> (bit_count - 1) & 1;
	return sum;
}

static uint16_t add_words(struct sigma2 *cpu, uint16_t a, uint16_t b,
			  bool carry_in)
{
	return add_bits(cpu, a, b, carry_in, WORD_BITS);
}

static void compare_numbers(struct sigma2 *cpu, int32_t a, int32_t b)
{
	cpu->overflow = a >= b;
	cpu->carry = a == b;
}

static void divide_pair(struct sigma2 *cpu, int16_t divisor)
{
	int64_t dividend = (int32_t)get_pair(cpu);
	int64_t quotient = divisor ? dividend / divisor : INT64_MAX;

	cpu->overflow = quotient != (int16_t)quotient;
	if (cpu->overflow)
		return;
	cpu->registers[SIGMA2_A] = quotient;
	cpu->registers[SIGMA2_E] = dividend % divisor;
}

static void normalize_pair(struct sigma2 *cpu)
{
	uint32_t pair = get_pair(cpu);
	int count = pair ? __builtin_clrsb(pair) : 0;

	set_pair(cpu, pair << count);
	cpu->registers[SIGMA2_T] -= count;
}

static void execute_shift(struct sigma2 *cpu, uint16_t control)
{
	unsigned int count = control & SHIFT_COUNT;
	uint16_t word = cpu->registers[SIGMA2_A];
	uint32_t value = (int16_t)word;

	if (control & SHIFT_DOUBLE)
		value = get_pair(cpu);
	else if (control & SHIFT_CIRCULAR)
		value = (uint32_t)word << WORD_BITS | word;

	if (!(control & SHIFT_CIRCULAR))
		value = control & SHIFT_LEFT ?
				value << count :
				(uint32_t)((int32_t)value >> count);
	else if (control & SHIFT_LEFT)
		value = value << count | value >> (-count & SHIFT_COUNT);
	else
		value = value >> count | value << (-count & SHIFT_COUNT);

	if (control & SHIFT_DOUBLE)
		set_pair(cpu, value);
	else
		cpu->registers[SIGMA2_A] = value;
}

static bool test_branch_condition(struct sigma2 *cpu, enum sigma2_branch branch)
{
	uint16_t *registers = cpu->registers;

	switch (branch) {
	case BRANCH_BNO:
		return !cpu->overflow;
	case BRANCH_BNC:
		return !cpu->carry;
	case BRANCH_BAZ:
		return !registers[SIGMA2_A];
	case BRANCH_BIX:
		return ++registers[SIGMA2_X];
	case BRANCH_BXNO:
		return !cpu->overflow && ++registers[SIGMA2_X];
	case BRANCH_BXNC:
		return !cpu->carry && ++registers[SIGMA2_X];
	case BRANCH_BEN:
		return (int16_t)registers[SIGMA2_E] < 0;
	default:
		return (int16_t)registers[SIGMA2_A] < 0;
	}
}

static void execute_copy(struct sigma2 *cpu, uint16_t instruction)
{
	uint16_t *destination =
		&cpu->registers[instruction >> 4 & REGISTER_MASK];
	uint16_t old_value = instruction & COPY_CLEAR ? 0 : *destination;
	uint16_t source = cpu->registers[instruction & REGISTER_MASK];
	bool increment = (instruction & COPY_ADD_ONE) ||
			 ((instruction & COPY_ADD_CARRY) && cpu->carry);

	if (instruction & COPY_INVERT)
		source = ~source;
	switch (instruction & COPY_OPERATION) {
	case COPY_AND:
		*destination = (old_value & source) + increment;
		break;
	case COPY_OR:
		*destination = (old_value | source) + increment;
		break;
	case COPY_EXCLUSIVE_OR:
		*destination = (old_value ^ source) + increment;
		break;
	default:
		*destination = add_words(cpu, old_value, source, increment);
	}
	cpu->registers[SIGMA2_Z] = 0;
}

static const char *get_direct_name(uint16_t function)
{
	switch (function) {
	case DIRECT_SIO:
		return "SIO (channel I/O)";
	case DIRECT_TIO:
		return "TIO (channel I/O)";
	case DIRECT_TDV:
		return "TDV (channel I/O)";
	case DIRECT_HIO:
		return "HIO (channel I/O)";
	case DIRECT_AIO:
		return "AIO (channel I/O)";
	case DIRECT_FIRST_CHANNEL ... DIRECT_LAST_CHANNEL:
		return "a channel register (channel I/O)";
	case DIRECT_WAIT:
		return "the wait for an interrupt";
	case DIRECT_EXIT:
		return "the exit from an interrupt level";
	default:
		return function >> OPCODE_SHIFT == DIRECT_MODE_INTERRUPTS ?
			       "interrupt control" :
			       "a privileged RD or WD";
	}
}

static void execute_read_direct(struct sigma2 *cpu, uint16_t function)
{
	if (function == DIRECT_SWITCHES)
		cpu->registers[SIGMA2_A] = cpu->data_switches;
	else if (function == DIRECT_STATUS ||
		 function == DIRECT_STATUS_AND_INHIBIT)
		cpu->registers[SIGMA2_A] = sigma2_get_status(cpu);
	else
		stop_unsupported(cpu, get_direct_name(function));
	if (function == DIRECT_STATUS_AND_INHIBIT)
		cpu->inhibits = STATUS_INHIBITS;
}

static void execute_write_direct(struct sigma2 *cpu, uint16_t function)
{
	uint16_t status = cpu->registers[SIGMA2_A];

	if (function != DIRECT_STATUS) {
		stop_unsupported(cpu, function ? get_direct_name(function) :
						 "a word of zero");
		return;
	}
	cpu->inhibits = status & STATUS_INHIBITS;
	cpu->overflow = status & STATUS_OVERFLOW;
	cpu->carry = status & STATUS_CARRY;
}

/* Executes DAD, DSB or CPD.  Returns false for any other @opcode. */
static bool execute_double(struct sigma2 *cpu, enum sigma2_opcode opcode,
			   uint16_t address)
{
	uint32_t operand = (uint32_t)cpu->memory[address] << WORD_BITS |
			   cpu->memory[(uint16_t)(address + 1)];
	bool is_subtraction = opcode == OPCODE_SUB;

	if (opcode == OPCODE_CP)
		compare_numbers(cpu, get_pair(cpu), operand);
	else if (opcode == OPCODE_ADD || is_subtraction)
		set_pair(cpu, add_bits(cpu, get_pair(cpu),
				       is_subtraction ? ~operand : operand,
				       is_subtraction, 2 * WORD_BITS));
	else
		return false;
	return true;
}

static void execute_multiple(struct sigma2 *cpu, uint16_t prefix)
{
	unsigned int first = prefix & REGISTER_MASK;
	unsigned int count = (prefix - PREFIX_BASE) / SIGMA2_REGISTER_COUNT;
	uint16_t instruction = fetch_instruction(cpu);
	uint16_t address = get_effective_address(cpu, instruction);
	enum sigma2_opcode opcode = instruction >> OPCODE_SHIFT;

	if (prefix == PREFIX_FLOATING)
		stop_unsupported(cpu, "SFM (the 530's floating point)");
	else if (first < SIGMA2_L || first == SIGMA2_A)
		stop_unsupported(cpu, "a field instruction of the 530");
	else if (count == 1)
		stop_unsupported(cpu,
				 "a general register instruction of the 530");
	else if (first + count > SIGMA2_REGISTER_COUNT)
		stop_unsupported(cpu, "a multiple transfer beyond register A");
	else if (opcode == OPCODE_LDA)
		while (count--)
			cpu->registers[first++] = cpu->memory[address++];
	else if (opcode == OPCODE_STA)
		while (count--)
			sigma2_store(cpu, address++, cpu->registers[first++]);
	else if (prefix != PREFIX_DOUBLE ||
		 !execute_double(cpu, opcode, address))
		stop_unsupported(cpu, "an undefined multiple-word instruction");
}

static void execute_memory_reference(struct sigma2 *cpu,
				     enum sigma2_opcode opcode,
				     uint16_t address)
{
	uint16_t *accumulator = &cpu->registers[SIGMA2_A];
	uint16_t operand = cpu->memory[address];

	switch (opcode) {
	case OPCODE_WD:
		execute_write_direct(cpu, address);
		break;
	case OPCODE_RD:
		execute_read_direct(cpu, address);
		break;
	case OPCODE_SHIFT_GROUP:
		if (address == SHIFT_NORMALIZE)
			normalize_pair(cpu);
		else
			execute_shift(cpu, address);
		break;
	case OPCODE_MUL:
		set_pair(cpu, (int16_t)*accumulator * (int16_t)operand);
		break;
	case OPCODE_B:
		cpu->registers[SIGMA2_P] = address;
		break;
	case OPCODE_DIV:
		divide_pair(cpu, operand);
		break;
	case OPCODE_LDA:
		*accumulator = operand;
		break;
	case OPCODE_AND:
		*accumulator &= operand;
		break;
	case OPCODE_ADD:
		*accumulator = add_words(cpu, *accumulator, operand, false);
		break;
	case OPCODE_SUB:
		*accumulator = add_words(cpu, *accumulator, ~operand, true);
		break;
	case OPCODE_LDX:
		cpu->registers[SIGMA2_X] = operand;
		break;
	case OPCODE_CP:
		compare_numbers(cpu, (int16_t)*accumulator, (int16_t)operand);
		break;
	case OPCODE_STA:
		sigma2_store(cpu, address, *accumulator);
		break;
	default:
		sigma2_store(cpu, address, add_words(cpu, operand, 0, true));
	}
}

static void execute_instruction(struct sigma2 *cpu)
{
	uint16_t instruction = fetch_instruction(cpu);
	enum sigma2_opcode opcode = instruction >> OPCODE_SHIFT;

	if (instruction >= PREFIX_FIRST && instruction <= PREFIX_LAST)
		execute_multiple(cpu, instruction);
	else if (opcode == OPCODE_COPY_GROUP)
		execute_copy(cpu, instruction);
	else if (opcode != OPCODE_BRANCH_GROUP)
		execute_memory_reference(
			cpu, opcode, get_effective_address(cpu, instruction));
	else if (test_branch_condition(cpu, instruction >> 9 & BRANCH_BAN))
		cpu->registers[SIGMA2_P] =
			get_relative_address(cpu, instruction);
}

enum sigma2_stop sigma2_run(struct sigma2 *cpu, uint32_t *budget)
{
	for (; *budget && !cpu->stop; --*budget) {
		uint16_t address = cpu->registers[SIGMA2_P];

		if ((uint16_t)(address - cpu->first_entry) < cpu->entry_count)
			return SIGMA2_AT_ENTRY;
		cpu->instruction_address = address;
		execute_instruction(cpu);
	}
	return cpu->stop;
}
