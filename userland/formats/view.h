/* SPDX-License-Identifier: GPL-2.0-only */
/* What a file holds, and how it looks to the host. */
#ifndef UTS_FORMATS_VIEW_H
#define UTS_FORMATS_VIEW_H

#include <sys/stat.h>

#include "userland/base/buf.h"
#include "userland/formats/file.h"

/* The directory that shows an account's files as file_render_plain() does. */
#define PLAIN_DIRECTORY ".plain"

enum file_content_kind {
	KIND_TEXT,
	KIND_COMPRESSED, /* source */
	KIND_HOLLERITH, /* text cards in column binary */
	KIND_ROM, /* relocatable object modules */
	KIND_MODULE, /* a load module */
	KIND_BINARY,
};

/*
 * Returns the kind of @image, judged by its records. Text in any script is
 * text.
 */
enum file_content_kind file_detect_kind(const struct file_image *image);

/* Returns whether a file of @kind holds lines of source in cards. */
static inline bool is_source_deck(enum file_content_kind kind)
{
	return kind == KIND_COMPRESSED || kind == KIND_HOLLERITH;
}

/*
 * Returns whether @image, of @kind, is a deck of source whose lines are not
 * text, and so could not be imported again.
 */
bool file_is_garbled_deck(const struct file_image *image,
			  enum file_content_kind kind);

/* Returns "text", "compressed", "hollerith", "rom", "module" or "binary". */
const char *file_kind_to_string(enum file_content_kind kind);

/*
 * Adds to @out what a reader on the host gets, from which
 * file_import_from_host() restores the file. That is lines of UTF-8 for
 * compressed source, Hollerith cards and text that has no keys but line numbers. For any
 * other file it is the raw form, without the times that stat(2) reports.
 * Returns the file's kind.
 */
enum file_content_kind file_render_view(struct buf *out,
					const struct file_image *image);

/*
 * Adds to @out the lines of any text or deck of source, in UTF-8; of any
 * other file, the bytes of its records. Keys and record boundaries are lost.
 * Returns the file's kind.
 */
enum file_content_kind file_render_plain(struct buf *out,
					 const struct file_image *image);

/*
 * Returns the permission bits that stand for the read and write lists of @attrs. Each
 * list sets its bit for the group if it admits any account, and for others if
 * it admits all. A file with a password has only its owner's bits.
 */
mode_t file_get_host_mode(const struct file_attrs *attrs, bool has_password);

/*
 * Fills the empty @image from a host file: one in the raw form (raw.h), or
 * else text, which becomes an EDIT file.  The account and name are left alone.
 * The caller frees @image, also after a failure.
 */
int file_import_from_host(struct file_image *image, const void *data,
			  size_t size, struct error *error);

#endif
