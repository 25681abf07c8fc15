/* SPDX-License-Identifier: GPL-2.0-only */
/* Loads, runs, saves and debugs Sigma programs. */
#ifndef UTS_MONITOR_RUN_RUN_H
#define UTS_MONITOR_RUN_RUN_H

#include "userland/monitor/task/task.h"

struct debugger;
struct module;
struct program;
struct task;

/*
 * Ends the step and runs the load module @id, whose command line is in the JIT.
 */
[[noreturn]]
void svc_exit_to_module(struct user *user, const struct file_id *id);

/*
 * Returns whether the suspended task runs a Sigma program, the only kind that
 * can be saved or debugged.
 */
bool svc_is_suspended_sigma(struct user *user);
/*
 * Saves the suspended program in the file @id (SAVE).  TEL then restarts, and
 * reports any abort code.
 */
[[noreturn]]
void svc_save_program(struct user *user, const struct file_id *id);

/* Ends the step, and restores the program saved in the file @id (GET). */
[[noreturn]]
void svc_restore_program(struct user *user, const struct file_id *id);
/* Resumes the suspended program under @debugger. */
[[noreturn]]
void svc_debug_suspended(struct user *user, const struct debugger *debugger);
/*
 * Makes the next load module start under @debugger, or without one if @debugger
 * is NULL.
 */
void svc_debug_next_module(struct user *user, const struct debugger *debugger);
/*
 * Discards the suspended program (QUIT).  Does not return if the program has
 * exit control to run.
 */
void svc_quit_suspended(struct user *user);

/*
 * Converts @posted_flags to a pending action if the current task's debugger or
 * exit control handles them.  Returns whether it did.
 */
bool safepoint_intercept_posted(struct user *user, unsigned int posted_flags);
/*
 * Posts the deferred abort flags again once the exit control deadline has
 * passed.
 */
void safepoint_check_deadline(struct user *user);
/*
 * Returns whether @task, which may be NULL, has exit control that has not run
 * yet.
 */
bool safepoint_has_exit_control(const struct task *task);

/* The processor that fetches and executes a Sigma load module. */
extern const struct processor program_processor;

/*
 * The monitor's services to a debugger, which runs inside the task of the
 * program that it debugs and so may use any other service too.
 *
 * The program is never patched.  In DEBUG_SINGLE_STEP mode the monitor executes
 * one instruction at a time, and calls should_stop() before each.
 */

struct debug_stop {
	enum debug_cause {
		DEBUG_ATTACHED,
		DEBUG_STOP_REQUESTED, /* should_stop() returned true */
		DEBUG_BREAK,
		/* the program is at the exit call, and can resume */
		DEBUG_EXIT,
		DEBUG_ABORT, /* the program is at the failing instruction */
		DEBUG_STILL_STOPPED, /* after DEBUG_REMAIN_STOPPED */
	} cause;
	struct error abort_reason; /* for DEBUG_ABORT */
};

enum debug_resume_mode {
	DEBUG_RUN,
	DEBUG_SINGLE_STEP,
	/* a service returned -EINTR, which the monitor must handle */
	DEBUG_REMAIN_STOPPED,
	DEBUG_END, /* as QUIT */
};

struct debugger {
	/* Returns the context for the other two callbacks. */
	void *(*attach)(struct user *user);
	/*
	 * Is not called for the first instruction after a stop.  Must not
	 * block.
	 */
	bool (*should_stop)(void *context);
	enum debug_resume_mode (*on_stop)(void *context,
					  const struct debug_stop *stop);
};

/*
 * The running program.  M:LINK and the related calls change all these fields.
 */
struct debuggee {
	struct cpu *cpu; /* read its memory with CPU_AS_MONITOR */
	const struct file_image *file;
	const struct module *module;
	const bool *segment_loaded;
};

/* Returns the program that @user's task is running. */
struct debuggee svc_get_debuggee(struct user *user);
/*
 * Stores @word at @address, ignoring the page's access code.  Returns false
 * unless the page is private to the program.
 */
bool svc_debug_store(struct user *user, uint32_t address, uint32_t word);

/*
 * The post-mortem dump that a batch job's listing shows for a program that has
 * ended.
 */

/*
 * Stores in the job the stop address and state of @program, if it @failed, and
 * the dumps that the PMD commands request. It never blocks, and records nothing
 * for an execute-only module.
 */
void record_post_mortem(struct program *program, bool failed);

#endif
