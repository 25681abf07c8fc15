/* SPDX-License-Identifier: GPL-2.0-only */
/* The RAD editor: the commands that maintain an RBM disk. */
#ifndef UTS_RBM_RADEDIT_RADEDIT_H
#define UTS_RBM_RADEDIT_RADEDIT_H

#include <stdio.h>

#include "userland/rbm/object/object.h"

#define RADEDIT_LINE_MAX 1024

/* Commands never name host files: these fields supply them. */
struct radedit {
	const char *path; /* of the disk; INITIALIZE may create it */
	const char *input_path; /* BI, for RESTORE and PUT; or NULL */
	const char *output_path; /* BO, for SAVE and GET; or NULL */
	FILE *listing; /* LO */
	enum disk_writer writer;
	bool force; /* INITIALIZE may overwrite a used medium */
	/* In a job, these are BI and BO for the library commands. */
	struct object_source object_input;
	int (*write_object)(void *context, const struct buf *records,
			    struct error *error);
	void *context;

	struct disk_medium *medium; /* opened from @path when first needed */
	struct disk *disk;
	struct buf input_records; /* of @input_path, once a library reads it */
	struct object_span input_span;
	bool output_used;
	bool ended;
};

/* Executes @line, which may be empty or a comment. Returns 0 or -errno. */
int radedit_execute_line(struct radedit *editor, const char *line,
			 struct error *error);
/* Closes the disk and the medium. */
void radedit_close(struct radedit *editor);
/* Prints the usage and summary of each command to @stream. */
void radedit_print_help(FILE *stream);

#endif
