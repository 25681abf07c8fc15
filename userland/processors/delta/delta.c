// SPDX-License-Identifier: GPL-2.0-only
/*
 * DELTA reports why the program stopped, and executes commands until it
 * resumes.
 */
#include <stdio.h>
#include <string.h>

#include "userland/monitor/service/service.h"
#include "userland/processors/delta/internal.h"

#define DEFAULT_SEARCH_START 0xa000
#define DEFAULT_SEARCH_END 0x1bfff

void delta_printf(struct delta *delta, const char *format, ...)
{
	char text[2 * sizeof(struct error)];
	va_list args;

	va_start(args, format);
	vsnprintf(text, sizeof(text), format, args);
	va_end(args);
	if (!delta->interrupted)
		delta->interrupted = svc_printf(delta->user, "%s", text);
}

void delta_begin_report(struct delta *delta)
{
	if (delta->stop_reported)
		svc_start_line(delta->user);
	else
		delta_printf(delta, "\n");
	delta->stop_reported = true;
}

static void *attach_debugger(struct user *user)
{
	struct delta *delta = svc_alloc(user, sizeof(*delta));

	delta->user = user;
	delta->line = svc_alloc_buf(user);
	delta->user_symbols = svc_alloc_buf(user);
	delta->hidden_symbols = svc_alloc_buf(user);
	delta->search_start = DEFAULT_SEARCH_START;
	delta->search_end = DEFAULT_SEARCH_END;
	delta->mask = UINT32_MAX;
	return delta;
}

static void report_stop(struct delta *delta, const struct debug_stop *stop)
{
	struct delta_text address =
		delta_format_address(delta, delta_get_cpu(delta)->pc);

	delta->current_breakpoint = nullptr;
	delta_begin_report(delta);
	if (stop->cause == DEBUG_ATTACHED)
		delta_printf(delta, "DELTA HERE\n");
	else if (stop->cause == DEBUG_ABORT)
		delta_printf(delta, "%s AT %s\n", stop->abort_reason.text,
			     address.text);
	else
		delta_printf(delta, "%s AT %s\n",
			     stop->cause == DEBUG_EXIT ? "EXIT" : "BRK",
			     address.text);
}

static void report_error(struct delta *delta, const struct scan *scan)
{
	struct error message;

	error_format(&message, "? %zu%s%s", scan->offset + 1,
		     scan->error_message ? " " : "", scan->error_message ?: "");
	delta_printf(delta, "\n%s\n", message.text);
	error_prefix(&message, "DELTA");
	svc_fail_step(delta->user, message.text);
	delta->is_open = false;
}

/* A read that stops at its size limit has no terminating key. */
static bool has_terminator(const struct buf *line)
{
	return line->len <= COMMAND_MAX ||
	       strchr("\r\n\f" READ_DELIMITERS, line->data[line->len - 1]);
}

/*
 * Returns the key that ended the line, 0 if the line was too long, or -errno.
 */
static int read_command(struct delta *delta)
{
	const struct input_request request = { .flags = READ_DELIMITERS_END,
					       .size = COMMAND_MAX + 1 };
	struct buf *line = delta->line;
	bool is_within_limit = true;
	int err;

	while (!(err = svc_read_keys(delta->user, &request, line)) &&
	       !has_terminator(line))
		is_within_limit = false;
	if (err)
		return err;
	return is_within_limit ? line->data[--line->len] : 0;
}

static void run_next_command(struct delta *delta)
{
	int key = read_command(delta);
	struct scan scan = { .text = buf_get_string(delta->line) };

	delta->stop_reported = false;
	if (key == -EINTR) {
		delta->interrupted = true;
	} else if (key < 0) {
		delta->is_resuming = true;
		delta->verdict = DEBUG_END;
	} else if (!key) {
		scan.error_message = "INPUT EXCEEDS 255 CHARACTERS";
		report_error(delta, &scan);
	} else if (!delta_execute_command(delta, &scan, (char)key)) {
		report_error(delta, &scan);
	}
}

static enum debug_resume_mode on_stop(void *context,
				      const struct debug_stop *stop)
{
	struct delta *delta = context;

	delta->interrupted = false;
	delta->is_resuming = false;
	delta->is_open = false;
	if (stop->cause == DEBUG_STILL_STOPPED)
		svc_start_line(delta->user);
	else if (stop->cause != DEBUG_STOP_REQUESTED)
		report_stop(delta, stop);
	else if (!breakpoint_report_hits(delta))
		return DEBUG_SINGLE_STEP;
	delta->remaining_steps = 0;
	while (!delta->is_resuming && !delta->interrupted)
		run_next_command(delta);
	return delta->is_resuming ? delta->verdict : DEBUG_REMAIN_STOPPED;
}

const struct debugger delta_debugger = {
	.attach = attach_debugger,
	.should_stop = breakpoint_should_stop,
	.on_stop = on_stop,
};
