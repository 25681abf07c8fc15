// SPDX-License-Identifier: GPL-2.0-only
/* Validates binary cards, and expands compressed source. */
#include "userland/formats/card.h"

#include "userland/base/buf.h"
#include "userland/base/ebcdic.h"

#define CODE_BITS 6
#define LITERAL_BITS 8

/* Compressed source is a run of six-bit codes.  The rest are characters. */
enum compression_code {
	CODE_PADDING,
	CODE_UNUSED,
	CODE_END_OF_LINE,
	CODE_END_OF_DECK,
	CODE_LITERAL, /* then a byte */
	CODE_BLANKS, /* then their number, less 1 */
	CODE_MANY_BLANKS, /* then their number, less 65 */
	CODE_FIRST_CHARACTER,
};

static const char characters[] =
	" 0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ.<(+|&$*);~-/,%_>:'=";

struct expander {
	struct file_image *lines;
	struct buf line;
	enum compression_code
		pending_code; /* the code whose operand comes next, if any */
};

const struct binary_card *record_to_card(const struct record *record)
{
	const struct binary_card *card =
		(const struct binary_card *)record->data;
	uint8_t sum = 0;

	if (record->size < sizeof(*card) || card->byte_count < sizeof(*card) ||
	    card->byte_count > record->size)
		return nullptr;
	for (size_t i = 0; i < card->byte_count; i++)
		sum += record->data[i];
	sum -= card->checksum;
	return sum == card->checksum ? card : nullptr;
}

bool file_is_deck(const struct file_image *image, uint8_t type)
{
	for (size_t i = 0; i < image->record_count; i++) {
		const struct binary_card *card =
			record_to_card(&image->records[i]);

		if (!card || (card->type | CARD_CONTINUED) != type)
			return false;
	}
	return image->record_count;
}

static void end_line(struct expander *state)
{
	struct buf *line = &state->line;

	while (line->len && line->data[line->len - 1] == EBCDIC_BLANK)
		line->len--;
	file_image_add_record(state->lines, nullptr, line->data, line->len);
	line->len = 0;
}

static void expand_operand(struct expander *state, unsigned int operand)
{
	if (state->pending_code == CODE_LITERAL)
		buf_add_byte(&state->line, operand);
	else if (state->pending_code == CODE_BLANKS)
		buf_fill(&state->line, EBCDIC_BLANK, operand + 1);
	else
		buf_fill(&state->line, EBCDIC_BLANK,
			 operand + 1 + (1 << CODE_BITS));
	state->pending_code = CODE_PADDING;
}

static void expand_code(struct expander *state, unsigned int code)
{
	if (code >= CODE_FIRST_CHARACTER)
		ascii_to_ebcdic(buf_extend(&state->line, 1),
				&characters[code - CODE_FIRST_CHARACTER], 1);
	else if (code >= CODE_LITERAL)
		state->pending_code = code;
	else if (code == CODE_END_OF_LINE)
		end_line(state);
}

/* A field never spans two cards: bits too few for it are dropped. */
static void expand_card(struct expander *state, const struct binary_card *card)
{
	const uint8_t *cursor = card->data;
	const uint8_t *end = (const uint8_t *)card + card->byte_count;
	unsigned int window = 0, bit_count = 0;

	for (;;) {
		unsigned int width = state->pending_code == CODE_LITERAL ?
					     LITERAL_BITS :
					     CODE_BITS;
		unsigned int field;

		if (bit_count < width) {
			if (cursor == end)
				return;
			window = window << 8 | *cursor++;
			bit_count += 8;
		}
		bit_count -= width;
		field = window >> bit_count & ((1U << width) - 1);
		if (state->pending_code)
			expand_operand(state, field);
		else if (field == CODE_END_OF_DECK)
			return;
		else
			expand_code(state, field);
	}
}

void expand_compressed_deck(struct file_image *lines,
			    const struct file_image *deck)
{
	struct expander state = { .lines = lines };

	for (size_t i = 0; i < deck->record_count; i++) {
		const struct binary_card *card =
			record_to_card(&deck->records[i]);

		if (card)
			expand_card(&state, card);
	}
	if (state.line.len)
		end_line(&state);
	buf_free(&state.line);
}
