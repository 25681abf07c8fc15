// SPDX-License-Identifier: GPL-2.0-only
/*
 * Tapes with ANS labels in EBCDIC. A transfer moves one block, which the program
 * divides into records. With * for a tape mark, a reel has
 *
 *	VOL1  HDR1 HDR2 * blocks * EOF1 EOF2 *  HDR1 ...  *
 *
 * A file that ends in EOV1 and EOV2 continues on the DCB's next reel.
 */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "userland/base/ebcdic.h"
#include "userland/monitor/io/internal.h"
#include "userland/monitor/tape/tape.h"
#include "userland/monitor/task/user.h"

#define LABEL_BYTES 80
#define LABEL_TYPE_BYTES 4
#define FILE_NAME_BYTES 17
#define TRAILER_BYTES_MAX 512
#define SERIAL_BYTES 6
#define SERIAL_DIGIT_BITS 20

/* The record formats, indexed by DCB_ORGANIZATION. */
static const char formats[] = "FFDVU";

/* In ASCII; empty for a tape mark or a block of another size. */
struct ans_label {
	char text[LABEL_BYTES + 1];
};

/*
 * A DCB holds six characters in a word: two zone bits of each, and then their
 * digits as one decimal number.
 */
static struct name get_serial(const struct dcb *dcb, unsigned int volume_index)
{
	uint32_t word = list_get_serial_word(dcb_get_list(dcb), volume_index);
	uint32_t zones = word >> SERIAL_DIGIT_BITS;
	uint32_t digits = word & ((1 << SERIAL_DIGIT_BITS) - 1);
	struct name serial = {};

	for (size_t i = SERIAL_BYTES; i--; zones >>= 2, digits /= 10) {
		uint8_t code = (zones & 3) << 4 | digits % 10;

		serial.bytes[i] = code ? 0xc0 | code : EBCDIC_BLANK;
		if (code && !serial.len)
			serial.len = i + 1;
	}
	return serial;
}

static struct ans_label read_label(struct dcb *dcb)
{
	struct io_transfer transfer = {};
	struct ans_label label = {};

	if (!free_form_medium.read(dcb, &transfer) &&
	    transfer.record.size == LABEL_BYTES)
		ebcdic_to_ascii(label.text, transfer.record.data, LABEL_BYTES);
	return label;
}

static bool has_type(const struct ans_label *label, const char *type)
{
	return !strncmp(label->text, type, LABEL_TYPE_BYTES);
}

static void skip_past_mark(struct dcb *dcb)
{
	free_form_medium.seek(dcb, true);
}

static unsigned int write_label(struct dcb *dcb, const char *text)
{
	uint8_t block[LABEL_BYTES];

	memset(block, EBCDIC_BLANK, sizeof(block));
	ascii_to_ebcdic(block, text, strnlen(text, sizeof(block)));
	return free_form_medium.write(
		dcb, &(struct io_transfer){ .record = { .size = sizeof(block),
							.data = block } });
}

/* Writes the labels 1 and 2 of @type, such as "HDR", and a mark. */
static unsigned int write_file_labels(struct dcb *dcb, const char *type)
{
	time_t now = (time_t)svc_get_date(dcb_get_user(dcb));
	struct name set_serial = get_serial(dcb, 0);
	char first[4 * LABEL_BYTES], second[LABEL_BYTES], date[32];
	struct tm calendar = {};

	localtime_r(&now, &calendar);
	snprintf(date, sizeof(date), " %02d%03d", calendar.tm_year % 100,
		 calendar.tm_yday + 1);
	snprintf(first, sizeof(first),
		 "%s1%-17.17s%-6.6s%04u%04u      %s%s0%06uUTS", type,
		 name_to_text(&dcb->id.name).text,
		 name_to_text(&set_serial).text, dcb->volume_index + 1,
		 dcb->file_number % 10000, date, date,
		 dcb->block_count % 1000000);
	snprintf(second, sizeof(second), "%s2%c%05u%05u", type,
		 formats[dcb_get(dcb, DCB_ORGANIZATION)],
		 dcb_get(dcb, DCB_RECORD_SIZE), dcb_get(dcb, DCB_LOGICAL_SIZE));
	return write_label(dcb, first)		?:
		       write_label(dcb, second) ?:
		       free_form_medium.write_mark(dcb);
}

static unsigned int write_trailer(struct dcb *dcb, const char *type)
{
	return free_form_medium.write_mark(dcb)	    ?:
		       write_file_labels(dcb, type) ?:
		       free_form_medium.write_mark(dcb);
}

/* Saves what was written, and frees the drive. */
static unsigned int dismount_volume(struct dcb *dcb)
{
	unsigned int code =
		dcb->drive ?
			free_form_medium.close(dcb, &(struct close_request){}) :
			0;

	dcb->drive = nullptr;
	return code;
}

/* Labels a blank reel. Any other reel must have ANS labels already. */
static unsigned int check_volume_label(struct dcb *dcb,
				       const struct name *serial)
{
	struct ans_label label;
	bool is_blank;

	free_form_medium.rewind(dcb);
	is_blank = free_form_medium.read(dcb, &(struct io_transfer){}) ==
		   IO_END_OF_TAPE;
	free_form_medium.rewind(dcb);
	if (is_blank && dcb->is_new) {
		snprintf(label.text, sizeof(label.text), "VOL1%-75.6s1",
			 name_to_text(serial).text);
		return write_label(dcb, label.text);
	}
	label = read_label(dcb);
	return has_type(&label, "VOL1") ? 0 : IO_BAD_ANS_LABEL;
}

/* Mounts reel @volume_index, and leaves it after its volume label. */
static unsigned int mount_volume(struct dcb *dcb, unsigned int volume_index)
{
	struct name serial = get_serial(dcb, volume_index);
	unsigned int code = dismount_volume(dcb);

	if (code || !serial.len)
		return code ?: TAPE_FULL;
	code = free_form_mount(dcb, &serial);
	if (code) {
		dcb->drive = nullptr;
		return code;
	}
	dcb->volume_index = volume_index;
	dcb->block_count = 0;
	return check_volume_label(dcb, &serial);
}

/*
 * Reads the trailer labels after a file's data. If the file continues, sets
 * *@continues and moves to its data on the next reel.
 */
static unsigned int read_trailer(struct dcb *dcb, bool *continues)
{
	struct ans_label label = read_label(dcb);
	unsigned int code;

	*continues = has_type(&label, "EOV1");
	if (!*continues && !has_type(&label, "EOF1"))
		return IO_BAD_ANS_LABEL;
	code = *continues ? mount_volume(dcb, dcb->volume_index + 1) : 0;
	if (!code)
		skip_past_mark(dcb);
	return code;
}

/* Moves from a file's data or header to the next file's header. */
static unsigned int skip_file_data(struct dcb *dcb)
{
	unsigned int code = 0;

	for (bool continues = true; continues && !code;) {
		skip_past_mark(dcb);
		code = read_trailer(dcb, &continues);
	}
	return code;
}

/* Reads a file's header, or returns false and stays at the end of the set. */
static bool read_header(struct dcb *dcb, struct name *name,
			struct ans_label *format)
{
	size_t position = dcb->drive->blocks.position;
	struct ans_label label = read_label(dcb);

	if (!has_type(&label, "HDR1")) {
		dcb->drive->blocks.position = position;
		return false;
	}
	name->len = FILE_NAME_BYTES;
	ascii_to_ebcdic(name->bytes, label.text + LABEL_TYPE_BYTES, name->len);
	while (name->len && name->bytes[name->len - 1] == EBCDIC_BLANK)
		name->len--;
	*format = read_label(dcb);
	if (*format->text)
		skip_past_mark(dcb);
	return true;
}

static uint32_t parse_number(const char *digits)
{
	return strtoul(strndupa(digits, 5), nullptr, 10);
}

static void store_format(struct dcb *dcb, const struct ans_label *label)
{
	const char *field = label->text + LABEL_TYPE_BYTES;
	const char *format = strrchr(formats, *field);

	if (!has_type(label, "HDR2") || !format)
		return;
	dcb_set(dcb, DCB_ORGANIZATION, format - formats);
	dcb_set(dcb, DCB_RECORD_SIZE, parse_number(field + 1));
	dcb_set(dcb, DCB_LOGICAL_SIZE, parse_number(field + 6));
}

/* NXTF selects the file after the one that the DCB names, or else the first. */
static unsigned int find_file(struct dcb *dcb, bool next_file)
{
	bool is_next = next_file && !dcb->id.name.len;
	struct ans_label format;
	unsigned int code = 0;
	struct name name;

	while (!code && read_header(dcb, &name, &format)) {
		if (next_file ? is_next : name_equal(&name, &dcb->id.name)) {
			list_set_name(dcb_get_list(dcb), LIST_NAME, &name);
			store_format(dcb, &format);
			return 0;
		}
		is_next = name_equal(&name, &dcb->id.name);
		code = skip_file_data(dcb);
	}
	return code ?: next_file ? STORE_NO_NEXT_FILE : STORE_NO_FILE;
}

/* A new file goes at the end of the set, whose files keep their names. */
static unsigned int begin_file(struct dcb *dcb)
{
	struct ans_label format;
	unsigned int code = 0;
	struct name name;

	dcb->file_number = 1;
	while (!code && !dcb->needs_tape_mark &&
	       read_header(dcb, &name, &format)) {
		code = name_equal(&name, &dcb->id.name) ? STORE_DENIED :
							  skip_file_data(dcb);
		dcb->file_number++;
	}
	return code ?: write_file_labels(dcb, "HDR");
}

static void abandon_volume(struct dcb *dcb)
{
	if (dcb->drive)
		svc_dismount(dcb_get_user(dcb), dcb->drive);
	dcb->drive = nullptr;
}

static unsigned int ans_open(struct dcb *dcb,
			     const struct open_request *options)
{
	unsigned int code;

	dcb->drive = nullptr;
	dcb->id = list_get_id(dcb_get_list(dcb));
	dcb->is_new = dcb_get(dcb, DCB_FUNCTION) == STORE_OUT;
	if (dcb_get(dcb, DCB_FUNCTION) > STORE_OUT || options->next_account)
		return STORE_INCONSISTENT;
	if (dcb->id.password.len || !get_serial(dcb, 0).len)
		return STORE_INCOMPLETE;
	if (dcb->id.name.len > FILE_NAME_BYTES ||
	    (!dcb->id.name.len && !options->next_file))
		return IO_BAD_ANS_NAME;
	if (dcb_get(dcb, DCB_ORGANIZATION) >= strlen(formats))
		return IO_BAD_ANS_FORMAT;
	code = mount_volume(dcb, 0) ?:
		       dcb->is_new  ? begin_file(dcb) :
				      find_file(dcb, options->next_file);
	if (code || options->test_only)
		abandon_volume(dcb);
	return code;
}

static unsigned int ans_close(struct dcb *dcb,
			      const struct close_request *options)
{
	unsigned int code = 0;

	if (dcb->drive && dcb->is_new && options->disposition != STORE_RELEASE)
		code = write_trailer(dcb, "EOF") ?: dismount_volume(dcb);
	abandon_volume(dcb);
	return code;
}

/* Moves from the end of the data on this reel to its start on the next. */
static unsigned int continue_input(struct dcb *dcb, size_t data_end)
{
	bool continues;
	unsigned int code = read_trailer(dcb, &continues);

	if (code || continues)
		return code;
	dcb->drive->blocks.position = data_end;
	return STORE_END_OF_FILE;
}

/* The DCB has no drive after a failure to mount its next reel. */
static unsigned int ans_read(struct dcb *dcb, struct io_transfer *transfer)
{
	if (transfer->backwards)
		return STORE_INCONSISTENT;
	while (dcb->drive) {
		size_t position = dcb->drive->blocks.position;
		unsigned int code = free_form_medium.read(dcb, transfer);

		if (code != IO_END_OF_DATA)
			return code;
		code = continue_input(dcb, position);
		if (code)
			return code;
	}
	return TAPE_NOT_AVAILABLE;
}

static unsigned int advance_input_volume(struct dcb *dcb)
{
	size_t data_end;

	skip_past_mark(dcb);
	free_form_medium.seek(dcb, false);
	data_end = dcb->drive->blocks.position;
	skip_past_mark(dcb);
	return continue_input(dcb, data_end);
}

/* The file goes on only if the next reel has no files. */
static unsigned int advance_output_volume(struct dcb *dcb)
{
	struct ans_label format;
	struct name name;
	unsigned int code;

	if (!get_serial(dcb, dcb->volume_index + 1).len)
		return TAPE_FULL;
	code = write_trailer(dcb, "EOV") ?:
		       mount_volume(dcb, dcb->volume_index + 1);
	if (!code && !dcb->needs_tape_mark && read_header(dcb, &name, &format))
		code = TAPE_FULL;
	code = code ?: write_file_labels(dcb, "HDR");
	if (code)
		abandon_volume(dcb);
	return code == IO_INTERRUPTED ? TAPE_NOT_AVAILABLE : code;
}

static unsigned int ans_advance_volume(struct dcb *dcb)
{
	if (!dcb->drive)
		return TAPE_NOT_AVAILABLE;
	return dcb->is_new ? advance_output_volume(dcb) :
			     advance_input_volume(dcb);
}

/* A reel is changed while it still has room for the trailer labels. */
static unsigned int ans_write(struct dcb *dcb, struct io_transfer *transfer)
{
	unsigned int code = 0;

	if (!dcb->drive ||
	    dcb->drive->blocks.position + transfer->size + TRAILER_BYTES_MAX >
		    REEL_BYTES)
		code = ans_advance_volume(dcb);
	code = code ?: free_form_medium.write(dcb, transfer);
	dcb->block_count += !code && transfer->size;
	return code;
}

const struct io_medium ans_medium = {
	.open = ans_open,
	.close = ans_close,
	.read = ans_read,
	.write = ans_write,
	.advance_volume = ans_advance_volume,
};
