/* SPDX-License-Identifier: GPL-2.0-only */
/* The text of a command on a punched card. */
#ifndef UTS_FORMATS_CARD_TEXT_H
#define UTS_FORMATS_CARD_TEXT_H

#include "userland/base/util.h"

#define CARD_COLUMNS 80
#define SEQUENCE_COLUMN 72 /* from 0 */

/*
 * Returns the length of the ASCII @card without its trailing blanks, and
 * without a sequence number in columns 73 to 80. Those columns are a sequence
 * number if they hold only letters and digits, end in a digit, and either are
 * all filled or follow a blank.
 */
size_t card_get_text_length(const char *card, size_t len);

#endif
