/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The labels of a Xerox labelled tape, which is (TM being a tape mark):
 *
 *	:LBL :ACN TM
 *	:BOF [user label] TM  data blocks TM  [:EOF TM]		for each file
 *	:EOR TM TM
 *
 * FSAVE, the backup program, keeps a file's account and dates in the user label.
 */
#ifndef UTS_FORMATS_TAPE_LABEL_H
#define UTS_FORMATS_TAPE_LABEL_H

#include "userland/formats/tape/tape.h"

/* A label's first word, which is its name in EBCDIC. */
enum tape_label {
	LABEL_NONE,
	LABEL_LBL = 0x7ad3c2d3,
	LABEL_ACN = 0x7ac1c3d5,
	LABEL_BOF = 0x7ac2d6c6,
	LABEL_EOF = 0x7ac5d6c6,
	LABEL_EOR = 0x7ac5d6d9,
	LABEL_EOV = 0x7ac5d6e5,
};

/* Returns the label that @block is, or LABEL_NONE. */
enum tape_label label_identify(struct span block);

/* Sets the serial of @volume from the block @lbl. */
void label_read_lbl(struct tape_volume *volume, struct span lbl);

/* Sets the account, date and kind of @volume from the block @acn. */
void label_read_acn(struct tape_volume *volume, struct span acn);

/* Appends the :LBL label of @volume to @out. */
void label_make_lbl(struct buf *out, const struct tape_volume *volume);

/* Appends the :ACN label of @volume to @out. */
void label_make_acn(struct buf *out, const struct tape_volume *volume);

/*
 * Sets the name, organisation, access lists and synonym of @file from @bof, or returns
 * -EBADMSG.
 */
int label_read_bof(struct volume_file *file, struct span bof,
		   struct error *error);

/*
 * Appends to @out the :BOF label of a file whose user label has @user_label_len
 * bytes.
 */
void label_make_bof(struct buf *out, const struct file_attrs *attrs,
		    size_t user_label_len);

/*
 * Sets the account, dates, password and synonym of @file, if @label is FSAVE's.
 */
void label_read_user(struct volume_file *file, struct span label);
/* Whether @label is the user label with which PCL marks a random file. */
bool label_marks_random_file(struct span label);

/* Appends to @out FSAVE's user label for @file, dated @backup_date. */
void label_make_user(struct buf *out, const struct volume_file *file,
		     int64_t backup_date);

/* Appends to @out an :EOF or :EOR @tape_label, which records @last_block_len. */
void label_make_end(struct buf *out, enum tape_label label,
		    size_t last_block_len);

#endif
