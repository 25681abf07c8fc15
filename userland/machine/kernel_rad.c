// SPDX-License-Identifier: GPL-2.0-only
/* Implements the kernel back end's RAD, on /dev/utsrad0. */
#include <assert.h>
#include <fcntl.h>
#include <sys/eventfd.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "userland/base/alloc.h"
#include "userland/machine/kernel.h"

static void on_completion(struct fd_watch *watch, uint32_t)
{
	eventfd_t count;

	if (!eventfd_read(watch->fd, &count))
		container_of(watch, struct kernel_rad, completion)->is_complete =
			true;
}

/* O_EXCL makes the monitor and a mounted file system exclude each other. */
static int open_rad(struct kernel_machine *kernel)
{
	struct kernel_rad *rad = &kernel->rad;
	int fd, err;

	if (rad->fd >= 0)
		return 0;
	fd = open(KERNEL_RAD_DEVICE, O_RDWR | O_EXCL | O_CLOEXEC);
	if (fd < 0)
		return -errno;
	rad->completion.fd = eventfd(0, EFD_NONBLOCK | EFD_CLOEXEC);
	rad->completion.on_ready = on_completion;
	err = rad->completion.fd < 0 ?
		      -errno :
		      host_add_watch(&kernel->host, &rad->completion, EPOLLIN);
	if (err) {
		close(rad->completion.fd);
		close(fd);
		return err;
	}
	rad->fd = fd;
	return 0;
}

static void *run_list(void *argument)
{
	struct kernel_rad *rad = argument;

	if (ioctl(rad->fd, UTS_RAD_RUN, &rad->list))
		rad->list.result = (struct uts_rad_result){
			.status = UTS_RAD_HALTED,
			.ended = host_get_time(nullptr),
		};
	eventfd_write(rad->completion.fd, 1);
	return nullptr;
}

static void free_list(struct kernel_rad *rad)
{
	free(rad->commands);
	rad->commands = nullptr;
	rad->is_complete = false;
}

int kernel_rad_start(struct machine *machine, const struct rad_command *list,
		     unsigned int count)
{
	struct kernel_rad *rad = &to_kernel_machine(machine)->rad;
	int err = rad->commands ? -EBUSY : open_rad(to_kernel_machine(machine));

	if (err)
		return err;
	rad->commands = xcalloc(count, sizeof(*rad->commands));
	for (unsigned int i = 0; i < count; i++)
		rad->commands[i] = (struct uts_rad_command){
			.order = list[i].order,
			.flags = list[i].flags,
			.count = list[i].byte_count,
			.address = list[i].byte_count ?
					   (uintptr_t)list[i].data :
					   list[i].target,
		};
	rad->list = (struct uts_rad_list){
		.commands = (uintptr_t)rad->commands,
		.count = count,
		.flags = machine->paced ? 0 : UTS_RAD_UNPACED,
	};
	err = -pthread_create(&rad->thread, nullptr, run_list, rad);
	if (err)
		free_list(rad);
	return err;
}

int kernel_rad_sense(struct machine *machine, struct uts_rad_sense *sense)
{
	struct kernel_machine *kernel = to_kernel_machine(machine);
	int err = open_rad(kernel);

	if (!err && ioctl(kernel->rad.fd, UTS_RAD_SENSE, sense))
		return -errno;
	return err;
}

void kernel_rad_report_completion(struct kernel_machine *kernel)
{
	struct kernel_rad *rad = &kernel->rad;

	if (!rad->is_complete)
		return;
	assert(rad->commands);
	pthread_join(rad->thread, nullptr);
	free_list(rad);
	machine_report_rad(&kernel->machine, rad->list.result);
}

void kernel_rad_close(struct kernel_machine *kernel)
{
	struct kernel_rad *rad = &kernel->rad;

	if (rad->fd < 0)
		return;
	if (rad->commands)
		pthread_join(rad->thread, nullptr);
	free_list(rad);
	close(rad->completion.fd);
	close(rad->fd);
}
