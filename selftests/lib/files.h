/* SPDX-License-Identifier: GPL-2.0-only */
/* Helpers that create and read files in a store.  Records stay in ASCII. */
#ifndef UTS_SELFTESTS_FILES_H
#define UTS_SELFTESTS_FILES_H

#include "userland/store/records.h"

/* Returns the id for @text, which is "name[.account[.password]]". */
struct file_id files_parse_id(const char *text);

/*
 * Returns the credentials of a new job of a user of @account, which is created
 * if necessary.
 */
struct store_caller files_log_on(struct store *store, const char *account);

/* Opens the file @id, in the syntax of files_parse_id(), in @mode. */
enum store_result files_open(struct store *store,
			     const struct store_caller *caller, const char *id,
			     enum store_mode mode, struct store_file **file);

/* Writes a record for each of the blank-separated @words, and closes @file. */
enum store_result files_write_and_close(struct store_file *file,
					const char *words,
					enum store_disposition disposition);

/* Saves a consecutive file of @words. */
enum store_result files_write(struct store *store,
			      const struct store_caller *caller, const char *id,
			      const char *words);

/*
 * Returns whether the records of file @id equal @words.  An error compares as
 * its code, such as "1400".
 */
bool files_has_records(struct store *store, const struct store_caller *caller,
		       const char *id, const char *words);

/*
 * Returns whether store_check_consistency() finds no error, and prints any that it finds.
 */
bool files_is_store_consistent(struct store *store);

#endif
