// SPDX-License-Identifier: GPL-2.0-only
/*
 * Levels that a file descriptor signals.  The watchdog waits for the program's
 * epoll set, in which a descriptor is enabled only while its task is idle.
 */
#include <fcntl.h>
#include <inttypes.h>
#include <limits.h>
#include <sys/epoll.h>
#include <unistd.h>

#include "userland/rbm/lib/program.h"

int fg_open_watch(struct rbm_task *task)
{
	struct epoll_event event = { .events = EPOLLONESHOT, .data.ptr = task };
	int64_t fd = task->options.fd;

	if (!(task->options.flags & RBM_WATCH_FD))
		return fd ? fg_fail(EINVAL, "a task's fd needs RBM_WATCH_FD") :
			    0;
	if (fg_is_virtual(task->rbm))
		return fg_fail(EOPNOTSUPP,
			       "the virtual machine cannot watch a descriptor");
	if (fg_level_to_counter(task->options.level))
		return fg_fail(EINVAL, "RBM_WATCH_FD needs an external level");
	task->watched_fd = fcntl(fd < 0 || fd > INT_MAX ? -1 : (int)fd,
				 F_DUPFD_CLOEXEC, 0);
	if (task->watched_fd < 0 ||
	    epoll_ctl(task->rbm->epoll_fd, EPOLL_CTL_ADD, task->watched_fd,
		      &event))
		return fg_fail(
			errno, "cannot watch descriptor %" PRId64 ": %m%s", fd,
			errno == EPERM ? "; it does not support poll" : "");
	return 0;
}

void fg_close_watch(struct rbm_task *task)
{
	if (task->watched_fd < 0)
		return;
	epoll_ctl(task->rbm->epoll_fd, EPOLL_CTL_DEL, task->watched_fd,
		  nullptr);
	close(task->watched_fd);
}

static bool can_signal(struct rbm_task *task)
{
	return !fg_has_ended(task) && task->slot->state == FG_IDLE &&
	       task->slot->armed &&
	       task->rbm->levels->get_state(task->rbm, task->slot->level) ==
		       UTS_ARMED;
}

void fg_enable_watch(struct rbm_task *task)
{
	struct epoll_event event = { .events = EPOLLIN | EPOLLONESHOT,
				     .data.ptr = task };

	if (task->watched_fd >= 0 && can_signal(task))
		epoll_ctl(task->rbm->epoll_fd, EPOLL_CTL_MOD, task->watched_fd,
			  &event);
}

/* An event's task is looked up, because it may have been disconnected. */
void fg_signal_watching_tasks(struct rbm *rbm)
{
	struct epoll_event events[FG_TASKS_MAX];
	int count = epoll_wait(rbm->epoll_fd, events, FG_TASKS_MAX, 0);

	for (int i = 0; i < count; i++) {
		for (uint32_t index = 0; index < FG_TASKS_MAX; index++) {
			struct rbm_task *task = rbm->tasks[index];

			if (task == events[i].data.ptr && can_signal(task))
				fg_signal_task(rbm, task->slot,
					       rbm->tables->now, 1);
		}
	}
}
