// SPDX-License-Identifier: GPL-2.0-only
/* `uts tape write` writes a tape with all the requested files, or no tape. */
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <time.h>

#include "tools/uts/tape/internal.h"
#include "userland/base/alloc.h"
#include "userland/formats/tape/tape.h"

struct file_image *file_set_add(struct file_set *set)
{
	set->files = xgrow(set->files, &set->capacity, set->count,
			   sizeof(*set->files));
	set->files[set->count] = (struct file_image){};
	return &set->files[set->count++];
}

static int compare_names(const void *a, const void *b)
{
	return file_compare_names(&((const struct file_image *)a)->attrs,
				  &((const struct file_image *)b)->attrs);
}

/* A synonym can be restored only after its real file. */
static int compare_tape_order(const void *left, const void *right)
{
	const struct file_attrs *a = &((const struct file_image *)left)->attrs;
	const struct file_attrs *b = &((const struct file_image *)right)->attrs;

	if (name_equal(&a->account, &b->account) &&
	    !a->synonym_target.len != !b->synonym_target.len)
		return a->synonym_target.len ? 1 : -1;
	return file_compare_names(a, b);
}

static void sort_files(struct tape_job *job, struct file_set *set)
{
	for (size_t i = 0; job->account.len && i < set->count; i++)
		set->files[i].attrs.account = job->account;
	qsort(set->files, set->count, sizeof(*set->files), compare_names);
	for (size_t i = 1; i < set->count; i++)
		if (!compare_names(&set->files[i - 1], &set->files[i]))
			tape_job_fail(
				job, "two files would be %s",
				format_file_path(&set->files[i].attrs).text);
	qsort(set->files, set->count, sizeof(*set->files), compare_tape_order);
}

static struct tape_volume make_volume(const struct tape_job *job,
				      const struct file_set *set)
{
	const struct name *first = &set->files[0].attrs.account;
	const struct name *last = &set->files[set->count - 1].attrs.account;
	bool fsave = job->fsave || !name_equal(first, last);

	return (struct tape_volume){
		.serial = job->serial.len ? job->serial :
					    tape_path_to_serial(*job->images),
		.account = fsave ? name_from_literal(":SYS") : *first,
		.write_date = time(nullptr),
		.is_fsave = fsave,
	};
}

static void write_file_set(struct tape_job *job, const struct file_set *set)
{
	struct tape_volume volume = make_volume(job, set);
	struct tape_writer writer;
	struct error error;
	int err = 0;

	tape_writer_start(&writer, &volume);
	for (size_t i = 0; i < set->count && !err; i++) {
		const struct file_image *file = &set->files[i];

		tape_job_show_progress(job, i + 1, set->count, &file->attrs);
		err = tape_writer_add(&writer, file, &error);
		if (err)
			error_prefix(&error,
				     format_file_path(&file->attrs).text);
	}
	tape_writer_finish(&writer);
	if (err || tape_save(*job->images, &writer.image, &error))
		tape_job_fail(job, "%s", error.text);
	else
		fprintf(stderr, "%zu file%s written to LT#%s, account %s\n",
			set->count, set->count == 1 ? "" : "s",
			name_to_text(&volume.serial).text,
			name_to_text(&volume.account).text);
	buf_free(&writer.image);
}

void tape_write(struct tape_job *job)
{
	struct file_set set = {};
	struct stat st;

	if (has_suffix(*job->images, ".zip") ||
	    (has_image_suffix(*job->images) &&
	     !has_suffix(*job->images, ".tap")))
		tape_job_fail(job, "%s: only .tap and .tap.gz can be written",
			      *job->images);
	else if (!job->force && !stat(*job->images, &st) && st.st_size &&
		 S_ISREG(st.st_mode))
		tape_job_fail(job, "%s: it exists; --force replaces it",
			      *job->images);
	else
		(job->system ? collect_system_files : collect_host_files)(job,
									  &set);

	if (!job->status && !set.count)
		tape_job_fail(job, "there is no file to write");
	if (!job->status)
		sort_files(job, &set);
	if (!job->status)
		write_file_set(job, &set);
	for (size_t i = 0; i < set.count; i++)
		file_image_free(&set.files[i]);
	free(set.files);
}
