/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * TEL's private declarations.  Each command handler gets the scan just past the
 * command's name, and returns false for a syntax error.  TEL starts a new line
 * before it prompts, so output that ends its own line is followed by an empty
 * line.
 */
#ifndef UTS_PROCESSORS_TEL_INTERNAL_H
#define UTS_PROCESSORS_TEL_INTERNAL_H

#include "userland/monitor/service/service.h"
#include "userland/processors/tel/tel.h"

/*
 * Ends a suspended program, and removes the assignments for its step. If the
 * program has exit control this does not return, and the command is executed
 * again later.
 */
void tel_end_step(struct user *user);

/* Fails the command and returns true if a program is suspended. */
bool tel_reject_if_suspended(struct user *user);

/*
 * Acts as svc_assign(), but fails the command and returns false if the
 * assignment table is full.
 */
bool tel_assign_dcb(struct user *user, const struct assignment *assignment);

/* Fails the command and returns true if the file @id exists. */
bool tel_reject_existing_file(struct user *user, const struct file_id *id);

/*
 * Ends any step, and starts @processor with the first @len characters of @line
 * as its command.
 */
[[noreturn]]
void tel_start_processor(struct user *user, const struct processor *processor,
			 const char *line, size_t len);

/* Prints the assignment of @dcb, or all assignments if @dcb is NULL. */
void tel_show_assignments(struct user *user, const struct name *dcb);

/*
 * Parses a name into @name, in upper case. Returns false unless it starts with
 * F: or M:.
 */
bool tel_scan_dcb_name(struct scan *scan, struct name *name);

/*
 * Parses an optional UNDER DELTA, which applies to the next load module.
 * Returns false on a syntax error.
 */
bool tel_scan_under_delta(struct user *user, struct scan *scan);

/* Executes a line that starts with the name of a load module. */
bool tel_call_module(struct user *user, struct scan *scan);

/*
 * Executes COMMENT, which enables compilers' diagnostics and may assign M:DO.
 */
bool tel_enable_diagnostics(struct user *user, struct scan *scan);

/* Executes CONTINUE, which resumes the suspended program. */
bool tel_continue_program(struct user *user, struct scan *scan);

/* Executes DELTA, which debugs a load module or the suspended program. */
bool tel_start_debugger(struct user *user, struct scan *scan);

/* Executes DISPLAY, which prints the system load. */
bool tel_display_load(struct user *user, struct scan *scan);

/* Executes DONT, which disables one of the compilers' outputs. */
bool tel_disable_output(struct user *user, struct scan *scan);

/* Executes GET, which restores a saved program. */
bool tel_restore_program(struct user *user, struct scan *scan);

/* Executes HELP, which lists the commands or describes one. */
bool tel_print_help(struct user *user, struct scan *scan);

/* Executes LIST, which enables compilers' listings and may assign M:LO. */
bool tel_enable_listing(struct user *user, struct scan *scan);

/* Executes MESSAGE, which sends a line to the operator. */
bool tel_send_message(struct user *user, struct scan *scan);

/* Executes OFF, which ends the session. */
bool tel_log_off(struct user *user, struct scan *scan);

/*
 * Executes OUTPUT, which enables compilers' object output and may assign M:GO.
 */
bool tel_enable_object_output(struct user *user, struct scan *scan);

/* Executes PAGE, which sets the terminal's page number. */
bool tel_set_page_number(struct user *user, struct scan *scan);

/* Executes PASSWORD, which sets, changes or removes the user's password. */
bool tel_change_password(struct user *user, struct scan *scan);

/* Executes PLATEN, which shows or sets the terminal's width and page length. */
bool tel_set_platen(struct user *user, struct scan *scan);

/* Executes QUIT, which ends the suspended program. */
bool tel_quit_program(struct user *user, struct scan *scan);

/* Executes RESET, which removes all assignments and enables all outputs. */
bool tel_reset_assignments(struct user *user, struct scan *scan);

/* Executes RUN, which links object modules and starts the program. */
bool tel_link_and_run(struct user *user, struct scan *scan);

/* Executes SAVE, which writes the suspended program to a file. */
bool tel_save_program(struct user *user, struct scan *scan);

/* Executes SET, which creates, updates or removes a DCB assignment. */
bool tel_set_assignment(struct user *user, struct scan *scan);

/* Executes SHOW, which prints the user's limits, options and assignments. */
bool tel_show_settings(struct user *user, struct scan *scan);

/* Executes START, which starts a load module. */
bool tel_start_module(struct user *user, struct scan *scan);

/* Executes STATUS, which prints the session's resource usage. */
bool tel_show_usage(struct user *user, struct scan *scan);

/* Executes TABS, which shows or sets the tab stops. */
bool tel_set_tabs(struct user *user, struct scan *scan);

/* Executes TERMINAL, which shows the terminal's modes or sets its type. */
bool tel_set_terminal_type(struct user *user, struct scan *scan);

/* Executes U, which makes the next command's program start under DELTA. */
bool tel_debug_next_program(struct user *user, struct scan *scan);

/* Executes WHERE, which prints the line on which a user is logged on. */
bool tel_locate_user(struct user *user, struct scan *scan);

/*
 * BATCH runs as its own step, so that Control-Y ends its wait for queue space.
 */
extern const struct processor batch_processor;

/* Executes CANCEL, which deletes or aborts a batch job. */
bool tel_cancel_job(struct user *user, struct scan *scan);

/* Executes ERASE, which discards the session's pending printer output. */
bool tel_erase_output(struct user *user, struct scan *scan);

/* Executes JOB, which prints the status of batch jobs. */
bool tel_show_job_status(struct user *user, struct scan *scan);

/* Executes LISTING, which types a finished job's printer output. */
bool tel_type_listing(struct user *user, struct scan *scan);

/* Executes PRINT, which queues the session's pending printer output. */
bool tel_release_output(struct user *user, struct scan *scan);

#endif
