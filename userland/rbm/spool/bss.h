/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The spooler (BSS): a task that copies records from one label to another by
 * way of a RAD file, so that the input need not wait for the output.
 */
#ifndef UTS_RBM_SPOOL_BSS_H
#define UTS_RBM_SPOOL_BSS_H

#include "userland/rbm/rbm.h"

#define BSS_LEVEL RBM_LEVEL_LAST
#define BSS_GRANULES 256

struct bss_options {
	const char *input_label; /* an unknown label becomes a logical device */
	const char *output_label;
	/* In area SD. The default is the start of @output_label, and SPOOL. */
	const char *file;
	uint32_t level;
	uint32_t granule_count; /* if the file must be created */
	/* Called after two consecutive ends of file, or on failure. */
	void (*on_end)(void *context);
	void *context;
};

struct bss;

/*
 * Starts a spooler, whose key-in is the name of its file, and sets *@bss.
 * Returns 0, or -errno with a message in rbm_error().
 */
int bss_start(struct bss **bss, struct rbm *rbm,
	      const struct bss_options *options);
/*
 * Stops and frees @bss. Unwritten records stay in the file for the next
 * spooler. Returns as bss_start() does.
 */
int bss_stop(struct bss *bss);

#endif
