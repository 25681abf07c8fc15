/* SPDX-License-Identifier: GPL-2.0-only */
/* Declarations that are private to monitor/run/. */
#ifndef UTS_MONITOR_RUN_INTERNAL_H
#define UTS_MONITOR_RUN_INTERNAL_H

#include "userland/monitor/program/program.h"
#include "userland/monitor/run/run.h"

/* The time limit of exit control after an abort or an operator's error. */
constexpr uint64_t EXIT_CONTROL_TIMEOUT = 2 * NSEC_PER_SEC;

/* Returns 0, or the abort code for the first malformed DCB of @module. */
unsigned int program_check_dcbs(const struct module *module);

/* fetch.c.  These return 0 or an abort code. */

/*
 * Loads the module @id as @program_run's new program, ready to start, with the old
 * program as its caller.
 */
unsigned int program_fetch(struct program_run *run, const struct file_id *id);
/*
 * Does the same as program_fetch() from @module, whose ownership it takes. No
 * pages are shared.
 */
unsigned int program_load_image(struct program_run *run,
				struct file_image *module);
/* Frees @program_run's program, and makes its caller, if any, the current program. */
void program_destroy(struct program_run *run);
/* Maps the shared library @name from :SYS, replacing any other. */
unsigned int program_attach_library(struct program *program,
				    const struct name *name);

/* Unmaps the shared library of @program, if it has one. */
void program_detach_library(struct program *program);
/* Copies the contents of @segment into memory, and inserts its probes. */
void program_load_segment(struct program *program, unsigned int segment);

/*
 * link.c: ends @program and resumes its caller, if the M:LINK requested a
 * return after @kind. Returns false otherwise.
 */
bool program_return_to_caller(struct program *program, enum exit_kind kind);

/*
 * Replaces the current program of @run, whose files are closed, with the module
 * @id, which gets its common pages. Returns 0 or an abort code.
 */
unsigned int program_replace(struct program_run *run, const struct file_id *id);

/* Returns the account or password at *@address, and advances *@address past it. */
struct name program_read_padded_name(struct program *program,
				     uint32_t *address);

/* Returns whether @loaded_module is in :SYS. */
bool is_system_module(const struct loaded_module *loaded_module);

/*
 * command.c: makes the first @program of a step its command processor, if the
 * configuration names that module.
 */
void command_processor_init(struct program *program);

/*
 * Starts the program that follows @program, which has ended with the abort
 * @code or 0, under a command processor. Returns false if the step is to end.
 */
bool command_processor_continue(struct program *program, unsigned int code);

/* Returns the number of the module's pages that M:SEGLD has freed for now. */
unsigned int overlay_count_released_pages(const struct program *program);

/* Lists M:SEGLD, and ends in a zeroed row. */
extern const struct monitor_call_type overlay_calls[];

/* Lists the calls that get and free pages, and ends in a zeroed row. */
extern const struct monitor_call_type page_calls[];

/* Lists M:LINK and the other calls that load programs, and ends in a zeroed row. */
extern const struct monitor_call_type link_calls[];

/* clock.c */

enum clock_abort_code {
	ABORT_NOT_CONNECTED = 0xb801,
	ABORT_NO_ACTIVE_INTERRUPT = 0xb802,
	ABORT_NO_INTERVAL = 0xb805,
	ABORT_ZERO_INTERVAL = 0xb806,
	ABORT_SAVE_WITH_CLOCK = 0xb87f,
};

/* Lists M:CLOCK, M:QFI and M:INTRTN, and ends in a zeroed row. */
extern const struct monitor_call_type clock_calls[];

/* Returns whether @program has a connected clock. */
bool clocks_are_connected(const struct program *program);

/* Disconnects every clock of @program. */
void clocks_disconnect_all(struct program *program);

/*
 * Returns the CPU time at which a clock interrupts @program if it keeps
 * running, or MACHINE_NEVER.
 */
uint64_t clocks_get_cpu_deadline(const struct program *program);

/* Enters the handler of a clock that is due, unless a clock's handler runs. */
void clocks_deliver_interrupt(struct program *program);

/* Lists the calls that are not implemented, and ends in a zeroed row. */
extern const struct monitor_call_type unimplemented_calls[];

/*
 * The hooks through which a running program reaches its pending actions and its
 * debugger.
 */

/*
 * safepoint.c: runs the pending actions and the debugger, and returns when
 * @program is to resume. Call it only between two instructions.
 */
void program_run_pending_actions(struct program *program);

/*
 * Attaches @debugger to @program_run, and stops the program. Returns 0, or an abort
 * code if the module is execute-only.
 */
unsigned int debug_attach(struct program_run *run,
			  const struct debugger *debugger);

/* Stops the program for BREAK, if it is running under a debugger. */
void debug_request_break(struct program_run *run);
/*
 * Stops @program in its debugger instead of ending the step with @code. Returns
 * false if it has no debugger.
 */
bool debug_intercept_end(struct program *program, unsigned int code);
/*
 * Runs the debugger if @program is stopped. Returns true if the debugger ran.
 */
bool debug_run_debugger(struct program *program);
/*
 * Returns true if the debugger must check each instruction, in which case
 * debug_execute() replaces cpus_execute().
 */
bool debug_is_watching(const struct program *program);

/*
 * Single-steps @program for one burst or until the debugger stops it, and
 * returns why the CPU stopped.
 */
struct cpu_stop debug_execute(struct program *program);

/*
 * Saves a step's programs in an image file, and restores them. Results are 0 or
 * an abort code.
 */

/*
 * Writes the programs of @program_run to the file @id. Call it only between two
 * instructions.
 */
unsigned int program_save(struct program_run *run, const struct file_id *id);

/* Recreates the programs of @program_run, which has none yet, from the file @id. */
unsigned int program_restore(struct program_run *run, const struct file_id *id);

/*
 * Executes the debug commands of a batch job in its running program. As on the
 * Sigma, a call (a probe) replaces each instruction that a command names. The
 * commands apply only to the step's first program.
 */

/*
 * Returns true if @user's debug commands will modify the module being fetched,
 * which then cannot share pages.
 */
bool probes_need_private_pages(const struct user *user);
/*
 * Applies the step's start address and debug commands to its first @program,
 * just fetched.
 */
void probes_init(struct program *program);
/*
 * Applies the MODIFY commands and inserts the probes of @segment, just loaded.
 */
void probes_insert(struct program *program, unsigned int segment);
/* Permanently restores the instructions that the probes replaced. */
void probes_remove(struct program *program);

/*
 * If a probe caused @stop, executes its commands and the replaced instruction,
 * and returns the new stop. Otherwise returns @stop.
 */
struct cpu_stop probes_handle_stop(struct program *program,
				   struct cpu_stop stop);

#endif
