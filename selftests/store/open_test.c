// SPDX-License-Identifier: GPL-2.0-only
/* Tests persistence across store_open() calls, and the write-ahead log. */
#include <kselftest_harness.h>
#include <pthread.h>
#include <semaphore.h>
#include <sqlite3.h>
#include <stdatomic.h>
#include <sys/stat.h>

#include "selftests/lib/files.h"
#include "userland/base/alloc.h"
#include "userland/base/scratch.h"
#include "userland/store/allocat.h"
#include "userland/store/db/db.h"

FIXTURE(on_disk)
{
	char *dir;
	struct store_options options;
	struct store *store;
	struct error error;
};

FIXTURE_SETUP(on_disk)
{
	self->dir = scratch_create_directory(nullptr);
	self->options = (struct store_options){ self->dir, true, 1000 };
	ASSERT_EQ(0, store_open(&self->store, &self->options, nullptr));
}

FIXTURE_TEARDOWN(on_disk)
{
	store_close(self->store);
	scratch_remove_directory(self->dir);
}

#define OPEN_STORE() store_open(&self->store, &self->options, &self->error)

static struct stat stat_file(const char *dir, const char *name)
{
	char *path = xasprintf("%s/%s", dir, name);
	struct stat status = {};

	stat(path, &status);
	free(path);
	return status;
}

TEST_F(on_disk, database_is_locked_and_owner_only)
{
	struct store *second;

	EXPECT_EQ(-EBUSY, store_open(&second, &self->options, &self->error));
	EXPECT_NE(NULL, strstr(self->error.text, "is in use"));
	EXPECT_EQ(S_IFREG | 0600, stat_file(self->dir, "store.db").st_mode);
	EXPECT_EQ(S_IFREG | 0600, stat_file(self->dir, "store.db-wal").st_mode);
}

TEST_F(on_disk, job_numbers_persist_and_private_files_do_not)
{
	struct store_caller first_job, second_job;

	EXPECT_TRUE(store_is_new(self->store));
	first_job = files_log_on(self->store, "DEMO");
	ASSERT_EQ(0, files_write(self->store, &first_job, "*T", "star"));
	ASSERT_EQ(0, files_write(self->store, &first_job, "A", "kept"));
	store_close(self->store);
	ASSERT_EQ(0, OPEN_STORE());
	EXPECT_FALSE(store_is_new(self->store));
	second_job = files_log_on(self->store, "DEMO");
	EXPECT_GT(second_job.job, first_job.job);
	EXPECT_TRUE(files_has_records(self->store, &first_job, "*T", "0300"));
	EXPECT_TRUE(files_has_records(self->store, &second_job, "A", "kept"));
}

TEST_F(on_disk, device_size_persists_and_cannot_shrink_below_use)
{
	struct store_caller user = files_log_on(self->store, "DEMO");

	ASSERT_EQ(0, files_write(self->store, &user, "A", "a"));
	ASSERT_EQ(0, files_write(self->store, &user, "B", "b"));
	store_close(self->store);
	self->options.file_granules = 1;
	ASSERT_EQ(-EINVAL, OPEN_STORE());
	EXPECT_NE(NULL, strstr(self->error.text, "the valid range is 2 to"));
	self->options.file_granules = 0;
	ASSERT_EQ(0, OPEN_STORE());
	EXPECT_EQ(998, store_get_space(self->store, STORE_FILE_SPACE).free);
}

struct sync_thread {
	struct store *store;
	atomic_bool stop_requested;
	int err;
};

static void *run_sync_loop(void *context)
{
	struct sync_thread *sync_thread = context;

	do
		sync_thread->err = store_sync(sync_thread->store);
	while (!sync_thread->err && !sync_thread->stop_requested);
	return nullptr;
}

/* SQLite counts the log's restarts in the fourth word of its header. */
static int count_log_restarts(const char *dir)
{
	char *path = xasprintf("%s/store.db-wal", dir);
	FILE *log = fopen(path, "rb");
	uint32_t header[4] = {};
	size_t items_read = fread(header, sizeof(header), 1, log);

	fclose(log);
	free(path);
	return items_read ? be32toh(header[3]) : 0;
}

TEST_F_TIMEOUT(on_disk, log_restarts_under_continuous_writes, 200)
{
	struct store_caller user = files_log_on(self->store, "DEMO");
	struct sync_thread sync_thread = { self->store };
	pthread_t thread;

	ASSERT_EQ(0, pthread_create(&thread, nullptr, run_sync_loop,
				    &sync_thread));
	while (!count_log_restarts(self->dir))
		ASSERT_EQ(0, files_write(self->store, &user, "A", "a b"));
	sync_thread.stop_requested = true;
	pthread_join(thread, nullptr);
	EXPECT_EQ(0, sync_thread.err);
	EXPECT_TRUE(files_has_records(self->store, &user, "A", "a b"));
	EXPECT_TRUE(files_is_store_consistent(self->store));
}

enum {
	WRITER_LOCK,
	CHECKPOINT_LOCK
};

/*
 * A VFS that intercepts the next connection. It writes to the store just after
 * a checkpoint has read the log's header. If the header has changed, SQLite
 * calls xUnfetch().
 */
static struct {
	sqlite3_vfs vfs, *real_vfs;
	sqlite3_io_methods methods, real_methods;
	sem_t store_idle, close_semaphore;
	struct store *store;
	struct store_caller user;
	bool writers_locked_out;
	int pass_count, sync_count;
	char text[2]; /* of the file LAST */
} intercept_vfs;

static void commit_concurrent_write(void)
{
	intercept_vfs.text[0] = (char)('0' + intercept_vfs.pass_count);
	if (intercept_vfs.store &&
	    files_write(intercept_vfs.store, &intercept_vfs.user, "LAST",
			intercept_vfs.text))
		abort();
}

static int intercept_lock(sqlite3_file *file, int first, int count, int flags)
{
	if (first == WRITER_LOCK)
		intercept_vfs.writers_locked_out = flags & SQLITE_SHM_LOCK;
	if (first == CHECKPOINT_LOCK && !*intercept_vfs.text)
		commit_concurrent_write();
	return intercept_vfs.real_methods.xShmLock(file, first, count, flags);
}

/* The second pass gets no concurrent write, and so copies all of the log. */
static int intercept_unfetch(sqlite3_file *file, sqlite3_int64 offset,
			     void *page)
{
	if (!intercept_vfs.writers_locked_out &&
	    ++intercept_vfs.pass_count != 2)
		commit_concurrent_write();
	return intercept_vfs.real_methods.xUnfetch(file, offset, page);
}

static int intercept_sync(sqlite3_file *file, int flags)
{
	intercept_vfs.sync_count++;
	return intercept_vfs.real_methods.xSync(file, flags);
}

static int intercept_close(sqlite3_file *file)
{
	sem_post(&intercept_vfs.close_semaphore);
	return intercept_vfs.real_methods.xClose(file);
}

static int intercept_open(sqlite3_vfs *vfs, const char *name,
			  sqlite3_file *file, int flags, int *out)
{
	int code = intercept_vfs.real_vfs->xOpen(intercept_vfs.real_vfs, name,
						 file, flags, out);

	if (code || !(flags & SQLITE_OPEN_MAIN_DB))
		return code;
	sem_wait(&intercept_vfs.store_idle);
	intercept_vfs.methods = intercept_vfs.real_methods = *file->pMethods;
	intercept_vfs.methods.xShmLock = intercept_lock;
	intercept_vfs.methods.xUnfetch = intercept_unfetch;
	intercept_vfs.methods.xSync = intercept_sync;
	intercept_vfs.methods.xClose = intercept_close;
	file->pMethods = &intercept_vfs.methods;
	return SQLITE_OK;
}

static void install_intercept_vfs(void)
{
	sem_init(&intercept_vfs.store_idle, 0, 0);
	sem_init(&intercept_vfs.close_semaphore, 0, 0);
	intercept_vfs.real_vfs = sqlite3_vfs_find(DB_VFS);
	intercept_vfs.vfs = *intercept_vfs.real_vfs;
	intercept_vfs.vfs.xOpen = intercept_open;
	sqlite3_vfs_register(&intercept_vfs.vfs, true);
}

TEST_F_TIMEOUT(on_disk, commit_at_checkpoint_start_is_durable, 200)
{
	struct file_image image = { .attrs.org = FILE_CONSECUTIVE };
	struct file_id id = files_parse_id("BIG");
	void *record = xcalloc(1, RECORD_SIZE_MAX);

	store_close(self->store);
	self->options.file_granules = 20000;
	ASSERT_EQ(0, OPEN_STORE());
	intercept_vfs.store = self->store;
	intercept_vfs.user = files_log_on(self->store, "DEMO");
	install_intercept_vfs();

	while (image.record_count < 17)
		file_image_add_record(&image, nullptr, record, RECORD_SIZE_MAX);
	ASSERT_EQ(0, store_put_file(self->store, &intercept_vfs.user, &id,
				    &image, 0));
	sem_post(&intercept_vfs.store_idle);
	sem_wait(&intercept_vfs.close_semaphore);
	sqlite3_vfs_unregister(&intercept_vfs.vfs);
	store_close(self->store);

	ASSERT_EQ(0, OPEN_STORE());
	EXPECT_LE(2, intercept_vfs.pass_count);
	EXPECT_TRUE(files_has_records(self->store, &intercept_vfs.user, "LAST",
				      intercept_vfs.text));
	EXPECT_TRUE(files_is_store_consistent(self->store));
	file_image_free(&image);
	free(record);
}

TEST_F(on_disk, failed_open_syncs_recovered_log)
{
	store_close(self->store);
	if (!fork()) {
		if (!OPEN_STORE())
			files_log_on(self->store, "DEMO");
		_exit(0);
	}
	wait(nullptr);
	ASSERT_LT(0, stat_file(self->dir, "store.db-wal").st_size);
	install_intercept_vfs();
	sem_post(&intercept_vfs.store_idle);
	self->options.file_granules = STORE_GRANULES_MAX + 1;
	EXPECT_EQ(-EINVAL, OPEN_STORE());
	sqlite3_vfs_unregister(&intercept_vfs.vfs);
	EXPECT_EQ(0, stat_file(self->dir, "store.db-wal").st_size);
	EXPECT_LT(0, intercept_vfs.sync_count);
	self->options.file_granules = 0;
	ASSERT_EQ(0, OPEN_STORE());
}

TEST_HARNESS_MAIN
