rbm(3) "librbm" "UTS for Linux"

; SPDX-License-Identifier: GPL-2.0-only

# NAME

rbm - real-time tasks on prioritised interrupt levels

# SYNOPSIS

*#include <rbm.h>*

*cc* _program.c_ *$(pkg-config --cflags --libs rbm)*

# DESCRIPTION

A _task_ is a handler on an interrupt level. The lower the level's number, the
more urgent: its task preempts those of higher numbers. Every other thread is
_background_. The programs that open one system's directory share one _foreground_,
with its levels, devices and labels. There is no server, and UTS need not be up.

Calls return 0 or a count, or a negative errno. Times are nanoseconds on
*CLOCK_MONOTONIC*. A name has 1 to 15 letters, digits, \_, -, # or $, in either
case. Calls can be made from any thread, but not from a signal handler, nor from
the child of a *fork*(2). If the parent dies, such a child keeps its levels of
uts.ko until it ends or calls *execve*(2).

A structure begins with its own size, so that it can grow, and a zeroed member
means the default. *RBM_ARGS(*_type_, _.member = value_, ...*)* makes a pointer
to one; in C++, set _size_ yourself. A member that the library is too old to
know gives *-E2BIG* unless it is zero.

# THE FOREGROUND

int *rbm_open*(struct rbm \*\*rbm, const struct rbm_options \*options)
	Joins the foreground of _dir_, or starts it and obeys the key-ins in
	_dir_/rbm/startup. _machine_ is *RBM_AUTO*, *RBM_KERNEL* (uts.ko),
	*RBM_EMBEDDED* or *RBM_VIRTUAL*. _flags_ has *RBM_PRIVATE* for a
	foreground with no directory, *RBM_NO_REALTIME* for ordinary threads, and
	*RBM_LOCK_MEMORY*. _console_ gets the program's messages in place of
	standard error, and must not call the library.

int *rbm_close*(struct rbm \*rbm)
	Disconnects the program's tasks, gives its writes a second to end, and
	closes its files. _rbm_ is freed even if one of those fails. A task gets
	*-EPERM*. With NULL it does nothing.

const char \**rbm_error*(void)
	The cause of the calling thread's last failure.

enum rbm_machine *rbm_machine*(struct rbm \*rbm)++
int *rbm_is_realtime*(struct rbm \*rbm)
	The machine in use, and whether the tasks get *SCHED_FIFO*.

uint64_t *rbm_now*(struct rbm \*rbm)++
int *rbm_sleep_until*(struct rbm \*rbm, uint64_t when)++
int *rbm_compute*(struct rbm \*rbm, uint64_t time)
	The present; a wait; and work that takes _time_, not counting
	preemption. The virtual machine's clock starts at 0 and moves only in
	waits and in *rbm_compute*(). It has one background thread, whose wait
	fails with *-EDEADLK* if nothing is left to end it.

# TASKS

int *rbm_connect*(struct rbm \*rbm, const struct rbm_task_options \*options, struct rbm_task \*\*task)
	Connects _handler_ to _level_, armed and enabled unless _flags_ has
	*RBM_DISARMED* or *RBM_DISABLED*. *-EBUSY* if the level is taken.

	*RBM_LEVEL_PULSE(*_n_*)* is signalled by each pulse of counter _n_, and
	*RBM_LEVEL_ZERO(*_n_*)* once every _pulses_. Counters 3 and 4 run at
	500 Hz; counter 3's zero level is the UTS monitor's. A level from
	*RBM_LEVEL_FIRST* to *RBM_LEVEL_LAST* is signalled by *rbm_trigger*(),
	and at _phase_ after each multiple of _period_, which is from 100 us to
	a day. With *RBM_WATCH_FD* it is also signalled whenever the task is
	idle and _fd_ is readable or hung up, so the handler must read it or
	terminate. The virtual machine refuses that flag.

	While a program is real-time it holds _/dev/cpu_dma_latency_ at 0, if it
	may open that, which keeps the CPUs out of deep idle states.

	The handler's _event_ tells when the signal was _due_, when the handler
	_started_, and how many signals were _missed_ since the last event. A
	signal is missed if the level has one waiting, or the handler has not
	returned.

	A task that waits in a call is _dismissed_: lower levels run meanwhile,
	unless it has *RBM_NO_DISMISS*. One that holds the CPU for longer than
	_time_limit_ without returning or being dismissed is aborted. Give
	*RBM_FOREVER* to use a debugger.

int *rbm_disconnect*(struct rbm_task \*task)
	Waits for a run to end, during which its waits fail with *-ECANCELED*,
	and frees _task_. *-EBUSY* says that an aborted task's handler has still
	not returned after three seconds, so its context must stay. A task or a
	receiver gets *-EPERM*.

int *rbm_arm*(struct rbm_task \*task)++
int *rbm_disarm*(struct rbm_task \*task)++
int *rbm_enable*(struct rbm_task \*task)++
int *rbm_disable*(struct rbm_task \*task)
	A disarmed level ignores signals, and drops one that is waiting. A
	disabled one keeps one waiting. A run that has begun goes on.

int *rbm_trigger*(struct rbm \*rbm, uint32_t level)
	Signals an external level, in any program. If its task is more urgent
	than the caller, it has returned or been dismissed before this returns.

int *rbm_terminate*(struct rbm \*rbm)++
int *rbm_abort*(struct rbm \*rbm, const char \*cause)
	End the calling task, and free its level and its exclusive devices. Its
	handler should return; its calls fail with *-ECANCELED*. An abort also
	drops its writes, goes to the console, and has the control task call
	_aborted_. An ended task's handle must still be disconnected.

int *rbm_task_status*(struct rbm_task \*task, struct rbm_task_status \*status)
	Its runs, overruns, latency and running time. Set _size_ first. The
	median and the 99th percentile are at most 1/16 too high.

# DEVICES AND LABELS

int *rbm_define*(struct rbm \*rbm, const struct rbm_device \*device)
	Adds a device for all programs, until the foreground ends. *-EEXIST* if
	the name has another definition. *OC*, the console, *NULL*, and *RD*,
	the disk _dir_/rbm/disk, are there from the start.

[[ _kind_
:[ A record is
|  *RBM_LOGICAL*
:  handed from a write to a read; each waits for the other
|  *RBM_DISK*
:  a record of a RAD file, in an image or on /dev/utsradN
|  *RBM_READER*
:  a line of a text file or a pipe, without its end
|  *RBM_PRINTER*
:  a line that is added to a file
|  *RBM_STREAM*
:  the bytes that a tty, pipe or file has at hand
|  *RBM_LINE*
:  a terminal's message
|  *RBM_TAPE*
:  a block of a .tap image

int *rbm_assign*(struct rbm \*rbm, const char \*label, const char \*target)
	Closes what this program's _label_ had, and opens "DEVICE" or
	"DISK:AREA/FILE". A task keeps its level while this blocks, and so does
	one that is the first to use a label: assign them beforehand. A label that
	the program has not assigned, or has assigned to NULL, leads where the
	operator's table says, or else to the device of the same name.
	"DISK:BT/100X80" is a temporary packed file of 100 records of 80 bytes,
	which lasts until the label is closed.

# INPUT AND OUTPUT

ssize_t *rbm_read*(struct rbm \*rbm, const char \*label, void \*buffer, size_t size, const struct rbm_io \*how)++
ssize_t *rbm_write*(struct rbm \*rbm, const char \*label, const void \*data, size_t size, const struct rbm_io \*how)
	Move one record, of at most *RBM_RECORD_MAX* bytes, and return its size.
	A compressed RAD file holds text, which is translated to and from EBCDIC
	and loses its trailing blanks. In the other formats a write is filled
	out to the record size with zeros; but with *RBM_SHORT*, the last record
	of a blocked or unblocked file keeps its size. A device serves one
	request at a time, the most urgent first.

	With *RBM_NO_WAIT* they return 0 once the request has started, or
	*-EBUSY*. A write's data is copied at once; a read's buffer must stay
	until the request is checked, or its _receiver_ is called. A receiver
	runs at the I/O level, above the external levels. It may trigger and
	start no-wait requests, but a wait gives *-EDEADLK*. Until it returns, the
	program's lower tasks and its background do not get past a check, a cancel
	or a disconnection. It has no time limit.

	*RBM_RANDOM* addresses _record_ of a packed or random RAD file.
	*RBM_NO_RETRY* makes one try in place of the device's _tries_.
	*RBM_DIAGNOSTIC* reaches a device that is down, and no other.
	_time_limit_ counts from the call, and the device's from the start of
	the transfer.

int *rbm_control*(struct rbm \*rbm, const char \*label, enum rbm_control order, int64_t count, const struct rbm_io \*how)
	*RBM_REWIND*, *RBM_SKIP_RECORDS* by _count_, *RBM_SKIP_FILE* or
	*RBM_WRITE_EOF* on a RAD file; *RBM_SYNC* on a host's file too.

ssize_t *rbm_check*(struct rbm \*rbm, const char \*label, uint32_t flags)++
int *rbm_cancel*(struct rbm \*rbm, const char \*label)
	Take the result of the caller's no-wait request on _label_, or drop it.
	With *RBM_NO_WAIT*, a check gives *-EINPROGRESS* in place of waiting.
	A task has one such request for each label, and a second gives
	*-EALREADY*, unless a receiver has had the first one's result.

On a tape, *RBM_SKIP_RECORDS* stops after a mark with *-ENODATA*, and
*RBM_SKIP_FILE* passes _count_ marks, backwards if that is negative. The start
of the tape gives *-ERANGE*, and its end *-ENOSPC*.

With *RBM_EBCDIC* the buffer's text is EBCDIC. A device with the flag *RBM_BCD*
converts text to and from the scientific BCD set, unless the request has
*RBM_BINARY*. With *RBM_FORMAT* a printer obeys the record's first byte: 0 spaces
a line, 1 starts a page and - inhibits the upspace; with *RBM_BINARY* it is one
of RBM's binary format codes.

# SPECIAL RECEIVERS

int *rbm_on_special*(struct rbm \*rbm, enum rbm_special kind, rbm_special_receiver \*receiver, void \*context)
	Has _receiver_ called at the I/O level for each event of _kind_ in any
	program. Up to 64 events wait; _missed_ counts those that were lost.

[[ Kind
:[ The notice
|  *RBM_SPECIAL_IO*
:  _name_ is the device, and _result_ the request's
|  *RBM_SPECIAL_ABORT*, and then *RBM_SPECIAL_TERMINATE*
:  _name_ is the task or job step, and _text_ the cause of any abort
|  *RBM_SPECIAL_OVERLAY*
:  _name_ is the subtask that begins or ends, and _text_ its program
|  *RBM_SPECIAL_JOB*
:  _name_ is the job that begins; or the deck ends
|  *RBM_SPECIAL_DIRECTORY*
:  _text_ is the file of the disk _name_ that is sought (begin), found (end) or closed
|  *RBM_SPECIAL_DISMISS*
:  The task _name_ is about to wait for the label _text_

The last is called in this program's own tasks. If it returns nonzero, the task
keeps its level during that wait.

# RESERVING A DEVICE

int *rbm_reserve*(struct rbm \*rbm, const char \*label, enum rbm_reservation how, rbm_receiver \*receiver, void \*context)
	*RBM_STANDARD* keeps the background from a device, and *RBM_EXCLUSIVE*
	all but the calling task. A device that is reserved already gives
	*-EBUSY*; but an exclusive request with a _receiver_ returns
	*RBM_QUEUED*, and the receiver is called when the task has the device.
	On a logical device it does nothing.

int *rbm_release*(struct rbm \*rbm, const char \*label)
	Passes the device to the most urgent task in its queue. Any task can end
	a standard reservation. A task that is only queued leaves the queue.

# TERMINALS

int *rbm_line_connect*(struct rbm \*rbm, const char \*label, uint32_t flags)++
int *rbm_line_disconnect*(struct rbm \*rbm, const char \*label)
	Open the line's tty, raw and at the speed that it has; and close it.
	A read sends its _prompt_, and ends when its buffer is full.

[[ _flags_
:[ The line
|  *RBM_LINE_ECHO*
:  echoes what it reads
|  *RBM_LINE_EDIT*
:  reads to Return, with rub-out and Control-X or -U; ends writes with CR LF
|  *RBM_LINE_EBCDIC*
:  translates the program's buffers
|  *RBM_LINE_PARITY*
:  sends and checks even parity in the eighth bit
|  *RBM_LINE_SEND_ONLY*
:  is simplex
|  *RBM_LINE_RECEIVE_ONLY*
:  is simplex the other way
|  *RBM_LINE_HALF_DUPLEX*
:  loses what comes until it has sent

int *rbm_line_break*(struct rbm \*rbm, const char \*label)
	Ends the message in progress with *-EINTR*, and sends a break.

int *rbm_line_mode*(struct rbm \*rbm, const char \*label)
	*RBM_LINE_DISCONNECTED*, *RBM_LINE_INACTIVE*, *RBM_LINE_OUTPUT*,
	*RBM_LINE_PROMPT*, *RBM_LINE_INPUT*, or *RBM_LINE_COMPLETE* while a
	message awaits its check.

# THE CONTROL TASK

int *rbm_print*(struct rbm \*rbm, const char \*format, ...)
	Queues up to 255 bytes for the console, and never waits. *-ENOBUFS* if
	64 messages are waiting.

int *rbm_on_keyin*(struct rbm \*rbm, const char \*word, rbm_keyin_receiver \*receiver, void \*context)
	Has this program's control task answer the key-in _word_; a NULL
	_receiver_ ends that, and waits for an answer that is under way. A receiver
	that fails can put the cause in _reply_.

int *rbm_keyin*(struct rbm \*rbm, const char \*text, char \*reply, size_t size)
	Gives a key-in, and waits up to ten seconds for its reply.
	*uts rbm --help* lists the key-ins.

int *rbm_checkpoint*(struct rbm \*rbm)++
int *rbm_restart*(struct rbm \*rbm)
	Stop the background job, if there is one; and let it go on. It restarts
	when every program that stopped it has let it, or has ended.

int *rbm_syserr*(struct rbm \*rbm, const char \*code)
	Aborts every task of every program, the caller's too, and the background
	job. What they were doing is dumped under the two-character _code_, for
	*uts rbm analyze*.

# ERRORS

[[ *-EACCES*
:[ The device is reserved, or the file is protected.
|  *-EBADMSG*
:  A character of the message had bad parity.
|  *-ECANCELED*
:  The calling task has ended, or is being disconnected.
|  *-EINTR*
:  A break ended the message.
|  *-EIO*
:  Every try met a data error.
|  *-EMSGSIZE*
:  A record was cut to fit the buffer, or is too long for the file.
|  *-ENODATA*
:  End of file.
|  *-ENODEV*
:  The device is down.
|  *-ENOENT*
:  The label is not assigned, or there is no such device or file.
|  *-ENOMSG*
:  There is no request to check.
|  *-ENOSPC*
:  End of the file's space, or a table is full.
|  *-ENOTCONN*
:  The line is not connected, or its terminal has hung up.
|  *-EOPNOTSUPP*
:  The request is not meaningful on this device.
|  *-ERANGE*
:  A skip backwards reached the start of the file.
|  *-ETIMEDOUT*
:  The time limit ran out.

# ENVIRONMENT

*UTS_DIR*, *XDG_DATA_HOME*
	The default directory, as for *uts*.

*RBM_BACKGROUND*
	If it is set, the program is a step of a background job: it uses the
	background's labels and write protection, and can have no task.

# NOTES

Tasks and receivers are *SCHED_FIFO* threads of priorities 80 and down, all on
the last CPU that the foreground's first program could use. That needs an
*RLIMIT_RTPRIO* of 81. Without it there is a warning; tasks still start in
order, but one that is preempted runs on until its next call.

A level is no lock. While a handler waits for a page, for a system call or for
the library's own lock, lower levels do not start, but a preempted one runs on
until its next call. The background, _console_, _aborted_ and key-in receivers
may run on other CPUs at any time. Guard what they share with atomics, or with a
*PTHREAD_PRIO_INHERIT* mutex that is not held during a call.

A foreground has at most 16 programs, 64 tasks, 64 devices and 128 requests, and
a program 64 labels. A lack of memory ends the process.

# EXAMPLE

```
static void tick(struct rbm *rbm, const struct rbm_event *event, void *context)
{
	if (event->missed)
		rbm_print(rbm, "missed %d", (int)event->missed);
}

int main(void)
{
	struct rbm *rbm;

	if (rbm_open(&rbm, NULL) ||
	    rbm_connect(rbm, RBM_ARGS(rbm_task_options, .level = 0x70,
				      .period = RBM_MS, .handler = tick), NULL)) {
		fprintf(stderr, "%s\\n", rbm_error());
		return 1;
	}
	rbm_sleep_until(rbm, rbm_now(rbm) + RBM_SECOND);
	return rbm_close(rbm) ? 1 : 0;
}
```

# SEE ALSO

*sched*(7), and docs/rbm.md and tools/rbm/sampler.c in the source.
