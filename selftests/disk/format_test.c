// SPDX-License-Identifier: GPL-2.0-only
/* CP-V's disks and private packs, on images that the tests build. */
#include <fcntl.h>
#include <kselftest_harness.h>
#include <sys/uio.h>

#include "selftests/lib/disk/cpv_disk.h"
#include "selftests/lib/expect.h"
#include "selftests/lib/seed.h"
#include "userland/base/alloc.h"
#include "userland/base/scratch.h"

constexpr size_t FILE_COUNT = 60; /* more than a directory block holds */

static void make_file(struct file_image *file, size_t index, struct seed *seed)
{
	enum file_org org = FILE_CONSECUTIVE + index % 3;
	size_t count = org == FILE_RANDOM ? 2 :
					    seed_get_random_below(seed, 150);
	uint8_t data[5000];
	char name[8];

	snprintf(name, sizeof(name), "F%03zu", index % 1000);
	*file = (struct file_image){
		.attrs = { .name = name_from_literal(name),
			   .org = org,
			   .key_max = org == FILE_KEYED ? LINE_KEY_LEN : 0,
			   .read_access.scope = ACCESS_NONE,
			   .modification_time = 219924000 },
		.password = name_from_literal(index % 2 ? "SECRET" : ""),
	};
	for (size_t i = 0; i < sizeof(data); i++)
		data[i] = seed_get_random(seed);
	for (size_t i = 0; i < count; i++) {
		struct name key = line_number_to_key(i + 1);
		size_t size = seed_get_random_below(seed, i % 16 ? 90 : 4800) +
			      (org != FILE_KEYED);

		file_image_add_record(file, org == FILE_KEYED ? &key : nullptr,
				      data + i,
				      org == FILE_RANDOM ? GRANULE_SIZE : size);
	}
}

FIXTURE(disks)
{
	struct file_image files[FILE_COUNT];
	struct directory_entry entries[FILE_COUNT];
	struct test_disks disks;
	struct error error;
};

FIXTURE_VARIANT(disks)
{
	enum disk_address_form form;
	size_t geometry_index;
};

FIXTURE_VARIANT_ADD(disks, xerox_7276){ ADDRESS_XEROX, 0 };
FIXTURE_VARIANT_ADD(disks, andrews_3283){ ADDRESS_ANDREWS, 3 };

/* The files straddle sector 0x10000, where the two address forms diverge. */
FIXTURE_SETUP(disks)
{
	struct seed seed = seed_create();

	for (size_t i = 0; i < FILE_COUNT; i++)
		make_file(&self->files[i], i, &seed);
	test_disks_create(&self->disks, 2, 7, 0xff00);
	self->disks.disk.form = variant->form;
	for (size_t i = 0; i < 2; i++)
		self->disks.disk.images[i].geometry += variant->geometry_index;
	test_disks_write_files(&self->disks, self->files, FILE_COUNT,
			       self->entries);
}

FIXTURE_TEARDOWN(disks)
{
	for (size_t i = 0; i < FILE_COUNT; i++)
		file_image_free(&self->files[i]);
	disk_close_images(&self->disks.disk);
}

/* Returns how many of the @count @files the images at @paths hold unchanged. */
static size_t count_intact_files(char *const *paths, size_t path_count,
				 const struct file_image *files, size_t count)
{
	struct volume *volume;
	struct error error;
	size_t intact_count = 0;

	if (disk_volume_open(&volume, paths, path_count, &error))
		return 0;
	for (size_t i = 0; i < count; i++) {
		const struct volume_file *file =
			volume_find_file(volume, nullptr, &files[i].attrs.name);
		struct file_image image = {};

		intact_count +=
			file &&
			!volume_read_file(volume, file, &image, &error) &&
			file_has_same_contents(&image, &files[i]) &&
			name_equal(&image.password, &files[i].password) &&
			image.attrs.read_access.scope == ACCESS_NONE &&
			image.attrs.modification_time ==
				files[i].attrs.modification_time;
		file_image_free(&image);
	}
	volume_close(volume);
	return intact_count;
}

static int set_word(struct disk_set *disk, uint32_t address, size_t offset,
		    uint32_t value)
{
	struct granule granule;
	int err = disk_read_granule(disk, address, &granule, nullptr);

	field_set(granule.bytes + offset, 4, value);
	return err ?: disk_write_granule(disk, address, &granule, nullptr);
}

static void append_damage(void *report, const char *text)
{
	buf_printf(report, "%s\n", text);
}

TEST_F(disks, images_are_read_in_any_order)
{
	char *paths[] = { self->disks.paths[1], self->disks.paths[0] };

	EXPECT_EQ(FILE_COUNT,
		  count_intact_files(paths, 2, self->files, FILE_COUNT));
}

TEST_F(disks, missing_and_duplicate_devices_are_refused)
{
	char *paths[] = { self->disks.paths[0], self->disks.paths[0] };
	struct volume *volume;

	EXPECT_EQ(-EINVAL, disk_volume_open(&volume, paths, 2, &self->error));
	EXPECT_CONTAINS("both device 7", self->error.text);
	EXPECT_EQ(-ENODEV, disk_volume_open(&volume, paths, 1, &self->error));
	EXPECT_CONTAINS("device 8 is missing", self->error.text);
}

TEST_F(disks, bad_links_lose_only_their_files)
{
	struct disk_set *disk = &self->disks.disk;
	uint32_t looping = self->entries[0].fit_address;
	struct buf report = {};

	ASSERT_EQ(0, set_word(disk, looping, BLOCK_NEXT, looping));
	ASSERT_EQ(0, set_word(disk, self->entries[1].fit_address, BLOCK_NEXT,
			      0x110000));
	ASSERT_EQ(0, set_word(disk, self->disks.directory_address,
			      BLOCK_USED_SIZE, 0));
	EXPECT_EQ(FILE_COUNT - 2, count_intact_files(self->disks.paths, 2,
						     self->files, FILE_COUNT));
	EXPECT_EQ((long)FILE_COUNT, disk_check(self->disks.paths, 2,
					       &(struct damage_reporter){
						       append_damage, &report },
					       &self->error));
	EXPECT_CONTAINS("DEMO/F000: device 7, sector 65280: ",
			buf_get_string(&report));
	EXPECT_CONTAINS("device 17, which has no image",
			buf_get_string(&report));
	EXPECT_CONTAINS("its dual is intact", buf_get_string(&report));
	buf_free(&report);
}

/* A 7276 has 404 cylinders, and its image ends with them. */
TEST(random_file_that_continues_on_another_device_is_an_error)
{
	constexpr uint32_t capacity = 404 * 208;
	struct seed seed = seed_create();
	struct directory_entry entry;
	struct file_image file, image = {};
	struct test_disks disks;
	struct error error;
	struct fit fit;

	make_file(&file, 2, &seed);
	test_disks_create(&disks, 1, 7, 2 * GRANULE_SECTORS);
	test_disks_write_files(&disks, &file, 1, &entry);
	ASSERT_EQ(0, fit_read(&disks.disk, entry.fit_address, &entry.name, &fit,
			      &error));
	for (uint32_t remaining = 2; remaining; remaining--) {
		fit.words[FIT_FIRST_ADDRESS] = address_encode(
			ADDRESS_XEROX,
			(struct disk_location){
				7, capacity - remaining * GRANULE_SECTORS });
		EXPECT_EQ(remaining == 2 ? 0 : -EBADMSG,
			  records_read(&disks.disk, &fit, &image,
				       &(struct granule_observer){}, &error));
	}
	EXPECT_CONTAINS("continues on another device", error.text);
	EXPECT_EQ(2, image.record_count);
	file_image_free(&image);
	file_image_free(&file);
	disk_close_images(&disks.disk);
}

FIXTURE(pack)
{
	char *directory, *path;
	struct pack *pack;
	struct seed seed;
	struct error error;
};

FIXTURE_SETUP(pack)
{
	struct name serial = name_from_literal("PK01"),
		    account = name_from_literal("DEMO");

	self->seed = seed_create();
	self->directory = scratch_create_directory(&self->error);
	self->path = xasprintf("%s/pack", self->directory);
	ASSERT_EQ(0, pack_create(self->path, &serial, &(struct name){},
				 &self->error));
	ASSERT_EQ(0, pack_open(&self->pack, self->path, true, &self->error));
	ASSERT_EQ(0, pack_select_account(self->pack, &account, &self->error));
}

FIXTURE_TEARDOWN(pack)
{
	pack_close(self->pack);
	free(self->path);
	scratch_remove_directory(self->directory);
}

TEST_F(pack, replacing_and_deleting_leak_no_unit)
{
	struct file_image file,
		synonym = { .attrs = { .name = name_from_literal("S"),
				       .org = FILE_CONSECUTIVE } };
	struct name name = {};
	struct disk_set disk = {};
	struct vtoc vtoc;

	for (size_t i = 0; i < 12; i++) {
		make_file(&file, i % 6, &self->seed);
		ASSERT_EQ(0, pack_write_file(self->pack, &file, &self->error));
		synonym.attrs.synonym_target = file.attrs.name;
		if (!i)
			ASSERT_EQ(0, pack_write_file(self->pack, &synonym,
						     &self->error));
		if (file.attrs.org != FILE_RANDOM)
			EXPECT_EQ(1U,
				  count_intact_files(&self->path, 1, &file, 1));
		file_image_free(&file);
	}
	while (pack_get_next_name(self->pack, &name)) {
		EXPECT_NE('S', name_to_text(&name).text[0]);
		ASSERT_EQ(0, pack_delete_file(self->pack, &name, &self->error));
	}
	ASSERT_EQ(0,
		  disk_add_images(&disk, self->path, O_RDONLY, &self->error));
	ASSERT_EQ(0, vtoc_read(&vtoc, disk.images, &self->error));
	for (uint32_t unit = 0; unit < 400; unit++)
		EXPECT_EQ(unit != 0, vtoc_is_unit_free(&vtoc, unit));
	disk_close_images(&disk);
}

static long remaining_write_count = -1;

/* Overrides the C library's, to drop every write after a simulated crash. */
ssize_t pwrite(int fd, const void *buf, size_t nbytes, off_t offset)
{
	if (!remaining_write_count) {
		errno = EIO;
		return -1;
	}
	remaining_write_count -= remaining_write_count > 0;
	return pwritev(fd, &(struct iovec){ (void *)buf, nbytes }, 1, offset);
}

TEST_F(pack, crash_at_any_write_leaves_the_old_or_the_new_file)
{
	struct file_image files[3];
	int err = -EIO;

	make_file(&files[0], 0, &self->seed);
	make_file(&files[1], 1, &self->seed);
	make_file(&files[2], 1, &self->seed);
	files[2].password = name_from_literal("NEW");
	ASSERT_EQ(0, pack_write_file(self->pack, &files[0], &self->error));
	ASSERT_EQ(0, pack_write_file(self->pack, &files[1], &self->error));
	for (long limit = 0; err == -EIO; limit++) {
		remaining_write_count = limit;
		err = pack_write_file(self->pack, &files[2], &self->error);
		remaining_write_count = -1;
		ASSERT_EQ(2U, count_intact_files(&self->path, 1, files, 3));
	}
	EXPECT_EQ(0, err);
	EXPECT_EQ(1U, count_intact_files(&self->path, 1, &files[2], 1));
	for (size_t i = 0; i < ARRAY_SIZE(files); i++)
		file_image_free(&files[i]);
}

TEST_HARNESS_MAIN
