// SPDX-License-Identifier: GPL-2.0-only
/* Random commands against a model, crashes at every write, and random damage. */
#include "selftests/lib/disk/disk_model.h"
#include "selftests/lib/expect.h"
#include "userland/rbm/disk/directory.h"
#include "userland/rbm/disk/save.h"

FIXTURE(disk)
{
	struct disk_model *model;
	struct mock_disk *mock_disk;
};

FIXTURE_SETUP(disk)
{
	self->model = xcalloc(1, sizeof(*self->model));
	self->model->seed = seed_create();
	self->model->name_count = MODEL_FILE_COUNT;
	self->mock_disk = &self->model->mock_disk;
	mock_disk_create(self->mock_disk, MODEL_TRACKS);
	ASSERT_EQ(0, mock_disk_run_command(self->mock_disk,
					   "INITIALIZE T,D1=340"));
}

FIXTURE_TEARDOWN(disk)
{
	mock_disk_destroy(self->mock_disk);
	free(self->model);
}

TEST_F(disk, random_commands_agree_with_the_model)
{
	static model_operation *const common_changes[] = {
		model_add,   model_add,	     model_add,
		model_put,   model_put,	     model_delete,
		model_clear, model_truncate, model_copy,
	};
	static model_operation *const rare_changes[] = {
		model_squeeze,		model_save,
		model_restore,		model_restore,
		model_toggle_bad_track,
	};
	struct disk_model *model = self->model;

	for (int iteration = 0; iteration < 2500; iteration++) {
		unsigned int index = model_get_random(model, MODEL_FILE_COUNT);
		bool is_consistent =
			model_get_random(model, 20) ?
				common_changes[model_get_random(
					model, ARRAY_SIZE(common_changes))](
					model, index) :
				rare_changes[model_get_random(
					model, ARRAY_SIZE(rare_changes))](
					model, index);

		for (unsigned int i = 0;
		     iteration % 100 == 99 && i < MODEL_FILE_COUNT; i++)
			is_consistent &= model_check_file(model, i);
		ASSERT_TRUE(is_consistent && model_check_directory(model) &&
			    model_check_file(model, index))
		TH_LOG("iteration %d, F%03u: %s", iteration, index,
		       self->mock_disk->error.text);
	}
	EXPECT_GT(model->peak_file_count, DIRECTORY_SLOTS);
}

/*
 * Captures every file's entry and sectors, independent of its position on the
 * disk.
 */
static bool capture_snapshot(struct mock_disk *mock_disk, struct buf *snapshot)
{
	struct area_directory directory;
	int err = directory_read_snapshot(&directory, mock_disk->editor.disk,
					  "D1", &mock_disk->error);

	snapshot->len = 0;
	array_for_each(file, directory.files) {
		struct disk_entry entry = file->entry;

		buf_add(snapshot, mock_disk_get_sector(mock_disk, entry.start),
			(entry.end - entry.start) * DISK_SECTOR_SIZE);
		entry_move(&entry, 0);
		entry_encode(buf_extend(snapshot, DISK_ENTRY_SIZE), &entry);
	}
	directory_close(&directory);
	return !err;
}

static bool is_equal(const struct buf *a, const struct buf *b)
{
	return a->len == b->len && !memcmp(a->data, b->data, a->len);
}

/* With @lossy, any write since the last sync may have been lost. */
static void simulate_crash(struct disk_model *model,
			   const uint8_t *initial_image, size_t write_count,
			   bool lossy)
{
	struct mock_disk *mock_disk = &model->mock_disk;
	const struct mock_disk_write *writes = mock_disk->writes.items;

	memcpy(mock_disk->bytes, initial_image,
	       mock_disk->medium.sector_count * DISK_SECTOR_SIZE);
	for (size_t i = 0; i < write_count; i++)
		if (!lossy || i + 1 == write_count ||
		    i < writes[write_count - 1].synced_count ||
		    model_get_random(model, 2))
			memcpy(mock_disk_get_sector(mock_disk,
						    writes[i].sector),
			       writes[i].data, DISK_SECTOR_SIZE);
	mock_disk_reopen(mock_disk);
}

/*
 * Runs @change, and returns how many crash points left neither the old state
 * nor the new.
 */
static size_t count_inconsistent_crashes(struct disk_model *model,
					 model_operation *change,
					 unsigned int index)
{
	struct mock_disk *mock_disk = &model->mock_disk;
	uint8_t *initial_image =
		xmemdup(mock_disk->bytes,
			mock_disk->medium.sector_count * DISK_SECTOR_SIZE);
	struct buf old_snapshot = {}, new_snapshot = {}, crash_snapshot = {};
	size_t failure_count = !capture_snapshot(mock_disk, &old_snapshot);

	mock_disk->writes.count = mock_disk->synced_count = 0;
	mock_disk->recording = true;
	failure_count += !change(model, index) ||
			 !capture_snapshot(mock_disk, &new_snapshot);
	mock_disk->recording = false;
	for (size_t i = 0; i < 2 * (mock_disk->writes.count + 1); i++) {
		simulate_crash(model, initial_image, i / 2, i % 2);
		if (change == model_squeeze && i % 64 == 1)
			failure_count += !model_squeeze(model, 0);
		failure_count +=
			!capture_snapshot(mock_disk, &crash_snapshot) ||
			!(is_equal(&crash_snapshot, &old_snapshot) ||
			  is_equal(&crash_snapshot, &new_snapshot));
	}
	simulate_crash(model, initial_image, mock_disk->writes.count, false);
	buf_free(&old_snapshot);
	buf_free(&new_snapshot);
	buf_free(&crash_snapshot);
	free(initial_image);
	return failure_count;
}

/* Three directory sectors become two, and files move by less than their size. */
TEST_F(disk, squeeze_loses_no_file_at_any_crash_point)
{
	struct disk_model *model = self->model;
	uint8_t data[7 * DISK_SECTOR_SIZE];

	for (unsigned int i = 0; i < 116; i++) {
		for (size_t offset = 0; offset < sizeof(data); offset++)
			data[offset] = model_get_random(model, 256);
		ASSERT_EQ(0, mock_disk_run_command(self->mock_disk,
						   "ADD D1,F%03u,%u%s", i,
						   i % 20 == 1 ? 7 : 1,
						   i % 50 == 30 ? ",T" : ""));
		ASSERT_EQ(0,
			  mock_disk_put_file(self->mock_disk,
					     model_get_file_name(i).text, data,
					     i % 20 == 1 ? sizeof(data) : 9));
	}
	for (unsigned int i = 0; i < 112; i += i < 60 ? 5 : 2)
		ASSERT_EQ(0, mock_disk_run_command(self->mock_disk,
						   "DELETE D1,F%03u", i));
	EXPECT_EQ(0, count_inconsistent_crashes(model, model_squeeze, 0));
	EXPECT_GT(self->mock_disk->writes.count, 400);
}

TEST_F(disk, squeeze_of_full_area_loses_no_file_at_any_crash_point)
{
	self->mock_disk->editor.force = true;
	ASSERT_EQ(0,
		  mock_disk_run_command(self->mock_disk, "INITIALIZE T,D1=40"));
	for (unsigned int i = 0; i < 4; i++)
		ASSERT_EQ(0, mock_disk_run_command(
				     self->mock_disk, "ADD D1,F%03u,%s", i,
				     (char *[]){ "1", "9", "2", "ALL" }[i]));
	for (size_t offset = 0; offset < 38 * DISK_SECTOR_SIZE; offset++)
		mock_disk_get_sector(self->mock_disk, 5)[offset] =
			model_get_random(self->model, 256);
	ASSERT_EQ(0, mock_disk_run_command(self->mock_disk,
					   "DELETE D1,F000,F002"));
	EXPECT_EQ(0, count_inconsistent_crashes(self->model, model_squeeze, 0));
	EXPECT_GT(self->mock_disk->writes.count, 9 + 26 + 9 + 9);
}

TEST_F(disk, file_changes_are_atomic_across_crashes)
{
	static model_operation *const changes[] = {
		model_add,    model_put,      model_put,
		model_delete, model_truncate, model_copy,
	};
	struct disk_model *model = self->model;

	model->name_count = 60;
	for (unsigned int i = 0; i < 52; i++)
		ASSERT_TRUE(model_put(model, i));
	for (unsigned int iteration = 0; iteration < 60; iteration++) {
		unsigned int index = iteration < 8 ?
					     52 + iteration :
					     model_get_random(model, 60);

		ASSERT_EQ(0, count_inconsistent_crashes(
				     model,
				     changes[iteration < 8 ? 0 : iteration % 6],
				     index))
		TH_LOG("iteration %u: %s", iteration,
		       self->mock_disk->error.text);
	}
}

static void add_model_files(struct disk_model *model)
{
	for (unsigned int i = 0; i < 8; i++) {
		model_add(model, i);
		model_put(model, i);
	}
}

TEST_F(disk, commands_reject_or_tolerate_corrupt_disk)
{
	static const char *const commands[] = {
		"MAP",
		"SQUEEZE ALL",
		"ADD D1,NEW,ALL",
		"TRUNCATE ALL",
		"GET D1,F001",
		"GET D1,F004",
		"FCOPY D1,F002,D1,F003",
	};
	struct mock_disk *mock_disk = self->mock_disk;
	size_t size = 60 * DISK_SECTOR_SIZE, rejected_count = 0;
	uint8_t *valid_image;

	add_model_files(self->model);
	valid_image = xmemdup(mock_disk->bytes, size);
	for (int iteration = 0; iteration < 2000; iteration++) {
		uint32_t sector =
			iteration % 2 ? 4 : model_get_random(self->model, 12);
		int err;

		memcpy(mock_disk->bytes, valid_image, size);
		for (int i = model_get_random(self->model, 3); i >= 0; i--)
			mock_disk_get_sector(
				mock_disk,
				sector)[model_get_random(self->model, 160)] ^=
				1 << model_get_random(self->model, 8);
		mock_disk_reopen(mock_disk);
		err = mock_disk_run_command(
			mock_disk, "%s",
			commands[iteration % ARRAY_SIZE(commands)]);
		rejected_count += err == -EUCLEAN;
		if (err == -EUCLEAN)
			EXPECT_CONTAINS("sector ", mock_disk->error.text);
	}
	EXPECT_GT(rejected_count, 200);
	free(valid_image);
}

static size_t compute_save_checksum(const struct decoded_save *save)
{
	size_t sum = 0;

	array_for_each(copy, save->files)
		for (size_t i = 0; i < copy->sectors.len; i += 64)
			sum += 1 + copy->sectors.data[i];
	return sum;
}

TEST_F(disk, corrupt_save_is_rejected_or_decodes_intact)
{
	add_model_files(self->model);
	for (int saves_files = 0; saves_files < 2; saves_files++) {
		struct buf image = {};
		struct error error;
		struct decoded_save save;
		size_t expected_checksum;

		ASSERT_EQ(0,
			  mock_disk_run_command(self->mock_disk, "SAVE %s",
						saves_files ? "FILE" : "ALL"));
		mock_disk_read_save(self->mock_disk, &image);
		ASSERT_EQ(0,
			  save_decode(&save, span_create(image.data, image.len),
				      nullptr));
		expected_checksum = compute_save_checksum(&save);
		ASSERT_GT(expected_checksum, 0);
		save_free(&save);
		for (int iteration = 0; iteration < 1000; iteration++) {
			size_t offset = model_get_random(
				self->model, iteration % 2 ? 400 : image.len);
			uint8_t flip_mask =
				iteration % 3 ?
					1 << model_get_random(self->model, 8) :
					0;

			image.data[offset] ^= flip_mask;
			if (save_decode(&save,
					span_create(image.data,
						    flip_mask ? image.len :
								offset),
					&error))
				EXPECT_CONTAINS("record ", error.text);
			else
				EXPECT_EQ(expected_checksum,
					  compute_save_checksum(&save));
			image.data[offset] ^= flip_mask;
			save_free(&save);
		}
		buf_free(&image);
	}
}

TEST_HARNESS_MAIN
