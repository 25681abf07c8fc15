// SPDX-License-Identifier: GPL-2.0-only
/* Tests of userland/base: EBCDIC, names, buffers, errors and number parsing. */
#include <fcntl.h>
#include <kselftest_harness.h>

#include "selftests/lib/seed.h"
#include "userland/base/buf.h"
#include "userland/base/ebcdic.h"
#include "userland/base/error.h"
#include "userland/base/name.h"
#include "userland/base/text.h"

TEST(ebcdic_uses_xerox_codes_and_round_trips)
{
	uint8_t codes[12];

	ascii_to_ebcdic(codes, "[]{}\\^~`\t\nA\x7f", sizeof(codes));
	EXPECT_EQ(0, memcmp(codes,
			    "\xb4\xb5\xb2\xb3\xb1\x6a\x5f\x4a\x05\x15\xc1\xff",
			    sizeof(codes)));
	for (int c = 0; c < 256; c++)
		EXPECT_EQ(c, ebcdic_to_ascii_table[ascii_to_ebcdic_table[c]]);
}

TEST(host_names_escape_path_characters)
{
	struct name name = name_from_literal(".a/b%c.d");
	struct host_name host = name_to_host(&name);

	EXPECT_STREQ("%2Ea%2Fb%25c.d", host.text);
	EXPECT_EQ(-EINVAL, name_from_host(&name, ""));
	EXPECT_EQ(-ENAMETOOLONG,
		  name_from_host(&name, "ABCDEFGHIJKLMNOPQRSTUVWXYZ012345"));
}

TEST(name_round_trips_through_host_form)
{
	struct seed seed = seed_create();

	for (int iteration = 0; iteration < 20000; iteration++) {
		struct name name = { 1 + seed_get_random_below(&seed,
							       NAME_LEN_MAX) };
		struct host_name host;
		struct name parsed;

		for (int i = 0; i < name.len; i++)
			name.bytes[i] = seed_get_random(&seed);
		host = name_to_host(&name);
		ASSERT_EQ(NULL, strchr(host.text, '/'));
		ASSERT_NE('.', host.text[0]);
		ASSERT_EQ(0, name_from_host(&parsed, host.text));
		ASSERT_TRUE(name_equal(&name, &parsed));
	}
}

TEST(buffer_preserves_fifo_order)
{
	struct seed seed = seed_create();
	struct buf buf = {};
	uint8_t next_written = 0, next_read = 0;

	for (int iteration = 0; iteration < 5000; iteration++) {
		size_t size = seed_get_random_below(&seed, 200);

		while (size--)
			buf_add_byte(&buf, next_written++);
		size = seed_get_random_below(&seed, buf.len + 1);
		for (size_t i = 0; i < size; i++, next_read++)
			ASSERT_EQ(next_read, buf.data[i]);
		buf_consume(&buf, size);
	}
	EXPECT_LT(buf.capacity + buf.consumed_size, 8192);
	buf_free(&buf);
}

TEST(rejects_infinite_input_with_bounded_memory)
{
	int fd = open("/dev/zero", O_RDONLY);
	struct buf buf = {};

	EXPECT_EQ(-EFBIG,
		  buf_read_fd(&buf, fd, BUF_SPILL_THRESHOLD + (4 << 20)));
	EXPECT_LT(buf.len, BUF_SPILL_THRESHOLD + (1 << 20));
	buf_free(&buf);
	close(fd);
}

TEST(error_text_replaces_control_characters)
{
	struct error error;

	EXPECT_EQ(-ENOENT, error_set(&error, ENOENT, "%s", "é\033[2J\xc2\x9b"));
	error_prefix(&error, "tape");
	EXPECT_STREQ("tape: é?[2J??", error.text);
}

TEST(parses_hex_digits_in_either_case)
{
	for (int i = 0; i < 16; i++) {
		EXPECT_EQ(i, text_parse_hex_digit("0123456789ABCDEF"[i]));
		EXPECT_EQ(i, text_parse_hex_digit("0123456789abcdef"[i]));
	}
	for (const char *c = "/:@G`g \xc1"; *c; c++)
		EXPECT_EQ(-1, text_parse_hex_digit(*c));
	EXPECT_EQ(-1, text_parse_hex_digit('\0'));
}

TEST(parses_hex_number_up_to_maximum)
{
	uint64_t value = 0;

	EXPECT_TRUE(
		text_parse_hex("0FFFFFFFFffffffff", 17, UINT64_MAX, &value));
	EXPECT_EQ(UINT64_MAX, value);
	EXPECT_TRUE(text_parse_hex("1fZ", 2, 0x1f, &value));
	EXPECT_FALSE(text_parse_hex("20", 2, 0x1f, &value));
	EXPECT_FALSE(
		text_parse_hex("10000000000000000", 17, UINT64_MAX, &value));
	EXPECT_FALSE(text_parse_hex("0x1", 3, UINT64_MAX, &value));
	EXPECT_FALSE(text_parse_hex("1", 0, UINT64_MAX, &value));
	EXPECT_EQ(0x1f, value);
}

TEST_HARNESS_MAIN
