/* SPDX-License-Identifier: GPL-2.0-only */
/* The sources and the destination (sink) of PCL's COPY. */
#ifndef UTS_PROCESSORS_PCL_COPY_H
#define UTS_PROCESSORS_PCL_COPY_H

#include "userland/monitor/tape/tape.h"
#include "userland/processors/pcl/internal.h"

#define RECORD_RANGES_MAX 10

struct copy_source {
	struct pcl_endpoint endpoint;
	struct record_range {
		uint32_t first, last; /* by position from 1 */
	} ranges[RECORD_RANGES_MAX];
	size_t range_count; /* 0 selects every record */
	uint32_t last; /* the position after which reading stops */
	bool is_compressed; /* C */

	struct file_attrs attrs;
	bool has_password;
	uint32_t granule_count; /* of a random file */
	struct svc_file *file;
	struct drive *drive;
	const struct volume_file *tape_file;
	const struct file_image *image; /* on a pack */
	uint32_t position;
};

struct copy_sink {
	struct pcl_endpoint endpoint;
	enum {
		SINK_NEW,
		SINK_OVER,
		SINK_INTO
	} verb;

	/* The options. */
	bool has_record_options; /* other than LN */
	bool show_keys, dump, drop_line_ends; /* K, X, NC */
	bool drop_blanks, expand_tabs; /* NB, TX */
	bool to_lower_case, to_upper_case; /* LC, UC */
	bool is_binary, is_double_spaced; /* BIN, DSP */
	bool copies_attributes, is_job_file; /* FA, JOB */
	int64_t expiry_time;
	bool numbered, unnumbered; /* LN, NLN */
	uint32_t line, line_step;
	bool sequenced, unsequenced; /* CS, NCS */
	struct name sequence_id;
	uint32_t sequence, sequence_step;
	struct access_list read, write, execute;

	enum file_org org;
	struct svc_file *file;
	struct drive *drive;
	struct file_image *image; /* buffered for a pack */
	uint64_t buffered_size;
	uint32_t record_count; /* records written */
};

/* Returns whether @endpoint is the printer or the terminal. */
static inline bool is_listing_device(const struct pcl_endpoint *endpoint)
{
	return endpoint->device == ENDPOINT_PRINTER ||
	       endpoint->device == ENDPOINT_TERMINAL;
}

/*
 * Copies the records of @file to @sink, which is a listing device (copy.c).
 * Returns false on an error.
 */
bool pcl_show_file(struct pcl *pcl, const struct pcl_endpoint *file,
		   const struct copy_sink *sink);

/* Writes the ASCII @line to @sink (show.c). Returns false on an error. */
bool sink_show_line(struct pcl *pcl, struct copy_sink *sink, const char *line);

/* options.c and sink.c */

/*
 * Parses the optional parenthesized options into @copy_sink. Returns false on a
 * syntax error.
 */
bool sink_scan_options(struct pcl *pcl, struct copy_sink *sink);

/*
 * Copies from @old_attrs each access list that the options of @copy_sink do not
 * specify.
 */
void sink_inherit_access(struct copy_sink *sink,
			 const struct file_attrs *old_attrs);

/*
 * Opens the destination. @template_source is the source if there is only one,
 * and otherwise NULL. Returns false on an error.
 */
bool sink_open(struct pcl *pcl, struct copy_sink *sink,
	       const struct copy_source *template_source);

/*
 * Applies the options of @copy_sink to @record, read from @copy_source, and writes it.
 * Returns false on an error.
 */
bool sink_put_record(struct pcl *pcl, struct copy_sink *sink,
		     const struct copy_source *source,
		     const struct record *record);

/*
 * Stores or prints @record with no change to its data. Returns false on an
 * error.
 */
bool sink_store_record(struct pcl *pcl, struct copy_sink *sink,
		       const struct record *record);

/*
 * Saves the destination file or writes the tape. The sources must be closed
 * first. Returns false on an error.
 */
bool sink_close(struct pcl *pcl, struct copy_sink *sink);

/*
 * Writes @record as lines of text, with the options K and X applied (show.c).
 * Returns false on an error.
 */
bool sink_show_record(struct pcl *pcl, struct copy_sink *sink,
		      const struct copy_source *source,
		      const struct record *record);

#endif
