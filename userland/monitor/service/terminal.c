// SPDX-License-Identifier: GPL-2.0-only
/* Reading and writing the user's terminal; for a batch job, see job_text.c. */
#include <string.h>

#include "userland/monitor/job/job.h"
#include "userland/monitor/service/host_streams.h"
#include "userland/monitor/service/service.h"
#include "userland/monitor/task/user.h"

struct terminal_modes *svc_get_terminal_modes(struct user *user)
{
	if (user->job)
		return &user->job->modes;
	return user->line ? &user->line->terminal.modes : &user->ghost_modes;
}

static bool has_host_streams(const struct user *user)
{
	return user->line && user->monitor->config.streams;
}

static void queue_output(struct user *user, const void *text, size_t size)
{
	if (user->job)
		buf_add(&user->job->text, text, size);
	else if (has_host_streams(user))
		host_streams_write(user, text, size);
	else if (user->line)
		terminal_write(&user->line->terminal, text, size);
}

/* LOGOFF never waits, so that a stalled terminal cannot block a logoff. */
static int end_write(struct user *user)
{
	if (user->job)
		job_print_text(user);
	while (user->line && !user->task->break_pending &&
	       user->task->processor != user->monitor->config.logoff &&
	       terminal_is_output_full(&user->line->terminal))
		task_wait(user, EVENT_OUTPUT_FULL);
	task_leave_service(user);
	return task_consume_break(user) ? -EINTR : 0;
}

void svc_start_line(struct user *user)
{
	if (user->line && !has_host_streams(user))
		terminal_start_line(&user->line->terminal);
	else if (svc_get_terminal_column(user))
		queue_output(user, "\n", 1);
}

int svc_write(struct user *user, const void *text, size_t size)
{
	queue_output(user, text, size);
	return end_write(user);
}

int svc_write_raw(struct user *user, const void *bytes, size_t size)
{
	if (has_host_streams(user))
		host_streams_write(user, bytes, size);
	else if (user->line)
		terminal_write_raw(&user->line->terminal, bytes, size);
	return end_write(user);
}

void svc_return_carriage(struct user *user)
{
	if (has_host_streams(user))
		host_streams_write(user, "\r", 1);
	else if (user->line)
		terminal_return_carriage(&user->line->terminal);
}

unsigned int svc_get_terminal_column(struct user *user)
{
	if (user->job)
		return user->job->text.len;
	return user->line ? user->line->terminal.column : 0;
}

bool svc_has_input(struct user *user)
{
	return user->line && user->line->terminal.typeahead.len;
}

void svc_discard_input(struct user *user)
{
	if (!user->line)
		return;
	buf_free(&user->line->terminal.typeahead);
	terminal_update_throttle(&user->line->terminal);
}

int svc_printf(struct user *user, const char *format, ...)
{
	struct buf text = {};
	va_list args;

	va_start(args, format);
	buf_vprintf(&text, format, args);
	va_end(args);
	queue_output(user, text.data, text.len);
	buf_free(&text);
	return end_write(user);
}

/* After Control-Y and GO the read is idle again, and so prompts again. */
static int await_input(struct user *user, const char *prompt,
		       unsigned int flags, size_t size, uint64_t timeout)
{
	struct terminal *terminal = &user->line->terminal;

	for (;;) {
		if (terminal->read.state > READ_PENDING)
			return 0;
		if (task_consume_break(user))
			return -EINTR;
		if (has_host_streams(user)) {
			if (!host_streams_read(user, prompt, size))
				task_wait(user, EVENT_READ);
		} else if (terminal->read.state == READ_IDLE) {
			terminal_write(terminal, prompt, strlen(prompt));
			terminal_begin_read(terminal, size, flags);
			if (timeout) {
				terminal->read.deadline =
					svc_get_time(user) + timeout;
				clock_schedule_interrupt(
					user->monitor, terminal->read.deadline);
			}
		} else if (safepoint_consume_eof(user->task)) {
			terminal->read.state = READ_END_OF_FILE;
		} else {
			task_wait(user, EVENT_READ);
		}
	}
}

/* Sets *@line_ended unless the read stopped because @line was full. */
static int read_chunk(struct user *user, const char *prompt, unsigned int flags,
		      char *line, size_t size, bool *line_ended)
{
	struct terminal_read *read;
	bool is_eof;
	int len;

	*line = '\0';
	*line_ended = true;
	if (user->job)
		return job_read_line(user, prompt, flags, line, size);
	if (!user->line || user->task->eof_pending) {
		user->task->eof_pending = false;
		return -ENODATA;
	}
	task_leave_service(user);
	len = await_input(user, prompt, flags, size - 1, 0);
	if (len)
		return len;

	read = &user->line->terminal.read;
	len = (int)read->text.len;
	memcpy(line, buf_get_string(&read->text), len + 1);
	if (flags & READ_HIDDEN)
		explicit_bzero(read->text.data, len);
	is_eof = read->state == READ_END_OF_FILE;
	*line_ended = read->state != READ_FULL;
	read->state = READ_IDLE;
	user->jit.interaction_count++;
	user->task->eof_pending = is_eof && len;
	return is_eof && !len ? -ENODATA : len;
}

int svc_read(struct user *user, const char *prompt, unsigned int flags,
	     char *line, size_t size)
{
	bool line_ended;

	return read_chunk(user, prompt, flags, line, size, &line_ended);
}

int svc_read_command(struct user *user, const char *prompt, unsigned int flags,
		     char *line, size_t size)
{
	char discarded[COMMAND_MAX + 1];
	bool line_ended;
	int len = read_chunk(user, prompt, flags, line, size, &line_ended);

	while (!line_ended) {
		int discarded_len = read_chunk(user, "", flags, discarded,
					       sizeof(discarded), &line_ended);

		if (discarded_len == -EINTR)
			return discarded_len;
		if (discarded_len > 0)
			len = -E2BIG;
	}
	return len;
}

int svc_read_keys(struct user *user, const struct input_request *request,
		  struct buf *keys)
{
	struct terminal_read *read;
	int err;

	keys->len = 0;
	if (!user->line)
		return -ENODATA;
	err = await_input(user, request->prompt, request->flags, request->size,
			  request->timeout);
	if (err)
		return err;
	read = &user->line->terminal.read;
	buf_add(keys, read->text.data, read->text.len);
	if (read->state == READ_LINE)
		buf_add_byte(keys, read->last_key);
	if (read->state == READ_END_OF_FILE) {
		buf_add_byte(keys, '\r');
		err = -ENODATA;
	} else if (read->state == READ_TIMED_OUT) {
		err = -ETIMEDOUT;
	}
	read->state = READ_IDLE;
	user->jit.interaction_count++;
	return err;
}

void user_notify(struct user *user, const char *text)
{
	if (user->job)
		buf_printf(&user->job->text, "%s\n", text);
	if (!user->line)
		return;
	terminal_start_line(&user->line->terminal);
	terminal_write(&user->line->terminal, text, strlen(text));
	terminal_start_line(&user->line->terminal);
}
