/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Error reporting.  Functions return 0 or a negative errno.  When the user
 * needs more detail, they also fill in a struct error with the cause and the
 * remedy.
 */
#ifndef UTS_BASE_ERROR_H
#define UTS_BASE_ERROR_H

#include <errno.h>

#include "userland/base/util.h"

struct error {
	char text[512];
};

/*
 * Formats a message into @error, which may be NULL.  Control characters become
 * '?', because the message is printed on terminals.
 */
[[gnu::format(printf, 2, 3)]]
void error_format(struct error *error, const char *format, ...);

/*
 * Formats a message into @error, which may be NULL, and evaluates to -@code, or
 * to -EIO if @code is not positive.
 */
#define error_set(error, code, ...)                    \
	({                                             \
		int error_code_ = (code);              \
		error_format((error), __VA_ARGS__);    \
		error_code_ > 0 ? -error_code_ : -EIO; \
	})

/* Prepends "@context: " to the message in @error, which may be NULL. */
void error_prefix(struct error *error, const char *context);

#endif
