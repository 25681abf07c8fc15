/* SPDX-License-Identifier: GPL-2.0-only */
/* Checks that files, granule maps and users' totals agree. */
#ifndef UTS_STORE_FSCK_H
#define UTS_STORE_FSCK_H

#include "userland/store/store.h"

struct store_check_report {
	/* Receives a line of text for each problem. May be NULL. */
	void (*report)(void *context, const char *message);
	void *context;

	uint64_t problem_count;
	uint64_t account_count, file_count, record_count;
};

/*
 * Checks the store without changing it, and counts the problems in @check.
 * STORE_DAMAGED means that the database itself is corrupt, which store_repair()
 * cannot fix.
 */
enum store_result store_check_consistency(struct store *store,
					  struct store_check_report *check);

/*
 * Rebuilds all other data from the records, in one transaction. Records without
 * a file become a file in the account :LOST. Returns STORE_BUSY if any file is
 * open.
 */
enum store_result store_repair(struct store *store);

#endif
