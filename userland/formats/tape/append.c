// SPDX-License-Identifier: GPL-2.0-only
/*
 * Adds files to a labelled tape in place. The new files are written from the
 * offset of :EOR on, but their first bytes, which overwrite that label, are
 * written last. Until then every reader sees the old tape, also after a crash.
 */
#include <assert.h>
#include <string.h>
#include <unistd.h>

#include "userland/base/replace.h"
#include "userland/formats/tape/tape.h"

static constexpr size_t FLUSH_SIZE = 64 << 10;

static int set_write_error(int err, struct error *error)
{
	return err ? error_set(error, -err, "cannot write the image: %s",
			       strerror(-err)) :
		     0;
}

int tape_append_begin(struct tape_appender *appender, struct tape *tape,
		      struct error *error)
{
	assert(tape->is_writable);
	if (!tape->end_offset)
		return error_set(
			error, EROFS,
			"no file can be added to a boot tape, or to one with data after its end");
	*appender = (struct tape_appender){
		.tape = tape,
		.writer = { .volume = tape->volume,
			    .file_count = tape->index.file_count,
			    .base_offset = tape->end_offset },
	};
	return 0;
}

static int flush_image(struct tape_appender *appender, struct error *error)
{
	struct tape_writer *writer = &appender->writer;
	struct buf *image = &writer->image;
	size_t head_size = writer->base_offset == appender->tape->end_offset ?
				   sizeof(appender->head) :
				   0;
	int err;

	assert(image->len >= head_size);
	memcpy(appender->head, image->data, head_size);
	err = write_fully_at(appender->tape->fd, image->data + head_size,
			     image->len - head_size,
			     writer->base_offset + head_size);
	writer->base_offset += image->len;
	image->len = 0;
	return set_write_error(err, error);
}

static int flush_if_full(struct tape_appender *appender, struct error *error)
{
	return appender->writer.image.len < FLUSH_SIZE ?
		       0 :
		       flush_image(appender, error);
}

int tape_append_record(struct tape_appender *appender,
		       const struct record *record, struct error *error)
{
	return tape_writer_add_record(&appender->writer, record, error) ?:
		       flush_if_full(appender, error);
}

int tape_append_end_file(struct tape_appender *appender, struct error *error)
{
	int err = tape_writer_end_file(&appender->writer, error);

	if (err)
		return err;
	volume_add_file(&appender->new_files, &appender->writer.file);
	return flush_if_full(appender, error);
}

int tape_append_prepare(struct tape_appender *appender,
			struct tape_commit *commit, struct error *error)
{
	struct tape_writer *writer = &appender->writer;
	int err;

	assert(appender->new_files.file_count);
	appender->end_offset = writer->base_offset + writer->image.len;
	tape_writer_finish(writer);
	err = flush_image(appender, error);
	*commit = (struct tape_commit){ .fd = appender->tape->fd,
					.offset = appender->tape->end_offset,
					.size = writer->base_offset };
	memcpy(commit->head, appender->head, sizeof(commit->head));
	appender->is_committing = !err;
	return err;
}

int tape_append_commit(const struct tape_commit *commit, struct error *error)
{
	int err;

	if (ftruncate(commit->fd, (off_t)commit->size) || fdatasync(commit->fd))
		return set_write_error(-errno, error);
	err = write_fully_at(commit->fd, commit->head, sizeof(commit->head),
			     commit->offset);
	if (!err && fdatasync(commit->fd))
		err = -errno;
	return set_write_error(err, error);
}

static void publish_files(const struct tape_appender *appender)
{
	struct tape *tape = appender->tape;

	for (size_t i = 0; i < appender->new_files.file_count; i++)
		volume_add_file(&tape->index, &appender->new_files.files[i]);
	volume_sort(&tape->index);
	tape->index.size = appender->writer.base_offset;
	tape->end_offset = appender->end_offset;
}

/* Whether a failed commit took effect is unknown, so its data is kept. */
static void discard_files(const struct tape_appender *appender)
{
	struct tape *tape = appender->tape;
	size_t size = MIN(tape->index.size,
			  tape->end_offset + sizeof(appender->head));

	if (appender->is_committing || ftruncate(tape->fd, (off_t)size))
		tape->end_offset = 0;
	else
		tape->index.size = size;
}

void tape_append_end(struct tape_appender *appender, bool is_committed)
{
	if (is_committed)
		publish_files(appender);
	else
		discard_files(appender);
	buf_free(&appender->writer.image);
	buf_free(&appender->writer.blocker.entries);
	volume_free_index(&appender->new_files);
	*appender = (struct tape_appender){};
}
