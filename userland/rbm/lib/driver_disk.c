// SPDX-License-Identifier: GPL-2.0-only
/* The driver for labels that are assigned to RAD files. */
#include <string.h>

#include "userland/base/alloc.h"
#include "userland/base/ebcdic.h"
#include "userland/base/text.h"
#include "userland/rbm/disk/file.h"
#include "userland/rbm/lib/program.h"

struct disk_driver_state {
	struct disk *disk;
	struct disk_file *file;
};

static enum disk_writer get_write_privilege(const struct rbm *rbm)
{
	if (rbm->tables->allow_system_writes)
		return DISK_SYSTEM;
	return rbm->is_job ? DISK_BACKGROUND : DISK_FOREGROUND;
}

const struct fg_device *fg_find_system_device(struct rbm *rbm)
{
	const struct fg_device *devices = rbm->tables->devices;
	int index = fg_find_device(rbm, FG_STANDARD_DISK);

	if (index < 0 || devices[index].kind != RBM_DISK)
		return nullptr;
	return &devices[devices[index].substitute];
}

/* The standard disk is made when it is first needed. */
int fg_open_disk(struct rbm *rbm, const struct fg_device *device,
		 struct disk **disk)
{
	int err;

	if (!device)
		return fg_fail(ENODEV, "there is no disk " FG_STANDARD_DISK);
	err = disk_open(disk, device->path, false, fg_get_error());
	if (err == -ENOENT && rbm->share.directory &&
	    !strcmp(device->name, FG_STANDARD_DISK)) {
		err = disk_create(device->path, fg_get_error());
		if (!err || err == -EEXIST)
			err = disk_open(disk, device->path, false,
					fg_get_error());
	} else if (err == -EACCES || err == -EROFS) {
		err = disk_open(disk, device->path, true, fg_get_error());
	}
	return err;
}

int fg_open_system_disk(struct rbm *rbm, struct disk **disk)
{
	const struct fg_device *device;

	fg_lock(rbm);
	device = fg_find_system_device(rbm);
	fg_unlock(rbm);
	return fg_open_disk(rbm, device, disk);
}

/* M:DEFINE: in area BT, the name of a file is its size. */
static int create_temporary_file(struct disk_driver_state *state, char *name)
{
	struct disk_entry prototype = { .format = DISK_PACKED };
	const char *count_text = strsep(&name, "X");
	char *suffix = name ? strchr(name, 'R') : nullptr;
	uint64_t record_count, size;

	if (suffix && !suffix[1]) {
		prototype.format = DISK_RANDOM;
		*suffix = '\0';
	}
	if (!name ||
	    !text_parse_decimal(count_text, 1, DISK_RECORDS_MAX,
				&record_count) ||
	    !text_parse_decimal(name, 1, RBM_RECORD_MAX, &size))
		return fg_fail(
			EINVAL,
			"name a temporary file by its records and their bytes, as BT/100X80; a final R makes it random");
	prototype.record_size = size;
	return disk_file_create_temporary(&state->file, state->disk, &prototype,
					  record_count, fg_get_error());
}

static int open_disk(struct fg_file *file)
{
	char path_copy[FG_NAME_SIZE], *name = path_copy;
	struct disk_path path = { .writer = get_write_privilege(file->rbm) };
	struct disk_driver_state state;
	int err = fg_open_disk(file->rbm, file->device, &state.disk);

	if (err)
		return err;
	memcpy(path_copy, file->label.file, sizeof(path_copy));
	path.area = strsep(&name, "/");
	path.name = name;
	if (!strcmp(path.area, "BT"))
		err = create_temporary_file(&state, name);
	else
		err = disk_file_open(&state.file, state.disk, &path,
				     fg_get_error());
	if (err)
		disk_close(state.disk);
	else
		file->state = xmemdup(&state, sizeof(state));
	return err;
}

static ssize_t transfer_record(struct disk_file *file,
			       const struct fg_transfer *transfer)
{
	bool is_random = transfer->flags & RBM_RANDOM;
	uint32_t record = transfer->argument;
	uint8_t *data = transfer->data;
	size_t size = transfer->size;
	int err;

	if (transfer->order == FG_READ)
		return is_random ? disk_file_read_at(file, record, data, size) :
				   disk_file_read(file, data, size);
	if (is_random)
		err = disk_file_write_at(file, record, data, size);
	else if (transfer->flags & RBM_SHORT)
		err = disk_file_write_short(file, data, size);
	else
		err = disk_file_write(file, data, size);
	return err ?: (ssize_t)size;
}

/* A compressed file is EBCDIC on the disk, and host text in the program. */
static ssize_t transfer_text(struct disk_file *file,
			     const struct fg_transfer *transfer)
{
	uint8_t record[RBM_RECORD_MAX] = {};
	struct fg_transfer ebcdic_transfer = *transfer;
	ssize_t size;

	ebcdic_transfer.data = record;
	if (transfer->order == FG_WRITE) {
		ascii_to_ebcdic(record, transfer->data, transfer->size);
		return transfer_record(file, &ebcdic_transfer);
	}
	ebcdic_transfer.size = DISK_COMPRESSED_MAX;
	size = transfer_record(file, &ebcdic_transfer);
	while (size > 0 && record[size - 1] == EBCDIC_BLANK)
		size--;
	if (size > 0)
		ebcdic_to_ascii(transfer->data, record, size);
	return size;
}

static ssize_t execute_order(struct disk_file *file,
			     const struct fg_transfer *transfer)
{
	switch (transfer->order) {
	case RBM_REWIND:
		return disk_file_rewind(file);
	case RBM_SKIP_RECORDS:
		return disk_file_skip(file, transfer->argument);
	case RBM_SKIP_FILE:
		return disk_file_skip_to_end(file);
	case RBM_WRITE_EOF:
		return disk_file_write_eof(file);
	case RBM_SYNC:
		return disk_file_sync(file);
	default:
		if (disk_file_get_entry(file)->format == DISK_COMPRESSED &&
		    !(transfer->flags & RBM_EBCDIC))
			return transfer_text(file, transfer);
		return transfer_record(file, transfer);
	}
}

static ssize_t step_disk(struct fg_file *file, struct fg_transfer *transfer)
{
	struct disk_driver_state *state = file->state;
	ssize_t result;

	if (transfer->order > FG_WRITE)
		return fg_fail_unsupported(file);
	result = execute_order(state->file, transfer);
	if (result < 0)
		return fg_fail(-result, "%s", disk_file_get_error(state->file));
	return result;
}

/*
 * Data that cannot be written stays in the buffer, and the close reports the
 * error.
 */
static void flush_disk(struct fg_file *file)
{
	disk_file_flush(((struct disk_driver_state *)file->state)->file);
}

static int close_disk(struct fg_file *file)
{
	struct disk_driver_state *state = file->state;
	int err = disk_file_close(state->file, fg_get_error());

	disk_close(state->disk);
	free(state);
	return err;
}

const struct fg_driver fg_disk_driver = {
	.open = open_disk,
	.step = step_disk,
	.flush = flush_disk,
	.close = close_disk,
};
