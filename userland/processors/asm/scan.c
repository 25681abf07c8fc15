// SPDX-License-Identifier: GPL-2.0-only
/* Scans the tokens of an argument: punctuation, names and strings. */
#include <ctype.h>
#include <string.h>

#include "userland/base/ebcdic.h"
#include "userland/processors/asm/internal.h"

#define CONTEXT_PRINT_MAX 20

bool asm_accept_char(struct assembler *as, char c)
{
	if (*as->cursor != c)
		return false;
	as->cursor++;
	return true;
}

bool asm_accept_comma(struct assembler *as)
{
	return !asm_has_error(as) && asm_accept_char(as, ',');
}

void asm_report_expected(struct assembler *as, const char *expected)
{
	if (*as->cursor)
		asm_set_error(as, "EXPECTED %s AT %.*s", expected,
			      CONTEXT_PRINT_MAX, as->cursor);
	else if (*as->statement->argument)
		asm_set_error(as,
			      "EXPECTED %s AT THE END; A BLANK ENDS THE FIELD",
			      expected);
	else
		asm_set_error(as, "EXPECTED %s AFTER %s", expected,
			      as->statement->command);
}

void asm_expect_char(struct assembler *as, char c)
{
	if (!asm_accept_char(as, c))
		asm_report_expected(as, (char[]){ c, '\0' });
}

void asm_expect_end(struct assembler *as)
{
	if (*as->cursor)
		asm_report_expected(as, "NOTHING MORE");
}

bool asm_accept_word(struct assembler *as, const char *word)
{
	size_t len = assembly_get_word_length(as->cursor);

	if (len != strlen(word) || strncmp(as->cursor, word, len) != 0)
		return false;
	as->cursor += len;
	return true;
}

/* A name may start with a digit, but is not all digits. */
bool asm_accept_name(struct assembler *as, struct name *name)
{
	size_t len = assembly_get_word_length(as->cursor);

	if (len == strspn(as->cursor, "0123456789"))
		return false;
	if (len > NAME_LEN_MAX)
		asm_set_error(as, "A NAME MAY HAVE %d CHARACTERS AT MOST",
			      NAME_LEN_MAX);
	*name = (struct name){ .len = MIN(len, NAME_LEN_MAX) };
	ascii_to_ebcdic(name->bytes, as->cursor, name->len);
	as->cursor += len;
	return true;
}

/* Inside a string, two quotes stand for one. */
bool asm_accept_text(struct assembler *as, struct asm_text *text)
{
	text->len = 0;
	if (!strncmp(as->cursor, "C'", 2))
		as->cursor++;
	if (!asm_accept_char(as, '\''))
		return false;
	if (!assembly_scan_text(&as->cursor, text->bytes, &text->len))
		asm_set_error(as, "THE CLOSING QUOTE IS MISSING");
	return true;
}

void asm_expect_text(struct assembler *as, struct asm_text *text,
		     size_t max_length)
{
	if (!asm_accept_text(as, text))
		asm_report_expected(as, "TEXT IN QUOTES");
	if (text->len > max_length) {
		asm_set_error(as, "THE TEXT MAY HAVE %zu CHARACTERS AT MOST",
			      max_length);
		text->len = max_length;
	}
}
