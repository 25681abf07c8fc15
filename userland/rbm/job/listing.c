// SPDX-License-Identifier: GPL-2.0-only
/* The job's listing, and the JCP's own I/O by label. */
#include <string.h>
#include <unistd.h>

#include "userland/base/text.h"
#include "userland/rbm/job/job.h"

#define BUSY_RETRY_DELAY (10 * RBM_MS)
#define ABORT_GRACE_PERIOD RBM_SECOND /* for an aborted job's transfer */

bool jcp_has_label(struct jcp *jcp, const char *label)
{
	struct fg_label resolved;
	int err;

	fg_lock(jcp->rbm);
	err = fg_resolve_label(jcp->rbm, label, &resolved);
	fg_unlock(jcp->rbm);
	return !err;
}

static void on_transfer_complete(struct rbm *, const char *, ssize_t,
				 void *notify_fd)
{
	fg_notify_fd((intptr_t)notify_fd);
}

/*
 * Waits for @timeout or a notification. Returns false once an aborted job's
 * grace period has expired.
 */
static bool wait_for_transfer(struct jcp *jcp, uint64_t *deadline,
			      uint64_t timeout)
{
	uint64_t now = fg_read_clock(CLOCK_MONOTONIC);

	if (jcp_is_aborted(jcp))
		*deadline = MIN(*deadline, now + ABORT_GRACE_PERIOD);
	if (now < *deadline)
		jcp_wait(jcp, -1, MIN(*deadline, fg_add_time(now, timeout)));
	return now < *deadline;
}

static ssize_t start_request(struct jcp *jcp, const struct jcp_request *request)
{
	const struct rbm_io *options = RBM_ARGS(
		rbm_io, .flags = RBM_NO_WAIT | request->flags,
		.record = request->flags & RBM_RANDOM ? request->argument : 0,
		.receiver = on_transfer_complete,
		.context = (void *)(intptr_t)jcp->notify_fd);

	if (request->order == FG_READ)
		return rbm_read(jcp->rbm, request->label, request->data,
				request->size, options);
	if (request->order == FG_WRITE)
		return rbm_write(jcp->rbm, request->label, request->data,
				 request->size, options);
	return rbm_control(jcp->rbm, request->label, request->order,
			   request->argument, options);
}

ssize_t jcp_perform_request(struct jcp *jcp, const struct jcp_request *request)
{
	uint64_t deadline = RBM_FOREVER;
	ssize_t result;

	do
		result = start_request(jcp, request);
	while (result == -EBUSY &&
	       wait_for_transfer(jcp, &deadline, BUSY_RETRY_DELAY));
	if (result)
		return result;
	do
		result = rbm_check(jcp->rbm, request->label, RBM_NO_WAIT);
	while (result == -EINPROGRESS &&
	       wait_for_transfer(jcp, &deadline, RBM_FOREVER));
	if (result == -EINPROGRESS)
		rbm_cancel(jcp->rbm, request->label);
	return result;
}

ssize_t jcp_transfer_record(struct jcp *jcp, const char *label, void *data,
			    size_t size, bool is_write)
{
	return jcp_perform_request(
		jcp,
		&(struct jcp_request){ .label = label,
				       .order = is_write ? FG_WRITE : FG_READ,
				       .data = data,
				       .size = size });
}

static void print_sanitized(FILE *stream, const char *line, size_t size)
{
	for (size_t offset = 0, len; offset < size; offset += len ?: 1) {
		len = line[offset] == '\t' || line[offset] == '\f' ?
			      1 :
			      utf8_get_printable_length((const uint8_t *)line +
								offset,
							size - offset);
		fwrite(len ? line + offset : "?", 1, len ?: 1, stream);
	}
}

/* If LO fails, the line goes to the default listing, so that it is not lost. */
void jcp_list_line(struct jcp *jcp, const char *line, size_t size)
{
	FILE *stream = jcp->options->listing;

	if (!jcp->job.listing_failed && jcp_has_label(jcp, "LO")) {
		if (jcp_transfer_record(jcp, "LO", (void *)line, size, true) >=
		    0)
			return;
		jcp->job.listing_failed = true;
		jcp_abort(jcp, "%s", rbm_error());
	}
	if (isatty(fileno(stream)))
		print_sanitized(stream, line, size);
	else
		fwrite(line, 1, size, stream);
	fputc('\n', stream);
	fflush(stream);
}

bool jcp_count_line(struct jcp *jcp)
{
	if (!jcp->job.remaining_lines) {
		jcp_abort(jcp, "the limit of lines has been reached");
		return false;
	}
	jcp->job.remaining_lines--;
	return true;
}

void jcp_list_output(struct jcp *jcp, struct buf *output, bool include_partial)
{
	while (output->len) {
		size_t max_length = MIN(output->len, RBM_RECORD_MAX);
		const uint8_t *end = memchr(output->data, '\n', max_length);
		size_t size = end ? (size_t)(end - output->data) : max_length;

		if (!end && !include_partial && max_length < RBM_RECORD_MAX)
			return;
		if (jcp_count_line(jcp))
			jcp_list_line(jcp, (char *)output->data, size);
		buf_consume(output, size + !!end);
	}
}

[[gnu::format(printf, 2, 0)]]
static void list_formatted(struct jcp *jcp, const char *format, va_list args)
{
	struct buf text = {};

	buf_vprintf(&text, format, args);
	for (char *remaining = buf_get_string(&text);
	     remaining && *remaining;) {
		char *line = strsep(&remaining, "\n");

		text_sanitize(line);
		if (jcp->options->is_quiet)
			fprintf(stderr, "%s\n", line);
		else
			jcp_list_line(jcp, line, strlen(line));
	}
	buf_free(&text);
}

void jcp_listf(struct jcp *jcp, const char *format, ...)
{
	va_list args;

	va_start(args, format);
	if (!jcp->options->is_quiet)
		list_formatted(jcp, format, args);
	va_end(args);
}

void jcp_report(struct jcp *jcp, const char *format, ...)
{
	va_list args;

	va_start(args, format);
	list_formatted(jcp, format, args);
	va_end(args);
}
