/* SPDX-License-Identifier: GPL-2.0-only */
/* A null modem or an RS-485 bus between ptys, on the COC model. */
#ifndef UTS_MACHINE_PTY_CABLE_H
#define UTS_MACHINE_PTY_CABLE_H

#include "hw/coc.h"
#include "userland/base/buf.h"
#include "userland/base/error.h"

struct pty_cable_end {
	char path[sizeof("/dev/pts/4294967295")];
	/* The slave stays open, so that it keeps its settings and its input. */
	int master_fd, slave_fd;
	uint32_t input_flags; /* its c_iflag */
	bool is_draining; /* a new speed waits for the output to be sent */
	struct buf received; /* not yet accepted by the pty */
};

struct pty_cable {
	struct coc coc; /* line N is end N */
	struct pty_cable_end ends[UTS_BUS_LINES_MAX];
};

/*
 * Creates @end_count raw ptys at 9600 8N1 in the zeroed @cable, and connects
 * them.  Returns 0, or a negative errno with @error set.  In either case the
 * caller calls pty_cable_close().
 */
int pty_cable_open(struct pty_cable *cable, uint32_t end_count, bool is_bus,
		   struct error *error);

/*
 * Sleeps until there is data to move, @fd is readable or @deadline has come,
 * and moves the data that is due.
 */
void pty_cable_run_once(struct pty_cable *cable, int fd, uint64_t deadline);

/* Hangs up the ptys, and frees the memory of @cable. */
void pty_cable_close(struct pty_cable *cable);

#endif
