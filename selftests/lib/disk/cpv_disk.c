// SPDX-License-Identifier: GPL-2.0-only
/* Builds the disk images of a CP-V system in memory files. */
#include "selftests/lib/disk/cpv_disk.h"

#include <assert.h>
#include <string.h>
#include <sys/mman.h>

#include "userland/base/alloc.h"
#include "userland/formats/disk/pack.h"

static void require_success(int err)
{
	assert(!err);
}

static uint32_t allocate_granules(struct granule_allocator *allocator,
				  uint32_t count)
{
	struct test_disks *disks =
		container_of(allocator, struct test_disks, allocator);
	size_t index = disks->allocation_count++ % disks->disk.image_count;
	struct disk_location location = {
		disks->disk.images[index].device_number, disks->next_sector
	};

	disks->next_sector += count * GRANULE_SECTORS;
	return address_encode(disks->disk.form, location);
}

void test_disks_create(struct test_disks *disks, size_t count,
		       unsigned int first_number, uint32_t first_sector)
{
	*disks = (struct test_disks){
		.disk = { .images = xcalloc(count, sizeof(struct disk_image)),
			  .image_count = count },
		.allocator = { .unit_size = 1, .allocate = allocate_granules },
		.next_sector = first_sector,
	};
	for (size_t i = 0; i < count; i++) {
		int fd = memfd_create("disk", MFD_CLOEXEC);

		disks->paths[i] = xasprintf("/proc/self/fd/%d", fd);
		disks->disk.images[i] = (struct disk_image){
			.path = disks->paths[i],
			.fd = fd,
			.device_number = first_number + i,
			.geometry = disk_geometries,
		};
		disks->disk.devices[first_number + i] = &disks->disk.images[i];
	}
}

static void write_public_root(struct test_disks *disks)
{
	struct name account = name_from_literal("DEMO    ");
	struct disk_location location = { disks->disk.images->device_number,
					  0 };
	struct granule root = {}, directory;
	uint8_t *entry = root.bytes + BLOCK_ENTRIES;

	disks->dual_address = allocate_granules(&disks->allocator, 1);
	require_success(disk_read_granule(
		&disks->disk, disks->directory_address, &directory, nullptr));
	require_success(disk_write_granule(&disks->disk, disks->dual_address,
					   &directory, nullptr));
	field_set(root.bytes + BLOCK_USED_SIZE, 4, 0x001c4009);
	memcpy(entry, &account, PUBLIC_ACCOUNT_KEY_SIZE);
	field_set(entry + PUBLIC_ACCOUNT_DIRECTORY, 3,
		  disks->directory_address);
	field_set(entry + PUBLIC_ACCOUNT_DUAL, 3, disks->dual_address);
	require_success(disk_write_granule(
		&disks->disk, address_encode(disks->disk.form, location), &root,
		nullptr));
}

/* The pack's first unit holds everything. */
static void write_private_root(struct test_disks *disks)
{
	struct disk_account account = { name_from_literal("DEMO"),
					disks->directory_address,
					.entry_offset = BLOCK_ENTRIES };
	struct name serial = name_from_literal("TEST");
	struct granule root = {};
	struct vtoc vtoc;

	vtoc_init(&vtoc, &serial);
	field_set(root.bytes + BLOCK_USED_SIZE, 4, 0x0021400c);
	root.bytes[BLOCK_ENTRIES] = PACK_ACCOUNT_KEY_SIZE - 1;
	pack_store_account(&root, &account);
	require_success(disk_write_granule(&disks->disk, VTOC_ADDRESS,
					   &vtoc.granule, nullptr));
	require_success(disk_write_granule(&disks->disk, PACK_ROOT_ADDRESS,
					   &root, nullptr));
}

void test_disks_write_files(struct test_disks *disks,
			    const struct file_image *files, size_t count,
			    struct directory_entry *entries)
{
	for (size_t i = 0; i < count; i++) {
		bool has_synonym = i + 1 < count &&
				   files[i + 1].attrs.synonym_target.len;

		entries[i].name = files[i].attrs.name;
		if (files[i].attrs.synonym_target.len)
			entries[i].fit_address = entries[i - 1].fit_address;
		else
			require_success(layout_write_file(
				&disks->disk, &disks->allocator, &files[i],
				has_synonym, &entries[i].fit_address, nullptr));
	}
	require_success(layout_write_directory(
		&disks->disk, &disks->allocator, entries, count,
		&disks->directory_address, nullptr));
	if (disks->disk.is_private)
		write_private_root(disks);
	else
		write_public_root(disks);
}

void test_disks_build_small(struct test_disks *disks, bool is_private)
{
	static const uint8_t data[GRANULE_SIZE] = { 1, 2, 3 };
	struct file_image files[] = {
		{ .attrs = { .name = name_from_literal("A"),
			     .org = FILE_CONSECUTIVE } },
		{ .attrs = { .name = name_from_literal("B"),
			     .org = FILE_KEYED,
			     .key_max = LINE_KEY_LEN } },
		{ .attrs = { .name = name_from_literal("C"),
			     .synonym_target = name_from_literal("B") } },
		{ .attrs = { .name = name_from_literal("D"),
			     .org = FILE_RANDOM } },
	};
	struct directory_entry entries[ARRAY_SIZE(files)];

	for (uint32_t i = 1; i <= 3; i++) {
		struct name key = line_number_to_key(i);

		file_image_add_record(&files[0], nullptr, data, 300 * i);
		file_image_add_record(&files[1], &key, data, 400 * i);
	}
	file_image_add_record(&files[3], nullptr, data, sizeof(data));
	test_disks_create(disks, 1, is_private ? 1 : 7, 2 * GRANULE_SECTORS);
	disks->disk.is_private = is_private;
	test_disks_write_files(disks, files, ARRAY_SIZE(files), entries);
	for (size_t i = 0; i < ARRAY_SIZE(files); i++)
		file_image_free(&files[i]);
}
