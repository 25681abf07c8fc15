/* SPDX-License-Identifier: GPL-2.0-only */
/* Text cards that were read in column binary: 80 columns of 12 bits. */
#ifndef UTS_FORMATS_HOLLERITH_H
#define UTS_FORMATS_HOLLERITH_H

#include "userland/formats/file.h"

/*
 * Returns whether @record is a card that is not blank, and whose every punched
 * column is a graphic character.
 */
bool record_is_hollerith(const struct record *record);

/*
 * Returns whether a file of @record_count records and @byte_count bytes, of
 * which @text_card_count pass record_is_hollerith(), is a deck of text. Real
 * decks have some blank, mispunched and binary cards.
 */
bool is_hollerith_deck(uint64_t record_count, uint64_t byte_count,
		       uint64_t text_card_count);

/*
 * Appends to @lines the text of each card of @deck, without trailing blanks. A
 * column that is not a character becomes U+FFFD.
 */
void decode_hollerith_deck(struct file_image *lines,
			   const struct file_image *deck);

#endif
