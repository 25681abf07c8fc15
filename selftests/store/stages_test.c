// SPDX-License-Identifier: GPL-2.0-only
/* Tests long files, which are put, read and purged in stages, and summaries. */
#include <kselftest_harness.h>
#include <string.h>

#include "selftests/lib/files.h"
#include "selftests/lib/seed.h"
#include "userland/base/scratch.h"
#include "userland/store/allocat.h"
#include "userland/store/catalog.h"

constexpr size_t LONG_RECORD_COUNT = 20 * STORE_STAGE_RECORDS;
constexpr size_t RECORD_SIZE = 120;

FIXTURE(stages)
{
	char *directory;
	struct store *store;
	struct store_caller user;
	struct file_id id;
	struct file_image image;
	unsigned int wake_count;
};

static void on_wake_purger(void *context)
{
	FIXTURE_DATA(stages) *self = context;

	self->wake_count++;
}

FIXTURE_SETUP(stages)
{
	struct store_options options = { .create = true,
					 .wake_purger = on_wake_purger,
					 .context = self };

	options.dir = self->directory = scratch_create_directory(nullptr);
	ASSERT_EQ(0, store_open(&self->store, &options, nullptr));
	while (store_purge_stage(self->store))
		continue;
	self->user = files_log_on(self->store, "ANNA");
	self->id = files_parse_id("F");
	for (size_t i = 0; i < LONG_RECORD_COUNT; i++)
		file_image_add_record(&self->image, nullptr,
				      (size_t[RECORD_SIZE / sizeof(i)]){ i },
				      RECORD_SIZE);
	ASSERT_EQ(0, file_image_number_lines(&self->image, nullptr));
}

FIXTURE_TEARDOWN(stages)
{
	EXPECT_TRUE(files_is_store_consistent(self->store));
	store_close(self->store);
	file_image_free(&self->image);
	scratch_remove_directory(self->directory);
}

static struct file_image get_stage(const struct file_image *image, size_t index)
{
	struct file_image part = *image;

	part.records += index * STORE_STAGE_RECORDS;
	part.record_count = STORE_STAGE_RECORDS;
	return part;
}

static unsigned int count_purge_stages(struct store *store)
{
	unsigned int stage_count = 0;

	while (store_purge_stage(store))
		stage_count++;
	return stage_count;
}

TEST_F(stages, deletion_frees_granules_at_once_and_records_in_stages)
{
	struct store_space_stats space;

	ASSERT_EQ(0, store_put_file(self->store, &self->user, &self->id,
				    &self->image, 0));
	self->wake_count = 0;
	ASSERT_EQ(0, store_delete_file(self->store, &self->user, &self->id));
	space = store_get_space(self->store, STORE_FILE_SPACE);
	EXPECT_EQ(space.total, space.free);
	EXPECT_EQ(1, self->wake_count);
	EXPECT_TRUE(files_is_store_consistent(self->store));
	EXPECT_LE(LONG_RECORD_COUNT / STORE_STAGE_RECORDS,
		  count_purge_stages(self->store));
}

TEST_F(stages, upload_is_invisible_until_committed_and_checks_key_order)
{
	struct store_upload *upload = store_upload_create(self->store);
	struct file_image first = get_stage(&self->image, 0);
	struct file_image second = get_stage(&self->image, 1), stored;

	ASSERT_EQ(0, store_upload_add(upload, &first));
	EXPECT_EQ(STORE_NO_FILE,
		  store_check_read(self->store, &self->user, &self->id));
	EXPECT_EQ(STORE_KEY_OUT_OF_ORDER, store_upload_add(upload, &first));
	ASSERT_EQ(0, store_upload_commit(upload, &self->user, &self->id,
					 &second, 0));
	store_upload_free(upload);
	ASSERT_EQ(0,
		  store_get_file(self->store, &self->user, &self->id, &stored));
	first.record_count += second.record_count;
	EXPECT_TRUE(file_has_same_contents(&first, &stored));
	file_image_free(&stored);
}

TEST_F(stages, reading_in_parts_detects_replacement)
{
	struct store_cursor cursor = {};
	struct file_image part;

	ASSERT_EQ(0, store_put_file(self->store, &self->user, &self->id,
				    &self->image, 0));
	ASSERT_EQ(0, store_get_file_part(self->store, &self->user, &self->id,
					 &cursor, &part));
	EXPECT_EQ(STORE_STAGE_RECORDS, part.record_count);
	file_image_free(&part);
	ASSERT_EQ(0, files_write(self->store, &self->user, "F", "new"));
	EXPECT_EQ(STORE_BUSY, store_get_file_part(self->store, &self->user,
						  &self->id, &cursor, &part));
}

TEST_F(stages, long_file_returns_granules_allocated_ahead)
{
	struct store_file *file;
	struct store_stat stat;

	ASSERT_EQ(0,
		  files_open(self->store, &self->user, "F", STORE_OUT, &file));
	for (size_t i = 0; i < LONG_RECORD_COUNT; i++)
		ASSERT_EQ(0, store_write_next(file, self->image.records[i].data,
					      RECORD_SIZE));
	ASSERT_EQ(0, store_close_file(file, STORE_SAVE));
	ASSERT_EQ(0, store_stat(self->store, &self->user, &self->id, &stat));
	EXPECT_EQ(LONG_RECORD_COUNT * (RECORD_SIZE + 4) / GRANULE_SIZE,
		  stat.granule_count);
}

/* Most bytes are letters or blanks, so that a file can be of either kind. */
static size_t fill_random_record(struct seed *seed, uint8_t *data)
{
	size_t size = seed_get_random_below(seed, 2) ?
			      seed_get_random_below(seed, 3) :
			      seed_get_random_below(seed, RECORD_SIZE);

	for (size_t i = 0; i < size; i++)
		data[i] = seed_get_random_below(seed, 40) ?
				  (uint8_t)"\x40\xc1\x81\x15"[i % 3 +
							      (i == size - 1)] :
				  seed_get_random(seed);
	return size;
}

static void change_at_random(struct seed *seed, struct store_file *file)
{
	struct name key = line_number_to_key(seed_get_random_below(seed, 12));
	uint8_t data[RECORD_SIZE];
	size_t size = fill_random_record(seed, data);
	struct record record;

	switch (seed_get_random_below(seed, 12)) {
	case 0:
		(void)store_truncate(file);
		break;
	case 1:
	case 2:
		(void)store_delete_previous(file);
		(void)store_delete_record(file, &key);
		break;
	case 3:
		(void)store_read_previous(file, &record);
		break;
	default:
		(void)store_write_key(file, &key, STORE_ANY_KEY, data, size);
		(void)store_write_next(file, data, size);
	}
}

TEST_F(stages, summary_follows_random_changes)
{
	static const enum store_mode modes[] = { STORE_OUTIN, STORE_INOUT,
						 STORE_INOUT, STORE_APPEND };
	struct seed seed = seed_create();
	unsigned int measured_count = 0;

	for (unsigned int round = 0; round < 200; round++) {
		struct store_request request = {
			.id = self->id,
			.mode = modes[round % ARRAY_SIZE(modes)],
			.org = round % 8 ? FILE_CONSECUTIVE : FILE_KEYED,
		};
		struct file_summary expected;
		struct buf rendered = {};
		struct file_image image;
		struct store_file *file;
		struct store_stat stat;
		uint64_t size;

		if (store_open_file(self->store, &self->user, &request, &file))
			continue;
		for (unsigned int i = 0; i < 10; i++)
			change_at_random(&seed, file);
		ASSERT_EQ(0, store_close_file(file, STORE_SAVE));
		ASSERT_EQ(0, store_stat(self->store, &self->user, &self->id,
					&stat));
		ASSERT_EQ(0, store_get_file(self->store, &self->user, &self->id,
					    &image));
		expected = summarize_image(&image);
		ASSERT_EQ(0,
			  memcmp(&expected, &stat.summary, sizeof(expected)));
		file_render_plain(&rendered, &image);
		if (summary_get_plain_size(&stat.summary, &stat.attrs, &size)) {
			ASSERT_EQ(rendered.len, size);
			measured_count++;
		}
		buf_free(&rendered);
		file_image_free(&image);
	}
	EXPECT_LT(150, measured_count);
}

TEST_HARNESS_MAIN
