// SPDX-License-Identifier: GPL-2.0-only
/* Property tests of EDIT's intraline changes, and of random commands. */
#include "selftests/lib/expect.h"
#include "selftests/lib/files.h"
#include "selftests/lib/seed.h"
#include "selftests/lib/test_system.h"
#include "userland/base/ebcdic.h"
#include "userland/processors/edit/intraline.h"

#define LINE_LEN 24

static void make_line(struct text_line *line, struct seed *seed, size_t len)
{
	static const uint8_t characters[] = { EBCDIC_BLANK, 0xc1, 0xc2 };
	uint8_t bytes[LINE_LEN];

	for (size_t i = 0; i < len; i++)
		bytes[i] = characters[seed_get_random_below(
			seed, sizeof(characters))];
	line_from_record(line, bytes, len);
}

/* Returns the words of @line, one blank apart. The caller frees the string. */
static char *normalize_words(struct text_line *line)
{
	struct buf words = {};

	line_squeeze_blanks(line);
	line_trim(line);
	line_to_record(&words, line, ALL_COLUMNS);
	return buf_get_string(&words);
}

TEST(column_preservation_changes_only_blank_runs)
{
	struct line_change change = { .occurrence = 1 };
	struct text_line aligned_line = {}, unaligned_line = {};
	struct seed seed = seed_create();

	for (int iteration = 0; iteration < 50000; iteration++) {
		struct seed seed_copy = seed;
		char *words[2];

		make_line(&aligned_line, &seed_copy, LINE_LEN);
		make_line(&unaligned_line, &seed, LINE_LEN);
		make_line(&change.old_text, &seed,
			  1 + seed_get_random_below(&seed, 3));
		make_line(&change.new_text, &seed,
			  1 + seed_get_random_below(&seed, 5));
		change.action =
			(uint8_t)"SPFOERL"[seed_get_random_below(&seed, 7)];
		change.shift = seed_get_random_below(&seed, 9);
		line_apply_change(&aligned_line, &change, ALL_COLUMNS,
				  (struct line_options){});
		line_apply_change(&unaligned_line, &change, ALL_COLUMNS,
				  (struct line_options){ .preserve_blanks =
								 true });

		words[0] = normalize_words(&aligned_line);
		words[1] = normalize_words(&unaligned_line);
		ASSERT_STREQ(words[0], words[1]);
		free(words[0]);
		free(words[1]);
	}
	line_free(&aligned_line);
	line_free(&unaligned_line);
	line_free(&change.old_text);
	line_free(&change.new_text);
}

#define PICK_RANDOM(seed, choices) \
	(choices)[seed_get_random_below(seed, ARRAY_SIZE(choices))]

/* Generates mostly near-valid commands. */
static void make_command(struct buf *keys, struct seed *seed)
{
	static const char *const prefixes[] = {
		"TY ",
		"TC ",
		"DE ",
		"IN ",
		"RN ",
		"FD ",
		"FT ",
		"MK ",
		"MD ",
		"CM ",
		"SE ",
		"SS ",
		"ST ",
		"JU ",
		"NO",
		"N",
		"",
		"EDIT F",
		"BUILD G,",
		"COPY F OVER G,",
		"MERGE G INTO F,",
		"DELETE G",
		"0/A/S",
		"2/ /L",
		"3P",
		"/B/R",
		"BP ON",
		"RP ON",
	};
	static const char *const operands[] = { "1", "2.5",  "3-9", "9999.999",
						"0", ".001", "/A/", "/ B//é/" };
	static const char *const separators[] = {
		",", ",", ",", ";", "", ";TY;"
	};

	keys->len = 0;
	buf_add_string(keys, PICK_RANDOM(seed, prefixes));
	for (int remaining = seed_get_random_below(seed, 4); remaining;
	     remaining--)
		buf_printf(keys, "%s%s", PICK_RANDOM(seed, operands),
			   remaining > 1 ? PICK_RANDOM(seed, separators) : "");
	buf_add_byte(keys, '\r');
}

TEST(random_commands_do_not_terminate_edit)
{
	struct seed seed = seed_create();
	struct buf keys = {};
	struct test_terminal *anna;
	struct test_system system;

	test_system_start(&system, &(struct test_system_options){});
	anna = test_terminal_log_on(&system, "DEMO,ANNA");
	test_system_write_file(&system, "DEMO", "F", "A B\nBA  A\n\n B\n");
	test_terminal_send(anna, "EDIT F\r");
	for (int iteration = 0; iteration < 5000; iteration++) {
		make_command(&keys, &seed);
		EXPECT_NOT_CONTAINS(
			"\n!", test_terminal_send(anna, buf_get_string(&keys)));
	}
	EXPECT_CONTAINS("\n!", test_terminal_send(anna, "N\r\rEND\r"));
	EXPECT_TRUE(files_is_store_consistent(system.store));
	test_system_stop(&system);
	buf_free(&keys);
}

TEST_HARNESS_MAIN
