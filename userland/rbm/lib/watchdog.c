// SPDX-License-Identifier: GPL-2.0-only
/*
 * The watchdog thread, RBM's clock 1 task. It runs above all tasks, but only
 * when a time limit may have expired, a program has died, a watched descriptor
 * is readable, or it has been notified.
 */
#include <sys/syscall.h>
#include <unistd.h>

#include "userland/rbm/lib/program.h"

/*
 * Both are needed: a forked child may keep a FIFO open, and a process outlives
 * an execve().
 */
enum liveness_source {
	LIVENESS_FIFO,
	LIVENESS_PIDFD,
	LIVENESS_SOURCE_COUNT,
};

#define LIVENESS_FD_COUNT ((size_t)FG_PROGRAMS_MAX * LIVENESS_SOURCE_COUNT)

struct fg_watchdog {
	/*
	 * This program's FIFO, the liveness descriptors of each program, and
	 * this program's epoll set.
	 */
	struct pollfd fds[1 + LIVENESS_FD_COUNT + 1];
	uint64_t serials[FG_PROGRAMS_MAX];
};

void fg_notify_program(struct rbm *rbm, uint32_t program)
{
	if (program == rbm->index)
		fg_notify_fd(rbm->share.notify_fd);
	else
		fg_write_notify_fifo(&rbm->share, program);
}

void fg_set_watchdog_deadline(struct rbm *rbm, uint64_t deadline)
{
	for (uint32_t index = 0; index < FG_PROGRAMS_MAX; index++) {
		struct fg_program *program = &rbm->tables->programs[index];

		if (program->serial && program->watchdog_deadline > deadline) {
			program->watchdog_deadline = deadline;
			fg_notify_program(rbm, index);
		}
	}
}

static bool is_other_program(struct rbm *rbm, uint32_t program)
{
	return program != rbm->index && rbm->tables->programs[program].serial;
}

void fg_reap_programs(struct rbm *rbm)
{
	for (uint32_t index = 0; index < FG_PROGRAMS_MAX; index++)
		if (is_other_program(rbm, index) &&
		    !fg_is_program_alive(&rbm->share, index))
			fg_end_program(rbm, index);
}

static void close_poll_fds(struct pollfd *fds, size_t count)
{
	for (size_t i = 0; i < count; i++) {
		if (fds[i].fd >= 0)
			close(fds[i].fd);
		fds[i] = (struct pollfd){ .fd = -1 };
	}
}

static void monitor_program(struct rbm *rbm, struct fg_watchdog *watchdog,
			    uint32_t program)
{
	const struct fg_program *entry = &rbm->tables->programs[program];
	struct pollfd *liveness_fds =
		&watchdog->fds[1 + program * LIVENESS_SOURCE_COUNT];

	if (watchdog->serials[program] == entry->serial) {
		if (liveness_fds[LIVENESS_FIFO].revents ||
		    liveness_fds[LIVENESS_PIDFD].revents)
			fg_end_program(rbm, program);
		else if (liveness_fds[LIVENESS_FIFO].fd >= 0)
			return;
	}
	close_poll_fds(liveness_fds, LIVENESS_SOURCE_COUNT);
	if (!is_other_program(rbm, program))
		return;
	watchdog->serials[program] = entry->serial;
	liveness_fds[LIVENESS_FIFO].fd =
		fg_open_liveness_fd(&rbm->share, program);
	liveness_fds[LIVENESS_PIDFD].fd =
		syscall(SYS_pidfd_open, entry->pid, 0);
	liveness_fds[LIVENESS_PIDFD].events = POLLIN;
	if (fg_is_program_alive(&rbm->share, program))
		return;
	fg_end_program(rbm, program);
	close_poll_fds(liveness_fds, LIVENESS_SOURCE_COUNT);
}

/*
 * Does the process-local cleanup for tasks and requests that another program
 * ended.
 */
static void clean_up_ended_tasks(struct rbm *rbm)
{
	for (uint32_t index = 0; index < FG_TASKS_MAX; index++) {
		struct rbm_task *task = rbm->tasks[index];

		if (!task || task->irq_fd < 0 || !fg_has_ended(task))
			continue;
		rbm->levels->disconnect(rbm, task->slot);
		fg_kick_task(task);
	}
	fg_kick_channels(rbm);
}

void *fg_run_watchdog(void *context)
{
	struct rbm *rbm = context;
	struct fg_watchdog watchdog = { .fds[0] = { rbm->share.notify_fd,
						    POLLIN, 0 } };

	for (size_t i = 1; i < ARRAY_SIZE(watchdog.fds); i++)
		watchdog.fds[i].fd = -1;
	watchdog.fds[1 + LIVENESS_FD_COUNT] =
		(struct pollfd){ rbm->epoll_fd, POLLIN, 0 };
	fg_lock(rbm);
	while (rbm->phase != FG_NO_SERVICES) {
		uint64_t deadline;

		for (uint32_t index = 0; index < FG_PROGRAMS_MAX; index++)
			monitor_program(rbm, &watchdog, index);
		clean_up_ended_tasks(rbm);
		if (watchdog.fds[1 + LIVENESS_FD_COUNT].revents)
			fg_signal_watching_tasks(rbm);
		fg_reschedule(rbm);
		deadline = fg_get_next_deadline(rbm);
		if (rbm->program->watchdog_deadline > rbm->tables->now)
			deadline =
				MIN(deadline, rbm->program->watchdog_deadline);
		rbm->program->watchdog_deadline = deadline;
		fg_unlock(rbm);
		fg_poll(watchdog.fds, ARRAY_SIZE(watchdog.fds), deadline);
		fg_lock(rbm);
	}
	fg_unlock(rbm);
	close_poll_fds(watchdog.fds + 1, LIVENESS_FD_COUNT);
	return nullptr;
}
