// SPDX-License-Identifier: GPL-2.0-only
/* Output: the carriage's position, folding, and the queue before the line. */
#include "userland/base/text.h"
#include "userland/machine/machine.h"
#include "userland/monitor/terminal/terminal.h"

#define OUTPUT_HIGH_WATERMARK ((size_t)4096)
#define OUTPUT_LOW_WATERMARK (OUTPUT_HIGH_WATERMARK / 4)

unsigned int terminal_get_tab_width(const uint8_t stops[TAB_STOPS_MAX],
				    size_t column)
{
	for (size_t i = 0; i < TAB_STOPS_MAX && stops[i]; i++)
		if (stops[i] - 1U > column)
			return stops[i] - 1U - column;
	return 1;
}

static void write_newline(struct terminal *terminal)
{
	if (!terminal->column)
		terminal_write_page_heading(terminal);
	buf_add(&terminal->output, "\r\n", 2);
	terminal->column = 0;
	terminal->modes.page.line_count +=
		!!page_get_remaining_lines(&terminal->modes.page);
}

/* Prints one character, of @size bytes. */
static void print_character(struct terminal *terminal, const void *bytes,
			    size_t size)
{
	if (terminal->modes.width && terminal->column >= terminal->modes.width)
		write_newline(terminal);
	if (!terminal->column)
		terminal_write_page_heading(terminal);
	buf_add(&terminal->output, bytes, size);
	terminal->column++;
}

static void write_control(struct terminal *terminal, uint8_t code)
{
	unsigned int blank_count;

	switch (code) {
	case '\n':
	case '\r':
	case '\f':
		write_newline(terminal);
		break;
	case '\t':
		blank_count = terminal_get_tab_width(terminal->modes.tab_stops,
						     terminal->column);
		while (blank_count--)
			print_character(terminal, " ", 1);
		break;
	case '\b':
		terminal->column -= terminal->column > 0;
		buf_add_byte(&terminal->output, code);
		break;
	case '\a':
		buf_add_byte(&terminal->output, code);
		break;
	default:
		print_character(terminal, "?", 1);
	}
}

/*
 * Prints the leading printable ASCII of @bytes that fits on the current line.
 * Returns its length.
 */
static size_t continue_line(struct terminal *terminal, const uint8_t *bytes,
			    size_t size)
{
	const unsigned int width = terminal->modes.width;
	size_t count = 0;

	if (!terminal->column)
		return 0;
	if (width)
		size = MIN(size, width - MIN(width, terminal->column));
	while (count < size && bytes[count] >= ' ' && bytes[count] <= '~')
		count++;
	buf_add(&terminal->output, bytes, count);
	terminal->column += count;
	return count;
}

void terminal_write(struct terminal *terminal, const void *text, size_t size)
{
	const uint8_t *bytes = text;

	for (size_t offset = 0; offset < size && terminal->connected;) {
		size_t len = utf8_get_printable_length(bytes + offset,
						       size - offset);

		if (len)
			print_character(terminal, bytes + offset, len);
		else
			write_control(terminal, bytes[offset]);
		offset += MAX(len, 1);
		offset +=
			continue_line(terminal, bytes + offset, size - offset);
	}
}

void terminal_write_raw(struct terminal *terminal, const void *bytes,
			size_t size)
{
	if (terminal->connected)
		buf_add(&terminal->output, bytes, size);
}

void terminal_return_carriage(struct terminal *terminal)
{
	terminal_write_raw(terminal, "\r", 1);
	terminal->column = 0;
}

void terminal_start_line(struct terminal *terminal)
{
	if (terminal->column)
		terminal_write(terminal, "\n", 1);
}

void terminal_flush(struct terminal *terminal)
{
	struct buf *output = &terminal->output;
	size_t bytes_sent;

	terminal_share_output(terminal);
	if (!output->len || terminal->is_output_stopped)
		return;
	bytes_sent = machine_send(terminal->machine, terminal->line,
				  output->data, output->len);
	terminal->sent_count += bytes_sent;
	buf_consume(output, bytes_sent);
	terminal->shared_size = output->len;
}

bool terminal_is_output_full(struct terminal *terminal)
{
	if (terminal->output.len >= OUTPUT_HIGH_WATERMARK)
		terminal_flush(terminal);
	return terminal->output.len >= OUTPUT_HIGH_WATERMARK;
}

void terminal_handle_writable(struct terminal *terminal)
{
	terminal_flush(terminal);
	if (terminal->output.len > OUTPUT_LOW_WATERMARK)
		return;
	terminal->ops->report_event(terminal, TERMINAL_OUTPUT_WRITABLE);
	terminal_process_typeahead(terminal);
	terminal_flush(terminal);
}

void terminal_cancel(struct terminal *terminal)
{
	terminal->read.state = READ_IDLE;
	terminal->is_output_stopped = false;
	if (!terminal->connected)
		return;
	terminal_flush(terminal);
	if (!terminal->output.len)
		return;
	buf_consume(&terminal->output, terminal->output.len);
	machine_discard_output(terminal->machine, terminal->line);
}
