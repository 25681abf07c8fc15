/* SPDX-License-Identifier: GPL-2.0-only */
/* A listing as a web page that looks like a line printer's fan-fold paper. */
#ifndef UTS_FORMATS_GREENBAR_H
#define UTS_FORMATS_GREENBAR_H

#include "userland/base/buf.h"
#include "userland/base/error.h"

/*
 * Appends to @out a self-contained HTML document that shows @text. @text may
 * have any encoding that text_normalize() accepts. Returns 0, or that
 * function's error.
 */
int greenbar_render_html(struct buf *out, const char *title, const void *text,
			 size_t size, struct error *error);

#endif
