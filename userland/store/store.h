/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The store holds all persistent state, in one SQLite database:
 *
 *	catalog.h	accounts, and files by name or whole
 *	records.h	open files, record by record
 *	users.h		who may log on
 *	spool.h		symbiont files: jobs, listings and punched cards
 *	symbiont.h	the printouts of format 1
 *	allocat.h	granules
 *	parameters.h	the operator's limits
 *	fsck.h		checking and repair
 *
 * One thread owns a store; only store_sync() and store_copy() may be called from
 * another.  A call that fails changes nothing.  What a call has done survives the
 * death of the process, and after store_sync() the loss of power too.
 */
#ifndef UTS_STORE_STORE_H
#define UTS_STORE_STORE_H

#include "userland/base/error.h"
#include "userland/formats/file.h"

/*
 * The monitor's error codes, as TEL prints them: code << 8 | sub-code. The
 * attribute applies to every function that returns one.
 */
enum [[nodiscard]] store_result {
	STORE_OK = 0,
	STORE_INCOMPLETE =
		0x0100, /* a name or an attribute is missing or bad */
	STORE_NO_NEXT_FILE = 0x0200,
	STORE_NO_NEXT_ACCOUNT = 0x0201,
	STORE_NO_FILE = 0x0300, /* or no such account or user */
	STORE_START_OF_FILE = 0x0400,
	STORE_END_OF_FILE = 0x0600,
	STORE_BAD_NEW_NAME = 0x0a08,
	STORE_NAME_IN_USE = 0x0a09,
	STORE_NO_KEY_TO_CHANGE = 0x1300,
	STORE_DENIED = 0x1400,
	STORE_BUSY = 0x1401,
	STORE_INCONSISTENT = 0x1406, /* not for a file of this organisation */
	STORE_OUT_OF_SEQUENCE = 0x1500,
	STORE_KEY_EXISTS = 0x1600,
	STORE_NEW_KEY_NEEDED = 0x1700,
	STORE_KEY_OUT_OF_ORDER = 0x1800,
	STORE_WRITE_ONLY = 0x4000,
	STORE_READ_ERROR = 0x4100,
	STORE_BAD_KEY = 0x4200, /* its length, or a granule number */
	STORE_NO_KEY = 0x4300,
	STORE_READ_ONLY = 0x4400,
	STORE_WRITE_ERROR = 0x4500,
	STORE_RECORD_TOO_LONG = 0x4a00,
	STORE_RELEASE_WHILE_READ = 0x4d00,
	STORE_REPLACE_WHILE_READ = 0x5100,
	STORE_FULL =
		0x5700, /* the device, the user's limit or the host's disk */
	STORE_DAMAGED = 0x7500,
	/* No error: block until store_refill_stacks() has run, then call again. */
	STORE_WAIT = 0x10000,
};

#define SYSTEM_ACCOUNT ":SYS"

/* About a millisecond's work, after which a caller may yield. */
#define STORE_STAGE_RECORDS 512
#define STORE_STAGE_BYTES (256 << 10)

/* The read list of an account's new files. The values are stored. */
enum default_read {
	/* NONE if a user of the account has a password, but ALL in :SYS. */
	DEFAULT_READ_AUTO,
	DEFAULT_READ_ALL,
	DEFAULT_READ_NONE,
};

/* The identity on whose behalf a call is made. */
struct store_caller {
	struct name account;
	struct name user; /* is charged for new files; may be empty */
	uint32_t job; /* owns star and temporary files; 0 for none */
	bool privileged; /* passes every password and access list */
	/* gets STORE_WAIT; for other callers the refill is synchronous */
	bool can_wait;
	/*
	 * If set, reading, replacing or deleting a whole long file is done in
	 * stages, and this is called between them. Other callers may use the
	 * store meanwhile. It must return, and must not be set inside a batch.
	 */
	void (*yield)(void *context);
	void *context;
};

/* The owner of the system's directory: the mount and the offline tools. */
extern const struct store_caller store_owner;

/* name.account.password */
struct file_id {
	struct name name;
	struct name account; /* if empty, the caller's */
	struct name password;
	/*
	 * If set, this replaces @name, and names a sidecar file: one that only
	 * the mount sees, such as an editor's swap file.
	 */
	const char *sidecar_name;
};

struct store_options {
	const char *dir; /* must exist; NULL for a store in memory */
	bool create; /* make the database if @dir has none */
	/*
	 * Device sizes. 0 keeps the stored size, or selects a large default in
	 * a new store.
	 */
	uint32_t file_granules, symbiont_granules;
	/* Seconds since 1970.  Without it new dates are 0, for unknown. */
	int64_t (*get_time)(void *context);
	/* A granule stack has passed its threshold.  May be NULL. */
	void (*wake_allocat)(void *context);
	/*
	 * Asks for calls of store_purge_stage(). If NULL, a call that deletes a
	 * long file purges it before returning.
	 */
	void (*wake_purger)(void *context);
	void *context;
};

struct store;

/*
 * Opens the store into *@store_out, locks its directory, and releases the files
 * that a crash left. Returns 0, -EBUSY if the store is open elsewhere, -ENOENT
 * if there is none, or another -errno.
 */
int store_open(struct store **store_out, const struct store_options *options,
	       struct error *error);

/*
 * Closes and frees @store, and abandons any open files. No other thread may be
 * using it.
 */
void store_close(struct store *store);

/* Returns whether @store had never had a user when it was opened. */
bool store_is_new(const struct store *store);

/*
 * Flushes all committed changes to the host's disk. Any thread may call it.
 * Returns 0 or -errno.
 */
int store_sync(struct store *store);

/*
 * Writes a crash-consistent copy of @store into @dir, an absolute path. Any
 * thread may call it, and it blocks no other. Returns 0 or -errno.
 */
int store_copy(struct store *store, const char *dir, struct error *error);

/*
 * Does one stage of reclaiming the host space of deleted files. Returns whether
 * it should be called again. It costs nothing when there is no such work.
 */
bool store_purge_stage(struct store *store);

/* Sets *@job to a number, never 0, that this store has not assigned before. */
enum store_result store_begin_job(struct store *store, uint32_t *job);

/* Releases the job's star and temporary files.  Close its files first. */
enum store_result store_end_job(struct store *store, uint32_t job);

/* Returns the nearest -errno for @result, or 0 for STORE_OK. */
int store_result_to_errno(enum store_result result);

/*
 * Returns a message for @result, which the last call returned. It is valid
 * until the next call.
 */
const char *store_explain_result(const struct store *store,
				 enum store_result result);

#endif
