// SPDX-License-Identifier: GPL-2.0-only
/* Opens, buffers, flushes and closes RAD files. */
#include "userland/rbm/disk/open_file.h"

#include <assert.h>
#include <string.h>

#include "userland/rbm/disk/directory.h"

static int write_block(struct disk_file *file)
{
	int err = 0;

	assert(!file->block_dirty || file->block != NO_BLOCK);
	if (file->block_dirty)
		err = disk_write(file->disk, file->entry.start + file->block, 1,
				 file->buffer, &file->error);
	if (!err)
		file->block_dirty = false;
	return err;
}

int file_drop_block(struct disk_file *file)
{
	int err = write_block(file);

	file->read_ahead.len = 0;
	if (!err)
		file->block = NO_BLOCK;
	return err;
}

/* With @skip_read, the buffer is zeroed instead of read from the disk. */
static int load_block(struct disk_file *file, uint32_t block, bool skip_read)
{
	int err;

	if (block == file->block)
		return 0;
	err = file_drop_block(file);
	if (!err && skip_read)
		memset(file->buffer, 0, sizeof(file->buffer));
	else if (!err)
		err = disk_read(file->disk, file->entry.start + block, 1,
				file->buffer, &file->error);
	if (!err)
		file->block = block;
	return err;
}

int file_read_bytes(struct disk_file *file, uint32_t offset, void *data,
		    size_t size)
{
	if (size && offset + size <= file->read_ahead.len) {
		memcpy(data, file->read_ahead.data + offset, size);
		return 0;
	}
	for (size_t done_size = 0, chunk_size; done_size < size;
	     done_size += chunk_size) {
		uint32_t block = (offset + done_size) / DISK_SECTOR_SIZE;
		uint32_t block_offset = (offset + done_size) % DISK_SECTOR_SIZE;
		uint32_t full_sectors =
			block_offset ? 0 :
				       (size - done_size) / DISK_SECTOR_SIZE;
		uint8_t *destination = (uint8_t *)data + done_size;
		int err = full_sectors ? write_block(file) :
					 load_block(file, block, false);

		chunk_size = full_sectors * DISK_SECTOR_SIZE ?:
				     MIN(size - done_size,
					 DISK_SECTOR_SIZE - block_offset);
		if (!err && full_sectors)
			err = disk_read(file->disk, file->entry.start + block,
					full_sectors, destination,
					&file->error);
		else if (!err)
			memcpy(destination, file->buffer + block_offset,
			       chunk_size);
		if (err)
			return err;
	}
	return 0;
}

int file_write_bytes(struct disk_file *file, uint32_t offset, const void *data,
		     size_t size)
{
	file->read_ahead.len = 0;
	for (size_t done_size = 0, chunk_size; done_size < size;
	     done_size += chunk_size) {
		uint32_t block = (offset + done_size) / DISK_SECTOR_SIZE;
		uint32_t block_offset = (offset + done_size) % DISK_SECTOR_SIZE;
		uint32_t full_sectors =
			block_offset ? 0 :
				       (size - done_size) / DISK_SECTOR_SIZE;
		const uint8_t *source = (const uint8_t *)data + done_size;
		bool skip_read = !block_offset &&
				 file->entry.format != DISK_PACKED;
		int err = full_sectors ? file_drop_block(file) :
					 load_block(file, block, skip_read);

		chunk_size = full_sectors * DISK_SECTOR_SIZE ?:
				     MIN(size - done_size,
					 DISK_SECTOR_SIZE - block_offset);
		if (!err && full_sectors) {
			err = disk_write(file->disk, file->entry.start + block,
					 full_sectors, source, &file->error);
		} else if (!err) {
			memcpy(file->buffer + block_offset, source, chunk_size);
			file->block_dirty = true;
		}
		if (err)
			return err;
	}
	return 0;
}

int disk_file_read_ahead(struct disk_file *file)
{
	uint32_t count = entry_count_used_sectors(&file->entry);
	int err = file_drop_block(file);

	if (!err && count)
		err = disk_read(file->disk, file->entry.start, count,
				buf_extend(&file->read_ahead,
					   (size_t)count * DISK_SECTOR_SIZE),
				&file->error);
	if (err)
		file->read_ahead.len = 0;
	return err;
}

/* An entry stays in its slot for as long as its file is open. */
static int sync_entry(struct disk_file *file, enum medium_lock lock)
{
	struct disk_path path = { file->area->name, nullptr, DISK_SYSTEM };
	uint8_t sector[DISK_SECTOR_SIZE], *bytes = sector + file->entry_offset;
	struct area_directory directory;
	struct disk_entry entry;
	int err = directory_lock(&directory, file->disk, &path, lock,
				 &file->error);

	if (!err)
		err = disk_read(file->disk, file->entry_sector, 1, sector,
				&file->error);
	if (!err && lock == MEDIUM_EXCLUSIVE) {
		entry_encode(bytes, &file->entry);
		err = disk_write(file->disk, file->entry_sector, 1, sector,
				 &file->error);
	} else if (!err && !entry_decode(&entry, bytes, nullptr) &&
		   entry.start == file->entry.start &&
		   entry.end == file->entry.end &&
		   entry.format == file->entry.format &&
		   entry.record_size == file->entry.record_size) {
		file->entry = entry;
	}
	directory_close(&directory);
	return err;
}

int file_refresh(struct disk_file *file)
{
	if (!file->entry_sector || file->entry_dirty)
		return 0;
	return file_drop_block(file) ?: sync_entry(file, MEDIUM_SHARED);
}

int disk_file_flush(struct disk_file *file)
{
	int err = write_block(file);

	if (!err && file->entry_dirty && file->entry_sector)
		err = sync_entry(file, MEDIUM_EXCLUSIVE);
	if (!err)
		file->entry_dirty = false;
	return err;
}

/* The data is on disk before the directory says that it is there. */
int disk_file_sync(struct disk_file *file)
{
	int err = write_block(file) ?: disk_sync(file->disk, &file->error);

	if (err || !file->entry_dirty)
		return err;
	return disk_file_flush(file) ?: disk_sync(file->disk, &file->error);
}

static struct disk_file *allocate_file(struct disk *disk,
				       enum disk_writer writer)
{
	struct disk_file *file = xcalloc(1, sizeof(*file));

	file->disk = disk;
	file->writer = writer;
	file->block = NO_BLOCK;
	return file;
}

static int finish_open(struct disk_file **result, struct disk_file *file,
		       int err)
{
	if (err) {
		disk_file_close(file, nullptr);
		return err;
	}
	file->scratch = xcalloc(1, entry_get_stride(&file->entry));
	*result = file;
	return 0;
}

int disk_file_open(struct disk_file **file, struct disk *disk,
		   const struct disk_path *path, struct error *error)
{
	struct disk_file *new_file = allocate_file(disk, path->writer);
	const struct directory_file *directory_file = nullptr;
	struct area_directory directory;
	int err = directory_open(&directory, disk, path, MEDIUM_SHARED, error);

	if (!err)
		directory_file =
			directory_find_file(&directory, path->name, error);
	if (directory_file) {
		new_file->area = directory.area;
		new_file->entry = directory_file->entry;
		new_file->entry_sector =
			get_slot_sector(&directory, directory_file->slot);
		new_file->entry_offset = get_slot_offset(directory_file->slot);
		err = directory_lock_file(&directory, &new_file->open_lock,
					  &new_file->entry, MEDIUM_SHARED,
					  path->writer, error);
	} else if (!err) {
		err = -ENOENT;
	}
	directory_close(&directory);
	return finish_open(file, new_file, err);
}

int disk_file_open_or_create(struct disk_file **file, struct disk *disk,
			     const struct disk_path *path,
			     const struct disk_entry *prototype,
			     uint32_t record_count, struct error *error)
{
	int err = disk_file_open(file, disk, path, error);

	if (err != -ENOENT)
		return err;
	err = disk_add_file(disk, path, prototype, record_count, error);
	if (err && err != -EEXIST)
		return err;
	return disk_file_open(file, disk, path, error);
}

/* Locks the first free range of the area. Its sector 0 is reserved. */
static int allocate_temporary_extent(struct disk_file *file,
				     struct error *error)
{
	uint32_t size = file->entry.end - file->entry.start;
	int err = -EBUSY;

	for (uint32_t start = file->area->start + 1;
	     err == -EBUSY && start + size <= file->area->end; start++) {
		entry_move(&file->entry, start);
		err = range_lock_try_acquire(file->disk, &file->open_lock,
					     start, size, MEDIUM_EXCLUSIVE);
	}
	if (err == -EBUSY)
		return error_set(
			error, ENOSPC,
			"area BT does not have %u contiguous free sectors",
			size);
	if (err)
		return error_set(error, -err, "BT: %s", strerror(-err));
	return disk_zero_sectors(file->disk, file->entry.start, size, error);
}

int disk_file_create_temporary(struct disk_file **file, struct disk *disk,
			       const struct disk_entry *prototype,
			       uint32_t record_count, struct error *error)
{
	struct disk_file *new_file = allocate_file(disk, DISK_SYSTEM);
	int err = -ENOENT;

	new_file->entry = *prototype;
	new_file->area = disk_find_area(disk, "BT", error);
	if (new_file->area)
		err = entry_set_capacity(&new_file->entry, record_count, error) ?:
			      allocate_temporary_extent(new_file, error);
	return finish_open(file, new_file, err);
}

int disk_file_acquire_write_lock(struct disk_file *file, bool wait)
{
	int err = (wait ? range_lock_acquire : range_lock_try_acquire)(
		file->disk, &file->write_lock,
		WRITE_LOCK_BASE + file->entry.start, 1, MEDIUM_EXCLUSIVE);

	if (err)
		return error_set(&file->error, -err, "%s: %s", file->entry.name,
				 err == -EBUSY ?
					 "another program is writing it" :
					 strerror(-err));
	return file_refresh(file);
}

int disk_file_close(struct disk_file *file, struct error *error)
{
	int err;

	if (!file)
		return 0;
	err = disk_file_flush(file);
	if (err && error)
		*error = file->error;
	range_lock_release(file->disk, &file->write_lock);
	range_lock_release(file->disk, &file->open_lock);
	buf_free(&file->read_ahead);
	free(file->scratch);
	free(file);
	return err;
}

const struct disk_entry *disk_file_get_entry(const struct disk_file *file)
{
	return &file->entry;
}

const char *disk_file_get_error(const struct disk_file *file)
{
	return file->error.text;
}
