/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The declarations that RADEDIT's commands share. Each command returns 0, or
 * -errno with a message in @call->error.
 */
#ifndef UTS_RBM_RADEDIT_COMMAND_H
#define UTS_RBM_RADEDIT_COMMAND_H

#include "userland/base/buf.h"
#include "userland/rbm/radedit/radedit.h"

#define PARAMETERS_MAX 64

/* A command line, in upper case and split at its commas. */
struct radedit_call {
	struct radedit *editor;
	struct disk *disk;
	struct error *error;
	const char *usage;
	unsigned int parameter_count;
	const char *parameters[PARAMETERS_MAX];
};

/* Sets the command's usage as the error message, and returns -EINVAL. */
int radedit_usage_error(struct radedit_call *call);
/*
 * Parses @text, a decimal number or + and a hexadecimal one, from @min to @max.
 * Returns 0 or -EINVAL.
 */
int radedit_parse_number(struct radedit_call *call, const char *text,
			 uint32_t min, uint32_t max, uint32_t *value);
/* Parses NO, BG, FG or SY. Returns false for any other @text. */
bool radedit_parse_protection(const char *text, enum disk_writer *protection);

/*
 * Opens the editor's medium unless it is open, read-only if it cannot be
 * written. Returns 0 or -errno.
 */
int radedit_open_medium(struct radedit *editor, struct error *error);

typedef int radedit_visitor(struct radedit_call *call,
			    const struct disk_path *path, void *context);

/*
 * Calls @visit for each path that the parameters from @first_index on name,
 * after checking that the areas exist. The parameters are areas, each followed
 * by any of its files; an area without files is visited with a NULL name. ALL,
 * or no parameter, selects every area that has a directory.
 */
int radedit_visit_paths(struct radedit_call *call, unsigned int first_index,
			radedit_visitor *visit, void *context);
/* Visits the file that @path names or, if it names none, the area's files. */
int radedit_visit_files(struct radedit_call *call, const struct disk_path *path,
			radedit_visitor *visit, void *context);
/* Returns the path that the parameters at @first_index and after it name. */
struct disk_path radedit_get_path(const struct radedit_call *call,
				  unsigned int first_index);

/* Executes INITIALIZE, which writes a label and empty areas. */
int radedit_initialize(struct radedit_call *call);

/* Executes BDTRACKS, which moves tracks to alternates. */
int radedit_mark_bad_tracks(struct radedit_call *call);

/* Executes GDTRACKS, which moves tracks back from their alternates. */
int radedit_mark_good_tracks(struct radedit_call *call);

/* Executes ADD, which creates a file. */
int radedit_add(struct radedit_call *call);

/* Executes DELETE, which removes files. */
int radedit_delete(struct radedit_call *call);

/* Executes CLEAR, which zeroes files or areas. */
int radedit_clear(struct radedit_call *call);

/* Executes TRUNCATE, which frees the space after each file's end. */
int radedit_truncate(struct radedit_call *call);

/* Executes SQUEEZE, which closes the gaps between files. */
int radedit_squeeze(struct radedit_call *call);

/* Executes FCOPY, which copies one file's sectors to another. */
int radedit_copy(struct radedit_call *call);

/* Executes MAP, which lists areas and their files. */
int radedit_map(struct radedit_call *call);

/* Executes DUMP, which prints sectors in hexadecimal. */
int radedit_dump(struct radedit_call *call);

/* Executes SAVE, which writes areas or files to the output. */
int radedit_save(struct radedit_call *call);

/* Executes RESTORE, which reads areas or files from the input. */
int radedit_restore(struct radedit_call *call);

/*
 * Executes GET, which writes a file in host form to the output or the listing.
 */
int radedit_get(struct radedit_call *call);

/* Executes PUT, which stores the input as a file. */
int radedit_put(struct radedit_call *call);

/* Appends the editor's input file to @content. */
int radedit_read_input(struct radedit_call *call, struct buf *content);

/* Writes @content as the editor's output file, which only one command may do. */
int radedit_write_output(struct radedit_call *call, const struct buf *content);

/* Executes LADD, which adds modules of the input to a library. */
int radedit_add_modules(struct radedit_call *call);

/* Executes LREPLACE, which replaces a library's modules with those of the input. */
int radedit_replace_modules(struct radedit_call *call);

/* Executes LDELETE, which removes a module from a library. */
int radedit_delete_module(struct radedit_call *call);

/* Executes LSQUEEZE, which frees the space of a library's removed modules. */
int radedit_squeeze_library(struct radedit_call *call);

/* Executes LCOPY, which writes a library's module to the output. */
int radedit_copy_module(struct radedit_call *call);

/* Executes LMAP, which lists a library. */
int radedit_map_library(struct radedit_call *call);

#endif
