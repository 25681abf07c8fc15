// SPDX-License-Identifier: GPL-2.0-only
/* Decodes the punches of the EBCDIC card code. */
#include "userland/formats/hollerith.h"

#include "userland/base/buf.h"
#include "userland/base/ebcdic.h"
#include "userland/formats/card_text.h"

static constexpr size_t CARD_SIZE = CARD_COLUMNS * 12 / 8;
static constexpr unsigned int DIGIT_ROWS = 9;
static constexpr unsigned int ROW_8 = 1 << (DIGIT_ROWS - 8);
static constexpr char REPLACEMENT_CHARACTER[] = "\ufffd";

/*
 * The characters for each combination of the zone rows 12, 11 and 0: with no
 * digit, with the digits 1 to 9, and with 8 and the digits 2 to 7.
 */
static const char characters[8][17] = {
	[0b000] = " 123456789:#@'=\"", [0b001] = "0/STUVWXYZ\0,%_>?",
	[0b010] = "-JKLMNOPQR!$*);~",  [0b100] = "&ABCDEFGHI`.<(+|",
	[0b011] = "\0\0stuvwxyz",      [0b101] = "\0abcdefghi",
	[0b110] = "^jklmnopqr",
};

/* Returns the ASCII character in @column of @card, or 0. */
static char decode_column(const uint8_t *card, size_t column)
{
	const uint8_t *bytes = card + column * 3 / 2;
	unsigned int punches =
		(bytes[0] << 8 | bytes[1]) >> (column % 2 ? 0 : 4) & 0xfff;
	unsigned int digit_rows = punches % (1 << DIGIT_ROWS);
	bool is_special = digit_rows & ROW_8 && digit_rows != ROW_8;
	unsigned int row = is_special ? digit_rows & ~ROW_8 : digit_rows;
	unsigned int digit = row ? DIGIT_ROWS - __builtin_ctz(row) : 0;

	if (__builtin_popcount(row) > 1 ||
	    (is_special && (digit < 2 || digit > 7)))
		return '\0';
	return characters[punches >> DIGIT_ROWS][digit + (is_special ? 8 : 0)];
}

bool record_is_hollerith(const struct record *record)
{
	bool is_blank = true;

	if (record->size != CARD_SIZE)
		return false;
	for (size_t column = 0; column < CARD_COLUMNS; column++) {
		char character = decode_column(record->data, column);

		if (!character)
			return false;
		is_blank &= character == ' ';
	}
	return !is_blank;
}

bool is_hollerith_deck(uint64_t record_count, uint64_t byte_count,
		       uint64_t text_card_count)
{
	return byte_count == record_count * CARD_SIZE &&
	       2 * text_card_count > record_count;
}

static void decode_card(struct buf *line, const struct record *card)
{
	size_t column_count = card->size * CARD_COLUMNS / CARD_SIZE;

	for (size_t column = 0; column < column_count; column++) {
		char character = decode_column(card->data, column);

		if (character)
			buf_add_byte(line, character);
		else
			buf_add_string(line, REPLACEMENT_CHARACTER);
	}
	while (line->len && line->data[line->len - 1] == ' ')
		line->len--;
	ascii_to_ebcdic(line->data, line->data, line->len);
}

void decode_hollerith_deck(struct file_image *lines,
			   const struct file_image *deck)
{
	struct buf line = {};

	for (size_t i = 0; i < deck->record_count; i++) {
		line.len = 0;
		decode_card(&line, &deck->records[i]);
		file_image_add_record(lines, nullptr, line.data, line.len);
	}
	buf_free(&line);
}
