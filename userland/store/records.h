/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Open files.  A file's position lies between two records.  Opening a random
 * file, and any write, may return STORE_WAIT to a caller that can wait.
 */
#ifndef UTS_STORE_RECORDS_H
#define UTS_STORE_RECORDS_H

#include "userland/store/catalog.h"

/* The first four values are the monitor's (FUN). */
enum store_mode {
	STORE_IN = 1,
	STORE_OUT = 2, /* a new file, unseen until it is saved */
	STORE_INOUT = 4, /* each change goes straight into the file */
	STORE_OUTIN = 8, /* as STORE_OUT, and may be read */
	/* As STORE_OUT, but saving adds to the consecutive file, if any. */
	STORE_APPEND = 16,
};

struct store_request {
	struct file_id id; /* a new file gets this password */
	enum store_mode mode;
	/*
	 * For an existing keyed or random file: other shared openers may update
	 * it too.
	 */
	bool shared;
	bool for_execution; /* STORE_IN: the execute list admits too */

	/* The rest is for a new file. */
	enum file_org org; /* 0 means consecutive */
	uint8_t key_max; /* 0 means 11 */
	bool ascending; /* STORE_OUT: keys must come in order */
	uint32_t granule_count; /* the size of a random file (RSTORE) */
	struct access_list read_access, write_access, execute_access;
	int64_t expiry_time;
};

enum store_disposition {
	/* Discards a new file or an append, and keeps an old file. */
	STORE_ABANDON = 0,
	STORE_RELEASE = 1, /* discards a new file, and DELETES an old one */
	STORE_SAVE = 2,
	STORE_KEEP_FOR_JOB = 3, /* saves a new file until store_end_job() */
};

enum store_write_mode {
	STORE_REPLACE_KEY,
	STORE_NEW_KEY, /* NEWKEY */
	STORE_ANY_KEY, /* ONEWKEY */
};

struct store_file;

/*
 * Opens the file of @request into *@file, which is NULL on failure. A synonym
 * opens its target, unless it is to be replaced.
 */
enum store_result store_open_file(struct store *store,
				  const struct store_caller *caller,
				  const struct store_request *request,
				  struct store_file **file);

/*
 * Declares that records of the file @source are copied to @file, which is open
 * for writing. Unless its request gave a read list, @file is then restricted so
 * that no other account gains access to them. Call it for each source.
 */
enum store_result store_protect_copy(struct store_file *file,
				     const struct store_stat *source);

/*
 * Closes and frees @file whatever the result. A new file that cannot be saved
 * is discarded. Releasing a file that was opened through a synonym deletes only
 * the synonym.
 */
enum store_result store_close_file(struct store_file *file,
				   enum store_disposition disposition);

/*
 * Returns the attributes and counts of @file, which stay current until it is
 * closed.
 */
const struct store_stat *store_get_file_stat(const struct store_file *file);

/*
 * Reads the next record, or returns STORE_END_OF_FILE. The data of @record is
 * valid until the next call on @file.
 */
enum store_result store_read_next(struct store_file *file,
				  struct record *record);

/*
 * Reads the previous record as store_read_next() does, or returns
 * STORE_START_OF_FILE.
 */
enum store_result store_read_previous(struct store_file *file,
				      struct record *record);

/*
 * Reads the record with @key as store_read_next() does. On STORE_NO_KEY the
 * position is before the next higher key, which is in @record->key (empty if
 * there is none).
 */
enum store_result store_read_key(struct store_file *file,
				 const struct name *key, struct record *record);

/*
 * In a consecutive file, writes a record, which may be empty, and deletes all
 * later ones. In a keyed file, replaces the record just read.
 */
enum store_result store_write_next(struct store_file *file, const void *data,
				   size_t size);

/*
 * Writes the record with @key, and moves past it. @mode says whether the key
 * must, or must not, exist.
 */
enum store_result store_write_key(struct store_file *file,
				  const struct name *key,
				  enum store_write_mode mode, const void *data,
				  size_t size);

/*
 * Deletes the record with @key from a keyed file. A NULL @key means the record
 * just read.
 */
enum store_result store_delete_record(struct store_file *file,
				      const struct name *key);

/*
 * Deletes the record before the position in a consecutive file, and moves the
 * later ones up. Returns STORE_OUT_OF_SEQUENCE at the start of the file.
 */
enum store_result store_delete_previous(struct store_file *file);

/* Deletes all the records after the position in a consecutive or keyed file. */
enum store_result store_truncate(struct store_file *file);

/*
 * Applies @changes atomically to a keyed file in STORE_INOUT mode: adds or
 * replaces each record, or deletes it if its data is NULL. The position is
 * unchanged. Never returns STORE_WAIT.
 */
enum store_result store_change_records(struct store_file *file,
				       const struct record *changes,
				       size_t count);

/* Positions @file before its first record. */
void store_seek_start(struct store_file *file);

/* Positions @file after its last record. */
void store_seek_end(struct store_file *file);
/*
 * Positions a keyed @file before the first record whose key is @key or higher.
 */
void store_seek_key(struct store_file *file, const struct name *key);

/*
 * Reads @size bytes of a random file from @first_granule. Unwritten granules
 * read as zeros. Returns STORE_BAD_KEY for a range past the end.
 */
enum store_result store_read_granules(struct store_file *file,
				      uint32_t first_granule, void *data,
				      size_t size);

/*
 * Writes @size bytes to a random file from @first_granule. Returns
 * STORE_BAD_KEY for a range past the end.
 */
enum store_result store_write_granules(struct store_file *file,
				       uint32_t first_index, const void *data,
				       size_t size);

#endif
