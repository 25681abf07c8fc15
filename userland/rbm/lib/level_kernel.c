// SPDX-License-Identifier: GPL-2.0-only
/*
 * The levels of uts.ko.  Each task holds its level through a descriptor of its
 * own, so it keeps lower levels waiting in every process.
 */
#include <fcntl.h>
#include <sys/eventfd.h>
#include <sys/ioctl.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "userland/rbm/lib/program.h"

#define IRQ_DEVICE "/dev/utsirq"

int fg_open_irq(void)
{
	int fd = open(IRQ_DEVICE, O_RDWR | O_NONBLOCK | O_CLOEXEC);

	if (fd >= 0)
		return fd;
	if (errno == ENOENT || errno == ENODEV)
		return fg_fail(ENOENT, "uts.ko is not loaded");
	return fg_fail(errno, "cannot open " IRQ_DEVICE ": %m");
}

static void write_direct(int fd, uint32_t level, enum uts_function function)
{
	struct uts_irq_control control = {
		.function = function,
		.group = uts_level_group(level),
		.levels = uts_level_bit(level),
	};

	ioctl(fd, UTS_IRQ_CONTROL, &control);
}

static bool kernel_read_event(struct rbm_task *task,
			      struct uts_irq_event *event)
{
	return read(task->irq_fd, event, sizeof(*event)) == sizeof(*event);
}

/* Disarming ends an active state, but would leave its event to be read. */
static void kernel_control(struct rbm_task *task, enum uts_function function)
{
	struct uts_irq_event stale_event;

	write_direct(task->irq_fd, task->slot->level, function);
	if (function == UTS_DISARM)
		kernel_read_event(task, &stale_event);
}

static int kernel_connect(struct rbm_task *task)
{
	struct uts_irq_level level = { task->slot->level, UTS_CONNECT_HOLD };
	struct uts_irq_alarm alarm = { fg_level_to_counter(level.level),
				       task->options.pulses,
				       task->rbm->tables->now + 1 };

	task->irq_fd = fg_open_irq();
	if (task->irq_fd < 0)
		return task->irq_fd;
	task->kick_fd = eventfd(0, EFD_NONBLOCK | EFD_CLOEXEC);
	if (task->kick_fd < 0 || ioctl(task->irq_fd, UTS_IRQ_CONNECT, &level))
		return fg_fail(errno, "cannot connect level %#x of uts.ko: %m",
			       level.level);
	task->slot->fd = task->irq_fd;
	kernel_control(task, UTS_DISARM);
	if (alarm.counter && level.level == UTS_LEVEL_ZERO(alarm.counter))
		ioctl(task->irq_fd, UTS_IRQ_ALARM, &alarm);
	return 0;
}

/*
 * Returns a duplicate of @fd of the process @pid, or -1 if Linux does not
 * permit that.
 */
static int duplicate_remote_fd(pid_t pid, int fd)
{
	int pidfd = syscall(SYS_pidfd_open, pid, 0), duplicate;

	if (pidfd < 0)
		return -1;
	duplicate = syscall(SYS_pidfd_getfd, pidfd, fd, 0);
	close(pidfd);
	return duplicate;
}

/*
 * Another program disconnects its own level when notified, but it may be
 * stopped.
 */
static void kernel_disconnect(struct rbm *rbm, struct fg_slot *slot)
{
	struct uts_irq_level level = { .level = slot->level };
	int fd;

	if (slot->program == rbm->index) {
		ioctl(slot->fd, UTS_IRQ_DISCONNECT, &level);
		return;
	}
	if (!fg_is_program_alive(&rbm->share, slot->program))
		return;
	fd = duplicate_remote_fd(rbm->tables->programs[slot->program].pid,
				 slot->fd);
	if (fd < 0)
		return;
	ioctl(fd, UTS_IRQ_DISCONNECT, &level);
	close(fd);
}

static void kernel_clear(struct rbm_task *task, bool arm)
{
	struct uts_irq_level level = { task->slot->level,
				       arm ? 0 : UTS_CLEAR_DISARM };

	ioctl(task->irq_fd, UTS_IRQ_CLEAR, &level);
}

static void kernel_wait(struct rbm_task *task, uint64_t deadline)
{
	struct pollfd fds[] = { { .fd = task->kick_fd, .events = POLLIN },
				{ .fd = task->irq_fd, .events = POLLIN } };

	fg_unlock(task->rbm);
	fg_poll(fds, ARRAY_SIZE(fds), deadline);
	fg_lock(task->rbm);
}

static void kernel_trigger(struct rbm *rbm, uint32_t level)
{
	write_direct(rbm->irq_fd, level, UTS_TRIGGER);
}

static enum uts_level_state kernel_get_state(struct rbm *rbm, uint32_t level)
{
	struct uts_irq_state state = { .level = level };

	ioctl(rbm->irq_fd, UTS_IRQ_STATE, &state);
	return state.state;
}

static void kernel_refresh(struct rbm *rbm)
{
	uint32_t index;

	fg_for_each_slot(index, rbm) {
		struct fg_slot *slot = &rbm->tables->slots[index];

		if (slot->state == FG_IDLE &&
		    kernel_get_state(rbm, slot->level) == UTS_ACTIVE)
			slot->state = FG_READY;
	}
}

const struct fg_level_ops fg_kernel_levels = {
	.connect = kernel_connect,
	.disconnect = kernel_disconnect,
	.control = kernel_control,
	.clear = kernel_clear,
	.read_event = kernel_read_event,
	.wait = kernel_wait,
	.trigger = kernel_trigger,
	.get_state = kernel_get_state,
	.refresh = kernel_refresh,
};
