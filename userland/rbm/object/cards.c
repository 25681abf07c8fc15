// SPDX-License-Identifier: GPL-2.0-only
/* Column-binary cards: 80 columns of 12 bits, with row 12 as the top bit. */
#include <string.h>

#include "userland/base/text.h"
#include "userland/formats/card_text.h"
#include "userland/rbm/object/object.h"

#define COLUMN_MASK 0xfff
#define DIGIT_ROWS 9
#define ROW_8 0x002
#define NO_CHARACTER '\1'

/*
 * The characters of the 029 keypunch.  For each zone there is the zone alone,
 * with rows 1 to 9, and with rows 2-8 to 7-8.
 */
static const struct {
	uint16_t zone;
	const char *characters;
} keypunch_zones[] = {
	{ 0x000, " 123456789:#@'=\"" }, { 0x800, "&ABCDEFGHI`.<(+|" },
	{ 0x400, "-JKLMNOPQR!$*);~" },	{ 0x200, "0/STUVWXYZ\1,%_>?" },
	{ 0xa00, "\1abcdefghi" },	{ 0xc00, "\1jklmnopqr" },
	{ 0x600, "\1\1stuvwxyz" },
};

static uint16_t get_column(const uint8_t *card, size_t column)
{
	return get_word(card + column * 3 / 2, 0) >> (column % 2 ? 0 : 4) &
	       COLUMN_MASK;
}

void object_reverse_card(uint8_t card[OBJECT_RECORD_SIZE])
{
	uint8_t reversed[OBJECT_RECORD_SIZE], *next = reversed;

	for (size_t column = CARD_COLUMNS; column; column -= 2) {
		uint32_t pair = get_column(card, column - 1) << 12 |
				get_column(card, column - 2);

		*next++ = pair >> 16;
		*next++ = pair >> 8;
		*next++ = pair;
	}
	memcpy(card, reversed, sizeof(reversed));
}

void object_format_card(struct buf *text,
			const uint8_t card[OBJECT_RECORD_SIZE])
{
	for (size_t i = 0; i < OBJECT_RECORD_SIZE; i++)
		buf_printf(text, "%02X", card[i]);
}

bool object_parse_card(uint8_t card[OBJECT_RECORD_SIZE], const char *line,
		       size_t length)
{
	while (length && (line[length - 1] == ' ' || line[length - 1] == '\t'))
		length--;
	if (length != 2 * OBJECT_RECORD_SIZE)
		return false;
	for (size_t i = 0; i < OBJECT_RECORD_SIZE; i++) {
		uint64_t byte;

		if (!text_parse_hex(line + 2 * i, 2, UINT8_MAX, &byte))
			return false;
		card[i] = byte;
	}
	return true;
}

/* Returns the rows that are punched for a zone's character at @index. */
static uint16_t get_digit_rows(size_t index)
{
	if (index > DIGIT_ROWS)
		return ROW_8 | 1 << (2 * DIGIT_ROWS - 1 - index);
	return index ? 1 << (DIGIT_ROWS - index) : 0;
}

static char decode_column(uint16_t column)
{
	for (size_t zone = 0; zone < ARRAY_SIZE(keypunch_zones); zone++) {
		const char *characters = keypunch_zones[zone].characters;

		for (size_t i = 0; characters[i]; i++)
			if (column ==
			    (keypunch_zones[zone].zone | get_digit_rows(i)))
				return characters[i];
	}
	return NO_CHARACTER;
}

/* Columns 73 to 80 of a control card identify the deck, and are dropped. */
static void decode_card(struct buf *text, const uint8_t *card)
{
	char line[CARD_COLUMNS + 1] = "";
	size_t length;

	for (size_t column = 0; column < CARD_COLUMNS; column++)
		line[column] = decode_column(get_column(card, column));
	if (memchr(line, NO_CHARACTER, CARD_COLUMNS)) {
		object_format_card(text, card);
		return;
	}
	length = *line == '!' || strspn(line, " ") >= SEQUENCE_COLUMN ?
			 SEQUENCE_COLUMN :
			 CARD_COLUMNS;
	while (length && line[length - 1] == ' ')
		length--;
	buf_add(text, line, length);
}

static bool has_leading_control_card(struct span image)
{
	const uint8_t *card;

	while ((card = span_read(&image, OBJECT_RECORD_SIZE)))
		if (get_column(card, 0))
			return decode_column(get_column(card, 0)) == '!';
	return false;
}

bool object_decode_deck(struct buf *text, struct span image)
{
	const uint8_t *card;

	if (image.len % OBJECT_RECORD_SIZE || !has_leading_control_card(image))
		return false;
	while ((card = span_read(&image, OBJECT_RECORD_SIZE))) {
		decode_card(text, card);
		buf_add_byte(text, '\n');
	}
	return true;
}
