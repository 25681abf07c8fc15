/* SPDX-License-Identifier: GPL-2.0-only */
/* The kernel back end, which uses the models in uts.ko through its devices. */
#ifndef UTS_MACHINE_KERNEL_H
#define UTS_MACHINE_KERNEL_H

#include <pthread.h>

#include "userland/machine/backend.h"
#include "userland/machine/host.h"

#define KERNEL_IRQ_DEVICE "/dev/utsirq"
#define KERNEL_LINE_DEVICE "/dev/utscoc%u"
#define KERNEL_RAD_DEVICE "/dev/utsrad0"

/* UTS_RAD_RUN blocks, so a thread issues it and then signals @completion. */
struct kernel_rad {
	int fd; /* -1 until the RAD is first used */
	struct fd_watch completion;
	bool is_complete;
	pthread_t thread;
	struct uts_rad_command *commands; /* NULL when idle */
	struct uts_rad_list list;
};

struct kernel_machine {
	struct machine machine;
	struct host_loop host;
	struct fd_watch irq;
	bool irq_readable; /* an interrupt event is waiting */
	bool events_pending; /* the COC may have more events */
	uint64_t alarm_time;
	struct kernel_rad rad;
	struct kernel_port *ports[MACHINE_LINES_MAX];
	struct bitset ready_ports;
};

#define to_kernel_machine(base) \
	container_of(base, struct kernel_machine, machine)

/* kernel_port.c */

/*
 * Opens the tty of a free line as a new *@port.  Returns 0 or a negative errno.
 */
int kernel_port_open(struct machine *machine, struct machine_port **port);

/* Writes @bytes to @port's tty, and returns how many were accepted. */
size_t kernel_port_write(struct machine_port *port, const uint8_t *bytes,
			 size_t size);

/* Applies a change of @port->throttled. */
void kernel_port_throttle(struct machine_port *port);

/* Closes @port's tty, and frees @port. */
void kernel_port_close(struct machine_port *port);

/* Calls the handlers of the ports whose ttys are ready. */
void kernel_service_ports(struct kernel_machine *kernel);

/* kernel_rad.c */

/*
 * Starts the valid @list in a thread.  Returns 0, -EBUSY if a list is running,
 * or another negative errno.
 */
int kernel_rad_start(struct machine *machine, const struct rad_command *list,
		     unsigned int count);

/* Fills in @sense from the RAD's device.  Returns 0 or a negative errno. */
int kernel_rad_sense(struct machine *machine, struct uts_rad_sense *sense);

/* Reports the list's result to the monitor, if the list has ended. */
void kernel_rad_report_completion(struct kernel_machine *kernel);

/* Waits for any running list, and closes the RAD's device. */
void kernel_rad_close(struct kernel_machine *kernel);

#endif
