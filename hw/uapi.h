/* SPDX-License-Identifier: GPL-2.0-only WITH Linux-syscall-note */
/*
 * The user-space interface of the uts.ko devices; see docs/devices.md.  Numbers
 * and layouts here never change.  Reserved fields and unknown flags must be 0.
 * Times are nanoseconds on CLOCK_MONOTONIC.
 */
#ifndef UTS_HW_UAPI_H
#define UTS_HW_UAPI_H

#include <linux/ioctl.h>
#include <linux/types.h>

#define UTS_IOCTL 0xe7

/* A level is named by its Sigma location.  Lower means higher priority. */
#define UTS_LEVEL_POWER_ON 0x50
#define UTS_LEVEL_POWER_OFF 0x51
#define UTS_LEVEL_PULSE(counter) (0x51 + (counter))
#define UTS_LEVEL_MEMORY_PARITY 0x56
#define UTS_LEVEL_ZERO(counter) (0x57 + (counter))
#define UTS_LEVEL_IO 0x5c
#define UTS_LEVEL_PANEL 0x5d
#define UTS_LEVEL_EXTERNAL 0x60
#define UTS_LEVEL_COC_INPUT 0x60
#define UTS_LEVEL_COC_OUTPUT 0x61
#define UTS_LEVEL_LAST 0x13f

#define UTS_COUNTERS 4 /* numbered from 1 */
#define UTS_COUNTER_HZ_MAX 10000
#define UTS_LINES_MAX 512

enum uts_level_state {
	UTS_DISARMED,
	UTS_ARMED,
	UTS_WAITING,
	UTS_ACTIVE,
};

/* The functions of the Sigma's write direct instruction. */
enum uts_function {
	UTS_DISARM = 1,
	UTS_ARM_ENABLE,
	UTS_ARM_DISABLE,
	UTS_ENABLE,
	UTS_DISABLE,
	UTS_ENABLE_ONLY, /* and disable the others in the group */
	UTS_TRIGGER,
};

enum uts_inhibit {
	UTS_INHIBIT_EXTERNAL = 1, /* 0x60 on */
	UTS_INHIBIT_IO = 2, /* 0x5c and 0x5d */
	UTS_INHIBIT_COUNTERS = 4, /* 0x58 to 0x5b */
	UTS_INHIBIT_ALL = 7,
};

/* The record that read() on /dev/utsirq returns, highest priority first. */
struct uts_irq_event {
	__u32 level;
	__u32 missed; /* signals lost since the level's last event */
	__u64 due; /* when it was signalled */
	__u64 taken; /* when it became active */
};

enum uts_connect_flag {
	/* Stay active, blocking lower levels, until UTS_IRQ_CLEAR. */
	UTS_CONNECT_HOLD = 1,
};

enum uts_clear_flag {
	UTS_CLEAR_DISARM = 1,
};

struct uts_irq_level {
	__u32 level;
	__u32 flags;
};

struct uts_irq_control {
	__u16 function;
	__u16 group; /* 0, or 2 to 15 */
	__u16 levels; /* a mask */
	__u16 reserved;
};

/* Returns the write direct group of @level, which is 0x52 or above. */
static inline __u16 uts_level_group(__u32 level)
{
	return level < UTS_LEVEL_EXTERNAL ? 0 : level / 16 - 4;
}

/* Returns the bit of @level in its group's mask. */
static inline __u16 uts_level_bit(__u32 level)
{
	if (level < UTS_LEVEL_EXTERNAL)
		level -= UTS_LEVEL_PULSE(1);
	return 0x8000 >> level % 16;
}

struct uts_irq_state {
	__u32 level; /* in */
	__u8 state;
	__u8 enabled;
	__u8 inhibited;
	__u8 connected;
};

#define UTS_NEVER (~(__u64)0)

struct uts_irq_alarm {
	__u32 counter;
	__u32 reload; /* pulses from each zero to the next; 0 for only one */
	/* The counter reaches zero at the first pulse at or after this time. */
	__u64 when;
};

#define UTS_IRQ_CONNECT _IOW(UTS_IOCTL, 0x00, struct uts_irq_level)
#define UTS_IRQ_DISCONNECT _IOW(UTS_IOCTL, 0x01, struct uts_irq_level)
#define UTS_IRQ_CLEAR _IOW(UTS_IOCTL, 0x02, struct uts_irq_level)
#define UTS_IRQ_CONTROL _IOW(UTS_IOCTL, 0x03, struct uts_irq_control)
#define UTS_IRQ_INHIBIT _IOW(UTS_IOCTL, 0x04, __u32)
#define UTS_IRQ_STATE _IOWR(UTS_IOCTL, 0x05, struct uts_irq_state)
#define UTS_IRQ_ALARM _IOW(UTS_IOCTL, 0x06, struct uts_irq_alarm)

/*
 * The monitor end of the lines, also on /dev/utsirq.  One monitor may attach.
 */
enum uts_attach_flag {
	UTS_ATTACH_UNPACED = 1,
};

struct uts_coc_attach {
	__u32 lines; /* the monitor answers lines below this number */
	__u32 flags;
};

enum uts_coc_event {
	UTS_COC_CONNECTED = 1,
	UTS_COC_DISCONNECTED,
	UTS_COC_INPUT,
	UTS_COC_BREAK,
	UTS_COC_ROOM,
};

enum uts_coc_order {
	UTS_COC_SEND = 1, /* returns how many bytes were accepted */
	UTS_COC_THROTTLE,
	UTS_COC_UNTHROTTLE,
	UTS_COC_DISCARD,
	UTS_COC_HANG_UP,
	UTS_COC_PRESS_BREAK, /* as if the terminal had sent a break */
};

struct uts_coc_message {
	__u16 line;
	__u16 what; /* an event or an order */
	__u32 size;
	__u64 data; /* a pointer */
};

/* A set of lines: line N is bit N % 32 of word N / 32. */
struct uts_coc_lines {
	__u32 bits[UTS_LINES_MAX / 32];
};

#define UTS_COC_ATTACH _IOW(UTS_IOCTL, 0x10, struct uts_coc_attach)
#define UTS_COC_NEXT_EVENT _IOWR(UTS_IOCTL, 0x11, struct uts_coc_message)
#define UTS_COC_ORDER _IOW(UTS_IOCTL, 0x12, struct uts_coc_message)
/* Returns a line for a new terminal to open, other than those given. */
#define UTS_COC_FREE_LINE _IOW(UTS_IOCTL, 0x13, struct uts_coc_lines)

/* Private cables and captures, on /dev/utscable. */
#define UTS_BUS_LINES_MAX 32

enum uts_cable_flag {
	UTS_CABLE_BUS = 1, /* an RS-485 bus instead of a null modem */
};

struct uts_cable_request {
	__u32 flags;
	__u32 line_count; /* 2, or up to UTS_BUS_LINES_MAX for a bus */
	__u32 lines[UTS_BUS_LINES_MAX]; /* out */
};

enum uts_capture_type {
	UTS_CAPTURE_SIGNALS, /* a modem signal has changed */
	UTS_CAPTURE_TX, /* the start bit of @value begins */
	UTS_CAPTURE_RX, /* @value has been received */
	UTS_CAPTURE_PARITY_ERROR, /* likewise, with an error */
	UTS_CAPTURE_FRAMING_ERROR,
	UTS_CAPTURE_BREAK, /* a break has been received */
	UTS_CAPTURE_OVERRUN, /* @value has been lost */
	UTS_CAPTURE_SEND_BREAK, /* a break starts if @value is 1, or ends */
	UTS_CAPTURE_DROPPED, /* records are missing: the reader was too slow */
};

enum uts_capture_signal {
	UTS_SIGNAL_CTS = 0x01,
	UTS_SIGNAL_DCD = 0x02,
	UTS_SIGNAL_DSR = 0x04,
	UTS_SIGNAL_RTS = 0x08,
	UTS_SIGNAL_DTR = 0x10,
	UTS_SIGNAL_RI = 0x20,
};

/* The record that read() on /dev/utscable returns. */
struct uts_capture_record {
	__u64 time;
	__u32 duration; /* of one character on this line */
	__u16 line;
	__u8 type;
	__u8 value;
	__u8 signals;
	__u8 reserved[7];
};

/* Connects free lines for the caller's user, until the file is closed. */
#define UTS_CABLE_CREATE _IOWR(UTS_IOCTL, 0x30, struct uts_cable_request)
/* Captures the given line, and those that are connected to it. */
#define UTS_CABLE_CAPTURE _IOW(UTS_IOCTL, 0x31, __u32)

/* Command lists, on /dev/utsrad*. */
#define UTS_RAD_SECTOR 1024
#define UTS_RAD_COUNT_MAX 65536 /* bytes in one command */
#define UTS_RAD_COMMANDS_MAX 4096
#define UTS_RAD_LIST_BYTES_MAX (8 << 20)
#define UTS_RAD_RPM_MIN 60
#define UTS_RAD_RPM_MAX 30000

enum uts_rad_order {
	UTS_RAD_WRITE = 0x01,
	UTS_RAD_READ = 0x02,
	UTS_RAD_SEEK = 0x03,
	UTS_RAD_CHECK_WRITE = 0x05,
	UTS_RAD_JUMP = 0x08, /* transfer in channel */
};

enum uts_rad_chain {
	UTS_RAD_COMMAND_CHAIN = 0x20, /* continue with the next command */
	/* continue with the next command's buffer */
	UTS_RAD_DATA_CHAIN = 0x80,
};

enum uts_rad_status {
	UTS_RAD_OK,
	UTS_RAD_BAD_ADDRESS,
	UTS_RAD_PROTECTED,
	UTS_RAD_DATA_ERROR,
	UTS_RAD_MISMATCH, /* a check-write found a difference */
	UTS_RAD_HALTED,
};

struct uts_rad_command {
	__u8 order;
	__u8 flags;
	__u16 reserved;
	__u32 count; /* bytes */
	__u64 address; /* a pointer, a sector to seek, or a command's index */
};

struct uts_rad_result {
	__u32 status;
	__u32 command; /* index of the last command started */
	__u32 sector; /* the failed sector, or else the next sector */
	__u32 reserved;
	__u64 ended;
};

enum uts_rad_list_flag {
	UTS_RAD_UNPACED = 1,
};

struct uts_rad_list {
	__u64 commands; /* a pointer */
	__u32 count;
	__u32 flags;
	struct uts_rad_result result; /* out */
};

struct uts_rad_sense {
	__u32 model; /* 7212 or 7232 */
	__u32 tracks;
	__u32 sectors; /* on a track */
	__u32 rpm;
	__u32 position; /* the sector of a track that is under the heads */
	__u32 address; /* the sector that a transfer would begin with */
	__u32 protect; /* bit N protects the Nth sixteenth of the tracks */
	__u32 busy;
	__u64 time; /* when these values were sampled */
};

#define UTS_RAD_RUN _IOWR(UTS_IOCTL, 0x20, struct uts_rad_list)
#define UTS_RAD_SENSE _IOR(UTS_IOCTL, 0x21, struct uts_rad_sense)

#endif
