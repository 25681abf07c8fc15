// SPDX-License-Identifier: GPL-2.0-only
/* Implements the kernel back end's ports, each of which opens a line's tty. */
#include <fcntl.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "userland/base/alloc.h"
#include "userland/machine/kernel.h"
#include "userland/machine/speed.h"

struct kernel_port {
	struct machine_port port;
	struct fd_watch tty;
	uint32_t events; /* reported by epoll */
};

#define to_kernel_port(base) container_of(base, struct kernel_port, port)

static void on_tty_ready(struct fd_watch *watch, uint32_t events)
{
	struct kernel_port *kernel_port =
		container_of(watch, struct kernel_port, tty);

	kernel_port->events = events;
	bitset_assign(
		&to_kernel_machine(kernel_port->port.machine)->ready_ports,
		kernel_port->port.line, true);
}

static int watch_tty(struct machine_port *port)
{
	return host_add_watch(&to_kernel_machine(port->machine)->host,
			      &to_kernel_port(port)->tty,
			      (port->throttled ? 0 : EPOLLIN) |
				      (port->writable_requested ? EPOLLOUT :
								  0));
}

/* Opens a line in raw mode, regardless of its previous settings. */
static int open_tty(unsigned int line, unsigned int baud)
{
	struct termios modes = { .c_cflag = CS8 | CREAD | CLOCAL | HUPCL };
	char *path = xasprintf(KERNEL_LINE_DEVICE, line);
	int fd = open(path, O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC);
	int err = fd < 0 ? -errno : 0;

	free(path);
	modes.c_cc[VMIN] = 1;
	cfsetspeed(&modes, baud_to_speed_code(baud));
	if (!err && tcsetattr(fd, TCSANOW, &modes)) {
		err = -errno;
		close(fd);
	}
	return err ? err : fd;
}

static void disconnect_port(struct kernel_port *kernel_port)
{
	struct kernel_machine *kernel =
		to_kernel_machine(kernel_port->port.machine);

	kernel_port->port.hung_up = true;
	kernel->ports[kernel_port->port.line] = nullptr;
	host_remove_watch(&kernel->host, &kernel_port->tty);
	close(kernel_port->tty.fd);
}

int kernel_port_open(struct machine *machine, struct machine_port **port)
{
	struct kernel_machine *kernel = to_kernel_machine(machine);
	struct uts_coc_lines excluded_lines = {};
	struct kernel_port *kernel_port;
	int line, fd, err;

	/* A hung-up port keeps its line until its handler has been called. */
	for (unsigned int number = 0; number < machine->line_count; number++)
		excluded_lines.bits[number / 32] |=
			(uint32_t)!!kernel->ports[number] << number % 32;
	line = ioctl(kernel->irq.fd, UTS_COC_FREE_LINE, &excluded_lines);
	if (line < 0)
		return -errno;
	fd = open_tty(line, machine->baud);
	if (fd < 0)
		return fd;
	kernel_port = xcalloc(1, sizeof(*kernel_port));
	kernel_port->port =
		(struct machine_port){ .machine = machine, .line = line };
	kernel_port->tty =
		(struct fd_watch){ .fd = fd, .on_ready = on_tty_ready };
	kernel->ports[line] = kernel_port;
	err = watch_tty(&kernel_port->port);
	if (err)
		kernel_port_close(&kernel_port->port);
	else
		*port = &kernel_port->port;
	return err;
}

size_t kernel_port_write(struct machine_port *port, const uint8_t *bytes,
			 size_t size)
{
	ssize_t bytes_written =
		write(to_kernel_port(port)->tty.fd, bytes, size);

	if (bytes_written < 0 && errno != EAGAIN)
		return size;
	port->writable_requested |= bytes_written != (ssize_t)size;
	watch_tty(port);
	return MAX(bytes_written, 0);
}

void kernel_port_throttle(struct machine_port *port)
{
	watch_tty(port);
}

void kernel_port_close(struct machine_port *port)
{
	if (!port->hung_up)
		disconnect_port(to_kernel_port(port));
	free(to_kernel_port(port));
}

/* Calls at most one handler, because a handler may close the port. */
static void service_port(struct kernel_port *kernel_port)
{
	struct machine_port *port = &kernel_port->port;
	uint32_t events = kernel_port->events;
	uint8_t bytes[WIRE_SIZE];
	ssize_t size;

	kernel_port->events = 0;
	if (events & EPOLLHUP) {
		disconnect_port(kernel_port);
		if (port->handlers->hung_up)
			port->handlers->hung_up(port->context);
	} else if ((events & EPOLLOUT) && port->writable_requested) {
		port->writable_requested = false;
		watch_tty(port);
		if (port->handlers->input_writable)
			port->handlers->input_writable(port->context);
	} else if ((events & EPOLLIN) && !port->throttled) {
		size = read(kernel_port->tty.fd, bytes, sizeof(bytes));
		if (size > 0 && port->handlers->output)
			port->handlers->output(port->context, bytes, size);
	}
}

void kernel_service_ports(struct kernel_machine *kernel)
{
	uint32_t line;

	bitset_for_each(line, &kernel->ready_ports) {
		bitset_assign(&kernel->ready_ports, line, false);
		if (kernel->ports[line])
			service_port(kernel->ports[line]);
	}
}
