// SPDX-License-Identifier: GPL-2.0-only
/* Drives a set of telnet, pty or web terminals through one epoll descriptor. */
#include "tools/bench/terminal_set.h"

#include <fcntl.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <stdio.h>
#include <string.h>
#include <sys/epoll.h>
#include <unistd.h>

#include "tools/bench/websocket.h"
#include "userland/base/alloc.h"
#include "userland/control/paths.h"

#define REPLY_TIMEOUT 15.0 /* seconds, for each reply */
#define EVENTS_MAX 64
#define TRIVIAL_REPLY "TABS\r\nNONE\r\n!"

const char *const transport_names[TRANSPORT_COUNT] = { "telnet", "pty", "web" };

static int connect_socket(const struct terminal_set *terminals)
{
	bool is_web = terminals->transport == TRANSPORT_WEB;
	uint16_t port = is_web ? terminals->daemon->web_port :
				 terminals->daemon->port;
	const struct sockaddr_in address = {
		.sin_family = AF_INET,
		.sin_port = htons(port),
		.sin_addr.s_addr = htonl(INADDR_LOOPBACK),
	};
	int fd = socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0), enable = 1;

	if (fd < 0)
		return fd;
	if (setsockopt(fd, IPPROTO_TCP, TCP_NODELAY, &enable, sizeof(enable)) ||
	    connect(fd, (const struct sockaddr *)&address, sizeof(address)) ||
	    (is_web && !websocket_connect(fd, port)) ||
	    fcntl(fd, F_SETFL, O_NONBLOCK)) {
		close(fd);
		return -1;
	}
	return fd;
}

static int open_pty(const struct daemon_under_test *daemon, size_t line)
{
	char *path = xasprintf("%s/" DEVICE_DIRECTORY_NAME "/utscoc%zu",
			       daemon->dir, line);
	int fd = open(path, O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC);

	free(path);
	return fd;
}

int terminal_set_connect(struct terminal_set *terminals)
{
	terminals->members =
		xcalloc(terminals->count, sizeof(*terminals->members));
	terminals->epoll_fd = epoll_create1(EPOLL_CLOEXEC);
	for (size_t i = 0; i < terminals->count; i++)
		terminals->members[i].fd = -1;
	for (size_t i = 0; i < terminals->count; i++) {
		struct bench_terminal *terminal = &terminals->members[i];
		struct epoll_event event = { .events = EPOLLIN,
					     .data.ptr = terminal };

		terminal->fd = terminals->transport == TRANSPORT_PTY ?
				       open_pty(terminals->daemon,
						terminals->first_line + i) :
				       connect_socket(terminals);
		if (terminal->fd < 0 ||
		    epoll_ctl(terminals->epoll_fd, EPOLL_CTL_ADD, terminal->fd,
			      &event))
			return error_set(terminals->error, errno,
					 "terminal %zu cannot connect: %m", i);
	}
	return terminal_set_send(terminals, "", "LOGON PLEASE: ");
}

int terminal_set_log_on(struct terminal_set *terminals, const char *logon)
{
	return terminal_set_connect(terminals) ?:
		       terminal_set_send(terminals, logon, TEL_PROMPT);
}

void terminal_set_disconnect(struct terminal_set *terminals)
{
	if (!terminals->members)
		return;
	for (size_t i = 0; i < terminals->count; i++) {
		if (terminals->members[i].fd >= 0)
			close(terminals->members[i].fd);
		buf_free(&terminals->members[i].frames);
		buf_free(&terminals->members[i].output);
	}
	close(terminals->epoll_fd);
	free(terminals->members);
	terminals->members = nullptr;
}

/* Waits for an event or for @deadline. Returns the number of @events. */
static int wait_for_events(const struct terminal_set *terminals,
			   double deadline,
			   struct epoll_event events[EVENTS_MAX])
{
	double remaining = fmax(deadline - bench_get_time(), 0);
	const struct timespec timeout = { (time_t)remaining,
					  (long)(fmod(remaining, 1) * 1e9) };
	struct pollfd poll_fd = { terminals->epoll_fd, POLLIN, 0 };

	if (ppoll(&poll_fd, 1, &timeout, nullptr) < 1)
		return 0;
	return epoll_wait(terminals->epoll_fd, events, EVENTS_MAX, 0);
}

static int read_output(struct terminal_set *terminals,
		       struct bench_terminal *terminal)
{
	char bytes[BUFSIZ];
	ssize_t size = read(terminal->fd, bytes, sizeof(bytes));

	buf_add(terminals->transport == TRANSPORT_WEB ? &terminal->frames :
							&terminal->output,
		bytes, MAX(size, 0));
	terminal->reply_count +=
		websocket_decode(&terminal->frames, &terminal->output);
	if (size > 0 || (size < 0 && errno == EAGAIN))
		return 0;
	return error_set(terminals->error, EIO, "terminal %td was disconnected",
			 terminal - terminals->members);
}

static bool output_ends_with(const struct bench_terminal *terminal,
			     const char *prompt)
{
	size_t len = strlen(prompt);

	return terminal->output.len >= len &&
	       !memcmp(terminal->output.data + terminal->output.len - len,
		       prompt, len);
}

static int report_timeout(struct terminal_set *terminals, size_t count)
{
	return error_set(terminals->error, ETIMEDOUT,
			 "%zu of %zu terminals had no reply in %g s", count,
			 terminals->count, REPLY_TIMEOUT);
}

static void write_keys(const struct terminal_set *terminals,
		       struct bench_terminal *terminal, const char *keys,
		       size_t count)
{
	ssize_t size = terminals->transport == TRANSPORT_WEB ?
			       websocket_send(terminal->fd, "", keys, count) :
			       write(terminal->fd, keys, count);

	terminal->bytes_sent += MAX(size, 0);
}

/* Writes as much of @text as fits, and polls for EPOLLOUT if some remains. */
static void send_text(struct terminal_set *terminals,
		      struct bench_terminal *terminal, const char *text,
		      size_t len)
{
	struct epoll_event event = { .events = EPOLLIN, .data.ptr = terminal };

	if (terminal->bytes_sent == len)
		return;
	write_keys(terminals, terminal, text + terminal->bytes_sent,
		   len - terminal->bytes_sent);
	event.events |= terminal->bytes_sent < len ? EPOLLOUT : 0;
	epoll_ctl(terminals->epoll_fd, EPOLL_CTL_MOD, terminal->fd, &event);
}

static void reset_terminal(struct bench_terminal *terminal)
{
	terminal->bytes_sent = 0;
	terminal->output.len = 0;
	terminal->return_time = 0;
}

int terminal_set_send(struct terminal_set *terminals, const char *text,
		      const char *prompt)
{
	double deadline = bench_get_time() + REPLY_TIMEOUT;
	size_t len = strlen(text), pending_count = terminals->count;
	struct epoll_event events[EVENTS_MAX];

	for (size_t i = 0; i < terminals->count; i++) {
		reset_terminal(&terminals->members[i]);
		send_text(terminals, &terminals->members[i], text, len);
	}
	while (pending_count && bench_get_time() < deadline) {
		for (int i = wait_for_events(terminals, deadline, events);
		     i-- > 0;) {
			struct bench_terminal *terminal = events[i].data.ptr;

			pending_count += output_ends_with(terminal, prompt);
			send_text(terminals, terminal, text, len);
			if (read_output(terminals, terminal))
				return -EIO;
			pending_count -= output_ends_with(terminal, prompt);
			if (output_ends_with(terminal, prompt))
				deadline = bench_get_time() + REPLY_TIMEOUT;
		}
	}
	return pending_count ? report_timeout(terminals, pending_count) : 0;
}

int terminal_set_send_request(struct terminal_set *terminals, size_t index,
			      const char *request)
{
	struct bench_terminal *terminal = &terminals->members[index];
	struct pollfd poll_fd = { terminal->fd, POLLIN, 0 };
	int err = 0;

	terminal->reply_count = 0;
	websocket_send(terminal->fd, request, "", 0);
	while (!err && !terminal->reply_count)
		err = poll(&poll_fd, 1, (int)(REPLY_TIMEOUT * 1e3)) > 0 ?
			      read_output(terminals, terminal) :
			      report_timeout(terminals, 1);
	return err;
}

const char *terminal_set_get_output(struct terminal_set *terminals)
{
	return buf_get_string(&terminals->members->output);
}

/* Sends up to @count keys of the command, unless a reply is pending. */
static void send_keys(const struct terminal_set *terminals,
		      struct bench_terminal *terminal, size_t count)
{
	static const char command[] = TRIVIAL_COMMAND;
	double now = bench_get_time();

	if (terminal->return_time)
		return;
	write_keys(terminals, terminal, &command[terminal->bytes_sent],
		   MIN(count, strlen(command) - terminal->bytes_sent));
	if (terminal->bytes_sent == strlen(command))
		terminal->return_time = now;
}

/*
 * Waits until replies arrive or until @deadline, and records their latencies.
 */
static int read_replies(struct terminal_set *terminals,
			struct typing_run *typing, double deadline)
{
	struct epoll_event events[EVENTS_MAX];

	for (int i = wait_for_events(terminals, deadline, events); i-- > 0;) {
		struct bench_terminal *terminal = events[i].data.ptr;
		double latency;

		if (read_output(terminals, terminal))
			return -EIO;
		if (!output_ends_with(terminal, "!"))
			continue;
		latency = (bench_get_time() - terminal->return_time) * 1e3;
		buf_add(&typing->latencies, &latency, sizeof(latency));
		typing->garbled_count += !!strcmp(
			buf_get_string(&terminal->output), TRIVIAL_REPLY);
		reset_terminal(terminal);
	}
	return 0;
}

/*
 * Completes each terminal's partial command, so that every key is accounted
 * for.
 */
static int finish_typing(struct terminal_set *terminals,
			 struct typing_run *typing)
{
	const double deadline = bench_get_time() + REPLY_TIMEOUT;
	int err = 0;

	for (size_t i = 0; i < terminals->count && !err; i++) {
		struct bench_terminal *terminal = &terminals->members[i];

		if (terminal->bytes_sent || !typing->latencies.len)
			send_keys(terminals, terminal, SIZE_MAX);
		while (terminal->bytes_sent && !err)
			err = bench_get_time() < deadline ?
				      read_replies(terminals, typing,
						   deadline) :
				      report_timeout(terminals, 1);
	}
	return err;
}

/* The keystrokes are a Poisson process with a fixed seed. */
int terminal_set_type_commands(struct terminal_set *terminals,
			       struct typing_run *typing)
{
	double next_key_time = bench_get_time(),
	       end_time = next_key_time + typing->max_seconds;
	unsigned short seed[3] = {};
	int err = 0;

	for (size_t i = 0; i < terminals->count; i++)
		reset_terminal(&terminals->members[i]);
	while (!err && next_key_time < end_time && !typing->stop_requested) {
		err = read_replies(terminals, typing, next_key_time);
		if (bench_get_time() < next_key_time)
			continue;
		send_keys(
			terminals,
			&terminals->members[(size_t)(erand48(seed) *
						     (double)terminals->count)],
			1);
		next_key_time -=
			log(1 - erand48(seed)) / typing->keys_per_second;
	}
	return err ?: finish_typing(terminals, typing);
}

double typing_compute_quantile(struct typing_run *typing, double fraction)
{
	return bench_compute_quantile((void *)typing->latencies.data,
				      typing->latencies.len / sizeof(double),
				      fraction);
}
