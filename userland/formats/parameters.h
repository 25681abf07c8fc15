/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The parameter lists in which tape labels and a disk's FITs describe a file.
 * Each parameter is a header with a code, and then some words.
 */
#ifndef UTS_FORMATS_PARAMETERS_H
#define UTS_FORMATS_PARAMETERS_H

#include "userland/formats/bytes.h"
#include "userland/formats/file.h"

constexpr size_t STAMP_LEN = 8; /* mmddhhyy */

enum parameter_code {
	PARAMETER_NAME = 0x01,
	PARAMETER_PASSWORD = 0x03,
	PARAMETER_EXPIRES = 0x04,
	PARAMETER_READ = 0x05,
	PARAMETER_WRITE = 0x06,
	PARAMETER_ORG = 0x09,
	PARAMETER_MODIFIED = 0x0a,
	PARAMETER_SYNONYM = 0x0b,
	PARAMETER_DISK_ADDRESSES = 0x0c,
	PARAMETER_GRANULES = 0x0d,
	PARAMETER_CREATED = 0x0e,
	PARAMETER_ACCESSED = 0x0f,
	PARAMETER_BACKED_UP = 0x10,
	PARAMETER_FLAGS = 0x11,
	PARAMETER_EXECUTE = 0x14,
};

struct parameter_header {
	uint8_t code;
	uint8_t is_last;
	uint8_t words_used;
	uint8_t word_count;
};

/* Consumes and returns a name that is padded to @len with blanks or zeros. */
struct name span_read_padded_name(struct span *in, size_t len);

/* Appends @name to @out, truncated or padded with blanks to @len. */
void buf_add_padded_name(struct buf *out, struct name name, size_t len);

/*
 * Returns the local time in @in, which is mmddhhyy and an optional hhmm, or 0
 * for anything else.
 */
int64_t stamp_parse(struct span in);

/* Appends the first @len characters of @date as mmddhhyyhhmm. */
void buf_add_stamp(struct buf *out, int64_t date, size_t len);

/*
 * Consumes the next parameter of @list, sets @value, which may be truncated,
 * and returns its code. Returns -1 after the last.
 */
int parameter_read(struct span *list, struct span *value);

/* Stores @value in @attrs if @code is the organisation or an access list. */
void parameter_read_structure(struct file_attrs *attrs, int code,
			      struct span value);

/* Stores @value in @file if @code is the password, a date or EXECUTE. */
void parameter_read_catalog_data(struct file_image *file, int code,
				 struct span value);

/*
 * Appends the header of a parameter, whose @size bytes the caller appends.
 * PARAMETER_ORG and PARAMETER_FLAGS end a list.
 */
void parameter_add_header(struct buf *out, enum parameter_code code,
			  size_t size);

/* Appends those access lists of @attrs that are not the default. */
void parameter_add_access_lists(struct buf *out,
				const struct file_attrs *attrs);

/* Appends @password, unless it is empty. */
void parameter_add_password(struct buf *out, const struct name *password);

/* Appends @date. If it is 0, appends only PARAMETER_EXPIRES, as NEVER. */
void parameter_add_date(struct buf *out, enum parameter_code code,
			int64_t date);

#endif
