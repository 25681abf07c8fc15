/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The host services that the embedded and kernel back ends share: clocks, the
 * thread pool, and integration with the event loop.
 *
 * A machine's descriptors are in its own epoll set, so they can be added and
 * removed synchronously.  A watch's callback only records the event; run() then
 * does the work.
 */
#ifndef UTS_MACHINE_HOST_H
#define UTS_MACHINE_HOST_H

#include <poll.h>
#include <sys/epoll.h>
#include <uv.h>

#include "userland/machine/machine.h"

struct fd_watch {
	int fd;
	void (*on_ready)(struct fd_watch *watch, uint32_t events);
	bool is_registered;
	uint32_t events;
};

struct host_loop {
	void (*run)(struct host_loop *host);
	void (*release)(struct host_loop *host); /* frees the enclosing object */

	uv_loop_t *loop;
	int epoll_fd;
	uv_poll_t poll;
	uv_idle_t idle;
	struct fd_watch timer;
	uint64_t deadline;
};

/*
 * Attaches @host_loop, whose callbacks must be set, to @loop.  Returns 0, or a
 * negative errno with @error set and nothing to close.
 */
int host_open(struct host_loop *host, uv_loop_t *loop, struct error *error);
/* Detaches @host_loop.  release() is called once the loop has closed the handles. */
void host_close(struct host_loop *host);

/*
 * Registers @fd_watch for @events, or changes its events.  Hang-ups are always
 * reported.  Returns 0 or a negative errno.
 */
int host_add_watch(struct host_loop *host, struct fd_watch *watch,
		   uint32_t events);

/* Unregisters @fd_watch, if it is registered.  Does not close its descriptor. */
void host_remove_watch(struct host_loop *host, struct fd_watch *watch);

/* Schedules run() for the loop's next iteration. */
void host_wake(struct host_loop *host);
/* Schedules run() for @deadline, replacing any earlier request. */
void host_wake_at(struct host_loop *host, uint64_t deadline);

/* Calls @work->run() on the thread pool, and then @work->done() on the loop. */
void host_start_work(struct host_loop *host, struct machine_work *work);

/*
 * Returns CLOCK_MONOTONIC in nanoseconds.  @machine is unused, and may be NULL.
 */
uint64_t host_get_time(const struct machine *machine);

/* Polls @fds until one is ready, or until @deadline, which may be MACHINE_NEVER. */
void host_poll_until(struct pollfd *fds, size_t count, uint64_t deadline);

/* Returns the host's seconds since 1970.  @machine is unused. */
int64_t host_get_date(const struct machine *machine);

#endif
