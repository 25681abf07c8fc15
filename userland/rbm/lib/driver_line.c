// SPDX-License-Identifier: GPL-2.0-only
/*
 * R:COC, the handler of a terminal's line. The tty is open, and raw, while the
 * line is connected. Characters are read only during a read request, so
 * type-ahead stays in the tty.
 */
#include <fcntl.h>
#include <string.h>
#include <termios.h>
#include <unistd.h>

#include "userland/base/alloc.h"
#include "userland/base/ebcdic.h"
#include "userland/rbm/lib/program.h"

#define PARITY_BIT 0x80
#define PARMRK_PREFIX 0xff /* 0xff 0 precedes a break or a bad character */
#define CANCEL_CHARACTER 0x18
#define KILL_CHARACTER 0x15
#define RUB_OUT 0x7f

struct line_driver_state {
	uint32_t flags;
	struct termios saved_termios; /* restored on disconnection */
	struct buf output;
	unsigned int prefix_length; /* bytes of that prefix received so far */
	bool after_return;
	/* The state of the message being received. */
	bool is_complete, break_received, bad_parity;
};

static void queue_output(struct line_driver_state *line, const void *text,
			 size_t size)
{
	const uint8_t *bytes = text;

	for (size_t i = 0; i < size; i++) {
		uint8_t c = bytes[i];

		if (line->flags & RBM_LINE_PARITY) {
			c &= ~PARITY_BIT;
			c |= __builtin_parity(c) ? PARITY_BIT : 0;
		}
		buf_add_byte(&line->output, c);
	}
}

static void echo_text(struct line_driver_state *line, const char *text)
{
	if (line->flags & RBM_LINE_ECHO)
		queue_output(line, text, strlen(text));
}

static int disconnect_line(struct fg_file *file)
{
	struct line_driver_state *line = file->state;

	if (!line)
		return 0;
	tcsetattr(file->fd, TCSANOW, &line->saved_termios);
	close(file->fd);
	file->fd = -1;
	buf_free(&line->output);
	buf_free(&file->input);
	free(line);
	file->state = nullptr;
	file->line_mode = RBM_LINE_DISCONNECTED;
	return 0;
}

static int connect_line(struct fg_file *file, uint32_t flags)
{
	struct line_driver_state line = { .flags = flags };
	struct termios raw;
	int err;

	if (file->state)
		return fg_fail(EISCONN, "the line is connected already");
	err = fg_open_path(file, O_RDWR);
	if (err)
		return err;
	if (tcgetattr(file->fd, &line.saved_termios)) {
		close(file->fd);
		file->fd = -1;
		return fg_fail(ENOTTY, "%s is not a tty", file->device->path);
	}
	raw = line.saved_termios;
	cfmakeraw(&raw);
	raw.c_iflag = (raw.c_iflag & ~IGNPAR) | PARMRK | INPCK;
	tcsetattr(file->fd, TCSANOW, &raw);
	file->state = xmemdup(&line, sizeof(line));
	return 0;
}

/* A tty that has been hung up reads as empty, and fails writes with EIO. */
static int handle_tty_error(struct fg_file *file, ssize_t size, short events)
{
	if (size && errno != EIO)
		return fg_handle_host_error(file, events);
	disconnect_line(file);
	return fg_fail(ENOTCONN, "the terminal has hung up");
}

static int flush_output(struct fg_file *file)
{
	struct line_driver_state *line = file->state;

	if (!line->output.len)
		return 0;
	while (line->output.len) {
		ssize_t size =
			write(file->fd, line->output.data, line->output.len);

		if (size <= 0)
			return handle_tty_error(file, size, POLLOUT);
		buf_consume(&line->output, size);
	}
	if (line->flags & RBM_LINE_HALF_DUPLEX) {
		tcdrain(file->fd);
		tcflush(file->fd, TCIFLUSH);
	}
	return 0;
}

static ssize_t send_message(struct fg_file *file, struct fg_transfer *transfer)
{
	struct line_driver_state *line = file->state;

	if (!transfer->in_progress) {
		if (line->flags & RBM_LINE_EBCDIC)
			ebcdic_to_ascii(transfer->data, transfer->data,
					transfer->size);
		queue_output(line, transfer->data, transfer->size);
		if (line->flags & RBM_LINE_EDIT)
			queue_output(line, "\r\n", strlen("\r\n"));
	}
	return flush_output(file) ?: (ssize_t)transfer->size;
}

/* Returns false if @c is an ordinary character of the message. */
static bool handle_edit_character(struct line_driver_state *line,
				  struct buf *message, uint8_t c)
{
	bool after_return = line->after_return;

	line->after_return = c == '\r';
	if (c == '\n' && after_return)
		return true;
	if (c == '\r' || c == '\n') {
		line->is_complete = true;
		echo_text(line, "\r\n");
	} else if (c == '\b' || c == RUB_OUT) {
		echo_text(line, message->len ? "\b \b" : "");
		message->len -= !!message->len;
	} else if (c == CANCEL_CHARACTER || c == KILL_CHARACTER) {
		for (; message->len; message->len--)
			echo_text(line, "\b \b");
	} else {
		return false;
	}
	return true;
}

static void receive_character(struct line_driver_state *line,
			      struct buf *message, uint8_t c)
{
	if (line->flags & RBM_LINE_PARITY) {
		line->bad_parity |= __builtin_parity(c);
		c &= ~PARITY_BIT;
	}
	if ((line->flags & RBM_LINE_EDIT) &&
	    handle_edit_character(line, message, c))
		return;
	if (message->len > RBM_RECORD_MAX)
		return;
	buf_add_byte(message, c);
	if (line->flags & RBM_LINE_ECHO)
		queue_output(line, &c, 1);
}

static void receive_byte(struct line_driver_state *line, struct buf *message,
			 uint8_t byte)
{
	unsigned int prefix_length = line->prefix_length;

	line->prefix_length = 0;
	if ((!prefix_length && byte == PARMRK_PREFIX) ||
	    (prefix_length == 1 && !byte)) {
		line->prefix_length = prefix_length + 1;
	} else if (prefix_length == 2 && !byte) {
		line->break_received = line->is_complete = true;
	} else {
		line->bad_parity |= prefix_length == 2;
		receive_character(line, message, byte);
	}
}

static void discard_message(struct fg_file *file, size_t size)
{
	struct line_driver_state *line = file->state;

	if (size)
		buf_consume(&file->input, size);
	line->is_complete = line->break_received = line->bad_parity = false;
}

static ssize_t end_message(struct fg_file *file, struct fg_transfer *transfer)
{
	struct line_driver_state *line = file->state;
	size_t copied_size = MIN(file->input.len, transfer->size);
	size_t size = line->is_complete ? file->input.len : copied_size;
	ssize_t result = size;

	if (copied_size)
		memcpy(transfer->data, file->input.data, copied_size);
	if (line->flags & RBM_LINE_EBCDIC)
		ascii_to_ebcdic(transfer->data, transfer->data, copied_size);
	if (line->break_received)
		result = fg_fail(EINTR, "the terminal sent a break");
	else if (line->bad_parity)
		result = fg_fail(EBADMSG, "a character had bad parity");
	discard_message(file, size);
	return result;
}

/* Input typed before a read timed out begins the next message. */
static ssize_t receive_message(struct fg_file *file,
			       struct fg_transfer *transfer)
{
	struct line_driver_state *line = file->state;
	uint8_t byte = transfer->argument;
	ssize_t size;
	int err;

	if (!transfer->in_progress && byte) {
		file->line_mode = RBM_LINE_PROMPT;
		queue_output(line,
			     line->flags & RBM_LINE_EBCDIC ?
				     &ebcdic_to_ascii_table[byte] :
				     &byte,
			     1);
	}
	while (!(err = flush_output(file))) {
		file->line_mode = RBM_LINE_INPUT;
		if (line->is_complete || (!(line->flags & RBM_LINE_EDIT) &&
					  file->input.len >= transfer->size))
			return end_message(file, transfer);
		size = read(file->fd, &byte, 1);
		if (size <= 0)
			return handle_tty_error(file, size, POLLIN);
		receive_byte(line, &file->input, byte);
	}
	return err;
}

static int send_break(struct fg_file *file)
{
	discard_message(file, file->input.len);
	return tcsendbreak(file->fd, 0) ? handle_tty_error(file, -1, POLLOUT) :
					  0;
}

static int check_direction(const struct line_driver_state *line,
			   const struct fg_transfer *transfer)
{
	bool is_output = transfer->order != FG_READ || transfer->argument;

	if (is_output && (line->flags & RBM_LINE_RECEIVE_ONLY))
		return fg_fail(EOPNOTSUPP, "the line only receives");
	if (transfer->order == FG_READ && (line->flags & RBM_LINE_SEND_ONLY))
		return fg_fail(EOPNOTSUPP, "the line only sends");
	return 0;
}

static ssize_t step_line(struct fg_file *file, struct fg_transfer *transfer)
{
	struct line_driver_state *line = file->state;

	if (transfer->order < FG_READ)
		return fg_fail_unsupported(file);
	if (transfer->order == FG_DISCONNECT)
		return disconnect_line(file);
	if (transfer->order == FG_CONNECT) {
		int err = connect_line(file, transfer->argument);

		if (!err)
			file->line_mode = RBM_LINE_INACTIVE;
		return err;
	}
	if (!line)
		return fg_fail(ENOTCONN, "the line is not connected");
	if (check_direction(line, transfer))
		return -EOPNOTSUPP;
	if (!transfer->in_progress) {
		buf_free(&line->output);
		file->line_mode = RBM_LINE_INACTIVE;
	}
	if (transfer->order == FG_BREAK)
		return send_break(file);
	return transfer->order == FG_READ ? receive_message(file, transfer) :
					    send_message(file, transfer);
}

const struct fg_driver fg_line_driver = {
	.step = step_line,
	.close = disconnect_line,
};
