/* SPDX-License-Identifier: GPL-2.0-only */
/* What the files of the tape subsystem share. */
#ifndef UTS_MONITOR_TAPE_INTERNAL_H
#define UTS_MONITOR_TAPE_INTERNAL_H

#include "userland/monitor/tape/tape.h"
#include "userland/monitor/task/user.h"

/* Reports the failure @reason of @drive to the operator and the error log. */
void drive_report_error(struct user *user, const struct drive *drive,
			const char *reason);

#endif
