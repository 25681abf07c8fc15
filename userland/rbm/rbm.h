/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * librbm: a real-time foreground modelled on Xerox's Real-Time Batch Monitor.
 * rbm(3) is the reference.
 *
 * A task is a handler on an interrupt level. A lower level number is a higher
 * priority: its task preempts those of higher numbers. All code outside tasks
 * is background.
 *
 * There is no server. The programs that open one system directory share one
 * foreground: its tables are in shared memory, and each call runs in the
 * calling thread, at that thread's priority. The first program to open the
 * foreground creates it and the last to close it removes it; when one dies, the
 * others free its resources. UTS need not be running. If it is, it is
 * background, and shows the tasks under proc/.
 *
 * Each task is a SCHED_FIFO thread, and all are on one CPU. Where that is not
 * permitted, tasks still start in the order of their levels, but a preempted
 * task runs on until its next call.
 *
 * Calls return 0 or a count, or a negative errno that rbm_error() explains.
 * Times are nanoseconds on CLOCK_MONOTONIC. A structure begins with its own
 * size, so that it can grow, and a zeroed member selects the default.
 */
#ifndef RBM_H
#define RBM_H

#include <stdint.h>
#include <sys/types.h>

#ifdef __cplusplus
extern "C" {
#endif

#define RBM_US UINT64_C(1000)
#define RBM_MS UINT64_C(1000000)
#define RBM_SECOND UINT64_C(1000000000)
#define RBM_FOREVER UINT64_MAX

#define RBM_NAME_MAX 15 /* of a task, a device or a label */
#define RBM_RECORD_MAX 8192

/* RBM_ARGS(rbm_io, .flags = RBM_NO_WAIT) points to such a structure. */
#define RBM_ARGS(type, ...) \
	(&(struct type){ .size = sizeof(struct type), __VA_ARGS__ })

struct rbm;
struct rbm_task;

/* The foreground */

enum rbm_machine {
	RBM_AUTO, /* that of the running foreground, else uts.ko if loaded */
	RBM_KERNEL,
	RBM_EMBEDDED,
	/* Private; time passes only in calls, and runs repeat exactly. */
	RBM_VIRTUAL,
};

enum rbm_open_flag {
	/* no system directory; not shared with other programs */
	RBM_PRIVATE = 1,
	RBM_NO_REALTIME = 2, /* ordinary threads, and no warning */
	RBM_LOCK_MEMORY = 4, /* mlockall(), or a warning */
};

struct rbm_options {
	size_t size;
	const char *dir; /* default: the one that `uts` would use */
	const char *name; /* of this program, as the operator sees it */
	uint32_t machine;
	uint32_t flags;
	/*
	 * Receives this program's console messages instead of standard error.
	 */
	void (*console)(void *context, const char *message);
	void *context;
};

/* Joins or creates the foreground, and sets *@rbm. @options may be NULL. */
int rbm_open(struct rbm **rbm, const struct rbm_options *options);
/*
 * Ends the program's tasks, closes its files and frees @rbm. Call it only from
 * the background.
 */
int rbm_close(struct rbm *rbm);
/* Returns the message for the calling thread's last failure. */
const char *rbm_error(void);

/* Returns the machine in use, which is never RBM_AUTO. */
enum rbm_machine rbm_machine(struct rbm *rbm);
/* Returns nonzero if this program's tasks run under SCHED_FIFO. */
int rbm_is_realtime(struct rbm *rbm);

/* Returns the current time, which is virtual on RBM_VIRTUAL. */
uint64_t rbm_now(struct rbm *rbm);
/*
 * Sleeps until @when. A task is dismissed meanwhile, so that lower levels run.
 */
int rbm_sleep_until(struct rbm *rbm, uint64_t when);
/*
 * Uses the CPU for @duration, not counting time for which the caller is preempted.
 */
int rbm_compute(struct rbm *rbm, uint64_t duration);

/* Tasks */

#define RBM_LEVEL_PULSE(counter) (0x51 + (counter)) /* counters are 1 to 4 */
#define RBM_LEVEL_ZERO(counter) (0x57 + (counter))
#define RBM_LEVEL_FIRST 0x62 /* the external levels that are free for tasks */
#define RBM_LEVEL_LAST 0x13f

struct rbm_event {
	size_t size;
	struct rbm_task *task;
	uint64_t due; /* when the level was signalled */
	uint64_t started; /* when the handler was called */
	uint64_t missed; /* signals lost since the last event: overruns */
	uint32_t level;
};

enum rbm_task_flag {
	RBM_DISARMED = 1, /* the level starts disarmed */
	RBM_DISABLED = 2, /* the level starts disabled */
	RBM_NO_DISMISS = 4, /* keeps lower levels waiting while it waits */
	RBM_WATCH_FD = 8, /* its level is signalled while @fd is readable */
};

struct rbm_task_options {
	size_t size;
	const char *name;
	void (*handler)(struct rbm *rbm, const struct rbm_event *event,
			void *context);
	void *context;
	uint32_t level;
	uint32_t flags;
	uint64_t period; /* signals an external level at each multiple of it */
	uint64_t pulses; /* from one zero to the next, on a counter's zero level */
	/* of one continuous run, or RBM_FOREVER; default 1 s */
	uint64_t time_limit;
	size_t stack; /* bytes; default 1 MiB */
	/* Called by the control task after the task has been aborted. */
	void (*aborted)(struct rbm *rbm, const char *cause, void *context);
	uint64_t phase; /* of the signals within @period */
	int64_t fd; /* with RBM_WATCH_FD */
};

struct rbm_task_status {
	size_t size;
	uint64_t runs;
	uint64_t overruns;
	uint64_t latency_min, latency_median, latency_p99, latency_max;
	/* run time: in total, and the longest continuous run */
	uint64_t time_total, time_max;
	uint32_t ended; /* the task has terminated, or been aborted */
};

/*
 * Creates a task on a level and sets *@task. @task may be NULL, because
 * rbm_close() disconnects any remaining tasks.
 */
int rbm_connect(struct rbm *rbm, const struct rbm_task_options *options,
		struct rbm_task **task);
/*
 * Waits for the current run to end, failing its waits, and frees @task. Call it
 * only from the background.
 */
int rbm_disconnect(struct rbm_task *task);

/* Arms the level of @task, so that it accepts signals. */
int rbm_arm(struct rbm_task *task);

/* Disarms the level of @task, so that it ignores signals. */
int rbm_disarm(struct rbm_task *task);

/* Enables the level of @task, so that a pending signal runs the task. */
int rbm_enable(struct rbm_task *task);

/* Disables the level of @task, so that one signal is kept pending. */
int rbm_disable(struct rbm_task *task);
/* Signals any program's external level.  A more urgent task runs at once. */
int rbm_trigger(struct rbm *rbm, uint32_t level);

/*
 * Ends the calling task, which releases its level, requests and exclusive
 * devices (M:TERM). Its handler should then return: its calls fail with
 * -ECANCELED.
 */
int rbm_terminate(struct rbm *rbm);

/*
 * Ends the calling task as rbm_terminate() does, and reports @cause (M:ABORT).
 */
int rbm_abort(struct rbm *rbm, const char *cause);

/* Fills in @status, whose size the caller has set, for @task. */
int rbm_task_status(struct rbm_task *task, struct rbm_task_status *status);

/* Devices and operational labels */

enum rbm_device_kind {
	RBM_LOGICAL = 1, /* hands a record from a writer to a reader */
	RBM_DISK, /* RAD areas, in an image or on /dev/utsradN */
	RBM_READER, /* a text file or pipe: a record is a line */
	RBM_PRINTER, /* as RBM_READER, but created or appended to */
	RBM_STREAM, /* bytes, as they come: a tty, a pipe or a file */
	RBM_LINE, /* a terminal on a tty, for M:COC */
	RBM_TAPE, /* a .tap image, created if it is missing */
};

enum rbm_device_flag {
	/* A tape, reader or printer whose text is in the scientific BCD set. */
	RBM_BCD = 1,
};

struct rbm_device {
	size_t size;
	const char *name;
	const char *path;
	uint32_t kind;
	uint32_t tries; /* of a transfer that meets a data error; default 4 */
	uint64_t time_limit; /* of a transfer; by default there is none */
	/* minimum time of each try, to mimic slow devices */
	uint64_t delay;
	uint64_t flags;
};

/*
 * Adds @device to the foreground, unless an identical one is already defined.
 */
int rbm_define(struct rbm *rbm, const struct rbm_device *device);
/*
 * Points this program's @label at "DEVICE" or "DISK:AREA/FILE" (M:ASSIGN), and
 * closes its previous target. With a NULL @target, the operator's assignment of
 * the label applies again.
 */
int rbm_assign(struct rbm *rbm, const char *label, const char *target);

/* Input and output */

enum rbm_io_flag {
	RBM_NO_WAIT = 1, /* start it and return 0, or -EBUSY */
	RBM_NO_RETRY = 2,
	RBM_RANDOM = 4, /* at @record of a RAD file */
	RBM_DIAGNOSTIC = 8, /* on a device that is down, and only then */
	RBM_SHORT = 0x10, /* a RAD file's last record keeps its size */
	RBM_EBCDIC = 0x20, /* the buffer's text is EBCDIC, not the host's */
	RBM_BINARY = 0x40, /* no BCD conversion; the binary format codes */
	RBM_FORMAT = 0x80, /* on a printer, the first byte is a format code */
};

/* Runs at the I/O level, and may not wait.  @result is as from rbm_check(). */
typedef void rbm_receiver(struct rbm *rbm, const char *label, ssize_t result,
			  void *context);

struct rbm_io {
	size_t size;
	uint32_t flags;
	uint32_t prompt; /* a character that a line sends before it reads */
	uint64_t record;
	uint64_t time_limit; /* from now on, in place of the device's */
	rbm_receiver *receiver; /* of a request with RBM_NO_WAIT, at its end */
	void *context;
};

enum rbm_control {
	RBM_REWIND = 1,
	RBM_SKIP_RECORDS, /* backwards if the count is negative */
	RBM_SKIP_FILE, /* to the end of the file; over @count tape marks */
	RBM_WRITE_EOF,
	RBM_SYNC, /* makes earlier writes survive a crash */
};

/*
 * Reads one record from @label into @buffer (M:READ) and returns its length.
 * @options may be NULL.  A write's data is copied at once, but a read's buffer must
 * stay valid until its check or its receiver.
 *
 *   -ENODATA    end of file                -ETIMEDOUT   the time limit
 *   -ENOSPC     end of the file's space    -EIO         every try failed
 *   -EMSGSIZE   the record was cut to fit  -ENODEV      the device is down
 *   -EACCES     the device is reserved     -EOPNOTSUPP  not on this device
 */
ssize_t rbm_read(struct rbm *rbm, const char *label, void *buffer, size_t size,
		 const struct rbm_io *options);

/* Writes one record of @size bytes to @label (M:WRITE); see rbm_read(). */
ssize_t rbm_write(struct rbm *rbm, const char *label, const void *data,
		  size_t size, const struct rbm_io *options);

/* Performs @order on @label (M:CTRL). @count is for the two skips. */
int rbm_control(struct rbm *rbm, const char *label, enum rbm_control order,
		int64_t count, const struct rbm_io *options);
/*
 * Waits for the caller's no-wait request on @label and returns its result. With
 * RBM_NO_WAIT in @flags, returns -EINPROGRESS instead of waiting. Returns
 * -ENOMSG if there is no request.
 */
ssize_t rbm_check(struct rbm *rbm, const char *label, uint32_t flags);
/* Cancels the caller's no-wait request on @label, at any stage. */
int rbm_cancel(struct rbm *rbm, const char *label);

/* Reserving a device (M:RSVP) */

enum rbm_reservation {
	RBM_STANDARD = 1, /* for tasks: the background is refused */
	RBM_EXCLUSIVE, /* for the calling task alone */
};

#define RBM_QUEUED 3

/*
 * Reserves the device of @label. Returns 0, -EBUSY, or RBM_QUEUED, in which
 * case @receiver is called once the task has the device.
 */
int rbm_reserve(struct rbm *rbm, const char *label, enum rbm_reservation kind,
		rbm_receiver *receiver, void *context);

/* Releases the reservation of the device of @label. */
int rbm_release(struct rbm *rbm, const char *label);

/* Terminals (M:COC).  rbm_read() and rbm_write() move a line's messages. */

enum rbm_line_flag {
	RBM_LINE_ECHO = 1,
	RBM_LINE_EDIT = 2, /* messages are lines, with rub-out and cancel */
	RBM_LINE_EBCDIC = 4, /* in the program's buffers */
	RBM_LINE_PARITY = 8, /* even parity is sent, and checked */
	RBM_LINE_SEND_ONLY = 0x10,
	RBM_LINE_RECEIVE_ONLY = 0x20,
	/* input that arrives during output is lost */
	RBM_LINE_HALF_DUPLEX = 0x40,
};

enum rbm_line_mode {
	RBM_LINE_DISCONNECTED,
	RBM_LINE_OUTPUT,
	RBM_LINE_PROMPT,
	RBM_LINE_INPUT,
	RBM_LINE_INACTIVE,
	RBM_LINE_COMPLETE, /* a message has ended, and awaits its check */
};

/* Connects the line of @label. @flags is a set of enum rbm_line_flag. */
int rbm_line_connect(struct rbm *rbm, const char *label, uint32_t flags);

/* Disconnects the line of @label. */
int rbm_line_disconnect(struct rbm *rbm, const char *label);
/* Ends the message in progress with -EINTR, and sends a break. */
int rbm_line_break(struct rbm *rbm, const char *label);
/* Returns the enum rbm_line_mode of the line of @label. */
int rbm_line_mode(struct rbm *rbm, const char *label);

/* The special receivers, which observe every program of the foreground */

enum rbm_special {
	RBM_SPECIAL_IO = 1, /* a request has ended (the global AIO receiver) */
	RBM_SPECIAL_DISMISS, /* a task of this program is about to wait for I/O */
	RBM_SPECIAL_TERMINATE, /* a task or a job step has ended (M:TERM) */
	RBM_SPECIAL_OVERLAY, /* a subtask of a control task runs (Q:ROC) */
	RBM_SPECIAL_ABORT, /* a task or a job step is aborted (M:ABORT) */
	RBM_SPECIAL_JOB, /* a !JOB card begins a job, or the deck ends */
	RBM_SPECIAL_DIRECTORY, /* a RAD file is sought, found or closed (DBUF) */
};

enum rbm_phase {
	RBM_PHASE_BEGIN = 1,
	RBM_PHASE_END,
	RBM_PHASE_CLOSE,
};

struct rbm_notice {
	size_t size;
	uint32_t kind; /* an enum rbm_special */
	uint32_t phase; /* an enum rbm_phase, or 0 */
	uint32_t level; /* above RBM_LEVEL_LAST for what is not a task */
	int64_t result; /* of a request */
	uint64_t missed; /* notices lost since the last, as the queue was full */
	const char *name, *text; /* valid during the call; see rbm(3) */
};

/*
 * Runs at the I/O level and may not wait; its result is ignored.  For
 * RBM_SPECIAL_DISMISS it runs in the task, which keeps its level while it waits
 * if the result is not 0.
 */
typedef int rbm_special_receiver(struct rbm *rbm,
				 const struct rbm_notice *notice,
				 void *context);

/*
 * Sets this program's @receiver of @kind, or removes it if @receiver is NULL.
 * A call that has begun may outlast the removal, but not rbm_close().
 */
int rbm_on_special(struct rbm *rbm, enum rbm_special kind,
		   rbm_special_receiver *receiver, void *context);

/* The control task, which runs below all tasks and above the background */

/* Queues a line for the operator's console.  It never waits. */
__attribute__((format(printf, 2, 3))) int rbm_print(struct rbm *rbm,
						    const char *format, ...);

/* Receives the text after the key-in's word. Returns 0, or a negative errno. */
typedef int rbm_keyin_receiver(struct rbm *rbm, const char *arguments,
			       char *reply, size_t size, void *context);

/* Has the control task call @receiver when any program keys in @word. */
int rbm_on_keyin(struct rbm *rbm, const char *word,
		 rbm_keyin_receiver *receiver, void *context);
/*
 * Executes @text as an operator's key-in. @reply receives its output, truncated
 * to @size.
 */
int rbm_keyin(struct rbm *rbm, const char *text, char *reply, size_t size);

/*
 * Checkpoints the background job and waits until it has stopped (M:CKREST). The
 * job restarts once every requesting program has called rbm_restart() or ended.
 */
int rbm_checkpoint(struct rbm *rbm);

/* Withdraws this program's checkpoint request. */
int rbm_restart(struct rbm *rbm);

/*
 * Aborts every task of every program, and the background job (M:SYSERR).  What
 * they were doing is dumped for `uts rbm analyze`.  @code has two characters.
 */
int rbm_syserr(struct rbm *rbm, const char *code);

#ifdef __cplusplus
}
#endif

#endif
