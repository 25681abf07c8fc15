// SPDX-License-Identifier: GPL-2.0-only
/* Parses and evaluates the constants, names and expressions of an argument. */
#include <stdio.h>
#include <string.h>

#include "userland/base/text.h"
#include "userland/rbm/xsymbol/assembler.h"

#define EXPRESSION_DEPTH_MAX 64

bool xs_accept_char(struct xs_assembler *as, char c)
{
	if (*as->cursor != c)
		return false;
	as->cursor++;
	return true;
}

static bool accept_string(struct xs_assembler *as, const char *text)
{
	size_t length = strlen(text);

	if (strncmp(as->cursor, text, length) != 0)
		return false;
	as->cursor += length;
	return true;
}

void xs_report_expected(struct xs_assembler *as, const char *expected)
{
	if (*as->cursor)
		xs_report_error(as, "expected %s at %.20s", expected,
				as->cursor);
	else
		xs_report_error(
			as,
			"expected %s; one blank ends the argument, and eleven omit it",
			expected);
	as->cursor = "";
}

bool xs_parse_name(struct xs_assembler *as, char name[XS_NAME_MAX + 1])
{
	size_t length = assembly_get_word_length(as->cursor);

	if (length == strspn(as->cursor, "0123456789") ||
	    length > XS_NAME_MAX) {
		xs_report_expected(as, length > XS_NAME_MAX ?
					       "a name of up to 24 characters" :
					       "a name");
		return false;
	}
	*(char *)mempcpy(name, as->cursor, length) = '\0';
	as->cursor += length;
	return true;
}

size_t xs_parse_text(struct xs_assembler *as, uint8_t ebcdic[XS_LINE_MAX])
{
	size_t length = 0;

	if (!accept_string(as, "C'") && !xs_accept_char(as, '\''))
		xs_report_expected(as, "text in quotes");
	else if (!assembly_scan_text(&as->cursor, ebcdic, &length))
		xs_report_error(as, "the closing quote is missing");
	return length;
}

static int64_t parse_characters(struct xs_assembler *as)
{
	uint8_t text[XS_LINE_MAX];
	struct span span = span_create(text, xs_parse_text(as, text));

	if (span.len <= sizeof(int64_t))
		return span_read_be(&span, span.len);
	xs_report_error(as, "a value has at most 8 characters; use TEXT");
	return 0;
}

static int64_t parse_hexadecimal(struct xs_assembler *as)
{
	size_t length = strcspn(as->cursor, "'");
	uint64_t number = 0;

	if (as->cursor[length] &&
	    text_parse_hex(as->cursor, length, UINT64_MAX, &number))
		as->cursor += length + 1;
	else
		xs_report_expected(as, "hexadecimal digits and a quote");
	return number;
}

static int64_t parse_decimal(struct xs_assembler *as, size_t length)
{
	char digits[XS_NAME_MAX];
	uint64_t number = 0;

	snprintf(digits, sizeof(digits), "%.*s", (int)length, as->cursor);
	if (length >= sizeof(digits) ||
	    !text_parse_decimal(digits, 0, INT64_MAX, &number))
		xs_report_error(as, "the number %s is too large", digits);
	as->cursor += length;
	return number;
}

static int64_t parse_real(struct xs_assembler *as, bool is_extended)
{
	size_t length = strspn(as->cursor, "0123456789.+-Ee");
	uint16_t words[REAL_WORDS_MAX];
	char *end;
	double value = strtod(as->cursor, &end);
	int64_t number = 0;

	if (!length || end != as->cursor + length || *end != '\'' ||
	    !real_encode(words, real_from_double(value), is_extended)) {
		xs_report_expected(as,
				   "a real number within range, and a quote");
		return 0;
	}
	as->cursor = end + 1;
	for (size_t i = 0; i < real_get_word_count(is_extended); i++)
		number = number << XS_WORD_BITS | words[i];
	return number;
}

static void expect_closing_parenthesis(struct xs_assembler *as)
{
	if (!xs_accept_char(as, ')'))
		xs_report_expected(as, ")");
}

/* A field beyond the last is 0. */
static struct xs_field parse_field_index(struct xs_assembler *as,
					 const struct xs_field_list *list)
{
	size_t index = xs_parse_number(as, 0, INT16_MAX);

	expect_closing_parenthesis(as);
	return index <= list->count ? list->fields[index] : (struct xs_field){};
}

static struct xs_value make_number(int64_t number)
{
	return (struct xs_value){ .number = number };
}

static struct xs_value parse_symbol(struct xs_assembler *as)
{
	const struct xs_frame *frame = as->frame;
	char name[XS_NAME_MAX + 1];

	if (!xs_parse_name(as, name))
		return make_number(0);
	if (!strcmp(name, "$"))
		return (struct xs_value){
			.number = as->pass.location.number - as->prefix_length,
			.relocation = as->pass.location.relocation
		};
	if (!as->call_depth)
		return xs_get_symbol_value(as, name);
	if (!strcmp(name, "AFNUM"))
		return make_number(frame->arguments.count);
	if (!strcmp(name, "CFNUM"))
		return make_number(frame->command_fields.count);
	if (!strcmp(name, "AF") && xs_accept_char(as, '('))
		return parse_field_index(as, &frame->arguments).value;
	if (!strcmp(name, "CF") && xs_accept_char(as, '('))
		return parse_field_index(as, &frame->command_fields).value;
	if (!strcmp(name, "AFA") && xs_accept_char(as, '('))
		return make_number(
			parse_field_index(as, &frame->arguments).is_indirect);
	if (!strcmp(name, "AFR") && xs_accept_char(as, '('))
		return make_number(!xs_is_absolute(
			parse_field_index(as, &frame->arguments).value));
	return xs_get_symbol_value(as, name);
}

static struct xs_value parse_primary(struct xs_assembler *as)
{
	size_t length = assembly_get_word_length(as->cursor);

	if (xs_accept_char(as, '(')) {
		struct xs_value value = xs_parse_expression(as);

		expect_closing_parenthesis(as);
		return value;
	}
	if (xs_accept_char(as, '='))
		return xs_add_literal(as, xs_parse_expression(as));
	if (*as->cursor == '\'' || !strncmp(as->cursor, "C'", 2))
		return make_number(parse_characters(as));
	if (accept_string(as, "X'"))
		return make_number(parse_hexadecimal(as));
	if (accept_string(as, "FS'"))
		return make_number(parse_real(as, false));
	if (accept_string(as, "FL'"))
		return make_number(parse_real(as, true));
	if (!length) {
		xs_report_expected(as, "a value");
		return make_number(0);
	}
	if (length == strspn(as->cursor, "0123456789"))
		return make_number(parse_decimal(as, length));
	return parse_symbol(as);
}

static struct xs_value apply_operator(struct xs_assembler *as,
				      enum assembly_operator operation,
				      struct xs_value a, struct xs_value b)
{
	struct xs_value result = { .is_unknown = a.is_unknown || b.is_unknown };

	if (a.external || b.external)
		xs_report_error(
			as, "the external name %s cannot be in an expression",
			(a.external ?: b.external)->name);
	else if (operation == OPERATOR_ADD)
		result.relocation = (int16_t)(a.relocation + b.relocation);
	else if (operation == OPERATOR_SUBTRACT)
		result.relocation = (int16_t)(a.relocation - b.relocation);
	else if (assembly_is_comparison(operation) ?
			 a.relocation != b.relocation :
			 a.relocation || b.relocation)
		xs_report_error(
			as,
			"an address can only be added, subtracted or compared with another");
	if (!assembly_calculate(operation, a.number, b.number, &result.number))
		xs_report_error(as, "division by zero");
	return result;
}

static struct xs_value parse_unary(struct xs_assembler *as)
{
	struct xs_value value = {};

	xs_count_steps(as, 1);
	if (as->expression_depth == EXPRESSION_DEPTH_MAX) {
		xs_report_expected(as, "a less deeply nested expression");
		return value;
	}
	as->expression_depth++;
	if (xs_accept_char(as, '-'))
		value = apply_operator(as, OPERATOR_SUBTRACT, value,
				       parse_unary(as));
	else if (xs_accept_char(as, '~'))
		value = apply_operator(as, OPERATOR_EXCLUSIVE_OR,
				       make_number(-1), parse_unary(as));
	else if (xs_accept_char(as, '+'))
		value = parse_unary(as);
	else
		value = parse_primary(as);
	as->expression_depth--;
	return value;
}

static struct xs_value parse_binary(struct xs_assembler *as, int precedence)
{
	struct xs_value value = parse_unary(as);
	enum assembly_operator operation;

	while ((operation = assembly_accept_operator(
			&as->cursor, precedence)) != OPERATOR_NONE)
		value = apply_operator(
			as, operation, value,
			parse_binary(as, assembly_get_precedence(operation)));
	return value;
}

struct xs_value xs_parse_expression(struct xs_assembler *as)
{
	return parse_binary(as, 0);
}

int64_t xs_parse_number(struct xs_assembler *as, int64_t min, int64_t max)
{
	struct xs_value value = xs_parse_expression(as);

	if (xs_is_absolute(value) && value.number >= min && value.number <= max)
		return value.number;
	xs_report_error(as, "expected a number from %jd to %jd", (intmax_t)min,
			(intmax_t)max);
	return MAX(min, 0);
}
