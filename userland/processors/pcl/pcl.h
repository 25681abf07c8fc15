/* SPDX-License-Identifier: GPL-2.0-only */
/* PCL, the Peripheral Conversion Language, and the backup ghost job FILL. */
#ifndef UTS_PROCESSORS_PCL_PCL_H
#define UTS_PROCESSORS_PCL_PCL_H

#include "userland/monitor/task/task.h"
#include "userland/processors/lib/scan.h"

/* Reads its command from the JIT. */
extern const struct processor pcl_processor;

/*
 * Executes TEL's BACKUP, which queues a file to be saved on tape. Returns false
 * on a syntax error.
 */
bool tel_request_backup(struct user *user, struct scan *scan);

/*
 * Executes TEL's FILL, which queues files to be restored from tape. Returns
 * false on a syntax error.
 */
bool tel_request_restore(struct user *user, struct scan *scan);

/* Starts the ghost job FILL if any backup or restore request is pending. */
void fill_resume_requests(struct monitor *monitor);

#endif
