/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Records as lines of host text, and back.
 *
 * A character that Xerox EBCDIC lacks is kept as the bytes of its UTF-8 form.
 * A byte of a record that is no character, or that would break the line, is
 * shown as the private-use character INVALID_BYTE_BASE plus its EBCDIC value.
 *
 * An empty line is a record of one blank, as on CP-V, whose compilers reject an
 * empty record. A line of one blank is that blank and a new line.
 */
#ifndef UTS_FORMATS_LINES_H
#define UTS_FORMATS_LINES_H

#include "userland/base/buf.h"
#include "userland/formats/file.h"

#define INVALID_BYTE_BASE 0xef00

/* Real sources have a few non-text bytes: one in this many is allowed. */
#define BYTES_PER_NONTEXT_BYTE 50

/*
 * Appends to @image a record with no key for each line of @text, which may have
 * any encoding that text_normalize() accepts. Returns -EILSEQ or -EFBIG, and
 * names the line and column, if the text cannot be stored without loss.
 */
int text_to_records(struct file_image *image, const void *text, size_t size,
		    struct error *error);
/*
 * Converts as text_to_records() does, but returns -E2BIG if there are more than
 * @max_lines lines.
 */
int text_to_records_limited(struct file_image *image, const void *text,
			    size_t size, size_t max_lines, struct error *error);

/*
 * Adds valid UTF-8 to @out, a line for each record.  It reads back to the same
 * records, except that a record's own final new line or return is dropped, and
 * an empty record becomes one blank. It starts with a byte-order mark if it
 * would otherwise be decoded wrongly.
 */
void records_to_text(struct buf *out, const struct file_image *image);

/* Appends one record to @out as UTF-8, without the LF. */
void record_to_text(struct buf *out, const uint8_t *data, size_t size);

/* Returns @size, less the record's own final new line or return. */
size_t record_get_text_size(const uint8_t *data, size_t size);

/* Returns how many bytes of @record are rare in text. */
size_t record_count_nontext_bytes(const struct record *record);

/*
 * Returns -EILSEQ unless nearly all the bytes belong to characters that are
 * usual in text, in any script.  What text_to_records() accepts passes.
 */
int records_check_text(const struct file_image *image, struct error *error);

#endif
