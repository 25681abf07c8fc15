// SPDX-License-Identifier: GPL-2.0-only
/* Kinds of file, compressed source and the raw form. */
#include <kselftest_harness.h>

#include "selftests/formats/samples.h"
#include "userland/formats/card.h"
#include "userland/formats/view.h"

static void add_card(struct file_image *deck, uint8_t type, const char *data,
		     size_t size)
{
	uint8_t card[120] = { type, deck->record_count, 0, 4 + size };
	uint8_t sum = 0;

	memcpy(card + 4, data, size);
	for (size_t i = 0; i < sizeof(card); i++)
		sum += card[i];
	card[2] = sum;
	card[sizeof(card) - 1] = 0xff; /* past the count: ignored */
	file_image_add_record(deck, nullptr, card, sizeof(card));
}

TEST(compressed_source_continues_across_cards_and_decks)
{
	struct file_image deck = { .attrs.org = FILE_CONSECUTIVE };
	struct buf rendered = {};

	add_card(&deck, 0x18, "\x48\x50\x84\xa7\x08\x30", 6);
	/* "B", the code of a literal, and four bits that are too few for it. */
	add_card(&deck, 0x38, "\x4c\x4f", 2);
	/* The literal "y", 65 blanks, "=", a blank, end of line, end of deck. */
	add_card(&deck, 0x18, "\xa8\x18\x0f\xc7\x08\x3f", 6);
	EXPECT_EQ(KIND_COMPRESSED, file_render_view(&rendered, &deck));
	EXPECT_EQ(0, strncmp("A   x\nBy ", buf_get_string(&rendered), 9));
	ASSERT_EQ(strlen("A   x\nBy") + 65 + strlen("=\n"), rendered.len);
	EXPECT_STREQ(" =\n", buf_get_string(&rendered) + rendered.len - 3);

	deck.records[1].data[4]++;
	EXPECT_EQ(KIND_BINARY, file_detect_kind(&deck));
	file_image_free(&deck);
	buf_free(&rendered);
}

TEST(detects_file_kind)
{
	struct name head = name_from_literal("HEAD"),
		    tree = name_from_literal("TREE");
	struct file_image file = { .attrs.org = FILE_CONSECUTIVE };
	uint8_t line[50];

	EXPECT_EQ(KIND_TEXT, file_detect_kind(&file));
	add_card(&file, CARD_OBJECT, "\1\2", 2);
	EXPECT_EQ(KIND_ROM, file_detect_kind(&file));
	file_image_free(&file);

	file.attrs.org = FILE_KEYED;
	memset(line, 0xc1, sizeof(line));
	line[9] = 0;
	file_image_add_record(&file, &head, line, sizeof(line));
	EXPECT_EQ(KIND_TEXT, file_detect_kind(&file));
	file.records[0].size--;
	EXPECT_EQ(KIND_BINARY, file_detect_kind(&file));
	file_image_add_record(&file, &tree, line, sizeof(line));
	EXPECT_EQ(KIND_MODULE, file_detect_kind(&file));
	file_image_free(&file);
}

TEST(decodes_raw_form_version_1)
{
	static const char raw[] = "\x89UTSF\0\0\1"
				  "\2\3"
				  "\0\0\0\0\0\0\0\1"
				  "\0\0\0\0\0\0\0\2"
				  "\0\0\0\0\0\0\0\3"
				  "\0\0\0\0\0\0\0\4"
				  "\0\0\0\0\0\0\0\5"
				  "\0"
				  "\1\0"
				  "\3\1\1\xe7"
				  "\2\0"
				  "\0\0\0\1"
				  "\3\0\3\xe8"
				  "\0\0\0\2\xc8\xc9"
				  "\xaf\xc1\xa7\x51";
	struct file_image file = {};
	struct buf encoded = {};

	ASSERT_EQ(0,
		  file_import_from_host(&file, raw, sizeof(raw) - 1, nullptr));
	EXPECT_TRUE(file_has_line_numbers(&file.attrs));
	EXPECT_EQ(2, file.attrs.modification_time);
	EXPECT_EQ(5, file.attrs.expiry_time);
	EXPECT_EQ(ACCESS_ALL, file.attrs.read_access.scope);
	EXPECT_EQ(0xe7, file.attrs.write_access.accounts[0].bytes[0]);
	EXPECT_EQ(ACCESS_NONE, file.attrs.execute_access.scope);
	ASSERT_EQ(1, file.record_count);
	EXPECT_EQ(LINE_ONE, key_to_line_number(&file.records[0].key));
	raw_encode(&encoded, &file);
	ASSERT_EQ(sizeof(raw) - 1, encoded.len);
	EXPECT_EQ(0, memcmp(raw, encoded.data, encoded.len));
	file_image_free(&file);
	buf_free(&encoded);
}

TEST(raw_form_round_trips_and_detects_corruption)
{
	struct seed seed = seed_create();

	for (int iteration = 0; iteration < 3000; iteration++) {
		struct file_image file = generate_file(&seed, 300);
		struct file_image decoded = { .attrs.account =
						      file.attrs.account,
					      .attrs.name = file.attrs.name };
		uint64_t bytes = file_image_count_bytes(&file);
		struct buf raw = {};

		for (size_t i = 0; i < file.record_count; i++)
			bytes += file.records[i].key.len;
		raw_encode(&raw, &file);
		ASSERT_EQ(raw.len, raw_get_size(&file.attrs, &file.password,
						file.record_count, bytes));
		ASSERT_EQ(0, raw_decode(&decoded, raw.data, raw.len, nullptr));
		ASSERT_TRUE(is_same_file(&file, &decoded));
		file_image_free(&decoded);

		mutate_bytes(&raw, &seed);
		ASSERT_EQ(-EINVAL,
			  raw_decode(&decoded, raw.data, raw.len, nullptr));
		file_image_free(&decoded);
		file_image_free(&file);
		buf_free(&raw);
	}
}

TEST(rejects_unordered_and_overlong_keys)
{
	struct file_image file = { .attrs = { .org = FILE_KEYED,
					      .key_max = 3 } };
	struct name key = line_number_to_key(LINE_ONE);
	struct error error;

	file_image_add_record(&file, &key, "", 0);
	file_image_add_record(&file, &key, "", 0);
	EXPECT_EQ(-EINVAL, file_image_check(&file, &error));
	EXPECT_STREQ("record 2 has a key that is out of order", error.text);
	file.attrs.key_max = 2;
	EXPECT_EQ(-EINVAL, file_image_check(&file, &error));
	EXPECT_STREQ("record 1 has a key longer than the file allows",
		     error.text);
	file_image_free(&file);
}

TEST_HARNESS_MAIN
