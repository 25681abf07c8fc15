// SPDX-License-Identifier: GPL-2.0-only
/* Evaluates the operands that debug commands and debug calls share. */
#include "userland/monitor/job/job.h"
#include "userland/monitor/program/program.h"

int64_t debug_evaluate_operand(struct program *program,
			       const struct debug_operand *operand)
{
	uint32_t address =
		operand->indirect ?
			program_read_word(program, operand->address) :
			operand->address;
	uint32_t start = (address & CPU_ADDRESS_MASK) * WORD_BYTES;
	size_t size = operand->size;
	uint8_t bytes[2 * WORD_BYTES];
	uint64_t value = 0;

	if (operand->index)
		start += program_get_cpu(program)->r[operand->index] * size;
	start %= (CPU_ADDRESS_MASK + 1) * WORD_BYTES;
	program_read(program, start - start % size, bytes, size);
	for (size_t i = 0; i < size; i++)
		value = value << 8 | bytes[i];
	if (size == sizeof(int16_t))
		value = (uint64_t)(int16_t)value;
	return (int64_t)(size > WORD_BYTES ? value : value << 32);
}

bool debug_count_pass(struct debug_count *count)
{
	if (count->pass_count >= count->end)
		return false;
	count->pass_count++;
	return count->pass_count >= count->start &&
	       (!count->step ||
		(count->pass_count - count->start) % count->step == 0);
}
