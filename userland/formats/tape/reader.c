// SPDX-License-Identifier: GPL-2.0-only
/* Indexes the files of a tape, and resynchronizes after damage. */
#include "userland/formats/tape/reader.h"

#include <stdio.h>
#include <string.h>

#include "userland/formats/parameters.h"
#include "userland/formats/tape/label.h"

#define BOOT_END_NAME "LASTLM"
#define BOOT_ACCOUNT ":SYS"
#define ANS_VOLUME_LABEL "VOL1"

static constexpr size_t ANS_LABEL_LEN = 80;
static constexpr size_t ANS_SERIAL_LEN = 6;

struct tape_reader {
	struct tape *tape;
	unsigned int flags;
	struct reel reel;
	struct tape_volume volume; /* the labels in force */
	size_t unlabelled_count;
	bool has_leading_blocks;
	bool is_after_file; /* the last item was the data of the last file */
	struct error cause;
};

/* Records @reader->cause as an error at the block just read, in @file. */
static void record_error(struct tape_reader *reader,
			 const struct volume_file *file)
{
	const struct name *name = &file->attrs.name;
	struct error error;

	error_format(&error, "offset %zu%s%s: %s%s", reader->reel.block_offset,
		     name->len ? ", in " : "", name_to_text(name).text,
		     reader->cause.text,
		     reader->reel.at_end ? "; nothing after it was read" : "");
	volume_add_error(&reader->tape->index, error.text);
}

/* Moves @reel past the next item, and returns the label that it is. */
static enum tape_label read_label(struct reel *reel)
{
	struct span block;

	if (reel_read(reel, &block, nullptr) != REEL_BLOCK)
		return LABEL_NONE;
	return label_identify(block);
}

static enum tape_label peek_label(struct reel reel)
{
	return read_label(&reel);
}

/* Behind other blocks, only :LBL together with :ACN starts a volume. */
static bool is_at_volume_labels(const struct tape_reader *reader)
{
	struct reel reel = reader->reel;

	return !(reader->flags & TAPE_IGNORE_LABELS) &&
	       read_label(&reel) == LABEL_LBL &&
	       (!reader->reel.offset || read_label(&reel) == LABEL_ACN);
}

static int read_required_block(struct tape_reader *reader, struct span *block)
{
	return reel_read_required(&reader->reel, block, &reader->cause);
}

static int skip_to_mark(struct tape_reader *reader)
{
	struct span block;
	int status;

	do
		status = read_required_block(reader, &block);
	while (status == REEL_BLOCK);
	return MIN(status, 0);
}

static int add_file(struct tape_reader *reader, const struct volume_file *file)
{
	if (reader->tape->index.file_count == TAPE_FILES_MAX) {
		reader->reel.at_end = true;
		return error_set(&reader->cause, EFBIG, "more than %d files",
				 TAPE_FILES_MAX);
	}
	volume_add_file(&reader->tape->index, file);
	return 0;
}

/* Validates and counts the records of @file, and moves @reel past them. */
static int measure_file(struct reel *reel, struct volume_file *file,
			struct error *error)
{
	struct tape_cursor cursor;
	struct record record;
	int status;

	cursor_init(&cursor, *reel, file);
	file->record_count = file->byte_count = 0;
	while ((status = cursor_scan_record(&cursor, &record, error)) > 0) {
		file->record_count++;
		file->byte_count += record.size;
	}
	deblock_reset(&cursor.deblocker);
	*reel = cursor.reel;
	return status;
}

/* Adds what can be read of the damaged @file, under a name that marks it. */
static void salvage_file(struct tape_reader *reader, struct volume_file *file)
{
	struct name suffix = name_from_literal(TAPE_PARTIAL_SUFFIX);
	struct name *name = &file->attrs.name;
	struct reel reel = reader->reel;

	if (!(reader->flags & TAPE_SALVAGE) ||
	    !(file->location & ~LOCATION_BLOCKED) ||
	    file->attrs.synonym_target.len)
		return;
	file->is_partial = true;
	measure_file(&reel, file, nullptr);
	name->len = MIN(name->len, NAME_LEN_MAX - suffix.len);
	memcpy(name->bytes + name->len, suffix.bytes, suffix.len);
	name->len += suffix.len;
	if (file->record_count)
		add_file(reader, file);
}

static int read_file_labels(struct tape_reader *reader, struct span bof,
			    struct volume_file *file)
{
	struct file_attrs *attrs = &file->attrs;
	struct span label = {};
	int status;

	attrs->account = reader->volume.account;
	status = label_read_bof(file, bof, &reader->cause);
	if (!status)
		status = read_required_block(reader, &label);
	if (status == REEL_BLOCK) {
		label_read_user(file, label);
		if (attrs->org == FILE_CONSECUTIVE &&
		    label_marks_random_file(label)) {
			attrs->org = FILE_RANDOM;
			file->location = LOCATION_BLOCKED;
		}
		status = skip_to_mark(reader);
	}
	if (!attrs->modification_time)
		attrs->modification_time = reader->volume.write_date;
	if (status < 0)
		return status;
	return file_image_check(&(struct file_image){ .attrs = *attrs },
				&reader->cause);
}

/*
 * Booting copies a boot tape's files to :SYS. The boot section before them is
 * not a file.
 */
static void finish_boot_tape(struct tape_reader *reader)
{
	struct volume *index = &reader->tape->index;

	for (size_t i = 0; i < index->file_count; i++) {
		struct volume_file *file = &index->files[i];

		file->attrs.account = name_from_literal(BOOT_ACCOUNT);
		if (file->location & LOCATION_UNLABELLED)
			file->attrs.name.len = 0; /* volume_sort() removes it */
	}
	reader->reel.at_end = true;
}

static int read_file(struct tape_reader *reader, struct span bof,
		     struct volume_file *file)
{
	struct name boot_end = name_from_literal(BOOT_END_NAME);
	int err = read_file_labels(reader, bof, file);

	if (reader->has_leading_blocks &&
	    name_equal(&file->attrs.name, &boot_end)) {
		finish_boot_tape(reader);
		return 0;
	}
	if (err)
		return err;
	file->location |= reader->reel.offset;
	/* FSAVE gives an empty file no mark of its own. */
	if (!peek_label(reader->reel))
		err = measure_file(&reader->reel, file, &reader->cause);
	if (file->attrs.synonym_target.len)
		file->record_count = file->byte_count = 0;
	err = err ?: add_file(reader, file);
	reader->is_after_file = !err;
	return err;
}

/* After damage, skips to the next label that follows a mark. */
static void find_next_label(struct tape_reader *reader)
{
	struct span block;

	while (!reader->reel.at_end &&
	       (reader->reel.in_file || !peek_label(reader->reel)))
		reel_read(&reader->reel, &block, nullptr);
}

/*
 * Moves past the marks after the end of a volume. Reading continues only if a
 * valid block follows, since an interrupted append leaves other bytes there.
 */
static void end_volume(struct tape_reader *reader)
{
	struct reel lookahead = reader->reel;
	struct span block;
	int status;

	reader->tape->end_offset = reader->reel.block_offset;
	while ((status = reel_read(&lookahead, &block, nullptr)) == REEL_MARK)
		reader->reel = lookahead;
	if (status == REEL_BLOCK)
		reader->tape->end_offset = 0;
	else
		reader->reel.at_end = true;
}

/*
 * Reads what a label starts; a file that is not kept is left in @file. Returns
 * 0, 1 at the end of the volume, or -errno.
 */
static int read_label_group(struct tape_reader *reader,
			    struct volume_file *file)
{
	struct volume *index = &reader->tape->index;
	bool is_after_file = reader->is_after_file;
	struct span block;
	int status = read_required_block(reader, &block);

	reader->is_after_file = false;
	if (status < 0)
		return status;
	switch (status == REEL_MARK ? LABEL_EOR : label_identify(block)) {
	case LABEL_BOF:
		return read_file(reader, block, file);
	case LABEL_EOF:
		return skip_to_mark(reader);
	case LABEL_EOR:
		end_volume(reader);
		return 1;
	case LABEL_EOV:
		reader->reel.at_end = true;
		if (is_after_file)
			*file = index->files[--index->file_count];
		return error_set(&reader->cause, EBADMSG,
				 "the rest of the file is on another reel");
	default:
		return error_set(
			&reader->cause, EBADMSG,
			"expected a tape label, but the block is not one");
	}
}

static int read_volume_labels(struct tape_reader *reader)
{
	struct tape_volume *volume = &reader->volume;
	struct span label = {};
	int status;

	*volume = (struct tape_volume){};
	read_required_block(reader, &label);
	label_read_lbl(volume, label);
	status = read_required_block(reader, &label);
	if (status == REEL_BLOCK && label_identify(label) == LABEL_ACN)
		label_read_acn(volume, label);
	else if (status >= 0)
		status = error_set(&reader->cause, EBADMSG,
				   "the :ACN label is missing");
	if (!volume->account.len)
		volume->account = name_from_literal(TAPE_NO_ACCOUNT);
	if (!reader->tape->is_labelled)
		reader->tape->volume = *volume;
	reader->tape->is_labelled = true;
	return status < 0 ? status : skip_to_mark(reader);
}

static void read_labelled_volume(struct tape_reader *reader)
{
	struct volume_file file = {};
	int status;

	reader->has_leading_blocks = !reader->tape->is_labelled &&
				     reader->unlabelled_count;
	for (status = read_volume_labels(reader); status <= 0;
	     status = read_label_group(reader, &file)) {
		if (status) {
			record_error(reader, &file);
			salvage_file(reader, &file);
			find_next_label(reader);
		}
		if (reader->reel.at_end)
			return;
		file = (struct volume_file){};
	}
}

/* Counts the blocks before the next mark or volume. Returns false for damage. */
static bool measure_unlabelled_file(struct tape_reader *reader,
				    struct volume_file *file)
{
	bool is_intact = true;

	do {
		struct span block = {};
		int status = reel_read(&reader->reel, &block, &reader->cause);

		if (status == REEL_BLOCK && block.len > RECORD_SIZE_MAX)
			status = error_set(&reader->cause, EBADMSG,
					   "a block is longer than %d MiB",
					   RECORD_SIZE_MAX >> 20);
		if (status < 0 && (is_intact || reader->reel.at_end))
			record_error(reader, file);
		is_intact &= status >= 0;
		file->record_count += status == REEL_BLOCK;
		file->byte_count += status == REEL_BLOCK ? block.len : 0;
	} while (reader->reel.in_file && !reader->reel.at_end &&
		 !is_at_volume_labels(reader));
	return is_intact;
}

static void read_unlabelled_file(struct tape_reader *reader)
{
	struct volume_file file = {
		.attrs = { .account = name_from_literal(TAPE_NO_ACCOUNT),
			   .org = FILE_CONSECUTIVE,
			   .key_max = RECORD_NUMBER_LEN },
		.location = reader->reel.offset | LOCATION_UNLABELLED,
	};
	char name[NAME_LEN_MAX + 1];
	bool is_intact;

	snprintf(name, sizeof(name), "FILE%03zu", reader->unlabelled_count + 1);
	file.attrs.name = name_from_literal(name);
	is_intact = measure_unlabelled_file(reader, &file);
	reader->unlabelled_count += file.record_count || !is_intact;
	if (!is_intact)
		salvage_file(reader, &file);
	else if (file.record_count && add_file(reader, &file))
		record_error(reader, &file);
}

/* Consecutive marks, or a mark at the start, enclose no file. */
static void skip_marks(struct reel *reel)
{
	struct reel lookahead = *reel;
	struct span block;

	while (reel_read(&lookahead, &block, nullptr) == REEL_MARK)
		*reel = lookahead;
}

/* An ANS tape is indexed as unlabelled, but its first label gives its serial. */
static void read_ans_serial(struct name *serial, struct span block)
{
	struct name identifier = name_from_literal(ANS_VOLUME_LABEL);

	if (block.len == ANS_LABEL_LEN &&
	    !memcmp(span_read(&block, identifier.len), identifier.bytes,
		    identifier.len))
		*serial = span_read_padded_name(&block, ANS_SERIAL_LEN);
}

static int read_first_block(struct tape *tape, struct reel reel,
			    struct error *error)
{
	struct error cause = { "the image contains no block" };
	struct span block = {};

	skip_marks(&reel);
	reel_read(&reel, &block, &cause);
	if (reel.at_end)
		return error_set(
			error, EINVAL,
			"not a SIMH, E11, TPC, AWS or .mt tape image: offset %zu: %s",
			reel.block_offset, cause.text);
	read_ans_serial(&tape->volume.serial, block);
	return 0;
}

int tape_build_index(struct tape *tape, unsigned int flags, struct error *error)
{
	struct reel_file file = { .fd = tape->fd, .size = tape->index.size };
	struct tape_reader reader = { .tape = tape,
				      .flags = flags,
				      .reel = reel_load_file(&file) };
	int err = read_first_block(tape, reader.reel, error);

	while (!err && !reader.reel.at_end) {
		skip_marks(&reader.reel);
		if (is_at_volume_labels(&reader))
			read_labelled_volume(&reader);
		else
			read_unlabelled_file(&reader);
	}
	tape->container = reader.reel.container;
	tape->is_unpadded = reader.reel.has_unpadded_block;
	reel_file_free(&file);
	return err;
}
