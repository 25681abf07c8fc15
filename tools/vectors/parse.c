// SPDX-License-Identifier: GPL-2.0-only
/*
 * Parses a vector: name pc cc mode addr=value ... : pc cc mode trap tcc
 * addr=value ...
 */
#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "tools/vectors/vector.h"
#include "userland/base/text.h"

#define BLANKS " \t\r\n"
#define CC_MAX 0xf
#define MODE_MAX 0x3f

struct vector_parser {
	const char *cursor;
	struct error *error;
	int err; /* the first error, which stops the parse */
};

static void report_expected(struct vector_parser *parser,
			    const char *description)
{
	if (!parser->err)
		parser->err = error_set(parser->error, EINVAL,
					"expected %s at \"%.*s\"", description,
					(int)strcspn(parser->cursor, BLANKS),
					parser->cursor);
}

static char peek_char(struct vector_parser *parser)
{
	parser->cursor += strspn(parser->cursor, BLANKS);
	return *parser->cursor;
}

static void expect_symbol(struct vector_parser *parser, const char *symbol)
{
	if (peek_char(parser) == *symbol)
		parser->cursor++;
	else
		report_expected(parser, symbol);
}

static u32 parse_number(struct vector_parser *parser, const char *description,
			u32 max)
{
	size_t len = 0;
	uint64_t value;

	peek_char(parser);
	if (!strncasecmp(parser->cursor, "0x", 2) &&
	    text_parse_hex_digit(parser->cursor[2]) >= 0)
		parser->cursor += 2;
	while (text_parse_hex_digit(parser->cursor[len]) >= 0)
		len++;
	if (!text_parse_hex(parser->cursor, len, max, &value)) {
		report_expected(parser, description);
		return 0;
	}
	parser->cursor += len;
	return value;
}

static void parse_psd(struct vector_parser *parser, struct vector_state *state)
{
	static const u32 modes[] = { CPU_FLOAT_NO_NORMALIZE, CPU_FLOAT_ZERO,
				     CPU_FLOAT_SIGNIFICANCE, 0,
				     CPU_OVERFLOW_TRAPS,     CPU_DECIMAL_TRAPS };
	u32 bits;

	state->pc = parse_number(parser, "an instruction address",
				 CPU_ADDRESS_MASK);
	state->cc = parse_number(parser, "a condition code", CC_MAX);
	bits = parse_number(parser, "mode bits", MODE_MAX);
	state->modes = 0;
	for (size_t bit = 0; bit < ARRAY_SIZE(modes); bit++)
		if (bits >> bit & 1)
			state->modes |= modes[bit];
}

static void parse_words(struct vector_parser *parser,
			struct vector_state *state)
{
	for (state->word_count = 0;
	     !parser->err && isxdigit((u8)peek_char(parser));
	     state->word_count++) {
		const char *start = parser->cursor;
		u32 address = parse_number(parser, "an address", UINT32_MAX);

		if (!vector_has_word(address)) {
			parser->cursor = start;
			report_expected(parser,
					"an address in 0-F or A000-BFFF");
		}
		expect_symbol(parser, "=");
		state->words[state->word_count].address = address;
		state->words[state->word_count].value =
			parse_number(parser, "a word", UINT32_MAX);
	}
}

int vector_parse(struct vector *vector, const char *line, struct error *error)
{
	struct vector_parser parser = { line, error, 0 };
	int length;

	peek_char(&parser);
	length = strcspn(parser.cursor, BLANKS);
	snprintf(vector->name, sizeof(vector->name), "%.*s", length,
		 parser.cursor);
	parser.cursor += length;
	parse_psd(&parser, &vector->initial_state);
	parse_words(&parser, &vector->initial_state);
	expect_symbol(&parser, ":");
	parse_psd(&parser, &vector->final_state);
	vector->trap = parse_number(&parser, "a trap location", CPU_TRAP_CAL4);
	vector->tcc = parse_number(&parser, "a trap condition code", CC_MAX);
	parse_words(&parser, &vector->final_state);
	if (peek_char(&parser))
		report_expected(&parser, "the end of the line");
	return parser.err;
}
