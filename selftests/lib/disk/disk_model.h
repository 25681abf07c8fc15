/* SPDX-License-Identifier: GPL-2.0-only */
/* A model of area D1, to check RADEDIT's commands against. */
#ifndef UTS_SELFTESTS_LIB_DISK_DISK_MODEL_H
#define UTS_SELFTESTS_LIB_DISK_DISK_MODEL_H

#include "selftests/lib/disk/mock_disk.h"
#include "selftests/lib/seed.h"

#define MODEL_TRACKS 32
#define MODEL_AREA_END (3 + 340)
#define MODEL_FILE_COUNT 130
#define MODEL_CONTENT_MAX 6000

/* The model tracks a file's contents and size, but not its location. */
struct model_file {
	bool exists, written;
	char format;
	uint32_t record_size, sector_count, used_sectors;
	size_t size;
	uint8_t content[MODEL_CONTENT_MAX + 3 * DISK_SECTOR_SIZE];
};

struct disk_model {
	struct mock_disk mock_disk;
	struct seed seed;
	struct model_file files[MODEL_FILE_COUNT],
		saved_files[MODEL_FILE_COUNT];
	bool has_save, is_area_save;
	bool bad_tracks[MODEL_TRACKS];
	unsigned int name_count, peak_file_count;
};

struct model_file_name {
	char text[DISK_FILE_NAME_MAX + 1];
};

/* Returns the name of file @index. */
struct model_file_name model_get_file_name(unsigned int index);

/* Returns a random number below @bound. */
uint32_t model_get_random(struct disk_model *model, uint32_t bound);

/*
 * Applies an operation with random arguments to file @index in both the model
 * and the disk.  Returns whether the disk's result was the expected one.
 */
typedef bool model_operation(struct disk_model *model, unsigned int index);
model_operation model_add, model_put, model_delete, model_clear, model_truncate,
	model_copy, model_squeeze, model_save, model_restore,
	model_toggle_bad_track;

/* Returns whether the contents of file @index on the disk match the model. */
bool model_check_file(struct disk_model *model, unsigned int index);

/* Returns whether the disk's directory matches the model. */
bool model_check_directory(struct disk_model *model);

#endif
