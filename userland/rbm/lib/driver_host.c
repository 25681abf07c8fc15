// SPDX-License-Identifier: GPL-2.0-only
/* Readers, printers and streams: devices that are a host's file, pipe or tty. */
#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "userland/base/ebcdic.h"
#include "userland/formats/encoding.h"
#include "userland/rbm/lib/program.h"

#define TEXT_MAX (64 << 20) /* of a reader's file, or of a pipe's line */
#define READ_CHUNK_SIZE 4096

int fg_open_path(struct fg_file *file, int flags)
{
	file->fd = open(file->device->path,
			flags | O_NONBLOCK | O_NOCTTY | O_CLOEXEC, DEFFILEMODE);
	if (file->fd < 0)
		return fg_fail(errno, "cannot open %s: %m", file->device->path);
	return 0;
}

int fg_handle_host_error(struct fg_file *file, short events)
{
	file->events = events;
	if (errno == EAGAIN || errno == EINTR)
		return -EAGAIN;
	return fg_fail(errno, "%s: %m", file->device->path);
}

static int write_all(struct fg_file *file, struct fg_transfer *transfer,
		     const uint8_t *data, size_t size)
{
	while (transfer->progress < size) {
		ssize_t bytes_written = write(file->fd,
					      data + transfer->progress,
					      size - transfer->progress);

		if (bytes_written < 0)
			return fg_handle_host_error(file, POLLOUT);
		transfer->progress += bytes_written;
	}
	return 0;
}

static int sync_file(struct fg_file *file)
{
	if (!fdatasync(file->fd))
		return 0;
	return errno == EINVAL ? fg_fail_unsupported(file) :
				 fg_handle_host_error(file, POLLOUT);
}

static int fail_at_eof(void)
{
	return fg_fail(ENODATA, "end of file");
}

/* A regular file is read in full, so that its encoding can be detected. */
static int open_reader(struct fg_file *file)
{
	struct buf raw = {};
	struct stat status;
	int err = fg_open_path(file, O_RDONLY);

	if (err || (!fstat(file->fd, &status) &&
		    (S_ISFIFO(status.st_mode) || S_ISCHR(status.st_mode))))
		return err;
	err = buf_read_fd(&raw, file->fd, TEXT_MAX);
	if (err)
		error_format(fg_get_error(), "%s",
			     err == -EFBIG ? "it is over 64 MiB" :
					     strerror(-err));
	else
		err = text_normalize(&file->input, raw.data, raw.len,
				     fg_get_error());
	if (err) {
		error_prefix(fg_get_error(), file->device->path);
		buf_free(&file->input);
	}
	buf_free(&raw);
	close(file->fd);
	file->fd = -1;
	return err;
}

/*
 * Appends the available input, and terminates the last line at end of file. A
 * pipe may have no writer yet.
 */
static int fill_input_buffer(struct fg_file *file)
{
	struct pollfd poll_entry = { .fd = file->fd, .events = POLLIN };
	uint8_t bytes[READ_CHUNK_SIZE];
	ssize_t size;

	if (file->fd < 0)
		return fail_at_eof();
	if (!poll(&poll_entry, 1, 0)) {
		file->events = POLLIN;
		return -EAGAIN;
	}
	size = read(file->fd, bytes, sizeof(bytes));
	if (size < 0)
		return fg_handle_host_error(file, POLLIN);
	if (!size && !file->input.len)
		return fail_at_eof();
	buf_add(&file->input, bytes, size);
	if (!size || file->input.len > TEXT_MAX)
		buf_add_byte(&file->input, '\n');
	return 0;
}

static ssize_t step_reader(struct fg_file *file, struct fg_transfer *transfer)
{
	struct buf *input = &file->input;
	const uint8_t *end = nullptr;
	size_t size, line_length;
	int err = 0;

	if (transfer->order != FG_READ)
		return fg_fail_unsupported(file);
	while (!err && !end) {
		if (input->len > transfer->progress)
			end = memchr(input->data + transfer->progress, '\n',
				     input->len - transfer->progress);
		transfer->progress = input->len;
		if (!end)
			err = fill_input_buffer(file);
	}
	if (err)
		return err;
	line_length = end - input->data + 1;
	size = line_length - 1 - (line_length > 1 && end[-1] == '\r');
	memcpy(transfer->data, input->data, MIN(size, transfer->size));
	fg_decode_record(file, transfer, size);
	buf_consume(input, line_length);
	return size;
}

const struct fg_driver fg_reader_driver = {
	.open = open_reader,
	.step = step_reader,
};

static int open_printer(struct fg_file *file)
{
	return fg_open_path(file, O_WRONLY | O_CREAT | O_APPEND);
}

static void format_printer_record(struct buf *lines, const struct fg_file *file,
				  struct fg_transfer transfer)
{
	struct buf text = {};
	uint8_t code;

	if (!(transfer.flags & RBM_FORMAT) || !transfer.size) {
		fg_encode_record(lines, file, &transfer);
		buf_add_byte(lines, '\n');
		return;
	}
	code = *transfer.data++;
	transfer.size--;
	if (!(transfer.flags & (RBM_EBCDIC | RBM_BINARY)))
		code = ascii_to_ebcdic_table[code];
	fg_encode_record(&text, file, &transfer);
	fg_format_print_line(lines, code, transfer.flags & RBM_BINARY,
			     text.data, text.len);
	buf_free(&text);
}

/* Writes and frees @record, which is the data of @transfer as the host gets it. */
static ssize_t write_record(struct fg_file *file, struct fg_transfer *transfer,
			    struct buf *record)
{
	int err = write_all(file, transfer, record->data, record->len);

	buf_free(record);
	return err ?: (ssize_t)transfer->size;
}

static ssize_t step_printer(struct fg_file *file, struct fg_transfer *transfer)
{
	struct buf lines = {};

	if (transfer->order == RBM_SYNC)
		return sync_file(file);
	if (transfer->order != FG_WRITE)
		return fg_fail_unsupported(file);
	format_printer_record(&lines, file, *transfer);
	return write_record(file, transfer, &lines);
}

const struct fg_driver fg_printer_driver = {
	.open = open_printer,
	.step = step_printer,
};

static int open_stream(struct fg_file *file)
{
	int err = fg_open_path(file, O_RDWR);

	return err == -EACCES || err == -EROFS ? fg_open_path(file, O_RDONLY) :
						 err;
}

static ssize_t read_stream(struct fg_file *file, struct fg_transfer *transfer)
{
	ssize_t size = read(file->fd, transfer->data, transfer->size);

	if (size < 0)
		return fg_handle_host_error(file, POLLIN);
	fg_decode_record(file, transfer, size);
	return size || !transfer->size ? size : fail_at_eof();
}

static ssize_t step_stream(struct fg_file *file, struct fg_transfer *transfer)
{
	struct buf record = {};

	switch (transfer->order) {
	case FG_READ:
		return read_stream(file, transfer);
	case FG_WRITE:
		fg_encode_record(&record, file, transfer);
		return write_record(file, transfer, &record);
	case RBM_SYNC:
		return sync_file(file);
	default:
		return fg_fail_unsupported(file);
	}
}

const struct fg_driver fg_stream_driver = {
	.open = open_stream,
	.step = step_stream,
};
