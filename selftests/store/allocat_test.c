// SPDX-License-Identifier: GPL-2.0-only
/* Granules: stacks, full devices, limits, random files and symbiont space. */
#include "selftests/store/fixture.h"
#include "selftests/store/printout.h"
#include "userland/store/pool.h"
#include "userland/store/symbiont.h"
#include "userland/store/users.h"

/* With its overhead, such a record fills a granule. */
static const uint8_t filler[GRANULE_SIZE - 4];

static enum store_result add_granule(struct store_file *file)
{
	return store_write_next(file, filler, sizeof(filler));
}

static enum store_result open_random(struct store *store,
				     const struct store_caller *caller,
				     const char *id, uint32_t granules,
				     struct store_file **file)
{
	struct store_request request = { .id = files_parse_id(id),
					 .mode = STORE_OUTIN,
					 .org = FILE_RANDOM,
					 .granule_count = granules };

	return store_open_file(store, caller, &request, file);
}

TEST_F(store, small_files_use_original_granule_counts)
{
	struct store_request keyed_request = { files_parse_id("K"), STORE_OUT,
					       .org = FILE_KEYED,
					       .key_max = 3 };
	struct store_file *file;

	ASSERT_EQ(0, WRITE_FILE(anna, "C", "a few short records"));
	EXPECT_EQ(1, USED_GRANULES());
	ASSERT_EQ(0, store_open_file(self->store, &self->anna, &keyed_request,
				     &file));
	EXPECT_EQ(0, store_write_key(file, EBCDIC_NAME("A"), STORE_NEW_KEY, "a",
				     1));
	EXPECT_EQ(2, store_get_file_stat(file)->granule_count);
	EXPECT_EQ(0, store_close_file(file, STORE_SAVE));
}

TEST_F(store, low_stack_wakes_allocat_and_empty_stack_blocks)
{
	struct store_file *file;
	struct store_space_stats space;

	self->anna.can_wait = true;
	ASSERT_EQ(0, OPEN_FILE(anna, "A", STORE_OUT, &file));
	while (!self->wake_count)
		ASSERT_EQ(0, add_granule(file));
	space = store_get_space(self->store, STORE_FILE_SPACE);
	EXPECT_EQ(STACK_THRESHOLD - 1, space.stack_depth);
	while (space.stack_depth--)
		ASSERT_EQ(0, add_granule(file));

	EXPECT_EQ(STORE_WAIT, add_granule(file));
	EXPECT_EQ(USED_GRANULES(), store_get_file_stat(file)->record_count);
	EXPECT_EQ(1, self->wake_count);
	store_refill_stacks(self->store);
	EXPECT_EQ(0, add_granule(file));
	EXPECT_EQ(1, store_get_space(self->store, STORE_FILE_SPACE).wait_count);
	EXPECT_EQ(0, store_close_file(file, STORE_SAVE));
}

TEST_F(store, nearly_full_stack_wakes_allocat)
{
	struct store_file *file;
	uint32_t free_space;

	ASSERT_EQ(0, OPEN_FILE(anna, "A", STORE_OUT, &file));
	for (int i = 0; i < STACK_CAPACITY - STACK_OPTIMUM - STACK_THRESHOLD;
	     i++)
		ASSERT_EQ(0, add_granule(file));
	store_refill_stacks(self->store);
	ASSERT_EQ(0, self->wake_count);
	EXPECT_EQ(0, store_close_file(file, STORE_RELEASE));
	EXPECT_EQ(1, self->wake_count);
	store_refill_stacks(self->store);
	free_space = STACK_CAPACITY -
		     store_get_space(self->store, STORE_FILE_SPACE).stack_depth;
	EXPECT_GE(free_space, STACK_CAPACITY - STACK_OPTIMUM);
	EXPECT_EQ(0, USED_GRANULES());
}

TEST_F(store, full_device_rejects_write_without_data_loss)
{
	enum store_result result;
	struct store_file *file;

	ASSERT_EQ(0, WRITE_FILE(anna, "A", "old"));
	self->anna.can_wait = true;
	ASSERT_EQ(0, OPEN_FILE(anna, "A", STORE_OUT, &file));
	while (!(result = add_granule(file)) || result == STORE_WAIT)
		if (result)
			store_refill_stacks(self->store);
	EXPECT_EQ(0x5700, result);
	EXPECT_STREQ("file space is full",
		     store_explain_result(self->store, result));
	EXPECT_EQ(FILE_GRANULES, USED_GRANULES());
	EXPECT_EQ(0x5700, WRITE_FILE(bert, "B", "b"));
	EXPECT_EQ(0, store_close_file(file, STORE_ABANDON));
	EXPECT_READS(anna, "A", "old");
	EXPECT_EQ(0, WRITE_FILE(bert, "B", "b"));
}

TEST_F(store, granule_limit_applies_per_user)
{
	struct store_user user = { self->anna.account, self->anna.user,
				   .granule_limit = 2 };

	ASSERT_EQ(0, store_update_user(self->store, &user));
	EXPECT_EQ(0, WRITE_FILE(anna, "A", "a"));
	EXPECT_EQ(0, WRITE_FILE(anna, "*B", "b"));
	EXPECT_EQ(0x5700, WRITE_FILE(anna, "C", "c"));
	EXPECT_STREQ("the user's limit of 2 granules is reached",
		     store_explain_result(self->store, STORE_FULL));
	EXPECT_EQ(0, WRITE_FILE(bert, "C", "c"));
	EXPECT_EQ(0, store_delete_file(self->store, &self->anna, FILE_ID("A")));
	EXPECT_EQ(0, WRITE_FILE(anna, "C", "c"));
	EXPECT_EQ(0, store_get_user(self->store, &user.account, &user.name,
				    &user));
	EXPECT_EQ(2, user.granules_used);
}

TEST_F(store, random_file_requires_contiguous_granules)
{
	struct store_file *first, *second, *third;
	struct store *store = self->store;

	ASSERT_EQ(0, open_random(store, &self->anna, "A", 700, &first));
	ASSERT_EQ(0, open_random(store, &self->anna, "B", 600, &second));
	EXPECT_EQ(0, store_close_file(first, STORE_RELEASE));
	EXPECT_EQ(0x5700, open_random(store, &self->anna, "C", 1100, &third));
	EXPECT_EQ(0, store_close_file(second, STORE_RELEASE));
	ASSERT_EQ(0,
		  open_random(store, &self->anna, "C", FILE_GRANULES, &third));
	EXPECT_EQ(0, store_close_file(third, STORE_SAVE));
}

TEST_F(store, random_file_supports_access_at_any_granule)
{
	uint8_t written_data[GRANULE_SIZE + 10], read_data[4 * GRANULE_SIZE];
	uint8_t expected[sizeof(read_data)] = {};
	struct store_file *file;
	struct file_image image;

	memset(written_data, 'x', sizeof(written_data));
	memcpy(expected + GRANULE_SIZE, written_data, sizeof(written_data));
	ASSERT_EQ(0, open_random(self->store, &self->anna, "A", 4, &file));
	EXPECT_EQ(0, store_write_granules(file, 1, written_data,
					  sizeof(written_data)));
	EXPECT_EQ(0x4200, store_write_granules(file, 3, written_data,
					       sizeof(written_data)));
	EXPECT_EQ(0x4200, store_read_granules(file, 4, read_data, 0));
	EXPECT_EQ(0x1406, store_write_next(file, written_data, 1));
	EXPECT_EQ(0, store_close_file(file, STORE_SAVE));

	ASSERT_EQ(0, store_get_file(self->store, &self->anna, FILE_ID("A"),
				    &image));
	ASSERT_EQ(0, store_put_file(self->store, &self->anna, FILE_ID("B"),
				    &image, 0));
	file_image_free(&image);
	ASSERT_EQ(0, OPEN_FILE(anna, "B", STORE_IN, &file));
	EXPECT_EQ(0,
		  store_read_granules(file, 0, read_data, sizeof(read_data)));
	EXPECT_EQ(0, memcmp(expected, read_data, sizeof(read_data)));
	EXPECT_EQ(0, store_close_file(file, STORE_SAVE));
	EXPECT_EQ(8, USED_GRANULES());
}

TEST_F(store, print_files_use_symbiont_space)
{
	struct symbiont_id id = { SYMBIONT_PRINTER };
	struct store *store = self->store;
	struct store_file *file;
	struct record record;

	for (int i = 0; i < 2; i++) {
		ASSERT_EQ(0, open_printout(store, &self->bert, &file));
		ASSERT_EQ(0, files_write_and_close(file, i ? "two" : "one",
						   STORE_SAVE));
	}
	ASSERT_EQ(0, open_printout(store, &self->anna, &file));
	for (int i = 1; i < SYMBIONT_GRANULES; i++)
		ASSERT_EQ(0, add_granule(file));
	EXPECT_EQ(0x5700, add_granule(file));
	EXPECT_EQ(0, USED_GRANULES());
	EXPECT_EQ(0, store_close_file(file, STORE_RELEASE));

	EXPECT_EQ(0, store_end_job(store, self->bert.job));
	ASSERT_EQ(0, store_get_next_symbiont(store, &id));
	EXPECT_EQ(self->bert.job, id.job);
	ASSERT_EQ(0, store_read_symbiont(store, &id, &file));
	EXPECT_EQ(0, store_read_next(file, &record));
	ASSERT_EQ(0, store_read_next(file, &record));
	EXPECT_EQ(0, memcmp("two", record.data, 3));
	EXPECT_EQ(0, store_close_file(file, STORE_RELEASE));
	EXPECT_EQ(SYMBIONT_GRANULES,
		  store_get_space(store, STORE_SYMBIONT_SPACE).free);
}

TEST_HARNESS_MAIN
