/* SPDX-License-Identifier: GPL-2.0-only */
/* An assembler for Extended Symbol, the language of the 16-bit machines. */
#ifndef UTS_RBM_XSYMBOL_XSYMBOL_H
#define UTS_RBM_XSYMBOL_XSYMBOL_H

#include "userland/base/buf.h"
#include "userland/base/error.h"

struct xsymbol_options {
	bool list_source, list_symbols, list_references;
	/* Is asked before each pass, and may be NULL. */
	bool (*is_cancelled)(void *context);
	void *context;
};

/* A zeroed output is empty.  The caller frees the buffers. */
struct xsymbol_output {
	struct buf records; /* of the modules that have no error */
	struct buf listing;
	struct buf diagnostics; /* a line for each error */
	unsigned int module_count, error_count;
};

/* Assembles each module of @source, which is lines of UTF-8, into @output. */
void xsymbol_assemble(struct xsymbol_output *output, const char *source,
		      const struct xsymbol_options *options);

/* Frees the buffers of @output. */
void xsymbol_free_output(struct xsymbol_output *output);

/*
 * Appends @source to @result, changed by @updates.  The lines after +n are
 * inserted after line n, those after +n,m replace lines n to m, and +END ends
 * the updates.  Returns 0 or -EINVAL.
 */
int xsymbol_apply_updates(struct buf *result, const char *source,
			  const char *updates, struct error *error);

#endif
