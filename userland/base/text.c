// SPDX-License-Identifier: GPL-2.0-only
/* Implements UTF-8 decoding, text sanitizing and number parsing. */
#include "userland/base/text.h"

#include <ctype.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>

size_t utf8_decode(const uint8_t *text, size_t size, uint32_t *code_point)
{
	static const uint32_t min_code_points[] = { 0, 0, 0x80, 0x800,
						    0x10000 };
	size_t len;

	if (!size)
		return 0;
	*code_point = text[0];
	if (*code_point < 0x80)
		return 1;
	len = *code_point >= 0xf0 ? 4 : *code_point >= 0xe0 ? 3 : 2;
	if (*code_point < 0xc0 || *code_point >= 0xf8 || len > size)
		return 0;
	*code_point &= 0x7fU >> len;
	for (size_t i = 1; i < len; i++) {
		if ((text[i] & 0xc0) != 0x80)
			return 0;
		*code_point = *code_point << 6 | (text[i] & 0x3f);
	}
	if (*code_point < min_code_points[len] || *code_point > 0x10ffff ||
	    (*code_point >= 0xd800 && *code_point <= 0xdfff))
		return 0;
	return len;
}

size_t utf8_get_printable_length(const uint8_t *text, size_t size)
{
	uint32_t code_point;
	size_t len = utf8_decode(text, size, &code_point);

	return len && code_point >= ' ' &&
			       (code_point < 0x7f || code_point > 0x9f) ?
		       len :
		       0;
}

void text_sanitize(char *text)
{
	size_t size = strlen(text);

	for (size_t offset = 0; offset < size;) {
		size_t len = utf8_get_printable_length((uint8_t *)text + offset,
						       size - offset);

		if (len)
			offset += len;
		else
			text[offset++] = '?';
	}
}

bool text_parse_decimal(const char *text, uint64_t min, uint64_t max,
			uint64_t *value)
{
	char *end;

	if (!isdigit((unsigned char)*text))
		return false;
	errno = 0;
	*value = strtoull(text, &end, 10);
	return !errno && !*end && *value >= min && *value <= max;
}

int text_parse_hex_digit(char c)
{
	if (c >= '0' && c <= '9')
		return c - '0';
	if (c >= 'A' && c <= 'F')
		return c - 'A' + 10;
	if (c >= 'a' && c <= 'f')
		return c - 'a' + 10;
	return -1;
}

bool text_parse_hex(const char *text, size_t len, uint64_t max, uint64_t *value)
{
	uint64_t number = 0;

	for (size_t i = 0; i < len; i++) {
		int digit = text_parse_hex_digit(text[i]);

		if (digit < 0 || number > UINT64_MAX >> 4)
			return false;
		number = number << 4 | digit;
	}
	if (!len || number > max)
		return false;
	*value = number;
	return true;
}
