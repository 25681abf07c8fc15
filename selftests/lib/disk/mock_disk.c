// SPDX-License-Identifier: GPL-2.0-only
/* An in-memory RBM disk, and hexadecimal comparisons. */
#include "selftests/lib/disk/mock_disk.h"

#include <fcntl.h>
#include <string.h>
#include <unistd.h>

static struct mock_disk *medium_to_mock_disk(struct disk_medium *medium)
{
	return container_of(medium, struct mock_disk, medium);
}

uint8_t *mock_disk_get_sector(struct mock_disk *mock_disk, uint32_t sector)
{
	return mock_disk->bytes + (size_t)sector * DISK_SECTOR_SIZE;
}

static int check_transfer(struct mock_disk *mock_disk, uint32_t sector,
			  uint32_t count)
{
	if (sector + count > mock_disk->medium.sector_count)
		abort();
	return mock_disk->bad_sector && mock_disk->bad_sector - sector < count ?
		       -EIO :
		       0;
}

static int mock_disk_read(struct disk_medium *medium, uint32_t sector,
			  uint32_t count, void *data)
{
	struct mock_disk *mock_disk = medium_to_mock_disk(medium);

	memcpy(data, mock_disk_get_sector(mock_disk, sector),
	       count * DISK_SECTOR_SIZE);
	return check_transfer(mock_disk, sector, count);
}

static int mock_disk_write_sectors(struct disk_medium *medium, uint32_t sector,
				   uint32_t count, const void *data)
{
	struct mock_disk *mock_disk = medium_to_mock_disk(medium);

	if (check_transfer(mock_disk, sector, count))
		return -EIO;
	memcpy(mock_disk_get_sector(mock_disk, sector), data,
	       count * DISK_SECTOR_SIZE);
	for (uint32_t i = 0; mock_disk->recording && i < count; i++) {
		struct mock_disk_write write = { sector + i,
						 mock_disk->synced_count };

		memcpy(write.data, mock_disk_get_sector(mock_disk, sector + i),
		       DISK_SECTOR_SIZE);
		arena_push(&mock_disk->arena, mock_disk->writes, write);
	}
	return 0;
}

static int mock_disk_sync(struct disk_medium *medium)
{
	medium_to_mock_disk(medium)->synced_count =
		medium_to_mock_disk(medium)->writes.count;
	return 0;
}

static const struct medium_ops mock_disk_ops = {
	.read = mock_disk_read,
	.write = mock_disk_write_sectors,
	.sync = mock_disk_sync,
};

void mock_disk_create(struct mock_disk *mock_disk, uint32_t track_count)
{
	*mock_disk = (struct mock_disk){
		.medium = { &mock_disk_ops,
			    track_count * DISK_7232_TRACK_SECTORS },
		.bytes = xcalloc(track_count * DISK_7232_TRACK_SECTORS,
				 DISK_SECTOR_SIZE),
		.editor = { .path = "disk",
			    .input_path = mock_disk->save_path,
			    .output_path = mock_disk->save_path,
			    .writer = DISK_BACKGROUND,
			    .medium = &mock_disk->medium },
		.save_path = "/tmp/uts-save-XXXXXX",
	};
	close(mkstemp(mock_disk->save_path));
}

void mock_disk_destroy(struct mock_disk *mock_disk)
{
	radedit_close(&mock_disk->editor);
	unlink(mock_disk->save_path);
	arena_free_all(&mock_disk->arena);
	free(mock_disk->listing);
	free(mock_disk->bytes);
}

void mock_disk_reopen(struct mock_disk *mock_disk)
{
	radedit_close(&mock_disk->editor);
	mock_disk->editor.medium = &mock_disk->medium;
	disk_attach(&mock_disk->editor.disk, &mock_disk->medium,
		    &mock_disk->error);
}

int mock_disk_run_command(struct mock_disk *mock_disk, const char *format, ...)
{
	struct buf line = {};
	va_list args;
	int err;

	va_start(args, format);
	buf_vprintf(&line, format, args);
	va_end(args);
	free(mock_disk->listing);
	mock_disk->editor.listing =
		open_memstream(&mock_disk->listing, &mock_disk->listing_size);
	mock_disk->editor.output_used = false;
	err = radedit_execute_line(&mock_disk->editor, buf_get_string(&line),
				   &mock_disk->error);
	fclose(mock_disk->editor.listing);
	buf_free(&line);
	if (!mock_disk->editor.disk && !err)
		mock_disk_reopen(mock_disk);
	return err;
}

int mock_disk_put_file(struct mock_disk *mock_disk, const char *name,
		       const void *data, size_t size)
{
	struct disk_path path = { "D1", name, mock_disk->editor.writer };
	struct buf content = { .data = (uint8_t *)data, .len = size };

	return disk_put_content(mock_disk->editor.disk, &path, &content,
				&mock_disk->error);
}

int mock_disk_get_file(struct mock_disk *mock_disk, const char *name,
		       struct buf *content)
{
	struct disk_path path = { "D1", name, mock_disk->editor.writer };

	content->len = 0;
	return disk_get_content(mock_disk->editor.disk, &path, content,
				&mock_disk->error);
}

void mock_disk_read_save(struct mock_disk *mock_disk, struct buf *image)
{
	int fd = open(mock_disk->save_path, O_RDONLY);

	buf_read_fd(image, fd, SIZE_MAX / 2);
	close(fd);
}

size_t parse_hex_bytes(uint8_t *bytes, const char *hex)
{
	size_t count = 0;

	for (hex += strspn(hex, " "); *hex; hex += 2 + strspn(hex + 2, " "))
		bytes[count++] =
			strtoul((char[]){ hex[0], hex[1], 0 }, nullptr, 16);
	return count;
}

bool matches_hex(const uint8_t *bytes, const char *hex)
{
	uint8_t expected[DISK_SECTOR_SIZE];
	size_t count = parse_hex_bytes(expected, hex);

	if (count && !memcmp(bytes, expected, count))
		return true;
	printf("# expected %s\n# actual  ", hex);
	for (size_t i = 0; i < count; i++)
		printf("%s%02x", i % 2 ? "" : " ", bytes[i]);
	printf("\n");
	return false;
}
