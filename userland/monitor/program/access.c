// SPDX-License-Identifier: GPL-2.0-only
/*
 * The accessors for a program's memory, which abort the step on an invalid
 * address.
 */
#include "userland/monitor/program/program.h"

#define OP_BAL 0x6a

static void require_access(struct program *program, bool allowed)
{
	if (!allowed)
		program_abort(program, ABORT_BAD_ADDRESS);
}

uint32_t program_read_word(struct program *program, uint32_t address)
{
	uint32_t word;

	require_access(program,
		       !cpu_read_word(program_get_cpu(program), CPU_AS_USER,
				      address & CPU_ADDRESS_MASK, &word));
	return word;
}

void program_read(struct program *program, uint32_t byte_address, void *bytes,
		  size_t size)
{
	require_access(program,
		       !cpu_read_bytes(program_get_cpu(program), CPU_AS_USER,
				       byte_address, bytes, size));
}

void program_write(struct program *program, uint32_t byte_address,
		   const void *bytes, size_t size)
{
	require_access(program,
		       !cpu_write_bytes(program_get_cpu(program), CPU_AS_USER,
					byte_address, bytes, size));
}

struct name program_read_name(struct program *program, uint32_t address)
{
	uint32_t start = (address & CPU_ADDRESS_MASK) * WORD_BYTES;
	struct name name = {};

	program_read(program, start, &name.len, 1);
	if (name.len > NAME_LEN_MAX)
		name.len = 0;
	program_read(program, start + 1, name.bytes, name.len);
	return name;
}

uint32_t program_resolve_value(struct program *program, uint32_t word)
{
	return word & SIGMA_BIT(0) ? program_read_word(program, word) : word;
}

void program_force_write(struct program *program, uint32_t byte_address,
			 const void *bytes, size_t size)
{
	require_access(program,
		       space_prepare_write(&program->space, byte_address,
					   size) &&
			       !cpu_write_bytes(program_get_cpu(program),
						CPU_AS_MONITOR, byte_address,
						bytes, size));
}

void program_force_write_word(struct program *program, uint32_t address,
			      uint32_t word)
{
	address &= CPU_ADDRESS_MASK;
	require_access(program,
		       space_prepare_write(&program->space,
					   address * WORD_BYTES, WORD_BYTES) &&
			       !cpu_write_word(program_get_cpu(program),
					       CPU_AS_MONITOR, address, word));
}

uint32_t call_get_word(struct monitor_call *call, unsigned int index)
{
	return program_read_word(call->program, call->fpt + index);
}

uint32_t call_get_argument(struct monitor_call *call)
{
	uint32_t argument = program_resolve_value(call->program, call->word0) &
			    CPU_ADDRESS_MASK;

	trace_add_argument(call, "%X", argument);
	return argument;
}

void call_set_condition(struct monitor_call *call, uint8_t mask, uint8_t cc)
{
	struct cpu *cpu = program_get_cpu(call->program);

	if (cc)
		trace_add_result(call, "CC=%X", cc);
	cpu->cc = (cpu->cc & ~mask) | cc;
}

void call_set_result(struct monitor_call *call, uint8_t cc)
{
	call_set_condition(call, CPU_CC1 | CPU_CC2 | CPU_CC3, cc);
}

void call_set_failed(struct monitor_call *call, bool failed)
{
	call_set_condition(call, CPU_CC1, failed ? CPU_CC1 : 0);
}

void call_resume_displaced(struct monitor_call *call, uint32_t address)
{
	struct cpu *cpu = program_get_cpu(call->program);
	uint32_t instruction = program_read_word(call->program, address);
	unsigned int index = instruction >> INDEX_SHIFT & INDEX_MASK;

	cpu->pc = address & CPU_ADDRESS_MASK;
	if (extract_code(instruction) != OP_BAL)
		return;
	cpu->pc = (program_resolve_value(call->program, instruction) +
		   (index ? cpu->r[index] : 0)) &
		  CPU_ADDRESS_MASK;
	cpu->r[instruction >> REGISTER_SHIFT & REGISTER_MASK] =
		call->address + 1;
}
