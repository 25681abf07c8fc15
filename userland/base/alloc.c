// SPDX-License-Identifier: GPL-2.0-only
/* Implements the allocation functions that abort on failure. */
#include "userland/base/alloc.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

static void *check_allocation(void *memory)
{
	if (!memory) {
		fputs("uts: out of memory\n", stderr);
		abort();
	}
	return memory;
}

void *xcalloc(size_t count, size_t size)
{
	return check_allocation(calloc(MAX(count, 1), MAX(size, 1)));
}

void *xreallocarray(void *array, size_t count, size_t size)
{
	return check_allocation(
		reallocarray(array, MAX(count, 1), MAX(size, 1)));
}

void *xmemdup(const void *data, size_t size)
{
	void *copy = check_allocation(malloc(MAX(size, 1)));

	return size ? memcpy(copy, data, size) : copy;
}

char *xstrdup(const char *text)
{
	return check_allocation(strdup(text));
}

char *xasprintf(const char *format, ...)
{
	va_list args;
	char *text;

	va_start(args, format);
	if (vasprintf(&text, format, args) < 0)
		text = nullptr;
	va_end(args);
	return check_allocation(text);
}

void *xgrow(void *array, size_t *capacity, size_t count, size_t size)
{
	if (array && count < *capacity)
		return array;
	*capacity = MAX(count * 2, 1);
	return xreallocarray(array, *capacity, size);
}
