/* SPDX-License-Identifier: GPL-2.0-only */
/* Helpers for host text, which is UTF-8. */
#ifndef UTS_BASE_TEXT_H
#define UTS_BASE_TEXT_H

#include "userland/base/util.h"

#define UTF8_LEN_MAX 4
/* Common in text that was copied from a web page. */
#define NO_BREAK_SPACE "\xc2\xa0"

/*
 * Decodes the character at @text, of which @size bytes are readable, into
 * *@code_point.  Returns its length, or 0 if it is not well-formed UTF-8.
 */
size_t utf8_decode(const uint8_t *text, size_t size, uint32_t *code_point);

/*
 * Returns the length of the character at @text, or 0 if it is malformed or a
 * control character.
 */
size_t utf8_get_printable_length(const uint8_t *text, size_t size);

/* Replaces each byte of a control character or of malformed UTF-8 with '?'. */
void text_sanitize(char *text);

/*
 * Parses all of @text as a decimal number into *@value.  Returns false if it is
 * malformed, or outside @min to @max.
 */
bool text_parse_decimal(const char *text, uint64_t min, uint64_t max,
			uint64_t *value);

/* Returns the value of the hexadecimal digit @c, in either case, or -1. */
int text_parse_hex_digit(char c);

/*
 * Parses exactly @len characters of @text as a hexadecimal number with no sign
 * or prefix, and stores it in *@value.  Returns false, leaving *@value
 * unchanged, if @len is 0, a character is not a digit, or the number exceeds
 * @max.  Never reads past a NUL.
 */
bool text_parse_hex(const char *text, size_t len, uint64_t max,
		    uint64_t *value);

#endif
