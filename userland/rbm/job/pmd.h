/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The post-mortem dump: a step is traced, so that it can be inspected as it
 * exits.
 */
#ifndef UTS_RBM_JOB_PMD_H
#define UTS_RBM_JOB_PMD_H

#include <signal.h>

#include "userland/base/buf.h"

#define PMD_RANGES_MAX 4
#define PMD_RANGE_MAX 65536 /* bytes */

struct pmd_request {
	bool requested, unconditional;
	unsigned int range_count;
	struct {
		uint64_t first, last;
	} ranges[PMD_RANGES_MAX];
};

struct pmd {
	const struct pmd_request *request;
	pid_t pid;
	pid_t signalled_thread; /* the thread that was last given a signal */
	siginfo_t signal;
	struct buf text; /* the dump, once there is one */
};

struct exit_description {
	char text[64];
};

/* Returns a description of @status from waitpid(). */
struct exit_description pmd_describe_exit(int status);

/*
 * Starts tracing @pid; if that fails, the dump reports why. The same thread
 * must call pmd_on_stop().
 */
void pmd_attach(struct pmd *pmd, pid_t pid);
/* Handles a ptrace stop that waitpid() reported, and resumes @thread. */
void pmd_on_stop(struct pmd *pmd, pid_t thread, int status);

#endif
