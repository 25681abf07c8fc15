// SPDX-License-Identifier: GPL-2.0-only
/* `uts tape ls` lists the files of a tape. */
#include <inttypes.h>
#include <sha2.h>
#include <stdio.h>
#include <time.h>

#include "tools/uts/tape/internal.h"
#include "userland/formats/tape/tape.h"
#include "userland/formats/view.h"

struct formatted_day {
	char text[32];
};

static struct formatted_day format_date(time_t date)
{
	struct formatted_day day = { "-" };
	struct tm tm;

	if (date && localtime_r(&date, &tm))
		strftime(day.text, sizeof(day.text), "%F", &tm);
	return day;
}

static void print_row(const struct file_image *file)
{
	char digest[SHA256_DIGEST_STRING_LENGTH];
	SHA2_CTX hash;

	SHA256Init(&hash);
	for (size_t i = 0; i < file->record_count; i++)
		SHA256Update(&hash, file->records[i].data,
			     file->records[i].size);
	printf("%s\t%s\t%s\t%zu\t%" PRIu64 "\t%s\t%s\n",
	       name_to_text(&file->attrs.account).text,
	       name_to_text(&file->attrs.name).text,
	       file_org_to_string(file->attrs.org), file->record_count,
	       file_image_count_bytes(file), SHA256End(&hash, digest),
	       file_kind_to_string(file_detect_kind(file)));
}

/* A synonym is listed with the one record that represents it on the tape. */
static void print_tsv(const struct file_image *file)
{
	struct name text = name_from_literal(SYNONYM_RECORD);
	struct record record = { .size = text.len, .data = text.bytes };
	struct file_image synonym = { .attrs = file->attrs,
				      .records = &record,
				      .record_count = 1 };

	print_row(file->attrs.synonym_target.len ? &synonym : file);
}

static void print_heading(const struct volume *volume)
{
	printf("%s%s%s\n", volume->description,
	       volume->write_date ? ", written " : "",
	       volume->write_date ? format_date(volume->write_date).text : "");
	printf("%-10s  %-11s %8s %9s  %-10s  %s\n", "KIND", "ORG", "RECORDS",
	       "BYTES", "MODIFIED", "NAME");
}

static void print_file(const struct file_image *file)
{
	const struct file_attrs *attrs = &file->attrs;
	bool synonym = attrs->synonym_target.len;

	printf("%-10s  %-11s %8zu %9" PRIu64 "  %-10s  %s%s%s\n",
	       synonym ? "synonym" :
			 file_kind_to_string(file_detect_kind(file)),
	       file_org_to_string(attrs->org), file->record_count,
	       file_image_count_bytes(file),
	       format_date(attrs->modification_time).text,
	       format_file_path(attrs).text, synonym ? " -> " : "",
	       name_to_host(&attrs->synonym_target).text);
}

void tape_list(struct tape_job *job, const struct selected_files *selected)
{
	if (!job->tsv)
		print_heading(selected->volume);
	for (size_t i = 0; i < selected->count; i++) {
		struct file_image file;

		if (tape_job_read_file(job, selected, i, &file))
			(job->tsv ? print_tsv : print_file)(&file);
		file_image_free(&file);
	}
	if (!job->tsv)
		printf("%zu file%s\n", selected->count,
		       selected->count == 1 ? "" : "s");
}
