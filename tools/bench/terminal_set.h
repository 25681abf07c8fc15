/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Drives a set of terminals together. Different threads may drive different
 * sets.
 */
#ifndef UTS_TOOLS_BENCH_TERMINAL_SET_H
#define UTS_TOOLS_BENCH_TERMINAL_SET_H

#include <stdatomic.h>

#include "tools/bench/daemon.h"

#define GUEST_LOGON "DEMO,GUEST\r"
#define TEL_PROMPT "\n!"
#define TRIVIAL_COMMAND "TABS\r"

enum terminal_transport {
	TRANSPORT_TELNET,
	TRANSPORT_PTY,
	TRANSPORT_WEB,
	TRANSPORT_COUNT
};

extern const char *const transport_names[TRANSPORT_COUNT];

struct bench_terminal {
	int fd;
	size_t bytes_sent; /* of the current text */
	struct buf frames; /* of a WebSocket, not yet decoded */
	size_t reply_count; /* to requests of the web page */
	struct buf output; /* received since the current text began */
	/* when Return was sent, or 0 if no reply is pending */
	double return_time;
};

struct terminal_set {
	const struct daemon_under_test *daemon;
	struct error *error;
	enum terminal_transport transport;
	size_t count;
	size_t first_line; /* of ptys; telnet is given any that are free */

	/* Private. */
	struct bench_terminal *members;
	int epoll_fd;
};

/*
 * Connects all the terminals and waits for LOGON's prompt. Returns 0 or -errno.
 * Call terminal_set_disconnect() even after a failure.
 */
int terminal_set_connect(struct terminal_set *terminals);
/*
 * Calls terminal_set_connect(), then sends @logon and waits for TEL's prompt.
 * Returns 0 or -errno.
 */
int terminal_set_log_on(struct terminal_set *terminals, const char *logon);

/* Closes all the terminals. Does nothing if they were never connected. */
void terminal_set_disconnect(struct terminal_set *terminals);

/*
 * Sends @text on every terminal without delay, and reads until each output ends
 * in @prompt. Returns 0 or -errno.
 */
int terminal_set_send(struct terminal_set *terminals, const char *text,
		      const char *prompt);

/* Sends @request of the web page on terminal @index, and waits for the reply.  Returns 0 or -errno. */
int terminal_set_send_request(struct terminal_set *terminals, size_t index,
			      const char *request);

/* Returns the first terminal's output during the last terminal_set_send(). */
const char *terminal_set_get_output(struct terminal_set *terminals);

struct typing_run {
	double keys_per_second; /* for the whole set, at random intervals */
	double max_seconds;
	atomic_bool stop_requested; /* for another thread to set */

	struct buf
		latencies; /* doubles: milliseconds from Return to the prompt */
	unsigned int garbled_count; /* echoes and answers that were not exact */
};

/*
 * Types TRIVIAL_COMMAND repeatedly, key by key, and records the latencies in
 * @typing_run. Returns 0 or -errno.
 */
int terminal_set_type_commands(struct terminal_set *terminals,
			       struct typing_run *typing);

/*
 * Returns the latency that @fraction of the samples do not exceed. @typing_run must
 * have at least one.
 */
double typing_compute_quantile(struct typing_run *typing, double fraction);

#endif
