// SPDX-License-Identifier: GPL-2.0-only
/* DELTA's disassembler, which formats addresses and words. */
#include <ctype.h>
#include <math.h>
#include <stdio.h>

#include "hw/cpu/opcodes.h"
#include "userland/base/ebcdic.h"
#include "userland/processors/delta/internal.h"

#define FRACTION_BITS 24
#define EXPONENT_BIAS 64
#define SHIFT_FIELDS (CPU_SHIFT_TYPE_FIELD | CPU_SHIFT_COUNT_FIELD)

[[gnu::format(printf, 1, 2)]]
static struct delta_text format_text(const char *format, ...)
{
	struct delta_text result;
	va_list args;

	va_start(args, format);
	vsnprintf(result.text, sizeof(result.text), format, args);
	va_end(args);
	return result;
}

struct delta_text delta_format_address(const struct delta *delta,
				       uint32_t address)
{
	struct debug_symbol symbol;

	if (!delta || delta->absolute ||
	    !symbol_find_nearest(delta, address, &symbol))
		return format_text(".%X", address);
	if (address == symbol.value)
		return format_text("%s", name_to_text(&symbol.name).text);
	return format_text("%s+.%X", name_to_text(&symbol.name).text,
			   address - symbol.value);
}

static struct delta_text format_signed(const struct delta *delta, int32_t value)
{
	return value < 0 ? format_text("-.%X", -value) :
			   delta_format_address(delta, value);
}

/* A shift has an alias only if its address field is a plain count. */
static const struct cpu_alias *find_alias(uint32_t word)
{
	bool is_count =
		!(word & (CPU_INDIRECT | (CPU_ADDRESS_FIELD & ~SHIFT_FIELDS)));

	for (const struct cpu_alias *alias = cpu_aliases; alias->name; alias++)
		if ((word & alias->mask) == alias->bits &&
		    (is_count || !(alias->mask & CPU_SHIFT_TYPE_FIELD)))
			return alias;
	return nullptr;
}

static struct delta_text format_operand(const struct delta *delta,
					uint32_t word,
					const struct cpu_alias *alias)
{
	int32_t count = (int32_t)(word & CPU_SHIFT_COUNT_FIELD);
	struct delta_text address;

	if (cpu_get_operand_type(cpu_get_opcode(word)) >= CPU_OPERAND_IMMEDIATE)
		return format_signed(delta, cpu_get_value_field(word));
	if (count > (int32_t)CPU_SHIFT_COUNT_FIELD / 2)
		count -= CPU_SHIFT_COUNT_FIELD + 1;
	address = alias && alias->mask & CPU_SHIFT_TYPE_FIELD ?
			  format_signed(nullptr, count) :
			  delta_format_address(delta, word & CPU_ADDRESS_FIELD);
	return format_text("%s%s%s%.0u", word & CPU_INDIRECT ? "*" : "",
			   address.text, cpu_get_x_field(word) ? "," : "",
			   cpu_get_x_field(word));
}

/* A bare address is printed in the operand column. */
static struct delta_text format_instruction(const struct delta *delta,
					    uint32_t word)
{
	const struct cpu_alias *alias = find_alias(word);
	uint32_t opcode = cpu_get_opcode(word);
	const char *name = alias ? alias->name : cpu_opcode_names[opcode];
	struct delta_text operand;

	if (word <= CPU_ADDRESS_FIELD)
		return format_text("  %s",
				   delta_format_address(delta, word).text);
	if (!name || (word & CPU_INDIRECT &&
		      cpu_get_operand_type(opcode) >= CPU_OPERAND_IMMEDIATE))
		return format_text(".%X", word);
	operand = format_operand(delta, word, alias);
	if (alias && alias->mask & CPU_R_FIELD)
		return format_text("%s  %s", name, operand.text);
	return format_text("%s,%u  %s", name, cpu_get_r_field(word),
			   operand.text);
}

static struct delta_text format_characters(uint32_t word)
{
	struct delta_text result = {};

	for (size_t i = sizeof(word); i--; word >>= 8) {
		uint8_t c = ebcdic_to_ascii_table[word & UINT8_MAX];

		result.text[i] = (char)(c < 0x80 && isprint(c) ? c : '.');
	}
	return result;
}

/* A negative number is the two's complement of the whole word. */
static struct delta_text format_floating(uint32_t word)
{
	bool negative = (int32_t)word < 0;
	uint32_t magnitude = negative ? -word : word;
	int exponent = (int)(magnitude >> FRACTION_BITS) - EXPONENT_BIAS;
	double value = ldexp(magnitude % (1 << FRACTION_BITS),
			     4 * exponent - FRACTION_BITS);

	return format_text("%.7G", negative ? -value : value);
}

struct delta_text delta_format_word(const struct delta *delta, uint32_t word,
				    enum word_format format)
{
	switch (format) {
	case FORMAT_HEXADECIMAL:
		return format_text(".%X", word);
	case FORMAT_INTEGER:
		return format_text("%d", (int32_t)word);
	case FORMAT_CHARACTERS:
		return format_characters(word);
	case FORMAT_FLOATING:
		return format_floating(word);
	default:
		return format_instruction(
			format == FORMAT_ABSOLUTE ? nullptr : delta, word);
	}
}
