/* SPDX-License-Identifier: GPL-2.0-only */
/* A logged-on user of a temporary system, whom this process gives commands. */
#ifndef UTS_TOOLS_RUN_SESSION_H
#define UTS_TOOLS_RUN_SESSION_H

#include "userland/daemon/system.h"
#include "userland/monitor/service/host_streams.h"

/* The terminal of the program of one step. */
struct step_console {
	void (*write)(struct step_console *console, const char *text,
		      size_t size);
	/* Adds a line, without its end, to @line.  Returns false at end of file. */
	bool (*read_line)(struct step_console *console, const char *prompt,
			  struct buf *line);
};

struct run_step {
	const char *command; /* one line, for TEL */
	/* If not NULL, it is started with @command, which TEL does not parse. */
	const struct file_id *module;
	bool is_debugged; /* @module starts under DELTA */
	struct step_console *console;
};

struct run_session {
	struct host_streams streams;
	struct system *system;
	struct machine_port *port;
	struct user *waiting_user; /* who waits for a command, or NULL */
	const struct run_step *step;
	bool is_step_pending, has_ended;
	struct error failure; /* why the last step failed; empty if it did not */
};

/* Logs on to @system, which has started.  Returns 0 or -errno. */
int run_session_open(struct run_session *session, struct system *system,
		     struct error *error);

/* Hangs up.  @session must last until its system has been destroyed. */
void run_session_close(struct run_session *session);

/* Runs @step until TEL asks for the next command.  Returns whether it succeeded. */
bool run_session_execute_step(struct run_session *session,
			      const struct run_step *step);

/*
 * Executes the first line of @script, and gives its program the other lines and
 * then end of file.  Adds the program's output to @output.  Returns whether it succeeded.
 */
bool run_session_execute_script(struct run_session *session, const char *script,
				struct buf *output);

/* Moves the first line of *@script to @line.  Returns false if there is none. */
bool script_consume_line(const char **script, struct buf *line);

#endif
