// SPDX-License-Identifier: GPL-2.0-only
/* Line numbers across a rewrite. */
#include <kselftest_harness.h>

#include "fuse/accounts/rewrite.h"
#include "selftests/lib/seed.h"
#include "userland/base/ebcdic.h"

#define LINES_MAX 16

static const struct file_attrs edit_file = { .org = FILE_KEYED,
					     .key_max = LINE_KEY_LEN };

/* Adds the line that is known by @text, with no key if @number is negative. */
static void add_line(struct file_image *image, int number, uint32_t text)
{
	struct name key = line_number_to_key(number);
	char line[16];
	int len = sprintf(line, "%u", text);

	ascii_to_ebcdic(line, line, len);
	file_image_add_record(image, number < 0 ? nullptr : &key, line, len);
}

static bool has_same_text(const struct record *a, const struct record *b)
{
	return a->size == b->size && !memcmp(a->data, b->data, a->size);
}

/* Counts the lines that are in both files under the same number. */
static size_t count_preserved_lines(const struct file_image *new_image,
				    const struct file_image *old_image)
{
	size_t preserved_count = 0;

	for (size_t i = 0; i < new_image->record_count; i++) {
		const struct record *line = &new_image->records[i];
		const struct record *old_line =
			file_image_find_record(old_image, &line->key);

		preserved_count += old_line && has_same_text(old_line, line);
	}
	return preserved_count;
}

static size_t compute_lcs_length(const struct file_image *a,
				 const struct file_image *b)
{
	size_t lengths[LINES_MAX + 1][LINES_MAX + 1] = {};

	for (size_t i = 0; i < a->record_count; i++)
		for (size_t j = 0; j < b->record_count; j++)
			lengths[i + 1][j + 1] =
				has_same_text(&a->records[i], &b->records[j]) ?
					lengths[i][j] + 1 :
					MAX(lengths[i][j + 1],
					    lengths[i + 1][j]);
	return lengths[a->record_count][b->record_count];
}

TEST(preserves_maximal_line_numbers_and_key_order)
{
	struct seed seed = seed_create();

	for (int iteration = 0; iteration < 20000; iteration++) {
		struct file_image old_image = { edit_file }, new_image = {};
		bool is_dense = iteration % 2;
		int step = is_dense ? 2 : 5000, number = is_dense ? -1 : 0;

		if (iteration % 4 == 3)
			number = LINE_NUMBER_MAX - step * LINES_MAX;
		for (int remaining =
			     seed_get_random_below(&seed, LINES_MAX + 1);
		     remaining; remaining--) {
			number += (is_dense ? 1 : 100) +
				  seed_get_random_below(&seed, step);
			add_line(&old_image, number,
				 seed_get_random_below(&seed, 6));
		}
		for (int remaining =
			     seed_get_random_below(&seed, LINES_MAX + 1);
		     remaining; remaining--)
			add_line(&new_image, -1,
				 seed_get_random_below(&seed, 6));
		ASSERT_EQ(0, rewrite_keys(&new_image, &old_image, nullptr));
		ASSERT_EQ(0, file_image_check(&new_image, nullptr));
		if (new_image.record_count)
			ASSERT_GE(
				LINE_NUMBER_MAX,
				key_to_line_number(
					&new_image
						 .records[new_image.record_count -
							  1]
						 .key));
		if (!is_dense)
			ASSERT_EQ(compute_lcs_length(&new_image, &old_image),
				  count_preserved_lines(&new_image,
							&old_image));
		file_image_free(&old_image);
		file_image_free(&new_image);
	}
}

TEST(preserves_line_numbers_in_long_repetitive_file)
{
	struct file_image old_image = { edit_file }, new_image = {};
	size_t unchanged_count = 0;

	for (int i = 1; i <= 50000; i++) {
		uint32_t text = i % 3 ? i % 3 : i;

		add_line(&old_image, i * 100, text);
		if (i % 5000 == 1)
			add_line(&new_image, -1, 1000000 + i);
		if (i % 5000 < 4000) {
			add_line(&new_image, -1, text);
			unchanged_count++;
		}
	}
	ASSERT_EQ(0, rewrite_keys(&new_image, &old_image, nullptr));
	EXPECT_EQ(0, file_image_check(&new_image, nullptr));
	EXPECT_EQ(unchanged_count,
		  count_preserved_lines(&new_image, &old_image));
	file_image_free(&old_image);
	file_image_free(&new_image);
}

TEST(preserves_organisation_and_line_ends)
{
	struct file_image old_image = { .attrs.org = FILE_CONSECUTIVE },
			  new_image = {};
	struct name key = name_from_literal("LONGKEY");

	file_image_add_record(&old_image, nullptr, "\xf1\x15", 2);
	add_line(&new_image, -1, 1);
	ASSERT_EQ(0, rewrite_keys(&new_image, &old_image, nullptr));
	EXPECT_EQ(FILE_CONSECUTIVE, new_image.attrs.org);
	EXPECT_TRUE(
		has_same_text(&old_image.records[0], &new_image.records[0]));

	old_image.attrs =
		(struct file_attrs){ .org = FILE_KEYED, .key_max = 11 };
	old_image.records[0].key = key;
	ASSERT_EQ(0, rewrite_keys(&new_image, &old_image, nullptr));
	EXPECT_EQ(11, new_image.attrs.key_max);
	EXPECT_NE(NULL, file_image_find_record(&new_image, &key));
	file_image_free(&old_image);
	file_image_free(&new_image);
}

TEST_HARNESS_MAIN
