/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Sums over a file's records, from which its kind and its sizes on the host
 * follow without reading it. The store updates them as records change.
 */
#ifndef UTS_FORMATS_SUMMARY_H
#define UTS_FORMATS_SUMMARY_H

#include "userland/formats/view.h"

/* The order is stored. */
enum summary_sum {
	SUM_RECORDS,
	SUM_BYTES,
	SUM_KEY_BYTES,
	SUM_DATA_KEYS, /* keys that are not line numbers */
	SUM_MODULE_KEYS, /* HEAD and TREE */
	SUM_OBJECT_CARDS,
	SUM_COMPRESSED_CARDS,
	SUM_HOLLERITH_CARDS,
	SUM_NONTEXT_BYTES,
	SUM_TEXT_BYTES, /* of the records as lines of UTF-8 */
	SUM_NON_ASCII_LINES,
	SUM_UNMEASURED_LINES, /* records that the two sums above omit */
	/* Not a sum: the size of the rendered text, or 0 if it is unknown. */
	SUM_RENDERED_SIZE,
	/* Not a sum: the result of file_is_garbled_deck(), once it is rendered. */
	SUM_IS_GARBLED,
	SUM_COUNT
};

/* A zeroed summary is that of an empty file. */
struct file_summary {
	uint64_t sums[SUM_COUNT];
};

/* Adds @record to the sums of @summary. */
void summary_add_record(struct file_summary *summary,
			const struct record *record);

/* Subtracts @record, which was added before, from the sums of @summary. */
void summary_remove_record(struct file_summary *summary,
			   const struct record *record);

/* Adds the sums of @addition to those of @summary. */
void summary_merge(struct file_summary *summary,
		   const struct file_summary *addition);

/* Returns the summary of the records of @image. */
struct file_summary summarize_image(const struct file_image *image);

/* Returns the kind of the file with @summary and @attrs. */
enum file_content_kind summary_get_kind(const struct file_summary *summary,
					const struct file_attrs *attrs);

/* Returns whether the file with @summary and @attrs has keys that text lacks. */
bool summary_has_data_keys(const struct file_summary *summary,
			   const struct file_attrs *attrs);

/* Returns whether file_render_view() gives text, rather than the raw form. */
bool summary_is_viewed_as_text(const struct file_summary *summary,
			       const struct file_attrs *attrs);

/*
 * Sets *@size to the size that file_render_plain() gives if the last line is
 * terminated. Returns false if only rendering the file can tell.
 */
bool summary_get_plain_size(const struct file_summary *summary,
			    const struct file_attrs *attrs, uint64_t *size);

/* Records the rendered @size for summary_get_plain_size(). */
void summary_set_plain_size(struct file_summary *summary, uint64_t size);

#endif
