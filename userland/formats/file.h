/* SPDX-License-Identifier: GPL-2.0-only */
/* A Sigma file as tapes, the store and the mount all see it. */
#ifndef UTS_FORMATS_FILE_H
#define UTS_FORMATS_FILE_H

#include "userland/base/error.h"
#include "userland/base/name.h"

#define GRANULE_SIZE 2048
#define ACCESS_ACCOUNTS_MAX 16
#define RECORD_SIZE_MAX (1 << 20) /* twice a program's address space */

/* An EDIT file's key is its line number times 1000, in three bytes. */
#define LINE_KEY_LEN 3
#define LINE_ONE 1000
#define LINE_NUMBER_MAX 9999999

/* The values are the monitor's (ORG). */
enum file_org {
	FILE_CONSECUTIVE = 1,
	FILE_KEYED = 2,
	FILE_RANDOM = 3,
};

/* The accounts, besides the file's own, that have one kind of access. */
struct access_list {
	enum {
		ACCESS_DEFAULT, /* not given: all may read, none may write */
		ACCESS_ALL,
		ACCESS_NONE,
		ACCESS_LISTED,
	} scope;
	unsigned int account_count;
	struct name accounts[ACCESS_ACCOUNTS_MAX];
};

/* Dates are seconds since 1970, or 0 if unknown (for @expiry_time: never). */
struct file_attrs {
	struct name account;
	struct name name;
	struct name synonym_target; /* if not empty, the real file's name */
	enum file_org org;
	uint8_t key_max; /* KEYM */
	struct access_list read_access, write_access, execute_access;
	int64_t creation_time, modification_time, access_time, backup_time,
		expiry_time;
};

struct record {
	struct name key; /* empty unless the file is keyed */
	uint32_t size;
	uint8_t *data; /* EBCDIC, if it is text */
};

/* What a host file has and a Sigma file lacks. Only the store keeps it. */
struct host_attrs {
	uint32_t mode; /* as last given to the mount, with S_IFREG; else 0 */
	uint32_t modification_nanoseconds, access_nanoseconds;
	bool is_unterminated; /* the last line of the text had no line end */
};

/* A whole file in memory.  It owns its records' data; a zeroed one is empty. */
struct file_image {
	struct file_attrs attrs;
	struct record *records;
	size_t record_count;
	size_t capacity;
	struct name password; /* not in @attrs, which any user may read */
	struct host_attrs host;
};

/* Appends to @image a record with a copy of @data. @key may be NULL. */
void file_image_add_record(struct file_image *image, const struct name *key,
			   const void *data, size_t size);

/* Frees the records of @image, and zeroes it. */
void file_image_free(struct file_image *image);

/* Returns the sum of the sizes of the records of @image. */
uint64_t file_image_count_bytes(const struct file_image *image);

/*
 * Returns the record that has @key, or NULL if there is none or @image is not
 * keyed.
 */
const struct record *file_image_find_record(const struct file_image *image,
					    const struct name *key);

/*
 * Returns -EINVAL unless the records suit the organisation: keys in a keyed
 * file only, there ascending and within KEYM, and no record too long.
 */
int file_image_check(const struct file_image *image, struct error *error);

/*
 * Makes @image an EDIT file with the lines 1, 2 ..., or if those would run out
 * .1, .2 ... or finer. Returns -EFBIG past LINE_NUMBER_MAX records.
 */
int file_image_number_lines(struct file_image *image, struct error *error);

/* Returns whether @a and @b have the same organisation, keys and records. */
bool file_has_same_contents(const struct file_image *a,
			    const struct file_image *b);

/*
 * Compares @a and @b by account and then by name, with a result like
 * strcmp()'s.
 */
int file_compare_names(const struct file_attrs *a, const struct file_attrs *b);

/* Returns "consecutive", "keyed" or "random". */
const char *file_org_to_string(enum file_org org);

/* Returns the EDIT key of the line @number, which counts thousandths. */
struct name line_number_to_key(uint32_t number);

/* Returns the line number, in thousandths, of the EDIT @key. */
uint32_t key_to_line_number(const struct name *key);

/* Returns whether @key is a valid EDIT key. */
bool is_line_key(const struct name *key);

/* Returns whether @attrs are those of an EDIT file. */
static inline bool file_has_line_numbers(const struct file_attrs *attrs)
{
	return attrs->org == FILE_KEYED && attrs->key_max == LINE_KEY_LEN;
}

#endif
