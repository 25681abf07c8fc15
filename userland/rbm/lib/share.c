// SPDX-License-Identifier: GPL-2.0-only
/*
 * Creates, finds and removes a foreground's shared memory and notification
 * FIFOs.
 */
#include "userland/rbm/lib/share.h"

#include <fcntl.h>
#include <glob.h>
#include <signal.h>
#include <stdio.h>
#include <sys/eventfd.h>
#include <sys/file.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include "userland/base/alloc.h"
#include "userland/base/home.h"
#include "userland/rbm/lib/host.h"

#define LOCK_FILE "lock" /* in the foreground's directory */
#define SHM_PREFIX_FORMAT "/dev/shm/rbm-%u-" /* formatted with the user ID */
#define TABLES_FILE "tables"
#define OWNER_ONLY (S_IRUSR | S_IWUSR)

struct fifo_name {
	char text[FG_NAME_SIZE];
};

static struct fifo_name get_fifo_name(uint32_t program)
{
	struct fifo_name name;

	snprintf(name.text, sizeof(name.text), "bell%u", program);
	return name;
}

static int open_fifo(int shm_fd, uint32_t program, int mode)
{
	int fd = openat(shm_fd, get_fifo_name(program).text,
			mode | O_NONBLOCK | O_CLOEXEC);

	return fd >= 0 ? fd : -errno;
}

int fg_create_notify_fifo(struct fg_share *share, uint32_t program)
{
	if (share->directory) {
		unlinkat(share->shm_fd, get_fifo_name(program).text, 0);
		mkfifoat(share->shm_fd, get_fifo_name(program).text,
			 OWNER_ONLY);
		share->notify_fd = open_fifo(share->shm_fd, program, O_RDWR);
	} else {
		share->notify_fd = eventfd(0, EFD_NONBLOCK | EFD_CLOEXEC);
	}
	if (share->notify_fd < 0)
		return fg_fail(errno, "cannot join the foreground: %m");
	return 0;
}

int fg_open_liveness_fd(const struct fg_share *share, uint32_t program)
{
	return open_fifo(share->shm_fd, program, O_WRONLY);
}

bool fg_is_program_alive(const struct fg_share *share, uint32_t program)
{
	int fd = fg_open_liveness_fd(share, program);

	if (fd >= 0)
		close(fd);
	return fd != -ENXIO &&
	       (!kill(share->tables->programs[program].pid, 0) ||
		errno != ESRCH);
}

/*
 * The FIFO is opened for reading too, so that a dead program causes no SIGPIPE.
 */
void fg_write_notify_fifo(const struct fg_share *share, uint32_t program)
{
	int fd = open_fifo(share->shm_fd, program, O_RDWR);

	if (fd < 0)
		return;
	fg_notify_fd(fd);
	close(fd);
}

static bool has_no_programs(int shm_fd)
{
	for (uint32_t program = 0; program < FG_PROGRAMS_MAX; program++) {
		int fd = open_fifo(shm_fd, program, O_WRONLY);

		if (fd >= 0)
			close(fd);
		if (fd != -ENXIO && fd != -ENOENT)
			return false;
	}
	return true;
}

static void lock_exclusive(int fd)
{
	while (fd >= 0 && flock(fd, LOCK_EX) && errno == EINTR)
		continue;
}

void fg_share_lock(struct fg_share *share)
{
	lock_exclusive(share->lock_fd);
	lock_exclusive(share->shm_fd);
}

void fg_share_unlock(struct fg_share *share)
{
	if (share->shm_fd >= 0)
		flock(share->shm_fd, LOCK_UN);
	if (share->lock_fd >= 0)
		flock(share->lock_fd, LOCK_UN);
}

static int open_directory(struct fg_share *share, const char *path)
{
	struct stat status;

	share->directory = realpath(path, nullptr) ?: xstrdup(path);
	share->dir_fd = open(path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
	if (share->dir_fd < 0 || fstat(share->dir_fd, &status))
		return fg_fail(errno, "cannot open %s: %m", path);
	if (status.st_uid != geteuid())
		return fg_fail(
			EACCES,
			"%s belongs to another user; the programs of a foreground run as the owner of its directory",
			path);
	share->shm_prefix = xasprintf(SHM_PREFIX_FORMAT "%jx-%jx-",
				      status.st_uid, (uintmax_t)status.st_dev,
				      (uintmax_t)status.st_ino);
	return 0;
}

static int find_directory(struct fg_share *share, const char *dir, bool create)
{
	char *path = xasprintf("%s/" FG_DIRECTORY, dir);
	int err = create ? create_directories(path, fg_get_error()) : 0;

	if (!err)
		err = open_directory(share, path);
	free(path);
	return err;
}

/*
 * Any user can create names in /dev/shm, so accept only a directory private to
 * this user.
 */
static int open_shm_directory(const char *path)
{
	int fd = open(path, O_RDONLY | O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC);
	struct stat status;

	if (fd < 0 || (!fstat(fd, &status) && status.st_uid == geteuid() &&
		       !(status.st_mode & (S_IRWXG | S_IRWXO))))
		return fd;
	close(fd);
	errno = EACCES;
	return -1;
}

/* Free @matches with globfree(). */
static void list_shm_directories(glob_t *matches, const char *prefix)
{
	char *pattern = xasprintf("%s*", prefix);

	*matches = (glob_t){};
	glob(pattern, GLOB_NOSORT, nullptr, matches);
	free(pattern);
}

static void remove_shm_directory(int shm_fd, const char *path)
{
	for (uint32_t program = 0; program < FG_PROGRAMS_MAX; program++)
		unlinkat(shm_fd, get_fifo_name(program).text, 0);
	unlinkat(shm_fd, TABLES_FILE, 0);
	rmdir(path);
}

/*
 * Finds the directory of the running foreground. @should_lock protects it from
 * removal as stale.
 */
static bool find_shm_directory(struct fg_share *share, bool should_lock)
{
	glob_t matches;

	list_shm_directories(&matches, share->shm_prefix);
	for (size_t i = 0; i < matches.gl_pathc && !share->shm_path; i++) {
		int fd = open_shm_directory(matches.gl_pathv[i]);

		if (fd < 0)
			continue;
		if (should_lock)
			lock_exclusive(fd);
		if (has_no_programs(fd)) {
			flock(fd, LOCK_UN);
			close(fd);
			continue;
		}
		share->shm_path = xstrdup(matches.gl_pathv[i]);
		share->shm_fd = fd;
	}
	globfree(&matches);
	return share->shm_path;
}

/*
 * Removes the directories that this user's killed programs left, for any
 * system.
 */
static void remove_stale_shm_directories(void)
{
	char *prefix = xasprintf(SHM_PREFIX_FORMAT, geteuid());
	glob_t matches;

	list_shm_directories(&matches, prefix);
	for (size_t i = 0; i < matches.gl_pathc; i++) {
		int fd = open_shm_directory(matches.gl_pathv[i]);

		if (fd < 0)
			continue;
		if (!flock(fd, LOCK_EX | LOCK_NB) && has_no_programs(fd))
			remove_shm_directory(fd, matches.gl_pathv[i]);
		flock(fd, LOCK_UN);
		close(fd);
	}
	globfree(&matches);
	free(prefix);
}

/*
 * Returns -EAGAIN if another system's program removed the new directory before
 * it was locked.
 */
static int create_shm_directory(struct fg_share *share)
{
	struct stat status;
	int fd;

	free(share->shm_path);
	share->shm_path = xasprintf("%sXXXXXX", share->shm_prefix);
	if (!mkdtemp(share->shm_path))
		return fg_fail(errno, "cannot make %s: %m", share->shm_path);
	fd = open_shm_directory(share->shm_path);
	if (fd < 0 && errno == ENOENT)
		return -EAGAIN;
	if (fd < 0)
		return fg_fail(errno, "cannot open %s: %m", share->shm_path);
	lock_exclusive(fd);
	if (!fstat(fd, &status) && !status.st_nlink) {
		close(fd);
		return -EAGAIN;
	}
	share->shm_fd = fd;
	return 0;
}

static int map_tables(struct fg_share *share, int fd, int protection, int flags)
{
	void *tables = mmap(nullptr, sizeof(*share->tables), protection,
			    MAP_SHARED | flags, fd, 0);

	if (tables == MAP_FAILED)
		return fg_fail(errno, "cannot map the foreground: %m");
	share->tables = tables;
	return 0;
}

static int create_tables(struct fg_share *share)
{
	int fd, err;

	remove_stale_shm_directories();
	do
		err = create_shm_directory(share);
	while (err == -EAGAIN);
	if (err)
		return err;
	fd = openat(share->shm_fd, TABLES_FILE, O_RDWR | O_CREAT | O_CLOEXEC,
		    OWNER_ONLY);
	if (fd < 0 || fallocate(fd, 0, 0, sizeof(*share->tables)))
		err = fg_fail(errno, "cannot make the tables in %s: %m",
			      share->shm_path);
	else
		err = map_tables(share, fd, PROT_READ | PROT_WRITE,
				 MAP_POPULATE);
	if (fd >= 0)
		close(fd);
	return err;
}

static int open_tables(struct fg_share *share, bool writable)
{
	int fd = openat(share->shm_fd, TABLES_FILE,
			(writable ? O_RDWR : O_RDONLY) | O_CLOEXEC);
	int err = 0;

	if (fd < 0)
		return fg_fail(errno, "cannot open the tables in %s: %m",
			       share->shm_path);
	if (lseek(fd, 0, SEEK_END) == sizeof(*share->tables))
		err = writable ? map_tables(share, fd, PROT_READ | PROT_WRITE,
					    MAP_POPULATE) :
				 map_tables(share, fd, PROT_READ, 0);
	close(fd);
	if (!err && (!share->tables || share->tables->version != FG_VERSION))
		return fg_fail(
			EPROTO,
			"the foreground in %s runs on another release of librbm; end its programs first",
			share->directory);
	return err;
}

static void init_share(struct fg_share *share)
{
	*share = (struct fg_share){
		.dir_fd = -1, .lock_fd = -1, .shm_fd = -1, .notify_fd = -1
	};
}

int fg_share_open(struct fg_share *share, const char *dir)
{
	int err;

	init_share(share);
	share->is_new = true;
	if (!dir)
		return map_tables(share, -1, PROT_READ | PROT_WRITE,
				  MAP_ANONYMOUS);
	err = find_directory(share, dir, true);
	if (err)
		return err;
	share->lock_fd = openat(share->dir_fd, LOCK_FILE,
				O_RDWR | O_CREAT | O_NOFOLLOW | O_CLOEXEC,
				OWNER_ONLY);
	if (share->lock_fd < 0)
		return fg_fail(errno, "cannot open %s/" LOCK_FILE ": %m",
			       share->directory);
	lock_exclusive(share->lock_fd);
	share->is_new = !find_shm_directory(share, true);
	return share->is_new ? create_tables(share) : open_tables(share, true);
}

int fg_share_open_read_only(struct fg_share *share, const char *dir)
{
	int err;

	init_share(share);
	err = find_directory(share, dir, false);
	if (!err && !find_shm_directory(share, false))
		err = fg_fail(ENOENT, "no foreground is running");
	return err ? err : open_tables(share, false);
}

void fg_share_leave(struct fg_share *share)
{
	fg_share_lock(share);
	if (share->notify_fd >= 0)
		close(share->notify_fd);
	share->notify_fd = -1;
	if (share->shm_fd >= 0 && has_no_programs(share->shm_fd))
		remove_shm_directory(share->shm_fd, share->shm_path);
	fg_share_unlock(share);
}

void fg_share_close(struct fg_share *share)
{
	if (share->tables)
		munmap(share->tables, sizeof(*share->tables));
	if (share->shm_fd >= 0)
		close(share->shm_fd);
	if (share->lock_fd >= 0)
		close(share->lock_fd);
	if (share->dir_fd >= 0)
		close(share->dir_fd);
	free(share->directory);
	free(share->shm_prefix);
	free(share->shm_path);
}
