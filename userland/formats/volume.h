/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A volume is a tape or a set of disks as an index of files, whose records are
 * read on demand.
 */
#ifndef UTS_FORMATS_VOLUME_H
#define UTS_FORMATS_VOLUME_H

#include "userland/formats/file.h"

constexpr size_t VOLUME_ERRORS_MAX = 10;

struct volume_file {
	struct file_attrs attrs;
	struct name password;
	bool is_secret; /* on the host only its owner may read it */
	bool is_partial; /* salvaged from a damaged file */
	uint64_t location; /* private to the reader */
	/* These are 0 if the reader cannot know them without reading. */
	size_t record_count;
	uint64_t byte_count;
};

struct volume;

struct volume_ops {
	/* Appends the records of @file to @image. Returns 0 or -errno. */
	int (*read_records)(struct volume *volume,
			    const struct volume_file *file,
			    struct file_image *image, struct error *error);
	/* Calls volume_free_index(), and frees the rest of @volume. */
	void (*close)(struct volume *volume);
};

struct volume {
	const struct volume_ops *ops;
	/* In the medium's order. After volume_sort() each name is unique. */
	struct volume_file *files;
	size_t file_count, file_capacity;
	struct volume_file **sorted_files; /* by account, then by name */
	int64_t write_date; /* 0 if unknown */
	char description[80]; /* the heading of a listing */
	uint64_t size; /* in bytes */
	/* One for each damaged part found while indexing. */
	struct error errors[VOLUME_ERRORS_MAX];
	size_t error_count;
};

/* Appends a copy of @file. Call volume_sort() before the next lookup. */
void volume_add_file(struct volume *volume, const struct volume_file *file);

/*
 * Records the message @text. When the list is full, its last entry says that
 * there is more damage.
 */
void volume_add_error(struct volume *volume, const char *text);

/*
 * Builds @volume->sorted_files. A later file replaces an earlier one of the same
 * account and name, so pointers to files become invalid.
 */
void volume_sort(struct volume *volume);

/*
 * Returns the index in @volume->sorted_files of the first file that is not
 * before @account and @name.
 */
size_t volume_find_lower_bound(const struct volume *volume,
			       const struct name *account,
			       const struct name *name);

/*
 * Returns the file @name of @account, or if that is NULL the first file @name
 * of any account. Returns NULL if there is none.
 */
const struct volume_file *volume_find_file(const struct volume *volume,
					   const struct name *account,
					   const struct name *name);

/*
 * Sets @image to the attributes, password and records of @file; a synonym has
 * no records. Returns 0, or -errno with @image empty.
 */
int volume_read_file(struct volume *volume, const struct volume_file *file,
		     struct file_image *image, struct error *error);

/* Frees the lists of files of @volume. */
void volume_free_index(struct volume *volume);

/* Closes and frees @volume. */
static inline void volume_close(struct volume *volume)
{
	volume->ops->close(volume);
}

#endif
