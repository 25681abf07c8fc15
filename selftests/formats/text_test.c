// SPDX-License-Identifier: GPL-2.0-only
/* Host text to records and back. */
#include <kselftest_harness.h>

#include "selftests/lib/seed.h"
#include "userland/base/ebcdic.h"
#include "userland/base/text.h"
#include "userland/formats/encoding.h"
#include "userland/formats/hollerith.h"
#include "userland/formats/lines.h"
#include "userland/formats/view.h"

struct text_sample {
	const char *bytes;
	size_t size;
	const char *expected; /* the rendered text, or the error message */
};

#define NOT_UTF8 \
	"not valid UTF-8; name the text's encoding with the setting `encoding` or --encoding"

#define SAMPLE(bytes, expected) \
	((struct text_sample){ bytes, sizeof(bytes) - 1, expected })

/* Returns what a user reads back after saving @text_sample. The caller frees it. */
static char *import_and_render(struct text_sample sample)
{
	struct file_image image = {};
	struct buf rendered = {};
	struct error error;

	if (file_import_from_host(&image, sample.bytes, sample.size, &error))
		buf_add_string(&rendered, error.text);
	else if (file_render_view(&rendered, &image) != KIND_TEXT)
		buf_add_string(&rendered, " (not text)");
	file_image_free(&image);
	return buf_get_string(&rendered);
}

static void expect_results(struct __test_metadata *_metadata,
			   const struct text_sample *samples, size_t count)
{
	for (size_t i = 0; i < count; i++) {
		char *rendered = import_and_render(samples[i]);

		EXPECT_STREQ(samples[i].expected, rendered);
		free(rendered);
	}
}

TEST(all_encodings_and_line_ends_give_same_lines)
{
	const char *lines = "café\n\nB €\n";
	const struct text_sample samples[] = {
		SAMPLE("café\n\nB €\n", lines),
		SAMPLE("café\r\n\r\nB €\r\n", lines),
		SAMPLE("café\r\rB €\r", lines),
		SAMPLE("café\r\n\nB €", lines),
		SAMPLE(UTF8_BOM "café\n\nB €\n", lines),
		SAMPLE("\xff\xfe"
		       "c\0a\0f\0\xe9\0\n\0\n\0B\0 \0\xac\x20",
		       lines),
		SAMPLE("\xfe\xff\0c\0a\0f\0\xe9\0\n\0\n\0B\0 \x20\xac", lines),
		SAMPLE("\xff\xfe\0\0\xe9\0\0\0", "é\n"),
		SAMPLE("\0\0\xfe\xff\0\0\0\xe9", "é\n"),
		SAMPLE(" \n\n  \n", " \n\n  \n"),
		SAMPLE("\xff\xfe\x3d\xd8\x00\xde", "😀\n"),
		SAMPLE("", ""),
		SAMPLE(UTF8_BOM, ""),
		SAMPLE("\n", "\n"),
	};

	expect_results(_metadata, samples, ARRAY_SIZE(samples));
}

TEST(accepts_text_in_any_script)
{
	const struct text_sample samples[] = {
		SAMPLE("Привет\n", "Привет\n"),
		SAMPLE("日本語\n", "日本語\n"),
		SAMPLE("\033[1m\t\f \n", "\033[1m\t\f \n"),
	};

	expect_results(_metadata, samples, ARRAY_SIZE(samples));
}

TEST(rejects_invalid_text_with_line_and_column)
{
	const struct text_sample samples[] = {
		SAMPLE("one\r\ntwö\0!",
		       "line 2, column 4: a zero byte: this is not text, or it needs the setting `encoding`"),
		SAMPLE("é\néé\xe9\n", "line 2, column 3: " NOT_UTF8),
		SAMPLE(UTF8_BOM "a\xe9",
		       "line 1, column 2: not valid UTF-8, which the byte-order mark declares"),
		SAMPLE("\xff\xfe"
		       "a\0\x3d\xd8"
		       "b\0",
		       "line 1, column 2: not valid UTF-16LE, which the byte-order mark declares"),
		SAMPLE("\xff\xfe"
		       "a\0b",
		       "line 1, column 2: not valid UTF-16LE, which the byte-order mark declares"),
		SAMPLE("\xe9\x02", "line 1, column 1: " NOT_UTF8),
		SAMPLE("A\n\xcf\xf0\xe8\xe2\xe5\xf2\n",
		       "line 2, column 1: " NOT_UTF8),
		SAMPLE("\xf4\x90\x80\x80", "line 1, column 1: " NOT_UTF8),
		SAMPLE("\xed\xa0\x80", "line 1, column 1: " NOT_UTF8),
		SAMPLE("\xef\xbb", "line 1, column 1: " NOT_UTF8),
		SAMPLE("ok\né\1\2",
		       "line 2, column 2: too many control characters: this is not text"),
		SAMPLE("\uef48",
		       "line 1, column 1: too many control characters: this is not text"),
		SAMPLE("\né\uefc1",
		       "line 2, column 2: U+EF00 to U+EFFF are reserved for bytes that are not characters"),
	};

	expect_results(_metadata, samples, ARRAY_SIZE(samples));
}

TEST(default_encoding_yields_to_byte_order_mark)
{
	const struct text_sample samples[] = {
		SAMPLE("\xcf\xf0\xe8\n", UTF8_BOM "При\n"),
		SAMPLE(UTF8_BOM "При\n", UTF8_BOM "При\n"),
		SAMPLE("ASCII\n", "ASCII\n"),
		SAMPLE("a\x98",
		       "line 1, column 2: not valid CP1251; name the text's encoding with the setting `encoding` or --encoding"),
	};

	EXPECT_EQ(-EINVAL, text_set_encoding("NO-SUCH", nullptr));
	EXPECT_EQ(-EINVAL, text_set_encoding("UTF-8//IGNORE", nullptr));
	ASSERT_EQ(0, text_set_encoding("CP1251", nullptr));
	expect_results(_metadata, samples, ARRAY_SIZE(samples));
	ASSERT_EQ(0, text_set_encoding("UTF-16BE", nullptr));
	expect_results(_metadata, &SAMPLE("\0A", UTF8_BOM "A\n"), 1);
	/* iconv() holds back a last letter, which an accent could follow. */
	ASSERT_EQ(0, text_set_encoding("CP1258", nullptr));
	expect_results(_metadata, &SAMPLE("ba", "ba\n"), 1);
}

TEST(decoder_accepts_one_byte_at_a_time)
{
	static const char utf16[] = "\xff\xfe\x3d\xd8\x00\xde\r\0";
	struct text_decoder decoder = {};
	struct buf text = {};

	for (size_t i = 0; i < sizeof(utf16) - 1; i++)
		ASSERT_EQ(0, text_decoder_feed(&decoder, &text, utf16 + i, 1,
					       nullptr));
	EXPECT_STREQ("😀\r", buf_get_string(&text));
	text_decoder_free(&decoder);
	buf_free(&text);
}

TEST(empty_line_is_stored_as_one_blank)
{
	struct file_image image = {};

	ASSERT_EQ(0, text_to_records(&image, "\n", 1, nullptr));
	ASSERT_EQ(1, image.records[0].size);
	EXPECT_EQ(EBCDIC_BLANK, image.records[0].data[0]);
	file_image_free(&image);
}

TEST(decodes_hollerith_cards)
{
	/* 12-1, 11-9, 0-1, blank, 0, 8, 12-8-3, 0-8-3, 8-6, 12-0-1 */
	uint8_t card[120] = { 0x90, 0x04, 0x01, 0x30, 0x00, 0x00, 0x20, 0x00,
			      0x02, 0x84, 0x22, 0x42, 0x00, 0xab, 0x00 };
	struct file_image deck = {}, lines = {};
	struct buf text = {};

	file_image_add_record(&deck, nullptr, card, sizeof(card));
	card[0] = 0x18; /* rows 1 and 2 */
	file_image_add_record(&deck, nullptr, card, sizeof(card));
	file_image_add_record(&deck, nullptr, (uint8_t[120]){}, sizeof(card));
	for (size_t i = 0; i < deck.record_count; i++)
		EXPECT_EQ(i == 0, record_is_hollerith(&deck.records[i]));
	decode_hollerith_deck(&lines, &deck);
	records_to_text(&text, &lines);
	EXPECT_STREQ("AR/ 08.,=a\n\ufffdR/ 08.,=a\n\n", buf_get_string(&text));
	file_image_free(&deck);
	file_image_free(&lines);
	buf_free(&text);
}

TEST(rejects_line_longer_than_limit)
{
	struct file_image image = {};
	struct buf text = {};

	buf_fill(&text, 'x', RECORD_SIZE_MAX);
	EXPECT_EQ(0, text_to_records(&image, text.data, text.len, nullptr));
	buf_add_byte(&text, 'x');
	EXPECT_EQ(-EFBIG,
		  text_to_records(&image, text.data, text.len, nullptr));
	file_image_free(&image);
	buf_free(&text);
}

TEST(line_number_step_shrinks_for_long_files)
{
	static const uint32_t cases[][2] = { { 9999, 1000 }, { 10000, 100 } };

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		struct file_image image = {};
		struct buf text = {};

		buf_fill(&text, '\n', cases[i][0]);
		ASSERT_EQ(0, file_import_from_host(&image, text.data, text.len,
						   nullptr));
		EXPECT_EQ(cases[i][1],
			  key_to_line_number(&image.records[0].key));
		EXPECT_EQ(0, file_image_check(&image, nullptr));
		file_image_free(&image);
		buf_free(&text);
	}
}

TEST(record_to_text_drops_one_line_end)
{
	struct buf rendered = {};

	record_to_text(&rendered, (const uint8_t *)"\xc1\x15\xc2\x48\x15", 5);
	EXPECT_STREQ("A\uef15B\uef48", buf_get_string(&rendered));
	buf_free(&rendered);
}

static bool is_utf8(const struct buf *text)
{
	uint32_t code;

	for (size_t offset = 0, len; offset < text->len; offset += len) {
		len = utf8_decode(text->data + offset, text->len - offset,
				  &code);
		if (!len || !code)
			return false;
	}
	return true;
}

/*
 * Adds random bytes, often those of a byte-order mark or a reserved character.
 */
static void add_edge_case_record(struct file_image *image, struct seed *seed)
{
	static const char *const fragments[] = { UTF8_BOM, "\uef15", "\uefc1",
						 "é",	   "\r",     "\n",
						 "\xc3" };
	struct buf record = {};

	for (int remaining = seed_get_random_below(seed, 6); remaining;
	     remaining--) {
		if (seed_get_random_below(seed, 2))
			buf_add_byte(&record, seed_get_random(seed));
		else
			buf_add_string(&record,
				       fragments[seed_get_random_below(
					       seed, ARRAY_SIZE(fragments))]);
	}
	while (record.len && strchr("\r\n", record.data[record.len - 1]))
		record.len--;
	if (!record.len)
		buf_add_byte(&record, ' ');
	ascii_to_ebcdic(record.data, record.data, record.len);
	file_image_add_record(image, nullptr, record.data, record.len);
	buf_free(&record);
}

TEST(arbitrary_records_round_trip_through_utf8)
{
	struct seed seed = seed_create();
	uint8_t padding[2500]; /* enough to make any of these text */

	memset(padding, EBCDIC_BLANK, sizeof(padding));
	for (int iteration = 0; iteration < 5000; iteration++) {
		struct file_image image = {}, decoded = {};
		struct buf rendered = {};

		for (int remaining = seed_get_random_below(&seed, 4); remaining;
		     remaining--)
			add_edge_case_record(&image, &seed);
		file_image_add_record(&image, nullptr, padding,
				      sizeof(padding));
		records_to_text(&rendered, &image);
		ASSERT_TRUE(is_utf8(&rendered));
		ASSERT_EQ(0, text_to_records(&decoded, rendered.data,
					     rendered.len, nullptr));
		ASSERT_TRUE(file_has_same_contents(&image, &decoded));
		file_image_free(&image);
		file_image_free(&decoded);
		buf_free(&rendered);
	}
}

TEST_HARNESS_MAIN
