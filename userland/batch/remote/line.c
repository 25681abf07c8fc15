// SPDX-License-Identifier: GPL-2.0-only
/*
 * The line manager (RBSS) keeps each line busy: with message files first, then
 * punched and printed output, and when there is none with a poll for cards.
 */
#include <assert.h>
#include <string.h>

#include "userland/base/alloc.h"
#include "userland/batch/remote/internal.h"

constexpr uint64_t RESPONSE_TIMEOUT = 4800 * NSEC_PER_MSEC;
constexpr uint64_t POLL_INTERVAL_PACED = 4800 * NSEC_PER_MSEC;
constexpr uint64_t POLL_INTERVAL = 480 * NSEC_PER_MSEC;
constexpr uint64_t STATION_LOGON_TIMEOUT = 60 * NSEC_PER_SEC;

static uint64_t get_current_time(const struct batch *batch)
{
	return machine_get_time(batch->monitor->config.machine);
}

static void set_deadline(struct remote_line *line, uint64_t delay)
{
	line->deadline = get_current_time(line->batch) + delay;
	clock_schedule_interrupt(line->batch->monitor, line->deadline);
}

void line_wake(struct remote_line *line, uint64_t delay)
{
	if (!line->handler.is_busy)
		set_deadline(line, delay);
}

void line_queue_message(struct remote_line *line, const char *format, ...)
{
	va_list args;

	if (line->messages.len > MESSAGE_FILE_MAX)
		return;
	va_start(args, format);
	buf_vprintf(&line->messages, format, args);
	va_end(args);
	buf_add_byte(&line->messages, '\n');
}

void line_notify_operator(struct remote_line *line, const char *format, ...)
{
	struct buf text = {};
	va_list args;

	va_start(args, format);
	buf_vprintf(&text, format, args);
	va_end(args);
	monitor_log_console(line->batch->monitor, "RB%02X %s%s%s", line->number,
			    name_to_text(&line->station.name).text,
			    line->logged_on ? " " : "", buf_get_string(&text));
	buf_free(&text);
}

struct remote_line *line_find_by_station(struct batch *batch,
					 const struct name *station)
{
	for (size_t i = 0; i < REMOTE_LINES; i++) {
		struct remote_line *line = batch->remote->lines[i];

		if (line && line->logged_on &&
		    name_equal(&line->station.name, station))
			return line;
	}
	return nullptr;
}

static void finish_async_work(struct machine_work *work)
{
	struct line_work *async_work =
		container_of(work, struct line_work, work);
	struct monitor *monitor = async_work->batch->monitor;

	if (async_work->line) {
		async_work->line->async_work = nullptr;
		line_wake(async_work->line, 0);
		async_work->on_done(async_work);
	}
	free(async_work);
	monitor->pending_work_count--;
	monitor_wake(monitor);
}

void line_start_work(struct remote_line *line, struct line_work *async_work,
		     void (*run)(struct machine_work *work))
{
	struct monitor *monitor = line->batch->monitor;

	async_work->work = (struct machine_work){ run, finish_async_work };
	async_work->batch = line->batch;
	async_work->line = line;
	assert(!line->async_work);
	line->async_work = async_work;
	monitor->pending_work_count++;
	machine_start_work(monitor->config.machine, &async_work->work);
}

/* The station's jobs and output are held until it retrieves them (RB$HU). */
void remote_hang_up(struct remote_line *line)
{
	struct batch *batch = line->batch;

	stream_close(line);
	batch->remote->lines[line->number] = nullptr;
	if (line->async_work)
		line->async_work->line = nullptr;
	sender_stop(line);
	if (line->logged_on)
		files_set_hold(
			&(struct file_filter){ .batch = batch,
					       .station = &line->station.name },
			true);
	line_notify_operator(line, "DISCONNECTED");
	buf_free(&line->handler.out);
	buf_free(&line->messages);
	free(line);
}

static void drop_line(struct remote_line *line)
{
	struct remote_link *link = line->link;

	remote_hang_up(line);
	link->on_dropped(link);
}

static bool has_logon_timed_out(const struct remote_line *line)
{
	return !line->logged_on &&
	       get_current_time(line->batch) >=
		       line->connect_time + STATION_LOGON_TIMEOUT;
}

void line_request_disconnect(struct remote_line *line, const char *message)
{
	line->disconnect_pending = true;
	line->disconnect_message = message;
	line_wake(line, 0);
}

void remote_on_station_removed(struct batch *batch, const struct name *station)
{
	struct remote_line *line = line_find_by_station(batch, station);

	if (line)
		line_request_disconnect(line, REMOTE_ERROR_PREFIX
					" THE WORK STATION HAS BEEN REMOVED");
}

static void disconnect_line(struct remote_line *line)
{
	const char *message = line->disconnect_message;

	line->disconnect_message = nullptr;
	line->sender.in_flight_bytes = 0;
	if (message)
		handler_start_write(&line->handler, FRAME_PRINT, message,
				    strlen(message));
	else
		handler_start_disconnect(&line->handler);
}

static void start_operation(struct remote_line *line)
{
	if (line->async_work)
		return;
	if (line->stream.is_executing)
		stream_execute_step(line);
	else if (line->disconnect_pending)
		disconnect_line(line);
	else if (line->stream.is_started || line->sender.is_suspended ||
		 !sender_write_block(line))
		handler_start_poll(&line->handler);
}

/*
 * The station waits for a job that has started, even if it needs the operator.
 */
static void check_station_jobs(struct remote_line *line)
{
	const struct file_filter job_filter = { .batch = line->batch,
						.station = &line->station.name,
						.kind = SPOOL_INPUT };
	struct station_job_counts counts = files_count_jobs(&job_filter);

	line->waits_for_jobs = counts.blocked_waiting_count <
			       counts.total_count;
	if (counts.blocked_count > line->reported_blocked_count ||
	    (counts.blocked_waiting_count && !line->waits_for_jobs))
		files_describe(&job_filter, line);
	if (counts.blocked_waiting_count && !line->waits_for_jobs)
		line_queue_message(
			line,
			"THOSE JOBS NEED THE OPERATOR; CALL AGAIN FOR THEIR OUTPUT");
	line->reported_blocked_count = counts.blocked_count;
}

/* Handles a poll to which the terminal had no cards to send. */
static void handle_no_data(struct remote_line *line)
{
	if (line->sender.is_suspended && !line->stream.is_started)
		sender_resume(line, RESUME_CONTINUE);
	if (line->waits_for_jobs)
		check_station_jobs(line);
	if (!line->stream.is_started && !line->disconnect_pending &&
	    sender_write_block(line))
		return;
	if (line->disconnect_pending ||
	    (line->logoff_pending && !line->waits_for_jobs))
		disconnect_line(line);
	else
		set_deadline(line, line->batch->config.is_paced ?
					   POLL_INTERVAL_PACED :
					   POLL_INTERVAL);
}

static void log_errors(struct remote_line *line)
{
	char source[sizeof("RB00")];

	snprintf(source, sizeof(source), "RB%02X", (uint8_t)line->number);
	error_log_add(line->batch->monitor, ERROR_LINE, nullptr, source,
		      "%u ERRORS IN A ROW", line->handler.consecutive_errors);
}

static void handle_event(struct remote_line *line, enum handler_event event,
			 const struct frame *frame)
{
	switch (event) {
	case HANDLER_CARD:
		stream_add_card(line, frame);
		if (line->disconnect_pending)
			disconnect_line(line);
		else
			handler_start_read(&line->handler);
		return;
	case HANDLER_NO_DATA:
		handle_no_data(line);
		return;
	case HANDLER_WRITTEN:
		sender_on_ack(line);
		break;
	case HANDLER_INTERRUPTED:
		line->sender.is_suspended = line->logged_on;
		break;
	case HANDLER_HOPPER_EMPTY:
		stream_on_hopper_empty(line);
		break;
	default:
		return;
	}
	start_operation(line);
}

/* Sends the handler's output. Returns false if it drops the line. */
static bool transmit_output(struct remote_line *line, enum handler_event event)
{
	struct line_handler *handler = &line->handler;

	if (event == HANDLER_FAILED || has_logon_timed_out(line)) {
		drop_line(line);
		return false;
	}
	if (!handler->out.len)
		return true;
	if (handler->consecutive_errors &&
	    handler->consecutive_errors % HANDLER_RETRIES == 0)
		log_errors(line);
	set_deadline(line, RESPONSE_TIMEOUT);
	line->link->send(line->link, handler->out.data, handler->out.len);
	handler->out.len = 0;
	return true;
}

void remote_receive(struct remote_line *line, const void *bytes, size_t size)
{
	for (const uint8_t *byte = bytes; size--; byte++) {
		enum handler_event event;
		struct frame frame;

		if (!frame_decode(&line->reader, *byte, &frame))
			continue;
		event = handler_receive_frame(&line->handler, &frame);
		handle_event(line, event, &frame);
		if (!transmit_output(line, event))
			return;
	}
}

static void on_deadline(struct remote_line *line)
{
	enum handler_event event = HANDLER_BUSY;

	line->deadline = MACHINE_NEVER;
	if (line->handler.is_busy)
		event = handler_on_timeout(&line->handler);
	else
		start_operation(line);
	transmit_output(line, event);
}

uint64_t remote_on_clock(struct batch *batch)
{
	struct remote_line **lines = batch->remote->lines;
	uint64_t next_deadline = MACHINE_NEVER;

	for (size_t i = 0; i < REMOTE_LINES; i++) {
		if (lines[i] && lines[i]->deadline <= get_current_time(batch))
			on_deadline(lines[i]);
		if (lines[i])
			next_deadline = MIN(next_deadline, lines[i]->deadline);
	}
	return next_deadline;
}

/* RB$DU */
struct remote_line *remote_connect(struct batch *batch,
				   struct remote_link *link)
{
	struct remote *remote = batch->remote;
	struct remote_line *line;
	unsigned int line_number = 0;

	while (line_number < REMOTE_LINES && remote->lines[line_number])
		line_number++;
	if (line_number == REMOTE_LINES || remote->is_disabled ||
	    batch->monitor->stopping)
		return nullptr;
	line = xcalloc(1, sizeof(*line));
	line->batch = batch;
	line->number = line_number;
	line->link = link;
	line->connect_time = get_current_time(batch);
	line->print_columns = REMOTE_PRINT_COLUMNS;
	line->punch_columns = CARD_COLUMNS;
	remote->lines[line_number] = line;
	line_notify_operator(line, "CONNECTED");
	logon_send_greeting(line);
	line_wake(line, 0);
	return line;
}

void remote_create(struct batch *batch)
{
	batch->remote = xcalloc(1, sizeof(*batch->remote));
	report_add(batch->monitor, &remote_report, batch);
}

void remote_destroy(struct batch *batch)
{
	for (size_t i = 0; i < REMOTE_LINES; i++)
		if (batch->remote->lines[i])
			drop_line(batch->remote->lines[i]);
	report_remove(batch->monitor, &remote_report);
	buf_free(&batch->remote->pending_deletes);
	free(batch->remote);
	batch->remote = nullptr;
}
