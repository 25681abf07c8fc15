/* SPDX-License-Identifier: GPL-2.0-only */
/* The life cycle of users, terminal sessions, ghost jobs and job steps. */
#ifndef UTS_MONITOR_STEP_STEP_H
#define UTS_MONITOR_STEP_STEP_H

#include "userland/monitor/task/task.h"

struct job;
struct job_spec;

/*
 * Starts logging off all users, and rejects new sessions.  The host must keep
 * calling monitor_run().
 */
void monitor_stop(struct monitor *monitor);

/* Starts the ghost job @ghost, or wakes it if it exists (T:GJOBSTART). */
void monitor_wake_ghost(struct monitor *monitor, const struct processor *ghost);

/* Starts or wakes the ghost job @ghost, unless the system is stopping. */
void svc_wake_ghost(struct user *user, const struct processor *ghost);

/* Blocks the calling ghost job until it is woken. */
void svc_ghost_sleep(struct user *user);

/*
 * Creates a user that runs @first_processor.  On failure, notifies the operator
 * and returns NULL.
 */
struct user *user_create(struct monitor *monitor,
			 const struct processor *first_processor);
/*
 * Creates a user as user_create() does.  On success the user owns the batch
 * @job, which may be NULL.
 */
struct user *user_create_with_job(struct monitor *monitor,
				  const struct processor *first_processor,
				  struct job *job);
/* Removes and frees @user immediately, without running LOGOFF. */
void user_destroy(struct user *user);

/*
 * Creates a task for @processor and makes it @user's current task.  Returns
 * false if no coroutine can be allocated.
 */
bool step_start(struct user *user, const struct processor *processor);
/*
 * Runs the current @user until it blocks, ends or yields.  May destroy @user.
 */
void step_run(struct user *user);

/* The ghost job that refills the store's granule stacks. */
extern const struct processor allocat_ghost;

/* Returns whether file space is low, and no purge has started within an hour. */
bool allocat_is_purge_due(const struct monitor *monitor);

/*
 * Starts the load module @module as a ghost job.  Returns 0, or -errno with
 * @error set.
 */
int ghost_start_program(struct monitor *monitor, const struct file_id *module,
			struct error *error);

/*
 * Detaches the user from @line, and hangs up once all output has been sent.
 * Frees @line if it is already disconnected.
 */
void line_release(struct monitor *monitor, struct line *line);

/* Adds @line's character counts to the monitor's totals, and frees it. */
void line_destroy(struct monitor *monitor, struct line *line);

/*
 * Fills in @status for line @line_number.  Returns false if the line has no session.
 */
bool line_get_status(const struct monitor *monitor, unsigned int line_number,
		     struct line_status *status);

/* Returns the user on line @line_number, or NULL if it has none. */
struct user *line_get_user(const struct monitor *monitor,
			   unsigned int line_number);

/* Tells line @line_number, which has a session, whether its other end echoes. */
void line_set_local_echo(struct monitor *monitor, unsigned int line_number,
			 bool has_local_echo);

/* Creates a session and its user on line @number.  @context is the monitor. */
void line_handle_connect(void *context, unsigned int number);

/* Ends the session on line @number; its user then logs off. */
void line_handle_disconnect(void *context, unsigned int number);

/* Passes @size received bytes to the terminal on line @number. */
void line_handle_input(void *context, unsigned int number, const uint8_t *bytes,
		       size_t size);

/* Passes a BREAK to the terminal on line @number. */
void line_handle_break(void *context, unsigned int number);

/* Resumes the output of line @number, which can accept more. */
void line_handle_writable(void *context, unsigned int number);

/*
 * Creates the *@user of the job @spec.  It first runs at the next dispatch, so
 * the caller can attach its cards.  EVENT_ERROR ends its step, and EVENT_ABORT
 * the job.  Returns 0, -ENOENT if the account and name may not log on, or
 * -ENOMEM.
 */
int job_start(struct monitor *monitor, const struct job_spec *spec,
	      struct user **user);

/* Returns why the running job @user is blocked on the operator, or NULL. */
const char *job_get_blocked_reason(struct user *user);

/*
 * Returns the processor that follows the task that has ended, or NULL if the
 * job is finished.
 */
const struct processor *job_select_next_step(struct user *user);
/*
 * Returns the processor that replaces the task because of @posted_flags, or
 * NULL if the task continues.
 */
const struct processor *job_handle_posted(struct user *user,
					  unsigned int posted_flags);

/*
 * Enforces the CPU time limit of any @user; an on-line user that exceeds it is
 * logged off.
 */
void job_check_time_limit(struct user *user);

/*
 * Starts a ghost job that logs the checkpoints left by a crash, if there are
 * any.  Call at startup.
 */
void accounting_recover(struct monitor *monitor);

#endif
