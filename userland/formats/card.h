/* SPDX-License-Identifier: GPL-2.0-only */
/* The binary card: the record of object modules and of compressed source. */
#ifndef UTS_FORMATS_CARD_H
#define UTS_FORMATS_CARD_H

#include "userland/formats/file.h"

#define CARD_COMPRESSED 0x38
#define CARD_OBJECT 0x3c
#define CARD_CONTINUED 0x20 /* clear in the type of a deck's last card */

struct binary_card {
	uint8_t type;
	uint8_t sequence;
	uint8_t checksum;
	uint8_t byte_count; /* bytes in use, including this header */
	uint8_t data[];
};

/* Returns @record as a card, or NULL if its count or checksum is wrong. */
const struct binary_card *record_to_card(const struct record *record);

/*
 * Returns whether @image has at least one record, and all are cards of @type.
 */
bool file_is_deck(const struct file_image *image, uint8_t type);

/*
 * Appends to @lines the lines of the compressed @deck, without trailing blanks.
 */
void expand_compressed_deck(struct file_image *lines,
			    const struct file_image *deck);

#endif
