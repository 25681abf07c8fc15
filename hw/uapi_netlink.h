/* SPDX-License-Identifier: GPL-2.0-only WITH Linux-syscall-note */
/*
 * The generic netlink family of uts.ko.  Numbers here never change, and new
 * ones go at the end.
 *
 * A GET takes UTS_A_ID, or is a dump.  A SET takes UTS_A_ID and any of the
 * object's settings, needs CAP_NET_ADMIN, and changes all of them or none.
 * The owner of a private line may set it, and read its character counts,
 * without that capability.  uts.yaml is the YNL specification.
 */
#ifndef UTS_HW_UAPI_NETLINK_H
#define UTS_HW_UAPI_NETLINK_H

#define UTS_GENL_NAME "uts"
#define UTS_GENL_VERSION 1
#define UTS_GENL_EVENTS "events"

#define UTS_NONE 0xffffffff
#define UTS_ERROR_RATE_ONE 1000000000 /* the rate at which every bit flips */
#define UTS_FLIP_MASK_MAX 0x3ff
#define UTS_STALL_US_MAX 60000000
#define UTS_BUS_MAX 255 /* higher numbers are those of private buses */

enum uts_command {
	UTS_CMD_UNSPEC,
	UTS_CMD_LINE_GET,
	UTS_CMD_LINE_SET,
	UTS_CMD_RAD_GET,
	UTS_CMD_RAD_SET,
	UTS_CMD_COUNTER_GET,
	UTS_CMD_COUNTER_SET,
	UTS_CMD_LEVEL_GET,
	UTS_CMD_LEVEL_TRIGGER, /* privileged, like a SET */
	UTS_CMD_EVENT, /* multicast */
};

/* Attributes are u32 unless noted.  A flag is 0 or 1. */
enum uts_attribute {
	UTS_A_UNSPEC,
	UTS_A_PAD,
	UTS_A_ID,
	UTS_A_STATE, /* enum uts_line_state, or enum uts_level_state */

	/* Settings of a line, and UTS_A_PACED of a RAD too. */
	UTS_A_PACED, /* flag */
	UTS_A_CABLE, /* the line at its other end, or UTS_NONE */
	UTS_A_CARRIER, /* flag: 0 disables the carrier */
	UTS_A_PARITY_FAULT, /* nest: enum uts_fault_attribute */
	UTS_A_LOSS_FAULT, /* nest */

	/* Settings of a RAD. */
	UTS_A_RPM,
	UTS_A_PROTECT,
	UTS_A_BAD_SECTOR, /* or UTS_NONE */
	UTS_A_READ_FAULT, /* nest */
	UTS_A_WRITE_FAULT, /* nest */
	UTS_A_CORRUPT_FAULT, /* nest */

	/* The setting of a counter. */
	UTS_A_HZ,

	/* A line. */
	UTS_A_BAUD,
	UTS_A_FORMAT, /* string, such as "8N1" */
	UTS_A_MODEM, /* TIOCM_* */
	UTS_A_TX, /* u64, down to UTS_A_LOST */
	UTS_A_RX,
	UTS_A_CALLS,
	UTS_A_BREAKS,
	UTS_A_PARITY_ERRORS,
	UTS_A_FRAMING_ERRORS,
	UTS_A_OVERRUNS,
	UTS_A_LOST,

	/* A RAD. */
	UTS_A_MODEL,
	UTS_A_TRACKS,
	UTS_A_TRACK_SECTORS,
	UTS_A_READS, /* u64, down to UTS_A_TRANSFER_NS */
	UTS_A_WRITES,
	UTS_A_CHECKS,
	UTS_A_SECTORS,
	UTS_A_ERRORS,
	UTS_A_WAIT_NS,
	UTS_A_TRANSFER_NS,

	/* A counter. */
	UTS_A_PULSES, /* u64 */
	UTS_A_ZEROS, /* u64 */

	/* A level. */
	UTS_A_ENABLED, /* flag */
	UTS_A_CONNECTED, /* flag */
	UTS_A_TAKEN, /* u64 */
	UTS_A_MISSED, /* u64 */
	UTS_A_LATENCY_MAX_NS, /* u64 */

	/* An event, with the UTS_A_ID of the object that it concerns. */
	UTS_A_EVENT, /* enum uts_event */
	UTS_A_TIME, /* u64: nanoseconds on CLOCK_MONOTONIC */

	/* More settings of a line. */
	UTS_A_BUS, /* the number of its RS-485 bus, from 1, or UTS_NONE */
	UTS_A_RING, /* flag: asserts RI */
	UTS_A_FLIP_FAULT, /* nest */
	UTS_A_FLIP_MASK, /* bit 0 is the first data bit */
	UTS_A_ERROR_RATE, /* of each bit, over UTS_ERROR_RATE_ONE */
	UTS_A_SEED,
	UTS_A_NOISE_FAULT, /* nest */
	UTS_A_OVERRUN_FAULT, /* nest */
	UTS_A_STALL_FAULT, /* nest */
	UTS_A_STALL_US,

	/* More of a line. */
	UTS_A_COLLISIONS, /* u64 */
	UTS_A_OWNER, /* the user of a private line, or UTS_NONE */

	UTS_A_COUNT,
};

enum uts_fault_attribute {
	UTS_FAULT_UNSPEC,
	UTS_FAULT_COUNT, /* times that the fault will still fire */
	UTS_FAULT_EVERY, /* it fires on every Nth operation; default 1 */
};

enum uts_line_state {
	UTS_LINE_CLOSED,
	UTS_LINE_OPEN,
	UTS_LINE_CALL, /* to the monitor */
};

enum uts_event {
	UTS_EVENT_LOST, /* the ID is the number of events dropped */
	UTS_EVENT_LINE_OPENED,
	UTS_EVENT_LINE_CLOSED,
	UTS_EVENT_CARRIER_UP,
	UTS_EVENT_CARRIER_DOWN,
	UTS_EVENT_BREAK,
	UTS_EVENT_OVERRUN, /* the first of consecutive overruns */
	UTS_EVENT_LINE_SET,
	UTS_EVENT_RAD_ERROR,
	UTS_EVENT_RAD_SET,
	UTS_EVENT_COUNTER_SET,
	UTS_EVENT_DATA_DISCARDED, /* a close did not wait for it */
};

#endif
