/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The tables of a foreground, which all its programs map.  They hold indices,
 * never pointers, and one lock guards them all.  They are never stored, so
 * FG_VERSION need only go up when a change keeps their size.
 */
#ifndef UTS_RBM_LIB_TABLES_H
#define UTS_RBM_LIB_TABLES_H

#include <pthread.h>

#include "hw/clocks.h"
#include "userland/base/log_histogram.h"
#include "userland/rbm/lib/notice.h"
#include "userland/rbm/rbm.h"

#define FG_VERSION 1
#define FG_NONE UINT32_MAX /* an invalid index */

#define FG_PROGRAMS_MAX 16
#define FG_TASKS_MAX 64
#define FG_DEVICES_MAX 64
#define FG_LABELS_MAX 64 /* in each table; also a program's open files */
#define FG_REQUESTS_MAX 128
#define FG_WAITERS_MAX 64
#define FG_KEYWORDS_MAX 32
#define FG_FAULTS_MAX 64

#define FG_NAME_SIZE (RBM_NAME_MAX + 1)
#define FG_PATH_SIZE 512
#define FG_LINE_SIZE 256
#define FG_REPLY_SIZE 8192

/* Each program has these three, in the slots after those of the tasks. */
enum fg_service {
	FG_RECEIVERS,
	FG_CONTROL,
	FG_BACKGROUND,
	FG_SERVICE_COUNT,
};

#define FG_SLOTS_MAX (FG_TASKS_MAX + FG_PROGRAMS_MAX * FG_SERVICE_COUNT)
#define FG_LEVEL_CONTROL (UTS_LEVEL_LAST + 1)
#define FG_LEVEL_BACKGROUND (UTS_LEVEL_LAST + 2)

enum fg_state {
	FG_IDLE, /* between runs */
	FG_READY, /* running, or preempted */
	FG_HOLDING, /* waiting, with its level active */
	FG_DISMISSED, /* waiting, with its level released */
	FG_ENDED,
};

/* The task control block. */
struct fg_slot {
	char name[FG_NAME_SIZE];
	uint32_t program;
	uint32_t level;
	enum fg_state state;
	uint32_t futex; /* what its thread sleeps on */
	pid_t tid;
	int fd; /* its level of uts.ko, in its own process */
	/* as requested; applied after the current run */
	bool armed, enabled;
	bool no_dismiss;
	bool queued; /* sleeping until it is dispatched */
	bool event_posted; /* the interrupt model has stored @event */
	struct uts_irq_event event;
	uint64_t period, next_period_time;
	uint64_t signal_time; /* of a signal from the library, or RBM_FOREVER */
	uint64_t missed_count; /* since its last event */
	uint64_t wake_time;
	/* since the run began or was last dismissed */
	uint64_t run_interval, time_limit;
	uint64_t overrun_count, time_total, time_max;
	char abort_cause[FG_LINE_SIZE]; /* empty unless the task was aborted */
};

/* What the control task does, the most urgent first (R:RBM). */
enum fg_subtask {
	FG_CHECKPOINT, /* S:CKPT */
	FG_RESTART, /* S:REST */
	FG_LOAD, /* S:LOAD */
	FG_ABORT, /* S:ABORT */
	FG_ERROR_LOG, /* S:ELOG */
	FG_KEYIN, /* S:KEY */
	FG_TERMINATE, /* S:TERM */
	FG_PRINT,
	FG_SUBTASK_COUNT,
};

enum fg_mailbox_state {
	FG_MAILBOX_EMPTY,
	FG_MAILBOX_REQUESTED,
	FG_MAILBOX_ANSWERED,
};

struct fg_mailbox {
	enum fg_mailbox_state state;
	uint32_t requester; /* a slot, or FG_NONE if it stopped waiting */
	int result;
	char text[FG_LINE_SIZE];
	char reply[FG_REPLY_SIZE];
};

struct fg_program {
	uint64_t serial; /* 0 if this entry is free */
	char name[FG_NAME_SIZE];
	pid_t pid;
	bool realtime;
	bool checkpoint_requested;
	uint32_t pending_subtasks; /* a bit for each that is requested */
	uint64_t watchdog_deadline; /* when its watchdog thread next wakes */
	uint32_t channel_futexes
		[FG_LABELS_MAX]; /* what each file's thread sleeps on */
	struct fg_mailbox mailbox;
	struct fg_notice_queue notices;
};

#define FG_CONSOLE 0 /* the one kind of device that cannot be defined */
#define FG_STANDARD_DISK "RD"

struct fg_device {
	char name[FG_NAME_SIZE];
	char path[FG_PATH_SIZE];
	uint32_t kind;
	uint32_t max_tries;
	uint64_t time_limit, delay;
	uint64_t flags;
	uint64_t tape_offset;
	bool is_down;
	uint32_t substitute; /* the device that its labels resolve to */
	enum rbm_reservation reservation; /* or 0 */
	uint32_t holder; /* the reserving slot, or FG_NONE once it ends */
	uint32_t holder_program;
	uint32_t active_request; /* the request that has its channel */
	uint64_t injected_fault_count; /* the number of tries that are to fail */
	uint64_t access_count, error_count;
};

/* An operational label.  The entry is free if it has no name. */
struct fg_label {
	char name[FG_NAME_SIZE];
	uint32_t device;
	char file[FG_NAME_SIZE]; /* AREA/FILE, on a disk */
};

enum fg_order {
	/* 1 to 15 are those of enum rbm_control. */
	FG_READ = 16,
	FG_WRITE,
	FG_CONNECT,
	FG_DISCONNECT,
	FG_BREAK,
};

enum fg_stage {
	FG_QUEUED,
	FG_STARTED,
	FG_DONE,
};

struct fg_request {
	enum fg_stage stage;
	uint32_t slot; /* the requester, or FG_NONE if it has detached */
	uint32_t program, file, device;
	uint32_t level;
	uint64_t serial;
	uint32_t order, flags;
	uint32_t size; /* of the data, or of a read's buffer */
	uint32_t remaining_tries;
	int64_t result;
	uint64_t ready_time, deadline;
	bool has_own_limit; /* the request's time limit replaces the device's */
	bool receiver_pending;
	bool in_channel; /* its file's thread is serving it */
	bool in_driver; /* that thread is in the driver's step() */
};

/* An entry in the queue for an exclusive reservation. */
struct fg_reservation_waiter {
	uint32_t slot, device;
	bool granted; /* but its receiver has not been called yet */
};

struct fg_keyword {
	char word[FG_NAME_SIZE]; /* empty if the entry is free */
	uint32_t program;
};

enum fg_fault_kind {
	FG_FAULT_DATA, /* a try failed */
	FG_FAULT_TIMEOUT,
	FG_FAULT_REJECTED, /* the device could not be opened */
	FG_FAULT_TASK, /* a task was aborted, or its program died */
};

struct fg_fault {
	enum fg_fault_kind kind;
	uint64_t time;
	uint32_t device, order; /* not used for FG_FAULT_TASK */
	uint32_t level; /* of the aborted or requesting task */
	uint32_t remaining_tries, max_tries;
	int error; /* an errno */
	uint64_t error_count,
		access_count; /* the device's totals at that time */
	char name[FG_NAME_SIZE]; /* of the aborted task */
};

struct fg_tables {
	uint32_t version;
	pthread_mutex_t lock;
	enum rbm_machine machine;
	int cpu; /* that all tasks share */
	uint64_t pid_namespace;
	uint64_t now;
	uint64_t start_time; /* on the foreground's clock */
	uint64_t start_date; /* the same instant, since 1970 */
	uint64_t serial; /* the last serial number allocated */

	/* The interrupt and clock models, which are not used with uts.ko. */
	struct interrupts irq;
	struct clocks clocks;

	uint32_t current_slot; /* the highest-priority slot that has the CPU */
	struct bitset used_slots, used_requests, used_waiters;
	struct fg_slot slots[FG_SLOTS_MAX];
	struct log_histogram latencies[FG_TASKS_MAX];
	struct fg_program programs[FG_PROGRAMS_MAX];

	uint32_t device_count;
	struct fg_device devices[FG_DEVICES_MAX];
	struct fg_label foreground_labels[FG_LABELS_MAX];
	struct fg_label background_labels[FG_LABELS_MAX];
	struct fg_request requests[FG_REQUESTS_MAX];
	struct fg_reservation_waiter waiters[FG_WAITERS_MAX];
	struct fg_keyword keywords[FG_KEYWORDS_MAX];

	uint32_t job_program; /* the one that serves FG_CHECKPOINT */
	bool checkpointed;
	bool allow_system_writes; /* files opened now may write protected areas */

	/*
	 * A ring buffer: the faults from @fault_read_count on are not yet
	 * logged.
	 */
	uint64_t fault_write_count, fault_read_count, lost_fault_count;
	struct fg_fault faults[FG_FAULTS_MAX];

	uint8_t records[FG_REQUESTS_MAX][RBM_RECORD_MAX];
};

#endif
