/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A host's own streams in place of the terminal, for a system with one user.
 * Nothing is echoed, edited or folded, and no key has a special meaning.
 */
#ifndef UTS_MONITOR_SERVICE_HOST_STREAMS_H
#define UTS_MONITOR_SERVICE_HOST_STREAMS_H

#include "userland/base/buf.h"

struct user;

/* Both operations run in the user's task. */
struct host_streams {
	/* Receives output.  @is_program is false for LOGON's and TEL's. */
	void (*write)(struct host_streams *streams, bool is_program,
		      const void *text, size_t size);
	/*
	 * Adds one line, without its end, to @line.  Returns 0, -ENODATA at end
	 * of file, or -EAGAIN to make @user wait for EVENT_INPUT_COMPLETE.
	 */
	int (*read_line)(struct host_streams *streams, struct user *user,
			 bool is_program, const char *prompt, struct buf *line);

	/* The rest is the monitor's.  The host frees @unread_line. */
	struct buf unread_line; /* what the last read had no space for */
	bool has_unread_line;
};

/* Passes @size bytes of @user's output to the streams, and tracks the column. */
void host_streams_write(struct user *user, const void *text, size_t size);

/*
 * Completes a read of up to @size bytes in @user's terminal.  Returns false if
 * the user has to wait.
 */
bool host_streams_read(struct user *user, const char *prompt, size_t size);

#endif
