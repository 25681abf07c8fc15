// SPDX-License-Identifier: GPL-2.0-only
/*
 * The line printer medium, which writes to the job's printout. A page starts
 * with the DCB's header and the page number.
 */
#include <stdio.h>
#include <string.h>

#include "userland/base/ebcdic.h"
#include "userland/monitor/io/internal.h"
#include "userland/monitor/spool/spool.h"
#include "userland/monitor/task/user.h"

#define PRINTER_DEVICE 0x460f

static unsigned int get_page_length(const struct dcb *dcb)
{
	return dcb_get(dcb, DCB_PAGE_LINES) ?: LISTING_PAGE_LINES;
}

static enum usage_item get_usage_item(struct dcb *dcb)
{
	struct name diagnostics_dcb_name = name_from_literal("M:DO");

	return name_equal(&dcb->name, &diagnostics_dcb_name) ?
		       USAGE_DIAGNOSTIC_PAGES :
		       listing_get_usage_item(dcb_get_user(dcb));
}

/* Copies @text into @line at the 1-based @column, truncating it to fit. */
static void copy_to_column(uint8_t line[LISTING_COLUMNS], uint32_t column,
			   const void *text, size_t size)
{
	column = MIN(MAX(column, 1) - 1, LISTING_COLUMNS);
	memcpy(line + column, text, MIN(size, LISTING_COLUMNS - column));
}

static unsigned int start_page(struct dcb *dcb)
{
	uint32_t header = dcb_get(dcb, DCB_HEADER) * WORD_BYTES;
	uint32_t count_column = dcb_get(dcb, DCB_COUNT_COLUMN);
	uint8_t line[LISTING_COLUMNS], text[UINT8_MAX], len;
	struct cpu *cpu = program_get_cpu(dcb->program);
	struct user *user = dcb_get_user(dcb);
	char number[16];

	memset(line, EBCDIC_BLANK, sizeof(line));
	if (header && !cpu_read_byte(cpu, CPU_AS_USER, header, &len) &&
	    !cpu_read_bytes(cpu, CPU_AS_USER, header + 1, text, len))
		copy_to_column(line, dcb_get(dcb, DCB_HEADER_COLUMN), text,
			       len);
	if (count_column) {
		len = snprintf(number, sizeof(number), "%4u",
			       user->printer.page + 1);
		ascii_to_ebcdic(number, number, len);
		copy_to_column(line, count_column, number, len);
	}
	return listing_start_page(user, get_usage_item(dcb),
				  header || count_column ? line : nullptr);
}

static unsigned int print_line(struct dcb *dcb, const uint8_t *text,
			       size_t size, bool overprint)
{
	struct user *user = dcb_get_user(dcb);
	unsigned int code = listing_is_page_full(user, get_page_length(dcb)) ?
				    start_page(dcb) :
				    0;

	return code  ?:
		       listing_write_line(user, get_usage_item(dcb), text, size,
					  overprint);
}

static unsigned int printer_eject_page(struct dcb *dcb)
{
	listing_end_page(dcb_get_user(dcb));
	return 0;
}

/* Text beyond LISTING_COLUMNS wraps to the next line. */
static unsigned int printer_write(struct dcb *dcb, struct io_transfer *transfer)
{
	struct line_layout layout =
		layout_format_record(dcb, &transfer->record, 0);
	struct buf *text = layout.text;
	unsigned int code = 0;
	size_t offset = 0;

	if (layout.new_page)
		printer_eject_page(dcb);
	while (!code && layout.blank_line_count--)
		code = print_line(dcb, nullptr, 0, false);
	while (text->len && text->data[text->len - 1] == EBCDIC_BLANK)
		text->len--;
	if (!code && !text->len && !layout.overprint)
		code = print_line(dcb, nullptr, 0, false);
	for (; !code && offset < text->len; offset += LISTING_COLUMNS)
		code = print_line(dcb, text->data + offset, text->len - offset,
				  layout.overprint && text->len - offset <=
							      LISTING_COLUMNS);
	return code;
}

static unsigned int printer_get_remaining_lines(struct dcb *dcb)
{
	return get_page_length(dcb) -
	       MIN(dcb_get_user(dcb)->printer.line, get_page_length(dcb));
}

static unsigned int printer_change_forms(struct dcb *dcb, const void *text,
					 size_t size)
{
	printer_eject_page(dcb);
	return coop_change_forms(dcb_get_user(dcb), SPOOL_PRINT, text, size);
}

const struct io_medium printer_medium = {
	.device = PRINTER_DEVICE,
	.bidirectional = true,
	.read = device_reject_read,
	.write = printer_write,
	.eject_page = printer_eject_page,
	.get_remaining_lines = printer_get_remaining_lines,
	.change_forms = printer_change_forms,
};

/* In a batch job, the terminal devices read the deck and write the listing. */
const struct io_medium deck_medium = {
	.device = TERMINAL_DEVICE,
	.bidirectional = true,
	.read = card_read,
	.write = printer_write,
	.eject_page = printer_eject_page,
	.get_remaining_lines = printer_get_remaining_lines,
	.change_forms = printer_change_forms,
};
