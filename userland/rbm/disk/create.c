// SPDX-License-Identifier: GPL-2.0-only
/* Creates disk image files. */
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "userland/base/alloc.h"
#include "userland/rbm/disk/disk.h"

#define SHARE_DENOMINATOR 16

void disk_set_standard_areas(struct disk_label *label)
{
	static const struct {
		char name[DISK_AREA_NAME_LEN + 1];
		unsigned int sixteenths;
	} shares[] = {
		{ "SD", 3 }, { "UD", 4 }, { "D1", 6 }, { "BT", 2 }, { "CP", 1 },
	};
	uint32_t usable_sectors =
		label_get_end_sector(label) - DISK_FIRST_AREA_SECTOR;
	uint32_t start = DISK_FIRST_AREA_SECTOR, allocated_shares = 0;

	label->area_count = ARRAY_SIZE(shares);
	for (size_t i = 0; i < ARRAY_SIZE(shares); i++) {
		struct disk_area *area = &label->areas[i];

		allocated_shares += shares[i].sixteenths;
		*area = (struct disk_area){
			.start = start,
			.end = DISK_FIRST_AREA_SECTOR +
			       usable_sectors * allocated_shares /
				       SHARE_DENOMINATOR,
		};
		memcpy(area->name, shares[i].name, sizeof(area->name));
		start = area->end;
	}
}

static int create_image(const char *path, const struct disk_label *label,
			struct error *error)
{
	off_t size = (off_t)label->track_count * label->sectors_per_track *
		     DISK_SECTOR_SIZE;
	struct disk_medium *medium = nullptr;
	int err;

	if (truncate(path, size))
		return error_set(error, errno, "%m");
	err = medium_open(&medium, path, false, error);
	if (!err)
		err = disk_initialize(medium, label, error);
	medium_close(medium);
	return err;
}

/* Some file systems support only RENAME_NOREPLACE, and some only link(). */
static int rename_no_replace(const char *temp_path, const char *path,
			     struct error *error)
{
	if (!renameat2(AT_FDCWD, temp_path, AT_FDCWD, path, RENAME_NOREPLACE) ||
	    (errno == EINVAL && !link(temp_path, path)))
		return 0;
	return error_set(error, errno, "%m");
}

/*
 * Another process may be about to open @path, so the image is renamed to it
 * only when complete.
 */
int disk_create_with_label(const char *path, const struct disk_label *label,
			   struct error *error)
{
	char *temp_path = xasprintf("%s.new%d", path, gettid());
	int fd = open(temp_path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC,
		      DEFFILEMODE);
	int err;

	if (fd < 0) {
		err = error_set(error, errno, "%m");
	} else {
		close(fd);
		err = create_image(temp_path, label, error) ?:
			      rename_no_replace(temp_path, path, error);
		unlink(temp_path);
	}
	if (err)
		error_prefix(error, path);
	free(temp_path);
	return err;
}

/* The second half of the tracks is for 16-bit programs and their libraries. */
static void add_program_areas(struct disk_label *label)
{
	static const struct {
		char name[DISK_AREA_NAME_LEN + 1];
		unsigned int sixteenths;
	} shares[] = { { "SP", 2 }, { "UP", 8 }, { "SL", 3 }, { "UL", 3 } };

	label_set_geometry(label, 2 * DISK_7232_SECTORS);
	for (size_t i = 0; i < ARRAY_SIZE(shares); i++) {
		struct disk_area *area = &label->areas[label->area_count++];

		*area = (struct disk_area){ .start = area[-1].end };
		area->end = MIN(area->start + DISK_7232_SECTORS *
						      shares[i].sixteenths /
						      SHARE_DENOMINATOR,
				label_get_end_sector(label));
		memcpy(area->name, shares[i].name, sizeof(area->name));
	}
}

int disk_create(const char *path, struct error *error)
{
	struct disk_label label = { .serial = "RBM" };

	label_set_geometry(&label, DISK_7232_SECTORS);
	disk_set_standard_areas(&label);
	add_program_areas(&label);
	return disk_create_with_label(path, &label, error);
}
