// SPDX-License-Identifier: GPL-2.0-only
/* Opening, closing and copying a store, its transactions, and job numbers. */
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/file.h>
#include <unistd.h>

#include "userland/base/alloc.h"
#include "userland/store/db/schema.h"
#include "userland/store/db/wal.h"
#include "userland/store/internal.h"

#define DATABASE_NAME "store.db"
#define LOCK_MAX_ATTEMPTS 50
#define LOCK_RETRY_USEC 10000

const struct store_caller store_owner = { .privileged = true };

int64_t store_get_time(const struct store *store)
{
	const struct store_options *options = &store->options;

	return options->get_time ? options->get_time(options->context) : 0;
}

/* A virtual clock, or one that the operator has set, has whole seconds. */
struct timespec store_get_precise_time(const struct store *store)
{
	struct timespec date = { .tv_sec = store_get_time(store) }, host_time;

	clock_gettime(CLOCK_REALTIME, &host_time);
	return llabs(host_time.tv_sec - date.tv_sec) <= 1 ? host_time : date;
}

void store_begin_transaction(struct store *store)
{
	store->change_count++;
	if (!store->db.transaction_depth)
		reserve_prepare(&store->reserve, &store->db);
	db_begin_transaction(&store->db);
}

enum store_result store_end_transaction_as(struct store *store,
					   const struct store_caller *caller,
					   enum store_result result)
{
	store->change_count++;
	result = db_end_transaction(&store->db, result);
	granules_end_transaction(store, !result);
	lazy_files_end_transaction(store, !result);
	if (!result && !store->db.transaction_depth)
		purge_deleted_files(store, caller);
	return result;
}

enum store_result store_end_transaction(struct store *store,
					enum store_result result)
{
	return store_end_transaction_as(store, &store_owner, result);
}

enum store_result store_begin_batch(struct store *store)
{
	store_begin_transaction(store);
	return store->db.sticky_error ? store_end_transaction(store, STORE_OK) :
					STORE_OK;
}

enum store_result store_end_batch(struct store *store, enum store_result result)
{
	return store->db.transaction_depth ?
		       store_end_transaction(store, result) :
		       result;
}

/*
 * Deletes the files in @scope that belong to @job, or to any job if @job is 0.
 */
static enum store_result release_files(struct store *store,
				       enum file_scope scope, uint32_t job)
{
	enum store_result result = STORE_OK;
	struct file_entry entry;
	sqlite3_stmt *row;

	while (!result &&
	       (row = db_query(
			&store->db,
			"SELECT id FROM files WHERE place = ?1 AND job BETWEEN ?2 AND ?3",
			db_wrap_int(scope), db_wrap_int(job),
			db_wrap_int(job ? job : UINT32_MAX))) &&
	       entry_load(store, db_get_integer(row), &entry))
		result = entry_delete(store, &entry);
	return result;
}

enum store_result store_begin_job(struct store *store, uint32_t *job)
{
	store_begin_transaction(store);
	db_query(&store->db, "UPDATE system SET last_job = last_job + 1");
	*job = db_get_integer(
		db_query(&store->db, "SELECT last_job FROM system"));
	return store_end_transaction(store, STORE_OK);
}

enum store_result store_end_job(struct store *store, uint32_t job)
{
	if (!job)
		return STORE_OK;
	released_forget_job(store, job);
	store_begin_transaction(store);
	return store_end_transaction(store,
				     release_files(store, FILE_SCOPE_JOB, job));
}

/*
 * If this fails, as on a full disk, the store can still be read, and the next
 * start tries again.  It always writes, so that the log's header is made now.
 */
static void release_stale_files(struct store *store)
{
	enum store_result result;

	store_begin_transaction(store);
	db_query(&store->db, "UPDATE system SET epoch = epoch + 1");
	store->needs_purge = true;
	result = release_files(store, FILE_SCOPE_UNSAVED, 0);
	if (!result)
		result = release_files(store, FILE_SCOPE_JOB, 0);
	(void)store_end_transaction(store, result);
}

/* Nothing is synced before the first store_sync(), so that starting is quick. */
static enum store_result start_database(struct store *store, const char *path)
{
	struct db *db = &store->db;
	enum store_result result = db_open(db, path);

	if (result)
		return result;
	db_run_script(db, "PRAGMA synchronous = OFF;"
			  "PRAGMA wal_autocheckpoint = 0;"
			  "PRAGMA temp_store = MEMORY;"
			  "PRAGMA secure_delete = FAST;"
			  "PRAGMA cache_size = -16384;"
			  "PRAGMA journal_size_limit = 33554432");
	reserve_prepare(&store->reserve, db);
	result = schema_prepare(db);
	if (result)
		return result;
	store_begin_transaction(store);
	result = store_end_transaction(store, granules_set_device_sizes(store));
	if (result)
		return result;
	granules_load(store);
	store->is_new = !db_query(
		db, "SELECT 1 FROM sqlite_sequence WHERE name = 'users'");
	store->can_vacuum = path &&
			    db_get_integer(db_query(db, "PRAGMA auto_vacuum"));
	result = db_finish_read(db, STORE_OK);
	if (result)
		return result;
	release_stale_files(store);
	db_run_script(db, "PRAGMA synchronous = NORMAL");
	return db_finish_read(db, STORE_OK);
}

static int start_store(struct store *store, const char *path,
		       struct error *error)
{
	enum store_result result = start_database(store, path);
	int err;

	if (result)
		return error_set(error, -store_result_to_errno(result),
				 "%s: %s", path ? path : "the store",
				 store_explain_result(store, result));
	err = path ? wal_start(&store->db.wal, store->db.connection, path) : 0;
	if (err)
		return error_set(error, -err, "%s-wal: %s", path,
				 strerror(-err));
	return 0;
}

/* The last holder may still be closing, as just after an unmount. */
static int acquire_lock(int fd)
{
	for (int attempt = 1; flock(fd, LOCK_EX | LOCK_NB); attempt++) {
		if (errno != EWOULDBLOCK || attempt == LOCK_MAX_ATTEMPTS)
			return -1;
		usleep(LOCK_RETRY_USEC);
	}
	return 0;
}

/* Only its owner may read the database, which holds the passwords. */
static int lock_directory(struct store *store, const char *dir,
			  struct error *error)
{
	int flags = O_RDWR | O_CLOEXEC | (store->options.create ? O_CREAT : 0);

	store->dir_fd = open(dir, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
	if (store->dir_fd < 0)
		return error_set(error, errno, "%s: %m", dir);
	if (acquire_lock(store->dir_fd))
		return errno != EWOULDBLOCK ?
			       error_set(error, errno, "%s: %m", dir) :
			       error_set(
				       error, EBUSY,
				       "%s is in use: stop the system (uts down), or unmount it, first",
				       dir);
	store->database_fd =
		openat(store->dir_fd, DATABASE_NAME, flags, S_IRUSR | S_IWUSR);
	if (store->database_fd >= 0)
		return 0;
	if (errno == ENOENT)
		return error_set(error, ENOENT,
				 "%s holds no system: uts up makes one", dir);
	return error_set(error, errno, "%s/" DATABASE_NAME ": %m", dir);
}

static int start_in_directory(struct store *store, const char *dir,
			      struct error *error)
{
	int err = lock_directory(store, dir, error);
	char *absolute_dir, *path;

	if (err)
		return err;
	err = reserve_open(&store->reserve, store->dir_fd);
	if (err)
		return error_set(error, -err, "%s: cannot open the reserve: %s",
				 dir, strerror(-err));
	/*
	 * An absolute path cannot be a "file:" URI, and stays valid after
	 * chdir().
	 */
	absolute_dir = realpath(dir, nullptr);
	if (!absolute_dir)
		return error_set(error, errno, "%s: %m", dir);
	path = xasprintf("%s/" DATABASE_NAME, absolute_dir);
	err = start_store(store, path, error);
	free(path);
	free(absolute_dir);
	return err;
}

int store_open(struct store **store_out, const struct store_options *options,
	       struct error *error)
{
	struct store *store = xcalloc(1, sizeof(*store));
	int err;

	store->options = *options;
	store->dir_fd = store->database_fd = store->reserve.fd = -1;
	list_init(&store->open_files);
	list_init(&store->released_files);
	/* The caller is not ready to be called back. */
	store->allocat_woken = store->is_purging = true;
	if (options->dir)
		err = start_in_directory(store, options->dir, error);
	else
		err = start_store(store, nullptr, error);
	if (err) {
		store_close(store);
		return err;
	}
	store_refill_stacks(store);
	store->is_purging = false;
	if (!options->wake_purger)
		purge_deleted_files(store, &store_owner);
	*store_out = store;
	return 0;
}

void store_close(struct store *store)
{
	store->options.wake_allocat = store->options.wake_purger = nullptr;
	while (!list_empty(&store->open_files))
		(void)store_close_file(list_first_entry(&store->open_files,
							struct store_file,
							link),
				       STORE_ABANDON);
	released_forget_job(store, 0);
	/* First, since closing any descriptor would drop SQLite's locks. */
	db_close(&store->db);
	reserve_close(&store->reserve);
	if (store->database_fd >= 0)
		close(store->database_fd);
	if (store->dir_fd >= 0)
		close(store->dir_fd);
	for (int device = 0; device < STORE_DEVICE_COUNT; device++)
		pool_destroy(&store->pools[device]);
	free(store->moves);
	free(store->lazy_files);
	free(store);
}

bool store_is_new(const struct store *store)
{
	return store->is_new;
}

int store_sync(struct store *store)
{
	if (store->dir_fd >= 0 && !store->directory_synced) {
		if (fsync(store->database_fd) || fsync(store->dir_fd))
			return -errno;
		store->directory_synced = true;
	}
	return wal_sync(store->db.wal);
}

/* The copy is renamed to its final name once it is complete. */
static int copy_via_temp_file(struct store *store, int dir_fd,
			      const char *temp_path, struct error *error)
{
	int fd = open(temp_path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC,
		      S_IRUSR | S_IWUSR);
	int code;

	if (fd < 0 || close(fd))
		return error_set(error, errno, "%m");
	code = wal_copy_database(store->db.wal, temp_path);
	if (code)
		return error_set(error, EIO, "%s", sqlite3_errstr(code));
	if (renameat(AT_FDCWD, temp_path, dir_fd, DATABASE_NAME) ||
	    fsync(dir_fd))
		return error_set(error, errno, "%m");
	return 0;
}

int store_copy(struct store *store, const char *dir, struct error *error)
{
	char *temp_path;
	int fd, err;

	if (!store->db.wal)
		return error_set(error, EINVAL, "the store is only in memory");
	fd = open(dir, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
	if (fd < 0)
		return error_set(error, errno, "%s: %m", dir);
	temp_path = xasprintf("%s/" DATABASE_NAME "~", dir);
	err = copy_via_temp_file(store, fd, temp_path, error);
	if (err)
		error_format(error, "cannot copy the store to %s: %s", dir,
			     error->text);
	free(temp_path);
	close(fd);
	return err;
}
