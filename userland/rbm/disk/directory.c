// SPDX-License-Identifier: GPL-2.0-only
/* Reads, validates, locks and updates the file directory of an area. */
#include "userland/rbm/disk/directory.h"

#include <string.h>

#define LINK_CONTINUED 0x8000 /* C: the rest of the word is NFD, and not NEP */

enum directory_header_word {
	HEADER_LINK,
	HEADER_NAS,
};

uint32_t get_slot_sector(const struct area_directory *directory, uint32_t slot)
{
	return directory->sectors.items[slot / DIRECTORY_SLOTS];
}

uint32_t get_slot_offset(uint32_t slot)
{
	return DIRECTORY_HEADER_SIZE + slot % DIRECTORY_SLOTS * DISK_ENTRY_SIZE;
}

static uint32_t get_last_sector(const struct area_directory *directory)
{
	return directory->sectors.items[directory->sectors.count - 1];
}

/*
 * Prefixes the message in @error with @sector and the area. Returns -EUCLEAN.
 */
static int report_damage(const struct area_directory *directory,
			 uint32_t sector, struct error *error)
{
	if (error)
		error_format(error,
			     "sector %u, in the directory of area %s: %s",
			     sector, directory->area->name, error->text);
	return -EUCLEAN;
}

static int decode_slots(struct area_directory *directory, const uint8_t *sector,
			uint32_t count, struct error *error)
{
	for (; count; count--, directory->next_slot++) {
		struct directory_file file = { .slot = directory->next_slot };
		const uint8_t *bytes = sector + get_slot_offset(file.slot);

		if (is_all_zeros(bytes, DISK_ENTRY_SIZE))
			continue;
		if (entry_decode(&file.entry, bytes, error))
			return -EUCLEAN;
		arena_push(&directory->arena, directory->files, file);
	}
	return 0;
}

/* Sets *@next_sector to the next sector of the chain, or to 0. */
static int decode_sector(struct area_directory *directory,
			 const uint8_t *sector, uint32_t *next_sector,
			 struct error *error)
{
	const struct disk_area *area = directory->area;
	uint32_t link = get_word(sector, HEADER_LINK), current = *next_sector;
	uint32_t used_size = link * DISK_WORD_SIZE - DIRECTORY_HEADER_SIZE;

	*next_sector = 0;
	if (link & LINK_CONTINUED) {
		*next_sector = area->start + link - LINK_CONTINUED;
		if (*next_sector <= current || *next_sector >= area->end)
			return error_set(
				error, EUCLEAN,
				"the next directory sector, %u, is not a later sector of the area",
				*next_sector);
		return decode_slots(directory, sector, DIRECTORY_SLOTS, error);
	}
	directory->next_sector = current + 1;
	if (current == area->start + AREA_DIRECTORY &&
	    is_all_zeros(sector, DISK_SECTOR_SIZE))
		return 0;
	if (used_size % DISK_ENTRY_SIZE ||
	    used_size / DISK_ENTRY_SIZE > DIRECTORY_SLOTS)
		return error_set(error, EUCLEAN,
				 "invalid end of entries at word %u", link);
	if (!is_all_zeros(sector + link * DISK_WORD_SIZE,
			  DISK_SECTOR_SIZE - link * DISK_WORD_SIZE))
		return error_set(
			error, EUCLEAN,
			"the entries end at word %u, but nonzero data follows",
			link);
	directory->next_sector = area->start + get_word(sector, HEADER_NAS);
	if (directory->next_sector <= current ||
	    directory->next_sector > area->end)
		return error_set(error, EUCLEAN, "invalid next free sector %u",
				 directory->next_sector);
	return decode_slots(directory, sector, used_size / DISK_ENTRY_SIZE,
			    error);
}

static int check_extents(const struct area_directory *directory,
			 struct error *error)
{
	uint32_t first_free = directory->area->start + AREA_FIRST_FILE;
	size_t chain_index = 0;

	array_for_each(file, directory->files) {
		const struct disk_entry *entry = &file->entry;
		const char *reason = nullptr;

		while (chain_index < directory->sectors.count &&
		       directory->sectors.items[chain_index] < entry->start)
			chain_index++;
		if (entry->start < first_free)
			reason = "overlaps the preceding extent";
		else if (entry->end > directory->next_sector)
			reason = "extends beyond the allocated space";
		else if (chain_index < directory->sectors.count &&
			 directory->sectors.items[chain_index] < entry->end)
			reason = "overlaps the directory";
		if (reason) {
			error_format(error, "%s, at sectors %u to %u, %s",
				     entry->name, entry->start, entry->end - 1,
				     reason);
			return report_damage(
				directory,
				get_slot_sector(directory, file->slot), error);
		}
		first_free = entry->end;
	}
	return 0;
}

static int compare_names(const void *a, const void *b)
{
	const struct directory_file *file_a = a, *file_b = b;

	return strcmp(file_a->entry.name, file_b->entry.name);
}

static int check_names(struct area_directory *directory, struct error *error)
{
	size_t count = directory->files.count;
	struct directory_file *sorted;

	if (!count)
		return 0;
	sorted = arena_alloc(&directory->arena, count, sizeof(*sorted));
	memcpy(sorted, directory->files.items, count * sizeof(*sorted));
	qsort(sorted, count, sizeof(*sorted), compare_names);
	for (size_t i = 1; i < count; i++) {
		if (compare_names(&sorted[i - 1], &sorted[i]))
			continue;
		error_format(error, "duplicate file name %s",
			     sorted[i].entry.name);
		return report_damage(directory,
				     get_slot_sector(directory, sorted[i].slot),
				     error);
	}
	return 0;
}

/*
 * Loads the directory from the area's @bytes, or from the disk if @bytes is
 * NULL.
 */
static int load_directory(struct area_directory *directory,
			  const uint8_t *bytes, struct error *error)
{
	uint32_t area_start = directory->area->start;

	for (uint32_t next_sector = area_start + AREA_DIRECTORY; next_sector;) {
		uint8_t sector[DISK_SECTOR_SIZE];
		int err = 0;

		if (bytes)
			memcpy(sector,
			       bytes + (next_sector - area_start) *
					       DISK_SECTOR_SIZE,
			       DISK_SECTOR_SIZE);
		else
			err = disk_read(directory->disk, next_sector, 1, sector,
					error);
		if (err)
			return err;
		arena_push(&directory->arena, directory->sectors, next_sector);
		if (decode_sector(directory, sector, &next_sector, error))
			return report_damage(directory,
					     get_last_sector(directory), error);
	}
	return check_extents(directory, error) ?: check_names(directory, error);
}

int directory_decode(struct area_directory *directory,
		     const struct disk_area *area, const uint8_t *bytes,
		     struct error *error)
{
	*directory = (struct area_directory){ .area = area };
	return load_directory(directory, bytes, error);
}

static int report_lock_error(int err, const char *name, struct error *error)
{
	if (err == -EBUSY)
		return error_set(error, EBUSY, "%s is in use", name);
	return error_set(error, -err, "%s: %s", name, strerror(-err));
}

static int acquire_directory_lock(struct area_directory *directory,
				  enum medium_lock lock, struct error *error)
{
	int err = range_lock_acquire(directory->disk, &directory->range_lock,
				     directory->area->start, 1, lock);

	return err ? report_lock_error(err, directory->area->name, error) : 0;
}

int directory_lock(struct area_directory *directory, struct disk *disk,
		   const struct disk_path *path, enum medium_lock lock,
		   struct error *error)
{
	const struct disk_area *area = disk_find_area(disk, path->area, error);

	*directory = (struct area_directory){ .disk = disk, .area = area };
	if (!area)
		return -ENOENT;
	if (lock == MEDIUM_EXCLUSIVE &&
	    check_write_access(area->name, area->protection, path->writer,
			       error))
		return -EACCES;
	return acquire_directory_lock(directory, lock, error);
}

static int finish_pending_step(struct area_directory *directory,
			       struct error *error)
{
	const struct disk_area *area = directory->area;
	struct disk *disk = directory->disk;
	struct area_step step;
	int err = area_step_read_pending(disk, area, &step, error);

	if (err <= 0)
		return err;
	if (disk_is_read_only(disk))
		return error_set(
			error, EROFS,
			"sector %u: a change to area %s was interrupted; open the disk for writing to finish it",
			area->start, area->name);
	range_lock_release(disk, &directory->range_lock);
	err = acquire_directory_lock(directory, MEDIUM_EXCLUSIVE, error);
	if (!err)
		err = area_step_read_pending(disk, area, &step, error);
	return err > 0 ? area_step_finish(disk, area, &step, error) : err;
}

int directory_read(struct area_directory *directory, struct error *error)
{
	if (area_is_temporary(directory->area))
		return error_set(error, ENOENT,
				 "area %s is scratch space, and has no files",
				 directory->area->name);
	return finish_pending_step(directory, error) ?:
		       load_directory(directory, nullptr, error);
}

int directory_open(struct area_directory *directory, struct disk *disk,
		   const struct disk_path *path, enum medium_lock lock,
		   struct error *error)
{
	return directory_lock(directory, disk, path, lock, error) ?:
		       directory_read(directory, error);
}

int directory_read_snapshot(struct area_directory *directory, struct disk *disk,
			    const char *area, struct error *error)
{
	struct disk_path path = { .area = area };
	int err = directory_open(directory, disk, &path, MEDIUM_SHARED, error);

	range_lock_release(disk, &directory->range_lock);
	return err;
}

void directory_close(struct area_directory *directory)
{
	range_lock_release(directory->disk, &directory->range_lock);
	arena_free_all(&directory->arena);
}

struct directory_file *
directory_find_file(const struct area_directory *directory, const char *name,
		    struct error *error)
{
	array_for_each(file, directory->files)
		if (!strcmp(file->entry.name, name))
			return file;
	error_format(error, "area %s has no file %s", directory->area->name,
		     name);
	return nullptr;
}

int directory_lock_file(struct area_directory *directory,
			struct range_lock *range_lock,
			const struct disk_entry *entry, enum medium_lock lock,
			enum disk_writer writer, struct error *error)
{
	int err;

	if (lock == MEDIUM_EXCLUSIVE &&
	    check_write_access(entry->name, entry->protection, writer, error))
		return -EACCES;
	err = range_lock_try_acquire(directory->disk, range_lock, entry->start,
				     1, lock);
	return err ? report_lock_error(err, entry->name, error) : 0;
}

int directory_lock_all_files(struct area_directory *directory,
			     struct range_lock *range_lock, struct error *error)
{
	const struct disk_area *area = directory->area;
	int err = range_lock_try_acquire(directory->disk, range_lock,
					 area->start + 1,
					 area->end - area->start - 1,
					 MEDIUM_EXCLUSIVE);

	if (err == -EBUSY)
		return error_set(error, EBUSY, "a file of area %s is in use",
				 area->name);
	return err ? report_lock_error(err, area->name, error) : 0;
}

uint32_t directory_count_free_sectors(const struct area_directory *directory)
{
	uint32_t free_count = directory->area->end - directory->area->start -
			      AREA_DIRECTORY - directory->sectors.count;

	array_for_each(file, directory->files)
		free_count -= file->entry.end - file->entry.start;
	return free_count;
}

void directory_patch_slot(const struct area_directory *directory,
			  struct area_step *step, uint32_t slot,
			  const struct disk_entry *entry)
{
	uint8_t *bytes =
		area_step_add_patch(step, get_slot_sector(directory, slot),
				    get_slot_offset(slot), DISK_ENTRY_SIZE);

	if (entry)
		entry_encode(bytes, entry);
}

void directory_patch_header(const struct area_directory *directory,
			    struct area_step *step, size_t index)
{
	const uint32_t *sector = &directory->sectors.items[index];
	uint8_t *words =
		area_step_add_patch(step, *sector, 0, DIRECTORY_HEADER_SIZE);
	uint32_t used_slots = directory->next_slot - index * DIRECTORY_SLOTS;
	uint32_t area_start = directory->area->start;

	if (index + 1 < directory->sectors.count) {
		put_word(words, HEADER_LINK,
			 LINK_CONTINUED | (sector[1] - area_start));
		return;
	}
	put_word(words, HEADER_LINK,
		 (DIRECTORY_HEADER_SIZE + used_slots * DISK_ENTRY_SIZE) /
			 DISK_WORD_SIZE);
	put_word(words, HEADER_NAS, directory->next_sector - area_start);
}

void directory_patch_end(struct area_directory *directory,
			 struct area_step *step, size_t count)
{
	size_t last_index = directory->sectors.count - 1;

	directory->next_slot = last_index * DIRECTORY_SLOTS;
	directory->next_sector = get_last_sector(directory) + 1;
	if (count) {
		const struct directory_file *file =
			&directory->files.items[count - 1];

		directory->next_slot =
			MAX(directory->next_slot, file->slot + 1);
		directory->next_sector =
			MAX(directory->next_sector, file->entry.end);
	}
	directory_patch_header(directory, step, last_index);
}

uint32_t align_file_start(const struct disk_label *label,
			  const struct disk_entry *entry, uint32_t sector)
{
	if (entry->on_track || entry->on_cylinder)
		return roundup(sector, label->sectors_per_track);
	return sector;
}

/* Appends a sector to the chain if the last one is full and the area is not. */
static int extend_chain(struct area_directory *directory, struct error *error)
{
	size_t count = directory->sectors.count;
	struct area_step new_header_step = {}, link_step = {};
	int err;

	if (directory->next_slot < count * DIRECTORY_SLOTS ||
	    directory->next_sector == directory->area->end)
		return 0;
	err = disk_zero_sectors(directory->disk, directory->next_sector, 1,
				error);
	arena_push(&directory->arena, directory->sectors,
		   directory->next_sector++);
	directory_patch_header(directory, &new_header_step, count);
	directory_patch_header(directory, &link_step, count - 1);
	if (!err)
		err = area_step_run(directory->disk, directory->area,
				    &new_header_step, error);
	if (err)
		return err;
	return area_step_run(directory->disk, directory->area, &link_step,
			     error);
}

int directory_allocate_extent(struct area_directory *directory,
			      struct disk_entry *entry, struct error *error)
{
	uint32_t size = entry->end - entry->start, start, free_sectors;
	int err = extend_chain(directory, error);

	if (err)
		return err;
	start = align_file_start(disk_get_label(directory->disk), entry,
				 directory->next_sector);
	free_sectors = directory->area->end - MIN(start, directory->area->end);
	if (size > free_sectors)
		return error_set(
			error, ENOSPC,
			"%s needs %u sectors, and area %s has %u at its end%s",
			entry->name, size, directory->area->name, free_sectors,
			directory_count_free_sectors(directory) >= size ?
				"; SQUEEZE may free enough space" :
				"");
	entry_move(entry, start);
	return 0;
}

int directory_add_entry(struct area_directory *directory,
			struct area_step *step, const struct disk_entry *entry,
			struct error *error)
{
	directory_patch_slot(directory, step, directory->next_slot++, entry);
	directory->next_sector = entry->end;
	directory_patch_header(directory, step, directory->sectors.count - 1);
	return area_step_run(directory->disk, directory->area, step, error) ?:
		       extend_chain(directory, error);
}
