// SPDX-License-Identifier: GPL-2.0-only
/* The host-file implementation of struct disk_medium. */
#include "userland/rbm/disk/medium.h"

#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "userland/base/alloc.h"

#define BOUNCE_SECTORS 64U
#define BOUNCE_ALIGNMENT 4096

struct host_medium {
	struct disk_medium medium;
	int fd;
	uint8_t *bounce; /* aligned, as direct I/O needs */
};

static size_t sectors_to_bytes(uint32_t sector_count)
{
	return (size_t)sector_count * DISK_SECTOR_SIZE;
}

static struct host_medium *to_host_medium(struct disk_medium *medium)
{
	return container_of(medium, struct host_medium, medium);
}

static int host_read(struct disk_medium *medium, uint32_t sector,
		     uint32_t count, void *data)
{
	struct host_medium *implementation = to_host_medium(medium);

	for (size_t offset = 0; offset < sectors_to_bytes(count);) {
		size_t size = MIN(sectors_to_bytes(count) - offset,
				  sectors_to_bytes(BOUNCE_SECTORS));
		ssize_t bytes_read = TEMP_FAILURE_RETRY(
			pread(implementation->fd, implementation->bounce, size,
			      sectors_to_bytes(sector) + offset));

		if (bytes_read <= 0)
			return bytes_read ? -errno : -EIO;
		memcpy((uint8_t *)data + offset, implementation->bounce,
		       bytes_read);
		offset += bytes_read;
	}
	return 0;
}

static int host_write(struct disk_medium *medium, uint32_t sector,
		      uint32_t count, const void *data)
{
	struct host_medium *implementation = to_host_medium(medium);

	for (size_t offset = 0; offset < sectors_to_bytes(count);) {
		size_t size = MIN(sectors_to_bytes(count) - offset,
				  sectors_to_bytes(BOUNCE_SECTORS));
		ssize_t bytes_written;

		memcpy(implementation->bounce, (const uint8_t *)data + offset,
		       size);
		bytes_written = TEMP_FAILURE_RETRY(
			pwrite(implementation->fd, implementation->bounce, size,
			       sectors_to_bytes(sector) + offset));
		if (bytes_written <= 0)
			return bytes_written ? -errno : -EIO;
		offset += bytes_written;
	}
	return 0;
}

static int host_sync(struct disk_medium *medium)
{
	return fdatasync(to_host_medium(medium)->fd) ? -errno : 0;
}

static int host_lock(struct disk_medium *medium, uint32_t sector,
		     uint32_t count, enum medium_lock lock)
{
	static const short types[] = {
		[MEDIUM_UNLOCKED] = F_UNLCK,
		[MEDIUM_SHARED] = F_RDLCK,
		[MEDIUM_EXCLUSIVE] = F_WRLCK,
	};
	struct flock range = {
		.l_type = types[lock],
		.l_start = sectors_to_bytes(sector),
		.l_len = sectors_to_bytes(count),
	};

	if (!fcntl(to_host_medium(medium)->fd, F_OFD_SETLK, &range))
		return 0;
	return errno == EAGAIN || errno == EACCES ? -EBUSY : -errno;
}

static void host_close(struct disk_medium *medium)
{
	struct host_medium *implementation = to_host_medium(medium);

	close(implementation->fd);
	free(implementation->bounce);
	free(implementation);
}

static const struct medium_ops host_ops = {
	.read = host_read,
	.write = host_write,
	.sync = host_sync,
	.lock = host_lock,
	.close = host_close,
};

/*
 * A block device uses O_DIRECT, so that an error is reported immediately and
 * for the bad sector only.
 */
static int configure_descriptor(int fd, uint32_t *sector_count)
{
	struct stat status;
	off_t size;

	if (fstat(fd, &status))
		return -errno;
	if (!S_ISREG(status.st_mode) && !S_ISBLK(status.st_mode))
		return -EMEDIUMTYPE;
	if (fcntl(fd, F_SETFL, S_ISBLK(status.st_mode) ? O_DIRECT : 0))
		return -errno;
	size = lseek(fd, 0, SEEK_END);
	if (size < 0)
		return -errno;
	*sector_count = MIN(size / DISK_SECTOR_SIZE, UINT32_MAX);
	return 0;
}

int medium_open(struct disk_medium **medium, const char *path, bool read_only,
		struct error *error)
{
	int fd = open(path, (read_only ? O_RDONLY : O_RDWR) | O_CLOEXEC |
				    O_NONBLOCK | O_NOCTTY);
	struct host_medium *implementation;
	uint32_t sector_count = 0;
	void *bounce = nullptr;
	int err;

	if (fd < 0)
		return error_set(error, errno, "%s: %m", path);
	err = configure_descriptor(fd, &sector_count);
	if (!err)
		err = -posix_memalign(&bounce, BOUNCE_ALIGNMENT,
				      sectors_to_bytes(BOUNCE_SECTORS));
	if (err) {
		close(fd);
		return error_set(error, -err, "%s: %s", path,
				 err == -EMEDIUMTYPE ?
					 "neither a file nor a block device" :
					 strerror(-err));
	}
	implementation = xcalloc(1, sizeof(*implementation));
	implementation->medium =
		(struct disk_medium){ &host_ops, sector_count, read_only };
	implementation->fd = fd;
	implementation->bounce = bounce;
	*medium = &implementation->medium;
	return 0;
}

void medium_close(struct disk_medium *medium)
{
	if (medium && medium->ops->close)
		medium->ops->close(medium);
}
