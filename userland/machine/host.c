// SPDX-License-Identifier: GPL-2.0-only
/* Implements the machine's clocks, timer, watches and work items on libuv. */
#include "userland/machine/host.h"

#include <sys/timerfd.h>
#include <time.h>
#include <unistd.h>

#include "userland/base/alloc.h"

#define EVENTS_MAX (MACHINE_LINES_MAX + 8)

struct host_job {
	uv_work_t request;
	struct machine_work *work;
};

uint64_t host_get_time(const struct machine *)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return now.tv_sec * NSEC_PER_SEC + now.tv_nsec;
}

void host_poll_until(struct pollfd *fds, size_t count, uint64_t deadline)
{
	uint64_t now = host_get_time(nullptr),
		 duration = MAX(deadline, now) - now;
	struct timespec timeout = { duration / NSEC_PER_SEC,
				    duration % NSEC_PER_SEC };

	ppoll(fds, count, deadline == MACHINE_NEVER ? nullptr : &timeout,
	      nullptr);
}

int64_t host_get_date(const struct machine *)
{
	return time(nullptr);
}

int host_add_watch(struct host_loop *host, struct fd_watch *watch,
		   uint32_t events)
{
	struct epoll_event event = { .events = events, .data.ptr = watch };

	if (watch->is_registered && watch->events == events)
		return 0;
	if (epoll_ctl(host->epoll_fd,
		      watch->is_registered ? EPOLL_CTL_MOD : EPOLL_CTL_ADD,
		      watch->fd, &event))
		return -errno;
	watch->is_registered = true;
	watch->events = events;
	return 0;
}

void host_remove_watch(struct host_loop *host, struct fd_watch *watch)
{
	if (watch->is_registered)
		epoll_ctl(host->epoll_fd, EPOLL_CTL_DEL, watch->fd, nullptr);
	watch->is_registered = false;
}

static void on_idle(uv_idle_t *idle)
{
	struct host_loop *host = container_of(idle, struct host_loop, idle);

	host->run(host);
}

static void on_poll(uv_poll_t *poll, int, int)
{
	struct host_loop *host = container_of(poll, struct host_loop, poll);
	struct epoll_event events[EVENTS_MAX];
	int count = epoll_wait(host->epoll_fd, events, EVENTS_MAX, 0);

	for (int i = 0; i < count; i++) {
		struct fd_watch *watch = events[i].data.ptr;

		watch->on_ready(watch, events[i].events);
	}
	host->run(host);
}

void host_wake(struct host_loop *host)
{
	uv_idle_start(&host->idle, on_idle);
}

void host_wake_at(struct host_loop *host, uint64_t deadline)
{
	struct itimerspec setting = {};

	if (deadline <= host_get_time(nullptr)) {
		host_wake(host);
		return;
	}
	uv_idle_stop(&host->idle);
	if (deadline == host->deadline)
		return;
	host->deadline = deadline;
	if (deadline != MACHINE_NEVER) {
		setting.it_value.tv_sec = deadline / NSEC_PER_SEC;
		setting.it_value.tv_nsec = deadline % NSEC_PER_SEC;
	}
	timerfd_settime(host->timer.fd, TFD_TIMER_ABSTIME, &setting, nullptr);
}

/* The timer is left expired, and the next host_wake_at() resets it. */
static void on_timer(struct fd_watch *, uint32_t)
{
}

int host_open(struct host_loop *host, uv_loop_t *loop, struct error *error)
{
	int err;

	host->loop = loop;
	host->deadline = MACHINE_NEVER;
	host->epoll_fd = epoll_create1(EPOLL_CLOEXEC);
	host->timer.fd = timerfd_create(CLOCK_MONOTONIC, TFD_CLOEXEC);
	host->timer.on_ready = on_timer;
	err = host->epoll_fd < 0 || host->timer.fd < 0 ? -errno : 0;
	if (!err)
		err = host_add_watch(host, &host->timer, EPOLLIN);
	if (!err)
		err = uv_poll_init(loop, &host->poll, host->epoll_fd);
	if (err) {
		close(host->timer.fd);
		close(host->epoll_fd);
		return error_set(error, -err, "cannot wait for events: %s",
				 uv_strerror(err));
	}
	uv_poll_start(&host->poll, UV_READABLE, on_poll);
	uv_idle_init(loop, &host->idle);
	return 0;
}

/*
 * Each handle's data points to the host until the loop has closed the handle.
 */
static void on_closed(uv_handle_t *handle)
{
	struct host_loop *host = handle->data;

	handle->data = nullptr;
	if (!host->poll.data && !host->idle.data)
		host->release(host);
}

void host_close(struct host_loop *host)
{
	host->poll.data = host;
	host->idle.data = host;
	uv_close((uv_handle_t *)&host->poll, on_closed);
	uv_close((uv_handle_t *)&host->idle, on_closed);
	close(host->timer.fd);
	close(host->epoll_fd);
}

static void run_job(uv_work_t *request)
{
	struct machine_work *work =
		container_of(request, struct host_job, request)->work;

	work->run(work);
}

static void end_job(uv_work_t *request, int)
{
	struct host_job *job = container_of(request, struct host_job, request);
	struct machine_work *work = job->work;

	free(job);
	work->done(work);
}

void host_start_work(struct host_loop *host, struct machine_work *work)
{
	struct host_job *job = xcalloc(1, sizeof(*job));

	job->work = work;
	uv_queue_work(host->loop, &job->request, run_job, end_job);
}
