/* SPDX-License-Identifier: GPL-2.0-only */
/* The codes of the standard object language, for its readers and its writer. */
#ifndef UTS_FORMATS_OBJECT_CODE_H
#define UTS_FORMATS_OBJECT_CODE_H

#include "userland/formats/bytes.h"
#include "userland/formats/object/object.h"

#define ITEM_BYTES_MAX 16
#define WORD_FORWARD 0x04
#define WORD_ONE_BYTE_NUMBER 0x08
#define SHORT_WORD_FORWARD 0x40

/* From ADD on, a code has a resolution added to it. */
enum expression_code {
	CODE_PAD,
	CODE_CONSTANT,
	CODE_END,
	CODE_ADD = 0x20,
	CODE_ADD_FORWARD = 0x24,
	CODE_SUBTRACT = 0x28,
	CODE_SUBTRACT_FORWARD = 0x2c,
	CODE_CONVERT = 0x30,
	CODE_ADD_ABSOLUTE = 0x34,
	CODE_SUBTRACT_ABSOLUTE = 0x38,
};

/* A section's protection type and length, in three bytes. */
#define SECTION_SIZE_BYTES 3
#define SECTION_AREA_SHIFT 22
#define SECTION_LENGTH_MASK 0xfffff

/* Once this many have been assigned, a declaration number has two bytes. */
#define ONE_BYTE_NUMBER_COUNT 256

/*
 * Fills in all of @term but its operand. Returns false if @code is not a term.
 */
bool decode_term(struct term *term, uint8_t code);

#endif
