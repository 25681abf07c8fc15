/* SPDX-License-Identifier: GPL-2.0-only */
/* Reports on a real-time foreground, which need not be running. */
#ifndef UTS_DAEMON_RBM_REPORT_H
#define UTS_DAEMON_RBM_REPORT_H

#include "userland/monitor/report/report.h"
#include "userland/monitor/task/task.h"

/* The context of each report is the path of the system's directory. */
extern const struct report rbm_tasks_report, rbm_devices_report;

/* Registers both reports with @monitor. @dir must outlive the monitor. */
void report_add_rbm(struct monitor *monitor, const char *dir);

#endif
