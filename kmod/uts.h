/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The declarations shared by the files of uts.ko.
 *
 * Each model of hw/ has one lock and one timer.  The timer runs only while the
 * model has a future event that something waits for.  Lock order: the COC lock
 * or a RAD's mutex, then the interrupt lock or the event queue's lock.
 */
#ifndef UTS_KMOD_UTS_H
#define UTS_KMOD_UTS_H

#include <linux/blk-mq.h>
#include <linux/hrtimer.h>
#include <linux/irq_work.h>
#include <linux/kthread.h>
#include <linux/serial.h>
#include <linux/swait.h>
#include <linux/tty.h>

#include "hw/clocks.h"
#include "hw/coc.h"
#include "hw/rad.h"
#include "hw/uapi_netlink.h"
#include "kmod/compat.h"
#include "kmod/histogram.h"

/* irq.c: the interrupt system and the counters. */

struct uts_pollers {
	wait_queue_head_t queue;
	struct irq_work irq_work;
	struct kthread_work thread_work;
};

/* An open /dev/utsirq. */
struct uts_client {
	struct bitset
		unread_levels; /* levels with an event; under the irq lock */
	u32 inhibits; /* also under the irq lock */
	struct swait_queue_head readers;
	struct uts_pollers pollers;

	struct mutex mutex; /* protects the next two fields */
	u32 line_count; /* lines attached as the monitor, or 0 */
	u8 *buffer; /* bounce buffer for line data */
};

struct uts_level_status {
	struct interrupt_level model;
	bool connected;
	bool inhibited;
	struct uts_histogram latency; /* from due until read */
};

/* Initializes the interrupt and counter models.  Returns 0. */
int uts_irq_init(void);

/* Stops the interrupt timer.  No client may be open. */
void uts_irq_exit(void);

/*
 * Signals @level, which must exist, from any context.  @signal_time must not be
 * in the future.
 */
void uts_irq_signal(u32 level, u64 signal_time);

/*
 * Connects @level, which must exist, to @client, and arms and enables it.  With
 * @hold, it stays active until uts_irq_clear().  Returns 0 or -EBUSY.
 */
int uts_irq_connect(struct uts_client *client, u32 level, bool hold);

/*
 * Disarms and disconnects @level.  Returns 0, or -EPERM unless @client owns it.
 */
int uts_irq_disconnect(struct uts_client *client, u32 level);

/*
 * Releases all levels and inhibits of @client, so that no event can reach it.
 */
void uts_irq_release_client(struct uts_client *client);

/*
 * Ends the active state of @level, and rearms it if @arm is true.  Returns 0,
 * -EPERM unless @client owns it, or -EALREADY if it is not active.
 */
int uts_irq_clear(struct uts_client *client, u32 level, bool arm);

/*
 * Executes a write direct.  A client may control its own levels, and trigger
 * any external level.  Returns 0, -EINVAL for a nonexistent level, or -EPERM.
 */
int uts_irq_control(struct uts_client *client,
		    const struct uts_irq_control *control);

/*
 * Sets @client's inhibits.  A group is inhibited while any client inhibits it.
 */
void uts_irq_inhibit(struct uts_client *client, u32 inhibits);

/*
 * Sets a counter's alarm.  Returns 0, or -EPERM unless @client owns the
 * counter's zero level.
 */
int uts_irq_set_alarm(struct uts_client *client,
		      const struct uts_irq_alarm *alarm);

/* Returns true if @client has an unread event. */
bool uts_irq_has_events(struct uts_client *client);

/* Dequeues up to @capacity of @client's events, and returns how many. */
u32 uts_irq_read(struct uts_client *client, struct uts_irq_event *events,
		 u32 capacity);

/* Copies the state of @level, at most UTS_LEVEL_LAST, to @status. */
void uts_get_level_status(u32 level, struct uts_level_status *status);

/* Copies the state of @counter, from 1 to UTS_COUNTERS, to @status. */
void uts_get_counter_status(u32 counter, struct clock_counter *status);

/*
 * Sets the rate of @counter.  Returns 0, or -EBUSY if the rate would change
 * while a client has one of the counter's levels.
 */
int uts_counter_set_rate(u32 counter, u32 hz);

/* pollers.c: wakes the tasks that poll a client. */

/* Starts the wake-up thread, on PREEMPT_RT only.  Returns 0 or -errno. */
int uts_pollers_init(void);

/* Stops the wake-up thread, if there is one. */
void uts_pollers_exit(void);

/* Initializes @pollers for a new client. */
void uts_pollers_open(struct uts_pollers *pollers);

/* Raises the wake-up thread to the priority of the current task.  May sleep. */
void uts_pollers_inherit_priority(void);

/* Wakes the tasks that wait on @pollers.  May be called from any context. */
void uts_pollers_wake(struct uts_pollers *pollers);

/* Finishes any pending wake-up.  No uts_pollers_wake() may follow. */
void uts_pollers_close(struct uts_pollers *pollers);

/* irq_device.c: /dev/utsirq. */

/* Registers /dev/utsirq.  Returns 0 or -errno. */
int uts_irq_device_init(void);

/* Unregisters /dev/utsirq. */
void uts_irq_device_exit(void);

/* lines.c: the COC. */

#define UTS_CLOSING_WAIT 3000 /* centiseconds without progress */

/* The settings of TIOCSSERIAL. */
struct uts_serial {
	u32 flags, divisor;
	u16 close_delay, closing_wait;
};

#define UTS_SERIAL_DEFAULTS \
	((struct uts_serial){ .closing_wait = UTS_CLOSING_WAIT })

/* The monitor's first output of a call, until the terminal writes. */
struct uts_salutation {
	bool is_replayable, is_replaying;
	u32 size;
	u8 bytes[512];
};

/* The COC lock protects the fields from @model on. */
struct uts_line {
	struct tty_port port;
	struct delayed_work work;
	struct mutex files_mutex; /* protects @files */
	struct list_head files; /* its open files, newest first */

	struct coc_line *model;
	struct tty_struct *tty; /* while it is open */
	u32 number;
	struct uts_serial serial;

	bool is_private;
	kuid_t owner; /* of a private line; invalid while it is set up or released */
	bool is_opening; /* it cannot become private now */
	bool resets_termios; /* at the next open */
	struct uts_cable *capture;

	bool throttled; /* by the line discipline */
	bool receiver_disabled; /* CREAD is off */
	struct uts_salutation salutation;
	bool in_overrun;
	unsigned long open_time; /* in jiffies */
	bool lingering; /* the hang-up waits for the last output to be read */
	unsigned long linger_start_time;

	u32 signals; /* enum coc_signal, as last seen */
	u32 writable; /* enum uts_writable, as last seen */
	u32 cts_change_count, dsr_change_count, carrier_change_count,
		ring_count;
	bool wake_writer, carrier_lost; /* requests to the work item */
};

struct uts_line_status {
	enum uts_line_state state;
	u32 baud;
	char format[sizeof("8N1")];
	u32 modem;
	u32 cable, bus; /* or UTS_NONE */
	kuid_t owner; /* invalid unless the line is private */
	bool paced, carrier, ringing;
	struct coc_faults faults;
	struct coc_counts counts;
};

/* Creates the lines.  Returns 0, -EINVAL for bad parameters, or -ENOMEM. */
int uts_lines_init(void);

/* Stops the COC timer and frees the lines.  No tty may be open. */
void uts_lines_exit(void);

/* Returns the number of lines. */
u32 uts_get_line_count(void);

/* Returns line @number, which must be below uts_get_line_count(). */
struct uts_line *uts_get_line(u32 number);

/*
 * Acquires the COC lock from any context, and returns the model.  The holder
 * does a bounded amount of work, on one line and those connected to it.
 */
struct coc *uts_coc_lock(unsigned long *flags) __acquires(uts_coc);

/* Does as uts_coc_lock(), and advances @line to the current time. */
struct coc *uts_line_lock(struct uts_line *line, unsigned long *flags)
	__acquires(uts_coc);

/* Releases the COC lock for a moment, to admit interrupts and other CPUs. */
void uts_coc_relax(unsigned long *flags) __must_hold(uts_coc);

/*
 * Services the changed terminals, signals the requested interrupts, updates the
 * timer, and releases the COC lock.
 */
void uts_coc_unlock(unsigned long flags) __releases(uts_coc);

/* Copies the state of line @number to @status.  Takes the COC lock. */
void uts_get_line_status(u32 number, struct uts_line_status *status);

/* Copies the histogram of the COC timer's latency.  Takes the COC lock. */
void uts_get_coc_latency(struct uts_histogram *latency);

/* terminal.c: connects a line's model to its tty. */

/*
 * Passes @line's arrived characters and signal changes to its tty.  The caller
 * holds the COC lock.
 */
void uts_terminal_service(struct coc *coc, struct uts_line *line);

/* Performs a line's deferred wake-ups and hang-ups, as its work function. */
void uts_terminal_run_work(struct work_struct *work);

/* Runs the work of @line after @delay jiffies, unless it is due earlier. */
void uts_terminal_retry(struct uts_line *line, unsigned long delay);

/* call.c: the two ends of a call to the monitor. */

/* Records that @file has @line open.  Returns 0 or -ENOMEM. */
int uts_call_add_file(struct uts_line *line, struct file *file);

/* Forgets @file, which is being closed, if it was recorded. */
void uts_call_remove_file(struct uts_line *line, struct file *file);

/* Adds @bytes to the salutation of @line.  The caller holds the COC lock. */
void uts_call_save_output(struct uts_line *line, const u8 *bytes, u32 count);

/*
 * Executes @command if it would flush the salutation, as terminal programs do
 * when they start, and delivers that again.  Otherwise returns -ENOIOCTLCMD.
 */
int uts_call_flush_input(struct tty_struct *tty, unsigned int command,
			 unsigned long argument);

/* Returns true if the monitor's hang-up of @line is to happen now.  May sleep. */
bool uts_call_is_hangup_due(struct uts_line *line);

/* serial.c: the UART interface of a line.  Each function may sleep. */

/* Sets the line's format from termios, and writes a clamped speed back. */
void uts_serial_apply_termios(struct tty_struct *tty);

/* Executes TIOCGSERIAL.  Returns 0. */
int uts_serial_get_info(struct tty_struct *tty, struct serial_struct *info);

/* Executes TIOCSSERIAL.  Returns 0, -EINVAL or -EPERM. */
int uts_serial_set_info(struct tty_struct *tty, struct serial_struct *info);

/*
 * Waits at the last close until the output is sent.  The default closing_wait
 * limits the time without progress, and any other the whole wait.
 */
void uts_serial_drain(struct tty_struct *tty);

/* Executes TIOCGRS485.  Returns 0 or -EFAULT. */
int uts_serial_get_rs485(struct uts_line *line,
			 struct serial_rs485 __user *argument);

/* Executes TIOCSRS485, and writes back what was set.  Returns 0 or -errno. */
int uts_serial_set_rs485(struct uts_line *line,
			 struct serial_rs485 __user *argument);

/* cable_device.c: /dev/utscable. */

/* Registers /dev/utscable.  Returns 0 or -errno. */
int uts_cable_device_init(void);

/* Unregisters /dev/utscable. */
void uts_cable_device_exit(void);

/* Queues @record for the file that captures its line, as the model's callback. */
void uts_cable_capture(struct coc *coc,
		       const struct uts_capture_record *record);

/* Returns true if @line is private to @cred.  The caller holds the COC lock. */
bool uts_line_is_owned_by(const struct uts_line *line, const struct cred *cred);

/* tty.c: /dev/utscoc*. */

/* Returns the line of @tty. */
static inline struct uts_line *uts_tty_to_line(struct tty_struct *tty)
{
	return container_of(tty->port, struct uts_line, port);
}

/* Registers the tty driver.  Returns 0 or -errno. */
int uts_tty_init(void);

/* Unregisters the tty driver. */
void uts_tty_exit(void);

/* monitor.c: the monitor end of the lines. */

/* Executes a UTS_COC_* @command.  Returns its result, or -errno.  May sleep. */
long uts_monitor_ioctl(struct uts_client *client, unsigned int command,
		       void __user *argument);

/* Hangs up all calls if @client, which is being released, is the monitor. */
void uts_monitor_detach(struct uts_client *client);

/* rad.c: the RADs, each with a queue of command lists. */

#define UTS_RADS_MAX 4

struct uts_rad;

/* The callbacks are called under the RAD's mutex; begin() may be NULL. */
struct uts_rad_job {
	struct list_head link;
	const struct rad_command *list;
	bool unpaced;
	u64 submit_time;
	void (*begin)(struct uts_rad *rad, struct uts_rad_job *job);
	void (*end)(struct uts_rad *rad, struct uts_rad_job *job);
};

struct uts_rad {
	u32 number;
	struct mutex mutex; /* protects the fields down to @timer */
	struct rad model;
	bool unpaced;
	/* the first is running if the model is busy */
	struct list_head jobs;
	struct uts_histogram latency; /* of completions */
	struct hrtimer timer;
	struct work_struct work;

	struct blk_mq_tag_set tags;
	struct gendisk *disk;
	u8 *buffer; /* for the running block request */
};

/* Creates the RADs.  Returns 0, -EINVAL for an unknown model, or -ENOMEM. */
int uts_rads_init(void);

/* Frees the RADs.  No job may be queued. */
void uts_rads_exit(void);

/* Returns the number of RADs. */
u32 uts_get_rad_count(void);

/* Returns RAD @number, which must be below uts_get_rad_count(). */
struct uts_rad *uts_get_rad(u32 number);

/*
 * Queues @job, whose list must be valid.  Its end() callback may run before
 * this returns.  May sleep.
 */
void uts_rad_submit(struct uts_rad *rad, struct uts_rad_job *job);

/* Cancels @job.  On return its end() callback has run, or never will. */
void uts_rad_cancel(struct uts_rad *rad, struct uts_rad_job *job);

/* rad_disk.c: /dev/utsrad*. */

/* Registers a block device for each RAD.  Returns 0 or -errno. */
int uts_disks_init(void);

/* Unregisters the block devices. */
void uts_disks_exit(void);

/* rad_list.c: the ioctls of /dev/utsrad*. */

/* Executes UTS_RAD_RUN or UTS_RAD_SENSE.  Returns 0 or -errno.  May sleep. */
int uts_rad_ioctl(struct block_device *device, blk_mode_t mode,
		  unsigned int command, unsigned long argument);

/* netlink.c: the generic netlink family. */

/* Registers the family.  Returns 0 or -errno. */
int uts_netlink_init(void);

/* Sends the queued events, and unregisters the family. */
void uts_netlink_exit(void);

/*
 * Queues @event about object @id for multicast in every namespace.  The
 * caller may hold any lock except the interrupt lock.
 */
void uts_notify_event(enum uts_event event, u32 id);

/*
 * Returns true if the counts of @level follow those of typed characters, which
 * reveal the length of a password.  Only CAP_NET_ADMIN may read either.
 */
static inline bool uts_level_counts_characters(u32 level)
{
	return level == UTS_LEVEL_COC_INPUT || level == UTS_LEVEL_COC_OUTPUT;
}

/* proc.c: /proc/uts. */

/* Creates /proc/uts.  Returns 0 or -ENOMEM. */
int uts_proc_init(void);

/* Removes /proc/uts. */
void uts_proc_exit(void);

#endif
