/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Allocation functions that abort the process instead of failing.  Callers must
 * check an externally supplied size against a limit first.  The caller frees
 * each result with free().
 */
#ifndef UTS_BASE_ALLOC_H
#define UTS_BASE_ALLOC_H

#include <stdlib.h>

#include "userland/base/util.h"

/* Returns a zeroed array of @count elements of @size bytes. */
[[nodiscard, gnu::returns_nonnull]]
void *xcalloc(size_t count, size_t size);

/* Resizes @array, which may be NULL, to @count elements of @size bytes. */
[[nodiscard, gnu::returns_nonnull]]
void *xreallocarray(void *array, size_t count, size_t size);

/* Returns a copy of the @size bytes at @data. */
[[nodiscard, gnu::returns_nonnull]]
void *xmemdup(const void *data, size_t size);

/* Returns a copy of the string @text. */
[[nodiscard, gnu::returns_nonnull]]
char *xstrdup(const char *text);

/* Returns a new string, formatted as by printf(). */
[[nodiscard, gnu::returns_nonnull, gnu::format(printf, 1, 2)]]
char *xasprintf(const char *format, ...);

/*
 * Returns @array, reallocated if necessary so that index @count is valid.
 * *@capacity is its length in elements of @size bytes, and is updated.
 */
[[nodiscard, gnu::returns_nonnull]]
void *xgrow(void *array, size_t *capacity, size_t count, size_t size);

#endif
