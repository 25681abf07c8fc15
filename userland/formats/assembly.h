/* SPDX-License-Identifier: GPL-2.0-only */
/* The tokens and operators that Xerox's assembly languages share. */
#ifndef UTS_FORMATS_ASSEMBLY_H
#define UTS_FORMATS_ASSEMBLY_H

#include "userland/base/util.h"

/* A token precedes any other token that is a prefix of it. */
enum assembly_operator {
	OPERATOR_SHIFT,
	OPERATOR_COVERED_QUOTIENT,
	OPERATOR_MULTIPLY,
	OPERATOR_DIVIDE,
	OPERATOR_ADD,
	OPERATOR_SUBTRACT,
	OPERATOR_LESS_OR_EQUAL,
	OPERATOR_GREATER_OR_EQUAL,
	OPERATOR_UNEQUAL,
	OPERATOR_LESS,
	OPERATOR_GREATER,
	OPERATOR_EQUAL,
	OPERATOR_AND,
	OPERATOR_EXCLUSIVE_OR,
	OPERATOR_OR,
	OPERATOR_NONE,
};

/* Returns the length of the run of letters, digits and $ @ # : _ at @text. */
size_t assembly_get_word_length(const char *text);

/*
 * If *@cursor is at a binary operator whose precedence exceeds @precedence,
 * moves past it and returns it.  Otherwise returns OPERATOR_NONE.
 */
enum assembly_operator assembly_accept_operator(const char **cursor,
						int precedence);

/* Returns the precedence of @operation, which is at least 1. */
int assembly_get_precedence(enum assembly_operator operation);

/* Returns true if @operation is a comparison. */
static inline bool assembly_is_comparison(enum assembly_operator operation)
{
	return operation >= OPERATOR_LESS_OR_EQUAL &&
	       operation <= OPERATOR_EQUAL;
}

/*
 * Sets *@result to @a @operation @b, in wrapping 64-bit arithmetic; a comparison
 * gives 0 or 1.  For a division by zero, sets it to 0 and returns false.
 */
bool assembly_calculate(enum assembly_operator operation, int64_t a, int64_t b,
			int64_t *result);

/*
 * *@cursor is after an opening quote.  Appends the text before the closing one
 * to @ebcdic at *@length, with one quote for two, and moves past it.  @ebcdic
 * must have room for the rest of the line.  Returns false if no quote closes it.
 */
bool assembly_scan_text(const char **cursor, uint8_t *ebcdic, size_t *length);

#endif
