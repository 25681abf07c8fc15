/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The processors that manage and inspect the system.
 * Each reads its command from the JIT.
 */
#ifndef UTS_PROCESSORS_ADMIN_ADMIN_H
#define UTS_PROCESSORS_ADMIN_ADMIN_H

#include "userland/monitor/task/task.h"

/* The privilege needed to read the error log and CONTROL's items. */
#define PRIVILEGE_INSPECT 0x80
/* The privilege needed to change anything. */
#define PRIVILEGE_MANAGE PRIVILEGE_ALL_FILES

extern const struct processor anlz_processor;
extern const struct processor control_processor;
extern const struct processor drsp_processor;
extern const struct processor error_list_processor;
extern const struct processor error_sum_processor;
extern const struct processor rates_processor;
extern const struct processor summary_processor;
extern const struct processor super_processor;
extern const struct processor utspm_processor;

#endif
