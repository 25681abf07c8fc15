/* SPDX-License-Identifier: GPL-2.0-only */
/* Declares the state and the helpers that the actions of `uts tape` share. */
#ifndef UTS_TOOLS_UTS_TAPE_INTERNAL_H
#define UTS_TOOLS_UTS_TAPE_INTERNAL_H

#include "tools/uts/command.h"
#include "tools/uts/tape/tape.h"
#include "userland/formats/tape/tape.h"

/* The command line's file patterns. An empty set selects all files. */
struct pattern_set {
	char **patterns;
	size_t count;
	bool *matched;
};

struct tape_job {
	struct invocation *invocation;
	const struct volume_command *command;
	char **images;
	size_t image_count;
	char **operands; /* those after the images */
	size_t operand_count;
	struct pattern_set pattern_set;
	int status; /* for exit() */

	struct name account, serial; /* empty if not given */
	unsigned int open_flags;
	bool tsv, raw, plain, force, fsave, system, verbose;
};

/* Reports a failure and sets the exit status; the job continues. */
#define tape_job_fail(job, ...) \
	((void)((job)->status = command_fail((job)->invocation, __VA_ARGS__)))

/*
 * Returns whether the file @attrs is selected, and marks the patterns that
 * match.
 */
bool tape_job_match_file(struct tape_job *job, const struct file_attrs *attrs);

/* Reports each pattern that has matched nothing. */
void tape_job_check_patterns(struct tape_job *job);

/* Shows the progress on a terminal or, with -v, prints the name in @attrs. */
void tape_job_show_progress(const struct tape_job *job, size_t done_count,
			    size_t total_count, const struct file_attrs *attrs);

/* The chosen files of a volume. */
struct selected_files {
	struct volume *volume;
	const struct volume_file **files;
	size_t count;
};

/*
 * Reads the selected file at @index into @image, with the account that @job
 * gives it. Reports a failure, and returns false.
 */
bool tape_job_read_file(struct tape_job *job,
			const struct selected_files *selected, size_t index,
			struct file_image *image);

/* Lists the @selected files. Like all actions, it reports failures in @job. */
void tape_list(struct tape_job *job, const struct selected_files *selected);

/* Copies the @selected files to the host directory in the first operand. */
void tape_extract(struct tape_job *job, const struct selected_files *selected);

/* Copies the @selected files into the system. */
void tape_restore(struct tape_job *job, const struct selected_files *selected);

/* Writes a new tape image from host files or from the system's files. */
void tape_write(struct tape_job *job);

/* The files that are to be written. */
struct file_set {
	struct file_image *files;
	size_t count, capacity;
};

/* Appends an empty file to @set. The pointer is valid until the next call. */
struct file_image *file_set_add(struct file_set *set);

/* Adds to @set the host files that the operands of @job name. */
void collect_host_files(struct tape_job *job, struct file_set *set);

/* Adds to @set the system's files that the patterns of @job select. */
void collect_system_files(struct tape_job *job, struct file_set *set);

#endif
