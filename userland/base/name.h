/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A short counted string of EBCDIC bytes (TEXTC): the name of a file, account
 * or user, a password, or a record's key.  A zeroed name is empty.
 */
#ifndef UTS_BASE_NAME_H
#define UTS_BASE_NAME_H

#include "userland/base/util.h"

#define NAME_LEN_MAX 31
#define ACCOUNT_LEN_MAX 8
#define USER_NAME_LEN_MAX 12
#define PASSWORD_LEN_MAX 8

struct name {
	uint8_t len;
	uint8_t bytes[NAME_LEN_MAX];
};

/* A name formatted for the host, returned by value: name_to_host(&name).text */
struct host_name {
	char text[4 * NAME_LEN_MAX + 1];
};

/*
 * Sets @name to @size EBCDIC @bytes.  Returns false, leaving @name empty, if
 * @size exceeds NAME_LEN_MAX.
 */
bool name_from_bytes(struct name *name, const void *bytes, size_t size);

/*
 * Sets @name from the ASCII @text.  Returns false, leaving @name empty, if
 * @text is longer than NAME_LEN_MAX.
 */
bool name_from_ascii(struct name *name, const char *text);

/* Returns the name for the ASCII @text, which must be known to fit. */
struct name name_from_literal(const char *text);

/* Compares as strcmp() does: by unsigned EBCDIC bytes, with a prefix first. */
int name_compare(const struct name *a, const struct name *b);

/* Returns true if @a and @b have the same bytes. */
bool name_equal(const struct name *a, const struct name *b);

/*
 * Formats @name for display.  An unprintable byte becomes %XX, its EBCDIC
 * value.
 */
struct host_name name_to_text(const struct name *name);

/*
 * Formats @name reversibly as a path component: '/', '%' and a leading '.'
 * become %2F, %25 and %2E.  An unprintable byte becomes %XX, its EBCDIC value;
 * the three values that would collide with those escapes become %x2F, %x25 and
 * %x2E.
 */
struct host_name name_to_host(const struct name *name);

/*
 * Parses @text in the format of name_to_host().  Returns 0, -ENAMETOOLONG, or
 * -EINVAL if @text is empty.
 */
int name_from_host(struct name *name, const char *text);

/* Returns a copy of @name in upper case. */
struct name name_to_upper(const struct name *name);

#endif
