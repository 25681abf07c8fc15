// SPDX-License-Identifier: GPL-2.0-only
/*
 * Formats records as printed lines, and handles the M:DEVICE calls that control
 * the format.
 */
#include <string.h>

#include "userland/base/ebcdic.h"
#include "userland/monitor/io/internal.h"
#include "userland/monitor/task/user.h"
#include "userland/store/spool.h"

#define EBCDIC_TAB 0x05

/* The flags in word 1 of the FPT. */
#define FLAG_ON 0x10
#define FLAG_FORTRAN_BCD 0x20
#define FLAG_UNPACKED 0x40

struct line_layout layout_decode_format(uint8_t format)
{
	struct line_layout layout = {};

	layout.new_page = format == FORMAT_NEW_PAGE;
	layout.overprint = format == FORMAT_OVERPRINT ||
			   format == FORMAT_OVERPRINT_ALT;
	if ((format & ~FORMAT_COUNT_MASK) == FORMAT_SPACE)
		layout.blank_line_count = format & FORMAT_COUNT_MASK;
	return layout;
}

/*
 * Tabs are expanded only if the DCB has tab stops; otherwise the device expands
 * them.
 */
static void add_text(struct buf *text, const struct dcb *dcb,
		     const uint8_t *data, size_t size, size_t column)
{
	uint8_t stops[TAB_STOPS_MAX];

	dcb_get_tabs(dcb, stops);
	for (size_t i = 0; i < size; i++) {
		size_t count = 1;

		if (data[i] == EBCDIC_TAB && stops[0]) {
			count = terminal_get_tab_width(stops, column);
			buf_fill(text, EBCDIC_BLANK, count);
		} else {
			buf_add_byte(text, data[i]);
		}
		column += count;
		if (data[i] == EBCDIC_RETURN || data[i] == EBCDIC_NEW_LINE)
			column = 0;
	}
}

struct line_layout layout_format_record(struct dcb *dcb,
					const struct record *record,
					unsigned int column)
{
	struct line_layout layout = {};
	bool formatted = record->size && dcb_get(dcb, DCB_FORMATTED);

	if (formatted)
		layout = layout_decode_format(record->data[0]);
	else
		layout.blank_line_count = MAX(dcb_get(dcb, DCB_SPACING), 1) - 1;
	layout.text = &dcb->program->io->text;
	layout.text->len = 0;
	buf_fill(layout.text, EBCDIC_BLANK,
		 MAX(dcb_get(dcb, DCB_DATA_COLUMN), 1) - 1);
	add_text(layout.text, dcb, record->data + formatted,
		 record->size - formatted, column + layout.text->len);
	return layout;
}

/* A file, a tape or the punch gets a record with the format code for a new page. */
static void eject_page(struct monitor_call *call)
{
	static const uint8_t record[] = { FORMAT_NEW_PAGE, EBCDIC_BLANK,
					  EBCDIC_BLANK, EBCDIC_BLANK };
	struct dcb *dcb = call_get_dcb(call);
	unsigned int code = dcb_ensure_open(dcb);

	if (!code)
		code = dcb->medium->eject_page ?
			       dcb->medium->eject_page(dcb) :
			       dcb_write(dcb, record, sizeof(record));
	io_deliver_result(call, dcb, code, (struct io_handlers){});
}

/* The words that hold a device's options have other uses for a file or a tape. */
static bool is_device(const struct dcb *dcb)
{
	return !dcb_get(dcb, DCB_KIND) ||
	       dcb_get(dcb, DCB_KIND) == DCB_KIND_DEVICE;
}

static void set_flag(struct monitor_call *call, enum dcb_field field)
{
	struct dcb *dcb = call_get_dcb(call);
	bool enabled = call_get_word(call, 1) & FLAG_ON;

	trace_add_argument(call, enabled ? "ON" : "OFF");
	if (!dcb->medium || is_device(dcb))
		dcb_set(dcb, field, enabled);
}

static void set_format_control(struct monitor_call *call)
{
	set_flag(call, DCB_FORMATTED);
}

static void set_direct_mode(struct monitor_call *call)
{
	set_flag(call, DCB_DIRECT);
}

static void set_fields(struct monitor_call *call, const char *names,
		       enum dcb_field first_field, enum dcb_field second_field)
{
	struct dcb *dcb = call_get_dcb(call);
	struct fpt fpt = fpt_read(call, names);

	if (!is_device(dcb))
		return;
	if (fpt_has_parameter(&fpt, 0))
		dcb_set(dcb, first_field, fpt.value[0]);
	if (fpt_has_parameter(&fpt, 1))
		dcb_set(dcb, second_field, fpt.value[1]);
}

static void set_page_lines(struct monitor_call *call)
{
	set_fields(call, "LINES", DCB_PAGE_LINES, DCB_NO_FIELD);
}

static void set_data_column(struct monitor_call *call)
{
	set_fields(call, "COLUMN", DCB_DATA_COLUMN, DCB_NO_FIELD);
}

static void set_count_column(struct monitor_call *call)
{
	call->program->user->printer.page = 0;
	set_fields(call, "COLUMN", DCB_COUNT_COLUMN, DCB_NO_FIELD);
}

static void set_spacing(struct monitor_call *call)
{
	set_fields(call, "SPACE", DCB_SPACING, DCB_NO_FIELD);
}

static void set_header(struct monitor_call *call)
{
	set_fields(call, "HEADER COLUMN", DCB_HEADER, DCB_HEADER_COLUMN);
}

static void set_mode(struct monitor_call *call)
{
	struct dcb *dcb = call_get_dcb(call);
	struct fpt fpt = fpt_read(call, "SIZE");

	trace_add_argument(call, fpt.flags & FLAG_ON ? "BIN" : "BCD");
	if (fpt_has_parameter(&fpt, 0))
		dcb_set(dcb, DCB_RECORD_SIZE, fpt.value[0]);
	if (!is_device(dcb))
		return;
	dcb_set(dcb, DCB_BINARY, !!(fpt.flags & FLAG_ON));
	dcb_set(dcb, DCB_PACKED, !(fpt.flags & FLAG_UNPACKED));
	dcb_set(dcb, DCB_FORTRAN_BCD, !!(fpt.flags & FLAG_FORTRAN_BCD));
}

/* Setting the tab stops of M:UC also sets those of the terminal. */
static void set_tabs(struct monitor_call *call)
{
	struct program *program = call->program;
	uint32_t start = (call->fpt + 2) * WORD_BYTES;
	struct dcb *dcb = call_get_dcb(call);
	uint8_t stops[TAB_STOPS_MAX] = {}, count;

	if (!is_device(dcb))
		return;
	if (call_get_word(call, 2) & SIGMA_BIT(0))
		start = (call_get_word(call, 2) & CPU_ADDRESS_MASK) *
			WORD_BYTES;
	program_read(program, start, &count, 1);
	program_read(program, start + 1, stops, MIN(count, TAB_STOPS_MAX));
	dcb_set_tabs(dcb, stops);
	if (dcb == get_terminal_dcb(program))
		memcpy(svc_get_terminal_modes(program->user)->tab_stops, stops,
		       sizeof(stops));
}

static void get_remaining_lines(struct monitor_call *call)
{
	struct dcb *dcb = call_get_dcb(call);
	const struct io_medium *medium;

	program_get_cpu(call->program)->r[8] =
		!dcb_resolve_medium(dcb, &medium) &&
				medium->get_remaining_lines ?
			medium->get_remaining_lines(dcb) :
			0;
}

/* M:DEVICE CORRES compares devices, so any two files correspond. */
static void compare_assignments(struct monitor_call *call)
{
	struct dcb *a = call_get_dcb(call);
	struct dcb *b = call_get_dcb_at(
		call,
		program_resolve_value(call->program, call_get_word(call, 1)));
	const struct io_medium *medium_a, *medium_b;

	program_get_cpu(call->program)->r[8] =
		!dcb_resolve_medium(a, &medium_a) &&
		!dcb_resolve_medium(b, &medium_b) && medium_a == medium_b;
}

/* M:DEVICE FORM takes a message for the operator or the name of the forms. */
static void change_forms(struct monitor_call *call)
{
	struct dcb *dcb = call_get_dcb(call);
	uint32_t presence_bits = call_get_word(call, 1), start;
	uint8_t text[UINT8_MAX], len = WORD_BYTES;
	const struct io_medium *medium;

	if (!(presence_bits & (SIGMA_BIT(0) | SIGMA_BIT(1))) ||
	    dcb_resolve_medium(dcb, &medium) || !medium->change_forms)
		return;
	start = (call->fpt + 2) * WORD_BYTES;
	if (presence_bits & SIGMA_BIT(0)) {
		start = (program_resolve_value(call->program,
					       call_get_word(call, 2)) &
			 CPU_ADDRESS_MASK) *
			WORD_BYTES;
		program_read(call->program, start++, &len, 1);
	}
	program_read(call->program, start, text, len);
	io_deliver_result(call, dcb, medium->change_forms(dcb, text, len),
			  (struct io_handlers){});
}

/* The identifier is four characters, so its bit 0 does not mean indirection. */
static void set_card_sequencing(struct monitor_call *call)
{
	static const uint32_t blank_word = 0x40404040;
	struct dcb *dcb = call_get_dcb(call);

	if (!is_device(dcb) || dcb == get_terminal_dcb(call->program))
		return;
	dcb->punched_card_count = 0;
	dcb_set(dcb, DCB_SEQUENCE_ID,
		call_get_word(call, 1) & SIGMA_BIT(0) ? call_get_word(call, 2) :
							blank_word);
}

const struct monitor_call_type layout_calls[] = {
	{ 1, 0x04, "PAGE", eject_page },
	{ 1, 0x05, "VFC", set_format_control },
	{ 1, 0x0b, "DRC", set_direct_mode },
	{ 1, 0x20, "LINES", set_page_lines },
	{ 1, 0x21, "FORM", change_forms },
	{ 1, 0x22, "MODE", set_mode },
	{ 1, 0x23, "DATA", set_data_column },
	{ 1, 0x24, "COUNT", set_count_column },
	{ 1, 0x25, "SPACE", set_spacing },
	{ 1, 0x26, "HEADER", set_header },
	{ 1, 0x27, "SEQ", set_card_sequencing },
	{ 1, 0x28, "TAB", set_tabs },
	{ 1, 0x2a, "NLINES", get_remaining_lines },
	{ 1, 0x2b, "CORRES", compare_assignments },
	{},
};
