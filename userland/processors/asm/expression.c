// SPDX-License-Identifier: GPL-2.0-only
/* Expressions.  Arithmetic has 64 bits; addresses can be added and subtracted. */
#include <string.h>

#include "userland/processors/asm/internal.h"

#define DEPTH_MAX 64

static const char *const scale_prefixes[RESOLUTION_COUNT] = { "BA(", "HA(",
							      "WA(", "DA(" };

bool asm_is_address(const struct asm_value *value)
{
	return value->term_count == 1 && !value->terms->negative;
}

struct asm_value asm_scale_address(struct asm_value value,
				   enum resolution resolution)
{
	int64_t bytes;

	if (!asm_is_address(&value))
		return value;
	bytes = ((uint64_t)value.number << value.terms->resolution) +
		value.byte_offset;
	value.number = bytes >> resolution;
	value.byte_offset = bytes & ((1 << resolution) - 1);
	value.terms->resolution = resolution;
	return value;
}

struct asm_value asm_make_address(uint32_t declaration, uint32_t offset)
{
	struct asm_value value = {
		.number = offset,
		.term_count = 1,
		.terms = { { TERM_DECLARATION, RESOLUTION_BYTE, false,
			     declaration } },
	};

	return asm_scale_address(value, RESOLUTION_WORD);
}

static void add_term(struct assembler *as, struct asm_value *sum,
		     struct term term)
{
	for (size_t i = 0; i < sum->term_count; i++) {
		struct term *existing = &sum->terms[i];

		if (existing->operand == term.operand &&
		    existing->resolution == term.resolution &&
		    existing->negative != term.negative) {
			*existing = sum->terms[--sum->term_count];
			return;
		}
	}
	if (sum->term_count == VALUE_TERMS_MAX)
		asm_set_error(as, "THE EXPRESSION HAS TOO MANY ADDRESSES");
	else
		sum->terms[sum->term_count++] = term;
}

static struct asm_value add_values(struct assembler *as, struct asm_value a,
				   struct asm_value b, bool negative)
{
	a.number = (uint64_t)a.number +
		   (negative ? -(uint64_t)b.number : (uint64_t)b.number);
	a.byte_offset = a.term_count && b.term_count ?
				0 :
				a.byte_offset | b.byte_offset;
	for (size_t i = 0; i < b.term_count; i++) {
		b.terms[i].negative ^= negative;
		add_term(as, &a, b.terms[i]);
	}
	return a;
}

static int64_t require_number(struct assembler *as, struct asm_value value)
{
	if (value.term_count)
		asm_set_error(as, "A NUMBER IS NEEDED HERE, NOT AN ADDRESS");
	return value.number;
}

static struct asm_value apply_operator(struct assembler *as,
				       enum assembly_operator operation,
				       struct asm_value a, struct asm_value b)
{
	struct asm_value result = {};

	if (operation == OPERATOR_ADD || operation == OPERATOR_SUBTRACT)
		return add_values(as, a, b, operation == OPERATOR_SUBTRACT);
	if (!assembly_is_comparison(operation)) {
		require_number(as, a);
		require_number(as, b);
	} else if (add_values(as, a, b, true).term_count) {
		asm_set_error(as,
			      "ONLY ADDRESSES IN ONE SECTION CAN BE COMPARED");
	}
	if (!assembly_calculate(operation, a.number, b.number, &result.number))
		asm_set_error(as, "DIVISION BY ZERO");
	return result;
}

static bool accept_string(struct assembler *as, const char *text)
{
	if (strncmp(as->cursor, text, strlen(text)) != 0)
		return false;
	as->cursor += strlen(text);
	return true;
}

static struct asm_value parse_parenthesized(struct assembler *as)
{
	struct asm_value value = asm_parse_expression(as);

	asm_expect_char(as, ')');
	return value;
}

static struct asm_value parse_primary(struct assembler *as)
{
	struct asm_value value = {};
	struct name name;

	if (asm_accept_char(as, '('))
		return parse_parenthesized(as);
	if (asm_accept_char(as, '='))
		return asm_add_literal(as, asm_parse_expression(as));
	if (accept_string(as, "L("))
		return asm_add_literal(as, parse_parenthesized(as));
	for (int i = 0; i < RESOLUTION_COUNT; i++)
		if (accept_string(as, scale_prefixes[i]))
			return asm_scale_address(parse_parenthesized(as), i);
	if (asm_accept_word(as, "$") || asm_accept_char(as, '%'))
		return as->pass.statement_address;
	if (asm_accept_constant(as, &value.number))
		return value;
	if (asm_accept_name(as, &name))
		return asm_get_symbol_value(as, &name);
	asm_report_expected(as, "A VALUE");
	return (struct asm_value){};
}

static struct asm_value parse_unary(struct assembler *as)
{
	struct asm_value value = {};

	if (as->depth == DEPTH_MAX) {
		asm_set_error(as, "THE EXPRESSION IS NESTED TOO DEEPLY");
		as->cursor = "";
		return value;
	}
	as->depth++;
	if (asm_accept_char(as, '-'))
		value = add_values(as, value, parse_unary(as), true);
	else if (asm_accept_char(as, '~'))
		value.number = ~require_number(as, parse_unary(as));
	else if (asm_accept_char(as, '+'))
		value = parse_unary(as);
	else
		value = parse_primary(as);
	as->depth--;
	return value;
}

/* Parses operators whose precedence is higher than @precedence. */
static struct asm_value parse_binary(struct assembler *as, int precedence)
{
	struct asm_value value = parse_unary(as);
	enum assembly_operator operation;

	while ((operation = assembly_accept_operator(
			&as->cursor, precedence)) != OPERATOR_NONE)
		value = apply_operator(
			as, operation, value,
			parse_binary(as, assembly_get_precedence(operation)));
	return value;
}

struct asm_value asm_parse_expression(struct assembler *as)
{
	return parse_binary(as, 0);
}

struct asm_operand asm_parse_operand(struct assembler *as)
{
	struct asm_operand operand = { .indirect = asm_accept_char(as, '*') };

	operand.value = asm_parse_expression(as);
	return operand;
}

int64_t asm_parse_number(struct assembler *as, int64_t min, int64_t max)
{
	const char *start = as->cursor;
	int64_t number = require_number(as, asm_parse_expression(as));

	if (number >= min && number <= max)
		return number;
	asm_set_error(as, "%.*s IS NOT FROM %lld TO %lld",
		      (int)(strlen(start) - strlen(as->cursor)), start,
		      (long long)min, (long long)max);
	return MAX(min, MIN(max, 0));
}

int64_t asm_parse_modifier(struct assembler *as, int64_t min, int64_t max,
			   int64_t default_value)
{
	const char *argument = as->cursor;
	int64_t number;

	if (!*as->statement->modifier)
		return default_value;
	as->cursor = as->statement->modifier;
	number = asm_parse_number(as, min, max);
	asm_expect_end(as);
	as->cursor = argument;
	return number;
}
