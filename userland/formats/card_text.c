// SPDX-License-Identifier: GPL-2.0-only
/* Finds where the text of a punched card ends. */
#include "userland/formats/card_text.h"

#include <ctype.h>

static size_t trim_trailing_blanks(const char *card, size_t len)
{
	while (len && isspace((uint8_t)card[len - 1]))
		len--;
	return len;
}

static bool has_sequence_number(const char *card, size_t len)
{
	if (len <= SEQUENCE_COLUMN || len > CARD_COLUMNS ||
	    !isdigit((uint8_t)card[len - 1]))
		return false;
	for (size_t i = SEQUENCE_COLUMN; i < len; i++)
		if (card[i] != ' ' && !isalnum((uint8_t)card[i]))
			return false;
	return len == CARD_COLUMNS || card[SEQUENCE_COLUMN - 1] == ' ';
}

size_t card_get_text_length(const char *card, size_t len)
{
	len = trim_trailing_blanks(card, len);
	return has_sequence_number(card, len) ?
		       trim_trailing_blanks(card, SEQUENCE_COLUMN) :
		       len;
}
