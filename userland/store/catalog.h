/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Accounts, and files by name or whole.
 *
 * Its own account may do anything with a file, and other accounts what its
 * access lists allow; both need its password.  A job's private files (those
 * whose names start with '*', and those closed with STORE_KEEP_FOR_JOB) hide
 * its account's files of the same names, and are never listed.
 *
 * A file that replaces another inherits its password and lists, except where it
 * has its own. Any other new file without a read list gets its account's default.
 */
#ifndef UTS_STORE_CATALOG_H
#define UTS_STORE_CATALOG_H

#include <time.h>

#include "userland/formats/summary.h"
#include "userland/store/store.h"

/* The largest file that store_get_file() reads: 1 GiB. */
#define BULK_GRANULES_MAX (1 << 19)

struct store_stat {
	struct file_attrs attrs;
	uint64_t record_count, byte_count;
	uint32_t granule_count;
	bool has_password;
	bool verbatim; /* host bytes that were never translated */
	struct name password; /* reported only to a privileged caller */
	/* The pair changes whenever the file does, and never repeats. */
	int64_t serial, version;
	struct timespec change_time; /* of the records or the attributes */
	struct host_attrs host;
	bool has_summary; /* if not, see store_set_summary() */
	struct file_summary summary;
};

struct store_account {
	struct timespec change_time; /* of its list of names */
	enum default_read default_read;
	uint32_t host_mode; /* as last given to the mount, with S_IFDIR; else 0 */
};

/*
 * Creates @account, whose name has 1 to ACCOUNT_LEN_MAX bytes. Returns
 * STORE_NAME_IN_USE if it exists.
 */
enum store_result store_add_account(struct store *store,
				    const struct name *account);
/* Removes @account. Returns STORE_NAME_IN_USE if it has files or users. */
enum store_result store_remove_account(struct store *store,
				       const struct name *account);
/*
 * Returns STORE_OK if @account exists, else STORE_NO_FILE. Unless @change_time
 * is NULL, sets it to when the account's list of names last changed.
 */
enum store_result store_find_account(struct store *store,
				     const struct name *account,
				     int64_t *change_time);

/* Reads the settings of the account @name, or returns STORE_NO_FILE. */
enum store_result store_get_account(struct store *store,
				    const struct name *name,
				    struct store_account *account);

/* Replaces the settings of the account @name, or returns STORE_NO_FILE. */
enum store_result store_set_account(struct store *store,
				    const struct name *name,
				    const struct store_account *account);

/* Returns whether a new file in @account that is given no read list is private. */
bool store_is_private_by_default(struct store *store,
				 const struct name *account);

/*
 * Advances @account, which starts empty, to the next account in EBCDIC order.
 * Returns STORE_NO_NEXT_ACCOUNT after the last.
 */
enum store_result store_get_next_account(struct store *store,
					 struct name *account);

/*
 * Advances @name, which starts empty, to the next file of @account in EBCDIC
 * order. Returns STORE_NO_NEXT_FILE after the last.
 */
enum store_result store_get_next_file(struct store *store,
				      const struct name *account,
				      struct name *name);

/*
 * Calls @visit, which must not use the store, with the name of each sidecar
 * file of @account.
 */
enum store_result
store_list_sidecars(struct store *store, const struct name *account,
		    void (*visit)(void *context, const char *name),
		    void *context);

/*
 * Fills @stat for the file @id. Needs no right and no password, and does not
 * follow a synonym.
 */
enum store_result store_stat(struct store *store,
			     const struct store_caller *caller,
			     const struct file_id *id, struct store_stat *stat);

/*
 * Returns STORE_OK if @caller may read the file @id, else the reason, such as
 * STORE_DENIED.
 */
enum store_result store_check_read(struct store *store,
				   const struct store_caller *caller,
				   const struct file_id *id);

/*
 * Checks as store_check_read() does for @image, a file outside the store, such
 * as on a tape.
 */
enum store_result store_check_read_image(const struct store_caller *caller,
					 const struct file_image *image,
					 const struct name *password);

/* Returns STORE_OK if @caller could now create or replace the file @id. */
enum store_result store_check_replace(struct store *store,
				      const struct store_caller *caller,
				      const struct file_id *id);

/* Deletes the file @id. Deleting a synonym leaves its target. */
enum store_result store_delete_file(struct store *store,
				    const struct store_caller *caller,
				    const struct file_id *id);

/*
 * Renames @from to @to. Unless @replace is set, returns STORE_NAME_IN_USE if
 * @to exists.
 */
enum store_result store_rename_file(struct store *store,
				    const struct store_caller *caller,
				    const struct file_id *from,
				    const struct file_id *to, bool replace);

/*
 * Sets the access lists and dates from @attrs, and the password unless
 * @password is NULL.  Only the file's own account may.
 */
enum store_result store_set_attrs(struct store *store,
				  const struct store_caller *caller,
				  const struct file_id *id,
				  const struct file_attrs *attrs,
				  const struct name *password);

/*
 * Sets the access lists, dates, password and host attributes of the file @id
 * from @stat, with the rights of store_owner.
 */
enum store_result store_set_stat(struct store *store, const struct file_id *id,
				 const struct store_stat *stat);

/*
 * Stores @stat->summary, unless the file has changed since @stat was read. A
 * file from an older format has no summary until then.
 */
enum store_result store_set_summary(struct store *store,
				    const struct store_stat *stat);

/* The progress of reading a file in parts. It starts zeroed. */
struct store_cursor {
	int64_t serial, version;
	uint64_t record_count; /* read so far */
	struct name last_key;
	bool is_complete;
};

/*
 * Reads the attributes and the next stage of records of the file @id into
 * @part, as store_get_file() does, and advances @cursor. Returns STORE_BUSY if
 * the file has changed since the first part.
 */
enum store_result store_get_file_part(struct store *store,
				      const struct store_caller *caller,
				      const struct file_id *id,
				      struct store_cursor *cursor,
				      struct file_image *part);

/*
 * Reads all of the file @id, even if it is busy. A synonym is not followed. The
 * caller frees @image, which is left empty on failure.
 */
enum store_result store_get_file(struct store *store,
				 const struct store_caller *caller,
				 const struct file_id *id,
				 struct file_image *image);

enum store_put_flags {
	/* create the account if it is missing */
	STORE_PUT_ACCOUNT = 1 << 0,
	STORE_PUT_NEW = 1 << 1, /* STORE_NAME_IN_USE rather than replace */
	STORE_PUT_VERBATIM = 1 << 2, /* see struct store_stat */
	/* Ignore the account's default read list, as for installed software. */
	STORE_PUT_PUBLIC = 1 << 3,
};

/*
 * Creates or replaces a file atomically, with @image's attributes and dates,
 * @id's name, and @id's password or else @image's. If @id is NULL, the name and
 * account are @image's. Never returns STORE_WAIT.
 */
enum store_result store_put_file(struct store *store,
				 const struct store_caller *caller,
				 const struct file_id *id,
				 const struct file_image *image,
				 unsigned int flags);

/* A file that is outside the store until it is needed. */
struct store_offer {
	struct name account, name;
	unsigned int flags; /* for store_put_file() */
	/* Fills @image, with that account and name, or returns false. */
	bool (*load)(void *context, struct file_image *image);
	void *context; /* must stay valid for the store's lifetime */
};

/*
 * Creates the account of @offer, and puts its file, replacing any other, when
 * its name is first looked up or the account is listed.
 */
enum store_result store_offer_file(struct store *store,
				   const struct store_offer *offer);

/* Returns how many records of @image, from @first_index, make one stage. */
size_t store_count_stage_records(const struct file_image *image,
				 size_t first_index);

/* A file that is put in parts. Nobody sees it until the last. */
struct store_upload;

/* Returns an empty upload, for store_upload_free(). */
struct store_upload *store_upload_create(struct store *store);

/* Appends the records of @part. All parts have the same organisation. */
enum store_result store_upload_add(struct store_upload *upload,
				   const struct file_image *part);

/*
 * Appends the records of @last_part, and then creates or replaces the file as
 * store_put_file() does, with the attributes of @last_part.
 */
enum store_result store_upload_commit(struct store_upload *upload,
				      const struct store_caller *caller,
				      const struct file_id *id,
				      const struct file_image *last_part,
				      unsigned int flags);

/* Frees @upload, which may be NULL, and discards its records unless committed. */
void store_upload_free(struct store_upload *upload);

/*
 * Begins one transaction around several calls of this header and of users.h,
 * which is also much faster than separate calls.
 */
enum store_result store_begin_batch(struct store *store);

/*
 * Ends the transaction of store_begin_batch(): commits it if @result is
 * STORE_OK, and else rolls it back. After a call that fails, pass that call's
 * result. Returns the outcome of the whole batch.
 */
enum store_result store_end_batch(struct store *store,
				  enum store_result result);

#endif
