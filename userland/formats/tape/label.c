// SPDX-License-Identifier: GPL-2.0-only
/* Reads and writes the labels of a Xerox labelled tape. */
#include "userland/formats/tape/label.h"

#include <string.h>

#include "userland/base/ebcdic.h"
#include "userland/formats/parameters.h"

#define WORD_SIZE 4
#define LABEL_LEN_MAX 1024
#define MARK_LEN 3 /* at the start of a user label */
#define FIRST_REEL 1

/* What FSAVE writes under PARAMETER_FLAGS; the bits are not understood. */
#define FLAGS_OF_FILE 0x00800104
#define FLAGS_OF_SYNONYM 0x00804104

enum tape_label label_identify(struct span block)
{
	size_t len = block.len;
	uint32_t word = span_read_be(&block, WORD_SIZE);

	switch (word) {
	case LABEL_LBL:
	case LABEL_ACN:
	case LABEL_BOF:
	case LABEL_EOF:
	case LABEL_EOR:
	case LABEL_EOV:
		/* A granule of a random file may start with anything. */
		return len <= LABEL_LEN_MAX ? word : LABEL_NONE;
	default:
		return LABEL_NONE;
	}
}

/* The date of :ACN has blanks for the hour. */
static void add_day(struct buf *out, int64_t date)
{
	buf_add_stamp(out, date, STAMP_LEN);
	memset(out->data + out->len - strlen("hhyy"), EBCDIC_BLANK,
	       strlen("hh"));
}

void label_read_lbl(struct tape_volume *volume, struct span lbl)
{
	span_read(&lbl, WORD_SIZE);
	volume->serial = span_read_padded_name(&lbl, TAPE_SERIAL_LEN);
}

void label_read_acn(struct tape_volume *volume, struct span acn)
{
	int64_t backup_date;

	span_read(&acn, WORD_SIZE);
	volume->account = span_read_padded_name(&acn, ACCOUNT_LEN_MAX);
	backup_date =
		stamp_parse(span_create(acn.data, MIN(acn.len, STAMP_LEN)));
	span_read(&acn, STAMP_LEN);
	volume->is_fsave = backup_date;
	volume->write_date =
		backup_date ?:
			      stamp_parse(
				      span_create(acn.data, MIN(acn.len, STAMP_LEN)));
}

void label_make_lbl(struct buf *out, const struct tape_volume *volume)
{
	buf_add_be(out, LABEL_LBL, WORD_SIZE);
	buf_add_padded_name(out, volume->serial, TAPE_SERIAL_LEN);
	buf_fill(out, 0, WORD_SIZE);
}

void label_make_acn(struct buf *out, const struct tape_volume *volume)
{
	const int64_t seconds_per_year = 365 * 24 * 60 * 60;

	buf_add_be(out, LABEL_ACN, WORD_SIZE);
	buf_add_padded_name(out, volume->account, ACCOUNT_LEN_MAX);
	if (volume->is_fsave) {
		add_day(out, volume->write_date);
		add_day(out,
			volume->write_date + seconds_per_year); /* it expires */
	} else {
		buf_fill(out, 0, STAMP_LEN);
		add_day(out, volume->write_date);
	}
}

static void add_name(struct buf *out, enum parameter_code code,
		     const struct name *name)
{
	parameter_add_header(out, code, 1 + NAME_LEN_MAX);
	buf_add_name(out, name);
	buf_fill(out, 0, NAME_LEN_MAX - name->len);
}

int label_read_bof(struct volume_file *file, struct span bof,
		   struct error *error)
{
	struct file_attrs *attrs = &file->attrs;
	struct span value;
	int code;

	span_read(&bof, WORD_SIZE);
	while ((code = parameter_read(&bof, &value)) >= 0) {
		if (code == PARAMETER_NAME)
			attrs->name = span_read_name(&value);
		else if (code == PARAMETER_SYNONYM)
			attrs->synonym_target = span_read_name(&value);
		else
			parameter_read_structure(attrs, code, value);
	}
	if (!attrs->name.len)
		return error_set(error, EBADMSG, ":BOF gives no file name");
	if (!attrs->org)
		return error_set(error, EBADMSG, ":BOF gives no organisation");
	return 0;
}

void label_make_bof(struct buf *out, const struct file_attrs *attrs,
		    size_t user_label_len)
{
	const uint8_t org[2 * WORD_SIZE] = { attrs->org, attrs->key_max,
					     FIRST_REEL, 0, user_label_len };

	buf_add_be(out, LABEL_BOF, WORD_SIZE);
	add_name(out, PARAMETER_NAME, &attrs->name);
	parameter_add_access_lists(out, attrs);
	if (attrs->synonym_target.len)
		add_name(out, PARAMETER_SYNONYM, &attrs->synonym_target);
	parameter_add_header(out, PARAMETER_ORG, sizeof(org));
	buf_add(out, org, sizeof(org));
}

/* FSAVE's user label; a list of parameters follows. */
struct user_label {
	uint8_t mark[MARK_LEN]; /* blanks, or SYN */
	uint8_t account[ACCOUNT_LEN_MAX];
	uint8_t org, unused[2], key_max;
	uint8_t granules[WORD_SIZE];
	uint8_t backup_date[STAMP_LEN];
};

void label_read_user(struct volume_file *file, struct span label)
{
	struct file_image image = { .attrs = file->attrs };
	struct file_attrs *attrs = &image.attrs;
	struct name synonym_mark = name_from_literal("SYN");
	struct span list = label, value;
	struct name mark = span_read_padded_name(&label, MARK_LEN);
	struct name account = span_read_padded_name(&label, ACCOUNT_LEN_MAX);
	int code;

	if (!span_read(&list, sizeof(struct user_label)) || !account.len ||
	    (mark.len && !name_equal(&mark, &synonym_mark)))
		return;
	attrs->account = account;
	while ((code = parameter_read(&list, &value)) >= 0) {
		if (code == PARAMETER_SYNONYM && mark.len)
			attrs->synonym_target = span_read_name(&value);
		else
			parameter_read_catalog_data(&image, code, value);
	}
	file->attrs = image.attrs;
	file->password = image.password;
}

bool label_marks_random_file(struct span label)
{
	const uint32_t ebcdic_rfil = 0xd9c6c9d3;

	return !span_read_be(&label, MARK_LEN) &&
	       span_read_be(&label, WORD_SIZE) == ebcdic_rfil;
}

void label_make_user(struct buf *out, const struct volume_file *file,
		     int64_t backup_date)
{
	const struct file_attrs *attrs = &file->attrs;
	bool is_synonym = attrs->synonym_target.len;
	const uint8_t org[] = { attrs->org, 0, 0, attrs->key_max };

	buf_add_padded_name(out, name_from_literal(is_synonym ? "SYN" : ""),
			    MARK_LEN);
	buf_add_padded_name(out, attrs->account, ACCOUNT_LEN_MAX);
	buf_add(out, org, sizeof(org));
	buf_add_be(out, DIV_ROUND_UP(file->byte_count, GRANULE_SIZE),
		   WORD_SIZE);
	buf_add_stamp(out, backup_date, STAMP_LEN);
	if (is_synonym)
		add_name(out, PARAMETER_SYNONYM, &attrs->synonym_target);
	parameter_add_password(out, &file->password);
	parameter_add_date(out, PARAMETER_ACCESSED, attrs->access_time);
	parameter_add_date(out, PARAMETER_CREATED, attrs->creation_time);
	parameter_add_date(out, PARAMETER_MODIFIED, attrs->modification_time);
	parameter_add_date(out, PARAMETER_EXPIRES, attrs->expiry_time);
	parameter_add_date(out, PARAMETER_BACKED_UP, attrs->backup_time);
	parameter_add_header(out, PARAMETER_FLAGS, WORD_SIZE);
	buf_add_be(out, is_synonym ? FLAGS_OF_SYNONYM : FLAGS_OF_FILE,
		   WORD_SIZE);
}

void label_make_end(struct buf *out, enum tape_label label,
		    size_t last_block_len)
{
	buf_add_be(out, label, WORD_SIZE);
	buf_add_be(out, last_block_len, WORD_SIZE);
	buf_fill(out, 0, WORD_SIZE);
}
