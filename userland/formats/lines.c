// SPDX-License-Identifier: GPL-2.0-only
/* Converts between EBCDIC records and lines of UTF-8. */
#include "userland/formats/lines.h"

#include <string.h>

#include "userland/base/ebcdic.h"
#include "userland/base/text.h"
#include "userland/formats/encoding.h"

static bool is_byte_escape(uint32_t code)
{
	return code - INVALID_BYTE_BASE <= UINT8_MAX;
}

static bool is_line_end(uint8_t byte)
{
	return byte == EBCDIC_NEW_LINE || byte == EBCDIC_RETURN;
}

size_t record_get_text_size(const uint8_t *data, size_t size)
{
	return size && is_line_end(data[size - 1]) ? size - 1 : size;
}

/* Returns the length of the character at @data, or 0 for an invalid byte. */
static size_t get_character_length(const uint8_t *data, size_t size)
{
	uint8_t utf8[UTF8_LEN_MAX];
	uint32_t code;
	size_t len;

	if (ebcdic_to_ascii_table[*data] < 0x80)
		return *data && !is_line_end(*data);
	size = MIN(size, sizeof(utf8));
	ebcdic_to_ascii(utf8, data, size);
	len = utf8_decode(utf8, size, &code);
	return len && !is_byte_escape(code) ? len : 0;
}

/* Returns the number of bytes before the first invalid one. */
static size_t get_valid_prefix_length(const uint8_t *data, size_t size)
{
	size_t offset = 0, len;

	while (offset < size &&
	       (len = get_character_length(data + offset, size - offset)))
		offset += len;
	return offset;
}

/* Whether a byte that is no part of a longer character is rare in text. */
static bool is_nontext_byte(uint8_t byte)
{
	static const char text_controls[] =
		"\a\b\t\n\v\f\r\x0e\x0f\x16\x1a\x1b";
	uint8_t c = ebcdic_to_ascii_table[byte];

	return c < ' ' ? !c || !strchr(text_controls, c) : c > '~';
}

/*
 * Counts the non-text bytes, and sets *@first_column to the column of the
 * first.
 */
static size_t count_nontext_bytes(const struct record *record,
				  size_t *first_column)
{
	size_t count = 0;

	for (size_t offset = 0, column = 1; offset < record->size;
	     offset++, column++) {
		size_t len;

		if (!is_nontext_byte(record->data[offset]))
			continue;
		len = get_character_length(record->data + offset,
					   record->size - offset);
		if (len > 1)
			offset += len - 1;
		else if (!count++)
			*first_column = column;
	}
	return count;
}

size_t record_count_nontext_bytes(const struct record *record)
{
	size_t column;

	return count_nontext_bytes(record, &column);
}

int records_check_text(const struct file_image *image, struct error *error)
{
	uint64_t max_nontext_count =
		file_image_count_bytes(image) / BYTES_PER_NONTEXT_BYTE;
	uint64_t nontext_count = 0;
	size_t column = 0;

	for (size_t i = 0; i < image->record_count; i++) {
		nontext_count +=
			count_nontext_bytes(&image->records[i], &column);
		if (nontext_count > max_nontext_count)
			return error_set(
				error, EILSEQ,
				"line %zu, column %zu: too many control characters: this is not text",
				i + 1, column);
	}
	return 0;
}

static bool is_one_blank(const uint8_t *data, size_t size)
{
	return size == 1 && *data == EBCDIC_BLANK;
}

void record_to_text(struct buf *out, const uint8_t *data, size_t size)
{
	if (is_one_blank(data, size))
		return;
	size = record_get_text_size(data, size);
	for (size_t offset = 0; offset < size; offset++) {
		size_t len =
			get_valid_prefix_length(data + offset, size - offset);

		ebcdic_to_ascii(buf_extend(out, len), data + offset, len);
		offset += len;
		if (offset < size)
			buf_add_utf8(out, INVALID_BYTE_BASE + data[offset]);
	}
}

/* Whether the first character would be taken for a byte-order mark. */
static bool starts_with_bom(const struct file_image *image)
{
	uint8_t start[sizeof(UTF8_BOM) - 1];

	if (!image->record_count || image->records[0].size < sizeof(start))
		return false;
	ebcdic_to_ascii(start, image->records[0].data, sizeof(start));
	return !memcmp(start, UTF8_BOM, sizeof(start));
}

static bool is_ascii_text(const struct file_image *image)
{
	for (size_t i = 0; i < image->record_count; i++) {
		const struct record *record = &image->records[i];
		size_t size = record_get_text_size(record->data, record->size);

		for (size_t offset = 0; offset < size; offset++)
			if (!get_character_length(record->data + offset, 1))
				return false;
	}
	return true;
}

static bool needs_bom(const struct file_image *image)
{
	return starts_with_bom(image) ||
	       (image->record_count && text_needs_bom(false) &&
		text_needs_bom(is_ascii_text(image)));
}

void records_to_text(struct buf *out, const struct file_image *image)
{
	if (needs_bom(image))
		buf_add_string(out, UTF8_BOM);
	for (size_t i = 0; i < image->record_count; i++) {
		record_to_text(out, image->records[i].data,
			       image->records[i].size);
		buf_add_byte(out, '\n');
	}
}

/* Returns whether @line, which is valid UTF-8, contains an escaped byte. */
static bool line_to_record(struct buf *record, const uint8_t *line, size_t size)
{
	bool has_escapes = false;

	for (size_t offset = 0, len; offset < size; offset += len) {
		uint32_t code;

		len = utf8_decode(line + offset, size - offset, &code);
		if (is_byte_escape(code)) {
			buf_add_byte(record, code - INVALID_BYTE_BASE);
			has_escapes = true;
		} else {
			ascii_to_ebcdic(buf_extend(record, len), line + offset,
					len);
		}
	}
	/*
	 * Conversion to text drops one line end, so add one to preserve the
	 * record's own.
	 */
	if (!record->len)
		buf_add_byte(record, EBCDIC_BLANK);
	else if (is_line_end(record->data[record->len - 1]) ||
		 is_one_blank(record->data, record->len))
		buf_add_byte(record, EBCDIC_NEW_LINE);
	return has_escapes;
}

/*
 * Returns the first column in which the text of @record differs from @line, or
 * 0.
 */
static size_t find_changed_column(const struct buf *record, const uint8_t *line,
				  size_t size)
{
	struct buf rendered = {};
	size_t offset = 0, column = 1;

	record_to_text(&rendered, record->data, record->len);
	for (size_t len; offset < size; offset += len, column++) {
		uint32_t code;

		len = utf8_decode(line + offset, size - offset, &code);
		if (offset + len > rendered.len ||
		    memcmp(buf_get_string(&rendered) + offset, line + offset,
			   len) != 0)
			break;
	}
	buf_free(&rendered);
	return offset < size ? column : 0;
}

static int add_lines(struct file_image *image, struct buf *text,
		     struct buf *record, struct error *error)
{
	for (size_t line = 1; text->len; line++) {
		const uint8_t *end = memchr(text->data, '\n', text->len);
		size_t size = end - text->data, column = 0;

		record->len = 0;
		if (line_to_record(record, text->data, size))
			column = find_changed_column(record, text->data, size);
		if (column)
			return error_set(
				error, EILSEQ,
				"line %zu, column %zu: U+EF00 to U+EFFF are reserved for bytes that are not characters",
				line, column);
		if (record->len > RECORD_SIZE_MAX)
			return error_set(error, EFBIG,
					 "line %zu is longer than %d bytes",
					 line, RECORD_SIZE_MAX);
		file_image_add_record(image, nullptr, record->data,
				      record->len);
		buf_consume(text, size + 1);
	}
	return 0;
}

static size_t count_lines(const struct buf *text)
{
	size_t count = 0;

	for (size_t offset = 0; offset < text->len; offset++)
		count += text->data[offset] == '\n';
	return count;
}

/* The lines are counted first, since a record is far larger than a short line. */
int text_to_records_limited(struct file_image *image, const void *text,
			    size_t size, size_t max_lines, struct error *error)
{
	struct buf normalized = {}, record = {};
	int err = text_normalize(&normalized, text, size, error);

	if (!err && normalized.len > max_lines &&
	    count_lines(&normalized) > max_lines)
		err = error_set(error, E2BIG, "more than %zu lines", max_lines);
	if (!err)
		err = add_lines(image, &normalized, &record, error);
	buf_free(&normalized);
	buf_free(&record);
	return err ?: records_check_text(image, error);
}

int text_to_records(struct file_image *image, const void *text, size_t size,
		    struct error *error)
{
	int err = text_to_records_limited(image, text, size, LINE_NUMBER_MAX,
					  error);

	return err == -E2BIG ? -EFBIG : err;
}
