/* SPDX-License-Identifier: GPL-2.0-only */
/* Declarations shared by CONTROL's source files. */
#ifndef UTS_PROCESSORS_ADMIN_CONTROL_H
#define UTS_PROCESSORS_ADMIN_CONTROL_H

#include "userland/processors/lib/command_loop.h"

/*
 * Returns whether the user may change settings. Prints an error if the user may
 * only inspect them.
 */
bool control_check_privilege(struct command_loop *loop);

/*
 * Notifies the operator and the multi-batch scheduler that the current command
 * has changed a setting.
 */
void control_notify_change(struct command_loop *loop);

/*
 * Executes the command PARTITION, which shows or changes batch partitions.
 * Returns false on a syntax error.
 */
bool control_run_partition_command(struct command_loop *loop);

#endif
