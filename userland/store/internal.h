/* SPDX-License-Identifier: GPL-2.0-only */
/* Declarations private to the store. */
#ifndef UTS_STORE_INTERNAL_H
#define UTS_STORE_INTERNAL_H

#include <stdatomic.h>

#include "userland/base/list.h"
#include "userland/store/allocat.h"
#include "userland/store/db/db.h"
#include "userland/store/db/reserve.h"
#include "userland/store/pool.h"
#include "userland/store/records.h"

/* The bytes that a record of a consecutive file uses besides its data. */
#define CONSECUTIVE_OVERHEAD 4

struct store {
	struct db db;
	struct store_options options;
	int dir_fd; /* holds the lock; -1 in memory */
	int database_fd;
	atomic_bool directory_synced;
	bool is_new;
	struct list_head open_files, released_files;
	/* incremented when a transaction begins or ends */
	uint64_t change_count;

	struct disk_reserve reserve;
	bool needs_purge, is_purging;
	bool can_vacuum; /* the database can return free pages to the host */
	bool has_vacuumed; /* since the last checkpoint */

	struct granule_pool pools[STORE_DEVICE_COUNT];
	bool allocat_woken;
	/* Granules that the open transaction has allocated or freed. */
	struct granule_move *moves;
	size_t move_count, move_capacity;

	struct lazy_file *lazy_files;
	size_t lazy_file_count, lazy_file_capacity;
	bool has_uncommitted_lazy_files;
};

/* The namespace of a file (the column files.place). The values are stored. */
enum file_scope {
	FILE_SCOPE_UNSAVED, /* not yet named */
	FILE_SCOPE_JOB, /* private to one job */
	FILE_SCOPE_ACCOUNT,
	/* seen only by the mount; the name is the host's, in UTF-8 */
	FILE_SCOPE_SIDECAR,
	/* listed in the table of symbiont files; it has no name */
	FILE_SCOPE_SPOOL,
	FILE_SCOPE_DELETED, /* only its records remain, until they are purged */
	FILE_SCOPE_SYMBIONT =
		16, /* plus the queue; the name is the job's user's */
};

/* A file's full name.  At most one file has it. */
struct qualified_name {
	unsigned int scope;
	uint32_t job;
	struct name account, name;
	const char *sidecar_name;
};

/* A row of the table of files; its id is @stat.serial. */
struct file_entry {
	struct store_stat stat;
	enum store_device device;
	int64_t owner; /* the user who is charged, or 0 */
};

/*
 * The records after the last one read. They are valid while @change_count
 * equals the store's and the file's position is unchanged.
 */
struct read_ahead {
	struct file_image prefetched;
	size_t consumed_count;
	uint64_t change_count;
	uint64_t next_record; /* the position in a consecutive file */
	/* the position in a keyed file is just after this key */
	struct name key;
};

/* The protection of the files whose records were copied to a file. */
struct copy_sources {
	struct access_list
		readers; /* ACCESS_DEFAULT if there is no restriction */
	bool has_password;
};

struct store_file {
	struct store *store;
	struct list_head link;
	struct store_caller caller;
	struct file_id id;
	enum store_mode mode;
	bool shared;
	int64_t synonym_serial; /* of the synonym that was opened, or 0 */
	struct copy_sources sources;
	struct file_entry entry; /* its counts include @buffered_records */
	/* The last records of a new file, until they need another granule. */
	struct file_image buffered_records;

	uint64_t next_record; /* consecutive: the position */
	struct name key; /* keyed: the position is just before this ... */
	bool after_key; /* ... or just after */
	bool just_read; /* @key is that of the record just read */
	bool ascending;
	struct name max_key; /* a new file has no key above it */
	uint8_t *data; /* of the record last read */
	struct read_ahead read_ahead;
};

/*
 * Returns whether @file is open to write a new file, rather than an existing
 * one.
 */
static inline bool file_is_new(const struct store_file *file)
{
	return file->mode != STORE_IN && file->mode != STORE_INOUT;
}

/*
 * Returns whether a new file with @attrs gets a summary. A random file needs
 * none, and a store in memory is rarely mounted.
 */
static inline bool store_keeps_summary(const struct store *store,
				       const struct file_attrs *attrs)
{
	return store->dir_fd >= 0 && attrs->org != FILE_RANDOM;
}

/* store.c */

/* Returns the date in seconds since 1970, or 0 if the store has no clock. */
int64_t store_get_time(const struct store *store);

/* Returns the date as store_get_time() does, with nanoseconds if it is the host's. */
struct timespec store_get_precise_time(const struct store *store);

/*
 * Begins a transaction on the database and the pools together. Transactions
 * nest.
 */
void store_begin_transaction(struct store *store);

/*
 * Ends the innermost transaction, and returns any database error or else
 * @result. Rolls back unless that is STORE_OK.
 */
enum store_result store_end_transaction(struct store *store,
					enum store_result result);

/*
 * Ends the transaction as store_end_transaction() does, and calls the yield
 * hook of @caller between any stages of purging.
 */
enum store_result store_end_transaction_as(struct store *store,
					   const struct store_caller *caller,
					   enum store_result result);

/*
 * allocat.c. Functions that allocate or free granules need an open transaction.
 */

/* Reads the stored maps into the pools, whose stacks are left empty. */
void granules_load(struct store *store);

/* Resets @pool to the stored map of @device. */
void granules_load_map(struct store *store, enum store_device device,
		       struct granule_pool *pool);
/*
 * Commits or undoes the granule moves of the transaction that has just ended.
 */
void granules_end_transaction(struct store *store, bool committed);

/*
 * Stores the device sizes given in the options. Returns STORE_INCOMPLETE if one
 * is too large, or too small for its files.
 */
enum store_result granules_set_device_sizes(struct store *store);
/* Returns the granules that a file needs, given its organisation and counts. */
uint64_t granules_get_required(const struct store_stat *stat);
/*
 * Allocates or frees granules until @entry has as many as it needs. Can return
 * STORE_FULL, or STORE_WAIT if @can_wait.
 */
enum store_result granules_resize(struct store *store, struct file_entry *entry,
				  bool can_wait);

/*
 * Allocates granules as granules_resize() does for a new file that is growing,
 * and more ahead of need if the file is long and space is plentiful.
 */
enum store_result granules_extend(struct store *store, struct file_entry *entry,
				  bool can_wait);

/* Frees all the granules of @entry. */
enum store_result granules_free(struct store *store, struct file_entry *entry);
/* Transfers all the granules of @from to @to, on the same device. */
void granules_move(struct store *store, struct file_entry *from,
		   struct file_entry *to);

/* entry.c. All but the first two functions need an open transaction. */

/*
 * Reads the file @serial into @entry. If there is none, zeroes @entry and
 * returns false.
 */
bool entry_load(struct store *store, int64_t serial, struct file_entry *entry);

/*
 * Reads the file @qualified_name into @entry. If there is none, zeroes @entry
 * and returns false.
 */
bool entry_find(struct store *store,
		const struct qualified_name *qualified_name,
		struct file_entry *entry);

/* Adds an unsaved file, and sets its serial number. */
void entry_create(struct store *store, struct file_entry *entry);
/* Stores the counts and attributes of @entry, as a new version. */
void entry_update(struct store *store, struct file_entry *entry);
/* Stores @entry as the same version, without a new change time. */
void entry_write(struct store *store, const struct file_entry *entry);
/* Gives @entry the name @qualified_name, which no other file may have. */
void entry_set_name(struct store *store, const struct file_entry *entry,
		    const struct qualified_name *qualified_name);
/* Dates the records of @entry, which a Sigma program has changed. */
void entry_mark_modified(struct store *store, struct file_entry *entry);
/* Adds @record to the counts and the summary of @entry. */
void entry_count_record(struct file_entry *entry, const struct record *record);
/* Subtracts @record from the counts and the summary of @entry. */
void entry_uncount_record(struct file_entry *entry,
			  const struct record *record);
/* Adds or replaces a record; @number is its key unless the file is keyed. */
void entry_put_record(struct store *store, const struct file_entry *entry,
		      uint64_t number, const struct record *record);
/* Deletes the file @entry. The records of a long one are purged after the commit. */
enum store_result entry_delete(struct store *store, struct file_entry *entry);

/* access.c */

enum access_right {
	RIGHT_READ,
	RIGHT_EXECUTE,
	RIGHT_WRITE,
	RIGHT_OWN,
};

/*
 * Returns the full name that a new file @id would have. @for_job makes the file
 * private to the caller's job.
 */
struct qualified_name access_qualify_name(const struct store_caller *caller,
					  const struct file_id *id,
					  bool for_job);

/*
 * Finds the file @id, preferring one private to the caller's job. Returns
 * STORE_NO_FILE if there is none.
 */
enum store_result access_find(struct store *store,
			      const struct store_caller *caller,
			      const struct file_id *id,
			      struct file_entry *entry);
/* Finds the file @id as access_find() does, and follows synonyms. */
enum store_result access_find_target(struct store *store,
				     const struct store_caller *caller,
				     const struct file_id *id,
				     struct file_entry *entry);

/*
 * Returns STORE_OK if @caller, giving @password, has @right to @entry, else
 * STORE_DENIED.
 */
enum store_result access_check(const struct store_caller *caller,
			       const struct name *password,
			       const struct file_entry *entry,
			       enum access_right right);

/* Calls access_find(), and then access_check() with @id's password. */
enum store_result access_find_with_right(struct store *store,
					 const struct store_caller *caller,
					 const struct file_id *id,
					 enum access_right right,
					 struct file_entry *entry);

/*
 * Checks that @caller may put a file at @qualified_name. Sets @old to the
 * existing file, with the serial number 0 if there is none.
 */
enum store_result
access_check_destination(struct store *store, const struct store_caller *caller,
			 const struct name *password,
			 const struct qualified_name *qualified_name,
			 struct file_entry *old);

/*
 * Checks as access_check_destination() does, and also that @old has no readers.
 */
enum store_result
access_check_replace(struct store *store, const struct store_caller *caller,
		     const struct name *password,
		     const struct qualified_name *qualified_name,
		     struct file_entry *old);

/*
 * Returns STORE_BUSY if @entry is open INOUT, @result_if_read if it is open
 * only IN, else STORE_OK.
 */
enum store_result access_check_idle(const struct store *store,
				    const struct file_entry *entry,
				    enum store_result result_if_read);

/* Returns the ID of the user who is charged for @caller's new files, or 0. */
int64_t access_get_owner(struct store *store,
			 const struct store_caller *caller);

/*
 * Returns whether @caller has the rights of the owner of the files in @account.
 */
bool access_is_owner(const struct store_caller *caller,
		     const struct name *account);

/* Returns whether the lists in @attrs let the other account @account read. */
bool access_lists_admit_reader(const struct file_attrs *attrs,
			       const struct name *account);

/* released.c */

/* Remembers the protection of @entry, which a program of @job has released. */
void released_add(struct store *store, uint32_t job,
		  const struct file_entry *entry);

/* Returns the latest file with the name in @attrs that @job released, or NULL. */
const struct file_entry *released_find(const struct store *store, uint32_t job,
				       const struct file_attrs *attrs);

/* Forgets the released files with the name in @attrs, which is in use again. */
void released_forget_name(struct store *store, const struct file_attrs *attrs);

/* Forgets the files that @job released, or those of all jobs if it is 0. */
void released_forget_job(struct store *store, uint32_t job);

/* protection.c */

/* Returns whether the file with @stat has a password or any access list. */
bool protection_is_set(const struct store_stat *stat);

/*
 * Gives @entry, which is renamed over @old, what protection_inherit() does,
 * except for any list that would let more accounts read it.
 */
void protection_inherit_on_rename(struct store *store,
				  const struct store_caller *caller,
				  const struct file_entry *old,
				  struct file_entry *entry);

/*
 * Gives @entry, which replaces @old, the password and the lists that it lacks.
 * A @caller from another account may replace only the records.
 */
void protection_inherit(struct store *store, const struct store_caller *caller,
			const struct file_entry *old, struct file_entry *entry);

/* Gives @entry, a new file in @account, the default read list if it has none. */
void protection_apply_default(struct store *store, const struct name *account,
			      struct file_entry *entry);

/*
 * Restricts @entry, which holds records of the sources of @file, so that no
 * other account gains access to those.
 */
void protection_restrict_copy(const struct store_file *file,
			      struct file_entry *entry);

/* accounts.c */

/* Returns whether @account is in the directory of accounts. */
bool account_exists(struct store *store, const struct name *account);
/* Implements store_is_private_by_default() inside another call. */
bool account_is_private_by_default(struct store *store,
				   const struct name *account);
/* Creates @account unless it exists. Needs an open transaction. */
enum store_result account_ensure(struct store *store,
				 const struct name *account);

/* open.c */

/*
 * Returns a new handle on @entry, positioned at its start. store_close_file()
 * frees it.
 */
struct store_file *file_attach(struct store *store,
			       const struct store_caller *caller,
			       const struct file_entry *entry,
			       enum store_mode mode);

/* purge.c */

/* Returns how many records of a file with @stat one transaction may delete. */
uint64_t purge_get_stage_records(const struct store *store,
				 const struct store_stat *stat);

/*
 * Purges deleted files, or has that done in the background. No transaction may
 * be open. The yield hook of @caller is called between stages.
 */
void purge_deleted_files(struct store *store,
			 const struct store_caller *caller);

/* write.c */

/* Makes @entry, which has been committed, that of every handle on @file. */
void file_set_entry(struct store_file *file, const struct file_entry *entry);

/* Puts @file->buffered_records into the database. */
enum store_result file_flush(struct store_file *file);

/* lazy_file.c */

/* Puts the offered file @name of @account, or all its files if @name is NULL. */
void lazy_files_catalog(struct store *store, const struct name *account,
			const struct name *name);

/* After an outermost rollback, offers again the files that it removed. */
void lazy_files_end_transaction(struct store *store, bool is_committed);

#endif
