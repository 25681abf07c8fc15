// SPDX-License-Identifier: GPL-2.0-only
/* A disk's label, sector I/O, alternate tracks and range locks. */
#include "userland/rbm/disk/disk.h"

#include <assert.h>
#include <string.h>
#include <unistd.h>

#include "userland/base/alloc.h"
#include "userland/rbm/disk/range_lock.h"

#define ZERO_CHUNK_SECTORS 64U
#define DISK_LOCK_SECTOR 0
#define LOCK_MAX_ATTEMPTS 5000
#define LOCK_RETRY_USEC 1000

struct disk {
	struct disk_medium *medium;
	bool owns_medium;
	struct disk_label label;
	struct list_head range_locks;
};

static int lock_medium(struct disk_medium *medium, uint32_t sector,
		       uint32_t count, enum medium_lock lock)
{
	if (lock == MEDIUM_EXCLUSIVE && medium->read_only)
		return -EROFS;
	if (!medium->ops->lock)
		return 0;
	return medium->ops->lock(medium, sector, count, lock);
}

static int lock_disk(struct disk_medium *medium, enum medium_lock lock,
		     struct error *error)
{
	int err = lock_medium(medium, DISK_LOCK_SECTOR, 1, lock);

	if (err == -EBUSY)
		return error_set(error, EBUSY,
				 "another program is using the disk");
	return err ? error_set(error, -err, "%s", strerror(-err)) : 0;
}

/* Returns true if a lock on these sectors is at least as strong as @lock. */
static bool is_range_locked(struct disk *disk, uint32_t start, uint32_t count,
			    enum medium_lock lock)
{
	struct range_lock *other;

	list_for_each_entry(other, &disk->range_locks, link)
		if (other->mode >= lock &&
		    start < other->start + other->count &&
		    other->start < start + count)
			return true;
	return false;
}

int range_lock_try_acquire(struct disk *disk, struct range_lock *range,
			   uint32_t start, uint32_t count,
			   enum medium_lock lock)
{
	int err;

	assert(lock != MEDIUM_UNLOCKED);
	if (is_range_locked(disk, start, count,
			    lock == MEDIUM_SHARED ? MEDIUM_EXCLUSIVE :
						    MEDIUM_SHARED))
		return -EBUSY;
	err = lock_medium(disk->medium, start, count, lock);
	if (err)
		return err;
	*range = (struct range_lock){ .start = start,
				      .count = count,
				      .mode = lock };
	list_add(&range->link, &disk->range_locks);
	return 0;
}

int range_lock_acquire(struct disk *disk, struct range_lock *range,
		       uint32_t start, uint32_t count, enum medium_lock lock)
{
	for (unsigned int attempt = 1;; attempt++) {
		int err =
			range_lock_try_acquire(disk, range, start, count, lock);

		if (err != -EBUSY || attempt == LOCK_MAX_ATTEMPTS)
			return err;
		usleep(LOCK_RETRY_USEC);
	}
}

void range_lock_release(struct disk *disk, struct range_lock *range)
{
	if (!range->mode)
		return;
	list_del(&range->link);
	range->mode = MEDIUM_UNLOCKED;
	if (!is_range_locked(disk, range->start, range->count, MEDIUM_SHARED))
		lock_medium(disk->medium, range->start, range->count,
			    MEDIUM_UNLOCKED);
}

/* Returns the index of the alternate that replaces @track, or -1. */
static int find_alternate(const struct disk_label *label, uint32_t track)
{
	for (uint32_t i = 0; i < label->alternate_count; i++)
		if (label->replaced_tracks[i] == track)
			return i;
	return -1;
}

/*
 * Returns the physical sector for @sector, and reduces *@count to the length of
 * the physically contiguous run.
 */
static uint32_t map_sector(const struct disk_label *label, uint32_t sector,
			   uint32_t *count)
{
	uint32_t size = label->sectors_per_track, track = sector / size;
	int alternate = find_alternate(label, track);
	uint32_t run_length = size - sector % size;

	while (alternate < 0 && run_length < *count &&
	       find_alternate(label, ++track) < 0)
		run_length += size;
	*count = MIN(*count, run_length);
	if (alternate < 0)
		return sector;
	return label_get_end_sector(label) + alternate * size + sector % size;
}

/* Reads into @destination if it is not NULL, and otherwise writes @source. */
static int transfer_run(struct disk_medium *medium, uint32_t sector,
			uint32_t count, uint8_t *destination,
			const uint8_t *source, size_t offset)
{
	if (destination)
		return medium->ops->read(medium, sector, count,
					 destination + offset);
	if (medium->read_only)
		return -EROFS;
	return medium->ops->write(medium, sector, count, source + offset);
}

/* A failed run is retried sector by sector, to identify the bad sector. */
static int transfer_sectors(struct disk *disk, uint32_t first_sector,
			    uint32_t count, uint8_t *destination,
			    const uint8_t *source, struct error *error)
{
	const struct disk_label *label = &disk->label;
	uint32_t max_run = count;

	if ((uint64_t)first_sector + count > label_get_end_sector(label))
		return error_set(error, ENXIO, "sector %u is beyond the disk",
				 MAX(first_sector,
				     label_get_end_sector(label)));
	for (uint32_t done_count = 0; done_count < count;) {
		uint32_t sector = first_sector + done_count,
			 run_length = MIN(count - done_count, max_run);
		uint32_t physical_sector =
			map_sector(label, sector, &run_length);
		int err = transfer_run(disk->medium, physical_sector,
				       run_length, destination, source,
				       (size_t)done_count * DISK_SECTOR_SIZE);

		if (!err)
			done_count += run_length;
		else if (run_length > 1)
			max_run = 1;
		else
			return error_set(error, -err,
					 "cannot %s sector %u, on track %u: %s",
					 destination ? "read" : "write", sector,
					 sector / label->sectors_per_track,
					 strerror(-err));
	}
	return 0;
}

int disk_read(struct disk *disk, uint32_t sector, uint32_t count, void *data,
	      struct error *error)
{
	return transfer_sectors(disk, sector, count, data, nullptr, error);
}

int disk_write(struct disk *disk, uint32_t sector, uint32_t count,
	       const void *data, struct error *error)
{
	return transfer_sectors(disk, sector, count, nullptr, data, error);
}

int disk_zero_sectors(struct disk *disk, uint32_t sector, uint32_t count,
		      struct error *error)
{
	void *zeros =
		xcalloc(MIN(count, ZERO_CHUNK_SECTORS) + 1, DISK_SECTOR_SIZE);
	int err = 0;

	for (uint32_t done_count = 0; !err && done_count < count;
	     done_count += ZERO_CHUNK_SECTORS)
		err = disk_write(disk, sector + done_count,
				 MIN(count - done_count, ZERO_CHUNK_SECTORS),
				 zeros, error);
	free(zeros);
	return err;
}

int disk_sync(struct disk *disk, struct error *error)
{
	struct disk_medium *medium = disk->medium;
	int err = medium->ops->sync ? medium->ops->sync(medium) : 0;

	return err ? error_set(error, -err, "cannot sync the disk: %s",
			       strerror(-err)) :
		     0;
}

int disk_commit_sector(struct disk *disk, uint32_t sector, const void *data,
		       struct error *error)
{
	int err = disk_sync(disk, error);

	if (!err)
		err = disk_write(disk, sector, 1, data, error);
	return err ?: disk_sync(disk, error);
}

static int read_label(struct disk *disk, struct error *error)
{
	uint8_t label_sectors[DISK_FIRST_AREA_SECTOR][DISK_SECTOR_SIZE] = {};
	struct disk_medium *medium = disk->medium;
	uint32_t sector = DISK_LABEL_SECTOR;
	int err = 0;

	if (medium->sector_count >= ARRAY_SIZE(label_sectors))
		err = medium->ops->read(medium, sector,
					ARRAY_SIZE(label_sectors) - sector,
					label_sectors[sector]);
	if (err)
		error_format(error, "%s", strerror(-err));
	else
		err = label_decode(&disk->label, label_sectors[sector],
				   medium->sector_count, error);
	if (!err) {
		sector = DISK_BAD_TRACK_SECTOR;
		err = bad_tracks_decode(&disk->label, label_sectors[sector],
					error);
	}
	if (err && error)
		error_format(error, "sector %u: %s", sector, error->text);
	return err;
}

int disk_attach(struct disk **disk, struct disk_medium *medium,
		struct error *error)
{
	struct disk *new_disk = xcalloc(1, sizeof(*new_disk));
	int err = lock_disk(medium, MEDIUM_SHARED, error);

	new_disk->medium = medium;
	list_init(&new_disk->range_locks);
	if (!err)
		err = read_label(new_disk, error);
	if (err)
		disk_close(new_disk);
	else
		*disk = new_disk;
	return err;
}

int disk_open(struct disk **disk, const char *path, bool read_only,
	      struct error *error)
{
	struct disk_medium *medium;
	int err = medium_open(&medium, path, read_only, error);

	if (err)
		return err;
	err = disk_attach(disk, medium, error);
	if (err) {
		error_prefix(error, path);
		medium_close(medium);
		return err;
	}
	(*disk)->owns_medium = true;
	return 0;
}

void disk_close(struct disk *disk)
{
	if (!disk)
		return;
	assert(list_empty(&disk->range_locks));
	lock_disk(disk->medium, MEDIUM_UNLOCKED, nullptr);
	if (disk->owns_medium)
		medium_close(disk->medium);
	free(disk);
}

const struct disk_label *disk_get_label(const struct disk *disk)
{
	return &disk->label;
}

bool disk_is_read_only(const struct disk *disk)
{
	return disk->medium->read_only;
}

const struct disk_area *disk_find_area(const struct disk *disk,
				       const char *name, struct error *error)
{
	for (unsigned int i = 0; i < disk->label.area_count; i++)
		if (!strcmp(disk->label.areas[i].name, name))
			return &disk->label.areas[i];
	error_format(error, "the disk has no area %s", name);
	return nullptr;
}

static int commit_bad_tracks(struct disk *disk, const struct disk_label *label,
			     struct error *error)
{
	uint8_t sector[DISK_SECTOR_SIZE];

	bad_tracks_encode(sector, label);
	return disk_commit_sector(disk, DISK_BAD_TRACK_SECTOR, sector, error);
}

int disk_initialize(struct disk_medium *medium, const struct disk_label *label,
		    struct error *error)
{
	struct disk disk = { .medium = medium, .label = *label };
	uint8_t sector[DISK_SECTOR_SIZE];
	int err = label_check(label, medium->sector_count, error);

	if (!err)
		err = lock_disk(medium, MEDIUM_EXCLUSIVE, error);
	if (err)
		return err;
	err = disk_zero_sectors(&disk, 0, DISK_LABEL_SECTOR + 1, error);
	for (unsigned int i = 0; !err && i < label->area_count; i++)
		err = disk_zero_sectors(&disk, label->areas[i].start,
					AREA_FIRST_FILE, error);
	if (!err)
		err = commit_bad_tracks(&disk, label, error);
	label_encode(sector, label);
	if (!err)
		err = disk_commit_sector(&disk, DISK_LABEL_SECTOR, sector,
					 error);
	lock_disk(medium, MEDIUM_UNLOCKED, nullptr);
	return err;
}

/* A never-used alternate is preferred to a freed one. */
static int assign_alternate(struct disk_label *label, uint32_t track,
			    bool is_bad, struct error *error)
{
	uint32_t last_track = label->track_count - label->alternate_count - 1;
	int alternate = find_alternate(label, track);

	if (!track || track > last_track)
		return error_set(error, EINVAL,
				 "only tracks 1 to %u can have alternates",
				 last_track);
	if (is_bad != (alternate < 0))
		return error_set(error, EALREADY, "track %u is %s marked bad",
				 track, is_bad ? "already" : "not");
	if (alternate < 0)
		alternate = find_alternate(label, DISK_ALTERNATE_NEW);
	if (alternate < 0)
		alternate = find_alternate(label, DISK_ALTERNATE_FREED);
	if (alternate < 0)
		return error_set(error, ENOSPC,
				 "no alternate track is left; the disk has %u",
				 label->alternate_count);
	label->replaced_tracks[alternate] = is_bad ? track :
						     DISK_ALTERNATE_FREED;
	return 0;
}

int disk_mark_track(struct disk *disk, uint32_t track, bool is_bad,
		    unsigned int *lost_count, struct error *error)
{
	struct disk remapped = { .medium = disk->medium, .label = disk->label };
	uint32_t size = disk->label.sectors_per_track;
	int err = assign_alternate(&remapped.label, track, is_bad, error);

	if (!err)
		err = lock_disk(disk->medium, MEDIUM_EXCLUSIVE, error);
	if (err)
		return err;
	*lost_count = 0;
	for (uint32_t sector_number = track * size;
	     !err && sector_number < (track + 1) * size; sector_number++) {
		uint8_t sector[DISK_SECTOR_SIZE];

		if (disk_read(disk, sector_number, 1, sector, nullptr)) {
			memset(sector, 0, sizeof(sector));
			++*lost_count;
		}
		err = disk_write(&remapped, sector_number, 1, sector, error);
	}
	if (!err)
		err = commit_bad_tracks(disk, &remapped.label, error);
	if (!err)
		disk->label = remapped.label;
	lock_disk(disk->medium, MEDIUM_SHARED, nullptr);
	return err;
}
