// SPDX-License-Identifier: GPL-2.0-only
/* Decodes host text with iconv(3). */
#include "userland/formats/encoding.h"

#include <stdio.h>
#include <string.h>

#include "userland/formats/bytes.h"

static constexpr uint32_t SUPPLEMENTARY_START = 0x10000;
static constexpr uint32_t CODE_POINT_MAX = 0x10ffff;
static constexpr size_t CHUNK_SIZE = 4096;

/* The mark of UTF-32LE starts with that of UTF-16LE, and so precedes it. */
static const struct byte_order_mark {
	const char *bytes;
	size_t len;
	const char *encoding;
} byte_order_marks[] = {
	{ UTF8_BOM, 3, "UTF-8" },	   { "\xff\xfe\0\0", 4, "UTF-32LE" },
	{ "\0\0\xfe\xff", 4, "UTF-32BE" }, { "\xff\xfe", 2, "UTF-16LE" },
	{ "\xfe\xff", 2, "UTF-16BE" },
};

static struct {
	char name[ENCODING_NAME_SIZE]; /* empty for UTF-8 */
	bool changes_ascii, changes_utf8;
} default_encoding;

/* Returns NULL if iconv(3) does not know @encoding. */
static iconv_t open_converter(const char *encoding)
{
	iconv_t converter = iconv_open("WCHAR_T", encoding);

	return (intptr_t)converter == -1 ? nullptr : converter;
}

int text_check_encoding(const char *name, struct error *error)
{
	/* A suffix such as //IGNORE would drop characters silently. */
	bool is_valid = *name && strlen(name) < ENCODING_NAME_SIZE &&
			!strchr(name, '/');
	iconv_t converter = is_valid ? open_converter(name) : nullptr;

	if (!converter)
		return error_set(
			error, EINVAL,
			"\"%s\" is not an encoding; `iconv -l` lists them",
			name);
	iconv_close(converter);
	return 0;
}

static bool is_changed_by_decoding(const char *text)
{
	struct buf decoded = {};
	bool is_changed =
		text_normalize(&decoded, text, strlen(text), nullptr) ||
		strcmp(buf_get_string(&decoded), text) != 0;

	buf_free(&decoded);
	return is_changed;
}

int text_set_encoding(const char *name, struct error *error)
{
	int err = text_check_encoding(name, error);
	struct buf ascii = {};

	if (err)
		return err;
	snprintf(default_encoding.name, ENCODING_NAME_SIZE, "%s", name);
	for (int character = ' '; character <= '~'; character++)
		buf_add_byte(&ascii, character);
	buf_add_byte(&ascii, '\n');
	default_encoding.changes_ascii =
		is_changed_by_decoding(buf_get_string(&ascii));
	default_encoding.changes_utf8 = is_changed_by_decoding("é€\n");
	buf_free(&ascii);
	return 0;
}

const char *text_get_encoding(void)
{
	return *default_encoding.name ? default_encoding.name : nullptr;
}

bool text_needs_bom(bool is_ascii)
{
	return is_ascii ? default_encoding.changes_ascii :
			  default_encoding.changes_utf8;
}

void buf_add_utf8(struct buf *buf, uint32_t code_point)
{
	static const uint8_t lead_bytes[] = { 0x00, 0xc0, 0xe0, 0xf0 };
	int continuation_count = (code_point >= 0x80) + (code_point >= 0x800) +
				 (code_point >= SUPPLEMENTARY_START);
	uint8_t *bytes = buf_extend(buf, 1 + continuation_count);

	for (int i = continuation_count; i; i--, code_point >>= 6)
		bytes[i] = 0x80 | (code_point & 0x3f);
	bytes[0] = lead_bytes[continuation_count] | code_point;
}

/*
 * Consumes any byte-order mark, and sets @decoder->encoding unless more input
 * could still complete a mark.
 */
static void select_encoding(struct text_decoder *decoder, bool is_last)
{
	struct buf *start = &decoder->pending;

	for (size_t i = 0; i < ARRAY_SIZE(byte_order_marks); i++) {
		const struct byte_order_mark *mark = &byte_order_marks[i];

		if (memcmp(start->data, mark->bytes,
			   MIN(start->len, mark->len)) != 0)
			continue;
		if (start->len >= mark->len) {
			buf_consume(start, mark->len);
			decoder->encoding = mark->encoding;
			decoder->has_bom = true;
			return;
		}
		if (!is_last)
			return;
	}
	decoder->encoding = text_get_encoding() ?: "UTF-8";
}

static int report_position(const struct text_decoder *decoder,
			   struct error *error, const char *cause)
{
	return error_set(error, EILSEQ, "line %zu, column %zu: %s",
			 decoder->line_index + 1, decoder->column_index + 1,
			 cause);
}

static int report_invalid_bytes(const struct text_decoder *decoder,
				struct error *error)
{
	struct error cause;

	error_format(
		&cause, "not valid %s%s", decoder->encoding,
		decoder->has_bom ?
			", which the byte-order mark declares" :
			"; name the text's encoding with the setting `encoding` or --encoding");
	return report_position(decoder, error, cause.text);
}

static int add_character(struct text_decoder *decoder, struct buf *out,
			 uint32_t code, struct error *error)
{
	bool is_line_end = code == '\r' || code == '\n';
	bool completes_crlf = code == '\n' && decoder->previous_code == '\r';

	if (code > CODE_POINT_MAX)
		return report_invalid_bytes(decoder, error);
	if (!code && decoder->is_file)
		return report_position(
			decoder, error,
			"a zero byte: this is not text, or it needs the setting `encoding`");
	if (!decoder->is_file || !is_line_end)
		buf_add_utf8(out, code);
	else if (!completes_crlf)
		buf_add_byte(out, '\n');
	decoder->line_index += is_line_end && !completes_crlf;
	decoder->column_index = is_line_end ? 0 : decoder->column_index + 1;
	decoder->previous_code = code;
	return 0;
}

/*
 * Decodes the complete characters in @decoder->pending. With nothing pending it
 * flushes a character that iconv() holds for a combining accent.
 */
static int decode_pending(struct text_decoder *decoder, struct buf *out,
			  struct error *error)
{
	struct buf *pending = &decoder->pending;
	int status, err = 0;

	do {
		wchar_t codes[CHUNK_SIZE / sizeof(wchar_t)];
		char *input = pending->len ? (char *)pending->data : nullptr;
		char *output = (char *)codes;
		size_t input_size = pending->len, output_size = sizeof(codes);
		size_t result = iconv(decoder->converter, &input, &input_size,
				      &output, &output_size);

		status = result == SIZE_MAX ? errno : 0;
		buf_consume(pending, pending->len - input_size);
		for (wchar_t *code = codes; (char *)code < output && !err;
		     code++)
			err = add_character(decoder, out, *code, error);
	} while (!err && status == E2BIG);
	if (!err && status == EILSEQ)
		err = report_invalid_bytes(decoder, error);
	return err;
}

static int decode_chunk(struct text_decoder *decoder, struct buf *out,
			bool is_last, struct error *error)
{
	if (!decoder->pending.len)
		return 0;
	if (!decoder->encoding)
		select_encoding(decoder, is_last);
	if (!decoder->encoding)
		return 0;
	if (!decoder->converter)
		decoder->converter = open_converter(decoder->encoding);
	if (!decoder->converter)
		return error_set(error, EILSEQ, "iconv cannot decode %s: %m",
				 decoder->encoding);
	return decode_pending(decoder, out, error);
}

static int finish_text(struct text_decoder *decoder, struct buf *out,
		       struct error *error)
{
	int err = decode_chunk(decoder, out, true, error);

	if (err || !decoder->converter)
		return err;
	if (decoder->pending.len)
		return report_invalid_bytes(decoder, error);
	err = decode_pending(decoder, out, error);
	if (decoder->is_file && decoder->column_index)
		buf_add_byte(out, '\n');
	return err;
}

int text_decoder_feed(struct text_decoder *decoder, struct buf *out,
		      const void *bytes, size_t size, struct error *error)
{
	struct span remaining = span_create(bytes, size);
	int err = 0;

	if (!size)
		return finish_text(decoder, out, error);
	while (!err && remaining.len) {
		size_t len = MIN(remaining.len, CHUNK_SIZE);

		buf_add(&decoder->pending, span_read(&remaining, len), len);
		err = decode_chunk(decoder, out, false, error);
	}
	return err;
}

void text_decoder_free(struct text_decoder *decoder)
{
	if (decoder->converter)
		iconv_close(decoder->converter);
	buf_free(&decoder->pending);
	*decoder = (struct text_decoder){};
}

int text_normalize(struct buf *out, const void *text, size_t size,
		   struct error *error)
{
	struct text_decoder decoder = { .is_file = true };
	int err = text_decoder_feed(&decoder, out, text, size, error);

	if (!err && size)
		err = finish_text(&decoder, out, error);
	text_decoder_free(&decoder);
	return err;
}
