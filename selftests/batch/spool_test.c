// SPDX-License-Identifier: GPL-2.0-only
/* Tests symbiont files and sorted sets against models, and text formatting. */
#include "selftests/lib/expect.h"
#include "selftests/lib/require.h"
#include "selftests/lib/seed.h"
#include "userland/base/sorted.h"
#include "userland/batch/spool/internal.h"
#include "userland/formats/greenbar.h"
#include "userland/store/allocat.h"
#include "userland/store/fsck.h"
#include "userland/store/internal.h"

#define RECORD_COUNT 400
#define MEMBER_COUNT 200

FIXTURE(spool)
{
	struct store *store;
	struct spool_writer writer;
	struct buf text;
};

FIXTURE_SETUP(spool)
{
	*self = (typeof(*self)){ .writer.entry = { .job = 0x7c,
						   .kind = SPOOL_PRINT } };
	ASSERT_EQ(0,
		  store_open(&self->store, &(struct store_options){}, nullptr));
}

FIXTURE_TEARDOWN(spool)
{
	buf_free(&self->text);
	store_close(self->store);
}

static uint64_t count_store_errors(struct store *store)
{
	struct store_check_report check = {};

	return store_check_consistency(store, &check) ? UINT64_MAX :
							check.problem_count;
}

static uint32_t count_used_granules(const struct store *store)
{
	struct store_space_stats space =
		store_get_space(store, STORE_SYMBIONT_SPACE);

	return space.total - space.free;
}

TEST_F(spool, reads_records_after_any_seek_or_truncation)
{
	struct spool_writer *writer = &self->writer;
	struct spool_reader reader = {};
	struct seed seed = seed_create();
	size_t sizes[RECORD_COUNT], count = RECORD_COUNT;
	uint64_t positions[RECORD_COUNT], byte_count = 0;
	struct spool_record record;

	for (size_t i = 0; i < RECORD_COUNT; i++) {
		uint32_t previous;

		byte_count += sizes[i] =
			seed_get_random_below(&seed, i % 50 ? 133 : 70000);
		self->text.len = 0;
		buf_fill(&self->text, i, sizes[i] + 1);
		ASSERT_EQ(0,
			  spool_write(self->store, writer, i % 2 + SPOOL_TEXT,
				      self->text.data, sizes[i]));
		previous = count_used_granules(self->store);
		if (!seed_get_random_below(&seed, 20))
			ASSERT_EQ(0, spool_flush(self->store, writer));
		ASSERT_EQ(previous, count_used_granules(self->store));
	}
	ASSERT_EQ(0, spool_finish(self->store, writer));
	EXPECT_LE(writer->entry.granule_count,
		  spool_estimate_granules(RECORD_COUNT, byte_count));

	reader.serial = writer->entry.serial;
	for (size_t start_index = 0; count;
	     start_index = seed_get_random_below(&seed, count + 1)) {
		for (size_t i = start_index; i < count; i++) {
			if (i == start_index)
				spool_set_position(&reader,
						   i ? positions[i] : 0);
			positions[i] = spool_get_position(&reader);
			ASSERT_EQ(0, spool_read(self->store, &reader, &record));
			ASSERT_EQ(sizes[i], record.size);
			ASSERT_EQ(i % 2 + SPOOL_TEXT, record.code);
			ASSERT_TRUE(!sizes[i] ||
				    record.data[sizes[i] - 1] == (uint8_t)i);
		}
		if (start_index < count)
			ASSERT_EQ(STORE_END_OF_FILE,
				  spool_read(self->store, &reader, &record));
		count -= 1 + seed_get_random_below(&seed, MIN(count, 40));
		ASSERT_EQ(0, spool_truncate(self->store, &writer->entry,
					    positions[count]));
		spool_reader_free(&reader);
		ASSERT_EQ(0, count_store_errors(self->store));
	}
	ASSERT_EQ(0, spool_delete(self->store, &writer->entry));
	EXPECT_EQ(0, count_used_granules(self->store));
}

TEST_F(spool, fsck_repairs_file_with_missing_row)
{
	static const char *const corruption_sql[] = {
		"DELETE FROM spool", "DELETE FROM files WHERE place = 4"
	};

	for (size_t i = 0; i < ARRAY_SIZE(corruption_sql); i++) {
		self->writer.entry.serial = 0;
		REQUIRE_SUCCESS(spool_write(self->store, &self->writer,
					    SPOOL_TEXT, "\xc1", 1));
		ASSERT_EQ(0, spool_finish(self->store, &self->writer));
		db_run_script(&self->store->db, corruption_sql[i]);
		EXPECT_NE(0, count_store_errors(self->store));
		ASSERT_EQ(0, store_repair(self->store));
		EXPECT_EQ(0, count_store_errors(self->store));
		EXPECT_EQ(0, count_used_granules(self->store));
	}
}

TEST_F(spool, formats_carriage_control_codes)
{
	static const char *const lines[] = { "\xf1\xc1", "\xc2\xc2", "\x60\xc3",
					     "\x40\x6d", "\xf1\xc4" };

	for (size_t i = 0; i < ARRAY_SIZE(lines); i++)
		REQUIRE_SUCCESS(spool_write(self->store, &self->writer,
					    SPOOL_FORMATTED, lines[i], 2));
	REQUIRE_SUCCESS(spool_write(self->store, &self->writer, SPOOL_BANNER,
				    nullptr, 0));
	REQUIRE_SUCCESS(
		spool_write(self->store, &self->writer, SPOOL_TEXT, "\xc5", 1));
	ASSERT_EQ(0, spool_finish(self->store, &self->writer));
	ASSERT_EQ(0, formatter_add_file(&self->text, self->store, &store_owner,
					&self->writer.entry));
	EXPECT_CONTAINS("A\n\n\nB\nC\r_\n\fD\n\f007C: ",
			buf_get_string(&self->text));
	EXPECT_CONTAINS("CCCCCCCC\n\fE\n", buf_get_string(&self->text));
}

TEST_F(spool, a_green_bar_page_has_a_sheet_for_each_page)
{
	static const char listing[] = "<b>&\x1b[2J\r\nA\r_\n\fTWO\n\f\fEND";
	char blank_lines[67];

	ASSERT_EQ(0, greenbar_render_html(&self->text, "</title>", listing,
					  strlen(listing), nullptr));
	EXPECT_CONTAINS("<title>&#60;/title&#62;</title>",
			buf_get_string(&self->text));
	EXPECT_CONTAINS("</style>\n"
			"<pre>\n&#60;b&#62;&#38; [2J\n<span>A</span>_\n</pre>\n"
			"<pre>\nTWO\n</pre>\n<pre>\nEND\n</pre>\n",
			buf_get_string(&self->text));

	memset(blank_lines, '\n', sizeof(blank_lines));
	ASSERT_EQ(0, greenbar_render_html(&self->text, "", blank_lines,
					  sizeof(blank_lines), nullptr));
	EXPECT_CONTAINS("</style>\n<pre class=full>\n",
			buf_get_string(&self->text));
	EXPECT_CONTAINS("</pre>\n<pre>\n\n</pre>\n",
			buf_get_string(&self->text));
}

static int compare_addresses(const struct sorted_node *a,
			     const struct sorted_node *b)
{
	return COMPARE_VALUES(a, b);
}

TEST(sorted_set_matches_array_model)
{
	struct sorted_set set = { .compare = compare_addresses };
	struct sorted_node nodes[MEMBER_COUNT];
	struct seed seed = seed_create();
	bool is_member[MEMBER_COUNT] = { false };

	for (int step = 0; step < 5000; step++) {
		size_t index = seed_get_random_below(&seed, MEMBER_COUNT),
		       rank = 0, count = 0;
		struct sorted_node *previous = nullptr, *next_node = nullptr;

		(is_member[index] ? sorted_remove : sorted_add)(&set,
								&nodes[index]);
		is_member[index] = !is_member[index];
		index = seed_get_random_below(&seed, MEMBER_COUNT);
		for (size_t i = 0; i < MEMBER_COUNT; i++) {
			count += is_member[i];
			rank += is_member[i] && i < index;
			if (is_member[i] && i < index)
				previous = &nodes[i];
			if (is_member[i] && i > index && !next_node)
				next_node = &nodes[i];
		}
		ASSERT_EQ(count, sorted_get_count(&set));
		ASSERT_EQ(rank, sorted_get_rank(&set, &nodes[index]));
		ASSERT_EQ(previous, sorted_find_before(&set, &nodes[index]));
		ASSERT_EQ(next_node, sorted_find_after(&set, &nodes[index]));
		ASSERT_EQ(is_member[index] ? &nodes[index] : next_node,
			  sorted_find_at_or_after(&set, &nodes[index]));
		ASSERT_EQ(sorted_find_at_or_after(&set, nodes),
			  sorted_get_first(&set));
	}
}

TEST_HARNESS_MAIN
