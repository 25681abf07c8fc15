// SPDX-License-Identifier: GPL-2.0-only
/*
 * SQUEEZE, as a series of transactions that each leave the area consistent: the
 * entries are compacted, the chain is trimmed, and then files and directory
 * sectors move down in disk order.
 */
#include "userland/rbm/disk/directory.h"

static int run_step(struct area_directory *directory, struct area_step *step,
		    struct error *error)
{
	return area_step_run(directory->disk, directory->area, step, error);
}

static int compact_entries(struct area_directory *directory,
			   struct error *error)
{
	int err = 0;

	for (size_t i = 0; !err && i < directory->files.count; i++) {
		struct directory_file *file = &directory->files.items[i];
		struct area_step step = {};

		if (file->slot == i)
			continue;
		directory_patch_slot(directory, &step, i, &file->entry);
		directory_patch_slot(directory, &step, file->slot, nullptr);
		file->slot = i;
		err = run_step(directory, &step, error);
	}
	return err;
}

/* As after an ADD, the chain keeps a free slot if it had one. */
static int trim_chain(struct area_directory *directory, struct error *error)
{
	struct area_step step = {};

	directory->sectors.count =
		MIN(directory->sectors.count,
		    directory->files.count / DIRECTORY_SLOTS + 1);
	directory_patch_end(directory, &step, directory->files.count);
	return run_step(directory, &step, error);
}

/*
 * A transaction copies in chunks no longer than the distance moved, so a short
 * move is faster from a copy at the free end of the area, if that fits.
 */
static int stage_at_area_end(struct area_directory *directory,
			     struct area_step *step, struct error *error)
{
	uint32_t staging_sector = directory->next_sector;
	void *buffer;
	int err;

	if (step->source - step->destination >= step->count ||
	    staging_sector + step->count > directory->area->end)
		return 0;
	buffer = xcalloc(step->count, DISK_SECTOR_SIZE);
	err = disk_read(directory->disk, step->source, step->count, buffer,
			error);
	if (!err)
		err = disk_write(directory->disk, staging_sector, step->count,
				 buffer, error);
	step->source = staging_sector;
	free(buffer);
	return err;
}

/* Moves @file down to *@next_sector, and sets that to the file's end. */
static int move_file_down(struct area_directory *directory,
			  struct directory_file *file, uint32_t *next_sector,
			  struct error *error)
{
	struct disk_entry *entry = &file->entry;
	struct area_step step = {
		.source = entry->start,
		.destination = align_file_start(disk_get_label(directory->disk),
						entry, *next_sector),
		.count = entry->end - entry->start,
	};
	int err = 0;

	if (step.destination < step.source) {
		entry_move(entry, step.destination);
		directory_patch_slot(directory, &step, file->slot, entry);
		err = stage_at_area_end(directory, &step, error) ?:
			      run_step(directory, &step, error);
	}
	*next_sector = entry->end;
	return err;
}

static int move_sector_down(struct area_directory *directory, size_t index,
			    uint32_t *next_sector, struct error *error)
{
	uint32_t *sector = &directory->sectors.items[index];
	struct area_step step = { .source = *sector,
				  .destination = *next_sector,
				  .count = 1 };

	*sector = (*next_sector)++;
	if (step.destination == step.source)
		return 0;
	directory_patch_header(directory, &step, index - 1);
	return run_step(directory, &step, error);
}

static int compact_extents(struct area_directory *directory,
			   struct error *error)
{
	uint32_t next_sector = directory->area->start + AREA_FIRST_FILE;
	size_t file_index = 0, chain_index = 1;
	int err = 0;

	while (!err) {
		bool has_more_files = file_index < directory->files.count;

		if (chain_index < directory->sectors.count &&
		    (!has_more_files ||
		     directory->sectors.items[chain_index] <
			     directory->files.items[file_index].entry.start))
			err = move_sector_down(directory, chain_index++,
					       &next_sector, error);
		else if (has_more_files)
			err = move_file_down(
				directory,
				&directory->files.items[file_index++],
				&next_sector, error);
		else
			break;
	}
	return err;
}

int disk_squeeze(struct disk *disk, const struct disk_path *path,
		 struct error *error)
{
	struct range_lock range_lock = {};
	struct area_directory directory;
	int err =
		directory_open(&directory, disk, path, MEDIUM_EXCLUSIVE, error);

	if (!err)
		err = directory_lock_all_files(&directory, &range_lock, error);
	if (!err)
		err = compact_entries(&directory, error);
	if (!err)
		err = trim_chain(&directory, error);
	if (!err)
		err = compact_extents(&directory, error);
	if (!err)
		err = trim_chain(&directory, error);
	range_lock_release(disk, &range_lock);
	directory_close(&directory);
	return err;
}
