/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The accounting file, SD,RBMAL: an entry for each job, after one for the time
 * in which the background was idle.  Times are seconds.
 */
#ifndef UTS_RBM_LOG_RBMAL_H
#define UTS_RBM_LOG_RBMAL_H

#include "userland/rbm/log/record_file.h"

#define RBMAL_NAME_MAX 12
#define RBMAL_ACCOUNT_MAX 6

struct rbmal_job {
	char name[RBMAL_NAME_MAX + 1], account[RBMAL_ACCOUNT_MAX + 1];
	int64_t start_time; /* since 1970 */
};

extern const struct record_file_kind rbmal_kind;

/*
 * Adds an entry for @job, and charges the time since the last job to IDLE.
 * Returns false if @file is full.
 */
bool rbmal_begin_job(struct record_file *file, const struct rbmal_job *job);
/*
 * Charges @elapsed to @job, whose entry is recreated if @file has been cleared.
 */
void rbmal_end_job(struct record_file *file, const struct rbmal_job *job,
		   uint64_t elapsed);
/*
 * Appends a line for each entry to @out. Years are assumed to be no later than
 * that of @now.
 */
void rbmal_list(const struct record_file *file, int64_t now, struct buf *out);

#endif
