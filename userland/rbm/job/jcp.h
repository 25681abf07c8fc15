/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The job control processor (JCP), which runs a deck of jobs as the background.
 * Each step is a host or 16-bit program, and is stopped while the foreground requests a
 * checkpoint.
 */
#ifndef UTS_RBM_JOB_JCP_H
#define UTS_RBM_JOB_JCP_H

#include <signal.h>
#include <stdio.h>

#include "userland/rbm/rbm.h"

struct jcp_options {
	/* A card can only name a program in one of these directories. */
	char *const *directories; /* ends in NULL */
	FILE *listing; /* unless the label LO is assigned */
	/* Only the steps' output is listed; diagnostics go to standard error. */
	bool is_quiet;
};

/* Sets @signals to those that every thread must block before rbm_open(). */
void jcp_get_signal_set(sigset_t *signals);

/*
 * Runs @deck, which is UTF-8 and is modified in place. Returns the number of
 * aborted jobs, or a negative errno that rbm_error() explains. @rbm must have
 * been opened as a job, and the process must have no other children.
 */
int jcp_run(struct rbm *rbm, const struct jcp_options *options, char *deck);

/* Prints one line of help for each control card to @stream. */
void jcp_print_help(FILE *stream);

#endif
