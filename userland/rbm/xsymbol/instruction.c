// SPDX-License-Identifier: GPL-2.0-only
/* The machine instructions, and the choice of an address's form. */
#include "hw/sigma2/sigma2.h"
#include "userland/rbm/xsymbol/assembler.h"

#define SHIFT_COUNT_MAX 31
#define COPY_INVERT 0x08
#define COPY_DESTINATION_SHIFT 4
#define MULTIPLE_PREFIX 0x1080
#define DOUBLE_PREFIX 0x1096

static bool is_relative_target(const struct xs_assembler *as,
			       struct xs_value target)
{
	return xs_is_same_section(target, as->pass.location) &&
	       sigma2_is_in_range(target.number -
				  (uint64_t)as->pass.location.number);
}

static uint16_t get_distance(const struct xs_assembler *as,
			     struct xs_value target)
{
	return (target.number - (uint64_t)as->pass.location.number) &
	       SIGMA2_DISTANCE;
}

static bool is_displacement(uint64_t number)
{
	return number <= SIGMA2_DISPLACEMENT;
}

/* Returns the address bits that reach @target without a further word, or -1. */
static int encode_direct_address(const struct xs_assembler *as,
				 struct xs_value target)
{
	uint64_t offset = (uint64_t)target.number - as->pass.base.number;

	if (target.is_unknown)
		return 0;
	if (xs_is_absolute(target) && is_displacement(target.number))
		return target.number;
	if (is_relative_target(as, target))
		return SIGMA2_RELATIVE | get_distance(as, target);
	if (as->pass.has_base && xs_is_same_section(target, as->pass.base) &&
	    is_displacement(offset))
		return SIGMA2_BASED | offset;
	return -1;
}

/* Returns the address bits of an ADRL word in range that holds @value, or -1. */
static int find_address_word(struct xs_assembler *as, struct xs_value value)
{
	xs_count_steps(as,
		       as->previous_layout.address_words.count / XS_WORD_BITS);
	array_for_each(word, as->previous_layout.address_words)
		if (xs_is_same_section(word->value, value) &&
		    word->value.number == value.number &&
		    is_relative_target(as, word->address))
			return encode_direct_address(as, word->address);
	return -1;
}

/* Returns the address bits of a word that holds @value. */
static uint16_t encode_literal(struct xs_assembler *as, struct xs_value value,
			       bool may_use_address_word)
{
	int bits = may_use_address_word ? find_address_word(as, value) : -1;

	if (bits < 0)
		bits = encode_direct_address(as, xs_add_literal(as, value));
	if (bits < 0)
		xs_report_error(
			as,
			"the literal pool is out of range; put an LPOOL within 255 words");
	return MAX(bits, 0);
}

/* A program may change a constant that ADRL made, so a literal shares only addresses. */
static uint16_t encode_address(struct xs_assembler *as, struct xs_field operand,
			       bool is_literal)
{
	int bits;

	if (is_literal)
		return encode_literal(as, operand.value,
				      !xs_is_absolute(operand.value));
	bits = encode_direct_address(as, operand.value);
	if (bits >= 0)
		return bits;
	if (!operand.is_indirect)
		return SIGMA2_INDIRECT |
		       encode_literal(as, operand.value, true);
	xs_report_error(as, "the indirect address is out of range");
	return 0;
}

static bool parse_tag(struct xs_assembler *as)
{
	return xs_accept_char(as, ',') && *as->cursor && *as->cursor != ',' &&
	       xs_parse_number(as, 0, UINT16_MAX);
}

/* Returns the bits for the index and base tags that follow an address. */
static uint16_t parse_tags(struct xs_assembler *as)
{
	uint16_t bits = parse_tag(as) ? SIGMA2_INDEXED : 0;

	return bits | (parse_tag(as) ? SIGMA2_BASED : 0);
}

static void assemble_memory_reference(struct xs_assembler *as, uint16_t code)
{
	struct xs_field operand = { .is_indirect = xs_accept_char(as, '*') };
	bool is_literal = xs_accept_char(as, '=');

	operand.value = xs_parse_expression(as);
	code |= parse_tags(as) | (operand.is_indirect ? SIGMA2_INDIRECT : 0);
	if (!(code & SIGMA2_BASED))
		code |= encode_address(as, operand, is_literal);
	else if (!is_literal && xs_is_absolute(operand.value) &&
		 is_displacement(operand.value.number))
		code |= operand.value.number;
	else
		xs_report_error(
			as,
			"with a base tag, the address must be a number from 0 to 255");
	xs_emit_bits(as, code);
}

/* $ in the operand is the address of the prefix. */
static void assemble_prefixed(struct xs_assembler *as, uint16_t prefix,
			      uint16_t code)
{
	xs_emit_bits(as, prefix);
	as->prefix_length = 1;
	assemble_memory_reference(as, code);
	as->prefix_length = 0;
}

static void assemble_double(struct xs_assembler *as, uint16_t code)
{
	assemble_prefixed(as, DOUBLE_PREFIX, code);
}

static void expect_comma(struct xs_assembler *as)
{
	if (!xs_accept_char(as, ','))
		xs_report_expected(as, "a comma");
}

static void assemble_multiple(struct xs_assembler *as, uint16_t code)
{
	int first = xs_parse_number(as, SIGMA2_L, SIGMA2_E), last;

	expect_comma(as);
	last = xs_parse_number(as, first + 1, SIGMA2_A);
	expect_comma(as);
	assemble_prefixed(as,
			  MULTIPLE_PREFIX +
				  (last - first + 1) * SIGMA2_REGISTER_COUNT +
				  first,
			  code);
}

static void assemble_branch(struct xs_assembler *as, uint16_t code)
{
	struct xs_value target = xs_parse_expression(as);

	if (!is_relative_target(as, target))
		xs_report_error(
			as,
			"a conditional branch reaches only from -256 to +255 words");
	xs_emit_bits(as, code | get_distance(as, target));
}

static void assemble_shift(struct xs_assembler *as, uint16_t code)
{
	code |= xs_parse_number(as, 0, SHIFT_COUNT_MAX);
	xs_emit_bits(as, code | parse_tags(as));
}

static void assemble_copy(struct xs_assembler *as, uint16_t code)
{
	if (xs_accept_char(as, '*'))
		code |= COPY_INVERT;
	code |= xs_parse_number(as, SIGMA2_Z, SIGMA2_A);
	expect_comma(as);
	xs_emit_bits(as, code | xs_parse_number(as, SIGMA2_Z, SIGMA2_A)
					 << COPY_DESTINATION_SHIFT);
}

static void refuse_530_instruction(struct xs_assembler *as, uint16_t)
{
	xs_report_error(
		as,
		"%s needs an option of the Xerox 530, which is not provided",
		as->statement->command);
}

#define COPY_INSTRUCTIONS(name, code)                           \
	{ name, assemble_copy, (code), 0 },                     \
		{ name "I", assemble_copy, (code) | 0x100, 0 }, \
		{ name "C", assemble_copy, (code) | 0x200, 0 }

const struct xs_command xs_instructions[] = {
	{ "LDA", assemble_memory_reference, 0x8000, 0 },
	{ "STA", assemble_memory_reference, 0xe000, 0 },
	{ "B", assemble_memory_reference, 0x4000, 0 },
	{ "LDX", assemble_memory_reference, 0xc000, 0 },
	{ "ADD", assemble_memory_reference, 0xa000, 0 },
	{ "SUB", assemble_memory_reference, 0xb000, 0 },
	{ "AND", assemble_memory_reference, 0x9000, 0 },
	{ "CP", assemble_memory_reference, 0xd000, 0 },
	{ "IM", assemble_memory_reference, 0xf000, 0 },
	{ "MUL", assemble_memory_reference, 0x3000, 0 },
	{ "DIV", assemble_memory_reference, 0x5000, 0 },
	{ "S", assemble_memory_reference, 0x2000, 0 },
	{ "RD", assemble_memory_reference, 0x1000, 0 },
	{ "WD", assemble_memory_reference, 0x0000, 0 },
	{ "BNO", assemble_branch, 0x6000, 0 },
	{ "BNC", assemble_branch, 0x6200, 0 },
	{ "BAZ", assemble_branch, 0x6400, 0 },
	{ "BIX", assemble_branch, 0x6600, 0 },
	{ "BXNO", assemble_branch, 0x6800, 0 },
	{ "BXNC", assemble_branch, 0x6a00, 0 },
	{ "BEN", assemble_branch, 0x6c00, 0 },
	{ "BAN", assemble_branch, 0x6e00, 0 },
	{ "SARS", assemble_shift, 0x2000, 0 },
	{ "SALS", assemble_shift, 0x2020, 0 },
	{ "SCRS", assemble_shift, 0x2040, 0 },
	{ "SCLS", assemble_shift, 0x2060, 0 },
	{ "SARD", assemble_shift, 0x2080, 0 },
	{ "SALD", assemble_shift, 0x20a0, 0 },
	{ "SCRD", assemble_shift, 0x20c0, 0 },
	{ "SCLD", assemble_shift, 0x20e0, 0 },
	COPY_INSTRUCTIONS("RCPY", 0x7480),
	COPY_INSTRUCTIONS("RADD", 0x7c00),
	COPY_INSTRUCTIONS("RAND", 0x7000),
	COPY_INSTRUCTIONS("ROR", 0x7400),
	COPY_INSTRUCTIONS("REOR", 0x7800),
	COPY_INSTRUCTIONS("RCLA", 0x7c80),
	{ "LDD", assemble_double, 0x8000, 0 },
	{ "LDAD", assemble_double, 0x8000, 0 },
	{ "STD", assemble_double, 0xe000, 0 },
	{ "DAD", assemble_double, 0xa000, 0 },
	{ "DSB", assemble_double, 0xb000, 0 },
	{ "CPD", assemble_double, 0xd000, 0 },
	{ "LDM", assemble_multiple, 0x8000, 0 },
	{ "STM", assemble_multiple, 0xe000, 0 },
	{ "SIO", xs_emit_bits, 0x1041, XS_NO_ARGUMENT },
	{ "TIO", xs_emit_bits, 0x1042, XS_NO_ARGUMENT },
	{ "TDV", xs_emit_bits, 0x1044, XS_NO_ARGUMENT },
	{ "HIO", xs_emit_bits, 0x1048, XS_NO_ARGUMENT },
	{ "AIO", xs_emit_bits, 0x1050, XS_NO_ARGUMENT },
	{ "SFM", refuse_530_instruction, 0, XS_COMMAND_FIELDS },
	{ "RFM", refuse_530_instruction, 0, XS_COMMAND_FIELDS },
	{ "FLD", refuse_530_instruction, 0, XS_COMMAND_FIELDS },
	{ "FST", refuse_530_instruction, 0, XS_COMMAND_FIELDS },
	{ "FAD", refuse_530_instruction, 0, XS_COMMAND_FIELDS },
	{ "FSB", refuse_530_instruction, 0, XS_COMMAND_FIELDS },
	{ "FMP", refuse_530_instruction, 0, XS_COMMAND_FIELDS },
	{ "STF", refuse_530_instruction, 0, XS_COMMAND_FIELDS },
	{},
};
