// SPDX-License-Identifier: GPL-2.0-only
/* Moves data between ptys and the COC model. */
#include "userland/machine/pty_cable.h"

#include <fcntl.h>
#include <poll.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "userland/base/alloc.h"
#include "userland/machine/host.h"
#include "userland/machine/terminal_modes.h"

/* Faster characters keep their times, but reach the pty in batches. */
constexpr uint64_t BATCH_INTERVAL = 250 * NSEC_PER_USEC;

static int open_end(struct pty_cable_end *end, const struct coc_format *format,
		    struct error *error)
{
	int enabled = 1;

	end->master_fd =
		posix_openpt(O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC);
	if (end->master_fd < 0 || unlockpt(end->master_fd) ||
	    ptsname_r(end->master_fd, end->path, sizeof(end->path)))
		return error_set(error, errno, "cannot create a pty: %m");
	end->slave_fd = open(end->path, O_RDWR | O_NOCTTY | O_CLOEXEC);
	if (end->slave_fd < 0 || ioctl(end->master_fd, TIOCPKT, &enabled))
		return error_set(error, errno, "%s: %m", end->path);
	return terminal_set_format(end->path, format, error);
}

int pty_cable_open(struct pty_cable *cable, uint32_t end_count, bool is_bus,
		   struct error *error)
{
	struct coc_line *lines = xcalloc(end_count, sizeof(*lines));
	struct coc *coc = &cable->coc;
	int err = 0;

	assert(end_count >= 2 && end_count <= (is_bus ? UTS_BUS_LINES_MAX : 2));
	coc_init(coc, lines, end_count, COC_8N1(COC_BAUD_DEFAULT));
	coc_advance(coc, host_get_time(nullptr));
	for (uint32_t i = 0; i < end_count; i++) {
		cable->ends[i].master_fd = cable->ends[i].slave_fd = -1;
		err = err ?: open_end(&cable->ends[i], &lines[i].format, error);
		coc_set_controls(coc, &lines[i], COC_ONLINE, 0);
		if (is_bus)
			coc_connect_bus(coc, &lines[i], 1, i ? lines : nullptr);
	}
	if (!is_bus)
		coc_connect_cable(coc, &lines[0], &lines[1]);
	return err;
}

void pty_cable_close(struct pty_cable *cable)
{
	for (uint32_t i = 0; i < cable->coc.line_count; i++) {
		if (cable->ends[i].master_fd >= 0)
			close(cable->ends[i].master_fd);
		if (cable->ends[i].slave_fd >= 0)
			close(cable->ends[i].slave_fd);
		buf_free(&cable->ends[i].received);
	}
	free(cable->coc.lines);
}

/*
 * A pty's tcdrain() does not wait, so a new speed takes effect only after the
 * characters that are on their way.
 */
static void follow_termios(struct pty_cable *cable, uint32_t index)
{
	struct coc_line *line = &cable->coc.lines[index];
	struct pty_cable_end *end = &cable->ends[index];
	struct coc_format format = line->format;
	struct tty_modes modes;

	if (terminal_get_modes(end->master_fd, &modes))
		return;
	end->input_flags = modes.input_flags;
	if (modes.baud)
		format.baud = MIN(MAX(modes.baud, COC_BAUD_MIN), COC_BAUD_MAX);
	format.stop_bits = modes.control_flags & CSTOPB ? 2 : 1;
	end->is_draining = !uart_is_same_format(&format, &line->format) &&
			   wire_get_unsent_count(&line->input);
	if (!end->is_draining)
		line->format = format;
	coc_set_controls(&cable->coc, line,
			 modes.control_flags & CRTSCTS ? COC_HARDWARE_FLOW : 0,
			 COC_HARDWARE_FLOW);
}

static size_t get_send_capacity(const struct pty_cable *cable, uint32_t index)
{
	return cable->ends[index].is_draining ?
		       0 :
		       coc_get_input_space(&cable->coc.lines[index]);
}

/* Reads a status or some data from the pty. */
static void read_packet(struct pty_cable *cable, uint32_t index)
{
	struct coc_line *line = &cable->coc.lines[index];
	uint8_t packet[1 + WIRE_SIZE];
	ssize_t size =
		read(cable->ends[index].master_fd, packet,
		     1 + MIN(get_send_capacity(cable, index), WIRE_SIZE));

	if (size <= 0)
		return;
	if (packet[0] & TIOCPKT_FLUSHWRITE)
		wire_cancel_queued(&line->input);
	if (packet[0])
		coc_set_controls(&cable->coc, line,
				 packet[0] & TIOCPKT_STOP ? COC_PAUSED : 0,
				 packet[0] & TIOCPKT_START ? COC_PAUSED : 0);
	coc_write_input(&cable->coc, line, packet + 1, size - 1);
}

/* A pty cannot flag a character, so this does what N_TTY does without PARMRK. */
static void add_received(struct pty_cable_end *end, const uint8_t *bytes,
			 size_t size, enum coc_rx_status rx_status)
{
	tcflag_t flags = end->input_flags;

	if (rx_status == COC_OVERRUN ||
	    (rx_status == COC_BREAK && (flags & (IGNBRK | BRKINT))))
		return;
	if (rx_status == COC_RX_OK || rx_status == COC_BREAK ||
	    !(flags & INPCK))
		buf_add(&end->received, bytes, size);
	else if (!(flags & IGNPAR))
		buf_fill(&end->received, 0, size);
}

static void write_received(struct pty_cable *cable, uint32_t index)
{
	struct coc_line *line = &cable->coc.lines[index];
	struct pty_cable_end *end = &cable->ends[index];
	enum coc_rx_status rx_status;
	uint8_t bytes[WIRE_SIZE];
	ssize_t size;

	while (end->received.len < WIRE_SIZE && coc_can_receive(line)) {
		size = coc_receive(&cable->coc, line, bytes, sizeof(bytes),
				   &rx_status);
		add_received(end, bytes, size, rx_status);
	}
	if (!end->received.len)
		return;
	size = write(end->master_fd, end->received.data, end->received.len);
	buf_consume(&end->received, MAX(size, 0));
}

static short get_poll_events(const struct pty_cable *cable, uint32_t index)
{
	bool has_received = cable->ends[index].received.len ||
			    coc_can_receive(&cable->coc.lines[index]);

	return POLLPRI | (get_send_capacity(cable, index) ? POLLIN : 0) |
	       (has_received ? POLLOUT : 0);
}

static void wait_for_work(struct pty_cable *cable, struct pollfd *fds, int fd,
			  uint64_t deadline)
{
	uint64_t event_time = coc_get_next_deadline(&cable->coc);
	uint32_t count = cable->coc.line_count;

	if (event_time > cable->coc.now)
		event_time = MAX(event_time, cable->coc.now + BATCH_INTERVAL);
	for (uint32_t i = 0; i < count; i++)
		fds[i] = (struct pollfd){ cable->ends[i].master_fd,
					  get_poll_events(cable, i), 0 };
	fds[count] = (struct pollfd){ fd, POLLIN, 0 };
	host_poll_until(fds, count + 1, MIN(deadline, event_time));
}

void pty_cable_run_once(struct pty_cable *cable, int fd, uint64_t deadline)
{
	struct pollfd fds[UTS_BUS_LINES_MAX + 1];
	uint32_t count = cable->coc.line_count;

	wait_for_work(cable, fds, fd, deadline);
	coc_advance(&cable->coc, host_get_time(nullptr));
	for (uint32_t i = 0; i < count; i++)
		follow_termios(cable, i);
	for (uint32_t i = 0; i < count; i++)
		if (fds[i].revents & (POLLIN | POLLPRI))
			read_packet(cable, i);
	for (uint32_t i = 0; i < count; i++)
		write_received(cable, i);
}
