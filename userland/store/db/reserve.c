// SPDX-License-Identifier: GPL-2.0-only
/* Keeps host disk space in reserve for the transactions that must not fail. */
#include "userland/store/db/reserve.h"

#include <errno.h>
#include <fcntl.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <unistd.h>

#include "userland/store/db/wal.h"

#define RESERVE_NAME "store.reserve"

constexpr uint64_t BASE_SIZE_MAX = 4 << 20;
/* On a small file system the reserve is this fraction of it. */
constexpr uint64_t FILE_SYSTEM_DIVISOR = 8;
constexpr uint64_t MARGINS_PER_RESERVE = 4;
constexpr uint64_t STAGES_PER_MARGIN = 4;
constexpr uint64_t UNLIMITED_SPACE = UINT64_MAX / 4;

/* Returns the free space that every transaction starts with. */
static uint64_t get_margin(const struct disk_reserve *reserve)
{
	return reserve->base_size / MARGINS_PER_RESERVE;
}

uint64_t reserve_get_stage_bytes(const struct disk_reserve *reserve)
{
	return reserve->fd < 0 ? UNLIMITED_SPACE :
				 get_margin(reserve) / STAGES_PER_MARGIN;
}

/* Some file systems, such as ramfs, report no size. */
static uint64_t get_free_space(const struct disk_reserve *reserve)
{
	struct statvfs space;

	if (fstatvfs(reserve->fd, &space) || !space.f_blocks)
		return UNLIMITED_SPACE;
	return (uint64_t)space.f_bavail * space.f_frsize;
}

int reserve_open(struct disk_reserve *reserve, int dir_fd)
{
	struct statvfs space;
	struct stat status;

	reserve->fd = openat(dir_fd, RESERVE_NAME, O_RDWR | O_CREAT | O_CLOEXEC,
			     S_IRUSR | S_IWUSR);
	if (reserve->fd < 0 || fstat(reserve->fd, &status) ||
	    fstatvfs(reserve->fd, &space))
		return -errno;
	/* A copy of the file may be sparse. */
	reserve->size = MIN(status.st_size, status.st_blocks * S_BLKSIZE);
	reserve->base_size =
		MIN((uint64_t)space.f_blocks * space.f_frsize / FILE_SYSTEM_DIVISOR, BASE_SIZE_MAX) ?:
			BASE_SIZE_MAX;
	return 0;
}

static void truncate_reserve(struct disk_reserve *reserve, uint64_t size)
{
	if (!ftruncate(reserve->fd, size))
		reserve->size = size;
}

void reserve_close(struct disk_reserve *reserve)
{
	if (reserve->fd < 0)
		return;
	truncate_reserve(reserve, MIN(reserve->size, reserve->base_size));
	close(reserve->fd);
}

/*
 * Grows the reserve towards its size for a log of @log_size, and leaves two
 * margins free. One is allocated too and then freed, since a quota does not
 * show in the free space.
 */
static void refill_reserve(struct disk_reserve *reserve, uint64_t log_size)
{
	uint64_t margin = get_margin(reserve);
	uint64_t total = reserve->size + get_free_space(reserve);
	uint64_t size = MIN(reserve->base_size + log_size + margin,
			    total - MIN(total, 2 * margin));

	if (size <= reserve->size)
		return;
	if (posix_fallocate(reserve->fd, reserve->size,
			    size - reserve->size + margin))
		size = reserve->size;
	truncate_reserve(reserve, size);
}

/* Releases what a checkpoint may need, and empties the log. */
static void draw_on_reserve(struct disk_reserve *reserve, struct db *db)
{
	uint64_t amount = wal_get_size(db->wal) + 2 * get_margin(reserve);

	truncate_reserve(reserve, reserve->size - MIN(reserve->size, amount));
	wal_truncate(db->wal, db->connection);
	db->hit_full_disk = false;
}

static bool is_reserve_short(const struct disk_reserve *reserve,
			     const struct db *db)
{
	return reserve->size < reserve->base_size + wal_get_size(db->wal);
}

/* A record is written twice: to the log, and then to the database. */
static uint64_t get_record_budget(const struct disk_reserve *reserve,
				  struct db *db, uint64_t free_space)
{
	if (reserve->is_short && db_get_free_bytes(db) < get_margin(reserve))
		return 0;
	return free_space / 2;
}

void reserve_prepare(struct disk_reserve *reserve, struct db *db)
{
	uint64_t margin = get_margin(reserve), free_space;

	reserve->record_budget = UNLIMITED_SPACE;
	if (reserve->fd < 0)
		return;
	free_space = get_free_space(reserve);
	if (free_space < margin || db->hit_full_disk ||
	    is_reserve_short(reserve, db)) {
		uint64_t log_size = wal_get_size(db->wal);

		if (free_space < margin || db->hit_full_disk ||
		    (log_size > margin && free_space < 3 * margin))
			draw_on_reserve(reserve, db);
		refill_reserve(reserve, wal_get_size(db->wal));
		free_space = get_free_space(reserve);
	}
	reserve->is_short = is_reserve_short(reserve, db);
	reserve->record_budget = get_record_budget(reserve, db, free_space);
}

void reserve_admit_record(struct disk_reserve *reserve, struct db *db,
			  size_t size)
{
	uint64_t row_size = size + DB_ROW_OVERHEAD;

	if (row_size <= reserve->record_budget)
		reserve->record_budget -= row_size;
	else
		db_fail_disk_full(db);
}
