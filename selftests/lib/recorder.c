// SPDX-License-Identifier: GPL-2.0-only
/* Mocks that record a machine's callbacks. */
#include "selftests/lib/recorder.h"

#include <string.h>

static void on_connected(void *context, unsigned int line)
{
	buf_add_byte(&((struct machine_recorder *)context)->logs[line], '<');
}

static void on_disconnected(void *context, unsigned int line)
{
	buf_add_byte(&((struct machine_recorder *)context)->logs[line], '>');
}

static void on_break(void *context, unsigned int line)
{
	buf_add_byte(&((struct machine_recorder *)context)->logs[line], '!');
}

static void on_input(void *context, unsigned int line, const uint8_t *bytes,
		     size_t size)
{
	struct machine_recorder *recorder = context;

	buf_add(&recorder->logs[line], bytes, size);
	recorder->input_time = machine_get_time(recorder->machine);
}

static void on_output_writable(void *context, unsigned int)
{
	((struct machine_recorder *)context)->writable_count++;
}

static void on_alarm(void *context)
{
	struct machine_recorder *recorder = context;

	recorder->alarm_count++;
	recorder->alarm_time = machine_get_time(recorder->machine);
}

static void on_rad_done(void *context, const struct uts_rad_result *result)
{
	struct machine_recorder *recorder = context;

	recorder->rad_completion_count++;
	recorder->rad_result = *result;
}

void recorder_start(struct machine_recorder *recorder, struct machine *machine)
{
	static const struct machine_handlers handlers = {
		.connected = on_connected,
		.disconnected = on_disconnected,
		.input = on_input,
		.line_break = on_break,
		.output_writable = on_output_writable,
		.alarm = on_alarm,
		.rad_done = on_rad_done,
	};

	*recorder = (struct machine_recorder){ .machine = machine };
	machine_set_handlers(machine, &handlers, recorder);
}

void recorder_stop(struct machine_recorder *recorder)
{
	if (recorder->machine)
		machine_destroy(recorder->machine);
	recorder->machine = nullptr;
	for (size_t line = 0; line < ARRAY_SIZE(recorder->logs); line++)
		buf_free(&recorder->logs[line]);
}

const char *recorder_get_log(struct machine_recorder *recorder,
			     unsigned int line)
{
	return buf_get_string(&recorder->logs[line]);
}

size_t recorder_send(struct machine_recorder *recorder, unsigned int line,
		     const char *text)
{
	return machine_send(recorder->machine, line, (const uint8_t *)text,
			    strlen(text));
}

static void on_output(void *context, const uint8_t *bytes, size_t size)
{
	struct mock_terminal *terminal = context;

	buf_add(&terminal->output, bytes, size);
	terminal->output_time = machine_get_time(terminal->machine);
}

static void on_input_writable(void *context)
{
	((struct mock_terminal *)context)->writable_count++;
}

static void on_hangup(void *context)
{
	((struct mock_terminal *)context)->hangup_count++;
}

int mock_terminal_open(struct mock_terminal *terminal, struct machine *machine)
{
	static const struct machine_port_handlers handlers = {
		.output = on_output,
		.input_writable = on_input_writable,
		.hung_up = on_hangup,
	};

	*terminal = (struct mock_terminal){ .machine = machine };
	return machine_port_open(machine, &handlers, terminal, &terminal->port);
}

void mock_terminal_close(struct mock_terminal *terminal)
{
	machine_port_close(terminal->port);
	buf_free(&terminal->output);
}

size_t mock_terminal_send(struct mock_terminal *terminal, const char *text)
{
	return machine_port_write(terminal->port, (const uint8_t *)text,
				  strlen(text));
}
