/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Writes the traffic of lines as pcapng, with Wireshark's link type RTAC_SERIAL.
 * Each line is an interface, and each burst of characters a packet.
 */
#ifndef UTS_TOOLS_HW_CAPTURE_H
#define UTS_TOOLS_HW_CAPTURE_H

#include <stdio.h>

#include "hw/uapi.h"
#include "userland/base/buf.h"
#include "userland/base/error.h"

struct capture_burst {
	struct uts_capture_record first_record;
	uint64_t end_time; /* a later character begins a new burst */
	struct buf bytes;
};

struct capture_interface {
	uint32_t number; /* from 1; 0 until the line has a record */
	struct capture_burst sent, received;
};

/* A zeroed capture is closed; only capture_open() changes that. */
struct capture {
	FILE *stream;
	const char *path;
	uint64_t date_offset; /* from CLOCK_MONOTONIC to CLOCK_REALTIME */
	uint32_t interface_count;
	struct capture_interface interfaces[UTS_LINES_MAX];
	const char *names[UTS_LINES_MAX]; /* the caller's; by default utscocN */
};

/* Creates the file @path.  Returns 0, or a negative errno with @error set. */
int capture_open(struct capture *capture, const char *path,
		 struct error *error);

/* Adds @record to the open @capture. */
void capture_add(struct capture *capture,
		 const struct uts_capture_record *record);

/*
 * Writes the bursts that have ended by @now.  Returns the time at which to call
 * it again if no record comes, or UTS_NEVER.
 */
uint64_t capture_flush(struct capture *capture, uint64_t now);

/*
 * Sleeps until @cable_fd, a non-blocking /dev/utscable, or @fd is readable, or
 * until @deadline.  Then adds the records that @cable_fd has.
 */
void capture_read_device(struct capture *capture, int cable_fd, int fd,
			 uint64_t deadline);

/* Ends the file.  Returns 0, or a negative errno with @error set. */
int capture_close(struct capture *capture, struct error *error);

#endif
