// SPDX-License-Identifier: GPL-2.0-only
/* Implements error message formatting. */
#include "userland/base/error.h"

#include <stdarg.h>
#include <stdio.h>

#include "userland/base/text.h"

void error_format(struct error *error, const char *format, ...)
{
	struct error formatted; /* the arguments may point into @error */
	va_list args;

	if (!error)
		return;
	va_start(args, format);
	vsnprintf(formatted.text, sizeof(formatted.text), format, args);
	va_end(args);
	text_sanitize(formatted.text);
	*error = formatted;
}

void error_prefix(struct error *error, const char *context)
{
	if (error)
		error_format(error, "%s: %s", context, error->text);
}
