/* SPDX-License-Identifier: GPL-2.0-only */
/* Builds the disk images of a CP-V system in memory files. */
#ifndef UTS_SELFTESTS_LIB_DISK_CPV_DISK_H
#define UTS_SELFTESTS_LIB_DISK_CPV_DISK_H

#include "userland/formats/disk/internal.h"

constexpr size_t TEST_DISKS_MAX = 2;

/* Successive granules alternate between the devices, as on a real system. */
struct test_disks {
	struct disk_set disk; /* the caller closes it */
	char *paths[TEST_DISKS_MAX];
	struct granule_allocator allocator;
	uint32_t next_sector;
	size_t allocation_count;
	uint32_t directory_address, dual_address;
};

/*
 * Creates @count empty images with device numbers from @first_number, whose
 * files start at @first_sector.
 */
void test_disks_create(struct test_disks *disks, size_t count,
		       unsigned int first_number, uint32_t first_sector);

/*
 * Writes the @count sorted @files, a file directory, its dual, and a root with
 * the account DEMO. Sets @entries, which has @count elements. A synonym's
 * target is the file before it.
 */
void test_disks_write_files(struct test_disks *disks,
			    const struct file_image *files, size_t count,
			    struct directory_entry *entries);

/* Creates one small image, public or private, with a file of each kind. */
void test_disks_build_small(struct test_disks *disks, bool is_private);

#endif
