// SPDX-License-Identifier: GPL-2.0-only
/* Constants: decimal, character, and those of the form X'...'. */
#include <ctype.h>
#include <math.h>
#include <string.h>

#include "userland/base/ebcdic.h"
#include "userland/processors/asm/internal.h"

/* A floating-point number: a sign, a power of 16 in excess 64, a fraction. */
#define EXPONENT_BIAS 64
#define EXPONENT_MAX 127
#define SHORT_FRACTION_BITS 24
#define LONG_FRACTION_BITS 56

#define PACKED_DIGITS_MAX 15
#define PACKED_PLUS 0xc
#define PACKED_MINUS 0xd

/* The three parsers below return false if @digits is invalid or too long. */

static bool parse_digits(const char *digits, int base, int64_t *number)
{
	char *end;

	errno = 0;
	*number = strtoull(digits, &end, base);
	return isxdigit((unsigned char)*digits) && !*end && !errno &&
	       !strpbrk(digits, "Xx");
}

static bool parse_packed(const char *digits, int, int64_t *number)
{
	int sign = *digits == '-' ? PACKED_MINUS : PACKED_PLUS;

	digits += *digits == '-' || *digits == '+';
	if (strlen(digits) > PACKED_DIGITS_MAX ||
	    digits[strspn(digits, "0123456789")] ||
	    !parse_digits(digits, 16, number))
		return false;
	*number = (uint64_t)*number << 4 | sign;
	return true;
}

static bool parse_floating(const char *digits, int bits, int64_t *number)
{
	char *end;
	long double real = strtold(digits, &end);
	uint64_t fraction;
	int exponent;

	*number = 0;
	if (end == digits || *end || !isfinite(real))
		return false;
	if (real == 0)
		return true;
	(void)frexpl(real, &exponent);
	exponent = (int)ceil(exponent / 4.0);
	fraction = llroundl(ldexpl(fabsl(real), bits - 4 * exponent));
	if (fraction >> bits) {
		fraction >>= 4;
		exponent++;
	}
	exponent += EXPONENT_BIAS;
	if (exponent < 0 || exponent > EXPONENT_MAX)
		return false;
	*number = (int64_t)exponent << bits | fraction;
	if (real < 0)
		*number = -*number;
	return true;
}

static const struct {
	const char *prefix;
	bool (*parse)(const char *digits, int base_or_width, int64_t *number);
	int base_or_width;
} forms[] = {
	{ "X'", parse_digits, 16 },
	{ "O'", parse_digits, 8 },
	{ "D'", parse_packed, 0 },
	{ "FS'", parse_floating, SHORT_FRACTION_BITS },
	{ "FL'", parse_floating, LONG_FRACTION_BITS },
};

static bool accept_form(struct assembler *as, size_t form, int64_t *number)
{
	const char *start = as->cursor;
	size_t len = strlen(forms[form].prefix);
	char digits[ASM_TEXT_MAX + 1];
	struct asm_text text;

	if (strncmp(start, forms[form].prefix, len) != 0)
		return false;
	as->cursor += len - 1;
	asm_accept_text(as, &text);
	ebcdic_to_ascii(digits, text.bytes, text.len);
	digits[text.len] = '\0';
	if (!forms[form].parse(digits, forms[form].base_or_width, number))
		asm_set_error(as, "%.*s IS NOT A NUMBER, OR IS TOO LARGE",
			      (int)(as->cursor - start), start);
	return true;
}

static bool accept_characters(struct assembler *as, int64_t *number)
{
	struct asm_text text;

	if (!asm_accept_text(as, &text))
		return false;
	if (text.len > sizeof(*number))
		asm_set_error(as, "TOO MANY CHARACTERS FOR A NUMBER; USE TEXT");
	*number = 0;
	for (size_t i = 0; i < text.len; i++)
		*number = (uint64_t)*number << 8 | text.bytes[i];
	return true;
}

static bool accept_decimal(struct assembler *as, int64_t *number)
{
	char *end;

	if (!isdigit((unsigned char)*as->cursor))
		return false;
	errno = 0;
	*number = strtoll(as->cursor, &end, 10);
	if (assembly_get_word_length(end))
		return false;
	if (errno)
		asm_set_error(as, "THE NUMBER IS TOO LARGE");
	as->cursor = end;
	return true;
}

bool asm_accept_constant(struct assembler *as, int64_t *number)
{
	for (size_t i = 0; i < ARRAY_SIZE(forms); i++)
		if (accept_form(as, i, number))
			return true;
	return accept_decimal(as, number) || accept_characters(as, number);
}
