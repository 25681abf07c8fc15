/* SPDX-License-Identifier: GPL-2.0-only */
/* Declares the actions of `uts rbm` and the helpers that they share. */
#ifndef UTS_TOOLS_UTS_RBM_INTERNAL_H
#define UTS_TOOLS_UTS_RBM_INTERNAL_H

#include "tools/uts/command.h"
#include "userland/rbm/rbm.h"

/*
 * Joins the foreground in the system's directory, without real-time threads.
 * Reports any failure, and returns the exit status.
 */
int command_open_rbm(const struct invocation *invocation, struct rbm **rbm);
/* Closes @rbm. Returns @status, or EXIT_FAILURE if the close fails. */
int command_close_rbm(const struct invocation *invocation, struct rbm *rbm,
		      int status);

/* Runs a deck as the background, and returns the exit status. */
int run_rbm_job(struct invocation *invocation);

/*
 * Runs the spooler until it ends or is signalled, and returns the exit status.
 */
int run_rbm_spool(struct invocation *invocation);

/* Lists or clears the error log, and returns the exit status. */
int run_rbm_errors(struct invocation *invocation);

/* Lists or clears the accounting file, and returns the exit status. */
int run_rbm_accounts(struct invocation *invocation);

/* Analyzes the last SYSERR dump, and returns the exit status. */
int run_rbm_analyze(struct invocation *invocation);

#endif
