// SPDX-License-Identifier: GPL-2.0-only
/* Connects a user's terminal services to the host's streams. */
#include "userland/monitor/service/host_streams.h"

#include "userland/monitor/task/user.h"

void host_streams_write(struct user *user, const void *text, size_t size)
{
	struct host_streams *streams = user->monitor->config.streams;
	unsigned int *column = &user->line->terminal.column;

	for (const char *next = text; next < (const char *)text + size; next++)
		*column = *next == '\n' || *next == '\r' ? 0 : *column + 1;
	streams->write(streams, user->task && user->task->is_program, text,
		       size);
}

bool host_streams_read(struct user *user, const char *prompt, size_t size)
{
	struct host_streams *streams = user->monitor->config.streams;
	struct terminal *terminal = &user->line->terminal;
	struct terminal_read *read = &terminal->read;
	struct buf *line = &streams->unread_line;
	int err = 0;

	if (!streams->has_unread_line || !user->task->is_program) {
		line->len = 0;
		err = streams->read_line(streams, user, user->task->is_program,
					 prompt, line);
	}
	if (err == -EAGAIN)
		return false;
	read->text.len = 0;
	buf_add(&read->text, line->data, MIN(size, line->len));
	buf_consume(line, read->text.len);
	/* A line that just fills a record is complete, as a card would be. */
	streams->has_unread_line = line->len || (size == 1 && read->text.len);
	read->last_key = '\r';
	if (err)
		read->state = READ_END_OF_FILE;
	else
		read->state = size && read->text.len == size ? READ_FULL :
							       READ_LINE;
	terminal->column = 0;
	return true;
}
