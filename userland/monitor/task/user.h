/* SPDX-License-Identifier: GPL-2.0-only */
/* A user and its tasks.  Only the monitor may include this header. */
#ifndef UTS_MONITOR_TASK_USER_H
#define UTS_MONITOR_TASK_USER_H

#include "userland/base/arena.h"
#include "userland/monitor/task/task.h"
#include "userland/monitor/terminal/terminal.h"

struct assignment;
struct coop;
struct coroutine;
struct debugger;
struct job;
struct program_requests;
struct program_run;
struct task;
struct user_memory;

/*
 * Adds @count executed instructions to the total, and advances a virtual clock
 * accordingly.
 */
void monitor_count_instructions(struct monitor *monitor, uint32_t count);

/* Ends the step as failed; TEL then prints the message for @code. */
[[noreturn]]
void svc_abort(struct user *user, unsigned int code);

/* Runs down the suspended program, if there is one, without exit control. */
void svc_discard_suspended(struct user *user);

/* Returns @user's CPU time in nanoseconds. */
uint64_t svc_get_cpu_time(struct user *user);

/*
 * Actions that TEL or a hang-up requests of an interrupted Sigma program.
 *
 * The program may be inside a monitor call, with its state on a host stack, so
 * other code only sets a pending action.  The call then completes, or is
 * unwound as for BREAK, and the program's own task performs the action at the
 * next safe point, between two instructions.
 */

enum pending_action {
	ACTION_NONE,
	ACTION_SUSPEND,
	ACTION_SAVE, /* and then suspend */
	ACTION_DEBUG,
	ACTION_BREAK, /* enters the debugger */
	/* These enter exit control. */
	ACTION_QUIT,
	ACTION_ERROR, /* by the operator */
	ACTION_ABORT, /* by the operator, or by a hang-up */
};

/*
 * These codes share a number space with enum abort_code and the codes of saved
 * images.
 */
enum safepoint_error {
	SAFEPOINT_EXECUTE_ONLY = 0xa668,
	SAFEPOINT_AWAITS_TAPE,
	SAFEPOINT_HAS_TAPE, /* a tape is open in free form */
	SAFEPOINT_HAS_REQUESTS,
	SAFEPOINT_HAS_DECK, /* M:JOB has entered part of a deck */
};

/* The safe-point state of a task. */
struct task_safepoint {
	struct program_run *run; /* NULL unless the task runs a Sigma program */
	enum pending_action pending_action;
	const struct debugger *debugger; /* for ACTION_DEBUG */
	bool suspend_requested; /* the task has yielded so that TEL may run */
	bool exit_control_used; /* exit control is entered at most once */
	/* FLAG_ERROR or FLAG_ABORT, deferred while exit control runs */
	unsigned int deferred_abort_flags;
	uint64_t exit_control_deadline; /* when the deferred flags are posted again */
	/* a read has returned end of file since the flags were deferred */
	bool eof_delivered;
};

/* A user's parameters for a pending action, or for the next program start. */
struct launch_options {
	struct file_id image; /* the file to save to, or to restore from */
	bool restore_image;
	bool start_immediately; /* as after M:GET */
	const struct debugger *debugger; /* for the next load module */
};

/*
 * Cancels a pending ACTION_SUSPEND of @task.  For GO after a Control-Y during
 * SAVE or GET, which have already stopped the program.
 */
void safepoint_cancel_suspend(struct task *task);

/*
 * Returns true for the first read of @task after abort flags were deferred.
 * That read returns end of file, so that the program can leave it.
 */
bool safepoint_consume_eof(struct task *task);

/* One run of a processor.  Its cleanups run when it ends. */
struct task {
	const struct processor *processor;
	/* of the processor, or of its load module */
	char name[sizeof(struct host_name)];
	struct coroutine *coroutine;
	struct list_head cleanups; /* of struct cleanup */
	struct arena arena; /* is freed after the cleanup handlers have run */
	bool is_program; /* rather than LOGON, TEL, LOGOFF or their batch forms */
	bool exited;
	const struct processor *successor; /* the processor to run next */
	bool resume_suspended; /* resume the suspended task instead of @successor */
	/* the next terminal read returns end of file */
	bool eof_pending;
	bool result_pending; /* the task awaits a result from another thread */
	struct program_requests *requests; /* of its Sigma program, or NULL */
	bool catches_break;
	bool break_pending; /* a caught BREAK has not been delivered yet */
	struct task_safepoint safepoint;
};

struct user {
	struct sched_user sched;
	struct monitor *monitor;
	struct list_head link;
	struct jit jit;
	struct load_user load; /* the observer_data of @sched */
	struct user_memory *memory;
	/* shown on the terminal when the user is in USER_LOST */
	const char *exit_message;
	bool time_limit_exceeded;
	bool is_enabled; /* by M:GEENB or its alarm, since its last pause */

	struct line *line; /* NULL for a ghost job */
	struct job *job; /* NULL except for a batch job */
	const struct processor *ghost;
	/* the ghost job has been woken since it last slept */
	bool wakeup_pending;
	/* placeholder modes for a ghost job's programs */
	struct terminal_modes ghost_modes;

	struct task *task;
	/* suspended by Control-Y, while TEL is @task */
	struct task *suspended;
	struct file_id module; /* for program_processor to fetch */
	struct launch_options launch_options;
	/* the serial number that the user waits for */
	struct name requested_reel;
	struct coop *coop; /* spooled input and output; NULL until needed */
	struct printer_position {
		/* the numbers of pages and lines started */
		unsigned int page, line;
		unsigned int overprint_count; /* of the last line */
		/* a bit for each usage item charged for this page */
		unsigned int charged_kinds;
	} printer;

	struct assignment *assignments;
	size_t assignment_count;
	struct buf temporary_files; /* of struct name, to delete at the end */
};

/* Returns the user that contains @sched. */
static inline struct user *sched_to_user(struct sched_user *sched)
{
	return container_of(sched, struct user, sched);
}
/*
 * Runs the cleanups of the task in *@slot, which must not be executing, frees
 * it and sets *@slot to NULL.  Does nothing if *@slot is NULL.
 */
void step_run_down(struct user *user, struct task **slot);
/* Sets the detail text of the abort that is to follow. */
[[gnu::format(printf, 2, 3)]]
void step_set_abort_detail(struct user *user, const char *format, ...);
/*
 * Reports @event, which may block @user, and yields until @user runs again
 * (T:REG).
 */
void task_block(struct user *user, enum sched_event event);
/*
 * Blocks as task_block() does, but may return early for BREAK or another posted
 * flag, so call it in a loop.
 */
void task_wait(struct user *user, enum sched_event event);
/* Returns true once for each BREAK that the task catches. */
bool task_consume_break(struct user *user);

/*
 * Writes the queued errors to the store.  On failure they stay queued for the
 * next call.
 */
void error_log_flush(struct monitor *monitor);

/* Creates @monitor->error_log, which then also receives the store's errors. */
void error_log_create(struct monitor *monitor);

/* Writes the pending errors to the store, and frees the log. */
void error_log_destroy(struct monitor *monitor);

/* Writes the errors that were logged since the last write, if there are any. */
void error_log_write_pending(struct monitor *monitor);

struct line {
	struct terminal terminal;
	struct user *user;
	struct origin origin;
	struct line_status final_status; /* saved when the user was destroyed */
	bool hangup_started;
};

/*
 * The abort codes that apply only to Sigma programs; see also enum abort_code.
 */
enum program_abort_code {
	ABORT_NO_SUCH_TRAP = 0xa302,
	ABORT_TRAPPED = 0xa400,
	ABORT_UNIMPLEMENTED = 0xa405,
	ABORT_BAD_FLAG = 0xb002,
	ABORT_BAD_DEBUG = 0xb003,
	ABORT_NEEDS_PRIVILEGE = 0xb901,
};

enum request_abort_code {
	ABORT_WAIT_IN_COURTESY = 0xad00,
	ABORT_NOT_IN_COURTESY = 0xad01,
	ABORT_COURTESY_TOO_LONG = 0xad02,
};

#endif
