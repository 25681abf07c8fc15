/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A terminal session opened inside the daemon, for telnet, `uts tty` or `uts
 * exec`. It connects to a free line, and can log on and feed a script to the
 * line one line at a time, each when the system is reading.
 */
#ifndef UTS_DAEMON_SESSION_H
#define UTS_DAEMON_SESSION_H

#include "userland/base/buf.h"
#include "userland/control/session.h"
#include "userland/daemon/system.h"
#include "userland/machine/backend.h"

struct session;

struct session_handlers {
	void (*output)(struct session *session, const uint8_t *bytes,
		       size_t size);
	/* Called when session_is_full() becomes false. */
	void (*writable)(struct session *session);
	/* Called after the last output, when the session has been closed. */
	void (*ended)(struct session *session);
	/* Must send the client invisible data, to detect a disconnect. */
	void (*probe)(struct session *session);
};

/* Embed it, zeroed. The owner may read only @line and @outcome. */
struct session {
	unsigned int line;
	struct session_outcome outcome;

	struct system *system;
	const struct session_handlers *handlers;
	void (*on_reading)(struct session *session);
	struct machine_port *port; /* NULL when closed */
	struct list_head link;
	/* empty unless the line's status is tracked */
	struct list_head tracked_link;
	enum {
		SESSION_BEFORE_LOGON,
		SESSION_LOGGING_ON,
		SESSION_ACTIVE,
		SESSION_HANGING_UP,
	} stage;
	bool scripted, one_command, output_hidden, throttled;
	bool has_local_echo;

	struct buf logon, command;
	struct buf script; /* not yet released to the line */
	struct buf pending_input; /* released, but not yet accepted by the line */
	uint64_t bytes_sent;
	uint8_t last_key;
	bool script_ended, end_of_file_sent;
};

/* Connects @session to a free line. Returns 0, or -EBUSY if there is none. */
int session_open(struct session *session, struct system *system,
		 const struct session_options *options,
		 const struct session_handlers *handlers);
/* Hangs up immediately. Does nothing if @session is not open. */
void session_close(struct session *session);

/*
 * Queues all of @bytes as input. The owner should stop while session_is_full().
 */
void session_send_input(struct session *session, const void *bytes,
			size_t size);

/* Returns whether the queued input of @session has reached its limit. */
bool session_is_full(const struct session *session);
/*
 * Marks the end of the input. The session hangs up when the system next needs
 * more.
 */
void session_end_input(struct session *session);

/* Returns whether @session is open and its user has logged on. */
bool session_is_logged_on(const struct session *session);

/* From now on, calls @on_reading repeatedly while the line waits for input. */
void session_watch_reads(struct session *session,
			 void (*on_reading)(struct session *session));

/* Stops the line's echo if @has_local_echo, and otherwise allows it again. */
void session_set_local_echo(struct session *session, bool has_local_echo);

/* Sends a BREAK on the line, if @session is open. */
void session_send_break(struct session *session);

/*
 * Suspends the output of @session if @stop is true, and otherwise resumes it.
 */
void session_throttle_output(struct session *session, bool stop);

/*
 * Advances each session that tracks its line, according to the line's status.
 */
void sessions_run_pending(struct system *system);

#endif
