// SPDX-License-Identifier: GPL-2.0-only
/* SIMH's disk images: opens them, and maps CP-V's disk addresses into them. */
#include <archive.h>
#include <archive_entry.h>
#include <assert.h>
#include <fcntl.h>
#include <fnmatch.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "userland/base/alloc.h"
#include "userland/formats/archive.h"
#include "userland/formats/disk/internal.h"

constexpr size_t ARCHIVE_SIZE_MAX = 1 << 30; /* of all members, unpacked */
constexpr size_t IMAGE_SIZE_MIN = 3 * GRANULE_SIZE; /* an empty private pack */

const struct disk_geometry disk_geometries[DISK_GEOMETRY_COUNT] = {
	{ 208, 209, { 404 * 208, 808 * 208 } },
	{ 1, 1, { 200 * 120, 200 * 220, 400 * 120, 404 * 220 } },
	{ 84, 85, { 822 * 84 } },
	{ 322, 323, { 808 * 322 } },
	{ 208, 220, { 200 * 208, 404 * 208 } },
};

/* In Xerox's form, bit 0x80 is the sector's bit 16 and 0x40 its bit 17. */
struct disk_location address_decode(enum disk_address_form form,
				    uint32_t address)
{
	uint8_t top = address >> 16;
	uint32_t sector = address & UINT16_MAX;

	if (form == ADDRESS_ANDREWS)
		return (struct disk_location){ top & 0x1f,
					       sector | (top >> 5) << 16 };
	return (struct disk_location){ top & 0x3f, sector | (top & 0x80) << 9 |
							   (top & 0x40) << 11 };
}

uint32_t address_encode(enum disk_address_form form,
			struct disk_location location)
{
	uint32_t high = location.sector >> 16;
	uint32_t top = form == ADDRESS_ANDREWS ?
			       high << 5 :
			       (high & 1) << 7 | (high & 2) << 5;

	return (top | location.device_number) << 16 |
	       (location.sector & UINT16_MAX);
}

/* Volume numbers are below 32, so on a pack bit 0x20 implies Andrews's form. */
struct disk_location disk_locate(const struct disk_set *disk, uint32_t address)
{
	bool is_andrews = disk->is_private && address & 0x200000;

	return address_decode(is_andrews ? ADDRESS_ANDREWS : disk->form,
			      address);
}

uint64_t geometry_get_offset(const struct disk_geometry *geometry,
			     uint32_t sector)
{
	uint64_t cylinder = sector / geometry->used_sectors;

	return DISK_SECTOR_SIZE * (cylinder * geometry->cylinder_sectors +
				   sector % geometry->used_sectors);
}

static bool has_tape_suffix(const char *name)
{
	return !fnmatch("*.@(tap|mt)", name, FNM_EXTMATCH | FNM_CASEFOLD);
}

static bool has_image_name_and_size(const char *name, int64_t size)
{
	return size >= (int64_t)IMAGE_SIZE_MIN && !(size % DISK_SECTOR_SIZE) &&
	       !has_tape_suffix(name);
}

/* Reads only the headers of the archive @fd. */
static bool has_image_member(int fd)
{
	struct archive *zip = archive_read_new();
	struct archive_entry *entry;
	bool has_image = false;

	archive_read_support_format_zip_seekable(zip);
	if (archive_read_open_fd(zip, fd, GRANULE_SIZE) == ARCHIVE_OK)
		while (!has_image &&
		       archive_read_next_header(zip, &entry) == ARCHIVE_OK)
			has_image = has_image_name_and_size(
				archive_entry_pathname(entry) ?: "",
				archive_entry_size(entry));
	archive_read_free(zip);
	return has_image;
}

/* A tape's first block stands between two copies of its length. */
static bool starts_with_tape_block(int fd)
{
	uint32_t header = 0, trailer = 0;

	return pread(fd, &header, sizeof(header), 0) > 0 && header &&
	       le32toh(header) <= UINT16_MAX &&
	       pread(fd, &trailer, sizeof(trailer),
		     sizeof(header) + ((le32toh(header) + 1) & ~1U)) > 0 &&
	       header == trailer;
}

bool is_disk_image(const char *path)
{
	struct stat status;
	bool is_image;
	int fd;

	if (stat(path, &status) || !S_ISREG(status.st_mode))
		return false;
	fd = open(path, O_RDONLY | O_CLOEXEC);
	if (fd < 0)
		return false;
	is_image = is_archive(fd) ?
			   has_image_member(fd) :
			   has_image_name_and_size(path, status.st_size) &&
				   !starts_with_tape_block(fd);
	close(fd);
	return is_image;
}

/* Takes ownership of @fd, also on failure. */
static int add_image(struct disk_set *disk, const char *path, int fd,
		     struct error *error)
{
	struct stat status;
	int err = 0;

	if (fstat(fd, &status) || !S_ISREG(status.st_mode))
		err = error_set(error, EINVAL, "%s: not a regular file", path);
	else if (disk->image_count == DISK_DEVICE_COUNT)
		err = error_set(error, E2BIG, "%s: more than %u disk images",
				path, DISK_DEVICE_COUNT);
	else if ((uint64_t)status.st_size > DISK_IMAGE_SIZE_MAX)
		err = error_set(error, EFBIG,
				"%s: a disk image has at most %u MiB", path,
				(unsigned int)(DISK_IMAGE_SIZE_MAX >> 20));
	if (err) {
		close(fd);
		return err;
	}
	disk->images = xgrow(disk->images, &disk->image_capacity,
			     disk->image_count, sizeof(*disk->images));
	disk->images[disk->image_count++] = (struct disk_image){
		.path = xstrdup(path),
		.fd = fd,
		.size = status.st_size,
		.geometry = disk_geometries,
	};
	return 0;
}

static int add_member(void *disk, const char *name, int fd, struct error *error)
{
	return add_image(disk, *name ? name : "the image", fd, error);
}

static bool is_member_selected(void *, const char *name)
{
	return !has_tape_suffix(name);
}

int disk_add_images(struct disk_set *disk, const char *path, int flags,
		    struct error *error)
{
	const struct archive_visitor visitor = {
		.is_selected = is_member_selected,
		.on_member = add_member,
		.context = disk,
		.size_limit = ARCHIVE_SIZE_MAX,
	};
	int fd = open(path, flags | O_CLOEXEC | O_NONBLOCK, 0600), err;

	if (fd < 0)
		return error_set(error, errno, "%s: %m", path);
	if (!is_archive(fd))
		return add_image(disk, path, fd, error);
	if (flags == O_RDONLY)
		err = archive_extract_members(fd, &visitor, error);
	else
		err = error_set(error, EROFS,
				"a pack in an archive may only be read");
	if (err)
		error_prefix(error, path);
	close(fd);
	return err;
}

void disk_close_images(struct disk_set *disk)
{
	for (size_t i = 0; i < disk->image_count; i++) {
		close(disk->images[i].fd);
		free(disk->images[i].path);
	}
	free(disk->images);
	*disk = (struct disk_set){};
}

/* SIMH stores each word in little-endian order. */
static void swap_words(uint8_t *bytes, size_t size)
{
	for (size_t offset = 0; offset < size; offset += DISK_WORD_SIZE) {
		uint32_t word;

		memcpy(&word, bytes + offset, sizeof(word));
		word = __builtin_bswap32(word);
		memcpy(bytes + offset, &word, sizeof(word));
	}
}

int image_read(const struct disk_image *image, uint64_t offset, void *bytes,
	       size_t size, struct error *error)
{
	ssize_t read_size =
		TEMP_FAILURE_RETRY(pread(image->fd, bytes, size, offset));

	if (read_size < 0)
		return error_set(error, errno, "%s: %m", image->path);
	memset((uint8_t *)bytes + read_size, 0, size - read_size);
	swap_words(bytes, size);
	return 0;
}

int disk_read_granule(const struct disk_set *disk, uint32_t address,
		      struct granule *granule, struct error *error)
{
	struct disk_location location = disk_locate(disk, address);
	const struct disk_image *image = disk->devices[location.device_number];

	if (address > DISK_ADDRESS_MASK || !location.device_number)
		return error_set(error, EBADMSG, "%08X is not a disk address",
				 address);
	if (!image)
		return error_set(
			error, EBADMSG,
			"sector %u is on device %u, which has no image",
			location.sector, location.device_number);
	return image_read(image,
			  geometry_get_offset(image->geometry, location.sector),
			  granule, sizeof(*granule), error);
}

int disk_write_granule(const struct disk_set *disk, uint32_t address,
		       const struct granule *granule, struct error *error)
{
	struct disk_location location = disk_locate(disk, address);
	const struct disk_image *image = disk->devices[location.device_number];
	struct granule swapped = *granule;
	ssize_t size;

	assert(image);
	swap_words(swapped.bytes, sizeof(swapped));
	size = TEMP_FAILURE_RETRY(
		pwrite(image->fd, &swapped, sizeof(swapped),
		       geometry_get_offset(image->geometry, location.sector)));
	if (size == sizeof(swapped))
		return 0;
	return error_set(error, EIO, "%s: %s", image->path,
			 strerror(size < 0 ? errno : ENOSPC));
}

int disk_report_damage(const struct disk_set *disk, uint32_t address,
		       const char *cause, struct error *error)
{
	struct disk_location location = disk_locate(disk, address);

	return error_set(error, EBADMSG, "device %u, sector %u: %s",
			 location.device_number, location.sector, cause);
}
