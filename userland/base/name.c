// SPDX-License-Identifier: GPL-2.0-only
/* Implements counted EBCDIC names and their escaped host form. */
#include "userland/base/name.h"

#include <ctype.h>
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "userland/base/ebcdic.h"
#include "userland/base/text.h"

bool name_from_bytes(struct name *name, const void *bytes, size_t size)
{
	*name = (struct name){};
	if (size > NAME_LEN_MAX)
		return false;
	name->len = size;
	if (size)
		memcpy(name->bytes, bytes, size);
	return true;
}

bool name_from_ascii(struct name *name, const char *text)
{
	bool is_valid = name_from_bytes(name, text, strlen(text));

	ascii_to_ebcdic(name->bytes, name->bytes, name->len);
	return is_valid;
}

struct name name_from_literal(const char *text)
{
	struct name name;

	name_from_ascii(&name, text);
	return name;
}

int name_compare(const struct name *a, const struct name *b)
{
	int order = memcmp(a->bytes, b->bytes, MIN(a->len, b->len));

	return order ? order : a->len - b->len;
}

bool name_equal(const struct name *a, const struct name *b)
{
	return !name_compare(a, b);
}

static bool is_path_character(unsigned int c)
{
	return c == '/' || c == '%' || c == '.';
}

static struct host_name format_name(const struct name *name, bool for_path)
{
	struct host_name host = { "" };
	char *end = host.text;

	for (size_t i = 0; i < name->len; i++) {
		uint8_t byte = name->bytes[i];
		uint8_t c = ebcdic_to_ascii_table[byte];

		if (for_path && is_path_character(byte))
			end += sprintf(end, "%%x%02X", byte);
		else if (c < ' ' || c > '~')
			end += sprintf(end, "%%%02X", byte);
		else if (for_path && is_path_character(c) && (c != '.' || !i))
			end += sprintf(end, "%%%02X", c);
		else
			*end++ = (char)c;
	}
	return host;
}

struct host_name name_to_text(const struct name *name)
{
	return format_name(name, false);
}

struct host_name name_to_host(const struct name *name)
{
	return format_name(name, true);
}

/* Consumes one character or escape from *@text, and returns its EBCDIC byte. */
static uint8_t parse_character(const char **text)
{
	const char *cursor = *text;
	bool is_raw = cursor[0] == '%' && cursor[1] == 'x';
	const char *digits = cursor + 1 + is_raw;
	uint64_t byte;

	if (*cursor != '%' || !text_parse_hex(digits, 2, UINT8_MAX, &byte))
		return ascii_to_ebcdic_table[(uint8_t)(*text)++[0]];
	*text = digits + 2;
	return !is_raw && is_path_character(byte) ?
		       ascii_to_ebcdic_table[byte] :
		       byte;
}

int name_from_host(struct name *name, const char *text)
{
	*name = (struct name){};
	while (*text) {
		if (name->len == NAME_LEN_MAX)
			return -ENAMETOOLONG;
		name->bytes[name->len++] = parse_character(&text);
	}
	return name->len ? 0 : -EINVAL;
}

struct name name_to_upper(const struct name *name)
{
	struct name upper = *name;

	for (size_t i = 0; i < upper.len; i++)
		upper.bytes[i] = ascii_to_ebcdic_table[toupper(
			ebcdic_to_ascii_table[upper.bytes[i]])];
	return upper;
}
