/* SPDX-License-Identifier: GPL-2.0-only */
/* Runs a daemon under test, with ptys and telnet and web listeners on loopback. */
#ifndef UTS_TOOLS_BENCH_DAEMON_H
#define UTS_TOOLS_BENCH_DAEMON_H

#include <jansson.h>

#include "tools/bench/usage.h"

struct daemon_under_test {
	struct bench *bench;
	char *dir;
	uint16_t port, web_port;
};

/*
 * Starts a new system with @line_count lines and otherwise default settings,
 * calls @measure, and stops the system. Returns 0 or the first negative errno.
 */
int run_with_daemon(struct bench *bench, unsigned int line_count,
		    int (*measure)(struct daemon_under_test *daemon,
				   void *context),
		    void *context);

/*
 * Sets *@report to a new reference to the `uts stat` report @name of the daemon
 * in @dir. Returns 0 or -errno.
 */
int fetch_daemon_report(struct bench *bench, const char *dir, const char *name,
			json_t **report);

/* Sets *@pid to the process ID of the daemon in @dir. Returns 0 or -errno. */
int get_daemon_pid(struct bench *bench, const char *dir, pid_t *pid);

/* Reads the resource usage of the daemon in @dir. Returns 0 or -errno. */
int get_daemon_usage(struct bench *bench, const char *dir,
		     struct process_usage *usage);

#endif
