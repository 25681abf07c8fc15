/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Support for a processor that reads whole files, transforms them, and writes
 * whole files. Any error in these functions is printed for the user and ends
 * the step as failed, so they do not return errors.
 */
#ifndef UTS_PROCESSORS_LIB_FILE_PROCESSOR_H
#define UTS_PROCESSORS_LIB_FILE_PROCESSOR_H

#include "userland/formats/object/object.h"
#include "userland/processors/lib/scan.h"
#include "userland/store/records.h"

struct svc_file;

#define PROCESSOR_INPUT_MAX (8 << 20) /* bytes, in all the files of a step */

/* The letters of the job's own files. */
#define JOB_OBJECT 'G'
#define JOB_MODULE 'L'

struct file_processor {
	struct user *user;
	struct arena arena;
	struct scan scan; /* of the command */
	uint64_t bytes_read;
	/* The files read so far. An output is as private as they are. */
	ARRAY_OF(struct store_stat) sources;
	const char *first_diagnostic; /* or NULL */
	bool overwrite; /* OVER, not ON: files may be replaced */
};

/*
 * Returns a new context for @user's current command. It is freed when the step
 * ends.
 */
struct file_processor *file_processor_start(struct user *user);

/* Prints an error message and ends the step as failed. */
[[noreturn, gnu::format(printf, 2, 3)]]
void processor_fail(struct file_processor *processor, const char *format, ...);

/*
 * Prints @messages, the errors found in the input, and keeps the first line as
 * the reason for any later failure. Modifies @messages.
 */
void processor_print_diagnostics(struct file_processor *processor,
				 struct buf *messages);

/* Fails the step with the scan's error message and column. */
[[noreturn]]
void processor_fail_syntax(struct file_processor *processor);

/*
 * Consumes ON, TO or OVER and sets @processor->overwrite. Returns whether one
 * was present.
 */
bool processor_scan_verb(struct file_processor *processor);

/*
 * Returns whether the next token is a verb, punctuation or the end, and so not
 * a name.
 */
bool processor_is_name_omitted(struct file_processor *processor);

/*
 * Parses and returns a file ID. $, or an omitted name, stands for the job's
 * file @letter.
 */
struct file_id processor_scan_file(struct file_processor *processor,
				   char letter);

/* Returns whether @id names the job's temporary file @letter. */
bool processor_is_job_file(struct file_processor *processor,
			   const struct file_id *id, char letter);

/*
 * Reads the file @id into the arena, and updates @id to its actual name.
 * Returns NULL if there is no such file.
 */
struct file_image *
processor_read_optional_file(struct file_processor *processor,
			     struct file_id *id);

/*
 * Acts as processor_read_optional_file(), but fails the step if there is no
 * such file.
 */
struct file_image *processor_read_file(struct file_processor *processor,
				       struct file_id *id);

/* Fails the step if the user may not create or replace the file @id. */
void processor_check_output(struct file_processor *processor,
			    const struct file_id *id);

/* Fails the step if @output and @input name the same file. */
void processor_check_distinct(struct file_processor *processor,
			      const struct file_id *output,
			      const struct file_id *input);

/*
 * Calls store_protect_copy() on @file for each of @processor->sources. The
 * functions below do so themselves.
 */
enum store_result processor_protect_output(struct file_processor *processor,
					   struct svc_file *file);

/*
 * Writes @image as the file @id. A job's temporary file lasts until the job
 * ends.
 */
void processor_write_file(struct file_processor *processor,
			  const struct file_id *id,
			  const struct file_image *image);

/*
 * Acts as processor_write_file(), with the name and access lists of
 * @template_request.
 */
void processor_save_file(struct file_processor *processor,
			 const struct store_request *template_request,
			 const struct file_image *image);

/* Acts as processor_save_file(), but closes the file with @disposition. */
void processor_write_with_disposition(
	struct file_processor *processor,
	const struct store_request *template_request,
	const struct file_image *image, enum store_disposition disposition);

/* Writes the ASCII lines of @text to the terminal. */
void processor_type_text(struct file_processor *processor,
			 const struct buf *text);

/* Writes the ASCII lines of @text to the job's printer output. */
void processor_print_text(struct file_processor *processor,
			  const struct buf *text);

/* Writes the ASCII lines of @text as the consecutive file @id. */
void processor_write_text(struct file_processor *processor,
			  const struct file_id *id, const struct buf *text);

#endif
