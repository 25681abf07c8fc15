/* SPDX-License-Identifier: GPL-2.0-only */
/* Unpacks zip and gzip files with libarchive, and packs gzip. */
#ifndef UTS_FORMATS_ARCHIVE_H
#define UTS_FORMATS_ARCHIVE_H

#include "userland/base/buf.h"
#include "userland/base/error.h"

struct archive_visitor {
	/*
	 * Returns whether to unpack the member @name. If this is NULL, all
	 * members are unpacked.
	 */
	bool (*is_selected)(void *context, const char *name);
	/*
	 * Takes ownership of @fd, an anonymous sparse file with the contents of
	 * the member @name. Returns 0, or a negative errno to stop.
	 */
	int (*on_member)(void *context, const char *name, int fd,
			 struct error *error);
	void *context;
	size_t size_limit; /* for all the unpacked members together */
};

/* Returns whether the file @fd starts with the magic number of zip or gzip. */
bool is_archive(int fd);

/*
 * Unpacks the regular members of the archive @fd for @visitor, except for those
 * whose last component starts with a dot. The one member of a gzip file has the
 * name "". Returns 0, -EFBIG past the size limit, the visitor's error, or
 * -EBADMSG for damage; the visitor has then received the readable part of the
 * damaged member.
 */
int archive_extract_members(int fd, const struct archive_visitor *visitor,
			    struct error *error);

/* Appends @data to @out in gzip's format. Returns 0 or -ENOMEM. */
int gzip_pack(struct buf *out, const void *data, size_t size);

#endif
