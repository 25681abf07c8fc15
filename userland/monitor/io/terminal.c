// SPDX-License-Identifier: GPL-2.0-only
/* The terminal medium. */
#include <string.h>

#include "userland/base/ebcdic.h"
#include "userland/base/text.h"
#include "userland/monitor/io/internal.h"
#include "userland/monitor/task/user.h"

#define PADDING_MIN 4
#define EBCDIC_SYNC 0x16 /* at the end of a record: no new line */
#define EBCDIC_INDEX 0x20 /* a line feed alone */
#define EBCDIC_IDLE 0x25
#define EBCDIC_DELETE 0xff

/* The options of a read or a write. */
#define OPTION_TIMEOUT SIGMA_BIT(1)
#define OPTION_NONBLOCKING SIGMA_BIT(2)
#define OPTION_DROP_INPUT SIGMA_BIT(3)
#define OPTION_TIMEOUT_MASK 0x7fff

static bool is_transparent(const struct dcb *dcb)
{
	return dcb_get(dcb, DCB_DIRECT) && dcb_get(dcb, DCB_BINARY);
}

static struct input_request
build_input_request(struct dcb *dcb, const struct io_transfer *transfer)
{
	const struct terminal_modes *modes =
		svc_get_terminal_modes(dcb_get_user(dcb));
	uint32_t options = transfer->terminal_options;
	struct input_request request = {
		.prompt = { (
			char)ebcdic_to_ascii_table[dcb->program->run->prompt] },
		.size = transfer->size,
		.flags = is_transparent(dcb) ? READ_RAW | READ_HIDDEN :
					       READ_DATA | READ_ACTIVATION_SET,
	};

	if (modes->relative_tabs)
		request.flags |= READ_TABS_SKIP_PROMPT;
	if (modes->keep_tabs)
		request.flags |= READ_KEEP_TABS;
	if (dcb_get(dcb, DCB_DIRECT))
		request.flags |= READ_EOT_ENDS;
	if (options & OPTION_TIMEOUT)
		request.timeout =
			MAX((options & OPTION_TIMEOUT_MASK) * WAIT_UNIT, 1);
	return request;
}

/* The record includes the character that terminated the line. */
static unsigned int terminal_read(struct dcb *dcb, struct io_transfer *transfer)
{
	struct input_request request = build_input_request(dcb, transfer);
	struct buf *data = &dcb->program->io->record;
	struct user *user = dcb_get_user(dcb);
	int err;

	if (transfer->terminal_options & OPTION_DROP_INPUT)
		svc_discard_input(user);
	if (transfer->terminal_options & OPTION_NONBLOCKING &&
	    !svc_has_input(user))
		return IO_NO_INPUT;
	err = svc_read_keys(user, &request, data);
	if (err == -EINTR)
		return IO_INTERRUPTED;
	if (!(request.flags & READ_RAW))
		ascii_to_ebcdic(data->data, data->data, data->len);
	transfer->record.data = data->data;
	transfer->record.size = data->len;
	if (err)
		return err == -ETIMEDOUT ? IO_TIMED_OUT : STORE_END_OF_FILE;
	return 0;
}

/*
 * Converts @text to ASCII in place. It ends at a zero byte, and SYNC, IDLE and
 * DELETE are removed.
 */
static void translate_output(struct buf *text)
{
	uint8_t *bytes = (uint8_t *)buf_get_string(text);
	size_t size = strlen((char *)bytes);

	ebcdic_to_ascii(bytes, bytes, size);
	text->len = 0;
	for (size_t offset = 0; offset < size;) {
		size_t len = utf8_get_printable_length(bytes + offset,
						       size - offset);
		uint8_t code = ascii_to_ebcdic_table[bytes[offset]];

		memmove(bytes + text->len, bytes + offset, len);
		text->len += len;
		if (!len && code != EBCDIC_SYNC && code != EBCDIC_IDLE &&
		    code != EBCDIC_DELETE)
			bytes[text->len++] =
				code == EBCDIC_INDEX ? '\n' : bytes[offset];
		offset += MAX(len, 1);
	}
}

/*
 * A record gets a line terminator unless it has one or is written through M:UC.
 */
static bool needs_line_end(struct dcb *dcb, const struct record *record)
{
	uint8_t last_byte = record->data[record->size - 1];

	return dcb != get_terminal_dcb(dcb->program) &&
	       last_byte != EBCDIC_RETURN && last_byte != EBCDIC_NEW_LINE &&
	       last_byte != EBCDIC_SYNC;
}

/* Removes trailing blanks if there are at least PADDING_MIN of them. */
static void trim_padding(struct record *record)
{
	uint32_t size = record->size;

	while (size && record->data[size - 1] == EBCDIC_BLANK)
		size--;
	if (record->size - size >= PADDING_MIN)
		record->size = MAX(size, 1);
}

static struct terminal_page *get_terminal_page(const struct dcb *dcb)
{
	return &svc_get_terminal_modes(dcb_get_user(dcb))->page;
}

static void write_text(struct dcb *dcb, const void *text, size_t size)
{
	io_record_break(dcb->program, svc_write(dcb_get_user(dcb), text, size));
}

static unsigned int terminal_get_remaining_lines(struct dcb *dcb)
{
	const struct terminal_page *page = get_terminal_page(dcb);

	return page_is_enabled(page) ?
		       page_get_remaining_lines(page) ?: page->length :
		       0;
}

/* Fills the page with blank lines, so that all pages have the same length. */
static unsigned int terminal_eject_page(struct dcb *dcb)
{
	for (unsigned int n = page_get_remaining_lines(get_terminal_page(dcb));
	     n; n--)
		write_text(dcb, "\n", 1);
	return 0;
}

/* Writes the DCB's header if the terminal is at the start of a page. */
static void write_header(struct dcb *dcb)
{
	uint32_t header = dcb_get(dcb, DCB_HEADER) * WORD_BYTES;
	int indent = (int)MAX(dcb_get(dcb, DCB_HEADER_COLUMN), 1) - 1;
	const struct cpu *cpu = program_get_cpu(dcb->program);
	uint8_t text[UINT8_MAX], len;

	if (!header || !page_is_enabled(get_terminal_page(dcb)) ||
	    page_get_remaining_lines(get_terminal_page(dcb)) ||
	    cpu_read_byte(cpu, CPU_AS_USER, header, &len) ||
	    cpu_read_bytes(cpu, CPU_AS_USER, header + 1, text, len))
		return;
	ebcdic_to_ascii(text, text, len);
	io_record_break(dcb->program, svc_printf(dcb_get_user(dcb), "%*s%.*s\n",
						 indent, "", len, text));
}

static unsigned int terminal_write_record(struct dcb *dcb,
					  struct io_transfer *transfer)
{
	struct record *record = &transfer->record;
	struct user *user = dcb_get_user(dcb);
	struct line_layout layout;

	if (!record->size)
		return 0;
	if (is_transparent(dcb)) {
		io_record_break(dcb->program, svc_write_raw(user, record->data,
							    record->size));
		return 0;
	}
	trim_padding(record);
	layout = layout_format_record(dcb, record,
				      svc_get_terminal_column(user));
	if (layout.new_page)
		terminal_eject_page(dcb);
	for (write_header(dcb); layout.blank_line_count--; write_header(dcb))
		write_text(dcb, "\n", 1);
	translate_output(layout.text);
	if (needs_line_end(dcb, record) && !layout.overprint)
		buf_add_byte(layout.text, '\n');
	write_text(dcb, layout.text->data, layout.text->len);
	if (layout.overprint)
		svc_return_carriage(user);
	return 0;
}

const struct io_medium terminal_medium = {
	.device = TERMINAL_DEVICE,
	.bidirectional = true,
	.read = terminal_read,
	.write = terminal_write_record,
	.eject_page = terminal_eject_page,
	.get_remaining_lines = terminal_get_remaining_lines,
};
