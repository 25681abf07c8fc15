// SPDX-License-Identifier: GPL-2.0-only
/* Transfers the data of one session on a pty, and ends the session. */
#include <assert.h>
#include <fcntl.h>
#include <poll.h>
#include <sys/ioctl.h>
#include <termios.h>
#include <unistd.h>

#include "userland/base/alloc.h"
#include "userland/machine/pty.h"
#include "userland/machine/speed.h"

#define INITIAL_OUTPUT_MAX 1024
/* more than any kernel buffers in a pty */
#define PTY_BUFFER_MAX (256 << 10)
constexpr uint64_t LINGER_MAX = 30 * NSEC_PER_SEC;
constexpr uint64_t LINGER_EXCLUSIVE = 200 * NSEC_PER_MSEC;
#define LINGER_STEP_MIN (NSEC_PER_MSEC / 2)
constexpr uint64_t LINGER_STEP_MAX = 100 * NSEC_PER_MSEC;

static struct coc *get_coc(const struct pty_session *session)
{
	return &session->line->ptys->model->coc;
}

static struct coc_line *get_coc_line(const struct pty_session *session)
{
	return &get_coc(session)->lines[session->line->number];
}

static bool has_terminal(const struct pty_session *session)
{
	return session->master_watch.fd >= 0;
}

static void on_master_ready(struct fd_watch *watch, uint32_t events)
{
	struct pty_session *session =
		container_of(watch, struct pty_session, master_watch);

	session->readable |= !!(events & EPOLLIN);
	session->closed |= !!(events & EPOLLHUP);
	model_mark_line_changed(session->line->ptys->model,
				session->line->number);
}

void pty_begin_session(struct pty_line *line)
{
	struct pty_session *session = xcalloc(1, sizeof(*session));

	session->line = line;
	session->master_watch.fd = line->master_fd;
	session->master_watch.on_ready = on_master_ready;
	list_add_tail(&session->link, &line->sessions);
	line->current_session = session;
	line->session_count++;
	bitset_assign(&line->ptys->model->external_lines, line->number, true);
}

/*
 * Terminal programs flush their input while they configure the line, often
 * after the monitor has sent its salutation.  So that output is sent again.
 */
static void replay_initial_output(struct pty_session *session)
{
	if (session->replay_disabled || !session->initial_output.len)
		return;
	buf_consume(&session->output, session->output.len);
	buf_add(&session->output, session->initial_output.data,
		session->initial_output.len);
}

/*
 * Reads a status, or at most @capacity bytes.  Returns false if there was
 * neither.
 */
static bool read_packet(struct pty_session *session, size_t capacity)
{
	uint8_t packet[1 + WIRE_SIZE];
	ssize_t size = read(session->master_watch.fd, packet,
			    1 + MIN(capacity, WIRE_SIZE));

	if (size <= 0) {
		session->readable = false;
		session->line->has_unread_input &=
			session != session->line->current_session;
		return false;
	}
	if (packet[0] & TIOCPKT_FLUSHREAD)
		replay_initial_output(session);
	session->replay_disabled |= size > 1;
	buf_add(&session->input, packet + 1, size - 1);
	return true;
}

static void detach_terminal(struct pty_session *session)
{
	host_remove_watch(session->line->ptys->host, &session->master_watch);
	if (session->owns_master && has_terminal(session))
		close(session->master_watch.fd);
	session->master_watch.fd = -1;
	if (session->line->current_session == session)
		session->line->current_session = nullptr;
}

void pty_end_session(struct pty_session *session, bool drain_input)
{
	session->replay_disabled = true;
	while (drain_input && session->input.len < PTY_BUFFER_MAX)
		drain_input = read_packet(session, WIRE_SIZE);
	detach_terminal(session);
}

void pty_free_session(struct pty_session *session)
{
	struct pty_line *line = session->line;

	assert(line->session_count);
	detach_terminal(session);
	list_del(&session->link);
	line->session_count--;
	bitset_assign(&line->ptys->model->external_lines, line->number,
		      line->session_count);
	bitset_assign(&line->ptys->lingering_lines, line->number, false);
	buf_free(&session->input);
	buf_free(&session->output);
	buf_free(&session->initial_output);
	free(session);
}

/* A pty stores a speed and stop bits, but no character size or parity. */
static void apply_termios(struct pty_session *session)
{
	struct coc_line *line = get_coc_line(session);
	unsigned int baud, stop_bits;
	struct termios modes;

	if (!coc_is_paced(get_coc(session), line) ||
	    tcgetattr(session->master_watch.fd, &modes))
		return;
	baud = speed_code_to_baud(cfgetospeed(&modes));
	stop_bits = modes.c_cflag & CSTOPB ? 2 : 1;
	if (!baud ||
	    (baud == line->format.baud && stop_bits == line->format.stop_bits))
		return;
	line->format.baud = baud;
	line->format.stop_bits = stop_bits;
	coc_update(get_coc(session), line);
}

/* Ends the session if the terminal has closed; it may have reopened since. */
static void detect_close(struct pty_session *session)
{
	struct pollfd master = { session->master_watch.fd, 0, 0 };
	bool closed = session->closed && poll(&master, 1, 0) == 1;

	if (session->readable || session->closed)
		ptys_read_inotify_events(session->line->ptys);
	session->closed = false;
	if (!closed || !has_terminal(session))
		return;
	if (session == session->line->current_session)
		session->line->open_count = 0;
	pty_end_session(session, true);
}

static void transfer_input(struct pty_session *session)
{
	struct coc_line *line = get_coc_line(session);
	size_t capacity = coc_get_input_space(line);

	while (has_terminal(session) && session->readable &&
	       session->input.len < capacity)
		read_packet(session, capacity - session->input.len);
	buf_consume(&session->input,
		    coc_write_input(get_coc(session), line, session->input.data,
				    session->input.len));
}

static void transfer_output(struct pty_session *session)
{
	struct coc_line *line = get_coc_line(session);
	enum coc_rx_status rx_status;
	uint8_t bytes[WIRE_SIZE];
	ssize_t size;

	if (!session->output.len && coc_can_receive(line)) {
		/* A flush that preceded this output must not cause a replay. */
		if (!session->replay_disabled)
			read_packet(session, 0);
		size = coc_receive(get_coc(session), line, bytes, sizeof(bytes),
				   &rx_status);
		buf_add(&session->output, bytes, size);
		session->replay_disabled |= session->initial_output.len + size >
					    INITIAL_OUTPUT_MAX;
		if (!session->replay_disabled)
			buf_add(&session->initial_output, bytes, size);
	}
	if (!session->output.len)
		return;
	size = write(session->master_watch.fd, session->output.data,
		     session->output.len);
	buf_consume(&session->output, MAX(size, 0));
	if (!session->output.len && coc_can_receive(line))
		model_mark_line_changed(session->line->ptys->model,
					session->line->number);
}

/* A pty with TIOCEXCL cannot be inspected, so it gets a fixed timeout. */
static bool is_output_consumed(const struct pty_session *session,
			       uint64_t elapsed)
{
	struct pollfd slave = { .events = POLLIN };
	bool has_unread;
	int count;

	if (session->output.len)
		return false;
	slave.fd = ioctl(session->master_watch.fd, TIOCGPTPEER,
			 O_RDONLY | O_NOCTTY | O_CLOEXEC);
	if (slave.fd < 0)
		return elapsed >= LINGER_EXCLUSIVE;
	/*
	 * FIONREAD waits for a read in progress, which may make more readable.
	 */
	has_unread = poll(&slave, 1, 0) || ioctl(slave.fd, FIONREAD, &count) ||
		     poll(&slave, 1, 0);
	close(slave.fd);
	return !has_unread;
}

/*
 * Closing the master hangs up the terminal, and discards its unread output.  No
 * notification says when it has read everything, so this polls with exponential
 * backoff.
 */
static void poll_lingering(struct pty_session *session)
{
	struct pty_set *ptys = session->line->ptys;
	uint64_t now = host_get_time(nullptr), elapsed, poll_interval;

	if (!session->linger_start_time)
		session->linger_start_time = now;
	elapsed = now - session->linger_start_time;
	if (elapsed >= LINGER_MAX || is_output_consumed(session, elapsed)) {
		pty_end_session(session, false);
		return;
	}
	poll_interval = MIN(MAX(elapsed / 2, LINGER_STEP_MIN), LINGER_STEP_MAX);
	bitset_assign(&ptys->lingering_lines, session->line->number, true);
	ptys->next_poll_time = MIN(ptys->next_poll_time, now + poll_interval);
}

void ptys_poll_lingering(struct pty_set *ptys, uint64_t now)
{
	uint32_t line;

	if (now < ptys->next_poll_time)
		return;
	ptys->next_poll_time = MACHINE_NEVER;
	bitset_for_each(line, &ptys->lingering_lines)
		model_mark_line_changed(ptys->model, line);
}

static void transfer_data(struct pty_session *session)
{
	struct coc_line *line = get_coc_line(session);

	/*
	 * Replace first, so that a reader of the last output can redial at
	 * once.
	 */
	if (line->call_state == COC_CLEARING && !session->owns_master)
		pty_replace(session->line);
	apply_termios(session);
	transfer_input(session);
	transfer_output(session);
	host_add_watch(session->line->ptys->host, &session->master_watch,
		       (session->readable ? 0 : EPOLLIN) |
			       (session->output.len ? EPOLLOUT : 0));
	if (coc_is_cleared(line))
		poll_lingering(session);
}

/*
 * After the terminal closes, delivers its remaining input and then the hang-up.
 */
static void finish_session(struct pty_session *session)
{
	struct pty_line *pty_line = session->line;
	struct coc_line *line = get_coc_line(session);

	if (line->throttled)
		coc_execute_order(get_coc(session), line, UTS_COC_UNTHROTTLE);
	if (wire_get_buffered_count(&line->output))
		coc_execute_order(get_coc(session), line, UTS_COC_DISCARD);
	transfer_input(session);
	if (session->input.len && line->call_state != COC_CLEARING)
		return;
	coc_set_controls(get_coc(session), line, 0, COC_ONLINE);
	if (!session->owns_master)
		pty_reset(pty_line);
	pty_free_session(session);
	pty_open(pty_line, nullptr);
}

/*
 * Dials one line per loop iteration, so that a burst of connections does not
 * delay existing sessions.
 */
static bool dial_line(struct pty_session *session)
{
	struct pty_set *ptys = session->line->ptys;

	if (get_coc_line(session)->call_state != COC_IDLE)
		return false;
	if (ptys->dialled_this_iteration) {
		model_mark_line_changed(ptys->model, session->line->number);
		return false;
	}
	ptys->dialled_this_iteration = true;
	session->dialled = true;
	coc_set_controls(get_coc(session), get_coc_line(session), COC_ONLINE,
			 0);
	return true;
}

void pty_service_line(struct pty_line *line)
{
	struct pty_session *session;

	if (list_empty(&line->sessions))
		return;
	session = list_first_entry(&line->sessions, struct pty_session, link);
	if (!session->dialled && !dial_line(session))
		return;
	if (has_terminal(session))
		detect_close(session);
	if (has_terminal(session))
		transfer_data(session);
	if (!has_terminal(session))
		finish_session(session);
}
