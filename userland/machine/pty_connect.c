// SPDX-License-Identifier: GPL-2.0-only
/* Creates the lines' ptys, and tracks their opens and closes with inotify. */
#include <fcntl.h>
#include <poll.h>
#include <sys/inotify.h>
#include <sys/ioctl.h>
#include <termios.h>
#include <unistd.h>

#include "userland/base/alloc.h"
#include "userland/machine/pty.h"
#include "userland/machine/speed.h"

#define PTY_DIRECTORY "/dev/pts"
#define PTY_NAME_MAX 32
#define SESSIONS_MAX 16 /* queued on one line; further opens join the last */
#define SHUTDOWN_TIMEOUT_MS 100 /* for terminals to read the last output */

static int prepare_pty(int master, unsigned int baud, char *name)
{
	int packet_mode = 1, slave;
	struct termios modes;

	if (unlockpt(master) || ptsname_r(master, name, PTY_NAME_MAX) ||
	    tcgetattr(master, &modes))
		return -1;
	cfmakeraw(&modes);
	cfsetspeed(&modes, baud_to_speed_code(baud));
	if (tcsetattr(master, TCSANOW, &modes) ||
	    ioctl(master, TIOCPKT, &packet_mode))
		return -1;
	/* After its first close, a pty that is not open reports POLLHUP. */
	slave = ioctl(master, TIOCGPTPEER, O_RDWR | O_NOCTTY | O_CLOEXEC);
	return slave < 0 ? -1 : close(slave);
}

int pty_open(struct pty_line *line, struct error *error)
{
	struct machine *machine = &line->ptys->model->machine;
	char name[PTY_NAME_MAX];
	int master, err;

	if (line->master_fd >= 0 || line->ptys->closing)
		return 0;
	master = posix_openpt(O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC);
	line->inotify_wd = -1;
	if (master >= 0 && !prepare_pty(master, machine->baud, name))
		line->inotify_wd =
			inotify_add_watch(line->ptys->inotify.fd, name,
					  IN_OPEN | IN_MODIFY | IN_CLOSE);
	if (line->inotify_wd < 0) {
		err = error_set(
			error, errno,
			"cannot create a pty for line %u: %m; configure fewer lines",
			line->number);
		close(master);
		machine_clear_path(machine, line->number);
		return err;
	}
	line->master_fd = master;
	return machine_set_path(machine, line->number, name, error);
}

void pty_replace(struct pty_line *line)
{
	inotify_rm_watch(line->ptys->inotify.fd, line->inotify_wd);
	if (line->current_session)
		line->current_session->owns_master = true;
	else
		close(line->master_fd);
	line->current_session = nullptr;
	line->master_fd = -1;
	line->open_count = 0;
	line->has_unread_input = false;
	pty_open(line, nullptr); /* retried when the session ends */
}

void pty_reset(struct pty_line *line)
{
	char name[PTY_NAME_MAX];
	int slave;

	if (line->master_fd < 0 ||
	    ptsname_r(line->master_fd, name, sizeof(name)))
		return;
	ptys_read_inotify_events(line->ptys);
	slave = open(name, O_RDONLY | O_NOCTTY | O_CLOEXEC);
	if (slave >= 0) {
		line->ignored_events = IN_OPEN | IN_CLOSE_NOWRITE;
		tcflush(slave, TCIFLUSH);
		close(slave);
		ptys_read_inotify_events(line->ptys);
	} else if (errno == EBUSY && !line->current_session) {
		pty_replace(line); /* TIOCEXCL outlived its process */
	}
}

static void handle_open(struct pty_line *line)
{
	if (line->open_count++ ||
	    (line->current_session && line->session_count == SESSIONS_MAX))
		return;
	if (line->current_session)
		pty_end_session(line->current_session, line->has_unread_input);
	pty_begin_session(line);
}

/*
 * IN_CLOSE is reported before the close completes, so the last one does not end
 * the session: the master's POLLHUP does, or else the next open.
 */
static void handle_line_event(struct pty_line *line, uint32_t mask)
{
	if (mask & line->ignored_events) {
		line->ignored_events &= ~mask;
		return;
	}
	if (mask & IN_OPEN)
		handle_open(line);
	if ((mask & IN_CLOSE) && line->open_count)
		line->open_count--;
	if ((mask & IN_MODIFY) && line->current_session) {
		line->has_unread_input = true;
		line->current_session->readable = true;
	}
	model_mark_line_changed(line->ptys->model, line->number);
}

/* After an inotify overflow, only whether a pty is open can be determined. */
static void resync_open_count(struct pty_line *line)
{
	struct pollfd master = { line->master_fd, POLLIN, 0 };

	line->ignored_events = 0;
	if (line->master_fd < 0 || poll(&master, 1, 0) < 0)
		return;
	if (!line->current_session && master.revents != POLLHUP)
		handle_line_event(line, IN_OPEN);
	line->open_count = !(master.revents & POLLHUP);
}

static void handle_inotify_event(struct pty_set *ptys,
				 const struct inotify_event *event)
{
	for (unsigned int number = 0; number < ptys->model->machine.line_count;
	     number++) {
		if (event->mask & IN_Q_OVERFLOW)
			resync_open_count(&ptys->lines[number]);
		else if (ptys->lines[number].inotify_wd == event->wd)
			handle_line_event(&ptys->lines[number], event->mask);
	}
}

void ptys_read_inotify_events(struct pty_set *ptys)
{
	_Alignas(struct inotify_event) char events[4096];
	const struct inotify_event *event;
	ssize_t size;

	while ((size = read(ptys->inotify.fd, events, sizeof(events))) > 0) {
		for (char *cursor = events; cursor < events + size;
		     cursor += sizeof(*event) + event->len) {
			event = (const struct inotify_event *)cursor;
			handle_inotify_event(ptys, event);
		}
	}
}

static void on_inotify_ready(struct fd_watch *watch, uint32_t)
{
	ptys_read_inotify_events(container_of(watch, struct pty_set, inotify));
}

static int open_all_ptys(struct pty_set *ptys, struct error *error)
{
	int fd = ptys->inotify.fd, err = 0;

	if (fd < 0 || host_add_watch(ptys->host, &ptys->inotify, EPOLLIN))
		return error_set(error, errno, "cannot use inotify: %m");
	for (unsigned int number = 0;
	     number < ptys->model->machine.line_count && !err; number++)
		err = pty_open(&ptys->lines[number], error);
	/*
	 * Inotify coalesces consecutive identical events, which would corrupt
	 * the count.  Watching the directory too puts another event between
	 * them.
	 */
	if (!err &&
	    inotify_add_watch(fd, PTY_DIRECTORY, IN_OPEN | IN_CLOSE) < 0)
		return error_set(error, errno, "cannot watch %s: %m",
				 PTY_DIRECTORY);
	return err;
}

int ptys_create(struct machine_model *model, struct host_loop *host,
		struct pty_set **result, struct error *error)
{
	unsigned int line_count = model->machine.line_count;
	struct pty_set *ptys =
		xcalloc(1, sizeof(*ptys) + line_count * sizeof(*ptys->lines));

	ptys->model = model;
	ptys->host = host;
	ptys->next_poll_time = MACHINE_NEVER;
	ptys->inotify.fd = inotify_init1(IN_NONBLOCK | IN_CLOEXEC);
	ptys->inotify.on_ready = on_inotify_ready;
	for (unsigned int number = 0; number < line_count; number++) {
		ptys->lines[number] = (struct pty_line){
			.ptys = ptys,
			.number = number,
			.master_fd = -1,
		};
		list_init(&ptys->lines[number].sessions);
	}
	*result = ptys;
	return open_all_ptys(ptys, error);
}

/* Hangs up, allowing terminals SHUTDOWN_TIMEOUT_MS to read their output. */
static void hang_up_all(struct pty_set *ptys)
{
	struct coc *coc = &ptys->model->coc;
	bool has_calls = true;

	coc_detach(coc);
	for (int elapsed_ms = 0; has_calls && elapsed_ms < SHUTDOWN_TIMEOUT_MS;
	     elapsed_ms++) {
		has_calls = false;
		coc_advance(coc, host_get_time(nullptr));
		for (unsigned int number = 0; number < coc->line_count;
		     number++) {
			if (coc->lines[number].call_state == COC_IDLE)
				continue;
			pty_service_line(&ptys->lines[number]);
			has_calls |= coc->lines[number].call_state != COC_IDLE;
		}
		poll(nullptr, 0, has_calls);
	}
}

void ptys_destroy(struct pty_set *ptys)
{
	struct pty_session *session, *next;

	ptys->closing = true;
	hang_up_all(ptys);
	host_remove_watch(ptys->host, &ptys->inotify);
	close(ptys->inotify.fd);
	for (unsigned int number = 0; number < ptys->model->machine.line_count;
	     number++) {
		list_for_each_entry_safe(session, next,
					 &ptys->lines[number].sessions, link)
			pty_free_session(session);
		close(ptys->lines[number].master_fd);
	}
	free(ptys);
}
