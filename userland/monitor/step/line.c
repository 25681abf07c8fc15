// SPDX-License-Identifier: GPL-2.0-only
/* A terminal session, which joins a line's terminal handler to its user. */
#include <assert.h>
#include <string.h>

#include "userland/base/alloc.h"
#include "userland/machine/machine.h"
#include "userland/monitor/job/job.h"
#include "userland/monitor/step/step.h"
#include "userland/monitor/task/user.h"

void line_destroy(struct monitor *monitor, struct line *line)
{
	monitor->counts.characters_in += line->terminal.received_count;
	monitor->counts.characters_out += line->terminal.sent_count;
	terminal_destroy(&line->terminal);
	free(line);
}

static void hang_up_when_sent(struct monitor *monitor, struct line *line)
{
	terminal_flush(&line->terminal);
	if (line->terminal.output.len || line->hangup_started)
		return;
	line->hangup_started = true;
	machine_hang_up(monitor->config.machine, line->terminal.line);
}

static struct line_status get_status(const struct line *line)
{
	const struct terminal *terminal = &line->terminal;
	const struct user *user = line->user;
	struct line_status status = line->final_status;

	status.activity = LINE_BUSY;
	status.received_count = terminal->received_count;
	status.has_partial_line = terminal->read.text.len;
	if (!user)
		return status;
	status.logged_on = user->jit.logged_on;
	status.failed_step_count = user->jit.failed_step_count;
	if ((user->sched.state != USER_TERMINAL_INPUT &&
	     user->sched.state != USER_TERMINAL_INPUT_OUT) ||
	    terminal->typeahead.len || terminal->output.len)
		return status;
	if (!user->jit.logged_on)
		status.activity = LINE_AT_LOGON;
	else if (!user->task->is_program)
		status.activity = LINE_AT_COMMAND;
	else if (terminal->read.flags & READ_DATA)
		status.activity = LINE_READING_DATA;
	else
		status.activity = LINE_IN_PROGRAM;
	return status;
}

bool line_get_status(const struct monitor *monitor, unsigned int line_number,
		     struct line_status *status)
{
	if (monitor->lines[line_number])
		*status = get_status(monitor->lines[line_number]);
	return monitor->lines[line_number];
}

struct user *line_get_user(const struct monitor *monitor,
			   unsigned int line_number)
{
	const struct line *line = monitor->lines[line_number];

	return line ? line->user : nullptr;
}

void line_set_local_echo(struct monitor *monitor, unsigned int line_number,
			 bool has_local_echo)
{
	monitor->lines[line_number]->terminal.has_local_echo = has_local_echo;
}

void line_release(struct monitor *monitor, struct line *line)
{
	line->final_status = get_status(line);
	line->user = nullptr;
	line->terminal.ops = nullptr;
	if (!line->terminal.connected) {
		line_destroy(monitor, line);
		return;
	}
	buf_free(&line->terminal.typeahead);
	terminal_update_throttle(&line->terminal);
	hang_up_when_sent(monitor, line);
}

static struct user *get_terminal_user(const struct terminal *terminal)
{
	return container_of(terminal, struct line, terminal)->user;
}

static void report_terminal_event(struct terminal *terminal,
				  enum terminal_event event)
{
	static const enum sched_event events[TERMINAL_EVENTS] = {
		[TERMINAL_INPUT_COMPLETE] = EVENT_INPUT_COMPLETE,
		[TERMINAL_OUTPUT_WRITABLE] = EVENT_OUTPUT_ROOM,
		[TERMINAL_BREAK] = EVENT_BREAK,
		[TERMINAL_ESCAPE] = EVENT_ESCAPE,
		[TERMINAL_DISCONNECTED] = EVENT_ABORT,
	};

	user_report_event(get_terminal_user(terminal), events[event]);
}

static struct terminal_user_status
get_user_status(const struct terminal *terminal)
{
	const struct user *user = get_terminal_user(terminal);

	return (struct terminal_user_status){
		.id = user->jit.id,
		.state = sched_states[user->sched.state].mnemonic,
		.is_interrupted = user->sched.flags & FLAG_POSTED,
	};
}

static const struct terminal_ops line_terminal_ops = {
	.report_event = report_terminal_event,
	.get_user_status = get_user_status,
};

void line_handle_connect(void *context, unsigned int number)
{
	static const char refusal[] = "\nSORRY, UNABLE TO LOG YOU ON\n";
	struct monitor *monitor = context;
	struct line *line = xcalloc(1, sizeof(*line));
	struct user *user = nullptr;

	monitor->counts.sessions++;
	assert(!monitor->lines[number]);
	monitor->lines[number] = line;
	line->origin = origin_consume_pending(monitor, number);
	if (!monitor->stopping)
		user = user_create(monitor, monitor->config.logon);
	terminal_init(&line->terminal, monitor->config.machine,
		      user ? &line_terminal_ops : nullptr, number);
	if (!user) {
		terminal_write(&line->terminal, refusal, strlen(refusal));
		hang_up_when_sent(monitor, line);
		return;
	}
	line->user = user;
	user->line = line;
	user->jit.line = number;
	clock_schedule_interrupt(monitor, logon_check_timeout(user));
	monitor_wake(monitor);
}

void line_handle_disconnect(void *context, unsigned int number)
{
	struct monitor *monitor = context;
	struct line *line = monitor->lines[number];

	monitor->lines[number] = nullptr;
	if (line->user)
		terminal_handle_disconnect(&line->terminal);
	else
		line_destroy(monitor, line);
	monitor_wake(monitor);
}

void line_handle_input(void *context, unsigned int number, const uint8_t *bytes,
		       size_t size)
{
	struct monitor *monitor = context;
	struct line *line = monitor->lines[number];

	if (line->user)
		terminal_receive(&line->terminal, bytes, size);
	monitor_wake(monitor);
}

void line_handle_break(void *context, unsigned int number)
{
	struct monitor *monitor = context;
	struct line *line = monitor->lines[number];

	if (line->user)
		terminal_handle_break(&line->terminal);
	monitor_wake(monitor);
}

void line_handle_writable(void *context, unsigned int number)
{
	struct monitor *monitor = context;
	struct line *line = monitor->lines[number];

	if (line->user)
		terminal_handle_writable(&line->terminal);
	else
		hang_up_when_sent(monitor, line);
	monitor_wake(monitor);
}
