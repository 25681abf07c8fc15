/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Mocks of the monitor and of a port's owner, which record the machine's
 * callbacks.  A line's log holds its input, with '<' for a connection, '>' for
 * a disconnection and '!' for a BREAK.
 */
#ifndef UTS_SELFTESTS_RECORDER_H
#define UTS_SELFTESTS_RECORDER_H

#include "userland/base/buf.h"
#include "userland/machine/machine.h"

struct machine_recorder {
	struct machine *machine;
	struct buf logs[MACHINE_LINES_MAX];
	uint64_t input_time; /* of the last input */
	unsigned int writable_count, alarm_count, rad_completion_count;
	uint64_t alarm_time;
	struct uts_rad_result rad_result;
};

struct mock_terminal {
	struct machine *machine;
	struct machine_port *port;
	struct buf output;
	uint64_t output_time; /* of the last output */
	unsigned int writable_count, hangup_count;
};

/* Initializes @machine_recorder, and installs it as @machine's handlers. */
void recorder_start(struct machine_recorder *recorder, struct machine *machine);
/* Frees the logs, and destroys the machine. */
void recorder_stop(struct machine_recorder *recorder);

/* Returns the log of @line. */
const char *recorder_get_log(struct machine_recorder *recorder,
			     unsigned int line);

/* Sends @text on @line.  Returns the number of bytes accepted. */
size_t recorder_send(struct machine_recorder *recorder, unsigned int line,
		     const char *text);

/* Connects @terminal to @machine.  Returns the line number, or -errno. */
int mock_terminal_open(struct mock_terminal *terminal, struct machine *machine);

/* Disconnects @terminal, and frees its output. */
void mock_terminal_close(struct mock_terminal *terminal);

/* Sends @text as keyboard input.  Returns the number of bytes accepted. */
size_t mock_terminal_send(struct mock_terminal *terminal, const char *text);

#endif
