/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The ptys that are the terminals of the embedded back end.
 *
 * A pty's master is not notified of an open, and sees a close only if no open
 * follows immediately.  So pty_connect.c counts opens and closes with inotify,
 * and queues a session for each first open.  pty_session.c transfers the data
 * of a line's oldest session.
 */
#ifndef UTS_MACHINE_PTY_H
#define UTS_MACHINE_PTY_H

#include "userland/base/buf.h"
#include "userland/base/list.h"
#include "userland/machine/host.h"
#include "userland/machine/model.h"

struct pty_session {
	struct list_head link;
	struct pty_line *line;
	struct fd_watch master_watch; /* its fd is -1 after the terminal closes */
	bool owns_master; /* the line has switched to a new pty */
	bool dialled;
	bool readable, closed; /* reported by epoll */
	struct buf input; /* read from the pty, and not yet on the wire */
	struct buf output; /* received, and not yet written to the pty */
	struct buf initial_output; /* all output before the first input */
	/* initial_output is no longer resent after a flush */
	bool replay_disabled;
	uint64_t linger_start_time;
};

struct pty_line {
	struct pty_set *ptys;
	unsigned int number;
	int master_fd; /* of the pty that the line's path names, or -1 */
	int inotify_wd; /* its inotify watch */
	unsigned int open_count;
	/* expected inotify events that this process caused */
	uint32_t ignored_events;
	/* the terminal wrote since the pty was last drained */
	bool has_unread_input;
	/* of the processes that have this pty open */
	struct pty_session *current_session;
	struct list_head sessions;
	unsigned int session_count;
};

struct pty_set {
	struct machine_model *model;
	struct host_loop *host;
	struct fd_watch inotify;
	bool closing; /* no pty is to be replaced */
	bool dialled_this_iteration; /* a session has dialled in this loop iteration */
	/* Lines whose hang-up waits for the terminal to read its output. */
	struct bitset lingering_lines;
	uint64_t next_poll_time; /* when to poll those lines */
	struct pty_line lines[];
};

/* pty_connect.c */

/*
 * Creates a pty for each line of @machine_model.  Returns 0, or a negative errno with
 * @error set.  Even on failure, *@result must be passed to ptys_destroy().
 */
int ptys_create(struct machine_model *model, struct host_loop *host,
		struct pty_set **result, struct error *error);

/* Hangs up every session after a short grace period, and frees @pty_set. */
void ptys_destroy(struct pty_set *ptys);
/* Processes the pending open, write and close events.  May end sessions. */
void ptys_read_inotify_events(struct pty_set *ptys);
/*
 * Transfers @line's pty to its current session, if any, and creates a new pty.
 */
void pty_replace(struct pty_line *line);
/* Discards the unread output and any TIOCEXCL left by @line's last terminal. */
void pty_reset(struct pty_line *line);
/*
 * Creates a pty for @line if it has none.  Returns 0, or a negative errno with
 * @error set.
 */
int pty_open(struct pty_line *line, struct error *error);

/* pty_session.c */

/* Queues a new session on @line, and makes it the current session. */
void pty_begin_session(struct pty_line *line);
/*
 * Detaches @session from its terminal.  With @drain_input, the data still in
 * the pty is first read as this session's input.
 */
void pty_end_session(struct pty_session *session, bool drain_input);

/* Removes @session from its line, and frees it. */
void pty_free_session(struct pty_session *session);

/* Dials, transfers data for, or ends the oldest session of @line. */
void pty_service_line(struct pty_line *line);
/* Schedules the lingering lines for service if their poll is due at @now. */
void ptys_poll_lingering(struct pty_set *ptys, uint64_t now);

#endif
