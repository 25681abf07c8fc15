// SPDX-License-Identifier: GPL-2.0-only
/* Scans the words, text and operators of an assembler's argument field. */
#include <ctype.h>
#include <string.h>

#include "userland/base/ebcdic.h"
#include "userland/formats/assembly.h"

#define NUMBER_BITS 64

static const struct {
	const char *token;
	int precedence;
} operators[OPERATOR_NONE] = {
	[OPERATOR_SHIFT] = { "**", 6 },
	[OPERATOR_COVERED_QUOTIENT] = { "//", 5 },
	[OPERATOR_MULTIPLY] = { "*", 5 },
	[OPERATOR_DIVIDE] = { "/", 5 },
	[OPERATOR_ADD] = { "+", 4 },
	[OPERATOR_SUBTRACT] = { "-", 4 },
	[OPERATOR_LESS_OR_EQUAL] = { "<=", 3 },
	[OPERATOR_GREATER_OR_EQUAL] = { ">=", 3 },
	[OPERATOR_UNEQUAL] = { "~=", 3 },
	[OPERATOR_LESS] = { "<", 3 },
	[OPERATOR_GREATER] = { ">", 3 },
	[OPERATOR_EQUAL] = { "=", 3 },
	[OPERATOR_AND] = { "&", 2 },
	[OPERATOR_EXCLUSIVE_OR] = { "||", 1 },
	[OPERATOR_OR] = { "|", 1 },
};

size_t assembly_get_word_length(const char *text)
{
	size_t length = 0;

	while (isalnum((unsigned char)text[length]) ||
	       (text[length] && strchr("$@#:_", text[length])))
		length++;
	return length;
}

enum assembly_operator assembly_accept_operator(const char **cursor,
						int precedence)
{
	for (enum assembly_operator i = 0; **cursor && i < OPERATOR_NONE; i++) {
		size_t length = strlen(operators[i].token);

		if (strncmp(*cursor, operators[i].token, length) != 0)
			continue;
		if (operators[i].precedence <= precedence)
			break;
		*cursor += length;
		return i;
	}
	return OPERATOR_NONE;
}

int assembly_get_precedence(enum assembly_operator operation)
{
	return operators[operation].precedence;
}

static int64_t shift_number(int64_t number, int64_t count)
{
	if (count < 0)
		return number >> -MAX(count, 1 - NUMBER_BITS);
	return count < NUMBER_BITS ? (uint64_t)number << count : 0;
}

static int64_t divide_numbers(int64_t a, int64_t b, bool round_up)
{
	if (b == -1)
		return -(uint64_t)a;
	return a / b + (round_up && a % b && (a < 0) == (b < 0));
}

static bool compare_numbers(enum assembly_operator operation, int64_t a,
			    int64_t b)
{
	if (a < b)
		return operation == OPERATOR_LESS ||
		       operation == OPERATOR_LESS_OR_EQUAL ||
		       operation == OPERATOR_UNEQUAL;
	if (a > b)
		return operation == OPERATOR_GREATER ||
		       operation == OPERATOR_GREATER_OR_EQUAL ||
		       operation == OPERATOR_UNEQUAL;
	return operation == OPERATOR_EQUAL ||
	       operation == OPERATOR_LESS_OR_EQUAL ||
	       operation == OPERATOR_GREATER_OR_EQUAL;
}

static int64_t calculate_number(enum assembly_operator operation, int64_t a,
				int64_t b)
{
	switch (operation) {
	case OPERATOR_SHIFT:
		return shift_number(a, b);
	case OPERATOR_MULTIPLY:
		return (uint64_t)a * b;
	case OPERATOR_ADD:
		return (uint64_t)a + b;
	case OPERATOR_SUBTRACT:
		return (uint64_t)a - b;
	case OPERATOR_AND:
		return a & b;
	case OPERATOR_EXCLUSIVE_OR:
		return a ^ b;
	case OPERATOR_OR:
		return a | b;
	default:
		return compare_numbers(operation, a, b);
	}
}

bool assembly_calculate(enum assembly_operator operation, int64_t a, int64_t b,
			int64_t *result)
{
	if (operation != OPERATOR_DIVIDE &&
	    operation != OPERATOR_COVERED_QUOTIENT) {
		*result = calculate_number(operation, a, b);
		return true;
	}
	*result = b ? divide_numbers(a, b,
				     operation == OPERATOR_COVERED_QUOTIENT) :
		      0;
	return b;
}

bool assembly_scan_text(const char **cursor, uint8_t *ebcdic, size_t *length)
{
	while (**cursor) {
		char c = *(*cursor)++;

		if (c == '\'' && **cursor != '\'')
			return true;
		*cursor += c == '\'';
		ebcdic[(*length)++] = ascii_to_ebcdic_table[(uint8_t)c];
	}
	return false;
}
