// SPDX-License-Identifier: GPL-2.0-only
/* Runs and recovers the journalled transactions on an area. */
#include "userland/rbm/disk/step.h"

#include <assert.h>
#include <string.h>

#include "userland/base/alloc.h"

#define INTENT_MAGIC "\xe2\xe3\xc5\xd7\x40\xf0\xf0\xf1" /* STEP 001 */
#define MOVE_CHUNK_SECTORS 256U

enum intent_word {
	INTENT_CHECKSUM = 4, /* of the words after it */
	INTENT_SOURCE,
	INTENT_DESTINATION,
	INTENT_COUNT,
	INTENT_MOVED_COUNT,
	INTENT_PATCH_COUNT,
	INTENT_PATCHES,
};

enum patch_word {
	PATCH_SECTOR,
	PATCH_OFFSET,
	PATCH_SIZE,
	PATCH_BYTES,
	PATCH_WORDS = PATCH_BYTES + DISK_ENTRY_SIZE / DISK_WORD_SIZE,
};

uint8_t *area_step_add_patch(struct area_step *step, uint32_t sector,
			     uint32_t offset, uint32_t size)
{
	struct step_patch *patch = &step->patches[step->patch_count++];

	assert(step->patch_count <= STEP_PATCHES_MAX);
	assert(size <= DISK_ENTRY_SIZE && offset + size <= DISK_SECTOR_SIZE);
	*patch = (struct step_patch){ .sector = sector,
				      .offset = offset,
				      .size = size };
	return patch->bytes;
}

static size_t get_patch_offset(unsigned int index)
{
	return (INTENT_PATCHES + index * PATCH_WORDS) * DISK_WORD_SIZE;
}

static uint16_t compute_intent_checksum(const uint8_t *intent_record)
{
	return sum_words(intent_record + INTENT_SOURCE * DISK_WORD_SIZE,
			 DISK_SECTOR_SIZE / DISK_WORD_SIZE - INTENT_SOURCE);
}

static int write_intent_record(struct disk *disk, const struct disk_area *area,
			       const struct area_step *step,
			       struct error *error)
{
	uint8_t intent_record[DISK_SECTOR_SIZE] = INTENT_MAGIC;

	put_word(intent_record, INTENT_SOURCE, step->source);
	put_word(intent_record, INTENT_DESTINATION, step->destination);
	put_word(intent_record, INTENT_COUNT, step->count);
	put_word(intent_record, INTENT_MOVED_COUNT, step->moved_count);
	put_word(intent_record, INTENT_PATCH_COUNT, step->patch_count);
	for (unsigned int i = 0; i < step->patch_count; i++) {
		const struct step_patch *patch = &step->patches[i];
		uint8_t *words = intent_record + get_patch_offset(i);

		put_word(words, PATCH_SECTOR, patch->sector);
		put_word(words, PATCH_OFFSET, patch->offset);
		put_word(words, PATCH_SIZE, patch->size);
		memcpy(words + PATCH_BYTES * DISK_WORD_SIZE, patch->bytes,
		       sizeof(patch->bytes));
	}
	put_word(intent_record, INTENT_CHECKSUM,
		 compute_intent_checksum(intent_record));
	return disk_commit_sector(disk, area->start, intent_record, error);
}

static bool decode_patch(struct step_patch *patch, const uint8_t *words,
			 const struct disk_area *area)
{
	patch->sector = get_word(words, PATCH_SECTOR);
	patch->offset = get_word(words, PATCH_OFFSET);
	patch->size = get_word(words, PATCH_SIZE);
	memcpy(patch->bytes, words + PATCH_BYTES * DISK_WORD_SIZE,
	       sizeof(patch->bytes));
	return patch->sector > area->start && patch->sector < area->end &&
	       patch->size <= sizeof(patch->bytes) &&
	       patch->offset + patch->size <= DISK_SECTOR_SIZE;
}

static bool decode_intent_record(struct area_step *step,
				 const uint8_t *intent_record,
				 const struct disk_area *area)
{
	*step = (struct area_step){
		.source = get_word(intent_record, INTENT_SOURCE),
		.destination = get_word(intent_record, INTENT_DESTINATION),
		.count = get_word(intent_record, INTENT_COUNT),
		.moved_count = get_word(intent_record, INTENT_MOVED_COUNT),
		.patch_count = get_word(intent_record, INTENT_PATCH_COUNT),
	};
	if (get_word(intent_record, INTENT_CHECKSUM) !=
		    compute_intent_checksum(intent_record) ||
	    step->moved_count > step->count ||
	    step->patch_count > STEP_PATCHES_MAX)
		return false;
	for (unsigned int i = 0; i < step->patch_count; i++)
		if (!decode_patch(&step->patches[i],
				  intent_record + get_patch_offset(i), area))
			return false;
	return !step->count ||
	       (step->destination >= area->start + AREA_FIRST_FILE &&
		step->destination < step->source &&
		step->source + step->count <= area->end);
}

int area_step_read_pending(struct disk *disk, const struct disk_area *area,
			   struct area_step *step, struct error *error)
{
	uint8_t intent_record[DISK_SECTOR_SIZE];
	int err = disk_read(disk, area->start, 1, intent_record, error);

	if (err ||
	    memcmp(intent_record, INTENT_MAGIC, sizeof(INTENT_MAGIC) - 1) != 0)
		return err;
	if (!decode_intent_record(step, intent_record, area))
		return error_set(
			error, EUCLEAN,
			"sector %u: the intent record of an unfinished change to area %s is damaged",
			area->start, area->name);
	return 1;
}

/*
 * No chunk is longer than the distance moved, so writing one overwrites only
 * sectors that the intent record lists as moved.
 */
static int move_sectors(struct disk *disk, const struct disk_area *area,
			struct area_step *step, struct error *error)
{
	uint32_t max_count =
		MIN(step->source - step->destination, MOVE_CHUNK_SECTORS);
	void *chunk =
		xcalloc(MIN(max_count, step->count) + 1, DISK_SECTOR_SIZE);
	int err = 0;

	while (!err && step->moved_count < step->count) {
		uint32_t count =
			MIN(step->count - step->moved_count, max_count);

		err = disk_read(disk, step->source + step->moved_count, count,
				chunk, error);
		if (!err)
			err = disk_write(disk,
					 step->destination + step->moved_count,
					 count, chunk, error);
		step->moved_count += count;
		if (!err)
			err = write_intent_record(disk, area, step, error);
	}
	free(chunk);
	return err;
}

/* Patches that follow one another in a sector take one write. */
static int apply_patches(struct disk *disk, const struct area_step *step,
			 struct error *error)
{
	const struct step_patch *patch = step->patches;
	const struct step_patch *end = patch + step->patch_count;
	int err = 0;

	while (!err && patch < end) {
		uint32_t sector_number = patch->sector;
		uint8_t sector[DISK_SECTOR_SIZE];

		err = disk_read(disk, sector_number, 1, sector, error);
		for (; patch < end && patch->sector == sector_number; patch++)
			memcpy(sector + patch->offset, patch->bytes,
			       patch->size);
		if (!err)
			err = disk_commit_sector(disk, sector_number, sector,
						 error);
	}
	return err;
}

static bool is_single_write(const struct area_step *step)
{
	for (unsigned int i = 1; i < step->patch_count; i++)
		if (step->patches[i].sector != step->patches[0].sector)
			return false;
	return !step->count;
}

int area_step_finish(struct disk *disk, const struct disk_area *area,
		     struct area_step *step, struct error *error)
{
	static const uint8_t empty_record[DISK_SECTOR_SIZE];
	int err = move_sectors(disk, area, step, error);

	if (!err)
		err = apply_patches(disk, step, error);
	return err   ?:
		       disk_commit_sector(disk, area->start, empty_record,
					  error);
}

/*
 * Detects a bad sector before the step begins, while it can still be abandoned.
 */
static int check_readable(struct disk *disk, const struct area_step *step,
			  struct error *error)
{
	void *buffer = xcalloc(step->count + 1, DISK_SECTOR_SIZE);
	int err = disk_read(disk, step->source, step->count, buffer, error);

	free(buffer);
	return err;
}

int area_step_run(struct disk *disk, const struct disk_area *area,
		  struct area_step *step, struct error *error)
{
	int err;

	if (is_single_write(step))
		return apply_patches(disk, step, error);
	err = check_readable(disk, step, error);
	if (!err)
		err = write_intent_record(disk, area, step, error);
	return err ?: area_step_finish(disk, area, step, error);
}
