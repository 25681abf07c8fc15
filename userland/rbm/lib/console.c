// SPDX-License-Identifier: GPL-2.0-only
/* The operator's console: DIR/rbm/console.log, and the program's own. */
#include <inttypes.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "userland/base/alloc.h"
#include "userland/base/log_file.h"
#include "userland/base/text.h"
#include "userland/rbm/lib/program.h"

static void add_to_log(struct rbm *rbm, const char *message)
{
	char *line = xasprintf("%s: %s", rbm->program->name, message);
	struct log_file log_file;

	log_file_open(&log_file, rbm->share.dir_fd, FG_CONSOLE_LOG);
	log_file_append(&log_file, time(nullptr), line);
	log_file_close(&log_file);
	free(line);
}

/* Called without the table lock. */
static void emit_message(struct rbm *rbm, char *message)
{
	struct fg_control *control = &rbm->control;

	text_sanitize(message);
	pthread_mutex_lock(&control->console_lock);
	if (rbm->share.directory)
		add_to_log(rbm, message);
	if (control->console)
		control->console(control->context, message);
	else
		dprintf(STDERR_FILENO, "%s: %s\n", rbm->program->name, message);
	pthread_mutex_unlock(&control->console_lock);
}

static int queue_message(struct rbm *rbm, const char *message)
{
	struct fg_control *control = &rbm->control;

	if (control->queued_count - control->printed_count == FG_MESSAGES_MAX) {
		control->lost_count++;
		return fg_fail(ENOBUFS,
			       "the console queue is full (%d messages)",
			       FG_MESSAGES_MAX);
	}
	memcpy(control->messages[control->queued_count++ % FG_MESSAGES_MAX],
	       message, FG_LINE_SIZE);
	fg_request_subtask(rbm, rbm->index, FG_PRINT);
	return 0;
}

void fg_print(struct rbm *rbm, const char *format, ...)
{
	char message[FG_LINE_SIZE];
	va_list args;

	va_start(args, format);
	vsnprintf(message, sizeof(message), format, args);
	va_end(args);
	queue_message(rbm, message);
}

int rbm_print(struct rbm *rbm, const char *format, ...)
{
	char message[FG_LINE_SIZE];
	struct rbm_task *self;
	va_list args;
	int length, err;

	va_start(args, format);
	length = vsnprintf(message, sizeof(message), format, args);
	va_end(args);
	if (length > 0 && length < FG_LINE_SIZE && message[length - 1] == '\n')
		message[length - 1] = '\0';
	err = fg_enter_call(rbm, &self);
	return fg_leave_call_no_wait(self, err ?: queue_message(rbm, message));
}

/*
 * Prints one message for each call, so that higher-priority subtasks can run in
 * between.
 */
void fg_print_queued(struct rbm *rbm, void *)
{
	struct fg_control *control = &rbm->control;
	char message[FG_LINE_SIZE];

	fg_lock(rbm);
	if (control->printed_count < control->queued_count) {
		memcpy(message,
		       control->messages[control->printed_count++ %
					 FG_MESSAGES_MAX],
		       sizeof(message));
	} else {
		snprintf(message, sizeof(message),
			 "%" PRIu64 " messages were lost", control->lost_count);
		control->lost_count = 0;
	}
	rbm->program->pending_subtasks &= ~(1U << FG_PRINT);
	if (control->printed_count < control->queued_count ||
	    control->lost_count)
		fg_request_subtask(rbm, rbm->index, FG_PRINT);
	fg_unlock(rbm);
	emit_message(rbm, message);
}

static ssize_t step_console(struct fg_file *file, struct fg_transfer *transfer)
{
	struct buf message = {};

	if (transfer->order != FG_WRITE)
		return fg_fail_unsupported(file);
	fg_encode_record(&message, file, transfer);
	emit_message(file->rbm, buf_get_string(&message));
	buf_free(&message);
	return transfer->size;
}

const struct fg_driver fg_console_driver = {
	.step = step_console,
};
