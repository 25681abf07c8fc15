/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Xerox EBCDIC, which is not IBM's: brackets, braces and the controls differ.
 *
 * 128 codes pair with ASCII.  The other 128 are paired here, in order, with
 * the bytes 0x80-0xff, so translation never loses anything and the bytes of a
 * UTF-8 character pass through a Sigma file unharmed.  Stored files depend on
 * this pairing.
 */
#ifndef UTS_BASE_EBCDIC_H
#define UTS_BASE_EBCDIC_H

#include "userland/base/util.h"

#define EBCDIC_RETURN 0x0d
#define EBCDIC_NEW_LINE 0x15
#define EBCDIC_BLANK 0x40

extern const uint8_t ebcdic_to_ascii_table[256];
extern const uint8_t ascii_to_ebcdic_table[256];

/*
 * Translates @size bytes from @ebcdic to @ascii, which may be the same buffer.
 */
void ebcdic_to_ascii(void *ascii, const void *ebcdic, size_t size);

/*
 * Translates @size bytes from @ascii to @ebcdic, which may be the same buffer.
 */
void ascii_to_ebcdic(void *ebcdic, const void *ascii, size_t size);

#endif
