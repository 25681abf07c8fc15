// SPDX-License-Identifier: GPL-2.0-only
/* Syncs the write-ahead log, and checkpoints it on a background thread. */
#include "userland/store/db/wal.h"

#include <assert.h>
#include <fcntl.h>
#include <pthread.h>
#include <signal.h>
#include <stdatomic.h>
#include <unistd.h>

#include "userland/base/alloc.h"
#include "userland/store/db/db.h"

#define CHECKPOINT_PAGES 4096
/* With a log this long, a write waits for the checkpoint. */
#define LOG_PAGES_MAX (4 * CHECKPOINT_PAGES)
/*
 * Each pass copies what was written during the previous one, so passes shrink.
 */
#define CHECKPOINT_PASSES 3

struct wal {
	char *path; /* of the database */
	int log_fd;
	atomic_int sync_error;
	atomic_int
		page_count; /* in the log; 0 until a commit follows restart_log() */
	pthread_t thread;
	/*
	 * A checkpoint would wait for a copy, and block all writes meanwhile.
	 */
	pthread_mutex_t checkpoint_copy_lock;
	pthread_mutex_t lock; /* protects the remaining fields */
	pthread_cond_t state_changed;
	bool thread_started, stopping, checkpoint_requested;
	bool checkpointing;
	unsigned int copy_count; /* calls of wal_copy_database() in progress */
	bool writing, restarting; /* one waits for the other */
};

static void set_flag(struct wal *wal, bool *flag, bool value)
{
	pthread_mutex_lock(&wal->lock);
	*flag = value;
	pthread_cond_broadcast(&wal->state_changed);
	pthread_mutex_unlock(&wal->lock);
}

static bool must_wait_for_checkpoint(const struct wal *wal)
{
	return wal->page_count >= LOG_PAGES_MAX && wal->thread_started &&
	       (wal->checkpoint_requested || wal->checkpointing) &&
	       !wal->copy_count;
}

void wal_begin_write(struct wal *wal)
{
	if (!wal)
		return;
	pthread_mutex_lock(&wal->lock);
	assert(!wal->writing);
	while (wal->restarting || must_wait_for_checkpoint(wal))
		pthread_cond_wait(&wal->state_changed, &wal->lock);
	wal->writing = true;
	pthread_mutex_unlock(&wal->lock);
}

void wal_end_write(struct wal *wal)
{
	if (!wal)
		return;
	pthread_mutex_lock(&wal->lock);
	assert(wal->writing);
	wal->writing = false;
	if (wal->restarting)
		pthread_cond_broadcast(&wal->state_changed);
	pthread_mutex_unlock(&wal->lock);
}

/*
 * The first write after a complete checkpoint restarts the log and syncs its
 * header, so that write is made here.
 */
static void restart_log(struct wal *wal, sqlite3 *connection)
{
	pthread_mutex_lock(&wal->lock);
	wal->restarting = true;
	while (wal->writing)
		pthread_cond_wait(&wal->state_changed, &wal->lock);
	wal->checkpoint_requested = false;
	pthread_mutex_unlock(&wal->lock);

	if (!sqlite3_wal_checkpoint_v2(connection, nullptr,
				       SQLITE_CHECKPOINT_RESTART, nullptr,
				       nullptr))
		sqlite3_exec(connection, "UPDATE system SET epoch = epoch + 1",
			     nullptr, nullptr, nullptr);
	wal->page_count = 0;
	set_flag(wal, &wal->restarting, false);
}

static int open_second_connection(const struct wal *wal, sqlite3 **connection)
{
	return sqlite3_open_v2(wal->path, connection, SQLITE_OPEN_READWRITE | SQLITE_OPEN_NOMUTEX, DB_VFS) ?:
		       sqlite3_busy_timeout(*connection, DB_BUSY_TIMEOUT_MS);
}

/*
 * Copies the log while commits go on.  Once all of it is copied a commit may
 * restart it, and before SQLite 3.51.3 a pass that is just beginning then takes
 * the new pages for copied, which loses them.  So a pass needs pages to copy.
 */
static int copy_log(struct wal *wal, sqlite3 *connection)
{
	int code = SQLITE_OK, log_page_count = 0;

	for (int pass = 0; !code && pass < CHECKPOINT_PASSES &&
			   wal->page_count > log_page_count;
	     pass++)
		code = sqlite3_wal_checkpoint_v2(connection, nullptr,
						 SQLITE_CHECKPOINT_PASSIVE,
						 &log_page_count, nullptr);
	return code;
}

/*
 * A failed checkpoint loses nothing: the log stays, and a later commit requests
 * another.
 */
static void run_checkpoint(struct wal *wal)
{
	sqlite3 *connection;
	int code = open_second_connection(wal, &connection);

	pthread_mutex_lock(&wal->checkpoint_copy_lock);
	/* This reads the schema, and so opens the log. */
	if (!code)
		code = sqlite3_exec(connection, "PRAGMA synchronous = NORMAL",
				    nullptr, nullptr, nullptr);
	if (!code)
		code = copy_log(wal, connection);
	if (!code)
		restart_log(wal, connection);
	pthread_mutex_unlock(&wal->checkpoint_copy_lock);
	sqlite3_close(connection);
}

/* Adds @change to the number of copies in progress, and returns that number. */
static unsigned int count_copies(struct wal *wal, int change)
{
	unsigned int copy_count;

	pthread_mutex_lock(&wal->lock);
	copy_count = wal->copy_count += change;
	pthread_cond_broadcast(&wal->state_changed);
	pthread_mutex_unlock(&wal->lock);
	return copy_count;
}

void wal_truncate(struct wal *wal, sqlite3 *connection)
{
	if (!wal || count_copies(wal, 0))
		return;
	pthread_mutex_lock(&wal->checkpoint_copy_lock);
	if (!sqlite3_wal_checkpoint_v2(connection, nullptr,
				       SQLITE_CHECKPOINT_TRUNCATE, nullptr,
				       nullptr))
		wal->page_count = 0;
	pthread_mutex_unlock(&wal->checkpoint_copy_lock);
}

uint64_t wal_get_size(const struct wal *wal)
{
	return wal ? (uint64_t)wal->page_count * DB_PAGE_SIZE : 0;
}

int wal_copy_database(struct wal *wal, const char *path)
{
	sqlite3 *from, *to = nullptr;
	sqlite3_backup *backup;
	int code =
		open_second_connection(wal, &from) ?:
			sqlite3_open_v2(path, &to, SQLITE_OPEN_READWRITE, DB_VFS) ?:
			sqlite3_exec(to, "PRAGMA journal_mode = OFF", nullptr,
				     nullptr, nullptr);

	count_copies(wal, 1);
	pthread_mutex_lock(&wal->checkpoint_copy_lock);
	backup = code ? nullptr : sqlite3_backup_init(to, "main", from, "main");
	if (backup)
		code = sqlite3_backup_step(backup, -1);
	sqlite3_backup_finish(backup);
	pthread_mutex_unlock(&wal->checkpoint_copy_lock);
	count_copies(wal, -1);
	sqlite3_close(to);
	sqlite3_close(from);
	return code == SQLITE_DONE ? SQLITE_OK : code ?: SQLITE_ERROR;
}

static bool wait_for_request(struct wal *wal)
{
	bool stopping;

	pthread_mutex_lock(&wal->lock);
	while (!wal->checkpoint_requested && !wal->stopping)
		pthread_cond_wait(&wal->state_changed, &wal->lock);
	wal->checkpoint_requested = false;
	wal->checkpointing = true;
	stopping = wal->stopping;
	pthread_mutex_unlock(&wal->lock);
	return !stopping;
}

static void *run_checkpoints(void *context)
{
	struct wal *wal = context;

	while (wait_for_request(wal)) {
		run_checkpoint(wal);
		set_flag(wal, &wal->checkpointing, false);
	}
	return nullptr;
}

void wal_request_checkpoint(struct wal *wal)
{
	sigset_t all_signals, old_mask;

	if (!wal)
		return;
	set_flag(wal, &wal->checkpoint_requested, true);
	if (wal->thread_started)
		return;
	sigfillset(&all_signals);
	pthread_sigmask(SIG_SETMASK, &all_signals, &old_mask);
	wal->thread_started =
		!pthread_create(&wal->thread, nullptr, run_checkpoints, wal);
	pthread_sigmask(SIG_SETMASK, &old_mask, nullptr);
}

static int on_commit(void *context, sqlite3 *, const char *, int page_count)
{
	struct wal *wal = context;

	wal->page_count = page_count;
	if (page_count >= CHECKPOINT_PAGES)
		wal_request_checkpoint(wal);
	return SQLITE_OK;
}

int wal_start(struct wal **wal_out, sqlite3 *connection, const char *path)
{
	char *log_path = xasprintf("%s-wal", path);
	int fd = open(log_path, O_RDONLY | O_CLOEXEC);
	int err = fd < 0 ? -errno : 0;
	struct wal *wal;

	free(log_path);
	if (err)
		return err;
	wal = xcalloc(1, sizeof(*wal));
	wal->path = xstrdup(path);
	wal->log_fd = fd;
	pthread_mutex_init(&wal->checkpoint_copy_lock, nullptr);
	pthread_mutex_init(&wal->lock, nullptr);
	pthread_cond_init(&wal->state_changed, nullptr);
	sqlite3_wal_hook(connection, on_commit, wal);
	*wal_out = wal;
	return 0;
}

void wal_stop(struct wal *wal)
{
	if (!wal)
		return;
	set_flag(wal, &wal->stopping, true);
	if (wal->thread_started)
		pthread_join(wal->thread, nullptr);
	pthread_cond_destroy(&wal->state_changed);
	pthread_mutex_destroy(&wal->lock);
	pthread_mutex_destroy(&wal->checkpoint_copy_lock);
	close(wal->log_fd);
	free(wal->path);
	free(wal);
}

int wal_sync(struct wal *wal)
{
	if (!wal)
		return 0;
	if (fdatasync(wal->log_fd))
		wal->sync_error = -errno;
	return wal->sync_error;
}
