/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Host disk space that the store holds back in a file of its own, so that a
 * full disk stops only new records. Logons, accounting and deletions draw on
 * it, and it covers the growth of the database when the log is copied.
 */
#ifndef UTS_STORE_RESERVE_H
#define UTS_STORE_RESERVE_H

#include "userland/store/db/db.h"

struct disk_reserve {
	int fd; /* -1 for a store in memory */
	uint64_t base_size; /* what it holds while the log is empty */
	uint64_t size;
	bool is_short; /* it holds less than it should */
	/* The bytes of records that the transaction may still write. */
	uint64_t record_budget;
};

/* Opens or creates the reserve in the directory @dir_fd. Returns 0 or -errno. */
int reserve_open(struct disk_reserve *reserve, int dir_fd);

/* Closes @reserve, after the log has been deleted. */
void reserve_close(struct disk_reserve *reserve);

/*
 * Refills @reserve, or releases part of it, so that a small transaction on @db
 * will fit. Call it before each outermost transaction.
 */
void reserve_prepare(struct disk_reserve *reserve, struct db *db);

/*
 * Fails the transaction on @db with STORE_FULL unless a record of @size bytes
 * fits without the reserve.
 */
void reserve_admit_record(struct disk_reserve *reserve, struct db *db,
			  size_t size);

/* Returns how many bytes of the database a transaction can always change. */
uint64_t reserve_get_stage_bytes(const struct disk_reserve *reserve);

#endif
