// SPDX-License-Identifier: GPL-2.0-only
/* Implements the kernel back end's alarm and lines, on the interrupt device. */
#include "userland/machine/kernel.h"

#include <fcntl.h>
#include <stdio.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "hw/clocks.h"
#include "userland/base/alloc.h"

/* per iteration, so that no line starves the loop */
#define EVENTS_PER_LINE 4

static const uint32_t levels[] = {
	UTS_LEVEL_ZERO(CLOCK_TIME_OF_DAY),
	UTS_LEVEL_COC_INPUT,
	UTS_LEVEL_COC_OUTPUT,
};

static void on_interrupt(struct fd_watch *watch, uint32_t)
{
	container_of(watch, struct kernel_machine, irq)->irq_readable = true;
}

static void read_interrupts(struct kernel_machine *kernel)
{
	struct uts_irq_event events[ARRAY_SIZE(levels)];
	ssize_t size = read(kernel->irq.fd, events, sizeof(events));

	kernel->irq_readable = false;
	for (size_t i = 0; size > 0 && i < size / sizeof(*events); i++) {
		if (events[i].level != UTS_LEVEL_ZERO(CLOCK_TIME_OF_DAY)) {
			kernel->events_pending = true;
		} else if (kernel->alarm_time <= host_get_time(nullptr)) {
			/* Otherwise the event is stale: the alarm was moved. */
			kernel->alarm_time = MACHINE_NEVER;
			machine_report_alarm(&kernel->machine);
		}
	}
}

static void read_line_event(struct kernel_machine *kernel)
{
	uint8_t bytes[WIRE_SIZE];
	struct uts_coc_message message = {
		.size = sizeof(bytes),
		.data = (uintptr_t)bytes,
	};
	struct coc_event event;

	kernel->events_pending =
		!ioctl(kernel->irq.fd, UTS_COC_NEXT_EVENT, &message);
	if (!kernel->events_pending)
		return;
	event = (struct coc_event){ message.line, message.what, message.size };
	machine_report_line(&kernel->machine, &event, bytes);
}

static void kernel_run(struct host_loop *host)
{
	struct kernel_machine *kernel =
		container_of(host, struct kernel_machine, host);
	unsigned int budget = EVENTS_PER_LINE * kernel->machine.line_count;

	if (kernel->irq_readable)
		read_interrupts(kernel);
	kernel_rad_report_completion(kernel);
	while (kernel->events_pending && budget--)
		read_line_event(kernel);
	kernel_service_ports(kernel);
	host_wake_at(host, kernel->events_pending ? 0 : MACHINE_NEVER);
}

static void kernel_set_alarm(struct machine *machine, uint64_t alarm_time)
{
	struct uts_irq_alarm alarm = { CLOCK_TIME_OF_DAY, 0, alarm_time };

	if (to_kernel_machine(machine)->alarm_time == alarm_time)
		return;
	to_kernel_machine(machine)->alarm_time = alarm_time;
	ioctl(to_kernel_machine(machine)->irq.fd, UTS_IRQ_ALARM, &alarm);
}

static size_t kernel_send(struct machine *machine, unsigned int line,
			  const uint8_t *bytes, size_t size)
{
	struct uts_coc_message message = { line, UTS_COC_SEND,
					   MIN(size, INT32_MAX),
					   (uintptr_t)bytes };
	int accepted_count = ioctl(to_kernel_machine(machine)->irq.fd,
				   UTS_COC_ORDER, &message);

	return accepted_count < 0 ? size : (size_t)accepted_count;
}

static void kernel_execute_order(struct machine *machine, unsigned int line,
				 enum uts_coc_order order)
{
	struct uts_coc_message message = { .line = line, .what = order };

	ioctl(to_kernel_machine(machine)->irq.fd, UTS_COC_ORDER, &message);
}

static void kernel_release(struct host_loop *host)
{
	free(container_of(host, struct kernel_machine, host));
}

static void kernel_destroy(struct machine *machine)
{
	struct kernel_machine *kernel = to_kernel_machine(machine);

	kernel_rad_close(kernel);
	close(kernel->irq.fd);
	host_close(&kernel->host);
}

static void kernel_start_work(struct machine *machine,
			      struct machine_work *work)
{
	host_start_work(&to_kernel_machine(machine)->host, work);
}

static const struct device_ops kernel_devices = {
	.set_alarm = kernel_set_alarm,
	.send = kernel_send,
	.execute_order = kernel_execute_order,
	.rad_start = kernel_rad_start,
	.rad_sense = kernel_rad_sense,
	.port_open = kernel_port_open,
	.port_write = kernel_port_write,
	.port_throttle = kernel_port_throttle,
	.port_close = kernel_port_close,
};

static const struct machine_ops kernel_ops = {
	.name = "kernel",
	.destroy = kernel_destroy,
	.get_time = host_get_time,
	.get_date = host_get_date,
	.start_work = kernel_start_work,
	.devices = &kernel_devices,
};

static int attach_monitor(int fd, const struct machine_config *config,
			  struct error *error)
{
	struct uts_coc_attach request = {
		.lines = config->line_count,
		.flags = config->paced ? 0 : UTS_ATTACH_UNPACED,
	};

	if (!ioctl(fd, UTS_COC_ATTACH, &request))
		return 0;
	if (errno == EBUSY)
		return error_set(error, EBUSY,
				 "another monitor is attached to uts.ko");
	if (errno == ERANGE)
		return error_set(
			error, ERANGE,
			"uts.ko has fewer than %u lines; load it with lines=%u",
			config->line_count, config->line_count);
	return error_set(error, errno, "cannot attach to uts.ko: %m");
}

/*
 * Connects the levels, and schedules a scan for calls that are already waiting.
 */
static int start_machine(struct kernel_machine *kernel, struct error *error)
{
	int err = 0;

	for (size_t i = 0; i < ARRAY_SIZE(levels); i++) {
		struct uts_irq_level level = { .level = levels[i] };

		if (ioctl(kernel->irq.fd, UTS_IRQ_CONNECT, &level))
			return error_set(
				error, errno,
				"cannot connect interrupt level 0x%x: %m",
				levels[i]);
	}
	if (host_add_watch(&kernel->host, &kernel->irq, EPOLLIN))
		return error_set(error, errno, "cannot wait for uts.ko: %m");
	for (unsigned int line = 0; line < kernel->machine.line_count && !err;
	     line++) {
		char *path = xasprintf(KERNEL_LINE_DEVICE, line);

		err = machine_set_path(&kernel->machine, line, path, error);
		free(path);
	}
	kernel->events_pending = true;
	host_wake(&kernel->host);
	return err;
}

static int open_device(const struct machine_config *config, struct error *error)
{
	int fd = open(KERNEL_IRQ_DEVICE, O_RDWR | O_NONBLOCK | O_CLOEXEC);
	int err;

	if (fd < 0 && (errno == ENOENT || errno == ENODEV))
		return error_set(error, ENOENT, "uts.ko is not loaded");
	if (fd < 0)
		return error_set(error, errno, "cannot open %s: %m",
				 KERNEL_IRQ_DEVICE);
	err = attach_monitor(fd, config, error);
	if (err)
		close(fd);
	return err ? err : fd;
}

int machine_kernel_create(struct uv_loop_s *loop,
			  const struct machine_config *config,
			  struct machine **machine, struct error *error)
{
	int err = machine_check_config(config, error);
	int fd = err ? err : open_device(config, error);
	struct kernel_machine *kernel;

	if (fd < 0)
		return fd;
	kernel = xcalloc(1, sizeof(*kernel));
	kernel->host.run = kernel_run;
	kernel->host.release = kernel_release;
	err = host_open(&kernel->host, loop, error);
	if (err) {
		close(fd);
		free(kernel);
		return err;
	}
	machine_init(&kernel->machine, &kernel_ops, config);
	kernel->irq = (struct fd_watch){ .fd = fd, .on_ready = on_interrupt };
	kernel->alarm_time = MACHINE_NEVER;
	kernel->rad.fd = -1;
	err = start_machine(kernel, error);
	if (err)
		machine_destroy(&kernel->machine);
	else
		*machine = &kernel->machine;
	return err;
}
