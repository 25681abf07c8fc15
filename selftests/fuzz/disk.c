// SPDX-License-Identifier: GPL-2.0-only
/* The fuzz target for CP-V's disk images and private packs. */
#include "userland/formats/disk/disk.h"

#include "selftests/fuzz/fuzz.h"
#include "selftests/lib/disk/cpv_disk.h"

/* A larger random file is valid, but only slow. */
constexpr uint64_t VOLUME_SIZE_MAX = 4 << 20;

static bool read_files(struct volume *volume)
{
	bool is_complete = volume->file_count && !volume->error_count;

	for (size_t i = 0; i < volume->file_count; i++) {
		const struct volume_file *file = &volume->files[i];
		struct file_image image = {};
		struct error error;

		REQUIRE(file == volume_find_file(volume, &file->attrs.account,
						 &file->attrs.name));
		if (volume_read_file(volume, file, &image, &error))
			is_complete = false;
		else
			REQUIRE(!file_image_check(&image, nullptr));
		file_image_free(&image);
	}
	return is_complete;
}

/* Requires that a file that a pack accepts can be read back. */
static void update_pack(const char *path, const struct file_attrs *attrs)
{
	struct file_image file = { .attrs = { .name = attrs->name,
					      .org = FILE_CONSECUTIVE } };
	struct file_image copy = { .attrs = file.attrs };
	struct error error;
	struct pack *pack;

	if (pack_open(&pack, path, true, &error))
		return;
	file_image_add_record(&file, nullptr, "DATA", 4);
	if (!pack_select_account(pack, &attrs->account, &error) &&
	    !pack_write_file(pack, &file, &error)) {
		REQUIRE(!pack_read_records(pack, &attrs->name, &copy, &error));
		REQUIRE(file_has_same_contents(&file, &copy));
		pack_delete_file(pack, &attrs->name, &error);
	}
	file_image_free(&file);
	file_image_free(&copy);
	pack_close(pack);
}

static bool read_disk(struct arena *arena, struct span input)
{
	char *path = (char *)create_memory_file(arena, input);
	struct volume *volume;
	struct error error;
	bool is_complete;

	if (disk_volume_open(&volume, &path, 1, &error))
		return false;
	is_complete = volume->size <= VOLUME_SIZE_MAX && read_files(volume);
	if (volume->file_count && volume->size <= VOLUME_SIZE_MAX)
		update_pack(path, &volume->files[0].attrs);
	volume_close(volume);
	return is_complete;
}

static void add_image_seed(struct corpus *corpus, bool is_private)
{
	struct test_disks disks;

	test_disks_build_small(&disks, is_private);
	REQUIRE(!buf_read_fd(corpus_add_seed(corpus), disks.disk.images->fd,
			     FUZZ_INPUT_MAX));
	disk_close_images(&disks.disk);
}

static void build_seeds(struct corpus *corpus)
{
	add_image_seed(corpus, false);
	add_image_seed(corpus, true);
}

const struct fuzz_target disk_target = {
	.name = "disk",
	.summary = "CP-V's disk images and private packs",
	.readers = { { read_disk, build_seeds } },
	.mutation_count = 500,
};
