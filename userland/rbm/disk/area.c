// SPDX-License-Identifier: GPL-2.0-only
/* Creates, finds, renames, truncates and deletes the files of an area. */
#include <stdio.h>
#include <string.h>

#include "userland/rbm/disk/directory.h"

/* A file that is locked exclusively, with its open directory. */
struct locked_file {
	struct area_directory directory;
	struct range_lock range_lock;
	struct directory_file *file;
	struct area_step step;
};

static int lock_file(struct locked_file *locked, struct disk *disk,
		     const struct disk_path *path, struct error *error)
{
	int err;

	*locked = (struct locked_file){};
	err = directory_open(&locked->directory, disk, path, MEDIUM_EXCLUSIVE,
			     error);
	if (err)
		return err;
	locked->file =
		directory_find_file(&locked->directory, path->name, error);
	if (!locked->file)
		return -ENOENT;
	return directory_lock_file(&locked->directory, &locked->range_lock,
				   &locked->file->entry, MEDIUM_EXCLUSIVE,
				   path->writer, error);
}

/* Runs the file's transaction unless @err is set, then releases the locks. */
static int commit_and_unlock(struct locked_file *locked, int err,
			     struct error *error)
{
	struct area_directory *directory = &locked->directory;

	if (!err)
		err = area_step_run(directory->disk, directory->area,
				    &locked->step, error);
	range_lock_release(directory->disk, &locked->range_lock);
	directory_close(directory);
	return err;
}

static void patch_entry(struct locked_file *locked)
{
	directory_patch_slot(&locked->directory, &locked->step,
			     locked->file->slot, &locked->file->entry);
}

static bool is_last_file(const struct area_directory *directory,
			 const struct directory_file *file)
{
	return file + 1 == directory->files.items + directory->files.count;
}

/* The space of an area's last file is free again at once. */
static void patch_remove_file(struct locked_file *locked,
			      const struct directory_file *file)
{
	struct area_directory *directory = &locked->directory;

	directory_patch_slot(directory, &locked->step, file->slot, nullptr);
	if (is_last_file(directory, file))
		directory_patch_end(directory, &locked->step,
				    directory->files.count - 1);
}

int disk_find_file(struct disk *disk, const struct disk_path *path,
		   struct disk_entry *entry, struct error *error)
{
	struct area_directory directory;
	const struct directory_file *file = nullptr;
	int err = directory_open(&directory, disk, path, MEDIUM_SHARED, error);

	if (!err)
		file = directory_find_file(&directory, path->name, error);
	if (file)
		*entry = file->entry;
	directory_close(&directory);
	return file ? 0 : err ?: -ENOENT;
}

static int add_file(struct area_directory *directory, struct disk_entry *entry,
		    uint32_t record_count, struct error *error)
{
	struct area_step step = {};
	int err;

	if (directory_find_file(directory, entry->name, nullptr))
		return error_set(error, EEXIST, "area %s already has a file %s",
				 directory->area->name, entry->name);
	err = entry_set_capacity(entry, record_count, error) ?:
		      directory_allocate_extent(directory, entry, error);
	if (err)
		return err;
	if (record_count == DISK_ALL_RECORDS) {
		entry->end = directory->area->end;
		if (entry_get_capacity(entry) == DISK_RECORDS_MAX &&
		    entry_has_record_eof(entry))
			entry->end = entry->start +
				     entry_records_to_sectors(entry,
							      DISK_RECORDS_MAX);
	}
	err = disk_zero_sectors(directory->disk, entry->start,
				entry->end - entry->start, error);
	return err ?: directory_add_entry(directory, &step, entry, error);
}

int disk_add_file(struct disk *disk, const struct disk_path *path,
		  const struct disk_entry *prototype, uint32_t record_count,
		  struct error *error)
{
	struct disk_entry entry = *prototype;
	struct area_directory directory;
	int err = check_file_name(path->name, error);

	if (err)
		return err;
	snprintf(entry.name, sizeof(entry.name), "%s", path->name);
	err = directory_open(&directory, disk, path, MEDIUM_EXCLUSIVE, error);
	if (!err)
		err = add_file(&directory, &entry, record_count, error);
	directory_close(&directory);
	return err;
}

int disk_delete_file(struct disk *disk, const struct disk_path *path,
		     struct error *error)
{
	struct locked_file locked;
	int err = lock_file(&locked, disk, path, error);

	if (!err)
		patch_remove_file(&locked, locked.file);
	return commit_and_unlock(&locked, err, error);
}

int disk_rename_file(struct disk *disk, const struct disk_path *path,
		     const char *name, struct error *error)
{
	struct range_lock range_lock = {};
	struct directory_file *replaced = nullptr;
	struct locked_file locked;
	int err = lock_file(&locked, disk, path, error);

	if (!err)
		err = check_file_name(name, error);
	if (!err)
		replaced =
			directory_find_file(&locked.directory, name, nullptr);
	if (replaced && replaced != locked.file) {
		err = directory_lock_file(&locked.directory, &range_lock,
					  &replaced->entry, MEDIUM_EXCLUSIVE,
					  path->writer, error);
		patch_remove_file(&locked, replaced);
	}
	if (!err) {
		snprintf(locked.file->entry.name,
			 sizeof(locked.file->entry.name), "%s", name);
		patch_entry(&locked);
	}
	err = commit_and_unlock(&locked, err, error);
	range_lock_release(disk, &range_lock);
	return err;
}

int disk_truncate_file(struct disk *disk, const struct disk_path *path,
		       struct error *error)
{
	struct locked_file locked;
	int err = lock_file(&locked, disk, path, error);

	if (!err) {
		struct disk_entry *entry = &locked.file->entry;

		entry->end =
			entry->start + MAX(entry_count_used_sectors(entry), 1);
		patch_entry(&locked);
		if (is_last_file(&locked.directory, locked.file))
			directory_patch_end(&locked.directory, &locked.step,
					    locked.directory.files.count);
	}
	return commit_and_unlock(&locked, err, error);
}

static int clear_file(struct disk *disk, const struct disk_path *path,
		      struct error *error)
{
	struct locked_file locked;
	int err = lock_file(&locked, disk, path, error);

	if (!err) {
		struct disk_entry *entry = &locked.file->entry;

		err = disk_zero_sectors(disk, entry->start,
					entry->end - entry->start, error);
		entry->eof = DISK_NO_EOF;
		entry->short_record = false;
		patch_entry(&locked);
	}
	return commit_and_unlock(&locked, err, error);
}

/*
 * The files of a damaged directory are not protected, because clearing the area
 * is how it is repaired.
 */
static int check_files_writable(struct area_directory *directory,
				enum disk_writer writer, struct error *error)
{
	if (directory_read(directory, nullptr))
		return 0;
	array_for_each(file, directory->files)
		if (check_write_access(file->entry.name, file->entry.protection,
				       writer, error))
			return -EACCES;
	return 0;
}

/* Zeroes the directory first, so that a crash leaves no half-zeroed file. */
static int zero_area(struct disk *disk, const struct disk_area *area,
		     struct error *error)
{
	int err = disk_zero_sectors(disk, area->start, AREA_FIRST_FILE, error);

	if (!err)
		err = disk_sync(disk, error);
	if (!err)
		err = disk_zero_sectors(disk, area->start,
					area->end - area->start, error);
	return err ?: disk_sync(disk, error);
}

static int clear_area(struct disk *disk, const struct disk_path *path,
		      struct error *error)
{
	struct range_lock range_lock = {};
	struct area_directory directory;
	int err =
		directory_lock(&directory, disk, path, MEDIUM_EXCLUSIVE, error);

	if (!err)
		err = check_files_writable(&directory, path->writer, error);
	if (!err)
		err = directory_lock_all_files(&directory, &range_lock, error);
	if (!err)
		err = zero_area(disk, directory.area, error);
	range_lock_release(disk, &range_lock);
	directory_close(&directory);
	return err;
}

int disk_clear(struct disk *disk, const struct disk_path *path,
	       struct error *error)
{
	return (path->name ? clear_file : clear_area)(disk, path, error);
}
