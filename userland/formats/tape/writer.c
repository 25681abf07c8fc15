// SPDX-License-Identifier: GPL-2.0-only
/* Writes a labelled tape as a .tap image. */
#include "userland/formats/tape/tape.h"

#include <ctype.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#include "userland/base/replace.h"
#include "userland/formats/archive.h"
#include "userland/formats/tape/label.h"
#include "userland/formats/tape/reader.h"

#define DAT_RECORD_LEN 24
#define DAT_LABEL_LEN 28
#define TRAILER_SIZE 64 /* for :EOR and its marks */

/* Writes the block that @label holds, and empties it. */
static void put_label(struct tape_writer *writer, struct buf *label)
{
	reel_write(&writer->image, label->data, label->len);
	buf_free(label);
}

static void put_end_label(struct tape_writer *writer,
			  enum tape_label label_type)
{
	struct buf label = {};

	label_make_end(&label, label_type, writer->blocker.last_len);
	put_label(writer, &label);
	reel_write_mark(&writer->image);
}

static void put_file_labels(struct tape_writer *writer, struct buf *user_label)
{
	struct volume_file *file = &writer->file;
	struct file_attrs bof_attrs = file->attrs;
	struct buf bof = {};

	/* FSAVE names a synonym's target only in its user label. */
	if (writer->volume.is_fsave)
		bof_attrs.synonym_target.len = 0;
	label_make_bof(&bof, &bof_attrs, user_label->len);
	put_label(writer, &bof);
	put_label(writer, user_label);
	reel_write_mark(&writer->image);
	file->location = writer->base_offset + writer->image.len;
	file->record_count = file->byte_count = 0;
	writer->blocker = (struct blocker){ .org = file->attrs.org,
					    .key_max = file->attrs.key_max };
	writer->previous_key.len = 0;
}

static void put_text_record(struct tape_writer *writer, const char *text)
{
	struct name ebcdic = name_from_literal(text);

	block_add_record(&writer->blocker, &writer->image,
			 &(struct record){ .size = ebcdic.len,
					   .data = ebcdic.bytes });
}

/* FSAVE's first file, which tells when the backup was made. */
static void put_dat_file(struct tape_writer *writer)
{
	time_t write_date = writer->volume.write_date;
	char text[DAT_RECORD_LEN + 1] = "";
	struct buf label = {};
	struct tm tm;

	if (localtime_r(&write_date, &tm))
		strftime(text, sizeof(text), "%H:%M %b %d,'%y        ", &tm);
	for (char *cursor = text; *cursor; cursor++)
		*cursor = (char)toupper((unsigned char)*cursor);
	buf_fill(&label, 0, DAT_LABEL_LEN);
	writer->file.attrs = (struct file_attrs){
		.name = name_from_literal("DAT"),
		.org = FILE_CONSECUTIVE,
		.key_max = RECORD_NUMBER_LEN,
	};
	put_file_labels(writer, &label);
	put_text_record(writer, text);
	tape_writer_end_file(writer, nullptr);
}

void tape_writer_start(struct tape_writer *writer,
		       const struct tape_volume *volume)
{
	struct buf label = {};

	*writer = (struct tape_writer){ .volume = *volume };
	label_make_lbl(&label, volume);
	put_label(writer, &label);
	label_make_acn(&label, volume);
	put_label(writer, &label);
	reel_write_mark(&writer->image);
	if (volume->is_fsave)
		put_dat_file(writer);
}

static int check_capacity(const struct tape_writer *writer, struct error *error)
{
	if (writer->file_count <= TAPE_FILES_MAX &&
	    writer->base_offset + writer->image.len <=
		    TAPE_IMAGE_MAX - TRAILER_SIZE)
		return 0;
	return error_set(error, EFBIG,
			 "the tape is full: it holds %zu MiB or %d files",
			 TAPE_IMAGE_MAX >> 20, TAPE_FILES_MAX);
}

int tape_writer_begin_file(struct tape_writer *writer,
			   const struct volume_file *file, struct error *error)
{
	struct file_attrs *attrs = &writer->file.attrs;
	struct buf label = {};
	int err;

	writer->file = *file;
	if (!attrs->account.len)
		attrs->account = writer->volume.account;
	if (attrs->synonym_target.len)
		attrs->org = FILE_CONSECUTIVE;
	if (attrs->org == FILE_CONSECUTIVE)
		attrs->key_max = RECORD_NUMBER_LEN;
	if (!attrs->name.len)
		return error_set(error, EINVAL, "the file name is empty");
	err = file_image_check(&(struct file_image){ .attrs = *attrs }, error);
	if (err)
		return err;
	label_make_user(&label, &writer->file, writer->volume.write_date);
	put_file_labels(writer, &label);
	if (attrs->synonym_target.len && writer->volume.is_fsave)
		put_text_record(writer, SYNONYM_RECORD);
	return check_capacity(writer, error);
}

int tape_writer_add_record(struct tape_writer *writer,
			   const struct record *record, struct error *error)
{
	struct volume_file *file = &writer->file;
	bool is_unwritten_granule = file->attrs.org == FILE_RANDOM &&
				    !record->size;

	if (record->size > RECORD_SIZE_MAX)
		return error_set(error, EINVAL,
				 "a record is longer than %d bytes",
				 RECORD_SIZE_MAX);
	if (file->attrs.org == FILE_KEYED &&
	    check_next_key(&writer->previous_key, &record->key,
			   file->attrs.key_max, error))
		return -EINVAL;
	block_add_record(&writer->blocker, &writer->image, record);
	file->record_count++;
	file->byte_count += is_unwritten_granule ? GRANULE_SIZE : record->size;
	return check_capacity(writer, error);
}

int tape_writer_end_file(struct tape_writer *writer, struct error *error)
{
	block_finish(&writer->blocker, &writer->image);
	reel_write_mark(&writer->image);
	put_end_label(writer, LABEL_EOF);
	writer->file_count++;
	return check_capacity(writer, error);
}

static int put_file(struct tape_writer *writer, const struct file_image *file,
		    struct error *error)
{
	size_t record_count =
		file->attrs.synonym_target.len ? 0 : file->record_count;
	int err = record_count ? file_image_check(file, error) : 0;

	if (!err)
		err = tape_writer_begin_file(
			writer,
			&(struct volume_file){
				.attrs = file->attrs,
				.password = file->password,
				.byte_count = file_image_count_bytes(file) },
			error);
	for (size_t i = 0; i < record_count && !err; i++)
		err = tape_writer_add_record(writer, &file->records[i], error);
	return err ?: tape_writer_end_file(writer, error);
}

int tape_writer_add(struct tape_writer *writer, const struct file_image *file,
		    struct error *error)
{
	size_t old_size = writer->image.len, old_count = writer->file_count;
	int err = put_file(writer, file, error);

	if (err) {
		buf_free(&writer->blocker.entries);
		writer->image.len = old_size;
		writer->file_count = old_count;
	}
	return err;
}

void tape_writer_finish(struct tape_writer *writer)
{
	put_end_label(writer, LABEL_EOR);
	reel_write_mark(&writer->image);
}

static int write_image(const char *path, const struct buf *image)
{
	struct buf packed = {};
	int err = 0;

	if (has_suffix(path, ".gz")) {
		err = gzip_pack(&packed, image->data, image->len);
		image = &packed;
	}
	if (!err)
		err = replace_file_with_mode(path, image->data, image->len,
					     S_IRUSR | S_IWUSR);
	buf_free(&packed);
	return err;
}

int tape_save(const char *path, const struct buf *image, struct error *error)
{
	struct stat status;
	bool needs_lock = !stat(path, &status) && S_ISREG(status.st_mode);
	int lock_fd = needs_lock ? tape_lock_image(path, error) : 0, err;

	if (lock_fd < 0)
		return lock_fd;
	err = write_image(path, image);
	if (needs_lock)
		close(lock_fd);
	return err ? error_set(error, -err, "%s: %s", path, strerror(-err)) : 0;
}
