// SPDX-License-Identifier: GPL-2.0-only
/* Copies whole files between a disk and memory. */
#include "userland/rbm/disk/copy.h"

#include <stdio.h>

#include "userland/rbm/disk/directory.h"
#include "userland/rbm/disk/file.h"

static uint32_t get_entry_sector_count(const struct disk_entry *entry)
{
	return entry->end - entry->start;
}

static uint32_t get_copy_sector_count(const struct file_copy *copy)
{
	return copy->sectors.len / DISK_SECTOR_SIZE;
}

int disk_fetch_file(struct disk *disk, const struct disk_path *path,
		    struct file_copy *copy, struct error *error)
{
	struct disk_file *file;
	uint32_t size;
	int err = disk_file_open(&file, disk, path, error);

	*copy = (struct file_copy){};
	if (err)
		return err;
	snprintf(copy->area, sizeof(copy->area), "%s", path->area);
	copy->entry = *disk_file_get_entry(file);
	err = disk_file_get_size(file, &size);
	if (err)
		error_format(error, "%s", disk_file_get_error(file));
	else if (size)
		err = disk_read(disk, copy->entry.start,
				size / DISK_SECTOR_SIZE,
				buf_extend(&copy->sectors, size), error);
	disk_file_close(file, nullptr);
	return err;
}

/* Writes the sectors of @copy at @start, padded with zeros to @size sectors. */
static int write_copy(struct disk *disk, const struct file_copy *copy,
		      uint32_t start, uint32_t size, struct error *error)
{
	uint32_t sector_count = get_copy_sector_count(copy);
	int err = disk_write(disk, start, sector_count, copy->sectors.data,
			     error);

	return err   ?:
		       disk_zero_sectors(disk, start + sector_count,
					 size - sector_count, error);
}

/*
 * Overwrites @existing, staging the data at the free end of the area if it
 * fits.
 */
static int overwrite_file(struct area_directory *directory,
			  const struct file_copy *copy,
			  const struct directory_file *existing,
			  struct error *error)
{
	uint32_t size = get_entry_sector_count(&existing->entry),
		 staging_sector = directory->next_sector;
	struct disk_entry entry = copy->entry;
	struct area_step step = {};
	int err;

	entry_move(&entry, existing->entry.start);
	entry.end = existing->entry.end;
	if (staging_sector + size <= directory->area->end)
		step = (struct area_step){ .source = staging_sector,
					   .destination = entry.start,
					   .count = size };
	directory_patch_slot(directory, &step, existing->slot, &entry);
	err = write_copy(directory->disk, copy, step.source ?: entry.start,
			 size, error);
	if (err)
		return err;
	return area_step_run(directory->disk, directory->area, &step, error);
}

static int append_file(struct area_directory *directory,
		       const struct file_copy *copy,
		       const struct directory_file *existing,
		       struct error *error)
{
	struct disk_entry entry = copy->entry;
	struct area_step step = {};
	int err = directory_allocate_extent(directory, &entry, error);

	if (err == -ENOSPC && directory_count_free_sectors(directory) >=
				      get_entry_sector_count(&entry))
		return -EAGAIN;
	if (!err)
		err = write_copy(directory->disk, copy, entry.start,
				 get_entry_sector_count(&entry), error);
	if (existing)
		directory_patch_slot(directory, &step, existing->slot, nullptr);
	return err ?: directory_add_entry(directory, &step, &entry, error);
}

static bool can_overwrite(const struct area_directory *directory,
			  const struct disk_entry *entry,
			  const struct disk_entry *existing)
{
	return get_entry_sector_count(entry) <=
		       get_entry_sector_count(existing) &&
	       align_file_start(disk_get_label(directory->disk), entry,
				existing->start) == existing->start;
}

/* Returns -EAGAIN if a SQUEEZE may free enough space. */
static int try_store_file(struct disk *disk, const struct disk_path *path,
			  const struct file_copy *copy, struct error *error)
{
	const struct directory_file *existing = nullptr;
	struct range_lock range_lock = {};
	struct area_directory directory;
	int err =
		directory_open(&directory, disk, path, MEDIUM_EXCLUSIVE, error);

	if (!err)
		existing = directory_find_file(&directory, path->name, nullptr);
	if (existing)
		err = directory_lock_file(&directory, &range_lock,
					  &existing->entry, MEDIUM_EXCLUSIVE,
					  path->writer, error);
	if (!err && existing &&
	    can_overwrite(&directory, &copy->entry, &existing->entry))
		err = overwrite_file(&directory, copy, existing, error);
	else if (!err)
		err = append_file(&directory, copy, existing, error);
	range_lock_release(disk, &range_lock);
	directory_close(&directory);
	return err;
}

int disk_store_file(struct disk *disk, const struct file_copy *copy,
		    enum disk_writer writer, struct error *error)
{
	struct disk_path path = { copy->area, copy->entry.name, writer };
	int err = try_store_file(disk, &path, copy, error);

	if (err == -EAGAIN && !disk_squeeze(disk, &path, nullptr))
		err = try_store_file(disk, &path, copy, error);
	return err == -EAGAIN ? -ENOSPC : err;
}
