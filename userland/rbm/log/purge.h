/* SPDX-License-Identifier: GPL-2.0-only */
/* PURGE: lists the accounting file or the error log, and may clear it. */
#ifndef UTS_RBM_LOG_PURGE_H
#define UTS_RBM_LOG_PURGE_H

#include "userland/rbm/log/errfile.h"
#include "userland/rbm/log/rbmal.h"

struct purge_request {
	const struct record_file_kind *kind; /* errfile_kind or rbmal_kind */
	bool clear;
	/* Receives the listing. Nothing is cleared unless it returns 0. */
	int (*print)(void *context, const char *listing, struct error *error);
	void *context;
};

/*
 * Lists the file that @purge_request selects, and clears it if requested. Returns 0 or
 * -errno.
 */
int purge_run(struct disk *disk, const struct purge_request *purge,
	      struct error *error);

#endif
