/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Converts host text to UTF-8. Text is in the encoding that its byte-order mark
 * declares, or else in the default encoding. Nothing is guessed.
 */
#ifndef UTS_FORMATS_ENCODING_H
#define UTS_FORMATS_ENCODING_H

#include <iconv.h>

#include "userland/base/buf.h"
#include "userland/base/error.h"

#define UTF8_BOM "\xef\xbb\xbf"

constexpr size_t ENCODING_NAME_SIZE = 64;

/* Returns 0 if iconv(3) decodes the encoding @name, or else -EINVAL. */
int text_check_encoding(const char *name, struct error *error);

/*
 * Makes @name the default encoding, which is UTF-8 at first. Like the locale it
 * belongs to the process, so set it before other threads decode text. Returns as
 * text_check_encoding() does.
 */
int text_set_encoding(const char *name, struct error *error);

/* Returns the name that text_set_encoding() was given, or NULL. */
const char *text_get_encoding(void);

/*
 * Returns whether UTF-8 text needs a byte-order mark to be decoded as itself.
 * @is_ascii says whether the text is all ASCII.
 */
bool text_needs_bom(bool is_ascii);

/* The state of incremental decoding. Initialize it to zero. */
struct text_decoder {
	iconv_t converter;
	const char *encoding; /* NULL until the start of the text is known */
	bool has_bom;
	bool is_file; /* reject zero bytes, and end each line with LF */
	struct buf pending; /* an incomplete character */
	size_t line_index, column_index;
	uint32_t previous_code;
};

/*
 * Appends to @out, as UTF-8, the characters that @bytes complete. A @size of 0
 * marks the end of the text. Returns 0, or -EILSEQ with the line and column in
 * @error.
 */
int text_decoder_feed(struct text_decoder *decoder, struct buf *out,
		      const void *bytes, size_t size, struct error *error);

/* Frees the resources of @decoder, and zeroes it. */
void text_decoder_free(struct text_decoder *decoder);

/*
 * Adds @text to @out as UTF-8 with no byte-order mark and with LF after every
 * line. Its lines may end in LF, CRLF or CR. Returns -EILSEQ, and names the line
 * and column, if it does not decode or has a zero byte.
 */
int text_normalize(struct buf *out, const void *text, size_t size,
		   struct error *error);

/* Appends the UTF-8 form of @code_point to @buf. */
void buf_add_utf8(struct buf *buf, uint32_t code_point);

#endif
